"""Exact integers as bit-vectors.

Terms compute with unbounded integers, and the solver with fixed widths. So an `Integer` knows a
range that it lies in, which tells how many bits hold it exactly, and builds only as many of its
low bits as it is asked for. The low bits of a sum or a product depend on nothing but the low bits
of the operands, so `wrap(a * b, 32)` reaches the solver as one 32-bit multiplication.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import z3

#: An expression of Z3, which comes without type annotations.
Formula: TypeAlias = Any

#: Shift counts go up to 256, and must fit the bit-vector that they shift.
_COUNT_BITS = 9


class Integer:
    """A number from `low` to `high`, whose low `n` bits are `compute(n)`."""

    def __init__(self, low: int, high: int, compute: Callable[[int], Formula]) -> None:
        self.low, self.high = low, high
        #: How many bits hold it: as an unsigned number, unless it can be negative.
        self.size = _signed_size(self) if low < 0 else max(high.bit_length(), 1)
        self._compute = compute
        self._known: dict[int, Formula] = {}

    @property
    def is_constant(self) -> bool:
        return self.low == self.high

    def bits(self, count: int) -> Formula:
        """The low `count` bits of its two's complement form."""
        if count not in self._known:
            if self.is_constant:
                vector = z3.BitVecVal(self.low, count)
            elif count > self.size:
                extend = z3.SignExt if self.low < 0 else z3.ZeroExt
                vector = extend(count - self.size, self.bits(self.size))
            else:
                vector = self._compute(count)
            self._known[count] = vector
        return self._known[count]


def _signed_size(*numbers: Integer) -> int:
    ends = (end for number in numbers for end in (number.low, number.high))
    return max((~end if end < 0 else end).bit_length() for end in ends) + 1


def _common_size(a: Integer, b: Integer) -> tuple[int, bool]:
    """How many bits hold either, and whether those are to be read as signed."""
    if a.low < 0 or b.low < 0:
        return _signed_size(a, b), True
    return max(a.size, b.size), False


def _low_bits(vector: Formula, count: int) -> Formula:
    return vector if vector.size() == count else z3.Extract(count - 1, 0, vector)


def _magnitude(a: Integer) -> int:
    return max(-a.low, a.high)


def constant(value: int) -> Integer:
    return Integer(value, value, lambda n: z3.BitVecVal(value, n))


def from_vector(vector: Formula, signed: bool = True) -> Integer:
    span = 1 << vector.size()
    low = -span // 2 if signed else 0
    return Integer(low, low + span - 1, lambda n: _low_bits(vector, n))


ZERO, ONE = constant(0), constant(1)


def choose(condition: Formula, a: Integer, b: Integer) -> Integer:
    if z3.is_true(condition) or z3.is_false(condition):
        return a if z3.is_true(condition) else b
    return Integer(
        min(a.low, b.low), max(a.high, b.high), lambda n: z3.If(condition, a.bits(n), b.bits(n))
    )


def equal(a: Integer, b: Integer) -> Formula:
    if a.high < b.low or b.high < a.low or (a.is_constant and b.is_constant):
        return z3.BoolVal(a.low == b.low)
    size, _ = _common_size(a, b)
    return a.bits(size) == b.bits(size)


def less(a: Integer, b: Integer) -> Formula:
    if a.high < b.low or a.low >= b.high:
        return z3.BoolVal(a.high < b.low)
    size, signed = _common_size(a, b)
    return a.bits(size) < b.bits(size) if signed else z3.ULT(a.bits(size), b.bits(size))


def add(a: Integer, b: Integer) -> Integer:
    return Integer(a.low + b.low, a.high + b.high, lambda n: a.bits(n) + b.bits(n))


def subtract(a: Integer, b: Integer) -> Integer:
    return Integer(a.low - b.high, a.high - b.low, lambda n: a.bits(n) - b.bits(n))


def negate(a: Integer) -> Integer:
    return subtract(ZERO, a)


def multiply(a: Integer, b: Integer) -> Integer:
    corners = [x * y for x in (a.low, a.high) for y in (b.low, b.high)]
    return Integer(min(corners), max(corners), lambda n: a.bits(n) * b.bits(n))


def absolute(a: Integer) -> Integer:
    return a if a.low >= 0 else Integer(0, _magnitude(a), choose(less(a, ZERO), negate(a), a).bits)


def invert(a: Integer) -> Integer:
    return Integer(~a.high, ~a.low, lambda n: ~a.bits(n))


def _bitwise(operator: Callable[[Any, Any], Any], a: Integer, b: Integer) -> Integer:
    if a.is_constant and b.is_constant:
        return constant(operator(a.low, b.low))
    size, signed = _common_size(a, b)
    low = -(1 << size - 1) if signed else 0
    return Integer(low, low + (1 << size) - 1, lambda n: operator(a.bits(n), b.bits(n)))


def bitwise_and(a: Integer, b: Integer) -> Integer:
    result = _bitwise(lambda x, y: x & y, a, b)
    ceilings = [each.high for each in (a, b) if each.low >= 0]
    return Integer(0, min(ceilings), result.bits) if ceilings and not result.is_constant else result


def bitwise_or(a: Integer, b: Integer) -> Integer:
    return _bitwise(lambda x, y: x | y, a, b)


def bitwise_xor(a: Integer, b: Integer) -> Integer:
    return _bitwise(lambda x, y: x ^ y, a, b)


def shift_left(a: Integer, count: Integer) -> Integer:
    """`count` is from 0 to 256, here and in `shift_right`."""

    def compute(n: int) -> Formula:
        size = max(n, count.size)
        return _low_bits(a.bits(size) << count.bits(size), n)

    corners = [x << y for x in (a.low, a.high) for y in (count.low, count.high)]
    return Integer(min(corners), max(corners), compute)


def shift_right(a: Integer, count: Integer) -> Integer:
    def compute(n: int) -> Formula:
        size = max(a.size, count.size)
        vector, places = a.bits(size), count.bits(size)
        return _low_bits(vector >> places if a.low < 0 else z3.LShR(vector, places), n)

    corners = [x >> y for x in (a.low, a.high) for y in (count.low, count.high)]
    return Integer(min(corners), max(corners), compute)


def _within(a: Integer, low: int, high: int) -> Integer:
    """The number in a range of some power of two that has the low bits of `a`."""
    if a.is_constant:
        return constant((a.low - low) % (high - low + 1) + low)
    return a if low <= a.low and a.high <= high else Integer(low, high, a.bits)


def _table_index(size: Integer) -> Integer:
    """Terms look a width up in a list of 257, where Python counts a negative one from the end."""
    index = choose(less(size, ZERO), add(size, constant(257)), size)
    low, high = (min(max(end, 0), 256) for end in (index.low, index.high))
    return Integer(low, high, lambda n: _low_bits(index.bits(max(n, _COUNT_BITS)), n))


def is_no_width(size: Integer) -> Formula:
    """When `wrap` and `unsigned` have no value at all."""
    return z3.Or(less(size, constant(-257)), less(constant(256), size))


def unsigned(a: Integer, size: Integer) -> Integer:
    size = _table_index(size)
    if size.is_constant:
        return _within(a, 0, (1 << size.low) - 1)
    return bitwise_and(a, subtract(shift_left(ONE, size), ONE))


def wrap(a: Integer, size: Integer) -> Integer:
    size = _table_index(size)
    half = shift_right(shift_left(ONE, size), ONE)
    if half.is_constant and half.low:
        return _within(a, -half.low, half.low - 1)
    limit = 1 << _signed_size(a) - 1
    return Integer(-limit, limit - 1, subtract(unsigned(add(a, half), size), half).bits)


def quotient(a: Integer, b: Integer) -> Integer:
    size, signed = _common_size(a, b)

    def compute(n: int) -> Formula:
        # Only the least number over -1 needs a bit more than the operands have.
        x, y = a.bits(max(size, n)), b.bits(max(size, n))
        return _low_bits(x / y if signed else z3.UDiv(x, y), n)

    limit = _magnitude(a)
    return choose(equal(b, ZERO), ZERO, Integer(-limit if signed else 0, limit, compute))


def remainder(a: Integer, b: Integer) -> Integer:
    """Both the solver and terms leave `a` over when `b` is 0."""
    size, signed = _common_size(a, b)
    operator = z3.SRem if signed else z3.URem
    return Integer(
        min(a.low, 0), max(a.high, 0), lambda n: _low_bits(operator(a.bits(size), b.bits(size)), n)
    )


def _rounds_up(a: Integer, b: Integer) -> Formula:
    """Whether rounding `a / b` toward zero gives more than rounding it down."""
    if a.low >= 0 and b.low >= 0:
        return z3.BoolVal(False)
    inexact = z3.Not(z3.Or(equal(remainder(a, b), ZERO), equal(b, ZERO)))
    return z3.And(inexact, z3.Xor(less(a, ZERO), less(b, ZERO)))


def floor_quotient(a: Integer, b: Integer) -> Integer:
    result = quotient(a, b)
    return choose(_rounds_up(a, b), subtract(result, ONE), result)


def floor_remainder(a: Integer, b: Integer) -> Integer:
    result = remainder(a, b)
    return choose(_rounds_up(a, b), add(result, b), result)


def _each_bit(a: Integer) -> list[Formula]:
    return [z3.Extract(place, place, a.bits(a.size)) for place in range(a.size)]


def bit_length(a: Integer) -> Integer:
    a = absolute(a)

    def compute(n: int) -> Formula:
        length = z3.BitVecVal(0, n)
        for place, bit in enumerate(_each_bit(a)):
            length = z3.If(bit == 1, z3.BitVecVal(place + 1, n), length)
        return length

    return Integer(a.low.bit_length(), a.high.bit_length(), compute)


def bit_count(a: Integer) -> Integer:
    a = absolute(a)

    def compute(n: int) -> Formula:
        return z3.Sum([z3.ZeroExt(n - 1, bit) for bit in _each_bit(a)])

    return constant(a.low.bit_count()) if a.is_constant else Integer(0, a.size, compute)


def has_one_bit(a: Integer) -> Formula:
    """`bit_count(a) == 1` without the counting, which is hard on a solver."""
    a = absolute(a)
    vector = a.bits(a.size)
    return z3.And(vector != 0, vector & (vector - 1) == 0)


def reverse_bytes(a: Integer, size: int) -> Integer:
    pieces = [z3.Extract(place + 7, place, a.bits(size)) for place in range(0, size, 8)]
    return from_vector(z3.Concat(pieces) if size > 8 else pieces[0], signed=False)
