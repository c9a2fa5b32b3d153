"""What must be true for a rule to be right, as terms.

An obligation is read off one case of a rule in one choice of modes: from the parts, guard and facts
that the matcher is generated from, and from the operations' declared meanings. It is a small
straight-line program, which the solver reads as a formula and the tests run as Python.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import reduce
from itertools import product
from typing import NamedTuple, TypeAlias

from graftcc.ir import ops
from graftcc.ir.modes import I64, Mode
from graftcc.ir.terms import Term, TermLike, as_term, make, name, wrap
from graftcc.prove.translation import UntranslatableError
from graftcc.rewrite.cases import Case, ModeClass, Part
from graftcc.rewrite.patterns import Variable, Width

Modes: TypeAlias = Mapping[ModeClass, Mode]

TRUE, FALSE = as_term(True), as_term(False)

#: The values that an attribute can have. A `value` is of its node's mode. Any other is taken for
#: an arbitrary word, which covers addresses as well as what only needs to be carried over.
_DOMAINS = {"relation": (0, 15), "volatile": (0, 1), "expect": (-1, 1), "scale": (1, 8)}
#: Attributes that no term mentions, and that change what a node does all the same.
_CARRIED = ("volatile",)
#: A fact may be any word, signed or unsigned.
_FACTS = (-(1 << 64), (1 << 64) - 1)


class Input(NamedTuple):
    """A number that an obligation is about: from `low` to `high`, or a float of `mode`."""

    name: str
    mode: Mode | None
    low: int
    high: int
    #: Whether the compiler knows it when it applies the rule.
    is_static: bool

    @property
    def is_float(self) -> bool:
        return self.mode is not None and self.mode.is_float


class Claim(NamedTuple):
    """`before` and `after` are the same whenever `when` holds. If not, `complaint` says so."""

    complaint: str
    before: Term
    after: Term
    when: Term = TRUE


class Obligation:
    """For all `inputs` for which the `premise` holds, every claim does."""

    def __init__(self) -> None:
        self.inputs: dict[str, Input] = {}
        #: Named values, each in terms of earlier ones: those that the premise may use, then more.
        self.matched: dict[str, Term] = {}
        self.built: dict[str, Term] = {}
        self.premise = TRUE
        self.claims: list[Claim] = []


def all_of(conditions: Iterable[Term]) -> Term:
    return reduce(lambda a, b: make("and", a, b), conditions, TRUE)


def any_of(conditions: Iterable[Term]) -> Term:
    return reduce(lambda a, b: make("or", a, b), conditions, FALSE)


def identical(a: Term, b: Term, mode: Mode) -> Term:
    """As a matcher compares two constants: floats by their bits."""
    if mode.is_float:
        return make("float_to_bits", a, mode.bits) == make("float_to_bits", b, mode.bits)
    return a == b


def in_mode(number: Term, mode: Mode) -> Term:
    """The value of the Const that a rule writes as `number`."""
    if mode.is_float:
        return make("round_float", number * 1.0, mode.bits)
    return wrap(number, mode.bits)


def widths(part: Part, modes: Modes) -> dict[str, TermLike]:
    return {"width": modes[part.width_part.mode].bits, "result_width": modes[part.mode].bits}


def is_well_formed(parts: Iterable[Part], modes: Modes) -> bool:
    return all(
        part.op.requires is None or part.op.requires.substitute(widths(part, modes)).value
        for part in parts
    )


def mode_choices(case: Case) -> Iterator[Modes]:
    """Each way to give modes to the parts of a case in which it can match and be rewritten."""
    parts = list(case.parts())
    memories = {part.operands[0].mode for part in parts if part.op.takes_memory}
    classes = list(dict.fromkeys(part.mode for part in parts))
    # A memory operand may have any mode, as a Load is memory too, but that mode means nothing.
    options = [
        each.modes[-2:-1] if each in memories and each.modes == ops.ANY.modes else each.modes
        for each in classes
    ]
    for choice in product(*options):
        modes = dict(zip(classes, choice, strict=True))
        if is_well_formed(parts, modes):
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
        #: What the names in the rule's formulas stand for, where that is not an input.
        self._numbers = widths(case.pattern, modes)
        self._premises: list[Term] = []
        self._declare_inputs()
        self._assume_pattern()
        self.obligation.premise = all_of([*self._premises, self.formula(case.guard)])
        self._definitions = self.obligation.built

    def mode(self, part: Part) -> Mode:
        return self.modes[part.mode]

    def origin(self, part: Part) -> Part:
        """The place in the pattern that binds a variable; any other part is its own origin."""
        return part if part.form != "variable" else self.case.bindings[str(part.variable)]

    def formula(self, term: Term) -> Term:
        is_none = term.kind == "literal" and term.value is None
        return as_term(0) if is_none else term.substitute(self._numbers)

    def attribute(self, part: Part, attribute: str) -> Term:
        if attribute in part.attributes:
            return self.formula(part.attributes[attribute])
        place = list(self.case.pattern.walk()).index(part)
        return name(attribute if place == 0 else f"{attribute} of {part.op.name} {place}")

    def value(self, part: Part) -> Term:
        part = self.origin(part)
        if part not in self._values:
            self._values[part] = None
            self._values[part] = self._evaluate(part)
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
            elif each in part.op.attributes:
                values[each] = self.attribute(part, each)
            elif each == ops.loaded.value:
                values[each] = self._input("the loaded value", self.mode(part))
        return term.substitute(values)

    def domain(self, part: Part, attribute: str) -> Input:
        if attribute == "value":
            mode = self.mode(part.width_part)
            return Input(attribute, mode, *_bounds(mode), True)
        return Input(attribute, None, *_DOMAINS.get(attribute, _bounds(I64)), True)

    def is_valid(self, part: Part, attribute: str) -> Term:
        value, domain = self.attribute(part, attribute), self.domain(part, attribute)
        return TRUE if domain.is_float else (value >= domain.low) & (value <= domain.high)

    def _input(self, label: str, mode: Mode, is_static: bool = False) -> Term:
        self.obligation.inputs.setdefault(label, Input(label, mode, *_bounds(mode), is_static))
        return name(label)

    def _evaluate(self, part: Part) -> Term:
        mode = self.mode(part)
        if part.form == "variable":
            return self._input(str(part.variable), mode, not part.matches_anything)
        if part.form == "number":
            value = in_mode(self.formula(part.term), mode)
        elif part.op.meaning is None:
            return self._input(f"{part.op.name} {len(self._values)}", mode)
        else:
            value = self.term(part, part.op.value(mode))
        if not value.arguments:
            return value
        label = f"%{len(self.obligation.matched) + len(self.obligation.built)}"
        self._definitions[label] = value
        return name(label)

    def _declare_inputs(self) -> None:
        inputs = self.obligation.inputs
        for part in self.case.pattern.walk():
            if part.form == "variable" and self.mode(part).bits and self.origin(part) is part:
                self.value(part)
            for attribute in part.op.attributes if part.form == "operation" else ():
                given = part.attributes.get(attribute)
                if given is None or isinstance(given, Variable):
                    label = self.attribute(part, attribute).value
                    inputs.setdefault(label, self.domain(part, attribute)._replace(name=label))
        for fact in self.case.facts():
            if isinstance(fact, Width):
                self._numbers[fact.value] = self._width_of(fact.subjects[0])
            else:
                inputs[fact.value] = Input(fact.value, None, *_FACTS, True)

    def _width_of(self, variable: Variable) -> int:
        return self.mode(self.case.bindings[variable.value]).bits

    def _assume_pattern(self) -> None:
        for part in self.case.pattern.walk():
            if part.op.meaning is not None and self.mode(part).bits:
                value = self.value(part)
                if part.variable is not None and part.form != "variable":
                    bound = self.value(self.case.bindings[part.variable.value])
                    if bound is not value:
                        self._premises.append(identical(bound, value, self.mode(part)))
            self._premises.extend(self.is_valid(part, attribute) for attribute in part.attributes)
        for fact in self.case.facts():
            if fact.promise is not None:
                subject = fact.subjects[0]
                bits = self._width_of(subject)
                known = {
                    term.value: bits for term in fact.promise.walk() if isinstance(term, Width)
                }
                values = {s.value: self.value(self.case.bindings[s.value]) for s in fact.subjects}
                promise = fact.promise.substitute({**known, "width": bits, **values})
                self._premises.append(promise)

    def traps(self, top: Part, *, for_certain: bool = False) -> Term:
        """When computing `top` traps; or, `for_certain`, when the constants alone say it will."""
        conditions, stack = [], [top]
        while stack:
            part = self.origin(stack.pop())
            stack.extend(part.operands)
            if part.op.traps is not None:
                traps = self._decided(part, part.op.traps) if for_certain else part.op.traps
                conditions.append(self.term(part, traps))
        return any_of(conditions)

    def _decided(self, part: Part, condition: Term) -> Term:
        """`condition` without the ways of holding that depend on what is not a constant."""
        if condition.kind in ("and", "or"):
            return make(condition.kind, *(self._decided(part, a) for a in condition.arguments))
        operands = dict(zip(part.op.operands, part.operands, strict=False))
        read = [self.origin(operands[each]) for each in condition.names() if each in operands]
        is_open = any(each.matches_anything or each.op is not ops.Const for each in read)
        return FALSE if is_open else condition


def obligation_for(case: Case, modes: Modes) -> Obligation:
    """That the replacement does what the pattern did."""
    old, new = case.pattern, case.replacement
    assert new is not None
    match = Match(case, modes)
    claims = match.obligation.claims
    trapped, traps = match.traps(old), match.traps(new)
    certain = match.traps(old, for_certain=True)
    claims.append(Claim("the replacement traps, and the pattern does not", trapped, TRUE, traps))
    claims.append(
        Claim("the pattern must trap, and the replacement does not", TRUE, traps, certain)
    )
    for part in new.walk():
        for attribute in part.attributes:
            complaint = f"the replacement's {part.op.name} gets a {attribute} that cannot be"
            claims.append(Claim(complaint, TRUE, match.is_valid(part, attribute)))
    if old.op.is_effect or old.op.is_jump:
        claims.extend(
            claim._replace(when=claim.when & ~trapped) for claim in _same_action(match, old, new)
        )
    else:
        complaint = "the pattern gives {before}, but the replacement gives {after}"
        claims.append(Claim(complaint, match.value(old), match.value(new), ~trapped))
    claims[:] = [each for each in claims if each.when.value is not False]
    return match.obligation


def _is_so(complaint: str, holds: bool) -> Claim:
    return Claim(complaint, TRUE, as_term(holds))


def _same_action(match: Match, old: Part, new: Part) -> Iterator[Claim]:
    """The claims about an effect or a jump."""
    if old.op.takes_memory:
        memories = [match.origin(part.operands[0]) for part in (old, new) if part.op.takes_memory]
        kept = len(memories) == 2 and memories[0] is memories[1]
        yield _is_so("the replacement does not take the pattern's memory", kept)
    shapes = [
        [term is None for term in (op.meaning, op.address, op.stored)] for op in (old.op, new.op)
    ]
    if shapes[0] != shapes[1]:
        yield _is_so(f"a {new.op.name} does not do what a {old.op.name} does", False)
        return
    if all(shapes[0]):
        yield from _same_but_in_name(match, old, new)
        return
    for attribute in _CARRIED:
        before, after = (
            match.attribute(part, attribute) if attribute in part.op.attributes else as_term(0)
            for part in (old, new)
        )
        # Adding 0 shows True and False as numbers, as the inputs are.
        yield Claim(f"{attribute} is {{before}}, but becomes {{after}}", before + 0, after + 0)
    if old.op.address is not None and new.op.address is not None:
        # The contest's graphs have addresses of 32 bits.
        size = _mode_read(match, old, old.op.address, I64).bits
        before = wrap(match.term(old, old.op.address), size)
        after = wrap(match.term(new, new.op.address), size)
        yield Claim("the address is {before}, but becomes {after}", before, after)
    if old.op.stored is not None:
        (before, size), (after, new_size) = (_stored(match, part) for part in (old, new))
        yield _is_so(f"a store of {size} bits becomes one of {new_size}", size == new_size)
        yield Claim("the stored value is {before}, but becomes {after}", before, after)
    if old.op.meaning is not None:
        what = "whether the branch is taken" if old.op.is_jump else "the result"
        yield Claim(what + " is {before}, but becomes {after}", match.value(old), match.value(new))


def _mode_read(match: Match, part: Part, term: Term, default: Mode) -> Mode:
    """The mode of the first operand that `term` mentions."""
    operands = dict(zip(part.op.operands, part.operands, strict=False))
    return next((match.mode(operands[each]) for each in term.names() if each in operands), default)


def _stored(match: Match, part: Part) -> tuple[Term, int]:
    """The bits that a store writes, and how many they are."""
    assert part.op.stored is not None
    mode = _mode_read(match, part, part.op.stored, match.mode(part.width_part))
    value = match.term(part, part.op.stored)
    return make("float_to_bits" if mode.is_float else "wrap", value, mode.bits), mode.bits


def _same_but_in_name(match: Match, old: Part, new: Part) -> Iterator[Claim]:
    """An operation without terms can only become a form of itself, on equal operands."""
    related = (new.op.selected_from or new.op) is (old.op.selected_from or old.op)
    alike = len(new.operands) == len(old.operands) and new.op.attributes == old.op.attributes
    yield _is_so(f"{new.op.name} is not a form of {old.op.name}", related and alike)
    if not (related and alike):
        return
    for index, (before, after) in enumerate(zip(old.operands, new.operands, strict=True)):
        if index or not old.op.takes_memory:
            kept = match.mode(before) is match.mode(after)
            yield _is_so(f"operand {index} changes its mode", kept)
            complaint = f"operand {index} is {{before}}, but becomes {{after}}"
            yield Claim(complaint, match.value(before), match.value(after))
    for attribute in old.op.attributes:
        complaint = f"{attribute} is not carried over"
        yield Claim(complaint, match.attribute(old, attribute), match.attribute(new, attribute))
