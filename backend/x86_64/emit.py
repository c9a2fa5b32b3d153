"""The entry points of `backend.pipeline`, for callers that name no target."""

from graftcc.backend import pipeline
from graftcc.backend.options import Options
from graftcc.backend.pipeline import FunctionText, Line, emit_module
from graftcc.ir import Graph
from graftcc.ir.targets.x86_64 import TARGET

__all__ = ["FunctionText", "Line", "Options", "emit_function", "emit_module", "listing"]


def listing(graph: Graph, options: Options) -> list[Line]:
    return pipeline.listing(graph, TARGET, options)


def emit_function(graph: Graph, options: Options) -> FunctionText:
    return pipeline.emit_function(graph, TARGET, options)
