"""Faults in passes and in rules with an action: each tampers with the graph around that one step.

A saboteur is a generator. It runs up to its `yield` before the step, and on from there after it.
"""

from collections.abc import Callable
from typing import NamedTuple

from graftcc.ir import ops, relations
from graftcc.rewrite import Context, Observer


class Sabotage(NamedTuple):
    saboteur: Callable

    def plant(self, name):
        create = Context.__init__

        def create_watched(context, *arguments, **keywords):
            create(context, *arguments, **keywords)
            context.observer = Accomplice(name, self.saboteur, context.observer or Observer())

        Context.__init__ = create_watched


class Accomplice(Observer):
    """To the real observer, all that the saboteur does is part of the step."""

    def __init__(self, name, saboteur, observer):
        self._name, self._saboteur, self._observer = name, saboteur, observer
        self.enter = observer.enter

    def before(self, graph, step, node, bindings):
        self._observer.before(graph, step, node, bindings)
        if step.name == self._name:
            self._running = self._saboteur(graph, _Past(graph))
            next(self._running)

    def after(self, graph, step):
        if step.name == self._name:
            next(self._running, None)
        self._observer.after(graph, step)


class _Was(NamedTuple):
    op: object
    operands: list
    block: object
    users: list


class _Past(dict):
    """Each node as it was before the step."""

    def __init__(self, graph):
        super().__init__((n, _Was(n.op, [*n.operands], n.block, [*n.users])) for n in graph.nodes())
        self._graph = graph

    def new(self, op):
        return [node for node in _all(self._graph, op) if node not in self]

    def gone(self, op):
        return [node for node, was in self.items() if was.op is op and node.op is ops.Removed]

    def uses(self, old):
        """The places that had the value of `old`, and are still there."""
        return [
            (user, at)
            for user in self[old].users
            if user.op is self[user].op and user.op is not ops.Phi
            for at, operand in enumerate(self[user].operands)
            if operand is old and not user.is_memory_operand(at)
        ]


def _all(graph, op):
    return [node for node in graph.nodes() if node.op is op]


def _constant(node):
    return node.attributes[0] if node.op is ops.Const else None


def lower_switches(graph, past):
    """The search sends the case at its pivot to the wrong half."""
    yield
    for test in past.new(ops.Cmp):
        if test.attributes == (relations.LESS,):
            graph.rewire(test, test.operands, (relations.LESS_EQUAL,))


def fold_switch(graph, past):
    """The last value of a range of cases is missed."""
    for switch in _all(graph, ops.Switch):
        selector = switch.operands[0]
        if any(high == _constant(selector) for _, high, _ in switch.attribute("cases")):
            graph.set_operand(switch, 0, graph.constant(selector.mode, -123456789))
    yield


def inline_calls(graph, past):
    """A further result is taken from the first."""
    yield
    for result in past.gone(ops.Result):
        for source, position in past.uses(past[result].operands[0])[:1]:
            first = source.operands[position]
            for user, at in past.uses(result) if first.mode is result.mode else ():
                graph.set_operand(user, at, first)


def expand_library_calls(graph, past):
    """The byte of a `memset` is not repeated."""
    yield
    for store in past.new(ops.Store):
        if isinstance(value := _constant(stored := store.operands[2]), int):
            graph.set_operand(store, 2, graph.constant(stored.mode, stored.mode.wrap(value & 255)))


def promote_slots(graph, past):
    """A cleared integer reads as 1."""
    yield
    for load in past.gone(ops.Load) if past.gone(ops.Clear) else ():
        for user, at in past.uses(load) if load.mode.is_integer else ():
            if _constant(user.operands[at]) == 0:
                graph.set_operand(user, at, graph.constant(load.mode, 1))


def forward_loads(graph, past):
    """A store through another pointer is overlooked."""
    yield
    for load in _all(graph, ops.Load):
        memory, address = load.operands
        if memory.op is ops.Store and not load.attribute("volatile"):
            while memory.op in (ops.Store, ops.Load) and memory.operands[1] is not address:
                memory = memory.operands[0]
            if memory.op in (ops.Store, ops.Load):
                earlier = memory if memory.op is ops.Load else memory.operands[2]
                if earlier.mode is load.mode:
                    graph.replace_memory(load, load.operands[0])
                    graph.replace(load, earlier)


def remove_dead_stores(graph, past):
    """Any store is taken to be dead at a return."""
    yield
    for jump in _all(graph, ops.Return):
        store = jump.operands[0]
        if store.op is ops.Store and store.block is jump.block and not store.attribute("volatile"):
            graph.replace(store, store.operands[0])


def share_values(graph, past):
    """Comparisons are shared whatever their relations."""
    yield
    seen = {}
    for test in _all(graph, ops.Cmp):
        graph.replace(test, seen.setdefault((test.block, *test.operands), test))


def hoist_invariants(graph, past):
    """Only the first operand has to be invariant."""
    yield
    for node, was in past.items():
        if node.op.is_pure and node.block is not was.block:
            for user in [*node.users]:
                if user.op.is_pure and user.operands[0] is node:
                    graph.move(user, node.block)


def thread_jumps(graph, past):
    """The pass reads an unequal as an equal."""
    tests = [test for test in _all(graph, ops.Cmp) if test.attributes == (relations.NOT_EQUAL,)]
    for test in tests:
        test.attributes = (relations.EQUAL,)
    yield
    for test in tests:
        if test.op is ops.Cmp:
            test.attributes = (relations.NOT_EQUAL,)


def propagate_conditions(graph, past):
    """Where it learns anything, a positive divisor is enough to make a remainder unsigned."""
    yield
    if any(node.op is not was.op for node, was in past.items()):
        for node in _all(graph, ops.Mod):
            if (_constant(node.operands[1]) or 0) > 0:
                graph.rewire(node, node.operands, op=ops.UMod)


def convert_branches(graph, past):
    """The arms change places."""
    yield
    for select in past.new(ops.Select)[:1]:
        test, first, second = select.operands
        graph.rewire(select, [test, second, first])


def remove_tail_recursion(graph, past):
    """A sum starts at 1."""
    yield
    for phi in past.new(ops.Phi):
        if phi.mode.is_integer and _constant(phi.operands[0]) == 0:
            graph.set_operand(phi, 0, graph.constant(phi.mode, 1))


SABOTAGES = {
    saboteur.__name__: Sabotage(saboteur)
    for saboteur in (
        lower_switches,
        fold_switch,
        inline_calls,
        expand_library_calls,
        promote_slots,
        forward_loads,
        remove_dead_stores,
        share_values,
        hoist_invariants,
        thread_jumps,
        propagate_conditions,
        convert_branches,
        remove_tail_recursion,
    )
}
