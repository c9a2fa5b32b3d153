"""The machine's registers and kinds of constant, and the instructions that move between them."""

from __future__ import annotations

from graftcc.backend.frame.contents import Frame
from graftcc.backend.machine import Constant, Place, Register, RegisterFile
from graftcc.ir.targets.x86_64 import TARGET

_CALLEE_SAVED = TARGET.convention.callee_saved


def _register(name: str) -> Register:
    if name.startswith("xmm"):
        parts = {}
    elif name[1].isdigit():
        parts = {"b": f"%{name}b", "w": f"%{name}w", "l": f"%{name}d"}
    else:
        parts = {"b": f"%{name[1:].removesuffix('x')}l", "w": f"%{name[1:]}", "l": f"%e{name[1:]}"}
    return Register(f"%{name}", parts, name.startswith("xmm"), name in _CALLEE_SAVED)


_GENERAL = ("rax", "rdx", "rcx", "rsi", "rdi", "r8", "r9", "r10", "r11", *_CALLEE_SAVED)
REGISTERS = {name: _register(name) for name in (*_GENERAL, *(f"xmm{n}" for n in range(14)))}
RAX, RBX, RCX, RDX, RSI, RDI, RBP, R11 = (
    REGISTERS[name] for name in ("rax", "rbx", "rcx", "rdx", "rsi", "rdi", "rbp", "r11")
)
#: Two vector registers are never allocated, so that all 15 general ones can be. One holds a value
#: while a cycle of moves goes round. The other is for use within one instruction or move.
SPARE, GO_BETWEEN, RSP = map(_register, ("xmm14", "xmm15", "rsp"))
_NUMBERED = ["rax", "rdx", "rcx", "rbx", "rsi", "rdi", "rbp", "rsp"]
_NUMBERED += [*(f"r{n}" for n in range(8, 16)), "rip", *(f"xmm{n}" for n in range(16))]
_NUMBERS = {f"%{name}": number for number, name in enumerate(_NUMBERED)}
FILE = RegisterFile(REGISTERS, [*REGISTERS.values()], SPARE, RSP, RBP, RBX, _NUMBERS)

#: The suffix for an operation on so many bytes, which also names that part of a register.
SUFFIX = {1: "b", 2: "w", 4: "l", 8: "q"}


def fits_32_bits(value: int) -> bool:
    return -(2**31) <= value < 2**31


class Integer(Constant):
    """In a register or a stack slot, an integer of under 64 bits is extended with zeros."""

    __slots__ = ("bits", "value")

    def __init__(self, value: int, size: int) -> None:
        super().__init__(f"${value}")
        self.value = value
        self.bits = value if size == 8 else value % (1 << 8 * size)


class Float(Constant):
    """As an operand, its entry in the function's pool of constants."""

    __slots__ = ("bits",)
    is_float = True

    def __init__(self, text: str, bits: int) -> None:
        super().__init__(text)
        self.bits = bits


class Address(Constant):
    """The address `displacement(base)`; or, if `indirect`, the address that is stored there."""

    __slots__ = ("base", "indirect", "offset", "symbol")

    def __init__(self, symbol: str, offset: int, base: str, indirect: bool = False) -> None:
        self.symbol, self.offset, self.base, self.indirect = symbol, offset, base, indirect
        super().__init__(self.plus(0), needs_frame=not symbol)

    def plus(self, offset: int, index: str = "") -> str:
        offset += self.offset
        displacement = f"{self.symbol}{offset:+}".removeprefix("+") if offset else self.symbol
        return f"{displacement}({self.base}{index})"


class Local(Address):
    """The address of a local. Its displacement is known only once the frame is finished."""

    __slots__ = ("frame",)

    def __init__(self, frame: Frame, offset: int) -> None:
        super().__init__("", offset, frame.base.text)
        self.frame = frame

    def plus(self, offset: int, index: str = "") -> str:
        return f"{{2:{self.offset + offset}}}({self.base}{index})"

    def __format__(self, size: str) -> str:
        return self.text.format(None, None, self.frame)


def _load(to: Register, source: Place, keep_flags: bool) -> str:
    if isinstance(source, Register):
        return f"{'movaps' if to.is_float and source.is_float else 'movq'} {source}, {to}"
    if isinstance(source, Integer):
        if source.bits == 0 and not keep_flags:
            return f"xorl {to:l}, {to:l}"
        if 0 <= source.bits < 2**32:
            return f"movl {source.text if source.value >= 0 else f'${source.bits:#x}'}, {to:l}"
        return f"{'movq' if fits_32_bits(source.bits) else 'movabsq'} {source}, {to}"
    if isinstance(source, Address):
        return f"{'movq' if source.indirect else 'leaq'} {source}, {to}"
    if isinstance(source, Float) and source.bits == 0:
        return f"xorps {to}, {to}"
    return f"{'movsd' if to.is_float else 'movq'} {source}, {to}"


def move(to: Place, source: Place, keep_flags: bool) -> str:
    """The lines that copy eight bytes. Only zeroing a register changes the flags, if allowed to."""
    if isinstance(to, Register):
        return _load(to, source, keep_flags)
    if isinstance(source, Register):
        return f"{'movsd' if source.is_float else 'movq'} {source}, {to}"
    if isinstance(source, Integer | Float) and fits_32_bits(source.bits):
        return f"movq ${source.bits}, {to}"
    spare = GO_BETWEEN.text
    if isinstance(source, Integer | Address):  # These can only be made in a general register.
        borrowed = f"{_load(RAX, source, keep_flags)}\nmovq %rax, {to}"
        return f"movq %rax, {spare}\n{borrowed}\nmovq {spare}, %rax"
    return f"movsd {source}, {spare}\nmovsd {spare}, {to}"
