"""Puts a variable into SSA form in a graph whose control flow is complete."""

from __future__ import annotations

from graftcc.ir import Graph, Mode, Node
from graftcc.ir.modes import MEMORY
from graftcc.ir.ops import Phi, Undef
from graftcc.ir.ssa import value_at_end
from graftcc.opt.edit.building import number


class Variable:
    def __init__(self, graph: Graph, mode: Mode) -> None:
        self.graph = graph
        self.mode = mode
        #: The value at the end of each block, as far as it is known.
        self.values: dict[Node, Node] = {}
        #: The Phis that were made. Some may turn out to have no choice.
        self.phis: list[Node] = []
        self._promised: list[Node] = []

    def _phi(self, block: Node, operands: list[Node]) -> Node:
        self.phis.append(self.graph.add(Phi, self.mode, block, operands, (), block.location))
        return self.phis[-1]

    def so_far(self, block: Node) -> Node:
        """The present value in `block`, while other blocks have yet to be given theirs."""
        if block not in self.values:
            self.values[block] = self._phi(block, [])
            self._promised.append(self.values[block])
        return self.values[block]

    def finish(self) -> None:
        """Every assignment is in `values`: connect what `so_far` gave."""
        for phi in self._promised:
            self.graph.rewire(phi, [self.at_end_of(jump.block) for jump in phi.block.operands])

    def at_end_of(self, start: Node) -> Node:
        graph, mode = self.graph, self.mode
        return value_at_end(graph, start, self.values, self._phi, lambda _: arbitrary(graph, mode))


def arbitrary(graph: Graph, mode: Mode) -> Node:
    """A value for where any will do. Unlike Undef, zero can be computed with ahead of need."""
    if mode is MEMORY:
        return graph.leaf(Undef, MEMORY)
    return number(graph, mode, 0)
