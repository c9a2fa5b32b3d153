"""What the branches that lead to a block say about its values.

Each integer has a signed interval, worked out on demand from its operands and narrowed by the
dominating conditions. Between two values, the outcomes that a comparison can still have are known.
A loop's counter gets its interval from its start and the loop's test, so nothing is iterated.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from graftcc.ir import Graph, Node
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.analysis.intervals import Interval, add, contains, multiply, signed_range, transfer
from graftcc.ir.ops import Const
from graftcc.ir.relations import (
    EQUAL,
    GREATER,
    LESS,
    NOT_EQUAL,
    TRUE,
    UNORDERED,
    UNSIGNED,
    mirrored,
)
from graftcc.opt.analysis.bits import bits_of, is_object
from graftcc.opt.analysis.loops import Counter, Induction, Test, condition_on

#: How deep the operands of a value are looked at.
_LAYERS = 4


class Ranges:
    """Outside of `walk` and `assume`, it knows only what holds everywhere."""

    def __init__(self, graph: Graph) -> None:
        #: An interval for a node; the possible outcomes for (node, node, whether unsigned).
        self._facts: dict[Any, Any] = {}
        self._undo: list[tuple[Any, Any]] = []
        #: The counters that `walk` has found not to wrap while their loops go on, by their Phis.
        self.counters: dict[Node, Counter] = {}

    def _note(self, key: Any, fact: Any) -> None:
        self._undo.append((key, self._facts.get(key)))
        self._facts[key] = fact

    def forget(self, kept: int = 0) -> None:
        """Drop all but the first so many facts."""
        while len(self._undo) > kept:
            key, fact = self._undo.pop()
            self._facts[key] = fact

    def of(self, node: Node, layers: int = _LAYERS) -> Interval:
        """The node's interval. `layers` bounds both the time and the depth of the calls."""
        op = node.op
        if op is Const:
            return node.attributes[0], node.attributes[0]
        low, high = signed_range(node.mode.bits)
        if layers and not op.is_effect and not op.is_leaf:
            found = self.unwrapped(node, layers)
            if low <= found[0] and found[1] <= high:
                low, high = found
        noted = self._facts.get(node)
        return (low, high) if noted is None else (max(low, noted[0]), min(high, noted[1]))

    def unwrapped(self, node: Node, layers: int = _LAYERS) -> Interval:
        """Bounds of what the node computes, were it not cut to its mode."""
        if node.op.is_pure and (function := transfer(node.op, node.operands[-1].mode)):
            return function(*[self.of(operand, layers - 1) for operand in node.operands])
        bits = bits_of(node, 2)
        return (0, bits) if bits >= 0 else signed_range(node.mode.bits)

    def cannot_wrap(self, node: Node) -> bool:
        return contains(signed_range(node.mode.bits), self.unwrapped(node))

    def narrow(self, node: Node, low: int, high: int) -> None:
        if node.op is not Const:
            old_low, old_high = self._facts.get(node) or (low, high)
            self._note(node, (max(low, old_low), min(high, old_high)))

    def _ordered(self, a: Node, b: Node, unsigned: int) -> int:
        """The outcomes that no dominating comparison of the two has ruled out."""
        outcomes: int | None = self._facts.get((a, b, unsigned))
        return TRUE | UNORDERED if outcomes is None else outcomes

    def assume(self, a: Node, b: Node, relation: int) -> None:
        outcomes, unsigned = relation & TRUE, relation & UNSIGNED
        if a.mode.is_float:
            self._note_order(a, b, 0, relation)
            return
        self._note_order(a, b, unsigned, outcomes)
        # Whether two are equal is the same in both readings.
        if outcomes == EQUAL or not outcomes & EQUAL:
            self._note_order(a, b, unsigned ^ UNSIGNED, EQUAL if outcomes == EQUAL else NOT_EQUAL)
        first, second = self.of(a), self.of(b)
        self._bound(a, first, second, relation)
        self._bound(b, second, first, mirrored(relation))

    def _note_order(self, a: Node, b: Node, unsigned: int, outcomes: int) -> None:
        outcomes &= self._ordered(a, b, unsigned)
        self._note((a, b, unsigned), outcomes)
        if b.op is not Const:
            self._note((b, a, unsigned), mirrored(outcomes))

    def _bound(self, node: Node, own: Interval, other: Interval, relation: int) -> None:
        (low, high), strict = own, not relation & EQUAL
        if relation & UNSIGNED:
            if other[0] < 0 or (low < 0 and relation & GREATER):
                return
            low = max(low, 0)
        if not relation & GREATER:
            high = min(high, other[1] - strict)
        if not relation & LESS:
            low = max(low, other[0] + strict)
        if strict and other[0] == other[1]:
            low, high = low + (low == other[0]), high - (high == other[0])
        if (low, high) != own:
            self.narrow(node, low, high)

    def outcomes(self, a: Node, b: Node) -> int:
        """What comparing the two can give. That without sign stands `UNSIGNED` bits higher."""
        if a.mode.is_float:
            return self._ordered(a, b, 0)
        first, second = self.of(a), self.of(b)
        signed = (
            LESS * (first[0] < second[1])
            | GREATER * (first[1] > second[0])
            | EQUAL * (first[0] <= second[1] and second[0] <= first[1])
        )
        if second == (0, 0) and is_object(a):
            signed &= NOT_EQUAL
        unsigned = signed | NOT_EQUAL * (first[0] < 0 or second[0] < 0)
        signed &= self._ordered(a, b, 0)
        return signed | (unsigned & self._ordered(a, b, UNSIGNED)) << UNSIGNED

    def decide(self, a: Node, b: Node, relation: int) -> bool | None:
        """Whether the relation holds between the two; None if that is open."""
        possible = self.outcomes(a, b)
        if a.mode.is_integer:
            possible = possible >> (relation & UNSIGNED) & TRUE
        return None if possible & relation and possible & ~relation else bool(possible & relation)

    def walk(self, flow: ControlFlow) -> Iterator[Node]:
        """Every block, each while the facts are those that hold in it."""
        scopes: list[tuple[int, int]] = []
        self.counters = {}
        for block in flow.dominator_order():
            first, last = flow.dominator_span[block]
            while scopes and scopes[-1][0] <= first:
                self.forget(scopes.pop()[1])
            scopes.append((last, len(self._undo)))
            if len(block.operands) == 1:
                if condition := condition_on(block):
                    self.assume(*condition)
            elif block.phis and (loop := flow.loop_of.get(block)) and loop.header is block:
                self._bound_counters(Induction(flow, loop))
            yield block
        self.forget()

    def _bound_counters(self, induction: Induction) -> None:
        intervals: dict[Counter, Interval] = {}
        for test in induction.tests:
            if found := _count(test, self.of(test.counter.start), self.of(test.bound)):
                intervals.setdefault(test.counter, found)
        if not intervals:
            return
        # The other counters take no more steps than the tested ones can.
        trips = min((high - low) // abs(each.stride) for each, (low, high) in intervals.items())
        for counter in induction.counters.values():
            start, stride = self.of(counter.start), (counter.stride, counter.stride)
            values = add(start, multiply((0, trips), stride))
            if counter.stride and contains(
                signed_range(counter.phi.mode.bits), add(values, stride)
            ):
                intervals.setdefault(counter, values)
        for counter, interval in intervals.items():
            self.narrow(counter.phi, *interval)
            self.counters[counter.phi] = counter


def _count(test: Test, start: Interval, bound: Interval) -> Interval | None:
    """The interval of the test's counter; None if that might wrap."""
    (phi, *_, stride), is_of_step, relation, _ = test
    least, greatest = signed_range(phi.mode.bits)
    strict, beyond = not relation & EQUAL, 0 if is_of_step else stride
    if stride > 0 and not relation & GREATER and (bound[0] >= 0 or not relation & UNSIGNED):
        high = max(start[1], bound[1] - strict + beyond)
        farthest = high + stride if is_of_step else bound[1] - strict + stride
        return (start[0], high) if farthest <= greatest else None
    if stride < 0 and not relation & (LESS | UNSIGNED):
        low = min(start[0], bound[0] + strict + beyond)
        farthest = low + stride if is_of_step else bound[0] + strict + stride
        return (low, start[1]) if farthest >= least else None
    return None
