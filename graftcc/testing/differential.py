"""Differential testing (McKeeman 1998): run one program every way, and compare what it does."""

from __future__ import annotations

import signal
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from graftcc.errors import FAILED, FINE, INCONCLUSIVE, as_error
from graftcc.testing import excuses, runners
from graftcc.testing.blame import Blame, blame
from graftcc.testing.differences import Difference, Run, find_difference
from graftcc.testing.execution import Outcome, Trial
from graftcc.testing.program import Program
from graftcc.testing.runners import Engine

Verdict = Literal["agree", "disagree", "undefined behaviour", "unspecified", "limit", "error"]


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
    #: The error, the limit, or what is undefined or unspecified.
    message: str = ""
    #: The stage, and the rule or pass, that a disagreement was traced to.
    blame: Blame | None = None

    @classmethod
    def of_error(cls, file: str, exception: Exception) -> DiffReport:
        error = as_error(exception)
        return cls(file, "error", error.status, message=error.report())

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
    ran = [run for run in runs if run.outcome.ending not in ("fault", "unsupported")]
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
    if len(ran) < 2:
        return report("limit", INCONCLUSIVE, "no two engines can run it")
    return report("agree", FINE, "")


def _is_pointless(engine: Engine, runs: Sequence[Run]) -> bool:
    """Whether earlier runs show that this one could settle nothing."""
    is_too_slow = bool(runs) and runs[0].outcome.hit_limit and engine.kind == "interp"
    return is_too_slow or _lacks_reference(runs)


def diff_program(program: Program, trial: Trial, against: Sequence[str] = ()) -> DiffReport:
    """Run `program` on all our engines, and as each of the compilers in `against` builds it."""
    program.require_main()
    runs: list[Run] = []
    for engine in (
        *runners.all_engines(program.settings.level),
        *map(runners.foreign_engine, against),
    ):
        if not _is_pointless(engine, runs):
            runs.append(Run(engine, runners.run_engine(program, engine, trial)))
    runs = excuses.without_unfit_interpreter(program, runs)
    report = judge(program.sources[0].name, runs, trial)
    if report.differences and (excuse := excuses.find(program, runs, report.differences, trial)):
        verdict, message = excuse
        return replace(report, verdict=verdict, status=INCONCLUSIVE, message=message)
    return replace(report, blame=blame(program, runs, report.differences, trial))
