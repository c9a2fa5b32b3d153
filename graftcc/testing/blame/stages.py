"""Tells from which engines differ where the fault must be, and bisects where it is a rewrite."""

from __future__ import annotations

from collections.abc import Sequence

from graftcc.errors import OWN_BUG
from graftcc.testing.blame.bisection import Bisection
from graftcc.testing.blame.report import Blame
from graftcc.testing.differences import Difference, Run, are_alike
from graftcc.testing.execution import Trial
from graftcc.testing.program import Program


def blame(
    program: Program, runs: Sequence[Run], differences: Sequence[Difference], trial: Trial
) -> Blame | None:
    """None if no engine is at odds with the first that ran the program to its end."""
    differing = {difference.engine for difference in differences}
    faults = [run for run in runs if run.outcome.ending == "fault"]
    wrong = [run for run in runs if run.engine.name in differing or run in faults]
    right = [run for run in runs if run.outcome.finished and run not in wrong]
    if not wrong or not right:
        return None
    if found := _rewrite(program, right, wrong, trial):
        return found
    # An engine that refuses a program with an error of its own has said all there is to say.
    wrong = [run for run in wrong if run not in faults or run.outcome.status == OWN_BUG]
    if not wrong:
        return None
    if all(run.engine.kind == "foreign" for run in wrong):
        return Blame(
            "front end",
            f"All our engines agree, and {wrong[0].engine.name} does not. They share the front "
            "end; but the program may also rely on what C leaves open, such as an order of "
            "evaluation.",
        )
    return _engine(right, wrong)


def _has(runs: list[Run], kind: str) -> bool:
    return any(run.engine.kind == kind for run in runs)


def _rewrite(program: Program, right: list[Run], wrong: list[Run], trial: Trial) -> Blame | None:
    reference = right[0]
    levels = [run.engine.level for run in wrong if run.engine.kind in ("interp", "native")]
    if reference.engine.level is None:
        for level in sorted({level for level in levels if level is not None}, reverse=True):
            if found := Bisection(program, level, reference.outcome, trial, False).blame():
                return found
    # The interpreter is too slow for this program, or is blind to what the optimizer did to it.
    plain = next((r for r in right if (r.engine.kind, r.engine.level) == ("native", 0)), None)
    miscompiled = [run for run in wrong if run.outcome.ending != "fault"]
    if plain is not None and _has(miscompiled, "native") and not _has(right, "llvm"):
        return Bisection(program, program.settings.level, plain.outcome, trial, True).blame()
    return None


def _engine(right: list[Run], wrong: list[Run]) -> Blame:
    """The fault of an engine, where the graph is right after every rewrite."""
    names = " and ".join(run.engine.name for run in wrong if run.engine.kind != "foreign")
    compiled = [run.outcome for run in (*right, *wrong) if run.engine.kind != "interp"]
    if compiled and all(each.finished and are_alike(each, compiled[0]) for each in compiled):
        reason = "All compiled forms agree against it. Or else the program prints an address."
        return Blame("interpreter", reason)
    if not _has(wrong, "native"):
        return Blame("LLVM engine", f"Only {names} differs.")
    if not _has(right, "interp"):
        reason = f"{names} went wrong. Without the interpreter, selection cannot be ruled out."
    elif _has(right, "llvm"):
        reason = f"{names} went wrong on a graph that the interpreter and LLVM both get right."
    else:
        reason = f"{names} went wrong on a graph that the interpreter gets right."
    return Blame("back end", reason)
