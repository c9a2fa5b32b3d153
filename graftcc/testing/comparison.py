"""One program unoptimized beside the same program optimized."""

from __future__ import annotations

import difflib
from collections import Counter
from dataclasses import dataclass
from typing import Any

from graftcc.driver import pipeline
from graftcc.errors import FINE
from graftcc.testing import runners
from graftcc.testing.differences import Difference, Run
from graftcc.testing.differential import Verdict, judge, outcome_json
from graftcc.testing.execution import Outcome, Runnable, Trial, run_captured
from graftcc.testing.program import Program

#: A run is repeated, and the least time kept, until there are this many or they took this long.
_MOST_RUNS, _ENOUGH_SECONDS = 5, 1.0


@dataclass(frozen=True)
class Build:
    """The program at one level of optimization."""

    level: int
    #: In the graphs of the functions that were emitted, before selection.
    nodes: int
    instructions: int
    assembly: str
    #: The assembly of each function, by name.
    functions: dict[str, str]
    #: How often each rule fired, selection included, the most frequent first.
    firings: dict[str, int]
    #: The fastest of a few runs, or None if there is no `main`.
    outcome: Outcome | None

    def to_json(self) -> dict[str, Any]:
        return {
            "level": self.level,
            "nodes": self.nodes,
            "instructions": self.instructions,
            "firings": self.firings,
            "run": self.outcome and outcome_json(self.outcome),
        }


@dataclass(frozen=True)
class Comparison:
    file: str
    unoptimized: Build
    optimized: Build
    #: Whether the two runs agree, or None if there is no `main`.
    verdict: Verdict | None
    difference: Difference | None
    #: What `graftcc compare` exits with.
    status: int

    @property
    def agree(self) -> bool:
        return self.verdict == "agree"

    def assembly_diff(self) -> str:
        """A unified diff for each function. One that was inlined away has only removed lines."""
        before, after = self.unoptimized, self.optimized
        return "".join(
            line
            for name in before.functions | after.functions
            for line in difflib.unified_diff(
                before.functions.get(name, "").splitlines(keepends=True),
                after.functions.get(name, "").splitlines(keepends=True),
                f"{name} -O{before.level}",
                f"{name} -O{after.level}",
            )
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "file": self.file,
            "verdict": self.verdict,
            "status": self.status,
            "difference": self.difference and self.difference._asdict(),
            "unoptimized": self.unoptimized.to_json(),
            "optimized": self.optimized.to_json(),
            "assembly_diff": self.assembly_diff(),
        }


def _fastest_run(runnable: Runnable, trial: Trial) -> Outcome:
    """The first run's outcome, with the least time of several."""
    first = run_captured(runnable, trial)
    times = [first.seconds]
    while first.finished and len(times) < _MOST_RUNS and sum(times) < _ENOUGH_SECONDS:
        times.append(run_captured(runnable, trial).seconds)
    return first._replace(seconds=min(times))


def _build(program: Program, level: int, trial: Trial) -> Build:
    # With one worker, the context counts every firing once.
    settings = program.settings._replace(level=level, workers=1)
    context = pipeline.new_context(settings)
    units = [
        pipeline.generate(each.copy(), settings, context, program.log) for each in program.modules
    ]
    functions = [function for unit in units for function in unit.functions]
    texts = [unit.text for unit in units]
    outcome = None
    if program.may_have_main:
        executable = program.link(texts)
        outcome = _fastest_run(program.runnable(executable, trial), trial)
    by_name: dict[str, str] = {}
    for function in functions:
        name = function.symbol.name
        by_name[name] = by_name.get(name, "") + function.text.text.rstrip("\n") + "\n"
    return Build(
        level,
        nodes=sum(function.nodes for function in functions),
        instructions=sum(function.text.instructions for function in functions),
        assembly="".join(texts),
        functions=by_name,
        firings={name: n for name, n in Counter(context.counts).most_common() if n},
        outcome=outcome,
    )


def compare_program(program: Program, trial: Trial) -> Comparison:
    file = program.sources[0].name
    builds = _build(program, 0, trial), _build(program, program.settings.level, trial)
    runs = [
        Run(runners.Engine(f"-O{build.level}", "native", build.level), build.outcome)
        for build in builds
        if build.outcome is not None
    ]
    if not runs:
        return Comparison(file, *builds, None, None, FINE)
    report = judge(file, runs, trial)
    return Comparison(file, *builds, report.verdict, report.difference, report.status)
