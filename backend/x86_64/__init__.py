"""The x86-64 back end: from a selected graph to GNU assembly for the System V ABI."""

from graftcc.backend.options import Options
from graftcc.backend.x86_64.emit import FunctionText, emit_function, listing
from graftcc.backend.x86_64.unit import emit_module

__all__ = ["FunctionText", "Options", "emit_function", "emit_module", "listing"]
