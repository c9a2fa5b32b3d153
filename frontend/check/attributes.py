"""GNU attributes and `_Alignas`: their arguments, and what they do to types and symbols.

The lexer has already dropped the attributes that cannot change what a program does.
"""

from typing import NamedTuple

from graftcc.frontend import tree, types
from graftcc.frontend.check import constants
from graftcc.frontend.check.context import Context
from graftcc.frontend.diagnostics import SourceError
from graftcc.frontend.parse.lexer import REFUSED_ATTRIBUTES, Token
from graftcc.frontend.tree import Expression, Symbol, TypeName
from graftcc.frontend.types import FloatType, IntegerType, Type

ALIGN_AS = "_Alignas"
LARGEST_ALIGNMENT = 1 << 28
_DEFAULT_PRIORITY = 65535
_VISIBILITIES = ("default", "hidden", "protected", "internal")
_INTEGER_MODES = {"QI": 1, "HI": 2, "SI": 4, "DI": 8, "TI": 16, "byte": 1, "word": 8, "pointer": 8}
_FLOAT_MODES = {
    "SF": types.FLOAT,
    "DF": types.DOUBLE,
    "XF": types.LONG_DOUBLE,
    "TF": types.FLOAT128,
}


class Attribute(NamedTuple):
    name: str
    at: int
    argument: Expression | None = None

    def text(self) -> str:
        if not isinstance(self.argument, tree.StringLiteral):
            raise SourceError(self.at, f"attribute '{self.name}' needs a string")
        return self.argument.content[:-1].decode("utf-8", "surrogateescape")

    def number(self, default: int) -> int:
        if self.argument is None:
            return default
        return constants.integer(self.argument, f"the argument of '{self.name}'")


def attribute(context: Context, token: Token, argument: Expression | None = None) -> Attribute:
    return Attribute(token.value, token.lexpos, argument)


def align_as(context: Context, keyword: Token, operand: Expression | TypeName) -> Attribute:
    if isinstance(operand, TypeName):
        if not operand.type.complete:
            raise SourceError(operand.at, f"'_Alignas' of incomplete type '{operand.type}'")
        operand = tree.Constant(types.INT, operand.at, operand.type.align)
    return Attribute(ALIGN_AS, keyword.lexpos, operand)


def find(attributes: list[Attribute], name: str) -> Attribute | None:
    for candidate in attributes:
        if candidate.name == name:
            return candidate
    return None


def alignment(attributes: list[Attribute], type_: Type | None = None) -> int:
    """The strictest alignment asked for, or 0. `_Alignas` may not weaken that of `type_`."""
    strictest = 0
    for each in attributes:
        if each.name in ("aligned", ALIGN_AS):
            align = each.number(default=16)
            if align & (align - 1) or not 0 <= align <= LARGEST_ALIGNMENT:
                raise SourceError(each.at, f"alignment {align} is not a power of two up to 2**28")
            strictest = max(strictest, align)
    specifier = find(attributes, ALIGN_AS)
    if specifier and type_ and 0 < strictest < type_.align:
        raise SourceError(specifier.at, f"'_Alignas' cannot reduce the alignment of '{type_}'")
    return strictest


def refuse(attributes: list[Attribute]) -> None:
    for each in attributes:
        if each.name in REFUSED_ATTRIBUTES:
            raise SourceError(each.at, f"attribute '{each.name}' is not supported")


def retyped(type_: Type, attributes: list[Attribute]) -> Type:
    """A declaration's base type after `mode` and `vector_size`."""
    refuse(attributes)
    qualifiers = type_.qualifiers
    for each in attributes:
        if each.name == "vector_size":
            size = each.number(default=0)
            if size <= 0:
                raise SourceError(each.at, "attribute 'vector_size' needs a positive size")
            type_ = FloatType(f"vector of {type_}", size, min(size, 16), 9, "vector_size")
        elif each.name == "mode":
            mode = each.text().removeprefix("__").removesuffix("__")
            if isinstance(type_, IntegerType) and mode in _INTEGER_MODES:
                by_size = types.SIGNED_BY_SIZE if type_.signed else types.UNSIGNED_BY_SIZE
                type_ = by_size[_INTEGER_MODES[mode]]
            elif isinstance(type_, FloatType) and mode in _FLOAT_MODES:
                type_ = _FLOAT_MODES[mode]
            else:
                raise SourceError(each.at, f"mode '{mode}' is not supported for '{type_}'")
    return type_.qualified(qualifiers)


def apply(symbol: Symbol, attributes: list[Attribute]) -> None:
    """Record what one declaration's attributes say about an object or a function."""
    symbol.align = max(symbol.align, alignment(attributes, symbol.type))
    for each in attributes:
        if each.name == "visibility":
            symbol.visibility = each.text()
            if symbol.visibility not in _VISIBILITIES:
                raise SourceError(each.at, f"visibility must be one of {', '.join(_VISIBILITIES)}")
        elif each.name == "section":
            symbol.section = each.text()
        elif each.name == "alias":
            symbol.alias = each.text()
        elif each.name in ("error", "warning"):
            symbol.if_called = "error" if each.name == "error" else "warning", each.text()
        elif each.name == "constructor":
            symbol.constructor = each.number(_DEFAULT_PRIORITY)
        elif each.name == "destructor":
            symbol.destructor = each.number(_DEFAULT_PRIORITY)
        else:
            symbol.flags |= {each.name}
