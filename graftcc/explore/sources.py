"""Source text for the pages: the places that nodes point at, and lines split up for colouring."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any, Literal, TypeAlias

from pygments.lexers import get_lexer_by_name
from pygments.token import Token

from graftcc import files
from graftcc.frontend import decode_source
from graftcc.ir import Location
from graftcc.testing.program import Program

#: A line as (style, text) pairs. The styles are classes in `base.css`.
Tokens: TypeAlias = list[tuple[str, str]]

#: The first that a token belongs to is its style.
_STYLES = (
    (Token.Comment.Preproc, "keyword"),
    (Token.Comment.PreprocFile, "string"),
    (Token.Comment, "comment"),
    (Token.String.Doc, "comment"),
    (Token.Keyword, "keyword"),
    (Token.Operator.Word, "keyword"),
    (Token.String, "string"),
    (Token.Number, "number"),
)
#: A longer file is shown only so many lines around those that gave rise to code.
_WHOLE_FILE, _CONTEXT = 5000, 4
_LONGEST_LINE = 500


def highlight(lines: list[str], language: Literal["c", "python"]) -> list[Tokens]:
    lexer = get_lexer_by_name(language, stripnl=False)
    rows: list[Tokens] = [[]]
    for kind, text in lexer.get_tokens("\n".join(lines) + "\n"):
        style = next((style for family, style in _STYLES if family in kind.split()), "")
        for index, piece in enumerate(text.split("\n")):
            if index:
                rows.append([])
            row = rows[-1]
            if row and row[-1][0] == style:
                row[-1] = (style, row[-1][1] + piece)
            elif piece:
                row.append((style, piece))
    return rows[: len(lines)]


def is_bookkeeping(line: str) -> bool:
    """Whether a line of assembly is a directive that says nothing of what the code does."""
    is_label_or_data = line.endswith(":") or line.startswith((".long", ".quad"))
    return line.startswith(".") and not is_label_or_data


def _lines(content: bytes) -> list[str]:
    """Bytes that are not UTF-8 are most likely Windows-1252, so are shown as that."""
    text = decode_source(content)
    try:
        text.encode()
    except UnicodeEncodeError:
        text = files.encode(text).decode("cp1252", "replace")
    lines = text.removesuffix("\n").split("\n") if text else []
    return [line if len(line) <= _LONGEST_LINE else f"{line[:_LONGEST_LINE]} …" for line in lines]


class Places:
    """Numbers the source lines that a page refers to, from 1. Nowhere is 0."""

    def __init__(self) -> None:
        self._numbers: dict[Location | None, int] = {None: 0}

    def number(self, location: Location | None) -> int:
        return self._numbers.setdefault(location, len(self._numbers))

    def encode(self, contents: Mapping[str, bytes]) -> dict[str, Any]:
        """The places, and the lines of those of the files in `contents` that hold any."""
        by_file: dict[str, dict[int, int]] = {}
        for location, number in self._numbers.items():
            if location is not None:
                by_file.setdefault(location.file, {})[location.line] = number
        order = {file: index for index, file in enumerate(by_file)}
        # The preprocessor may spell a file's name another way than the command line does.
        known = {os.path.normpath(name): content for name, content in contents.items()}
        return {
            "places": [place and (order[place.file], place.line) for place in self._numbers],
            "sources": [
                {"name": file, "rows": [*_rows(known.get(os.path.normpath(file), b""), used)]}
                for file, used in by_file.items()
            ],
        }


def read_sources(program: Program) -> dict[str, bytes]:
    """The program's C files and the headers that they include, but for the system's, by name."""
    headers = set(program.log.files_read).difference(unit.path for unit in program.sources)
    own = zip((unit.name for unit in program.sources), program.contents, strict=True)
    return {path: files.read_bytes(path) for path in sorted(headers)} | dict(own)


def _rows(content: bytes, used: dict[int, int]) -> Iterator[tuple[int, int, Tokens]]:
    """The number, the place and the text of each line to show."""
    lines = _lines(content)
    near = {line + offset for line in used for offset in range(-_CONTEXT, _CONTEXT + 1)}
    is_short = len(lines) <= _WHOLE_FILE
    for is_shown, run in groupby(range(1, len(lines) + 1), lambda line: is_short or line in near):
        if is_shown:
            numbers = list(run)
            rows = highlight(lines[numbers[0] - 1 : numbers[-1]], "c")
            yield from ((n, used.get(n, 0), row) for n, row in zip(numbers, rows, strict=True))
