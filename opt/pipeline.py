"""The pass table: what each optimization level runs, in order."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

from graftcc.ir import Graph, Module, Symbol
from graftcc.opt import folding, identities, structure
from graftcc.rewrite import Context, Rule
from graftcc.rewrite.strategies import Pass, Stage, Strategy, UntilStable, Wavefront


@cache
def fold(user_rules: tuple[Rule, ...] = ()) -> Strategy:
    """The paper's constant folding, with value numbering and the plain identities."""
    rules = Wavefront(
        [
            *structure.REMOVAL,
            *user_rules,
            *folding.RULES,
            *identities.RULES,
            *structure.CONTROL_FLOW,
            *structure.NUMBERING,
        ]
    )
    dead_loops, dead_cycles = Pass(structure.remove_dead_loops), Pass(structure.remove_dead_cycles)
    return Stage("fold", UntilStable(rules, dead_loops, dead_cycles))


def strategy() -> Strategy:
    """Everything that the highest level can apply."""
    return fold()


def names() -> list[str]:
    return strategy().names()


class Optimizer:
    def __init__(
        self, module: Module, level: int, context: Context, rules: Sequence[Rule] = ()
    ) -> None:
        self.module = module
        self.level = level
        self.context = context
        self.rules = tuple(rules)

    def function(self, symbol: Symbol) -> Graph:
        """Optimize one function. The result is the same whichever were asked for before."""
        graph = self.module.functions[symbol]
        if self.level > 0:
            fold(self.rules).run(graph, self.context)
        return graph

    def run(self) -> None:
        for symbol in list(self.module.functions):
            self.function(symbol)
