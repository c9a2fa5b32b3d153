"""The code that makes the stack frame and takes it down.

The saved registers lie at its top, the frame record (x29 and x30) lowest. The first store also
makes room for the others.
"""

from __future__ import annotations

from functools import cached_property

from graftcc.backend.aarch64.hardening import CHECK_RETURN, SIGN_RETURN, descend
from graftcc.backend.aarch64.places import FILE, LINK
from graftcc.backend.frame import contents
from graftcc.backend.machine import Register
from graftcc.ir.target import round_up

#: A callee may count on its caller having touched the stack this near to the stack pointer.
_MOST_UNTOUCHED = 1024


class Frame(contents.Frame):
    file = FILE
    leaf_alignment = 16

    @property
    def pointer_depth(self) -> int:
        return self.saved_size()

    @property
    def must_probe(self) -> bool:
        is_large = self.size + self.alignment > _MOST_UNTOUCHED
        return self.options.stack_clash_protection and (is_large or self.moves)

    @property
    def _signs(self) -> bool:
        return LINK in self.saved and self.options.control_flow_protection in ("return", "full")

    def address(self, base: Register, offset: int) -> str:
        return f"[{base}, {offset}]"

    def saved_size(self) -> int:
        return round_up(8 * len(self.saved), 16)

    @cached_property
    def _groups(self) -> dict[int, list[Register]]:
        """The saved registers by their offset, two together where they are of one bank."""
        groups: dict[int, list[Register]] = {}
        for index, register in enumerate(self.saved):
            before = groups.get(8 * index - 8)
            if before and before[0].is_float == register.is_float:
                before.append(register)
            else:
                groups[8 * index] = [register]
        return groups

    def _access(self, kind: str, offset: int, address: str) -> str:
        group = self._groups[offset]
        return f"{kind}{'rp'[len(group) - 1]} {', '.join(map(format, group))}, {address}"

    def _offsets(self) -> list[str]:
        top = self.saved_size()
        return [f".cfi_offset {each}, {8 * index - top}" for index, each in enumerate(self.saved)]

    def _restored(self) -> list[str]:
        return [".cfi_def_cfa sp, 0", *(f".cfi_restore {each}" for each in self.saved)]

    def description(self, present: bool) -> list[str]:
        above = self.saved_size()
        top = f"x29, {above}" if self.has_pointer else f"sp, {above + self.size}"
        lines = [f".cfi_def_cfa {top}", *self._offsets()] if present else self._restored()
        return [*lines, *SIGN_RETURN[1:] * self._signs]

    def _make_room(self) -> list[str]:
        total = self.saved_size() + self.size
        if not (self.must_probe or self.is_realigned):
            noted = [] if self.has_pointer else [f".cfi_def_cfa_offset {total}"]
            return [f"add sp, sp, {-self.size}", *noted] if self.size else []
        lines = [f"add x17, sp, {-self.size}"]
        if self.is_realigned:
            lines.append(f"and {'x17' if self.must_probe else 'sp'}, x17, {-self.alignment}")
        if self.has_pointer:
            return [*lines, *descend()] if self.must_probe else lines
        return [*lines, f".cfi_def_cfa x17, {total}", *descend(), ".cfi_def_cfa_register sp"]

    def prologue(self) -> list[str]:
        lines, above = SIGN_RETURN * self._signs, self.saved_size()
        for offset in self._groups:
            lines.append(
                self._access("st", offset, f"[sp, {offset}]" if offset else f"[sp, {-above}]!")
            )
            lines += [] if offset else [f".cfi_def_cfa_offset {above}"]
        lines += self._offsets()
        if self.has_pointer:
            lines += ["mov x29, sp", ".cfi_def_cfa_register x29"]
        lines += self._make_room()
        return [*lines, f"mov {self.base}, sp"] if self.moves else lines

    def epilogue(self, leave: str) -> list[str]:
        if self.is_empty:
            return [leave]
        lines, above = [".cfi_remember_state"], self.saved_size()
        if self.size or self.moves or self.is_realigned:
            lines.append("mov sp, x29" if self.has_pointer else f"add sp, sp, {self.size}")
        if self.size or self.has_pointer:
            lines.append(f".cfi_def_cfa sp, {above}")
        for offset in reversed(self._groups):
            lines.append(
                self._access("ld", offset, f"[sp, {offset}]" if offset else f"[sp], {above}")
            )
        lines += self._restored() if self.saved else []
        return [*lines, *CHECK_RETURN * self._signs, leave, ".cfi_restore_state"]
