"""Names and bytes as the GNU assembler wants them, such that users' text stays text."""

from __future__ import annotations

import re

from graftcc.ir import Symbol

_PLAIN_NAME = re.compile(r"[A-Za-z_.][A-Za-z0-9_.$]*")
_ESCAPES = {byte: f"\\{byte:03o}" for byte in range(256) if not 32 <= byte < 127}
_ESCAPES.update({ord("\n"): "\\n", ord("\t"): "\\t", ord('"'): '\\"', ord("\\"): "\\\\"})


def string(content: bytes | str) -> str:
    if isinstance(content, str):
        content = content.encode("utf-8", "surrogateescape")
    return f'"{content.decode("latin-1").translate(_ESCAPES)}"'


def name(symbol: Symbol) -> str:
    text = symbol.name
    if _PLAIN_NAME.fullmatch(text) and text != ".":
        return text
    # Quotes do not make every character safe, so the front end refuses names with any others.
    assert all(each.isalnum() or each in "_.$" or not each.isascii() for each in text)
    return f'"{text}"'


def label_prefix(function: Symbol) -> str:
    """The start of a function's local labels, which no other function's can have."""
    plain = function.name.isascii() and function.name.isidentifier()
    return f".L{function.name if plain else '$' + function.name.encode('utf-8', 'replace').hex()}."
