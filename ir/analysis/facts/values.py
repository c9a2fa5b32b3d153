"""What is known of the values of a graph: everywhere, or where some comparisons hold.

A fact is worked out on demand from a few layers of operands, so nothing is iterated. None is kept
on a node, so none goes stale when code moves: what the branches before a block say is known only
while `walk` is in that block.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from graftcc.ir.analysis import intervals
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.analysis.facts import bits, orders
from graftcc.ir.analysis.induction import Counter, Induction, condition_on
from graftcc.ir.analysis.intervals import Interval, intersection, signed_range, transfer
from graftcc.ir.graph import Graph, Node
from graftcc.ir.ops import Add, Const, Eor, Or, Phi, Select, Slot, Sub, SymConst
from graftcc.ir.relations import NOT_EQUAL, TRUE, UNORDERED, UNSIGNED, mirrored

#: How deep the operands of a value are looked at, which bounds the time and the depth of calls.
_BIT_LAYERS, _RANGE_LAYERS = 5, 4
#: If any bit of the first operand can be set, the second is not worth a look.
_ABSORBING = (Add, Sub, Or, Eor)


def is_object(node: Node) -> int:
    """Whether it is the address of a variable or a function. A weak symbol may be missing."""
    return node.op is Slot or (node.op is SymConst and node.attributes[0].linkage != "weak")


def _is_placed_by_us(node: Node) -> bool:
    """Whether it is the address of a variable to which this module gives its alignment."""
    if node.op is not SymConst:
        return node.op is Slot
    symbol = node.attributes[0]
    return bool(symbol.defined and not symbol.is_function and symbol.linkage != "weak")


class Facts:
    """Outside of `walk` and `assume`, it knows only what holds everywhere."""

    def __init__(self, graph: Graph | None = None) -> None:
        #: A signed range by node, an unsigned one by (node,), and outcomes by (node, node).
        self._noted: dict[Any, Any] = {}
        self._undo: list[tuple[Any, Any]] = []
        #: The counters that `walk` has found not to wrap while their loops go on, by their Phis.
        self.counters: dict[Node, Counter] = {}

    # What is known of one integer.

    def bits(self, node: Node, layers: int = _BIT_LAYERS) -> int:
        op = node.op
        if op is Const:
            value: int = node.attributes[0]
            return value
        found, operands = -1, node.operands
        if op in bits.FIXED:
            found = bits.FIXED[op](node.mode)
        elif op.is_leaf:
            if _is_placed_by_us(node):
                found = bits.of_multiples(node.attributes[0].alignment, node.mode)
        elif not layers:
            pass
        elif op in bits.BINARY:
            first, second = self.bits(operands[0], layers - 1), operands[1]
            if second.op is Const and op in bits.BY_CONSTANT:
                found = bits.BY_CONSTANT[op](first, second.attributes[0], node.mode)
            elif first != -1 or op not in _ABSORBING:
                found = bits.BINARY[op](first, self.bits(second, layers - 1), node.mode)
        elif op in bits.CONVERSIONS:
            first = self.bits(operands[0], layers - 1)
            found = bits.CONVERSIONS[op](first, operands[0].mode, node.mode)
        elif op is Select or (op is Phi and len(operands) == 2):
            facts, layers = _EVERYWHERE if op is Phi else self, (layers - 1) // 2
            if (first := facts.bits(operands[-2], layers)) != -1:
                found = bits.either(first, facts.bits(operands[-1], layers), node.mode)
        if noted := self._noted.get(node):
            return bits.both(found, bits.of_range(noted), node.mode)
        return found

    def alignment(self, node: Node) -> int:
        return bits.alignment(self.bits(node), node.mode)

    def range(self, node: Node, layers: int = _RANGE_LAYERS) -> Interval:
        """Signed. It asks for bits only where the operation has no interval arithmetic."""
        op = node.op
        if op is Const:
            return node.attributes[0], node.attributes[0]
        if layers and not op.is_effect and not op.is_leaf:
            found = intervals.fitted(self._unwrapped(node, layers), node.mode.bits)
        else:
            found = signed_range(node.mode.bits)
        noted = self._noted.get(node)
        return found if noted is None else intersection(found, noted)

    def signed_range(self, node: Node) -> Interval:
        return intersection(self.range(node), bits.signed_range(self.bits(node), node.mode))

    def unsigned_range(self, node: Node) -> Interval:
        size = node.mode.bits, node.mode.bits
        found = bits.unsigned_range(self.bits(node), node.mode)
        for each in (self.range(node), self._unwrapped(node)):
            found = intersection(found, intervals.unsigned(each, size))
        return intersection(found, self._noted.get((node,), found))

    def _unwrapped(self, node: Node, layers: int = _RANGE_LAYERS) -> Interval:
        """Bounds of what the node computes, were it not cut to its mode."""
        op, operands = node.op, node.operands
        if op.is_pure and (function := transfer(op, operands[-1].mode)):
            return function(*[self.range(operand, layers - 1) for operand in operands])
        if op is Phi and len(operands) == 2:
            first, second = operands
            layers = (layers - 1) // 2
            return intervals.union(
                _EVERYWHERE.range(first, layers), _EVERYWHERE.range(second, layers)
            )
        return bits.signed_range(self.bits(node, 0), node.mode)

    def cannot_wrap(self, node: Node) -> bool:
        """Of an operation that has interval arithmetic."""
        return intervals.fits(self._unwrapped(node), node.mode.bits)

    # What is known of two values.

    def outcomes(self, a: Node, b: Node) -> int:
        """What comparing the two can give: a set as in `orders`, or for floats a relation."""
        noted: int = self._noted.get((a, b), -1)
        if a.mode.is_float:
            return noted & (TRUE | UNORDERED)
        second = self.range(b)
        if second == (0, 0) and is_object(a):
            noted &= orders.outcomes_given(NOT_EQUAL)
        return noted & orders.outcomes_of_ranges(self.range(a), second)

    def decide(self, a: Node, b: Node, relation: int) -> bool | None:
        """Whether the relation holds between the two; None if that is open."""
        decided = orders.float_decided if a.mode.is_float else orders.decided
        return decided(self.outcomes(a, b), relation)

    # Assumptions.

    def _note(self, key: Any, fact: Any) -> None:
        self._undo.append((key, self._noted.get(key)))
        self._noted[key] = fact

    def forget(self, kept: int = 0) -> None:
        """Drop all but the first so many assumptions."""
        while len(self._undo) > kept:
            key, fact = self._undo.pop()
            if fact is None:
                del self._noted[key]
            else:
                self._noted[key] = fact

    def narrow(self, key: Node | tuple[Node], values: Interval) -> None:
        old = self._noted.get(key)
        self._note(key, values if old is None else intersection(old, values))

    def assume(self, a: Node, b: Node, relation: int) -> None:
        if a.mode.is_float:
            for pair, order in (((a, b), relation), ((b, a), mirrored(relation))):
                self._note(pair, self._noted.get(pair, -1) & order)
            return
        first, second = self.range(a), self.range(b)
        self._relate(a, b, first, second, relation)
        if b.op is not Const:
            self._relate(b, a, second, first, mirrored(relation))

    def _relate(self, a: Node, b: Node, own: Interval, other: Interval, relation: int) -> None:
        self._note((a, b), self._noted.get((a, b), -1) & orders.outcomes_given(relation))
        if (values := orders.narrowed(own, other, relation)) != own:
            self.narrow(a, values)
        if relation & UNSIGNED:
            self.narrow((a,), orders.narrowed_unsigned(other, relation, a.mode))

    def walk(self, flow: ControlFlow) -> Iterator[Node]:
        """Every block, each while the facts are those that hold in it."""
        scopes: list[tuple[int, int]] = []
        self.counters = {}
        try:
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
        finally:
            self.forget()

    def _bound_counters(self, induction: Induction) -> None:
        """A counter gets its range from its start and the loop's test."""
        ranges: dict[Counter, Interval] = {}
        for counter, is_of_step, relation, bound in induction.tests:
            start, stride, mode = self.range(counter.start), counter.stride, counter.phi.mode
            limit = self.range(bound)
            if found := orders.tested_counter(start, stride, is_of_step, relation, limit, mode):
                ranges.setdefault(counter, found)
        if not ranges:
            return
        # The other counters take no more steps than the tested ones can.
        steps = min(orders.most_steps(values, each.stride) for each, values in ranges.items())
        for counter in induction.counters.values():
            if counter.stride and counter not in ranges:
                start, mode = self.range(counter.start), counter.phi.mode
                if found := orders.following_counter(start, counter.stride, steps, mode):
                    ranges[counter] = found
        for counter, values in ranges.items():
            self.narrow(counter.phi, values)
            self.counters[counter.phi] = counter


#: For the operands of a Phi. One may be of the iteration before, of which no branch has spoken.
_EVERYWHERE = Facts()
