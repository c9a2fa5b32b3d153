"""Function definitions (C11 6.9.1), in prototype form and in the old style."""

from typing import NamedTuple

from graftcc.frontend import tree, types
from graftcc.frontend.check import pragmas, statements
from graftcc.frontend.check.context import Context, Function
from graftcc.frontend.check.declarations import entities
from graftcc.frontend.check.declarations.declarators import Declarator, Parameters, derive
from graftcc.frontend.check.declarations.entities import Declaration
from graftcc.frontend.check.declarations.specifiers import Specifiers
from graftcc.frontend.diagnostics import SourceError
from graftcc.frontend.parse.lexer import Token
from graftcc.frontend.tree import Statement, Symbol
from graftcc.frontend.types import FunctionType, Type, VoidType


class Head(NamedTuple):
    symbol: Symbol
    type: FunctionType  # as the definition itself has it
    parameters: Parameters
    extern_inline: bool | None


class Start(NamedTuple):
    head: Head
    parameters: list[Symbol]
    passed_as: list[Type]
    prologue: list[Statement]  # computes the sizes in the parameters' types


def head(context: Context, specifiers: Specifiers, declarator: Declarator) -> Head:
    name, at = declarator.name, declarator.at
    parameters = declarator.derivations[0] if declarator.derivations else None
    if not isinstance(parameters, Parameters) or specifiers.storage == "typedef":
        raise SourceError(at, f"expected ';' after the declaration of '{name}'")
    type_ = derive(context, specifiers, declarator).type
    assert isinstance(type_, FunctionType)
    declared, earlier = type_, context.linked.get(name)
    if parameters.identifiers and earlier and isinstance(prototype := earlier.type, FunctionType):
        # The parameters' types are still to come, and are compared with these when they have.
        declared = FunctionType(
            type_.result, prototype.parameters, prototype.variadic, prototype.prototyped
        )
    try:
        symbol = entities.declare_linked(context, specifiers, declarator, declared)
    except SourceError as error:
        context.report(error)
        symbol = Symbol(name, type_, at)
    if symbol.defined and not (symbol.body and symbol.body.extern_inline):
        context.error(at, f"redefinition of '{name}'", symbol.at)
    if not type_.result.complete and not isinstance(type_.result, VoidType):
        context.error(at, f"'{name}' returns incomplete type '{type_.result}'")
    if not symbol.defined:
        context.definitions.append(symbol)
    symbol.defined, symbol.at = True, at

    context.open_scope()
    for parameter_name, entity in parameters.names.items():
        context.bind(parameter_name, entity)
    for tag, tagged in parameters.tags.items():
        context.bind_tag(tag, tagged)
    context.in_old_style_declarations = True
    extern_inline = None
    if context.dialect.old_inline or "gnu_inline" in symbol.flags:
        extern_inline = specifiers.inline and specifiers.storage == "extern"
    return Head(symbol, type_, parameters, extern_inline)


def stand_in_head(context: Context) -> Head:
    context.open_scope()
    type_ = FunctionType(types.INT, None, variadic=False, prototyped=False)
    return Head(Symbol("", type_, 0), type_, Parameters(0, None, False, (), {}, {}), None)


def start(context: Context, head: Head, old_style: list[Declaration | None]) -> Start:
    context.in_old_style_declarations = False
    prologue = [statement for each in old_style if each for statement in each.statements]
    if head.parameters.declared is None:
        parameters = _old_style_parameters(context, head)
        passed_as = _old_style_types(context, head, parameters)
    else:
        if old_style:
            at = old_style[0].specifiers.at if old_style[0] else head.symbol.at
            context.error(at, f"expected ';' or '{{' after the declarator of '{head.symbol.name}'")
        parameters = [parameter.symbol for parameter in head.parameters.declared]
        passed_as = [parameter.type.bare for parameter in parameters]
        for parameter in head.parameters.declared:
            prologue += map(tree.Evaluate, parameter.sizes)
    for symbol in parameters:
        if not symbol.type.complete:
            context.error(symbol.at, f"'{symbol.name}' has incomplete type '{symbol.type}'")
        elif not symbol.name and symbol.at and context.dialect.year < 2023:
            context.dubious(symbol.at, "a parameter of a function definition needs a name")

    for position, symbol in enumerate(parameters):
        if isinstance(symbol.type, types.PointerType):
            context.pointer_values[symbol].append(tree.Passed(head.symbol, position))
    function = context.function = Function(head.symbol, head.type.result)
    function.variadic = head.type.variadic
    function.last_parameter = parameters[-1] if parameters else None
    return Start(head, parameters, passed_as, prologue)


def _old_style_parameters(context: Context, head: Head) -> list[Symbol]:
    parameters: dict[str, Symbol] = {}
    for token in head.parameters.identifiers:
        name, symbol = token.value, context.declared_here(token.value)
        if name in parameters:
            context.error(token.lexpos, f"two parameters are named '{name}'")
        if not isinstance(symbol, Symbol):
            context.dubious(token.lexpos, f"parameter '{name}' has no type", "implicit-int")
            symbol = Symbol(name, types.INT, token.lexpos)
            context.bind(name, symbol)
        parameters[name] = symbol
    for name in context.scopes[-1].names:
        entity = context.names[name]
        if name not in parameters and isinstance(entity, Symbol):
            context.error(entity.at, f"'{name}' is not a parameter of '{head.symbol.name}'")
    return list(parameters.values())


def _old_style_types(context: Context, head: Head, parameters: list[Symbol]) -> list[Type]:
    """The arguments arrive promoted unless, as GNU C allows, an earlier prototype says not."""
    symbol, declared = head.symbol, head.symbol.type
    own = [parameter.type.bare for parameter in parameters]
    if not isinstance(declared, FunctionType) or not declared.prototyped:
        symbol.type = FunctionType(head.type.result, tuple(own), variadic=False, prototyped=False)
        return [types.argument_promoted(type_) for type_ in own]
    wanted = list(declared.parameters or ())
    if len(own) != len(wanted) or not all(
        types.compatible(one, other) or types.compatible(types.argument_promoted(one), other)
        for one, other in zip(own, wanted, strict=True)
    ):
        context.error(symbol.at, f"the parameters of '{symbol.name}' do not match '{declared}'")
    return wanted


def finish(
    context: Context, start: Start, opening: Token, items: list[Statement], closing: Token
) -> None:
    function = context.function
    assert function is not None
    statements.check_last_item(context, items)
    statements.check_jumps(context, function)
    symbol = start.head.symbol
    symbol.body = tree.FunctionBody(
        start.parameters,
        start.passed_as,
        tree.Block(start.prologue + items),
        symbol.at,
        closing.lexpos,
        function.addressed_labels,
        function.cleanups,
        function.calls_setjmp,
        start.head.extern_inline,
        pragmas.accesses_float_environment(context, symbol.at, closing.lexpos),
        function.tests_arguments,
    )
    context.return_to_file_scope()
