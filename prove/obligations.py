"""What must be true for a rule to be right, as terms.

An obligation is read off one case of a rule in one choice of modes: from the normal form that the
matcher is generated from, and from the operations' declared meanings. It is a small
straight-line program, which the solver reads as a formula and the tests run as Python.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from typing import NamedTuple, TypeAlias

from graftcc.ir import ops
from graftcc.ir.modes import I64, Mode
from graftcc.ir.terms import Term, TermLike, as_term, choose, make, name
from graftcc.prove.translation import UntranslatableError
from graftcc.rewrite.cases import Case, ModeClass, Part
from graftcc.rewrite.formulas import THINGS

Modes: TypeAlias = Mapping[ModeClass, Mode]

TRUE, FALSE = as_term(True), as_term(False)

#: The values that an attribute can have. A `value` is of its node's mode, a symbol or the like is
#: a number that tells it from others, and any other is taken for an arbitrary word.
_DOMAINS = {"relation": (0, 15), "volatile": (0, 1), "expect": (-1, 1), "scale": (1, 8)}
_DOMAINS.update(dict.fromkeys(THINGS, (1, 1 << 62)))
#: A fact may be any word, signed or unsigned.
_FACTS = (-(1 << 64), (1 << 64) - 1)


class Input(NamedTuple):
    """A number that an obligation is about: from `low` to `high`, or a float of `mode`."""

    name: str
    mode: Mode | None
    low: int
    high: int
    #: Whether it is settled before the program runs.
    is_static: bool
    #: Whether it is the machine's or the linker's to pick.
    is_choice: bool = False

    @property
    def is_float(self) -> bool:
        return self.mode is not None and self.mode.is_float


class Claim(NamedTuple):
    """`before` and `after` are the same whenever `when` holds. If not, `complaint` says so."""

    complaint: str
    before: Term
    after: Term
    when: Term = TRUE
    mode: Mode | None = None


class Obligation:
    """For all `inputs` for which the `premise` holds, every claim does."""

    def __init__(self) -> None:
        self.inputs: dict[str, Input] = {}
        #: Named values, each in terms of earlier ones: those that the premise may use, then more.
        self.matched: dict[str, Term] = {}
        self.built: dict[str, Term] = {}
        self.premise = TRUE
        self.claims: list[Claim] = []

    def sides(self) -> list[Term]:
        """The terms that say what pattern and replacement compute."""
        compared = [term for claim in self.claims for term in (claim.before, claim.after)]
        return [*self.matched.values(), *self.built.values(), *compared]


def _joined(kind: str, terms: list[Term]) -> Term:
    """As a balanced tree, since Python compiles only so many nested parentheses."""
    half = len(terms) // 2
    return (
        make(kind, _joined(kind, terms[:half]), _joined(kind, terms[half:])) if half else terms[0]
    )


def all_of(conditions: Iterable[Term]) -> Term:
    return _joined("and", [TRUE, *conditions])


def any_of(conditions: Iterable[Term]) -> Term:
    return _joined("or", [FALSE, *conditions])


def bits_of(value: Term, mode: Mode) -> Term:
    return make("float_to_bits", value, mode.bits) if mode.is_float else value


def read_off_modes(case: Case, modes: Modes) -> dict[str, TermLike]:
    return {key: getattr(modes[part.mode], field) for key, (part, field) in case.of_modes.items()}


def widths(part: Part, modes: Modes) -> dict[str, TermLike]:
    return {"width": modes[part.width_part.mode].bits, "result_width": modes[part.mode].bits}


def _is_well_formed(parts: Iterable[Part], modes: Modes) -> bool:
    return all(
        part.op.requires is None or part.op.requires.substitute(widths(part, modes)).value
        for part in parts
    )


def mode_choices(case: Case) -> Iterator[Modes]:
    """Each way to give modes to the parts of a case in which it can match and be rewritten."""
    parts = list(case.parts())
    memories = {part.operands[0].mode for part in parts if part.op.takes_memory}
    memories -= {part.mode for part, _ in case.of_modes.values()}
    classes = list(dict.fromkeys(part.mode for part in parts))
    # A memory operand may have any mode, as a Load is memory too, which matters only if asked.
    options = [
        each.modes[-2:-1] if each in memories and each.modes == ops.ANY.modes else each.modes
        for each in classes
    ]
    for choice in product(*options):
        modes = dict(zip(classes, choice, strict=True))
        if _is_well_formed(parts, modes):
            yield modes


def describe_modes(case: Case, modes: Modes) -> str:
    """The modes that the rule leaves open, from the root downwards, as in `i64/i8`."""
    open_modes = [mode for each, mode in modes.items() if len(each.modes) > 1 and mode.bits]
    fixed = [mode for mode in (modes[case.pattern.width_part.mode], *modes.values()) if mode.bits]
    return "/".join(mode.name for mode in open_modes or fixed[:1])


def _bounds(mode: Mode) -> tuple[int, int]:
    bits = mode.bits or I64.bits
    return -(1 << bits - 1), (1 << bits - 1) - 1


class Match:
    """The pattern of a case, standing for all that it matches in these modes."""

    def __init__(self, case: Case, modes: Modes) -> None:
        self.case, self.modes = case, modes
        self.obligation = Obligation()
        self._definitions = self.obligation.matched
        self._values: dict[Part, Term | None] = {}
        #: What the names in the case's terms stand for, where that is not an input.
        self._numbers = read_off_modes(case, modes)
        self._choices: dict[object, list[tuple[list[Term], Term, bool]]] = {}
        self._declare_inputs()
        self.obligation.premise = all_of(self._premises())
        self._definitions = self.obligation.built

    def mode(self, part: Part) -> Mode:
        return self.modes[part.mode]

    def attribute(self, part: Part, attribute: str) -> Term:
        return part.attributes[attribute].substitute(self._numbers)

    def value(self, part: Part) -> Term:
        part = part.origin
        if part not in self._values:
            self._values[part] = None
            self._values[part] = self._define(self._evaluate(part))
        if (value := self._values[part]) is None:
            raise UntranslatableError("its pattern contains itself")
        return value

    def term(self, part: Part, term: Term) -> Term:
        """One of the terms of the part's operation, applied to the part."""
        operands = dict(zip(part.op.operands, part.operands, strict=False))
        values = widths(part, self.modes)
        for each in term.names():
            if each in operands:
                values[each] = self.value(operands[each])
            elif each in part.attributes and each in THINGS:
                # Two symbols can have one address, and a weak one can have the address 0.
                thing = self.attribute(part, each)
                values[each] = self._choice(each, [thing], f"the address of {thing}", I64)
            elif each in part.attributes:
                values[each] = self.attribute(part, each)
            elif each == ops.loaded.value:
                values[each] = self._input("the loaded value", self.mode(part))
        return term.substitute(values)

    def _domain(self, part: Part, attribute: str) -> Input:
        label = part.attributes[attribute].value
        if attribute == "value":
            mode = self.mode(part.width_part)
            return Input(label, mode, *_bounds(mode), True)
        return Input(label, None, *_DOMAINS.get(attribute, _bounds(I64)), True)

    def is_valid(self, part: Part, attribute: str) -> Term:
        value, domain = self.attribute(part, attribute), self._domain(part, attribute)
        return TRUE if domain.is_float else (value >= domain.low) & (value <= domain.high)

    def _input(self, label: str, mode: Mode) -> Term:
        self.obligation.inputs.setdefault(label, Input(label, mode, *_bounds(mode), False))
        return name(label)

    def _define(self, value: Term) -> Term:
        if not value.arguments:
            return value
        label = f"%{len(self.obligation.matched) + len(self.obligation.built)}"
        self._definitions[label] = value
        return name(label)

    def _choice(
        self, kind: object, key: list[Term], label: str, mode: Mode, commutes: bool = False
    ) -> Term:
        """A number that the machine or the linker picks: any, but the same for the same `key`."""
        inputs, earlier = self.obligation.inputs, self._choices.setdefault(kind, [])
        while label in inputs:
            label += "'"
        inputs[label] = Input(label, None, *_bounds(mode), True, is_choice=True)
        key, value = list(map(self._define, key)), name(label)
        for other, chosen, other_commutes in earlier:
            for order in (other, other[::-1])[: 1 + (commutes or other_commutes)]:
                is_same = all_of(a == b for a, b in zip(key, order, strict=True))
                value = choose(is_same, chosen, value)
        earlier.append((key, self._define(value), commutes))
        return earlier[-1][1]

    def _evaluate(self, part: Part) -> Term:
        op, mode = part.op, self.mode(part)
        if part.matches_anything:
            return self._input(str(part.variable), mode)
        if op is ops.Const:
            return self.attribute(part, "value")
        if op.meaning is None:
            return self._input(f"{op.name} {len(self._values)}", mode)
        value = self.term(part, op.value(mode))
        if op.unspecified is None:
            return value
        given, operands = self.mode(part.width_part), list(map(self.value, part.operands))
        if mode.is_integer:
            key = [bits_of(each, given) for each in operands]
            kind = (op.selected_from or op, given, mode)
            chosen = self._choice(kind, key, f"the machine's answer for {op.name}", mode)
            return choose(self.term(part, op.unspecified), chosen, value)
        # Which NaN comes out depends on nothing but the NaNs that go in.
        a, b = (make("payload", each, given.bits) for each in (operands[0], operands[-1]))
        key = [choose(a != 0, a, b), choose(b != 0, b, a)]
        label = f"the machine's NaN for {op.name}"
        chosen = self._choice((given, mode), key, label, mode, op.commutative)
        return make("with_payload", value, chosen, mode.bits)

    def _declare_inputs(self) -> None:
        case, inputs = self.case, self.obligation.inputs
        for part in case.pattern.walk():
            if part.matches_anything and self.mode(part).bits and part.origin is part:
                self.value(part)
            for attribute, term in part.attributes.items():
                if term.value not in case.forced:
                    inputs.setdefault(term.value, self._domain(part, attribute))
        inputs.update((key, Input(key, None, *_FACTS, True)) for key in case.facts)
        for key, term in case.forced.items():
            self._numbers[key] = self._define(term.substitute(self._numbers))

    def _premises(self) -> Iterator[Term]:
        case = self.case
        for part in case.pattern.walk():
            if part.op.meaning is not None and self.mode(part).bits:
                self.value(part)
            for attribute, term in part.attributes.items():
                if term.value in case.forced and part.op is not ops.Const:
                    yield self.is_valid(part, attribute)
        for one, other in case.twins:
            if one.origin is not other.origin and (mode := self.mode(one)).bits:
                yield bits_of(self.value(one), mode) == bits_of(self.value(other), mode)
        for key, (fact, subjects) in case.facts.items():
            if fact.promise is not None:
                promise = fact.promise(name(key), *map(self.value, subjects))
                yield promise.substitute({"width": self.mode(subjects[0]).bits})
        yield from (condition.substitute(self._numbers) for condition in case.conditions)

    def traps(self, top: Part, *, for_certain: bool = False) -> Term:
        """When computing `top` may trap; or, `for_certain`, when the constants alone say so."""
        conditions, parts = [], [top.origin]
        for part in parts:
            parts += [each.origin for each in part.operands if each.origin not in parts]
            if part.op.traps is not None:
                traps = _decided(part, part.op.traps) if for_certain else part.op.traps
                conditions.append(self.term(part, traps))
        return any_of(conditions)


def _decided(part: Part, condition: Term) -> Term:
    """`condition` without the ways of holding that depend on what is not a constant."""
    if condition.kind in ("and", "or"):
        return make(condition.kind, *(_decided(part, each) for each in condition.arguments))
    operands = dict(zip(part.op.operands, part.operands, strict=False))
    read = [operands[each].origin for each in condition.names() if each in operands]
    return condition if all(each.op is ops.Const for each in read) else FALSE
