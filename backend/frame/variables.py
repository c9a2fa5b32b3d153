"""Gives the variables in memory their offsets, so that those never alive together share room."""

from __future__ import annotations

from collections.abc import Collection

from graftcc.backend.options import Options
from graftcc.ir import Graph, StackSlot
from graftcc.ir.target import round_up

#: Variables up to this size come first, where an offset takes the fewest bytes of code.
_SMALL = 32


def _overlay(slots: list[StackSlot], start: int, offsets: dict[StackSlot, int]) -> int:
    """Place them from `start` on, and give their end.

    Sorted by scope, the slots come as a walk over the tree of scopes would meet them. The members
    of a group all begin at one offset, and the group ends where its longest member does.
    """
    end = start
    #: For each step of the present scope: the step, and its group's start and its end so far.
    path: list[tuple[tuple[int, int], int, int]] = []
    for slot in sorted(slots, key=lambda slot: (slot.scope, slot.size)):
        scope, depth = slot.scope, 0
        while depth < min(len(path), len(scope)) and path[depth][0] == scope[depth]:
            depth += 1
        while len(path) > depth:
            (group, _), group_start, group_end = path.pop()
            end = max(end, group_end)
            if len(path) == depth < len(scope) and scope[depth][0] == group:
                path.append((scope[depth], group_start, end))
                end, depth = group_start, depth + 1
        path += [(step, end, end) for step in scope[depth:]]
        offsets[slot] = round_up(end, slot.alignment)
        end = offsets[slot] + slot.size
    return max([end, *(group_end for _, _, group_end in path)])


def place(slots: Collection[StackSlot], guarded: bool) -> tuple[dict[StackSlot, int], int]:
    """The offset of each slot, and the room that they take.

    Where a canary follows, arrays come last, so that one that overflows meets no other variable.
    """
    tiers: dict[int, list[StackSlot]] = {}
    for slot in slots:
        tier = 2 + (slot.buffer == "characters") if guarded and slot.buffer else slot.size > _SMALL
        tiers.setdefault(tier, []).append(slot)
    offsets: dict[StackSlot, int] = {}
    end = 0
    for tier in sorted(tiers):
        end = _overlay(tiers[tier], end, offsets)
    return offsets, end


def needs_canary(
    graph: Graph, slots: Collection[StackSlot], allocates: bool, options: Options
) -> bool:
    """As gcc's manual says of -fstack-protector and its variants."""
    choice = options.stack_protector
    if choice == "none" or graph.stack_protector == "never":
        return False
    if choice == "all" or graph.stack_protector == "always":
        return True
    if choice == "arrays":
        least = options.protected_buffer_size
        slots = [slot for slot in slots if slot.buffer == "characters" and slot.size >= least]
    return choice != "explicit" and (allocates or bool(slots))
