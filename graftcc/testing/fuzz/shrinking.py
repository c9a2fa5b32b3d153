"""Makes a failing program small, by hierarchical delta debugging (Misherghi and Su 2006).

It knows of C only that braces and parentheses nest. A candidate that does not compile, or that has
undefined behaviour, simply does not fail in the same way, and is dropped.
"""

from __future__ import annotations

import os
import re
import shlex
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

from graftcc.errors import Error
from graftcc.testing.execution import Runnable, Trial, run_captured

#: Lines from one up to another.
_Span = tuple[int, int]

_CAST = re.compile(r"\([\w ]+\**\)")
_CONTINUATION = re.compile(r"\s*(else\b|\{\s*(/\*.*)?$)")


class _Shrinker:
    def __init__(self, text: str, fails: Callable[[str], bool], attempts: int) -> None:
        self.lines = [line for line in text.splitlines() if line.strip()]
        self.attempts = attempts
        self._fails = fails

    @property
    def text(self) -> str:
        return "\n".join([*self.lines, ""])

    def _replace(self, start: int, end: int, lines: Sequence[str] = ()) -> bool:
        if self.attempts <= 0:
            return False
        self.attempts -= 1
        candidate = [*self.lines[:start], *lines, *self.lines[end:]]
        if not self._fails("\n".join([*candidate, ""])):
            return False
        self.lines = candidate
        return True

    def _items(self, start: int, end: int) -> list[_Span]:
        """The lines, grouped so that a block stays in one piece."""
        items, depth = [], 0
        for index in range(start, end):
            depth += self.lines[index].count("{") - self.lines[index].count("}")
            following = self.lines[index + 1] if index + 1 < end else ""
            if depth <= 0 and not _CONTINUATION.match(following):
                items.append((start, index + 1))
                start, depth = index + 1, 0
        return items

    def remove_lines(self) -> None:
        """From the end backwards: uses go before what they use, and earlier spans stay valid."""
        pending = [self._items(0, len(self.lines))]
        while pending and self.attempts > 0:
            items = pending.pop()
            if not items or self._replace(items[0][0], items[-1][1]):
                continue
            if len(items) > 1:
                pending += [items[: len(items) // 2], items[len(items) // 2 :]]
                continue
            bodies = self._bodies(*items[0])
            is_nested = self.lines[items[0][0]].startswith(" ")
            for start, end in bodies if is_nested else ():
                if self._replace(*items[0], [_outdented(line) for line in self.lines[start:end]]):
                    bodies = [(items[0][0], items[0][0] + end - start)]
                    break
            pending += [self._items(*body) for body in bodies]

    def _bodies(self, start: int, end: int) -> list[_Span]:
        """What is between the outermost braces of an item: two spans for `if` and `else`."""
        bodies, depth, opened = [], 0, start
        for index in range(start, end):
            before = depth
            depth += self.lines[index].count("{") - self.lines[index].count("}")
            if before == 0 < depth:
                opened = index + 1
            elif before > 0 == depth:
                bodies.append((opened, index))
        return bodies

    def simplify_expressions(self) -> None:
        """Put 1, or a part of itself, in place of each thing in parentheses."""
        for index in reversed(range(len(self.lines))):
            start = -1 if self.lines[index].startswith(" ") else len(self.lines[index])
            while (start := self.lines[index].find("(", start + 1)) >= 0:
                line = self.lines[index]
                end, parts = _group(line, start)
                if _CAST.fullmatch(line, start, end):
                    continue
                for part in ("(1)", *parts):
                    if self._replace(index, index + 1, [line[:start] + part + line[end:]]):
                        start -= 1
                        break


def _outdented(line: str) -> str:
    return line.removeprefix("    ")


def _group(line: str, start: int) -> tuple[int, list[str]]:
    """Where the parenthesis at `start` is closed, and the expressions directly inside it."""
    opened: list[int] = []
    parts: list[str] = []
    for index in range(start, len(line)):
        if line[index] == "(":
            opened.append(index)
        elif line[index] == ")":
            first = opened.pop()
            if not opened:
                return index + 1, parts
            if len(opened) == 1 and not _CAST.fullmatch(line, first, index + 1):
                parts.append(line[first : index + 1])
    return len(line), []


def shrink(text: str, fails: Callable[[str], bool], attempts: int) -> str:
    """A smaller text for which `fails` still holds, found by asking it at most so many times."""
    shrinker, size = _Shrinker(text, fails, attempts), len(text) + 1
    while len(shrinker.text) < size:
        size = len(shrinker.text)
        shrinker.remove_lines()
        shrinker.simplify_expressions()
    return shrinker.text


def shrink_with_cvise(text: str, flags: Sequence[str], culprit: str, workers: int) -> str:
    """Let C-Vise, which knows C, go on for as long as `graftcc diff FLAG...` blames `culprit`."""
    diff = shlex.join([sys.executable, "-m", "graftcc", "diff", *flags])
    with tempfile.TemporaryDirectory(prefix="graftcc-") as folder:
        program, test = Path(folder, "finding.c"), Path(folder, "still-fails")
        program.write_text(text)
        # It runs the test in a folder of its own, and the flags may hold relative paths.
        test.write_text(
            f'#!/bin/sh\nfile="$PWD/finding.c"\ncd {shlex.quote(str(Path.cwd()))} &&\n'
            f'{diff} "$file" | grep -qF -e {shlex.quote(f"Blame: {culprit}")}\n'
        )
        test.chmod(0o700)
        command = ["cvise", "--n", str(workers), "--tidy", str(test), program.name]

        def start() -> NoReturn:
            os.chdir(folder)
            os.execvp(command[0], command)

        outcome = run_captured(Runnable(start, ()), Trial(timeout=None))
        if (outcome.ending, outcome.status) != ("exit", 0):
            said = outcome.message or os.fsdecode(outcome.stderr or outcome.stdout)
            raise Error(f"cvise failed:\n{said.strip()}")
        return program.read_text()
