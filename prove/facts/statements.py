"""What each transfer function must satisfy: it answers truly of all values that its inputs allow.

A statement is plain Python that calls the function. It runs on unknowns for the solver, and on
numbers to confirm a counterexample. The truth comes from the meanings in `ir/ops.py`.
"""

from __future__ import annotations

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import Any, NamedTuple, TypeAlias, TypeVar

from graftcc.ir import ops
from graftcc.ir.analysis import intervals
from graftcc.ir.analysis.facts import bits, orders
from graftcc.ir.analysis.intervals import Interval
from graftcc.ir.entities import Location
from graftcc.ir.modes import FLOATS, I32, INTEGERS, Mode, Sort
from graftcc.ir.operation import Op
from graftcc.ir.relations import EQUAL, GREATER, LESS, UNORDERED, UNSIGNED, mirrored
from graftcc.ir.terms import Term, make, name

_Option = TypeVar("_Option")
_Function: TypeAlias = Callable[..., Any]
_RELATIONS = range(16)


class Excluded(BaseException):
    """The inputs do not satisfy what a statement assumes."""


class Given(ABC):
    """Where a statement gets its inputs."""

    def __init__(self, mode: Mode) -> None:
        self.mode = mode
        #: The inputs so far, as a counterexample shows them.
        self.shown: dict[str, object] = {}

    @abstractmethod
    def draw(self, label: str, size: int | None) -> int:
        """A signed number of so many bits, or of any size."""

    @abstractmethod
    def pick(self, label: str, count: int) -> int:
        """One of the first so many numbers. Each is a case of its own, so it is never unknown."""

    def assume(self, condition: object) -> None:
        if not condition:
            raise Excluded

    def one_of(self, label: str, options: Sequence[_Option]) -> _Option:
        self.shown[label] = option = options[self.pick(label, len(options))]
        return option

    def integer(self, label: str, size: int | None) -> int:
        self.shown[label] = value = self.draw(label, size)
        return value

    def in_range(self, label: str, size: int | None) -> tuple[Interval, int]:
        """An interval, and a number in it."""
        low, high = self.draw(f"least {label}", size), self.draw(f"greatest {label}", size)
        self.shown[f"the range of {label}"] = low, high
        value = self.integer(label, size)
        self.assume(low <= value <= high)
        return (low, high), value

    def with_bits(self, label: str) -> tuple[int, int]:
        """Possible bits, and a number that has no others."""
        mask = self.integer(f"the bits of {label}", self.mode.bits)
        self.shown[label] = value = self.draw(label, self.mode.bits) & mask
        return mask, value


class Finding(NamedTuple):
    """Whether the function's `answer` allows the `truth`."""

    holds: bool
    answer: object
    truth: object


class Transfer(NamedTuple):
    name: str
    function: _Function
    statement: Callable[[_Function, Given], Finding]
    #: Whether the statement is about bits, and so needs bit-vectors.
    is_bitwise: bool = False
    #: Whether it is about all integers, whatever the mode.
    is_unbounded: bool = False
    modes: tuple[Mode, ...] = INTEGERS

    @property
    def location(self) -> Location:
        try:
            line = inspect.getsourcelines(self.function)[1]
        except OSError:  # It is installed without its source.
            line = 1
        return Location(inspect.getfile(self.function), line)


def _within(answer: Interval, truth: int) -> Finding:
    return Finding(answer[0] <= truth <= answer[1], answer, truth)


def _covers(answer: int, truth: int, mode: Mode) -> Finding:
    return Finding(mode.wrap(answer) == answer and truth & ~answer == 0, answer, truth)


def _value(op: Op, given: Given, result: Mode, *operands: int) -> int:
    """What the operation gives. Where it may trap, nothing is promised."""
    known = dict(zip(op.operands, operands, strict=True))
    known.update(width=given.mode.bits, result_width=result.bits)
    given.assume(op.traps is None or not op.traps.evaluate(known))
    value: int = op.value(result).evaluate(known)
    return value


@cache
def _comparison(relation: int, mode: Mode) -> Term:
    return ops.Cmp.value(I32).substitute(
        {"relation": relation, "width": mode.bits, "result_width": I32.bits}
    )


def _holds(relation: int, a: int, b: int, mode: Mode) -> bool:
    return bool(_comparison(relation, mode).evaluate({"a": a, "b": b}))


# Possible bits.


def _binary_bits(op: Op, function: _Function, given: Given) -> Finding:
    (first, a), (second, b), mode = given.with_bits("a"), given.with_bits("b"), given.mode
    return _covers(function(first, second, mode), _value(op, given, mode, a, b), mode)


def _bits_by_constant(op: Op, function: _Function, given: Given) -> Finding:
    (first, a), c, mode = given.with_bits("a"), given.integer("c", given.mode.bits), given.mode
    return _covers(function(first, c, mode), _value(op, given, mode, a, c), mode)


def _converted_bits(op: Op, function: _Function, given: Given) -> Finding:
    (first, a), result = given.with_bits("a"), given.one_of("the result's mode", INTEGERS)
    assert op.requires is not None
    given.assume(op.requires.evaluate({"width": given.mode.bits, "result_width": result.bits}))
    return _covers(function(first, given.mode, result), _value(op, given, result, a), result)


def _fixed_bits(op: Op, function: _Function, given: Given) -> Finding:
    assert op.meaning is not None
    if op.meaning.kind == "choose":  # Whichever way the test comes out.
        value = given.one_of("the result", op.meaning.arguments[1:]).evaluate({})
    else:
        value = _value(op, given, given.mode, given.integer("a", given.mode.bits))
    return _covers(function(given.mode), value, given.mode)


def _bits_of_either(function: _Function, given: Given) -> Finding:
    (first, a), (second, b) = given.with_bits("a"), given.with_bits("b")
    value = (a, b)[given.one_of("the operand taken", (0, 1))]
    return _covers(function(first, second, given.mode), value, given.mode)


def _bits_of_both(function: _Function, given: Given) -> Finding:
    (first, a), (second, b) = given.with_bits("a"), given.with_bits("b")
    given.assume(a == b)
    return _covers(function(first, second, given.mode), a, given.mode)


def _bits_of_multiples(function: _Function, given: Given) -> Finding:
    size, value = given.integer("the alignment", 65), given.integer("a", given.mode.bits)
    given.assume(size > 0 and (size | value) & size - 1 == 0)
    return _covers(function(size, given.mode), value, given.mode)


def _bits_of_range(function: _Function, given: Given) -> Finding:
    values, value = given.in_range("a", given.mode.bits)
    return _covers(function(values), value, given.mode)


def _signed_range_of_bits(function: _Function, given: Given) -> Finding:
    mask, value = given.with_bits("a")
    return _within(function(mask, given.mode), value)


def _unsigned_range_of_bits(function: _Function, given: Given) -> Finding:
    mask, value = given.with_bits("a")
    return _within(function(mask, given.mode), value & given.mode.mask)


def _alignment_of_bits(function: _Function, given: Given) -> Finding:
    mask, value = given.with_bits("a")
    size = function(mask, given.mode)
    return Finding(0 < size <= given.mode.mask and (size | value) & size - 1 == 0, size, value)


def _of_bits() -> Iterator[Transfer]:
    tables: list[tuple[str, dict[Op, Any], Callable[..., Finding]]] = [
        ("bits_of_{}", bits.BINARY, _binary_bits),
        ("bits_of_{}_by_constant", bits.BY_CONSTANT, _bits_by_constant),
        ("bits_of_{}", bits.CONVERSIONS, _converted_bits),
        ("bits_of_{}", bits.FIXED, _fixed_bits),
    ]
    for label, table, statement in tables:
        for op, function in table.items():
            modes = op.result.modes if isinstance(op.result, Sort) else (op.result,)
            yield Transfer(
                label.format(op.name.lower()), function, partial(statement, op), True, modes=modes
            )
    yield Transfer("bits_of_phi_or_select", bits.either, _bits_of_either, True)
    yield Transfer("bits_of_two_facts", bits.both, _bits_of_both, True)
    yield Transfer("bits_of_aligned_address", bits.of_multiples, _bits_of_multiples, True)
    yield Transfer("bits_of_range", bits.of_range, _bits_of_range, True)
    yield Transfer("signed_range_of_bits", bits.signed_range, _signed_range_of_bits, True)
    yield Transfer("unsigned_range_of_bits", bits.unsigned_range, _unsigned_range_of_bits, True)
    yield Transfer("alignment_of_bits", bits.alignment, _alignment_of_bits, True)


# Intervals.

#: The primitives that need bit-vectors, and how many bits their operands have at most in the
#: meaning of an operation of some width.
OPERAND_SIZES: dict[str, Callable[[int], int]] = {
    **dict.fromkeys(("&", "|", "^"), lambda width: 2 * width + 1),
    **dict.fromkeys(("bit_length", "bit_count"), lambda width: width + 1),
}


def _primitive(kind: str, function: _Function, given: Given) -> Finding:
    size = OPERAND_SIZES[kind](given.mode.bits) if kind in OPERAND_SIZES else None
    inputs = {"a": given.in_range("a", size)}
    if kind in ("wrap", "unsigned"):
        most = given.mode.bits
        least = given.one_of("the least size", (most, 1))
        inputs["b"] = (least, most), given.one_of("the size", range(least, most + 1))
    elif kind not in ("negate", "invert", "bit_length", "bit_count"):
        inputs["b"] = given.in_range("b", size)
    truth = make(kind, *map(name, inputs)).evaluate({key: x for key, (_, x) in inputs.items()})
    return _within(function(*(values for values, _ in inputs.values())), truth)


def _range_of_either(function: _Function, given: Given) -> Finding:
    (first, a), (second, b) = given.in_range("a", None), given.in_range("b", None)
    return _within(function(first, second), (a, b)[given.one_of("the operand taken", (0, 1))])


def _range_of_both(function: _Function, given: Given) -> Finding:
    (first, a), (second, b) = given.in_range("a", None), given.in_range("b", None)
    given.assume(a == b)
    return _within(function(first, second), a)


def _range_in_mode(function: _Function, given: Given) -> Finding:
    values, value = given.in_range("a", None)
    return _within(function(values, given.mode.bits), given.mode.wrap(value))


def _cannot_wrap(function: _Function, given: Given) -> Finding:
    values, value = given.in_range("a", None)
    answer, truth = function(values, given.mode.bits), given.mode.wrap(value) == value
    return Finding(truth or not answer, answer, truth)


def _of_intervals() -> Iterator[Transfer]:
    for kind, function in intervals.PRIMITIVES.items():
        is_bitwise = kind in OPERAND_SIZES
        is_unbounded = not is_bitwise and kind not in ("wrap", "unsigned")
        label = f"range_of_{function.__name__}"
        yield Transfer(label, function, partial(_primitive, kind), is_bitwise, is_unbounded)
    yield Transfer("range_of_phi_or_select", intervals.union, _range_of_either, is_unbounded=True)
    yield Transfer("range_of_two_facts", intervals.intersection, _range_of_both, is_unbounded=True)
    yield Transfer("range_in_mode", intervals.fitted, _range_in_mode)
    yield Transfer("range_without_wrapping", intervals.fits, _cannot_wrap)


# Comparisons, branches and counters.


def _outcome(a: int, b: int, mode: Mode) -> int:
    """The one in each order, as a set."""
    signed, unsigned = (
        next((each for each in (LESS, GREATER) if _holds(each | sign, a, b, mode)), EQUAL)
        for sign in (0, UNSIGNED)
    )
    return signed | unsigned << UNSIGNED


def _includes(answer: int, truth: int) -> Finding:
    return Finding(truth & ~answer == 0, answer, truth)


def _branch(given: Given, relations: Sequence[int]) -> tuple[Interval, int, Interval, int]:
    """The range of `a` and its value, the range of `b`, and a relation that holds of the two."""
    relation, size = given.one_of("the relation", relations), given.mode.bits
    (first, a), (second, b) = given.in_range("a", size), given.in_range("b", size)
    given.assume(_holds(relation, a, b, given.mode))
    return first, a, second, relation


def _outcomes_of_ranges(function: _Function, given: Given) -> Finding:
    (first, a), (second, b) = (given.in_range(each, given.mode.bits) for each in "ab")
    return _includes(function(first, second), _outcome(a, b, given.mode))


def _outcomes_of_branch(function: _Function, given: Given) -> Finding:
    relation = given.one_of("the relation", _RELATIONS)
    a, b = (given.integer(each, given.mode.bits) for each in "ab")
    given.assume(_holds(relation, a, b, given.mode))
    return _includes(function(relation), _outcome(a, b, given.mode))


def _mirrored(function: _Function, given: Given) -> Finding:
    relation = given.one_of("the relation", _RELATIONS)
    a, b = (given.integer(each, given.mode.bits) for each in "ab")
    answer = function(relation)
    holds = _holds(relation, a, b, given.mode) == _holds(answer, b, a, given.mode)
    return Finding(holds and answer & UNORDERED == relation & UNORDERED, answer, relation)


def _decided(function: _Function, given: Given) -> Finding:
    relation = given.one_of("the relation", _RELATIONS)
    a, b = (given.integer(each, given.mode.bits) for each in "ab")
    outcomes = given.integer("the outcomes", 2 * UNSIGNED) | _outcome(a, b, given.mode)
    given.shown["the outcomes"] = outcomes
    answer, truth = function(outcomes, relation), _holds(relation, a, b, given.mode)
    return Finding(answer in (None, truth), answer, truth)


def _float_decided(function: _Function, given: Given) -> Finding:
    """Two floats have one outcome, and a relation holds of them if it has that one."""
    outcome = given.one_of("the outcome", (LESS, EQUAL, GREATER, UNORDERED))
    relation, possible = (given.one_of(x, _RELATIONS) for x in ("the relation", "the outcomes"))
    given.assume(outcome & possible)
    answer, truth = function(possible, relation), bool(outcome & relation)
    return Finding(answer in (None, truth), answer, truth)


def _range_of_branch(function: _Function, given: Given) -> Finding:
    first, a, second, relation = _branch(given, _RELATIONS)
    return _within(function(first, second, relation), a)


def _unsigned_range_of_branch(function: _Function, given: Given) -> Finding:
    _, a, second, relation = _branch(given, _RELATIONS[UNSIGNED:])
    return _within(function(second, relation, given.mode), a & given.mode.mask)


def _tested_counter(function: _Function, given: Given) -> Finding:
    """By induction: the start is in the range, and so is each step that passes the test."""
    mode, relation = given.mode, given.one_of("the relation", _RELATIONS)
    is_of_step = given.one_of("the step is tested", (False, True))
    starts, start = given.in_range("the start", mode.bits)
    bounds, bound = given.in_range("the bound", mode.bits)
    stride = given.integer("the stride", mode.bits)
    answer = function(starts, stride, is_of_step, relation, bounds, mode)
    given.assume(answer is not None)
    if given.one_of("it is the first iteration", (True, False)):
        return _within(answer, start)
    value = given.integer("the counter", mode.bits)
    given.assume(answer[0] <= value <= answer[1])
    step = mode.wrap(value + stride)
    given.assume(_holds(relation, step if is_of_step else value, bound, mode))
    return _within(answer, step) if step == value + stride else Finding(False, answer, "wrapping")


def _most_steps(function: _Function, given: Given) -> Finding:
    values, start = given.in_range("the start", None)
    stride, steps = given.integer("the stride", None), given.integer("the steps", None)
    given.assume(stride != 0 and values[0] <= start + steps * stride <= values[1])
    answer = function(values, stride)
    return Finding(steps <= answer, answer, steps)


def _following_counter(function: _Function, given: Given) -> Finding:
    starts, start = given.in_range("the start", given.mode.bits)
    stride, most = given.integer("the stride", None), given.integer("the most steps", None)
    steps = given.integer("the steps", None)
    given.assume(0 <= steps <= most)
    answer = function(starts, stride, most, given.mode)
    given.assume(answer is not None)
    value = start + steps * stride
    is_exact = -given.mode.half <= value + stride < given.mode.half
    return _within(answer, value) if is_exact else Finding(False, answer, "wrapping")


def _of_orders() -> Iterator[Transfer]:
    yield Transfer("outcomes_of_ranges", orders.outcomes_of_ranges, _outcomes_of_ranges)
    yield Transfer("outcomes_of_branch", orders.outcomes_given, _outcomes_of_branch)
    yield Transfer("mirrored_branch", mirrored, _mirrored)
    yield Transfer("cmp_of_outcomes", orders.decided, _decided, is_bitwise=True)
    yield Transfer("float_cmp_of_outcomes", orders.float_decided, _float_decided, modes=FLOATS)
    yield Transfer("range_of_branch", orders.narrowed, _range_of_branch)
    yield Transfer("unsigned_range_of_branch", orders.narrowed_unsigned, _unsigned_range_of_branch)
    yield Transfer("range_of_tested_counter", orders.tested_counter, _tested_counter)
    yield Transfer("steps_of_counter", orders.most_steps, _most_steps, is_unbounded=True)
    yield Transfer("range_of_following_counter", orders.following_counter, _following_counter)


def transfers() -> list[Transfer]:
    return [*_of_bits(), *_of_intervals(), *_of_orders()]
