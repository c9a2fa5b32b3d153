"""The transfer functions of possible bits: a mask of those that can be set in an integer.

A mask is a signed number of the integer's mode, so -1 says nothing. Its low zeros give alignment.
"""

from __future__ import annotations

from collections.abc import Callable

from graftcc.ir import ops
from graftcc.ir.analysis.intervals import Interval
from graftcc.ir.modes import Mode
from graftcc.ir.operation import Op


def _and_below(bits: int) -> int:
    """These bits and all lower ones."""
    return -1 if bits < 0 else (1 << bits.bit_length()) - 1


def _and_above(bits: int) -> int:
    return bits | -bits


def both(a: int, b: int, mode: Mode) -> int:
    return a & b


def either(a: int, b: int, mode: Mode) -> int:
    return a | b


def add(a: int, b: int, mode: Mode) -> int:
    if not a & b:
        return a | b
    return _and_above(a | b) & (-1 if a | b < 0 else mode.wrap(_and_below(a + b)))


def subtract(a: int, b: int, mode: Mode) -> int:
    return _and_above(a | b)


def multiply(a: int, b: int, mode: Mode) -> int:
    return mode.wrap(_and_above(a) << (~b & b - 1).bit_length()) if b else 0


def remainder(a: int, b: int, mode: Mode) -> int:
    return _and_below(b)


def shift_left(a: int, b: int, mode: Mode) -> int:
    return _and_above(a)


def shift_right(a: int, b: int, mode: Mode) -> int:
    return _and_below(a)


#: From the bits of both operands.
BINARY: dict[Op, Callable[[int, int, Mode], int]] = {
    ops.And: both,
    ops.Or: either,
    ops.Eor: either,
    ops.Add: add,
    ops.Sub: subtract,
    ops.Mul: multiply,
    ops.UMod: remainder,
    ops.Shl: shift_left,
    ops.Shr: shift_right,
    ops.Shrs: shift_right,
}
#: From the bits of the first operand, where the second is the constant `c`.
BY_CONSTANT: dict[Op, Callable[[int, int, Mode], int]] = {
    ops.Shl: lambda a, c, mode: mode.wrap(a << (c & mode.bits - 1)),
    ops.Shr: lambda a, c, mode: mode.wrap((a & mode.mask) >> (c & mode.bits - 1)),
    ops.Shrs: lambda a, c, mode: a >> (c & mode.bits - 1),
}
#: From the bits of the operand, its mode and that of the result.
CONVERSIONS: dict[Op, Callable[[int, Mode, Mode], int]] = {
    ops.Sext: lambda a, source, mode: a,
    ops.Zext: lambda a, source, mode: a & source.mask,
    ops.Trunc: lambda a, source, mode: mode.wrap(a),
}
#: Whatever the operands are.
FIXED: dict[Op, Callable[[Mode], int]] = {
    **dict.fromkeys((ops.Cmp, ops.FCmp), lambda mode: 1),
    **dict.fromkeys((ops.Clz, ops.Ctz, ops.Popcount), lambda mode: 2 * mode.bits - 1),
}


def of_multiples(alignment: int, mode: Mode) -> int:
    return mode.wrap(_and_above(alignment))


def of_range(values: Interval) -> int:
    return -1 if values[0] < 0 else _and_below(values[1])


def signed_range(bits: int, mode: Mode) -> Interval:
    return (0, bits) if bits >= 0 else (-mode.half, bits + mode.half)


def unsigned_range(bits: int, mode: Mode) -> Interval:
    return 0, bits & mode.mask


def alignment(bits: int, mode: Mode) -> int:
    """The greatest power of two that certainly divides the integer, up to the sign bit."""
    return bits & -bits & mode.mask or mode.half
