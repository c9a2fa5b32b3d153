"""What a stack frame holds, and where.

From the stack pointer upwards: outgoing arguments, locals, spill slots, saved registers, the
return address and incoming arguments. There is no frame pointer, except where the stack pointer
must be aligned further than the ABI does, or moves with `alloca`. In that last case one more
register is the base of the locals.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar

from graftcc.backend.machine import Memory, Register, RegisterFile
from graftcc.backend.options import Options
from graftcc.ir import Graph, Target, ops
from graftcc.ir.target import WORD, round_up


class Frame(ABC):
    file: ClassVar[RegisterFile]

    def __init__(self, graph: Graph, target: Target, options: Options) -> None:
        self.graph, self.target, self.options = graph, target, options
        self.outgoing = 0
        self.alignment = target.convention.stack_alignment
        self.moves = False
        #: Whether a callee could be given a pointer into this frame.
        self.is_addressed = graph.signature.variadic
        for block in graph.blocks:
            for node in block.members:
                op = node.op.selected_from
                if op is ops.Call:
                    call = target.arguments(node.attribute("signature"))
                    self.outgoing = max(self.outgoing, call.stack_size)
                    self.alignment = max(self.alignment, call.stack_alignment)
                elif op is ops.Slot:
                    self.alignment = max(self.alignment, node.attribute("slot").alignment)
                    self.is_addressed = True
                elif op is ops.Alloca or op is ops.StackRestore:
                    self.moves = self.is_addressed = True
        self.size = self.outgoing = round_up(self.outgoing, self.alignment)
        self.has_pointer = self.moves or self.alignment > target.convention.stack_alignment
        self.base = self.file.base_pointer if self.moves else self.file.stack_pointer
        #: Whether a call or a local relies on the ABI's alignment of the stack pointer.
        self.needs_alignment = False
        #: The registers that the prologue saves. Before `finish`, only the frame's own.
        self.saved = [self.file.frame_pointer] * self.has_pointer + [self.base] * self.moves
        self._incoming: list[tuple[Memory, int]] = []

    def registers(self) -> list[Register]:
        """Those that the allocator may give out."""
        return [register for register in self.file.allocatable if register not in self.saved]

    def allocate(self, size: int, alignment: int) -> int:
        """Make room, and give its offset from `base`."""
        self.needs_alignment |= alignment > WORD
        offset = round_up(self.size, alignment)
        self.size = offset + size
        return offset

    def spill_slot(self) -> Memory:
        return Memory(self.address(self.base, self.allocate(WORD, WORD)))

    def incoming(self, offset: int) -> Memory:
        """A stack argument. It gets its address in `finish`."""
        self._incoming.append((Memory(), offset))
        return self._incoming[-1][0]

    def finish(self, used: set[Register]) -> None:
        """Now `size` becomes the distance from the stack pointer to the saved registers."""
        file = self.file
        self.saved += [each for each in file.allocatable if each.callee_saved and each in used]
        above = self.saved_size()
        alignment = self.target.convention.stack_alignment if self.needs_alignment else WORD
        self.size = round_up(above + self.size, alignment) - above
        for place, offset in self._incoming:
            if self.has_pointer:
                place.text = self.address(file.frame_pointer, self.pointer_depth + offset)
            else:
                place.text = self.address(file.stack_pointer, self.size + above + offset)

    @property
    def may_wait(self) -> bool:
        """Whether the prologue may be put off until something needs it."""
        return self.options.optimize and not self.has_pointer

    @property
    def is_empty(self) -> bool:
        return not self.saved and not self.size

    # What a machine adds. Its code carries call frame information, so that debuggers can unwind.

    #: How far below the incoming arguments the frame pointer points.
    pointer_depth: ClassVar[int]

    @abstractmethod
    def address(self, base: Register, offset: int) -> str:
        """The text of a memory operand."""

    @abstractmethod
    def saved_size(self) -> int:
        """The room that the return address and the saved registers take."""

    @abstractmethod
    def prologue(self) -> list[str]: ...

    @abstractmethod
    def epilogue(self, leave: str) -> list[str]:
        """Undo the prologue, and then `leave`."""

    @abstractmethod
    def description(self, present: bool) -> list[str]:
        """Directives for code with the frame or without, after code of the other kind."""
