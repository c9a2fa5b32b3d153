"""Removes stores that nothing reads, and values and loads that nothing needs."""

from __future__ import annotations

from graftcc.ir import Graph, Node
from graftcc.ir.modes import MEMORY
from graftcc.ir.ops import Bad, Clear, Copy, End, Load, Phi, Return, Store
from graftcc.opt.analysis.aliasing import Aliasing, is_volatile
from graftcc.opt.analysis.unit import Unit
from graftcc.opt.edit.surgery import control_flow, remove_effect

#: How many effects are looked at after each store.
_MOST_STEPS = 24

_WRITERS = (Store, Copy, Clear)


def _next_in_memory(node: Node) -> list[Node]:
    return [
        user
        for user in node.users
        if (user.operands[0] is node if user.op.takes_memory else user.mode is MEMORY)
    ]


def _is_dead(store: Node, aliasing: Aliasing, rank: dict[Node, int]) -> bool:
    """Whether on every path the place is written again, or ceases to exist, before it is read."""
    place = aliasing.place(store)
    trace = aliasing.private.get(place.within) if place.within else None
    if trace is not None and not trace.readers and aliasing.is_local(place.within):
        return True
    seen, pending = {store}, [store]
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


def remove_dead_stores(graph: Graph, unit: Unit) -> int:
    if not any(node.op in _WRITERS for block in graph.blocks for node in block.members):
        return 0
    flow, aliasing, removed = control_flow(graph), Aliasing(graph, unit), 0
    for store in [node for block in flow.order for node in block.members if node.op in _WRITERS]:
        if not is_volatile(store) and _is_dead(store, aliasing, flow.rank):
            remove_effect(graph, store)
            removed += 1
    return removed


def remove_dead_values(graph: Graph) -> int:
    """Mark and sweep. Being somebody's memory does not keep a load alive."""
    live: set[Node] = set()
    pending, optional, loads = list[Node](), list[Node](), list[Node]()
    for block in graph.blocks:
        for node in block.members:
            op = node.op
            if op is Load and not node.attributes[0]:
                loads.append(node)
                if node.operands[0].op is not Load:
                    pending.append(node.operands[0])
            elif op.is_effect or op.is_jump or op is End or op is Bad:
                pending.append(node)
            else:
                optional.append(node)
    while pending:
        node = pending.pop()
        if node not in live:
            live.add(node)
            operands = node.operands
            if node.op.takes_memory:
                pending += operands[operands[0].op is Load :]
            elif node.mode is MEMORY:
                pending += [operand for operand in operands if operand.op is not Load]
            else:
                pending += operands
    loads = [load for load in loads if load not in live]
    for load in loads:
        remove_effect(graph, load)
    optional = [node for node in optional if node not in live]
    for node in optional:
        graph.remove(node)
    return len(loads) + len(optional)
