"""C's operators and conversions on values that are already nodes."""

from collections.abc import Sequence

from graftcc.frontend import types
from graftcc.frontend.check.expressions import constants
from graftcc.frontend.lower import pairs
from graftcc.frontend.lower.environment import PinningBuilder
from graftcc.frontend.lower.function import Function
from graftcc.frontend.tree import Number
from graftcc.frontend.types import FloatType, Type, is_signed
from graftcc.ir import Mode, Node, ops, relations
from graftcc.ir.builder import Builder
from graftcc.ir.modes import I8, I32, I64


def constant(function: Function, type_: Type, value: Number) -> Node:
    if type_.is_pair:
        return pairs.constant(function.builder, type_, value)
    return function.builder.constant(function.mode(type_), value)


def operate(function: Function, symbol: str, type_: Type, left: Node, right: Node) -> Node:
    if type_.is_pair:
        from graftcc.frontend.lower import wide

        return wide.operate(function, symbol, type_, left, right)
    return function.builder.node(constants.operation(symbol, type_), left.mode, [left, right])


def unary(function: Function, symbol: str, type_: Type, value: Node) -> Node:
    """`-` or `~`."""
    if type_.is_pair:
        from graftcc.frontend.lower import wide

        return wide.unary(function, symbol, type_, value)
    op = ops.Not if symbol == "~" else ops.FNeg if value.mode.is_float else ops.Neg
    return function.builder.node(op, value.mode, [value])


def compare(function: Function, symbol: str, type_: Type, left: Node, right: Node) -> Node:
    builder = function.builder
    if type_.is_pair:
        from graftcc.frontend.lower import wide

        return wide.compare(function, symbol, type_, left, right)
    if isinstance(builder, PinningBuilder) and left.mode.is_float and symbol[0] in "<>":
        builder.signal_if(builder.test(relations.UNORDERED, left, right))
    return builder.test(constants.relation(symbol, type_), left, right)


def compare_with_zero(function: Function, symbol: str, type_: Type, value: Node) -> Node:
    if type_.is_pair:
        from graftcc.frontend.lower import wide

        value, type_ = wide.bits_unless_zero(function, type_, value), types.LONG
    elif value.mode.size < 4:
        value = function.builder.resize(value, I32, signed=False)
    return function.builder.test(constants.relation(symbol, type_), value, 0)


def switch(
    builder: Builder, selector: Node, cases: Sequence[tuple[int, int, Node]], default: Node
) -> None:
    """Jump by the (low, high, block) case that holds a selector of either sign."""
    if isinstance(selector, pairs.Pair):
        from graftcc.frontend.lower.wide.integers import by_high_word

        outer, inner = by_high_word(builder, cases)
        switch(builder, selector.high, outer, default)
        for block, its_cases in inner.items():
            builder.resume(block)
            switch(builder, selector.low, its_cases, default)
        return
    mode, signed = selector.mode, []
    for low, high, block in cases:
        low, high = mode.wrap(low), mode.wrap(high)
        if low > high:  # an unsigned range that the graph's signed reading cuts in two
            signed.append((low, mode.half - 1, block))
            low = -mode.half
        signed.append((low, high, block))
    builder.switch(selector, signed, default)


def convert(function: Function, value: Node, source: Type, target: Type) -> Node:
    """A scalar of one C type as one of another (6.3.1)."""
    builder = function.builder
    if target.bare is types.BOOL and source.bare is not types.BOOL:
        return builder.resize(compare_with_zero(function, "!=", source, value), I8, signed=False)
    if source.is_pair or target.is_pair:
        from graftcc.frontend.lower import wide

        return wide.convert(function, value, source, target)
    mode = function.mode(target)
    if isinstance(source, FloatType):
        if mode.is_float:
            return value if value.mode is mode else builder.node(ops.FConv, mode, [value])
        return _float_to_integer(builder, value, mode, is_signed(target))
    if not mode.is_float:
        return builder.resize(value, mode, is_signed(source))
    return _integer_to_float(builder, value, mode, is_signed(source))


def _float_to_integer(builder: Builder, value: Node, mode: Mode, signed: bool) -> Node:
    if signed or mode is not I64:
        wide = I64 if mode is I64 or (mode is I32 and not signed) else I32
        return builder.resize(builder.node(ops.FloatToInt, wide, [value]), mode, signed)
    # From 2**63 on, convert the excess and put the top bit back.
    is_large = builder.test(relations.GREATER_EQUAL, value, 2.0**63)
    if isinstance(builder, PinningBuilder):  # to compute both ways would raise flags
        limits = [builder.constant(value.mode, limit) for limit in (2.0**63, 0.0)]
        excess = [value, builder.node(ops.Select, value.mode, [is_large, *limits])]
        low = builder.node(ops.FloatToInt, I64, [builder.node(ops.FSub, value.mode, excess)])
        top = builder.shifted(builder.resize(is_large, I64, signed=False), 63)
        return builder.node(ops.Eor, I64, [low, top])
    small = builder.node(ops.FloatToInt, I64, [value])
    large = builder.node(ops.FloatToInt, I64, [builder.with_number(ops.FSub, value, 2.0**63)])
    large = builder.with_number(ops.Eor, large, 1 << 63)
    return builder.node(ops.Select, I64, [is_large, large, small])


def _integer_to_float(builder: Builder, value: Node, mode: Mode, signed: bool) -> Node:
    if signed or value.mode is not I64:
        wide = I64 if value.mode is I64 or (value.mode is I32 and not signed) else I32
        return builder.node(ops.IntToFloat, mode, [builder.resize(value, wide, signed)])
    # From 2**63 on, convert half and double it. Keeping the lowest bit makes it round alike.
    lowest = builder.with_number(ops.And, value, 1)
    half = builder.node(ops.Or, I64, [builder.shifted(value, -1), lowest])
    is_large = builder.test(relations.LESS, value, 0)
    if isinstance(builder, PinningBuilder):
        half = value = builder.node(ops.Select, I64, [is_large, half, value])
    half, small = (builder.node(ops.IntToFloat, mode, [each]) for each in (half, value))
    return builder.node(
        ops.Select, mode, [is_large, builder.node(ops.FAdd, mode, [half, half]), small]
    )
