"""The intermediate representation: a Firm-style graph in SSA form with explicit memory."""

from graftcc.ir.entities import ByValue, Location, Signature, StackSlot, Symbol, UncompilableError
from graftcc.ir.graph import Graph, Node
from graftcc.ir.modes import Mode
from graftcc.ir.module import Data, Module, Relocation
from graftcc.ir.operation import Op
from graftcc.ir.target import Target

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
    "Target",
    "UncompilableError",
]
