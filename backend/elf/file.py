"""A whole assembly file: the functions' texts, the data, and what the linker is to know."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Sequence

from graftcc.backend.elf import syntax
from graftcc.backend.elf.data import data_lines
from graftcc.backend.elf.linkage import declarations, is_near
from graftcc.backend.elf.printer import FunctionText, Printer
from graftcc.backend.elf.sections import Sections, kind_of
from graftcc.backend.elf.unwinding import PERSONALITY_POINTER
from graftcc.backend.machine import MOST_OFFSET, REACH
from graftcc.backend.options import Options
from graftcc.ir import Data, Module, Symbol, UncompilableError


def _needed(module: Module, functions: Sequence[FunctionText]) -> dict[Symbol, None]:
    """The symbols that the linker, the code, or data that is itself needed refers to."""
    symbols = [*module.roots(), *(s for each in functions for s in each.references)]
    needed: dict[Symbol, None] = {}
    while symbols:
        symbol = symbols.pop()
        if symbol not in needed and symbol in module.data:
            symbols += [relocation.symbol for relocation in module.data[symbol].relocations]
        needed[symbol] = None
    return needed


def _in_order(module: Module, needed: dict[Symbol, None]) -> list[Data]:
    """As the source has them; but huge objects last, since code need only reach their start."""
    objects = [data for symbol, data in module.data.items() if symbol in needed]
    return sorted(objects, key=lambda d: d.size * (d.size > MOST_OFFSET and not d.symbol.section))


def _check_reach(objects: list[Data], functions: Sequence[FunctionText], options: Options) -> None:
    """Refuse what the linker is sure to. It puts zeros last, and counts threads' data backwards."""
    addressed = {symbol for function in functions for symbol in function.references}
    distance = {False: 0, True: 0}
    for data in sorted(objects, key=lambda data: kind_of(data, options) == ".bss"):
        symbol, start = data.symbol, distance[data.symbol.thread_local]
        end = distance[symbol.thread_local] = start + data.size
        reached = end if symbol.thread_local else start
        if reached > REACH and symbol in addressed and is_near(symbol, options):
            problem = f"'{symbol.name}' lies beyond the 2 GiB of static data that code can reach"
            raise UncompilableError(symbol.location, problem)


def _renumbered(function: FunctionText, number_of: Callable[[str], int]) -> str:
    """A function has numbered its own source files; now they get the numbers of the unit."""
    pieces = re.split(r"(?<=\n\t\.loc )(\d+)", function.text)
    pieces[1::2] = [str(number_of(function.files[int(own)])) for own in pieces[1::2]]
    return "".join(pieces)


def file_text(
    module: Module, functions: Sequence[FunctionText], printer: type[Printer], options: Options
) -> str:
    symbols, needed = [function.symbol for function in functions], _needed(module, functions)
    objects = _in_order(module, needed)
    sections = Sections(symbols, objects, options)
    sections.check_names([*symbols, *needed, *module.aliases])
    _check_reach(objects, functions, options)

    head = [f".file {syntax.string(os.path.basename(module.filename))}", *sections.declarations()]
    tail = [*declarations(module, needed), *printer.notes(options)]
    if any(function.has_landing_pad for function in functions):
        tail += PERSONALITY_POINTER
    elif not options.unwind_tables:
        head.append(".cfi_sections .debug_frame" if options.debug else ".cfi_sections")
    code = [function.text for function in functions]
    if any(function.files for function in functions) or (module.source and objects):
        from graftcc.backend.dwarf.unit import Unit

        unit = Unit({data.symbol for data in objects}, printer.thread_offset, options)
        code = [_renumbered(function, unit.file_number) for function in functions]
        tail += unit.sections(
            module, [(f.symbol, f.description) for f in functions if f.description]
        )
        head += unit.file_lines()
    data = [f"\n{syntax.indented(data_lines(each, sections.for_object(each)))}" for each in objects]
    return "".join(
        [syntax.indented(head), *(f"\n{text}" for text in code), *data, "\n", syntax.indented(tail)]
    )
