"""Puts to use what the branches that lead to a block say about its values."""

from __future__ import annotations

from graftcc.ir import Graph, Node
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.analysis.facts import Facts
from graftcc.ir.analysis.induction import Condition, condition_on
from graftcc.ir.modes import I32
from graftcc.ir.ops import TRUE_EXIT, And, Cmp, Cond, Div, FCmp, Mod
from graftcc.ir.relations import EQUAL, NOT_EQUAL
from graftcc.opt.edit.building import Algebra, beside
from graftcc.opt.edit.surgery import branch_targets, control_flow
from graftcc.opt.rules.ranges import decisions, range_tests
from graftcc.opt.table import optimization
from graftcc.rewrite import Context
from graftcc.rewrite.strategies import OnAllMatches

_WIDEST_JOIN = 32


@optimization(control_flow, Facts, keeps=[ControlFlow], rules=decisions)
def propagate_conditions(graph: Graph, flow: ControlFlow, facts: Facts, algebra: Algebra) -> int:
    """Fold each test that earlier branches have decided, and divide without sign where possible."""
    changes = 0
    for block in facts.walk(flow) if len(graph.blocks) > 3 else ():
        for node in list(block.members):
            op = node.op
            if op in (Cmp, FCmp, Div, Mod) or (op is Cond and node.operands[0].block is not block):
                changes += algebra.rewrite(node)
    return changes


class UnderConditions(OnAllMatches):
    """Tries rules once on each node, while their facts include what the branches before it say.

    None may have an action, which could change the branches.
    """

    def run(self, graph: Graph, context: Context) -> bool:
        changed, flow = False, graph.analysis(ControlFlow)
        for block in graph.analysis(Facts).walk(flow) if flow.is_whole else ():
            changed |= self.sweep(graph, list(block.members), context, context.observer)
        return changed


def _as_one_test(anchor: Node, conditions: list[Condition], algebra: Algebra) -> Node | None:
    runs = [algebra.attempt(anchor, Cmp(a, b, relation=order)) for a, b, order in conditions]
    for one, other in (runs, runs[::-1]) if all(runs) else ():
        if (both := algebra.attempt(anchor, And(one, other))) and algebra.rewrite(both):
            return both
    return None


def _merge_range_test(graph: Graph, block: Node, inner: Node, algebra: Algebra) -> bool:
    """The block holds `inner` and its test. Let that ask the question that led here, too."""
    outer, is_true_exit = block.operands[0], block.attributes[0] == TRUE_EXIT
    first, (join, position) = condition_on(block), branch_targets(outer)[is_true_exit]
    targets = branch_targets(inner)
    for exit, (target, at) in enumerate(targets):
        if target is not join or any(p.operands[at] is not p.operands[position] for p in join.phis):
            continue
        second = condition_on(*targets[1 - exit])
        if not first or not second or first[0] is not second[0] or first[0].mode.is_float:
            return False
        if both := _as_one_test(inner, [first, second], algebra):
            asked = Cmp(both, 0, relation=EQUAL if exit == TRUE_EXIT else NOT_EQUAL)
            graph.set_operand(inner, 0, beside(graph, inner, asked))
            graph.set_operand(outer, 0, graph.constant(I32, int(is_true_exit)))
            return True
    return False


@optimization(keeps=[ControlFlow], rules=range_tests)
def merge_range_tests(graph: Graph, algebra: Algebra) -> int:
    """Turn `low <= x && x <= high`, in any of its forms, into one unsigned comparison."""
    merged = 0
    for block in list(graph.blocks):
        if len(block.operands) == 1 and len(block.members) == 2 and block.operands[0].op is Cond:
            test, jump = sorted(block.members, key=lambda node: node.op.is_jump)
            outer = block.operands[0]
            if jump.op is not Cond or jump.operands[0] is not test or len(test.users) > 1:
                continue
            if all(len(target.operands) <= _WIDEST_JOIN for target in (*outer.users, *jump.users)):
                merged += _merge_range_test(graph, block, jump, algebra)
    return merged
