"""Guesses how often each block and edge runs, and orders blocks so that loops stay together.

Branch probabilities come from a few heuristics in the manner of Ball and Larus (1993), and are
propagated loop by loop as in Wu and Larus (1994).
"""

from __future__ import annotations

from graftcc.ir import Node, ops, relations
from graftcc.ir.analysis.control import ControlFlow, Loop

_MOST_ITERATIONS = 40.0
_LEAST_FREQUENCY = 1e-6

# Each hint multiplies the weight of one edge against the others of its jump.
_COLD, _UNEXPECTED, _LEAVES_LOOP, _ENTERS_LOOP, _CALLS, _IS_EQUAL = 0.002, 0.03, 0.08, 3.0, 0.6, 0.6


def loop_order(flow: ControlFlow) -> list[Node]:
    """Reverse postorder, but with all of a loop right after its header. Without the end block."""
    order = []
    inside: dict[Loop | None, list[Node]] = {loop: [] for loop in (None, *flow.loops)}
    for block in flow.order:
        inside[_level(flow, block)].append(block)
    stack = [iter(inside[None])]
    while stack:
        for block in stack[-1]:
            order.append(block)
            loop = flow.loop_of.get(block)
            if loop is not None and loop.header is block:
                stack.append(iter(inside[loop]))
                break
        else:
            stack.pop()
    return [block for block in order if block.op is not ops.EndBlock]


def _level(flow: ControlFlow, block: Node) -> Loop | None:
    """The loop among whose blocks this one is listed: for a header, the loop around its own."""
    loop = flow.loop_of.get(block)
    return loop.parent if loop is not None and loop.header is block else loop


class Frequencies:
    def __init__(self, flow: ControlFlow, order: list[Node]) -> None:
        self.flow = flow
        self.block: dict[Node, float] = dict.fromkeys(flow.order, 0.0)
        #: The probability of each edge of a block, in the order of `flow.edges`.
        self.chances: dict[Node, list[float]] = {}
        self.calling: set[Node] = set()
        self._cold: set[Node] = set()
        self._find_cold_blocks(order)
        self.block[order[0]] = 1.0
        open_loops: list[tuple[Loop, int]] = []
        for index, block in enumerate(order):
            loop = flow.loop_of.get(block)
            while open_loops and not open_loops[-1][0].encloses(loop):
                finished, first = open_loops.pop()
                self._iterate(finished, order[first:index])
            if loop is not None and loop.header is block:
                open_loops.append((loop, index))
            self.block[block] = max(self.block[block], _LEAST_FREQUENCY)
            self.chances[block] = self._chances(block)
            for edge, chance in zip(flow.edges[block], self.chances[block], strict=True):
                if edge.target not in self.chances:
                    self.block[edge.target] += self.block[block] * chance
        for finished, first in reversed(open_loops):
            self._iterate(finished, order[first:])

    def _iterate(self, loop: Loop, blocks: list[Node]) -> None:
        """Scale one pass through a loop to as many as it takes for all that entered to leave."""
        exits = [
            (edge.target, self.block[block] * chance)
            for block in blocks
            for edge, chance in zip(self.flow.edges[block], self.chances[block], strict=True)
            if edge.target not in self.chances
        ]
        entered, left = self.block[loop.header], sum(share for _, share in exits)
        iterations = entered / max(left, entered / _MOST_ITERATIONS)
        for block in blocks:
            self.block[block] *= max(iterations, 4.0)
        for target, share in exits:
            self.block[target] += share * (iterations - 1)

    def _find_cold_blocks(self, order: list[Node]) -> None:
        for block in reversed(order):
            for node in block.members:
                if node.op.selected_from is ops.Call:
                    self.calling.add(block)
                    callee = node.operands[1]
                    if callee.op.selected_from is ops.SymConst and callee.attributes[0].cold:
                        self._cold.add(block)
            if self.flow.jump[block].op is ops.Unreachable or all(
                edge.target in self._cold for edge in self.flow.edges[block]
            ):
                self._cold.add(block)

    def _chances(self, block: Node) -> list[float]:
        flow = self.flow
        edges, jump = flow.edges[block], flow.jump[block]
        if len(edges) == 1:
            return [1.0]
        loop = flow.loop_of.get(block)
        weights = []
        for edge in edges:
            target, weight = edge.target, 1.0
            while (
                len(target.members) == 1 and flow.jump.get(target, jump).op.selected_from is ops.Jmp
            ):
                if flow.rank[following := flow.edges[target][0].target] <= flow.rank[target]:
                    break
                target = following
            target_loop = flow.loop_of.get(target)
            if target in self._cold:
                weight = _COLD
            elif loop is not None and not loop.encloses(flow.loop_of.get(edge.target)):
                weight = _LEAVES_LOOP
            elif target_loop is not None and target_loop is not loop:
                weight = _ENTERS_LOOP
            elif target in self.calling and len(target.operands) == 1 and len(edges) == 2:
                weight = _CALLS
            weights.append(weight)
        if "expect" in jump.op.attributes:
            relation = jump.attribute("relation") if "relation" in jump.op.attributes else None
            if expect := jump.attribute("expect"):
                weights = [1.0, _UNEXPECTED][::expect]
            elif relation in (relations.EQUAL, relations.NOT_EQUAL):
                weights[ops.TRUE_EXIT if relation == relations.EQUAL else ops.FALSE_EXIT] *= (
                    _IS_EQUAL
                )
        total = sum(weights)
        return [weight / total for weight in weights]
