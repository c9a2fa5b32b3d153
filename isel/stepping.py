"""Strength reduction of addresses (Allen, Cocke and Kennedy 1981), for a machine without indexing.

In an innermost loop, `base + 8 * counter` becomes a pointer of its own that steps along with the
counter. All of it is arithmetic modulo 2**64, so nothing need be known of overflow.
"""

from __future__ import annotations

from typing import TypeAlias

from graftcc.ir import Graph, Node
from graftcc.ir.analysis.control import ControlFlow, Loop
from graftcc.ir.analysis.order import execution_order
from graftcc.ir.modes import POINTER
from graftcc.ir.operation import Op
from graftcc.ir.ops import Add, Call, Const, Load, Mul, Phi, Shl, Store, Sub
from graftcc.rewrite.strategies import Pass

#: A sum of multiples of a loop's Phis and of values from outside it. None stands for the number 1.
_Sum: TypeAlias = dict[Node | None, int]

#: Each takes a register.
_MOST_POINTERS = 8
_MOST_TERMS = 5


def _combined(one: _Sum, other: _Sum, factor: int) -> _Sum:
    total = dict(one)
    for term, times in other.items():
        total[term] = POINTER.wrap(total.get(term, 0) + factor * times)
    return {term: times for term, times in total.items() if times}


class _Loop:
    def __init__(self, graph: Graph, flow: ControlFlow, loop: Loop) -> None:
        self.graph, self.flow, self.loop = graph, flow, loop
        #: The position of the edge that goes round again.
        self.back = int(flow.is_inside(loop.header.operands[1], loop))
        self.entry, self.latch = (loop.header.operands[at].block for at in (~self.back, self.back))
        self.sums: dict[Node, _Sum] = {phi: {phi: 1} for phi in loop.header.phis}
        for block in loop.own_blocks:
            for node in execution_order(block):
                if node.mode is POINTER and (found := self._sum_from_operands(node)):
                    self.sums[node] = found

    def _sum(self, node: Node) -> _Sum | None:
        if node.op is Const:
            return {None: node.attributes[0]}
        return self.sums.get(node) if self.flow.is_inside(node, self.loop) else {node: 1}

    def _sum_from_operands(self, node: Node) -> _Sum | None:
        if node.op not in (Add, Sub, Shl, Mul):
            return None
        left, right = map(self._sum, node.operands)
        if left is None or right is None or len(left) + len(right) > _MOST_TERMS:
            return None
        if node.op is Add or node.op is Sub:
            return _combined(left, right, 1 if node.op is Add else -1)
        if list(right) != [None]:
            return None
        return _combined({}, left, right[None] if node.op is Mul else 1 << right[None] % 64)

    def _step(self, address: _Sum) -> _Sum | None:
        """What each round adds to an address, if that is always the same."""
        step: _Sum = {}
        for term, times in address.items():
            if term in self.sums:
                if (following := self._sum(term.operands[self.back])) is None:
                    return None
                step = _combined(_combined(step, following, times), {term: 1}, -times)
        return step if self.sums.keys().isdisjoint(step) else None

    def _node(self, op: Op, block: Node, *operands: Node) -> Node:
        return self.graph.add(op, POINTER, block, list(operands), (), self.loop.header.location)

    def _before_loop(self, total: _Sum) -> Node:
        """The value of a sum as the loop is entered."""
        constant, parts = total.get(None, 0), []
        for term, times in total.items():
            value = term.operands[~self.back] if term in self.sums else term
            if value is not None and value.op is Const:
                constant += times * value.attributes[0]
            elif value is not None and times != 1:
                is_shift = times > 0 and times.bit_count() == 1
                factor = self.graph.constant(POINTER, times.bit_length() - 1 if is_shift else times)
                parts.append(self._node(Shl if is_shift else Mul, self.entry, value, factor))
            elif value is not None:
                parts.append(value)
        if constant or not parts:
            parts.append(self.graph.constant(POINTER, POINTER.wrap(constant)))
        while len(parts) > 1:
            parts[:2] = [self._node(Add, self.entry, *parts[:2])]
        return parts[0]

    def _is_accessed_each_round(self, address: Node) -> bool:
        accesses = [user for user in address.users if user.op in (Load, Store)]
        return any(
            each.operands[1] is address and self.flow.dominates(each.block, self.latch)
            for each in accesses
        )

    def step_addresses(self) -> int:
        #: The values that differ only by a constant, and in which a Phi is multiplied.
        groups: dict[frozenset[tuple[Node | None, int]], list[Node]] = {}
        for node, total in self.sums.items():
            if any(term in self.sums and times != 1 for term, times in total.items()):
                key = frozenset(each for each in total.items() if each[0] is not None)
                groups.setdefault(key, []).append(node)
        chosen = [
            (group, step)
            for group in groups.values()
            if any(map(self._is_accessed_each_round, group))
            and (step := self._step(self.sums[group[0]]))
        ][:_MOST_POINTERS]
        for group, step in chosen:
            self._give_pointer(group, step)
        return len(chosen)

    def _give_pointer(self, group: list[Node], step: _Sum) -> None:
        first, pointer = self.sums[group[0]], self._node(Phi, self.loop.header)
        following = self._node(Add, self.latch, pointer, self._before_loop(step))
        ends = [self._before_loop(first), following]
        self.graph.rewire(pointer, ends if self.back else ends[::-1])
        for node in group:
            offset = POINTER.wrap(self.sums[node].get(None, 0) - first.get(None, 0))
            if offset:
                self.graph.rewire(node, [pointer, self.graph.constant(POINTER, offset)], op=Add)
            else:
                self.graph.replace(node, pointer)

    def drop_idle_counters(self) -> int:
        """Remove each Phi that now serves only to compute its own next value."""
        phis = list(self.loop.header.phis)
        for phi in phis:
            cycle = [phi]
            for node in cycle:
                if node not in self.sums:
                    break
                cycle += [user for user in node.users if user not in cycle]
            else:
                if not any(each.op is Phi for each in cycle[1:]):
                    self.graph.replace(phi, phi.operands[~self.back])
        return len(phis) - len(self.loop.header.phis)


def step_pointers(graph: Graph) -> int:
    flow, changes = graph.analysis(ControlFlow), 0
    for loop in flow.loops:
        if loop.children or len(loop.header.operands) != 2:
            continue
        if not any(node.op is Call for block in loop.own_blocks for node in block.members):
            found = _Loop(graph, flow, loop)
            if flow.loop_of.get(found.entry) is loop.parent:  # Or another loop would pay.
                changes += found.step_addresses()
            changes += found.drop_idle_counters()
    return changes


STEP = Pass(step_pointers)
