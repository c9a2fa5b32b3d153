"""Finds the first step that changes what a program does, by binary search (Whalley 1994)."""

from __future__ import annotations

import shlex
from collections.abc import Sequence

from graftcc.driver.inputs import Input
from graftcc.ir.verify import InvalidGraphError, verify
from graftcc.rewrite import Rule
from graftcc.testing import excerpts, runners
from graftcc.testing.blame.replay import Replay
from graftcc.testing.blame.report import Blame, Rewrite
from graftcc.testing.blame.subgraph import change
from graftcc.testing.differences import are_alike
from graftcc.testing.execution import Outcome, Trial, run_captured
from graftcc.testing.program import Program, flags_for

#: A rewritten program that takes this much longer than the original is taken to be endless.
_PATIENCE, _SPARE_SECONDS = 5, 1.0


class Bisection:
    """Compares the partly rewritten program with the `expected` run of the original.

    The interpreter can run a graph at every step. A program that is too slow for it is compiled
    `natively` instead, which can tell apart only the steps of the optimizer.
    """

    def __init__(
        self, program: Program, level: int, expected: Outcome, trial: Trial, natively: bool
    ) -> None:
        self._program, self._level, self._natively = program, level, natively
        self._expected, self._trial = expected, trial
        self._runs = 0
        #: A rewritten program has used up the whole time limit, so others need not.
        self._may_be_endless = False

    def blame(self) -> Blame | None:
        """None if the program is still right after the last step."""
        whole = self._replay(None)
        good, bad = 0, whole.steps - whole.is_inside_step
        fault = self._fault_after(bad)
        if not fault:
            reason = f"It stopped the compiler: {whole.crash}."
            return self._accuse(whole.steps, whole.steps, reason) if whole.is_inside_step else None
        while bad - good > 1:
            middle = (good + bad) // 2
            if found := self._fault_after(middle):
                bad, fault = middle, found
            else:
                good = middle
        # If no run has been right, the original itself may not do as it did.
        if good == 0 and self._fault_after(0):
            reason = "It does not do the same twice: it may print an address, the time or the like."
            return Blame("program", reason)
        return self._accuse(bad, whole.steps, fault)

    def _replay(self, limit: int | None, watch: bool = False) -> Replay:
        settings = self._program.settings._replace(level=self._level)
        return Replay(self._program.modules, settings, not self._natively, limit, watch)

    def _fault_after(self, steps: int) -> str:
        """What is wrong with the program after so many steps, if anything."""
        self._runs += 1
        replay = self._replay(steps)
        if problem := invalidity(replay):
            return problem
        outcome = self._run(replay, _SPARE_SECONDS + _PATIENCE * self._expected.seconds)
        # With too little of the processor, it may only have slept or had to wait.
        is_starved = outcome.seconds < 2 * self._expected.seconds + 0.5
        if outcome.ending == "time limit" and (is_starved or not self._may_be_endless):
            timeout = self._trial.timeout or _PATIENCE * (_SPARE_SECONDS + outcome.seconds)
            outcome = self._run(self._replay(steps), timeout)
            self._may_be_endless |= outcome.ending == "time limit"
        difference = _difference(self._expected, outcome)
        return difference and f"The program is right before this step. Afterwards {difference}."

    def _run(self, replay: Replay, timeout: float | None) -> Outcome:
        engine = runners.engine_of_kind("native" if self._natively else "interp", 0)
        trial = self._trial._replace(timeout=timeout)
        return run_captured(
            runners.prepare(self._program, engine, trial, modules=replay.modules), trial
        )

    def _accuse(self, steps: int, total: int, reason: str) -> Blame:
        replay = self._replay(steps, watch=True)
        rewrite = last_rewrite(replay, self._program.sources)._replace(steps=total, runs=self._runs)
        return Blame("selection" if replay.is_selecting else "optimizer", reason, rewrite)


def invalidity(replay: Replay) -> str:
    """What the verifier finds wrong after the last step, if anything."""
    try:
        for graph in replay.rewritten:
            verify(graph)
    except InvalidGraphError as error:
        return f"After this step the graph is invalid: {error}."
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        return f"After this step the graph is too broken to be checked: {error!r}."
    return ""


def last_rewrite(replay: Replay, sources: Sequence[Input]) -> Rewrite:
    """The step that a replay of these sources has watched. The figures of the search are left 0."""
    step, old = replay.step, replay.snapshots[0]
    assert step is not None
    before, after, source = change(old, replay.snapshots[1] if not replay.crash else None)
    number = replay.steps_on[old.symbol] - 1
    unit = sources[replay.modules.index(replay.module)]
    explore = ["graftcc", "explore", unit.path, *flags_for(replay.settings)]
    explore += ["--function", old.symbol.name, "--step", str(number), "-o", f"{unit.stem}.html"]
    return Rewrite(
        kind="rule" if isinstance(step, Rule) else "pass",
        name=step.name,
        location=step.location,
        text=excerpts.rule_text(step) if isinstance(step, Rule) else "",
        function=old.symbol.name,
        step=number,
        source=source,
        source_text=excerpts.source_line(source) if source else "",
        bindings=old.bindings,
        before=before,
        after=after,
        steps=0,
        runs=0,
        explore=shlex.join(explore),
    )


def _difference(expected: Outcome, actual: Outcome) -> str:
    if actual.hit_limit:
        return "it does not come to an end"
    if not actual.finished:
        return f"it stops: {actual.message.splitlines()[0].rstrip('.')}"
    if (expected.ending, expected.status) != (actual.ending, actual.status):
        return f"it ends with '{actual.summary}' instead of '{expected.summary}'"
    return "" if are_alike(expected, actual) else "its output differs"
