"""Builds a graph in SSA form while the front end walks a function from top to bottom.

It follows Braun et al. (2013), whose search is in `ssa`. Memory is one more variable.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from graftcc.ir import ops
from graftcc.ir.cleanup import remove_trivial_phis, remove_unreachable_blocks
from graftcc.ir.entities import Location, Signature, StackSlot, Symbol
from graftcc.ir.graph import Graph, Node
from graftcc.ir.modes import CONTROL, I32, MEMORY, POINTER, Mode
from graftcc.ir.operation import Op
from graftcc.ir.ssa import value_at_end


class Variable:
    """A source variable that lives in no memory, with its value at the end of each block."""

    __slots__ = ("mode", "values")

    def __init__(self, mode: Mode) -> None:
        self.mode = mode
        self.values: dict[Node, Node] = {}


class Builder:
    """Adds nodes to the current `block`, at the current `location`.

    Make a block with `new_block`, `enter` it, and `seal` it once every jump to it has been made;
    the earlier, the fewer Phis are made in vain. After a jump, and until the next `enter`, nodes
    go to a block that nothing reaches. `finish` seals the rest and removes such blocks.
    """

    def __init__(self, symbol: Symbol, signature: Signature, location: Location | None = None):
        graph = self.graph = Graph(symbol, signature, location)
        self.location = location
        self.memory = Variable(MEMORY)
        self.memory.values[graph.start_block] = graph.start
        #: For each open block: the (jump, exit) pairs so far, and the Phis that await them.
        self._open: dict[Node, tuple[list[tuple[Node, int]], list[tuple[Variable, Node]]]] = {
            graph.end_block: ([], [])
        }
        self.phis: dict[Node, Variable] = {}
        #: If it is a list, it gets each `write`: the next node's id, where, and what was done.
        self.writes: list[tuple[int, Node, Location | None, Variable, Node]] | None = None
        self._nowhere = graph.add_block(ops.Block, [], (), location)
        self.block = graph.add_block(ops.Block, [graph.start], (0,), location)

    # Values.

    def node(self, op: Op, mode: Mode, operands: list[Node], *attributes: Any) -> Node:
        return self.graph.add(op, mode, self.block, operands, attributes, self.location)

    def effect(self, op: Op, mode: Mode, operands: Sequence[Node], *attributes: Any) -> Node:
        """A node that takes the current memory before `operands`, and is the next memory."""
        operands = [self.read(self.memory), *operands]
        node = self.graph.add(op, mode, self.block, operands, attributes, self.location)
        self.memory.values[self.block] = node
        return node

    def load(self, mode: Mode, address: Node, volatile: bool = False) -> Node:
        return self.effect(ops.Load, mode, (address,), volatile)

    def store(self, address: Node, value: Node, volatile: bool = False) -> None:
        self.effect(ops.Store, MEMORY, (address, value), volatile)

    def constant(self, mode: Mode, value: int | float) -> Node:
        """Integers are wrapped to `mode`; a float must be rounded to it already."""
        return self.graph.constant(mode, float(value) if mode.is_float else mode.wrap(int(value)))

    def address(self, of: Symbol | StackSlot) -> Node:
        return self.graph.leaf(ops.SymConst if isinstance(of, Symbol) else ops.Slot, POINTER, of)

    def undefined(self, mode: Mode) -> Node:
        return self.graph.leaf(ops.Undef, mode)

    def argument(self, position: int) -> Node:
        graph = self.graph
        parameter = graph.signature.parameters[position]
        mode = parameter if isinstance(parameter, Mode) else POINTER
        operands = [graph.start]
        return graph.add(
            ops.Argument, mode, graph.start_block, operands, (position,), self.location
        )

    def with_number(self, op: Op, left: Node, number: int | float) -> Node:
        return self.node(op, left.mode, [left, self.constant(left.mode, number)])

    def offset(self, address: Node, distance: int) -> Node:
        return self.with_number(ops.Add, address, distance) if distance else address

    def shifted(self, value: Node, places: int) -> Node:
        """A value shifted left, or for negative `places` right without its sign."""
        if not places:
            return value
        return self.with_number(ops.Shl if places > 0 else ops.Shr, value, abs(places))

    def test(self, relation: int, left: Node, right: Node | int | float) -> Node:
        if not isinstance(right, Node):
            right = self.constant(left.mode, right)
        return self.node(ops.FCmp if left.mode.is_float else ops.Cmp, I32, [left, right], relation)

    def resize(self, value: Node, mode: Mode, signed: bool) -> Node:
        if value.mode is mode:
            return value
        if value.op is ops.Const:
            number = value.attributes[0]
            return self.constant(mode, number if signed else number % (1 << value.mode.bits))
        if mode.size < value.mode.size:
            return self.node(ops.Trunc, mode, [value])
        return self.node(ops.Sext if signed else ops.Zext, mode, [value])

    def call(self, callee: Node, arguments: Sequence[Node], signature: Signature) -> list[Node]:
        """Call a function, and give its results."""
        modes = signature.results
        call = self.effect(ops.Call, modes[0] if modes else MEMORY, [callee, *arguments], signature)
        further = [self.node(ops.Result, modes[at], [call], at) for at in range(1, len(modes))]
        return [call, *further] if modes else []

    # Variables.

    def write(self, variable: Variable, value: Node) -> None:
        variable.values[self.block] = value
        if self.writes is not None:
            self.writes.append((self.graph.next_id, self.block, self.location, variable, value))

    def read(self, variable: Variable) -> Node:
        return variable.values.get(self.block) or self._search(variable, self.block)

    def _search(self, variable: Variable, start: Node) -> Node:
        def new_phi(block: Node, operands: list[Node]) -> Node:
            phi = self.graph.add(ops.Phi, variable.mode, block, operands, (), block.location)
            self.phis[phi] = variable
            return phi

        def without_predecessors(block: Node) -> Node:
            if block not in self._open:
                return self.undefined(variable.mode)
            phi = new_phi(block, [])
            self._open[block][1].append((variable, phi))
            return phi

        return value_at_end(self.graph, start, variable.values, new_phi, without_predecessors)

    # Control flow.

    @property
    def reachable(self) -> bool:
        """False where control certainly does not come, as after a `return`."""
        return bool(self.block.operands) or self.block in self._open

    def new_block(self) -> Node:
        block = self.graph.add_block(ops.Block, [], (), self.location)
        self._open[block] = ([], [])
        return block

    def enter(self, block: Node) -> None:
        """Go on in `block`. The block before must have been ended with a jump."""
        self.block = block

    def seal(self, block: Node) -> None:
        edges, waiting = self._open.pop(block)
        self.graph.rewire(block, [jump for jump, _ in edges], tuple([exit for _, exit in edges]))
        for variable, phi in waiting:
            self.graph.rewire(phi, [self._search(variable, jump.block) for jump, _ in edges])

    def resume(self, block: Node) -> bool:
        """Go on in a block to which all jumps have been made. Tell whether there were any."""
        self.seal(block)
        self.enter(block)
        return bool(block.operands)

    def jump(self, target: Node) -> None:
        self._end_block(ops.Jmp, [], (), [target])

    def branch(self, condition: Node, if_true: Node, if_false: Node, expect: int = 0) -> None:
        self._end_block(ops.Cond, [condition], (expect,), [if_true, if_false])

    def switch(self, selector: Node, cases: Sequence[tuple[int, int, Node]], default: Node) -> None:
        """Jump by the (low, high, block) case that holds `selector`, which is read as signed."""
        exits = {default: ops.DEFAULT_EXIT}
        table = [(low, high, exits.setdefault(block, len(exits))) for low, high, block in cases]
        self._end_block(ops.Switch, [selector], (tuple(sorted(table)),), list(exits))

    def leave(self, results: Sequence[Node]) -> None:
        """Return from the function."""
        self._end_block(ops.Return, [self.read(self.memory), *results], (), [self.graph.end_block])

    def unreachable(self) -> None:
        self._end_block(ops.Unreachable, [self.read(self.memory)], (), [self.graph.end_block])

    def _end_block(
        self, op: Op, operands: list[Node], attributes: tuple[Any, ...], targets: list[Node]
    ) -> None:
        if self.reachable:
            jump = self.graph.add(op, CONTROL, self.block, operands, attributes, self.location)
            for exit, target in enumerate(targets):
                self._open[target][0].append((jump, exit))
        self.block = self._nowhere

    def seal_all(self) -> None:
        for block in list(self._open):
            self.seal(block)

    def finish(self) -> Graph:
        graph = self.graph
        self.seal_all()
        remove_unreachable_blocks(graph)
        remove_trivial_phis(graph, list(self.phis))
        for node in list(graph.start_block.members):
            if not node.users:
                graph.remove(node)
        return graph
