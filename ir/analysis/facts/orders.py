"""The transfer functions of comparisons: what one can give, and what follows where it holds.

A set of outcomes has the bits of a relation for the signed order of two integers and, `UNSIGNED`
places higher, those for the unsigned order.
"""

from __future__ import annotations

from graftcc.ir.analysis.intervals import Interval, add, fits, multiply, unsigned
from graftcc.ir.modes import Mode
from graftcc.ir.relations import EQUAL, GREATER, LESS, NOT_EQUAL, TRUE, UNSIGNED


def outcomes_of_ranges(a: Interval, b: Interval) -> int:
    signed = LESS * (a[0] < b[1]) | GREATER * (a[1] > b[0])
    signed |= EQUAL * (a[0] <= b[1] and b[0] <= a[1])
    return signed | (signed | NOT_EQUAL * (a[0] < 0 or b[0] < 0)) << UNSIGNED


def outcomes_given(relation: int) -> int:
    """Whether two are equal is the same in both readings."""
    own = relation & TRUE
    other = EQUAL if own == EQUAL else TRUE if own & EQUAL else NOT_EQUAL
    return other | own << UNSIGNED if relation & UNSIGNED else own | other << UNSIGNED


def decided(outcomes: int, relation: int) -> bool | None:
    """Whether the relation holds of two integers with these outcomes; None if that is open."""
    return float_decided(outcomes >> (relation & UNSIGNED) & TRUE, relation)


def float_decided(possible: int, relation: int) -> bool | None:
    """Floats have one order, so their outcomes are a relation."""
    return None if possible & relation and possible & ~relation else bool(possible & relation)


def narrowed(own: Interval, other: Interval, relation: int) -> Interval:
    """The numbers of `own` that are so related to one of `other`."""
    (low, high), strict = own, not relation & EQUAL
    if relation & UNSIGNED:
        if other[0] < 0 or (low < 0 and relation & GREATER):
            return own
        low = max(low, 0)
    if not relation & GREATER:
        high = min(high, other[1] - strict)
    if not relation & LESS:
        low = max(low, other[0] + strict)
    if strict and other[0] == other[1]:
        low, high = low + (low == other[0]), high - (high == other[0])
    return low, high


def narrowed_unsigned(other: Interval, relation: int, mode: Mode) -> Interval:
    """The unsigned numbers that have this unsigned relation to one of the signed range `other`."""
    return narrowed((0, mode.mask), unsigned(other, (mode.bits, mode.bits)), relation & TRUE)


def tested_counter(
    start: Interval, stride: int, is_of_step: bool, relation: int, bound: Interval, mode: Mode
) -> Interval | None:
    """The values of a counter that steps on only if it, or its step, is so related to `bound`.

    None if it might wrap.
    """
    strict, beyond = not relation & EQUAL, 0 if is_of_step else stride
    if stride > 0 and not relation & GREATER and (bound[0] >= 0 or not relation & UNSIGNED):
        high = max(start[1], bound[1] - strict + beyond)
        farthest = high + stride if is_of_step else bound[1] - strict + stride
        return (start[0], high) if farthest < mode.half else None
    if stride < 0 and not relation & (LESS | UNSIGNED):
        low = min(start[0], bound[0] + strict + beyond)
        farthest = low + stride if is_of_step else bound[0] + strict + stride
        return (low, start[1]) if farthest >= -mode.half else None
    return None


def most_steps(values: Interval, stride: int) -> int:
    """Of a counter that stays within `values`. Its stride is not 0."""
    return (values[1] - values[0]) // abs(stride)


def following_counter(start: Interval, stride: int, steps: int, mode: Mode) -> Interval | None:
    """The values of a counter that takes at most so many steps; None if one more might wrap."""
    values = add(start, multiply((0, steps), (stride, stride)))
    return values if fits(add(values, (stride, stride)), mode.bits) else None
