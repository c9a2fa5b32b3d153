"""Orders the nodes of a block so that few values are live at once.

It starts from the order that the graph's meaning fixes (`ir.order`), where a pure node runs as
late as it can, and moves a node up when it is the last user of a value. Nodes that can trap stay.
"""

from __future__ import annotations

from graftcc.ir import Node
from graftcc.ir.ops import Phi


def _roots(block: Node, nodes: list[Node]) -> list[Node]:
    """Effects first. The next value of a Phi comes last, when the present one is done with."""

    def rank(node: Node) -> int:
        if node.op.is_effect:
            return 0
        if any(user.block is block and user.op is not Phi for user in node.users):
            return 3
        return 2 if any(operand in node.users for operand in node.operands) else 1

    return sorted(nodes, key=rank)


def schedule(block: Node) -> list[Node]:
    """The members of `block` but for its Phis, its leaves and its jump."""
    nodes = [n for n in block.members if not (n.op is Phi or n.op.is_jump or n.op.is_leaf)]
    if len(nodes) < 2:
        return nodes
    unplaced = set(nodes)
    order: list[Node] = []
    #: For each value, how many of its users are still to come; never 0 if it outlives the block.
    remaining: dict[Node, int] = {}

    def place(first: Node) -> None:
        ready = [first]
        unplaced.remove(first)
        while ready:
            node = ready.pop()
            order.append(node)
            remaining[node] = len(node.users)
            candidates = list(node.users)
            if node.op.is_effect:
                candidates = [user for user in candidates if not only_follows(user, node)]
                remaining[node] = len(candidates)
            for operand in dict.fromkeys(node.operands[node.op.takes_memory :]):
                if operand in remaining:
                    remaining[operand] -= 1
                    if remaining[operand] == 1:
                        candidates += operand.users
            for user in candidates:
                if user in unplaced and not ready and frees_a_register(user):
                    unplaced.remove(user)
                    ready.append(user)

    def frees_a_register(node: Node) -> bool:
        if not node.op.is_pure or node.op.traps is not None:
            return False
        return unplaced.isdisjoint(node.operands) and any(
            remaining.get(operand) == 1 for operand in node.operands
        )

    for root in _roots(block, nodes):
        stack = [root]
        while stack:
            node = stack[-1]
            if node not in unplaced:
                stack.pop()
            elif needed := [operand for operand in node.operands if operand in unplaced]:
                # Memory first, then the oldest: a long chain is best computed from its far end.
                if len(needed) > 1 and not (node.op.takes_memory and needed[0] is node.operands[0]):
                    needed.sort(key=lambda operand: operand.id)
                stack.append(needed[0])
            else:
                place(stack.pop())
    return order


def only_follows(user: Node, effect: Node) -> bool:
    """`user` takes the effect as its memory, and not as a value."""
    if user.op.takes_memory:
        return effect not in user.operands[1:]
    return not user.mode.bits and not user.op.is_jump
