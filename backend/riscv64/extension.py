"""Decides what registers hold above an integer of under 64 bits, so that few extensions take code.

Compares and the ABI read whole registers, and want a value of 32 bits with its sign extended. The
word forms and `lw` leave it so. Only a Trunc has to do work for that, and only if a user looks.
Above 8 or 16 bits there may be anything, unless a load put it there.
"""

from __future__ import annotations

from graftcc.ir import Graph, Node, Op, ops
from graftcc.ir.analysis.intervals import Interval, contains, signed_range, transfer, union
from graftcc.ir.modes import I32
from graftcc.isel.riscv64 import RvScaledZext, RvSelect

_SHIFTS = (ops.Shl, ops.Shr, ops.Shrs)
_ARITHMETIC = (ops.Add, ops.Sub, ops.Mul, ops.Div, ops.Mod, ops.UDiv, ops.UMod, ops.Neg)
_BITWISE = frozenset((ops.And, ops.Or, ops.Eor, ops.Not))
_ZEXTS = (ops.Zext, RvScaledZext)
#: These read only the low 32 bits of an operand that has no more.
_READ_WORDS = frozenset(
    (*_ARITHMETIC, *_SHIFTS, *_ZEXTS, ops.Trunc, ops.IntToFloat, ops.BitsToFloat)
) | {ops.Load, ops.Store}
_BOUNDED = frozenset((*_ARITHMETIC, *_SHIFTS, *_BITWISE, ops.Sext, ops.Zext, ops.Trunc))
_LAYERS, _MOST_SOURCES = 6, 12


def _kind(node: Node) -> Op:
    return node.op.selected_from or node.op


def _choices(node: Node) -> list[Node]:
    """The operands of which a Phi or a select copies one."""
    if node.op is ops.Phi:
        return node.operands
    return node.operands[-2:] if _kind(node) in (ops.Select, RvSelect) else []


def _interval(node: Node, layers: int = _LAYERS) -> Interval:
    """Bounds of an integer. It looks only so many layers deep, which also bounds the calls."""
    op, whole = _kind(node), signed_range(node.mode.bits)
    if op is ops.Const:
        return node.attributes[0], node.attributes[0]
    if op is ops.Cmp or op is ops.FCmp:
        return 0, 1
    if layers and len(choices := _choices(node)) == 2:
        return union(*(_interval(each, layers // 2) for each in choices))
    rule = transfer(op, node.operands[0].mode) if layers and op in _BOUNDED else None
    if rule is None:
        return whole
    operands = [_interval(each, layers - 1) for each in node.operands]
    operands += [(value, value) for value in node.attributes]
    found = rule(*operands)
    return found if contains(whole, found) else whole


def _sources(value: Node) -> list[Node]:
    """What `value` is a copy of. Past a limit, the list still holds a Phi or a select."""
    found = [value]
    for index, node in enumerate(found):
        if index == _MOST_SOURCES:
            return found
        found += [each for each in dict.fromkeys(_choices(node)) if each not in found]
    return [node for node in found if not _choices(node)]


class Extensions:
    def __init__(self, graph: Graph) -> None:
        #: The values of 32 bits whose sign must be extended.
        self.demanded: set[Node] = set()
        #: The conversions that take no instruction, as their operand's register already serves.
        self.free: set[Node] = set()
        #: Whether a load extends the sign, where a free conversion counts on one way or the other.
        self.signed: dict[Node, bool] = {}
        nodes = [node for block in graph.blocks for node in block.members]
        conversions = [node for node in nodes if _kind(node) in (ops.Trunc, ops.Sext, *_ZEXTS)]
        for node in nodes:
            if _kind(node) not in _READ_WORDS and _kind(node) not in _BITWISE:
                self._demand(node.operands[: len(node.operands) - len(_choices(node))], node)
        for node in conversions:
            (operand,), op = node.operands, _kind(node)
            widens_word = operand.mode is I32 and op is not ops.Trunc
            if widens_word and (op is ops.Sext or _interval(operand)[0] >= 0):
                self._demand([operand], node)
                self.free.add(node)
        for node in conversions:
            if _kind(node) is not ops.Trunc:
                if node not in self.free and self._load_extended(node):
                    self.free.add(node)
            elif node not in self.demanded or contains(
                signed_range(32), _interval(node.operands[0])
            ):
                self.free.add(node)

    def _demand(self, values: list[Node], user: Node) -> None:
        stack = values[user.op.takes_memory :]
        while stack:
            node = stack.pop()
            if node.mode is I32 and node not in self.demanded:
                self.demanded.add(node)
                stack += _choices(node)
                if _kind(node) in _BITWISE and not _clears_upper_bits(node):
                    stack += node.operands

    def _load_extended(self, extension: Node) -> bool:
        """If loads and constants are all that reach an extension, have them do its work."""
        signed, sources = _kind(extension) is ops.Sext, _sources(extension.operands[0])
        for node in sources:
            if _kind(node) is ops.Load:
                is_fit = self.signed.get(node, signed) == signed and node not in self.demanded
            else:
                is_fit = _kind(node) is ops.Const and (signed or node.attributes[0] >= 0)
            if not is_fit:
                return False
        self.signed |= dict.fromkeys(sources, signed)
        return True


def _clears_upper_bits(node: Node) -> bool:
    mask = node.attributes or (
        node.operands[-1].attributes * (_kind(node.operands[-1]) is ops.Const)
    )
    return _kind(node) is ops.And and bool(mask) and mask[0] >= 0
