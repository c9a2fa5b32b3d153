"""Loop rotation, and complete unrolling of short loops."""

from __future__ import annotations

from graftcc.ir import Graph, Node
from graftcc.ir.analysis.control import ControlFlow, Loop
from graftcc.ir.analysis.order import execution_order
from graftcc.ir.ops import TRUE_EXIT, Add, Call, Cmp, Cond, Const, Jmp, Load, Store
from graftcc.opt.edit.duplication import duplicate, recompute_beyond
from graftcc.opt.edit.surgery import control_flow, entries, is_inside, weight, with_preheaders

_HEAVIEST_TEST = 20
_MOST_TRIPS, _HEAVIEST_UNROLLED = 16, 240
#: Unrolling may add so much to one function.
_MOST_GROWTH = 2000


def certain_nodes(flow: ControlFlow, loop: Loop) -> set[Node]:
    """The nodes that run whenever the loop is entered, before anything that could be observed.

    They end at the first branch that may leave the loop or enter another, and with the first call
    or volatile access.
    """
    certain: set[Node] = set()
    ahead = {loop.header}
    for block in loop.own_blocks:
        ahead.discard(block)
        for node in execution_order(block):
            if not ahead:
                certain.add(node)
            if node.op.is_effect and (node.op not in (Load, Store) or node.attributes[0]):
                return certain
        for edge in flow.edges[block]:
            if (
                flow.loop_of.get(edge.target) is not loop
                or flow.rank[edge.target] <= flow.rank[block]
            ):
                return certain
            ahead.add(edge.target)
    return certain


def step_of(phi: Node, latches: list[int]) -> Node | None:
    """The `phi + constant` that comes along each of these edges."""
    step = phi.operands[latches[0]]
    if step.op is not Add or step.operands[0] is not phi or step.operands[1].op is not Const:
        return None
    return step if all(phi.operands[at] is step for at in latches) else None


def latches(flow: ControlFlow, loop: Loop) -> list[int]:
    """The positions of the edges that come back to the loop's header."""
    return sorted(set(range(len(loop.header.operands))).difference(entries(flow, loop)))


def _leaving_exit(flow: ControlFlow, loop: Loop, block: Node) -> int | None:
    """The exit by which the Cond of `block` leaves the loop."""
    if flow.jump[block].op is not Cond:
        return None
    exits = (edge.exit for edge in flow.edges[block] if not is_inside(flow, edge.target, loop))
    return next(exits, None)


def _tests_at_top(flow: ControlFlow, loop: Loop) -> bool:
    header = loop.header
    if _leaving_exit(flow, loop, header) is None or weight([header]) > _HEAVIEST_TEST:
        return False
    for jump in header.operands[1:]:
        latch = jump.block
        if jump.op is Jmp and len(latch.members) == len(latch.operands) == 1:
            latch = latch.operands[0].block
        if _leaving_exit(flow, loop, latch) is None:
            return True
    return False


def rotate_loops(graph: Graph) -> int:
    """Turn `while (test) body` into `if (test) do body while (test)`.

    That saves a jump, and the body is then certain to run: its loads can go ahead of the loop.
    """
    flow = with_preheaders(graph)
    headers = [loop.header for loop in flow.loops if _tests_at_top(flow, loop)]
    for header in headers:
        recompute_beyond(graph, header)
        duplicate(graph, [header], [0])
    return len(headers)


def _trips(flow: ControlFlow, loop: Loop, block: Node) -> int | None:
    """How often the header runs at most, if the test in `block` counts to a small constant."""
    leaving, header = _leaving_exit(flow, loop, block), loop.header
    if leaving is None or (test := flow.jump[block].operands[0]).op is not Cmp:
        return None
    subject, bound = test.operands
    phi = subject.operands[0] if subject.op is Add else subject
    if bound.op is not Const or phi not in header.phis:
        return None
    inner, (entry, *others) = latches(flow, loop), entries(flow, loop)
    step, start = step_of(phi, inner), phi.operands[entry]
    if step is None or others or start.op is not Const or subject not in (phi, step):
        return None
    if not all(flow.dominates(block, header.operands[at].block) for at in inner):
        return None
    assert Cmp.meaning is not None
    known = {"b": bound.attributes[0], "relation": test.attributes[0], "width": phi.mode.bits}
    holds = Cmp.meaning.substitute(known)
    for trips in range(1, _MOST_TRIPS + 1):
        distance = (trips - (subject is phi)) * step.operands[1].attributes[0]
        value = phi.mode.wrap(start.attributes[0] + distance)
        if holds.evaluate({"a": value}) == (leaving == TRUE_EXIT):
            return trips
    return None


def unroll_loops(graph: Graph) -> int:
    """Peel off every iteration of a short innermost loop. Folding then finds the loop dead."""
    flow, room = control_flow(graph), _MOST_GROWTH
    chosen = []
    for loop in flow.loops:
        blocks = loop.own_blocks
        size = weight(blocks)
        if loop.children or size > _HEAVIEST_UNROLLED // 2:
            continue
        if any(node.op is Call for block in blocks for node in block.members):
            continue
        trips = _trips(flow, loop, blocks[0]) or _trips(flow, loop, blocks[-1])
        if trips is not None and trips * size <= min(room, _HEAVIEST_UNROLLED):
            room -= trips * size
            chosen.append((blocks, trips))
    for blocks, trips in chosen:
        region = set(blocks)
        for _ in range(trips):
            jumps = enumerate(blocks[0].operands)
            duplicate(graph, blocks, [at for at, jump in jumps if jump.block not in region])
    return len(chosen)
