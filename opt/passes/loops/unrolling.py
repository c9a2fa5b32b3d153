"""Complete unrolling of short loops."""

from __future__ import annotations

from graftcc.ir import Graph
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.analysis.induction import Induction
from graftcc.ir.ops import Call
from graftcc.opt.edit.duplication import duplicate
from graftcc.opt.edit.surgery import control_flow, weight
from graftcc.opt.table import optimization

_MOST_TRIPS, _HEAVIEST_UNROLLED = 16, 240
#: Unrolling may add so much to one function.
_MOST_GROWTH = 2000


@optimization(control_flow)
def unroll_loops(graph: Graph, flow: ControlFlow) -> int:
    """Peel off every iteration of a short innermost loop. Folding then finds the loop dead."""
    room, chosen = _MOST_GROWTH, []
    for loop in flow.loops:
        blocks = loop.own_blocks
        size = weight(blocks)
        if loop.children or size > _HEAVIEST_UNROLLED // 2:
            continue
        if any(node.op is Call for block in blocks for node in block.members):
            continue
        limits = [test.trips(_MOST_TRIPS) for test in Induction(flow, loop).tests]
        trips = min(filter(None, limits), default=None)
        if trips is not None and trips * size <= min(room, _HEAVIEST_UNROLLED):
            room -= trips * size
            chosen.append((blocks, trips))
    for blocks, trips in chosen:
        region = set(blocks)
        for _ in range(trips):
            jumps = enumerate(blocks[0].operands)
            duplicate(graph, blocks, [at for at, jump in jumps if jump.block not in region])
    return len(chosen)
