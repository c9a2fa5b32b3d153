"""Strategies say where and how often rules are tried. Each reports whether it changed the graph."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from time import perf_counter

from graftcc.ir.graph import Graph
from graftcc.ir.module import Location
from graftcc.ir.operation import Op
from graftcc.ir.ops import Removed
from graftcc.rewrite.context import Context
from graftcc.rewrite.matcher import Matcher, make_matcher
from graftcc.rewrite.patterns import RuleError
from graftcc.rewrite.rules import Rule

#: Rules that fire more often than this, per node and in all, are taken to be going in circles.
_FIRINGS_PER_NODE, _SPARE_FIRINGS = 25, 5000
#: How many more firings are watched to learn which rules those are.
_WITNESSED_FIRINGS = 1000


class Strategy(ABC):
    @abstractmethod
    def run(self, graph: Graph, context: Context) -> bool: ...

    @abstractmethod
    def steps(self) -> list[Rule | Pass]:
        """The rules and passes that it can apply."""

    def names(self) -> list[str]:
        """All that can be switched off in it."""
        return [step.name for step in self.steps()]


def _check(graph: Graph, after: str) -> None:
    from graftcc.ir.verify import InvalidGraphError, verify

    try:
        verify(graph)
    except InvalidGraphError as error:
        raise InvalidGraphError(graph, error.node, f"{error.problem}, after {after}") from None


class Pass(Strategy):
    """A plain function over the whole graph, which returns how many changes it made."""

    def __init__(self, function: Callable[[Graph], int], name: str | None = None) -> None:
        self.function = function
        self.name = name or function.__name__
        self.location = Location(function.__code__.co_filename, function.__code__.co_firstlineno)

    def run(self, graph: Graph, context: Context) -> bool:
        if self.name in context.without:
            return False
        if context.observer is not None:
            context.observer.before(graph, self, None, {})
        changes = self.function(graph)
        if changes:
            context.counts[self.name] += changes
        if context.observer is not None:
            context.observer.after(graph, self)
        if context.verify and changes:
            _check(graph, self.name)
        return changes > 0

    def steps(self) -> list[Rule | Pass]:
        return [self]


class InSequence(Strategy):
    def __init__(self, *parts: Strategy) -> None:
        self.parts = parts

    def run(self, graph: Graph, context: Context) -> bool:
        changed = False
        for part in self.parts:
            changed |= part.run(graph, context)
        return changed

    def steps(self) -> list[Rule | Pass]:
        return list(dict.fromkeys(step for part in self.parts for step in part.steps()))

    def names(self) -> list[str]:
        return list(dict.fromkeys(name for part in self.parts for name in part.names()))


class Stage(InSequence):
    """A row of a pass table: it is timed, shown in traces, and can be switched off as a whole."""

    def __init__(self, name: str, *parts: Strategy) -> None:
        super().__init__(*parts)
        self.name = name

    def run(self, graph: Graph, context: Context) -> bool:
        if self.name in context.without:
            return False
        if context.observer is not None:
            context.observer.enter(graph, self.name)
        started = perf_counter()
        changed = super().run(graph, context)
        context.seconds[self.name] += perf_counter() - started
        return changed

    def names(self) -> list[str]:
        return list(dict.fromkeys([self.name, *super().names()]))


class UntilStable(InSequence):
    """Runs its parts in turn until each has had a go at the graph as it finally is.

    A part must leave nothing for itself to do: it does not run again on its own result.
    """

    def run(self, graph: Graph, context: Context) -> bool:
        changed, waiting, rounds = False, len(self.parts), 0
        limit = 100 + len(graph.blocks)
        counts: dict[str, int] = {}
        while True:
            for part in self.parts:
                waiting -= 1
                if part.run(graph, context):
                    changed, waiting = True, len(self.parts) - 1
                if not waiting:
                    return changed
            rounds += 1
            if rounds > limit:
                raise _endless(graph, self.steps(), counts, context.counts)
            counts = dict(context.counts) if rounds == limit else counts


class _Matchers(dict[Op, Matcher | None]):
    """The matcher for each operation, generated when a node of it first turns up."""

    def __init__(self, rules: list[Rule], observed: bool) -> None:
        super().__init__({Removed: None})
        self.rules = rules
        self.observed = observed

    def __missing__(self, op: Op) -> Matcher | None:
        matcher = self[op] = make_matcher(self.rules, op, self.observed)
        return matcher


class _Rules(Strategy):
    """Of the rules that match a node, the first in the list fires."""

    def __init__(self, rules: Iterable[Rule]) -> None:
        self.rules = list(rules)
        self._matchers: dict[tuple[frozenset[str], bool], _Matchers] = {}

    def matchers(self, context: Context) -> _Matchers:
        key = (context.without, context.observer is not None)
        if key not in self._matchers:
            rules = [rule for rule in self.rules if rule.name not in context.without]
            self._matchers[key] = _Matchers(rules, key[1])
        return self._matchers[key]

    def steps(self) -> list[Rule | Pass]:
        return list(self.rules)


class OnAllMatches(_Rules):
    """Tries the rules once on each node that the graph has at the outset."""

    def run(self, graph: Graph, context: Context) -> bool:
        matchers, counts, observer = self.matchers(context), context.counts, context.observer
        changed = False
        for node in list(graph.nodes()):
            matcher = matchers[node.op]
            if matcher is not None and (fired := matcher(graph, node, observer)) is not None:
                counts[fired] += 1
                changed = True
        if context.verify and changed:
            _check(graph, f"{self.rules[0].name} and the rules that run with it")
        return changed


class Wavefront(_Rules):
    """Applies rules until none matches, looking only where the graph has changed.

    A wave is the graph's worklist; what its rewrites touch forms the next. A new graph has every
    node on the list. Invariant: no node off the list has a match that the change of an operand,
    or of an operand's operand as far as `Graph.reach`, brought about.
    """

    def run(self, graph: Graph, context: Context) -> bool:
        if not graph.worklist:
            return False
        allowance = _SPARE_FIRINGS + _FIRINGS_PER_NODE * graph.size()
        fired = self._spread(graph, context, allowance)
        if graph.worklist:
            counts = dict(context.counts)
            self._spread(graph, context, _WITNESSED_FIRINGS)
            if graph.worklist:
                raise _endless(graph, self.steps(), counts, context.counts)
        if context.verify and fired:
            _check(graph, "the wavefront")
        return fired > 0

    def _spread(self, graph: Graph, context: Context, allowance: int) -> int:
        matchers, counts, observer = self.matchers(context), context.counts, context.observer
        firings = 0
        while graph.worklist and firings < allowance:
            wave, graph.worklist = graph.worklist, []
            for node in wave:
                layers, node.waiting = node.waiting, 0
                matcher = matchers[node.op]
                if matcher is not None and (fired := matcher(graph, node, observer)) is not None:
                    counts[fired] += 1
                    firings += 1
                if layers > 1 and node.op is not Removed:
                    for user in node.users:
                        if user.waiting < layers - 1:
                            graph.touch(user, layers - 1)
        return firings


def _endless(
    graph: Graph, steps: list[Rule | Pass], before: Mapping[str, int], after: Mapping[str, int]
) -> RuleError:
    busy = [step for step in steps if after.get(step.name, 0) > before.get(step.name, 0)]
    listing = "".join(f"\n  {step.name} ({step.location})" for step in busy)
    return RuleError(
        f"{graph.location or graph.symbol.name}: error: rewriting {graph.symbol.name} never comes "
        f"to rest; these rules keep undoing or feeding each other:{listing}"
    )
