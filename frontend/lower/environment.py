"""Float operations under FENV_ACCESS, where they read the rounding mode and raise flags.

Each takes its operands from volatile memory and puts its result there. So it happens exactly where
and as often as the source says, and no pass need know why.
"""

import math
from functools import cached_property
from typing import Any

from graftcc.frontend import tree
from graftcc.frontend.types import FloatType
from graftcc.ir import Mode, Node, Op, StackSlot, ops
from graftcc.ir.builder import Builder
from graftcc.ir.modes import F64, I32

_PINNED = {ops.FAdd, ops.FSub, ops.FMul, ops.FDiv, ops.FSqrt, ops.FCmp}
_PINNED |= {ops.FConv, ops.IntToFloat, ops.FloatToInt}


class PinningBuilder(Builder):
    @cached_property
    def _room(self) -> Node:
        return self.address(StackSlot("pinned", 8, 8))

    def hidden(self, value: Node) -> Node:
        self.store(self._room, value, volatile=True)
        return self.load(value.mode, self._room, volatile=True)

    def node(self, op: Op, mode: Mode, operands: list[Node], *attributes: Any) -> Node:
        if op not in _PINNED:
            return super().node(op, mode, operands, *attributes)
        return self.hidden(super().node(op, mode, list(map(self.hidden, operands)), *attributes))

    def signal_if(self, is_unordered: Node) -> None:
        """`<` and its kin raise "invalid" for a NaN. FCmp need not, but a conversion does."""
        choices = [self.constant(F64, value) for value in (math.nan, 0.0)]
        self.node(ops.FloatToInt, I32, [self.node(ops.Select, F64, [is_unordered, *choices])])


def has_floats(constant: tree.Expression) -> bool:
    """Whether the value of a constant expression comes from an operation on floats."""
    parts = [constant]
    for part in parts:
        operands = []
        if isinstance(part, tree.Unary):
            operands = [part.operand]
        elif isinstance(part, tree.Binary):
            operands = [part.left, part.right]
        elif isinstance(part, tree.Conditional):
            operands = [part.condition, part.then, part.otherwise]
        computed = [each.type for each in (part, *operands)] if operands else []
        if any(isinstance(type_, FloatType) for type_ in computed):
            return True
        parts += operands
    return False
