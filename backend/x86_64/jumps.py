"""The text of what is decided only after allocation: moves, and the jumps between runs."""

from __future__ import annotations

from collections.abc import Iterator

from graftcc.backend.elf import printer
from graftcc.backend.layout.runs import Run
from graftcc.backend.x86_64 import hardening, places
from graftcc.backend.x86_64.conditions import OPPOSITE, ORDERED_EQUAL, UNORDERED_OR_UNEQUAL


class Printer(printer.Printer):
    code_alignment = 16
    thread_offset = ".quad {}@dtpoff"
    move = staticmethod(places.move)
    landing_mark = staticmethod(hardening.landing_mark)
    notes = staticmethod(hardening.property_note)

    def jump(self, target: Run) -> str:
        return f"jmp {self.label(target)}"

    def branch(self, condition: str, inverted: bool, taken: Run, other: Run) -> Iterator[str]:
        code = OPPOSITE[condition] if inverted else condition
        if code in (ORDERED_EQUAL, UNORDERED_OR_UNEQUAL):
            yield f"jp {self.label(other if code == ORDERED_EQUAL else taken)}"
            code = "e" if code == ORDERED_EQUAL else "ne"
        yield f"j{code} {self.label(taken)}"
