"""Gives stack slots to the webs that are not always in a register."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from heapq import heappop, heappush

from graftcc.backend.allocation.webs import Web
from graftcc.backend.machine import Memory


def give_homes(webs: Iterable[Web], new_slot: Callable[[], Memory], share: bool) -> None:
    """A linear scan: a slot is free again once the last segment of its web has ended.

    Do not `share` where `longjmp` can come back, to a point at which an ended web is live.
    """
    spilled = [
        web
        for web in webs
        if web.home is None and any(piece.register is None for piece in web.pieces)
    ]
    spilled.sort(key=lambda web: web.bounds[0])
    taken: list[tuple[int, int, Memory]] = []
    for number, web in enumerate(spilled):
        is_free = share and taken and taken[0][0] <= web.bounds[0]
        web.home = heappop(taken)[2] if is_free else new_slot()
        heappush(taken, (web.bounds[-1], number, web.home))
