"""The terms that declare an operation, as expressions.

Sums, extensions, comparisons and choices are taken apart, so that they cancel. Any other term stays
whole, as a `Formula`, and reaches the solver through the prover's own translation.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache, cached_property
from typing import Any, NamedTuple, TypeAlias

import z3

from graftcc.ir.arithmetic import QUIET_NAN, bits_to_float, float_to_bits
from graftcc.ir.modes import Mode
from graftcc.ir.operation import Op
from graftcc.ir.terms import Term, name
from graftcc.prove import floats, integers
from graftcc.prove.translation import Translation, UntranslatableError, as_float, as_integer
from graftcc.prove.validation.expressions import TRUTH, Expression, Pool, UndecidedError


class Operand(NamedTuple):
    value: Expression
    is_float: bool = False


Names: TypeAlias = Mapping[str, Operand]


class Declaration(NamedTuple):
    """An operation's terms, with the widths and the relation filled in."""

    value: Term | None
    traps: Term | None
    unspecified: Term | None
    address: Term | None
    stored: Term | None
    names: frozenset[str]


@cache
def declaration(op: Op, mode: Mode, width: int, relation: int | None) -> Declaration:
    known = {"width": width, "result_width": mode.bits}
    if relation is not None:
        known["relation"] = relation
    value = None if op.meaning is None else op.value(mode)
    declared = (value, op.traps, op.unspecified, op.address, op.stored)
    a, b, c, d, e = terms = [None if term is None else term.substitute(known) for term in declared]
    names = frozenset(each for term in terms if term is not None for each in term.names())
    return Declaration(a, b, c, d, e, names)


class Formula:
    """A term over `p0`, `p1` and so on, each of which has some bits and may be a float."""

    def __init__(
        self, term: Term, parameters: tuple[tuple[int, bool], ...], bits: int, is_float: bool
    ) -> None:
        self.term, self.parameters, self.bits, self.is_float = term, parameters, bits, is_float

    def compute(self, numbers: tuple[Expression, ...]) -> int:
        values = {
            f"p{place}": bits_to_float(number.signed, bits) if is_float else number.signed
            for place, (number, (bits, is_float)) in enumerate(
                zip(numbers, self.parameters, strict=True)
            )
        }
        result = self.term.evaluate(values)
        return float_to_bits(result, self.bits) if self.is_float else int(result)

    @cached_property
    def translated(self) -> tuple[str, bool]:
        """Its text for the solver, and whether that will find it hard."""
        translation = Translation()
        for place, (bits, is_float) in enumerate(self.parameters):
            vector = z3.BitVec(f"p{place}", bits)
            read = floats.from_bits if is_float else integers.from_vector
            translation.names[f"p{place}"] = read(vector)
        try:
            if self.bits == TRUTH:
                result = translation.condition(self.term)
            elif self.is_float:
                number = floats.resized(as_float(translation.value(self.term)), self.bits)
                result = number.pattern if number.is_exact else z3.fpToIEEEBV(number.number)
            else:
                result = as_integer(translation.value(self.term)).bits(self.bits)
        except UntranslatableError:
            result = None
        if result is None or translation.axioms:
            raise UndecidedError(f"not modelled: {self.term!r}")
        return result.sexpr(), translation.is_hard or any(each for _, each in self.parameters)


_formulas: dict[tuple[Any, ...], Formula] = {}


@cache
def _positional(term: Term) -> tuple[list[str], Term, str]:
    names = term.names()
    renamed = term.substitute({each: name(f"p{place}") for place, each in enumerate(names)})
    return names, renamed, repr(renamed)


def _literal(term: Term) -> int | None:
    return term.value if term.kind == "literal" and type(term.value) is int else None


class Meanings:
    def __init__(self, pool: Pool) -> None:
        self.pool = pool

    def result(self, declared: Declaration, names: Names, mode: Mode) -> Expression:
        """The value of a node. Where machines differ, it is some function of the operands."""
        pool = self.pool
        assert declared.value is not None
        if not mode.is_float:
            value = self.integer(declared.value, names, mode.bits)
        else:
            value = self.float(declared.value, names, mode.bits)
        if declared.unspecified is None:
            return value
        used, _, text = _positional(declared.value)
        choice = pool.unknown(("choice", text), mode.bits, *(names[each].value for each in used))
        if mode.is_float:
            choice = self.integer(_quiet(mode.bits), {"bits": Operand(choice)}, mode.bits)
        return pool.select(self.condition(declared.unspecified, names), choice, value)

    def float(self, term: Term, names: Names, bits: int) -> Expression:
        if term.kind == "name":
            return names[term.value].value
        if term.kind == "choose":
            test, *arms = term.arguments
            values = (self.float(arm, names, bits) for arm in arms)
            return self.pool.select(self.condition(test, names), *values)
        return self._whole(term, names, bits, is_float=True)

    def integer(self, term: Term, names: Names, bits: int) -> Expression:
        """The low bits of a term."""
        pool, kind, arguments = self.pool, term.kind, term.arguments
        if kind == "name":
            return pool.extend(names[term.value].value, bits, signed=True)
        if kind == "literal":
            return pool.number(term.value, bits)
        if kind in ("wrap", "unsigned") and (size := _literal(arguments[1])):
            low = self.integer(arguments[0], names, min(size, bits))
            return pool.extend(low, bits, signed=kind == "wrap")
        if kind == "choose":
            arms = (self.integer(arm, names, bits) for arm in arguments[1:])
            return pool.select(self.condition(arguments[0], names), *arms)
        if kind in _LINEAR:
            factors, offset = _LINEAR[kind]
            parts = [self.integer(each, names, bits) for each in arguments]
            return pool.sum(bits, zip(parts, factors, strict=True), offset)
        if kind == "<<" and (count := self.integer(arguments[1], names, 8)).is_number:
            return pool.sum(bits, [(self.integer(arguments[0], names, bits), 1 << count.detail)])
        if kind == "*":
            one, other = (self.integer(each, names, bits) for each in arguments)
            if one.is_number or other.is_number:
                part = (other, one.detail) if one.is_number else (one, other.detail)
                return pool.sum(bits, [part])
        return self._whole(term, names, bits)

    def condition(self, term: Term, names: Names) -> Expression:
        pool, kind, arguments = self.pool, term.kind, term.arguments
        if kind == "literal":
            return pool.truth(term.value)
        if kind in ("not", "and", "or", "choose"):
            parts = [self.condition(each, names) for each in arguments]
            logic: Any = {"not": pool.negate, "and": pool.both, "or": pool.either}
            result: Expression = logic.get(kind, pool.decide)(*parts)
            return result
        if kind in ("==", "!=", "<") and (shape := _common_shape(arguments, names)):
            one, other = (self.integer(each, names, shape[0]) for each in arguments)
            if kind == "<":
                return pool.less(one, other, signed=shape[1])
            return pool.equal(one, other) if kind == "==" else pool.negate(pool.equal(one, other))
        return self._whole(term, names, TRUTH)

    def _whole(self, term: Term, names: Names, bits: int, is_float: bool = False) -> Expression:
        used, renamed, text = _positional(term)
        values = tuple([names[each].value for each in used])
        parameters = tuple([(names[each].value.bits, names[each].is_float) for each in used])
        key = (text, parameters, bits, is_float)
        formula = _formulas.get(key)
        if formula is None:
            formula = _formulas[key] = Formula(renamed, parameters, bits, is_float)
        if all(value.is_number for value in values):
            result = formula.compute(values)
            return self.pool.truth(result) if bits == TRUTH else self.pool.number(result, bits)
        made = self.pool.make("formula", bits, values, formula)
        return self.pool.test(made) if bits == TRUTH else made


#: The factor of each argument, and a constant.
_LINEAR = {"+": ((1, 1), 0), "-": ((1, -1), 0), "negate": ((-1,), 0), "invert": ((-1,), -1)}


@cache
def _quiet(bits: int) -> Term:
    return name("bits") | QUIET_NAN[bits]


def _common_shape(terms: tuple[Term, ...], names: Names) -> tuple[int, bool] | None:
    """The bits that plainly hold each of these integers exactly, and whether those have a sign."""
    shapes, literals = set(), []
    for term in terms:
        if term.kind == "name" and not names[term.value].is_float:
            shapes.add((names[term.value].value.bits, True))
        elif term.kind == "unsigned" and (size := _literal(term.arguments[1])):
            shapes.add((size, False))
        elif (value := _literal(term)) is not None:
            literals.append(value)
        else:
            return None
    if len(shapes) != 1:
        return None
    bits, signed = shapes.pop()
    low = -(1 << bits - 1) if signed else 0
    return (bits, signed) if all(0 <= each - low < 1 << bits for each in literals) else None
