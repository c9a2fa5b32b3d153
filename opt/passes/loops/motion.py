"""Global value numbering and code motion, after Click, "Global Code Motion / Global Value
Numbering" (1995).

Unlike there, equal values are shared only where one dominates the other. Merging those of sibling
branches would compute them on paths that need neither. So nothing moves back down.
"""

from __future__ import annotations

from graftcc.ir import Graph, Node
from graftcc.ir.analysis.control import ControlFlow, Loop
from graftcc.ir.analysis.order import execution_order
from graftcc.ir.modes import POINTER
from graftcc.ir.ops import Add, Const, Shl
from graftcc.opt.edit.surgery import (
    beside,
    control_flow,
    dominator_order,
    is_inside,
    preheader,
    weight,
    with_preheaders,
)
from graftcc.opt.passes.loops.rotation import certain_nodes

#: In a heavier loop, most branches are rarely taken and registers are scarce.
_LIGHT_LOOP = 400


def share_values(graph: Graph) -> int:
    """Replace each value that a dominating block has computed already."""
    if len(graph.blocks) <= 3:
        return 0
    flow, shared = control_flow(graph), 0
    # In this order, a node that does not dominate its next equal dominates no later one.
    latest: dict[tuple[object, ...], Node] = {}
    for block in dominator_order(flow):
        pending = [node for node in reversed(block.members) if node.op.is_pure]
        while pending:
            node = pending.pop()
            op, operands = node.op, node.operands
            if not op.is_pure:
                continue
            if op.commutative and operands[0].id > operands[1].id:
                operands = operands[::-1]
            number = (op, node.mode, node.attributes, *operands)
            other = latest.setdefault(number, node)
            if other is node:
                continue
            if other.op is op and flow.dominates(other.block, block):
                pending += [user for user in node.users if user.block is block]
                graph.replace(node, other)
                shared += 1
            else:
                latest[number] = node
    return shared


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
        self.certain: dict[Loop, set[Node]] = {}

    def _is_worthwhile(self, block: Node, loop: Loop) -> bool:
        latches = (loop.header.operands[1], loop.header.operands[-1])
        is_light = self.weights[loop] <= _LIGHT_LOOP
        return is_light or all(self.flow.dominates(block, latch.block) for latch in latches)

    def _is_safe(self, node: Node, loop: Loop) -> bool:
        if node.op.traps is None:
            return True
        if loop not in self.certain:
            self.certain[loop] = certain_nodes(self.flow, loop)
        return node in self.certain[loop]

    def hoist(self, node: Node) -> None:
        flow = self.flow
        while (loop := flow.loop_of.get(node.block)) is not None:
            for operand in node.operands:
                if is_inside(flow, operand, loop):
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
        inner, base = sorted(node.operands, key=lambda each: not is_inside(flow, each, loop))
        if base.op is Const or is_inside(flow, base, loop) or len(inner.users) > 1:
            return
        count = None
        if inner.op is Shl and inner.operands[1].op is Const and mode is POINTER:
            inner, count = inner.operands
        if inner.op is not Add or len(inner.users) > 1:
            return
        varying, fixed = sorted(inner.operands, key=lambda each: not is_inside(flow, each, loop))
        if fixed.op is Const or is_inside(flow, fixed, loop) or not is_inside(flow, varying, loop):
            return
        entry = loop.header.operands[0]
        if count is not None:
            varying = beside(graph, node, Shl, mode, varying, count)
            fixed = beside(graph, entry, Shl, mode, fixed, count)
        graph.rewire(node, [beside(graph, entry, Add, mode, base, fixed), varying])
        self.moved += 1


def hoist_invariants(graph: Graph) -> int:
    """Compute each value ahead of the outermost loop in which it does not change."""
    flow = with_preheaders(graph)
    hoister = _Hoister(graph, flow)
    for block in flow.order:
        for node in execution_order(block) if block in flow.loop_of else ():
            if node.op.is_pure:
                hoister.hoist(node)
    return hoister.moved
