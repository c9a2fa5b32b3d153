"""Check rules with an SMT solver, in every mode that they apply to.

With no file, it checks the built-in rules and the transfer functions of the facts that guards use.
The status is 1 if any is refuted, 3 if one could not be decided, and otherwise 0.
"""

from __future__ import annotations

import json
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

from graftcc import isel, opt
from graftcc.commands.parsing import CommandParser, count
from graftcc.driver.settings import all_cores
from graftcc.errors import FAILED, FINE, INCONCLUSIVE, UsageError, suggestion
from graftcc.prove import EFFORT, Catalogue, Verdict, catalogue, commutations, prove
from graftcc.prove.facts import Transfer, prove_transfer, transfers
from graftcc.rewrite import Rule, load_rules
from graftcc.rewrite.strategies import Wavefront
from graftcc.terminal import Progress, counted, printable
from graftcc.testing.excerpts import place, rule_text
from graftcc.workers import in_parallel

_INDENT = " " * 10
_MODES_SHOWN = 8

_Verdicts: TypeAlias = dict[Rule | Transfer, Verdict]


def main(arguments: Sequence[str]) -> int:
    parser = CommandParser("prove", "[--json] [RULES.py...]", __doc__)
    parser.epilog = None
    parser.add_argument("files", nargs="*", metavar="RULES.py")
    parser.add_argument("--rules", action="append", default=[], help="the same as RULES.py")
    parser.add_argument("--json", action="store_true", help="print the report as JSON")
    parser.add_argument(
        "--only", action="append", metavar="NAME", help="check just this rule or transfer function"
    )
    parser.add_argument(
        "--effort", type=count, default=1, metavar="N", help="let the solver work N times as long"
    )
    parser.add_argument("--workers", type=count, default=all_cores(), metavar="N")
    options = parser.parse_intermixed_args(arguments)

    files = list(dict.fromkeys([*options.files, *options.rules]))
    found = _catalogue(files)
    subjects: list[Rule | Transfer] = [*found.rules, *([] if files else transfers())]
    if options.only:
        _check_names(options.only, [each.name for each in (*subjects, *found.outside)])
        subjects = [each for each in subjects if each.name in options.only]
        found = found._replace(outside=[x for x in found.outside if x.name in options.only])
    # Z3 keeps its limit in 32 bits.
    verdicts = _prove_all(found, subjects, min(EFFORT * options.effort, 2**32 - 1), options.workers)
    if options.json:
        print(json.dumps(_as_json(found, verdicts), indent=2))
    else:
        for line in _report(found, verdicts):
            print(printable(line))
    statuses = {verdict.status for verdict in verdicts.values()}
    return FAILED if "refuted" in statuses else INCONCLUSIVE if "unknown" in statuses else FINE


def _catalogue(files: list[str]) -> Catalogue:
    if files:
        return catalogue([Wavefront(rule for path in files for rule in load_rules(path))])
    found = catalogue([opt.strategy(), *isel.strategies()])
    found.rules.update((rule, []) for rule in commutations(found.rules))
    return found


def _check_names(names: list[str], known: list[str]) -> None:
    for name in names:
        if name not in known:
            raise UsageError(f"there is no rule named {name!r}{suggestion(name, known)}")


def _prove_all(
    found: Catalogue, subjects: list[Rule | Transfer], effort: int, workers: int
) -> _Verdicts:
    verdicts: dict[int, Verdict] = {}
    with Progress("proving") as progress:

        def work(index: int) -> Verdict:
            if isinstance(subject := subjects[index], Transfer):
                return prove_transfer(subject, effort)
            return prove(subject, found.rules[subject], effort)

        def done(index: int, verdict: Verdict) -> None:
            verdicts[index] = verdict
            progress.update(len(verdicts), len(subjects))

        # Even one worker is a process of its own: inside Z3, Python does not see Ctrl-C.
        in_parallel(work, range(len(subjects)), workers, done)
    return {subject: verdicts[index] for index, subject in enumerate(subjects)}


def _modes(labels: Sequence[str]) -> str:
    if len(labels) <= _MODES_SHOWN:
        return " ".join(labels)
    return f"{' '.join(labels[:3])} ... {labels[-1]} ({len(labels)} combinations)"


def _summary(verdict: Verdict) -> str:
    if verdict.status == "proved":
        return _modes(verdict.proved)
    parts = {"unknown": verdict.unknown, "only tested": verdict.tested, "proved": verdict.proved}
    return "; ".join(f"{how} at {_modes(labels)}" for how, labels in parts.items() if labels)


def _explanation(verdict: Verdict) -> list[str]:
    if verdict.counterexample is not None:
        modes, values, complaint = verdict.counterexample
        numbers = ", ".join(f"{name} = {value}" for name, value in values.items())
        circumstances = [f"at {modes}"] * bool(modes) + [f"with {numbers}"] * bool(numbers)
        return [f"{', '.join(circumstances) or 'always'}:", complaint]
    if verdict.status == "dead":
        return ["it can never fire: nothing that its pattern can match satisfies its guard"]
    if verdict.hidden_by:
        return [f"it can never fire: it is hidden by the earlier {', '.join(verdict.hidden_by)}"]
    return [verdict.reason] if verdict.reason else []


def _report(found: Catalogue, verdicts: _Verdicts) -> Iterator[str]:
    """What needs the user's attention comes last, where it is still on the screen."""
    column = max((len(rule.name) for rule in verdicts), default=0)
    troubles = {rule: lines for rule, each in verdicts.items() if (lines := _explanation(each))}
    for rule, verdict in verdicts.items():
        if rule not in troubles:
            yield f"{verdict.status:<9} {rule.name:<{column}}  {_summary(verdict)}".rstrip()
    for kind, title in ((True, "rules with an action"), (False, "passes")):
        if names := [step.name for step in found.outside if isinstance(step, Rule) == kind]:
            text = f"outside   {title}: {', '.join(names)}"
            yield from textwrap.wrap(text, 100, subsequent_indent=_INDENT)
    for rule, lines in troubles.items():
        verdict = verdicts[rule]
        status = "hidden" if verdict.hidden_by else verdict.status
        yield f"{status:<9} {rule.name}  ({place(rule.location)})"
        summary = ("proved at " if verdict.status == "proved" else "") + _summary(verdict)
        text = rule_text(rule) if isinstance(rule, Rule) else ""
        details = [*text.splitlines(), summary, *lines]
        yield from (_INDENT + line for line in details if line)
    if total := sum((counts := _transfer_counts(verdicts)).values()):
        tally = ", ".join(f"{number} {key}" for key, number in counts.items())
        yield f"{counted(total, 'transfer function')}: {tally}"
    counts = _counts(found, verdicts)
    shown = ["proved", "tested", "refuted", "unknown"]
    shown += [key for key in ("dead", "hidden") if counts[key]]
    tally = ", ".join(f"{counts[key]} {key}" for key in shown)
    rules = counted(len(verdicts) - total, "rule")
    yield f"{rules}: {tally}; {counts['outside']} outside the prover"


def _counts(found: Catalogue, verdicts: _Verdicts) -> dict[str, int]:
    of_rules = [verdict for each, verdict in verdicts.items() if isinstance(each, Rule)]
    counts = Counter[str](verdict.status for verdict in of_rules)
    counts["hidden"] = sum(bool(verdict.hidden_by) for verdict in of_rules)
    counts["outside"] = len(found.outside)
    keys = ("proved", "tested", "refuted", "unknown", "dead", "hidden", "outside")
    return {key: counts[key] for key in keys}


def _transfer_counts(verdicts: _Verdicts) -> dict[str, int]:
    statuses = [verdict.status for each, verdict in verdicts.items() if isinstance(each, Transfer)]
    return {key: statuses.count(key) for key in ("proved", "refuted", "unknown")}


def _entries(verdicts: _Verdicts, kind: type) -> list[dict[str, Any]]:
    return [
        {
            "name": subject.name,
            **subject.location._asdict(),
            **verdict._asdict(),
            "counterexample": verdict.counterexample and verdict.counterexample._asdict(),
        }
        for subject, verdict in verdicts.items()
        if isinstance(subject, kind)
    ]


def _as_json(found: Catalogue, verdicts: _Verdicts) -> dict[str, Any]:
    outside = [
        {
            "name": step.name,
            **step.location._asdict(),
            "kind": "action" if isinstance(step, Rule) else "pass",
        }
        for step in found.outside
    ]
    return {
        "rules": _entries(verdicts, Rule),
        "outside": outside,
        "counts": _counts(found, verdicts),
        "transfer_functions": _entries(verdicts, Transfer),
        "transfer_counts": _transfer_counts(verdicts),
    }
