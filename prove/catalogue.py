"""What there is to prove in some strategies, and what lies outside the prover."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from graftcc.ir.entities import Location
from graftcc.ir.operation import Op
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
    return Catalogue(rules, list(outside.values()))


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
