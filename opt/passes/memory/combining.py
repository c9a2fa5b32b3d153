"""Loads of single bytes that make up a word become one load."""

from __future__ import annotations

from graftcc.ir import Graph, Node
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.modes import I8, I64, INTEGER_OF_SIZE
from graftcc.ir.ops import Add, And, Bswap, Const, Load, Not, Or, Shl, Shr, Trunc, Zext
from graftcc.opt.analysis.aliasing import is_volatile, linear_form
from graftcc.opt.edit.building import Algebra, beside, effect_before
from graftcc.opt.edit.pieces import widened
from graftcc.opt.rules.bits import fields
from graftcc.opt.table import optimization

#: The loads of a word's bytes are sought among so many effects.
_MOST_STEPS = 24


def _parts(word: Node) -> list[Node] | None:
    """All that a value is made of, operands first, if it is joined from loads of single bytes."""
    parts = [word]
    for node in parts:
        op = node.op
        if op is Or or op is Add or op is Zext or (op is Shl and node.operands[1].op is Const):
            parts += node.operands[:1] if op is Shl else node.operands
        elif op is not Load or node.mode is not I8 or is_volatile(node):
            return None
        if len(parts) > 2 * _MOST_STEPS:
            return None
    return parts[::-1]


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


def _in_terms_of(long: Node, loads: list[Node], parts: list[Node], algebra: Algebra) -> Node | None:
    """The word as one field of `long`, given that its bytes are these loads' values in order."""
    fields = {
        load: beside(algebra.graph, long, Trunc(And(Shr(long, 8 * index), -1), mode=I8))
        for index, load in enumerate(loads)
    }
    for node in [part for part in parts if part.op is not Load]:
        shape = node.op(*[fields.get(each, each) for each in node.operands], mode=node.mode)
        if (field := algebra.attempt(long, shape)) is None:
            return None
        fields[node] = field
    return fields[parts[-1]]


def _combine(graph: Graph, word: Node, algebra: Algebra) -> bool:
    parts = _parts(word) or []
    forms = {load: linear_form(((load.operands[1], 1),)) for load in parts if load.op is Load}
    loads = sorted(forms, key=lambda load: forms[load][1])
    if len(loads) not in (2, 4, 8) or (last := _last_of(loads)) is None:
        return False
    terms, start = forms[loads[0]]
    if any(forms[load] != (terms, start + index) for index, load in enumerate(loads)):
        return False
    long = beside(graph, word, Not(graph.constant(I64, 0)))  # It holds the place of the new load.
    for is_swapped in (False, True) if len(loads) > 2 else (False,):
        if field := _in_terms_of(long, loads[::-1] if is_swapped else loads, parts, algebra):
            mode = INTEGER_OF_SIZE[len(loads)]
            value = effect_before(graph, last, Load(loads[0].operands[1], mode=mode))
            value = beside(graph, word, Bswap(value)) if is_swapped else value
            graph.replace(long, widened(graph, word, value))
            graph.replace(word, field)
            return True
    return False


@optimization(keeps=[ControlFlow], rules=fields)
def combine_loads(graph: Graph, algebra: Algebra) -> int:
    """Load a word at once where the program puts it together from bytes, in either order."""
    joins = [
        node
        for block in graph.blocks
        for node in block.members
        if (node.op is Or or node.op is Add) and node.operands[1].op is not Const
    ]
    # The latest first: it is the whole of which the others are parts.
    return sum(_combine(graph, node, algebra) for node in reversed(joins))
