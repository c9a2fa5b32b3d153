"""Calls that are the last thing a function does."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from graftcc.ir import Graph, Node, Op
from graftcc.ir.analysis.order import execution_order
from graftcc.ir.cleanup import keep_predecessors
from graftcc.ir.modes import MEMORY
from graftcc.ir.ops import Add, Argument, Block, Call, Jmp, Mul, Phi, Return
from graftcc.opt.analysis.frames import is_frame_in_use
from graftcc.opt.analysis.whole_module import Unit
from graftcc.opt.edit.building import beside
from graftcc.opt.edit.duplication import duplicate
from graftcc.opt.edit.ssa import arbitrary
from graftcc.opt.edit.surgery import remove_effect, weight
from graftcc.opt.passes.calls.inlining import own_calls
from graftcc.opt.table import optimization

#: The operations that can gather results on the way down, and the value that each starts from.
_NEUTRAL = {Add: 0, Mul: 1}
_WIDEST_RETURN = 100


def _return_after(graph: Graph, is_wanted: Callable[[Node, list[Node]], bool]) -> int:
    """Give a Return of its own to each call that only jumps to a shared one.

    `is_wanted` is asked about the call and the results that follow it.
    """
    split = 0
    for leave in graph.end_block.operands[:_WIDEST_RETURN]:
        block = leave.block
        if leave.op is not Return or leave.operands[0] not in block.phis or weight([block]) > 1:
            continue
        if len(block.operands) > _WIDEST_RETURN:
            continue
        for at in reversed(range(len(block.operands))):
            call, *results = [x.operands[at] if x in block.phis else x for x in leave.operands]
            jump = block.operands[at]
            if call.op is not Call or jump.op is not Jmp or call.block is not jump.block:
                continue
            if is_wanted(call, results):
                duplicate(graph, [block], [at])
                split += 1
    return split


@optimization()
def expose_tail_calls(graph: Graph) -> int:
    """The back end can turn a call into a jump where a Return follows it directly."""
    if is_frame_in_use(graph):
        return 0
    return _return_after(graph, lambda call, results: results in ([], [call]))


class _Site(NamedTuple):
    """A Return of the call's result, combined by `op` with each of `terms`."""

    leave: Node
    call: Node
    op: Op | None
    terms: list[Node]


def _site(leave: Node, call: Node) -> _Site | None:
    order = execution_order(call.block)
    if any(node.op.traps is not None for node in order[order.index(call) :]):
        return None
    if len(leave.operands) == 1:
        return _Site(leave, call, None, [])
    value, op, terms = call, None, list[Node]()
    while len(leave.operands) == 2:
        users = [user for user in value.users if user is not leave]
        if value is leave.operands[1]:
            return None if users else _Site(leave, call, op, terms)
        if len(users) != 1 or users[0].op not in _NEUTRAL or op not in (None, users[0].op):
            return None
        a, b = users[0].operands
        if a is b:
            return None
        terms.append(b if a is value else a)
        value, op = users[0], users[0].op
    return None


def _follows(leave: Node, call: Node) -> bool:
    """Whether all that comes between the two is in the call's block."""
    block = leave.block
    if block is call.block:
        return True
    is_bare = len(block.members) == len(block.operands) == 1
    return is_bare and block.operands[0].op is Jmp and block.operands[0].block is call.block


def _sites(graph: Graph, calls: set[Node]) -> list[_Site]:
    sites = [
        site
        for leave in graph.end_block.operands
        if leave.op is Return and (call := leave.operands[0]) in calls and _follows(leave, call)
        if (site := _site(leave, call))
    ]
    op = next((site.op for site in sites if site.op), None)
    return [site for site in sites if site.op in (None, op)]


def _loop_header(graph: Graph, sites: list[_Site]) -> Node:
    """A block after the start, to which the Returns of the sites lead instead of to the end."""
    first = next(user for user in graph.start.users if user.op.is_block)
    entry = graph.add_block(Block, [graph.start], (0,), graph.location)
    leaves = [site.leave for site in sites]
    jumps = [beside(graph, entry, Jmp()), *leaves]
    header = graph.add_block(Block, jumps, (0,) * len(jumps), graph.location)
    graph.set_operand(first, first.operands.index(graph.start), beside(graph, header, Jmp()))
    gone, end = set(leaves), graph.end_block
    keep_predecessors(graph, end, [at for at, jump in enumerate(end.operands) if jump not in gone])
    return header


def _accumulate(graph: Graph, header: Node, sites: list[_Site], op: Op) -> None:
    mode = graph.signature.results[0]
    total, totals = beside(graph, header, Phi(mode=mode)), [graph.constant(mode, _NEUTRAL[op])]
    for site in sites:
        totals.append(total)
        for term in site.terms:
            totals[-1] = beside(graph, site.leave, op(totals[-1], term))
    graph.rewire(total, totals)
    for leave in graph.end_block.operands:
        if leave.op is Return:
            graph.set_operand(leave, 1, beside(graph, leave, op(total, leave.operands[1])))


@optimization(Unit)
def remove_tail_recursion(graph: Graph, unit: Unit) -> int:
    """Turn `return f(...)` in `f` into a loop; `return x + f(...)` too, with an accumulator."""
    calls = set(own_calls(graph, unit))
    if not calls or graph.signature.variadic or is_frame_in_use(graph):
        return 0
    split = _return_after(graph, lambda call, _: call in calls)
    sites = _sites(graph, calls)
    if not sites:
        return split
    header = _loop_header(graph, sites)
    memory = beside(graph, header, Phi(mode=MEMORY))
    graph.replace_memory(graph.start, memory)
    arguments = [node for node in graph.start.users if node.op is Argument]
    phis = [beside(graph, header, Phi(mode=argument.mode)) for argument in arguments]
    for argument, phi in zip(arguments, phis, strict=True):
        for user in list(argument.users):
            graph.rewire(user, [phi if each is argument else each for each in user.operands])
    renamed = dict(zip(arguments, phis, strict=True))
    if graph.notes:
        graph.notes.forget(site.call for site in sites)
        graph.notes.rename([n for n in graph.nodes() if n.block is not graph.start_block], renamed)
    for argument, phi in renamed.items():
        passed = [site.call.operands[2 + argument.attributes[0]] for site in sites]
        graph.rewire(phi, [argument, *passed])
    graph.rewire(memory, [graph.start, *[site.call.operands[0] for site in sites]])
    if op := next((site.op for site in sites if site.op), None):
        sites = [s._replace(terms=[renamed.get(term, term) for term in s.terms]) for s in sites]
        _accumulate(graph, header, sites, op)
    for leave, call, _, _ in sites:
        graph.rewire(leave, [], (), Jmp)
        remove_effect(graph, call, None if call.mode is MEMORY else arbitrary(graph, call.mode))
    return len(sites)
