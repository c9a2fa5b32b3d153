"""Loop rotation: the test moves from the top of a loop to its bottom."""

from __future__ import annotations

from graftcc.ir import Graph, Node
from graftcc.ir.analysis.control import ControlFlow, Loop
from graftcc.ir.ops import Cond, Jmp
from graftcc.opt.edit.duplication import duplicate, recompute_beyond
from graftcc.opt.edit.surgery import weight, with_preheaders
from graftcc.opt.table import optimization

_HEAVIEST_TEST = 20


def _can_leave(flow: ControlFlow, loop: Loop, block: Node) -> bool:
    """Whether the block ends in a Cond with an exit out of the loop."""
    targets = (edge.target for edge in flow.edges[block])
    return flow.jump[block].op is Cond and not all(flow.is_inside(each, loop) for each in targets)


def _tests_at_top(flow: ControlFlow, loop: Loop) -> bool:
    header = loop.header
    if not _can_leave(flow, loop, header) or weight([header]) > _HEAVIEST_TEST:
        return False
    for jump in header.operands[1:]:
        latch = jump.block
        if jump.op is Jmp and len(latch.members) == len(latch.operands) == 1:
            latch = latch.operands[0].block
        if not _can_leave(flow, loop, latch):
            return True
    return False


@optimization(with_preheaders)
def rotate_loops(graph: Graph, flow: ControlFlow) -> int:
    """Turn `while (test) body` into `if (test) do body while (test)`.

    That saves a jump, and the body is then certain to run: its loads can go ahead of the loop.
    """
    headers = [loop.header for loop in flow.loops if _tests_at_top(flow, loop)]
    for header in headers:
        recompute_beyond(graph, header)
        duplicate(graph, [header], [0])
    return len(headers)
