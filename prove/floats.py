"""IEEE 754 numbers for the solver.

The solver has a single NaN, where a program can tell many apart. So beside its number a `Float` has
the bits that it has if it is a NaN.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import z3

from graftcc.ir.arithmetic import QUIET_NAN, as_float, float_to_bits
from graftcc.prove import integers
from graftcc.prove.integers import Formula, Integer


class Float(NamedTuple):
    size: int
    number: Formula
    #: Its bits if it is a NaN; and also if it is not, when it `is_exact`.
    pattern: Formula
    is_exact: bool = False
    #: The value of a constant, which needs no rounding to become a float of any size that holds it.
    literal: float | None = None
    #: The integer that it was made from without rounding.
    integer: Integer | None = None
    #: In Python it may be an integer, whose arithmetic is another.
    is_mixed: bool = False


def _sort(size: int) -> Formula:
    return z3.Float32() if size == 32 else z3.Float64()


def from_bits(vector: Formula) -> Float:
    return Float(vector.size(), z3.fpBVToFP(vector, _sort(vector.size())), vector, True)


def constant(value: float, size: int = 0) -> Float:
    size = size or (32 if as_float(value, 32) == value else 64)
    value = as_float(value, size)
    pattern = z3.BitVecVal(float_to_bits(value, size), size)
    return Float(size, z3.simplify(from_bits(pattern).number), pattern, True, value)


def resized(a: Float, size: int) -> Float:
    """As `as_float` does it: a NaN keeps its sign and the high bits of its payload."""
    if a.size == size:
        return a._replace(is_mixed=False)
    if a.literal is not None:
        return constant(a.literal, size)
    if size == 64:
        payload = z3.Concat(z3.Extract(22, 0, a.pattern), z3.BitVecVal(0, 29))
    else:
        payload = z3.Extract(51, 29, a.pattern)
        payload = z3.If(payload == 0, z3.BitVecVal(1 << 22, 23), payload)
    sign = z3.Extract(a.size - 1, a.size - 1, a.pattern)
    pattern = z3.Concat(sign, z3.BitVecVal(-1, _sort(size).ebits()), payload)
    return Float(size, z3.fpFPToFP(z3.RNE(), a.number, _sort(size)), pattern)


def with_payload(a: Float, bits: Formula) -> Float:
    return Float(a.size, a.number, bits | QUIET_NAN[a.size])


def payload(a: Float) -> Integer:
    return integers.from_vector(z3.If(z3.fpIsNaN(a.number), a.pattern, 0))


def rounded(a: Float, size: int) -> Float:
    """As the host computes it, which may give any quiet NaN for a NaN."""
    return with_payload(resized(a, size), z3.FreshConst(z3.BitVecSort(size)))


def alike(a: Float, b: Float) -> tuple[Float, Float]:
    """The same two values in one format."""
    size = max(a.size, b.size)
    return resized(a, size), resized(b, size)


def identical(a: Float, b: Float) -> Formula:
    a, b = alike(a, b)
    if a.is_exact and b.is_exact:
        return a.pattern == b.pattern
    return z3.And(a.number == b.number, z3.Implies(z3.fpIsNaN(a.number), a.pattern == b.pattern))


def choose(condition: Formula, a: Float, b: Float) -> Float:
    a, b = alike(a, b)
    number, pattern = z3.If(condition, a.number, b.number), z3.If(condition, a.pattern, b.pattern)
    return Float(a.size, number, pattern, a.is_exact and b.is_exact)


def arithmetic(operator: Callable[..., Formula], operands: list[Float], size: int) -> Float:
    """Terms compute in doubles and then round. On singles that equals computing in singles."""
    inner = max(size, *(each.size for each in operands))
    numbers = [resized(each, inner).number for each in operands]
    if operator in (z3.fpAdd, z3.fpMul):
        # The solver would take minutes to find out that the order is of no matter.
        numbers.sort(key=lambda number: number.hash())
    return rounded(Float(inner, operator(z3.RNE(), *numbers), z3.BitVecVal(0, inner)), size)


def negate(a: Float) -> Float:
    return Float(a.size, z3.fpNeg(a.number), a.pattern ^ (1 << a.size - 1), a.is_exact)


def absolute(a: Float) -> Float:
    return Float(a.size, z3.fpAbs(a.number), a.pattern & ((1 << a.size - 1) - 1), a.is_exact)


def from_integer(a: Integer, size: int) -> Float:
    number = z3.fpSignedToFP(z3.RNE(), a.bits(a.size + (a.low >= 0)), _sort(size))
    exact = a if a.size <= _sort(size).sbits() else None
    return Float(size, number, z3.BitVecVal(0, size), integer=exact)


def to_integer(a: Float, size: int) -> Integer:
    if (
        a.integer is not None
        and -(1 << size - 1) <= a.integer.low <= a.integer.high < 1 << size - 1
    ):
        return a.integer
    limit = constant(2.0 ** (size - 1), a.size).number
    least = z3.fpLEQ(z3.fpNeg(limit), a.number)
    if size < _sort(a.size).sbits():  # There are fractions just below the least integer.
        least = z3.fpLT(constant(-(2.0 ** (size - 1)) - 1, a.size).number, a.number)
    fits = z3.And(least, z3.fpLT(a.number, limit))
    truncated = z3.fpToSBV(z3.RTZ(), a.number, z3.BitVecSort(size))
    return integers.from_vector(z3.If(fits, truncated, z3.BitVecVal(0, size)))
