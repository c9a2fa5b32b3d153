"""Finds rules that can never fire, because an earlier rule takes all that they match.

The earlier patterns are matched against the later pattern as if that were a graph. What the shapes
leave open becomes a condition on the later rule's numbers, and the solver decides whether one of
those conditions always holds.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product

from graftcc.ir import ops
from graftcc.ir.modes import Mode
from graftcc.ir.terms import Term, TermLike, as_term, name
from graftcc.prove.obligations import (
    TRUE,
    Claim,
    Match,
    all_of,
    any_of,
    identical,
    in_mode,
    is_well_formed,
    mode_choices,
    widths,
)
from graftcc.prove.solver import Problem
from graftcc.prove.trials import Trial
from graftcc.rewrite.cases import Case, ModeClass, Part
from graftcc.rewrite.patterns import Variable, Width
from graftcc.rewrite.rules import Rule

_EFFORT = 2_000_000


def hidden_by(rule: Rule, earlier: Sequence[Rule]) -> list[Rule]:
    """The earlier rules that together leave `rule` nothing to match; none if it can fire."""
    culprits: dict[Rule, None] = {}
    for case in rule.cases:
        rivals = [
            (other, each)
            for other in earlier
            for each in other.cases_for(case.pattern.op)
            if other.find is None and not any(part.open_ended for part in each.pattern.walk())
        ]
        for modes, swapped in product(mode_choices(case), _orders(rule, case)):
            match = Match(case, modes)
            takers = [
                (other, condition)
                for other, each in rivals
                for order in _orders(other, each)
                if (condition := _Overlay(each, order, match, swapped).condition()) is not None
            ]
            taken = any_of(condition for _, condition in takers)
            match.obligation.claims.append(Claim("", TRUE, taken))
            trial = Trial(match.obligation)
            if trial.first_failure(trial.corners(100)):
                return []
            if Problem(match.obligation).counterexample(_EFFORT).exists != "no":
                return []
            culprits.update((other, None) for other, each in takers if _ever_holds(match, each))
    return list(culprits)


def _ever_holds(match: Match, condition: Term) -> bool:
    match.obligation.claims[:] = [Claim("", TRUE, ~condition)]
    return Problem(match.obligation).counterexample(_EFFORT).exists != "no"


def _orders(rule: Rule, case: Case) -> Iterator[set[Part]]:
    parts = [] if rule.ordered else [part for part in case.pattern.walk() if part.op.commutative]
    for choice in product((False, True), repeat=len(parts)):
        yield {part for part, swap in zip(parts, choice, strict=True) if swap}


class _Overlay:
    """An earlier case laid over what a later one matches, each in one order of its operands."""

    def __init__(self, case: Case, order: set[Part], later: Match, swapped: set[Part]) -> None:
        self.case, self.order, self.later, self.swapped = case, order, later, swapped
        self.places: dict[Part, Part] = {}
        self.modes: dict[ModeClass, Mode] = {}
        self.numbers: dict[str, TermLike] = {}
        self.conditions: list[Term] = []

    def condition(self) -> Term | None:
        """When the earlier case is sure to match; None if it never is."""
        if not (self._place_parts() and self._bind_variables() and self._bind_facts()):
            return None
        for part in self.case.parts():
            self.modes.setdefault(part.mode, part.mode.modes[0])
        if not is_well_formed(self.case.parts(), self.modes):
            return None
        self.numbers.update(widths(self.case.pattern, self.modes))
        for part, place in self.places.items():
            if part.form == "number":
                mode = self.later.mode(place)
                wanted = in_mode(part.term.substitute(self.numbers), mode)
                self.conditions.append(identical(self.later.value(place), wanted, mode))
            for attribute, term in part.attributes.items():
                wanted = as_term(0) if term.value is None and not term.arguments else term
                found = self._attribute(place, attribute)
                self.conditions.append(found == wanted.substitute(self.numbers))
        condition = all_of([*self.conditions, self.case.guard.substitute(self.numbers)])
        return None if condition.value is False else condition

    def _attribute(self, place: Part, attribute: str) -> Term:
        if place.op is ops.Const:
            return self.later.value(place)
        return self.later.attribute(place, attribute)

    def _place_parts(self) -> bool:
        stack = [(self.case.pattern, self.later.case.pattern)]
        while stack:
            part, place = stack.pop()
            place = self.places[part] = self.later.origin(place)
            mode = self.later.mode(place)
            if mode not in part.mode.modes or self.modes.setdefault(part.mode, mode) is not mode:
                return False
            if part.matches_anything:
                continue
            if place.matches_anything or place.op is not part.op:
                return False
            is_crossed = (part in self.order) != (place in self.swapped)
            operands = place.operands[::-1] if is_crossed else place.operands
            stack.extend(zip(part.operands, operands, strict=True))
        return True

    def _bind_variables(self) -> bool:
        for part, place in self.places.items():
            for attribute, term in part.attributes.items():
                if isinstance(term, Variable):
                    self.numbers.setdefault(term.value, self._attribute(place, attribute))
            if part.variable is None:
                continue
            first = self.places[self.case.bindings[part.variable.value]]
            if part.variable.role == "constant":
                self.numbers[part.variable.value] = self.later.value(first)
            if first is not place:
                if any(
                    each.matches_anything or each.op is not ops.Const for each in (first, place)
                ):
                    return False
                values = self.later.value(first), self.later.value(place)
                self.conditions.append(identical(*values, self.later.mode(place)))
        return True

    def _bind_facts(self) -> bool:
        """A fact is known only where the later rule asks for the same one of the same nodes."""
        later = self.later.case
        known = {
            (fact.source, fact.function, *(later.bindings[s.value] for s in fact.subjects)): fact
            for fact in later.facts()
        }
        for fact in self.case.facts():
            places = [self.places[self.case.bindings[subject.value]] for subject in fact.subjects]
            if isinstance(fact, Width):
                self.numbers[fact.value] = self.later.mode(places[0]).bits
            elif (same := known.get((fact.source, fact.function, *places))) is not None:
                self.numbers[fact.value] = name(same.value)
            else:
                return False
        return True
