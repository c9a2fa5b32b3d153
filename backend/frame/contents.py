"""What a stack frame holds, and where.

From the stack pointer upwards: outgoing arguments, spill slots, the locals (variables, then the
canary), saved registers, the return address and incoming arguments. Unless a flag asks for one,
there is a frame pointer only where the stack pointer must be aligned further than the ABI does,
or moves with `alloca`. In that last case one more register is the base of the locals.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar

from graftcc.backend.frame import variables
from graftcc.backend.machine import REACH, Memory, Register, RegisterFile
from graftcc.backend.options import Options
from graftcc.ir import Graph, StackSlot, Target, UncompilableError, ops
from graftcc.ir.target import WORD, round_up

#: The least size of the gap that the system leaves below a stack.
GUARD_SIZE = 4096


class Frame(ABC):
    """Where the locals begin is known only after allocation. So a template writes `{2:n}` for the
    distance from `base` to the local at offset n, and is formatted with the frame."""

    file: ClassVar[RegisterFile]

    def __init__(self, graph: Graph, target: Target, options: Options) -> None:
        self.graph, self.target, self.options = graph, target, options
        self.outgoing = 0
        self.alignment = target.convention.stack_alignment
        self.moves = False
        slots: dict[StackSlot, None] = dict.fromkeys(graph.unwinding[1:] if graph.unwinding else ())
        slots |= dict.fromkeys(graph.homes or ())
        for block in graph.blocks:
            for node in block.members:
                op = node.op.selected_from
                if op is ops.Call:
                    call = target.arguments(node.attribute("signature"))
                    self.outgoing = max(self.outgoing, call.stack_size)
                    self.alignment = max(self.alignment, call.stack_alignment)
                elif op is ops.Slot:
                    slots[node.attribute("slot")] = None
                elif op is ops.Alloca or op is ops.StackRestore:
                    self.moves = True
        #: Whether a callee could be given a pointer into this frame.
        self.is_addressed = graph.signature.variadic or self.moves or bool(slots)

        guarded = variables.needs_canary(graph, slots, self.moves, options)
        self.offsets, self._locals_size = variables.place(slots, guarded)
        self._locals_alignment = max([1, *(slot.alignment for slot in slots)])
        self._locals_start = 0
        self.canary = self.allocate(WORD, WORD) if guarded else None

        self.alignment = max(self.alignment, self._locals_alignment)
        self.size = self.outgoing = round_up(self.outgoing, self.alignment)
        self.is_realigned = self.alignment > target.convention.stack_alignment
        self.has_pointer = self.moves or self.is_realigned or options.frame_pointer == "all"
        self.base = self.file.base_pointer if self.moves else self.file.stack_pointer
        #: Whether it calls, and so must keep the ABI's alignment of the stack pointer.
        self.calls = False
        self.saved: list[Register] = []
        self.incoming_places: list[tuple[Memory, int]] = []

    def registers(self) -> list[Register]:
        """Those that the allocator may give out."""
        keeps_pointer = self.has_pointer or self.options.frame_pointer != "none"
        reserved = (self.base, self.file.frame_pointer) if keeps_pointer else ()
        return [register for register in self.file.allocatable if register not in reserved]

    def allocate(self, size: int, alignment: int) -> int:
        """Make room among the locals, and give its offset."""
        self._locals_alignment = max(self._locals_alignment, alignment)
        offset = round_up(self._locals_size, alignment)
        self._locals_size = offset + size
        return offset

    def __format__(self, offset: str) -> str:
        return str(self._locals_start + int(offset))

    def spill_slot(self) -> Memory:
        self.size += WORD
        return self._locate(Memory(), self.base, self.size - WORD)

    def _locate(self, place: Memory, base: Register, offset: int) -> Memory:
        place.locate(base, offset, self.address(base, offset))
        return place

    def incoming(self, offset: int) -> Memory:
        """A stack argument. It gets its address in `finish`."""
        self.incoming_places.append((Memory(), offset))
        return self.incoming_places[-1][0]

    def finish(self, used: set[Register]) -> None:
        """Now `size` becomes the distance from the stack pointer to the saved registers."""
        file = self.file
        self.has_pointer |= self.calls and self.options.frame_pointer == "callers"
        link = [file.link] if file.link and (self.calls or self.has_pointer) else []
        self.saved = [file.frame_pointer] * self.has_pointer + link + [self.base] * self.moves
        self.saved += [each for each in file.allocatable if each.callee_saved and each in used]
        above = self.saved_size()
        self._locals_start = round_up(self.size, self._locals_alignment)
        is_aligned = self.calls or self._locals_alignment > WORD
        alignment = self.target.convention.stack_alignment if is_aligned else self.leaf_alignment
        self.size = round_up(above + self._locals_start + self._locals_size, alignment) - above
        self._check_size(above)
        for place, offset in self.incoming_places:
            if self.has_pointer:
                self._locate(place, file.frame_pointer, self.pointer_depth + offset)
            else:
                self._locate(place, file.stack_pointer, self.size + above + offset)

    def _check_size(self, above: int) -> None:
        size = self.size + above + max([0, *(offset for _, offset in self.incoming_places)])
        if max(size, self.alignment) > REACH:
            raise UncompilableError(
                self.graph.location,
                f"'{self.graph.symbol.name}' needs {max(size, self.alignment):,} bytes of stack "
                f"for its variables and arguments; the limit is {REACH:,}",
            )

    @property
    def must_probe(self) -> bool:
        """Whether the prologue is to touch each page, as it could otherwise step over the guard."""
        is_large = self.size + self.alignment > GUARD_SIZE
        return self.options.stack_clash_protection and (is_large or self.moves)

    @property
    def may_wait(self) -> bool:
        """Whether the prologue may be put off until something needs it."""
        is_plain = not (self.moves or self.is_realigned or self.must_probe or self.graph.unwinding)
        return is_plain and self.options.optimize and self.options.frame_pointer != "all"

    @property
    def is_empty(self) -> bool:
        return not self.saved and not self.size

    # What a machine adds. Its code carries call frame information, so that debuggers can unwind.

    #: The alignment that the stack pointer must have even in a function that calls nothing.
    leaf_alignment: ClassVar[int] = WORD

    @property
    @abstractmethod
    def pointer_depth(self) -> int:
        """How far below the incoming arguments the frame pointer points."""

    @property
    def top_size(self) -> int:
        """The room above the saved registers that is still the frame's own."""
        return 0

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
