"""The order in which the nodes of a block run.

Effects run in the order of their memory edges, and a pure node runs when something first needs
it. That is part of the graph's meaning: in `check(b); return a / b;` the division has no edge to
the call, yet must not trap before `check` has had its chance to exit.
"""

from __future__ import annotations

from graftcc.ir.graph import Node
from graftcc.ir.ops import Phi, Result


def execution_order(block: Node) -> list[Node]:
    """The members of `block` but for its Phis and its jump, each after its operands."""
    members = [node for node in block.members if node.op is not Phi and not node.op.is_jump]
    unplaced = set(members)
    order: list[Node] = []
    for root in [node for node in members if node.op.is_effect] + members:
        if root not in unplaced:
            continue
        unplaced.remove(root)
        stack = [(root, iter(root.operands))]
        while stack:
            for operand in stack[-1][1]:
                if operand in unplaced:
                    unplaced.remove(operand)
                    stack.append((operand, iter(operand.operands)))
                    break
            else:
                node = stack.pop()[0]
                order.append(node)
                if node.op.is_effect:
                    results = [u for u in node.users if u.op is Result and u in unplaced]
                    unplaced.difference_update(results)
                    order.extend(results)
    return order
