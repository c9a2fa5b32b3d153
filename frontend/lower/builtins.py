"""The builtins that become graph code."""

import math

from graftcc.frontend import tree, types
from graftcc.frontend.lower import barriers, places, scalars, sizes
from graftcc.frontend.lower.function import VALUES, Function, handles
from graftcc.frontend.lower.pairs import Complex, Pair
from graftcc.frontend.types import PointerType, Type, is_signed
from graftcc.ir import Node, Op, Signature, ops, relations
from graftcc.ir.builder import Builder
from graftcc.ir.modes import I8, I32, I64, INTEGER_OF_SIZE, MEMORY, POINTER

_FLOAT_RELATIONS = {
    "isgreater": relations.GREATER,
    "isgreaterequal": relations.GREATER_EQUAL,
    "isless": relations.LESS,
    "islessequal": relations.LESS_EQUAL,
    "islessgreater": relations.NOT_EQUAL,
    "isunordered": relations.UNORDERED,
}
_CLASSES = ("isnan", "isinf", "isnormal")
_LEAST_NORMAL = {4: 2.0**-126, 8: 2.0**-1022}


@handles(VALUES, tree.Builtin)
def _builtin(function: Function, call: tree.Builtin) -> Node:
    builder, name = function.builder, call.name
    operands = [function.value(argument) for argument in call.arguments]
    function.locate(call.at)
    if name == "complex":
        return Complex(*operands)
    if name != "evaluate" and operands and isinstance(operands[-1], Pair):
        return _on_long_doubles(function, call, operands)
    match name:
        case "expect":
            return operands[0]
        case "alloca":
            sizes.note_allocation(function, call, operands)
            return builder.effect(ops.Alloca, POINTER, operands, 16)
        case "clz" | "ctz" | "popcount" | "parity" | "ffs" | "clrsb":
            return builder.resize(_count_bits(builder, name, operands[0]), I32, False)
        case "bswap":
            return _swap_bytes(builder, operands[0])
        case "add_overflow" | "sub_overflow" | "mul_overflow":
            return _checked_arithmetic(function, call, operands)
        case "fabs" | "sqrt":
            return builder.node(
                ops.FAbs if name == "fabs" else ops.FSqrt, operands[0].mode, operands
            )
        case "copysign":
            mode, word = operands[0].mode, INTEGER_OF_SIZE[operands[0].mode.size]
            magnitude, sign = (
                builder.with_number(ops.And, builder.node(ops.FloatToBits, word, [operand]), mask)
                for operand, mask in zip(operands, (word.half - 1, word.half), strict=True)
            )
            return builder.node(
                ops.BitsToFloat, mode, [builder.node(ops.Or, word, [magnitude, sign])]
            )
        case "abs":
            is_negative = builder.test(relations.LESS, operands[0], 0)
            negated = builder.node(ops.Neg, operands[0].mode, operands)
            return builder.node(ops.Select, negated.mode, [is_negative, negated, *operands])
        case "fpclassify":
            tests = [_float_test(builder, each, operands[5]) for each in _CLASSES]
            is_zero = builder.test(relations.EQUAL, operands[5], 0.0)
            return _classify(builder, [*tests, is_zero], operands)
        case "isnan" | "isinf" | "isinf_sign" | "isfinite" | "isnormal" | "signbit":
            return _float_test(builder, name, operands[0])
        case _ if name in _FLOAT_RELATIONS:
            return builder.test(_FLOAT_RELATIONS[name], *operands)
        case "va_arg_pack_len" if function.caller:
            return builder.constant(I32, len(function.rest))
        case "va_arg_pack" | "va_arg_pack_len":
            function.refuse(f"this use of '__builtin_{name}'")
            return builder.undefined(I32)
        case "va_start" if function.caller:
            function.refuse("'va_start' in this 'always_inline' function")
        case "va_start":
            builder.effect(ops.VaStart, MEMORY, operands)
        case "va_copy":
            builder.effect(ops.Copy, MEMORY, operands, function.abi.va_list.size, False)
        case "unreachable":
            builder.unreachable()
        case "trap":
            # The optimizer may assume that Unreachable is not reached, so this needs a call.
            abort = function.symbols.library("abort")
            if abort.library and function.symbols.context.dialect.hosted:
                builder.call(builder.address(abort), [], Signature((), ()))
            else:
                barriers.call_unseen(function)
            builder.unreachable()
        case "synchronize":
            _fence(function)
    return function.void


def _fence(function: Function) -> None:
    """Taking a private spin lock is a locked instruction, which orders all memory accesses."""
    builder, lock = function.builder, function.temporary(types.INT, "lock")
    initialize, take = (
        function.symbols.library(f"pthread_spin_{name}") for name in ("init", "lock")
    )
    private = builder.constant(I32, 0)
    builder.call(builder.address(initialize), [lock, private], Signature((POINTER, I32), (I32,)))
    builder.call(builder.address(take), [lock], Signature((POINTER,), (I32,)))


def _count_bits(builder: Builder, name: str, value: Node) -> Node:
    mode = value.mode
    if name == "clrsb":
        sign = builder.with_number(ops.Shrs, value, mode.bits - 1)
        value = builder.node(ops.Eor, mode, [value, sign])
    op = (
        ops.Clz if name in ("clz", "clrsb") else ops.Ctz if name in ("ctz", "ffs") else ops.Popcount
    )
    count = builder.node(op, mode, [value])
    if name == "parity":
        return builder.with_number(ops.And, count, 1)
    if name == "clrsb":
        return builder.with_number(ops.Sub, count, 1)
    if name == "ffs":
        is_zero, position = (
            builder.test(relations.EQUAL, value, 0),
            builder.with_number(ops.Add, count, 1),
        )
        return builder.node(ops.Select, mode, [is_zero, value, position])
    return count


def _swap_bytes(builder: Builder, value: Node) -> Node:
    if value.mode.size >= 4:
        return builder.node(ops.Bswap, value.mode, [value])
    swapped = builder.node(ops.Bswap, I32, [builder.resize(value, I32, False)])
    return builder.resize(builder.shifted(swapped, -16), value.mode, False)


def _float_test(builder: Builder, name: str, value: Node) -> Node:
    mode = value.mode
    if name == "isnan":
        return builder.test(relations.UNORDERED, value, value)
    if name == "signbit":
        bits = builder.node(ops.FloatToBits, INTEGER_OF_SIZE[mode.size], [value])
        return builder.test(relations.LESS, bits, 0)
    if name == "isinf_sign":
        ends = [builder.test(relations.EQUAL, value, end) for end in (math.inf, -math.inf)]
        return builder.node(ops.Sub, I32, ends)
    magnitude = builder.node(ops.FAbs, mode, [value])
    if name == "isinf":
        return builder.test(relations.EQUAL, magnitude, math.inf)
    finite = builder.test(relations.LESS, magnitude, math.inf)
    if name == "isfinite":
        return finite
    large = builder.test(relations.GREATER_EQUAL, magnitude, _LEAST_NORMAL[mode.size])
    return builder.node(ops.And, I32, [finite, large])


def _classify(builder: Builder, tests: list[Node], classes: list[Node]) -> Node:
    """`tests` are for `_CLASSES` and for zero."""
    nan, infinite, normal, result, zero = classes[:5]
    for test, class_ in zip(tests, (nan, infinite, normal, zero), strict=True):
        result = builder.node(ops.Select, I32, [test, class_, result])
    return result


def _on_long_doubles(function: Function, call: tree.Builtin, operands: list[Node]) -> Node:
    from graftcc.frontend.lower.wide import floats

    type_ = call.arguments[-1].type
    if call.name != "fpclassify":
        return floats.builtin(function, call.name, type_, operands)
    tests = [floats.builtin(function, each, type_, operands[5:]) for each in _CLASSES]
    is_zero = scalars.compare_with_zero(function, "==", type_, operands[5])
    return _classify(function.builder, [*tests, is_zero], operands)


def _high_word(builder: Builder, low: Node, type_: Type) -> Node:
    """The upper half of a 64-bit value of this type's sign, when it is extended to 128 bits."""
    return builder.with_number(ops.Shrs, low, 63) if is_signed(type_) else builder.constant(I64, 0)


def _checked_arithmetic(function: Function, call: tree.Builtin, operands: list[Node]) -> Node:
    """Compute in 128 bits, store, and see whether what was stored extends to the same."""
    builder = function.builder
    first, second, pointer = (argument.type for argument in call.arguments)
    assert isinstance(pointer, PointerType)
    target = pointer.target
    place = places.Place(operands[2], target, bool(target.qualifiers & types.VOLATILE))
    op = {"add_overflow": ops.Add, "sub_overflow": ops.Sub, "mul_overflow": ops.Mul}[call.name]
    if first.is_pair or second.is_pair or target.is_pair:
        from graftcc.frontend.lower.wide.integers import checked

        stored, failed = checked(
            function, op, [(first, operands[0]), (second, operands[1])], target
        )
        places.write(function, place, stored)
        return failed
    left = builder.resize(operands[0], I64, is_signed(first))
    right = builder.resize(operands[1], I64, is_signed(second))
    low = builder.node(op, I64, [left, right])
    stored = builder.resize(low, function.mode(target), False)
    places.write(function, place, stored)

    def node(operation: Op, one: Node, other: Node) -> Node:
        return builder.node(operation, one.mode, [one, other])

    extended = builder.resize(stored, I64, is_signed(target))
    overflow = builder.test(relations.NOT_EQUAL, low, extended) if target.size < 8 else None
    # With three narrow types the low half tells all, but for a product that looks negative.
    narrow = max(first.size, second.size, target.size) < 8
    if (
        overflow is None
        or not narrow
        or (op is ops.Mul and not (is_signed(first) or is_signed(second)))
    ):
        if op is ops.Mul and is_signed(first) == is_signed(second):
            high = node(ops.MulHigh if is_signed(first) else ops.UMulHigh, left, right)
        elif op is ops.Mul:
            signed, unsigned = (left, right) if is_signed(first) else (right, left)
            correction = node(ops.And, _high_word(builder, signed, types.LONG), unsigned)
            high = node(ops.Sub, node(ops.UMulHigh, left, right), correction)
        else:
            carry = builder.test(
                relations.BELOW, *((low, left) if op is ops.Add else (left, right))
            )
            high = node(op, _high_word(builder, left, first), _high_word(builder, right, second))
            high = node(op, high, builder.resize(carry, I64, False))
        differs = builder.test(relations.NOT_EQUAL, high, _high_word(builder, extended, target))
        overflow = differs if overflow is None else node(ops.Or, overflow, differs)
    return builder.resize(overflow, I8, False)
