"""The passes that put ranges to use: they decide comparisons and widen loop counters."""

from __future__ import annotations

from graftcc.ir import Graph, Node
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.modes import I32, I64
from graftcc.ir.ops import (
    Add,
    Cmp,
    Cond,
    Const,
    Div,
    FCmp,
    Mod,
    Mul,
    Phi,
    Sext,
    Shl,
    Sub,
    Trunc,
    UDiv,
    UMod,
    Zext,
)
from graftcc.opt.analysis.ranges import Ranges
from graftcc.opt.edit.surgery import beside, control_flow, is_inside, with_preheaders

_UNSIGNED = {Div: UDiv, Mod: UMod}
_LINEAR = (Add, Sub, Mul, Shl)
#: Into so many operations may the extension of one index be pushed.
_MOST_PUSHES = 6


def propagate_conditions(graph: Graph) -> int:
    """Fold each test that earlier branches have decided, and divide without sign where possible."""
    if len(graph.blocks) <= 3:
        return 0
    ranges, changes = Ranges(), 0
    for block in ranges.walk(control_flow(graph)):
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


def _is_extension(node: Node, ranges: Ranges) -> bool:
    """Whether it extends the sign of 32 bits, or might as well."""
    if node.op not in (Sext, Zext) or node.operands[0].mode is not I32:
        return False
    return node.op is Sext or ranges.of(node.operands[0])[0] >= 0


def _push_extension(graph: Graph, flow: ControlFlow, ranges: Ranges, extension: Node) -> int:
    """Where an index cannot wrap, extend its terms and compute it in 64 bits.

    Its constant then joins the address, and its invariant terms can leave the loop.
    """
    loop = flow.loop_of.get(extension.block)

    def is_cheap(term: Node) -> bool:
        if term.op is Const or term in ranges.counters:
            return True
        if loop is None or not is_inside(flow, term, loop):
            return loop is not None
        return term.op in _LINEAR and ranges.cannot_wrap(term)

    pending, pushed = [extension], 0
    while pending and pushed < _MOST_PUSHES:
        node = pending.pop()
        inner = node.operands[0]
        if inner.op not in _LINEAR or not ranges.cannot_wrap(inner):
            continue
        has_constant = inner.operands[1].op is Const
        if inner.op is Shl and not (has_constant and 0 <= inner.operands[1].attributes[0] < 32):
            continue
        if all(map(is_cheap, inner.operands)) or (has_constant and len(inner.users) == 1):
            terms = [beside(graph, node, Sext, I64, term) for term in inner.operands]
            graph.rewire(node, terms, op=inner.op)
            pending += terms
            pushed += 1
    return pushed


def _widen(graph: Graph, flow: ControlFlow, phi: Node, step: Node, never_wraps: bool) -> None:
    loop, entry = flow.loop_of[phi.block], phi.block.operands[0]
    wide = beside(graph, phi, Phi, I64)
    stride = graph.constant(I64, step.operands[1].attributes[0])
    wide_step = beside(graph, step, Add, I64, wide, stride)
    graph.rewire(wide, [beside(graph, entry, Sext, I64, phi.operands[0]), wide_step])
    for narrow, extended in ((step, wide_step), (phi, wide)):
        for user in list(narrow.users) if narrow is phi or never_wraps else ():
            if user.op is Sext:
                graph.replace(user, extended)
            elif user.op is Cmp and is_inside(flow, user, loop):
                other = user.operands[user.operands[0] is narrow]
                if not is_inside(flow, other, loop):
                    bound = beside(graph, entry, Sext, I64, other)
                    graph.rewire(user, [extended if x is narrow else bound for x in user.operands])
        graph.replace(narrow, beside(graph, narrow, Trunc, I32, extended))


def widen_counters(graph: Graph) -> int:
    """Count in 64 bits where an `int` serves as an index.

    Signed arithmetic wraps here, so this takes a proof that the counter does not.
    """
    flow, ranges, changes = with_preheaders(graph), Ranges(), 0
    if not any(phi.mode is I32 for loop in flow.loops for phi in loop.header.phis):
        return 0
    never_wraps: set[Node] = set()
    for block in ranges.walk(flow):
        for node in list(block.members):
            if node in ranges.counters and ranges.cannot_wrap(ranges.counters[node]):
                never_wraps.add(node)
            elif _is_extension(node, ranges):
                if node.operands[0] in ranges.counters:
                    graph.rewire(node, node.operands, op=Sext)
                changes += _push_extension(graph, flow, ranges, node)
    for phi, step in ranges.counters.items():
        if phi.mode is I32 and any(user.op is Sext for user in phi.users):
            _widen(graph, flow, phi, step, phi in never_wraps)
            changes += 1
    return changes
