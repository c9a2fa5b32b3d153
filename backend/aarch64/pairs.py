"""Finds the loads and the stores of neighbouring words, which `ldp` and `stp` do at once."""

from __future__ import annotations

from graftcc.ir import Mode, Node, ops
from graftcc.isel.aarch64 import ArmLoad, ArmStore
from graftcc.isel.target import PLAIN

_PLAIN_ACCESSES = frozenset((ArmLoad, ArmStore, PLAIN[ops.Load], PLAIN[ops.Store]))
#: A load moves up past at most so many nodes, as it takes a register meanwhile.
_FARTHEST = 12


def offset_of(access: Node) -> int:
    return int(access.attributes[1]) if "offset" in access.op.attributes else 0


def moved(access: Node) -> Mode:
    return access.mode if access.op.stored is None else access.operands[-1].mode


def find_pairs(nodes: list[Node]) -> dict[Node, Node]:
    """Each of a pair among a block's scheduled nodes, with its partner.

    Two loads have nothing but loads and pure nodes between them, and happen at the first. Two
    stores have only pure nodes between them that cannot trap, and happen at the second.
    """
    partners: dict[Node, Node] = {}
    #: The accesses that still wait for one, by their base, mode and offset; and where they stand.
    waiting: dict[tuple[Node, Mode, int], tuple[Node, int]] = {}
    were_loads = False
    for index, node in enumerate(nodes):
        if not node.op.is_effect and node.op.traps is None:
            continue
        is_load = node.op.selected_from is ops.Load and not node.attributes[0]
        earlier = waiting if is_load == were_loads else {}
        waiting, were_loads = earlier if is_load else {}, is_load
        if node.op not in _PLAIN_ACCESSES or node.attributes[0] or moved(node).size < 4:
            continue
        base, mode, offset = node.operands[1], moved(node), offset_of(node)
        for other in (offset - mode.size, offset + mode.size):
            first, at = earlier.pop((base, mode, other), (None, 0))
            is_encoded = not offset % mode.size and abs(min(offset, other)) < 64 * mode.size
            if first is not None and is_encoded and index - at <= _FARTHEST:
                partners |= {first: node, node: first}
                break
        else:
            waiting[base, mode, offset] = node, index
    return partners
