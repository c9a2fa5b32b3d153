"""Global value numbering, after Click, "Global Code Motion / Global Value Numbering" (1995).

Unlike there, equal values are shared only where one dominates the other. Merging those of sibling
branches would compute them on paths that need neither. So nothing has to move back down.
"""

from __future__ import annotations

from graftcc.ir import Graph, Node
from graftcc.ir.analysis.control import ControlFlow
from graftcc.opt.edit.surgery import control_flow
from graftcc.opt.table import optimization


@optimization(control_flow, keeps=[ControlFlow])
def share_values(graph: Graph, flow: ControlFlow) -> int:
    """Replace each value that a dominating block has computed already."""
    if len(graph.blocks) <= 3:
        return 0
    shared = 0
    # In this order, a node that does not dominate its next equal dominates no later one.
    latest: dict[tuple[object, ...], Node] = {}
    for block in flow.dominator_order():
        pending = [node for node in reversed(block.members) if node.op.is_pure]
        while pending:
            node = pending.pop()
            op, operands = node.op, node.operands
            if not op.is_pure:
                continue
            if op.commutative and operands[0].id > operands[1].id:
                operands = operands[::-1]
            number = (op, node.mode, node.attributes, *operands)
            other = latest.setdefault(number, node)
            if other is node:
                continue
            if other.op is op and flow.dominates(other.block, block):
                pending += [user for user in node.users if user.block is block]
                graph.replace(node, other)
                shared += 1
            else:
                latest[number] = node
    return shared
