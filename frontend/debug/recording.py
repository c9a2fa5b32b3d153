"""Gives each node of a function its `Point`: the scope that it was made in, and the variables.

Reading a variable would make Phis, and so change the code. This only listens while the graph is
built, and afterwards works out from the assignments and the Phis that exist what is known where.
Time is counted in the ids of nodes.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from operator import attrgetter, itemgetter
from typing import TypeAlias

from graftcc.frontend import tree
from graftcc.frontend.debug.types import Describer
from graftcc.ir import Graph, Location, Node, ops
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.builder import Builder, Variable
from graftcc.ir.debug import source
from graftcc.ir.debug.notes import Notes, is_load
from graftcc.ir.debug.points import LOST, Point, State, Value
from graftcc.ir.modes import I64, POINTER

#: What the builder's variables hold, memory among them.
_Held: TypeAlias = dict[Variable, Value]


def _is_write(node: Node) -> bool:
    return node.op.is_effect and not is_load(node)


class Recorder:
    def __init__(
        self,
        describer: Describer,
        symbol: tree.Symbol,
        builder: Builder,
        homes: Mapping[tree.Symbol, Variable | Node],
        array_addresses: Mapping[tree.Symbol, tree.Symbol],
    ) -> None:
        self._describer, self._builder, self._graph = describer, builder, builder.graph
        self._homes, self._array_addresses = homes, array_addresses
        self._function = describer.function(symbol)
        self._notes = Notes(builder.graph)
        builder.writes = []
        self._scope: source.Scope | None = None
        self._scopes: list[tuple[int, source.Scope]] = []
        self._symbols: dict[source.Variable, tree.Symbol] = {}
        self._body_start = 0
        #: At -O0: the hidden local that points to a parameter which lies outside the frame.
        self.pointers: dict[tree.Symbol, tree.Symbol] = {}
        self._addresses: dict[Node, Value] = {}
        self._writes: dict[Node, list[tuple[int, Variable, Value]]] = defaultdict(list)
        self._visible: dict[source.Scope, list[tuple[source.Variable, Variable | None]]] = {}
        self._declared: dict[Variable, Location | None] = {}
        self._assigned_at: dict[Value, Location | None] = {}
        self._composed: dict[tuple[object, ...], Value] = {}

    # While the graph is built.

    def open(self, symbols: Sequence[tree.Symbol], parameters: Sequence[tree.Symbol] = ()) -> None:
        variables = []
        for position, symbol in enumerate((*parameters, *symbols)):
            if symbol.name:
                variable = self._describer.variable(symbol, position < len(parameters))
                variables += [*(variable.type.lengths if variable.type else ()), variable]
                self._symbols[variable] = symbol
        self._enter(source.Scope(self._function, self._scope, variables))

    def close(self) -> None:
        assert self._scope is not None and self._scope.outer is not None
        self._enter(self._scope.outer)

    def _enter(self, scope: source.Scope) -> None:
        self._scopes.append((self._graph.next_id if self._scopes else 0, scope))
        self._scope = scope

    def begin_body(self) -> None:
        self._body_start = self._graph.next_id

    # Where a variable is.

    def _alone(self, value: Value) -> Value:
        """A copy that can be an operand."""
        if value.node is not None:
            return self._notes.value(value.node)
        return Value(value.mode, value.op, (), value.attributes)

    def _content(self, symbol: tree.Symbol | None, held: _Held) -> Value:
        if symbol is None:
            return Value(I64)
        home = self._homes.get(symbol)
        if isinstance(home, Variable):
            return self._alone(held.get(home, LOST))
        if home is None or symbol in self.pointers:
            address = self._content(self.pointers.get(symbol) or self._pointer(symbol), held)
        else:
            address = self._alone(self._addresses[home])
        return Value(POINTER, ops.Load, (address,))

    def _pointer(self, symbol: tree.Symbol) -> tree.Symbol | None:
        return self._array_addresses.get(symbol)

    def _compose(self, variable: source.Variable, held: _Held) -> Value:
        """One that is in memory, or is the length of an array."""
        array = self._describer.arrays.get(variable)
        if array is None:
            symbol = self._symbols[variable]
            inputs = [self._pointer(symbol)]
        else:
            inputs = [array.size_variable, getattr(array.element, "size_variable", None)]
        homes = [self._homes.get(each) for each in inputs if each]
        key = (variable, *[held.get(home) for home in homes if isinstance(home, Variable)])
        if key in self._composed:
            return self._composed[key]
        if array is None:
            value = self._content(symbol, held)
        else:
            element = Value(I64, ops.Const, (), (max(1, array.element.size),))
            element = element if inputs[1] is None else self._content(inputs[1], held)
            value = Value(I64, ops.UDiv, (self._content(inputs[0], held), element))
        self._composed[key] = value
        return value

    def _automatic(self, scope: source.Scope) -> list[tuple[source.Variable, Variable | None]]:
        """The locals in sight, each with the builder's variable if that is all there is to it."""
        if scope not in self._visible:
            found = self._visible[scope] = [*self._automatic(scope.outer)] if scope.outer else []
            for variable in scope.variables:
                symbol = self._symbols.get(variable)
                home = self._homes.get(symbol) if symbol else None
                if symbol is None or not symbol.static:
                    found.append((variable, home if isinstance(home, Variable) else None))
        return self._visible[scope]

    def _values(self, scope: source.Scope, held: _Held) -> dict[source.Variable, Value]:
        return {
            variable: self._compose(variable, held) if home is None else held[home]
            for variable, home in self._automatic(scope)
            if home is None or home in held
        }

    # Once it is built.

    def finish(self) -> Graph:
        builder, graph, notes = self._builder, self._graph, self._notes
        builder.seal_all()
        graph.notes = notes
        for home in self._homes.values():
            if isinstance(home, Node):
                is_fixed = graph.homes is not None and home.op is ops.Slot
                slot = Value(POINTER, ops.Slot, (), home.attributes)
                self._addresses[home] = slot if is_fixed else notes.value(home)
        named = {home for home in self._homes.values() if isinstance(home, Variable)}
        if graph.homes is None:
            for phi, variable in builder.phis.items():
                if variable in named or variable is builder.memory:
                    value = notes.value(phi, variable is builder.memory)
                    self._writes[phi.block].append((0, variable, value))
            for time, block, location, variable, node in builder.writes or ():
                if variable in named:
                    self._assigned_at[value := notes.value(node)] = location
                    self._writes[block].append((time, variable, value))
        builder.finish()

        root = self._scopes[0][1]
        assert graph.location is not None
        if graph.homes is None:
            self._follow_values(root)
        else:
            notes.entry = Point.at(graph.location, State(root, {}, is_statement=True))
            for _, scope in self._scopes:
                notes.fixed |= self._values(scope, {})
            for block in graph.blocks:
                self._annotate(block, {})
        return graph

    def _follow_values(self, root: source.Scope) -> None:
        graph, notes, memory = self._graph, self._notes, self._builder.memory
        for variable, symbol in self._symbols.items():
            if isinstance(home := self._homes.get(symbol), Variable):
                self._declared[home] = variable.location
        flow = ControlFlow(graph)
        for block in flow.order:
            writes = self._writes[block]
            writes += [
                (n.id + 1, memory, notes.value(n, True)) for n in block.members if _is_write(n)
            ]
            writes.sort(key=itemgetter(0))
        start = {memory: notes.value(graph.start, True)}
        self._writes[graph.start_block].append((0, memory, start[memory]))
        received = {
            variable: value
            for edge in flow.edges[graph.start_block]
            for time, variable, value in self._writes[edge.target]
            if time <= self._body_start
        }
        homes = self._automatic(root)
        values = {v: received[home] for v, home in homes if v.is_parameter and home in received}
        assert graph.location is not None
        notes.entry = Point.at(graph.location, State(root, values, is_statement=True))

        entering: dict[Node, _Held] = {}
        leaving: dict[Node, _Held] = {}
        is_settled = False
        while not is_settled:
            is_settled = True
            for block in flow.order:
                held = _common([leaving[j.block] for j in block.operands if j.block in leaving])
                if block not in entering or held != entering[block]:
                    entering[block], is_settled = held, False
                    leaving[block] = held | {v: value for _, v, value in self._writes[block]}
        for block, held in entering.items():
            self._annotate(block, held)

    def _annotate(self, block: Node, held: _Held) -> None:
        """Where a line has begun to assign, it is shown as it was at its start while memory is the
        same. After that, and in a call, a variable that it has changed is hidden: a breakpoint on
        the line can stop at any of its instructions."""
        memory, is_fixed = self._builder.memory, self._graph.homes is not None
        writes = self._writes[block][::-1]
        shown = held.copy()
        changed: set[Variable] = set()
        line, point, values = None, None, None
        for node in (block, *sorted(block.members, key=attrgetter("id"))):
            if node.location is None:
                continue
            scope = self._scopes[bisect_right(self._scopes, node.id, key=itemgetter(0)) - 1][1]
            if node is block or node.op is ops.Phi:
                node.location = Point.at(node.location, State(scope, {}))
                continue
            if changed and node.location != line:
                shown, changed, values = held.copy(), set(), None
            has_written = node.op is ops.Call
            while writes and writes[-1][0] <= node.id:
                time, variable, value = writes.pop()
                is_here = time > self._body_start and self._assigned_at.get(value) == node.location
                is_unset = held.get(variable, LOST).is_lost
                if is_here and not (is_unset and self._declared.get(variable) == node.location):
                    changed.add(variable)
                else:
                    shown[variable], values = value, None
                    changed.discard(variable)
                    has_written |= variable is memory
                held[variable] = value
            if node.id < self._body_start:
                node.location = self._notes.entry
                continue
            if changed and has_written:
                shown, values = {v: each for v, each in held.items() if v not in changed}, None
            is_statement = node.op is not ops.Jmp or node.id in self._graph.stops
            if values is None or point is None or point.state.scope is not scope:
                values = {} if is_fixed else self._values(scope, shown)
            line = node.location
            state = State(scope, values, shown.get(memory, LOST), is_statement)
            if point is None or point != line or point.state != state:
                point = Point.at(line, state)
            node.location = point


def _common(sources: list[_Held]) -> _Held:
    if not sources:
        return {}
    held = sources[0].copy()
    for other in sources[1:]:
        for variable, value in list(held.items()):
            theirs = other.get(variable)
            if theirs is not value and (theirs is None or not value.is_same(theirs)):
                del held[variable]
    return held
