"""The intermediate representation: a Firm-style graph in SSA form with explicit memory."""

from graftcc.ir.graph import Graph, Node
from graftcc.ir.modes import Mode
from graftcc.ir.module import (
    ByValue,
    Data,
    Location,
    Module,
    Relocation,
    Signature,
    StackSlot,
    Symbol,
)
from graftcc.ir.operation import Op

__all__ = [
    "ByValue",
    "Data",
    "Graph",
    "Location",
    "Mode",
    "Module",
    "Node",
    "Op",
    "Relocation",
    "Signature",
    "StackSlot",
    "Symbol",
]
