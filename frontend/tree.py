"""The typed tree: what the checker builds and the lowering reads.

Every conversion is explicit, pointer arithmetic is already scaled to bytes, and initializers
are flat lists. An lvalue that stands where a value is needed means a read of it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

from graftcc.frontend.types import Field, FunctionType, Type

Number = int | float


class ComplexNumber(float):
    """The value of a complex constant. As a float it is only near its real part."""

    __slots__ = ("parts",)
    parts: tuple[float, float]

    def __new__(cls, real: float, imaginary: float) -> ComplexNumber:
        self = super().__new__(cls, real)
        self.parts = real, imaginary
        return self

    def __bool__(self) -> bool:
        return any(self.parts)

    def __neg__(self) -> ComplexNumber:
        return ComplexNumber(-self.parts[0], -self.parts[1])

    def __eq__(self, other: object) -> bool:
        real, imaginary = other.parts if isinstance(other, ComplexNumber) else (other, 0)
        return self.parts[0] == real and self.parts[1] == imaginary

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = float.__hash__


class Typedef(NamedTuple):
    type: Type
    at: int
    says_signed: bool = False


class Enumerator(NamedTuple):
    value: int
    type: Type
    at: int


class Symbol:
    """An object or a function. All declarations of one entity share one symbol."""

    # Most symbols leave most of these alone, so the defaults live in the class.
    linkage: str | None = None  # "external" or "internal"
    static = False  # it lives as long as the program, or as its thread
    thread_local = False
    register = False
    address_taken = False
    mentions = 0  # how many expressions name it
    region: Region | None = None  # where an automatic object lives, if not in its whole function
    align = 0  # more than its type asks for
    defined = False
    tentative = False
    data: StaticData | None = None
    constant: Number | None = None  # the value of a const scalar, for static initializers
    body: FunctionBody | None = None
    owner: Symbol | None = None  # the function that a static local belongs to
    assembly_name: str | None = None
    inline = False
    needs_external_definition = False  # some declaration rules out a mere inline definition
    plainly_inline = False  # some declaration says `inline` alone, which in GNU C89 does the same
    flags: frozenset[str] = frozenset()  # its attributes that have no argument
    visibility: str | None = None
    section: str | None = None
    tls_model: str | None = None
    array_parameter = False  # a pointer that was declared as an array
    declared_length: int | None = None  # of that array
    alias: str | None = None
    constructor: int | None = None  # the priority
    destructor: int | None = None
    if_called: tuple[Literal["error", "warning"], str] | None = None

    def __init__(self, name: str, type_: Type, at: int) -> None:
        self.name = name
        self.type = type_
        self.at = at

    @property
    def link_name(self) -> str:
        return self.assembly_name or self.name

    @property
    def may_be_missing(self) -> bool:
        """Whether only the linker knows what it is, or if it exists."""
        return "weak" in self.flags or "weakref" in self.flags

    @property
    def is_inline_definition(self) -> bool:
        """Whether its body serves only for inlining, and the function is defined elsewhere."""
        if self.body is None or self.linkage != "external":
            return False
        if self.body.extern_inline is None:
            return not self.needs_external_definition
        return self.body.extern_inline and not self.plainly_inline


class Region:
    """A block in braces, as the lifetime of the objects in it."""

    outlived = False  # it gives a statement expression's value, which is read after its end

    def __init__(self, outer: Region | None) -> None:
        self.outer = outer


class StaticData(NamedTuple):
    """The initial bytes of a static object, and by offset the addresses to be added in."""

    content: bytearray
    addresses: dict[int, tuple[Symbol, int]]


class Expression:
    """`value` is the expression's value if that is a known number and it has no effects."""

    __slots__ = ("at", "type", "value")
    type: Type
    at: int
    value: Number | None


class TypeName(NamedTuple):
    """A type as written, with the assignments that compute its variable array sizes."""

    type: Type
    at: int
    sizes: list[Expression]


class Constant(Expression):
    """A number. Only one of a type that we do not compute with can lack its value."""

    __slots__ = ()

    def __init__(self, type_: Type, at: int, value: Number | None) -> None:
        self.type, self.at, self.value = type_, at, value


class Name(Expression):
    __slots__ = ("symbol",)

    def __init__(self, symbol: Symbol, at: int) -> None:
        self.type, self.at, self.value = symbol.type, at, None
        self.symbol = symbol


class StringLiteral(Name):
    """The name of a literal's array. `content` ends with the terminating zero."""

    __slots__ = ("content",)

    def __init__(self, symbol: Symbol, at: int, content: bytes) -> None:
        super().__init__(symbol, at)
        self.content = content


class CompoundLiteral(Name):
    """The name of an unnamed object which, if automatic, is initialized on each evaluation."""

    __slots__ = ("initializer",)

    def __init__(self, symbol: Symbol, at: int, initializer: list[Initialization]) -> None:
        super().__init__(symbol, at)
        self.initializer = initializer


class Member(Expression):
    __slots__ = ("field", "record")

    def __init__(self, type_: Type, at: int, record: Expression, field: Field) -> None:
        self.type, self.at, self.value = type_, at, None
        self.record, self.field = record, field


def outermost(expression: Expression) -> Expression:
    """The struct or union that holds a member, at any depth; anything else itself."""
    while isinstance(expression, Member):
        expression = expression.record
    return expression


class Unary(Expression):
    __slots__ = ("operand",)

    def __init__(self, type_: Type, at: int, operand: Expression, value: Number | None = None):
        self.type, self.at, self.value = type_, at, value
        self.operand = operand


class Dereference(Unary):
    __slots__ = ()


class AddressOf(Unary):
    """`&x`, and the decay of an array or a function."""

    __slots__ = ()


class Convert(Unary):
    __slots__ = ()


class Negate(Unary):
    __slots__ = ()


class Complement(Unary):
    __slots__ = ()


class LogicalNot(Unary):
    __slots__ = ()


class VariadicArgument(Unary):
    """`va_arg`. The operand points to the list."""

    __slots__ = ()


class Binary(Expression):
    __slots__ = ("left", "operator", "right")

    def __init__(
        self,
        type_: Type,
        at: int,
        operator: str,
        left: Expression,
        right: Expression,
        value: Number | None = None,
    ) -> None:
        self.type, self.at, self.value = type_, at, value
        self.operator, self.left, self.right = operator, left, right


class Arithmetic(Binary):
    """Both operands have the result's width, shift counts and pointer offsets included.

    Of a complex operation, one operand may have the real type.
    """

    __slots__ = ()


class Comparison(Binary):
    __slots__ = ()


class Logical(Binary):
    __slots__ = ()


class Comma(Binary):
    __slots__ = ()


class Assignment(Binary):
    __slots__ = ()


class Update(Binary):
    """`left operator= right`, `++` or `--`, computed in the type of `right`."""

    __slots__ = ()


class PostfixUpdate(Update):
    __slots__ = ()


class Conditional(Expression):
    __slots__ = ("condition", "otherwise", "then")

    def __init__(
        self, type_: Type, at: int, condition: Expression, then: Expression, otherwise: Expression
    ) -> None:
        self.type, self.at = type_, at
        self.value = None
        if condition.value is not None:
            self.value = then.value if condition.value else otherwise.value
        self.condition, self.then, self.otherwise = condition, then, otherwise


class Call(Expression):
    __slots__ = ("arguments", "callee", "signature")

    def __init__(
        self, signature: FunctionType, at: int, callee: Expression, arguments: list[Expression]
    ) -> None:
        self.type, self.at, self.value = signature.result, at, None
        self.signature, self.callee, self.arguments = signature, callee, arguments

    @property
    def function(self) -> Symbol | None:
        """The function that is called, if the call names it."""
        name = self.callee.operand if isinstance(self.callee, AddressOf) else None
        return name.symbol if type(name) is Name and type(name.type) is FunctionType else None


class Builtin(Expression):
    """A call of a builtin that becomes graph code. `name` lacks the `__builtin_`."""

    __slots__ = ("arguments", "name")

    def __init__(self, type_: Type, at: int, name: str, arguments: list[Expression]) -> None:
        self.type, self.at, self.value = type_, at, None
        self.name, self.arguments = name, arguments


class ObjectSize(Expression):
    """`__builtin_object_size` or its dynamic form. The pointer is not evaluated."""

    __slots__ = ("dynamic", "kind", "pointer")

    def __init__(self, type_: Type, at: int, pointer: Expression, kind: int, dynamic: bool) -> None:
        self.type, self.at, self.value = type_, at, None
        self.pointer, self.kind, self.dynamic = pointer, kind, dynamic


class StatementExpression(Expression):
    __slots__ = ("block", "guard", "result")

    def __init__(self, type_: Type, block: Block, guard: Guard, result: Expression | None) -> None:
        self.type, self.at, self.value = type_, block.at, None
        self.block, self.guard, self.result = block, guard, result


class Unsupported(Expression):
    """Valid C that we do not compile. It is an error only in code that gets a graph."""

    __slots__ = ("construct",)

    def __init__(self, type_: Type, at: int, construct: str) -> None:
        self.type, self.at, self.value = type_, at, None
        self.construct = construct


class Passed(NamedTuple):
    """What a function's callers give for one of its parameters."""

    function: Symbol
    position: int


PointerValue = Expression | Passed | None


class Initialization(NamedTuple):
    """One step of an initializer. Later steps override earlier ones; no `source` means zero."""

    offset: int
    type: Type
    source: Expression | None
    bit_field: Field | None = None

    @property
    def size(self) -> int:
        """The number of bytes that the step touches."""
        field = self.bit_field
        if field is None or field.bit_width is None:
            return self.type.size
        return (field.bit_offset + field.bit_width + 7) // 8


class Guard:
    """A region that no jump may enter: a statement expression, or the scope of a local that needs
    work when it is left, for its variable length or its `cleanup` attribute.

    Guards link outwards, so one guard stands for all that are in force.
    """

    def __init__(self, outer: Guard | None, region: str, cleanup: Call | None = None):
        self.outer, self.region, self.cleanup = outer, region, cleanup


class Statement:
    has_label = False  # whether a jump can enter it other than at its start
    at = 0


class Evaluate(Statement):
    def __init__(self, expression: Expression) -> None:
        self.expression = expression


class Define(Statement):
    """The point where an automatic object is declared."""

    def __init__(self, symbol: Symbol) -> None:
        self.at = symbol.at
        self.symbol = symbol
        self.initializer: list[Initialization] | None = None
        self.guard: Guard | None = None


class Block(Statement):
    region: Region | None = None

    def __init__(self, statements: list[Statement], scoped: bool = True) -> None:
        self.statements = statements
        self.scoped = scoped
        self.has_label = any(statement.has_label for statement in statements)


class Declarations(Block):
    """The statements that a declaration amounts to."""


class If(Statement):
    def __init__(self, condition: Expression, then: Statement, otherwise: Statement | None):
        self.condition, self.then, self.otherwise = condition, then, otherwise
        self.has_label = then.has_label or (otherwise is not None and otherwise.has_label)


class Loop(Statement):
    def __init__(
        self,
        at: int,
        condition: Expression | None,
        step: Expression | None,
        body: Statement,
        tests_first: bool,
    ) -> None:
        self.at, self.condition, self.step, self.body = at, condition, step, body
        self.tests_first = tests_first
        self.has_label = body.has_label


class Label(Statement):
    """A named label, a `case` or a `default`."""

    has_label = True
    defined = False
    gotos = 0  # how many name it
    same_as: Label | None = None  # the first of a run of cases, which share one block
    number = 0  # the value of `&&label`, if that is taken
    guard: Guard | None = None

    def __init__(self, name: str, at: int) -> None:
        self.name, self.at = name, at


class Switch(Statement):
    def __init__(self, at: int, selector: Expression, guard: Guard | None) -> None:
        self.at, self.selector, self.guard = at, selector, guard
        self.cases: list[tuple[int, int, Label]] = []  # each from one value to another
        self.default: Label | None = None
        self.body = Statement()


class Goto(Statement):
    def __init__(self, at: int, label: Label, guard: Guard | None) -> None:
        self.at, self.label, self.guard = at, label, guard


class ComputedGoto(Statement):
    def __init__(self, at: int, target: Expression) -> None:
        self.at, self.target = at, target


class Barrier(Statement):
    """Inline assembly without instructions, which the optimizer must not see through.

    It is given the `shown` values. Each transfer's target gets its source, or else its own value.
    """

    def __init__(
        self,
        at: int,
        shown: list[Expression],
        transfers: list[tuple[Expression, Expression | None]],
        touches_memory: bool,
    ) -> None:
        self.at, self.shown, self.transfers = at, shown, transfers
        self.touches_memory = touches_memory


class Break(Statement):
    def __init__(self, at: int) -> None:
        self.at = at


class Continue(Statement):
    def __init__(self, at: int) -> None:
        self.at = at


class Return(Statement):
    def __init__(self, at: int, result: Expression | None) -> None:
        self.at, self.result = at, result


class FunctionBody(NamedTuple):
    parameters: list[Symbol]
    passed_as: list[Type]  # differs from a parameter's type in an old-style definition
    block: Block
    start: int
    end: int
    addressed_labels: Sequence[Label] = ()
    cleanups: Sequence[Guard] = ()
    calls_setjmp: bool = False
    extern_inline: bool | None = None  # under GNU C89's rules for `inline`; None under C99's
    float_environment: bool = False  # FENV_ACCESS is on somewhere in it
    tests_arguments: bool = False  # their sizes or number, or to rule out a forbidden call
