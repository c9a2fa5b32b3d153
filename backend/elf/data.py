"""The text of an object with static storage."""

from __future__ import annotations

import re
from collections.abc import Iterator

from graftcc.backend.elf import syntax
from graftcc.backend.elf.linkage import binding
from graftcc.ir import Data

_BYTES_PER_LINE = 64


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


def data_lines(data: Data, section: str) -> Iterator[str]:
    symbol, name = data.symbol, syntax.name(data.symbol)
    yield from binding(symbol)
    if symbol.linkage == "common":
        yield f".comm {name}, {data.size}, {symbol.alignment}"
        return
    yield from (section, f".balign {symbol.alignment}")
    yield from (f".type {name}, @object", f".size {name}, {data.size}", f"{name}:")
    done = 0
    for offset, target, addend in sorted(data.relocations, key=lambda each: each.offset):
        yield from _bytes(data.content[done:offset], offset - done)
        yield f".quad {syntax.name(target)}{f'{addend:+}' if addend else ''}"
        done = offset + 8
    yield from _bytes(data.content[done:], data.size - done)
