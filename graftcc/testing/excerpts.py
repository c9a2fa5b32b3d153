"""Pieces of the user's files, to quote in reports."""

from __future__ import annotations

import ast
import os
import textwrap
from functools import cache
from pathlib import Path

from graftcc.frontend import decode_source
from graftcc.ir import Location
from graftcc.rewrite import Rule
from graftcc.rewrite.context import Step

_LONGEST_LINE = 160


def nearby(path: str) -> str:
    """From the current folder, if it is below that."""
    relative = os.path.relpath(path)
    return path if relative.startswith("..") else relative


def place(location: Location) -> str:
    return f"{nearby(location.file)}:{location.line}"


def _text_of(path: str) -> str:
    try:
        return decode_source(Path(path).read_bytes()) if os.path.isfile(path) else ""
    except OSError:
        return ""


@cache
def _declarations(text: str) -> tuple[list[str], list[ast.FunctionDef | ast.Call]]:
    try:
        nodes = ast.walk(ast.parse(text))
    except (SyntaxError, ValueError):
        return [], []
    return text.split("\n"), [n for n in nodes if isinstance(n, ast.FunctionDef | ast.Call)]


def own_text(step: Step) -> tuple[str, str]:
    """A rule or a pass as its author wrote it, and its docstring. A generated rule has neither."""
    is_function = not isinstance(step, Rule) or step.action is not None
    lines, nodes = _declarations(_text_of(step.location.file))
    for node in nodes:
        match node:
            case ast.FunctionDef() if is_function:
                first = min([node.lineno, *(each.lineno for each in node.decorator_list)])
                last, docstring = node.lineno, ast.get_docstring(node) or ""
            case ast.Call(args=[ast.Constant(value=name), *_]) if name == step.name:
                first, last, docstring = node.lineno, node.end_lineno or 0, ""
            case _:
                continue
        if first <= step.location.line <= last:
            return textwrap.dedent("\n".join(lines[first - 1 : node.end_lineno])), docstring
    return "", ""


def rule_text(rule: Rule) -> str:
    """A rule as its author wrote it; or, if it was generated or has an action, as it came out."""
    text = "" if rule.action else own_text(rule)[0]
    return text or textwrap.shorten(repr(rule), 2 * _LONGEST_LINE)


def source_line(location: Location) -> str:
    """One line of a C file, or nothing if that is not a plain file that can be read again."""
    lines = _text_of(location.file).split("\n")
    line = "".join(lines[location.line - 1 : location.line]).strip().replace("\t", " ")
    return line if len(line) <= _LONGEST_LINE else f"{line[:_LONGEST_LINE]} ..."
