"""Strategies say where and how often rules are tried. Each reports whether it changed the graph."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from sys import maxsize
from time import perf_counter
from typing import Any

from graftcc.ir.entities import Location
from graftcc.ir.graph import WIDE, Graph, Node
from graftcc.ir.operation import Op, Shape
from graftcc.rewrite.cases import alternatives
from graftcc.rewrite.context import Context, Observer
from graftcc.rewrite.matcher import Matchers
from graftcc.rewrite.patterns import Named, Quantified, RuleError
from graftcc.rewrite.rules import Rule

#: Rules that fire more often than this, per node and in all, are taken to be going in circles.
_FIRINGS_PER_NODE, _SPARE_FIRINGS = 25, 5000
#: To learn which rules those are, so many more firings are watched, and so many waves' worth.
_WITNESSED_FIRINGS, _WITNESSED_WAVES = 1000, 3
#: The users of a changed node are always tried again, as guards look at operands too.
_LEAST_REACH = 2
#: What rules raise when they meet a graph that is not valid.
_SIGNS_OF_DAMAGE = (AssertionError, AttributeError, LookupError, TypeError, ValueError)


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

    def __init__(self, function: Callable[..., int], name: str | None = None) -> None:
        self.function = function
        self.name = name or function.__name__

    @cached_property
    def location(self) -> Location:
        """Looked up in the source, which only reports need."""
        import inspect

        function = getattr(self.function, "func", self.function)  # It may be a `partial`.
        try:
            return Location(inspect.getfile(function), inspect.getsourcelines(function)[1])
        except (OSError, TypeError):  # It is installed without its source.
            return Location(function.__module__, 1)

    def apply(self, graph: Graph, context: Context) -> int:
        return self.function(graph)

    def run(self, graph: Graph, context: Context) -> bool:
        if self.name in context.without:
            return False
        if context.observer is not None:
            context.observer.before(graph, self, None, {})
        changes = self.apply(graph, context)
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


class _Rules(Strategy):
    """Of the rules that match a node, the first in the list fires."""

    def __init__(self, rules: Iterable[Rule] | Callable[[], list[Rule]]) -> None:
        self._declared = rules if callable(rules) else list(rules).copy
        self._matchers: dict[tuple[frozenset[str], bool], Matchers] = {}

    @cached_property
    def rules(self) -> list[Rule]:
        return self._declared()

    def matchers(self, context: Context, observed: bool = True) -> Matchers:
        key = (context.without, observed and context.observer is not None)
        if key not in self._matchers:
            rules = [rule for rule in self.rules if rule.name not in context.without]
            self._matchers[key] = Matchers(rules, key[1])
        return self._matchers[key]

    def steps(self) -> list[Rule | Pass]:
        return list(self.rules)


class OnAllMatches(_Rules):
    """Tries the rules once on each node that the graph has at the outset."""

    def run(self, graph: Graph, context: Context) -> bool:
        roots = self.matchers(context).roots
        nodes = [block for block in graph.blocks if block.op in roots]
        nodes += [node for block in graph.blocks for node in block.members if node.op in roots]
        return self.sweep_and_check(graph, nodes, context)

    def sweep_and_check(self, graph: Graph, nodes: list[Node], context: Context) -> bool:
        fired = self.sweep(graph, nodes, context, context.observer)
        if context.verify and fired:
            _check(graph, f"{self.rules[0].name} and the rules that run with it")
        return fired

    def rewrite(self, graph: Graph, node: Node, context: Context) -> bool:
        """Try the rules on one node for a pass. To an observer that is part of the pass's step."""
        return self.sweep(graph, [node], context, None)

    def sweep(
        self, graph: Graph, nodes: list[Node], context: Context, observer: Observer | None
    ) -> bool:
        matchers = self.matchers(context, observer is not None)
        by_operands, by_operation = matchers.by_operands, matchers.by_operation
        fired: list[str] = []
        with matchers:
            for node in nodes:
                operands = node.operands
                try:
                    if operands:
                        matcher = by_operands[node.op][operands[0].op][operands[-1].op]
                    else:
                        matcher = by_operation[node.op]
                except KeyError:
                    matcher = matchers.generate(node)
                if matcher is not None and (name := matcher(graph, node, observer)) is not None:
                    fired.append(name)
        for name, count in Counter(fired).items() if fired else ():
            context.counts[name] += count
        return bool(fired)


class Wavefront(_Rules):
    """Applies rules until none matches, looking only where the graph has changed.

    A wave is the graph's worklist; what its rewrites touch forms the next. A new graph has every
    node on the list. Invariant: no node off the list has a match, unless through an analysis
    (`fact` or `find`) that looks further than the node's operands.
    """

    @cached_property
    def _reach(self) -> dict[Op, int]:
        """For each operation, the layers of a pattern from a node of it up to the root."""
        reach: dict[Op, int] = {}
        layer, layers = [each for rule in self.rules for each in rule.alternatives], 1
        while layer:
            below: list[Any] = []
            for pattern in layer:
                if isinstance(pattern, Shape):
                    if layers > _LEAST_REACH:
                        reach[pattern.op] = layers
                    below += pattern.operands
                elif isinstance(pattern, (Named, Quantified)):
                    layer += alternatives(pattern.pattern)
            layer, layers = below, layers + 1
        return reach

    @cached_property
    def _users_actions(self) -> list[Rule]:
        return [rule for rule in self.rules if rule.is_users and rule.action is not None]

    def run(self, graph: Graph, context: Context) -> bool:
        if not graph.worklist:
            return False
        before = {rule.name: context.counts.get(rule.name, 0) for rule in self._users_actions}
        try:
            fired = self._come_to_rest(graph, context)
        except _SIGNS_OF_DAMAGE:
            self._check_users_actions(graph, before, context)
            raise
        self._check_users_actions(graph, before, context)
        if context.verify and fired:
            _check(graph, "the wavefront")
        return fired > 0

    def _come_to_rest(self, graph: Graph, context: Context) -> int:
        # A bound on the graph's size that costs nothing to find.
        fired = self.spread(graph, context, _SPARE_FIRINGS + _FIRINGS_PER_NODE * graph.next_id)
        if graph.worklist:
            counts = dict(context.counts)
            self.spread(graph, context, _WITNESSED_FIRINGS + _WITNESSED_WAVES * len(graph.worklist))
            if graph.worklist:
                raise _endless(graph, self.steps(), counts, context.counts)
        return fired

    def _check_users_actions(self, graph: Graph, before: dict[str, int], context: Context) -> None:
        """A replacement is well formed by construction, but an action can do anything."""
        fired = [r for r in self._users_actions if context.counts.get(r.name, 0) > before[r.name]]
        if not fired:
            return
        from graftcc.ir.verify import InvalidGraphError, verify

        try:
            verify(graph)
        except InvalidGraphError as error:
            culprits = " or ".join(rule.name for rule in fired)
            message = f"{fired[0].location}: error: rule {culprits} broke the graph: {error}"
            raise RuleError(message) from None

    def spread(self, graph: Graph, context: Context, allowance: int, waves: int = -1) -> int:
        """Fire at most `allowance` times, in at most `waves` waves if given; count the firings."""
        matchers, counts, observer = self.matchers(context), context.counts, context.observer
        by_operands, by_operation, reach = matchers.by_operands, matchers.by_operation, self._reach
        firings = 0
        # A wide node waits until all else is at rest, or each wave would look it over again.
        postponed: list[Node] = []
        with matchers:
            while (graph.worklist or postponed) and firings < allowance and waves:
                waves, widest = waves - 1, WIDE
                if not graph.worklist:
                    graph.worklist, postponed, widest = postponed, [], maxsize
                wave, graph.worklist = iter(graph.worklist), []
                for node in wave:
                    layers, operands = node.waiting, node.operands
                    if len(operands) > widest:
                        postponed.append(node)
                        continue
                    node.waiting = 0
                    try:
                        if operands:
                            matcher = by_operands[node.op][operands[0].op][operands[-1].op]
                        else:
                            matcher = by_operation[node.op]
                    except KeyError:
                        matcher = matchers.generate(node)
                    if matcher is not None and (name := matcher(graph, node, observer)) is not None:
                        counts[name] += 1
                        firings += 1
                        if firings == allowance:
                            graph.worklist[:0] = wave
                    if layers > 1:
                        deepest = reach.get(node.op, _LEAST_REACH)
                        layers = (layers if layers < deepest else deepest) - 1
                        for user in node.users:
                            if user.waiting < layers:
                                graph.touch(user, layers)
        graph.worklist += postponed
        return firings


def _endless(
    graph: Graph, steps: list[Rule | Pass], before: Mapping[str, int], after: Mapping[str, int]
) -> RuleError:
    busy = [step for step in steps if after.get(step.name, 0) > before.get(step.name, 0)]
    culprits = [step for step in busy if isinstance(step, Pass) or not step.is_housekeeping] or busy
    listing = "".join(f"\n  {step.name} ({step.location})" for step in culprits)
    return RuleError(
        f"{graph.location or graph.symbol.name}: error: rewriting {graph.symbol.name} never comes "
        f"to rest; these rules keep undoing or feeding each other:{listing}"
    )
