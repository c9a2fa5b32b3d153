"""Values as runs of bytes, least significant first."""

from __future__ import annotations

from collections.abc import Sequence

from graftcc.ir import Graph, Mode, Node
from graftcc.ir.modes import INTEGER_OF_SIZE, POINTER
from graftcc.ir.ops import Add, BitsToFloat, FloatToBits, Or, Shl, Shr, Trunc, Zext
from graftcc.opt.edit.surgery import beside


def offset_address(graph: Graph, anchor: Node, address: Node, offset: int) -> Node:
    if not offset:
        return address
    return beside(graph, anchor, Add, POINTER, address, graph.constant(POINTER, offset))


def _as_mode(graph: Graph, anchor: Node, value: Node, mode: Mode) -> Node:
    """The same bytes in another mode of their size."""
    if value.mode is mode:
        return value
    return beside(graph, anchor, BitsToFloat if mode.is_float else FloatToBits, mode, value)


def extract(graph: Graph, anchor: Node, value: Node, offset: int, mode: Mode) -> Node:
    """The part of `value` that begins at byte `offset`."""
    if value.mode.size > mode.size:
        whole = INTEGER_OF_SIZE[value.mode.size]
        value = _as_mode(graph, anchor, value, whole)
        if offset:
            value = beside(graph, anchor, Shr, whole, value, graph.constant(whole, 8 * offset))
        value = beside(graph, anchor, Trunc, INTEGER_OF_SIZE[mode.size], value)
    return _as_mode(graph, anchor, value, mode)


def assemble(graph: Graph, anchor: Node, parts: Sequence[Node], mode: Mode) -> Node:
    """The value whose bytes are those of the parts, one after another."""
    if len(parts) == 1:
        return _as_mode(graph, anchor, parts[0], mode)
    whole, offset, result = INTEGER_OF_SIZE[mode.size], 0, parts[0]
    for part in parts:
        bits = _as_mode(graph, anchor, part, INTEGER_OF_SIZE[part.mode.size])
        bits = beside(graph, anchor, Zext, whole, bits)
        if offset:
            bits = beside(graph, anchor, Shl, whole, bits, graph.constant(whole, 8 * offset))
            bits = beside(graph, anchor, Or, whole, result, bits)
        result, offset = bits, offset + part.mode.size
    return _as_mode(graph, anchor, result, mode)
