"""Orders the variables that live in memory, and says whether a canary is to follow them."""

from __future__ import annotations

from collections.abc import Collection

from graftcc.backend.options import Options
from graftcc.ir import Graph, StackSlot
from graftcc.ir.analysis.scopes import overlay

#: Variables up to this size come first, where an offset takes the fewest bytes of code.
_SMALL = 32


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
        placed, end = overlay(tiers[tier], end)
        offsets |= placed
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
    slots = [slot for slot in slots if graph.homes is None or graph.homes.get(slot, True)]
    if choice == "arrays":
        least = options.protected_buffer_size
        slots = [slot for slot in slots if slot.buffer == "characters" and slot.size >= least]
    return choice != "explicit" and (allocates or bool(slots))
