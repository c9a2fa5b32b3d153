"""Orders moves that are to happen at once, and spares those that fetch what is at hand."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

from graftcc.backend.machine import Memory, Move, Place, Placed, Register


def sequence(moves: dict[Place, Place], find_spare: Callable[[], Place]) -> list[Move]:
    """`moves` gives each destination's source. A spare place is needed only for a cycle."""
    if len(moves) < 2:
        return [Move(to, source) for to, source in moves.items() if to is not source]
    pending = {to: source for to, source in moves.items() if to is not source}
    readers = Counter(pending.values())
    ready = [to for to in reversed(pending) if to not in readers]
    ordered = []
    saved = spare = None
    while pending:
        if not ready:  # All that is left are cycles.
            saved, spare = next(iter(pending)), spare or find_spare()
            ordered.append(Move(spare, saved))
            ready.append(saved)
        to = ready.pop()
        source = pending.pop(to)
        ordered.append(Move(to, spare if spare and source is saved else source))
        readers[source] -= 1
        if not readers[source] and source in pending:
            ready.append(source)
    return ordered


def without_reloads(steps: list[Move | Placed]) -> list[Move | Placed]:
    """Where a register still has what was stored from it or loaded into it, read that."""
    #: For each register, the stack slot of which it holds a copy.
    copies: dict[Place, Place] = {}
    kept: list[Move | Placed] = []
    for step in steps:
        if isinstance(step, Placed):
            for register in list(copies):
                lost = step.instruction.is_call or register in step.instruction.clobbers
                if lost or register in step.outputs:
                    del copies[register]
            kept.append(step)
            continue
        to, source = step.destination, step.source
        if copies.get(to) is source or copies.get(source) is to:
            continue
        if isinstance(source, Memory):
            step = Move(to, next((r for r, slot in copies.items() if slot is source), source))
        kept.append(step)
        if isinstance(to, Memory):
            copies = {register: slot for register, slot in copies.items() if slot is not to}
            if isinstance(source, Register):
                copies[source] = to
        elif isinstance(source, Memory):
            copies[to] = source
        else:
            copies.pop(to, None)
    return kept
