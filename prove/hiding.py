"""Finds rules that can never fire, because an earlier rule takes all that they match.

The earlier patterns are matched against the later pattern as if that were a graph. What the shapes
leave open becomes a condition on the later rule's numbers, and the solver decides whether one of
those conditions always holds.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, product

from graftcc.ir import ops
from graftcc.ir.modes import Mode
from graftcc.ir.terms import Term, make, name
from graftcc.prove.obligations import (
    TRUE,
    Claim,
    Match,
    all_of,
    any_of,
    bits_of,
    mode_choices,
    read_off_modes,
)
from graftcc.prove.solver import Problem
from graftcc.prove.trials import Trial
from graftcc.rewrite.cases import Case, ModeClass, Part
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
        for modes, swapped in product(mode_choices(case), case.orders(rule.ordered)):
            match = Match(case, modes)
            takers = [
                (other, condition)
                for other, each in rivals
                for order in each.orders(other.ordered)
                if (condition := _Overlay(each, order, match, swapped).condition()) is not None
            ]
            taken = any_of(condition for _, condition in takers)
            match.obligation.claims.append(Claim("", TRUE, taken != 0))
            trial = Trial(match.obligation)
            if trial.first_failure(chain(trial.corners(100), trial.samples(200))):
                return []
            if Problem(match.obligation).counterexample(_EFFORT).exists != "no":
                return []
            culprits.update((other, None) for other, each in takers if _ever_holds(match, each))
    return list(culprits)


def _ever_holds(match: Match, condition: Term) -> bool:
    match.obligation.claims[:] = [Claim("", TRUE, make("not", condition))]
    return Problem(match.obligation).counterexample(_EFFORT).exists != "no"


class _Overlay:
    """An earlier case laid over what a later one matches, each in one order of its operands."""

    def __init__(self, case: Case, order: set[Part], later: Match, swapped: set[Part]) -> None:
        self.case, self.order, self.later, self.swapped = case, order, later, swapped
        self.places: dict[Part, Part] = {}
        self.modes: dict[ModeClass, Mode] = {}

    def condition(self) -> Term | None:
        """When the earlier case is sure to match; None if it never is."""
        case, later = self.case, self.later
        if not self._place_parts():
            return None
        for part in case.parts():
            self.modes.setdefault(part.mode, part.mode.modes[0])
        numbers = read_off_modes(case, self.modes)
        for part, place in self.places.items():
            for attribute, term in part.attributes.items():
                numbers[term.value] = later.attribute(place, attribute)
        # A fact is known only where the later rule asks the same of the same nodes.
        known = {(fact.question, *parts): key for key, (fact, parts) in later.case.facts.items()}
        for key, (fact, parts) in case.facts.items():
            if (same := known.get((fact.question, *map(self.places.get, parts)))) is None:
                return None
            numbers[key] = name(same)
        conditions = [each.substitute(numbers) for each in case.conditions]
        for twins in case.twins:
            one, other = (self.places[each] for each in twins)
            if one is not other:
                if not (one.op is other.op is ops.Const):
                    return None
                a, b = (bits_of(later.value(each), later.mode(each)) for each in (one, other))
                conditions.append(a == b)
        condition = all_of(conditions)
        return None if condition.value is False else condition

    def _place_parts(self) -> bool:
        stack = [(self.case.pattern, self.later.case.pattern)]
        while stack:
            part, place = stack.pop()
            place = self.places[part] = place.origin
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
