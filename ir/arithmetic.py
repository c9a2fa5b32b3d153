"""The arithmetic that Python lacks or does differently, for the code that terms turn into.

Every function is total. Floats follow IEEE 754, and a new NaN is the one that the host makes.
"""

from __future__ import annotations

import math
from struct import Struct

_SINGLE, _DOUBLE = Struct("<f"), Struct("<d")
_INVALID = math.inf - math.inf

MASK = [(1 << width) - 1 for width in range(257)]
HALF = [1 << width >> 1 for width in range(257)]
#: The bits that every quiet NaN has set.
QUIET_NAN = {32: 0x7FC << 20, 64: 0x7FF8 << 48}


def quotient(a: int, b: int) -> int:
    """Division that rounds toward zero; 0 when `b` is 0."""
    if b == 0:
        return 0
    return a // b if (a < 0) == (b < 0) else -(-a // b)


def remainder(a: int, b: int) -> int:
    """What `quotient` leaves over, with the sign of `a`."""
    return a - b * quotient(a, b)


def round_float(value: float, width: int) -> float:
    """The nearest float of `width` bits.

    A double has over twice a single's precision, so rounding the double result of + - * / or a
    root a second time gives the correctly rounded single (Figueroa 1995).
    """
    if width == 64:
        return value
    try:
        rounded: float = _SINGLE.unpack(_SINGLE.pack(value))[0]
    except OverflowError:
        return math.copysign(math.inf, value)
    return rounded


def as_float(value: float, width: int) -> float:
    """A number as a constant of `width` bits. Unlike arithmetic, this leaves a NaN as it is."""
    if value != value:
        return bits_to_float(float_to_bits(value, width), width)
    return round_float(float(value), width)


def with_payload(value: float, bits: int, width: int) -> float:
    """`value`; or if that is a NaN, the quiet one with the sign and the payload in `bits`."""
    return value if value == value else bits_to_float(bits | QUIET_NAN[width], width)


def float_quotient(a: float, b: float) -> float:
    if b:
        return a / b
    if a != a:
        return a + b
    return math.copysign(math.inf, a) * math.copysign(1.0, b) if a else _INVALID


def float_root(a: float) -> float:
    return _INVALID if a < 0 else math.sqrt(a)


def integer_to_float(value: int, width: int) -> float:
    excess = abs(value).bit_length() - 53
    if width == 32 and excess > 0 and value & MASK[excess]:
        # Keep a sticky bit, or the detour through a double could round twice.
        value = (value >> excess | 1) << excess
    return round_float(float(value), width)


def float_to_integer(value: float, width: int) -> int:
    """Truncation; 0 for a NaN or a value out of range, where each machine has its own answer."""
    half = HALF[width]
    return int(value) if -half - 1 < value < half else 0


def float_to_bits(value: float, width: int) -> int:
    if width == 32 and value != value:
        # By hand, because the machine's conversion would quieten a signalling NaN.
        bits = float_to_bits(value, 64)
        return bits >> 63 << 31 | 0x7F800000 | (bits >> 29 & MASK[23] or 1 << 22)
    packed = (_DOUBLE if width == 64 else _SINGLE).pack(value)
    return int.from_bytes(packed, "little", signed=True)


def bits_to_float(bits: int, width: int) -> float:
    if width == 32 and bits & MASK[31] > 0x7F800000:
        return bits_to_float((bits >> 31 & 1) << 63 | 0x7FF << 52 | (bits & MASK[23]) << 29, 64)
    packed = (bits & MASK[width]).to_bytes(width // 8, "little")
    value: float = (_DOUBLE if width == 64 else _SINGLE).unpack(packed)[0]
    return value


def reverse_bytes(value: int, width: int) -> int:
    return int.from_bytes((value & MASK[width]).to_bytes(width // 8, "little"), "big")
