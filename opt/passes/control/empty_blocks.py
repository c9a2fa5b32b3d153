"""Joins nested merges into one, so that jump threading sees every predecessor."""

from __future__ import annotations

from graftcc.ir import Graph, Node
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.ops import Jmp
from graftcc.opt.edit.surgery import control_flow, remove_block
from graftcc.opt.table import optimization

#: Each further edge into a block takes a move for each of its Phis.
_MOST_PHIS = 4


@optimization(control_flow)
def bypass_empty_blocks(graph: Graph, flow: ControlFlow) -> int:
    """Lead edges past the blocks that hold nothing but Phis and a Jmp. Loops keep theirs."""
    headers, removed = flow.cycle_heads, 0

    def is_empty(jump: Node, phis: int) -> bool:
        block = jump.block
        if jump.op is not Jmp or len(block.members) > len(block.phis) + 1 or block in headers:
            return False
        return block.operands[0] is not graph.start and (
            len(block.operands) == 1 or phis <= _MOST_PHIS
        )

    for target in reversed(flow.order):
        if len(target.operands) < 2 or target in headers:
            continue
        phis = list(target.phis)
        if not any(is_empty(jump, len(phis)) for jump in target.operands):
            continue
        pending = [
            (jump, target.attributes[at], [phi.operands[at] for phi in phis])
            for at, jump in enumerate(target.operands)
        ][::-1]
        edges, bypassed = [], []
        while pending:
            jump, _, values = edge = pending.pop()
            if not is_empty(jump, len(phis)):
                edges.append(edge)
                continue
            block = jump.block
            bypassed.append(block)
            for at in reversed(range(len(block.operands))):
                earlier = [each.operands[at] if each in block.phis else each for each in values]
                pending.append((block.operands[at], block.attributes[at], earlier))
        for index, phi in enumerate(phis):
            graph.rewire(phi, [values[index] for _, _, values in edges])
        graph.rewire(target, [edge[0] for edge in edges], tuple([edge[1] for edge in edges]))
        for block in bypassed:
            remove_block(graph, block)
        removed += len(bypassed)
    return removed
