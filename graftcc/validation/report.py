"""What `validate` prints."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from graftcc.prove.validation import STATUSES
from graftcc.terminal import counted
from graftcc.testing.excerpts import place
from graftcc.validation.checking import Finding

_INDENT = " " * 10


def counts(findings: Sequence[Finding]) -> dict[str, int]:
    found = Counter[str](finding.verdict.status for finding in findings)
    return {status: found[status] for status in STATUSES}


def rewrites(findings: Sequence[Finding], by_rules: int) -> dict[str, int]:
    """How many rewrites are at each level of trust."""
    found = sum((finding.rewrites for finding in findings), Counter[str]())
    return {"rules": by_rules, **{status: found[status] for status in STATUSES}}


def _subject(finding: Finding) -> str:
    name = finding.culprit[0] if finding.culprit else finding.step
    return f"{finding.function}: {name}"


def explanation(finding: Finding) -> Iterator[str]:
    """All that is known of a step that is wrong."""
    assert finding.culprit is not None
    (name, kind, source), (_, _, reason, difference) = finding.culprit, finding.verdict
    yield f"wrong     {kind} {name}" + (f"  ({place(source)})" if source else "")
    at = f", at {place(finding.location)}" if finding.location else ""
    details = [f"in {finding.function}{at}"]
    if difference is None:
        details.append(reason)
    else:
        inputs = difference.inputs or ["any"]
        details += [f"{'' if i else 'input:':<8}{each}" for i, each in enumerate(inputs)]
        details += [f"before: {difference.before}", f"after:  {difference.after}"]
    yield from (_INDENT + line for line in details)


def lines(findings: Sequence[Finding], by_rules: int, shows_all: bool) -> Iterator[str]:
    """What needs the user's attention comes last, where it is still on the screen."""
    for finding in sorted(findings, key=lambda each: STATUSES.index(each.verdict.status)):
        status, bound, reason, _ = finding.verdict
        if status == "wrong":
            yield from explanation(finding)
        elif status != "proved" or shows_all:
            note = f"up to {counted(bound, 'round')}" if bound else reason
            yield f"{status:<9} {_subject(finding)}" + (f"  ({note})" if note else "")
    levels = rewrites(findings, by_rules)
    total = sum(levels.values())
    shares = ", ".join(
        f"{count / total:.1%} {'by built-in rules' if level == 'rules' else level}"
        for level, count in levels.items()
        if count
    )
    if total:
        yield f"{counted(total, 'rewrite')}: {shares}"
    tally = ", ".join(f"{count} {status}" for status, count in counts(findings).items())
    yield f"{counted(len(findings), 'step')}: {tally}"


def entry(finding: Finding) -> dict[str, Any]:
    status, bound, reason, difference = finding.verdict
    culprit = None
    if finding.culprit is not None:
        name, kind, source = finding.culprit
        culprit = {"name": name, "kind": kind, **(source._asdict() if source else {})}
    return {
        "function": finding.function,
        "step": finding.step,
        "number": finding.number,
        "verdict": status,
        "bound": bound,
        "reason": reason,
        "rewrite": culprit,
        "source": finding.location and finding.location._asdict(),
        "counterexample": difference and difference._asdict(),
    }


def as_json(findings: Sequence[Finding], by_rules: int) -> dict[str, Any]:
    return {
        "steps": [entry(finding) for finding in findings],
        "counts": counts(findings),
        "rewrites": rewrites(findings, by_rules),
    }
