"""The passes around rules that take an operand into its user: before them, and after."""

from __future__ import annotations

from graftcc.ir import Graph, Node
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.ops import Add, Const, Load, Store
from graftcc.rewrite.strategies import Pass


def _is_address(user: Node, node: Node) -> bool:
    return user.op is Load or (user.op is Store and user.operands[2] is not node)


def _is_offset_address(user: Node) -> bool:
    if user.op is not Add or user.operands[1].op is not Const:
        return False
    return all(_is_address(access, user) and access.block is user.block for access in user.users)


def sink_addresses(graph: Graph) -> int:
    """Give each block of a loop its own copy of `base + index`, where the base is invariant.

    The base is live throughout the loop anyway, so the index takes no more registers than the sum.
    """
    shared = [
        node
        for block in graph.blocks
        for node in block.members
        if node.op is Add
        and node.operands[1].op is not Const
        and any(user.block is not block for user in node.users)
        and all(_is_address(user, node) or _is_offset_address(user) for user in node.users)
    ]
    loop_of = graph.analysis(ControlFlow).loop_of if shared else {}
    sunk = 0
    for node in shared:
        loop = loop_of.get(node.block)
        if loop is None or any(loop_of.get(user.block) is not loop for user in node.users):
            continue
        if all(loop.encloses(loop_of.get(operand.block)) for operand in node.operands):
            continue
        copies = {node.block: node}
        for user in list(node.users):
            if user.block not in copies:
                operands = node.operands.copy()
                copies[user.block] = graph.add(
                    Add, node.mode, user.block, operands, (), node.location
                )
            graph.set_operand(user, user.operands.index(node), copies[user.block])
        sunk += 1
    return sunk


def remove_absorbed_nodes(graph: Graph) -> int:
    """Remove the values that no instruction needs, now that their users have taken them in."""
    unused = [node for block in graph.blocks for node in block.members if not node.users]
    removed = 0
    while unused:
        node = unused.pop()
        if (node.op.is_pure or node.op.is_leaf) and not node.users:
            unused += node.operands
            graph.remove(node)
            removed += 1
    return removed


SINK, SWEEP = Pass(sink_addresses), Pass(remove_absorbed_nodes)
