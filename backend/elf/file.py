"""A whole assembly file: the functions' texts, the data, and what the linker is to know."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from graftcc.backend.elf import syntax
from graftcc.backend.elf.data import data_lines
from graftcc.backend.elf.linkage import declarations
from graftcc.backend.elf.printer import FunctionText
from graftcc.backend.options import Options
from graftcc.ir import Module, Symbol


def _needed(module: Module, functions: Sequence[FunctionText]) -> dict[Symbol, None]:
    """The symbols that the linker, the code, or data that is itself needed refers to."""
    symbols = [symbol for symbol in module.data if symbol.linkage != "internal" or symbol.used]
    symbols += [*module.aliases.values(), *(s for each in functions for s in each.references)]
    needed: dict[Symbol, None] = {}
    while symbols:
        symbol = symbols.pop()
        if symbol not in needed and symbol in module.data:
            symbols += [relocation.symbol for relocation in module.data[symbol].relocations]
        needed[symbol] = None
    return needed


def _indented(lines: Iterator[str]) -> str:
    return "".join([f"{line}\n" if line.endswith(":") else f"\t{line}\n" for line in lines])


def file_text(module: Module, functions: Sequence[FunctionText], options: Options) -> str:
    parts = [f"\t.file {syntax.string(module.filename)}\n"]
    files = dict.fromkeys(file for function in functions for file in function.files)
    numbers = {file: number for number, file in enumerate(files, 1)}
    parts += [f"\t.file {number} {syntax.string(file)}\n" for file, number in numbers.items()]
    for function in functions:
        pieces = (
            re.split(r"(?<=\n\t\.loc )(\d+)", function.text) if options.debug else [function.text]
        )
        pieces[1::2] = [str(numbers[function.files[int(own)]]) for own in pieces[1::2]]
        parts += ["\n", *pieces]
    needed = _needed(module, functions)
    parts += [f"\n{_indented(data_lines(data))}" for s, data in module.data.items() if s in needed]
    return "".join([*parts, "\n", _indented(declarations(module, needed))])
