"""Constant expressions (C11 6.6), computed from the terms of the graph's own operations.

Each node's value is worked out from its operands' when the node is made, so nothing here walks
a tree except the search for the symbol in an address constant. The graph has no operations on
`long double`, which is computed exactly and then rounded.
"""

import math
import struct
from collections.abc import Callable
from functools import cache

from graftcc.frontend import tree, types
from graftcc.frontend.diagnostics import SourceError
from graftcc.frontend.tree import ComplexNumber, Expression, Number, StaticData, Symbol
from graftcc.frontend.types import ComplexType, FloatType, IntegerType, PointerType, Type, is_signed
from graftcc.ir import Op, floats, ops, relations
from graftcc.ir.modes import F64, I64
from graftcc.ir.terms import RUNTIME, Term, name, wrap

# The graph's integers have no sign, so this is where a type's sign chooses the operation.
_SIGNED = {"+": ops.Add, "-": ops.Sub, "*": ops.Mul, "/": ops.Div, "%": ops.Mod}
_SIGNED |= {"&": ops.And, "|": ops.Or, "^": ops.Eor, "<<": ops.Shl, ">>": ops.Shrs}
_UNSIGNED = _SIGNED | {"/": ops.UDiv, "%": ops.UMod, ">>": ops.Shr}
_FLOAT = {"+": ops.FAdd, "-": ops.FSub, "*": ops.FMul, "/": ops.FDiv}
_RELATIONS = {
    "==": relations.EQUAL,
    "!=": relations.NOT_EQUAL,
    "<": relations.LESS,
    "<=": relations.LESS_EQUAL,
    ">": relations.GREATER,
    ">=": relations.GREATER_EQUAL,
}


def operation(symbol: str, type_: Type) -> Op:
    if isinstance(type_, IntegerType) and type_.signed:
        return _SIGNED[symbol]
    return (_FLOAT if type(type_) is FloatType else _UNSIGNED)[symbol]


def relation(symbol: str, type_: Type) -> int:
    if isinstance(type_, FloatType):
        return _RELATIONS[symbol] | (relations.UNORDERED if symbol == "!=" else 0)
    has_no_sign = symbol not in ("==", "!=") and not is_signed(type_)
    return _RELATIONS[symbol] | (relations.UNSIGNED if has_no_sign else 0)


@cache
def _compiled(op: Op, bits: int) -> tuple[Callable[..., Number], Callable[..., Number] | None]:
    """An operation's value at a width, and when it traps, as functions of its operands."""
    is_float = op.operands["a"] is ops.FLOAT or op is ops.IntToFloat
    # Terms read every integer as signed.
    given = {each: name(each) if is_float else wrap(name(each), bits) for each in ("a", "b")}

    def function(term: Term) -> Callable[..., Number]:
        term = term.substitute({**given, "width": bits, "result_width": bits})
        text = term.python({each: each for each in ("a", "b", "relation")})
        compiled: Callable[..., Number] = eval(f"lambda a, b, relation=0: {text}", dict(RUNTIME))
        return compiled

    value = op.value(F64 if is_float and op is not ops.FCmp else I64)
    return function(value), None if op.traps is None else function(op.traps)


def evaluate(op: Op, type_: Type, a: Number, b: Number = 0, must: bool = False) -> Number | None:
    """What the graph's operation gives in a type. None where it may trap, unless it `must` give."""
    value, traps = _compiled(op, 8 * type_.size)
    if traps is not None and traps(a, b) and not (must and b):
        return None
    result = value(a, b)
    if isinstance(result, int):
        return convert(result, type_)
    return _positive_if_new(result, a, b)


def _positive_if_new(result: float, a: float, b: float) -> float:
    # Which NaN an operation makes is the machine's choice. Like gcc, we take the positive one.
    return math.nan if math.isnan(result) and a == a and b == b else result


def convert(value: Number, type_: Type) -> Number | None:
    if type_.bare is types.BOOL:
        return int(value != 0)
    if isinstance(type_, ComplexType):
        parts = value.parts if isinstance(value, ComplexNumber) else (value, 0.0)
        return ComplexNumber(*map(type_.format.round, parts))
    if isinstance(value, ComplexNumber):
        value = value.parts[0]
    if isinstance(type_, IntegerType):
        if isinstance(value, int):
            return type_.wrap(value)
        # Out of range the result is the machine's choice. Like gcc, we take the nearest value.
        if not math.isfinite(value):
            return 0 if math.isnan(value) else type_.maximum if value > 0 else type_.minimum
        return max(type_.minimum, min(int(value), type_.maximum))
    if isinstance(type_, PointerType):
        return types.UNSIGNED_LONG.wrap(int(value))
    if not isinstance(type_, FloatType) or type_.unsupported:
        return None
    if type_.is_pair or isinstance(value, floats.Exact):
        return type_.format.round(value)
    return evaluate(ops.FConv if isinstance(value, float) else ops.IntToFloat, type_, value)


def complement(value: Number) -> Number:
    """Of a complex number, the conjugate."""
    if isinstance(value, ComplexNumber):
        return ComplexNumber(value.parts[0], -value.parts[1])
    return ~int(value)


def float_bytes(value: Number, type_: FloatType) -> bytes:
    if isinstance(value, ComplexNumber) and isinstance(type_, ComplexType):
        return b"".join([float_bytes(part, type_.real) for part in value.parts])
    if type_.is_pair:
        return type_.format.encode(value).to_bytes(type_.size, "little")
    return struct.pack("<f" if type_.size == 4 else "<d", value)


def arithmetic(
    symbol: str, left: Number, right: Number, type_: Type, must: bool = False
) -> Number | None:
    if isinstance(type_, ComplexType):
        from graftcc.frontend.check.expressions import complexes

        return complexes.arithmetic(symbol, left, right, type_.format)
    if isinstance(type_, FloatType) and type_.is_pair:
        return _positive_if_new(
            type_.format.round(floats.operate(symbol, left, right)), left, right
        )
    return evaluate(operation(symbol, type_), type_, left, right, must)


def compare(symbol: str, left: Number, right: Number, type_: Type) -> int:
    if isinstance(type_, ComplexType):
        return int((left == right) == (symbol == "=="))
    if isinstance(type_, FloatType) and type_.is_pair:
        left, right, type_ = floats.order(left, right), 0.0, types.DOUBLE
    holds, _ = _compiled(ops.FCmp if isinstance(type_, FloatType) else ops.Cmp, 8 * type_.size)
    return int(holds(left, right, relation(symbol, type_)))


def integer(expression: Expression, what: str) -> int:
    """The value of an integer constant expression."""
    if not expression.type.is_integer:
        raise SourceError(expression.at, f"{what} has type '{expression.type}', not an integer")
    value = expression.value
    if value is None and isinstance(expression, tree.Arithmetic) and expression.right.value == -1:
        # gcc lets the least integer be divided by -1.
        left, symbol = expression.left.value, expression.operator
        value = left and arithmetic(symbol, left, -1, expression.type, must=True)
    if value is None:
        raise SourceError(expression.at, f"{what} is not a constant")
    return int(value)


def is_null_pointer(expression: Expression) -> bool:
    type_ = expression.type
    return expression.value == 0 and (type_.is_integer or type_.bare is types.VOID_POINTER)


def absolute_address(lvalue: Expression) -> int | None:
    """The address of an lvalue such as `((T *)0)->member`, which old `offsetof` macros use."""
    offset = 0
    while isinstance(lvalue, tree.Member):
        offset += lvalue.field.offset
        lvalue = lvalue.record
    if isinstance(lvalue, tree.Dereference) and lvalue.operand.value is not None:
        return types.UNSIGNED_LONG.wrap(int(lvalue.operand.value) + offset)
    return None


StaticValue = tuple[Symbol | None, Number]


def static_value(expression: Expression) -> StaticValue | None:
    """A number or an address (symbol plus offset) that is known before the program starts.

    As in gcc, a const object with a constant initializer counts as its value.
    """
    if expression.value is not None:
        return None, expression.value
    if isinstance(expression, tree.AddressOf):
        return _static_address(expression.operand)
    if isinstance(expression, tree.Name) and expression.symbol.constant is not None:
        return None, expression.symbol.constant
    if isinstance(expression, tree.CompoundLiteral) and expression.type.is_scalar:
        source = expression.initializer[0].source
        return None if source is None else static_value(source)
    if isinstance(expression, tree.Name | tree.Member | tree.Dereference):
        return _stored_scalar(expression)
    if isinstance(expression, tree.Conditional):
        holds = _static_truth(expression.condition)
        if holds is None:
            return None
        return static_value(expression.then if holds else expression.otherwise)
    if isinstance(expression, tree.Logical):
        holds = _static_truth(expression.left)
        if holds == (expression.operator == "&&"):
            holds = _static_truth(expression.right)
        return None if holds is None else (None, int(holds))
    if isinstance(expression, tree.Arithmetic | tree.Comparison):
        return _static_binary(expression)
    if isinstance(expression, tree.Convert | tree.Negate | tree.Complement | tree.LogicalNot):
        return _static_unary(expression)
    return None


def _static_truth(expression: Expression) -> bool | None:
    """Whether a value is not zero. Only the linker knows that of a weak symbol's address."""
    known = static_value(expression)
    if known is None:
        return None
    symbol, value = known
    return value != 0 if symbol is None else None if symbol.may_be_missing else True


def _static_unary(expression: tree.Unary) -> StaticValue | None:
    type_, negated = expression.type, isinstance(expression, tree.LogicalNot)
    if negated or type_.bare is types.BOOL:
        holds = _static_truth(expression.operand)
        return None if holds is None else (None, int(holds != negated))
    operand = static_value(expression.operand)
    if operand is None:
        return None
    symbol, value = operand
    if symbol is None:
        if isinstance(expression, tree.Negate):
            value = -value
        elif isinstance(expression, tree.Complement):
            value = complement(value)
        return _number(convert(value, type_))
    if not isinstance(expression, tree.Convert) or isinstance(type_, FloatType):
        return None
    return operand if type_.size == 8 else None


def _number(value: Number | None) -> StaticValue | None:
    return None if value is None else (None, value)


def _static_binary(expression: tree.Binary) -> StaticValue | None:
    left, right = static_value(expression.left), static_value(expression.right)
    if left is None or right is None:
        return None
    symbol, type_ = expression.operator, expression.type
    if left[0] is right[0] and isinstance(expression, tree.Comparison):
        return None, compare(symbol, left[1], right[1], expression.left.type)
    if left[0] is right[0] and (left[0] is None or symbol == "-"):
        return _number(arithmetic(symbol, left[1], right[1], type_, must=True))
    if symbol in ("==", "!=") and (None, 0) in (left, right):
        target = left[0] or right[0]
        return None if target is None or target.may_be_missing else (None, int(symbol == "!="))
    if symbol == "+" and None in (left[0], right[0]):
        return left[0] or right[0], left[1] + right[1]
    if symbol == "-" and right[0] is None:
        return left[0], left[1] - right[1]
    return None


def stored_data(lvalue: Expression) -> StaticData | None:
    """The bytes of an object that is, or is part of, a literal or a static constant."""
    symbol, offset = _static_address(lvalue) or (None, 0)
    if symbol is None or symbol.data is None or symbol.may_be_missing:
        return None
    is_const = types.element_qualifiers(symbol.type) & types.CONST or "literal" in symbol.flags
    start, end = int(offset), int(offset) + lvalue.type.size
    if not is_const or types.contained_qualifiers(symbol.type) & types.VOLATILE:
        return None
    if not 0 <= start <= end <= symbol.type.size:
        return None
    content, addresses = symbol.data
    inside = {at - start: addresses[at] for at in range(start, end) if at in addresses}
    return StaticData(content[start:end].ljust(end - start, b"\0"), inside)


def _stored_scalar(lvalue: Expression) -> StaticValue | None:
    type_, data = lvalue.type, stored_data(lvalue)
    is_bit_field = isinstance(lvalue, tree.Member) and lvalue.field.bit_width is not None
    if data is None or is_bit_field or not type_.is_scalar or type_.unsupported:
        return None
    if data.addresses:
        return data.addresses.get(0) if isinstance(type_, PointerType) else None
    bits = int.from_bytes(data.content, "little")
    if isinstance(type_, ComplexType):
        return None, ComplexNumber(*map(type_.format.decode, (bits, bits >> 4 * type_.size)))
    return _number(
        type_.format.decode(bits) if isinstance(type_, FloatType) else convert(bits, type_)
    )


def _static_address(lvalue: Expression) -> StaticValue | None:
    offset = 0
    while isinstance(lvalue, tree.Member):
        offset += lvalue.field.offset
        lvalue = lvalue.record
    if isinstance(lvalue, tree.Name) and lvalue.symbol.static and not lvalue.symbol.thread_local:
        return lvalue.symbol, offset
    if isinstance(lvalue, tree.Dereference) and (base := static_value(lvalue.operand)):
        return base[0], base[1] + offset
    return None
