"""Run each program on every engine, and compare its output and exit status.

Status 0: all agree. 1: a disagreement or an error. 3: undefined or unspecified behaviour, or
a limit. An engine that cannot run a program says so, and the others are compared.
"""

from __future__ import annotations

import json
import os
import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

from graftcc import files, terminal
from graftcc.commands.parsing import CommandParser
from graftcc.driver.settings import Settings
from graftcc.errors import FAILED, FINE, INCONCLUSIVE, OWN_BUG, Error
from graftcc.ir.targets import DEFAULT_TARGET
from graftcc.log import Log
from graftcc.terminal import counted, printable
from graftcc.testing.batch import in_order
from graftcc.testing.differences import Run
from graftcc.testing.differential import DiffReport, diff_program
from graftcc.testing.execution import DEFAULT_TIMEOUT, Trial
from graftcc.testing.program import Program
from graftcc.testing.runners import foreign_words

#: How each verdict reads after a number, and its colour.
_VERDICTS = {
    "agree": ("agree", "green"),
    "disagree": ("disagree", "bold red"),
    "undefined behaviour": ("with undefined behaviour", "yellow"),
    "unspecified": ("with unspecified behaviour", "yellow"),
    "limit": ("stopped by a limit", "yellow"),
    "error": ("with errors", "red"),
}


def add_trial_options(parser: CommandParser) -> None:
    parser.add_argument("--stdin", metavar="FILE", help="what every run reads as its input")
    parser.add_limits(DEFAULT_TIMEOUT)
    parser.add_argument("--json", action="store_true", help="print the results as one object")


def trial_from(options: Namespace, sole_program: Program | None) -> Trial:
    """Input that is piped to us goes to a sole program, if that reads any.

    Otherwise it is left alone: it may be a script's own input, or a pipe that never closes.
    """
    path = options.stdin
    if path is None and sole_program and sole_program.reads_input and not sys.stdin.isatty():
        path = "-"
    stdin = b"" if path is None else files.read_bytes(path)
    return Trial(options.arguments, stdin, options.timeout, options.max_steps)


def compiler(command: str) -> str:
    """The argument of --against."""
    foreign_words(command, DEFAULT_TARGET)
    return command


def _parse(arguments: list[str]) -> tuple[Namespace, Settings]:
    usage = "[--against CC] [--json] [FLAG...] FILE_OR_FOLDER... [-- ARG...]"
    parser = CommandParser("diff", usage, __doc__)
    parser.add_argument(
        "paths", nargs="+", metavar="FILE_OR_FOLDER", help="each .c or .ir file is a program"
    )
    parser.add_argument(
        "--against",
        action="append",
        default=[],
        metavar="CC",
        help="also run it as this compiler builds it: gcc, 'clang -O2'",
    )
    parser.add_argument("--link", action="store_true", help="the files make one program together")
    add_trial_options(parser)
    options, settings = parser.parse(arguments, level=2)
    for command in options.against:
        foreign_words(command, settings.target)
    return options, settings


def _is_source(path: Path) -> bool:
    return path.suffix in (".c", ".ir") and not path.is_dir()


def _sources_in(path: str) -> list[str]:
    if not os.path.isdir(path):
        return [path]
    found = sorted(str(each) for each in Path(path).rglob("*") if _is_source(each))
    if not found:
        raise Error(f"{path}: there is no .c or .ir file in this folder")
    return found


def _diff(
    paths: Sequence[str], settings: Settings, options: Namespace, trial: Trial | None
) -> DiffReport:
    """Without a `trial`, this is the only program, and its warnings are shown."""
    log = Log()
    try:
        with Program(paths, settings, log) as program:
            if trial is None:
                log.flush()
            return diff_program(program, trial or trial_from(options, program), options.against)
    except Exception as exception:
        return DiffReport.of_error(paths[0], exception)


def _left_out(report: DiffReport) -> list[Run]:
    return [run for run in report.runs if run.outcome.ending == "unsupported"]


def _diff_each(
    paths: list[str], settings: Settings, options: Namespace, show: Callable[[DiffReport], None]
) -> list[DiffReport]:
    """The reports in the order of `paths`. Each is shown once all before it have been."""
    trial, alone = trial_from(options, None), settings._replace(workers=1)
    reports: list[DiffReport] = []

    def work(index: int) -> DiffReport:
        return _diff([paths[index]], alone, options, trial)

    progress = terminal.Progress("running", delay=0)
    with in_order(work, range(len(paths)), settings.workers, progress) as batch:
        for report in batch:
            reports.append(report)
            if not report.agree or _left_out(report):
                progress.clear()
                show(report)
    return reports


def _show_runs(report: DiffReport) -> None:
    table = terminal.table("engine", "result", "output", "time", "", numeric=(2, 3))
    differing = {difference.engine for difference in report.differences}
    for engine, outcome in report.runs:
        differs = engine.name in differing
        table.add_row(
            printable(engine.name),
            outcome.summary,
            counted(len(outcome.stdout), "byte"),
            f"{outcome.seconds:.3f} s",
            "differs" if differs else "",
            style="red" if differs else None,
        )
    terminal.console().print(table)


def _show(report: DiffReport) -> None:
    console, name = terminal.console(), printable(report.file)
    if report.verdict == "error":
        console.file.flush()
        print(report.message, file=sys.stderr)
        if not report.runs:
            return
    left_out = _left_out(report)
    some = f"{len(report.runs) - len(left_out)} of" if left_out else "all"
    headlines = {
        "agree": f"{some} {len(report.runs)} engines agree",
        "disagree": "the engines disagree",
        "undefined behaviour": "inconclusive: the program has undefined behaviour",
        "unspecified": "inconclusive: the program relies on what C leaves open",
        "limit": "inconclusive: a limit was reached",
        "error": "not every engine could run it",
    }
    console.print(f"{name}: {headlines[report.verdict]}", style=_VERDICTS[report.verdict][1])
    if report.difference is not None:
        console.print(report.difference.describe())
        outcomes = {engine.name: outcome for engine, outcome in report.runs}
        if message := outcomes[report.difference.engine].message:
            console.print(message)
    if report.verdict != "error" and report.message:
        console.print(report.message)
    for line in {f"{e.name.partition(',')[0]} left out: {o.message}": None for e, o in left_out}:
        console.print(printable(line), style="yellow")
    if report.blame is not None:
        console.print(report.blame.describe())


def _show_briefly(report: DiffReport) -> None:
    if report.verdict == "error" and report.blame is None:
        terminal.console().print(f"{printable(report.file)}: error", style="red")
        print(report.message, file=sys.stderr)
    else:
        _show(report)


def _closing_count(counts: Counter[str]) -> str:
    parts = [
        f"{counts[verdict]:,} {words}"
        for verdict, (words, _) in _VERDICTS.items()
        if counts[verdict] or verdict in ("agree", "disagree")
    ]
    return f"{counted(counts.total(), 'program')}: {', '.join(parts)}"


def main(arguments: list[str]) -> int:
    options, settings = _parse(arguments)
    for path in options.paths:
        if path != "-":
            os.stat(path)
    paths = [each for path in options.paths for each in _sources_in(path)]
    is_single = options.link or (len(paths) == 1 and paths == options.paths)
    if is_single:
        reports = [_diff(paths, settings, options, None)]
    else:
        show = (lambda report: None) if options.json else _show_briefly
        reports = _diff_each(paths, settings, options, show)

    counts: Counter[str] = Counter(report.verdict for report in reports)
    if options.json:
        programs = [report.to_json() for report in reports]
        totals = {verdict: counts[verdict] for verdict in _VERDICTS}
        print(json.dumps({"programs": programs, "counts": totals}, indent=2))
    elif is_single:
        if reports[0].runs:
            _show_runs(reports[0])
        _show(reports[0])
    else:
        print(_closing_count(counts))
    statuses = {report.status for report in reports}
    return next((each for each in (OWN_BUG, FAILED, INCONCLUSIVE) if each in statuses), FINE)
