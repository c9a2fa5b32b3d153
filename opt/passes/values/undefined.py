"""Makes it harmless to compute a value on a path that did not ask for it."""

from __future__ import annotations

from graftcc.ir import Graph
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.modes import MEMORY
from graftcc.ir.ops import Undef
from graftcc.opt.edit.ssa import arbitrary
from graftcc.opt.table import optimization


@optimization(keeps=[ControlFlow])
def define_undefined(graph: Graph) -> int:
    """Give unassigned variables a value, since passes compute things on paths that did not."""
    undefined = [n for n in graph.start_block.members if n.op is Undef and n.mode is not MEMORY]
    for node in undefined:
        graph.replace(node, arbitrary(graph, node.mode))
    return len(undefined)
