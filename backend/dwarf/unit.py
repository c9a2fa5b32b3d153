"""The compilation unit: its source files, and the sections that hold all entries and lists.

The assembler could make a unit too, but would write the folder that it runs in, whatever the prefix
maps say.
"""

from __future__ import annotations

import os
from collections.abc import Container, Iterator, Sequence

from graftcc.backend.dwarf import entries, expressions, types
from graftcc.backend.dwarf.code import ANY_TYPE
from graftcc.backend.dwarf.entries import YES, At, Entries, Entry, Tag
from graftcc.backend.dwarf.scopes import Description
from graftcc.backend.elf import syntax
from graftcc.backend.options import Options
from graftcc.ir import Module, Symbol

_C99, _FULL_UNIT = 0x0C, 0x01


def _mapped(path: str, options: Options) -> str:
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


def _section(name: str, *counted: str) -> list[str]:
    """The start of a section, with the lines that follow its length if it has one."""
    lines = [f'.section .debug_{name},"",@progbits', f".Ldebug_{name}:"]
    return [*lines, ".long 2f-1f", "1:", *counted, "2:"] if counted else lines


def _lists(name: str, old_name: str, lines: list[str], version: int) -> list[str]:
    if version >= 5:
        return _section(name, ".short 5", ".byte 8, 0", ".long 0", *lines)
    return [*_section(old_name), *lines]


def _globals(module: Module) -> Entries:
    if module.source is None:
        return [Entry(Tag.UNSPECIFIED, {}, ANY_TYPE)]
    found: Entries = []
    for type_ in module.source.types:
        found += types.entries(type_, types.label_of(type_), types.typed(type_.target))
    for variable in module.source.variables:
        attributes, symbol = (
            entries.named(variable.name) | types.typed(variable.type),
            variable.symbol,
        )
        if symbol is not None and symbol.linkage != "internal":
            attributes |= {At.EXTERNAL: YES} | (
                {} if symbol in module.data else {At.DECLARATION: YES}
            )
        found.append(Entry(Tag.VARIABLE, attributes, "", False, variable.location, symbol))
    return found


class Unit:
    """`objects` are those that the file defines. `thread_offset` is as `Printer` has it."""

    def __init__(self, objects: Container[Symbol], thread_offset: str | None, options: Options):
        self._objects, self._thread_offset, self._options = objects, thread_offset, options
        self._files: dict[str, int] = {}
        self._abbreviations: dict[tuple[int, ...], int] = {}

    def file_number(self, path: str) -> int:
        return self._files.setdefault(path, len(self._files) + 1)

    def file_lines(self) -> list[str]:
        """They come first in the text, and are complete last."""
        return [
            f".file {number} {syntax.string(_mapped(path, self._options))}"
            for path, number in self._files.items()
        ]

    def _entry(self, entry: Entry) -> Iterator[str]:
        attributes, version = entry.attributes.copy(), self._options.dwarf_version
        if entry.location is not None:
            keys = (At.CALL_FILE, At.CALL_LINE) if entry.tag is Tag.INLINED else (At.FILE, At.LINE)
            place = self.file_number(entry.location.file), entry.location.line
            attributes.update(zip(keys, map(entries.number, place), strict=True))
        symbol = entry.symbol if entry.symbol in self._objects else None
        if symbol and (expression := expressions.static(symbol, self._thread_offset, version)):
            attributes[At.LOCATION] = entries.block(expression, version)
        forms = [each for key, (form, _) in attributes.items() for each in (key, form)]
        shape = (entry.tag, entry.is_parent, *forms)
        if entry.label:
            yield f"{entry.label}:"
        yield f".uleb128 {self._abbreviations.setdefault(shape, len(self._abbreviations) + 1)}"
        yield from (text for _, text in attributes.values())

    def sections(
        self, module: Module, functions: Sequence[tuple[Symbol, Description]]
    ) -> list[str]:
        options, version = self._options, self._options.dwarf_version
        attributes = {
            At.PRODUCER: entries.text("graftcc"),
            At.LANGUAGE: entries.number(_C99),
            At.NAME: entries.text(_mapped(module.filename, options)),
            At.FOLDER: entries.text(_mapped(_folder(), options)),
            At.LINE_TABLE: entries.offset(".Ldebug_line", version),
            At.LOW_PC: entries.address("0"),
            At.RANGES: entries.offset(".Lunit_ranges", version),
        }
        spans = [syntax.bounds(symbol) for symbol, _ in functions]
        ranges, locations = entries.range_list(".Lunit_ranges", spans, version), []
        children = _globals(module)
        for _, description in functions:
            children += description.entries
            ranges += description.range_lists
            locations += description.location_lists

        info = [f".short {version}", ".long .Ldebug_abbrev"]
        info.insert(*((1, f".byte {_FULL_UNIT}, 8") if version >= 5 else (2, ".byte 8")))
        for entry in (Entry(Tag.UNIT, attributes, is_parent=True), *children, None):
            info += [".byte 0"] if entry is None else self._entry(entry)
        lines = [*_section("info", *info), *_section("abbrev")]
        for shape, code in self._abbreviations.items():
            lines.append(f".uleb128 {code}")
            lines.append(f".byte {', '.join(f'{each:#x}' for each in shape)}, 0, 0")
        lines += [".byte 0", *_lists("rnglists", "ranges", ranges, version)]
        lines += _lists("loclists", "loc", locations, version) if locations else []
        lengths = [f".quad {begin}, {end}-{begin}" for begin, end in spans]
        head = [".short 2", ".long .Ldebug_info", ".byte 8, 0, 0, 0, 0, 0"]
        return [*lines, *_section("aranges", *head, *lengths, ".quad 0, 0"), *_section("line")]
