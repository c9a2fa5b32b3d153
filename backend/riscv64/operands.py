"""The operands of instructions: constants, symbols, and memory at an offset from a register."""

from __future__ import annotations

from collections.abc import Callable
from typing import ClassVar, TypeAlias

from graftcc.backend.elf.linkage import is_near, thread_model
from graftcc.backend.frame.contents import Frame
from graftcc.backend.lowering import writer
from graftcc.backend.lowering.writer import Source, verbatim
from graftcc.backend.machine import MOST_OFFSET, Constant, Memory, Operand, Value
from graftcc.backend.riscv64.extension import Extensions
from graftcc.backend.riscv64.places import (
    A0,
    T1,
    Float,
    Integer,
    Local,
    Static,
    fits,
    from_got,
    is_quick,
)
from graftcc.ir import Mode, Symbol
from graftcc.ir.modes import INTEGER_OF_SIZE

#: Gives the text of a memory operand, so many bytes further on.
Pointer: TypeAlias = Callable[[int], str]


class Writer(writer.Writer):
    instructions: ClassVar = {}
    keeps_constants = True

    def __init__(self, frame: Frame) -> None:
        super().__init__(frame)
        self.extensions = Extensions(frame.graph)
        self._displaced: dict[str, Static] = {}

    def number(self, mode: Mode, bits: int) -> Constant:
        value = INTEGER_OF_SIZE[mode.size].wrap(bits)
        # `lui` alone makes most floats that programs write, but no double.
        is_made = not value % 4096 and fits(value, 32) if mode.is_float else is_quick(value)
        integer = Integer(value, "" if is_made else self.pooled(8, value))
        return Float(integer, mode.size) if mode.is_float else integer

    def local(self, offset: int) -> Local:
        return Local(self.frame, offset)

    def is_near(self, symbol: Symbol) -> bool:
        """A position-independent executable gets no copy of a library's object here."""
        is_here = symbol.defined and symbol.linkage != "common"
        return is_near(symbol, self.options) and (is_here or symbol.visibility != "default")

    def static(self, symbol: Symbol) -> Static:
        return Static(self.name(symbol), indirect=not self.is_near(symbol))

    def distant_call(self, name: str, is_tail: bool = False) -> str:
        """A call to a function that may be in another library."""
        if self.options.plt:
            return f"{'tail' if is_tail else 'call'} {name}@plt"
        return f"{from_got(T1, name)}\n{'jr' if is_tail else 'jalr'} t1"

    def thread_local(self, symbol: Symbol, address: Value) -> None:
        """The sequences of the psABI's "Thread Local Storage"."""
        name, model = verbatim(self.name(symbol)), thread_model(symbol, self.options)
        if model == "global-dynamic":
            self.result(address, role=A0)
            self.call(f"la.tls.gd a0, {name}\n{self.distant_call('__tls_get_addr')}")
        elif model == "local-exec":
            to = self.result(address)
            self.emit(
                f"lui {to}, %tprel_hi({name})\nadd {to}, {to}, tp, %tprel_add({name})\n"
                f"addi {to}, {to}, %tprel_lo({name})"
            )
        else:
            to = self.result(address)
            self.emit(f"la.tls.ie {to}, {name}\nadd {to}, {to}, tp")

    def is_costly(self, constant: Constant) -> bool:
        number = constant.bits if isinstance(constant, Float) else constant
        return not fits(number.value) if isinstance(number, Integer) else isinstance(number, Static)

    def register(self, source: Source, size: str = "", late: bool = False) -> str:
        operand = self.operand(source)
        if isinstance(operand, Integer) and not operand.value:
            return "zero"
        return super().register(operand, size, late)

    def displaced(self, base: Operand, offset: int) -> Local | Static | None:
        """`base + offset`, if that is a constant that the linker or the frame can work out."""
        if isinstance(base, Local) and abs(offset) < MOST_OFFSET:
            return self.local(base.offset + offset)
        if (
            isinstance(base, Static)
            and not base.indirect
            and abs(base.offset + offset) < MOST_OFFSET
        ):
            moved = Static(base.name, base.offset + offset)
            return self._displaced.setdefault(moved.text, moved)
        return None

    def pointer(self, base: Source, offset: int = 0) -> Pointer:
        """An offset may be of any size: the printer mends those that do not fit."""
        start = self.operand(base)
        if isinstance(start, Local):
            local = start
            return lambda further: local.plus(offset + further)
        if not fits(offset) and (moved := self.displaced(start, offset)):
            start, offset = moved, 0
        register = self.register(start)
        return lambda further: f"{offset + further}({register})"

    def address_of(self, place: Memory) -> str:
        """The operands with which `addi` gives the address of a stack argument."""
        field = self.input(place, place).removesuffix(":}")
        return f"{field}.base}}, {field}.offset}}"


writes = Writer.writes
