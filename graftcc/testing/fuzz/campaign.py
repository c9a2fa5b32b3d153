"""Tries the program of one seed on every engine, and narrows down one that goes wrong."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Literal, NamedTuple

from graftcc.driver.settings import Settings
from graftcc.errors import OWN_BUG, as_error
from graftcc.ir import Graph
from graftcc.ir.verify import verify
from graftcc.log import Log
from graftcc.rewrite import Context, Observer
from graftcc.testing import runners
from graftcc.testing.differences import Run, are_alike
from graftcc.testing.differential import DiffReport, diff_program, judge
from graftcc.testing.execution import Trial
from graftcc.testing.fuzz.shrinking import shrink
from graftcc.testing.fuzz.sources import Csmith, Generator
from graftcc.testing.program import Program
from graftcc.testing.runners import Engine

#: Some of Csmith's programs never end. Those that do mostly take milliseconds.
_CSMITH_SECONDS = 1.0
#: Shrinking makes many endless loops, and so cannot wait long for each.
_SHRINKING_SECONDS = 1.0


class Result(NamedTuple):
    seed: int
    outcome: Literal["agree", "finding", "skipped"]
    #: The rules and passes that changed something.
    fired: tuple[str, ...] = ()
    #: The program, if it is a finding.
    text: str = ""
    #: If it was validated: how many steps got each verdict, and the report of each that is wrong.
    verdicts: tuple[tuple[str, int], ...] = ()
    wrong_steps: tuple[str, ...] = ()


class _VerifyOnce(Observer):
    """To verify after every pass would nearly double the time that a Csmith program takes."""

    def enter(self, graph: Graph, stage: str) -> None:
        if stage == "select":
            verify(graph)


class Campaign:
    """`against` are other compilers to compare with. With Csmith, there must be at least one."""

    def __init__(
        self, source: Generator | Csmith, settings: Settings, trial: Trial, against: Sequence[str]
    ) -> None:
        self.source, self.trial, self.against = source, trial, against
        self._verifies_often = settings.verify or not isinstance(source, Csmith)
        self.settings = settings._replace(verify=True, workers=1, warnings=False)
        self._engines = runners.all_engines(settings.level)
        self._witnesses = [runners.foreign_engine(command) for command in against]
        if isinstance(source, Csmith):
            # Its programs are large. The other engines run only to explain a finding.
            self._engines = [engine for engine in self._engines if engine.kind == "native"]

    @contextmanager
    def _program(self, text: str) -> Iterator[Program]:
        with tempfile.TemporaryDirectory(prefix="graftcc-") as folder:
            path = Path(folder, "fuzz.c")
            path.write_text(text)
            with Program([os.fspath(path)], self.settings, Log()) as program:
                yield program

    def attempt(self, seed: int) -> Result:
        text = self.source.program(seed)
        observer = None if self._verifies_often else _VerifyOnce()
        context = Context(self.settings.without, observer, self._verifies_often)
        try:
            with self._program(text) as program:
                is_csmith = isinstance(self.source, Csmith)
                trial = self.trial._replace(timeout=_CSMITH_SECONDS) if is_csmith else self.trial
                others = [Run(e, runners.run_engine(program, e, trial)) for e in self._witnesses]
                if is_csmith and others[0].outcome.hit_limit:
                    return Result(seed, "skipped")
                runs = [
                    Run(engine, runners.run_engine(program, engine, self.trial, context))
                    for engine in self._engines
                ]
        except Exception:
            return Result(seed, "finding", text=text)  # `explain` will meet the same error.
        fired = tuple(name for name, count in context.counts.items() if count)
        if judge("", [*runs, *others], self.trial).agree:
            return Result(seed, "agree", fired)
        return Result(seed, "finding", fired, text)

    def validated(self, seed: int) -> Result:
        """As `attempt`; and if the engines agree, each step is put to the solver too."""
        from graftcc.validation import report
        from graftcc.validation.checking import Options, check_all
        from graftcc.validation.history import record

        result = self.attempt(seed)
        if result.outcome != "agree":
            return result
        text = self.source.program(seed)
        with self._program(text) as program:
            histories, _ = record(program.modules[0], program.settings)
            pairs = [(history, program.settings.target) for history in histories]
            findings = check_all(pairs, Options(), workers=None)
        wrong = [each for each in findings if each.verdict.status == "wrong"]
        reports = tuple(
            "\n".join(report.explanation(each._replace(location=None))) for each in wrong
        )
        result = result._replace(
            verdicts=tuple(report.counts(findings).items()), wrong_steps=reports
        )
        return result._replace(outcome="finding", text=text) if wrong else result

    def explain(self, path: str) -> DiffReport:
        """All that `graftcc diff` says of a saved program."""
        try:
            with Program([path], self.settings, Log()) as program:
                return diff_program(program, self.trial, self.against)
        except Exception as exception:
            return DiffReport.of_error(path, exception)

    def shrink(self, text: str, report: DiffReport, attempts: int) -> str | None:
        """None where nothing can tell a smaller program that fails from one that is wrong."""
        if not report.runs and report.status == OWN_BUG:
            return shrink(text, lambda each: self._crash(each) == report.message, attempts)
        if report.blame is None or report.runs[0].outcome.ending != "exit":
            return None
        differing = {difference.engine for difference in report.differences}
        reference, *runs = report.runs
        culprit = next(r for r in runs if r.engine.name in differing or r.outcome.ending == "fault")
        timeout = _SHRINKING_SECONDS + 3 * reference.outcome.seconds
        trial = self.trial._replace(timeout=timeout)
        return shrink(
            text, lambda each: self._fails(each, reference.engine, culprit, trial), attempts
        )

    def _crash(self, text: str) -> str:
        try:
            with self._program(text):
                return ""
        except Exception as exception:
            return as_error(exception).report()

    def _fails(self, text: str, reference: Engine, culprit: Run, trial: Trial) -> bool:
        """Whether the program is sound, and the culprit's engine goes wrong on it as it did."""
        try:
            with self._program(text) as program:
                expected = runners.run_engine(program, reference, trial)
                if expected.ending != "exit":
                    return False
                actual = runners.run_engine(program, culprit.engine, trial)
        except Exception:
            return False
        if actual.ending == "fault" and actual.status != culprit.outcome.status:
            return False
        return actual.ending == culprit.outcome.ending and not are_alike(expected, actual)
