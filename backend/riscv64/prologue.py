"""The code that makes the stack frame and takes it down.

A variadic function keeps its argument registers at the very top, where they run on into the
arguments on the stack. The return address and the saved registers come below, and the frame
pointer points just above those, as the psABI's chain of frames has it.
"""

from __future__ import annotations

from graftcc.backend.frame import contents
from graftcc.backend.frame.contents import GUARD_SIZE
from graftcc.backend.machine import Memory, Place, Register
from graftcc.backend.riscv64.places import FILE, RA, fits, move
from graftcc.ir.target import WORD, round_up


def align_down(alignment: int) -> list[str]:
    """Clear the low bits of t6."""
    if fits(-alignment):
        return [f"andi t6, t6, {-alignment}"]
    return [f"{shift} t6, t6, {alignment.bit_length() - 1}" for shift in ("srli", "slli")]


def descend() -> list[str]:
    """Lower the stack pointer to t6, and touch each page on the way.

    The last touch only reads, as it may meet a live object. The comparison is signed, so that a
    size which wraps around runs into the guard too.
    """
    loop = ["j 2f", "1:", "sd zero, 0(sp)", "2:", "sub sp, sp, t0", "bgt sp, t6, 1b"]
    return [f"li t0, {GUARD_SIZE}", *loop, "mv sp, t6", "lb zero, 0(sp)"]


class Frame(contents.Frame):
    file = FILE
    pointer_depth = 0
    leaf_alignment = 16

    @property
    def unnamed_size(self) -> int:
        """The room for the argument registers that the named parameters leave."""
        if not self.graph.signature.variadic:
            return 0
        named = self.target.arguments(self.graph.signature).integer_registers
        return WORD * (len(self.target.convention.arguments.integers) - named)

    @property
    def top_size(self) -> int:
        return round_up(self.unnamed_size, 16)

    def incoming(self, offset: int) -> Memory:
        """At a negative offset lies an argument register."""
        return super().incoming(offset + self.top_size)

    def address(self, base: Register, offset: int) -> str:
        return f"{offset}({base})"

    def saved_size(self) -> int:
        return WORD * len(self.saved)

    @property
    def _whole(self) -> int:
        return self.top_size + self.saved_size() + self.size

    @property
    def is_empty(self) -> bool:
        return not self._whole

    @property
    def must_probe(self) -> bool:
        """A call touches no stack, so two frames in a row may be passed over."""
        is_large = self._whole + self.alignment > GUARD_SIZE // 2
        return self.options.stack_clash_protection and (is_large or self.moves)

    @property
    def _first_step(self) -> int:
        """How far down the stack pointer is while registers are saved and restored."""
        if fits(self._whole) and not self.must_probe:
            return self._whole
        return round_up(self.top_size + self.saved_size(), 16)

    def _depths(self) -> list[tuple[Register, int]]:
        """The saved registers, and how far each lies below the caller's stack pointer."""
        saved = sorted(self.saved, key=lambda register: register is not RA)
        return [(each, self.top_size + WORD * count) for count, each in enumerate(saved, 1)]

    def _saves(self) -> list[tuple[Register, Place]]:
        return [(each, Place(f"{self._first_step - depth}(sp)")) for each, depth in self._depths()]

    def _offsets(self) -> list[str]:
        return [f".cfi_offset {register}, {-depth}" for register, depth in self._depths()]

    def description(self, present: bool) -> list[str]:
        if not present:
            return [".cfi_def_cfa sp, 0", *(f".cfi_restore {each}" for each in self.saved)]
        top = f"s0, {self.top_size}" if self.has_pointer else f"sp, {self._whole}"
        return [f".cfi_def_cfa {top}", *self._offsets()]

    def _second_step(self, rest: int) -> list[str]:
        if self.is_realigned or self.must_probe:
            lines = [f"addi t6, sp, {-rest}", *align_down(self.alignment) * self.is_realigned]
            if self.must_probe and not self.has_pointer:
                lines += [f".cfi_def_cfa t6, {self._whole}", *descend()]
                return [*lines, ".cfi_def_cfa_register sp"]
            return [*lines, *descend()] if self.must_probe else [*lines, "mv sp, t6"]
        lines = [f"addi sp, sp, {-rest}", f".cfi_def_cfa_offset {self._whole}"] if rest else []
        return lines[:1] if self.has_pointer else lines

    def prologue(self) -> list[str]:
        first = self._first_step
        lines = [f"addi sp, sp, {-first}", f".cfi_def_cfa_offset {first}"] if first else []
        lines += [*(move(place, register) for register, place in self._saves()), *self._offsets()]
        if self.has_pointer:
            lines += [f"addi s0, sp, {first - self.top_size}", f".cfi_def_cfa s0, {self.top_size}"]
        lines += self._second_step(self._whole - first)
        return [*lines, "mv s1, sp"] if self.moves else lines

    def epilogue(self, leave: str) -> list[str]:
        if self.is_empty:
            return [leave]
        first, lines = self._first_step, [".cfi_remember_state"]
        if self.has_pointer:
            lines += [f"addi sp, s0, {self.top_size - first}", f".cfi_def_cfa sp, {first}"]
        elif first < self._whole:
            lines += [f"addi sp, sp, {self._whole - first}", f".cfi_def_cfa_offset {first}"]
        lines += [move(register, place) for register, place in self._saves()]
        lines += [f"addi sp, sp, {first}"] if first else []
        return [*lines, *self.description(present=False), leave, ".cfi_restore_state"]
