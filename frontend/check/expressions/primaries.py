"""Primary expressions (C11 6.5.1): names, literals and generic selections."""

from graftcc.frontend import tree, types
from graftcc.frontend.check import hints
from graftcc.frontend.check.context import Context
from graftcc.frontend.check.expressions import conversions
from graftcc.frontend.diagnostics import SourceError
from graftcc.frontend.parse import literals
from graftcc.frontend.parse.lexer import Token
from graftcc.frontend.tree import Enumerator, Expression, Symbol, TypeName
from graftcc.frontend.types import ArrayType, IntegerType, Type

_FUNCTION_NAMES = ("__func__", "__FUNCTION__", "__PRETTY_FUNCTION__")


def name(context: Context, token: Token) -> Expression:
    entity = context.names.get(token.value)
    if type(entity) is Symbol:
        entity.mentions += 1
        return tree.Name(entity, token.lexpos)
    if type(entity) is Enumerator:
        return tree.Constant(entity.type, token.lexpos, entity.value)
    if token.value in _FUNCTION_NAMES:
        text = context.function.symbol.name if context.function else ""
        element = context.char.qualified(types.CONST)
        content = literals.encode(text, _charset(context, ""), token.lexpos)
        return _literal(context, content + b"\0", element, token.lexpos)
    raise undeclared(context, token.value, token.lexpos, f"'{token.value}' is not declared")


def undeclared(context: Context, spelling: str, at: int, message: str) -> SourceError:
    """The error for a missing name, which is reported once, with a guess at what was meant."""
    if spelling in context.undeclared:
        return SourceError(at, "")
    context.undeclared.add(spelling)
    return SourceError(at, message + hints.for_name(spelling, list(context.names)))


def number(context: Context, token: Token) -> Expression:
    text = token.value
    constant = literals.number(text, token.lexpos, context.abi.long_double)
    if constant.type is types.UNSIGNED_LONG and text.rstrip("lL").isdigit() and text[0] != "0":
        context.dubious(token.lexpos, "integer constant is so large that it is unsigned")
    return constant


def _wide_element(context: Context, prefix: str) -> IntegerType | None:
    return {"L": context.abi.wchar, "u": types.UNSIGNED_SHORT, "U": types.UNSIGNED}.get(prefix)


def _charset(context: Context, prefix: str) -> str:
    return literals.UNICODE_CHARSETS.get(prefix, context.dialect.execution_charset)


def _encode(context: Context, token: Token, quote: str, charset: str) -> bytes:
    unknown: list[str] = []
    body = token.value.partition(quote)[2][:-1]
    content = literals.encode(body, charset, token.lexpos, unknown)
    if unknown:
        context.outdated(token.lexpos, f"unknown escape sequence '\\{unknown[0]}'")
    return content


def character(context: Context, token: Token) -> Expression:
    at = token.lexpos
    wide = _wide_element(context, token.value[0])
    content = _encode(context, token, "'", _charset(context, token.value[0]))
    if not content:
        raise SourceError(at, "empty character constant")
    if len(content) > (wide.size if wide else 1):
        context.warning(at, "character constant holds more than one character", "multichar")
    if wide:
        return tree.Constant(wide, at, wide.wrap(int.from_bytes(content[-wide.size :], "little")))
    packed = int.from_bytes(content, "big")
    return tree.Constant(
        types.INT, at, (context.char if len(content) == 1 else types.INT).wrap(packed)
    )


def string(context: Context, tokens: list[Token]) -> Expression:
    prefixes = {token.value.partition('"')[0] for token in tokens} - {""}
    if len(prefixes) > 1:
        raise SourceError(tokens[0].lexpos, "string literals of different kinds are concatenated")
    element = _wide_element(context, "".join(prefixes)) or context.char
    charset = _charset(context, "".join(prefixes))
    content = b"".join([_encode(context, token, '"', charset) for token in tokens])
    return _literal(context, content + bytes(element.size), element, tokens[0].lexpos)


def text_of(tokens: list[Token]) -> str:
    """The text of string literals that name or say something to the compiler itself."""
    bodies = [token.value.partition('"')[2][:-1] for token in tokens]
    return "".join(literals.narrow_text(body, tokens[0].lexpos) for body in bodies)


def _literal(context: Context, content: bytes, element: Type, at: int) -> Expression:
    symbol = context.strings.get((content, element))
    if symbol is None:
        symbol = Symbol("string", ArrayType(element, len(content) // element.size), at)
        symbol.static = symbol.defined = True
        symbol.flags = frozenset({"literal"})
        symbol.data = tree.StaticData(bytearray(content), {})
        context.strings[content, element] = symbol
    return tree.StringLiteral(symbol, at, content)


def generic(
    context: Context,
    keyword: Token,
    controlling: Expression,
    associations: list[tuple[TypeName | Token, Expression]],
) -> Expression:
    type_ = conversions.decayed(controlling).type.bare
    seen: list[Type] = []
    chosen = default = None
    for case, expression in associations:
        if not isinstance(case, TypeName):
            if default is not None:
                raise SourceError(case.lexpos, "'_Generic' has a second 'default'")
            default = expression
            continue
        if not case.type.complete or case.type.variably_modified:
            raise SourceError(case.at, f"'_Generic' cannot select on type '{case.type}'")
        if any(types.compatible(case.type, other) for other in seen):
            raise SourceError(case.at, f"'_Generic' has two associations for '{case.type}'")
        seen.append(case.type)
        if types.compatible(type_, case.type):
            chosen = expression
    result = chosen or default
    if result is None:
        raise SourceError(keyword.lexpos, f"'_Generic' has no association for type '{type_}'")
    return result
