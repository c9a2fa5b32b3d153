"""The machine's registers and kinds of constant, and the instructions that move between them.

A register's parts go by their letters: w and x of a general one; s, d and q of a vector one.
"""

from __future__ import annotations

from functools import cache

from graftcc.backend.frame.contents import Frame
from graftcc.backend.machine import Constant, Place, Register, RegisterFile
from graftcc.ir import Mode
from graftcc.ir.arithmetic import bits_to_float
from graftcc.ir.targets.aarch64 import TARGET
from graftcc.ir.terms import name
from graftcc.isel.aarch64 import is_logical


def _register(bank: str, number: int) -> Register:
    whole, letters = ("x", "w") if bank == "x" else ("d", "bsqv")
    parts = {letter: f"{letter}{number}" for letter in letters}
    is_kept = f"{bank}{number}" in TARGET.convention.callee_saved
    return Register(f"{whole}{number}", parts, bank == "v", is_kept)


REGISTERS = {f"x{n}": _register("x", n) for n in (*range(15), *range(19, 29))}
REGISTERS |= {f"v{n}": _register("v", n) for n in (*range(8), *range(16, 30), *range(8, 16))}
X0, X9, X19 = (REGISTERS[each] for each in ("x0", "x9", "x19"))
#: These are never allocated. x15 holds a value while a cycle of moves goes round. x17, v30 and v31
#: are for use within one instruction or move, and x16 within one line. x18 is the platform's, and
#: x29 always points to some frame record.
SPARE, GO_BETWEEN, FRAME_POINTER, LINK = (_register("x", n) for n in (15, 17, 29, 30))
SP = Register("sp", {}, is_float=False, callee_saved=False)
_NUMBERS = {f"x{n}": n for n in range(31)} | {"sp": 31} | {f"d{n}": 64 + n for n in range(32)}
FILE = RegisterFile(REGISTERS, [*REGISTERS.values()], SPARE, SP, FRAME_POINTER, X19, _NUMBERS, LINK)

_IS_LOGICAL = is_logical(name("pattern"), name("width"))


def letter(mode: Mode) -> str:
    """The part of a register that holds a value of this mode."""
    return ("sd" if mode.is_float else "wx")[mode.size == 8]


@cache
def _steps(bits: int) -> tuple[str, ...]:
    """Templates that make a number in the register whose parts are {0} and {1}."""
    size, to = (32, "{0}") if bits < 2**32 else (64, "{1}")
    pieces = {at: bits >> at & 0xFFFF for at in range(0, size, 16)}
    usual = max((0, 0xFFFF), key=[*pieces.values()].count)
    odd = [at for at, piece in pieces.items() if piece != usual]
    if len(odd) < 2 or _IS_LOGICAL.evaluate({"pattern": bits, "width": size}):
        return (f"mov {to}, {bits if bits < 2**16 else hex(bits)}",)
    first = sum([(pieces[at] if at == odd[0] else usual) << at for at in pieces])
    return (f"mov {to}, {first:#x}", *(f"movk {to}, {pieces[at]:#x}, lsl {at}" for at in odd[1:]))


def number_into(register: str, value: int) -> str:
    """The lines that put any 64 bits in the general register of that name."""
    return "\n".join(_steps(value % 2**64)).format(f"w{register[1:]}", register)


class Known(Constant):
    __slots__ = ()

    def into(self, to: Register) -> str:
        """The lines that make it in a register of its bank."""
        raise NotImplementedError


class Integer(Known):
    """In a register or a stack slot, an integer of under 64 bits is extended with zeros."""

    __slots__ = ("bits",)

    def __init__(self, bits: int) -> None:
        super().__init__(str(bits))
        self.bits = bits

    @property
    def is_long(self) -> bool:
        return len(_steps(self.bits)) > 1

    def into(self, to: Register) -> str:
        return number_into(to.text, self.bits)


class Float(Known):
    """`pooled` is its label in the function's pool of constants, if it is to come from there."""

    __slots__ = ("bits", "mode", "pooled")
    is_float = True

    def __init__(self, mode: Mode, bits: int) -> None:
        super().__init__(repr(bits_to_float(bits, mode.bits)))
        self.mode, self.bits, self.pooled = mode, bits, ""

    @property
    def is_immediate(self) -> bool:
        size = abs(bits_to_float(self.bits, self.mode.bits))
        return any(size * 2**power in range(16, 32) for power in range(8))

    @property
    def is_laborious(self) -> bool:
        return self.mode.size == 8 and len(_steps(self.bits)) > 1

    def into(self, to: Register) -> str:
        part = format(to, letter(self.mode))
        if self.pooled:
            return f"adrp x16, {self.pooled}\nldr {part}, [x16, :lo12:{self.pooled}]"
        if not self.bits:
            return f"movi {to}, 0"
        if self.is_immediate:
            return f"fmov {part}, {self}"
        return f"{number_into('x16', self.bits)}\nfmov {to}, x16"


class Page(Known):
    """The address of the 4 KiB in which a symbol's address, plus some offset, lies."""

    __slots__ = ()

    def into(self, to: Register) -> str:
        return f"adrp {to}, {self}"


class Address(Known):
    """That of a symbol, which is worked out if it `is_near` and else read from the GOT."""

    __slots__ = ("alignment", "is_near")

    def __init__(self, name: str, is_near: bool, alignment: int = 1) -> None:
        super().__init__(name)
        self.is_near, self.alignment = is_near, alignment

    def into(self, to: Register | str) -> str:
        if self.is_near:
            return f"adrp {to}, {self}\nadd {to}, {to}, :lo12:{self}"
        return f"adrp {to}, :got:{self}\nldr {to}, [{to}, :got_lo12:{self}]"


class Local(Known):
    """The address of a local. Its distance from the base is known only once the frame is."""

    __slots__ = ("frame", "offset")

    def __init__(self, frame: Frame, offset: int) -> None:
        super().__init__(f"local{offset:+}", needs_frame=True)
        self.frame, self.offset = frame, offset

    def plus(self, offset: int) -> str:
        """A template for a base and a distance."""
        return f"{self.frame.base}, {{2:{self.offset + offset}}}"

    def into(self, to: Register) -> str:
        return f"add {to}, {self.plus(0).format(None, None, self.frame)}"


def move(to: Place, source: Place, keep_flags: bool) -> str:
    """The lines that copy eight bytes. None of them changes the flags."""
    if not isinstance(to, Register):
        if isinstance(source, Register):
            return f"str {source}, {to}"
        if isinstance(source, Integer | Float):
            made = number_into("x17", source.bits)
            return f"{made}\nstr x17, {to}" if source.bits else f"str xzr, {to}"
        return f"{move(GO_BETWEEN, source, keep_flags)}\nstr x17, {to}"
    if isinstance(source, Register):
        return f"{'fmov' if to.is_float or source.is_float else 'mov'} {to}, {source}"
    return source.into(to) if isinstance(source, Known) else f"ldr {to}, {source}"
