"""A whole assembly file: the functions' texts, the data, and what the linker is to know."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from graftcc.backend.options import Options
from graftcc.backend.x86_64 import syntax
from graftcc.backend.x86_64.emit import FunctionText
from graftcc.ir import Data, Module, Symbol

_BYTES_PER_LINE = 64
_NO_PRIORITY = 65535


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


def _bytes(content: bytes, size: int) -> Iterator[str]:
    """`content`, filled up with zeros to `size`."""
    done = 0
    for run in re.split(rb"(\0{16,})", content):
        if run and not run.strip(b"\0"):
            yield f".zero {len(run)}"
        else:
            for start in range(0, len(run), _BYTES_PER_LINE):
                yield f".ascii {syntax.string(run[start : start + _BYTES_PER_LINE])}"
        done += len(run)
    if size > done:
        yield f".zero {size - done}"


def _section(data: Data) -> str:
    is_zero = not data.relocations and not data.content.strip(b"\0")
    writable = not data.constant or bool(data.relocations)
    if data.symbol.section is not None:
        flags = "a" + "w" * writable + "T" * data.symbol.thread_local
        return f'.section {syntax.string(data.symbol.section)},"{flags}"'
    if data.symbol.thread_local:
        return f".section {'.tbss' if is_zero else '.tdata'}"
    if data.constant:
        return '.section .data.rel.ro,"aw"' if writable else ".section .rodata"
    return ".bss" if is_zero else ".data"


def _data(data: Data) -> Iterator[str]:
    symbol, name = data.symbol, syntax.name(data.symbol)
    yield from syntax.binding(symbol)
    if symbol.linkage == "common":
        yield f".comm {name}, {data.size}, {symbol.alignment}"
        return
    yield from (_section(data), f".balign {symbol.alignment}")
    yield from (f".type {name}, @object", f".size {name}, {data.size}", f"{name}:")
    done = 0
    for offset, target, addend in sorted(data.relocations, key=lambda each: each.offset):
        yield from _bytes(data.content[done:offset], offset - done)
        yield f".quad {syntax.name(target)}{f'{addend:+}' if addend else ''}"
        done = offset + 8
    yield from _bytes(data.content[done:], data.size - done)


def _linkage(module: Module, needed: dict[Symbol, None]) -> Iterator[str]:
    for symbol in needed:
        if not symbol.defined:
            yield from syntax.binding(symbol)
    for alias, target in module.aliases.items():
        yield from syntax.binding(alias)
        yield f".set {syntax.name(alias)}, {syntax.name(target)}"
    for section, entries in ((".init", module.constructors), (".fini", module.destructors)):
        for priority, function in entries:
            suffix = "" if priority == _NO_PRIORITY else f".{priority:05}"
            yield from (f'.section {section}_array{suffix},"aw"', ".balign 8")
            yield f".quad {syntax.name(function)}"
    yield '.section .note.GNU-stack,"",@progbits'


def _indented(lines: Iterator[str]) -> str:
    return "".join([f"{line}\n" if line.endswith(":") else f"\t{line}\n" for line in lines])


def emit_module(module: Module, functions: Sequence[FunctionText], options: Options) -> str:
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
    parts += [f"\n{_indented(_data(data))}" for s, data in module.data.items() if s in needed]
    return "".join([*parts, "\n", _indented(_linkage(module, needed))])
