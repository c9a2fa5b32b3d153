"""The text of what is decided only after allocation: moves, jumps, and offsets that do not fit."""

from __future__ import annotations

import re
from collections.abc import Iterator

from graftcc.backend.elf import printer
from graftcc.backend.layout.runs import Run
from graftcc.backend.options import Options
from graftcc.backend.riscv64 import places
from graftcc.backend.riscv64.conditions import OPPOSITE

_ACCESS = re.compile(r"(\w+ \w+), (-?\d{4,})\((\w+)\)")
_SUM = re.compile(r"addi (\w+, \w+), (-?\d{4,})")


class Printer(printer.Printer):
    code_alignment = 2
    is_relaxed = True
    #: That of a jump. The assembler itself turns a branch of over 4 KiB into one around a jump.
    shortest_reach = 2**20
    longest_line = 12
    thread_offset = ".dtpreldword {}"
    move = staticmethod(places.move)

    def jump(self, target: Run) -> str:
        return f"j {self.label(target)}"

    def branch(self, condition: str, inverted: bool, taken: Run, other: Run) -> Iterator[str]:
        mnemonic, operands = condition.split(" ", 1)
        yield f"{OPPOSITE[mnemonic] if inverted else mnemonic} {operands}, {self.label(taken)}"

    def encodable(self, line: str) -> str:
        if (access := _ACCESS.fullmatch(line)) and not places.fits(offset := int(access[2])):
            low = (offset + 2048) % 4096 - 2048
            return f"li t0, {offset - low}\nadd t0, t0, {access[3]}\n{access[1]}, {low}(t0)"
        if (sum_ := _SUM.fullmatch(line)) and not places.fits(int(sum_[2])):
            return f"li t0, {sum_[2]}\nadd {sum_[1]}, t0"
        return line

    def lengthened(self, line: str, distance: int) -> str:
        mnemonic, *compared, label = line.split(" ")
        if mnemonic == "j":
            return f"jump {label}, t0"
        return f"{OPPOSITE[mnemonic]} {' '.join(compared)} 8f\njump {label}, t0\n8:"

    @staticmethod
    def landing_mark(options: Options) -> list[str]:
        return []

    @staticmethod
    def notes(options: Options) -> list[str]:
        return []
