"""What the page tells of a rule or a pass: its name, where it is, and its own text."""

from __future__ import annotations

import ast
import textwrap
import tokenize
from functools import cache
from pathlib import PurePath
from typing import Any

from graftcc import isel, opt
from graftcc.explore.sources import Tokens, highlight
from graftcc.ir import Location
from graftcc.rewrite import Rule
from graftcc.rewrite.context import Step


@cache
def _declarations(path: str) -> tuple[list[str], list[ast.FunctionDef | ast.Call]]:
    try:
        with tokenize.open(path) as file:
            text = file.read()
        nodes = ast.walk(ast.parse(text))
    except (OSError, SyntaxError, ValueError):
        return [], []
    return text.split("\n"), [n for n in nodes if isinstance(n, ast.FunctionDef | ast.Call)]


def _own_text(name: str, location: Location, is_function: bool) -> tuple[str, str]:
    """The text and docstring of the function at `location`, or of the call there about `name`."""
    lines, nodes = _declarations(location.file)
    for node in nodes:
        match node:
            case ast.FunctionDef() if is_function:
                first = min([node.lineno, *(each.lineno for each in node.decorator_list)])
                is_it = first <= location.line <= node.lineno
            case ast.Call(args=[ast.Constant(value=spelled), *_]) if not is_function:
                first = node.lineno
                is_it = spelled == name and first <= location.line <= (node.end_lineno or first)
            case _:
                is_it = False
        if is_it:
            docstring = ast.get_docstring(node) if isinstance(node, ast.FunctionDef) else None
            return textwrap.dedent("\n".join(lines[first - 1 : node.end_lineno])), docstring or ""
    return "", ""


def _short_path(path: str) -> str:
    """A page gets passed on, and the folders of its author are of no use to its reader."""
    for package in (opt, isel):
        folder = PurePath(package.__path__[0])
        if PurePath(path).is_relative_to(folder):
            return str(PurePath(path).relative_to(folder.parent))
    return PurePath(path).name


def _python(text: str) -> list[Tokens]:
    return highlight(text.splitlines(), "python")


def describe(step: Step | None) -> dict[str, Any]:
    """`gist` is a rule in one line, and `summary` the first paragraph of a docstring."""
    if step is None:
        nothing = {"place": "", "text": [], "gist": [], "summary": ""}
        return {"name": "(between steps)", "kind": "change", **nothing}
    rule = step if isinstance(step, Rule) else None
    text, docstring = _own_text(step.name, step.location, rule is None or rule.action is not None)
    return {
        "name": step.name,
        "kind": "pass" if rule is None else "rule" if text else "generated rule",
        "place": f"{_short_path(step.location.file)}:{step.location.line}",
        "text": _python(text),
        "gist": _python("" if rule is None else repr(rule)),
        "summary": docstring.partition("\n\n")[0],
    }
