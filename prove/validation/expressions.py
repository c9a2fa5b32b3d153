"""Symbolic values, shared between two graphs so that what they compute alike is one object.

Sums are kept as linear forms and conditions as binary decision diagrams (Bryant 1986). So neither
the order of additions nor the way to a block leaves a trace, and most steps need no solver.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

#: The `bits` of a condition, and of a memory.
TRUTH, MEMORY = 0, -1


class UndecidedError(Exception):
    """No verdict can be had in this way. The text is the reason."""


class Expression:
    """Made by a `Pool`, and equal only to itself. A float is held as its bits.

    `age` is the number of the latest loop from whose variables it is computed, or 0.
    """

    __slots__ = ("age", "bits", "detail", "kind", "operands", "serial")
    kind: str
    bits: int
    operands: tuple[Expression, ...]
    detail: Any
    serial: int
    age: int

    @property
    def is_number(self) -> bool:
        return self.kind == "number"

    @property
    def signed(self) -> int:
        """The value of a number."""
        half = 1 << self.bits - 1
        return int(self.detail ^ half) - half

    def linear(self) -> tuple[tuple[Expression, ...], tuple[int, ...], int]:
        """Its summands, their factors, and a constant."""
        if self.kind == "sum":
            return self.operands, self.detail[0], self.detail[1]
        return ((), (), self.detail) if self.kind == "number" else ((self,), (1,), 0)


def _serial(expression: Expression) -> int:
    return expression.serial


class Pool:
    """Makes at most `room` expressions."""

    def __init__(self, room: int) -> None:
        self.room = room
        self._table: dict[Hashable, Expression] = {}
        self._decided: dict[tuple[Expression, ...], Expression] = {}
        self.false = self.make("truth", TRUTH, (), False)
        self.true = self.make("truth", TRUTH, (), True)

    def make(
        self,
        kind: str,
        bits: int,
        operands: tuple[Expression, ...],
        detail: Hashable = None,
        age: int = 0,
    ) -> Expression:
        key = (kind, bits, operands, detail)
        made = self._table.get(key)
        if made is None:
            made = self._table[key] = Expression()
            made.kind, made.bits, made.operands, made.detail = key
            made.serial = len(self._table)
            for operand in operands:
                if operand.age > age:
                    age = operand.age
            made.age = age
            if made.serial + len(self._decided) // 4 > self.room:
                raise UndecidedError("size")
        return made

    # Values.

    def number(self, value: int, bits: int) -> Expression:
        return self.make("number", bits, (), value & (1 << bits) - 1)

    def unknown(self, name: Hashable, bits: int, *operands: Expression) -> Expression:
        """Some function of the operands, of which only the name is known."""
        return self.make("unknown", bits, operands, name)

    def sum(
        self, bits: int, parts: Iterable[tuple[Expression, int]], offset: int = 0
    ) -> Expression:
        """Each part times its factor, and the offset."""
        mask, scales = (1 << bits) - 1, dict[Expression, int]()
        for part, scale in parts:
            summands, factors, constant = part.linear()
            offset += constant * scale
            for summand, factor in zip(summands, factors, strict=True):
                scales[summand] = scales.get(summand, 0) + factor * scale & mask
        summands = tuple(sorted([each for each in scales if scales[each]], key=_serial))
        factors = tuple([scales[each] for each in summands])
        if not summands:
            return self.number(offset, bits)
        if factors == (1,) and not offset & mask:
            return summands[0]
        return self.make("sum", bits, summands, (factors, offset & mask))

    def plus(self, value: Expression, offset: int) -> Expression:
        return self.sum(value.bits, [(value, 1)], offset) if offset else value

    def minus(self, one: Expression, other: Expression) -> Expression:
        return self.sum(one.bits, [(one, 1), (other, -1)])

    def slice(self, value: Expression, low: int, bits: int) -> Expression:
        if bits == value.bits:
            return value
        if value.is_number:
            return self.number(value.detail >> low, bits)
        if value.kind == "slice":
            return self.slice(value.operands[0], low + value.detail, bits)
        if value.kind == "extend" and low + bits <= value.operands[0].bits:
            return self.slice(value.operands[0], low, bits)
        return self.make("slice", bits, (value,), low)

    def extend(self, value: Expression, bits: int, signed: bool) -> Expression:
        """The value in so many bits, which may also be fewer."""
        if bits <= value.bits:
            return self.slice(value, 0, bits)
        if value.is_number:
            return self.number(value.signed if signed else value.detail, bits)
        if value.kind == "select" and all(each.is_number for each in value.operands[1:]):
            condition, *arms = value.operands
            return self.select(condition, *(self.extend(each, bits, signed) for each in arms))
        return self.make("extend", bits, (value,), signed)

    def join(self, pieces: Sequence[Expression]) -> Expression:
        """Bytes side by side, the lowest first."""
        if len(pieces) == 1:
            return pieces[0]
        if all(piece.is_number for piece in pieces):
            content = bytes(piece.detail for piece in pieces)
            return self.number(int.from_bytes(content, "little"), 8 * len(pieces))
        return self.make("join", 8 * len(pieces), tuple(pieces))

    def select(self, condition: Expression, one: Expression, other: Expression) -> Expression:
        if one is other or condition is self.true:
            return one
        if condition is self.false:
            return other
        if one.serial > other.serial:
            condition, one, other = self.negate(condition), other, one
        return self.make("select", one.bits, (condition, one, other))

    def merge(self, ways: Sequence[tuple[Expression, Expression]]) -> Expression:
        """The value of that way whose condition holds. Where none does, it is of no matter."""
        first = ways[0][1]
        if all(value is first for _, value in ways):
            return first
        conditions: dict[Expression, Expression] = {}
        for condition, value in ways:
            conditions[value] = self.either(conditions.get(value, self.false), condition)
        some = self.any_way(condition for condition, _ in ways)
        merged, *others = sorted(conditions, key=_serial)
        for value in others:
            merged = self.select(self.given(conditions[value], some), value, merged)
        return merged

    # Conditions, as decision diagrams. The latest test is at the top, where adding one is cheap.

    def test(self, atom: Expression) -> Expression:
        return self.make("branch", TRUTH, (atom, self.true, self.false))

    def truth(self, holds: object) -> Expression:
        return self.true if holds else self.false

    def equal(self, one: Expression, other: Expression) -> Expression:
        if one is other or one.linear()[:2] == other.linear()[:2]:
            return self.truth(one is other)
        if one.is_number or (one.serial > other.serial and not other.is_number):
            one, other = other, one
        if other.is_number and one.kind == "select":
            condition, *arms = one.operands
            if any(arm.is_number for arm in arms):
                return self.decide(condition, *(self.equal(arm, other) for arm in arms))
        return self.test(self.make("equal", TRUTH, (one, other)))

    def less(self, one: Expression, other: Expression, signed: bool) -> Expression:
        """Of less, equal and greater, the diagram itself shows that just one holds."""
        if one.is_number and other.is_number:
            return self.truth(one.signed < other.signed if signed else one.detail < other.detail)
        differ = self.negate(self.equal(one, other))
        if one.serial < other.serial:
            return self.both(differ, self.test(self.make("less", TRUTH, (one, other), signed)))
        greater = self.test(self.make("less", TRUTH, (other, one), signed))
        return self.both(differ, self.negate(greater))

    def below(self, one: Expression, other: Expression) -> Expression:
        """An unsigned `less` that is a single test."""
        if one.is_number and other.is_number:
            return self.truth(one.detail < other.detail)
        return self.test(self.make("less", TRUTH, (one, other), False))

    def decide(self, test: Expression, yes: Expression, no: Expression) -> Expression:
        if test is self.true or yes is no:
            return yes
        if test is self.false:
            return no
        if yes is self.true and no is self.false:
            return test
        key = (test, yes, no)
        result = self._decided.get(key)
        if result is None:
            atom = _top(key)
            (a, b), (c, d), (e, f) = _cases(test, atom), _cases(yes, atom), _cases(no, atom)
            result = self._branch(atom, self.decide(a, c, e), self.decide(b, d, f))
            self._decided[key] = result
        return result

    def _branch(self, atom: Expression, yes: Expression, no: Expression) -> Expression:
        return yes if yes is no else self.make("branch", TRUTH, (atom, yes, no))

    def negate(self, condition: Expression) -> Expression:
        return self.decide(condition, self.false, self.true)

    def both(self, one: Expression, other: Expression) -> Expression:
        return one if one is other else self.decide(one, other, self.false)

    def either(self, one: Expression, other: Expression) -> Expression:
        return one if one is other else self.decide(one, self.true, other)

    def any_way(self, conditions: Iterable[Expression]) -> Expression:
        result = self.false
        for condition in conditions:
            result = self.either(condition, result)
        return result

    def implies(self, one: Expression, other: Expression) -> bool:
        return one is other or self.decide(one, other, self.true) is self.true

    def given(self, condition: Expression, known: Expression) -> Expression:
        """A simpler condition that is the same where `known` holds (Coudert and Madre 1990)."""
        if condition is known:
            return self.true
        if condition.kind == "truth" or known.kind == "truth":
            return condition
        key = (condition, known)
        result = self._decided.get(key)
        if result is None:
            atom = _top(key)
            (yes, no), (if_yes, if_no) = _cases(condition, atom), _cases(known, atom)
            if yes is no:
                result = self.given(condition, self.either(if_yes, if_no))
            elif if_no is self.false:
                result = self.given(yes, if_yes)
            elif if_yes is self.false:
                result = self.given(no, if_no)
            else:
                result = self._branch(atom, self.given(yes, if_yes), self.given(no, if_no))
            self._decided[key] = result
        return result

    # Formulas for the solver. They are made of conditions, and are none themselves.

    def all_of(self, *formulas: Expression) -> Expression:
        return self._connect("and", formulas, self.true, self.false)

    def one_of(self, *formulas: Expression) -> Expression:
        return self._connect("or", formulas, self.false, self.true)

    def _connect(
        self, kind: str, formulas: Sequence[Expression], idle: Expression, decisive: Expression
    ) -> Expression:
        kept = tuple(dict.fromkeys(each for each in formulas if each is not idle))
        if decisive in kept:
            return decisive
        return self.make(kind, TRUTH, kept) if len(kept) > 1 else kept[0] if kept else idle

    def deny(self, formula: Expression) -> Expression:
        if formula.kind == "truth":
            return self.truth(not formula.detail)
        return self.make("not", TRUTH, (formula,))

    def where(self, condition: Expression, formula: Expression) -> Expression:
        return self.one_of(self.deny(condition), formula)

    def same(self, one: Expression, other: Expression) -> Expression:
        """That two things are equal. Of memories, that may be claimed but never assumed."""
        if one is other:
            return self.true
        return self.make("alike" if one.bits == MEMORY else "equal", TRUTH, (one, other))


def _top(conditions: tuple[Expression, ...]) -> Expression:
    top = conditions[0].operands[0]
    for each in conditions:
        if each.operands and each.operands[0].serial > top.serial:
            top = each.operands[0]
    return top


def _cases(condition: Expression, atom: Expression) -> tuple[Expression, Expression]:
    operands = condition.operands
    return (
        (operands[1], operands[2]) if operands and operands[0] is atom else (condition, condition)
    )
