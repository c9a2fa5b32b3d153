"""The allocated code as runs of straight-line code, tidied before it is laid out."""

from __future__ import annotations

from graftcc.backend.machine import Block, Code, Move, Placed

#: A run that ends in a return or a jump table is copied into its predecessors if it is this short.
_LONGEST_COPY = 12


class Run:
    """A block, or the moves along an edge. `block` is the one whose decision it ends with."""

    def __init__(self, steps: list[Move | Placed], frequency: float, block: Block | None) -> None:
        self.steps = steps
        self.frequency = frequency
        self.block = block
        #: Where it goes on, as the block's edges do, and how often.
        self.targets: list[Run] = []
        self.shares: list[float] = []
        #: Its index in the list of runs.
        self.rank = 0
        #: Whether the stack frame is there while it runs, and whether it begins by making it.
        self.has_frame = True
        self.makes_frame = False

    @property
    def has_table(self) -> bool:
        return self.block is not None and bool(self.block.table)

    @property
    def is_short(self) -> bool:
        return len(self.steps) <= _LONGEST_COPY

    def is_empty(self) -> bool:
        return len(self.targets) == 1 and not any(
            isinstance(step, Move) or step.template for step in self.steps
        )

    def interpose(self, index: int, steps: list[Move | Placed]) -> Run:
        """A new run on the edge to one of the targets."""
        between = Run(steps, self.shares[index], None)
        between.targets, between.shares = [self.targets[index]], [self.shares[index]]
        self.targets[index] = between
        return between


def ranked(runs: list[Run]) -> list[Run]:
    for rank, run in enumerate(runs):
        run.rank = rank
    return runs


def reachable(runs: list[Run]) -> list[Run]:
    seen, stack = {runs[0]}, [runs[0]]
    while stack:
        for target in stack.pop().targets:
            if target not in seen:
                seen.add(target)
                stack.append(target)
    return [run for run in runs if run in seen]


def make_runs(blocks: list[Block], code: Code) -> list[Run]:
    run_of = {block: Run(code[block], block.frequency, block) for block in blocks}
    runs = []
    for block, run in run_of.items():
        runs.append(run)
        run.targets = [run_of[edge.target] for edge in block.edges]
        run.shares = [edge.frequency for edge in block.edges]
        for index, edge in enumerate(block.edges):
            if code[edge] and len(block.edges) == 1:
                run.steps = run.steps + code[edge]
            elif code[edge]:
                runs.append(run.interpose(index, code[edge]))
    return _skip_empty(runs)


def _skip_empty(runs: list[Run]) -> list[Run]:
    onward: dict[Run, Run] = {}

    def end_of(run: Run) -> Run:
        passed = []
        while run in onward:
            passed.append(run)
            run = onward[run]
        onward.update(dict.fromkeys(passed, run))
        return run

    for run in runs:
        if run.is_empty() and end_of(run.targets[0]) is not run:
            onward[run] = run.targets[0]
    for run in runs:
        run.targets = [end_of(target) for target in run.targets]
    entry = end_of(runs[0])
    if any(entry in run.targets for run in runs if run not in onward):
        entry = runs[0]  # The prologue must not be part of a loop.
    return [entry, *(run for run in runs if run not in onward and run is not entry)]


def copy_tails(runs: list[Run]) -> list[Run]:
    """Put a short return, or an interpreter's dispatch, in the place of the jumps to it."""
    for run in reversed(runs):  # A copy may be short enough to be copied again.
        if len(run.targets) != 1 or not (tail := run.targets[0]).is_short:
            continue
        returns = not tail.targets and run.frequency >= 0.1
        dispatches = tail.has_table and run.frequency >= tail.frequency / 200 > 0.01
        if returns or (dispatches and len(tail.targets) <= 256):
            run.steps, run.block = run.steps + tail.steps, tail.block
            run.targets = tail.targets.copy()
            run.shares = [share * run.frequency / tail.frequency for share in tail.shares]
    return reachable(runs)
