"""Errors and warnings, placed at the user's own line and column.

The preprocessor keeps line numbers but collapses white space and expands macros. To recover a
column, the tokens of the preprocessed line are aligned with those of the line in the user's
file. A token that came out of a macro is reported at the macro's name.
"""

import os
import re
from bisect import bisect_right
from collections.abc import Iterator
from itertools import count, takewhile
from operator import itemgetter
from typing import NamedTuple

from graftcc.frontend.source import SourceMap, decode_source

_SHOWN_WIDTH = 120
_LONGEST_INVOCATION = 200  # lines
_LOOK_AHEAD = 8  # tokens by which to know the text after a macro
_TOKEN = r"""/\*.*?(?:\*/|$)|//.*|("(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+'|\w+|\S)"""


class Diagnostic(NamedTuple):
    severity: str  # "error", "warning" or "note"
    message: str
    file: str
    line: int
    column: int  # counted in characters, from 1
    source_line: str = ""
    included_from: tuple[tuple[str, int], ...] = ()  # outermost first

    def __str__(self) -> str:
        rows = [f"In file included from {file}:{line}:" for file, line in self.included_from]
        message = self.message if len(self.message) < 400 else self.message[:400] + "..."
        rows.append(f"{self.file}:{self.line}:{self.column}: {self.severity}: {message}")
        if self.source_line.strip():
            before, after = self.source_line[: self.column - 1], self.source_line[self.column - 1 :]
            if len(before) > _SHOWN_WIDTH - 20:
                before = "..." + before[-_SHOWN_WIDTH // 2 :]
            if len(before) + len(after) > _SHOWN_WIDTH:
                after = after[: _SHOWN_WIDTH - len(before) - 3] + "..."
            rows.append(f"{self.line:5} | {(before + after).expandtabs()}")
            rows.append(f"{'':5} | {' ' * len(before.expandtabs())}^")
        return "\n".join(_printable(row) for row in rows)


def _printable(text: str) -> str:
    """Control characters and undecodable bytes must not reach the terminal."""
    return "".join(character if character.isprintable() else "?" for character in text)


class CompileError(Exception):
    """The program is not valid C, or uses something that graftcc does not compile."""

    def __init__(self, diagnostics: list[Diagnostic]) -> None:
        super().__init__(diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


class SourceError(Exception):
    """Abandons the construct being checked or lowered. Whoever catches it reports it."""

    def __init__(self, at: int, message: str, previous: int | None = None) -> None:
        self.at = at
        self.message = message  # empty if the cause has been reported already
        self.previous = previous  # the earlier declaration that this one conflicts with


class _Written(NamedTuple):
    text: str
    line: int
    column: int


class Locator:
    """Turns positions into diagnostics, reading each of the user's files at most once."""

    def __init__(self, source: SourceMap) -> None:
        self._source = source
        self._files: dict[str, list[str]] = {}
        self._expanded: tuple[int, list[tuple[str, int]]] = -1, []  # the latest row's tokens

    def diagnostic(self, severity: str, at: int, message: str) -> Diagnostic:
        source = self._source
        file, line = source.file_and_line(at)
        row = source.row(at)
        text, column = source.row_text(row), at - source.row_starts[row]
        marker = source.marker(at)
        if marker.offset and (written := self._written(file, line)):
            line, column = _align(self._tokens_around(row), at, written)
            text = self._files[file][line - 1]
        includes = tuple(source.file_and_line(include) for include in marker.includes)
        includes = tuple(place for place in includes if place[1] > 0)
        return Diagnostic(severity, message, file, line, column + 1, text, includes)

    def is_written(self, at: int) -> bool:
        """Whether a token surely stands in the user's text, and not in or as a macro's argument."""
        marker = self._source.marker(at)
        if marker.system or not marker.offset:
            return not marker.system
        theirs = [each.text for each in self._written(*self._source.file_and_line(at))]
        expanded = self._tokens_around(self._source.row(at))
        index = bisect_right(expanded, at, key=itemgetter(1)) - 1
        return bool(theirs) and index >= 0 and _origin([t for t, _ in expanded], index, theirs)[1]

    def lines_of(self, file: str) -> list[str]:
        """The user's own text; no lines if it cannot be read."""
        source = self._source
        if len(source.markers) == 1:
            return self._files.get("") or self._files.setdefault("", source.text.split("\n"))
        if file not in self._files:
            self._files[file] = []
            if os.path.isfile(file) and os.access(file, os.R_OK):
                with open(file, "rb") as stream:
                    self._files[file] = decode_source(stream.read()).split("\n")
        return self._files[file]

    def _tokens_around(self, row: int) -> list[tuple[str, int]]:
        first, last = self._rows_of_line(row)
        if self._expanded[0] != first:
            self._expanded = first, self._expanded_tokens(first, last)
        return self._expanded[1]

    def _written(self, file: str, line: int) -> list[_Written]:
        """The tokens of a line of the user's, and of those that its open parentheses lead to."""
        tokens: list[_Written] = []
        lines = self.lines_of(file)[line - 1 : line + _LONGEST_INVOCATION] if line else []
        depth = 0
        for number, text in enumerate(lines, line):
            for token, column in _tokens(text, 0):
                tokens.append(_Written(token, number, column))
                depth = max(depth + (token == "(") - (token == ")"), 0)
            if not depth:
                break
        return tokens

    def _rows_of_line(self, row: int) -> tuple[int, int]:
        """The rows into which markers split one source line, around system macros and `_Pragma`."""
        source = self._source
        place = source.file_and_line(source.row_starts[row])

        def is_between(other: int) -> bool:
            return source.row_text(other).strip()[:1] in ("", "#")

        first = last = row
        for other in range(row - 1, -1, -1):
            if not is_between(other):
                if source.file_and_line(source.row_starts[other]) != place:
                    break
                first = other
        # The lexer has not met the markers ahead, so they are read from the text.
        for other in range(row + 1, len(source.row_starts) - 1):
            if not is_between(other):
                if not source.row_text(other - 1).startswith(f"# {place[1]} "):
                    break
                last = other
        return first, last

    def _expanded_tokens(self, first: int, last: int) -> list[tuple[str, int]]:
        source = self._source
        rows = [(source.row_text(row), source.row_starts[row]) for row in range(first, last + 1)]
        return [token for text, at in rows if text[:1] != "#" for token in _tokens(text, at)]


def _tokens(text: str, start: int) -> list[tuple[str, int]]:
    return [(match[1], start + match.start()) for match in re.finditer(_TOKEN, text) if match[1]]


def _align(expanded: list[tuple[str, int]], at: int, written: list[_Written]) -> tuple[int, int]:
    """The line and column at which the user wrote the token at `at`, or the macro that gave it."""
    index = bisect_right(expanded, at, key=itemgetter(1)) - 1
    if index < 0:
        return written[0][1:]
    ours, theirs = [text for text, _ in expanded], [each.text for each in written]
    if ours[: index + 1] == theirs[: index + 1]:
        found = index
    elif ours[index:] == theirs[index - len(ours) :]:
        found = index - len(ours)
    else:
        found, _ = _origin(ours, index, theirs)
    text, line, column = written[found]
    return line, column + (min(at - expanded[index][1], len(text)) if text == ours[index] else 0)


def _origin(ours: list[str], index: int, theirs: list[str]) -> tuple[int, bool]:
    """Walk both lines. Where they part, a macro stands for all up to the text that follows it.

    Also tells whether the token lies outside all macros.
    """
    present = set(ours)

    def is_macro(position: int) -> bool:
        return position < len(theirs) and theirs[position] not in present

    here = there = macro = 0
    while there < len(theirs):
        if ours[here] == theirs[there]:
            if here == index:
                return there, True
            here, there = here + 1, there + 1
            continue
        macro = there
        while there == macro or is_macro(there):
            is_call = theirs[there + 1 : there + 2] == ["("]
            there = next(_level(theirs, there + 1, is_call), len(theirs))
        end = next(each for each in count(there) if is_macro(each) or each >= len(theirs))
        following = theirs[there : min(end, there + _LOOK_AHEAD)]
        places = takewhile(lambda place: place <= index, _level(ours, here, False))
        here = next((at for at in places if ours[at : at + len(following)] == following), -1)
        if here < 0 or not following:
            break
    # A name or a number that the user wrote after the macro's name is likely to be this one.
    is_word = ours[index][0].isalnum() or len(ours[index]) > 1
    is_argument = is_word and ours[index] in theirs[macro:]
    return theirs.index(ours[index], macro) if is_argument else macro, False


def _level(tokens: list[str], start: int, skips_first: bool) -> Iterator[int]:
    """The positions from `start` on that lie in no bracket which was opened since."""
    depth = 0
    for position in range(start, len(tokens)):
        if depth <= 0 and not (skips_first and position == start):
            yield position
        depth += (tokens[position] in "([{") - (tokens[position] in ")]}")
