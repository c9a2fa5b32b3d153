"""Compiles a module with a recorder watching, and divides what happened into steps."""

from __future__ import annotations

from collections import Counter
from typing import Literal, NamedTuple, TypeAlias

from graftcc import isel
from graftcc.driver.demand import collector_paused
from graftcc.driver.settings import Settings
from graftcc.ir import Graph, Module, Node, Symbol, ops
from graftcc.opt import Optimizer
from graftcc.opt.analysis import library
from graftcc.opt.analysis.whole_module import Unit
from graftcc.opt.rules.library import OPERATIONS
from graftcc.prove.validation import Assumptions, Library
from graftcc.rewrite import Context, Rule
from graftcc.rewrite.context import Step as Rewriter
from graftcc.rewrite.trace import (
    Delta,
    Entry,
    Match,
    NodeState,
    Recorder,
    Snapshot,
    apply,
    snapshot,
)

#: How a rewrite is known to be right: as a built-in rule, by a look at its change, or not yet.
Ground: TypeAlias = Literal["rule", "plain", "open"]

_LIBRARY = Library(
    library.CONSTANT, library.READ_ONLY, library.SETS_ERRNO, library.ALLOCATORS, OPERATIONS
)


class History(NamedTuple):
    """Every rewrite that changed one function."""

    #: For all about the function that is not a node.
    graph: Graph
    first: Snapshot
    entries: list[Entry]
    grounds: list[Ground]
    assumptions: Assumptions

    def steps(self) -> list[range]:
        """Each pass, and each run of rules and actions between two, unless it has only rules."""
        starts = [
            index
            for index, entry in enumerate(self.entries)
            if not index
            or not all(_continues(each, entry) for each in self.entries[index - 1 : index + 1])
        ]
        spans = map(range, starts, [*starts[1:], len(self.entries)])
        return [span for span in spans if any(self.grounds[index] != "rule" for index in span)]


def _continues(entry: Entry, latest: Entry) -> bool:
    return isinstance(entry.step, Rule) and entry.stage == latest.stage


def is_built_in_rule(step: Rewriter | None) -> bool:
    return isinstance(step, Rule) and step.action is None and not step.is_users


class Watcher(Recorder):
    """Make it before anything has changed `module`."""

    def __init__(self, module: Module, pic: bool) -> None:
        super().__init__()
        self._graphs, self._simplified = list(module.functions.values()), dict[Symbol, Graph]()
        self._known = _assumptions(module.copy(), pic, self._simplified)

    def histories(self, optimizer: Optimizer | None = None) -> list[History]:
        if optimizer is not None and optimizer.level > 1:
            self._simplified.update((s, body.graph) for s, body in optimizer.inliner.bodies.items())
        return [self._history(self.latest(graph)) for graph in self._graphs]

    def _history(self, graph: Graph) -> History:
        trace = self.finish(graph)
        entries = [entry for entry in trace.entries if entry.delta]
        if unseen := _difference(trace.replay(), snapshot(graph)):
            entries.append(Entry(len(trace.entries), "", None, Match((), {}), unseen, 0.0))
        return History(graph, trace.first, entries, _grounds(trace.first, entries), self._known)

    def after(self, graph: Graph, step: Rewriter) -> None:
        # Code may change a node behind the graph's back, which must not pass for a later rule.
        touched: dict[Node, None] = getattr(graph, "touched", {})
        if step.is_users and step.action is not None if isinstance(step, Rule) else touched:
            touched.update(dict.fromkeys(graph.nodes()))
        super().after(graph, step)


def record(module: Module, settings: Settings) -> tuple[list[History], Exception | None]:
    """The histories, up to what stopped the compiler if anything did. This uses `module` up."""
    watcher, failure = Watcher(module, settings.pic), None
    context = Context(settings.without, watcher, settings.verify)
    with collector_paused():
        optimizer = Optimizer(module, settings.level, context, settings.rules, settings.pic)
        try:
            optimizer.run()
            for graph in module.functions.values():
                if graph.symbol.defined:
                    isel.select(graph, context, module.target, settings.options.jump_tables)
        except Exception as exception:
            failure = exception
        return watcher.histories(optimizer), failure


def _difference(recorded: Snapshot, real: Snapshot) -> Delta:
    return {
        key: real.get(key) for key in {**recorded, **real} if recorded.get(key) != real.get(key)
    }


def _assumptions(module: Module, pic: bool, simplified: dict[Symbol, Graph]) -> Assumptions:
    """Of a module as the front end left it. `simplified` are the bodies that were inlined."""
    unit = Unit(module, pic)

    def size_of(symbol: Symbol) -> int | None:
        data = module.data.get(symbol)
        return data.size if data is not None and unit.is_final(symbol) else None

    def body(symbol: Symbol) -> Graph | None:
        graph = module.functions.get(symbol)
        is_known = graph is not None and unit.is_final(symbol) and not graph.returns_twice
        return simplified.get(symbol, graph if is_known else None)

    return Assumptions(
        _LIBRARY,
        unit.is_distinct,
        unit.is_private,
        size_of,
        unit.constant_data,
        unit.fixed_arguments,
        body,
    )


def _grounds(first: Snapshot, entries: list[Entry]) -> list[Ground]:
    nodes = dict(first)
    uses = Counter(operand for state in nodes.values() for operand in state.operands)
    grounds: list[Ground] = []
    for entry in entries:
        for key, state in entry.delta.items():
            uses.subtract(nodes[key].operands if key in nodes else ())
            uses.update(state.operands if state else ())
        if is_built_in_rule(entry.step):
            grounds.append("rule")
        else:
            is_whole = not any(uses[key] for key, state in entry.delta.items() if state is None)
            grounds.append("plain" if is_whole and _is_plain(entry.delta, nodes) else "open")
        apply(entry.delta, nodes)
    return grounds


def _is_value(state: NodeState) -> bool:
    return state.op.is_pure or state.op.is_leaf or state.op in (ops.Phi, ops.Result)


def _is_plain(delta: Delta, nodes: Snapshot) -> bool:
    """Whether it only removes values, puts one in place of its twin, or renames an operation."""
    if any(key not in nodes for key in delta):
        return False
    gone = [key for key, state in delta.items() if state is None]
    if not all(_is_value(nodes[key]) for key in gone):
        return False
    pairs = set()
    for key, state in delta.items():
        if state is None:
            continue
        old = nodes[key]
        is_renamed = old.op is ops.Call and state.op.selected_from is old.op
        if is_renamed and (state.op.operands, state.op.attributes) == (
            old.op.operands,
            old.op.attributes,
        ):
            old = old._replace(op=state.op)
        if (
            len(old.operands) != len(state.operands)
            or old._replace(operands=state.operands) != state
        ):
            return False
        pairs |= {
            pair for pair in zip(old.operands, state.operands, strict=True) if pair[0] != pair[1]
        }
    if not pairs:
        return True
    (old_key, new_key), *others = pairs
    return not others and gone == [old_key] and _is_twin(old_key, new_key, nodes)


def _is_twin(old_key: int, new_key: int, nodes: Snapshot) -> bool:
    old, new = nodes[old_key], nodes[new_key]
    if old.op is ops.Phi and set(old.operands) - {old_key} == {new_key}:
        return True
    orders = (old.operands, old.operands[::-1])[: 1 + old.op.commutative]
    return (
        new.operands in orders and old._replace(operands=new.operands, location=new.location) == new
    )


def restore(nodes: Snapshot, like: Graph) -> Graph:
    """A graph of these nodes, to read. Raises KeyError if one names a node that is not there."""
    graph = Graph(like.symbol, like.signature, like.location)
    graph.returns_twice, graph.unwinding = like.returns_twice, like.unwinding
    made = {key: Node() for key in nodes}
    for key, node in made.items():
        state = nodes[key]
        node.id, node.op, node.mode, node.waiting = key, state.op, state.mode, 0
        node.attributes, node.location = state.attributes, state.location
        node.users, node.members, node.phis = {}, {}, {}
    for key, node in made.items():
        node.block = made[nodes[key].block]
        node.operands = [made[operand] for operand in nodes[key].operands]
        for operand in node.operands:
            operand.users[node] = None
        if node.block is not node:
            node.block.members[node] = None
        if node.op is ops.Phi:
            node.block.phis[node] = None
    graph.blocks = {node: None for node in made.values() if node.block is node}
    graph.start_block, graph.start = made[like.start_block.id], made[like.start.id]
    graph.end_block, graph.end = made[like.end_block.id], made[like.end.id]
    return graph
