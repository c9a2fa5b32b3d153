"""What the checker knows at a point of the source: the scopes, the function, the errors so far.

A departure from the standard is one of four things here. An `error` is refused. Something
`outdated` is refused unless the dialect is C89 or permissive. Something `dubious`, which real
programs are full of, is a warning. A GNU `extension` passes in silence. Under -pedantic-errors
all four are refused, except in system headers.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any

from graftcc.frontend import tree, types
from graftcc.frontend.abi import abi_of
from graftcc.frontend.check import hints
from graftcc.frontend.diagnostics import CompileError, Diagnostic, Locator, SourceError
from graftcc.frontend.dialect import Dialect
from graftcc.frontend.parse.lexer import Remark
from graftcc.frontend.source import SourceMap
from graftcc.frontend.tree import Enumerator, Goto, Guard, Label, Region, Switch, Symbol, Typedef
from graftcc.frontend.types import EnumType, RecordType, Type
from graftcc.frontend.warnings import table

ERROR_LIMIT = 20
WARNING_LIMIT = 200

Entity = Symbol | Typedef | Enumerator
Tagged = RecordType | EnumType
Note = tuple[int, str]  # a position, and what to say of it


class Scope:
    """The names declared in a scope, each with the meaning that it hides."""

    __slots__ = ("guard", "labels", "names", "tags")

    def __init__(self, guard: Guard | None) -> None:
        self.names: dict[str, Entity | None] = {}
        self.tags: dict[str, Tagged | None] = {}
        self.labels: tuple[tuple[str, Label | None], ...] = ()
        self.guard = guard


class Function:
    """The function whose body is being checked."""

    def __init__(self, symbol: Symbol, result: Type) -> None:
        self.symbol = symbol
        self.result = result
        self.variadic = False
        self.last_parameter: Symbol | None = None
        self.labels: dict[str, Label] = {}
        self.all_labels: list[Label] = []
        self.addressed_labels: list[Label] = []
        self.gotos: list[Goto] = []
        self.switches: list[Switch] = []
        self.loop_depth = 0
        self.cleanups: list[Guard] = []
        self.latest_label = -1  # the position of the last named label so far
        self.calls_setjmp = False
        self.tests_arguments = False


class Context:
    def __init__(
        self, source: SourceMap, dialect: Dialect, warn: Callable[[Diagnostic], None] | None
    ) -> None:
        self.source = source
        self.dialect = dialect
        self.char = types.CHAR if dialect.char_is_signed else types.CHAR_WITHOUT_SIGN
        self.abi = abi_of(dialect.target)
        self.errors: list[Diagnostic] = []
        self._warn = warn
        self.shows_warnings = warn is not None
        self._warnings: list[tuple[int, list[Diagnostic]]] = []
        self.locator = Locator(source)
        self.is_broken = False  # there was an error other than a warning made one
        #: The checks for warnings, by the production or the event that they follow.
        self.checks: dict[str, list[Callable[..., None]]] = {}
        self.remarks: list[Remark] = []

        # Each name maps to its innermost meaning, so a look-up costs the same at any depth.
        self.names: dict[str, Entity] = {
            "__builtin_va_list": Typedef(self.abi.va_list, 0),
            "__int128_t": Typedef(types.INT128, 0),
            "__uint128_t": Typedef(types.UNSIGNED_INT128, 0),
            **{name: Typedef(type_, 0) for name, type_ in self.abi.typedefs.items()},
        }
        self.tags: dict[str, Tagged] = {}
        self.scopes = [Scope(None)]
        self.guard: Guard | None = None
        self.region: Region | None = None
        self.function: Function | None = None
        self.in_old_style_declarations = False

        self.linked: dict[str, Symbol] = {}  # everything with linkage, in scope or not
        self.library: dict[str, Symbol] = {}  # the functions that builtins stand for
        self.definitions: list[Symbol] = []
        self.strings: dict[tuple[bytes, Type], Symbol] = {}
        self.undeclared: set[str] = set()
        #: All that is ever put into each local pointer; None stands for a value that has no tree.
        self.pointer_values: dict[Symbol, list[tree.PointerValue]] = defaultdict(list)
        self.static_calls: dict[Symbol, list[tree.Call]] = defaultdict(list)
        self.asks_dynamic_sizes = False
        self.static_locals: list[Symbol] = []

        # How declarations were written, which only debug information asks.
        self.typedef_uses: dict[int, tuple[str, Entity]] = {}  # by the position of the name
        self.declarators: dict[int, tuple[tree.TypeName | None, list[Any]]] = {}
        self.members_at: dict[Type, dict[str | None, int]] = {}
        self.enumerators: dict[Type, dict[str, int]] = {}

        # What pragmas have said. The parser looks ahead, so some are kept with their positions.
        self.weak_names: list[tuple[str, str | None, int]] = []  # each with what it is an alias of
        self.new_link_names: dict[str, str] = {}
        self.pack = 0
        self.pack_stack: list[tuple[str, int]] = []  # each with its label, if any
        self.visibilities: list[str] = []
        self.warning_settings = [(0, dialect.warnings)]
        self.warning_stack: list[tuple[table.Setting, ...]] = []
        self.float_access: list[tuple[int, bool]] = []

    # Diagnostics.

    def error(self, at: int, message: str, previous: int | None = None) -> None:
        self.is_broken = True
        notes = [] if previous is None else [(previous, "it was declared here")]
        self._refuse(self._located("error", at, message, notes))

    def _located(
        self, severity: str, at: int, message: str, notes: Sequence[Note]
    ) -> list[Diagnostic]:
        locate = self.locator.diagnostic
        return [locate(severity, at, message), *(locate("note", *note) for note in notes)]

    def _refuse(self, diagnostics: list[Diagnostic]) -> None:
        if diagnostics[0] not in self.errors:
            self.errors += diagnostics
            if sum(error.severity == "error" for error in self.errors) >= ERROR_LIMIT:
                raise CompileError(self.errors)

    def report(self, error: SourceError) -> None:
        if error.message:
            self.error(error.at, error.message, error.previous)

    def settings_at(self, at: int) -> tuple[table.Setting, ...]:
        index = bisect_right(self.warning_settings, at, key=itemgetter(0)) - 1
        return self.warning_settings[index][1]

    def severity(self, at: int, name: str, by_default_error: bool = False) -> table.Severity:
        is_error = by_default_error or self.dialect.warnings_are_errors
        return table.severity(name, self.settings_at(at), "error" if is_error else "warning")

    def warning(self, at: int, message: str, name: str = "", notes: Sequence[Note] = ()) -> None:
        """`name` is from the table in `warnings`, where gcc has one."""
        severity = None if self.source.marker(at).system else self.severity(at, name)
        if severity == "error":
            flag = f" [-Werror{'=' * bool(name)}{name}]"
            self._refuse(self._located("error", at, message + flag, notes))
        elif severity and self._warn and len(self._warnings) < WARNING_LIMIT:
            flag = f" [-W{name}]" if name else ""
            self._warnings.append((at, self._located("warning", at, message + flag, notes)))

    def show_warnings(self) -> None:
        """Hand them over in the order of the text."""
        for _, diagnostics in sorted(self._warnings, key=itemgetter(0)):
            for diagnostic in diagnostics:
                assert self._warn is not None
                self._warn(diagnostic)

    def announce(self, event: str, *subjects: object) -> None:
        if event in self.checks and not self.is_broken:
            for check in self.checks[event]:
                check(*subjects)

    def refuses_outdated(self, at: int, name: str) -> bool:
        lenient = self.dialect.year < 1999 or self.dialect.permissive
        return not lenient and self.severity(at, name, by_default_error=True) == "error"

    def outdated(self, at: int, message: str, name: str = "") -> None:
        if self.refuses_outdated(at, name):
            self.error(at, message)
        else:
            self.warning(at, message, name)

    def dubious(self, at: int, message: str, name: str = "") -> None:
        if self.dialect.pedantic_errors:
            self.extension(at, message)
        else:
            self.warning(at, message, name)

    def extension(self, at: int, message: str) -> None:
        if self.dialect.pedantic_errors and not self.source.marker(at).system:
            self.error(at, message)

    def stop_if_failed(self) -> None:
        if self.errors:
            raise CompileError(self.errors)

    # Scopes.

    def open_scope(self) -> None:
        self.scopes.append(Scope(self.guard))

    def open_block(self) -> Region:
        self.open_scope()
        self.region = Region(self.region)
        return self.region

    def close_scope(self) -> Scope:
        scope = self.scopes.pop()
        self.guard = scope.guard
        for name, hidden in scope.names.items():
            if hidden is None:
                del self.names[name]
            else:
                self.names[name] = hidden
        for name, hidden_tag in scope.tags.items():
            if hidden_tag is None:
                del self.tags[name]
            else:
                self.tags[name] = hidden_tag
        if self.function is not None:
            for name, hidden_label in scope.labels:
                if hidden_label is None:
                    self.function.labels.pop(name, None)
                else:
                    self.function.labels[name] = hidden_label
        return scope

    def return_to_file_scope(self) -> None:
        while len(self.scopes) > 1:
            self.close_scope()
        self.function = self.region = None
        self.in_old_style_declarations = False

    def declared_here(self, name: str) -> Entity | None:
        return self.names[name] if name in self.scopes[-1].names else None

    def bind(self, name: str, entity: Entity) -> None:
        self.scopes[-1].names.setdefault(name, self.names.get(name))
        self.names[name] = entity

    def bind_tag(self, name: str, type_: Tagged) -> None:
        self.scopes[-1].tags.setdefault(name, self.tags.get(name))
        self.tags[name] = type_

    def note_value(self, target: tree.Expression, value: tree.Expression | None) -> None:
        if type(target) is tree.Name and type(target.type) is types.PointerType:
            self.pointer_values[target.symbol].append(value)

    def unknown_type(self, name: str, at: int) -> None:
        """Report a name that stands where a type must. It passes as one from now on."""
        known = [each for each, entity in self.names.items() if isinstance(entity, Typedef)]
        hint = hints.for_name(name, [*known, "int", "char", "void", "double", "unsigned"])
        if name in self.tags:
            hint = f"; did you mean '{self.tags[name]}'?"
        self.error(at, f"unknown type name '{name}'{hint}")
        self.names.setdefault(name, Typedef(types.INT, at))
