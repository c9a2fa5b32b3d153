"""Two branches that test one value against constants become one."""

from __future__ import annotations

from graftcc.ir import Graph, Node
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.modes import I32
from graftcc.ir.ops import FALSE_EXIT, TRUE_EXIT, Add, Cmp, Cond, Const
from graftcc.ir.relations import BELOW, EQUAL, GREATER, LESS, NOT_EQUAL, TRUE, UNSIGNED, negated
from graftcc.opt.analysis.loops import condition_on
from graftcc.opt.edit.surgery import beside, branch_targets
from graftcc.opt.table import optimization

_WIDEST_JOIN = 32


def _values_taking(cond: Node, exit: int) -> tuple[Node, int, int] | None:
    """(value, first, count): the exit is taken for so many values from the first, wrapping."""
    condition = condition_on(*branch_targets(cond)[exit != TRUE_EXIT])
    if condition is None or condition[1].op is not Const or condition[0].mode.is_float:
        return None
    value, bound, relation = condition[0], condition[1].attributes[0], condition[2]
    total, outcomes = 1 << value.mode.bits, relation & TRUE
    least = 0 if relation & UNSIGNED else -total // 2
    below = (bound - least) % total
    if outcomes == NOT_EQUAL:
        return value, bound + 1, total - 1
    first = least if outcomes & LESS else bound if outcomes & EQUAL else bound + 1
    counts = ((LESS, below), (EQUAL, 1), (GREATER, total - below - 1))
    return value, first, sum(count for outcome, count in counts if outcomes & outcome)


def _merge_range_test(graph: Graph, outer: Node, exit: int, inner: Node) -> bool:
    """`inner` is reached by this exit of `outer`. Let it ask both questions if one test can."""
    first = _values_taking(outer, exit)
    test = inner.operands[0]
    if first is None or test.op is not Cmp or test.operands[0] is not first[0]:
        return False
    join, position = branch_targets(outer)[1 - exit]
    for inner_exit, (target, at) in enumerate(branch_targets(inner)):
        if target is not join or any(p.operands[at] is not p.operands[position] for p in join.phis):
            continue
        second = _values_taking(inner, 1 - inner_exit)
        if second is None:
            return False
        value, start, count = first
        mode, total = value.mode, 1 << value.mode.bits
        shift = (second[1] - start) % total
        runs = [(shift, min(shift + second[2], count)), (0, min(shift + second[2] - total, count))]
        runs = [(low, high) for low, high in runs if low < high < low + total]
        if len(runs) != 1 or total in (count, second[2]):
            return False
        ((low, high),) = runs
        offset = beside(
            graph, inner, Add, mode, value, graph.constant(mode, mode.wrap(-start - low))
        )
        relation = BELOW if inner_exit == FALSE_EXIT else negated(BELOW)
        size = graph.constant(mode, mode.wrap(high - low))
        graph.set_operand(inner, 0, beside(graph, inner, Cmp, I32, offset, size, relation=relation))
        graph.set_operand(outer, 0, graph.constant(I32, int(exit == TRUE_EXIT)))
        return True
    return False


@optimization(keeps=[ControlFlow])
def merge_range_tests(graph: Graph) -> int:
    """Turn `low <= x && x <= high`, in any of its forms, into one unsigned comparison."""
    merged = 0
    for block in list(graph.blocks):
        if len(block.operands) == 1 and len(block.members) == 2 and block.operands[0].op is Cond:
            test, jump = sorted(block.members, key=lambda node: node.op.is_jump)
            outer = block.operands[0]
            if jump.op is not Cond or jump.operands[0] is not test or len(test.users) > 1:
                continue
            if all(len(target.operands) <= _WIDEST_JOIN for target in (*outer.users, *jump.users)):
                merged += _merge_range_test(graph, outer, block.attributes[0], jump)
    return merged
