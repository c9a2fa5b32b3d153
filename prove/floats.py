"""IEEE 754 numbers for the solver.

The solver has a single NaN, where the machine has many. So a `Float` keeps its bit pattern for as
long as it is only moved, negated or made absolute. Any other NaN may have any payload.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import z3

from graftcc.ir.arithmetic import float_to_bits, round_float
from graftcc.prove import integers
from graftcc.prove.integers import Formula, Integer


class Float(NamedTuple):
    size: int
    number: Formula
    pattern: Formula | None = None
    #: The value of a constant, which needs no rounding to become a float of any size that holds it.
    literal: float | None = None
    #: The integer that it was made from without rounding.
    integer: Integer | None = None


def _sort(size: int) -> Formula:
    return z3.Float32() if size == 32 else z3.Float64()


def from_bits(vector: Formula) -> Float:
    return Float(vector.size(), z3.fpBVToFP(vector, _sort(vector.size())), vector)


def constant(value: float, size: int = 0) -> Float:
    size = size or (32 if round_float(value, 32) == value else 64)
    value = round_float(value, size)
    pattern = z3.BitVecVal(float_to_bits(value, size), size)
    return Float(size, z3.simplify(from_bits(pattern).number), pattern, value)


def rounded(a: Float, size: int) -> Float:
    if a.size == size:
        return a
    if a.literal is not None:
        return constant(a.literal, size)
    return Float(size, z3.fpFPToFP(z3.RNE(), a.number, _sort(size)))


def alike(a: Float, b: Float) -> tuple[Float, Float]:
    """The same two values in one format."""
    size = max(a.size, b.size)
    return rounded(a, size), rounded(b, size)


def choose(condition: Formula, a: Float, b: Float) -> Float:
    a, b = alike(a, b)
    unknown = a.pattern is None or b.pattern is None
    pattern = None if unknown else z3.If(condition, a.pattern, b.pattern)
    return Float(a.size, z3.If(condition, a.number, b.number), pattern)


def arithmetic(operator: Callable[..., Formula], operands: list[Float], size: int) -> Float:
    """Terms compute in doubles and then round. On singles that equals computing in singles."""
    inner = max(size, *(each.size for each in operands))
    numbers = [rounded(each, inner).number for each in operands]
    if operator in (z3.fpAdd, z3.fpMul):
        # The solver would take minutes to find out that the order is of no matter.
        numbers.sort(key=lambda number: number.hash())
    return rounded(Float(inner, operator(z3.RNE(), *numbers)), size)


def negate(a: Float) -> Float:
    pattern = None if a.pattern is None else a.pattern ^ (1 << a.size - 1)
    return Float(a.size, z3.fpNeg(a.number), pattern)


def absolute(a: Float) -> Float:
    pattern = None if a.pattern is None else a.pattern & ((1 << a.size - 1) - 1)
    return Float(a.size, z3.fpAbs(a.number), pattern)


def from_integer(a: Integer, size: int) -> Float:
    vector = a.bits(a.size + (a.low >= 0))
    exact = a if a.size <= _sort(size).sbits() else None
    return Float(size, z3.fpSignedToFP(z3.RNE(), vector, _sort(size)), integer=exact)


def to_integer(a: Float, size: int) -> Integer:
    if (
        a.integer is not None
        and -(1 << size - 1) <= a.integer.low <= a.integer.high < 1 << size - 1
    ):
        return a.integer
    limit = constant(2.0 ** (size - 1), a.size).number
    fits = z3.And(z3.fpLEQ(z3.fpNeg(limit), a.number), z3.fpLT(a.number, limit))
    truncated = z3.fpToSBV(z3.RTZ(), a.number, z3.BitVecSort(size))
    return integers.from_vector(z3.If(fits, truncated, z3.BitVecVal(1 << size - 1, size)))
