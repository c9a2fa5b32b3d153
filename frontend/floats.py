"""IEEE 754 rounding for constants. Python's float is a double; a C float is one that fits."""

import math

# By size in bytes: the bits of precision, and the exponents of the least and past the most.
_FORMATS = {4: (24, -149, 128), 8: (53, -1074, 1024), 16: (64, -16445, 16384)}


def _round(numerator: int, denominator: int, size: int) -> tuple[int, int]:
    """The mantissa and exponent nearest to a ratio that is not negative, ties to even."""
    precision, least, _ = _FORMATS[size]
    magnitude = numerator.bit_length() - denominator.bit_length()
    if numerator << max(-magnitude, 0) >= denominator << max(magnitude, 0):
        magnitude += 1
    exponent = max(magnitude - precision, least)
    divisor = denominator << max(exponent, 0)
    mantissa, remainder = divmod(numerator << max(-exponent, 0), divisor)
    if 2 * remainder > divisor or (2 * remainder == divisor and mantissa % 2):
        mantissa += 1
    return mantissa, exponent


def round_ratio(numerator: int, denominator: int, size: int) -> float:
    """The float or double nearest to an exact ratio, rounded only once."""
    mantissa, exponent = _round(abs(numerator), denominator, size)
    overflows = mantissa.bit_length() + exponent > _FORMATS[size][2]
    magnitude = math.inf if overflows else math.ldexp(mantissa, exponent)
    return -magnitude if numerator < 0 else magnitude


def round_extended(numerator: int, denominator: int) -> tuple[int, int]:
    """The x87 `long double` nearest to a literal's ratio, as a ratio again."""
    mantissa, exponent = _round(numerator, denominator, 16)
    return mantissa << max(exponent, 0), 1 << max(-exponent, 0)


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
