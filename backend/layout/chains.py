"""Lays out the allocated code so that the likeliest edges fall through (Pettis and Hansen 1990)."""

from __future__ import annotations

from graftcc.backend.layout.runs import Run, ranked

#: A loop's first block is aligned if that helps this often for each call.
_WORTH_ALIGNING = 0.5


def lay_out(runs: list[Run]) -> list[Run]:
    """The runs in the order in which to write them; `rank` is each one's index."""
    ranked(runs)
    # Falling out of a run with one target saves a whole jump. Preferring that also turns a loop
    # round, so that its test comes last. A branch back to the top of a loop is best left a branch.
    candidates = [
        (share * (1.2 if len(run.targets) == 1 else 1.0), run, target)
        for run in runs
        if not run.has_table
        for target, share in zip(run.targets, run.shares, strict=True)
        if len(run.targets) == 1 or target.rank > run.rank
    ]
    candidates.sort(key=lambda candidate: -candidate[0])
    following: dict[Run, Run] = {}
    #: From the last run of each chain to its first, and back.
    first_of, last_of = {run: run for run in runs}, {run: run for run in runs}
    for _, run, target in candidates:
        if run in first_of and target in last_of and first_of[run] is not target:
            following[run] = target
            first, last = first_of.pop(run), last_of.pop(target)
            first_of[last], last_of[first] = first, last
    chains = []
    for first in last_of:
        chains.append([first])
        while chains[-1][-1] in following:
            chains[-1].append(following[chains[-1][-1]])

    def position(chain: list[Run]) -> tuple[bool, int]:
        is_cold = max(run.frequency for run in chain) < 0.01
        return is_cold, min(run.rank for run in chain)

    return ranked([run for chain in sorted(chains, key=position) for run in chain])


def loop_tops(runs: list[Run]) -> set[Run]:
    """The runs that are jumped back to far more often than their padding would be run."""
    gain: dict[Run, float] = {}
    for run in runs:
        for target, share in zip(run.targets, run.shares, strict=True):
            if target.rank <= run.rank + 1:
                saved = share if target.rank <= run.rank else -2 * share
                gain[target] = gain.get(target, 0.0) + saved
    return {run for run, saved in gain.items() if saved >= _WORTH_ALIGNING}
