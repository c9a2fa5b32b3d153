"""The way of a function from its selected graph to assembly text."""

from __future__ import annotations

from graftcc.backend.options import Options
from graftcc.backend.x86_64 import emit
from graftcc.backend.x86_64.emit import FunctionText, Line
from graftcc.backend.x86_64.unit import emit_module
from graftcc.ir import Graph, Target

__all__ = ["FunctionText", "Line", "emit_function", "emit_module", "listing"]


def listing(graph: Graph, target: Target, options: Options) -> list[Line]:
    """The function's assembly, line by line."""
    return emit.listing(graph, options)


def emit_function(graph: Graph, target: Target, options: Options) -> FunctionText:
    return emit.emit_function(graph, options)
