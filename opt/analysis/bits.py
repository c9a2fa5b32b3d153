"""Which bits of a value can be set, and which addresses are not null."""

from __future__ import annotations

from graftcc.ir import Node
from graftcc.ir.arithmetic import MASK
from graftcc.ir.ops import (
    Add,
    And,
    Clz,
    Cmp,
    Const,
    Ctz,
    Eor,
    FCmp,
    Or,
    Phi,
    Popcount,
    Select,
    Sext,
    Shl,
    Shr,
    Shrs,
    Slot,
    SymConst,
    Trunc,
    UMod,
    Zext,
)

_LAYERS = 5
_TELLING = frozenset((Add, And, Or, Eor, Shl, Shr, Shrs, Sext, Zext, Trunc, UMod, Select, Phi))


def bits_of(node: Node, layers: int = _LAYERS) -> int:
    """A mask of the bits that can be set in an integer, as a signed number of its mode.

    It looks only so many layers deep, which bounds both the time and the depth of the calls.
    """
    op, operands = node.op, node.operands
    if op is Const:
        value: int = node.attributes[0]
        return value
    if op not in _TELLING or not layers:
        return 1 if op is Cmp or op is FCmp else 127 if op in (Clz, Ctz, Popcount) else -1
    layers -= 1
    if op is Phi or op is Select:
        choices = operands[op is Select :]
        if len(choices) != 2:
            return -1
        return bits_of(choices[0], layers // 2) | bits_of(choices[1], layers // 2)
    first, mode = bits_of(operands[0], layers), node.mode
    if op is Sext or op is Trunc:
        return mode.wrap(first)
    if op is Zext:
        return first & MASK[operands[0].mode.bits]
    if op is Shl or op is Shr or op is Shrs:
        if operands[1].op is not Const:
            return -1 if op is Shl or first < 0 else MASK[first.bit_length()]
        count: int = operands[1].attributes[0] & mode.bits - 1
        if op is Shrs:
            return first >> count
        return mode.wrap(first << count if op is Shl else (first & MASK[mode.bits]) >> count)
    if first == -1 and op is not And and op is not UMod:
        return -1
    second = bits_of(operands[1], layers)
    if op is And:
        return first & second
    if op is UMod:
        return MASK[second.bit_length()] if second >= 0 else -1
    if op is Add and first & second:
        return -1 if first | second < 0 else mode.wrap(MASK[(first + second).bit_length()])
    return first | second


def is_object(node: Node) -> int:
    """Whether it is the address of a variable or a function. A weak symbol may be missing."""
    return node.op is Slot or (node.op is SymConst and node.attributes[0].linkage != "weak")
