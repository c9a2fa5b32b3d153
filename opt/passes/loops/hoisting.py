"""Loop-invariant code motion, of pure values. Loads and calls have passes of their own."""

from __future__ import annotations

from graftcc.ir import Graph, Node
from graftcc.ir.analysis.control import ControlFlow, Loop
from graftcc.ir.analysis.order import execution_order
from graftcc.ir.ops import Add
from graftcc.opt.analysis.loops import Certainty, may_run_early
from graftcc.opt.edit.building import Algebra
from graftcc.opt.edit.surgery import preheader, weight, with_preheaders
from graftcc.opt.rules.loops import gathering
from graftcc.opt.table import optimization

#: In a heavier loop, most branches are rarely taken and registers are scarce.
_LIGHT_LOOP = 400


class _Hoister:
    def __init__(self, graph: Graph, flow: ControlFlow, algebra: Algebra) -> None:
        self.graph, self.flow, self.algebra = graph, flow, algebra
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
        """Let the rules regroup a sum, and add its fixed terms ahead of the loop."""
        if self.algebra.rewrite(node):
            for part in (*node.operands[0].operands, node.operands[0]):
                if self.flow.is_inside(part, loop):
                    self.graph.move(part, preheader(loop))
            self.moved += 1


@optimization(with_preheaders, keeps=[ControlFlow], rules=gathering)
def hoist_invariants(graph: Graph, flow: ControlFlow, algebra: Algebra) -> int:
    """Compute each value ahead of the outermost loop in which it does not change."""
    hoister = _Hoister(graph, flow, algebra)
    for block in flow.order:
        for node in execution_order(block) if block in flow.loop_of else ():
            if node.op.is_pure:
                hoister.hoist(node)
    return hoister.moved
