"""What the page tells of a rule or a pass: its name, where it is, and its own text."""

from __future__ import annotations

import ast
import textwrap
import tokenize
from functools import cache
from pathlib import PurePath
from typing import Any

from pygments.lexers.python import PythonLexer

from graftcc.explore.sources import highlight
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


def _own_text(name: str, location: Location, is_function: bool) -> str:
    """The function that begins at `location`, or the call there that spells out `name`."""
    lines, nodes = _declarations(location.file)
    for node in nodes:
        match node:
            case ast.FunctionDef() if is_function:
                first = min(each.lineno for each in (node, *node.decorator_list))
                is_it = first <= location.line <= node.lineno
            case ast.Call(args=[ast.Constant(value=spelled), *_]) if not is_function:
                first = node.lineno
                is_it = spelled == name and first <= location.line <= (node.end_lineno or first)
            case _:
                is_it = False
        if is_it:
            return textwrap.dedent("\n".join(lines[first - 1 : node.end_lineno]))
    return ""


def describe(step: Step | None) -> dict[str, Any]:
    if step is None:
        return {"name": "(between steps)", "kind": "change", "place": "", "text": []}
    rule = step if isinstance(step, Rule) else None
    text = _own_text(step.name, step.location, rule is None or rule.action is not None)
    kind = "pass" if rule is None else "rule" if text else "generated rule"
    if rule is not None and not text:
        text = repr(rule)
    # A page gets passed on, and where graftcc is installed is of no use to its reader.
    file = PurePath(step.location.file)
    shown = file.name if rule is not None and rule.is_users else "/".join(file.parts[-2:])
    return {
        "name": step.name,
        "kind": kind,
        "place": f"{shown}:{step.location.line}",
        "text": highlight(text.splitlines(), PythonLexer()),
    }
