"""Exact integers as bit-vectors.

Terms compute with unbounded integers, and the solver with fixed widths. So an `Integer` knows a
range that it lies in, which tells how many bits hold it exactly, and builds only as many of its
low bits as it is asked for. The low bits of a sum or a product depend on nothing but the low bits
of the operands, so `wrap(a * b, 32)` reaches the solver as one 32-bit multiplication.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import z3

from graftcc.ir.analysis import intervals

#: An expression of Z3, which comes without type annotations.
Formula: TypeAlias = Any


class Integer:
    """A number from `low` to `high`, whose low `n` bits are `compute(n)`."""

    def __init__(self, low: int, high: int, compute: Callable[[int], Formula]) -> None:
        self.range = self.low, self.high = low, high
        #: How many bits hold it: as an unsigned number, unless it can be negative.
        self.size = intervals.signed_size(self.range) if low < 0 else max(high.bit_length(), 1)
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


def _result(kind: str, compute: Callable[[int], Formula], *operands: Integer) -> Integer:
    return Integer(*intervals.PRIMITIVES[kind](*(each.range for each in operands)), compute)


def _common_size(a: Integer, b: Integer) -> tuple[int, bool]:
    """How many bits hold either, and whether those are to be read as signed."""
    if a.low < 0 or b.low < 0:
        return intervals.signed_size(intervals.union(a.range, b.range)), True
    return max(a.size, b.size), False


def _low_bits(vector: Formula, count: int) -> Formula:
    return vector if vector.size() == count else z3.Extract(count - 1, 0, vector)


def constant(value: int) -> Integer:
    return Integer(value, value, lambda n: z3.BitVecVal(value, n))


def from_vector(vector: Formula, signed: bool = True) -> Integer:
    span = 1 << vector.size()
    low = -span // 2 if signed else 0
    return Integer(low, low + span - 1, lambda n: _low_bits(vector, n))


ZERO, ONE, _COUNT_BITS = constant(0), constant(1), constant(8)


def choose(condition: Formula, a: Integer, b: Integer) -> Integer:
    if z3.is_true(condition) or z3.is_false(condition):
        return a if z3.is_true(condition) else b
    bounds = intervals.union(a.range, b.range)
    return Integer(*bounds, lambda n: z3.If(condition, a.bits(n), b.bits(n)))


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


def _on_low_bits(kind: str, apply: Callable[..., Formula]) -> Callable[..., Integer]:
    """For an operator whose low bits depend only on those of its operands."""
    return lambda *operands: _result(
        kind, lambda n: apply(*(each.bits(n) for each in operands)), *operands
    )


add, subtract = _on_low_bits("+", operator.add), _on_low_bits("-", operator.sub)
multiply, negate = _on_low_bits("*", operator.mul), _on_low_bits("negate", operator.neg)
bitwise_and, bitwise_or = _on_low_bits("&", operator.and_), _on_low_bits("|", operator.or_)
bitwise_xor, invert = _on_low_bits("^", operator.xor), _on_low_bits("invert", operator.invert)


def absolute(a: Integer) -> Integer:
    if a.low >= 0:
        return a
    return Integer(*intervals.absolute(a.range), choose(less(a, ZERO), negate(a), a).bits)


def shift_left(a: Integer, count: Integer) -> Integer:
    count = unsigned(count, _COUNT_BITS)

    def compute(n: int) -> Formula:
        size = max(n, count.size)
        return _low_bits(a.bits(size) << count.bits(size), n)

    return _result("<<", compute, a, count)


def shift_right(a: Integer, count: Integer) -> Integer:
    count = unsigned(count, _COUNT_BITS)

    def compute(n: int) -> Formula:
        size = max(a.size, count.size)
        vector, places = a.bits(size), count.bits(size)
        return _low_bits(vector >> places if a.low < 0 else z3.LShR(vector, places), n)

    return _result(">>", compute, a, count)


def _power_of_two(size: Integer) -> Integer:
    """`size` is from 0 to 256, here and in `unsigned` and `wrap`."""
    return choose(equal(size, constant(256)), constant(1 << 256), shift_left(ONE, size))


def unsigned(a: Integer, size: Integer) -> Integer:
    if size.is_constant and size.low:
        return _result("unsigned", a.bits, a, size)
    return bitwise_and(a, subtract(_power_of_two(size), ONE))


def wrap(a: Integer, size: Integer) -> Integer:
    if size.is_constant and size.low:
        return _result("wrap", a.bits, a, size)
    half = shift_right(_power_of_two(size), ONE)
    bounds = intervals.signed_range(min(intervals.signed_size(a.range), 256))
    return Integer(*bounds, subtract(unsigned(add(a, half), size), half).bits)


def quotient(a: Integer, b: Integer) -> Integer:
    size, signed = _common_size(a, b)

    def compute(n: int) -> Formula:
        # Only the least number over -1 needs a bit more than the operands have.
        x, y = a.bits(max(size, n)), b.bits(max(size, n))
        return _low_bits(x / y if signed else z3.UDiv(x, y), n)

    return choose(equal(b, ZERO), ZERO, _result("quotient", compute, a, b))


def remainder(a: Integer, b: Integer) -> Integer:
    """Both the solver and terms leave `a` over when `b` is 0."""
    size, signed = _common_size(a, b)
    divide = z3.SRem if signed else z3.URem
    return _result("remainder", lambda n: _low_bits(divide(a.bits(size), b.bits(size)), n), a, b)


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

    return _result("bit_length", compute, a)


def bit_count(a: Integer) -> Integer:
    a = absolute(a)

    def compute(n: int) -> Formula:
        return z3.Sum([z3.ZeroExt(n - 1, bit) for bit in _each_bit(a)])

    return _result("bit_count", compute, a)


def has_one_bit(a: Integer) -> Formula:
    """`bit_count(a) == 1` without the counting, which is hard on a solver."""
    a = absolute(a)
    vector = a.bits(a.size)
    return z3.And(vector != 0, vector & (vector - 1) == 0)


def reverse_bytes(a: Integer, size: int) -> Integer:
    pieces = [z3.Extract(place + 7, place, a.bits(size)) for place in range(0, size, 8)]
    return from_vector(z3.Concat(pieces) if size > 8 else pieces[0], signed=False)
