"""The implicit conversions of C11 6.3, and those of assignment (6.5.16.1)."""

from graftcc.frontend import tree, types
from graftcc.frontend.check.context import Context
from graftcc.frontend.check.expressions import constants
from graftcc.frontend.diagnostics import SourceError
from graftcc.frontend.tree import Expression
from graftcc.frontend.types import (
    ArrayType,
    FloatType,
    FunctionType,
    PointerType,
    RecordType,
    Type,
    VoidType,
)


def decayed(expression: Expression) -> Expression:
    """An operand as a value: arrays and functions become pointers."""
    type_ = expression.type
    if type_.is_scalar:
        return expression
    if isinstance(type_, ArrayType):
        return address_of(expression, type_.element.pointer(), expression.at)
    if isinstance(type_, FunctionType):
        return address_of(expression, type_.pointer(), expression.at)
    if type_.size < 0 and not isinstance(type_, VoidType):
        raise SourceError(expression.at, f"use of a value of incomplete type '{type_}'")
    return expression


def address_of(lvalue: Expression, pointer: Type, at: int) -> Expression:
    whole = tree.outermost(lvalue)
    if isinstance(whole, tree.Name):
        whole.symbol.address_taken = True
        return tree.AddressOf(pointer, at, lvalue)
    return tree.AddressOf(pointer, at, lvalue, constants.absolute_address(lvalue))


def is_lvalue(expression: Expression) -> bool:
    return isinstance(tree.outermost(expression), tree.Name | tree.Dereference)


def bit_width(expression: Expression) -> int | None:
    """The width of a bit-field. As in gcc, the value assigned to one still has that width."""
    while True:
        if isinstance(expression, tree.Member):
            return expression.field.bit_width
        if isinstance(expression, tree.Assignment | tree.Update):
            expression = expression.left
        elif isinstance(expression, tree.Comma):
            expression = expression.right
        elif isinstance(expression, tree.StatementExpression) and expression.result is not None:
            expression = expression.result
        else:
            return None


def converted(expression: Expression, type_: Type) -> Expression:
    """A scalar in another scalar type, which must be unqualified."""
    if expression.type.bare is type_:
        return expression
    value = expression.value
    if value is not None:
        value = constants.convert(value, type_)
        # A conversion that rounds stays in the tree, since the rounding mode may matter to it.
        rounds = value != expression.value and type_.bare is not types.BOOL
        rounds = rounds and any(isinstance(t, FloatType) for t in (type_, expression.type))
        is_plain = type(expression) is tree.Constant and not rounds
        if value is not None and is_plain:
            return tree.Constant(type_, expression.at, value)
    return tree.Convert(type_, expression.at, expression, value)


def promoted_type(expression: Expression) -> Type:
    type_ = expression.type
    if type_ is types.INT:
        return type_
    if type_.size >= 4 and type(expression) is not tree.Name:
        width = bit_width(expression)
        if width is not None and width <= 32:
            return types.INT if width < 32 or types.is_signed(type_) else types.UNSIGNED
    return types.promoted(type_)


def promoted(expression: Expression) -> Expression:
    return converted(expression, promoted_type(expression))


def argument_promoted(expression: Expression) -> Expression:
    expression = decayed(expression)
    if isinstance(expression.type, VoidType):
        raise SourceError(expression.at, "a void expression is not a value")
    if expression.type.bare is types.FLOAT:
        return converted(expression, types.DOUBLE)
    return promoted(expression) if expression.type.is_integer else expression


def scalar(expression: Expression, what: str) -> Expression:
    """An operand that is to be compared with zero."""
    if expression.type.is_scalar:
        return expression
    expression = decayed(expression)
    if not expression.type.is_scalar:
        raise SourceError(expression.at, f"{what} has type '{expression.type}', not a scalar")
    return expression


def assigned(context: Context, source: Expression, target: Type, action: str) -> Expression:
    """A value converted as if by assignment. `action` names the occasion, for messages."""
    target = target.bare
    if source.type.bare is target and target.size >= 0:
        return source
    source = decayed(source)
    type_ = source.type.bare
    if type_.is_arithmetic and target.is_arithmetic:
        context.announce("conversion", source, target)
        return converted(source, target)
    if isinstance(target, PointerType):
        if isinstance(type_, PointerType):
            if type_ is not target and not constants.is_null_pointer(source):
                _check_pointers(context, source, type_, target, action)
            return converted(source, target)
        if type_.is_integer:
            if source.value != 0:
                problem = "makes a pointer from an integer without a cast"
                context.outdated(
                    source.at, _message(action, type_, target, problem), "int-conversion"
                )
            return converted(source, target)
    elif isinstance(type_, PointerType) and target.is_integer:
        if target is not types.BOOL:
            problem = "makes an integer from a pointer without a cast"
            context.outdated(source.at, _message(action, type_, target, problem), "int-conversion")
        return converted(source, target)
    elif isinstance(type_, VoidType):
        raise SourceError(source.at, "a void expression is not a value")
    elif isinstance(target, RecordType) and target.size < 0:
        raise SourceError(source.at, f"{action} needs a value of incomplete type '{target}'")
    raise SourceError(source.at, _message(action, type_, target, "mixes incompatible types"))


def _message(action: str, source: Type, target: Type, problem: str) -> str:
    return f"{action} {problem}: expected '{target}' but got '{source}'"


def _check_pointers(
    context: Context, source: Expression, type_: PointerType, target: PointerType, action: str
) -> None:
    given, wanted = type_.target, target.target
    if isinstance(given, VoidType) or isinstance(wanted, VoidType):
        if isinstance(given, FunctionType) or isinstance(wanted, FunctionType):
            context.extension(source.at, "ISO C forbids mixing function pointers and 'void *'")
    elif not types.compatible(given.bare, wanted.bare):
        report, name = context.dubious, "incompatible-pointer-types"
        if not types.compatible(given, wanted, loosely=True):
            report, problem = context.outdated, "mixes incompatible pointer types"
        elif given.is_integer:
            problem, name = "mixes pointers to integers that differ in sign or name", "pointer-sign"
        else:
            problem = "mixes pointer types that differ in a nested qualifier or sign"
        report(source.at, _message(action, type_, target, problem), name)
        return
    if given.qualifiers & ~wanted.qualifiers:
        message = _message(action, type_, target, "discards a qualifier")
        context.dubious(source.at, message, "discarded-qualifiers")
