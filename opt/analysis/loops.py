"""Which nodes of a loop are certain to run, and which may run early."""

from __future__ import annotations

from graftcc.ir import Node
from graftcc.ir.analysis.control import ControlFlow, Loop
from graftcc.ir.analysis.order import execution_order
from graftcc.ir.ops import (
    FConv,
    FDiv,
    FloatToInt,
    FSqrt,
    Load,
    Store,
)


def may_run_early(node: Node) -> bool:
    """Whether a pure node may be computed on a path that did not ask for it.

    Programs guard a float division, root or conversion so that it raises no exception flag.
    """
    return node.op.traps is None and node.op not in (FDiv, FSqrt, FloatToInt, FConv)


class Certainty:
    """What the first iteration of a loop does for sure, up to a branch that may leave the loop or
    enter another."""

    def __init__(self, flow: ControlFlow) -> None:
        self._flow = flow
        self._nodes: dict[Loop, dict[Node, bool]] = {}

    def is_unguarded(self, node: Node, loop: Loop) -> bool:
        """Whether no branch leads around it."""
        return node in self._survey(loop)

    def is_certain(self, node: Node, loop: Loop) -> bool:
        """Whether it also runs before all that could be observed: a call or a volatile access."""
        return self._survey(loop).get(node, False)

    def _survey(self, loop: Loop) -> dict[Node, bool]:
        if loop in self._nodes:
            return self._nodes[loop]
        nodes = self._nodes[loop] = {}
        flow, ahead, is_quiet = self._flow, {loop.header}, True
        for block in loop.own_blocks:
            ahead.discard(block)
            for node in execution_order(block):
                if not ahead:
                    nodes[node] = is_quiet
                if node.op.is_effect and (node.op not in (Load, Store) or node.attributes[0]):
                    is_quiet = False
            for _, _, target in flow.edges[block]:
                if flow.loop_of.get(target) is not loop or flow.rank[target] <= flow.rank[block]:
                    return nodes
                ahead.add(target)
        return nodes
