"""Names and bytes as the GNU assembler wants them, such that users' text stays text."""

from __future__ import annotations

import re
from collections.abc import Iterable

from graftcc.ir import Symbol, UncompilableError

_PLAIN_NAME = re.compile(r"[A-Za-z_.][A-Za-z0-9_.$]*")
#: Even between quotes, these end a name or mean something in it.
_UNQUOTABLE = re.compile(r'[",;@\\\x00-\x1f\x7f]')
_ESCAPES = {byte: f"\\{byte:03o}" for byte in range(256) if not 32 <= byte < 127}
_ESCAPES.update({ord("\n"): "\\n", ord("\t"): "\\t", ord('"'): '\\"', ord("\\"): "\\\\"})


def _encoded(text: bytes | str) -> bytes:
    return text.encode("utf-8", "surrogateescape") if isinstance(text, str) else text


def string(content: bytes | str) -> str:
    return f'"{_encoded(content).decode("latin-1").translate(_ESCAPES)}"'


def name(symbol: Symbol) -> str:
    text = symbol.name
    if _PLAIN_NAME.fullmatch(text) and text != ".":
        return text
    if not text or _UNQUOTABLE.search(text):
        raise UncompilableError(symbol.location, f"the assembler cannot take the name {text!r}")
    return f'"{text}"'


def label_prefix(function: Symbol) -> str:
    """The start of a function's local labels, which no other function's can have."""
    plain = function.name.isascii() and function.name.isidentifier()
    return f".L{function.name if plain else '$' + _encoded(function.name).hex()}."


def bounds(function: Symbol) -> tuple[str, str]:
    """The labels before and after a function's code."""
    prefix = label_prefix(function)
    return f"{prefix}begin", f"{prefix}end"


def is_instruction(line: str) -> bool:
    return not (line.startswith(".") or line.endswith(":"))


def indented(lines: Iterable[str]) -> str:
    return "".join([f"{line}\n" if line.endswith(":") else f"\t{line}\n" for line in lines])
