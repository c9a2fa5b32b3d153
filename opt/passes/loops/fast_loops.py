"""Puts a faster version ahead of each short counting loop.

The fast loop does several iterations for each test. It is entered only if no `int` index of the
body will wrap, so it computes them in 64 bits, where they fold into addresses. The original loop
does the last iterations, or all of them.
"""

from __future__ import annotations

from graftcc.ir import Graph, Node, Op
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.analysis.order import execution_order
from graftcc.ir.modes import CONTROL, I32, I64
from graftcc.ir.ops import (
    FALSE_EXIT,
    TRUE_EXIT,
    Add,
    Block,
    Call,
    Cmp,
    Cond,
    Const,
    Load,
    Mul,
    Or,
    Phi,
    Sext,
    Store,
    Sub,
    Zext,
)
from graftcc.ir.relations import ABOVE, BELOW, EQUAL, NOT_EQUAL, TRUE
from graftcc.opt.analysis.aliasing import linear_form
from graftcc.opt.analysis.loops import Induction, Test
from graftcc.opt.analysis.ranges import Ranges
from graftcc.opt.analysis.whole_module import Unit
from graftcc.opt.edit.surgery import beside, weight, with_preheaders
from graftcc.opt.table import optimization

#: A body of at most the first weight is repeated four times. Up to the second, twice, and only for
#: the sake of its indices.
_LIGHT_BODY, _HEAVIEST_BODY = 18, 48
_FEWEST_TRIPS = 24
#: So many loops of one function get a fast version, the deepest first.
_MOST_LOOPS = 24
#: An index must stay within this of zero. Then adding a constant below it cannot wrap either.
_MARGIN = 1 << 30


def _strict_test(induction: Induction) -> Test | None:
    """A strict order of a counter to a fixed bound, under which the loop certainly goes on."""
    for test in induction.tests:
        towards = BELOW if test.counter.stride > 0 else ABOVE
        order = towards if test.relation == NOT_EQUAL else test.relation & ~EQUAL
        is_plain = test.counter.phi.mode.bits >= 32 and abs(test.counter.stride) < 1 << 16
        if is_plain and order & TRUE == towards & TRUE and induction.is_fixed(test.bound):
            return test._replace(relation=order)
    return None


def _split(index: Node, linear: dict[Node, None]) -> tuple[Node, int]:
    """An index without the constant that is added to it, and that constant."""
    if index.op is Add and index.operands[1].op is Const and index.operands[0] in linear:
        offset = index.operands[1].attributes[0]
        if abs(offset) < _MARGIN:
            return index.operands[0], offset
    return index, 0


class _FastLoop:
    def __init__(self, graph: Graph, induction: Induction, test: Test) -> None:
        self.graph, self.counters, self.test = graph, induction.counters, test
        self.header = induction.loop.header
        self.entry = self.header.operands[0]
        self.body = execution_order(self.header)
        self.linear = induction.linear_values()
        self.extensions = {
            node: _split(node.operands[0], self.linear)
            for node in self.body
            if node.op is Sext and node.operands[0].mode is I32 and node.operands[0] in self.linear
        }
        is_light = weight([self.header]) - 2 * len(self.extensions) <= _LIGHT_BODY
        self.factor = 4 if is_light else 2 if self.extensions else 0

    def _wide(self, anchor: Node, op: Op, a: Node, b: Node | int) -> Node:
        b = self.graph.constant(I64, b) if isinstance(b, int) else b
        return beside(self.graph, anchor, op, I64, a, b)

    def _progressions(self, block: Node) -> dict[Node, tuple[Node, Node]]:
        """The first value and the increment of each index, in 64 bits."""
        graph, firsts, increments = self.graph, dict[Node, Node](), dict[Node, Node]()
        for node in self.linear:
            op, mode = node.op, node.mode
            if counter := self.counters.get(node):
                firsts[node], increments[node] = counter.start, counter.increment
                continue
            firsts[node] = beside(
                graph, block, op, mode, *[firsts.get(x, x) for x in node.operands]
            )
            is_sum = op is Add or op is Sub
            zero = graph.constant(mode, 0)
            changes = [increments.get(x, zero if is_sum else x) for x in node.operands]
            increments[node] = _folded(graph, block, node, changes)
        return {
            index: (
                _extended(graph, block, firsts[index]),
                _extended(graph, block, increments[index]),
            )
            for index, _ in self.extensions.values()
        }

    def _stays_small(self, block: Node, progressions: dict[Node, tuple[Node, Node]]) -> Node:
        """The test that each index is within the margin at both ends of the loop."""
        (counter, *_, stride), _, _, bound = self.test
        ends = (bound, counter.operands[0]) if stride > 0 else (counter.operands[0], bound)
        trips = beside(self.graph, block, Sub, counter.mode, *ends)
        spread = trips = trips if trips.mode is I64 else beside(self.graph, block, Zext, I64, trips)
        for first, increment in progressions.values():
            first = self._wide(block, Add, first, _MARGIN)
            last = self._wide(block, Add, first, self._wide(block, Mul, trips, increment))
            spread = self._wide(block, Or, spread, self._wide(block, Or, first, last))
        limit = self.graph.constant(I64, 2 * _MARGIN)
        return beside(self.graph, block, Cmp, I32, spread, limit, relation=BELOW)

    def _repeat(self, block: Node, progressions: dict[Node, tuple[Node, Node]]) -> list[Node]:
        """Fill the fast loop. Give what the header's Phis are after each round of it."""
        graph, phis = self.graph, list(self.header.phis)
        # Indices with a constant increment share one counter of iterations.
        own = {index: each for index, each in progressions.items() if each[1].op is not Const}
        counters = {self.header: (graph.constant(I64, 0), graph.constant(I64, 1)), **own}
        counts = {key: beside(graph, block, Phi, I64) for key in counters}
        values = [beside(graph, block, Phi, phi.mode) for phi in phis]
        starts = [*(first for first, _ in counters.values()), *(phi.operands[0] for phi in phis)]
        twins = [*counts.values(), *values]
        for _ in range(self.factor):
            copies = dict(zip(phis, values, strict=True))
            for node in self.body:
                if node in self.extensions:
                    index, offset = self.extensions[node]
                    first, increment = progressions[index]
                    wide = counts.get(index) or self._wide(
                        block, Add, first, self._wide(block, Mul, counts[self.header], increment)
                    )
                    copies[node] = self._wide(block, Add, wide, offset)
                else:
                    operands = [copies.get(operand, operand) for operand in node.operands]
                    copies[node] = graph.add(
                        node.op, node.mode, block, operands, node.attributes, node.location
                    )
            values = [copies.get(phi.operands[1], phi.operands[1]) for phi in phis]
            counts = {key: self._wide(block, Add, counts[key], counters[key][1]) for key in counts}
        for twin, start, result in zip(twins, starts, [*counts.values(), *values], strict=True):
            graph.rewire(twin, [start, result])
        return values

    def build(self) -> None:
        graph, header, entry = self.graph, self.header, self.entry
        (counter, *_, stride), _, order, bound = self.test
        round_trip = graph.constant(counter.mode, self.factor * stride)
        limit = beside(graph, entry, Sub, counter.mode, bound, round_trip)

        def after(guard: Node) -> Node:
            return graph.add_block(Block, [guard], (TRUE_EXIT,), header.location)

        def while_before_limit(block: Node, value: Node) -> Node:
            test = beside(graph, block, Cmp, I32, value, limit, relation=order)
            return beside(graph, block, Cond, CONTROL, test, expect=0)

        has_not_wrapped = beside(graph, entry, Cmp, I32, limit, bound, relation=order)
        graph.rewire(entry, [has_not_wrapped], (1,), Cond)
        guards = [entry, while_before_limit(after(entry), counter.operands[0])]
        progressions = {}
        if self.extensions:
            block = after(guards[-1])
            progressions = self._progressions(block)
            test = self._stays_small(block, progressions)
            guards.append(beside(graph, block, Cond, CONTROL, test, expect=1))
        fast = graph.add_block(Block, [], (), header.location)
        results = dict(zip(header.phis, self._repeat(fast, progressions), strict=True))
        again = while_before_limit(fast, results[counter])
        graph.rewire(fast, [guards[-1], again], (TRUE_EXIT, TRUE_EXIT))
        for phi, result in results.items():
            start, step = phi.operands
            graph.rewire(phi, [*[start] * len(guards), result, step])
        exits = (*[FALSE_EXIT] * (len(guards) + 1), header.attributes[1])
        graph.rewire(header, [*guards, again, header.operands[1]], exits)


def _folded(graph: Graph, block: Node, like: Node, operands: list[Node]) -> Node:
    """The operation of `like` on other operands; a constant if they are."""
    op, mode = like.op, like.mode
    if any(operand.op is not Const for operand in operands):
        return beside(graph, block, op, mode, *operands)
    known = {name: each.attributes[0] for name, each in zip(op.operands, operands, strict=True)}
    return graph.constant(
        mode,
        op.value(mode).evaluate(
            {**known, "width": operands[0].mode.bits, "result_width": mode.bits}
        ),
    )


def _extended(graph: Graph, block: Node, value: Node) -> Node:
    if value.op is Const:
        return graph.constant(I64, value.attributes[0])
    return beside(graph, block, Sext, I64, value)


def _is_tight(block: Node) -> bool:
    """Whether it is a loop by itself, and so quick that counting and indexing matter."""
    if len(block.operands) != 2 or block.operands[1].block is not block:
        return False
    is_slow = any(node.op is Call or node.op.traps is not None for node in block.members)
    return not is_slow and weight([block]) <= _HEAVIEST_BODY


def _walks_short_array(header: Node, unit: Unit) -> bool:
    """Whether it indexes a variable that is too small for many iterations."""
    for node in header.members:
        terms = linear_form(((node.operands[1], 1),))[0] if node.op in (Load, Store) else ()
        strides = [scale for term, scale in terms if term.block is header]
        for term, _ in terms if strides else ():
            if 0 < unit.size_of(term) < _FEWEST_TRIPS * abs(strides[0]):
                return True
    return False


@optimization(with_preheaders, Ranges, Unit)
def unroll_tight_loops(graph: Graph, flow: ControlFlow, ranges: Ranges, unit: Unit) -> int:
    """Put an unrolled loop with indices of 64 bits ahead of each short loop that counts far."""
    fast: dict[Node, _FastLoop] = {}
    for loop in flow.loops:
        if _is_tight(loop.header) and not _walks_short_array(loop.header, unit):
            induction = Induction(flow, loop)
            if test := _strict_test(induction):
                fast[loop.header] = _FastLoop(graph, induction, test)
    chosen = []
    for block in ranges.walk(flow) if fast else ():
        if block in fast and fast[block].factor:
            counter = fast[block].test.counter
            low, high = ranges.of(counter.phi)
            if high - low >= _FEWEST_TRIPS * abs(counter.stride):
                chosen.append(block)
    chosen = sorted(chosen, key=flow.loop_depth, reverse=True)[:_MOST_LOOPS]
    for block in chosen:
        fast[block].build()
    return len(chosen)
