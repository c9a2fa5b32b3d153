"""How often each rule and pass fired in one compile, and where."""

from __future__ import annotations

import os
from collections import Counter, defaultdict
from typing import Any

from graftcc.driver.settings import Settings
from graftcc.ir import Graph, Location, Node
from graftcc.rewrite import Context, Observer, Rule, context
from graftcc.rewrite.strategies import Pass
from graftcc.testing.project.exchange import Firings, Step


def absolute(location: Location) -> Location:
    """A place that means the same outside the folder of this compile."""
    is_file = not location.file.startswith("<")
    return location._replace(file=os.path.abspath(location.file)) if is_file else location


def described(step: context.Step) -> Step:
    if isinstance(step, Rule):
        return Step("rule", step.name, absolute(step.location), step.is_users)
    return Step("pass", step.name, absolute(step.location), False)


def add_up(total: Firings, more: Firings) -> None:
    for step, places in more.items():
        total.setdefault(step, Counter()).update(places)


class Tally(Observer):
    """A rule is placed at the node that it matched; a pass, and its own rules, at the function."""

    def __init__(self, settings: Settings) -> None:
        self.context = Context(settings.without, self, settings.verify)
        self._places: defaultdict[context.Step, Counter[Location]] = defaultdict(Counter)
        self._places.update((rule, Counter()) for rule in settings.rules)
        self._counts_before: dict[str, int] = {}

    def before(
        self, graph: Graph, step: context.Step, node: Node | None, bindings: dict[str, Any]
    ) -> None:
        if node is None:
            self._counts_before = dict(self.context.counts)
        else:
            self._places[step][node.location or _place_of(graph)] += 1

    def after(self, graph: Graph, step: context.Step) -> None:
        for each in step.steps() if isinstance(step, Pass) else ():
            count = self.context.counts.get(each.name, 0) - self._counts_before.get(each.name, 0)
            if count:
                self._places[each][_place_of(graph)] += count

    @property
    def firings(self) -> Firings:
        total: Firings = {}
        for step, places in self._places.items():
            lines = total.setdefault(described(step), Counter())
            for place, count in places.items():
                lines[absolute(place)] += count
        return total


def _place_of(graph: Graph) -> Location:
    return graph.location or graph.symbol.location or Location(f"<{graph.symbol.name}>", 0)
