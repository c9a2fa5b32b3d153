"""The program as it is after any number of rewriting steps.

Rewriting is deterministic, and graphs are valid between any two steps. So nothing is recorded: to
get the program after k steps, rewrite a fresh copy and stop there.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

from graftcc.driver import pipeline
from graftcc.driver.settings import Settings
from graftcc.errors import as_error
from graftcc.ir import Graph, Module, Node, Symbol
from graftcc.rewrite import Context, Observer, Rule
from graftcc.rewrite.context import Step
from graftcc.testing.blame.subgraph import Snapshot


class _Enough(BaseException):
    """Unwinds the rewriter. It is no `Exception`, so that no pass or action catches it."""


class Replay(Observer):
    """Takes `limit` steps of optimization and then, if it `selects`, of selection.

    It takes them all where there is no limit. With `watch`, it keeps snapshots around the last.
    """

    def __init__(
        self,
        modules: Sequence[Module],
        settings: Settings,
        selects: bool,
        limit: int | None = None,
        watch: bool = False,
    ) -> None:
        self._limit, self._watch = limit, watch
        self.modules = [module.copy() for module in modules]
        self.settings = settings
        #: The steps that were begun, in all and on each function.
        self.steps = 0
        self.steps_on: Counter[Symbol] = Counter()
        #: Which of them, counted from 1, were firings of a user's rule.
        self.users_steps: list[int] = []
        #: The last of them.
        self.step: Step | None = None
        self.is_selecting = False
        self.module: Module = self.modules[0]
        self.snapshots: list[Snapshot] = []
        #: What the rewriter raised, and whether that was in the middle of the last step.
        self.crash = ""
        self.is_inside_step = False
        self._graphs: dict[Symbol, Graph] = {}

        context = Context(settings.without, self)
        phases = [pipeline.optimize, pipeline.select] if selects else [pipeline.optimize]
        try:
            for phase in phases if limit != 0 else ():
                self.is_selecting = phase is pipeline.select
                for module in self.modules:
                    self.module = module
                    phase(module, settings, context)
        except _Enough:
            # The optimizer may have been at work on a copy that it had yet to put in the module.
            for module in self.modules:
                module.functions.update(
                    (s, g) for s, g in self._graphs.items() if s in module.functions
                )
        except Exception as exception:
            self.crash = str(as_error(exception)).removeprefix("graftcc: ")

    @property
    def rewritten(self) -> list[Graph]:
        return list(self._graphs.values())

    def before(self, graph: Graph, step: Step, node: Node | None, bindings: dict[str, Any]) -> None:
        self.steps += 1
        self.steps_on[graph.symbol] += 1
        if isinstance(step, Rule) and step.is_users:
            self.users_steps.append(self.steps)
        self.step, self.is_inside_step = step, True
        self._graphs[graph.symbol] = graph
        if self._watch and self.steps == self._limit:
            self.snapshots.append(Snapshot(graph, node, bindings))

    def after(self, graph: Graph, step: Step) -> None:
        self.is_inside_step = False
        if self.steps == self._limit:
            if self._watch:
                self.snapshots.append(Snapshot(graph, None, {}))
            raise _Enough
