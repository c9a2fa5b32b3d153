"""A line of IR text as tokens, and the small phrases that they make: numbers, names, fields."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from difflib import get_close_matches
from typing import Any, NamedTuple, NoReturn, TypeVar

from graftcc.ir.arithmetic import bits_to_float, round_float
from graftcc.ir.formats.text.notation import UNESCAPED, WORD, Between
from graftcc.ir.modes import Mode

_TOKEN = re.compile(
    rf"""(?P<node>%[A-Za-z0-9_.]+)
    |(?P<number>[-+]?(?:0x[0-9a-fA-F]+|[0-9]+(?:\.[0-9]+)?(?:e[-+]?[0-9]+)?|inf\b))
    |(?P<word>{WORD.pattern})
    |(?P<string>"(?:[^"\\]|\\.)*+")
    |(?P<comment>;.*)
    |(?P<mark>->|<-|\.\.\.?|\S)""",
    re.VERBOSE,
)
_ESCAPE = re.compile(rb"\\(?:x([0-9a-fA-F]{2})|.)")
_LONGEST_NUMBER = 400

T = TypeVar("T")


class TextError(Exception):
    """What is wrong with IR text, and where. Lines and columns count from 1."""

    def __init__(self, problem: str, line: int, column: int, source_line: str) -> None:
        super().__init__(problem, line, column, source_line)
        self.problem, self.line, self.column, self.source_line = problem, line, column, source_line

    def __str__(self) -> str:
        return f"{self.line}:{self.column}: error: {self.problem}"


class Token(NamedTuple):
    kind: str
    text: str
    column: int
    line: Line

    def fail(self, problem: str) -> NoReturn:
        raise TextError(problem, self.line.number, self.column, self.line.text)

    def unknown(self, what: str, known: Collection[str]) -> NoReturn:
        close = get_close_matches(self.name()[:100], list(known), 1)
        self.fail(f"there is no {what} {self}{f'; did you mean {close[0]!r}?' if close else ''}")

    def __str__(self) -> str:
        return "the end of the line" if self.kind == "end" else repr(self.text[:60])

    def content(self) -> bytes:
        """The bytes of a string."""

        def unescaped(escape: re.Match[bytes]) -> bytes:
            if not escape[1] and escape[0] not in UNESCAPED:
                self.fail('a string has only the escapes \\0 \\t \\n \\" \\\\ and \\xHH')
            return bytes([int(escape[1], 16)]) if escape[1] else UNESCAPED[escape[0]]

        return _ESCAPE.sub(unescaped, self.text[1:-1].encode(errors="surrogateescape"))

    def name(self) -> str:
        if self.kind != "string":
            return self.text
        if b"\0" in (content := self.content()):
            self.fail("a name cannot hold a zero byte")
        return content.decode(errors="surrogateescape")

    def integer(self, bounds: Between) -> int:
        if not re.fullmatch(r"[-+]?(0x[0-9a-fA-F]{1,40}|[0-9]{1,40})", self.text):
            self.fail(f"expected an integer, not {self}")
        value = int(self.text, 16 if "x" in self.text else 10)
        if not bounds.least <= value <= bounds.greatest:
            self.fail(f"expected a number from {bounds.least} to {bounds.greatest}, not {value}")
        if bounds.is_power_of_two and value & (value - 1):
            self.fail(f"{value} is not a power of two")
        return value

    def value(self, mode: Mode) -> int | float:
        """A number in `mode`. An integer may be written signed or unsigned."""
        if mode.is_integer and self.kind == "number":
            return mode.wrap(self.integer(Between(-mode.half, mode.mask)))
        if mode.is_float and self.kind == "nan":
            number = bits_to_float(self.integer(Between(0, mode.mask)), mode.bits)
            if number == number:
                self.fail(f"these are not the bits of a NaN of mode {mode}")
            return number
        if not mode.is_float or "x" in self.text or len(self.text) > _LONGEST_NUMBER:
            self.fail(f"{self} is not a value of mode {mode}")
        return round_float(float(self.text), mode.bits)


class Line:
    """Hands out its tokens from left to right. After the last comes one of the kind "end"."""

    def __init__(self, number: int, text: str) -> None:
        self.number, self.text = number, text
        self._tokens = [
            Token(match.lastgroup or "", match[0], match.start() + 1, self)
            for match in _TOKEN.finditer(text)
            if match.lastgroup != "comment"
        ]
        last = self._tokens[-1] if self._tokens else None
        self._tokens.append(Token("end", "", last.column + len(last.text) if last else 1, self))
        self._tokens.reverse()

    def peek(self, ahead: int = 0) -> Token:
        return self._tokens[max(0, len(self._tokens) - 1 - ahead)]

    def take(self, what: str, *kinds: str) -> Token:
        token = self._tokens[-1]
        if token.kind not in kinds:
            if token.text == '"':
                token.fail("this string has no closing quote")
            token.fail(f"expected {what}, not {token}")
        return self._tokens.pop()

    def skip(self, text: str) -> bool:
        """Whether `text` comes next, in which case it is taken."""
        if found := self._tokens[-1].text == text:
            self._tokens.pop()
        return found

    def expect(self, text: str) -> None:
        if not self.skip(text):
            self.peek().fail(f"expected {text!r}, not {self.peek()}")

    def finish(self) -> None:
        self.take("the end of the line", "end")

    def name(self, what: str = "a name") -> Token:
        token = self.take(what, "word", "string", "number")
        if token.kind == "number" and token.text != "inf":
            token.fail(f"expected {what}, not {token}")
        return token

    def integer(self, bounds: Between) -> int:
        return self.take("an integer", "number").integer(bounds)

    def literal(self) -> Token:
        """A number, whose value depends on a mode."""
        if not self.skip("nan"):
            return self.take("a number", "number")
        self.expect("(")
        bits = self.take("the bits of a NaN", "number")
        self.expect(")")
        return bits._replace(kind="nan")

    def choice(self, what: str, known: Mapping[str, T]) -> T:
        token = self.name(f"a {what}")
        return known[token.name()] if token.name() in known else token.unknown(what, known)

    def several(self, item: Callable[[], T]) -> Iterator[T]:
        """One item or more, with commas between them."""
        yield item()
        while self.skip(","):
            yield item()

    def fields(self, kinds: Mapping[str, Any]) -> dict[str, Any]:
        """What stands in square brackets, if any come next."""
        found: dict[str, Any] = {}
        if self.skip("["):
            for token in self.several(lambda: self.take("a field", "word")):
                found[token.text] = self.field(token, kinds, found)
            self.expect("]")
        return found

    def field(self, token: Token, kinds: Mapping[str, Any], found: Collection[str]) -> Any:
        """The value of the field that `token` names."""
        if token.text not in kinds:
            token.unknown("field here called", kinds)
        if token.text in found:
            token.fail(f"{token} is given twice")
        if kinds[token.text] is bool:
            return True
        self.expect("=")
        return self.value(kinds[token.text])

    def value(self, kind: Any) -> Any:
        if kind is str:
            return self.name().name()
        if isinstance(kind, Between):
            return self.integer(kind)
        if isinstance(kind, set):
            token = self.peek()
            if self.name().name() not in kind:
                token.fail(f"expected one of {', '.join(sorted(kind))}, not {token}")
            return token.name()
        self.expect("(")
        if isinstance(kind, list):
            values = list(self.several(lambda: self.value(kind[0])))
        else:
            values = [self.value(kind[0])]
            for each in kind[1:]:
                self.expect(",")
                values.append(self.value(each))
        self.expect(")")
        return tuple(values)
