"""Runs an obligation on numbers, through the same Python that matchers and the interpreter use.

That confirms the solver's counterexamples, finds most wrong rules before the solver is asked, and
is all that can be done where a wide multiplication or division defeats it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, cached_property
from itertools import islice, product
from random import Random
from typing import Any, NamedTuple, TypeAlias

from graftcc.ir.arithmetic import QUIET_NAN, as_float, bits_to_float, float_to_bits
from graftcc.ir.modes import Mode
from graftcc.ir.terms import RUNTIME, Number, Term, subterms
from graftcc.prove.obligations import Input, Obligation

#: A number for each input of an obligation, in order.
Point: TypeAlias = tuple[Number, ...]

_PLAIN_INTEGERS = (0, 1, -1, 2, -2, 3, -3, 4, 5, 7, 8, -8, 10)
_PLAIN_FLOATS = (0.0, 1.0, -1.0, -0.0, 2.0, 0.5, 3.0, 0.1, math.inf, -math.inf, math.nan)
_SPREAD = 1000


class Failure(NamedTuple):
    point: Point
    complaint: str


def _same(a: Number, b: Number) -> bool:
    if isinstance(a, float) and isinstance(b, float):
        return float_to_bits(a, 64) == float_to_bits(b, 64)
    return a == b


def show(value: Number, mode: Mode | None) -> str:
    """A NaN comes with its sign, with an `s` if it is signalling, and with any payload."""
    if value == value:
        return str(value).lower()
    size = mode.bits if mode else 64
    bits, quiet = float_to_bits(value, size), QUIET_NAN[size]
    payload = bits & (quiet & -quiet) - 1
    sign = "-" * (bits >> size - 1 & 1)
    return f"{sign}{'s' * (bits & quiet != quiet)}nan{f'({payload:#x})' if payload else ''}"


class Trial:
    """An obligation as a Python function."""

    def __init__(self, obligation: Obligation) -> None:
        self.obligation = obligation
        self.inputs = list(obligation.inputs.values())
        #: The points so far at which the premise held.
        self.witnesses: list[Point] = []
        self._run = _compile(obligation)

    def at(self, point: Point) -> Failure | None:
        try:
            outcome = self._run(*point)
        except (ArithmeticError, AttributeError, IndexError, TypeError, ValueError) as error:
            complaint = f"its formulas would stop the compiler ({type(error).__name__}: {error})"
            return Failure(point, complaint)
        if outcome is True:
            self.witnesses.append(point)
        if isinstance(outcome, bool):
            return None
        index, before, after = outcome
        complaint, _, _, _, mode = self.obligation.claims[index]
        return Failure(point, complaint.format(before=show(before, mode), after=show(after, mode)))

    def first_failure(self, points: Iterable[Point]) -> Failure | None:
        return next(filter(None, map(self.at, points)), None)

    def simplified(self, failure: Failure) -> Failure:
        """A failure in numbers as plain as trying them one input at a time can make it."""
        for index, each in [*enumerate(self.inputs)] * 2:
            point = failure.point
            for value in edges(each):
                if _same(value, point[index]):
                    break
                if found := self.at((*point[:index], value, *point[index + 1 :])):
                    failure = found
                    break
        return failure

    def size(self) -> float:
        """How many points there are."""
        return math.prod(math.inf if i.is_float else i.high - i.low + 1 for i in self.inputs)

    def every_point(self) -> Iterator[Point]:
        return product(*(range(each.low, each.high + 1) for each in self.inputs))

    @cached_property
    def landmarks(self) -> list[Number]:
        """The numbers that stand in the obligation, the largest and so the oddest first."""
        terms = subterms([self.obligation.premise, *self.obligation.sides()])
        numbers = {term.value for term in terms if term.kind == "literal"}
        return sorted((each for each in numbers if each == each), key=lambda v: (-abs(v), v))

    def at_landmarks(self, limit: int, tries: int) -> Iterator[Point]:
        """The constants take the landmarks and their neighbours, in every combination."""
        static = [each for each in self.inputs if each.is_static and not each.is_choice]
        share = max(2, int(limit ** (1 / max(len(static), 1))))
        choices = [_around(self.landmarks, each)[:share] for each in static]
        for number, values in enumerate(islice(product(*choices), limit)):
            chosen = dict(zip(static, values, strict=True))
            point = tuple(chosen.get(each, edges(each)[0]) for each in self.inputs)
            known = len(self.witnesses)
            yield point
            if len(self.witnesses) > known:
                yield from self.like(point, tries, number)

    def like(self, point: Point, count: int, seed: int = 0) -> Iterator[Point]:
        """Points with the same constants."""
        random = Random(seed)
        others = [value for each, value in zip(self.inputs, point, strict=True) if each.is_static]
        for _ in range(count):
            yield tuple(
                value
                if each.is_static and not each.is_choice
                else draw(each, random, others if random.random() < 0.5 else self.landmarks)
                for each, value in zip(self.inputs, point, strict=True)
            )

    def seldom_true(self, conditions: list[Term], least: int) -> list[Term]:
        """Those that hold at fewer than `least` of a spread of the witnesses."""
        run = _compile(self.obligation, conditions)
        rows = [run(*point) for point in self.witnesses[:: len(self.witnesses) // _SPREAD + 1]]
        return [
            each for at, each in enumerate(conditions) if sum(bool(r[at]) for r in rows) < least
        ]

    def samples(self, count: int, seed: int = 0) -> Iterator[Point]:
        """Edge values and random ones. Once the premise has held, most stay near where it did."""
        random = Random(seed)
        for number in range(count):
            if self.witnesses and number % 4:
                point = list(random.choice(self.witnesses))
                for index, each in enumerate(self.inputs):
                    if random.random() < (0.3 if each.is_static else 0.8):
                        point[index] = draw(each, random, point)
            else:
                point = []
                for each in self.inputs:
                    point.append(draw(each, random, point))
            yield tuple(point)

    def corners(self, limit: int) -> Iterator[Point]:
        """Every combination of edge values, using as many of the plainest as `limit` allows."""
        share = max(2, int(limit ** (1 / max(len(self.inputs), 1))))
        return islice(product(*(edges(each)[:share] for each in self.inputs)), limit)


def _compile(obligation: Obligation, asked: Sequence[Term] = ()) -> Callable[..., Any]:
    """The function gives whether the premise holds, or else the claim that fails and how.

    If some terms are `asked` for, it gives their values in place of True.
    """
    labels = [*obligation.inputs, *obligation.matched, *obligation.built]
    names = {label: f"v{index}" for index, label in enumerate(labels)}
    lines = [f"{names[label]} = {term.python(names)}" for label, term in obligation.matched.items()]
    lines.append(f"if not {obligation.premise.python(names)}: return False")
    lines += [f"{names[label]} = {term.python(names)}" for label, term in obligation.built.items()]
    for index, (_, before, after, when, _) in enumerate(obligation.claims):
        differ = f"not same(a := {before.python(names)}, b := {after.python(names)})"
        lines.append(f"if {when.python(names)} and {differ}: return {index}, a, b")
    header = f"def run({', '.join(names[label] for label in obligation.inputs)}):"
    values = ", ".join(term.python(names) for term in asked)
    scope = {**RUNTIME, "same": _same}
    exec("\n    ".join([header, *lines, f"return [{values}] or True"]), scope)
    run: Callable[..., Any] = scope["run"]
    return run


def edges(each: Input) -> Sequence[Number]:
    """The values at which arithmetic goes wrong, the plainest first."""
    if each.mode is not None and each.is_float:
        return _float_edges(each.mode.bits)
    return _integer_edges(each.low, each.high)


def _around(numbers: Sequence[Number], each: Input) -> list[Number]:
    """The values of an input that are these numbers, and then those beside or opposite them."""
    if each.mode is not None and each.is_float:
        bits = each.mode.bits
        patterns = [float_to_bits(as_float(v, bits), bits) for v in numbers if abs(v) < 1 << 1023]
        steps = (0, -1, 1, 1 << bits - 1)
        return [bits_to_float(pattern + step, bits) for step in steps for pattern in patterns]
    whole = [int(value) for value in numbers if abs(value) < math.inf]
    near = [value + step for step in (0, -1, 1) for value in whole] + [-value for value in whole]
    span = each.high - each.low + 1
    return list(dict.fromkeys([(v - each.low) % span + each.low for v in near] + [*edges(each)]))


@cache
def _integer_edges(low: int, high: int) -> list[int]:
    values = [*_PLAIN_INTEGERS[:5], low, high, *_PLAIN_INTEGERS[5:], low + 1, high - 1]
    for place in range(3, max(high, -low).bit_length() + 1):
        values += [sign * ((1 << place) + step) for sign in (1, -1) for step in (0, -1, 1)]
    return [value for value in dict.fromkeys(values) if low <= value <= high]


@cache
def _float_edges(bits: int) -> list[float]:
    fraction = 23 if bits == 32 else 52
    infinity = (1 << bits - 1) - (1 << fraction)
    extremes = [bits_to_float(pattern, bits) for pattern in (1, 1 << fraction, infinity - 1)]
    extremes += [2.0**power + step for power in (24, 31, 32, 53, 63, 64) for step in (0, -1)]
    values = [*_PLAIN_FLOATS, *(sign * value for value in extremes for sign in (1, -1))]
    nans = (QUIET_NAN[bits] | 1 << bits - 1, QUIET_NAN[bits] + 1, infinity + 1)
    values[len(_PLAIN_FLOATS) : len(_PLAIN_FLOATS)] = [bits_to_float(nan, bits) for nan in nans]
    return [as_float(value, bits) for value in values]


def draw(each: Input, random: Random, others: Sequence[Number]) -> Number:
    """A value for an input: an edge, a random one, or one that is related to one of the others."""
    way = random.randrange(7)
    if way < 2:
        return random.choice(edges(each))
    if way == 6 and others:
        return random.choice(_around([random.choice(others)], each)[:4] or edges(each))
    if each.mode is not None and each.is_float:
        if way == 2:
            return math.ldexp(random.randint(-9, 9), random.randint(-8, 8))
        return bits_to_float(random.getrandbits(each.mode.bits), each.mode.bits)
    span = each.high - each.low + 1
    if way == 2:
        value = random.getrandbits(random.randint(1, span.bit_length())) * random.choice((1, -1))
    elif way == 3:
        value = random.randint(0, 66)
    elif way == 4 and others and (other := random.choice(others)) and isinstance(other, int):
        # A division by a constant goes wrong first beside the largest multiples of the divisor.
        end = random.choice((each.low, each.high, span - 1, other))
        value = end - end % other + random.choice((-1, 0, 1, other - 1, other))
    else:
        value = random.randrange(span)
    return (value - each.low) % span + each.low
