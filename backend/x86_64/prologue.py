"""The code that makes the stack frame and takes it down.

A call pushes the return address, and the prologue pushes the saved registers below that.
"""

from __future__ import annotations

from graftcc.backend.frame import contents
from graftcc.backend.machine import Register
from graftcc.backend.x86_64.hardening import descend
from graftcc.backend.x86_64.places import FILE


class Frame(contents.Frame):
    file = FILE
    pointer_depth = 16

    def address(self, base: Register, offset: int) -> str:
        return f"{offset}({base})"

    def saved_size(self) -> int:
        return 8 + 8 * len(self.saved)

    def description(self, present: bool) -> list[str]:
        saved = list(enumerate(self.saved, 2))
        if not present:
            return [".cfi_def_cfa %rsp, 8", *(f".cfi_restore {each}" for _, each in saved)]
        offsets = [f".cfi_offset {register}, {-8 * count}" for count, register in saved]
        top = "%rbp, 16" if self.has_pointer else f"%rsp, {self.saved_size() + self.size}"
        return [f".cfi_def_cfa {top}", *offsets]

    def _make_room(self) -> list[str]:
        """r11 is free for probing, as such a prologue never waits."""
        bottom = "%r11" if self.must_probe else "%rsp"
        lines = [f"subq ${self.size}, %rsp"] if self.size else []
        if self.must_probe:
            lines = [f"leaq {-self.size}(%rsp), %r11"]
        if self.is_realigned:
            lines.append(f"andq ${-self.alignment}, {bottom}")
        if self.has_pointer:
            return [*lines, *descend(bottom)] if self.must_probe else lines
        if self.must_probe:
            lines.append(f".cfi_def_cfa %r11, {self.saved_size() + self.size}")
            return [*lines, *descend(bottom), ".cfi_def_cfa_register %rsp"]
        return [*lines, f".cfi_adjust_cfa_offset {self.size}"] if self.size else []

    def prologue(self) -> list[str]:
        lines = []
        for count, register in enumerate(self.saved, 2):
            lines.append(f"pushq {register}")
            if count == 2 or not self.has_pointer:
                lines.append(f".cfi_def_cfa_offset {8 * count}")
            lines.append(f".cfi_offset {register}, {-8 * count}")
            if count == 2 and self.has_pointer:
                lines += ["movq %rsp, %rbp", ".cfi_def_cfa_register %rbp"]
        lines += self._make_room()
        return [*lines, "movq %rsp, %rbx"] if self.moves else lines

    def epilogue(self, leave: str) -> list[str]:
        """Undo the prologue, and then `leave`."""
        if self.is_empty:
            return [leave]
        lines = [".cfi_remember_state"]
        if self.has_pointer:
            lines.append(f"leaq {8 - 8 * len(self.saved)}(%rbp), %rsp")
            lines += [f"popq {register}" for register in reversed(self.saved)]
            lines.append(".cfi_def_cfa %rsp, 8")
        else:
            if self.size:
                lines += [f"addq ${self.size}, %rsp", f".cfi_adjust_cfa_offset {-self.size}"]
            for register in reversed(self.saved):
                lines += [f"popq {register}", ".cfi_adjust_cfa_offset -8"]
        return [*lines, leave, ".cfi_restore_state"]
