"""Run random programs on every engine. Save, shrink and blame those on which they disagree.

Program k has the seed N + k, and a seed always gives the same program. With --rules, programs are
made to contain the patterns of those rules. Status 0: all agree. 1: there is a finding.
3: no program could be judged.
"""

from __future__ import annotations

import json
import os
import shlex
import shutil
import textwrap
from argparse import Namespace
from collections import Counter
from typing import Any, NamedTuple

from graftcc import files, terminal
from graftcc.commands.parsing import CommandParser, count
from graftcc.driver.settings import Settings
from graftcc.errors import FAILED, FINE, INCONCLUSIVE, Error, UsageError
from graftcc.terminal import counted, printable
from graftcc.testing.batch import in_order
from graftcc.testing.differential import DiffReport
from graftcc.testing.execution import DEFAULT_TIMEOUT, Trial
from graftcc.testing.fuzz.campaign import Campaign, Result
from graftcc.testing.fuzz.shrinking import shrink_with_cvise
from graftcc.testing.fuzz.sources import Csmith, Generator, built_in_steps
from graftcc.testing.program import flags_for
from graftcc.testing.runners import foreign_words


class _Finding(NamedTuple):
    seed: int
    path: str
    report: DiffReport
    #: The small form of the program, if it was shrunk; `report` is then about that.
    shrunk: str | None = None

    @property
    def culprit(self) -> str:
        return self.report.blame.culprit if self.report.blame else self.report.verdict


def _natural(text: str) -> int:
    return 0 if int(text) == 0 else count(text)


def _parse(arguments: list[str]) -> tuple[Namespace, Settings]:
    parser = CommandParser("fuzz", "[--seed N] [--count N] [--csmith] [FLAG...]", __doc__)
    add = parser.add_argument
    add("--seed", type=_natural, default=0, metavar="N", help="the first seed (default: 0)")
    add("--count", type=count, default=100, metavar="N", help="how many programs (default: 100)")
    add("--csmith", action="store_true", help="take the programs from Csmith; compare with gcc")
    add(
        "--against",
        action="append",
        default=[],
        metavar="CC",
        help="compare with this compiler",
    )
    add(
        "-o", "--out", default="findings", metavar="FOLDER", help="for findings (default: findings)"
    )
    add("--findings", type=count, default=5, metavar="N", help="stop after N findings (default: 5)")
    add(
        "--shrink",
        type=_natural,
        default=1000,
        metavar="N",
        help="try up to N smaller programs for a finding (default: 1000)",
    )
    add("--cvise", action="store_true", help="then let C-Vise shrink it further, which is slow")
    add(
        "--validate",
        action="store_true",
        help="also check each step with the solver, as validate does",
    )
    add("--json", action="store_true", help="print the results as one object")
    parser.add_limits(DEFAULT_TIMEOUT)
    options, settings = parser.parse(arguments, level=2)
    if options.arguments:
        raise UsageError("the programs that fuzz writes take no arguments")
    if options.csmith and not options.against:
        options.against = ["gcc"]
    for command in options.against:
        foreign_words(command, settings.target)
    if options.cvise and shutil.which("cvise") is None:
        raise Error("--cvise: cvise is not installed")
    if os.path.lexists(options.out) and not os.path.isdir(options.out):
        raise Error(f"cannot save findings in {options.out}: it is not a folder")
    return options, settings


def _campaign(options: Namespace, settings: Settings) -> Campaign:
    source = Csmith() if options.csmith else Generator(settings.rules, settings.target)
    if isinstance(source, Csmith):
        lists = ("preprocessor_flags", "source_flags", "graph_flags")
        more: dict[str, Any] = {name: (*getattr(settings, name), source.flag) for name in lists}
        settings = settings._replace(**more)
    trial = Trial(timeout=options.timeout, max_steps=options.max_steps)
    return Campaign(source, settings, trial, options.against)


def _search(campaign: Campaign, options: Namespace, workers: int) -> list[Result]:
    """Results are taken in the order of their seeds, so they are the same for any workers."""
    seeds = range(options.seed, options.seed + options.count)
    results: list[Result] = []
    findings = 0
    attempt = campaign.validated if options.validate else campaign.attempt
    with in_order(attempt, seeds, workers, terminal.Progress("fuzzing", delay=0)) as batch:
        for result in batch:
            results.append(result)
            if result.outcome == "finding":
                # At once, so that an interrupted campaign loses nothing.
                _save(_path(options, result.seed), result.text)
                if (findings := findings + 1) == options.findings:
                    break
    return results


def _path(options: Namespace, seed: int, suffix: str = "") -> str:
    return os.path.join(options.out, f"{'csmith' if options.csmith else 'seed'}-{seed}{suffix}.c")


def _save(path: str, text: str) -> None:
    os.makedirs(os.path.dirname(path) or ".", exist_ok=True)
    files.write_output(path, files.encode(text))


def _diff_flags(campaign: Campaign) -> list[str]:
    against = [word for command in campaign.against for word in ("--against", command)]
    return ["--verify", *flags_for(campaign.settings), *against]


def _shrunk(
    campaign: Campaign, finding: _Finding, text: str, options: Namespace, workers: int
) -> _Finding:
    small = campaign.shrink(text, finding.report, options.shrink)
    if small is None:
        return finding
    path = _path(options, finding.seed, "-small")
    _save(path, small)
    report = campaign.explain(path)
    if options.cvise and report.blame is not None:
        _save(path, shrink_with_cvise(small, _diff_flags(campaign), report.blame.culprit, workers))
        report = campaign.explain(path)
    return finding._replace(report=report, shrunk=path)


def _investigate(
    campaign: Campaign, results: list[Result], options: Namespace, workers: int
) -> list[_Finding]:
    """Blame every finding, and shrink the first for each culprit."""
    findings: list[_Finding] = []
    culprits: set[str] = set()
    with terminal.Progress("blaming and shrinking", delay=0) as progress:
        for result in results:
            progress.update(len(findings), len(results))
            path = _path(options, result.seed)
            finding = _Finding(result.seed, path, campaign.explain(path))
            is_new = finding.culprit not in culprits
            culprits.add(finding.culprit)
            if is_new and options.shrink:
                finding = _shrunk(campaign, finding, result.text, options, workers)
            findings.append(finding)
            if not options.json:
                progress.clear()
                _show(finding, campaign, in_full=is_new)
    return findings


def _show(finding: _Finding, campaign: Campaign, in_full: bool) -> None:
    report = finding.report
    saved = printable(finding.path + (f", shrunk to {finding.shrunk}" if finding.shrunk else ""))
    if not in_full:
        print(f"seed {finding.seed}: {printable(finding.culprit)} again; saved as {saved}")
        return
    print(f"seed {finding.seed}: saved as {saved}")
    if report.difference is not None:
        print(report.difference.describe())
    elif report.agree:
        print("The engines agreed when it was run again.")
    else:
        print(report.message)
    if report.blame is not None:
        print(report.blame.describe())
    command = ["graftcc", "diff", *_diff_flags(campaign), finding.shrunk or finding.path]
    print(f"To see it again: {printable(shlex.join(command))}\n", flush=True)


def _show_wrong_steps(result: Result, path: str, campaign: Campaign) -> None:
    print(f"seed {result.seed}: saved as {printable(path)}")
    for line in result.wrong_steps[0].split("\n"):
        print(printable(line))
    command = ["graftcc", "validate", *flags_for(campaign.settings), path]
    print(f"To see it again: {printable(shlex.join(command))}\n")


def _never_fired(settings: Settings, results: list[Result]) -> list[str]:
    """Of the user's rules, if there are any; otherwise of the built-in rules and passes."""
    fired = {name for result in results for name in result.fired}.union(settings.without)
    names = [step.name for step in settings.rules or built_in_steps(settings.target)]
    return list(dict.fromkeys(name for name in names if name not in fired))


def _as_json(finding: _Finding) -> dict[str, Any]:
    places = {"seed": finding.seed, "file": finding.path, "shrunk": finding.shrunk}
    return {**finding.report.to_json(), **places}


def main(arguments: list[str]) -> int:
    options, settings = _parse(arguments)
    campaign = _campaign(options, settings)
    results = _search(campaign, options, settings.workers)
    failures = [result for result in results if result.outcome == "finding"]
    refuted = [result for result in failures if result.wrong_steps]
    differing = [result for result in failures if not result.wrong_steps]
    findings = _investigate(campaign, differing, options, settings.workers)
    verdicts = Counter[str]()
    for result in results:
        verdicts.update(dict(result.verdicts))
    counts = Counter(result.outcome for result in results)
    idle = _never_fired(settings, results)
    if options.json:
        totals = {outcome: counts[outcome] for outcome in ("agree", "finding", "skipped")}
        summary: dict[str, Any] = {
            "findings": list(map(_as_json, findings)),
            "never_fired": idle,
            "counts": totals,
        }
        if options.validate:
            wrong = [
                {"seed": each.seed, "file": _path(options, each.seed), "reports": each.wrong_steps}
                for each in refuted
            ]
            summary["validation"] = {"counts": verdicts, "wrong": wrong}
        print(json.dumps(summary, indent=2))
    else:
        for result in refuted:
            _show_wrong_steps(result, _path(options, result.seed), campaign)
        if verdicts:
            steps = ", ".join(f"{number:,} {verdict}" for verdict, number in verdicts.items())
            print(f"{counted(verdicts.total(), 'step')}: {steps}")
        if idle:
            print(textwrap.fill(f"Never fired: {', '.join(idle)}", 100, subsequent_indent="  "))
        tally = f"{counts['agree']:,} agree, {counted(len(failures), 'finding')}"
        tally += f", {counts['skipped']:,} skipped as too slow" * bool(counts["skipped"])
        tally += "; stopped there (see --findings)" * (len(results) < options.count)
        print(f"{counted(len(results), 'program')}: {tally}")
    return FAILED if failures else FINE if counts["agree"] else INCONCLUSIVE
