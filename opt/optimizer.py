"""Applies the pipeline to a module: what each level runs, and on which function first."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

from graftcc.ir import Graph, Module, Symbol
from graftcc.ir.analysis.facts import Facts
from graftcc.opt.analysis.aliasing import Aliasing
from graftcc.opt.analysis.whole_module import Unit, needed_functions, postorder
from graftcc.opt.passes.calls.inlining import Inliner
from graftcc.opt.passes.control.conditions import UnderConditions, propagate_conditions
from graftcc.opt.passes.values.liveness import remove_dead_cycles
from graftcc.opt.pipeline import EARLY, LATE, PAPER_RULES, VALUE_RULES
from graftcc.opt.rules import structure
from graftcc.opt.table import Row, Supplies, Table
from graftcc.rewrite import Context, Rule
from graftcc.rewrite.facts import asks_for_facts
from graftcc.rewrite.strategies import InSequence, Pass, Stage, Strategy, UntilStable, Wavefront

_DEAD_LOOPS, _DEAD_CYCLES = Pass(structure.remove_dead_loops), Pass(remove_dead_cycles)


def _wavefront(*value_rules: Rule) -> Wavefront:
    return Wavefront(
        [*structure.REMOVAL, *value_rules, *structure.CONTROL_FLOW, *structure.NUMBERING]
    )


@cache
def fold(user_rules: tuple[Rule, ...] = ()) -> Strategy:
    """The paper's constant folding, with value numbering and the plain identities."""
    rules = _wavefront(*user_rules, *PAPER_RULES)
    return Stage("fold", _DEAD_LOOPS, UntilStable(rules, _DEAD_LOOPS, _DEAD_CYCLES))


@cache
def simplify(user_rules: tuple[Rule, ...] = ()) -> Strategy:
    """The paper's rules and all value rules, until none applies."""
    rules = _wavefront(*user_rules, *PAPER_RULES, *VALUE_RULES)
    return Stage("simplify", _DEAD_LOOPS, UntilStable(rules, _DEAD_LOOPS))


def _late_rows(user_rules: tuple[Rule, ...]) -> list[Row]:
    """A user's rules that ask for facts get a second try, where more is known."""
    asking = [rule for rule in user_rules if rule.action is None and asks_for_facts(rule)]
    at = LATE.index(propagate_conditions)
    more = [Stage(propagate_conditions.function.__name__, UnderConditions(asking))]
    return [*LATE[:at], *more, *LATE[at:]] if asking else LATE


class _Everything(InSequence):
    """A pass that stands in several rows or tables is one step, known by its name."""

    def steps(self) -> list[Rule | Pass]:
        return list({step.name: step for step in super().steps()}.values())


def strategy() -> Strategy:
    """Everything that any level can apply."""
    optimizer = Optimizer(Module(""), 2, Context())
    return _Everything(fold(), optimizer.early, optimizer.late)


def names() -> list[str]:
    return strategy().names()


def single_pass(name: str, module: Module, pic: bool = False) -> Strategy:
    """One pass, with no rules after it, to run on the functions of `module` as they are."""
    optimizer = Optimizer(module, 2, Context(), pic=pic)
    for graph in module.functions.values():
        optimizer.inliner.offer(graph)
    stages = (fold(), *optimizer.early.parts, *optimizer.late.parts, _DEAD_LOOPS, _DEAD_CYCLES)
    return {stage.names()[0]: stage for stage in stages}[name]


class Optimizer:
    """With `pic`, a function or variable that other modules can see may be replaced by theirs."""

    def __init__(
        self,
        module: Module,
        level: int,
        context: Context,
        rules: Sequence[Rule] = (),
        pic: bool = False,
    ) -> None:
        self.module = module
        self.level = level
        self.context = context
        self.rules = tuple(rules)
        self._prepared: set[Symbol] = set()
        if level > 1:
            unit = Unit(module, pic)
            self.inliner = inliner = Inliner(unit)
            supplies: Supplies = {
                Unit: lambda graph: unit,
                Inliner: lambda graph: inliner,
                Aliasing: lambda graph: graph.analysis(Aliasing, unit),
                Facts: lambda graph: graph.analysis(Facts),
            }
            self.early = Table(EARLY, simplify(self.rules), supplies)
            self.late = Table(_late_rows(self.rules), simplify(self.rules), supplies)

    def function(self, symbol: Symbol) -> Graph:
        """Optimize one function. The result is the same whichever were asked for before."""
        graph = self.module.functions[symbol]
        if self.level == 1:
            fold(self.rules).run(graph, self.context)
        elif self.level > 1:
            for each in postorder([symbol], self.inliner.callees, self._prepared):
                self._prepare(self.module.functions[each])
            if not graph.returns_twice:
                self.inliner.preserve(symbol)
                self.late.run(graph, self.context)
        return graph

    def _prepare(self, graph: Graph) -> None:
        # After `setjmp`, control can come back along no edge that a pass would see.
        (fold(self.rules) if graph.returns_twice else self.early).run(graph, self.context)
        self.inliner.offer(graph)

    def run(self) -> None:
        """Optimize every function that is needed, and drop the others."""
        for symbol in needed_functions(self.module) if self.level else ():
            self.function(symbol)
