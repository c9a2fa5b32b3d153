"""Keeps a graph's points true while it is rewritten.

A value follows its node through replacements. When the node goes, the value is described by the
node's operands, or else is lost. Whatever copies nodes gives the copies their own points. When in
doubt a value is lost, since a debugger that says so is better than one that misleads.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

from graftcc.ir import ops
from graftcc.ir.debug.points import LOST, OUTDATED, PIECES, Point, State, Value
from graftcc.ir.debug.source import Variable
from graftcc.ir.graph import Graph, Node
from graftcc.ir.modes import MEMORY

#: The operations that a debugger can do in our place, and how many of them deep.
RECOMPUTABLE = frozenset(
    (
        *(ops.Add, ops.Sub, ops.Mul, ops.And, ops.Or, ops.Eor, ops.Shl, ops.Shr, ops.Shrs),
        *(ops.Not, ops.Neg, ops.Sext, ops.Zext, ops.Trunc),
    )
)
_DEEPEST = 5


def is_load(node: Node) -> bool:
    return (node.op.selected_from or node.op) is ops.Load


def last_write(memory: Node) -> Node:
    seen = set()  # In a loop that nothing enters, a load can follow itself.
    while is_load(memory) and memory not in seen:
        seen.add(memory)
        memory = memory.operands[0]
    return memory


class Reaching:
    """Which node a variable is at the end of a block, as far as that takes no new Phi."""

    def __init__(self, known: Mapping[Node, Node]) -> None:
        self._known: dict[Node, Node | None] = dict(known)

    def at_end_of(self, start: Node) -> Node | None:
        known = self._known
        if start not in known:
            found: set[Node | None] = set()
            blocks, seen = [start], {start}
            for block in blocks:
                if block in known or not block.operands:
                    found.add(known.get(block))
                    if None in found or len(found) > 1:
                        known[start] = None
                        return None
                    continue
                sources = {jump.block for jump in block.operands} - seen
                blocks += sources
                seen |= sources
            known.update(dict.fromkeys(blocks, found.pop() if found else None))
        return known[start]


class _Renaming:
    """Makes points in which other nodes stand for some, and remembers what it has made."""

    def __init__(self, notes: Notes, rename: Callable[[Value], Value | None]) -> None:
        self._notes, self._rename = notes, rename
        self._values: dict[Value, Value] = {LOST: LOST}
        self._tables: dict[int, tuple[object, dict[Variable, Value]]] = {}
        self._points: dict[int, tuple[Point, Point]] = {}
        self.call: tuple[Point, int] | None = None

    def _fresh(self, old: Value) -> Value:
        if (new := self._rename(old)) is not None:
            return new
        if old.node is not None:
            return self._notes.value(old.node, old.mode is MEMORY)
        return Value(old.mode, old.op, tuple(map(self._fresh, old.operands)), old.attributes)

    def value(self, old: Value) -> Value:
        if old not in self._values:
            self._values[old] = self._fresh(old)
        return self._values[old]

    def point(self, old: Point, only: set[Value] | None = None) -> Point:
        """`only` holds all the values that can change."""
        if id(old) not in self._points:
            state = old.state
            values, memory, caller, site = state.values, state.memory, state.caller, state.site
            if id(values) in self._tables:
                values = self._tables[id(values)][1]
            elif only is None or not only.isdisjoint(values.values()):
                values = {
                    variable: self.value(value) if only is None or value in only else value
                    for variable, value in values.items()
                }
                self._tables[id(state.values)] = state, values
            if only is None or memory in only:
                memory = self.value(memory)
            if caller is not None:
                caller = self.point(caller, only)
            elif self.call is not None:
                caller, site = self.call
            new = old
            if (
                values is not state.values
                or memory is not state.memory
                or caller is not state.caller
            ):
                new = Point.at(
                    old, State(state.scope, values, memory, state.is_statement, caller, site)
                )
            self._points[id(old)] = old, new
        return self._points[id(old)][1]

    def apply(self, nodes: Iterable[Node], only: set[Value] | None = None) -> None:
        for node in nodes:
            if isinstance(node.location, Point):
                node.location = self.point(node.location, only)


def _holding(nodes: Iterable[Node], values: set[Value]) -> list[Node]:
    return [
        node
        for node in nodes
        if type(node.location) is Point and not values.isdisjoint(node.location.values)
    ]


class Notes:
    #: The function's first moment, when it has only its parameters.
    entry: Point

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        #: The variables that have one place throughout.
        self.fixed: dict[Variable, Value] = {}
        self._values: dict[Node, list[Value]] = {}
        self._memories: dict[Node, list[Value]] = {}
        self._jumps: dict[Node, Node] = {}
        self._merging: tuple[Node, Node] | None = None

    def value(self, node: Node | None, as_memory: bool = False) -> Value:
        """A new value that follows `node`."""
        value = Value(MEMORY if as_memory or node is None else node.mode)
        if node is not None and node.op is not ops.Removed and node.op is not ops.Undef:
            self._follow([value], last_write(node) if as_memory else node, as_memory)
        return value

    def _follow(self, values: list[Value], node: Node, as_memory: bool) -> None:
        (self._memories if as_memory else self._values).setdefault(node, []).extend(values)
        for value in values:
            value.node = node

    def follows(self, node: Node) -> bool:
        return node in self._values

    def _depending_on(self, nodes: Iterable[Node]) -> set[Value]:
        return {
            outer
            for node in nodes
            for value in (*self._values.get(node, ()), *self._memories.get(node, ()))
            for outer in value.outwards()
        }

    # What the graph tells.

    def replaced(self, old: Node, new: Node) -> None:
        self.replaced_memory(old, new)
        if old not in self._values or new.mode is not old.mode or new.op is ops.Undef:
            return
        # An effect whose value nobody needs may give way to the effect before it.
        is_skipped = old.op.takes_memory and new is old.operands[0]
        if not is_skipped or (is_load(new) and new.operands[1:] == old.operands[1:]):
            self._follow(self._values.pop(old), new, as_memory=False)

    def replaced_memory(self, old: Node, new: Node) -> None:
        if old in self._memories:
            self._follow(self._memories.pop(old), last_write(new), as_memory=True)

    def removed(self, node: Node) -> None:
        for value in self._memories.pop(node, ()):
            value.node = None
        op = node.op
        for value in self._values.pop(node, ()):
            value.node = None
            if (leaf := op.selected_from or op) is ops.Const or leaf is ops.SymConst:
                value.become(leaf, (), node.attributes)
            elif op in RECOMPUTABLE and len(list(value.outwards())) < _DEEPEST:
                value.become(op, tuple(map(self.value, node.operands)), ())

    def _jump_of(self, block: Node) -> Node | None:
        jump = self._jumps.get(block)
        if jump is None or jump.block is not block or not jump.op.is_jump:
            jump = next((node for node in reversed(block.members) if node.op.is_jump), None)
        if jump is not None:
            self._jumps[block] = jump
        return jump

    def moving(self, node: Node, block: Node) -> None:
        """Between two whole blocks, a node is to run ahead of its line, and perhaps without it."""
        if self._merging != (node.block, block):
            jump = self._jump_of(block)
            if jump is None or self._jump_of(node.block) is None:
                self._merging = node.block, block
            elif isinstance(there := jump.location, Point):
                node.location = Point.at(there, there.state._replace(is_statement=False))
            else:
                node.location = there
        if node.op.is_jump:
            self._merging = None

    def _copying(self, copies: Mapping[Node, Node]) -> _Renaming:
        """For the points of another graph, none of whose nodes may be left in them."""

        def rename(old: Value) -> Value | None:
            if old.node is None:
                return None
            return self.value(copies.get(old.node), old.mode is MEMORY)

        return _Renaming(self, rename)

    def copy(self, twin: Graph, twins: Mapping[Node, Node]) -> Notes:
        notes = Notes(twin)
        renaming = notes._copying(twins)
        renaming.apply(twins.values())
        notes.entry = renaming.point(self.entry)
        notes.fixed = {variable: renaming.value(value) for variable, value in self.fixed.items()}
        return notes

    # What passes tell.

    def forget(self, nodes: Iterable[Node]) -> None:
        """These nodes, and what is computed from them, will no longer be what the source says."""
        doomed = list(nodes)
        seen = set(doomed)
        for node in doomed:
            for value in self._values.pop(node, ()):
                value.node = None
            users = [user for user in node.users if user.op.is_pure and user not in seen]
            doomed += users
            seen.update(users)

    def outdate(self, states: Iterable[Node]) -> None:
        """After each of these effects and Phis, memory will lack something that was stored."""
        for state in states:
            for value in self._memories.pop(state, ()):
                value.node, value.op = None, OUTDATED

    def rename(self, nodes: Iterable[Node], others: Mapping[Node, Node]) -> None:
        """At the points of `nodes`, each key of `others` gives way to its value."""

        def rename(old: Value) -> Value | None:
            if old.node is None or old.node not in others:
                return None
            return self.value(others[old.node], old.mode is MEMORY)

        _Renaming(self, rename).apply(nodes, self._depending_on(others))

    def inlined(self, call: Node, copies: Mapping[Node, Node], body: Iterable[Node]) -> None:
        """`body` holds the new nodes, which still have the callee's points."""
        renaming, at = self._copying(copies), call.location
        if not isinstance(at, Point):
            at = Point.at(at or self.entry, State(self.entry.state.scope, {}))
        renaming.call = at, call.id
        renaming.apply(body)

    def duplicated(
        self,
        region: set[Node],
        copies: Mapping[Node, Node],
        joined: Mapping[tuple[Node, bool], Mapping[Node, Node]],
    ) -> None:
        """Beyond some blocks and their copy, a value is whichever of two was computed.

        `joined` says which that is at the end of some blocks, for a node as a value or as memory.
        """
        members = [node for block in region for node in block.members if node in copies]
        twins = {copies[block] for block in region}
        self.rename(
            [node for twin in twins for node in twin.members], {n: copies[n] for n in members}
        )
        only, searches = self._depending_on(members), dict[tuple[Node, bool], Reaching]()
        made: dict[tuple[Value, Node | None], Value] = {}

        def rename(old: Value) -> Value | None:
            node, as_memory = old.node, old.mode is MEMORY
            if node is None or node.block not in region:
                return None
            if (key := (node, as_memory)) not in searches:
                own = {node.block: node, copies[node.block]: copies[node]}
                searches[key] = Reaching(joined.get(key, own))
            found = searches[key].at_end_of(block)
            if old.user is not None:
                return self.value(found, as_memory)
            if (old, found) not in made:
                made[old, found] = old if found is node else self.value(found, as_memory)
            return made[old, found]

        for block in self.graph.blocks if only else ():
            nodes = _holding(block.members, only)
            if nodes and block not in region and block not in twins:
                _Renaming(self, rename).apply(nodes, only)

    def promoting(self, slots: Iterable[Node]) -> list[tuple[Node, Node | None]]:
        """The nodes whose points have a variable in one of these slots, each with its memory."""
        only = self._depending_on(slots)
        nodes = _holding(self.graph.nodes(), only) if only else []
        return [(n, n.location.state.memory.node) for n in nodes if isinstance(n.location, Point)]

    def promoted(self, nodes: Iterable[Node], pieces: Mapping[Node, dict[int, Node]]) -> None:
        """At the points of `nodes`, each slot's content is these values at these offsets."""

        def rename(old: Value) -> Value | None:
            slot = old.operands[0].node if old.op is ops.Load else None
            if slot is None or slot not in pieces:
                return None
            parts = pieces[slot]
            return Value(old.mode, PIECES, tuple(map(self.value, parts.values())), tuple(parts))

        _Renaming(self, rename).apply(nodes, self._depending_on(pieces))
