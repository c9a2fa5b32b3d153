"""Modes: the kinds of value that flow along the graph's edges.

Integers have no sign; the operation decides how to read them (`Shr` or `Shrs`, `Div` or `UDiv`).
Wherever an integer is held as a Python number, it is the two's complement *signed* reading.
"""

from __future__ import annotations


class Mode:
    """One kind of value. Modes are compared by identity."""

    __slots__ = ("bits", "half", "is_float", "is_integer", "mask", "name", "size")

    def __init__(self, name: str, bits: int = 0) -> None:
        self.name = name
        self.bits = bits
        self.size = bits // 8
        self.mask = (1 << bits) - 1
        self.half = 1 << bits >> 1
        self.is_integer = name.startswith("i")
        self.is_float = name.startswith("f")

    def wrap(self, value: int) -> int:
        """The integer of this mode that has the same low bits as `value`."""
        return (value + self.half & self.mask) - self.half

    def __repr__(self) -> str:
        return self.name

    def __reduce__(self) -> str:
        return self.name.upper()


I8 = Mode("i8", 8)
I16 = Mode("i16", 16)
I32 = Mode("i32", 32)
I64 = Mode("i64", 64)
F32 = Mode("f32", 32)
F64 = Mode("f64", 64)
MEMORY = Mode("memory")
CONTROL = Mode("control")
POINTER = I64

INTEGERS = (I8, I16, I32, I64)
FLOATS = (F32, F64)
INTEGER_OF_SIZE = {mode.size: mode for mode in INTEGERS}


class Sort:
    """A mode variable in an operation's signature: all its uses stand for the same mode."""

    __slots__ = ("modes",)

    def __init__(self, *modes: Mode) -> None:
        self.modes = modes
