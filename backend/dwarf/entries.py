"""DWARF's entries and their attributes as assembly text, numbered as in DWARF 5, section 7."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple, TypeAlias

from graftcc.backend.elf import syntax
from graftcc.ir import Location, Symbol


class Tag(IntEnum):
    ARRAY = 0x01
    ENUM = 0x04
    PARAMETER = 0x05
    BLOCK = 0x0B
    MEMBER = 0x0D
    POINTER = 0x0F
    UNIT = 0x11
    STRUCT = 0x13
    FUNCTION = 0x15
    TYPEDEF = 0x16
    UNION = 0x17
    MORE_PARAMETERS = 0x18
    INLINED = 0x1D
    SUBRANGE = 0x21
    BASIC = 0x24
    CONST = 0x26
    ENUMERATOR = 0x28
    SUBPROGRAM = 0x2E
    VARIABLE = 0x34
    VOLATILE = 0x35
    RESTRICT = 0x37
    UNSPECIFIED = 0x3B
    ATOMIC = 0x47


class At(IntEnum):
    LOCATION = 0x02
    NAME = 0x03
    BYTE_SIZE = 0x0B
    BIT_SIZE = 0x0D
    LINE_TABLE = 0x10
    LOW_PC = 0x11
    HIGH_PC = 0x12
    LANGUAGE = 0x13
    FOLDER = 0x1B
    VALUE = 0x1C
    INLINE = 0x20
    PRODUCER = 0x25
    PROTOTYPED = 0x27
    ORIGIN = 0x31
    ARTIFICIAL = 0x34
    COUNT = 0x37
    BYTE_OFFSET = 0x38
    FILE = 0x3A
    LINE = 0x3B
    DECLARATION = 0x3C
    ENCODING = 0x3E
    EXTERNAL = 0x3F
    FRAME_BASE = 0x40
    TYPE = 0x49
    RANGES = 0x55
    CALL_FILE = 0x58
    CALL_LINE = 0x59
    BIT_OFFSET = 0x6B


#: A form, and the text of a value in it.
Datum: TypeAlias = tuple[int, str]
#: Bytes, and directives that each give eight.
Expression: TypeAlias = tuple[int | str, ...]

YES: Datum = 0x0C, ".byte 1"


class Entry(NamedTuple):
    """Entries stand in one flat list, in which None ends the children of a parent."""

    tag: Tag
    attributes: dict[At, Datum]
    label: str = ""
    is_parent: bool = False
    #: These two are written by the unit, which numbers the files and knows which objects exist.
    location: Location | None = None
    symbol: Symbol | None = None


Entries: TypeAlias = list[Entry | None]


def text(content: str) -> Datum:
    return 0x08, f".asciz {syntax.string(content)}"


def named(name: str | None) -> dict[At, Datum]:
    return {At.NAME: text(name)} if name else {}


def number(value: int) -> Datum:
    return (0x0D, f".sleb128 {value}") if value < 0 else (0x0F, f".uleb128 {value}")


def address(label: str) -> Datum:
    return 0x01, f".quad {label}"


def reference(label: str) -> Datum:
    return 0x13, f".long {label}-.Ldebug_info"


def offset(label: str, version: int) -> Datum:
    """A place in another section."""
    return 0x17 if version >= 4 else 0x06, f".long {label}"


def counted(expression: Expression, directive: str = ".uleb128") -> str:
    lines = [f"{directive} {sum(8 if isinstance(each, str) else 1 for each in expression)}"]
    for each in expression:
        if isinstance(each, str):
            lines.append(each)
        elif lines[-1].startswith(".byte"):
            lines[-1] += f",{each}"
        else:
            lines.append(f".byte {each}")
    return "\n\t".join(lines)


def block(expression: Expression, version: int) -> Datum:
    return 0x18 if version >= 4 else 0x09, counted(expression)


def range_list(label: str, spans: list[tuple[str, str]], version: int) -> list[str]:
    """Whole addresses, since where the linker shortens code the assembler knows no distance."""
    kind = ".byte 6\n\t" * (version >= 5)
    lines = [f"{kind}.quad {begin}, {end}" for begin, end in spans]
    return [f"{label}:", *lines, ".byte 0" if version >= 5 else ".quad 0, 0"]


def location_list(label: str, spans: list[tuple[str, str, Expression]], version: int) -> list[str]:
    kind, length = (".byte 7\n\t", ".uleb128") if version >= 5 else ("", ".short")
    lines = [f"{kind}.quad {begin}, {end}\n\t{counted(it, length)}" for begin, end, it in spans]
    return [f"{label}:", *lines, ".byte 0" if version >= 5 else ".quad 0, 0"]
