"""What the writer and the reader of IR text agree on. Saved files depend on all of it."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from graftcc.ir.entities import StackSlot, Symbol

VERSION = 1
HEADING = "graftcc-ir"
NO_PRIORITY = 65535

#: A name that needs no quotes.
WORD = re.compile(r"(?:[A-Za-z_]|\.[A-Za-z_])[A-Za-z0-9_.$~]*")
#: Tells apart the slots of a function that have one name.
SLOT_NUMBER = re.compile(r"~[0-9]+$")


class Between(NamedTuple):
    """The kind of an integer, with its least and greatest value."""

    least: int
    greatest: int
    is_power_of_two: bool = False


SIZE = Between(0, 2**63 - 1)
ALIGNMENT = Between(1, 2**28, is_power_of_two=True)

# What may stand in square brackets: a field, and the kind of its value. That is a class, a
# `Between`, a set of words, a tuple of kinds, or a list of one kind for any number of such values.

SYMBOL_FIELDS: dict[str, Any] = {
    "linkage": {"external", "internal", "weak", "common"},
    "visibility": {"default", "hidden", "protected", "internal"},
    "thread_local": bool,
    "section": str,
    "alignment": ALIGNMENT,
    "used": bool,
    "retained": bool,
    "tls_model": {"global-dynamic", "local-dynamic", "initial-exec", "local-exec"},
    "noreturn": bool,
    "cold": bool,
    "library": str,
    "if_called": ({"error", "warning"}, str),
}
GRAPH_FIELDS: dict[str, Any] = {
    "inline": {"always", "hinted", "default", "never"},
    "returns_twice": bool,
    "stack_protector": {"always", "default", "never"},
}
SLOT_FIELDS: dict[str, Any] = {
    "size": SIZE,
    "alignment": ALIGNMENT,
    "scope": [(SIZE, SIZE)],
    "buffer": {"array", "characters"},
}
#: The attributes of nodes that are written by name, each with its value where it is left out.
NAMED_ATTRIBUTES: dict[str, tuple[Any, Any]] = {
    "volatile": (bool, False),
    "expect": (Between(-1, 1), 0),
    "size": (SIZE, 0),
    "alignment": (ALIGNMENT, 1),
}

#: Fields that are as in these are left out.
PLAIN_SYMBOL, PLAIN_SLOT = Symbol(""), StackSlot("", -1, 1)

_ESCAPES = {byte: f"\\x{byte:02x}" for byte in range(256) if not 32 <= byte < 127}
_ESCAPES |= {0: "\\0", 9: "\\t", 10: "\\n", 34: '\\"', 92: "\\\\"}
#: From an escape to its byte. Unlike C's, each has a fixed length.
UNESCAPED = {escape.encode(): bytes([byte]) for byte, escape in _ESCAPES.items()}


def quoted(content: bytes | str) -> str:
    if isinstance(content, str):
        content = content.encode(errors="surrogateescape")
    return f'"{content.decode("latin-1").translate(_ESCAPES)}"'


def spelled(name: str) -> str:
    return name if WORD.fullmatch(name) else quoted(name)
