"""Turns moves that are to happen at once into moves that can happen one after another."""

from __future__ import annotations

from collections import Counter

from graftcc.backend.machine import Move, Place


def sequence(moves: dict[Place, Place], spare: Place) -> list[Move]:
    """`moves` gives each destination's source. `spare` is free, and breaks cycles."""
    if len(moves) < 2:
        return [Move(to, source) for to, source in moves.items() if to is not source]
    pending = {to: source for to, source in moves.items() if to is not source}
    readers = Counter(pending.values())
    ready = [to for to in reversed(pending) if to not in readers]
    ordered = []
    saved = None
    while pending:
        if not ready:  # All that is left are cycles.
            saved = next(iter(pending))
            ordered.append(Move(spare, saved))
            ready.append(saved)
        to = ready.pop()
        source = pending.pop(to)
        ordered.append(Move(to, spare if source is saved else source))
        readers[source] -= 1
        if not readers[source] and source in pending:
            ready.append(source)
    return ordered
