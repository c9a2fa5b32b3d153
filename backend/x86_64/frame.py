"""The stack frame: its layout, and the code that sets it up and takes it down.

From the stack pointer upwards it holds outgoing arguments, locals, spill slots, saved registers,
the return address and incoming arguments. There is no frame pointer, except where the stack
pointer must be aligned further than the ABI does (rbp), or moves with `alloca` (rbp, and rbx as
the base of the locals). Call frame information lets debuggers unwind either way.
"""

from __future__ import annotations

from graftcc.backend.machine import Memory, Register
from graftcc.backend.x86_64.places import ALLOCATABLE, RBP, RBX
from graftcc.ir import Graph, ops
from graftcc.isel.convention import STACK_ALIGNMENT, passing, round_up


class Frame:
    def __init__(self, graph: Graph) -> None:
        self.outgoing = 0
        self.alignment = STACK_ALIGNMENT
        self.moves = False
        #: Whether a callee could be given a pointer into this frame.
        self.is_addressed = graph.signature.variadic
        for block in graph.blocks:
            for node in block.members:
                op = node.op.selected_from
                if op is ops.Call:
                    call = passing(node.attribute("signature"))
                    self.outgoing = max(self.outgoing, call.stack_size)
                    self.alignment = max(self.alignment, call.stack_alignment)
                elif op is ops.Slot:
                    self.alignment = max(self.alignment, node.attribute("slot").alignment)
                    self.is_addressed = True
                elif op is ops.Alloca or op is ops.StackRestore:
                    self.moves = self.is_addressed = True
        self.size = self.outgoing = round_up(self.outgoing, self.alignment)
        self.has_pointer = self.moves or self.alignment > STACK_ALIGNMENT
        self.base = "%rbx" if self.moves else "%rsp"
        self._reserved = [RBP] * self.has_pointer + [RBX] * self.moves
        #: Whether a call or a local relies on the ABI's alignment of the stack pointer.
        self.needs_alignment = False
        self._incoming: list[tuple[Memory, int]] = []
        self._saved: list[Register] = []

    def registers(self) -> list[Register]:
        return [register for register in ALLOCATABLE if register not in self._reserved]

    def allocate(self, size: int, alignment: int) -> int:
        """Make room, and give its offset from `base`."""
        self.needs_alignment |= alignment > 8
        offset = round_up(self.size, alignment)
        self.size = offset + size
        return offset

    def spill_slot(self) -> Memory:
        return Memory(f"{self.allocate(8, 8)}({self.base})")

    def incoming(self, offset: int) -> Memory:
        """A stack argument. It gets its address in `finish`."""
        self._incoming.append((Memory(), offset))
        return self._incoming[-1][0]

    def finish(self, used: set[Register]) -> None:
        self._saved = self._reserved + [r for r in ALLOCATABLE if r.callee_saved and r in used]
        pushed = 8 + 8 * len(self._saved)
        self.size = round_up(pushed + self.size, STACK_ALIGNMENT if self.needs_alignment else 8)
        self.size -= pushed
        for place, offset in self._incoming:
            above = (
                f"{offset + 16}(%rbp)"
                if self.has_pointer
                else f"{offset + pushed + self.size}(%rsp)"
            )
            place.rename(above)

    @property
    def is_empty(self) -> bool:
        return not self._saved and not self.size

    def description(self, present: bool) -> list[str]:
        """Directives for code with the frame or without, after code of the other kind."""
        saved = list(enumerate(self._saved, 2))
        if not present:
            return [".cfi_def_cfa_offset 8", *(f".cfi_restore {each.q}" for _, each in saved)]
        offsets = [f".cfi_offset {register.q}, {-8 * count}" for count, register in saved]
        return [f".cfi_def_cfa_offset {8 + 8 * len(saved) + self.size}", *offsets]

    def prologue(self) -> list[str]:
        lines = []
        for count, register in enumerate(self._saved, 2):
            lines.append(f"pushq {register.q}")
            if count == 2 or not self.has_pointer:
                lines.append(f".cfi_def_cfa_offset {8 * count}")
            lines.append(f".cfi_offset {register.q}, {-8 * count}")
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
            lines.append(f"leaq {8 - 8 * len(self._saved)}(%rbp), %rsp")
            lines += [f"popq {register.q}" for register in reversed(self._saved)]
            lines.append(".cfi_def_cfa %rsp, 8")
        else:
            if self.size:
                lines += [f"addq ${self.size}, %rsp", f".cfi_adjust_cfa_offset {-self.size}"]
            for register in reversed(self._saved):
                lines += [f"popq {register.q}", ".cfi_adjust_cfa_offset -8"]
        return [*lines, leave, ".cfi_restore_state"]
