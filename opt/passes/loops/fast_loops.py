"""Puts a faster version ahead of each short counting loop.

The fast loop does several iterations for each test. It is entered only if no `int` index of the
body will wrap, so it computes them in 64 bits, where they fold into addresses. The original loop
does the last iterations, or all of them.
"""

from __future__ import annotations

from graftcc.ir import Graph, Node
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.analysis.facts import Facts
from graftcc.ir.analysis.induction import Induction, Test
from graftcc.ir.analysis.order import execution_order
from graftcc.ir.modes import I32, I64
from graftcc.ir.operation import Shape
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
)
from graftcc.ir.relations import ABOVE, BELOW, EQUAL, NOT_EQUAL, TRUE
from graftcc.opt.analysis.aliasing import linear_form
from graftcc.opt.analysis.whole_module import Unit
from graftcc.opt.edit.building import Algebra, beside
from graftcc.opt.edit.pieces import widened
from graftcc.opt.edit.surgery import weight, with_preheaders
from graftcc.opt.rules import folding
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
    def __init__(self, algebra: Algebra, induction: Induction, test: Test) -> None:
        self.graph, self.algebra, self.test = algebra.graph, algebra, test
        self.header, self.counters = induction.loop.header, induction.counters
        self.body = execution_order(self.header)
        self.linear = induction.linear_values()
        self.extensions = {
            node: _split(node.operands[0], self.linear)
            for node in self.body
            if node.op is Sext and node.operands[0].mode is I32 and node.operands[0] in self.linear
        }
        is_light = weight([self.header]) - 2 * len(self.extensions) <= _LIGHT_BODY
        self.factor = 4 if is_light else 2 if self.extensions else 0

    def _progressions(self, block: Node) -> dict[Node, tuple[Node, Node]]:
        """The first value and the increment of each index, in 64 bits."""

        def folded(shape: Shape) -> Node:
            return self.algebra.attempt(block, shape) or beside(self.graph, block, shape)

        firsts = {phi: counter.start for phi, counter in self.counters.items()}
        increments = {phi: counter.increment for phi, counter in self.counters.items()}
        for node in [each for each in self.linear if each not in self.counters]:
            op, mode = node.op, node.mode
            is_sum, zero = op is Add or op is Sub, self.graph.constant(mode, 0)
            changes = [increments.get(x, zero if is_sum else x) for x in node.operands]
            firsts[node] = folded(op(*[firsts.get(x, x) for x in node.operands], mode=mode))
            increments[node] = folded(op(*changes, mode=mode))
        return {
            index: (
                folded(Sext(firsts[index], mode=I64)),
                folded(Sext(increments[index], mode=I64)),
            )
            for index, _ in self.extensions.values()
        }

    def _stays_small(self, block: Node, progressions: dict[Node, tuple[Node, Node]]) -> Shape:
        """The test that each index is within the margin at both ends of the loop."""
        (_, start, _, _, stride), _, _, bound = self.test
        ends = (bound, start) if stride > 0 else (start, bound)
        spread = trips = widened(self.graph, block, beside(self.graph, block, Sub(*ends)))
        for first, increment in progressions.values():
            first = beside(self.graph, block, Add(first, _MARGIN))
            last = Add(first, Mul(trips, increment))
            spread = beside(self.graph, block, Or(spread, Or(first, last)))
        return Cmp(spread, 2 * _MARGIN, relation=BELOW)

    def _repeat(self, block: Node, progressions: dict[Node, tuple[Node, Node]]) -> list[Node]:
        """Fill the fast loop. Give what the header's Phis are after each round of it."""
        graph, phis = self.graph, list(self.header.phis)
        # Indices with a constant increment share one counter of iterations.
        own = {index: each for index, each in progressions.items() if each[1].op is not Const}
        counters = {self.header: (graph.constant(I64, 0), graph.constant(I64, 1)), **own}
        counts = {key: beside(graph, block, Phi(mode=I64)) for key in counters}
        values = [beside(graph, block, Phi(mode=phi.mode)) for phi in phis]
        starts = [*(first for first, _ in counters.values()), *(phi.operands[0] for phi in phis)]
        twins = [*counts.values(), *values]
        for _ in range(self.factor):
            copies = dict(zip(phis, values, strict=True))
            for node in self.body:
                if node in self.extensions:
                    index, offset = self.extensions[node]
                    first, increment = progressions[index]
                    wide = counts.get(index) or Add(first, Mul(counts[self.header], increment))
                    copies[node] = beside(graph, block, Add(wide, offset))
                else:
                    operands = [copies.get(operand, operand) for operand in node.operands]
                    copies[node] = graph.add(
                        node.op, node.mode, block, operands, node.attributes, node.location
                    )
            if graph.notes:
                graph.notes.rename([copies[node] for node in self.body], copies)
            values = [copies.get(phi.operands[1], phi.operands[1]) for phi in phis]
            counts = {
                key: beside(graph, block, Add(counts[key], counters[key][1])) for key in counts
            }
        for twin, start, result in zip(twins, starts, [*counts.values(), *values], strict=True):
            graph.rewire(twin, [start, result])
        return values

    def build(self) -> None:
        graph, header, entry = self.graph, self.header, self.header.operands[0]
        (counter, *_, stride), _, order, bound = self.test
        limit = beside(graph, entry, Sub(bound, self.factor * stride))

        def after(guard: Node) -> Node:
            return graph.add_block(Block, [guard], (TRUE_EXIT,), header.location)

        def while_before_limit(block: Node, value: Node) -> Node:
            return beside(graph, block, Cond(Cmp(value, limit, relation=order), expect=0))

        has_not_wrapped = beside(graph, entry, Cmp(limit, bound, relation=order))
        graph.rewire(entry, [has_not_wrapped], (1,), Cond)
        guards = [entry, while_before_limit(after(entry), counter.operands[0])]
        progressions = {}
        if self.extensions:
            block = after(guards[-1])
            progressions = self._progressions(block)
            test = self._stays_small(block, progressions)
            guards.append(beside(graph, block, Cond(test, expect=1)))
        fast = graph.add_block(Block, [], (), header.location)
        results = dict(zip(header.phis, self._repeat(fast, progressions), strict=True))
        again = while_before_limit(fast, results[counter])
        graph.rewire(fast, [guards[-1], again], (TRUE_EXIT, TRUE_EXIT))
        for phi, result in results.items():
            start, step = phi.operands
            graph.rewire(phi, [*[start] * len(guards), result, step])
        exits = (*[FALSE_EXIT] * (len(guards) + 1), header.attributes[1])
        graph.rewire(header, [*guards, again, header.operands[1]], exits)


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


@optimization(with_preheaders, Facts, Unit, rules=folding.RULES)
def unroll_tight_loops(
    graph: Graph, flow: ControlFlow, facts: Facts, unit: Unit, algebra: Algebra
) -> int:
    """Put an unrolled loop with indices of 64 bits ahead of each short loop that counts far."""
    fast: dict[Node, _FastLoop] = {}
    for loop in flow.loops:
        if _is_tight(loop.header) and not _walks_short_array(loop.header, unit):
            induction = Induction(flow, loop)
            if test := _strict_test(induction):
                fast[loop.header] = _FastLoop(algebra, induction, test)
    chosen = []
    for block in facts.walk(flow) if fast else ():
        if block in fast and fast[block].factor:
            counter = fast[block].test.counter
            low, high = facts.range(counter.phi)
            if high - low >= _FEWEST_TRIPS * abs(counter.stride):
                chosen.append(block)
    chosen = sorted(chosen, key=flow.loop_depth, reverse=True)[:_MOST_LOOPS]
    for block in chosen:
        fast[block].build()
    return len(chosen)
