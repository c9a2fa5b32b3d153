"""Notes how an expression was written, where the typed tree does not tell."""

import re

from graftcc.frontend.check.declarations.records import Definition
from graftcc.frontend.parse.lexer import Token
from graftcc.frontend.tree import Constant, Expression, TypeName
from graftcc.frontend.warnings.watch import ENUM, Watch, check


@check("notes", "unary: ( expressions )")
def _parentheses(watch: Watch, result: Expression, *_: object) -> None:
    watch.parenthesized.add(result)


@check("notes", "unary: sizeof unary", "unary: sizeof ( type_name )")
def _size(watch: Watch, result: Expression, _: Token, *rest: Expression | TypeName) -> None:
    watch.measured[result] = rest[len(rest) // 2]


@check("notes", ENUM)
def _enum(watch: Watch, result: TypeName, definition: Definition, *_: object) -> None:
    watch.enumerators[result.type] = definition.enumerators
    for name in definition.enumerators:
        watch.enum_of[watch.context.names[name].at] = result.type


@check("notes", "unary: IDENTIFIER")
def _enumerator(watch: Watch, result: Expression, name: Token) -> None:
    if type(result) is Constant and (enum := watch.enum_of.get(watch.context.names[name.value].at)):
        watch.enum_of[result] = enum


@check("notes", "braces: { elements optional_comma }", "block: { open_block items }")
def _braces(watch: Watch, _: object, *symbols: Token) -> None:
    watch.closing[symbols[0].lexpos] = symbols[-1].lexpos


@check("notes", "unlabeled: asm ( strings asm_sections ) ;")
def _assembly(watch: Watch, _: object, *symbols: Token) -> None:
    context = watch.context
    labels = context.function.labels if context.function else {}
    for word in re.findall(r"\w+", watch.text[symbols[0].lexpos : symbols[-1].lexpos]):
        watch.in_assembly |= {context.names.get(word), labels.get(word)}
