"""`__int128`, as operations on its two words. Only division is a call."""

from collections.abc import Sequence

from graftcc.frontend import types
from graftcc.frontend.check.expressions import constants
from graftcc.frontend.lower import pairs
from graftcc.frontend.lower.function import Function
from graftcc.frontend.lower.pairs import Pair, halves
from graftcc.frontend.lower.wide import runtime
from graftcc.frontend.types import Type, is_signed
from graftcc.ir import Node, Op, ops, relations
from graftcc.ir.builder import Builder
from graftcc.ir.modes import I8, I32, I64


def _number(word: Node) -> int | None:
    return int(word.attributes[0]) if word.op is ops.Const else None


def _word(builder: Builder, op: Op, left: Node, right: Node) -> Node:
    return builder.node(op, left.mode, [left, right])


def _above(builder: Builder, word: Node, type_: Type) -> Node:
    """The word with which one of this type's sign is extended."""
    number = _number(word) if is_signed(type_) else 0
    if number is None:
        return builder.with_number(ops.Shrs, word, 63)
    return builder.constant(I64, number >> 63)


def extended(builder: Builder, value: Node, type_: Type) -> Node:
    if type_.is_pair:
        return value
    low = builder.resize(value, I64, is_signed(type_))
    # As in gcc, a pointer is extended with its sign.
    return Pair(low, _above(builder, low, type_ if type_.is_integer else types.LONG))


def truncated(function: Function, value: Node, type_: Type) -> Node:
    if type_.is_pair:
        return value
    return function.builder.resize(halves(value)[0], function.mode(type_), False)


def any_bits(builder: Builder, value: Node) -> Node:
    return _word(builder, ops.Or, *halves(value))


def select(builder: Builder, condition: Node, one: Node, other: Node) -> Pair:
    sides = zip(halves(one), halves(other), strict=True)
    return Pair(*[builder.node(ops.Select, I64, [condition, a, b]) for a, b in sides])


def _wordwise(builder: Builder, op: Op, left: Node, right: Node) -> Pair:
    sides = zip(halves(left), halves(right), strict=True)
    return Pair(*[_word(builder, op, a, b) for a, b in sides])


def _sum(builder: Builder, op: Op, left: Node, right: Node) -> Pair:
    """For Add or Sub."""
    low, high = halves(_wordwise(builder, op, left, right))
    a, b = halves(left)[0], halves(right)[0]
    carry = builder.test(relations.BELOW, *((low, a) if op is ops.Add else (a, b)))
    return Pair(low, _word(builder, op, high, builder.resize(carry, I64, False)))


def _is_signed_word(value: Node) -> bool:
    low, high = halves(value)
    if (number := _number(low)) is not None:
        return _number(high) == number >> 63
    return high.op is ops.Shrs and high.operands[0] is low and _number(high.operands[1]) == 63


def _product(builder: Builder, left: Node, right: Node) -> Pair:
    (a, upper_a), (b, upper_b) = halves(left), halves(right)
    low = _word(builder, ops.Mul, a, b)
    if _is_signed_word(left) and _is_signed_word(right):
        return Pair(low, _word(builder, ops.MulHigh, a, b))
    high = _word(builder, ops.UMulHigh, a, b)
    for word, upper in ((a, upper_b), (b, upper_a)):
        if _number(upper) != 0:
            high = _word(builder, ops.Add, high, _word(builder, ops.Mul, word, upper))
    return Pair(low, high)


def _shifted(builder: Builder, op: Op, type_: Type, value: Node, count: Node) -> Pair:
    """Bits move from one word to the other. The graph takes each count modulo 64."""
    step = 1 if op is ops.Shl else -1
    giver, taker = halves(value)[::step]
    onward, back = (ops.Shl, ops.Shr)[::step]

    def far() -> Pair:
        fill = builder.constant(I64, 0) if op is ops.Shl else _above(builder, giver, type_)
        return Pair(*(fill, moved)[::step])

    def near() -> Pair:
        rest = builder.with_number(ops.Eor, count, 63)  # in two steps, since it may be all 64
        crossing = _word(builder, back, builder.with_number(back, giver, 1), rest)
        taken = _word(builder, ops.Or, _word(builder, onward, taker, count), crossing)
        return Pair(*(moved, taken)[::step])

    moved = _word(builder, op, giver, count)
    if (places := _number(count)) is not None:
        return far() if places & 64 else near()
    is_far = builder.test(relations.NOT_EQUAL, builder.with_number(ops.And, count, 64), 0)
    return select(builder, is_far, far(), near())


def operate(function: Function, symbol: str, type_: Type, left: Node, right: Node) -> Node:
    builder, op = function.builder, constants.operation(symbol, type_)
    if symbol in ("/", "%"):
        return runtime.call(
            function, f"__{op.name.lower()}ti3", type_, (type_, left), (type_, right)
        )
    if symbol in ("<<", ">>"):
        return _shifted(builder, op, type_, left, halves(right)[0])
    if symbol == "*":
        return _product(builder, left, right)
    return (_sum if symbol in ("+", "-") else _wordwise)(builder, op, left, right)


def unary(builder: Builder, symbol: str, value: Node) -> Pair:
    if symbol == "-":
        return _sum(builder, ops.Sub, pairs.of_bits(builder, 0), value)
    return Pair(*[builder.node(ops.Not, I64, [word]) for word in halves(value)])


def compare(builder: Builder, symbol: str, type_: Type, left: Node, right: Node) -> Node:
    relation = constants.relation(symbol, type_)
    if symbol in ("==", "!="):
        return builder.test(
            relation, any_bits(builder, _wordwise(builder, ops.Eor, left, right)), 0
        )
    (a, upper_a), (b, upper_b) = halves(left), halves(right)
    by_low = builder.test(relation | relations.UNSIGNED, a, b)
    by_high = builder.test(relation, upper_a, upper_b)
    is_tied = builder.test(relations.EQUAL, upper_a, upper_b)
    return builder.node(ops.Select, I32, [is_tied, by_low, by_high])


def by_high_word(
    builder: Builder, cases: Sequence[tuple[int, int, Node]]
) -> tuple[list[tuple[int, int, Node]], dict[Node, list[tuple[int, int, Node]]]]:
    """A switch's cases as those for the high word, and new blocks with those for the low word."""
    outer, blocks, inner = [], dict[int, Node](), dict[Node, list[tuple[int, int, Node]]]()
    for first, last, target in cases:
        for high in dict.fromkeys((first >> 64, last >> 64)):
            if high not in blocks:
                blocks[high] = builder.new_block()
                outer.append((high, high, blocks[high]))
            start = high << 64
            ends = max(first - start, 0), min(last - start, I64.mask)
            inner.setdefault(blocks[high], []).append((*ends, target))
        if (last >> 64) - (first >> 64) > 1:
            outer.append(((first >> 64) + 1, (last >> 64) - 1, target))
    return outer, inner


def _magnitude(builder: Builder, value: Node, sign: Node) -> Pair:
    return _sum(
        builder, ops.Sub, _wordwise(builder, ops.Eor, value, Pair(sign, sign)), Pair(sign, sign)
    )


def _product_is_too_long(builder: Builder, left: Node, right: Node) -> list[Node]:
    """Tests of which one holds if the product of two numbers without sign needs over 128 bits."""
    (a, upper_a), (b, upper_b) = halves(left), halves(right)
    is_long = builder.test(relations.NOT_EQUAL, upper_a, 0)
    short, long = halves(select(builder, is_long, Pair(b, upper_a), Pair(a, upper_b)))
    cross = _word(builder, ops.Mul, short, long)
    high = _word(builder, ops.Add, cross, _word(builder, ops.UMulHigh, a, b))
    return [
        _word(builder, ops.And, is_long, builder.test(relations.NOT_EQUAL, upper_b, 0)),
        builder.test(relations.NOT_EQUAL, _word(builder, ops.UMulHigh, short, long), 0),
        builder.test(relations.BELOW, high, cross),
    ]


def checked(
    function: Function, op: Op, operands: Sequence[tuple[Type, Node]], target: Type
) -> tuple[Node, Node]:
    """What an overflow builtin stores, and what it gives. The true result takes a third word."""
    builder, unsigned, failures = function.builder, types.UNSIGNED_INT128, []
    left, right = wholes = [extended(builder, value, type_) for type_, value in operands]
    signs = [
        _above(builder, halves(whole)[1], type_)
        for whole, (type_, _) in zip(wholes, operands, strict=True)
    ]
    if op is ops.Mul:
        result = _product(builder, left, right)
        magnitudes = [_magnitude(builder, *each) for each in zip(wholes, signs, strict=True)]
        failures = _product_is_too_long(builder, *magnitudes)
        is_zero = builder.test(relations.EQUAL, any_bits(builder, result), 0)
        sign = _word(builder, ops.Eor, *signs)
        top = builder.node(ops.Select, I64, [is_zero, builder.constant(I64, 0), sign])
    else:
        result = _sum(builder, op, left, right)
        carry = compare(builder, "<", unsigned, *((result, left) if op is ops.Add else wholes))
        top = _word(builder, op, _word(builder, op, *signs), builder.resize(carry, I64, False))
    stored = truncated(function, result, target)
    kept = extended(builder, stored, target)
    overflow = builder.test(relations.NOT_EQUAL, top, _above(builder, halves(kept)[1], target))
    for failure in (compare(builder, "!=", unsigned, kept, result), *failures):
        overflow = _word(builder, ops.Or, overflow, failure)
    return stored, builder.resize(overflow, I8, False)
