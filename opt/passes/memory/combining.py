"""Loads of single bytes that make up a word become one load."""

from __future__ import annotations

from graftcc.ir import Graph, Node
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.modes import I8, INTEGER_OF_SIZE
from graftcc.ir.ops import Add, Bswap, Const, Load, Or, Shl, Zext
from graftcc.opt.analysis.aliasing import linear_form
from graftcc.opt.edit.surgery import beside, effect_before
from graftcc.opt.table import optimization

#: The loads of a word's bytes are sought among so many effects.
_MOST_STEPS = 24


def _bytes_of(word: Node) -> list[Node] | None:
    """The loads of single bytes that make up the value, least significant first."""
    loads: dict[int, Node] = {}
    pending = [(word, 0, word.mode.size)]
    for node, position, end in pending:
        op, operands = node.op, node.operands
        end = min(end, position + node.mode.size)
        if len(pending) > 2 * _MOST_STEPS or position >= end:
            return None
        if op is Or or op is Add or op is Zext:
            pending += [(operand, position, end) for operand in operands]
        elif (
            op is Shl
            and operands[1].op is Const
            and operands[1].attributes[0] in range(8, node.mode.bits, 8)
        ):
            pending.append((operands[0], position + operands[1].attributes[0] // 8, end))
        elif op is Load and node.mode is I8 and not node.attributes[0] and position not in loads:
            loads[position] = node
        else:
            return None
    is_whole = len(loads) in (2, 4, 8) and max(loads) == len(loads) - 1
    return [loads[position] for position in range(len(loads))] if is_whole else None


def _last_of(loads: list[Node]) -> Node | None:
    """The last of the loads, if they follow each other in one block with only loads between."""
    for last in loads:
        missing, effect = set(loads), last
        for _ in range(_MOST_STEPS):
            if effect.op is not Load or effect.block is not last.block:
                break
            missing.discard(effect)
            effect = effect.operands[0]
        if not missing:
            return last
    return None


def _combine(graph: Graph, word: Node) -> bool:
    loads = _bytes_of(word)
    if loads is None or (last := _last_of(loads)) is None:
        return False
    forms = [linear_form(((load.operands[1], 1),)) for load in loads]
    terms, start = min(forms, key=lambda form: form[1])
    ascending = [(terms, start + offset) for offset in range(len(loads))]
    is_swapped = forms == ascending[::-1] and len(loads) > 2
    if forms != ascending and not is_swapped:
        return False
    mode = INTEGER_OF_SIZE[len(loads)]
    value = effect_before(graph, last, Load, mode, loads[-1 if is_swapped else 0].operands[1])
    if is_swapped:
        value = beside(graph, word, Bswap, mode, value)
    graph.replace(word, value if mode is word.mode else beside(graph, word, Zext, word.mode, value))
    return True


@optimization(keeps=[ControlFlow])
def combine_loads(graph: Graph) -> int:
    """Load a word at once where the program puts it together from bytes, in either order."""
    joins = [
        node
        for block in graph.blocks
        for node in block.members
        if (node.op is Or or node.op is Add) and node.operands[1].op is not Const
    ]
    # The latest first: it is the whole of which the others are parts.
    return sum(_combine(graph, node) for node in reversed(joins))
