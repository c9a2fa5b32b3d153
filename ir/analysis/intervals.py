"""Interval arithmetic over the primitives of terms (Moore, "Interval Analysis", 1966).

Each function takes an interval for each argument of the primitive that it is named after, and gives
one that holds every result. As in terms, nothing overflows. An operation has no function of its
own: `transfer` derives one from its meaning.

`graftcc prove` checks each function by running it on unknowns, which cannot index a table.
"""

from __future__ import annotations

import operator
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


def intersection(a: Interval, b: Interval) -> Interval:
    """Where they do not meet, its low end lies above its high end."""
    return a[0] if a[0] > b[0] else b[0], a[1] if a[1] < b[1] else b[1]


def fits(a: Interval, bits: int) -> bool:
    return contains(signed_range(bits), a)


def fitted(a: Interval, bits: int) -> Interval:
    """Like `wrap`, but quicker: it gives up if anything wraps."""
    half = HALF[bits]
    return a if -half <= a[0] and a[1] < half else (-half, half - 1)


def signed_size(a: Interval) -> int:
    """How many bits hold each of its numbers in two's complement."""
    return max(~a[0], a[1], 0).bit_length() + 1


def add(a: Interval, b: Interval) -> Interval:
    return a[0] + b[0], a[1] + b[1]


def subtract(a: Interval, b: Interval) -> Interval:
    return a[0] - b[1], a[1] - b[0]


def multiply(a: Interval, b: Interval) -> Interval:
    corners = a[0] * b[0], a[0] * b[1], a[1] * b[0], a[1] * b[1]
    return min(corners), max(corners)


def negate(a: Interval) -> Interval:
    return -a[1], -a[0]


def invert(a: Interval) -> Interval:
    return ~a[1], ~a[0]


def absolute(a: Interval) -> Interval:
    return max(a[0], -a[1], 0), max(-a[0], a[1])


def _bitwise(apply: Callable[[int, int], int], a: Interval, b: Interval) -> Interval:
    if a[0] == a[1] and b[0] == b[1]:
        return (apply(a[0], b[0]),) * 2
    # Above the last place where an end's bits change, all bits of both are copies of their signs.
    changes = a[0] ^ a[0] << 1 | a[1] ^ a[1] << 1 | b[0] ^ b[0] << 1 | b[1] ^ b[1] << 1
    limit = 1 << (changes >> 1).bit_length()
    return -limit if a[0] < 0 or b[0] < 0 else 0, limit - 1


def bitwise_and(a: Interval, b: Interval) -> Interval:
    ceilings = [high for low, high in (a, b) if low >= 0]
    if ceilings and (a[0] < a[1] or b[0] < b[1]):
        return 0, min(ceilings)
    return _bitwise(operator.and_, a, b)


def bitwise_or(a: Interval, b: Interval) -> Interval:
    return _bitwise(operator.or_, a, b)


def bitwise_xor(a: Interval, b: Interval) -> Interval:
    return _bitwise(operator.xor, a, b)


def shift_left(a: Interval, count: Interval) -> Interval:
    least, most = unsigned(count, _COUNT_BITS)
    return a[0] << (most if a[0] < 0 else least), a[1] << (least if a[1] < 0 else most)


def shift_right(a: Interval, count: Interval) -> Interval:
    least, most = unsigned(count, _COUNT_BITS)
    return a[0] >> (least if a[0] < 0 else most), a[1] >> (most if a[1] < 0 else least)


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


def _over_positive(a: Interval, b: Interval) -> Interval:
    low = -(-a[0] // b[0]) if a[0] < 0 else arithmetic.quotient(a[0], b[1])
    return low, arithmetic.quotient(a[1], b[1]) if a[1] < 0 else a[1] // b[0]


def quotient(a: Interval, b: Interval) -> Interval:
    if b[0] > 0:
        return _over_positive(a, b)
    if b[1] < 0:
        return negate(_over_positive(a, negate(b)))
    return union(union(a, (0, 0)), a if b[0] == 0 else negate(a))


def remainder(a: Interval, b: Interval) -> Interval:
    """Over zero, all of `a` remains."""
    low, high = union(a, (0, 0))
    if b[0] <= 0 <= b[1]:
        return low, high
    most = (b[1] if b[0] > 0 else -b[0]) - 1
    return max(low, -most), min(high, most)


def floor_quotient(a: Interval, b: Interval) -> Interval:
    low, high = quotient(a, b)
    return low - (a[0] < 0 or b[0] < 0), high


def floor_remainder(a: Interval, b: Interval) -> Interval:
    if a[0] >= 0 and b[0] >= 0:
        return 0, min(a[1], b[1] - 1) if b[0] else a[1]
    rest = union(b, (0, 0))
    return union(rest, a) if b[0] <= 0 <= b[1] else rest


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
