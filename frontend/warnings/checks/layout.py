"""Statements whose layout suggests another structure than they have."""

import re
from typing import Any

from graftcc.frontend import tree
from graftcc.frontend.diagnostics import Diagnostic
from graftcc.frontend.parse.lexer import Token
from graftcc.frontend.tree import Statement
from graftcc.frontend.warnings.watch import Watch, check

_IF = "unlabeled: if open_scope ( condition ) statement"
_IF_ELSE = f"{_IF} else statement"
_GUARDS = "misleading-indentation multistatement-macros empty-body"
_ONE_MACRO = re.compile(r"\w+\s*(\([^;]*\))?\s*;?\s*(/[/*].*)?")


@check(
    _GUARDS,
    "unlabeled: expressions ;",
    "unlabeled: ;",
    "unlabeled: return optional_expressions ;",
    "unlabeled: break ;",
    "unlabeled: continue ;",
    "unlabeled: goto name ;",
)
def _simple(watch: Watch, statement: Statement, *symbols: Token) -> None:
    watch.latest_simple = statement, symbols[-1].lexpos


@check(_GUARDS, "for_head: for open_scope ( for_clause optional_condition ; for_step )")
def _for_head(watch: Watch, _: object, *symbols: Token) -> None:
    watch.closing[symbols[0].lexpos] = symbols[-1].lexpos


@check(_GUARDS, "unlabeled: for_head loop_body")
def _for(watch: Watch, _: Statement, head: tuple[Token, ...], body: Statement) -> None:
    _guarded(watch, head[0], watch.closing[head[0].lexpos] + 1, body)


@check(_GUARDS, _IF, "unlabeled: while open_scope ( condition ) loop_body")
def _if_or_while(watch: Watch, _: Statement, keyword: Token, *symbols: Any) -> None:
    _guarded(watch, keyword, symbols[-2].lexpos + 1, symbols[-1])


@check(_GUARDS, _IF_ELSE)
def _else(watch: Watch, _: Statement, *symbols: Any) -> None:
    _guarded(watch, symbols[-2], symbols[-2].lexpos + len("else"), symbols[-1])


def _place(watch: Watch, at: int) -> Diagnostic:
    return watch.context.locator.diagnostic("note", at, "")


def _indent(place: Diagnostic) -> int:
    line = place.source_line.expandtabs()
    return len(line) - len(line.lstrip())


def _starts_line(place: Diagnostic) -> bool:
    return not place.source_line[: place.column - 1].strip("} \t")


def _guarded(watch: Watch, keyword: Token, head_end: int, body: Statement) -> None:
    """Compare a body without braces with the statement after it."""
    latest, end = watch.latest_simple
    if latest is not body or watch.is_system(keyword.lexpos):
        return
    text, source, word = watch.text, watch.context.source, keyword.type
    first, following = watch.token_after(head_end), watch.token_after(end + 1)
    is_empty = first == end
    is_lone = word in ("if", "else") and not re.match(r"else\b", text[following : following + 5])
    if is_empty and is_lone and _is_bare(watch, keyword, head_end, first):
        problem = f"this ';' is the whole body of the '{word}'; remove it, or write '{{}}'"
        watch.warn(first, "empty-body", problem)
        if watch.context.severity(first, "empty-body"):
            return
    if re.match(r"[};]|(else|while|case|default)\b|\w+\s*:|$", text[following : following + 40]):
        return

    def column(at: int) -> int:
        return at - source.row_starts[source.row(at)]

    row = source.row_text(source.row(keyword.lexpos))
    is_brace = is_empty and text[following] == "{"
    if column(following) <= len(row) - len(row.lstrip()) and not is_brace:
        return  # the usual case, told without reading the user's file
    if not watch.is_written(keyword.lexpos):
        return
    guard, inside, after = (_place(watch, at) for at in (keyword.lexpos, first, following))
    note = following, "this statement runs either way; are braces missing?"
    if not watch.is_written(first):
        is_alone = _ONE_MACRO.fullmatch(inside.source_line[inside.column - 1 :])
        if is_alone and source.file_and_line(first) == source.file_and_line(following):
            problem = f"only the first statement of this macro is guarded by the '{word}'"
            watch.warn(first, "multistatement-macros", f"{problem}; wrap it in 'do ... while (0)'")
    elif watch.is_written(following) and _misleads(watch, guard, inside, after, is_empty):
        problem = f"this '{word}' does not guard all that is indented under it"
        if is_empty:
            problem = f"the ';' after this '{word}' is its whole body; remove it"
        watch.warn(keyword.lexpos, "misleading-indentation", problem, *[note] * (not is_empty))


def _is_bare(watch: Watch, keyword: Token, head_end: int, semicolon: int) -> bool:
    """Whether no macro that expands to nothing stands before an empty body."""
    if not watch.is_written(keyword.lexpos, head_end - 1, semicolon):
        return False
    head, body = _place(watch, head_end - 1), _place(watch, semicolon)
    start = head.column if head.line == body.line else 0
    return not body.source_line[start : body.column - 1].strip()


def _misleads(
    watch: Watch, guard: Diagnostic, body: Diagnostic, after: Diagnostic, is_empty: bool
) -> bool:
    between = watch.context.locator.lines_of(guard.file)[guard.line : after.line]
    if after.file != guard.file or any(line.lstrip().startswith("#") for line in between):
        return False
    if after.line == body.line:
        if is_empty:
            return after.source_line[after.column - 1] == "{"
        return guard.line < body.line or _starts_line(guard)
    if not _starts_line(after) or not _starts_line(guard):
        return False
    if is_empty:
        is_brace = after.source_line.lstrip().startswith("{")
        return not _starts_line(body) and _indent(after) + is_brace > _indent(guard)
    body_column = len(body.source_line[: body.column - 1].expandtabs())
    return body_column == _indent(after) > _indent(guard)


@check("dangling-else", _IF_ELSE)
def _note_else(watch: Watch, result: Statement, *symbols: Token) -> None:
    watch.else_of[result] = symbols[-2].lexpos


@check("dangling-else", _IF)
def _dangling(watch: Watch, result: tree.If, keyword: Token, *_: object) -> None:
    if (at := watch.else_of.get(result.then)) and watch.is_written(at):
        problem = "the 'else' belongs to the inner 'if', not to this one; add braces"
        watch.warn_if_written(keyword.lexpos, "dangling-else", problem, (at, "the 'else' is here"))
