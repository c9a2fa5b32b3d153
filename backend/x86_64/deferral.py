"""Finds the loads that can be the memory operand of their user's instruction."""

from __future__ import annotations

from graftcc.backend.lowering.schedule import only_follows
from graftcc.ir import Node, ops

#: The operations that can also change memory in place.
IN_PLACE = {ops.Add: "add", ops.Sub: "sub", ops.And: "and", ops.Or: "or", ops.Eor: "xor"}


def _location(access: Node) -> tuple[object, ...]:
    address = access.operands[1 : len(access.operands) - (access.op.stored is not None)]
    return (*address, *access.attributes)


def changes_in_place(store: Node, deferred: set[Node]) -> Node | None:
    """The load that `store` writes back after one operation, if both can be one instruction."""
    change = store.operands[-1]
    if change.op.selected_from not in IN_PLACE or len(change.users) > 1:
        return None
    for load in change.operands[: 1 + change.op.commutative]:
        if load in deferred and _location(load) == _location(store):
            return load
    return None


def defer_loads(nodes: list[Node]) -> set[Node]:
    """The loads among a block's scheduled nodes that can wait for their one user.

    Also the operations that can wait for the store that takes them, together with their load.
    """
    deferred: set[Node] = set()
    #: The nodes since memory last changed.
    recent: set[Node] = set()
    for node in nodes:
        op = node.op
        if op.is_pure or op.is_jump:
            for load in node.operands[op.takes_memory :]:
                if (
                    load in recent
                    and load.op.is_effect
                    and node.operands.count(load) == 1
                    and all(user is node or only_follows(user, load) for user in load.users)
                ):
                    deferred.add(load)
        if not op.is_effect or (op.selected_from is ops.Load and not node.attributes[0]):
            recent.add(node)
            continue
        if (
            op.stored is not None
            and node.operands[-1] in recent
            and changes_in_place(node, deferred)
        ):
            deferred.add(node.operands[-1])
        recent = set()
    return deferred
