"""What lives in a function's frame, and how much room that takes."""

from __future__ import annotations

from graftcc.ir import ByValue, Graph, Node, StackSlot
from graftcc.ir.analysis.scopes import overlay
from graftcc.ir.ops import Alloca, Slot
from graftcc.opt.analysis.escape import trace_address


def slots_of(graph: Graph) -> list[StackSlot]:
    return [node.attributes[0] for node in graph.start_block.members if node.op is Slot]


def frame_size(graph: Graph) -> int:
    """The bytes of its `ByValue` parameters and of the slots that can be alive at once."""
    copies = (each.size for each in graph.signature.parameters if isinstance(each, ByValue))
    return overlay(slots_of(graph))[1] + sum(copies)


def is_unwinders(graph: Graph, address: Node) -> bool:
    """Whether it is the slot that an unwinder may read, during any call."""
    return graph.unwinding is not None and address.attributes == graph.unwinding[1:]


def is_frame_in_use(graph: Graph) -> bool:
    """Whether a callee might use something that lives in this function's frame."""
    if graph.unwinding or any(isinstance(each, ByValue) for each in graph.signature.parameters):
        return True
    taken: set[Node] = set()
    return any(
        node.op is Alloca or (node.op is Slot and trace_address(node, taken) is None)
        for block in graph.blocks
        for node in block.members
    )
