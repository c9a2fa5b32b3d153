"""Source text: decoding files as people save them, and mapping offsets back to their lines.

Everywhere in the front end a position is one integer, an offset into the text being parsed.
Files, lines and columns are worked out from it only when somebody asks.
"""

import codecs
from bisect import bisect_right
from itertools import accumulate
from typing import NamedTuple

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Without a mark, the zero bytes of the first characters (ASCII in any C file) tell.
_ZERO_PATTERNS: dict[tuple[bool, ...], str] = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}


def decode_source(data: bytes) -> str:
    """A source file's text with LF line ends.

    Bytes that are not UTF-8, such as Windows-1252 letters, become lone surrogates, so that
    encoding with `surrogateescape` gives a string literal exactly the bytes that were saved.
    """
    for mark, encoding in _BYTE_ORDER_MARKS:  # noqa: B007 (the encoding outlives the loop)
        if data.startswith(mark):
            data = data[len(mark) :]
            break
    else:
        encoding = _ZERO_PATTERNS.get(tuple(byte == 0 for byte in data[:4]), "utf-8")
    text = data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


class Marker(NamedTuple):
    """A line marker: the text from `offset` on is line `line` of `file`."""

    offset: int
    file: str
    line: int
    system: bool  # in a system header, or in a macro from one
    includes: tuple[int, ...]  # the positions of the #include lines that lead here


class SourceMap:
    """The text being parsed, with the line markers that the lexer has met so far."""

    def __init__(self, text: str, filename: str) -> None:
        self.text = text
        self.markers = [Marker(0, filename, 1, False, ())]
        self._marker_offsets = [0]
        self.row_starts = [0, *accumulate(len(row) + 1 for row in text.split("\n"))]

    def mark(self, at: int, end: int, line: int, file: str | None, flags: list[str]) -> None:
        """Record the marker that spans `at` to `end`. It describes the row after it."""
        previous = self.markers[-1]
        includes = previous.includes
        if "1" in flags:
            includes = (*includes, at)
        elif "2" in flags:
            includes = includes[:-1]
        name = previous.file if file is None else file
        self.markers.append(Marker(end + 1, name, line, "3" in flags, includes))
        self._marker_offsets.append(end + 1)

    def marker(self, at: int) -> Marker:
        return self.markers[bisect_right(self._marker_offsets, at) - 1]

    def row(self, at: int) -> int:
        """The index of the row of the parsed text that holds a position."""
        return bisect_right(self.row_starts, at) - 1

    def row_text(self, row: int) -> str:
        return self.text[self.row_starts[row] : self.row_starts[row + 1] - 1]

    def file_and_line(self, at: int) -> tuple[str, int]:
        marker = self.marker(at)
        return marker.file, marker.line + self.row(at) - self.row(marker.offset)
