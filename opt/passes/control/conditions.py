"""Puts to use what the branches that lead to a block say about its values."""

from __future__ import annotations

from graftcc.ir import Graph
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.modes import I32
from graftcc.ir.ops import Cmp, Cond, Div, FCmp, Mod, UDiv, UMod
from graftcc.opt.analysis.ranges import Ranges
from graftcc.opt.edit.surgery import control_flow
from graftcc.opt.table import optimization

_UNSIGNED = {Div: UDiv, Mod: UMod}


@optimization(control_flow, Ranges, keeps=[ControlFlow])
def propagate_conditions(graph: Graph, flow: ControlFlow, ranges: Ranges) -> int:
    """Fold each test that earlier branches have decided, and divide without sign where possible."""
    if len(graph.blocks) <= 3:
        return 0
    changes = 0
    for block in ranges.walk(flow):
        for node in list(block.members):
            op = node.op
            test = node.operands[0] if op is Cond and node.operands[0].block is not block else node
            if test.op is Cmp or test.op is FCmp:
                holds = ranges.decide(test.operands[0], test.operands[1], test.attributes[0])
                if holds is not None:
                    changes += 1
                    if op is Cond:
                        graph.set_operand(node, 0, graph.constant(I32, int(holds)))
                    else:
                        graph.replace(node, graph.constant(I32, int(holds)))
            elif op in _UNSIGNED and all(ranges.of(each)[0] >= 0 for each in node.operands):
                graph.rewire(node, node.operands, op=_UNSIGNED[op])
                changes += 1
    return changes
