"""The graph of one function, and the few methods through which it changes.

Operands are ordered edges from user to definition. Every change goes through `add`, `rewire`,
`move`, `replace`, `replace_memory` or `remove`. Each costs as much as the edges it touches, keeps
the use lists exact, and puts the nodes that may now match a rule on the worklist.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from typing import Any, Literal, Protocol, TypeVar

from graftcc.ir.arithmetic import float_to_bits
from graftcc.ir.entities import Location, Signature, StackSlot, Symbol
from graftcc.ir.modes import CONTROL, MEMORY, Mode
from graftcc.ir.operation import Op
from graftcc.ir.ops import VALUE, Const, End, EndBlock, Phi, Removed, Start, StartBlock

#: The `waiting` of a node that has itself changed. No pattern is more layers deep than this.
CHANGED = 16

#: A node with more operands than this is wide, like the join after a huge switch. Each change to
#: one of its operands must not cost a walk over all of them.
WIDE = 32

_NO_MEMBERS: dict[Node, None] = {}
_Result = TypeVar("_Result")


class Node:
    """One operation in a graph. Read its fields freely; change them only through the graph.

    `users` and `members` are dicts for their order: they are sets that iterate the same way in
    every run. A node that uses another twice is among its users once. A block is its own `block`.
    """

    __slots__ = (
        "attributes",
        "block",
        "id",
        "location",
        "members",
        "mode",
        "op",
        "operands",
        "phis",
        "users",
        "waiting",
    )
    id: int
    op: Op
    mode: Mode
    block: Node
    operands: list[Node]
    attributes: tuple[Any, ...]
    location: Location | None
    users: dict[Node, None]
    members: dict[Node, None]
    #: Only a block has this: the Phis among its members.
    phis: dict[Node, None]
    #: 0 off the worklist. Otherwise, how many layers of nodes, from this one through its users,
    #: could match anew because of what changed here. A wavefront cuts that down to the depth of
    #: its own patterns.
    waiting: int

    def attribute(self, name: str) -> Any:
        return self.attributes[self.op.attributes.index(name)]

    def is_memory_operand(self, position: int) -> bool:
        """Whether that edge carries memory, not a value. A Load or a Call gives both."""
        if self.op.takes_memory:
            return position == 0
        return self.mode is MEMORY

    def number(self) -> tuple[Any, ...] | None:
        """What is equal for two nodes of a block that compute the same; None if that is unknown."""
        op, operands = self.op, self.operands
        if op.commutative and operands[0].id > operands[1].id:
            return (op, self.block, self.mode, self.attributes, operands[1], operands[0])
        if op.is_pure or op is Phi:
            return (op, self.block, self.mode, self.attributes, *operands)
        return None

    def __repr__(self) -> str:
        return f"{self.op.name}#{self.id}"


class Notes(Protocol):
    """What the graph and the passes tell debug information. `debug/notes.py` explains each."""

    def replaced(self, old: Node, new: Node) -> None: ...
    def replaced_memory(self, old: Node, new: Node) -> None: ...
    def removed(self, node: Node) -> None: ...
    def moving(self, node: Node, block: Node) -> None: ...
    def copy(self, twin: Graph, twins: Mapping[Node, Node]) -> Notes: ...
    def forget(self, nodes: Iterable[Node]) -> None: ...
    def outdate(self, states: Iterable[Node]) -> None: ...
    def rename(self, nodes: Iterable[Node], others: Mapping[Node, Node]) -> None: ...
    def inlined(self, call: Node, copies: Mapping[Node, Node], body: Iterable[Node]) -> None: ...
    def duplicated(self, region: set[Node], copies: Mapping[Node, Node], joined: Any) -> None: ...


class Graph:
    #: What to `touch` a node with so that every pattern that holds it is tried again.
    reach = CHANGED

    def __init__(
        self, symbol: Symbol, signature: Signature, location: Location | None = None
    ) -> None:
        self.symbol = symbol
        self.signature = signature
        self.location = location
        #: What the source says about inlining this function.
        self.inline: Literal["always", "hinted", "default", "never"] = "default"
        #: It calls `setjmp` or its kin, so control may come back along no edge of the graph.
        self.returns_twice = False
        #: What the source says about a stack canary for this function, whatever the flags choose.
        self.stack_protector: Literal["always", "default", "never"] = "default"
        #: If an unwinder passes through, it calls this function with the address of this slot.
        self.unwinding: tuple[Symbol, StackSlot] | None = None
        #: The next three are set only on the way from C to assembly, so IR text has none of them.
        #: With -g: what the source's variables hold.
        self.notes: Notes | None = None
        #: At -O0: each variable's slot, used or not, and whether the program itself needs it.
        self.homes: dict[StackSlot, bool] | None = None
        #: At -O0: the ids of the jumps that are statements, where a debugger must be able to stop.
        self.stops: set[int] = set()

        self.blocks: dict[Node, None] = {}
        self.next_id = 0
        self.worklist: list[Node] = []
        #: A control edge was cut, so some loop may be unreachable and yet have predecessors.
        self.may_have_dead_loops = False
        #: The results of `analysis`. They all go with any change to a block or a jump's place.
        #: Whoever asks for one that also depends on values must `forget` it in time.
        self.analyses: dict[Callable[..., Any], Any] = {}
        #: Value numbering's table, which holds the users of the nodes in `indexed` by what they
        #: compute. Entries go stale, so whoever finds one checks it.
        self.numbered: dict[tuple[Any, ...], Node] = {}
        self.indexed: set[Node] = set()
        #: The leaves that are shared. An entry is stale once its node has another operation.
        self._constants: dict[Mode, dict[float, Node]] = {mode: {} for mode in VALUE.modes}
        self._leaves: dict[tuple[Any, ...], Node] = {}
        #: For a wide node: a list of operands that it has had, and where each stands in that.
        self._positions: dict[Node, tuple[list[Node], dict[Node, list[int]]]] = {}

        self.start_block = self.add_block(StartBlock, [], (), location)
        self.start = self.add(Start, CONTROL, self.start_block, [], (), location)
        self.end_block = self.add_block(EndBlock, [], (), location)
        self.end = self.add(End, CONTROL, self.end_block, [], (), location)

    def nodes(self) -> Iterator[Node]:
        """Every block and every node. Make a list of it before changing the graph."""
        for block in self.blocks:
            yield block
            yield from block.members

    def size(self) -> int:
        return sum(len(block.members) + 1 for block in self.blocks)

    def analysis(self, kind: Callable[..., _Result], *more: Any) -> _Result:
        """`kind(self, *more)`, worked out only if it is not at hand."""
        if kind not in self.analyses:
            self.analyses[kind] = kind(self, *more)
        result: _Result = self.analyses[kind]
        return result

    def forget(self, kept: Container[object] = ()) -> None:
        self.analyses = {kind: each for kind, each in self.analyses.items() if kind in kept}

    def touch(self, node: Node, layers: int = 1) -> None:
        """Put `node` on the worklist."""
        if not node.waiting:
            self.worklist.append(node)
        if node.waiting < layers:
            node.waiting = layers

    def add(
        self,
        op: Op,
        mode: Mode,
        block: Node,
        operands: list[Node],
        attributes: tuple[Any, ...] = (),
        location: Location | None = None,
    ) -> Node:
        """A new node, which takes over the list of operands."""
        node = Node()
        node.id = self.next_id
        self.next_id += 1
        node.op = op
        node.mode = mode
        node.block = block
        node.operands = operands
        node.attributes = attributes
        node.location = location
        node.users = {}
        node.members = _NO_MEMBERS
        node.waiting = 1
        self.worklist.append(node)
        block.members[node] = None
        if op is Phi:
            block.phis[node] = None
        for operand in operands:
            operand.users[node] = None
        return node

    def add_block(
        self, op: Op, jumps: list[Node], exits: tuple[int, ...], location: Location | None = None
    ) -> Node:
        # To `add`, the graph's blocks look like the members of one outer block.
        self.analyses.clear()
        outer = Node()
        outer.members = self.blocks
        block = self.add(op, CONTROL, outer, jumps, exits, location)
        block.block = block
        block.members = {}
        block.phis = {}
        return block

    def constant(self, mode: Mode, value: int | float) -> Node:
        """The Const for a value that is already wrapped or rounded to `mode`."""
        constants = self._constants[mode]
        key = float_to_bits(value, 64) if mode.is_float else value
        node = constants.get(key)
        if node is None or node.op is not Const:
            node = constants[key] = self.add(Const, mode, self.start_block, [], (value,))
        return node

    def leaf(self, op: Op, mode: Mode, *attributes: Any) -> Node:
        """The one SymConst, Slot, Undef or Bad with this mode and these attributes."""
        key = (op, mode, *attributes)
        node = self._leaves.get(key)
        if node is None or node.op is not op:
            node = self._leaves[key] = self.add(op, mode, self.start_block, [], attributes)
        return node

    def first_of_its_kind(self, node: Node) -> Node:
        """The leaf that `constant` or `leaf` gives for one like `node`; `node` if there is none."""
        table: dict[Any, Node]
        if node.op is Const:
            table, key = self._constants[node.mode], node.attributes[0]
            key = float_to_bits(key, 64) if node.mode.is_float else key
        else:
            table, key = self._leaves, (node.op, node.mode, *node.attributes)
        first = table.setdefault(key, node)
        if first.op is not node.op:
            first = table[key] = node
        return first

    def rewire(
        self,
        node: Node,
        operands: list[Node],
        attributes: tuple[Any, ...] | None = None,
        op: Op | None = None,
    ) -> None:
        """Give `node` other operands and, if given, other attributes and another operation.

        A node cannot become or stop being a Phi in this way.
        """
        if node.block is node:
            self.analyses.clear()
        before = node.operands
        if operands is not before:
            node.operands = operands
            old: Container[Node] = before
            new: Container[Node] = operands
            if len(operands) > WIDE:
                old, new = set(before), set(operands)
            for operand in operands:
                if operand not in old:
                    operand.users[node] = None
            for operand in before:
                if operand not in new:
                    users = operand.users
                    if users.pop(node, True) is None and len(users) < 2:
                        self._thinned(operand)
        if attributes is not None:
            node.attributes = attributes
        if op is not None:
            node.op = op
        if not node.waiting:
            self.worklist.append(node)
        node.waiting = CHANGED

    def _thinned(self, node: Node) -> None:
        """Rules ask whether a node is unused, and whether their pattern is its only user."""
        for user in node.users:
            if not user.waiting:
                self.worklist.append(user)
            user.waiting = CHANGED
            return
        if not node.waiting:
            node.waiting = 1
            self.worklist.append(node)

    def set_operand(self, node: Node, position: int, operand: Node) -> None:
        operands = node.operands.copy()
        operands[position] = operand
        self.rewire(node, operands)

    def move(self, node: Node, block: Node) -> None:
        if self.notes:
            self.notes.moving(node, block)
        if node.mode is CONTROL:
            self.analyses.clear()
        del node.block.members[node]
        if node.op is Phi:
            block.phis[node] = node.block.phis.pop(node)
        node.block = block
        block.members[node] = None
        if not node.waiting:
            self.worklist.append(node)
        node.waiting = CHANGED

    def replace(self, old: Node, new: Node) -> None:
        """Make every user of `old` use `new`, and remove `old`."""
        if new is old:
            return
        if self.notes:
            self.notes.replaced(old, new)
        new_users = new.users
        for user in old.users:
            operands = user.operands
            if len(operands) > WIDE:
                self._replace_in_wide(user, old, new)
            else:
                while old in operands:
                    operands[operands.index(old)] = new
            new_users[user] = None
            if not user.waiting:
                self.worklist.append(user)
            user.waiting = CHANGED
        old.users = {}
        self.remove(old)
        if not new_users:
            self.touch(new)

    def _replace_in_wide(self, user: Node, old: Node, new: Node) -> None:
        operands, positions = self._positions.get(user, (None, {}))
        if operands is not user.operands:
            operands, positions = self._positions[user] = user.operands, {}
            for position, operand in enumerate(operands):
                positions.setdefault(operand, []).append(position)
        for position in positions[old]:
            operands[position] = new
        positions.setdefault(new, []).extend(positions.pop(old))

    def replace_memory(self, old: Node, new: Node) -> None:
        """Make all that take `old` as their memory take `new`. Uses of its value stay."""
        if self.notes:
            self.notes.replaced_memory(old, new)
        for user in list(old.users):
            if user is new:
                continue
            if user.op.takes_memory:
                if user.operands[0] is old:
                    self.set_operand(user, 0, new)
            elif user.mode is MEMORY and len(user.operands) > WIDE and new is not old:
                self._replace_in_wide(user, old, new)
                new.users[user] = old.users.pop(user)
                self.rewire(user, user.operands)
                if len(old.users) < 2:
                    self._thinned(old)
            elif user.mode is MEMORY:
                self.rewire(user, [new if each is old else each for each in user.operands])

    def remove(self, node: Node) -> None:
        """Take out a node or a block. Its users and members must go too, before or after."""
        if self.notes:
            self.notes.removed(node)
        for operand in node.operands:
            users = operand.users
            if users.pop(node, True) is None and len(users) < 2:
                self._thinned(operand)
        if node.mode is CONTROL:
            self.analyses.clear()
        block = node.block
        if block is node:
            del self.blocks[node]
        else:
            del block.members[node]
            if node.op is Phi:
                del block.phis[node]
                self.touch(block)
            elif not block.members:
                self.touch(block)
        node.op = Removed
        node.operands = []

    def copy(self) -> Graph:
        """A graph with the same nodes, under the same ids and in the same order."""
        twin = Graph(self.symbol, self.signature, self.location)
        twin.inline, twin.returns_twice = self.inline, self.returns_twice
        twin.stack_protector, twin.unwinding = self.stack_protector, self.unwinding
        twin.may_have_dead_loops, twin.next_id = self.may_have_dead_loops, self.next_id
        twins = {node: Node() for node in self.nodes()}
        for node, copy in twins.items():
            copy.id, copy.op, copy.mode = node.id, node.op, node.mode
            copy.attributes, copy.location = node.attributes, node.location
            copy.block, copy.waiting = twins[node.block], node.waiting
            copy.operands = [twins[operand] for operand in node.operands]
            copy.users = {twins[user]: None for user in node.users}
            copy.members = _NO_MEMBERS
            if node.block is node:
                copy.members = {twins[member]: None for member in node.members}
                copy.phis = {twins[phi]: None for phi in node.phis}
        twin.blocks = {twins[block]: None for block in self.blocks}
        twin.worklist = [twins[node] for node in self.worklist if node in twins]
        twin._leaves = {key: twins[node] for key, node in self._leaves.items() if node in twins}
        for mode, constants in self._constants.items():
            twin._constants[mode] = {key: twins[n] for key, n in constants.items() if n in twins}
        twin.start_block, twin.start = twins[self.start_block], twins[self.start]
        twin.end_block, twin.end = twins[self.end_block], twins[self.end]
        twin.homes, twin.stops = self.homes, self.stops
        twin.notes = self.notes and self.notes.copy(twin, twins)
        return twin
