"""Traces: a graph as it first was, and what each step of rewriting then changed in it.

A `Recorder` is an observer. It swaps the class of each graph that it is shown for one whose
mutation methods note the nodes they touch, so a step costs as much to record as to take, and a
compile that nobody watches costs nothing more.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from time import perf_counter
from typing import Any, NamedTuple, TypeAlias, cast

from graftcc.ir import relations
from graftcc.ir.entities import Location, Symbol
from graftcc.ir.formats.text import attribute_texts
from graftcc.ir.graph import Graph, Node
from graftcc.ir.modes import Mode
from graftcc.ir.operation import Op
from graftcc.ir.ops import Removed
from graftcc.rewrite.cases import Part
from graftcc.rewrite.context import Observer, Step
from graftcc.rewrite.rules import Rule


class NodeState(NamedTuple):
    """A node at one moment. Other nodes are named by their ids."""

    op: Op
    mode: Mode
    block: int
    operands: tuple[int, ...]
    attributes: tuple[Any, ...]
    #: The attributes as people read them.
    texts: tuple[str, ...]
    location: Location | None


#: A whole graph, by node id; and a change to one, in which None stands for a node that went.
Snapshot: TypeAlias = dict[int, NodeState]
Delta: TypeAlias = dict[int, NodeState | None]


def _state(node: Node) -> NodeState:
    operands = tuple([operand.id for operand in node.operands])
    texts = tuple(attribute_texts(node)) if node.attributes else ()
    return NodeState(
        node.op, node.mode, node.block.id, operands, node.attributes, texts, node.location
    )


def snapshot(graph: Graph) -> Snapshot:
    return {node.id: _state(node) for node in graph.nodes()}


def apply(delta: Delta, nodes: Snapshot) -> None:
    for identity, state in delta.items():
        if state is None:
            del nodes[identity]
        else:
            nodes[identity] = state


class Match(NamedTuple):
    """What a rule's pattern found."""

    #: The ids of the nodes that it covers, the root first.
    nodes: tuple[int, ...]
    #: For each variable, the id of its node or the text of its attribute.
    bindings: dict[str, int | str]


_NO_MATCH = Match((), {})


class Entry(NamedTuple):
    #: How many steps on this function were announced before this one.
    number: int
    stage: str
    #: None for changes that were made between steps. These have the number of the next step.
    step: Step | None
    match: Match
    delta: Delta
    #: The time of the step itself, without the search for its match and without recording.
    seconds: float


class Trace:
    """The history of one function."""

    def __init__(self, graph: Graph) -> None:
        self.first = snapshot(graph)
        self.entries: list[Entry] = []
        #: The time between steps, which goes into looking for matches.
        self.search_seconds = 0.0

    def replay(self) -> Snapshot:
        """The graph after the last entry."""
        nodes = dict(self.first)
        for entry in self.entries:
            apply(entry.delta, nodes)
        return nodes


class TraceTooLargeError(Exception):
    """A recorder has used up its room."""


class _WatchedGraph(Graph):
    """The other mutation methods do all their work through these."""

    touched: dict[Node, None]

    def add(
        self,
        op: Op,
        mode: Mode,
        block: Node,
        operands: list[Node],
        attributes: tuple[Any, ...] = (),
        location: Location | None = None,
    ) -> Node:
        node = super().add(op, mode, block, operands, attributes, location)
        self.touched[node] = None
        return node

    def rewire(
        self,
        node: Node,
        operands: list[Node],
        attributes: tuple[Any, ...] | None = None,
        op: Op | None = None,
    ) -> None:
        self.touched[node] = None
        super().rewire(node, operands, attributes, op)

    def move(self, node: Node, block: Node) -> None:
        self.touched[node] = None
        super().move(node, block)

    def replace(self, old: Node, new: Node) -> None:
        self.touched.update(old.users)
        super().replace(old, new)

    def remove(self, node: Node) -> None:
        self.touched[node] = None
        super().remove(node)


def _cover(part: Part, node: Node, bindings: dict[str, Any]) -> list[tuple[Part, Node]] | None:
    """Lay a pattern over the graph again: the matcher tells only what the variables stand for."""
    if part.variable is not None and bindings.get(part.variable, node) is not node:
        return None
    if not part.matches_anything and node.op is not part.op:
        return None
    for operands in (node.operands, node.operands[::-1])[: 1 + part.op.commutative]:
        covers = [_cover(*pair, bindings) for pair in zip(part.operands, operands, strict=False)]
        if None not in covers:
            return [(part, node), *(pair for cover in covers for pair in cover or ())]
    return None


def _match(rule: Rule, root: Node, bindings: dict[str, Any]) -> Match:
    covers = (_cover(case.pattern, root, bindings) for case in rule.cases_for(root.op))
    covered = next(filter(None, covers), [])
    bound = [each for each in bindings.values() if isinstance(each, Node)]
    nodes = dict.fromkeys([root, *(node for _, node in covered), *bound])
    shown = {
        name: each.id if isinstance(each, Node) else str(each) for name, each in bindings.items()
    }
    for part, node in covered:
        if (variable := part.attributes.get("relation")) is not None and variable.value in shown:
            of_floats = node.operands[0].mode.is_float
            shown[variable.value] = relations.describe(node.attribute("relation"), of_floats)
    return Match(tuple([node.id for node in nodes]), shown)


class _Follower:
    """Keeps one function's trace in step with its graph."""

    def __init__(self, graph: Graph) -> None:
        self.trace = Trace(graph)
        self.nodes = dict(self.trace.first)
        self.stage = ""
        self.announced = 0
        #: The steps that have begun and not ended, the innermost last.
        self.open: list[Entry] = []
        self._watch(graph)

    def _watch(self, graph: Graph) -> None:
        graph.__class__ = _WatchedGraph
        self.graph = cast(_WatchedGraph, graph)
        self.graph.touched = {}

    def release(self) -> None:
        graph: Graph = self.graph
        del self.graph.touched
        graph.__class__ = Graph

    def changes(self, graph: Graph) -> Delta:
        """What differs since the last call. The optimizer may have gone on with a copy."""
        states: Delta
        if graph is self.graph:
            touched = self.graph.touched
            states = {node.id: None if node.op is Removed else _state(node) for node in touched}
            touched.clear()
        else:
            self.release()
            self._watch(graph)
            states = {**dict.fromkeys(self.nodes), **snapshot(graph)}
        delta = {key: state for key, state in states.items() if state != self.nodes.get(key)}
        apply(delta, self.nodes)
        return delta


class Recorder(Observer):
    """Records every function, or the one called `only`, in at most so much `room`.

    Each step, each state of a node and each of its operands takes one unit of room.
    """

    def __init__(self, only: str | None = None, room: float = float("inf")) -> None:
        self._only, self._room = only, room
        self._followers: dict[Symbol, _Follower] = {}
        #: The room that each function has taken, by name.
        self.sizes: defaultdict[str, int] = defaultdict(int)
        #: When the compiler last got control back from us.
        self._resumed = perf_counter()

    def enter(self, graph: Graph, stage: str) -> None:
        if follower := self._follow(graph):
            follower.stage = stage
        self._resumed = perf_counter()

    def before(self, graph: Graph, step: Step, node: Node | None, bindings: dict[str, Any]) -> None:
        searched = perf_counter() - self._resumed
        if follower := self._follow(graph):
            follower.trace.search_seconds += searched
            match = _match(step, node, bindings) if isinstance(step, Rule) and node else _NO_MATCH
            follower.open.append(Entry(follower.announced, follower.stage, step, match, {}, 0.0))
            follower.announced += 1
        self._resumed = perf_counter()

    def after(self, graph: Graph, step: Step) -> None:
        seconds = perf_counter() - self._resumed
        if follower := self._followers.get(graph.symbol):
            entry = follower.open.pop()._replace(delta=follower.changes(graph), seconds=seconds)
            self._keep(graph.symbol, entry)
        self._resumed = perf_counter()

    def finish(self, graph: Graph) -> Trace:
        """The trace of a function whose last graph this is. The graph is no longer watched.

        A step that raised an exception is its last entry, with whatever it had changed by then.
        """
        follower = self._followers.get(graph.symbol)
        while follower is not None and follower.open:
            delta = follower.changes(follower.graph)
            self._keep(graph.symbol, follower.open.pop()._replace(delta=delta))
        follower = self._follow(graph)
        assert follower is not None, f"{graph.symbol.name} was not recorded"
        follower.release()
        del self._followers[graph.symbol]
        return follower.trace

    def latest(self, graph: Graph) -> Graph:
        """The graph of this function that was last rewritten: `graph` or a copy of it."""
        follower = self._followers.get(graph.symbol)
        return graph if follower is None else follower.graph

    def _follow(self, graph: Graph) -> _Follower | None:
        symbol = graph.symbol
        if self._only not in (None, symbol.name):
            return None
        follower = self._followers.get(symbol)
        if follower is None:
            follower = self._followers[symbol] = _Follower(graph)
            self._take_room(symbol, follower.trace.first.values())
        elif delta := follower.changes(graph):
            self._keep(symbol, Entry(follower.announced, follower.stage, None, _NO_MATCH, delta, 0))
        return follower

    def _keep(self, symbol: Symbol, entry: Entry) -> None:
        self._followers[symbol].trace.entries.append(entry)
        self._take_room(symbol, entry.delta.values())

    def _take_room(self, symbol: Symbol, states: Iterable[NodeState | None]) -> None:
        size = 1 + sum([1 if state is None else 1 + len(state.operands) for state in states])
        self.sizes[symbol.name] += size
        self._room -= size
        if self._room < 0:
            raise TraceTooLargeError
