"""The state of lowering one function, and the tables that say how each kind of node is lowered.

The modules beside this one fill the tables. They reach each other's work through `value`,
`effect`, `branch` and `run`, since expressions and statements contain one another.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeVar

from graftcc.frontend import tree, types
from graftcc.frontend.abi.interface import Convention
from graftcc.frontend.diagnostics import SourceError
from graftcc.frontend.lower.environment import PinningBuilder, has_floats
from graftcc.frontend.lower.symbols import Symbols
from graftcc.frontend.tree import Expression, Guard, Label, Region, Statement, Symbol
from graftcc.frontend.types import FloatType, Type
from graftcc.ir import Mode, Node, StackSlot
from graftcc.ir.builder import Builder, Variable
from graftcc.ir.modes import F32, F64, INTEGER_OF_SIZE

if TYPE_CHECKING:
    from graftcc.frontend.debug.recording import Recorder

LARGEST_LOCAL = 1 << 30
#: Blocks below so many others count as part of the last of those, which keeps scopes short.
_DEEPEST_SCOPE = 16

Handler = TypeVar("Handler", bound=Callable[..., Any])

VALUES: dict[type, Callable[[Function, Any], Node]] = {}
EFFECTS: dict[type, Callable[[Function, Any], object]] = {}
BRANCHES: dict[type, Callable[[Function, Any, Node, Node, int], None]] = {}
STATEMENTS: dict[type, Callable[[Function, Any], None]] = {}


def handles(table: dict[type, Any], *kinds: type) -> Callable[[Handler], Handler]:
    def register(handler: Handler) -> Handler:
        table.update(dict.fromkeys(kinds, handler))
        return handler

    return register


class Exit(NamedTuple):
    """Where `break` or `continue` goes, and which guards are still in scope there."""

    block: Node
    guard: Guard | None


class Function:
    def __init__(
        self,
        symbols: Symbols,
        body: tree.FunctionBody,
        result: Type,
        builder: Builder,
        passing: Convention,
    ) -> None:
        self.symbols = symbols
        self.abi = symbols.context.abi
        self.body = body
        self.result = result
        self.builder = builder
        self.passing = passing
        self.void = builder.graph.start  # stands for the value of a void expression
        self.at = body.start
        self._line = range(0)  # the positions that `builder.location` is right for

        self.homes: dict[Symbol, Variable | Node] = {}  # a local's variable, or its address
        self.array_addresses: dict[Symbol, Symbol] = {}  # of variable-length arrays
        self.stack_marks: dict[Guard, Symbol] = {}
        self.result_address: Node | None = None
        self.entries: dict[Guard, tuple[Node, int]] = {}  # where `unwinding` records each cleanup
        self.allocations: dict[Expression, Variable] = {}  # the sizes that `sizes` keeps
        self.pins_floats = isinstance(builder, PinningBuilder)
        self.region: Region | None = None
        self._scopes: dict[Region, tuple[tuple[int, int], ...]] = {}

        self.has_scopes = False  # whether `scopes` has anything to do
        self.recorder: Recorder | None = None
        self.exit: tuple[Node, list[Variable]] | None = None  # at -O0, with the results

        # For a body that is expanded in place of a call: where, with what, and where it returns to.
        self.caller: Function | None = None
        self.arguments: dict[Symbol, Expression] = {}
        self.rest: list[tuple[Type, Node]] = []  # the arguments behind the `...`
        self.way_back: tuple[Node, Variable | Node] | None = None

        self.guard: Guard | None = None
        self.breaks: list[Exit] = []
        self.continues: list[Exit] = []
        self.label_blocks: dict[Label, Node] = {}
        self.jumps_awaited: dict[Label, int] = {}
        self.dispatch: tuple[Node, Variable] | None = None  # shared by all computed gotos

    def locate(self, at: int) -> None:
        """Give the nodes made from now on this place in the source."""
        self.at = at
        if at not in self._line and self.caller is None:
            self.builder.location, self._line = self.symbols.location(at)

    def known(self, expression: Expression) -> tree.Number | None:
        """An expression's value, if it has one that need not be computed as the program runs."""
        value = expression.value
        return None if self.pins_floats and value is not None and has_floats(expression) else value

    def value(self, expression: Expression) -> Node:
        """An expression's value. That of a struct or union is its address."""
        return VALUES[type(expression)](self, expression)

    def effect(self, expression: Expression) -> None:
        """Evaluate an expression whose value is not needed."""
        if self.known(expression) is None:
            kind = type(expression)
            (EFFECTS.get(kind) or VALUES[kind])(self, expression)

    def branch(self, test: Expression, if_true: Node, if_false: Node, expect: int = 0) -> None:
        if self.known(test) is not None:
            self.builder.jump(if_true if test.value else if_false)
        else:
            handler = BRANCHES.get(type(test)) or BRANCHES[Expression]
            handler(self, test, if_true, if_false, expect)

    def run(self, statement: Statement) -> None:
        if statement.has_label or self.builder.reachable:
            STATEMENTS[type(statement)](self, statement)

    def refuse(self, construct: str) -> None:
        """Code that certainly never runs may hold anything, as the macros of <math.h> assume."""
        if self.builder.reachable:
            raise SourceError(self.at, f"{construct} is not supported")

    def mode(self, type_: Type) -> Mode:
        """The mode of a scalar type's values."""
        assert not type_.is_pair
        if type_.unsupported:
            self.refuse(f"'{type_.unsupported}'")
            return F64
        if type(type_) is FloatType:
            return F32 if type_.size == 4 else F64
        if type_.size < 0:
            raise SourceError(self.at, f"use of a value of incomplete type '{type_}'")
        return INTEGER_OF_SIZE[type_.size]

    def temporary(self, type_: Type, name: str = "temporary") -> Node:
        """Room that lasts until the end of the block."""
        return self.slot(type_, name, 0, self.region)

    def slot(self, type_: Type, name: str, align: int, region: Region | None) -> Node:
        if self.caller is not None:
            return self.caller.slot(type_, name, align, self.caller.region)
        if type_.size > LARGEST_LOCAL:
            raise SourceError(self.at, f"'{name}' is too large for the stack: the limit is 1 GiB")
        # After `longjmp`, a variable of a block that was left still has its value.
        scope = () if self.body.calls_setjmp else self._scope(region)
        align = max(align, self.abi.variable_alignment(type_))
        return self.builder.address(StackSlot(name, type_.size, align, scope, _buffer(type_)))

    def _scope(self, region: Region | None) -> tuple[tuple[int, int], ...]:
        if region is None:
            return ()
        if region not in self._scopes:
            outer = self._scope(region.outer)
            is_merged = region.outlived or len(outer) == _DEEPEST_SCOPE
            self._scopes[region] = outer if is_merged else (*outer, (0, len(self._scopes)))
        return self._scopes[region]


def _buffer(type_: Type) -> Literal["array", "characters"] | None:
    found: Literal["array"] | None = None
    parts, seen = [type_], set()
    for part in parts:
        if isinstance(part, types.ArrayType):
            if part.element.is_integer and part.element.size == 1:
                return "characters"
            found = "array"
            parts.append(part.element)
        elif isinstance(part, types.RecordType) and part not in seen:
            seen.add(part)
            parts += [field.type for field in part.fields]
    return found
