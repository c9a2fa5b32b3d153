"""Declarations and initializers that say less, or more, than was meant."""

from collections.abc import Sequence

from graftcc.frontend import types
from graftcc.frontend.check.declarations.declarators import Declarator, Parameters, Pointer
from graftcc.frontend.check.declarations.functions import Head
from graftcc.frontend.check.declarations.initializers import Braces, Designated
from graftcc.frontend.check.declarations.specifiers import STORAGE_CLASSES, Specifiers
from graftcc.frontend.parse.lexer import Token
from graftcc.frontend.tree import Expression, Initialization
from graftcc.frontend.types import PointerType, RecordType, Type
from graftcc.frontend.warnings.watch import FIRST_DECLARATOR, HEAD, Watch, check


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
