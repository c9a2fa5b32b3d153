"""Relations: what a comparison asks, as a set of the outcomes for which it holds.

The numbers are those of Firm and of the contest. A fourth bit reads integers as unsigned, and
makes a float comparison hold when an operand is NaN.
"""

from __future__ import annotations

from typing import TypeVar

from graftcc.ir.terms import Term, choose, is_nan, unsigned

FALSE, GREATER, EQUAL, GREATER_EQUAL, LESS, NOT_EQUAL, LESS_EQUAL, TRUE = range(8)
UNSIGNED = UNORDERED = 8
ABOVE, ABOVE_EQUAL = UNSIGNED | GREATER, UNSIGNED | GREATER_EQUAL
BELOW, BELOW_EQUAL = UNSIGNED | LESS, UNSIGNED | LESS_EQUAL

NAMES = ("FALSE", "GREATER", "EQUAL", "GREATER_EQUAL", "LESS", "NOT_EQUAL", "LESS_EQUAL", "TRUE")

Relation = TypeVar("Relation", int, Term)


def describe(relation: int, of_floats: bool = False) -> str:
    prefix = ("UNORDERED_" if of_floats else "UNSIGNED_") if relation & UNSIGNED else ""
    return prefix + NAMES[relation & TRUE]


def negated(relation: Relation) -> Relation:
    """The relation that holds of two integers exactly when this one does not."""
    return relation ^ TRUE


def float_negated(relation: Relation) -> Relation:
    return relation ^ (TRUE | UNORDERED)


def mirrored(relation: Relation) -> Relation:
    """The relation that asks the same with the operands exchanged."""
    return relation & (EQUAL | UNSIGNED) | (relation & GREATER) << 2 | (relation & LESS) >> 2


def _ordered(relation: Term, a: Term, b: Term) -> Term:
    return (
        ((relation & LESS) != 0) & (a < b)
        | ((relation & EQUAL) != 0) & (a == b)
        | ((relation & GREATER) != 0) & (a > b)
    )


def holds(relation: Term, a: Term, b: Term) -> Term:
    """Whether `relation` holds of two integers."""
    is_unsigned = (relation & UNSIGNED) != 0
    as_unsigned = _ordered(relation, unsigned(a), unsigned(b))
    return choose(is_unsigned, as_unsigned, _ordered(relation, a, b))


def float_holds(relation: Term, a: Term, b: Term) -> Term:
    return _ordered(relation, a, b) | ((relation & UNORDERED) != 0) & (is_nan(a) | is_nan(b))
