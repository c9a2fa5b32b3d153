"""What there is to prove in some strategies, and what lies outside the prover."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from graftcc.ir.entities import Location
from graftcc.ir.operation import Op
from graftcc.prove.obligations import any_of
from graftcc.rewrite.patterns import x, y
from graftcc.rewrite.rules import Rule
from graftcc.rewrite.strategies import InSequence, OnAllMatches, Pass, Strategy, Wavefront


class Catalogue(NamedTuple):
    #: Each rule without an action and, wherever it is tried, the rules that are tried before it.
    rules: dict[Rule, list[list[Rule]]]
    #: The rules with an action, and the passes.
    outside: list[Rule | Pass]


def catalogue(strategies: Iterable[Strategy]) -> Catalogue:
    rules: dict[Rule, list[list[Rule]]] = {}
    # A pass may have several rows in a table, and is listed once.
    outside: dict[tuple[str, Location], Rule | Pass] = {}
    stack = list(strategies)[::-1]
    while stack:
        strategy = stack.pop()
        if isinstance(strategy, InSequence):
            stack.extend(reversed(strategy.parts))
            continue
        in_order = strategy.rules if isinstance(strategy, Wavefront | OnAllMatches) else []
        for place, step in enumerate(strategy.steps()):
            if isinstance(step, Rule) and step.action is None:
                rules.setdefault(step, []).append(in_order[:place])
            else:
                outside.setdefault((step.name, step.location), step)
    return Catalogue(_merged(rules), list(outside.values()))


def _merged(rules: dict[Rule, list[list[Rule]]]) -> dict[Rule, list[list[Rule]]]:
    """Each target makes some rules anew, with its own guard. They become one, for any guard."""
    groups: dict[tuple[object, ...], list[Rule]] = {}
    for rule in rules:
        text = repr((rule.pattern, rule.replacement))
        key = (rule,) if rule.is_users else (rule.name, rule.location, text, rule.ordered)
        groups.setdefault(key, []).append(rule)
    merged = {}
    for group in groups.values():
        rule = group[0]
        if len(group) > 1:
            rule = Rule(
                rule.name,
                rule.pattern,
                any_of(each.guard for each in group),
                rule.location,
                replacement=rule.replacement,
                ordered=rule.ordered,
            )
        merged[rule] = [earlier for each in group for earlier in rules[each]]
    return merged


def commutations(rules: Iterable[Rule]) -> list[Rule]:
    """Matchers try both orders of a commutative operation. These rules say that they may."""
    first_use: dict[Op, Rule] = {}
    for rule in rules:
        for part in (part for case in rule.cases for part in case.pattern.walk()):
            if part.op.commutative:
                first_use.setdefault(part.op, rule)
    return [
        Rule(f"{op.name} commutes", op(x, y), True, rule.location, replacement=op(y, x))
        for op, rule in first_use.items()
    ]
