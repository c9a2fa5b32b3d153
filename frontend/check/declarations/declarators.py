"""Declarators (C11 6.7.6), and the types that they derive from the specifiers' base type."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from graftcc.frontend import tree, types
from graftcc.frontend.check.context import Context, Entity, Tagged
from graftcc.frontend.check.declarations import attributes
from graftcc.frontend.check.declarations.attributes import Attribute
from graftcc.frontend.check.declarations.specifiers import (
    INFERRED,
    Specifiers,
    base_type,
    forbid_storage,
)
from graftcc.frontend.check.expressions import conversions, operators, primaries
from graftcc.frontend.diagnostics import SourceError
from graftcc.frontend.parse.lexer import Token
from graftcc.frontend.tree import Expression, Symbol, TypeName
from graftcc.frontend.types import ArrayType, FunctionType, Type, VoidType

DERIVATION_LIMIT = 1000
LARGEST_OBJECT = 1 << 63


class Pointer(NamedTuple):
    qualifiers: int


class Array(NamedTuple):
    at: int
    length: Expression | None
    qualifiers: int = 0
    static: bool = False
    star: bool = False  # `[*]`


class Parameter(NamedTuple):
    symbol: Symbol  # its name is empty if the declaration gives none
    sizes: list[Expression]


class Parameters(NamedTuple):
    """A parameter list, with what its scope declared: a definition's body sees that too."""

    at: int
    declared: list[Parameter] | None  # None without a prototype
    variadic: bool
    identifiers: Sequence[Token]
    names: dict[str, Entity]
    tags: dict[str, Tagged]


class Declarator:
    """`derivations` run from the name outwards: `*f()` is a function, then a pointer."""

    assembly_name: str | None = None
    bit_width: Expression | None = None

    def __init__(self, name: str, at: int) -> None:
        self.name = name
        self.at = at
        self.derivations: list[Pointer | Array | Parameters] = []
        self.attributes: list[Attribute] = []


# The grammar's actions that collect a declarator.


def named(context: Context, token: Token) -> Declarator:
    return Declarator(token.value, token.lexpos)


def abstract(context: Context, suffix: Array | Parameters) -> Declarator:
    return suffixed(context, Declarator("", suffix.at), suffix)


def suffixed(context: Context, declarator: Declarator, suffix: Array | Parameters) -> Declarator:
    declarator.derivations.append(suffix)
    return declarator


def _qualifier_bits(qualifiers: list[Token | Attribute]) -> int:
    bits = 0
    for qualifier in qualifiers:
        if not isinstance(qualifier, Attribute):
            bits |= types.QUALIFIERS[qualifier.type]
    return bits


def pointer(
    context: Context,
    star: Token,
    qualifiers: list[Token | Attribute],
    declarator: Declarator | None = None,
) -> Declarator:
    declarator = declarator or Declarator("", star.lexpos)
    declarator.derivations.append(Pointer(_qualifier_bits(qualifiers)))
    declarator.attributes += [each for each in qualifiers if isinstance(each, Attribute)]
    return declarator


def with_attributes(context: Context, declarator: Declarator, more: list[Attribute]) -> Declarator:
    declarator.attributes += more
    return declarator


def with_attribute(context: Context, declarator: Declarator, one: Attribute) -> Declarator:
    return with_attributes(context, declarator, [one])


def after_attribute(context: Context, one: Attribute, declarator: Declarator) -> Declarator:
    """In `(attribute *p)` the attribute is about what `p` points to, not about `p`."""
    return declarator if one.name == "noreturn" else with_attribute(context, declarator, one)


def with_assembly_name(context: Context, declarator: Declarator, text: list[Token]) -> Declarator:
    name = declarator.assembly_name = primaries.text_of(text)
    if not re.fullmatch(r"(?!\.)(?:[A-Za-z0-9_.$]|[^\x00-\x7f])+", name) or not name.isprintable():
        problem = "an assembly name holds letters, digits, '_', '$' and, but for the start, '.'"
        raise SourceError(text[0].lexpos, problem)
    return declarator


def bit_field(
    context: Context, declarator: Declarator, width: Expression, more: list[Attribute]
) -> Declarator:
    declarator.bit_width = width
    return with_attributes(context, declarator, more)


def unnamed_bit_field(
    context: Context, colon: Token, width: Expression, more: list[Attribute]
) -> Declarator:
    return bit_field(context, Declarator("", colon.lexpos), width, more)


def array(
    context: Context, bracket: Token, qualifiers: list[Token | Attribute], length: Expression | None
) -> Array:
    return Array(bracket.lexpos, length, _qualifier_bits(qualifiers))


def static_array(
    context: Context,
    bracket: Token,
    before: list[Token | Attribute],
    after: list[Token | Attribute],
    length: Expression,
) -> Array:
    return Array(bracket.lexpos, length, _qualifier_bits(before + after), static=True)


def star_array(context: Context, bracket: Token, qualifiers: list[Token | Attribute]) -> Array:
    return Array(bracket.lexpos, None, _qualifier_bits(qualifiers), star=True)


def identifiers(context: Context, token: Token, _: None, names: Sequence[Token] = ()) -> Parameters:
    context.close_scope()
    return Parameters(token.lexpos, None, False, names, {}, {})


def prototype(
    context: Context, token: Token, _: None, declared: list[Parameter], dots: Token | None = None
) -> Parameters:
    scope = context.scopes[-1]
    names = {name: context.names[name] for name in scope.names}
    tags = {name: context.tags[name] for name in scope.tags}
    context.close_scope()
    for tagged in tags.values():
        problem = f"'{tagged}' is first declared in this parameter list, so nothing else sees it"
        context.warning(token.lexpos, problem)
    for symbol, _sizes in declared:
        if isinstance(symbol.type, VoidType):
            if symbol.name or symbol.type.qualifiers or len(declared) > 1 or dots:
                context.error(symbol.at, "a parameter cannot have type 'void'")
            declared = []
    return Parameters(token.lexpos, declared, dots is not None, (), names, tags)


def parameter(
    context: Context,
    specifiers: Specifiers,
    declarator: Declarator | None = None,
    more: Sequence[Attribute] = (),
) -> Parameter:
    declarator = declarator or Declarator("", specifiers.at)
    declarator.attributes += more
    forbid_storage(context, specifiers, "a parameter", allowed="register")
    type_, _, sizes = derive(context, specifiers, declarator, in_parameter=True)
    if isinstance(type_, ArrayType):
        outermost = declarator.derivations[0] if declarator.derivations else None
        qualifiers = outermost.qualifiers if isinstance(outermost, Array) else 0
        type_ = type_.element.pointer().qualified(qualifiers)
    elif isinstance(type_, FunctionType):
        type_ = type_.pointer()
    symbol = Symbol(declarator.name, type_, declarator.at)
    if declarator.derivations and isinstance(declarator.derivations[0], Array):
        symbol.array_parameter, length = True, declarator.derivations[0].length
        if length is not None and length.value is not None:
            symbol.declared_length = int(length.value)
    if specifiers.storage:
        symbol.register = True
    if symbol.name:
        if previous := context.declared_here(symbol.name):
            context.error(symbol.at, f"two parameters are named '{symbol.name}'", previous.at)
        context.bind(symbol.name, symbol)
    return Parameter(symbol, sizes)


def stand_in_parameter(context: Context) -> Parameter:
    return Parameter(Symbol("", types.INT, 0), [])


def type_name(
    context: Context, specifiers: Specifiers, declarator: Declarator | None = None
) -> TypeName:
    forbid_storage(context, specifiers, "a type name")
    type_, _, sizes = derive(context, specifiers, declarator or Declarator("", specifiers.at))
    if type_.bare is INFERRED:
        raise SourceError(specifiers.at, "'__auto_type' needs an initialized variable")
    if align := attributes.alignment(specifiers.attributes):
        type_ = type_.variant(type_.qualifiers, align)
    return TypeName(type_, specifiers.at, sizes)


# Deriving the type.


def derive(
    context: Context, specifiers: Specifiers, declarator: Declarator, in_parameter: bool = False
) -> TypeName:
    type_ = base_type(context, specifiers)
    if specifiers.attributes or declarator.attributes:
        type_ = attributes.retyped(context, type_, specifiers.attributes + declarator.attributes)
    sizes = specifiers.named.sizes.copy() if specifiers.named else []
    derivations = declarator.derivations
    if context.dialect.debug:
        context.declarators[declarator.at] = specifiers.named, derivations
    if len(derivations) > DERIVATION_LIMIT:
        raise SourceError(declarator.at, f"a declarator may have at most {DERIVATION_LIMIT} parts")
    for derivation in reversed(derivations):
        if isinstance(derivation, Pointer):
            type_ = type_.pointer().qualified(derivation.qualifiers)
        elif isinstance(derivation, Parameters):
            type_ = _function_type(type_, derivation)
        else:
            adjusted = in_parameter and derivation is derivations[0]
            if (derivation.static or derivation.qualifiers) and not adjusted:
                raise SourceError(derivation.at, "only a parameter's '[]' can hold qualifiers")
            if derivation.star and not in_parameter:
                raise SourceError(derivation.at, "'[*]' is allowed only in a prototype")
            type_ = _array_type(context, type_, derivation, sizes)
    return TypeName(type_, declarator.at, sizes)


def _function_type(result: Type, parameters: Parameters) -> Type:
    if isinstance(result, ArrayType | FunctionType):
        raise SourceError(parameters.at, f"a function cannot return '{result}'")
    if parameters.declared is None:
        return FunctionType(result.bare, None, variadic=False, prototyped=False)
    declared = tuple([each.symbol.type.bare for each in parameters.declared])
    return FunctionType(result.bare, declared, parameters.variadic, prototyped=True)


def _array_type(context: Context, element: Type, suffix: Array, sizes: list[Expression]) -> Type:
    at, length, size_t = suffix.at, suffix.length, types.UNSIGNED_LONG
    if not element.complete:
        kind = "function" if isinstance(element, FunctionType) else "incomplete"
        raise SourceError(at, f"an array cannot have elements of {kind} type '{element}'")
    if length is None:
        return ArrayType(element, None, Symbol("size", size_t, at) if suffix.star else None)
    if not length.type.is_integer:
        raise SourceError(length.at, f"the array's size has type '{length.type}', not an integer")
    count = None if length.value is None else int(length.value)
    if count is not None:
        if count < 0:
            raise SourceError(length.at, "the array's size is negative")
        if count == 0:
            context.extension(at, "ISO C forbids an array of size zero")
        if count * element.size >= LARGEST_OBJECT:
            raise SourceError(length.at, "the array is too large")
        if element.size >= 0:
            return ArrayType(element, count)
    variable = Symbol("size", size_t, at)
    factors = conversions.converted(length, size_t), operators.size_expression(element, at)
    size = operators.make_arithmetic(size_t, at, "*", *factors)
    sizes.append(tree.Assignment(size_t, at, "=", tree.Name(variable, at), size))
    return ArrayType(element, count, variable)
