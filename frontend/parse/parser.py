"""The shift-reduce loop that runs PLY's LALR tables, and its recovery from errors.

We drive the tables ourselves for two reasons. Whether an identifier names a type is decided
anew after each reduction, so the look-ahead token never has a stale meaning when a scope has
just closed. And it is several times faster than PLY's general loop.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import chain
from operator import itemgetter
from typing import Any, NamedTuple

from graftcc.frontend.check import pragmas
from graftcc.frontend.check.context import Context
from graftcc.frontend.check.declarations import attributes, entities
from graftcc.frontend.check.declarations.declarators import Declarator, Parameters
from graftcc.frontend.check.declarations.records import Definition
from graftcc.frontend.diagnostics import SourceError
from graftcc.frontend.parse import tables
from graftcc.frontend.parse.grammar import RECOVERY, RULES, Action, Rule
from graftcc.frontend.parse.lexer import END, Lexer, Token, make_token
from graftcc.frontend.tree import Typedef

# Symbols on the parser's stack. An `else if` takes seven, a parenthesis one.
STACK_LIMIT = 200_000
_IDENTIFIER, _TYPE_NAME = "IDENTIFIER", "TYPE_NAME"
_TOO_DEEP = "the program is nested too deeply here"
_FAILED = object()  # the value of a construct that had an error


class _Reduction(NamedTuple):
    length: int
    gotos: dict[int, int]
    action: Action | None
    operands: Callable[[Sequence[Any]], Sequence[Any]]  # picks the action's values off the stack
    name: str


def _reduction(rule: Rule, gotos: dict[str, dict[int, int]]) -> _Reduction:
    length = len(rule.symbols)
    places = [index - length for index in rule.passed]
    operands: Callable[[Sequence[Any]], Sequence[Any]]
    if len(places) > 1:
        operands = itemgetter(*places)
    else:
        operands = itemgetter(slice(places[0], places[0] + 1 or None) if places else slice(0))
    action = rule.action
    if action is None and (length > 1 or rule.name in RECOVERY):
        action = _same
    return _Reduction(length, gotos[rule.name], action, operands, rule.name)


def _same(context: Context, value: object) -> object:
    return value


@cache
def _automaton() -> tuple[list[dict[str, int]], list[_Reduction]]:
    """The actions, and the reductions in an order that a (negative) action indexes."""
    actions, gotos = tables.load()
    return actions, [_reduction(rule, gotos) for rule in reversed(RULES)]


def _followed(rule: Rule, plain: _Reduction, checks: list[Callable[..., None]]) -> _Reduction:
    """A reduction after which checks get its result, and the values of all its symbols."""
    action, pick = plain.action or _same, plain.operands

    def followed(context: Context, *values: Any) -> object:
        result = action(context, *pick(values))
        if not context.is_broken:
            for check in checks:
                try:  # noqa: SIM105 (this costs nothing)
                    check(result, *values)
                except RecursionError:  # what is too deep to check may still be compiled
                    pass
        return result

    return plain._replace(action=followed, operands=itemgetter(slice(-len(rule.symbols), None)))


def _with_checks(reductions: list[_Reduction], context: Context) -> list[_Reduction]:
    return [
        _followed(rule, plain, checks) if (checks := context.checks.get(str(rule))) else plain
        for rule, plain in zip(reversed(RULES), reductions, strict=True)
    ]


def parse(context: Context) -> None:
    """Parse and check the context's source, leaving what it declares in the context."""
    pragma, matters = partial(pragmas.handle, context), partial(attributes.matters, context)
    tokens = Lexer(context.source, context.dialect, pragma, matters, context.remarks).tokens()
    try:
        remaining: Iterator[Token] | None = tokens
        while remaining is not None:
            remaining = _Parser(context, remaining).run()
    except SourceError as error:  # from the lexer, which cannot go on
        context.report(error)
    if not context.is_broken:
        pragmas.apply_to_symbols(context)
        entities.complete_tentative_definitions(context)


class _Parser:
    def __init__(self, context: Context, tokens: Iterator[Token]) -> None:
        self.context = context
        self.tokens = tokens
        self.actions, reductions = _automaton()
        self.reductions = _with_checks(reductions, context)
        self.states = [0]
        self.values: list[Any] = [None]

    def run(self) -> Iterator[Token] | None:
        """Parse to the end, or give the tokens with which to start afresh after an error."""
        context, actions, reductions = self.context, self.actions, self.reductions
        states, values, tokens = self.states, self.values, self.tokens
        lookup, errors = context.names.get, context.errors
        state = 0
        shifted: Token | None = None
        while True:
            for token in tokens:
                kind = token.type
                while True:
                    if kind == _IDENTIFIER and type(lookup(token.value)) is Typedef:
                        move = actions[state].get(_TYPE_NAME)
                    else:
                        move = actions[state].get(kind)
                    if not move or move > 0:
                        break
                    length, gotos, action, operands, name = reductions[move]
                    if action is None:
                        state = states[-1] = gotos[states[-2]]
                        continue
                    try:
                        if errors and any(item is _FAILED for item in operands(values)):
                            value = self._stand_in(name)
                        else:
                            value = action(context, *operands(values))
                    except SourceError as error:
                        context.report(error)
                        value = self._stand_in(name)
                    except RecursionError:
                        raise SourceError(token.lexpos, _TOO_DEEP) from None
                    if length == 1:
                        state = states[-1] = gotos[states[-2]]
                        values[-1] = value
                    else:
                        if length:
                            del states[-length:], values[-length:]
                        state = gotos[states[-1]]
                        states.append(state)
                        values.append(value)
                if not move:
                    break
                state = move
                states.append(state)
                values.append(token)
                shifted = token
                if len(states) > STACK_LIMIT:
                    raise SourceError(token.lexpos, _TOO_DEEP)
            if move == 0:
                return None
            missing = self._repair(token, shifted)
            if missing is None:
                return self._skip_definition(token)
            tokens = chain((missing, token), self.tokens)

    def _stand_in(self, name: str) -> object:
        return RECOVERY[name](self.context) if name in RECOVERY else _FAILED

    def _accepts(self, *kinds: str) -> bool:
        """Whether these terminals could come next. It runs the tables without the actions."""
        return self._accepted_after(self.states.copy(), kinds)

    def _accepts_instead(self, *kinds: str) -> bool:
        """Whether these terminals could stand in place of the last symbol."""
        return self._accepted_after(self.states[:-1], kinds)

    def _accepted_after(self, states: list[int], kinds: tuple[str, ...]) -> bool:
        for kind in kinds:
            while (move := self.actions[states[-1]].get(kind)) and move < 0:
                reduction = self.reductions[move]
                del states[len(states) - reduction.length :]
                states.append(reduction.gotos[states[-1]])
            if not move:
                return False
            states.append(move)
        return True

    def _repair(self, token: Token, shifted: Token | None) -> Token | None:
        """Report a syntax error. Give the missing token, if it is plain which that is."""
        context, at = self.context, token.lexpos
        kind = token.type
        if kind == _IDENTIFIER and type(context.names.get(token.value)) is Typedef:
            kind = _TYPE_NAME
        if (
            kind in (_IDENTIFIER, "*")
            and shifted is not None
            and shifted.type == _IDENTIFIER
            and shifted.value not in context.names
            and self._accepts_instead(_TYPE_NAME, kind)
        ):
            context.unknown_type(shifted.value, shifted.lexpos)
            return None
        if kind in (_IDENTIFIER, "*") and self._accepts("int", kind):
            following = next(self.tokens)
            self.tokens = chain((following,), self.tokens)
            if kind == _IDENTIFIER and following.type in (_IDENTIFIER, "*"):
                context.unknown_type(token.value, at)
                return None
            if not self._accepts(";", kind) or len(self.states) == 2:
                problem = f"the declaration of '{token.value}' lacks a type"
                context.outdated(at, problem, "implicit-int")
                return make_token("int", "int", at)

        if kind == "{" and context.function and (name := self._function_being_declared()):
            context.error(name.at, "nested functions are not supported; is a '}' missing?")
            return None

        place = "at end of input" if kind == END else f"before '{token.value[:40]}'"
        end = at if shifted is None else shifted.lexpos + len(shifted.value)
        new_line = context.source.row(end) != context.source.row(at)
        if kind == "}" and not self._open_braces():
            context.error(at, "this '}' has no '{'")
            return None
        if self._accepts(";", kind) and (new_line or kind == "}") and not self._accepts("NUMBER"):
            context.error(end, f"expected ';' {place}")
            return make_token(";", ";", end)
        context.error(at, f"{self._expectation(kind)} {place}")
        return None

    def _open_braces(self) -> int:
        kinds = [
            "{" if isinstance(value, Definition) else getattr(value, "type", None)
            for value in self.values
        ]
        return kinds.count("{") - kinds.count("}")

    def _function_being_declared(self) -> Declarator | None:
        last = self.values[-1]
        is_function = isinstance(last, Declarator) and any(
            isinstance(each, Parameters) for each in last.derivations[:1]
        )
        return last if is_function else None

    def _expectation(self, kind: str) -> str:
        accepts = self._accepts
        if kind == END and accepts("}"):
            return "expected '}'"
        if accepts("return"):
            return "expected a statement"
        if accepts("NUMBER"):
            return "expected an expression"
        closers = [f"'{closer}'" for closer in (";", ")", "]", "}") if accepts(closer)]
        if accepts(_IDENTIFIER) and not (closers and accepts("*")):
            return "expected an identifier"
        if closers:
            return "expected " + " or ".join(closers)
        if accepts("int"):
            return "expected a declaration" if accepts("_Static_assert") else "expected a type"
        others = [f"'{other}'" for other in ("(", ":", ",", "=", "{", "while") if accepts(other)]
        return "expected " + (" or ".join(others[:2]) or "a string literal")

    def _skip_definition(self, token: Token) -> Iterator[Token] | None:
        """Drop the rest of the external definition in which a syntax error lies."""
        depth = self._open_braces()
        in_function = self.context.function is not None
        self.context.return_to_file_scope()
        previous = ""
        for skipped in chain((token,), self.tokens):
            kind = skipped.type
            if kind == END:
                break
            in_function = in_function or (depth == 0 and kind == "{" and previous == ")")
            depth += (kind == "{") - (kind == "}")
            if depth <= 0 and (kind == ";" or (kind == "}" and in_function)):
                return self.tokens
            previous = kind
        return None
