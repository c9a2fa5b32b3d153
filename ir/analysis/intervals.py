"""Interval arithmetic over the primitives of terms (Moore, "Interval Analysis", 1966).

Each function takes an interval for each argument of the primitive that it is named after, and gives
one that holds every result. As in terms, nothing overflows. An operation has no function of its
own: `transfer` derives one from its meaning.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import TypeAlias

from graftcc.ir import arithmetic
from graftcc.ir.arithmetic import HALF, MASK
from graftcc.ir.modes import Mode
from graftcc.ir.operation import Op
from graftcc.ir.terms import Term

#: The least and the greatest value.
Interval: TypeAlias = tuple[int, int]

_COUNT_BITS = (8, 8)


def signed_range(bits: int) -> Interval:
    return -HALF[bits], HALF[bits] - 1


def contains(outer: Interval, inner: Interval) -> bool:
    return outer[0] <= inner[0] and inner[1] <= outer[1]


def union(a: Interval, b: Interval) -> Interval:
    return min(a[0], b[0]), max(a[1], b[1])


def signed_size(a: Interval) -> int:
    """How many bits hold each of its numbers in two's complement."""
    return max(~a[0], a[1], 0).bit_length() + 1


def _corners(operator: Callable[[int, int], int], a: Interval, b: Interval) -> Interval:
    """For an operator that is monotonic in each operand while the other is fixed."""
    corners = [operator(x, y) for x in a for y in b]
    return min(corners), max(corners)


def add(a: Interval, b: Interval) -> Interval:
    return a[0] + b[0], a[1] + b[1]


def subtract(a: Interval, b: Interval) -> Interval:
    return a[0] - b[1], a[1] - b[0]


def multiply(a: Interval, b: Interval) -> Interval:
    return _corners(int.__mul__, a, b)


def negate(a: Interval) -> Interval:
    return -a[1], -a[0]


def invert(a: Interval) -> Interval:
    return ~a[1], ~a[0]


def absolute(a: Interval) -> Interval:
    return max(a[0], -a[1], 0), max(-a[0], a[1])


def _bitwise(operator: Callable[[int, int], int], a: Interval, b: Interval) -> Interval:
    if a[0] == a[1] and b[0] == b[1]:
        return _corners(operator, a, b)
    both = union(a, b)
    limit = 1 << signed_size(both) - 1
    return -limit if both[0] < 0 else 0, limit - 1


def bitwise_and(a: Interval, b: Interval) -> Interval:
    ceilings = [high for low, high in (a, b) if low >= 0]
    if ceilings and (a[0] < a[1] or b[0] < b[1]):
        return 0, min(ceilings)
    return _bitwise(int.__and__, a, b)


def bitwise_or(a: Interval, b: Interval) -> Interval:
    return _bitwise(int.__or__, a, b)


def bitwise_xor(a: Interval, b: Interval) -> Interval:
    return _bitwise(int.__xor__, a, b)


def shift_left(a: Interval, count: Interval) -> Interval:
    return _corners(int.__lshift__, a, unsigned(count, _COUNT_BITS))


def shift_right(a: Interval, count: Interval) -> Interval:
    return _corners(int.__rshift__, a, unsigned(count, _COUNT_BITS))


def _modulo(a: Interval, whole: Interval) -> Interval:
    """The numbers of `whole` that differ from those of `a` by multiples of its size."""
    low = (a[0] - whole[0]) % (whole[1] - whole[0] + 1) + whole[0]
    high = low + a[1] - a[0]
    return (low, high) if high <= whole[1] else whole


def wrap(a: Interval, bits: Interval) -> Interval:
    """`bits` lies between 1 and 256, here and in `unsigned`."""
    whole = signed_range(bits[1])
    return _modulo(a, whole) if bits[0] == bits[1] else whole


def unsigned(a: Interval, bits: Interval) -> Interval:
    whole = 0, MASK[bits[1]]
    return _modulo(a, whole) if bits[0] == bits[1] else whole


def quotient(a: Interval, b: Interval) -> Interval:
    if not b[0] <= 0 <= b[1]:
        return _corners(arithmetic.quotient, a, b)
    return union(union(a, (0, 0)), a if b[0] == 0 else negate(a))


def remainder(a: Interval, b: Interval) -> Interval:
    """Over zero, all of `a` remains."""
    most = absolute(a)[1] if b[0] <= 0 <= b[1] else absolute(b)[1] - 1
    return max(min(a[0], 0), -most), min(max(a[1], 0), most)


def floor_quotient(a: Interval, b: Interval) -> Interval:
    low, high = quotient(a, b)
    return low - (a[0] < 0 or b[0] < 0), high


def floor_remainder(a: Interval, b: Interval) -> Interval:
    rest = remainder(a, b)
    return union(rest, b) if a[0] < 0 or b[0] < 0 else rest


def bit_length(a: Interval) -> Interval:
    low, high = absolute(a)
    return low.bit_length(), high.bit_length()


def bit_count(a: Interval) -> Interval:
    return (a[0].bit_count(),) * 2 if a[0] == a[1] else (0, bit_length(a)[1])


#: By the kind of term. Those that are missing give no integer, or one of which nothing is known.
PRIMITIVES: dict[str, Callable[..., Interval]] = {
    "+": add,
    "-": subtract,
    "*": multiply,
    "//": floor_quotient,
    "%": floor_remainder,
    "&": bitwise_and,
    "|": bitwise_or,
    "^": bitwise_xor,
    "<<": shift_left,
    ">>": shift_right,
    "negate": negate,
    "invert": invert,
    "wrap": wrap,
    "unsigned": unsigned,
    "quotient": quotient,
    "remainder": remainder,
    "bit_length": bit_length,
    "bit_count": bit_count,
}


def _source(term: Term) -> str:
    if term.kind == "name":
        return str(term.value)
    if term.kind == "literal":
        return repr((term.value, term.value))
    if term.kind == "choose":
        return f"union({', '.join(map(_source, term.arguments[1:]))})"
    return f"{PRIMITIVES[term.kind].__name__}({', '.join(map(_source, term.arguments))})"


@cache
def transfer(op: Op, mode: Mode) -> Callable[..., Interval] | None:
    """From the intervals of a pure operation's operands to that of its meaning, before wrapping.

    `mode` is the last operand's. None if the meaning takes more than arithmetic on integers.
    """
    if op.meaning is None or op.attributes or not mode.is_integer:
        return None
    try:
        body = _source(op.meaning.substitute({"width": mode.bits}))
    except KeyError:
        return None
    function: Callable[..., Interval] = eval(f"lambda {', '.join(op.operands)}: {body}", globals())
    return function
