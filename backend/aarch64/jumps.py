"""The text of what is decided only after allocation: moves, jumps, and offsets that do not fit.

Everywhere else, `add` may have any number, and an address any offset. x16 makes up the difference.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from graftcc.backend.aarch64 import hardening, places
from graftcc.backend.aarch64.conditions import OPPOSITE
from graftcc.backend.elf import printer
from graftcc.backend.layout.runs import Run
from graftcc.isel.aarch64 import is_arithmetic

_SUM = re.compile(r"add (x\d+|sp), (x\d+|sp), (-?\d+)")
#: The kind of access, the size that its name gives, its register's letter; the base, the offset.
_ACCESS = re.compile(r"(?:ld|st)([rp])s?([bhw]?) (\w).*\[(\w+), (-?\d+)\]")
_SIZES = {"b": 1, "h": 2, "w": 4, "s": 4, "x": 8, "d": 8, "q": 16}
_BIT_TEST_REACH, _CONDITION_REACH = 2**15, 2**20


def _sum(to: str, base: str, number: int) -> str:
    if not number:
        return f"mov {to}, {base}"
    mnemonic = "sub" if number < 0 else "add"
    if is_arithmetic(number):
        return f"{mnemonic} {to}, {base}, {abs(number)}"
    return f"{places.number_into('x16', abs(number))}\n{mnemonic} {to}, {base}, x16"


def _fits(offset: int, size: int, is_pair: bool) -> bool:
    if is_pair:
        return not offset % size and -64 <= offset // size < 64
    return -256 <= offset < 256 or (not offset % size and 0 <= offset // size < 4096)


def _opposite(branch: str) -> str:
    mnemonic, space, operands = branch.partition(" ")
    return f"{OPPOSITE[mnemonic]}{space}{operands}"


class Printer(printer.Printer):
    code_alignment = 8
    shortest_reach = _BIT_TEST_REACH
    move = staticmethod(places.move)
    landing_mark = staticmethod(hardening.landing_mark)
    table_mark = staticmethod(hardening.jump_mark)
    notes = staticmethod(hardening.property_note)

    def jump(self, target: Run) -> str:
        return f"b {self.label(target)}"

    def branch(self, condition: str, inverted: bool, taken: Run, other: Run) -> Iterator[str]:
        yield f"{_opposite(condition) if inverted else condition} {self.label(taken)}"

    def encodable(self, line: str) -> str:
        if found := _SUM.fullmatch(line):
            return _sum(found[1], found[2], int(found[3]))
        if not line.endswith("]") or not (found := _ACCESS.fullmatch(line)):
            return line
        start, base, offset = line[: found.start(4)], found[4], int(found[5])
        size, is_pair = _SIZES[found[2] or found[3]], found[1] == "p"
        if _fits(offset, size, is_pair):
            return line if offset else f"{start}{base}]"
        low = offset % 4096 if _fits(offset % 4096, size, is_pair) else 0
        return f"{_sum('x16', base, offset - low)}\n{start}x16{f', {low}' if low else ''}]"

    def lengthened(self, line: str, distance: int) -> str:
        branch, _, label = line.rpartition(" ")
        if branch.partition(" ")[0] not in OPPOSITE:
            return line
        is_within = distance < _CONDITION_REACH and not branch.startswith("tb")
        return line if is_within else f"{_opposite(branch)} .+8\nb {label}"
