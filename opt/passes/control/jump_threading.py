"""Jump threading: a predecessor that knows how a block's test comes out goes straight on."""

from __future__ import annotations

from graftcc.ir import Graph, Node
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.analysis.facts import Facts
from graftcc.ir.analysis.induction import condition_on
from graftcc.ir.ops import FALSE_EXIT, TRUE_EXIT, Call, Cmp, Cond, Const, FCmp, Jmp, Switch
from graftcc.opt.edit.duplication import duplicate, recompute_beyond
from graftcc.opt.edit.surgery import control_flow, weight
from graftcc.opt.rules.structure import exit_for
from graftcc.opt.table import optimization

_HEAVIEST_BLOCK = 10
#: Adding an edge to a block costs as much as it has predecessors.
_WIDEST_TARGET = 300
#: So many edges before the block are asked what they know.
_FURTHEST_TEST = 3


def _subject(value: Node, block: Node) -> Node:
    """The value from which `value` is computed, inside `block` and with constants alone."""
    while value.block is block and value.op.is_pure and value.operands[-1].op is Const:
        value = value.operands[0]
    if value.block is block and value.op.is_pure and len(value.operands) == 1:
        return value.operands[0]
    return value


def _known_exit(jump: Node, position: int, facts: Facts) -> int | None:
    """The exit that `jump` takes when its block is entered by this predecessor."""
    block, test = jump.block, jump.operands[0]

    def incoming(value: Node) -> Node:
        return value.operands[position] if value in block.phis else value

    if jump.op is Switch:
        return exit_for(jump, incoming(test).attributes[0]) if incoming(test).op is Const else None
    a, b = test.operands
    subject = _subject(a, block)
    later, at = block, position
    for _ in range(_FURTHEST_TEST):
        condition = condition_on(later, at)
        if condition is not None and incoming(subject) in condition[:2]:
            facts.assume(*condition)
        later, at = later.operands[at].block, 0
        if len(later.operands) != 1:
            break
    if subject is not a and subject in block.phis and subject.mode.is_integer:
        facts.narrow(subject, facts.range(incoming(subject)))
    holds = facts.decide(incoming(a), incoming(b), test.attributes[0])
    facts.forget()
    return None if holds is None else TRUE_EXIT if holds else FALSE_EXIT


def _can_thread(jump: Node) -> bool:
    block = jump.block
    if jump.op is Cond:
        test = jump.operands[0]
        if test.op is not Cmp and test.op is not FCmp:
            return False
        if any(each.block is block and each.op.is_effect for each in test.operands):
            return False
    elif jump.op is not Switch:
        return False
    return (
        weight([block]) <= _HEAVIEST_BLOCK
        and all(len(target.operands) <= _WIDEST_TARGET for target in jump.users)
        and all(node.op is not Call for node in block.members)
    )


def _passes_own_test(jump: Node) -> int | None:
    """A predecessor that hands the block the result of a comparison, only to branch on it."""
    block, test = jump.block, jump.operands[0]
    if jump.op is not Cond or weight([block]) > 2 or test.operands[0] not in block.phis:
        return None
    for position, value in enumerate(test.operands[0].operands):
        source = block.operands[position]
        if value.op in (Cmp, FCmp) and source.op is Jmp and value.block is source.block:
            return position
    return None


@optimization(control_flow, Facts)
def thread_jumps(graph: Graph, flow: ControlFlow, facts: Facts) -> int:
    """Give a copy of a short block to the predecessors that know which way it will go."""
    threaded = 0
    # Entering a loop behind its header would make it irreducible.
    headers = flow.cycle_heads
    for block in [each for each in flow.order[1:] if each not in headers]:
        jump = flow.jump.get(block)
        if len(block.operands) < 2 or jump is None or not _can_thread(jump):
            continue
        exits = [_known_exit(jump, position, facts) for position in range(len(block.operands))]
        for exit in sorted({exit for exit in exits if exit is not None})[:_HEAVIEST_BLOCK]:
            recompute_beyond(graph, block)
            duplicate(graph, [block], [at for at, each in enumerate(exits) if each == exit], exit)
            exits = [each for each in exits if each != exit]
            threaded += 1
        while 1 < len(block.operands) <= 4 and (position := _passes_own_test(jump)) is not None:
            duplicate(graph, [block], [position])
            threaded += 1
    return threaded
