"""Builds machine instructions, one operand at a time.

The methods that ask for an operand add it to the instruction under way and return the text that
stands for it, so an instruction reads much as it will in the output:

    w.emit(f"negate {w.register(a)}, {w.result(node)}")

Their `size` is the machine's word for a part of a register; without one they name all of it.
"""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Self, TypeAlias

from graftcc.backend import machine
from graftcc.backend.elf import syntax
from graftcc.backend.frame.contents import Frame
from graftcc.backend.machine import Block, Constant, Instruction, Operand, Register, Role, Value
from graftcc.ir import Mode, Node, Op, Symbol, ops
from graftcc.ir.analysis.control import Loop
from graftcc.ir.arithmetic import float_to_bits

Source: TypeAlias = Node | Operand

_WORDS = re.compile(r"%?\w+")


def verbatim(text: str) -> str:
    """Text that can go into a template unchanged."""
    return text.replace("{", "{{").replace("}", "}}")


class Writer(ABC):
    #: The block being written.
    block: Block

    def __init__(self, frame: Frame) -> None:
        self.frame, self.graph, self.options = frame, frame.graph, frame.options
        self.prefix = syntax.label_prefix(self.graph.symbol)
        self.instruction = Instruction(None)
        self.values: dict[Node, Operand] = {}
        #: Nodes that wait for their one user, which may take them into its own instruction.
        self.deferred: set[Node] = set()
        #: The last block before each loop, where that loop's constants are loaded.
        self.before: dict[Loop, Block] = {}
        #: The loops with calls. There most constants are loaded as quickly as they are saved.
        self.calling: set[Loop] = set()
        self.references: dict[Symbol, None] = {}
        #: The label of each constant in memory, by its size and bits.
        self.pool: dict[tuple[int, int], str] = {}
        #: Where a variadic function has saved its argument registers.
        self.saved_arguments = 0
        #: Code after the function's own, which runs with the frame. Each is a template.
        self.asides: list[str] = []
        #: The template of the code to which an unwinder goes, likewise.
        self.landing_pad = ""
        self._constants: dict[object, Constant] = {}
        self._hoisted: dict[tuple[Constant, Loop], Value] = {}
        self._loaded: dict[tuple[Constant, Block], Value] = {}
        self._count = 0

    # Values and constants.

    def new_value(self, is_float: bool = False, constant: Constant | None = None) -> Value:
        self._count += 1
        return Value(self._count, is_float, constant)

    def operand(self, source: Source) -> Operand:
        if not isinstance(source, Node):
            return source
        if source in self.deferred:
            self.deferred.remove(source)
            waiting = self.instruction
            self.write(source)
            self.instruction = waiting
        return self.values[source]

    def right(self, node: Node) -> Source:
        """The second operand, be it a node or an immediate."""
        if "value" in node.op.attributes:
            return self.constant(node.operands[0].mode, node.attribute("value"))
        return node.operands[1]

    def pooled(self, size: int, bits: int) -> str:
        return self.pool.setdefault((size, bits), f"{self.prefix}c{len(self.pool)}")

    def constant(self, mode: Mode, value: int | float) -> Constant:
        bits = float_to_bits(value, mode.bits) if mode.is_float else int(value)
        if (mode, bits) not in self._constants:
            self._constants[mode, bits] = self.number(mode, bits)
        return self._constants[mode, bits]

    def name(self, symbol: Symbol) -> str:
        self.references[symbol] = None
        return syntax.name(symbol)

    def symbol(self, symbol: Symbol) -> Operand:
        """The address of a symbol."""
        if symbol.thread_local:
            waiting, self.instruction = self.instruction, Instruction(self.instruction.node)
            self.thread_local(symbol, address := self.new_value())
            self.instruction = waiting
            return address
        if symbol not in self._constants:
            self._constants[symbol] = self.static(symbol)
        return self._constants[symbol]

    def _hoisting(self, constant: Constant) -> Loop | None:
        """The loop before which a constant of the block being written is loaded, if any."""
        block, loop = self.block, self.block.loop
        if loop not in self.before or (loop in self.calling and not self.is_costly(constant)):
            return None
        return loop if self.before[loop].frequency < block.frequency else None

    def is_at_hand(self, constant: Constant) -> bool:
        """Whether having it in a register costs no further instruction here."""
        return self._hoisting(constant) is not None or (constant, self.block) in self._loaded

    def _in_register(self, constant: Constant) -> Value:
        """Within a loop, it is loaded beforehand; the allocator may yet put it back."""
        loop = self._hoisting(constant)
        loaded = (
            self._hoisted.get((constant, loop))
            if loop
            else self._loaded.get((constant, self.block))
        )
        if loaded is not None:
            return loaded
        value = self.new_value(constant.is_float, constant)
        load = Instruction(self.instruction.node)
        load.outputs.append((value, constant))
        if loop is not None:
            self._hoisted[constant, loop] = value
            self.before[loop].instructions.insert(-1, load)
            return value
        if self.keeps_constants:
            self._loaded[constant, self.block] = value
        self.block.instructions.append(load)
        return value

    # Operands of the instruction under way.

    def input(self, source: Source, role: Role, size: str = "") -> str:
        operand = self.operand(source)
        inputs = self.instruction.inputs
        inputs.append((operand, role))
        return f"{{1[{len(inputs) - 1}]:{size}}}"

    def register(self, source: Source, size: str = "", late: bool = False) -> str:
        operand = self.operand(source)
        if isinstance(operand, Constant):
            operand = self._in_register(operand)
        return self.input(operand, machine.LATE_REGISTER if late else machine.REGISTER, size)

    def result(self, node: Node | Value, size: str = "", role: Role = machine.REGISTER) -> str:
        if isinstance(node, Node):
            value = self.values[node] = self.new_value(node.mode.is_float)
            node = value
        outputs = self.instruction.outputs
        outputs.append((node, role))
        return f"{{0[{len(outputs) - 1}]:{size}}}"

    def scratch(self, size: str = "", is_float: bool = False) -> str:
        return self.result(self.new_value(is_float), size, machine.SCRATCH)

    def tied(self, node: Node, source: Source, size: str = "") -> str:
        """The result, in a register that holds `source` to begin with. Ask for this first."""
        self.input(source, machine.TIED)
        return self.result(node, size)

    def jump_table(self, switch: Node) -> tuple[int, int]:
        """Give the block its table for a Switch, which is dense; and its first and last values."""
        cases = switch.attribute("cases")
        first, last = cases[0][0], cases[-1][1]
        exits = sorted({ops.DEFAULT_EXIT, *(exit for _, _, exit in cases)})
        edge_of = {exit: index for index, exit in enumerate(exits)}
        table = self.block.table = [edge_of[ops.DEFAULT_EXIT]] * (last - first + 1)
        for low, high, exit in cases:
            table[low - first : high - first + 1] = [edge_of[exit]] * (high - low + 1)
        return first, last

    # Finishing an instruction.

    def emit(self, template: str, *clobbers: Register) -> Instruction:
        instruction = self.instruction
        instruction.template, instruction.clobbers = template, clobbers
        pointer = self.frame.file.stack_pointer.text  # It may also be part of a symbol's name.
        instruction.needs_frame = pointer in template and pointer in _WORDS.findall(template)
        self.block.instructions.append(instruction)
        self.instruction = Instruction(instruction.node)
        return instruction

    def call(self, template: str) -> None:
        instruction = self.emit(template)
        instruction.is_call = instruction.needs_frame = self.frame.calls = True
        self._loaded.clear()

    def write(self, node: Node) -> None:
        self.instruction = Instruction(node)
        self.instructions[node.op](self, node)

    # What a machine adds.

    #: How each target operation is written, but for leaves and what `Calls` writes.
    instructions: ClassVar[dict[Op, Callable[[Any, Node], None]]]
    #: Whether a constant stays in its register for the rest of its block, or up to a call.
    keeps_constants: ClassVar[bool] = False

    @classmethod
    def writes(cls, *operations: Op) -> Callable[[Callable[[Self, Node], None]], None]:
        """Enters the function below it in `instructions`."""
        return lambda function: cls.instructions.update(dict.fromkeys(operations, function))

    @abstractmethod
    def number(self, mode: Mode, bits: int) -> Constant: ...

    @abstractmethod
    def local(self, offset: int) -> Constant:
        """The address of what the frame has allocated at `offset`."""

    @abstractmethod
    def static(self, symbol: Symbol) -> Constant:
        """The address of a function, or of an object that all threads share."""

    @abstractmethod
    def thread_local(self, symbol: Symbol, address: Value) -> None:
        """Write the instructions that define `address` as that of this thread's object."""

    def is_costly(self, constant: Constant) -> bool:
        """Whether a loop with calls had better keep it in a callee-saved register."""
        return False

    def deferrable(self, nodes: list[Node]) -> set[Node]:
        """Which of a block's scheduled nodes are to be `deferred`."""
        return set()
