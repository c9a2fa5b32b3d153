"""Pieces of the user's files, to quote in reports."""

from __future__ import annotations

import ast
import os
import re
import textwrap
import tokenize
from pathlib import Path

from graftcc.ir import Location
from graftcc.rewrite import Rule

_LONGEST_LINE = 160


def place(location: Location) -> str:
    """`file:line`, from the current folder if the file is below it."""
    nearby = os.path.relpath(location.file)
    return f"{location.file if nearby.startswith('..') else nearby}:{location.line}"


def rule_text(rule: Rule) -> str:
    """A rule as its author wrote it; or, if it was generated or has an action, as it came out."""
    try:
        with tokenize.open(rule.location.file) as file:
            text = file.read()
        tree = ast.parse(text)
    except (OSError, SyntaxError, ValueError):
        return repr(rule)
    for node in ast.walk(tree):
        match node:
            case ast.Call(args=[ast.Constant(value=name), *_]) if name == rule.name:
                if node.lineno <= rule.location.line <= (node.end_lineno or 0):
                    return textwrap.dedent(ast.get_source_segment(text, node, padded=True) or "")
    return textwrap.shorten(repr(rule), 2 * _LONGEST_LINE)


def source_line(location: Location) -> str:
    """One line of a C file, or nothing if that is not a plain file that can be read again."""
    try:
        content = Path(location.file).read_bytes() if os.path.isfile(location.file) else b""
    except OSError:
        return ""
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    lines = re.split(r"\r\n?|\n", content.decode(encoding, "replace"))
    line = "".join(lines[location.line - 1 : location.line]).strip().replace("\t", " ")
    return line if len(line) <= _LONGEST_LINE else f"{line[:_LONGEST_LINE]} ..."
