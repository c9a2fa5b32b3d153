"""Errors and warnings, placed at the user's own line and column.

The preprocessor keeps line numbers but collapses white space and expands macros. To recover a
column, the tokens of the preprocessed line are aligned with those of the line in the user's
file. A token that came out of a macro is reported at the macro's name.
"""

import os
import re
from typing import NamedTuple

from graftcc.frontend.source import SourceMap, decode_source

_SHOWN_WIDTH = 120
_ALIGNED_TOKENS = 400  # aligning is quadratic, so longer lines are matched by their ends only
_LONGEST_ALIGNED_LINE = 20_000  # characters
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


class Locator:
    """Turns positions into diagnostics, reading each of the user's files at most once."""

    def __init__(self, source: SourceMap) -> None:
        self._source = source
        self._files: dict[str, list[str]] = {}

    def diagnostic(self, severity: str, at: int, message: str) -> Diagnostic:
        source = self._source
        file, line = source.file_and_line(at)
        row = source.row(at)
        text, column = source.row_text(row), at - source.row_starts[row]
        marker = source.marker(at)
        original = self._original_line(file, line) if marker.offset else ""
        if original and max(len(original), len(text)) <= _LONGEST_ALIGNED_LINE:
            aligned = _align(self._expanded_tokens(at), at, original)
            if aligned is not None:
                text, column = original, aligned
        includes = tuple(source.file_and_line(include) for include in marker.includes)
        includes = tuple(place for place in includes if place[1] > 0)
        return Diagnostic(severity, message, file, line, column + 1, text, includes)

    def _original_line(self, file: str, line: int) -> str:
        if file not in self._files:
            self._files[file] = []
            if os.path.isfile(file) and os.access(file, os.R_OK):
                with open(file, "rb") as stream:
                    self._files[file] = decode_source(stream.read()).split("\n")
        lines = self._files[file]
        return lines[line - 1] if 0 < line <= len(lines) else ""

    def _expanded_tokens(self, at: int) -> list[tuple[str, int]]:
        """The tokens of one source line, which markers split around system macros."""
        source = self._source
        place, starts = source.file_and_line(at), source.row_starts
        first = source.row(at)
        while first >= 2 and source.row_text(first - 1).startswith("#"):
            if source.file_and_line(starts[first - 2]) != place:
                break
            first -= 2
        tokens: list[tuple[str, int]] = []
        for row in range(first, len(starts) - 1, 2):
            if not source.row_text(row).startswith("#"):
                tokens += _tokens(source.row_text(row), starts[row])
            # The lexer has not met the markers ahead, so they are read from the text.
            if not source.text.startswith(f"# {place[1]} ", starts[row + 1]):
                break
        return tokens


def _tokens(text: str, start: int) -> list[tuple[str, int]]:
    return [(match[1], start + match.start()) for match in re.finditer(_TOKEN, text) if match[1]]


def _align(expanded: list[tuple[str, int]], at: int, line: str) -> int | None:
    """The column in `line` of the expanded token at position `at`."""
    from difflib import SequenceMatcher

    original = _tokens(line, 0)
    index = sum(start <= at for _, start in expanded) - 1
    if index < 0 or not original:
        return None
    ours, theirs = [text for text, _ in expanded], [text for text, _ in original]
    within = min(at - expanded[index][1], len(ours[index]))
    if ours[: index + 1] == theirs[: index + 1]:
        return original[index][1] + within
    if ours[index:] == theirs[index - len(ours) :]:
        return original[index - len(ours)][1] + within
    if max(len(ours), len(theirs)) > _ALIGNED_TOKENS:
        return None
    for change, low, high, start, _ in SequenceMatcher(None, ours, theirs, False).get_opcodes():
        if low <= index < high:
            if change == "equal" and (ours[index][0].isalnum() or high - low > 1):
                return original[start + index - low][1] + within
            # The token is part of an expansion: go back to the name that was expanded.
            start = min(start, len(theirs) - 1)
            names = (i for i in range(start, -1, -1) if theirs[i] not in ours)
            return original[next(names, start)][1]
    return None
