"""`long double`, and conversions between floats and `__int128`.

Whatever rounds or may raise a flag is a call. Signs and classes are read from the bits, since
without its sign a greater float is also a greater integer, and NaNs come after infinity.
"""

import math

from graftcc.frontend import types
from graftcc.frontend.check.expressions import constants
from graftcc.frontend.lower import pairs
from graftcc.frontend.lower.environment import PinningBuilder
from graftcc.frontend.lower.function import Function
from graftcc.frontend.lower.pairs import Pair, halves
from graftcc.frontend.lower.wide import integers, runtime
from graftcc.frontend.lower.wide.runtime import letters
from graftcc.frontend.types import FloatType, Type, is_signed
from graftcc.ir import Node, ops, relations
from graftcc.ir.builder import Builder
from graftcc.ir.modes import I32, I64

_OPERATIONS = {"+": "add", "-": "sub", "*": "mul", "/": "div"}
#: Each gives a number that compares so with zero, and a positive one for a NaN.
_COMPARISONS = {"==": "eq", "!=": "eq", "<": "lt", "<=": "le"}
_QUIET = {"isgreater": ">", "isgreaterequal": ">=", "isless": "<", "islessequal": "<="}
_QUIET |= {"islessgreater": "!="}
_AGAINST_INFINITY = {"isnan": ">", "isinf": "==", "isfinite": "<"}


def is_float(type_: Type) -> bool:
    return isinstance(type_, FloatType)


def operate(function: Function, symbol: str, type_: Type, left: Node, right: Node) -> Node:
    name = f"__{_OPERATIONS[symbol]}{letters(type_)}3"
    return runtime.call(function, name, type_, (type_, left), (type_, right))


def compare(function: Function, symbol: str, type_: Type, left: Node, right: Node) -> Node:
    if isinstance(function.builder, PinningBuilder) and symbol[0] in "<>":
        function.builder.signal_if(builtin(function, "isunordered", type_, [left, right]))
    if symbol[0] == ">":
        symbol, left, right = symbol.replace(">", "<"), right, left
    order = runtime.order(function, _COMPARISONS[symbol], type_, left, right)
    return function.builder.test(constants.relation(symbol, types.INT), order, 0)


def convert(function: Function, value: Node, source: Type, target: Type) -> Node:
    builder, result = function.builder, target
    if source.bare is target.bare:
        return value
    if not is_float(source):
        if source.size < 8:
            value, source = builder.resize(value, I64, is_signed(source)), types.LONG
        name = f"__float{'' if is_signed(source) else 'un'}{letters(source)}{letters(target)}"
    elif is_float(target):
        action = "extend" if source.size < target.size else "trunc"
        name = f"__{action}{letters(source)}{letters(target)}2"
    else:
        if target.size < 8:
            result = types.INT if target.size < 4 or is_signed(target) else types.LONG
        name = f"__fix{'' if is_signed(result) else 'uns'}{letters(source)}{letters(result)}"
    value = runtime.call(function, name, result, (source, value))
    return value if result is target else builder.resize(value, function.mode(target), False)


def _sign_bit(type_: Type) -> int:
    assert isinstance(type_, FloatType)
    return 1 << type_.format.bits - 65


def _sign(builder: Builder, type_: Type, value: Node) -> Node:
    return builder.with_number(ops.And, halves(value)[1], _sign_bit(type_))


def negate(builder: Builder, type_: Type, value: Node) -> Pair:
    low, high = halves(value)
    return Pair(low, builder.with_number(ops.Eor, high, _sign_bit(type_)))


def absolute(builder: Builder, type_: Type, value: Node) -> Pair:
    low, high = halves(value)
    return Pair(low, builder.with_number(ops.And, high, _sign_bit(type_) - 1))


def builtin(function: Function, name: str, type_: Type, operands: list[Node]) -> Node:
    """One of the builtins for signs, classes and quiet comparisons."""
    builder, value = function.builder, operands[0]
    assert isinstance(type_, FloatType)

    def magnitude_is(symbol: str, bound: float, of: Node = value) -> Node:
        sides = absolute(builder, type_, of), pairs.constant(builder, type_, bound)
        return integers.compare(builder, symbol, types.INT128, *sides)

    match name:
        case "fabs":
            return absolute(builder, type_, value)
        case "copysign":
            low, high = halves(absolute(builder, type_, value))
            return Pair(low, builder.node(ops.Or, I64, [high, _sign(builder, type_, operands[1])]))
        case "signbit":
            return builder.test(relations.NOT_EQUAL, _sign(builder, type_, value), 0)
        case "isinf_sign":
            ends = [pairs.constant(builder, type_, end) for end in (math.inf, -math.inf)]
            tests = [integers.compare(builder, "==", types.INT128, value, end) for end in ends]
            return builder.node(ops.Sub, I32, tests)
        case "isnormal":
            tests = [magnitude_is("<", math.inf), magnitude_is(">=", type_.format.least_normal)]
            return builder.node(ops.And, I32, tests)
        case _ if name in _AGAINST_INFINITY:
            return magnitude_is(_AGAINST_INFINITY[name], math.inf)
    unordered = builder.node(ops.Or, I32, [magnitude_is(">", math.inf, each) for each in operands])
    if name == "isunordered":
        return unordered
    # A NaN would raise "invalid", so then two zeros are compared.
    zero = pairs.of_bits(builder, 0)
    sides = [integers.select(builder, unordered, zero, each) for each in operands]
    holds = compare(function, _QUIET[name], type_, *sides)
    return builder.node(ops.Select, I32, [unordered, builder.constant(I32, 0), holds])
