"""What checks have in common: how one is declared, what is noted for it, and how it reports."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from graftcc.frontend import tree
from graftcc.frontend.check.context import Context, Note
from graftcc.frontend.check.declarations.functions import Start
from graftcc.frontend.tree import Expression, Symbol, TypeName
from graftcc.frontend.types import Type

if TYPE_CHECKING:
    from graftcc.frontend.warnings.flow import Flow

# Productions that several topics follow. A check gets the result, then the value of each symbol.
FUNCTION = "external: function_start { items }"
HEAD = "function_head: specifiers full_declarator"
FIRST_DECLARATOR = "declaring: specifiers full_declarator"
NEXT_DECLARATOR = "declaring: declared , attributes full_declarator"
ASSIGNMENT = "expression: expression = expression"
SUBSCRIPT = "unary: unary [ expressions ]"
CAST = "expression: ( type_name ) expression"
CONDITION = "condition: expressions"
ENUM = "type_specifier: enumerators optional_comma } attributes"
# Events that the checker announces, with what a check gets.
CALL = "call"  # the call, and its arguments before conversion
CONVERSION = "conversion"  # an arithmetic value, and the type that it is assigned to
STATIC = "static"  # the steps that initialize a static object
END = "end"  # nothing: the file has been checked

_GAP = re.compile(r"(?:\s+|#.*|//.*|/\*[\s\S]*?\*/)*+")


def binary(operators: str) -> list[str]:
    return [f"expression: expression {operator} expression" for operator in operators.split()]


class Check(NamedTuple):
    events: tuple[str, ...]
    names: list[str]
    word: str
    function: Callable[..., None]


CHECKS: list[Check] = []
_Function = TypeVar("_Function", bound=Callable[..., None])


def check(names: str, *events: str, word: str = "") -> Callable[[_Function], _Function]:
    """Declare a check. It runs if one of these warnings is on, in a text that has the `word`."""

    def declare(function: _Function) -> _Function:
        CHECKS.append(Check(events, names.split(), word, function))
        return function

    return declare


class Finding(NamedTuple):
    at: int
    name: str
    message: str
    notes: tuple[Note, ...]


class Watch:
    """The state of the checks in one file. Findings wait here, since some are taken back."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.text = context.source.text
        self.findings: list[Finding] = []
        self.if_run: list[Finding] = []  # those that count only in code that can run
        self._flow: tuple[Symbol, Flow] | None = None

        #: From `remarks`: the attributes of each entity, with their arguments' tokens.
        self.remarks: dict[object, dict[str, list[str]]] = {}
        # From `notes`: what the tree does not keep. Only a check that is off by default has these.
        self.parenthesized: set[Expression] = set()
        self.measured: dict[Expression, Expression | TypeName] = {}  # the operand of each `sizeof`
        self.enumerators: dict[Type, dict[str, int]] = {}
        self.enum_of: dict[object, Type] = {}  # of an enumerator's position, and of each use of it
        self.closing: dict[int, int] = {}  # the '}' of an initializer's or a block's '{'
        self.in_assembly: set[object] = set()  # what the operands of an `asm` may name
        # What one topic keeps between two of its checks.
        self.selectors: dict[Expression, Expression] = {}  # as written, for each promoted one
        self.locals: list[Symbol] = []
        self.own_calls: Counter[Symbol] = Counter()
        self.local_typedefs: dict[int, str] = {}  # those not used so far
        self.else_of: dict[tree.Statement, int] = {}
        self.elided: set[int] = set()  # the initializers already found to lack braces
        self.latest_change = -1  # the position of the last assignment to a variable
        self.latest_simple = tree.Statement(), 0  # the last statement to end in a ';', and where
        self.subscripts: dict[Expression, tuple[Expression, int]] = {}  # the index and the length
        self.first_parameters: dict[Symbol, list[Symbol]] = {}  # of each function's first prototype

    def warn(self, at: int, name: str, message: str, *notes: Note) -> None:
        self.findings.append(Finding(at, name, message, notes))

    def warn_if_written(self, at: int, name: str, message: str, *notes: Note) -> None:
        """For what is odd in a line of the user's, but natural in the expansion of a macro."""
        if self.context.severity(at, name) and self.is_written(at):
            self.warn(at, name, message, *notes)

    def warn_if_run(self, at: int, name: str, message: str, *notes: Note) -> None:
        """For a fault that does no harm under `sizeof`, or behind a constant condition.

        `at` is the position of a node of the tree.
        """
        self.if_run.append(Finding(at, name, message, notes))

    def may_advise(self, at: int, name: str) -> bool:
        """Whether to give a warning that gcc gives only when it optimizes, and clang never.

        A build with -Werror may never have met it.
        """
        return self.context.severity(at, name) == "warning" or (
            self.context.severity(at, name) == "error"
            and not self.context.dialect.warnings_are_errors
        )

    def is_written(self, *positions: int) -> bool:
        """Whether these tokens stand in the user's text, outside any macro and its arguments."""
        return all(map(self.context.locator.is_written, positions))

    def token_after(self, at: int) -> int:
        gap = _GAP.match(self.text, at)
        return gap.end() if gap else at

    def is_system(self, at: int) -> bool:
        return self.context.source.marker(at).system

    def remark(self, entity: object, name: str) -> list[str] | None:
        return self.remarks[entity].get(name) if entity in self.remarks else None

    def has(self, entity: object, name: str) -> bool:
        return self.remark(entity, name) is not None

    def flow(self, function: Symbol) -> Flow:
        from graftcc.frontend.warnings.flow import Flow

        if self._flow is None or self._flow[0] is not function:
            assert function.body is not None
            self._flow = function, Flow(function.body.block, function.body.addressed_labels)
        return self._flow[1]

    def settle_function(self, _: None, start: Start, *__: object) -> None:
        if self.if_run:
            self._keep(self.flow(start.head.symbol).positions())
            self.if_run.clear()
        self.subscripts.clear()

    def settle_static(self, steps: list[tree.Initialization]) -> None:
        if self.if_run:
            self._settle([step.source for step in steps if step.source])

    def settle_constant(self, _: object, *symbols: object) -> None:
        """An enumerator's value and a case's are not kept in any tree."""
        if self.if_run:
            self._settle([each for each in symbols if isinstance(each, Expression)])

    def _settle(self, expressions: list[Expression]) -> None:
        from graftcc.frontend.warnings.flow import Flow

        self._keep(Flow(tree.Block([*map(tree.Evaluate, expressions)]), ()).positions())

    def _keep(self, positions: set[int]) -> None:
        self.findings += [each for each in self.if_run if each.at in positions]
        self.if_run = [each for each in self.if_run if each.at not in positions]

    def report(self) -> None:
        context = self.context
        context.announce(END)
        for at, name, message, notes in sorted(set(self.findings)):
            if context.severity(at, name) and not self._is_excused(at, name):
                context.warning(at, message, name, notes)

    def _is_excused(self, at: int, name: str) -> bool:
        """Whether the file has a pragma for it that we did not get, as under `__GNUC__ >= 5`."""
        context = self.context
        if any(named == name for _, each in context.warning_settings[1:] for named, _ in each):
            return False
        lines = context.locator.lines_of(context.source.marker(at).file)
        return any(f'"-W{name}' in line for line in lines if "ignored" in line)
