"""The machine's registers and kinds of constant, and the instructions that move between them.

Three registers are never allocated. t6 carries a value within one instruction or move, and ft11
while a cycle of moves goes round. t0 is for the offsets and the jumps that turn out too long for
their instruction; a jump through it would pass for a return, so it suits no other work.
"""

from __future__ import annotations

from graftcc.backend.frame.contents import Frame
from graftcc.backend.machine import Constant, Place, Register, RegisterFile
from graftcc.ir.targets.riscv64 import TARGET


def _run(prefix: str, first: int, last: int) -> list[str]:
    return [f"{prefix}{number}" for number in range(first, last + 1)]


#: In the order of their numbers, in instructions and in DWARF.
NAMES = (
    *("zero", "ra", "sp", "gp", "tp", "t0", "t1", "t2", "s0", "s1"),
    *(*_run("a", 0, 7), *_run("s", 2, 11), *_run("t", 3, 6)),
    *(*_run("ft", 0, 7), "fs0", "fs1", *_run("fa", 0, 7), *_run("fs", 2, 11), *_run("ft", 8, 11)),
)
_CALLEE_SAVED = TARGET.convention.callee_saved
REGISTERS = {name: Register(name, {}, name[0] == "f", name in _CALLEE_SAVED) for name in NAMES}
A0, RA, SP, S0, S1, T1, T6 = map(REGISTERS.__getitem__, ("a0", "ra", "sp", "s0", "s1", "t1", "t6"))

# Short-lived values start at the front, where instructions have their 2-byte forms.
_ALLOCATED = (
    *(*_run("a", 0, 5)[::-1], "a6", "a7", *_run("t", 1, 5)),
    *(*_run("fa", 0, 7)[::-1], *_run("ft", 0, 10), *_CALLEE_SAVED),
)
_NUMBERS = {name: number for number, name in enumerate(NAMES)}
FILE = RegisterFile(
    REGISTERS, [REGISTERS[name] for name in _ALLOCATED], REGISTERS["ft11"], SP, S0, S1, _NUMBERS, RA
)


def fits(value: int, bits: int = 12) -> bool:
    return -1 << bits - 1 <= value < 1 << bits - 1


def is_quick(value: int) -> bool:
    """Whether `li` makes it in at most three instructions. Other numbers are loaded."""
    zeros = (value & -value).bit_length() - 1
    return fits(value, 32) or (zeros >= 12 and fits(value >> zeros, 32))


class Integer(Constant):
    """Its sign is extended, whatever its mode. `label` is its entry in the pool, if it has one."""

    __slots__ = ("label", "value")

    def __init__(self, value: int, label: str = "") -> None:
        super().__init__(str(value))
        self.value, self.label = value, label


class Float(Constant):
    """`bits` is an integer of the same size. In a register, a float has ones above its 32 bits."""

    __slots__ = ("bits", "size")
    is_float = True

    def __init__(self, bits: Integer, size: int) -> None:
        super().__init__(bits.text)
        self.bits, self.size = bits, size


class Static(Constant):
    """The address of a symbol, plus an offset. If `indirect`, it is found in the GOT."""

    __slots__ = ("indirect", "name", "offset")

    def __init__(self, name: str, offset: int = 0, indirect: bool = False) -> None:
        super().__init__(f"{name}{offset:+}" if offset else name)
        self.name, self.offset, self.indirect = name, offset, indirect


class Local(Constant):
    """The address of a local. Its distance from the base is known once the frame is finished."""

    __slots__ = ("frame", "offset")

    def __init__(self, frame: Frame, offset: int) -> None:
        super().__init__(f"local {offset}", needs_frame=True)
        self.frame, self.offset = frame, offset

    def plus(self, offset: int) -> str:
        """The template of a memory operand."""
        return f"{{2:{self.offset + offset}}}({self.frame.base})"


def from_got(to: Place, name: str) -> str:
    return f"9: auipc {to}, %got_pcrel_hi({name})\nld {to}, %pcrel_lo(9b)({to})"


def _load_float(to: Register, source: Float) -> str:
    bits, suffix = source.bits, "d" if source.size == 8 else "w"
    if bits.label:
        return f"fl{suffix} {to}, {bits.label}, t6"
    if bits.value:
        return f"li t6, {bits}\nfmv.{suffix}.x {to}, t6"
    return f"fmv.{suffix}.x {to}, zero"


def _load(to: Register, source: Place) -> str:
    if isinstance(source, Register):
        mnemonics = ("mv", "fmv.x.d", "fmv.d.x", "fmv.d")
        return f"{mnemonics[2 * to.is_float + source.is_float]} {to}, {source}"
    if isinstance(source, Float):
        return _load_float(to, source)
    if isinstance(source, Integer):
        return f"ld {to}, {source.label}" if source.label else f"li {to}, {source}"
    if isinstance(source, Static):
        return from_got(to, source.name) if source.indirect else f"lla {to}, {source}"
    if isinstance(source, Local):
        return f"addi {to}, {source.frame.base}, {source.frame:{source.offset}}"
    return f"{'fld' if to.is_float else 'ld'} {to}, {source}"


def move(to: Place, source: Place, keep_flags: bool = False) -> str:
    """The lines that copy eight bytes."""
    if isinstance(to, Register):
        return _load(to, source)
    if isinstance(source, Register):
        return f"{'fsd' if source.is_float else 'sd'} {source}, {to}"
    if isinstance(source, Float):
        boxing = "li t0, -1\nslli t0, t0, 32\nor t6, t6, t0\n" if source.size == 4 else ""
        return f"{_load(T6, source.bits)}\n{boxing}sd t6, {to}"
    if isinstance(source, Integer) and not source.value:
        return f"sd zero, {to}"
    return f"{_load(T6, source)}\nsd t6, {to}"
