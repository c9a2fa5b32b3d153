"""A function as machine instructions on values, before registers are chosen. Names no machine."""

from __future__ import annotations

from typing import ClassVar, Final, NamedTuple, TypeAlias

from graftcc.ir import Node
from graftcc.ir.analysis.control import Loop


class Place:
    """Where a value can be. Formatted, it is its text as an operand."""

    __slots__ = ("needs_frame", "text")

    def __init__(self, text: str = "", needs_frame: bool = False) -> None:
        self.text = text
        #: It can be used only once the prologue has run.
        self.needs_frame = needs_frame

    def __format__(self, size: str) -> str:
        return self.text

    def __repr__(self) -> str:
        return self.text


class Register(Place):
    """`parts` has its name for each size of operand that does not go by `text`."""

    __slots__ = ("callee_saved", "is_float", "parts")

    def __init__(self, text: str, parts: dict[str, str], is_float: bool, callee_saved: bool):
        super().__init__(text, needs_frame=callee_saved)
        self.parts, self.is_float, self.callee_saved = parts, is_float, callee_saved

    def __format__(self, size: str) -> str:
        return self.parts.get(size, self.text)


class RegisterFile(NamedTuple):
    #: By the names that the target's convention uses.
    named: dict[str, Register]
    #: In the order in which the allocator is to try them.
    allocatable: list[Register]
    #: Never allocated. It holds a value of any kind while a cycle of moves goes round.
    spare: Register
    stack_pointer: Register
    frame_pointer: Register
    #: A callee-saved register, from which locals are found when the stack pointer moves.
    base_pointer: Register
    #: DWARF's number for each register, by its text.
    numbers: dict[str, int]
    #: Where a call leaves the return address, if not on the stack. Never allocated.
    link: Register | None = None


class Memory(Place):
    """Eight bytes of the stack, `offset` bytes above where `base` points."""

    __slots__ = ("base", "offset")

    def __init__(self) -> None:
        super().__init__(needs_frame=True)

    def locate(self, base: Register, offset: int, text: str) -> None:
        self.base, self.offset, self.text = base, offset, text


class Constant(Place):
    """A value known beforehand. It can be read and never written."""

    __slots__ = ()
    is_float: ClassVar[bool] = False


class Value:
    """What one instruction or Phi defines. `constant` is set if it can be made anew from that."""

    __slots__ = ("constant", "is_float", "number")

    def __init__(self, number: int, is_float: bool, constant: Constant | None = None) -> None:
        self.number = number
        self.is_float = is_float
        self.constant = constant

    def __repr__(self) -> str:
        return f"v{self.number}"


Operand: TypeAlias = Value | Place

# What an instruction asks of an operand. It may also name a `Place`: an input is then moved there
# just before, and an output is moved from there just after.

#: In a register. An output may share it with an input.
REGISTER: Final = 0
#: An input in a register, in memory or constant.
ANYWHERE: Final = 1
#: Inputs that are still read once the outputs or the clobbered registers have been written.
LATE_REGISTER: Final = 2
LATE_ANYWHERE: Final = 3
#: An input that is copied to the register of output 0 beforehand: a two-address instruction.
TIED: Final = 4
#: An output that shares its register with no input and is not among the clobbered ones.
SCRATCH: Final = 5
#: An output that may share its register with an input but is not among the clobbered ones.
UNCLOBBERED: Final = 6

Role: TypeAlias = int | Place

# Instruction number n reads at position 3n, clobbers at 3n + 1 and writes at 3n + 2.
STEP: Final = 3

#: Code can add up to this much to a symbol's address or to a place in the frame.
MOST_OFFSET: Final = 2**24
#: The most that a frame, and a program's static data, may span: offsets have 32 bits and a sign.
REACH: Final = 2**31 - 2 * MOST_OFFSET

#: Stand-ins, in the template of a jump through a table, for labels that are known only later.
TABLE_LABEL, DEFAULT_LABEL = "@table", "@default"


class Instruction:
    """One or a few lines of assembly, where `{0[i]}` is output i and `{1[j]}` is input j."""

    __slots__ = (
        "clobbers",
        "commuted",
        "inputs",
        "is_call",
        "keeps_flags",
        "leaves",
        "needs_frame",
        "node",
        "outputs",
        "template",
        "untied",
    )

    def __init__(self, node: Node | None) -> None:
        self.node = node
        self.template = ""
        self.inputs: list[tuple[Operand, Role]] = []
        self.outputs: list[tuple[Value, Role]] = []
        self.clobbers: tuple[Register, ...] = ()
        #: It clobbers every register that is not callee-saved.
        self.is_call = False
        #: It returns or is a tail call, so the epilogue comes just before it.
        self.leaves = False
        #: It calls, or its template speaks of the stack.
        self.needs_frame = False
        #: The template to use if inputs 0 and 1 change places, as they may.
        self.commuted: str | None = None
        #: A template that needs no copy of the tied input, if no input is in memory.
        self.untied: str | None = None
        #: The next instruction reads the condition flags, if any, that this one sets.
        self.keeps_flags = False


class Block:
    """Its last instruction makes the decision, if there is one, and defines nothing."""

    def __init__(self, number: int, frequency: float, loop: Loop | None) -> None:
        self.number = number
        #: How often it runs for each call of the function, by estimate.
        self.frequency = frequency
        self.loop = loop
        self.phis: list[Value] = []
        self.instructions: list[Instruction] = []
        #: In the order of the jump's exits.
        self.edges: list[Edge] = []
        #: With two edges: the machine's name for the condition under which the first is taken.
        #: It is a template over the last instruction's inputs, for a branch that compares.
        self.condition = ""
        #: For a jump table: the index among `edges` of each entry.
        self.table: list[int] = []
        #: The table's label, if code elsewhere names it. The jump must then need the frame, so that
        #: all copies of the block have the same targets.
        self.table_label = ""
        #: Its positions. The first `STEP` of them are for the Phis.
        self.start = self.end = 0


class Edge:
    def __init__(self, source: Block, target: Block, frequency: float) -> None:
        self.source = source
        self.target = target
        self.frequency = frequency
        #: What each Phi of the target takes along this edge.
        self.arguments: list[Operand] = []


class Move:
    __slots__ = ("destination", "source")

    def __init__(self, destination: Place, source: Place) -> None:
        self.destination = destination
        self.source = source


class Placed:
    """An instruction with a place for each operand."""

    __slots__ = ("inputs", "instruction", "outputs", "template")

    def __init__(
        self, instruction: Instruction, template: str, outputs: list[Place], inputs: list[Place]
    ) -> None:
        self.instruction = instruction
        self.template = template
        self.outputs = outputs
        self.inputs = inputs


#: What the allocator leaves to do in each block and along each edge.
Code: TypeAlias = dict[Block | Edge, list[Move | Placed]]
