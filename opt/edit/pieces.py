"""Values as runs of bytes, least significant first."""

from __future__ import annotations

from collections.abc import Sequence

from graftcc.ir import Graph, Mode, Node
from graftcc.ir.modes import I64, INTEGER_OF_SIZE
from graftcc.ir.ops import Add, BitsToFloat, FloatToBits, Or, Shl, Shr, Trunc, Zext
from graftcc.opt.edit.building import beside


def offset_address(graph: Graph, anchor: Node, address: Node, offset: int) -> Node:
    return beside(graph, anchor, Add(address, offset)) if offset else address


def _as_mode(graph: Graph, anchor: Node, value: Node, mode: Mode) -> Node:
    """The same bytes in another mode of their size."""
    if value.mode is mode:
        return value
    return beside(graph, anchor, (BitsToFloat if mode.is_float else FloatToBits)(value, mode=mode))


def extract(graph: Graph, anchor: Node, value: Node, offset: int, mode: Mode) -> Node:
    """The part of `value` that begins at byte `offset`."""
    if value.mode.size > mode.size:
        bits = _as_mode(graph, anchor, value, INTEGER_OF_SIZE[value.mode.size])
        lowest = Shr(bits, 8 * offset) if offset else bits
        value = beside(graph, anchor, Trunc(lowest, mode=INTEGER_OF_SIZE[mode.size]))
    return _as_mode(graph, anchor, value, mode)


def assemble(graph: Graph, anchor: Node, parts: Sequence[Node], mode: Mode) -> Node:
    """The value whose bytes are those of the parts, one after another."""
    if len(parts) == 1:
        return _as_mode(graph, anchor, parts[0], mode)
    whole, offset, result = INTEGER_OF_SIZE[mode.size], 0, parts[0]
    for part in parts:
        bits = Zext(_as_mode(graph, anchor, part, INTEGER_OF_SIZE[part.mode.size]), mode=whole)
        result = beside(graph, anchor, Or(result, Shl(bits, 8 * offset)) if offset else bits)
        offset += part.mode.size
    return _as_mode(graph, anchor, result, mode)


def widened(graph: Graph, anchor: Node, value: Node) -> Node:
    """An unsigned integer, in 64 bits."""
    return value if value.mode is I64 else beside(graph, anchor, Zext(value, mode=I64))
