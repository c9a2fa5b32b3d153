"""IEEE 754 rounding for constants. Python's float is a double; a C float is one that fits."""

import math

# By size in bytes: the bits of precision, and the exponents of the least and past the most.
_FORMATS = {4: (24, -149, 128), 8: (53, -1074, 1024)}


def round_ratio(numerator: int, denominator: int, size: int) -> float:
    """The float or double nearest to an exact ratio, rounded once, ties to even."""
    if numerator < 0:
        return -round_ratio(-numerator, denominator, size)
    if numerator == 0:
        return 0.0
    precision, least, overflow = _FORMATS[size]
    magnitude = numerator.bit_length() - denominator.bit_length()
    if numerator << max(-magnitude, 0) >= denominator << max(magnitude, 0):
        magnitude += 1
    exponent = max(magnitude - precision, least)
    divisor = denominator << max(exponent, 0)
    mantissa, remainder = divmod(numerator << max(-exponent, 0), divisor)
    if 2 * remainder > divisor or (2 * remainder == divisor and mantissa % 2):
        mantissa += 1
    if mantissa.bit_length() + exponent > overflow:
        return math.inf
    return math.ldexp(mantissa, exponent)


def round_to(value: int | float, size: int) -> float:
    """A number converted to float (size 4) or double (size 8)."""
    if isinstance(value, float) and (size == 8 or value == 0 or not math.isfinite(value)):
        return value
    return round_ratio(*value.as_integer_ratio(), size)


def divide(left: float, right: float) -> float:
    """IEEE division, where Python would raise."""
    if right != 0:
        return left / right
    if left == 0 or math.isnan(left):
        return math.nan
    return math.copysign(math.inf, left) * math.copysign(1.0, right)
