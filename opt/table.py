"""Runs a pass table, whose rows are plain functions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

from graftcc.ir import Graph
from graftcc.opt.analysis.unit import Unit
from graftcc.rewrite import Context, Rule
from graftcc.rewrite.strategies import InSequence, Pass, Stage, Strategy

#: Takes the graph, and the unit if it has a parameter called `unit`. It counts its changes.
Function: TypeAlias = Callable[..., int]
Row: TypeAlias = Function | Strategy | tuple[Function | Strategy, ...]


def _stage(entry: Function | Strategy, unit: Unit) -> Strategy:
    if isinstance(entry, Strategy):
        return entry
    step, code = Pass(entry), entry.__code__
    if "unit" in code.co_varnames[: code.co_argcount]:
        step.function = partial(entry, unit=unit)
    return Stage(step.name, step)


class Table(InSequence):
    """Every pass finds the graph as `rules` leave it."""

    def __init__(self, rows: Sequence[Row], rules: Strategy, unit: Unit) -> None:
        self._rules = rules
        self._rows = [
            [_stage(entry, unit) for entry in (row if isinstance(row, tuple) else [row])]
            for row in rows
        ]
        super().__init__(rules, *(stage for row in self._rows for stage in row))

    def _run_stage(self, stage: Strategy, graph: Graph, context: Context) -> bool:
        changed = stage.run(graph, context)
        if graph.worklist:
            self._rules.run(graph, context)
        return changed

    def run(self, graph: Graph, context: Context) -> bool:
        changed = self._rules.run(graph, context)
        for first, *others in self._rows:
            if self._run_stage(first, graph, context):
                changed = True
                for stage in others:
                    self._run_stage(stage, graph, context)
        return changed


class Tables(InSequence):
    """A pass that stands in several rows or tables is one step, known by its name."""

    def steps(self) -> list[Rule | Pass]:
        return list({step.name: step for step in super().steps()}.values())
