"""Shrink-wrapping (Chow 1988): a path that needs no stack frame returns without making one.

`fast_paths` tells the allocator beforehand where to do without callee-saved registers.
`place_prologues` then looks at what the code has come to need, so it is right whatever the guess.
"""

from __future__ import annotations

from graftcc.backend.layout.runs import Run, reachable
from graftcc.backend.machine import Block, Move, Placed

#: Leaving without a frame must be at least this likely, and take at most so many prologues.
_LEAST_CHANCE, _MOST_PROLOGUES = 0.05, 4


def fast_paths(blocks: list[Block]) -> list[Block]:
    """The blocks, outside loops, on the paths from entry to return that call nothing."""
    early: dict[Block, None] = {}
    late: set[Block] = set()
    for block in blocks:
        if block in late or block.loop or any(each.needs_frame for each in block.instructions):
            late.update(edge.target for edge in block.edges)
        else:
            early[block] = None
    fast: dict[Block, None] = {}
    for block in reversed(early):
        targets = [edge.target for edge in block.edges]
        if not targets or any(each in fast or only_returns(each) for each in targets):
            fast[block] = None
    return list(reversed(fast))


def only_returns(block: Block) -> bool:
    return not block.edges and not any(each.needs_frame for each in block.instructions)


def _needs_frame(step: Move | Placed) -> bool:
    if isinstance(step, Move):
        return step.destination.needs_frame or step.source.needs_frame
    places = (*step.inputs, *step.outputs)
    return step.instruction.needs_frame or any(place.needs_frame for place in places)


def _frameless(runs: list[Run]) -> list[Run]:
    """The runs before anything needs the frame, from which one can also return without it."""
    needy = [run for run in runs if any(map(_needs_frame, run.steps))]
    framed = set(needy)
    while needy:
        for target in needy.pop().targets:
            # A short return can have a second copy, without the epilogue.
            if target not in framed and (target.targets or not target.is_short):
                framed.add(target)
                needy.append(target)
    returning: set[Run] = set()
    for _ in range(2):  # The second round is for loops.
        for run in reversed(runs):
            if run not in framed and (not run.targets or not returning.isdisjoint(run.targets)):
                returning.add(run)
    # What follows a prologue has the frame, whether it needs it or not.
    late = [run for run in runs if run not in returning]
    while late:
        for target in late.pop().targets:
            if target in returning and (target.targets or not target.is_short):
                returning.remove(target)
                late.append(target)
    return [run for run in runs if run in returning]


def place_prologues(runs: list[Run], may_wait: bool) -> list[Run]:
    """Say for each run whether it has the frame, and whether it makes it."""
    frameless = _frameless(runs) if may_wait else []
    inside = set(frameless)
    edges = [(run, index, to) for run in frameless for index, to in enumerate(run.targets)]
    crossings = [(run, index) for run, index, to in edges if to not in inside]
    chance = 1 - sum(run.shares[index] for run, index in crossings)
    count = len({run.targets[index] for run, index in crossings})
    if runs[0] not in inside or chance < _LEAST_CHANCE or count > _MOST_PROLOGUES:
        runs[0].makes_frame = True
        return runs

    added: dict[Run, Run] = {}
    for run, index, target in edges:
        if target in inside and target.targets:
            continue
        if target not in added and target in inside:
            added[target] = Run(target.steps, target.frequency, target.block)
            added[target].has_frame = False
        elif target not in added:
            added[target] = run.interpose(index, [])
            added[target].makes_frame = True
        run.targets[index] = added[target]
    for run in frameless:
        run.has_frame = not run.targets and run is not runs[0]
    return reachable([each for run in runs for each in (added.get(run), run) if each is not None])
