"""Passes that make do with fewer branches: empty blocks, range tests and if-conversion."""

from __future__ import annotations

from typing import NamedTuple

from graftcc.ir import Graph, Node
from graftcc.ir.analysis.order import execution_order
from graftcc.ir.cleanup import keep_predecessors
from graftcc.ir.modes import I32
from graftcc.ir.ops import (
    FALSE_EXIT,
    TRUE_EXIT,
    Add,
    Cmp,
    Cond,
    Const,
    FCmp,
    FDiv,
    FSqrt,
    Jmp,
    Load,
    Select,
    Store,
)
from graftcc.ir.relations import BELOW, EQUAL, GREATER, LESS, NOT_EQUAL, TRUE, UNSIGNED, negated
from graftcc.opt.analysis.ranges import condition_on
from graftcc.opt.edit.surgery import beside, branch_targets, control_flow, cycle_heads

#: Each further edge into a block takes a move for each of its Phis.
_MOST_PHIS = 4
_WIDEST_JOIN = 32
#: What if-conversion may compute in vain, and how many values it may select.
_MOST_SPECULATED, _MOST_SELECTS = 6, 3
_LONGEST_ARM = 14


def _remove_block(graph: Graph, block: Node) -> None:
    for node in (*block.members, block):
        graph.remove(node)


def bypass_empty_blocks(graph: Graph) -> int:
    """Lead edges past the blocks that hold nothing but Phis and a Jmp. Loops keep theirs."""
    if len(graph.blocks) <= 4:
        return 0
    flow, removed = control_flow(graph), 0
    headers = cycle_heads(flow)

    def is_empty(jump: Node, phis: int) -> bool:
        block = jump.block
        if jump.op is not Jmp or len(block.members) > len(block.phis) + 1 or block in headers:
            return False
        return block.operands[0] is not graph.start and (
            len(block.operands) == 1 or phis <= _MOST_PHIS
        )

    for target in reversed(flow.order):
        if len(target.operands) < 2 or target in headers:
            continue
        phis = list(target.phis)
        if not any(is_empty(jump, len(phis)) for jump in target.operands):
            continue
        pending = [
            (jump, target.attributes[at], [phi.operands[at] for phi in phis])
            for at, jump in enumerate(target.operands)
        ][::-1]
        edges, bypassed = [], []
        while pending:
            jump, _, values = edge = pending.pop()
            if not is_empty(jump, len(phis)):
                edges.append(edge)
                continue
            block = jump.block
            bypassed.append(block)
            for at in reversed(range(len(block.operands))):
                earlier = [each.operands[at] if each in block.phis else each for each in values]
                pending.append((block.operands[at], block.attributes[at], earlier))
        for index, phi in enumerate(phis):
            graph.rewire(phi, [values[index] for _, _, values in edges])
        graph.rewire(target, [edge[0] for edge in edges], tuple([edge[1] for edge in edges]))
        for block in bypassed:
            _remove_block(graph, block)
        removed += len(bypassed)
    return removed


def _values_taking(cond: Node, exit: int) -> tuple[Node, int, int] | None:
    """(value, first, count): the exit is taken for so many values from the first, wrapping."""
    condition = condition_on(cond, exit)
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
    if any(not n.op.is_pure or n.op.traps is not None or n.op in (FDiv, FSqrt) for n in values):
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


def _can_select(test: Node, if_true: Node, if_false: Node) -> bool:
    """Of the choices between floats, machines have an instruction for the least and greatest."""
    if not if_true.mode.is_float:
        return True
    is_extreme = test.op is FCmp and test.attributes[0] in (LESS, GREATER)
    return is_extreme and {if_true, if_false} == set(test.operands)


def _convert(graph: Graph, cond: Node, yes: _Arm, no: _Arm) -> bool:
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
    for node, at, other in choices:
        if node.is_memory_operand(at) or not _can_select(test, node.operands[at], other):
            return False
    for node in (*yes.values, *no.values, *yes.effects):
        graph.move(node, cond.block)
    for node, at, other in choices:
        select = beside(graph, cond, Select, other.mode, test, node.operands[at], other)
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
            _remove_block(graph, arm.block)
    return True


def convert_branches(graph: Graph) -> int:
    """If-conversion: where both ways are short, take both and select the result."""
    converted = 0
    for cond in [n for block in reversed(graph.blocks) for n in block.members if n.op is Cond]:
        if cond.attributes[0] or any(len(block.operands) > _WIDEST_JOIN for block in cond.users):
            continue
        yes, no = (_arm(*target) for target in branch_targets(cond))
        if yes is not None and no is not None and yes.join is no.join:
            converted += _convert(graph, cond, yes, no)
    return converted
