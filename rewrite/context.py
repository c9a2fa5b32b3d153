"""What one run of the rewriter is told, and what it reports."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, Protocol

from graftcc.ir.entities import Location
from graftcc.ir.graph import Graph, Node


class Step(Protocol):
    """A rule or a whole-graph pass, and where its source is."""

    name: str

    @property
    def location(self) -> Location: ...


class Observer:
    """Is told of every step, for tracing and bisecting. The graph is valid between any two."""

    def enter(self, graph: Graph, stage: str) -> None:
        """A row of a pass table begins."""

    def before(self, graph: Graph, step: Step, node: Node | None, bindings: dict[str, Any]) -> None:
        """A rule is about to rewrite `node`; or a pass, which may change nothing, is to run."""

    def after(self, graph: Graph, step: Step) -> None:
        """The step that `before` announced is done."""


class Context:
    def __init__(
        self, without: Iterable[str] = (), observer: Observer | None = None, verify: bool = False
    ) -> None:
        #: The names of the rules, passes and stages that are switched off.
        self.without = frozenset(without)
        self.observer = observer
        #: Whether to run the verifier after every pass.
        self.verify = verify
        #: How often each rule fired, and how many changes each pass made.
        self.counts: defaultdict[str, int] = defaultdict(int)
        #: The time spent in each stage.
        self.seconds: defaultdict[str, float] = defaultdict(float)
