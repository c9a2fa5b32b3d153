"""Translates terms for Z3, so that each means what its Python form computes."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import z3

from graftcc.ir.terms import Term
from graftcc.prove import floats, integers
from graftcc.prove.floats import Float
from graftcc.prove.integers import Formula, Integer

#: An `Integer`, a `Float` or a condition.
Value: TypeAlias = Integer | Float | Formula


class UntranslatableError(Exception):
    """A rule says something that the solver cannot be told."""


_ON_INTEGERS: dict[str, Callable[..., Value]] = {
    "+": integers.add,
    "-": integers.subtract,
    "*": integers.multiply,
    "//": integers.floor_quotient,
    "%": integers.floor_remainder,
    "&": integers.bitwise_and,
    "|": integers.bitwise_or,
    "^": integers.bitwise_xor,
    "<<": integers.shift_left,
    ">>": integers.shift_right,
    "negate": integers.negate,
    "invert": integers.invert,
    "==": integers.equal,
    "!=": lambda a, b: z3.Not(integers.equal(a, b)),
    "<": integers.less,
    "<=": lambda a, b: z3.Not(integers.less(b, a)),
    "wrap": integers.wrap,
    "unsigned": integers.unsigned,
    "quotient": integers.quotient,
    "remainder": integers.remainder,
    "bit_length": integers.bit_length,
    "bit_count": integers.bit_count,
    "reverse_bytes": lambda a, size: integers.reverse_bytes(a, _known(size)),
    "integer_to_float": lambda a, size: floats.from_integer(a, _float_size(size)),
    "bits_to_float": lambda a, size: floats.from_bits(a.bits(_float_size(size))),
}
_FLOAT_COMPARISONS = {"==": z3.fpEQ, "!=": z3.fpNEQ, "<": z3.fpLT, "<=": z3.fpLEQ}
_DOUBLE_ARITHMETIC = {"+": z3.fpAdd, "-": z3.fpSub, "*": z3.fpMul}
_FLOAT_ARITHMETIC = {
    "float_add": z3.fpAdd,
    "float_subtract": z3.fpSub,
    "float_multiply": z3.fpMul,
    "float_divide": z3.fpDiv,
    "float_root": z3.fpSqrt,
}
#: What grows so fast with the width that a solver may be excused for giving up on it.
_HARD = {"*", "//", "%", "quotient", "remainder", "bit_count", *_FLOAT_ARITHMETIC}
_HARD |= {"integer_to_float", "float_to_integer"}
_FLOAT_RANGE = 1023


def _known(a: Value) -> int:
    if not isinstance(a, Integer) or not a.is_constant:
        raise UntranslatableError("a size in one of its formulas is not known beforehand")
    return a.low


def _float_size(a: Value) -> int:
    if (size := _known(a)) not in (32, 64):
        raise UntranslatableError(f"there is no float of {size} bits")
    return size


def as_integer(a: Value) -> Integer:
    if isinstance(a, Float):
        raise UntranslatableError("one of its formulas uses a float as an integer")
    return a if isinstance(a, Integer) else integers.choose(a, integers.ONE, integers.ZERO)


def as_float(a: Value) -> Float:
    if isinstance(a, Float):
        return a
    a = as_integer(a)
    if a.size > _FLOAT_RANGE:
        raise UntranslatableError("one of its formulas has an integer too large for a float")
    return floats.constant(float(a.low)) if a.is_constant else floats.from_integer(a, 64)


def _as_exact_float(a: Value) -> Float:
    """Python compares an integer with a float exactly, without rounding the integer."""
    if isinstance(a, Integer) and a.size > 53 and not (a.is_constant and float(a.low) == a.low):
        raise UntranslatableError("one of its formulas compares a float with a wide integer")
    return as_float(a)


def as_condition(a: Value) -> Formula:
    if isinstance(a, Float):
        return z3.Not(z3.fpIsZero(a.number))
    return z3.Not(integers.equal(a, integers.ZERO)) if isinstance(a, Integer) else a


def same(a: Value, b: Value) -> Formula:
    """No program can tell the two apart."""
    if isinstance(a, Float) or isinstance(b, Float):
        return floats.identical(_as_exact_float(a), _as_exact_float(b))
    return integers.equal(as_integer(a), as_integer(b))


def _may_be_integer(a: Value) -> bool:
    return not isinstance(a, Float) or a.is_mixed


def _choose(condition: Formula, a: Value, b: Value) -> Value:
    if isinstance(a, Float) or isinstance(b, Float):
        chosen = floats.choose(condition, _as_exact_float(a), _as_exact_float(b))
        return chosen._replace(is_mixed=_may_be_integer(a) or _may_be_integer(b))
    if isinstance(a, Integer) or isinstance(b, Integer):
        return integers.choose(condition, as_integer(a), as_integer(b))
    return z3.If(condition, a, b)


class Translation:
    """Gives terms their values, over the values in `names`."""

    def __init__(self) -> None:
        self.names: dict[str, Value] = {}
        #: What holds of the variables that the translation has made up.
        self.axioms: list[Formula] = []
        #: Whether some term multiplies, divides or does the like.
        self.is_hard = False
        #: The names that shift counts are computed from.
        self.shift_counts: list[str] = []
        self._values: dict[int, tuple[Term, Value]] = {}
        self._patterns: dict[int, Formula] = {}

    def value(self, term: Term) -> Value:
        if term.kind == "name":
            return self.names[term.value]
        if id(term) not in self._values:
            # Holding on to the term keeps its id from being used again.
            self._values[id(term)] = (term, self._translate(term))
        return self._values[id(term)][1]

    def condition(self, term: Term) -> Formula:
        return as_condition(self.value(term))

    def _translate(self, term: Term) -> Value:
        kind = term.kind
        if kind == "literal":
            if isinstance(term.value, bool):
                return z3.BoolVal(term.value)
            is_float = isinstance(term.value, float)
            return floats.constant(term.value) if is_float else integers.constant(term.value)
        first, last = term.arguments[0], term.arguments[-1]
        if (
            kind == "=="
            and first.kind == "bit_count"
            and last.kind == "literal"
            and last.value == 1
        ):
            return integers.has_one_bit(as_integer(self.value(first.arguments[0])))
        operands = [self.value(argument) for argument in term.arguments]
        if kind in ("not", "and", "or", "choose"):
            return _logic(kind, operands)
        self.is_hard |= kind in _HARD
        if kind in ("<<", ">>"):
            self.shift_counts += last.names()
        if kind in _ON_INTEGERS and not any(isinstance(each, Float) for each in operands):
            return _ON_INTEGERS[kind](*map(as_integer, operands))
        return self._on_floats(kind, operands)

    def _on_floats(self, kind: str, operands: list[Value]) -> Value:
        if kind in _FLOAT_COMPARISONS:
            a, b = floats.alike(*map(_as_exact_float, operands))
            return _FLOAT_COMPARISONS[kind](a.number, b.number)
        if kind in (*_DOUBLE_ARITHMETIC, "negate") and all(map(_may_be_integer, operands)):
            raise UntranslatableError("one of its formulas computes with an integer or a float")
        if kind in _DOUBLE_ARITHMETIC:
            return floats.arithmetic(_DOUBLE_ARITHMETIC[kind], list(map(as_float, operands)), 64)
        if kind in _FLOAT_ARITHMETIC:
            size = _float_size(operands.pop())
            return floats.arithmetic(_FLOAT_ARITHMETIC[kind], list(map(as_float, operands)), size)
        a = as_float(operands[0])
        match kind:
            case "negate" | "float_negate":
                return floats.negate(a)
            case "float_absolute":
                return floats.absolute(a)
            case "as_float":
                return floats.resized(a, _float_size(operands[1]))
            case "payload":
                return floats.payload(floats.resized(a, _float_size(operands[1])))
            case "with_payload":
                size = _float_size(operands[2])
                return floats.with_payload(
                    floats.resized(a, size), as_integer(operands[1]).bits(size)
                )
            case "round_float":
                return floats.rounded(a, _float_size(operands[1]))
            case "float_to_integer":
                return floats.to_integer(a, _known(operands[1]))
            case "float_to_bits":
                return self._bits_of(floats.resized(a, _float_size(operands[1])))
        raise UntranslatableError(f"one of its formulas applies {kind} to a float")

    def _bits_of(self, a: Float) -> Integer:
        if a.is_exact:
            return integers.from_vector(a.pattern)
        key = a.number.get_id()
        if key not in self._patterns:
            self._patterns[key] = z3.BitVec(f"pattern {len(self._patterns)}", a.size)
            self.axioms.append(floats.from_bits(self._patterns[key]).number == a.number)
        return integers.from_vector(z3.If(z3.fpIsNaN(a.number), a.pattern, self._patterns[key]))


def _logic(kind: str, operands: list[Value]) -> Value:
    first = as_condition(operands[0])
    if kind == "not":
        return z3.Not(first)
    if kind == "choose":
        return _choose(first, operands[1], operands[2])
    a, b = operands
    if isinstance(a, z3.BoolRef) and isinstance(b, z3.BoolRef):
        return z3.And(a, b) if kind == "and" else z3.Or(a, b)
    return _choose(first, b, a) if kind == "and" else _choose(first, a, b)
