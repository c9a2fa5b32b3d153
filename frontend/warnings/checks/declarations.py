"""Declarations and initializers that say less, or more, than was meant."""

import re
from collections.abc import Sequence

from graftcc.frontend import tree, types
from graftcc.frontend.check.declarations.declarators import Declarator, Parameters, Pointer
from graftcc.frontend.check.declarations.entities import Declaration
from graftcc.frontend.check.declarations.functions import Head
from graftcc.frontend.check.declarations.initializers import Braces, Designated
from graftcc.frontend.check.declarations.specifiers import STORAGE_CLASSES, Specifiers
from graftcc.frontend.parse.lexer import Token
from graftcc.frontend.tree import Expression, Initialization
from graftcc.frontend.types import PointerType, RecordType, Type
from graftcc.frontend.warnings import shapes
from graftcc.frontend.warnings.watch import CALL, FIRST_DECLARATOR, HEAD, Watch, check


@check("main", HEAD, word="main")
def _main(watch: Watch, head: Head, *_: object) -> None:
    if head.symbol.name != "main" or not watch.context.dialect.hosted:
        return
    at, parameters = head.symbol.at, head.type.parameters or ()
    if head.type.result is not types.INT:
        watch.warn(at, "main", f"'main' should return 'int', not '{head.type.result}'")
    elif parameters and (
        parameters[0] is not types.INT
        or len(parameters) not in (2, 3)
        or not all(_is_list_of_strings(watch, each) for each in parameters[1:])
    ):
        watch.warn(at, "main", "'main' should take '(void)' or '(int argc, char **argv)'")


def _is_list_of_strings(watch: Watch, type_: Type) -> bool:
    inner = type_.target if isinstance(type_, PointerType) else None
    return isinstance(inner, PointerType) and inner.target.bare is watch.context.char


@check("ignored-qualifiers", HEAD, FIRST_DECLARATOR)
def _qualified_result(
    watch: Watch, _: object, specifiers: Specifiers, declarator: Declarator
) -> None:
    outer, inner, *_rest = [*declarator.derivations, None, None]
    qualifiers = inner.qualifiers if isinstance(inner, Pointer) else specifiers.qualifiers
    if isinstance(outer, Parameters) and qualifiers & types.CONST:
        problem = "'const' has no effect on a function's result; remove it"
        watch.warn_if_written(specifiers.at, "ignored-qualifiers", problem)


@check(
    "old-style-declaration duplicate-decl-specifier",
    "specifiers: specifiers modifier",
    "modifiers: modifiers modifier",
)
def _order(watch: Watch, specifiers: Specifiers, _: Specifiers, modifier: Token) -> None:
    word = getattr(modifier, "type", "")  # an attribute has none
    if word in STORAGE_CLASSES and (
        specifiers.keywords or specifiers.named or specifiers.qualifiers
    ):
        problem = f"'{word}' should come first in a declaration"
        watch.warn_if_written(modifier.lexpos, "old-style-declaration", problem)
    elif word in types.QUALIFIERS:
        before = watch.text[specifiers.at : modifier.lexpos]
        if (
            word in before.split()
            and not set("({#/") & set(before)
            and watch.is_written(specifiers.at + before.index(word))
        ):
            problem = f"'{word}' is given twice; did you mean it to follow a '*'?"
            watch.warn_if_written(modifier.lexpos, "duplicate-decl-specifier", problem)


@check("array-parameter", HEAD, FIRST_DECLARATOR)
def _array_parameters(
    watch: Watch, result: Head | Declaration, _: object, declarator: Declarator
) -> None:
    parameters = declarator.derivations[0] if declarator.derivations else None
    if result.symbol is None or not isinstance(parameters, Parameters) or not parameters.declared:
        return
    now = [each.symbol for each in parameters.declared]
    for old, new in zip(watch.first_parameters.setdefault(result.symbol, now), now, strict=False):
        if (
            None not in (old.declared_length, new.declared_length)
            and old.declared_length != new.declared_length
        ):
            problem = (
                f"this array has {new.declared_length} elements, but had {old.declared_length}"
            )
            watch.warn(new.at, "array-parameter", problem, (old.at, "it was declared here"))


@check("array-parameter", CALL)
def _array_arguments(watch: Watch, call: tree.Call, arguments: list[Expression]) -> None:
    parameters = watch.first_parameters.get(call.function, []) if call.function else []
    for parameter, argument in zip(parameters, call.arguments, strict=False):
        room, length = shapes.room(argument), parameter.declared_length
        if room and length and isinstance(parameter.type, PointerType):
            needed = length * parameter.type.target.size
            if needed > room[1] and watch.may_advise(call.at, "stringop-overflow"):
                problem = f"the parameter is an array of {needed} bytes"
                problem += f", but {shapes.described(room[0], '')} has {room[1]}"
                note = parameter.at, "it was declared here"
                watch.warn_if_run(call.at, "stringop-overflow", problem, note)


@check("extern-initializer", "declared: declaring = initializer")
def _extern(watch: Watch, declaration: Declaration, *_: object) -> None:
    symbol = declaration.symbol
    if (
        symbol
        and declaration.specifiers.storage == "extern"
        and not types.element_qualifiers(symbol.type) & types.CONST
    ):
        problem = f"'{symbol.name}' is 'extern', but has an initializer, which defines it"
        watch.warn(declaration.at, "extern-initializer", problem)


@check("string-concatenation", "braces: { elements optional_comma }")
def _missing_comma(watch: Watch, braces: Braces, *_: object) -> None:
    texts = [each for each in braces.elements if isinstance(each, tree.StringLiteral)]
    if len(texts) == len(braces.elements) > 2:
        joined = [(each, match) for each in texts if (match := _JOINED.match(watch.text, each.at))]
        for text, match in joined if len(joined) == 1 else ():
            if text not in watch.parenthesized and watch.is_written(text.at, match.end() - 1):
                problem = "two literals are joined into one element; is a ',' missing?"
                watch.warn(match.end() - 1, "string-concatenation", problem)


_JOINED = re.compile(r'"(?:[^"\\\n]|\\.)*+"\s*"')


def _is_zero(value: Expression | Braces | Designated) -> bool:
    """`{0}` and its kin clear an object of any type."""
    while isinstance(value, Braces) and len(value.elements) == 1:
        value = value.elements[0]
    return not value.elements if isinstance(value, Braces) else getattr(value, "value", 1) == 0


def _has_designators(elements: Sequence[object]) -> bool:
    return any(isinstance(each, Designated) for each in elements)


@check("missing-braces", "braces elided")
def _elided(watch: Watch, braces: Braces, element: Expression | Braces, inner: Type) -> None:
    if braces.at not in watch.elided and not _is_zero(braces):
        watch.elided.add(braces.at)
        if not _has_designators(braces.elements):
            watch.warn(element.at, "missing-braces", f"missing braces around this '{inner}'")


@check("missing-field-initializers", "fields left")
def _fields_left(watch: Watch, braces: Braces, record: RecordType, given: int) -> None:
    field = record.fields[given]
    if not (_is_zero(braces) or _has_designators(braces.elements)) and field.type.size > 0:
        what = f"'{field.name}'" if field.name else "an anonymous member"
        problem = f"missing initializer for {what} of '{record.bare}'"
        watch.warn(watch.closing[braces.at], "missing-field-initializers", problem)


@check("override-init", "initialized")
def _overridden(watch: Watch, value: Expression | Braces, steps: list[Initialization]) -> None:
    if not isinstance(value, Braces) or not _has_designators(value.elements):
        return
    earlier: dict[object, Expression] = {}
    for offset, type_, source, field in steps:
        if source is None:
            return  # a whole member is replaced, perhaps by another of a union
        first = earlier.setdefault((offset, type_.size, field), source)
        if first is not source and type_.is_scalar:
            problem = "this initializer overrides an earlier one"
            watch.warn(source.at, "override-init", problem, (first.at, "the earlier one is here"))
