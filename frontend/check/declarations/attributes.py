"""GNU attributes and `_Alignas`: their arguments, and what they do to types and symbols.

`extensions` says which are honoured. The lexer drops the others.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from graftcc.frontend import tree, types
from graftcc.frontend.check.context import Context
from graftcc.frontend.check.expressions import constants
from graftcc.frontend.diagnostics import SourceError
from graftcc.frontend.extensions import ATTRIBUTES, FLOAT_ENVIRONMENT_OPTION, VISIBILITIES
from graftcc.frontend.parse.lexer import Token
from graftcc.frontend.tree import Expression, Symbol, TypeName
from graftcc.frontend.types import FloatType, IntegerType, Type

ALIGN_AS = "_Alignas"
LARGEST_ALIGNMENT = 1 << 28
_DEFAULT_PRIORITY = 65535
_TLS_MODELS = ("global-dynamic", "local-dynamic", "initial-exec", "local-exec")
#: A function that is `used` may have callers that nobody sees, so nothing is assumed of them.
_MEANS = {"noipa": {"noinline", "used"}, "volatile": {"noreturn"}}
_OPTIONS = {
    FLOAT_ENVIRONMENT_OPTION: "float_environment",
    r"(?<!no-)stack-protector": "stack_protect",
    r"no-stack-protector": "no_stack_protector",
}
_NOT_COPIED = frozenset(("weak", "weakref", "always_inline", "gnu_inline", "noinline"))
_COPY_OF_TYPE = "attribute 'copy' is supported only between functions and variables"
_INTEGER_MODES = {"QI": 1, "HI": 2, "SI": 4, "DI": 8, "TI": 16, "byte": 1, "word": 8, "pointer": 8}
_FLOAT_MODES = {"SF": types.FLOAT, "DF": types.DOUBLE}


class Attribute(NamedTuple):
    name: str
    at: int
    arguments: Sequence[Expression] = ()

    @property
    def argument(self) -> Expression | None:
        return self.arguments[0] if self.arguments else None

    def text(self) -> str:
        if not isinstance(self.argument, tree.StringLiteral):
            raise SourceError(self.at, f"attribute '{self.name}' needs a string")
        return self.argument.content[:-1].decode("utf-8", "surrogateescape")

    def choice(self, allowed: tuple[str, ...]) -> str:
        if self.text() not in allowed:
            raise SourceError(self.at, f"{self.name} must be one of {', '.join(allowed)}")
        return self.text()

    def number(self, default: int) -> int:
        if self.argument is None:
            return default
        return constants.integer(self.argument, f"the argument of '{self.name}'")


def matters(context: Context, name: str, at: int) -> bool:
    """Whether the parser is to see an attribute. Of the others, report those that deserve it."""
    class_ = ATTRIBUTES.get(name) or context.abi.attributes.get(name)
    if class_ == "refused":
        context.error(at, f"attribute '{name}' is not supported")
    elif class_ in (None, "ignored"):
        reason = "not supported" if class_ else "unknown"
        context.warning(at, f"attribute '{name}' is {reason}, and ignored", "attributes")
    return class_ == "honoured"


def attribute(context: Context, token: Token, arguments: Sequence[Expression] = ()) -> Attribute:
    return Attribute(token.value, token.lexpos, arguments)


def for_tag(attributes: list[Attribute]) -> list[Attribute]:
    """The attributes of a struct, a union or an enum."""
    if copy := find(attributes, "copy"):
        raise SourceError(copy.at, _COPY_OF_TYPE)
    return attributes


def align_as(context: Context, keyword: Token, operand: Expression | TypeName) -> Attribute:
    if isinstance(operand, TypeName):
        if not operand.type.complete:
            raise SourceError(operand.at, f"'_Alignas' of incomplete type '{operand.type}'")
        operand = tree.Constant(types.INT, operand.at, operand.type.align)
    return Attribute(ALIGN_AS, keyword.lexpos, [operand])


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


def retyped(context: Context, type_: Type, attributes: list[Attribute]) -> Type:
    """A declaration's base type after `mode` and `vector_size`."""
    qualifiers, float_modes = type_.qualifiers, {**_FLOAT_MODES, **context.abi.float_modes}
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
            elif type(type_) is FloatType and mode in float_modes:
                type_ = float_modes[mode]
            else:
                raise SourceError(each.at, f"mode '{mode}' is not supported for '{type_}'")
    return type_.qualified(qualifiers)


def apply(symbol: Symbol, attributes: list[Attribute]) -> None:
    """Record what one declaration's attributes say about an object or a function."""
    symbol.align = max(symbol.align, alignment(attributes, symbol.type))
    for each in attributes:
        match each.name:
            case "visibility":
                symbol.visibility = each.choice(VISIBILITIES)
            case "tls_model":
                symbol.tls_model = each.choice(_TLS_MODELS)
            case "section":
                symbol.section = each.text()
            case "noinit" | "persistent":
                symbol.section = f".{each.name}"
            case "alias":
                symbol.alias = each.text()
            case "weakref":
                symbol.alias = each.text() if each.arguments else symbol.alias
                symbol.flags |= {"weakref"}
            case "constructor":
                symbol.constructor = each.number(_DEFAULT_PRIORITY)
            case "destructor":
                symbol.destructor = each.number(_DEFAULT_PRIORITY)
            case "error" | "warning":
                symbol.if_called = "error" if each.name == "error" else "warning", each.text()
            case "optimize":
                symbol.flags |= _optimization_flags(each)
            case "copy":
                _copy(symbol, each)
            case _:
                symbol.flags |= _MEANS.get(each.name, {each.name})
    if "weakref" in symbol.flags and symbol.alias is not None:
        symbol.assembly_name, symbol.alias = symbol.alias, None  # it defines nothing


def _optimization_flags(attribute: Attribute) -> set[str]:
    """Of the options that `optimize` can give, those that a program can count on."""
    literals = [each for each in attribute.arguments if isinstance(each, tree.StringLiteral)]
    options = " ".join(each.content.decode("latin-1") for each in literals)
    return {flag for pattern, flag in _OPTIONS.items() if re.search(pattern, options)}


def _copy(symbol: Symbol, attribute: Attribute) -> None:
    """As in gcc, what concerns linkage and inlining is not copied."""
    source = attribute.argument
    while isinstance(source, tree.AddressOf | tree.Dereference):
        source = source.operand
    if not isinstance(source, tree.Name):
        raise SourceError(attribute.at, _COPY_OF_TYPE)
    model = source.symbol
    symbol.flags |= model.flags - _NOT_COPIED
    symbol.align = max(symbol.align, model.align)
    for field in ("section", "tls_model", "if_called", "constructor", "destructor"):
        if getattr(symbol, field) is None:
            setattr(symbol, field, getattr(model, field))
