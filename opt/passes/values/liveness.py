"""Mark and sweep, for what the rule that removes unused nodes cannot see."""

from __future__ import annotations

from graftcc.ir import Graph, Node
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.modes import CONTROL, MEMORY
from graftcc.ir.ops import Load
from graftcc.opt.edit.surgery import remove_effect
from graftcc.opt.table import optimization


def _sweep(graph: Graph, keeps_loads: bool) -> int:
    """Being somebody's memory does not keep a load alive."""
    live: set[Node] = set()
    pending, optional, loads = list[Node](), list[Node](), list[Node]()
    for block in graph.blocks:
        for node in block.members:
            op = node.op
            if op is Load and not keeps_loads and not node.attributes[0]:
                loads.append(node)
                if node.operands[0].op is not Load:
                    pending.append(node.operands[0])
            elif op.is_effect or node.mode is CONTROL:
                pending.append(node)
            else:
                optional.append(node)
    while pending:
        node = pending.pop()
        if node not in live:
            live.add(node)
            operands = node.operands
            if node.op.takes_memory:
                pending += operands[operands[0].op is Load :]
            elif node.mode is MEMORY:
                pending += [operand for operand in operands if operand.op is not Load]
            else:
                pending += operands
    loads = [load for load in loads if load not in live]
    for load in loads:
        remove_effect(graph, load)
    optional = [node for node in optional if node not in live]
    for node in optional:
        graph.remove(node)
    return len(loads) + len(optional)


def remove_dead_cycles(graph: Graph) -> int:
    """Remove the values that nothing needs but each other, such as a counter that nobody reads."""
    return _sweep(graph, keeps_loads=True) if any(block.phis for block in graph.blocks) else 0


@optimization(keeps=[ControlFlow])
def remove_dead_values(graph: Graph) -> int:
    """Remove the values and the loads on which no other effect and no jump depends."""
    return _sweep(graph, keeps_loads=False)
