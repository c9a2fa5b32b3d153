"""The floor: folding and selection as one hand-written loop each, with no rule engine.

The loops rely on every node coming after its operands. They keep no use lists, number no values
and remove nothing: what is dead merely ceases to be reachable.
"""

from __future__ import annotations

from collections.abc import Callable
from operator import add, and_, ge, gt, le, lt, mul, or_, sub, xor
from typing import Any

from graftcc.ir import Graph, Node, relations

_ARITHMETIC: dict[str, Callable[[int, int], int]] = {
    **{"Add": add, "Sub": sub, "Mul": mul, "And": and_, "Or": or_, "Eor": xor},
    "Shl": lambda a, b: a << (b & 31),
    "Shr": lambda a, b: (a & 0xFFFFFFFF) >> (b & 31),
    "Shrs": lambda a, b: a >> (b & 31),
}
_RELATIONS = {
    relations.LESS: lt,
    relations.LESS_EQUAL: le,
    relations.GREATER: gt,
    relations.GREATER_EQUAL: ge,
}
_COMMUTATIVE = frozenset(("Add", "Mul", "And", "Or", "Eor"))
_WITH_IMMEDIATE = {kind: f"Target{kind}I" for kind in (*_ARITHMETIC, "Cmp")}
_WITH_SYMBOL = {kind: f"Target{kind}I" for kind in ("Load", "Store")}
_PLAIN = {
    kind: f"Target{kind}"
    for kind in (*_WITH_IMMEDIATE, *_WITH_SYMBOL, "Not", "Jmp", "Cond", "Const", "SymConst")
}
_CONSTANTS, _SYMBOLS = ("Const", "TargetConst"), ("SymConst", "TargetSymConst")


class BareNode:
    __slots__ = ("block", "immediate", "kind", "operands", "value")
    block: BareNode
    immediate: Any
    kind: str
    operands: list[BareNode]
    #: A block's exits and, after folding, the position of its one live predecessor or None.
    value: Any


def bare_nodes(graph: Graph) -> list[BareNode]:
    last = (graph.end_block, graph.end)
    nodes = sorted(graph.nodes(), key=lambda node: (node in last, _place(node)))
    twins = {node: BareNode() for node in nodes}
    for node, twin in twins.items():
        twin.kind, twin.block = node.op.name, twins[node.block]
        twin.operands = [twins[operand] for operand in node.operands]
        twin.value = node.attributes if node.op.is_block else (*node.attributes, None)[0]
    return list(twins.values())


def _place(node: Node) -> tuple[int, int]:
    """Blocks and their members are each numbered in an order that suits the loops."""
    return node.block.id, node.id


def fold(nodes: list[BareNode]) -> int:
    """Give the number of arithmetic nodes that became constants."""
    folded = 0
    for node in nodes:
        kind = node.kind
        compute = _ARITHMETIC.get(kind)
        if compute is not None:
            left, right = node.operands
            if left.kind == "Const" and right.kind == "Const":
                value = compute(left.value, right.value)
                node.kind, node.operands = "Const", []
                node.value = (value + 0x80000000 & 0xFFFFFFFF) - 0x80000000
                folded += 1
        elif kind == "Cmp":
            left, right = node.operands
            if left.kind == "Const" and right.kind == "Const":
                node.value = int(_RELATIONS[node.value](left.value, right.value))
                node.kind, node.operands = "Const", []
        elif kind == "Cond" and node.operands[0].kind == "Const":
            node.kind, node.value = "Taken", 0 if node.operands[0].value else 1
        elif kind == "Block":
            live = [
                position
                for position, jump in enumerate(node.operands)
                if jump.block.value is not None
                and (jump.kind != "Taken" or jump.value == node.value[position])
            ]
            node.value = live[0] if live else None
        elif kind == "Phi":
            source = node.operands[node.block.value]
            node.kind, node.operands, node.value = source.kind, source.operands, source.value
    return folded


def select(nodes: list[BareNode]) -> int:
    """Give the number of immediate forms."""
    immediates = 0
    for node in nodes:
        kind, operands = node.kind, node.operands
        if kind in _WITH_IMMEDIATE:
            left, right = operands
            if left.kind in _CONSTANTS and kind in _COMMUTATIVE and right.kind not in _CONSTANTS:
                left, right = right, left
            if right.kind in _CONSTANTS:
                node.kind, node.operands = _WITH_IMMEDIATE[kind], [left]
                node.immediate = right.value
                immediates += 1
                continue
        elif kind in _WITH_SYMBOL and operands[1].kind in _SYMBOLS:
            node.kind, node.immediate = _WITH_SYMBOL[kind], operands.pop(1).value
            immediates += 1
            continue
        node.kind = _PLAIN.get(kind, kind)
    return immediates
