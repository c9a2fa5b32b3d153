"""Escape analysis: follows the address of a variable to all that is done with it."""

from __future__ import annotations

from typing import NamedTuple

from graftcc.ir import Node
from graftcc.ir.ops import Add, Clear, Cmp, Copy, Load, Phi, Select, Store, Sub


class Trace(NamedTuple):
    #: The address and all that is computed from it.
    derived: dict[Node, None]
    readers: list[Node]
    writers: list[Node]


def trace_address(address: Node, taken: set[Node]) -> Trace | None:
    """None if the address escapes: it is stored, passed, returned or disguised.

    It also does where it mixes with an address that was traced before. `taken` collects the
    nodes of all traces, so that none is visited twice.
    """
    trace, pending = Trace({address: None}, [], []), [address]
    while pending:
        node = pending.pop()
        for user in node.users:
            op = user.op
            if op is Load:
                trace.readers.append(user)
            elif op is Add or op is Phi or op is Sub or op is Select:
                if user not in trace.derived:
                    if user in taken:
                        return None
                    taken.add(user)
                    trace.derived[user] = None
                    pending.append(user)
            elif op is Clear or (op is Store and user.operands[2] is not node):
                trace.writers.append(user)
            elif op is Copy:
                if user.operands[1] is node:
                    trace.writers.append(user)
                if user.operands[2] is node:
                    trace.readers.append(user)
            elif op is not Cmp:
                return None
    return trace
