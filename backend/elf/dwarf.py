"""Debug information in DWARF: the source files, and the unit with its functions.

The assembler makes the line table from `.file` and `.loc`. It could make the rest too, but would
write the folder that it runs in, whatever the prefix maps say.
"""

from __future__ import annotations

import os
from collections.abc import Iterator

from graftcc.backend.elf import syntax
from graftcc.backend.options import Options
from graftcc.ir import Symbol

# Numbers from DWARF 5, section 7.
_COMPILE_UNIT, _SUBPROGRAM, _UNSPECIFIED_TYPE = 0x11, 0x2E, 0x3B
_NAME, _STMT_LIST, _LOW_PC, _HIGH_PC, _LANGUAGE = 0x03, 0x10, 0x11, 0x12, 0x13
_COMP_DIR, _PRODUCER, _EXTERNAL, _TYPE, _RANGES = 0x1B, 0x25, 0x3F, 0x49, 0x55
_ADDR, _DATA4, _STRING, _DATA1, _FLAG, _REF4, _SEC_OFFSET = 0x01, 0x06, 0x08, 0x0B, 0x0C, 0x13, 0x17
_C99, _RANGE_START_END, _FULL_UNIT = 0x0C, 0x06, 0x01


def mapped(path: str, options: Options) -> str:
    for old, new in reversed(options.prefix_maps):
        if path.startswith(old):
            return new + path.removeprefix(old)
    return path


def _folder() -> str:
    """The current folder, under the name that the shell has for it, as prefix maps use that."""
    try:
        logical = os.environ.get("PWD", "")
        is_current = os.path.isabs(logical) and os.path.exists(logical)
        return logical if is_current and os.path.samefile(logical, ".") else os.getcwd()
    except OSError:
        return "."


def bounds(function: Symbol) -> tuple[str, str]:
    """The labels before and after a function's code."""
    prefix = syntax.label_prefix(function)
    return f"{prefix}begin", f"{prefix}end"


def _section(name: str, *counted: str) -> list[str]:
    """The start of a section, with the lines that follow its length if it has one."""
    lines = [f'.section .debug_{name},"",@progbits', f".Ldebug_{name}:"]
    return [*lines, ".long 2f-1f", "1:", *counted, "2:"] if counted else lines


def _abbreviations(version: int) -> Iterator[str]:
    offset = _SEC_OFFSET if version >= 4 else _DATA4
    unit = {_PRODUCER: _STRING, _LANGUAGE: _DATA1, _NAME: _STRING, _COMP_DIR: _STRING}
    unit |= {_STMT_LIST: offset, _LOW_PC: _ADDR, _RANGES: offset}
    function = {_NAME: _STRING, _EXTERNAL: _FLAG, _TYPE: _REF4, _LOW_PC: _ADDR, _HIGH_PC: _ADDR}
    entries = {_COMPILE_UNIT: unit, _SUBPROGRAM: function, _UNSPECIFIED_TYPE: {}}
    yield from _section("abbrev")
    for code, (tag, forms) in enumerate(entries.items(), 1):
        pairs = "".join(f"{attribute:#x}, {form:#x}, " for attribute, form in forms.items())
        yield f".byte {code}, {tag:#x}, {int(tag == _COMPILE_UNIT)}, {pairs}0, 0"
    yield ".byte 0"


def _ranges(spans: list[tuple[str, str]], version: int) -> Iterator[str]:
    """Where the unit's code is: as the unit itself says it, and for looking up an address."""
    pairs = [f".quad {begin}, {end}" for begin, end in spans]
    if version >= 5:
        entries = [line for pair in pairs for line in (f".byte {_RANGE_START_END}", pair)]
        head = [".short 5", ".byte 8, 0", ".long 0", ".Lunit_ranges:"]
        yield from _section("rnglists", *head, *entries, ".byte 0")
    else:
        yield from (*_section("ranges"), ".Lunit_ranges:", *pairs, ".quad 0, 0")
    lengths = [f".quad {begin}, {end}-{begin}" for begin, end in spans]
    head = [".short 2", ".long .Ldebug_info", ".byte 8, 0, 0, 0, 0, 0"]
    yield from _section("aranges", *head, *lengths, ".quad 0, 0")


def unit(filename: str, functions: list[Symbol], options: Options) -> Iterator[str]:
    version = options.dwarf_version
    lines = [f".short {version}", ".long .Ldebug_abbrev"]
    lines.insert(*((1, f".byte {_FULL_UNIT}, 8") if version >= 5 else (2, ".byte 8")))
    lines += [".byte 1", '.asciz "graftcc"', f".byte {_C99}"]
    lines += [f".asciz {syntax.string(mapped(path, options))}" for path in (filename, _folder())]
    lines += [".long .Ldebug_line", ".quad 0", ".long .Lunit_ranges"]
    for symbol in functions:
        lines += [".byte 2", f".asciz {syntax.string(symbol.name)}"]
        lines += [f".byte {int(symbol.linkage != 'internal')}", ".long .Lany_type-.Ldebug_info"]
        lines.append(f".quad {', '.join(bounds(symbol))}")
    yield from _section("info", *lines, ".Lany_type:", ".byte 3, 0")
    yield from _abbreviations(version)
    yield from _ranges([bounds(symbol) for symbol in functions], version)
    yield from _section("line")
