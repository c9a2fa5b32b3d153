"""Lays out the allocated code so that the likeliest edges fall through (Pettis and Hansen 1990)."""

from __future__ import annotations

from graftcc.backend.machine import Block, Code, Move, Placed


class Run:
    """Straight-line code: a block, or the moves along an edge."""

    def __init__(self, steps: list[Move | Placed], frequency: float, block: Block | None) -> None:
        self.steps = steps
        self.frequency = frequency
        self.block = block
        #: Where it goes on, as the block's edges do, and how often.
        self.targets: list[Run] = []
        self.shares: list[float] = []
        self.rank = 0

    def is_empty(self) -> bool:
        return len(self.targets) == 1 and not any(
            isinstance(step, Move) or step.template for step in self.steps
        )


def _runs(blocks: list[Block], code: Code) -> list[Run]:
    run_of = {block: Run(code[block], block.frequency, block) for block in blocks}
    runs = []
    for block, run in run_of.items():
        runs.append(run)
        for edge in block.edges:
            target = run_of[edge.target]
            if code[edge] and len(block.edges) == 1:
                run.steps = run.steps + code[edge]
            elif code[edge]:
                runs.append(Run(code[edge], edge.frequency, None))
                runs[-1].targets, runs[-1].shares = [target], [edge.frequency]
                target = runs[-1]
            run.targets.append(target)
            run.shares.append(edge.frequency)
    return runs


def _skip_empty(runs: list[Run]) -> list[Run]:
    onward: dict[Run, Run] = {}

    def end_of(run: Run) -> Run:
        passed = []
        while run in onward:
            passed.append(run)
            run = onward[run]
        onward.update(dict.fromkeys(passed, run))
        return run

    for run in runs[1:]:
        if run.is_empty() and end_of(run.targets[0]) is not run:
            onward[run] = run.targets[0]
    kept = [run for run in runs if run not in onward]
    for rank, run in enumerate(kept):
        run.rank, run.targets = rank, [end_of(target) for target in run.targets]
    return kept


def lay_out(blocks: list[Block], code: Code) -> list[Run]:
    """The runs in the order in which to write them; `rank` is each one's index."""
    runs = _skip_empty(_runs(blocks, code))
    # Falling out of a run with one target saves a whole jump. Preferring that also turns a loop
    # round, so that its test comes last. A branch back to the top of a loop is best left a branch.
    candidates = [
        (share * (1.2 if len(run.targets) == 1 else 1.0), run, target)
        for run in runs
        if run.block is None or not run.block.table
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

    order = [run for chain in sorted(chains, key=position) for run in chain]
    for rank, run in enumerate(order):
        run.rank = rank
    return order
