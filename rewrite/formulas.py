"""Checks on a rule's formulas, which find a fault such as a float for an integer before it runs."""

from __future__ import annotations

from collections.abc import Container, Iterable

from graftcc.ir.terms import Term
from graftcc.rewrite.patterns import RuleError

_ON_INTEGERS = frozenset(
    """& | ^ << >> // % invert wrap unsigned quotient remainder bit_length bit_count
    reverse_bytes integer_to_float bits_to_float""".split()  # noqa: SIM905
)
#: These give a float if they are given one.
_ON_EITHER = frozenset(("+", "-", "*", "negate", "choose"))
_GIVE_FLOATS = frozenset(
    """float_add float_subtract float_multiply float_divide float_root float_negate
    float_absolute round_float integer_to_float bits_to_float""".split()  # noqa: SIM905
)
#: Python compiles 200 nested parentheses, and one layer of a formula can take three.
_MOST_LAYERS = 60


def check_depth(formulas: Iterable[Term]) -> None:
    layer = set(formulas)
    for _ in range(_MOST_LAYERS):
        layer = {argument for term in layer for argument in term.arguments}
    if layer:
        raise RuleError(f"a formula is more than {_MOST_LAYERS} operators deep")


def _sources(term: Term) -> list[Term]:
    """The terms that decide whether `term` is a float: it is one if any of them is."""
    sources, stack = [], [term]
    while stack:
        term = stack.pop()
        if term.kind in _ON_EITHER:
            stack.extend(term.arguments[term.kind == "choose" :])
        else:
            sources.append(term)
    return sources


def is_float(term: Term, floats: Container[str]) -> bool:
    """`floats` holds the names that are known to stand for floats."""
    return any(
        each.kind in _GIVE_FLOATS or isinstance(each.value, float) or each.value in floats
        for each in _sources(term)
    )


def integer_names(formula: Term, floats: Container[str], as_integer: bool = False) -> list[str]:
    """The names that must be integers for `formula` to have a value or, if asked, an integer."""
    integers = [(formula, "its place")] if as_integer else []
    for term in formula.walk():
        if term.kind in _ON_INTEGERS:
            integers += [(argument, term.kind) for argument in term.arguments]
    names = []
    for term, user in integers:
        if is_float(term, floats):
            raise RuleError(f"{term!r} is a float, but {user} takes only integers")
        names += [each.value for each in _sources(term) if each.kind == "name"]
    return names
