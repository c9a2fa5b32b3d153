"""Variables, parameters, functions, labels and typedefs that nothing uses."""

from collections import Counter

from graftcc.frontend import tree, types
from graftcc.frontend.check.declarations.declarators import Declarator
from graftcc.frontend.check.declarations.entities import Declaration
from graftcc.frontend.check.declarations.functions import Start
from graftcc.frontend.parse.lexer import Remark, Token
from graftcc.frontend.tree import Label, Symbol, Typedef, TypeName
from graftcc.frontend.types import FunctionType
from graftcc.frontend.warnings import shapes
from graftcc.frontend.warnings.watch import (
    CALL,
    END,
    FIRST_DECLARATOR,
    FUNCTION,
    NEXT_DECLARATOR,
    Watch,
    check,
)

_LOCALS = """unused-variable unused-but-set-variable unused-local-typedefs unused-parameter
    unused-but-set-parameter unused-label"""


@check(_LOCALS, FIRST_DECLARATOR, NEXT_DECLARATOR)
def _declared(watch: Watch, declaration: Declaration, *symbols: Declarator) -> None:
    context, symbol, name = watch.context, declaration.symbol, symbols[-1].name
    if context.function is None:
        return
    if symbol is None:
        if isinstance(typedef := context.names.get(name), Typedef):
            watch.local_typedefs[typedef.at] = name
    elif symbol.linkage is None and declaration.cleanup is None and not symbol.assembly_name:
        watch.locals.append(symbol)


@check(_LOCALS, "typedef_name: TYPE_NAME")
def _typedef_used(watch: Watch, _: TypeName, name: Token) -> None:
    at = watch.context.names[name.value].at
    watch.local_typedefs.pop(at, None)
    if watch.has(at, "unused"):  # which then holds for what is declared with it
        watch.context.remarks.append(Remark("unused", [], name.lexpos))


def _is_excused(watch: Watch, symbol: Symbol) -> bool:
    is_marked = watch.has(symbol, "unused") or watch.has(symbol.type.bare, "unused")
    is_kept = bool({"used", "weakref"} & symbol.flags or symbol.section or symbol.alias)
    return is_marked or is_kept or symbol in watch.in_assembly or not symbol.name


@check(_LOCALS, FUNCTION)
def _function(watch: Watch, _: None, start: Start, *__: object) -> None:
    function, declared, typedefs = start.head.symbol, watch.locals, watch.local_typedefs
    watch.locals, watch.local_typedefs = [], {}
    if watch.is_system(function.at):
        return
    statements = watch.flow(function).statements
    stores = _stores(statements)
    for kind, symbols in (("parameter", start.parameters), ("variable", declared)):
        for symbol in symbols:
            if _is_excused(watch, symbol):
                continue
            if not symbol.mentions:
                watch.warn(symbol.at, f"unused-{kind}", f"unused {kind} '{symbol.name}'")
            elif stores[symbol] == symbol.mentions and not symbol.type.qualifiers & ~types.CONST:
                problem = f"{kind} '{symbol.name}' is set, but never read"
                watch.warn(symbol.at, f"unused-but-set-{kind}", problem)
    for at, name in typedefs.items():
        if not watch.has(at, "unused"):
            watch.warn(at, "unused-local-typedefs", f"unused typedef '{name}'")
    for label in statements:
        if (
            isinstance(label, Label)
            and label.defined
            and not (label.gotos or label.number)
            and not watch.has(label, "unused")
            and label not in watch.in_assembly
        ):
            is_near_miss = sorted(label.name) == sorted("default")
            hint = "; did you mean 'default'?" * is_near_miss
            watch.warn(label.at, "unused-label", f"unused label '{label.name}'{hint}")


def _stores(statements: list[tree.Statement]) -> Counter[Symbol | None]:
    """How often each variable is named just to be assigned to."""
    stores: Counter[Symbol | None] = Counter()
    waiting = [each.expression for each in statements if isinstance(each, tree.Evaluate)]
    for expression in waiting:
        if isinstance(expression, tree.Comma):
            waiting += expression.left, expression.right
        elif isinstance(expression, tree.Assignment):
            stores[shapes.variable(shapes.whole(expression.left))] += 1
        elif type(expression) is tree.Update and expression.right.at != expression.at:  # not `++`
            symbol = shapes.variable(expression.left)
            stores[symbol if symbol and not symbol.static else None] += 1
    return stores


@check("unused-function", CALL)
def _own_call(watch: Watch, call: tree.Call, *_: object) -> None:
    function = watch.context.function
    if function and call.function is function.symbol:
        watch.own_calls[function.symbol] += 1


@check("unused-function unused-variable unused-const-variable", END)
def _file(watch: Watch) -> None:
    context = watch.context
    symbols = context.linked.values()
    aliased = {each.alias or each.assembly_name for each in symbols}
    for symbol in symbols:
        is_used = symbol.mentions > watch.own_calls[symbol]
        if symbol.linkage != "internal" or is_used or _is_excused(watch, symbol):
            continue
        if symbol.link_name in aliased or symbol.inline or watch.is_system(symbol.at):
            continue
        name, at = symbol.name, symbol.at
        qualifiers = types.element_qualifiers(symbol.type)
        if isinstance(symbol.type, FunctionType):
            if (symbol.constructor, symbol.destructor) == (None, None):
                what = "unused function" if symbol.defined else "unused and undefined function"
                watch.warn(at, "unused-function", f"{what} '{name}'")
        elif not qualifiers:
            watch.warn(at, "unused-variable", f"unused variable '{name}'")
        elif qualifiers == types.CONST and not context.source.marker(at).includes:
            watch.warn(at, "unused-const-variable", f"unused constant '{name}'")
