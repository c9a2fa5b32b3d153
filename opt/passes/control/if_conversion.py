"""If-conversion: short branches become selects."""

from __future__ import annotations

from typing import NamedTuple

from graftcc.ir import Graph, Node, Target
from graftcc.ir.analysis.order import execution_order
from graftcc.ir.cleanup import keep_predecessors
from graftcc.ir.ops import Cond, FCmp, Jmp, Load, Select, Store
from graftcc.ir.relations import GREATER, LESS
from graftcc.opt.analysis.loops import may_run_early
from graftcc.opt.analysis.whole_module import Unit
from graftcc.opt.edit.building import beside
from graftcc.opt.edit.surgery import branch_targets, remove_block
from graftcc.opt.table import optimization

_WIDEST_JOIN = 32
#: What if-conversion may compute in vain, and how many values it may select.
_MOST_SPECULATED, _MOST_SELECTS = 6, 3
_LONGEST_ARM = 14


class _Arm(NamedTuple):
    """One way from a Cond to the block where both ways join, through a block or directly."""

    block: Node | None
    join: Node
    position: int
    effects: list[Node]
    values: list[Node]


def _arm(block: Node, position: int) -> _Arm | None:
    if len(block.operands) > 1:
        return _Arm(None, block, position, [], [])
    if len(block.members) > _LONGEST_ARM or block.phis:
        return None
    jump = next(node for node in block.members if node.op.is_jump)
    if jump.op is not Jmp or len((join := next(iter(jump.users))).operands) > _WIDEST_JOIN:
        return None
    nodes = execution_order(block)
    values = [node for node in nodes if not node.op.is_effect]
    if not all(node.op.is_pure and may_run_early(node) for node in values):
        return None
    effects = [node for node in nodes if node.op.is_effect]
    return _Arm(block, join, join.operands.index(jump), effects, values)


def _are_alike(one: Node, other: Node, twins: dict[Node, Node]) -> bool:
    """Whether one access, with its last operand selected, can do for both."""
    if one.op is not other.op or one.op not in (Load, Store):
        return False
    if one.attributes[0] or other.attributes[0]:
        return False
    if one.op is Load:
        return one.mode is other.mode
    _, address, value = other.operands
    return twins.get(address, address) is one.operands[1] and value.mode is one.operands[2].mode


def _twins(yes: _Arm, no: _Arm) -> dict[Node, Node] | None:
    """For nodes of one arm, those of the other that do their work. Each effect needs one."""
    if len(yes.effects) != len(no.effects):
        return None
    twins = dict(zip(no.effects, yes.effects, strict=True))
    known = {(node.op, node.mode, node.attributes, *node.operands): node for node in yes.values}
    for node in no.values:
        operands = [twins.get(operand, operand) for operand in node.operands]
        if twin := known.get((node.op, node.mode, node.attributes, *operands)):
            twins[node] = twin
    return twins if all(_are_alike(twins[each], each, twins) for each in no.effects) else None


def _can_select(test: Node, if_true: Node, if_false: Node, target: Target) -> bool:
    """Whether the machine can make this choice without a branch."""
    if not if_true.mode.is_float or target.selects_floats:
        return True
    is_extreme = test.op is FCmp and test.attributes[0] in (LESS, GREATER)
    return is_extreme and {if_true, if_false} == set(test.operands)


def _convert(graph: Graph, cond: Node, yes: _Arm, no: _Arm, target: Target) -> bool:
    join, test = yes.join, cond.operands[0]
    twins = _twins(yes, no)
    if twins is None:
        return False
    pairs = [(twins[each], len(each.operands) - 1, each.operands[-1]) for each in no.effects]
    pairs += [(phi, yes.position, phi.operands[no.position]) for phi in join.phis]
    #: Each node that takes one of two values, as (node, position, the other value).
    choices = [
        (node, at, other)
        for node, at, other in pairs
        if node.operands[at] is not twins.get(other, other)
    ]
    speculated = len(yes.values) + len(no.values) - 2 * (len(twins) - len(no.effects))
    if len(choices) > _MOST_SELECTS or speculated > _MOST_SPECULATED:
        return False
    if not target.selects_integers and (speculated or len(choices) > 1):
        return False
    for node, at, other in choices:
        if node.is_memory_operand(at) or not _can_select(test, node.operands[at], other, target):
            return False
    for node in (*yes.values, *no.values, *yes.effects):
        graph.move(node, cond.block)
    for node, at, other in choices:
        select = beside(graph, cond, Select(test, node.operands[at], other))
        graph.set_operand(node, at, select)
    for other, one in twins.items():
        graph.replace(other, one)
    jumps, exits = join.operands.copy(), list(join.attributes)
    jumps[yes.position], exits[yes.position] = cond, 0
    graph.rewire(join, jumps, tuple(exits))
    keep_predecessors(graph, join, [at for at in range(len(jumps)) if at != no.position])
    graph.rewire(cond, [], (), Jmp)
    for arm in (yes, no):
        if arm.block is not None:
            remove_block(graph, arm.block)
    return True


@optimization(Unit)
def convert_branches(graph: Graph, unit: Unit) -> int:
    """Where both ways are short, take both and select the result."""
    converted = 0
    for cond in [n for block in reversed(graph.blocks) for n in block.members if n.op is Cond]:
        if cond.attributes[0] or any(len(block.operands) > _WIDEST_JOIN for block in cond.users):
            continue
        yes, no = (_arm(*target) for target in branch_targets(cond))
        if yes is not None and no is not None and yes.join is no.join:
            converted += _convert(graph, cond, yes, no, unit.module.target)
    return converted
