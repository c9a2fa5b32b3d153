"""Counters and indices of 32 bits become ones of 64, which fold into addresses."""

from __future__ import annotations

from graftcc.ir import Graph, Node
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.analysis.facts import Facts
from graftcc.ir.analysis.induction import Counter
from graftcc.ir.modes import I32, I64
from graftcc.ir.ops import Add, Cmp, Const, Mul, Phi, Sext, Shl, Sub, Trunc, Zext
from graftcc.opt.edit.building import Algebra, beside
from graftcc.opt.edit.surgery import with_preheaders
from graftcc.opt.rules.loops import widening
from graftcc.opt.table import optimization

_LINEAR = (Add, Sub, Mul, Shl)
#: Into so many operations may the extension of one index be pushed.
_MOST_PUSHES = 6


def _push_extension(algebra: Algebra, flow: ControlFlow, facts: Facts, extension: Node) -> int:
    """Where an index cannot wrap, extend its terms and compute it in 64 bits.

    Its constant then joins the address, and its invariant terms can leave the loop.
    """
    loop = flow.loop_of.get(extension.block)

    def is_cheap(term: Node) -> bool:
        if term.op is Const or term in facts.counters:
            return True
        if loop is None or not flow.is_inside(term, loop):
            return loop is not None
        return term.op in _LINEAR and facts.cannot_wrap(term)

    pending, pushed = [extension], 0
    while pending and pushed < _MOST_PUSHES:
        node = pending.pop()
        inner = node.operands[0]
        if inner.op in _LINEAR:
            is_free = inner.operands[1].op is Const and len(inner.users) == 1
            if (is_free or all(map(is_cheap, inner.operands))) and algebra.rewrite(node):
                pending += [term for term in node.operands if term.op is Sext]
                pushed += 1
    return pushed


def _widen(algebra: Algebra, flow: ControlFlow, counter: Counter, never_wraps: bool) -> None:
    graph, (phi, _, step, _, stride) = algebra.graph, counter
    loop, entry = flow.loop_of[phi.block], phi.block.operands[0]
    wide = beside(graph, phi, Phi(mode=I64))
    wide_step = beside(graph, step, Add(wide, stride))
    graph.rewire(wide, [beside(graph, entry, Sext(phi.operands[0], mode=I64)), wide_step])
    for narrow, extended in ((step, wide_step), (phi, wide)):
        for user in list(narrow.users) if narrow is phi or never_wraps else ():
            if user.op is Sext:
                graph.replace(user, extended)
            elif user.op is Cmp and flow.is_inside(user, loop):
                other = int(user.operands[0] is narrow)
                if not flow.is_inside(user.operands[other], loop) and algebra.rewrite(user):
                    graph.move(user.operands[other], entry.block)
                    graph.replace(user.operands[1 - other], extended)
        graph.replace(narrow, beside(graph, narrow, Trunc(extended, mode=I32)))


@optimization(with_preheaders, Facts, keeps=[ControlFlow], rules=widening)
def widen_counters(graph: Graph, flow: ControlFlow, facts: Facts, algebra: Algebra) -> int:
    """Count in 64 bits where an `int` serves as an index.

    Signed arithmetic wraps here, so this takes a proof that the counter does not.
    """
    if not any(phi.mode is I32 for loop in flow.loops for phi in loop.header.phis):
        return 0
    changes, never_wraps = 0, set[Node]()
    for block in facts.walk(flow):
        for node in list(block.members):
            if node in facts.counters and facts.cannot_wrap(facts.counters[node].step):
                never_wraps.add(node)
            elif node.op in (Sext, Zext) and node.operands[0].mode is I32:
                if node.op is Zext and node.operands[0] in facts.counters:
                    algebra.rewrite(node)
                changes += _push_extension(algebra, flow, facts, node)
    for phi, counter in facts.counters.items():
        if phi.mode is I32 and any(user.op is Sext for user in phi.users):
            _widen(algebra, flow, counter, phi in never_wraps)
            changes += 1
    return changes
