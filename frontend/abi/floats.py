"""Binary floating-point formats, and rounding exact ratios to them.

Python's float is a double; a C float is one that fits.
"""

import math
from typing import NamedTuple


class Format(NamedTuple):
    precision: int  # in bits
    max_exponent: int  # 2 to this power is the first that is too large

    @property
    def min_exponent(self) -> int:
        """As <float.h> counts: 2 to the power before this is the least normal number."""
        return 3 - self.max_exponent

    def nearest(self, numerator: int, denominator: int) -> tuple[int, int]:
        """The mantissa and exponent nearest to a ratio that is not negative, ties to even."""
        magnitude = numerator.bit_length() - denominator.bit_length()
        if numerator << max(-magnitude, 0) >= denominator << max(magnitude, 0):
            magnitude += 1
        exponent = max(magnitude, self.min_exponent) - self.precision
        divisor = denominator << max(exponent, 0)
        mantissa, remainder = divmod(numerator << max(-exponent, 0), divisor)
        if 2 * remainder > divisor or (2 * remainder == divisor and mantissa % 2):
            mantissa += 1
        return mantissa, exponent


SINGLE, DOUBLE = Format(24, 128), Format(53, 1024)


def round_ratio(numerator: int, denominator: int, size: int) -> float:
    """The float or double nearest to an exact ratio, rounded only once."""
    format_ = SINGLE if size == 4 else DOUBLE
    mantissa, exponent = format_.nearest(abs(numerator), denominator)
    overflows = mantissa.bit_length() + exponent > format_.max_exponent
    magnitude = math.inf if overflows else math.ldexp(mantissa, exponent)
    return -magnitude if numerator < 0 else magnitude
