"""Terms as quick Python expressions.

`Term.python` is always right, but wraps after every operation. Here each integer carries an
interval that holds it, which shows most wraps and masks to be needless or one-sided.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

from graftcc.ir import Mode
from graftcc.ir.analysis import intervals
from graftcc.ir.analysis.intervals import Interval, contains, signed_range
from graftcc.ir.terms import Number, Term, as_term, make, name


class Code(NamedTuple):
    """A Python expression without side effects, and what is known of its value."""

    text: str
    #: The least and the greatest value of an integer.
    bounds: Interval | None = None
    constant: Number | None = None
    #: For a number that is 1 or 0, the condition under which it is 1.
    test: str | None = None
    #: For a comparison, its operator and operands.
    comparison: tuple[str, str, str] | None = None


def literal(value: Number) -> Code:
    bounds = (value, value) if isinstance(value, int) else None
    return Code(as_term(value).python({}), bounds, value)


def variable(text: str, mode: Mode) -> Code:
    return Code(text, signed_range(mode.bits) if mode.is_integer else None)


def render(term: Term, names: Mapping[str, Code]) -> Code:
    """The code for `term`. The recursion is as deep as an operation's declaration."""
    if term.kind == "name":
        return names[term.value]
    if term.kind == "literal":
        return literal(term.value)
    parts = [render(argument, names) for argument in term.arguments]
    constants = [part.constant for part in parts if part.constant is not None]
    if len(constants) == len(parts):
        return literal(make(term.kind, *constants).value)
    shortcut = _SHORTCUTS.get(term.kind)
    code = shortcut(term, *parts) if shortcut else None
    code = code or Code(_plainly(term, *parts))
    known = [part.bounds for part in parts if part.bounds]
    if code.bounds is None and term.kind in intervals.PRIMITIVES and len(known) == len(parts):
        return code._replace(bounds=intervals.PRIMITIVES[term.kind](*known))
    return code


def _plainly(term: Term, *parts: Code) -> str:
    texts = {str(at): part.text for at, part in enumerate(parts)}
    leaves = (
        name(str(at)) if p.constant is None else as_term(p.constant) for at, p in enumerate(parts)
    )
    return Term(term.kind, tuple(leaves)).python(texts)


def _operator(term: Term, a: Code, b: Code) -> Code | None:
    if a.bounds and b.constant == (1 if term.kind == "*" else 0):
        return a
    is_plain_count = b.bounds and contains((0, 255), b.bounds)
    return Code(f"({a.text} {term.kind} {b.text})") if is_plain_count else None


def _division(term: Term, a: Code, b: Code) -> Code | None:
    if a.bounds is None or b.bounds is None:
        return None
    plain = f"({a.text} {'//' if term.kind in ('//', 'quotient') else '%'} {b.text})"
    # Rounding down and rounding toward zero agree where nothing is negative.
    doubts = [
        f"{code.text} >= {least}"
        for code, low, least in ((a, a.bounds[0], 0), (b, b.bounds[0], 1))
        if low < least
    ]
    general = _plainly(term, a, b)
    return Code(f"({plain} if {' and '.join(doubts)} else {general})" if doubts else plain)


def _wrap(term: Term, value: Code, bits: Code) -> Code | None:
    if not isinstance(bits.constant, int):
        return None
    least, greatest = full = signed_range(bits.constant)
    if term.kind == "unsigned":
        full = 0, greatest - least
    if value.bounds and contains(full, value.bounds):
        return value
    if not value.bounds or term.kind == "unsigned" or term.arguments[0].kind not in ("+", "-", "*"):
        return Code(_plainly(term, value, bits), full)
    # Arithmetic seldom overflows, and comparing makes no new number, as masking does.
    lower = f"{least} <= " * (value.bounds[0] < least)
    upper = f" <= {greatest}" * (value.bounds[1] > greatest)
    masked = _plainly(term, Code("t"), bits)
    return Code(f"(t if {lower}(t := {value.text}){upper} else {masked})", full)


def _comparison(term: Term, a: Code, b: Code) -> Code:
    kind = term.kind
    if kind == "!=" and a.test is not None and b.constant == 0:
        return Code(a.test)
    if kind == "==" and a.bounds and b.bounds:
        (low, high), (other_low, other_high) = a.bounds, b.bounds
        if high < other_low or other_high < low:
            return literal(False)
    return Code(f"({a.text} {kind} {b.text})", comparison=(kind, a.text, b.text))


def _connective(term: Term, a: Code, b: Code) -> Code | None:
    for known, other in ((a, b), (b, a)):
        if known.constant is not None:
            return other if bool(known.constant) == (term.kind == "and") else known
    if term.kind == "and" or a.comparison is None or b.comparison is None:
        return None
    # A relation is declared as a choice of outcomes; two of them make one Python operator.
    for first, second in ((a.comparison, b.comparison), (b.comparison, a.comparison)):
        kind, left, right = first
        if kind == "<" and second in (("==", left, right), ("==", right, left)):
            return Code(f"({left} <= {right})")
        if kind == "<" and second == ("<", right, left) and a.bounds:
            return Code(f"({left} != {right})")
    return None


def _order(term: Term, a: Code, b: Code) -> Code:
    """Only a comparison of integers has bounds, so that none is mistaken for one of floats."""
    code = _comparison(term, a, b)
    return code._replace(bounds=(0, 1)) if a.bounds and b.bounds else code


def _choose(term: Term, condition: Code, a: Code, b: Code) -> Code:
    if condition.constant is not None:
        return a if condition.constant else b
    bounds = intervals.union(a.bounds, b.bounds) if a.bounds and b.bounds else None
    test = condition.text if (a.bounds, b.bounds) == ((1, 1), (0, 0)) else None
    return Code(f"({a.text} if {condition.text} else {b.text})", bounds, test=test)


def _float_divide(term: Term, a: Code, b: Code, bits: Code) -> Code | None:
    """Python's floats are doubles, so their quotient needs no rounding."""
    text = f"({a.text} / {b.text} if {b.text} else float_quotient({a.text}, {b.text}))"
    return Code(text) if bits.constant == 64 else None


_SHORTCUTS: dict[str, Callable[..., Code | None]] = {
    **dict.fromkeys(("+", "-", "*", "<<", ">>"), _operator),
    **dict.fromkeys(("//", "%", "quotient", "remainder"), _division),
    **dict.fromkeys(("==", "!="), _comparison),
    **dict.fromkeys(("and", "or"), _connective),
    **dict.fromkeys(("wrap", "unsigned"), _wrap),
    "float_divide": _float_divide,
    "<": _order,
    "choose": _choose,
}
