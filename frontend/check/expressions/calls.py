"""Function calls (C11 6.5.2.2)."""

from collections.abc import Sequence

from graftcc.frontend import tree, types
from graftcc.frontend.check import library
from graftcc.frontend.check.context import Context
from graftcc.frontend.check.expressions import builtins, conversions, primaries
from graftcc.frontend.diagnostics import SourceError
from graftcc.frontend.parse.lexer import Token
from graftcc.frontend.tree import Expression, Symbol
from graftcc.frontend.types import FunctionType, PointerType, RecordType, Type, VoidType

_IMPLICIT = "implicit-function-declaration"


def call_by_name(context: Context, name: Token, arguments: Sequence[Expression] = ()) -> Expression:
    """A call of an identifier, which may be a builtin or, in old C, declare itself."""
    spelling, at = name.value, name.lexpos
    if spelling in context.names:
        return call(context, primaries.name(context, name), arguments)
    if spelling == "alloca" and (
        library.is_reserved(context, spelling) or context.refuses_outdated(at, _IMPLICIT)
    ):
        spelling = library.PREFIX + spelling
    if builtin := builtins.call(context, spelling, at, list(arguments)):
        return builtin
    if spelling.startswith(library.PREFIX):
        symbol = library.function(context, spelling.removeprefix(library.PREFIX), at)
    else:
        symbol = _implicit(context, spelling, at)
    return call(context, tree.Name(symbol, at), arguments)


def _implicit(context: Context, name: str, at: int) -> Symbol:
    message = f"function '{name}' is not declared"
    if context.refuses_outdated(at, _IMPLICIT):
        raise primaries.undeclared(context, name, at, message)
    context.warning(at, message, _IMPLICIT)
    symbol = context.linked.get(name)
    if symbol is None:
        type_ = FunctionType(types.INT, None, False, False)
        if library.is_reserved(context, name):
            type_ = library.type_of(context, name)
        symbol = context.linked[name] = Symbol(name, type_, at)
        symbol.linkage, symbol.static = "external", True
    symbol.mentions += 1
    context.bind(name, symbol)
    return symbol


def call(context: Context, callee: Expression, arguments: Sequence[Expression] = ()) -> tree.Call:
    at, described, symbol = callee.at, "the function", None
    if isinstance(callee, tree.Name):
        symbol = callee.symbol
        described = f"'{symbol.name}'"
        if library.returns_twice(symbol) and context.function is not None:
            context.function.calls_setjmp = True
        if symbol.if_called and context.function is not None:
            context.function.tests_arguments = True
    callee = conversions.decayed(callee)
    signature = callee.type.target if isinstance(callee.type, PointerType) else None
    if not isinstance(signature, FunctionType):
        raise SourceError(at, f"a value of type '{callee.type}' cannot be called")
    if signature.result.size < 0 and not isinstance(signature.result, VoidType):
        raise SourceError(at, f"{described} returns incomplete type '{signature.result}'")

    parameters = (signature.parameters or ()) if signature.prototyped else ()
    extra = len(arguments) - len(parameters)
    if extra < 0 or (extra and signature.prototyped and not signature.variadic):
        least = "at least " if signature.variadic else ""
        counts = f"expected {least}{len(parameters)} but got {len(arguments)}"
        raise SourceError(
            at, f"too {'few' if extra < 0 else 'many'} arguments to {described}: {counts}"
        )
    passed = [
        argument
        if argument.type is type_
        else _argument(context, argument, type_, f"argument {index} of {described}")
        for index, (argument, type_) in enumerate(zip(arguments, parameters, strict=False), 1)
    ]
    passed += map(conversions.argument_promoted, arguments[len(parameters) :])
    for argument in passed:
        if argument.type.size < 0:
            raise SourceError(argument.at, f"argument has incomplete type '{argument.type}'")
    result = tree.Call(signature, at, callee, passed)
    if symbol is not None and symbol.linkage == "internal":
        context.static_calls[symbol].append(result)
    context.announce("call", result, arguments)
    return result


def _argument(context: Context, argument: Expression, type_: Type, action: str) -> Expression:
    if isinstance(type_, RecordType) and type_.transparent and argument.type.bare is not type_:
        # Any member's type will do, and the union is passed as its first member would be.
        given, first = conversions.decayed(argument), type_.fields[0].type.bare
        if any(types.compatible(field.type, given.type, loosely=True) for field in type_.fields):
            return conversions.converted(given, first)
        type_ = first
    return conversions.assigned(context, argument, type_, action)
