"""What the branches that lead to a block say about its values.

Each integer has a signed interval, worked out on demand from its operands and narrowed by the
dominating conditions. Between two values, the outcomes that a comparison can still have are known.
A loop's counter gets its interval from its start and the loop's test, so nothing is iterated.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, TypeAlias

from graftcc.ir import Mode, Node, Op
from graftcc.ir.analysis.control import ControlFlow, Loop
from graftcc.ir.arithmetic import HALF, MASK, quotient
from graftcc.ir.ops import (
    TRUE_EXIT,
    Add,
    And,
    Cmp,
    Cond,
    Const,
    Div,
    FCmp,
    Mod,
    Mul,
    Select,
    Sext,
    Shl,
    Shr,
    Shrs,
    Sub,
    Trunc,
    UDiv,
    UMod,
    Zext,
)
from graftcc.ir.relations import (
    EQUAL,
    GREATER,
    LESS,
    NOT_EQUAL,
    TRUE,
    UNORDERED,
    UNSIGNED,
    float_negated,
    mirrored,
    negated,
)
from graftcc.opt.edit.surgery import dominator_order, entries
from graftcc.opt.passes.loops.rotation import latches, step_of
from graftcc.opt.rules.facts import bits_of, is_object

Interval: TypeAlias = tuple[int, int]

#: How deep the operands of a value are looked at, and how far above a latch its test is sought.
_LAYERS, _FURTHEST_TEST = 4, 8

_ARITHMETIC = frozenset((Add, Sub, Mul, Shl, Shr, Shrs, And, Div, UDiv, Mod, UMod))


def whole_range(mode: Mode) -> Interval:
    return -HALF[mode.bits], HALF[mode.bits] - 1


def _exact(op: Op, bits: int, a: Interval, b: Interval) -> Interval | None:
    """Bounds of the result before it is wrapped."""
    (low, high), (other_low, other_high) = a, b
    if op is Add:
        return low + other_low, high + other_high
    if op is Sub:
        return low - other_high, high - other_low
    if op is Mul:
        corners = [x * y for x in a for y in b]
        return min(corners), max(corners)
    if op is And:
        if low == high and other_low == other_high:
            return low & other_low, low & other_low
        limits = [each[1] for each in (a, b) if each[0] >= 0]
        return (0, min(limits)) if limits else None
    if op is Shl or op is Shr or op is Shrs:
        if other_low != other_high:
            return (0, high) if op is not Shl and low >= 0 else None
        count = other_low & bits - 1
        if op is Shl:
            return low << count, high << count
        return (0, MASK[bits] >> count) if op is Shr and low < 0 else (low >> count, high >> count)
    if other_low <= 0:
        return None
    if op is Mod or op is UMod:
        return (1 - other_high if op is Mod and low < 0 else 0), other_high - 1
    if op is UDiv and low < 0:
        return 0, MASK[bits] // other_low
    return min(quotient(low, other_low), 0), max(quotient(high, other_low), 0)


def condition_on(jump: Node, exit: int) -> tuple[Node, Node, int] | None:
    """Two values and the relation that holds between them when `jump` takes this exit."""
    if jump.op is not Cond or (test := jump.operands[0]).op not in (Cmp, FCmp):
        return None
    relation: int = test.attributes[0]
    if exit != TRUE_EXIT:
        relation = negated(relation) if test.op is Cmp else float_negated(relation)
    return test.operands[0], test.operands[1], relation


class Ranges:
    def __init__(self) -> None:
        #: An interval for a node; the possible outcomes for (node, node, whether unsigned).
        self._facts: dict[Any, Any] = {}
        self._undo: list[tuple[Any, Any]] = []
        #: The step of each counter that is known not to wrap while its loop goes on.
        self.counters: dict[Node, Node] = {}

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
        low, high = whole_range(node.mode)
        if layers and not op.is_effect and not op.is_leaf:
            found = self.unwrapped(node, layers)
            if found is not None and low <= found[0] and found[1] <= high:
                low, high = found
        noted = self._facts.get(node)
        return (low, high) if noted is None else (max(low, noted[0]), min(high, noted[1]))

    def unwrapped(self, node: Node, layers: int = _LAYERS) -> Interval | None:
        """Bounds of what the node computes, were it not cut to its mode."""
        op, operands = node.op, node.operands
        layers -= 1
        if op in _ARITHMETIC:
            a, b = self.of(operands[0], layers), self.of(operands[1], layers)
            return _exact(op, node.mode.bits, a, b)
        if op is Sext or op is Trunc or op is Zext:
            low, high = self.of(operands[0], layers)
            return (0, MASK[operands[0].mode.bits]) if op is Zext and low < 0 else (low, high)
        if op is Select:
            a, b = self.of(operands[1], layers), self.of(operands[2], layers)
            return min(a[0], b[0]), max(a[1], b[1])
        bits = bits_of(node, 2)
        return (0, bits) if bits >= 0 else None

    def cannot_wrap(self, node: Node) -> bool:
        found, (least, greatest) = self.unwrapped(node), whole_range(node.mode)
        return found is not None and least <= found[0] and found[1] <= greatest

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

    def decide(self, a: Node, b: Node, relation: int) -> bool | None:
        """Whether the relation holds between the two; None if that is open."""
        if a.mode.is_float:
            possible = self._ordered(a, b, 0)
        else:
            first, second = self.of(a), self.of(b)
            possible = (
                LESS * (first[0] < second[1])
                | GREATER * (first[1] > second[0])
                | EQUAL * (first[0] <= second[1] and second[0] <= first[1])
            )
            if relation & UNSIGNED and (first[0] < 0 or second[0] < 0):
                possible |= NOT_EQUAL
            if second == (0, 0) and is_object(a):
                possible &= NOT_EQUAL
            possible &= self._ordered(a, b, relation & UNSIGNED)
            relation &= TRUE
        if not possible & relation:
            return False
        return None if possible & ~relation else True

    def walk(self, flow: ControlFlow) -> Iterator[Node]:
        """Every block, each while the facts are those that hold in it."""
        scopes: list[tuple[int, int]] = []
        for block in dominator_order(flow):
            first, last = flow.dominator_span[block]
            while scopes and scopes[-1][0] <= first:
                self.forget(scopes.pop()[1])
            scopes.append((last, len(self._undo)))
            if len(block.operands) == 1:
                if condition := condition_on(block.operands[0], block.attributes[0]):
                    self.assume(*condition)
            elif block.phis and (loop := flow.loop_of.get(block)) and loop.header is block:
                self._bound_counters(flow, loop)
            yield block

    def _bound_counters(self, flow: ControlFlow, loop: Loop) -> None:
        inner, outer = latches(flow, loop), entries(flow, loop)
        if len(inner) > 1 or len(outer) > 1:
            return
        steps = {phi: step for phi in loop.header.phis if (step := step_of(phi, inner))}
        starts = {phi: self.of(phi.operands[outer[0]]) for phi in steps}
        intervals: dict[Node, Interval] = {}
        for a, b, relation in _tests_before(flow, loop.header, inner[0]) if steps else ():
            for subject, bound, order in ((a, b, relation), (b, a, mirrored(relation))):
                phi = subject.operands[0] if subject.op is Add else subject
                if phi in steps and subject in (phi, steps[phi]):
                    tests_step = subject is not phi
                    if found := _count(steps[phi], tests_step, starts[phi], self.of(bound), order):
                        intervals.setdefault(phi, found)
        if not intervals:
            return
        # The other counters take no more steps than the tested ones can.
        trips = min((high - low) // abs(_stride(steps[p])) for p, (low, high) in intervals.items())
        for phi, step in steps.items():
            (low, high), (least, greatest) = starts[phi], whole_range(phi.mode)
            way = trips * _stride(step)
            if least <= low + way + _stride(step) and high + way + _stride(step) <= greatest:
                intervals.setdefault(phi, (low + min(way, 0), high + max(way, 0)))
        for phi, interval in intervals.items():
            self.narrow(phi, *interval)
            self.counters[phi] = steps[phi]


def _stride(step: Node) -> int:
    stride: int = step.operands[1].attributes[0]
    return stride


def _tests_before(flow: ControlFlow, header: Node, latch: int) -> Iterator[tuple[Node, Node, int]]:
    """Conditions that held when the loop goes back to its header."""
    block, position = header, latch
    for _ in range(_FURTHEST_TEST):
        jump = block.operands[position]
        if condition := condition_on(jump, block.attributes[position]):
            yield condition
        block, position = jump.block, 0
        while block is not header and len(block.operands) > 1:
            block = flow.dominator[block]
        if block is header:
            return


def _count(
    step: Node, tests_step: bool, start: Interval, bound: Interval, relation: int
) -> Interval | None:
    """The interval of a counter that goes on while it, or its next value, is so related."""
    (least, greatest), stride = whole_range(step.mode), _stride(step)
    strict, beyond = not relation & EQUAL, 0 if tests_step else stride
    if stride > 0 and not relation & GREATER and (bound[0] >= 0 or not relation & UNSIGNED):
        high = max(start[1], bound[1] - strict + beyond)
        farthest = high + stride if tests_step else bound[1] - strict + stride
        return (start[0], high) if farthest <= greatest else None
    if stride < 0 and not relation & (LESS | UNSIGNED):
        low = min(start[0], bound[0] + strict + beyond)
        farthest = low + stride if tests_step else bound[0] + strict + stride
        return (low, start[1]) if farthest >= least else None
    return None
