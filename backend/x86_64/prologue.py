"""The code that makes the stack frame and takes it down.

A call pushes the return address, and the prologue pushes the saved registers below that.
"""

from __future__ import annotations

from graftcc.backend.frame import contents
from graftcc.backend.machine import Register
from graftcc.backend.x86_64.places import FILE


class Frame(contents.Frame):
    file = FILE
    pointer_depth = 16

    def address(self, base: Register, offset: int) -> str:
        return f"{offset}({base})"

    def saved_size(self) -> int:
        return 8 + 8 * len(self.saved)

    def description(self, present: bool) -> list[str]:
        """Directives for code with the frame or without, after code of the other kind."""
        saved = list(enumerate(self.saved, 2))
        if not present:
            return [".cfi_def_cfa_offset 8", *(f".cfi_restore {each}" for _, each in saved)]
        offsets = [f".cfi_offset {register}, {-8 * count}" for count, register in saved]
        return [f".cfi_def_cfa_offset {8 + 8 * len(saved) + self.size}", *offsets]

    def prologue(self) -> list[str]:
        lines = []
        for count, register in enumerate(self.saved, 2):
            lines.append(f"pushq {register}")
            if count == 2 or not self.has_pointer:
                lines.append(f".cfi_def_cfa_offset {8 * count}")
            lines.append(f".cfi_offset {register}, {-8 * count}")
            if count == 2 and self.has_pointer:
                lines += ["movq %rsp, %rbp", ".cfi_def_cfa_register %rbp"]
        if self.size:
            lines.append(f"subq ${self.size}, %rsp")
        if self.has_pointer:
            lines.append(f"andq ${-self.alignment}, %rsp")
        elif self.size:
            lines.append(f".cfi_adjust_cfa_offset {self.size}")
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
