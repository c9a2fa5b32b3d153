"""What several machines work out alike about the values that they move."""

from __future__ import annotations

from graftcc.ir import Graph, Node, ops
from graftcc.ir.modes import I32


def unextended(graph: Graph) -> set[Node]:
    """The values of 32 bits that no instruction made, so the rest of their register is unknown."""
    sources = (ops.Argument, ops.Result, ops.Call, ops.Trunc)
    stack = [
        node
        for block in graph.blocks
        for node in block.members
        if node.mode is I32 and (node.op.selected_from or node.op) in sources
    ]
    found = set(stack)
    while stack:
        phis = [user for user in stack.pop().users if user.op is ops.Phi and user not in found]
        found.update(phis)
        stack += phis
    return found


def chunks(size: int, widest: int) -> tuple[int, list[int]]:
    """The widest move that fits, and the offsets at which it covers `size` bytes, overlapping."""
    width = min(widest, 1 << size.bit_length() - 1)
    return width, [*range(0, size - width, width), size - width]
