"""From a command that fails to one file and one rewrite, by binary search (Whalley 1994).

The search is first over which files are optimized, and then over the optimizer's steps in one. It
takes each run at its word, so the runs that the verdict rests on are repeated.
"""

from __future__ import annotations

import math
import os
import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from graftcc.terminal import counted
from graftcc.testing.blame import Blame
from graftcc.testing.excerpts import nearby
from graftcc.testing.project.builds import NOTHING_COMPILED, Builds, Run
from graftcc.testing.project.exchange import ALL_STEPS, Compile, Limit, Orders, Unit

#: Tests that take this much longer than they do unoptimized are taken to be endless.
_PATIENCE, _SPARE_SECONDS = 5, 5.0

Verdict = Literal["blamed", "succeeds", "fails unoptimized", "flaky", "not rebuilt"]
#: A limit for each unit that is optimized at all, by name; or None, for the build as it is.
_Plan = Mapping[str, Limit] | None


class Finding(NamedTuple):
    verdict: Verdict
    message: str
    blame: Blame | None = None
    #: The file at fault, and then any others that must be optimized for the fault to show.
    units: tuple[Unit, ...] = ()
    #: The end of what the command printed in the run that `message` speaks of.
    output: str = ""

    def to_json(self) -> dict[str, Any]:
        return {
            **{key: getattr(self, key) for key in ("verdict", "message", "output")},
            "files": [{"source": unit.source, "output": unit.output} for unit in self.units],
            "blame": self.blame and self.blame.to_json(),
        }


class _NoBlame(Exception):
    def __init__(self, verdict: Verdict, message: str, run: Run | None = None) -> None:
        self.finding = Finding(verdict, message, output=run.tail if run and run.fails else "")


def first_failing(count: int, fails: Callable[[int], bool], likely: Iterable[int] = ()) -> int:
    """A number that `fails` while the one before does not, given that `count` does and 0 does not.

    The `likely` boundaries are tried first.
    """
    good, bad, likely = 0, count, sorted(set(likely))
    while bad - good > 1:
        choices = [each for each in likely if good < each < bad] or range(good + 1, bad)
        middle = choices[(len(choices) - 1) // 2]
        good, bad = (good, middle) if fails(middle) else (middle, bad)
    return bad


def _listed(paths: Iterable[str]) -> str:
    names = sorted({nearby(path) for path in paths})
    return ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if names[5:] else "")


def _title(unit: Unit) -> str:
    return f"{nearby(unit.source)} (for {nearby(unit.output)})"


def _has_users_firings(record: Compile) -> bool:
    return any(step.is_users and places for step, places in record.firings.items())


class Search:
    """`say` is told of each run. Without a `timeout`, the first run sets one."""

    def __init__(
        self, builds: Builds, orders: Orders, timeout: float | None, say: Callable[[str], None]
    ) -> None:
        self._builds, self._orders, self._timeout, self._say = builds, orders, timeout, say
        self._units: dict[str, Unit] = {}
        self._origins: dict[str, str] = {}
        self._results: dict[frozenset[tuple[str, Limit]] | None, Run] = {}
        self._runs = 0

    def finding(self) -> Finding:
        try:
            units = self._needed_units(self._failing_run())
            finding = self._blame(units)
            self._run(None, again=True)  # This also leaves the tree as the command makes it.
        except _NoBlame as end:
            return end.finding
        if finding.blame and (rewrite := finding.blame.rewrite):
            blame = finding.blame._replace(rewrite=rewrite._replace(runs=self._runs))
            return finding._replace(blame=blame)
        return finding

    def _describe(self, plan: _Plan) -> str:
        if not plan:
            return "as it is" if plan is None else "without optimization"
        for name, limit in plan.items():
            if limit is not None:
                steps = "all steps" if limit == ALL_STEPS else counted(limit, "step")
                return f"with {steps} on {nearby(self._units[name].source)}"
        return f"with {counted(len(plan), 'file')} optimized"

    def _run(self, plan: _Plan, again: bool = False) -> Run:
        plan = plan and {name: limit for name, limit in plan.items() if limit != 0}
        key = None if plan is None else frozenset(plan.items())
        earlier = self._results.get(key)
        if earlier is not None and not again:
            return earlier
        orders = self._orders._replace(
            limits=plan or {},
            default=None if plan is None else 0,
            names=frozenset(self._units),
            origins=self._origins,
        )
        run = self._results[key] = self._builds.run(orders, self._timeout or math.inf)
        self._runs += 1
        self._timeout = self._timeout or _SPARE_SECONDS + _PATIENCE * run.seconds
        self._say(f"run {self._runs}, {self._describe(plan)}: it {run.ending}")
        if not run.compiles:
            again_or_not = " when it was run again" if self._runs > 1 else ""
            message = f"The command did not rebuild{again_or_not}: {NOTHING_COMPILED}"
            raise _NoBlame("not rebuilt", message, run)
        for each in run.compiles:
            self._units.setdefault(each.unit.name, each.unit)
            self._origins.setdefault(each.unit.origin, each.unit.name)
        if earlier is not None and earlier.fails != run.fails:
            endings = f"it {earlier.ending} in one run and {run.ending} in another"
            message = f"The command is flaky: {self._describe(plan)}, {endings}."
            raise _NoBlame("flaky", message, run if run.fails else earlier)
        return run

    def _require_rebuilt(self, names: Iterable[str], run: Run) -> None:
        if missing := {*names} - {each.unit.name for each in run.compiles}:
            paths = _listed(self._units[name].source for name in missing)
            message = f"The command did not rebuild {paths}. Each run must compile the same files."
            raise _NoBlame("not rebuilt", message, run)

    def _failing_run(self) -> Run:
        """The command as it is, once it is known to fail through optimization alone."""
        # Unoptimized comes first, since a wrong rule may make the tests endless.
        first, failing = self._run({}), self._run(None)
        if not failing.fails:
            self._require_rebuilt((each.unit.name for each in first.compiles), failing)
        self._run(None, again=True)
        plain = self._run({}, again=True)
        if not failing.fails:
            raise _NoBlame("succeeds", "The command succeeds, so there is nothing to blame.")
        if not plain.fails:
            return failing
        # One that is outside the project is taken to be none of its own.
        inputs = (each for link in plain.links for each in link.inputs.items())
        old = [p for p, at in inputs if at < self._builds.began and not os.path.isabs(nearby(p))]
        message = "The command also fails without optimization"
        if old:
            message += f", but it did not rebuild {_listed(old)}, which may hold the fault."
            raise _NoBlame("not rebuilt", message, plain)
        files = counted(len(plain.compiles), "file")
        how = "reaches the time limit (--timeout)" if plain.status is None else plain.ending
        raise _NoBlame("fails unoptimized", f"{message}: it compiles {files} and {how}.", plain)

    def _needed_units(self, failing: Run) -> list[Unit]:
        """Units that make it fail when they alone are optimized, the most suspect first."""
        optimized = {each.unit.name: each for each in failing.compiles if each.unit.level}
        # The last of those needed is found first, so where a user's rule fired comes last.
        rest = sorted(optimized, key=lambda name: _has_users_firings(optimized[name]))
        innocent = sum(not _has_users_firings(each) for each in optimized.values())
        needed: list[str] = []

        def fails(count: int) -> bool:
            return self._run(dict.fromkeys([*needed, *rest[:count]])).fails

        while rest and not fails(0):
            count = first_failing(len(rest), fails, [innocent])
            needed.append(rest[count - 1])
            del rest[count - 1 :]
        if not needed or not fails(0):
            message = (
                "The command is flaky, or compiles other files in each run: it fails as it is, "
                "and not when every file of that run is optimized."
            )
            raise _NoBlame("flaky", message, failing)
        return [optimized[name].unit for name in needed]

    def _blame(self, units: Sequence[Unit]) -> Finding:
        culprit, *others = units

        def run(limit: Limit, again: bool = False) -> Run:
            plan = {**dict.fromkeys(each.name for each in others), culprit.name: limit}
            return self._run(plan, again)

        def record(limit: int) -> Compile:
            self._require_rebuilt([culprit.name], run(limit))
            return next(each for each in run(limit).compiles if each.unit.name == culprit.name)

        good: Limit = ALL_STEPS
        bad: Limit = None
        steps = record(ALL_STEPS).steps
        if steps is None or not run(ALL_STEPS).fails:
            reason = "The command succeeds after every rewrite if the back end works as at -O0."
            blame = Blame("back end", reason)
        elif steps.crash:
            reason = f"It stopped: {' '.join(steps.crash.split())}"
            good, bad, blame = 0, ALL_STEPS, Blame("optimizer", reason)
        else:
            likely = [each - before for each in steps.by_users for before in (0, 1)]
            bad = first_failing(steps.total, lambda limit: run(limit).fails, likely)
            good, taken = max(bad - 1, 0), record(bad).steps if bad else None
            rewrite = taken and taken.last
            if rewrite:
                folder = nearby(record(bad).folder)
                explore = f"cd {shlex.quote(folder)} && " * (folder != ".") + rewrite.explore
                rewrite = rewrite._replace(steps=steps.total, explore=explore)
            reason = f"The command succeeds before this step. Afterwards it {run(bad).ending}."
            blame = Blame("optimizer", reason, rewrite or None)
        # Not in turn, which a command that fails every other time would pass.
        results = [run(limit, again=True).fails for limit in (good, bad, bad, good)]
        if results != [False, True, True, False]:
            message = f"The command is flaky: runs with {_title(culprit)} optimized contradict."
            raise _NoBlame("flaky", message)
        message = f"The command fails when {_title(culprit)} is optimized"
        if others:
            message += f" together with {' and '.join(map(_title, others))}"
        return Finding("blamed", f"{message}.", blame, tuple(units), run(bad).tail)
