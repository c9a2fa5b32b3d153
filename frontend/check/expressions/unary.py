"""Postfix and unary operators and casts (C11 6.5.2 to 6.5.4)."""

from collections.abc import Callable

from graftcc.frontend import tree, types
from graftcc.frontend.check import hints
from graftcc.frontend.check.context import Context
from graftcc.frontend.check.expressions import constants, conversions, operators
from graftcc.frontend.check.expressions.conversions import converted, decayed
from graftcc.frontend.diagnostics import SourceError
from graftcc.frontend.parse.lexer import Token
from graftcc.frontend.tree import Expression, Symbol, TypeName
from graftcc.frontend.types import (
    ComplexType,
    Field,
    FloatType,
    FunctionType,
    PointerType,
    RecordType,
    Type,
    VoidType,
)


def subscript(context: Context, left: Expression, token: Token, right: Expression) -> Expression:
    at = token.lexpos
    pointer, index = decayed(left), decayed(right)
    if isinstance(index.type, PointerType) and pointer.type.is_integer:
        pointer, index = index, pointer
    if not isinstance(pointer.type, PointerType):
        raise SourceError(at, f"a value of type '{left.type}' cannot be subscripted")
    if not index.type.is_integer:
        raise SourceError(index.at, f"the subscript has type '{index.type}', not an integer")
    target = pointer.type.target
    if not target.complete:
        raise SourceError(at, f"subscript of a pointer to '{target}', which has no size")
    return tree.Dereference(target, at, operators.offset_pointer(context, pointer, "+", index, at))


def find_member(record: Type, name: Token) -> Field:
    if not isinstance(record, RecordType):
        problem = f"'{record}' is not a struct or union, so it has no member '{name.value}'"
        if isinstance(record, PointerType) and isinstance(record.target, RecordType):
            problem += "; did you mean '->'?"
        raise SourceError(name.lexpos, problem)
    field = record.members.get(name.value)
    if field is None:
        if record.size < 0:
            raise SourceError(name.lexpos, f"use of a member of incomplete type '{record}'")
        hint = hints.for_misspelling(name.value, list(record.members))
        raise SourceError(name.lexpos, f"'{record}' has no member '{name.value}'{hint}")
    return field


def member(context: Context, record: Expression, token: Token, name: Token) -> Expression:
    if token.type == "->":
        pointer = decayed(record)
        if not isinstance(pointer.type, PointerType):
            hint = "; did you mean '.'?" if isinstance(pointer.type, RecordType) else ""
            raise SourceError(token.lexpos, f"'->' needs a pointer, not '{record.type}'{hint}")
        record = tree.Dereference(pointer.type.target, token.lexpos, pointer)
    field = find_member(record.type, name)
    qualifiers = record.type.qualifiers
    type_ = field.type.qualified(qualifiers) if qualifiers else field.type
    return tree.Member(type_, token.lexpos, record, field)


def _address(context: Context, token: Token, operand: Expression) -> Expression:
    at = token.lexpos
    if not conversions.is_lvalue(operand):
        raise SourceError(at, "'&' needs an lvalue")
    if conversions.bit_width(operand) is not None:
        raise SourceError(at, "a bit-field has no address")
    whole = tree.outermost(operand)
    if isinstance(whole, tree.Name) and whole.symbol.register:
        raise SourceError(at, f"register variable '{whole.symbol.name}' has no address")
    return conversions.address_of(operand, operand.type.pointer(), at)


def _dereference(context: Context, token: Token, operand: Expression) -> Expression:
    operand = decayed(operand)
    if not isinstance(operand.type, PointerType):
        raise SourceError(token.lexpos, f"'*' needs a pointer, not '{operand.type}'")
    return tree.Dereference(operand.type.target, token.lexpos, operand)


def _promoted_operand(token: Token, operand: Expression, valid: bool) -> Expression:
    if not valid:
        raise SourceError(token.lexpos, f"invalid operand to '{token.value}': '{operand.type}'")
    return conversions.promoted(operand)


def _plus(context: Context, token: Token, operand: Expression) -> Expression:
    operand = _promoted_operand(token, operand, operand.type.is_arithmetic)
    return tree.Convert(operand.type.bare, token.lexpos, operand, operand.value)


def _minus(context: Context, token: Token, operand: Expression) -> Expression:
    operand = _promoted_operand(token, operand, operand.type.is_arithmetic)
    type_ = operand.type.bare
    value = None if operand.value is None else constants.convert(-operand.value, type_)
    if type(operand) is tree.Constant:
        return tree.Constant(type_, token.lexpos, value)
    return tree.Negate(type_, token.lexpos, operand, value)


def _complement(context: Context, token: Token, operand: Expression) -> Expression:
    is_valid = operand.type.is_integer or isinstance(operand.type, ComplexType)
    operand = _promoted_operand(token, operand, is_valid)
    type_ = operand.type.bare
    value = (
        None
        if operand.value is None
        else constants.convert(constants.complement(operand.value), type_)
    )
    return tree.Complement(type_, token.lexpos, operand, value)


def _not(context: Context, token: Token, operand: Expression) -> Expression:
    operand = conversions.scalar(operand, "the operand of '!'")
    value = None if operand.value is None else int(not operand.value)
    return tree.LogicalNot(types.INT, token.lexpos, operand, value)


def part_of(operand: Expression, is_imaginary: bool, at: int) -> Expression:
    """A part of a complex number, as if it were a member."""
    real = types.real_of(operand.type)
    if isinstance(operand.value, tree.ComplexNumber):
        return tree.Constant(real, at, operand.value.parts[is_imaginary])
    field = Field(None, real, real.size * is_imaginary, real.align)
    return tree.Member(real.qualified(operand.type.qualifiers), at, operand, field)


def _complex_part(context: Context, token: Token, operand: Expression) -> Expression:
    at, is_imaginary = token.lexpos, token.type == "__imag__"
    if isinstance(operand.type, ComplexType):
        return part_of(operand, is_imaginary, at)
    if not operand.type.is_arithmetic:
        raise SourceError(at, f"invalid operand to '{token.value}': '{operand.type}'")
    if not is_imaginary:
        return operand
    zero = converted(tree.Constant(types.INT, at, 0), operand.type.bare)
    return zero if operand.value is not None else after([operand], zero)


PREFIX: dict[str, Callable[..., Expression]] = {
    "&": _address,
    "*": _dereference,
    "+": _plus,
    "-": _minus,
    "~": _complement,
    "!": _not,
    "__real__": _complex_part,
    "__imag__": _complex_part,
}


def after(effects: list[Expression], result: Expression) -> Expression:
    """`result`, evaluated after the array sizes that its type depends on."""
    for effect in reversed(effects):
        result = tree.Comma(result.type.bare, result.at, ",", effect, result)
    return result


def cast(context: Context, token: Token, name: TypeName, operand: Expression) -> Expression:
    at, type_ = token.lexpos, name.type.bare
    operand = decayed(operand)
    source = operand.type.bare
    if isinstance(type_, RecordType):
        return _cast_to_record(context, type_, operand, at)
    if not isinstance(type_, VoidType):
        kinds = {type(types.real_of(type_)), type(types.real_of(source))}
        if not (type_.is_scalar and source.is_scalar) or kinds == {FloatType, PointerType}:
            raise SourceError(at, f"cannot cast from '{source}' to '{type_}'")
    result = converted(operand, type_)
    if result is operand and type(result) is not tree.Constant:
        result = tree.Convert(type_, at, operand, operand.value)  # a cast is never an lvalue
    return after(name.sizes, result) if name.sizes else result


def _cast_to_record(
    context: Context, type_: RecordType, operand: Expression, at: int
) -> Expression:
    """GNU C lets a struct be cast to its own type, and a value to a union that can hold it."""
    source = operand.type.bare
    if source is not type_:
        fields = type_.fields if type_.is_union else []
        if not any(types.compatible(field.type.bare, source) for field in fields):
            raise SourceError(at, f"cannot cast from '{source}' to '{type_}'")
        steps = [tree.Initialization(0, source, operand)]
        operand = tree.CompoundLiteral(Symbol("union", type_, at), at, steps)
    context.extension(at, "ISO C forbids a cast to a struct or union")
    return tree.Convert(type_, at, operand)


def _measured_type(context: Context, keyword: Token, operand: Expression | TypeName) -> Type:
    type_ = operand.type
    if isinstance(operand, tree.Member) and operand.field.bit_width is not None:
        raise SourceError(keyword.lexpos, f"'{keyword.value}' cannot measure a bit-field")
    if isinstance(type_, VoidType | FunctionType):
        report = context.extension if isinstance(type_, VoidType) else context.outdated
        report(keyword.lexpos, f"ISO C forbids '{keyword.value}' of '{type_}'")
        return types.CHAR
    if not type_.complete:
        raise SourceError(keyword.lexpos, f"'{keyword.value}' of incomplete type '{type_}'")
    return type_


def size_of(context: Context, keyword: Token, operand: Expression | TypeName) -> Expression:
    size = operators.size_expression(_measured_type(context, keyword, operand), keyword.lexpos)
    if size.value is not None:
        return size
    return after(operand.sizes if isinstance(operand, TypeName) else [decayed(operand)], size)


def align_of(context: Context, keyword: Token, operand: Expression | TypeName) -> Expression:
    align = _measured_type(context, keyword, operand).align
    if isinstance(operand, tree.Member):
        align = operand.field.align
    elif isinstance(operand, tree.Name):
        align = max(align, operand.symbol.align)
    return tree.Constant(types.UNSIGNED_LONG, keyword.lexpos, align)
