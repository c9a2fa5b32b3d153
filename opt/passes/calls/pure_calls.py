"""Library calls that only read are made once: ahead of a loop, and not again for the same."""

from __future__ import annotations

from graftcc.ir import Graph, Node
from graftcc.ir.analysis.control import ControlFlow, Loop
from graftcc.ir.modes import MEMORY, POINTER
from graftcc.ir.ops import Call, Load
from graftcc.opt.analysis.aliasing import Aliasing
from graftcc.opt.analysis.library import CONSTANT, READ_ONLY, library_calls, library_function
from graftcc.opt.analysis.loops import Certainty
from graftcc.opt.edit.surgery import pass_memory, preheader, remove_effect, with_preheaders
from graftcc.opt.table import optimization

#: So many effects before a call, or blocks of a loop around it, are looked at.
_MOST_STEPS = 40
#: How far a string function may read from its argument.
_ANY_LENGTH = 1 << 62


def _disturbs(effect: Node, call: Node, aliasing: Aliasing) -> bool:
    """Whether the call might give another result after the effect than before."""
    if effect.op is Call:
        return library_function(effect) not in READ_ONLY
    pointers = [each for each in call.operands[2:] if each.mode is POINTER]
    return any(aliasing.may_write(effect, aliasing.at(each, _ANY_LENGTH)) for each in pointers)


def _is_invariant(call: Node, flow: ControlFlow, loop: Loop, aliasing: Aliasing) -> bool:
    if any(flow.is_inside(each, loop) for each in call.operands[2:]):
        return False
    if loop.children or len(loop.own_blocks) > _MOST_STEPS:
        return False
    nodes = (node for block in loop.own_blocks for node in block.members)
    writers = (node for node in nodes if node.op.is_effect and node.op is not Load)
    if any(_disturbs(writer, call, aliasing) for writer in writers):
        return False
    return Certainty(flow).is_certain(call, loop)


def _move_ahead(graph: Graph, call: Node, loop: Loop) -> None:
    memory = next(phi for phi in loop.header.phis if phi.mode is MEMORY)
    pass_memory(graph, call, call.operands[0])
    graph.move(call, preheader(loop))
    graph.set_operand(call, 0, memory.operands[0])
    graph.set_operand(memory, 0, call)


def _earlier_equal(call: Node, aliasing: Aliasing) -> Node | None:
    effect = call.operands[0]
    for _ in range(_MOST_STEPS):
        if not effect.op.is_effect or _disturbs(effect, call, aliasing):
            break
        if effect.attributes == call.attributes and effect.operands[1:] == call.operands[1:]:
            return effect
        effect = effect.operands[0]
    return None


@optimization(with_preheaders, Aliasing, keeps=[ControlFlow])
def reuse_library_calls(graph: Graph, flow: ControlFlow, aliasing: Aliasing) -> int:
    """Make a call that only reads ahead of its loops, or not at all if its result is at hand."""
    calls = [
        (name, call)
        for name, call in library_calls(graph)
        if name in READ_ONLY and len(call.attributes[0].results) == 1
    ]
    changes = 0
    latest: dict[str, Node] = {}
    for name, call in sorted(calls, key=lambda each: flow.dominator_span[each[1].block]):
        is_constant = name in CONSTANT and call.mode is POINTER and len(call.operands) == 2
        while (loop := flow.loop_of.get(call.block)) is not None:
            if not is_constant and not _is_invariant(call, flow, loop, aliasing):
                break
            _move_ahead(graph, call, loop)
            changes += 1
        other = _earlier_equal(call, aliasing)
        if other is None and is_constant and name in latest:
            above = latest[name].block
            if above is not call.block and flow.dominates(above, call.block):
                other = latest[name]
        if other is not None:
            remove_effect(graph, call, other)
            changes += 1
        elif is_constant:
            latest[name] = call
    return changes
