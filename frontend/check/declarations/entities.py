"""Declarations (C11 6.7): linkage, redeclaration, storage and tentative definitions."""

from graftcc.frontend import tree, types
from graftcc.frontend.check.context import Context
from graftcc.frontend.check.declarations import attributes, declarators, initializers
from graftcc.frontend.check.declarations.attributes import Attribute
from graftcc.frontend.check.declarations.declarators import Declarator, Parameters, derive
from graftcc.frontend.check.declarations.initializers import Braces
from graftcc.frontend.check.declarations.specifiers import INFERRED, Specifiers, base_type
from graftcc.frontend.check.expressions import calls, constants, conversions, primaries
from graftcc.frontend.diagnostics import SourceError
from graftcc.frontend.parse.lexer import Token
from graftcc.frontend.tree import Expression, Guard, Statement, Symbol, Typedef
from graftcc.frontend.types import ArrayType, EnumType, FunctionType, RecordType, Type


class Declaration:
    """A declaration under way, with the statements that it amounts to inside a function."""

    def __init__(self, specifiers: Specifiers) -> None:
        self.specifiers = specifiers
        self.statements: list[Statement] = []
        # What the latest declarator declared. A typedef or a parameter has no symbol here.
        self.symbol: Symbol | None = None
        self.at = specifiers.at
        self.cleanup: Attribute | None = None


def check_new(context: Context, name: str, at: int) -> None:
    if previous := context.declared_here(name):
        context.error(at, f"redeclaration of '{name}'", previous.at)


def first(context: Context, specifiers: Specifiers, declarator: Declarator) -> Declaration:
    return further(context, Declaration(specifiers), [], declarator)


def further(
    context: Context, declaration: Declaration, leading: list[Attribute], declarator: Declarator
) -> Declaration:
    """Declare a name. It is in scope from here on, so also in its own initializer."""
    specifiers = declaration.specifiers
    declarator.attributes += leading
    declaration.symbol, declaration.at = None, declarator.at
    if context.in_old_style_declarations:
        parameter = declarators.parameter(context, specifiers, declarator)
        declaration.statements += map(tree.Evaluate, parameter.sizes)
        return declaration

    name, at = declarator.name, declarator.at
    for derivation in declarator.derivations:
        if isinstance(derivation, Parameters) and derivation.identifiers:
            problem = f"parameter '{derivation.identifiers[0].value}' has no type"
            place = derivation.identifiers[0].lexpos
            context.outdated(place, problem, "declaration-missing-parameter-type")
    try:
        type_, _, sizes = derive(context, specifiers, declarator)
    except SourceError:
        context.undeclared.add(name)  # one error about this name is enough
        raise
    if sizes:
        declaration.statements += map(tree.Evaluate, sizes)
        if specifiers.named:  # the sizes in a `typeof` are computed once for all declarators
            specifiers.named = specifiers.named._replace(sizes=[])
    given = specifiers.attributes + declarator.attributes
    if type_.variably_modified and context.function is None:
        raise SourceError(at, f"'{name}' is at file scope, so its size must be a constant")
    if (specifiers.inline or specifiers.noreturn) and not isinstance(type_, FunctionType):
        context.error(at, f"'{name}' is not a function, so it cannot be 'inline' or '_Noreturn'")

    if specifiers.storage == "typedef":
        _declare_typedef(context, name, Typedef(type_, at, specifiers.says_signed), given)
    elif (
        context.function is None
        or specifiers.storage == "extern"
        or isinstance(type_, FunctionType)
    ):
        declaration.symbol = declare_linked(context, specifiers, declarator, type_)
    else:
        declaration.symbol = _declare_local(context, specifiers, declarator, type_)
        declaration.cleanup = attributes.find(given, "cleanup")
    return declaration


def _declare_typedef(context: Context, name: str, typedef: Typedef, given: list[Attribute]) -> None:
    type_, at, _ = typedef
    if specifier := attributes.find(given, attributes.ALIGN_AS):
        context.error(specifier.at, "a typedef cannot have '_Alignas'")
    if align := attributes.alignment(given):
        type_ = type_.variant(type_.qualifiers, align)
    record = type_.bare
    if isinstance(record, RecordType) and attributes.find(given, "transparent_union"):
        record.transparent = record.is_union and bool(record.fields)
    previous = context.declared_here(name)
    if not isinstance(previous, Typedef):
        check_new(context, name, at)
    elif not types.compatible(previous.type, type_) or type_.variably_modified:
        problem = f"'{name}' was '{previous.type}' and cannot become '{type_}'"
        context.error(at, problem, previous.at)
    context.bind(name, typedef._replace(type=type_))


def _declare_local(
    context: Context, specifiers: Specifiers, declarator: Declarator, type_: Type
) -> Symbol:
    symbol = Symbol(declarator.name, type_, declarator.at)
    symbol.region = context.region
    check_new(context, symbol.name, symbol.at)
    context.bind(symbol.name, symbol)
    if specifiers.storage == "static":
        assert context.function is not None
        symbol.static = symbol.defined = True
        symbol.thread_local = specifiers.thread_local
        symbol.owner = context.function.symbol
        context.static_locals.append(symbol)
        if isinstance(type_, ArrayType) and type_.size_variable is not None:
            raise SourceError(symbol.at, f"static '{symbol.name}' must have a constant size")
    elif specifiers.thread_local:
        raise SourceError(symbol.at, "a '_Thread_local' local must be 'static' or 'extern'")
    elif specifiers.storage == "register":
        symbol.register = True
    if specifiers.attributes or declarator.attributes:
        attributes.apply(symbol, specifiers.attributes + declarator.attributes)
        if symbol.static and ("used" in symbol.flags or symbol.section):
            context.definitions.append(symbol)
    return symbol


def _linkage(context: Context, specifiers: Specifiers, name: str, at: int, type_: Type) -> str:
    """The linkage that a declaration gives its name (6.2.2)."""
    storage, is_function = specifiers.storage, isinstance(type_, FunctionType)
    if storage in ("auto", "register") or (is_function and specifiers.thread_local):
        raise SourceError(at, f"'{name}' cannot be '{storage or '_Thread_local'}' here")
    if storage == "static":
        if context.function is not None:
            raise SourceError(at, f"function '{name}' cannot be declared 'static' in a block")
        return "internal"
    visible = context.names.get(name)
    if (storage == "extern" or is_function) and isinstance(visible, Symbol) and visible.linkage:
        return visible.linkage
    return "external"


def declare_linked(
    context: Context, specifiers: Specifiers, declarator: Declarator, type_: Type
) -> Symbol:
    """Declare a function or an object with linkage, perhaps once more."""
    name, at = declarator.name, declarator.at
    linkage = _linkage(context, specifiers, name, at, type_)
    if type_.variably_modified:
        raise SourceError(at, f"'{name}' has linkage, so its size must be a constant")
    symbol = context.linked.get(name)
    if context.declared_here(name) is not symbol:
        check_new(context, name, at)
    if symbol is None:
        symbol = context.linked[name] = Symbol(name, type_, at)
        symbol.linkage, symbol.static = linkage, True
        symbol.thread_local = specifiers.thread_local
    elif not types.compatible(symbol.type, type_):
        context.bind(name, symbol)
        problem = f"conflicting types for '{name}': '{type_}' here and '{symbol.type}' before"
        raise SourceError(at, problem, symbol.at)
    else:
        symbol.type = types.composite(symbol.type, type_)
        if symbol.body and symbol.body.extern_inline:  # GNU C lets any definition replace it
            symbol.linkage = linkage
        if symbol.linkage != linkage:
            problem = f"'{name}' has {linkage} linkage here and {symbol.linkage} linkage before"
            context.error(at, problem, symbol.at)
        if symbol.thread_local != specifiers.thread_local:
            context.error(at, f"'{name}' is '_Thread_local' in only one declaration", symbol.at)
    context.bind(name, symbol)

    if context.visibilities and symbol.visibility is None:
        symbol.visibility = context.visibilities[-1]
    if declarator.assembly_name is not None:
        symbol.assembly_name = declarator.assembly_name
    if specifiers.noreturn:
        symbol.flags |= {"noreturn"}
    if specifiers.attributes or declarator.attributes:
        aliased = symbol.alias is not None
        attributes.apply(symbol, specifiers.attributes + declarator.attributes)
        if symbol.alias is not None and not aliased:
            context.definitions.append(symbol)
    if specifiers.inline:
        symbol.inline = True
    # In C99, a body is a mere inline definition only while every declaration at file scope is
    # `inline` without `extern` (6.7.4).
    if context.function is None and (not specifiers.inline or specifiers.storage == "extern"):
        symbol.needs_external_definition = True
    if context.function is None and specifiers.inline and specifiers.storage is None:
        symbol.plainly_inline = True
    return symbol


def uninitialized(context: Context, declaration: Declaration) -> Declaration:
    symbol, storage = declaration.symbol, declaration.specifiers.storage
    if symbol is None or storage == "extern" or isinstance(symbol.type, FunctionType):
        return declaration
    if symbol.linkage is not None and symbol.type.bare not in (types.VOID, INFERRED):
        # A tentative definition, whose type may be completed later in the file.
        if not (symbol.tentative or symbol.defined or symbol.alias or "weakref" in symbol.flags):
            symbol.tentative = True
            context.definitions.append(symbol)
    elif not symbol.type.complete:
        raise SourceError(symbol.at, f"'{symbol.name}' has incomplete type '{symbol.type}'")
    elif not symbol.static:
        _define_automatic(context, declaration, tree.Define(symbol))
    return declaration


def initialized(
    context: Context, declaration: Declaration, value: Expression | Braces
) -> Declaration:
    symbol, at = declaration.symbol, declaration.at
    if symbol is None or isinstance(symbol.type, FunctionType):
        raise SourceError(at, "only a variable can be initialized")
    if symbol.linkage is not None:
        if context.function is not None:
            raise SourceError(
                at, f"'{symbol.name}' is 'extern' in a block, so it has no initializer"
            )
        if symbol.defined:
            raise SourceError(at, f"redefinition of '{symbol.name}'", symbol.at)
        if not symbol.tentative:
            context.definitions.append(symbol)
        symbol.defined, symbol.at = True, at
    if symbol.type.bare is INFERRED and isinstance(value, Expression):
        symbol.type = conversions.decayed(value).type.bare.qualified(symbol.type.qualifiers)

    steps = initializers.initialize(context, symbol, value)
    type_ = symbol.type
    if type_.is_arithmetic and type_.qualifiers == types.CONST and steps[0].source is not None:
        symbol.constant = steps[0].source.value
    if not symbol.static:
        definition = tree.Define(symbol)
        definition.initializer = steps
        if isinstance(type_, types.PointerType):
            context.pointer_values[symbol].append(steps[0].source)
        _define_automatic(context, declaration, definition)
    return declaration


def _define_automatic(context: Context, declaration: Declaration, definition: tree.Define) -> None:
    symbol, cleanup = definition.symbol, None
    if declaration.cleanup is not None:
        function = declaration.cleanup.argument
        if function is None:
            raise SourceError(declaration.cleanup.at, "attribute 'cleanup' needs a function")
        variable = tree.Name(symbol, symbol.at)
        address = conversions.address_of(variable, symbol.type.pointer(), symbol.at)
        cleanup = calls.call(context, function, [address])
    if cleanup is not None or symbol.type.size < 0:
        region = (
            f"the scope of '{symbol.name}', which has a {'cleanup' if cleanup else 'variable size'}"
        )
        definition.guard = context.guard = Guard(context.guard, region, cleanup)
        if cleanup is not None and context.function is not None:
            context.function.cleanups.append(definition.guard)
    declaration.statements.append(definition)


def without_declarator(context: Context, specifiers: Specifiers) -> None:
    if not isinstance(base_type(context, specifiers), RecordType | EnumType):
        context.dubious(specifiers.at, "this declaration declares nothing")


def assertion(
    context: Context, keyword: Token, condition: Expression, text: list[Token] | None = None
) -> None:
    if not constants.integer(condition, "the condition of '_Static_assert'"):
        reason = f': "{primaries.text_of(text)}"' if text else ""
        context.error(keyword.lexpos, f"static assertion failed{reason}")


def stray_semicolon(context: Context, token: Token) -> None:
    context.extension(token.lexpos, "ISO C forbids an extra ';' outside a function")


def complete_tentative_definitions(context: Context) -> None:
    """At the end of the file, what is still tentative is defined as zero (6.9.2)."""
    for symbol in context.definitions:
        type_ = symbol.type
        if symbol.tentative and not type_.complete:
            if isinstance(type_, ArrayType) and symbol.linkage == "external":
                context.warning(symbol.at, f"array '{symbol.name}' is taken to have one element")
                symbol.type = ArrayType(type_.element, 1)
            else:
                context.error(symbol.at, f"'{symbol.name}' has incomplete type '{type_}'")
