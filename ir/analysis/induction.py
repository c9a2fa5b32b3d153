"""What a branch says, what loops count and how often they run.

Counters and linear values are the basic and derived induction variables of Allen, Cocke and
Kennedy, "Reduction of Operator Strength" (1981). They wrap like any integer: `facts` tells where
one does not.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from graftcc.ir.analysis.control import ControlFlow, Loop
from graftcc.ir.analysis.order import execution_order
from graftcc.ir.graph import Node
from graftcc.ir.modes import I32
from graftcc.ir.ops import (
    TRUE_EXIT,
    Add,
    Cmp,
    Cond,
    Const,
    FCmp,
    Mul,
    Shl,
    Sub,
    Trunc,
)
from graftcc.ir.relations import float_negated, mirrored, negated

#: Two values, and the relation that holds between them.
Condition: TypeAlias = tuple[Node, Node, int]

#: So many tests of a loop are looked at, from its latch upward.
_MOST_TESTS = 8


def condition_on(block: Node, position: int = 0) -> Condition | None:
    """What holds when the block is entered by this predecessor."""
    jump = block.operands[position]
    if jump.op is not Cond or (test := jump.operands[0]).op not in (Cmp, FCmp):
        return None
    relation: int = test.attributes[0]
    if block.attributes[position] != TRUE_EXIT:
        relation = negated(relation) if test.op is Cmp else float_negated(relation)
    return test.operands[0], test.operands[1], relation


class Counter(NamedTuple):
    """A Phi that is `start` at first, and `step`, which adds `increment`, in the next iteration."""

    phi: Node
    start: Node
    step: Node
    increment: Node
    #: The increment if it is a constant, or else 0.
    stride: int


class Test(NamedTuple):
    """The loop goes round again only if the counter, or its step, is so related to `bound`."""

    counter: Counter
    is_of_step: bool
    relation: int
    bound: Node

    def trips(self, most: int) -> int | None:
        """The iteration in which it fails, if constants tell that and it is among so many."""
        phi, start, _, _, stride = self.counter
        if start.op is not Const or self.bound.op is not Const:
            return None
        known = {"b": self.bound.attributes[0], "relation": self.relation, "width": phi.mode.bits}
        holds = Cmp.value(I32).substitute({**known, "result_width": I32.bits})
        for trips in range(1, most + 1):
            value = phi.mode.wrap(start.attributes[0] + (trips - 1 + self.is_of_step) * stride)
            if not holds.evaluate({"a": value}):
                return trips
        return None


class Induction:
    """The counters of one loop, and the tests of those that have a stride, the last test first."""

    def __init__(self, flow: ControlFlow, loop: Loop) -> None:
        self.flow, self.loop = flow, loop
        self.counters: dict[Node, Counter] = {}
        self.tests: list[Test] = []
        header, (entry, *others) = loop.header, flow.entries(loop)
        latches = [at for at in range(len(header.operands)) if at != entry]
        for phi in () if others else header.phis:
            step = phi.operands[latches[0]]
            if step.op is Add and phi in step.operands:
                increment = step.operands[step.operands[0] is phi]
                if self.is_fixed(increment) and all(phi.operands[at] is step for at in latches):
                    stride = increment.attributes[0] if increment.op is Const else 0
                    self.counters[phi] = Counter(phi, phi.operands[entry], step, increment, stride)
        strided = {x: c for c in self.counters.values() if c.stride for x in (c.phi, c.step)}
        for a, b, relation in self._conditions(latches) if strided else ():
            for subject, bound, order in ((a, b, relation), (b, a, mirrored(relation))):
                if counter := strided.get(subject):
                    self.tests.append(Test(counter, subject is counter.step, order, bound))

    def is_fixed(self, value: Node) -> bool:
        """Whether it is computed outside the loop."""
        return not self.flow.is_inside(value, self.loop)

    def _conditions(self, latches: list[int]) -> Iterator[Condition]:
        """What held on the way whenever the loop goes back to its header."""
        flow, header = self.flow, self.loop.header
        sources = [header.operands[at].block for at in latches]
        edges, block = [(header, latches[0])] if len(latches) == 1 else [], sources[0]
        while block is not header and len(edges) < _MOST_TESTS:
            if len(block.operands) == 1 and all(flow.dominates(block, each) for each in sources):
                edges.append((block, 0))
            block = flow.dominator[block]
        return filter(None, (condition_on(*edge) for edge in edges))

    def linear_values(self) -> dict[Node, None]:
        """The integers that change by the same amount in each iteration, operands first."""
        linear = dict.fromkeys(self.counters)
        for block in self.loop.own_blocks:
            for node in execution_order(block):
                if node.op in (Add, Sub, Mul, Shl, Trunc):
                    varying = [each for each in node.operands if not self.is_fixed(each)]
                    is_scaled = node.op is Mul or (node.op is Shl and node.operands[1].op is Const)
                    is_linear = len(varying) == 1 if is_scaled else node.op is not Shl
                    if varying and is_linear and all(each in linear for each in varying):
                        linear[node] = None
        return linear
