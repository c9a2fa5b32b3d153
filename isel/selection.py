"""The order of selection: larger patterns first, while their operands are still unselected."""

from __future__ import annotations

from functools import cache
from typing import Protocol

from graftcc.ir import Graph, Target
from graftcc.ir.targets import DEFAULT_TARGET, TARGETS
from graftcc.isel import target as common
from graftcc.isel.absorption import SWEEP
from graftcc.isel.switches import lower_switches, lower_switches_without_tables
from graftcc.rewrite import Context, Rule
from graftcc.rewrite.strategies import OnAllMatches, Pass, Stage, Strategy


@cache
def paper_selection() -> Strategy:
    """Selection as the case defines it, where every constant fits."""
    return Stage(
        "select",
        OnAllMatches(common.NORMALIZATION),
        OnAllMatches([*common.immediate_rules(fits=True), *common.OPERATION_RULES]),
        OnAllMatches(common.LEAF_RULES),
    )


class Machine(Protocol):
    """What a machine's own module in this package provides."""

    def forms(self, features: frozenset[str]) -> list[Strategy]:
        """The steps that choose its own forms, before the rest take the common ones."""

    #: The rules for the immediate forms that it can encode.
    IMMEDIATES: list[Rule]
    #: The steps that code can be made without.
    OPTIONAL: list[str]


@cache
def strategy(target: Target = DEFAULT_TARGET, jump_tables: bool = True) -> Strategy:
    machine: Machine = target.module_in(__package__)
    return Stage(
        "select",
        Pass(lower_switches if jump_tables else lower_switches_without_tables),
        OnAllMatches(common.NORMALIZATION),
        *machine.forms(target.features),
        OnAllMatches([*machine.IMMEDIATES, *common.OPERATION_RULES]),
        SWEEP,
        OnAllMatches(common.LEAF_RULES),
    )


def strategies() -> list[Strategy]:
    """Selection for each target's baseline, which has every rule that an extension of it has."""
    return [strategy(target) for target in TARGETS.values()]


def names() -> list[str]:
    """What can be switched off. Without any of the others, no code could be made."""
    machines: list[Machine] = [target.module_in(__package__) for target in TARGETS.values()]
    optional = [rule.name for rule in common.NORMALIZATION]
    for machine in machines:
        optional += [*machine.OPTIONAL, *(rule.name for rule in machine.IMMEDIATES)]
    return list(dict.fromkeys(optional))


def select(
    graph: Graph, context: Context, target: Target = DEFAULT_TARGET, jump_tables: bool = True
) -> None:
    strategy(target, jump_tables).run(graph, context)
