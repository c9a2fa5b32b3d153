"""Differential testing (McKeeman 1998): run one program every way, and compare what it does."""

from __future__ import annotations

import signal
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from graftcc.errors import FAILED, FINE, INCONCLUSIVE
from graftcc.testing import runners
from graftcc.testing.blame import Blame, blame
from graftcc.testing.execution import Outcome, Trial
from graftcc.testing.program import Program
from graftcc.testing.runners import Engine

Verdict = Literal["agree", "disagree", "undefined behaviour", "limit", "error"]

#: A run that is stopped counts as endless if one no faster by nature took this part of the time.
_HANG_RATIO = 0.1
#: How much of a line to show on each side of the first byte that differs.
_CONTEXT = 60


class Run(NamedTuple):
    engine: Engine
    outcome: Outcome


class Difference(NamedTuple):
    """The first place where the run on `engine` departs from that on `reference`."""

    reference: str
    engine: str
    aspect: Literal["stdout", "stderr", "ending"]
    #: The line of output, counted from 1; None for the ending.
    line: int | None
    #: Each side's part of that line, or None if its output has ended; or else how each ended.
    expected: str | None
    actual: str | None


@dataclass(frozen=True)
class DiffReport:
    """What came of running one program on every engine."""

    file: str
    verdict: Verdict
    #: What `graftcc diff` exits with.
    status: int
    runs: tuple[Run, ...] = ()
    #: One for each engine that departs from the reference, in the order of `runs`.
    differences: tuple[Difference, ...] = ()
    #: The error, the undefined behaviour or the limit.
    message: str = ""
    #: The stage, and the rule or pass, that a disagreement was traced to.
    blame: Blame | None = None

    @property
    def agree(self) -> bool:
        return self.verdict == "agree"

    @property
    def difference(self) -> Difference | None:
        return self.differences[0] if self.differences else None

    def to_json(self) -> dict[str, Any]:
        return {
            "file": self.file,
            "verdict": self.verdict,
            "status": self.status,
            "message": self.message,
            "runs": [{"engine": run.engine.name, **outcome_json(run.outcome)} for run in self.runs],
            "differences": [difference._asdict() for difference in self.differences],
            "blame": self.blame and self.blame.to_json(),
        }


def outcome_json(outcome: Outcome) -> dict[str, Any]:
    return {
        "ending": outcome.ending,
        "status": outcome.status if outcome.finished else None,
        "stdout_bytes": len(outcome.stdout),
        "seconds": round(outcome.seconds, 6),
        "message": outcome.message,
    }


def _common_prefix(first: bytes, second: bytes) -> int:
    low, high = 0, min(len(first), len(second))
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if first[low:middle] == second[low:middle] else (low, middle - 1)
    return low


def _excerpt(output: bytes, at: int) -> str | None:
    """The line that holds the byte at `at`, with its newline, cut down if it is long."""
    start = output.rfind(b"\n", 0, at) + 1
    end = output.find(b"\n", at) + 1 or len(output)
    if start == end:
        return None
    low, high = max(start, at - _CONTEXT), min(end, at + _CONTEXT)
    text = output[low:high].decode(errors="backslashreplace")
    return f"{'...' if low > start else ''}{text}{'...' if high < end else ''}"


def _is_endless(run: Run, witnesses: Sequence[Run], trial: Trial) -> bool:
    """Whether a run that a limit stopped cannot be excused as slow."""
    if run.outcome.ending != "time limit" or trial.timeout is None:
        return False
    return any(
        outcome.finished
        and outcome.seconds < _HANG_RATIO * trial.timeout
        and (engine.kind == "interp" or run.engine.kind != "interp")
        # Time spent asleep, or waiting for a core, would have stopped either of them.
        and run.outcome.seconds > 5 * outcome.seconds
        for engine, outcome in witnesses
    )


def find_difference(
    reference: Run, run: Run, trial: Trial, others: Sequence[Run] = ()
) -> Difference | None:
    """How `run` departs from a `reference` that finished. `others` help to tell slow from stuck."""
    expected, actual = reference.outcome, run.outcome
    names = reference.engine.name, run.engine.name
    streams: list[Literal["stdout", "stderr"]] = ["stdout"]
    # What libc prints as it aborts names the executable.
    if expected.ending == actual.ending == "exit":
        streams.append("stderr")
    for stream in streams:
        first, second = getattr(expected, stream), getattr(actual, stream)
        was_cut_short = actual.ending != "exit" and first.startswith(second)
        if first != second and not was_cut_short:
            at = _common_prefix(first, second)
            line = first.count(b"\n", 0, at) + 1
            return Difference(*names, stream, line, _excerpt(first, at), _excerpt(second, at))
    if actual.hit_limit and not _is_endless(run, [reference, *others], trial):
        return None
    if (expected.ending, expected.status) != (actual.ending, actual.status):
        return Difference(*names, "ending", None, expected.summary, actual.summary)
    return None


def _lacks_reference(runs: Sequence[Run]) -> bool:
    """Whether the interpreter was stopped, and the plain native build cannot take its place.

    A crash beyond where the interpreter got may be a full stack, or undefined behaviour.
    """
    if len(runs) < 2 or runs[0].engine.kind != "interp" or not runs[0].outcome.hit_limit:
        return False
    return runs[1].outcome.hit_limit or runs[1].outcome.status == -signal.SIGSEGV


def judge(file: str, runs: Sequence[Run], trial: Trial) -> DiffReport:
    """The verdict on `runs`, of which the first is the most trusted."""

    def report(verdict: Verdict, status: int, message: str) -> DiffReport:
        return DiffReport(file, verdict, status, tuple(runs), message=message)

    if runs[0].outcome.ending == "undefined behaviour":
        return report("undefined behaviour", INCONCLUSIVE, runs[0].outcome.message)
    faults = [run.outcome for run in runs if run.outcome.ending == "fault"]
    ran = [run for run in runs if run.outcome.ending != "fault"]
    reference = next((run for run in ran if run.outcome.finished), None)
    if reference is not None and not _lacks_reference(runs):
        found = (find_difference(reference, run, trial, ran) for run in ran if run is not reference)
        if differences := tuple(filter(None, found)):
            return DiffReport(file, "disagree", FAILED, tuple(runs), differences)
    if faults:
        worst = max(faults, key=lambda outcome: outcome.status)
        return report("error", worst.status, worst.message)
    for engine, outcome in runs:
        if outcome.hit_limit:
            return report("limit", INCONCLUSIVE, f"{engine.name}: {outcome.message}")
    return report("agree", FINE, "")


def _is_pointless(engine: Engine, runs: Sequence[Run]) -> bool:
    """Whether earlier runs show that this one could settle nothing."""
    is_too_slow = bool(runs) and runs[0].outcome.hit_limit and engine.kind == "interp"
    return is_too_slow or _lacks_reference(runs)


def diff_program(program: Program, trial: Trial, against: Sequence[str] = ()) -> DiffReport:
    """Run `program` on all our engines, and as each of the compilers in `against` builds it."""
    program.require_main()
    witnesses = map(runners.foreign_engine, against)
    runs: list[Run] = []
    for engine in (*runners.all_engines(program.settings.level), *witnesses):
        if not _is_pointless(engine, runs):
            runs.append(Run(engine, runners.run_engine(program, engine, trial)))
    report = judge(program.sources[0].name, runs, trial)
    return replace(report, blame=blame(program, report, trial))
