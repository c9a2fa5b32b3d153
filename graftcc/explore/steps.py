"""What the page tells of a rule or a pass: its name, where it is, and its own text."""

from __future__ import annotations

from pathlib import PurePath
from typing import Any

from graftcc import isel, opt
from graftcc.explore.sources import Tokens, highlight
from graftcc.rewrite import Rule
from graftcc.rewrite.context import Step
from graftcc.testing.excerpts import own_text


def _short_path(path: str) -> str:
    """A page gets passed on, and the folders of its author are of no use to its reader."""
    for package in (opt, isel):
        folder = PurePath(package.__path__[0])
        if PurePath(path).is_relative_to(folder):
            return str(PurePath(path).relative_to(folder.parent))
    return PurePath(path).name


def _python(text: str) -> list[Tokens]:
    return highlight(text.splitlines(), "python")


def _trust(step: Step | None) -> str:
    """Which of the three levels of trust it is in."""
    if not isinstance(step, Rule) or step.action is not None:
        return "Code, which no proof covers: `graftcc validate` checks this run of it."
    if step.is_users:
        return "Your rule: `graftcc prove` checks it for all programs, `validate` for this one."
    return (
        "A built-in rule: `graftcc prove` checks it, and the facts it asks for, for all programs."
    )


def describe(step: Step | None) -> dict[str, Any]:
    """`gist` is a rule in one line, and `summary` the first paragraph of a docstring."""
    if step is None:
        nothing = {"place": "", "text": [], "gist": [], "summary": ""}
        return {"name": "(between steps)", "kind": "change", "trust": _trust(None), **nothing}
    rule = step if isinstance(step, Rule) else None
    text, docstring = own_text(step)
    return {
        "name": step.name,
        "kind": "pass" if rule is None else "rule" if text else "generated rule",
        "place": f"{_short_path(step.location.file)}:{step.location.line}",
        "trust": _trust(step),
        "text": _python(text),
        "gist": _python("" if rule is None else repr(rule)),
        "summary": docstring.partition("\n\n")[0],
    }
