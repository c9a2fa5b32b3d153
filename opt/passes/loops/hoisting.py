"""Loop-invariant code motion, of pure values. Loads and calls have passes of their own."""

from __future__ import annotations

from graftcc.ir import Graph, Node
from graftcc.ir.analysis.control import ControlFlow, Loop
from graftcc.ir.analysis.order import execution_order
from graftcc.ir.modes import POINTER
from graftcc.ir.ops import Add, Const, Shl
from graftcc.opt.analysis.loops import Certainty, may_run_early
from graftcc.opt.edit.building import beside
from graftcc.opt.edit.surgery import preheader, weight, with_preheaders
from graftcc.opt.table import optimization

#: In a heavier loop, most branches are rarely taken and registers are scarce.
_LIGHT_LOOP = 400


class _Hoister:
    def __init__(self, graph: Graph, flow: ControlFlow) -> None:
        self.graph = graph
        self.flow = flow
        self.moved = 0
        self.weights: dict[Loop, int] = {}
        for loop in reversed(flow.loops):
            self.weights[loop] = weight(loop.own_blocks) + sum(
                self.weights[child] for child in loop.children
            )
        self.certainty = Certainty(flow)

    def _is_worthwhile(self, block: Node, loop: Loop) -> bool:
        latches = (loop.header.operands[1], loop.header.operands[-1])
        is_light = self.weights[loop] <= _LIGHT_LOOP
        return is_light or all(self.flow.dominates(block, latch.block) for latch in latches)

    def _is_safe(self, node: Node, loop: Loop) -> bool:
        if node.op.traps is not None:
            return self.certainty.is_certain(node, loop)
        return may_run_early(node) or self.certainty.is_unguarded(node, loop)

    def hoist(self, node: Node) -> None:
        flow = self.flow
        while (loop := flow.loop_of.get(node.block)) is not None:
            for operand in node.operands:
                if flow.is_inside(operand, loop):
                    if node.op is Add:
                        self._gather_invariants(node, loop)
                    return
            if not self._is_worthwhile(node.block, loop) or not self._is_safe(node, loop):
                return
            self.graph.move(node, preheader(loop))
            self.moved += 1

    def _gather_invariants(self, node: Node, loop: Loop) -> None:
        """In `(varying + fixed) + base`, with the sum maybe scaled, add the fixed ones first."""
        graph, flow, mode = self.graph, self.flow, node.mode
        inner, base = sorted(node.operands, key=lambda each: not flow.is_inside(each, loop))
        if base.op is Const or flow.is_inside(base, loop) or len(inner.users) > 1:
            return
        count = None
        if inner.op is Shl and inner.operands[1].op is Const and mode is POINTER:
            inner, count = inner.operands
        if inner.op is not Add or len(inner.users) > 1:
            return
        varying, fixed = sorted(inner.operands, key=lambda each: not flow.is_inside(each, loop))
        if fixed.op is Const or flow.is_inside(fixed, loop) or not flow.is_inside(varying, loop):
            return
        entry = loop.header.operands[0]
        if count is not None:
            varying = beside(graph, node, Shl(varying, count))
            fixed = beside(graph, entry, Shl(fixed, count))
        graph.rewire(node, [beside(graph, entry, Add(base, fixed)), varying])
        self.moved += 1


@optimization(with_preheaders, keeps=[ControlFlow])
def hoist_invariants(graph: Graph, flow: ControlFlow) -> int:
    """Compute each value ahead of the outermost loop in which it does not change."""
    hoister = _Hoister(graph, flow)
    for block in flow.order:
        for node in execution_order(block) if block in flow.loop_of else ():
            if node.op.is_pure:
                hoister.hoist(node)
    return hoister.moved
