"""Lays out stack slots so that those whose scopes are never alive together share room."""

from __future__ import annotations

from collections.abc import Iterable

from graftcc.ir.entities import StackSlot
from graftcc.ir.target import round_up


def overlay(slots: Iterable[StackSlot], start: int = 0) -> tuple[dict[StackSlot, int], int]:
    """An offset from `start` on for each slot, and the end of them all.

    Sorted by scope, the slots come as a walk over the tree of scopes would meet them. The members
    of a group all begin at one offset, and the group ends where its longest member does.
    """
    offsets: dict[StackSlot, int] = {}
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
    return offsets, max([end, *(group_end for _, _, group_end in path)])
