"""Binary floating-point formats of any width: rounding to them, their bits, exact arithmetic.

A value is a Python float wherever a double can hold it, and otherwise an `Exact`.
"""

from __future__ import annotations

import math
import sys
from typing import NamedTuple

from graftcc.ir.arithmetic import bits_to_float, float_quotient, float_to_bits


class Exact(float):
    """A ratio other than zero. As a float it is only near that, but finite and of the same sign."""

    __slots__ = ("_ratio",)
    _ratio: tuple[int, int]

    def __new__(cls, numerator: int, denominator: int) -> Exact:
        mantissa, exponent = DOUBLE.multiple(abs(numerator), denominator)
        is_large = mantissa.bit_length() + exponent > DOUBLE.max_exponent
        near = sys.float_info.max if is_large else math.ldexp(mantissa or 1, exponent)
        self = super().__new__(cls, -near if numerator < 0 else near)
        common = math.gcd(numerator, denominator)
        self._ratio = numerator // common, denominator // common
        return self

    def as_integer_ratio(self) -> tuple[int, int]:
        return self._ratio

    def __neg__(self) -> Exact:
        return Exact(-self._ratio[0], self._ratio[1])

    def __int__(self) -> int:
        numerator, denominator = self._ratio
        return numerator // denominator if numerator > 0 else -(-numerator // denominator)

    def __eq__(self, other: object) -> bool:
        is_ratio = isinstance(other, int | float) and math.isfinite(other)
        return is_ratio and self._ratio == other.as_integer_ratio()  # type: ignore[attr-defined]

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = float.__hash__


def operate(symbol: str, a: float, b: float) -> float:
    """The result of + - * or / before it is rounded."""
    if symbol == "-":
        symbol, b = "+", -b if b == b else b
    is_special = not (a or b) if symbol == "+" else not (a and b)
    if is_special or not (math.isfinite(a) and math.isfinite(b)):  # then only signs matter
        return a + b if symbol == "+" else a * b if symbol == "*" else float_quotient(a, b)
    (p, q), (r, s) = a.as_integer_ratio(), b.as_integer_ratio()
    if symbol == "+":
        return Exact(total, q * s) if (total := p * s + r * q) else 0.0
    return Exact(p * r, q * s) if symbol == "*" else Exact(p * s * (r // abs(r)), q * abs(r))


def order(a: float, b: float) -> float:
    """A double that compares with zero as `a` does with `b`."""
    return 0.0 if a == b else float(operate("-", a, b))


class Format(NamedTuple):
    precision: int  # in bits
    max_exponent: int  # 2 to this power is the first that is too large
    stores_leading_bit: bool = False

    @property
    def min_exponent(self) -> int:
        """As <float.h> counts: 2 to the power before this is the least normal number."""
        return 3 - self.max_exponent

    @property
    def least_normal(self) -> float:
        return Exact(1, 1 << 1 - self.min_exponent)

    @property
    def _stored_digits(self) -> int:
        return self.precision - 1 + self.stores_leading_bit

    @property
    def bits(self) -> int:
        return self._stored_digits + self.max_exponent.bit_length() + 1

    def multiple(self, numerator: int, denominator: int) -> tuple[int, int]:
        """The mantissa and exponent nearest to a positive ratio, however large; ties to even."""
        magnitude = numerator.bit_length() - denominator.bit_length()
        if numerator << max(-magnitude, 0) >= denominator << max(magnitude, 0):
            magnitude += 1
        exponent = max(magnitude, self.min_exponent) - self.precision
        divisor = denominator << max(exponent, 0)
        mantissa, remainder = divmod(numerator << max(-exponent, 0), divisor)
        rounds_up = 2 * remainder > divisor or (2 * remainder == divisor and mantissa % 2 == 1)
        return mantissa + rounds_up, exponent

    def nearest(self, numerator: int, denominator: int) -> float:
        """A ratio as a value of this format, rounded only once."""
        if not numerator:
            return 0.0
        sign = 1 if numerator > 0 else -1
        mantissa, exponent = self.multiple(abs(numerator), denominator)
        overflows = mantissa.bit_length() + exponent > self.max_exponent
        return sign * math.inf if overflows else _scaled(sign, mantissa, exponent)

    def round(self, value: float) -> float:
        if isinstance(value, float) and not (value and math.isfinite(value)):
            return value
        return self.nearest(*value.as_integer_ratio())

    def encode(self, value: float) -> int:
        """The bits of a value of this format."""
        leading, biased, mantissa = 1 << self.precision - 1, 0, 0
        if not math.isfinite(value):
            payload = float_to_bits(value, 64) % 2**52 << self.precision >> DOUBLE.precision
            biased, mantissa = 2 * self.max_exponent - 1, leading | payload
        elif value:
            numerator, denominator = value.as_integer_ratio()
            mantissa, exponent = self.multiple(abs(numerator), denominator)
            biased = exponent + self.precision - self.min_exponent + (mantissa >= leading)
        sign, digits = math.copysign(1, value) < 0, self._stored_digits
        return sign << self.bits - 1 | biased << digits | mantissa % (1 << digits)

    def decode(self, bits: int) -> float:
        """The value in the low bits. A NaN keeps as much of its payload as a double can."""
        leading, digits = 1 << self.precision - 1, self._stored_digits
        is_negative, biased = bits >> self.bits - 1 & 1, (bits >> digits) % (2 * self.max_exponent)
        mantissa = bits % (1 << digits)
        if biased == 2 * self.max_exponent - 1:
            fraction = mantissa % leading
            payload = fraction << DOUBLE.precision >> self.precision or bool(fraction)
            return bits_to_float(is_negative << 63 | 0x7FF << 52 | payload, 64)
        mantissa |= leading if biased and not self.stores_leading_bit else 0
        exponent = max(biased, 1) - 1 + self.min_exponent - self.precision
        return _scaled(-1 if is_negative else 1, mantissa, exponent)


def _scaled(sign: int, mantissa: int, exponent: int) -> float:
    if not mantissa:
        return sign * 0.0
    zeros = (mantissa & -mantissa).bit_length() - 1
    mantissa, exponent = mantissa >> zeros, exponent + zeros
    length, least = mantissa.bit_length(), DOUBLE.min_exponent - DOUBLE.precision
    if length <= DOUBLE.precision and least <= exponent <= DOUBLE.max_exponent - length:
        return math.ldexp(sign * mantissa, exponent)
    return Exact(sign * mantissa << max(exponent, 0), 1 << max(-exponent, 0))


SINGLE, DOUBLE, QUADRUPLE = Format(24, 128), Format(53, 1024), Format(113, 16384)
EXTENDED = Format(64, 16384, stores_leading_bit=True)
