"""Builds machine instructions, one operand at a time.

The methods that ask for an operand add it to the instruction under way and return the text that
stands for it, so an instruction reads much as it will in the output:

    w.emit(f"imull $10, {w.variable(a, 'l')}, {w.result(node, 'l')}")
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from graftcc.backend import machine
from graftcc.backend.machine import Block, Constant, Instruction, Operand, Register, Role, Value
from graftcc.backend.x86_64 import syntax
from graftcc.backend.x86_64.frame import Frame
from graftcc.backend.x86_64.places import REGISTERS, SUFFIX, Address, Float, Integer, fits_32_bits
from graftcc.ir import Graph, Mode, Node, Op, Symbol
from graftcc.ir.analysis.control import Loop
from graftcc.ir.arithmetic import float_to_bits
from graftcc.isel import x86_64

Source: TypeAlias = Node | Operand
#: Gives the text of a memory operand, so many bytes further on.
Pointer: TypeAlias = Callable[[int], str]

#: How each target operation is written. The modules of instructions fill this in.
INSTRUCTIONS: dict[Op, Callable[[Writer, Node], None]] = {}

#: The linker can add this much to any symbol (System V ABI, section 3.5.1, small code model).
_MOST_FROM_SYMBOL = 2**24


def writes(*operations: Op) -> Callable[[Callable[[Writer, Node], None]], None]:
    return lambda function: INSTRUCTIONS.update(dict.fromkeys(operations, function))


def verbatim(text: str) -> str:
    """Text that can go into a template unchanged."""
    return text.replace("{", "{{").replace("}", "}}")


class Writer:
    def __init__(self, graph: Graph, frame: Frame, pic: bool, start: Block) -> None:
        self.graph, self.frame, self.pic = graph, frame, pic
        self.block = start
        self.instruction = Instruction(None)
        self.values: dict[Node, Operand] = {}
        #: Loads that wait for their one user, which may take them as its memory operand.
        self.deferred: set[Node] = set()
        #: Nodes of 32 bits whose register may hold anything in its upper half.
        self.unextended: set[Node] = set()
        #: The last block before each loop without calls, where that loop's constants are loaded.
        self.before: dict[Loop, Block] = {}
        self.references: dict[Symbol, None] = {}
        #: The label of each constant in memory, by its size and bits.
        self.pool: dict[tuple[int, int], str] = {}
        #: Where a variadic function has saved its argument registers.
        self.saved_arguments = 0
        self._constants: dict[object, Constant] = {}
        self._hoisted: dict[tuple[Constant, Loop], Value] = {}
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

    def pooled(self, size: int, bits: int) -> str:
        label = f"{syntax.label_prefix(self.graph.symbol)}c{len(self.pool)}"
        return f"{self.pool.setdefault((size, bits), label)}(%rip)"

    def constant(self, mode: Mode, value: int | float) -> Constant:
        bits = float_to_bits(value, mode.bits) if mode.is_float else int(value)
        if (mode, bits) not in self._constants:
            self._constants[mode, bits] = (
                Float(self.pooled(8, bits), bits) if mode.is_float else Integer(bits, mode.size)
            )
        return self._constants[mode, bits]

    def name(self, symbol: Symbol) -> str:
        self.references[symbol] = None
        return syntax.name(symbol)

    def is_near(self, symbol: Symbol) -> bool:
        """Whether the symbol is sure to end up in the same executable or library as this code."""
        if symbol.linkage == "internal":
            return True
        if symbol.linkage == "weak" and not symbol.defined:
            return False
        if symbol.visibility in ("hidden", "internal"):
            return True
        # An executable gets its own copy of a library's object, but not of a function.
        return not self.pic and (symbol.defined or not (symbol.is_function or symbol.thread_local))

    def symbol(self, symbol: Symbol) -> Operand:
        """The address of a symbol."""
        if symbol.thread_local:
            return self._thread_local(symbol)
        if symbol not in self._constants:
            near = self.is_near(symbol)
            text = self.name(symbol) if near else f"{self.name(symbol)}@GOTPCREL"
            self._constants[symbol] = Address(text, 0, "%rip", indirect=not near)
        return self._constants[symbol]

    def _thread_local(self, symbol: Symbol) -> Value:
        """The sequences of Drepper, "ELF Handling For Thread-Local Storage", byte for byte."""
        waiting, self.instruction = self.instruction, Instruction(self.instruction.node)
        name, address = verbatim(self.name(symbol)), self.new_value()
        if self.pic:
            self.result(address, "q", REGISTERS["rax"])
            self.call(
                f".byte 0x66\nleaq {name}@tlsgd(%rip), %rdi\n"
                ".value 0x6666\nrex64\ncall __tls_get_addr@PLT"
            )
        elif self.is_near(symbol):
            to = self.result(address, "q")
            self.emit(f"movq %fs:0, {to}\nleaq {name}@tpoff({to}), {to}")
        else:
            to = self.result(address, "q")
            self.emit(f"movq %fs:0, {to}\naddq {name}@gottpoff(%rip), {to}")
        self.instruction = waiting
        return address

    def _in_register(self, constant: Constant) -> Value:
        """Within a loop, it is loaded beforehand; the allocator may yet put it back."""
        block, loop = self.block, self.block.loop
        hoist = loop in self.before and self.before[loop].frequency < block.frequency
        if loop is not None and hoist and (constant, loop) in self._hoisted:
            return self._hoisted[constant, loop]
        value = self.new_value(isinstance(constant, Float), constant)
        load = Instruction(self.instruction.node)
        load.outputs.append((value, constant))
        if loop is not None and hoist:
            self._hoisted[constant, loop] = value
            self.before[loop].instructions.insert(-1, load)
        else:
            block.instructions.append(load)
        return value

    # Operands of the instruction under way. `size` is an operand suffix: b, w, l or q.

    def input(self, source: Source, role: Role, size: str = "q") -> str:
        operand = self.operand(source)
        inputs = self.instruction.inputs
        inputs.append((operand, role))
        return f"{{1[{len(inputs) - 1}].{size}}}"

    def register(self, source: Source, size: str = "q", late: bool = False) -> str:
        operand = self.operand(source)
        if isinstance(operand, Constant):
            operand = self._in_register(operand)
        return self.input(operand, machine.LATE_REGISTER if late else machine.REGISTER, size)

    def variable(self, source: Source, size: str = "q", late: bool = False) -> str:
        """A register or memory."""
        if self.can_fold(source, size):
            assert isinstance(source, Node)
            self.deferred.remove(source)
            return self.address(source, late)(0)
        operand = self.operand(source)
        if isinstance(operand, Integer | Address):
            return self.register(operand, size, late)
        return self.input(operand, machine.LATE_ANYWHERE if late else machine.ANYWHERE, size)

    def can_fold(self, source: Source, size: str) -> bool:
        return source in self.deferred and SUFFIX[source.mode.size] == size

    def immediate(self, source: Source) -> str | None:
        operand = self.values.get(source) if isinstance(source, Node) else source
        return operand.q if isinstance(operand, Integer) and fits_32_bits(operand.value) else None

    def result(self, node: Node | Value, size: str = "q", role: Role = machine.REGISTER) -> str:
        if isinstance(node, Node):
            value = self.values[node] = self.new_value(node.mode.is_float)
            node = value
        outputs = self.instruction.outputs
        outputs.append((node, role))
        return f"{{0[{len(outputs) - 1}].{size}}}"

    def scratch(self, size: str = "q") -> str:
        return self.result(self.new_value(), size, machine.SCRATCH)

    def tied(self, node: Node, source: Source, size: str = "q") -> str:
        """The result, in a register that holds `source` to begin with. Ask for this first."""
        self.input(source, machine.TIED)
        return self.result(node, size)

    def pointer(
        self,
        base: Source,
        index: Source | None = None,
        scale: int = 1,
        offset: int = 0,
        late: bool = False,
    ) -> Pointer:
        start = self.operand(base)
        if index is not None and scale == 1 and isinstance(self.operand(index), Address):
            start, index = self.operand(index), start
        indexed = "" if index is None else f",{self.register(index, 'q', late)},{scale}"
        if (
            isinstance(start, Address)
            and not start.indirect
            and abs(offset) < _MOST_FROM_SYMBOL
            and not (
                start.symbol and indexed
            )  # Addressing by the instruction pointer has no index.
        ):
            known = Address(verbatim(start.symbol), start.offset, start.base)
        else:
            known = Address("", 0, self.register(start, "q", late))
        return lambda further: known.plus(offset + further, indexed)

    def address(self, access: Node, late: bool = False) -> Pointer:
        """Where a load or a store goes."""
        op, operands, attributes = access.op, access.operands, access.attributes
        if op is x86_64.X86Load or op is x86_64.X86Store:
            return self.pointer(operands[1], offset=attributes[1], late=late)
        if op is x86_64.X86LoadIndexed or op is x86_64.X86StoreIndexed:
            return self.pointer(operands[1], operands[2], attributes[1], attributes[2], late)
        base = self.symbol(attributes[1]) if "symbol" in op.attributes else operands[1]
        return self.pointer(base, late=late)

    # Finishing an instruction.

    def emit(self, template: str, *clobbers: Register) -> Instruction:
        instruction = self.instruction
        instruction.template, instruction.clobbers = template, clobbers
        instruction.needs_frame = "%rsp" in template
        self.block.instructions.append(instruction)
        self.instruction = Instruction(instruction.node)
        return instruction

    def call(self, template: str) -> None:
        instruction = self.emit(template)
        instruction.is_call = instruction.needs_frame = self.frame.needs_alignment = True

    def write(self, node: Node) -> None:
        self.instruction = Instruction(node)
        INSTRUCTIONS[node.op](self, node)
