"""Binary, conditional and assignment operators (C11 6.5.5 to 6.5.17)."""

from collections.abc import Callable

from graftcc.frontend import tree, types
from graftcc.frontend.check.context import Context
from graftcc.frontend.check.expressions import constants, conversions
from graftcc.frontend.check.expressions.conversions import converted, decayed, promoted_type
from graftcc.frontend.diagnostics import SourceError
from graftcc.frontend.parse.lexer import Token
from graftcc.frontend.tree import Expression, Symbol
from graftcc.frontend.types import (
    INT,
    LONG,
    ArrayType,
    FunctionType,
    PointerType,
    RecordType,
    Type,
    VoidType,
)

_INTEGER_ONLY = frozenset(("%", "&", "|", "^", "<<", ">>"))


def make_arithmetic(
    type_: Type, at: int, symbol: str, left: Expression, right: Expression
) -> Expression:
    if left.value is None or right.value is None:
        return tree.Arithmetic(type_, at, symbol, left, right)
    value = constants.arithmetic(symbol, left.value, right.value, type_)
    return tree.Arithmetic(type_, at, symbol, left, right, value)


def _invalid(token: Token, left: Expression, right: Expression) -> SourceError:
    operands = f"'{left.type}' and '{right.type}'"
    return SourceError(token.lexpos, f"invalid operands to '{token.value}': {operands}")


def _operation_type(left: Expression, token: Token, symbol: str, right: Expression) -> Type:
    """The type in which an operator computes on two arithmetic operands."""
    if left.type is INT and right.type is INT:
        return INT
    if symbol in _INTEGER_ONLY:
        if not (left.type.is_integer and right.type.is_integer):
            raise _invalid(token, left, right)
        if symbol in ("<<", ">>"):
            return promoted_type(left)
    elif not (left.type.is_arithmetic and right.type.is_arithmetic):
        raise _invalid(token, left, right)
    return types.common_type(promoted_type(left), promoted_type(right))


def arithmetic(context: Context, left: Expression, token: Token, right: Expression) -> Expression:
    symbol = token.type
    type_ = _operation_type(left, token, symbol, right)
    if isinstance(type_, types.ComplexType):
        left, right = (
            converted(each, types.in_domain_of(each.type, type_)) for each in (left, right)
        )
    else:
        left, right = converted(left, type_), converted(right, type_)
    return make_arithmetic(type_, token.lexpos, symbol, left, right)


def size_expression(type_: Type, at: int) -> Expression:
    if isinstance(type_, ArrayType) and type_.size_variable is not None:
        return tree.Convert(types.UNSIGNED_LONG, at, tree.Name(type_.size_variable, at))
    return tree.Constant(types.UNSIGNED_LONG, at, type_.size)


def _stride(context: Context, pointer: PointerType, at: int) -> Expression:
    target = pointer.target
    if target.size >= 0:
        return tree.Constant(LONG, at, target.size)
    if isinstance(target, VoidType | FunctionType):
        context.extension(at, f"ISO C forbids arithmetic on '{pointer}'")
        return tree.Constant(LONG, at, 1)
    if not target.complete:
        raise SourceError(at, f"arithmetic on a pointer to incomplete type '{target}'")
    return converted(size_expression(target, at), LONG)


def _in_bytes(context: Context, pointer: PointerType, index: Expression, at: int) -> Expression:
    stride, index = _stride(context, pointer, at), converted(index, LONG)
    if stride.value == 1:
        return index
    product = make_arithmetic(LONG, at, "*", index, stride)
    return product if product.value is None else tree.Constant(LONG, at, product.value)


def offset_pointer(
    context: Context, pointer: Expression, symbol: str, index: Expression, at: int
) -> Expression:
    type_ = pointer.type.bare
    assert isinstance(type_, PointerType)
    return make_arithmetic(type_, at, symbol, pointer, _in_bytes(context, type_, index, at))


def additive(context: Context, left: Expression, token: Token, right: Expression) -> Expression:
    if left.type.is_arithmetic and right.type.is_arithmetic:
        return arithmetic(context, left, token, right)
    left, right, at = decayed(left), decayed(right), token.lexpos
    first, second = left.type, right.type
    if isinstance(first, PointerType) and second.is_integer:
        return offset_pointer(context, left, token.type, right, at)
    if token.type == "+" and first.is_integer and isinstance(second, PointerType):
        return offset_pointer(context, right, "+", left, at)
    if token.type == "-" and isinstance(first, PointerType) and isinstance(second, PointerType):
        if not types.compatible(first.target.bare, second.target.bare):
            raise _invalid(token, left, right)
        stride = _stride(context, first, at)
        distance = make_arithmetic(LONG, at, "-", converted(left, LONG), converted(right, LONG))
        if isinstance(stride.value, int) and stride.value.bit_count() == 1:
            # The division is exact, so a shift does it whatever the sign.
            shift = tree.Constant(LONG, at, stride.value.bit_length() - 1)
            return make_arithmetic(LONG, at, ">>", distance, shift) if shift.value else distance
        return make_arithmetic(LONG, at, "/", distance, stride)
    raise _invalid(token, left, right)


def comparison(context: Context, left: Expression, token: Token, right: Expression) -> Expression:
    symbol = token.type
    if left.type.is_arithmetic and right.type.is_arithmetic:
        type_ = _operation_type(left, token, symbol, right)
        if isinstance(type_, types.ComplexType) and symbol not in ("==", "!="):
            raise _invalid(token, left, right)
    else:
        left, right = decayed(left), decayed(right)
        type_ = _compared_pointers(context, left, token, right)
    left, right = converted(left, type_), converted(right, type_)
    if left.value is None or right.value is None:
        return tree.Comparison(INT, token.lexpos, symbol, left, right)
    value = constants.compare(symbol, left.value, right.value, type_)
    return tree.Comparison(INT, token.lexpos, symbol, left, right, value)


def _compared_pointers(context: Context, left: Expression, token: Token, right: Expression) -> Type:
    at, ordered = token.lexpos, token.type not in ("==", "!=")
    pointer, other = (left, right) if isinstance(left.type, PointerType) else (right, left)
    first, second = pointer.type.bare, other.type.bare
    if not isinstance(first, PointerType):
        raise _invalid(token, left, right)
    if isinstance(second, PointerType):
        one, another = first.target.bare, second.target.bare
        if not types.compatible(one, another):
            message = f"comparison of distinct pointer types '{left.type}' and '{right.type}'"
            if types.VOID in (one, another):
                if ordered:
                    context.dubious(at, message, "compare-distinct-pointer-types")
            elif types.compatible(one, another, loosely=True):
                context.dubious(at, message, "compare-distinct-pointer-types")
            else:
                context.outdated(at, message, "compare-distinct-pointer-types")
    elif not second.is_integer:
        raise _invalid(token, left, right)
    elif other.value != 0:
        context.outdated(at, "comparison between a pointer and an integer")
    elif ordered:
        context.outdated(at, "ordered comparison of a pointer with zero")
    return first


def logical(context: Context, left: Expression, token: Token, right: Expression) -> Expression:
    symbol, value = token.type, None
    left = conversions.scalar(left, "the left operand")
    right = conversions.scalar(right, "the right operand")
    if left.value is not None:
        if bool(left.value) == (symbol == "||"):
            value = int(bool(left.value))
        elif right.value is not None:
            value = int(bool(right.value))
    return tree.Logical(INT, token.lexpos, symbol, left, right, value)


BINARY: dict[str, Callable[..., Expression]] = {
    **dict.fromkeys(("*", "/", "%", "<<", ">>", "&", "^", "|"), arithmetic),
    **dict.fromkeys(("+", "-"), additive),
    **dict.fromkeys(("<", ">", "<=", ">=", "==", "!="), comparison),
    **dict.fromkeys(("&&", "||"), logical),
}


def comma(context: Context, left: Expression, token: Token, right: Expression) -> Expression:
    right = decayed(right)
    return tree.Comma(right.type.bare, token.lexpos, ",", decayed(left), right)


def conditional(
    context: Context, condition: Expression, token: Token, then: Expression, otherwise: Expression
) -> Expression:
    condition = conversions.scalar(condition, "the condition")
    then, otherwise = decayed(then), decayed(otherwise)
    type_ = _merged_type(context, then, otherwise, token.lexpos)
    if not isinstance(type_, RecordType):
        then, otherwise = converted(then, type_), converted(otherwise, type_)
    return tree.Conditional(type_, token.lexpos, condition, then, otherwise)


def _merged_type(context: Context, then: Expression, otherwise: Expression, at: int) -> Type:
    first, second = then.type.bare, otherwise.type.bare
    if first.is_arithmetic and second.is_arithmetic:
        return types.common_type(promoted_type(then), promoted_type(otherwise))
    if first is second:
        return first
    if types.VOID in (first, second):
        context.extension(at, "ISO C forbids a conditional with only one void side")
        return types.VOID
    for pointer, other in ((first, otherwise), (second, then)):
        if isinstance(pointer, PointerType) and constants.is_null_pointer(other):
            return pointer
    mismatch = f"the sides of '?:' have incompatible types '{first}' and '{second}'"
    if isinstance(first, PointerType) and isinstance(second, PointerType):
        one, another = first.target, second.target
        target: Type = types.VOID
        if types.compatible(one.bare, another.bare):
            target = types.composite(one.bare, another.bare)
        elif types.compatible(one, another, loosely=True):
            context.dubious(at, mismatch, "incompatible-pointer-types")
            if isinstance(one, ArrayType):
                target = one.qualified(types.element_qualifiers(another))
        elif types.VOID not in (one.bare, another.bare):
            context.outdated(at, mismatch, "incompatible-pointer-types")
        return target.qualified(one.qualifiers | another.qualifiers).pointer()
    for pointer, integer in ((first, second), (second, first)):
        if isinstance(pointer, PointerType) and integer.is_integer:
            context.outdated(at, mismatch, "int-conversion")
            return pointer
    raise SourceError(at, mismatch)


def conditional_without_middle(
    context: Context, condition: Expression, token: Token, otherwise: Expression
) -> Expression:
    """GNU's `a ?: b`, which is `(t = a) ? t : b`."""
    context.extension(token.lexpos, "ISO C forbids omitting the middle of '?:'")
    condition, at = conversions.scalar(condition, "the condition"), token.lexpos
    if condition.value is not None:
        return conditional(context, condition, token, condition, otherwise)
    if condition.type.is_integer:
        condition = conversions.promoted(condition)  # a bit-field's width is lost in saving it
    saved = tree.Name(Symbol("condition", condition.type.bare, at), at)
    saving = tree.Assignment(saved.type, at, "=", saved, condition)
    return conditional(context, saving, token, saved, otherwise)


def _check_modifiable(target: Expression, token: Token) -> None:
    type_, at = target.type, token.lexpos
    if not conversions.is_lvalue(target):
        raise SourceError(at, f"'{token.value}' needs an lvalue to modify")
    if not type_.is_scalar and (not isinstance(type_, RecordType) or type_.size < 0):
        raise SourceError(at, f"'{token.value}' cannot modify a value of type '{type_}'")
    if types.contained_qualifiers(type_) & types.CONST:
        what = f"'{target.symbol.name}'" if type(target) is tree.Name else "location"
        raise SourceError(at, f"'{token.value}' modifies read-only {what} of type '{type_}'")


def assignment(context: Context, left: Expression, token: Token, right: Expression) -> Expression:
    _check_modifiable(left, token)
    right = conversions.assigned(context, right, left.type, "assignment")
    context.note_value(left, right)
    return tree.Assignment(left.type.bare, token.lexpos, "=", left, right)


def _update(
    context: Context,
    node: type[tree.Update],
    target: Expression,
    token: Token,
    symbol: str,
    operand: Expression,
) -> Expression:
    _check_modifiable(target, token)
    context.note_value(target, None)
    type_ = target.type.bare
    if isinstance(type_, PointerType) and symbol in ("+", "-") and operand.type.is_integer:
        operand = _in_bytes(context, type_, operand, token.lexpos)
    else:
        common = _operation_type(target, token, symbol, operand)
        operand = converted(operand, types.in_domain_of(operand.type, common))
    return node(type_, token.lexpos, symbol, target, operand)


def compound_assignment(
    context: Context, left: Expression, token: Token, right: Expression
) -> Expression:
    return _update(context, tree.Update, left, token, token.type[:-1], right)


def prefix(context: Context, token: Token, target: Expression) -> Expression:
    one = tree.Constant(INT, token.lexpos, 1)
    return _update(context, tree.Update, target, token, token.type[0], one)


def postfix(context: Context, target: Expression, token: Token) -> Expression:
    one = tree.Constant(INT, token.lexpos, 1)
    return _update(context, tree.PostfixUpdate, target, token, token.type[0], one)
