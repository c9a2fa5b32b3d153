"""Removes stores that nothing reads."""

from __future__ import annotations

from graftcc.ir import Graph, Node
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.modes import MEMORY
from graftcc.ir.ops import Clear, Copy, Phi, Return, Store
from graftcc.opt.analysis.aliasing import Aliasing, is_volatile
from graftcc.opt.edit.surgery import control_flow, remove_effect
from graftcc.opt.table import optimization

#: How many effects are looked at after each store.
_MOST_STEPS = 24

_WRITERS = (Store, Copy, Clear)


def _next_in_memory(node: Node) -> list[Node]:
    return [
        user
        for user in node.users
        if (user.operands[0] is node if user.op.takes_memory else user.mode is MEMORY)
    ]


def _is_dead(store: Node, aliasing: Aliasing, rank: dict[Node, int], seen: set[Node]) -> bool:
    """Whether on every path the place is written again, or ceases to exist, before it is read.

    `seen` holds the store, and gains the effects and Phis on those paths.
    """
    place = aliasing.place(store)
    trace = aliasing.private.get(place.within) if place.within else None
    if trace is not None and not trace.readers and aliasing.is_local(place.within):
        return True
    pending = [store]
    while pending:
        following = _next_in_memory(pending.pop())
        if not following or len(seen) + len(following) > _MOST_STEPS:
            return False
        for node in following:
            op = node.op
            if op is Phi:
                # Around a loop, the same nodes may compute another address.
                if rank[node.block] <= rank[store.block]:
                    return False
            elif op is Return and aliasing.is_local(place.within):
                continue
            elif op.is_jump or aliasing.may_read(node, place):
                return False
            elif op in _WRITERS and aliasing.place(node).covers(place):
                continue
            if node not in seen:
                seen.add(node)
                pending.append(node)
    return True


@optimization(control_flow, Aliasing, keeps=[ControlFlow])
def remove_dead_stores(graph: Graph, flow: ControlFlow, aliasing: Aliasing) -> int:
    """Remove each store whose place is overwritten, or ceases to exist, before it is read."""
    removed = 0
    for store in [node for block in flow.order for node in block.members if node.op in _WRITERS]:
        if not is_volatile(store) and _is_dead(store, aliasing, flow.rank, seen := {store}):
            if graph.notes:
                within = aliasing.place(store).within
                if within is not None and aliasing.is_local(within):
                    graph.notes.forget([within])
                else:
                    graph.notes.outdate(seen)
            remove_effect(graph, store)
            removed += 1
    return removed
