"""How passes are declared, and how a table of them is run."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from graftcc.ir import Graph
from graftcc.ir.analysis.control import ControlFlow
from graftcc.opt.edit.building import Algebra
from graftcc.rewrite import Context, Rule
from graftcc.rewrite.strategies import InSequence, OnAllMatches, Pass, Stage, Strategy

#: Gives a pass one of its parameters, from the graph.
Need: TypeAlias = Callable[..., Any]
#: For the needs that take more than the graph, what stands in for them in one module.
Supplies: TypeAlias = Mapping[Need, Callable[[Graph], Any]]


class Optimization(NamedTuple):
    function: Callable[..., int]
    needs: tuple[Need, ...]
    keeps: Sequence[Need]
    rules: OnAllMatches | None


def optimization(
    *needs: Need, keeps: Sequence[Need] = (), rules: Sequence[Rule] | Callable[[], list[Rule]] = ()
) -> Callable[[Callable[..., int]], Optimization]:
    """Declare a pass: a function of the graph and of what it `needs`, which counts its changes.

    Of the graph's analyses, only those that it `keeps` outlast a change. With `rules`, its last
    parameter is an `Algebra` of them.
    """
    return lambda function: Optimization(
        function, needs, keeps, OnAllMatches(rules) if rules else None
    )


class _SuppliedPass(Pass):
    def __init__(self, declared: Optimization, supplies: Supplies) -> None:
        super().__init__(declared.function)
        self.needs = [supplies.get(need, need) for need in declared.needs]
        self.keeps, self.rules = declared.keeps, declared.rules

    def steps(self) -> list[Rule | Pass]:
        return [self, *self.rules.steps()] if self.rules else [self]

    def apply(self, graph: Graph, context: Context) -> int:
        arguments = [need(graph) for need in self.needs]
        if self.rules:
            arguments.append(Algebra(graph, self.rules, context))
        before = {kind: kind(graph) for kind in self.keeps if context.verify}
        changes = self.function(graph, *arguments)
        if changes:
            graph.forget(kept=self.keeps)
        for kind, result in before.items():
            if not result == kind(graph) == graph.analysis(kind):
                from graftcc.ir.verify import InvalidGraphError

                problem = f"is in a graph whose {kind.__name__} was not kept by {self.name}"
                raise InvalidGraphError(graph, graph.start, problem)
        return changes


#: A row of several goes on past its first only if that changed something.
Row: TypeAlias = Optimization | Stage | tuple[Optimization | Stage, ...]


def _stages(row: Row, supplies: Supplies) -> list[Stage]:
    return [
        each
        if isinstance(each, Stage)
        else Stage(each.function.__name__, _SuppliedPass(each, supplies))
        for each in ([row] if isinstance(row, Optimization | Stage) else row)
    ]


class Table(InSequence):
    """Every pass finds the graph as `rules` leave it."""

    def __init__(self, rows: Sequence[Row], rules: Strategy, supplies: Supplies) -> None:
        self._rules = rules
        self._rows = [_stages(row, supplies) for row in rows]
        super().__init__(rules, *(stage for row in self._rows for stage in row))

    def _run_stage(self, stage: Strategy, graph: Graph, context: Context) -> bool:
        changed = stage.run(graph, context)
        if graph.worklist:
            self._rules.run(graph, context)
            graph.forget(kept=[ControlFlow])
        return changed

    def run(self, graph: Graph, context: Context) -> bool:
        changed = self._rules.run(graph, context)
        for first, *others in self._rows:
            if self._run_stage(first, graph, context):
                changed = True
                for stage in others:
                    self._run_stage(stage, graph, context)
        graph.forget()
        return changed
