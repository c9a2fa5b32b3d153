"""Puts a rule's formulas into normal form, and finds faults such as a float for an integer."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Iterator
from typing import Literal

from graftcc.ir import ops
from graftcc.ir.arithmetic import MASK
from graftcc.ir.modes import INTEGERS
from graftcc.ir.terms import Term, as_term, choose, make, name, wrap
from graftcc.rewrite.cases import Case, Part
from graftcc.rewrite.patterns import Fact, RuleError, Variable, Width

#: The attributes that are no numbers. A rule can compare them and carry them over.
THINGS = frozenset(("symbol", "slot", "cases", "signature"))
_SIZES = ("width", "result_width")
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
_MOST_LAYERS = 64


class Formulas:
    """Makes the terms of one case, and enters in the case the names that they need."""

    def __init__(self, case: Case) -> None:
        self._case, top = case, case.pattern
        case.of_modes.update(width=(top.width_part, "bits"), result_width=(top, "bits"))
        #: The attribute that each name reads.
        self.places: dict[str, tuple[Part, str]] = {}
        for part in top.walk():
            for attribute, term in part.attributes.items():
                self.places.setdefault(term.value, (part, attribute))
        self._things = {key: kind for key, (_, kind) in self.places.items() if kind in THINGS}
        self._resolved: dict[int, Term] = {}

    def resolve(self, term: Term, attribute: str = "") -> Term:
        """`term` in the case's own names. It is the guard, or is given for an `attribute`."""
        term = self._resolve(term)
        wanted = attribute if attribute in THINGS else "number"
        if attribute and self._kind(term) != wanted:
            raise RuleError(f"{term!r} is a {self._kind(term)}, but stands for a {wanted}")
        return term

    def _resolve(self, term: Term) -> Term:
        if not term.arguments:
            return term if term.kind == "literal" else self._name(term)
        if id(term) not in self._resolved:
            arguments = [self._resolve(each) for each in term.arguments]
            if self._things and term.kind not in ("==", "!=", "choose"):
                for each in arguments:
                    if (kind := self._kind(each)) != "number":
                        raise RuleError(f"{each!r} is a {kind}, which only == and != can take")
            if term.kind in ("wrap", "unsigned"):
                arguments[1] = self._size(arguments[1])
            self._resolved[id(term)] = Term(term.kind, tuple(arguments))
        return self._resolved[id(term)]

    def _size(self, bits: Term) -> Term:
        """Sizes go from 0 to 256 and then round again, so that every formula has a value."""
        return bits if bits.value in self._case.of_modes else bits % len(MASK)

    def _kind(self, term: Term) -> str:
        if term.kind != "choose" or not self._things:
            return self._things.get(term.value, "number")
        one, other = map(self._kind, term.arguments[1:])
        if one != other:
            raise RuleError(f"{term!r} is a {one} or a {other}, but must be of one kind")
        return one

    def _name(self, term: Term) -> Term:
        case = self._case
        if isinstance(term, Fact):
            return self._fact(term)
        if not isinstance(term, Variable) and (term.value in _SIZES or term.value in self.places):
            return term
        key = term.label if isinstance(term, Variable) else term.value
        if key in case.numbers:
            return case.numbers[key]
        if key in case.nodes:
            raise RuleError(f"{term} is a node, not a number: compute with c, c1, c2 or c3")
        if term.value in _SIZES:
            return name(term.value)
        raise RuleError(f"{term} does not occur in the pattern")

    def _fact(self, fact: Fact) -> Term:
        case = self._case
        parts = tuple(part.origin for each in fact.subjects if (part := case.node(each)))
        if len(parts) < len(fact.subjects):
            raise RuleError(f"{fact} asks about a node that does not occur in the pattern")
        if isinstance(fact, Width):
            return self._of_mode(parts[0], "bits")
        for part in parts if fact.of_integers else ():
            if not part.mode.has_integers:
                raise RuleError(f"{fact} asks about a node that is no integer")
            part.restrict(INTEGERS)
        for key, (other, subjects) in case.facts.items():
            if (other.question, subjects) == (fact.question, parts):
                return name(key)
        key = fact.value
        while key in case.facts:
            key += "'"
        case.facts[key] = (fact, parts)
        return name(key)

    def _of_mode(self, part: Part, field: Literal["bits", "is_float"]) -> Term:
        for key, (other, known) in self._case.of_modes.items():
            if other.mode is part.mode and known == field:
                return name(key)
        key = f"{field} of mode {len(self._case.of_modes)}"
        self._case.of_modes[key] = (part, field)
        return name(key)

    def _by_mode(
        self, part: Part, for_integers: Callable[[], Term], for_floats: Callable[[], Term]
    ) -> Term:
        if part.op is not ops.Const or not part.mode.has_floats:
            return for_integers()
        if not part.mode.has_integers:
            return for_floats()
        return choose(self._of_mode(part, "is_float"), for_floats(), for_integers())

    def fitted(self, number: Term, part: Part) -> Term:
        """The value of the Const that a rule writes as `number`: wrapped or rounded to its mode."""
        is_small = type(number.value) is int and -128 <= number.value < 128
        bits = self._of_mode(part, "bits")
        return self._by_mode(
            part,
            lambda: number if is_small else wrap(number, bits),
            lambda: make("as_float", number, bits),
        )

    def identical(self, a: Term, b: Term, part: Part) -> Term:
        """Of two attributes of `part`. Floats go by their bits, so 0.0 is not -0.0."""
        return self._by_mode(part, lambda: a == b, lambda: same_bits(a, b))

    def can_be_built(self, new: Part) -> Iterator[Term]:
        """The conditions under which a replacement makes a valid graph."""
        top = self._case.pattern
        for part in new.walk():
            if part.op.requires is not None:
                sizes = (self._of_mode(each, "bits") for each in (part.width_part, part))
                yield part.op.requires.substitute(dict(zip(_SIZES, sizes, strict=True)))
            if part is not new and part.op is top.op and top.op.is_leaf:
                # Equal leaves are one node, and the root must not become its own operand.
                same = as_term(True)
                for field in ("bits", "is_float"):
                    same &= self._of_mode(part, field) == self._of_mode(top, field)
                for attribute, term in part.attributes.items():
                    same &= self.identical(term, top.attributes[attribute], part)
                yield ~same


def same_bits(a: Term, b: Term) -> Term:
    one, other = (make("float_to_bits", make("as_float", each, 64), 64) for each in (a, b))
    return one == other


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
