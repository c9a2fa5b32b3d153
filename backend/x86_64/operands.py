"""The operands of instructions: constants, symbols, and memory with its address modes.

The `size` of an operand is its suffix: b, w, l or q.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import ClassVar, TypeAlias

from graftcc.backend import machine
from graftcc.backend.elf.linkage import is_near, thread_model
from graftcc.backend.frame.contents import Frame
from graftcc.backend.lowering import writer
from graftcc.backend.lowering.values import unextended
from graftcc.backend.lowering.writer import Source, verbatim
from graftcc.backend.machine import Constant, Value
from graftcc.backend.x86_64.deferral import defer_loads
from graftcc.backend.x86_64.places import RAX, SUFFIX, Address, Float, Integer, Local, fits_32_bits
from graftcc.ir import Mode, Node, Symbol
from graftcc.isel import x86_64

#: Gives the text of a memory operand, so many bytes further on.
Pointer: TypeAlias = Callable[[int], str]


class Writer(writer.Writer):
    instructions: ClassVar = {}
    deferrable = staticmethod(defer_loads)

    def __init__(self, frame: Frame) -> None:
        super().__init__(frame)
        #: Nodes of 32 bits whose register may hold anything in its upper half.
        self.unextended = unextended(frame.graph)

    def number(self, mode: Mode, bits: int) -> Constant:
        if mode.is_float:
            return Float(f"{self.pooled(8, bits)}(%rip)", bits)
        return Integer(bits, mode.size)

    def local(self, offset: int) -> Address:
        return Local(self.frame, offset)

    def static(self, symbol: Symbol) -> Address:
        if is_near(symbol, self.options):
            return Address(self.name(symbol), 0, "%rip")
        return Address(f"{self.name(symbol)}@GOTPCREL", 0, "%rip", indirect=True)

    def distant(self, name: str) -> str:
        """The operand of a call to a function that may be in another library."""
        return f"{name}@PLT" if self.options.plt else f"*{name}@GOTPCREL(%rip)"

    def thread_local(self, symbol: Symbol, address: Value) -> None:
        """The sequences of Drepper, "ELF Handling For Thread-Local Storage", byte for byte."""
        name, model = verbatim(self.name(symbol)), thread_model(symbol, self.options)
        if model == "global-dynamic":
            padding = ".value 0x6666" if self.options.plt else ".byte 0x66"
            self.result(address, "q", RAX)
            self.call(
                f".byte 0x66\nleaq {name}@tlsgd(%rip), %rdi\n"
                f"{padding}\nrex64\ncall {self.distant('__tls_get_addr')}"
            )
        elif model == "local-exec":
            to = self.result(address)
            self.emit(f"movq %fs:0, {to}\nleaq {name}@tpoff({to}), {to}")
        else:
            to = self.result(address)
            self.emit(f"movq %fs:0, {to}\naddq {name}@gottpoff(%rip), {to}")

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
        if isinstance(operand, Integer) and fits_32_bits(operand.value):
            return operand.text
        return None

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
            and abs(offset) < machine.MOST_OFFSET
            and not (
                start.symbol and indexed
            )  # Addressing by the instruction pointer has no index.
        ):
            known = Address(verbatim(start.symbol), 0, start.base) if start.symbol else start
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


writes = Writer.writes
