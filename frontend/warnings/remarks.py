"""Attaches the attributes that serve only warnings to what they are about.

The parser never sees them, so they may stand wherever gcc allows. The lexer lists each with the
position of the token after it, and a construct claims those in it that no inner one has.
"""

from graftcc.frontend.abi.layout import MemberDeclaration
from graftcc.frontend.check.declarations.declarators import Declarator, Parameter
from graftcc.frontend.check.declarations.entities import Declaration
from graftcc.frontend.check.declarations.functions import Head
from graftcc.frontend.check.declarations.records import Definition
from graftcc.frontend.check.declarations.specifiers import Specifiers
from graftcc.frontend.parse.lexer import Remark, Token
from graftcc.frontend.tree import Enumerator, Expression, Label, Symbol, Typedef, TypeName
from graftcc.frontend.warnings.watch import (
    ENUM,
    FIRST_DECLARATOR,
    HEAD,
    NEXT_DECLARATOR,
    Watch,
    check,
)

_WORD = "__attribute"


def key_of(entity: Symbol | Typedef | Enumerator | None) -> object:
    """What is a mere value is known by its position."""
    return entity.at if isinstance(entity, Typedef | Enumerator) else entity


def _claim(watch: Watch, start: int, end: int | None = None) -> list[Remark]:
    waiting = watch.context.remarks
    claimed: list[Remark] = []
    later: list[Remark] = []
    while waiting and waiting[-1].before >= start:
        remark = waiting.pop()
        (later if end is not None and remark.before > end else claimed).append(remark)
    waiting += reversed(later)
    return claimed


def _attach(watch: Watch, key: object, remarks: list[Remark], start: int) -> None:
    for name, arguments, _ in remarks:
        known = watch.remarks.setdefault(key, {})
        known[name] = known.get(name, []) + arguments if name == "nonnull" else arguments
        if name == "deprecated":  # such a declaration may use others
            while watch.findings and watch.findings[-1].at >= start:
                watch.findings.pop()


@check("remarks", FIRST_DECLARATOR, HEAD, word=_WORD)
def _first(
    watch: Watch, result: Declaration | Head, specifiers: Specifiers, declarator: Declarator
) -> None:
    if remarks := _claim(watch, specifiers.at):
        entity = result.symbol or watch.context.names.get(declarator.name)
        _attach(watch, key_of(entity), remarks, specifiers.at)
        _attach(
            watch, specifiers, [each for each in remarks if each.before <= declarator.at], 1 << 62
        )


@check("remarks", NEXT_DECLARATOR, word=_WORD)
def _next(
    watch: Watch, result: Declaration, _: object, comma: Token, __: object, declarator: Declarator
) -> None:
    key = key_of(watch.context.names.get(declarator.name))
    if result.specifiers in watch.remarks:
        watch.remarks.setdefault(key, {}).update(watch.remarks[result.specifiers])
    _attach(watch, key, _claim(watch, comma.lexpos), comma.lexpos)


@check(
    "remarks",
    "parameter: specifiers",
    "parameter: specifiers declarator attributes",
    "parameter: specifiers abstract_declarator attributes",
    word="unused",
)
def _parameter(watch: Watch, result: Parameter, specifiers: Specifiers, *_: object) -> None:
    _attach(watch, result.symbol, _claim(watch, specifiers.at), specifiers.at)


@check("remarks", "member: specifiers member_declarators ;", word=_WORD)
def _members(
    watch: Watch, result: list[MemberDeclaration], specifiers: Specifiers, _: object, end: Token
) -> None:
    for remark in _claim(watch, specifiers.at, end.lexpos):
        for member in [each for each in result if each.at < remark.before][-1:] or result:
            _attach(watch, member.at, [remark], specifiers.at)


@check("remarks", "type_specifier: record_head members } attributes", word=_WORD)
def _record(
    watch: Watch, result: TypeName, _: object, groups: list[list[MemberDeclaration]], *__: object
) -> None:
    for member in (member for group in groups for member in group):
        if member.at in watch.remarks:
            watch.remarks[result.type, member.name] = watch.remarks[member.at]
    _tag(watch, result)


@check("remarks", ENUM, word=_WORD)
def _tag(watch: Watch, result: TypeName, *_: object) -> None:
    _attach(watch, result.type, _claim(watch, result.at + 1), result.at)


@check(
    "remarks",
    "enumerators: enum_head enumerator",
    "enumerators: enumerators , enumerator",
    word=_WORD,
)
def _enumerator(watch: Watch, _: Definition, *symbols: tuple[Token, Expression]) -> None:
    at = symbols[-1][0].lexpos
    _attach(watch, at, _claim(watch, at), at)


@check("remarks", "label: IDENTIFIER :", "label: TYPE_NAME :", word="unused")
def _label(watch: Watch, label: Label, *_: Token) -> None:
    waiting = watch.context.remarks
    if waiting and waiting[-1].before > label.at:
        _attach(watch, label, waiting[-1:], label.at)  # a declaration after it may claim it too
