"""Expressions without an effect, and those whose effects have no order."""

from graftcc.frontend import tree, types
from graftcc.frontend.check.declarations.functions import Start
from graftcc.frontend.parse.lexer import Token
from graftcc.frontend.tree import Expression, Symbol
from graftcc.frontend.types import FunctionType
from graftcc.frontend.warnings import shapes
from graftcc.frontend.warnings.watch import ASSIGNMENT, CALL, FUNCTION, Watch, binary, check


@check("unused-value", FUNCTION)
def _statements(watch: Watch, _: None, start: Start, *__: object) -> None:
    if not watch.is_system(start.head.symbol.at):
        for statement in watch.flow(start.head.symbol).statements:
            if isinstance(statement, tree.Evaluate):
                _discarded(watch, statement.expression)


@check("unused-value", "expressions: expressions , expression")
def _comma(watch: Watch, result: tree.Comma, *_: object) -> None:
    _discarded(watch, result.left, "the left operand of ','")


def _discarded(watch: Watch, value: Expression, what: str = "this statement") -> None:
    while isinstance(value, tree.Comma | tree.Logical):
        value = value.right
    if value.type.bare is types.VOID or isinstance(value, tree.Assignment | tree.Update):
        return
    hint = ""
    if isinstance(value, tree.Call):
        if watch.has(value.function, "pure") or watch.has(value.function, "const"):
            problem = "this call has no effect, and its result is not used"
            watch.warn_if_written(value.at, "unused-value", problem)
        return
    if isinstance(value, tree.Comparison):
        hint = "; did you mean '='?" * (value.operator == "==")
    elif isinstance(value, tree.AddressOf) and isinstance(value.operand.type, FunctionType):
        hint = "; did you mean to call it?"
    elif isinstance(value, tree.Dereference) and isinstance(value.operand, tree.PostfixUpdate):
        hint = f"; did you mean '(*p){2 * value.operand.operator}'?"
    elif isinstance(value, tree.Arithmetic) and watch.text.startswith(value.operator, value.at):
        hint = f"; did you mean '{value.operator}='?"
    if not shapes.has_effects(value):
        watch.warn_if_written(value.at, "unused-value", f"{what} has no effect{hint}")
    elif isinstance(value, _COMPUTED) and not value.type.qualifiers & ~types.CONST:
        watch.warn_if_written(value.at, "unused-value", f"this value is not used{hint}")


_COMPUTED = (
    *(tree.Arithmetic, tree.Comparison, tree.Dereference, tree.Negate, tree.Complement),
    *(tree.LogicalNot, tree.Member),
)


@check("self-assign", ASSIGNMENT)
def _self(watch: Watch, result: Expression, left: Expression, _: Token, right: Expression) -> None:
    symbol = shapes.variable(left)
    if symbol and shapes.are_same(left, right) and watch.is_written(left.at, right.at):
        watch.warn(result.at, "self-assign", f"'{symbol.name}' is assigned to itself")


def _changed(expression: Expression, unsequenced: bool = False) -> set[Symbol | None]:
    """The variables that it changes; if `unsequenced`, perhaps only after giving its value."""
    changed, waiting = set(), [expression]
    while waiting:
        part = waiting.pop()
        if isinstance(part, tree.Assignment | tree.Update):
            changed.add(shapes.variable(part.left))
        if not (unsequenced and isinstance(part, _SEQUENCED)):
            waiting += shapes.operands(part)
    return changed - {None}


_SEQUENCED = (tree.Call, tree.Comma, tree.Logical, tree.Conditional, tree.Builtin)


def _used(expression: Expression) -> set[Symbol | None]:
    parts = list(shapes.parts(expression))
    addressed = {part.operand for part in parts if isinstance(part, tree.AddressOf)}
    return {shapes.variable(part) for part in parts if part not in addressed}


def _report(watch: Watch, at: int, symbols: set[Symbol | None]) -> None:
    for symbol in filter(None, symbols):
        problem = f"'{symbol.name}' is changed and used with no order between the two"
        watch.warn_if_run(at, "sequence-point", problem)


@check(
    "sequence-point",
    ASSIGNMENT,
    "unary: unary ++",
    "unary: unary --",
    "unary: ++ unary",
    "unary: -- unary",
    *binary("+= -= *= /= %= &= |= ^= <<= >>="),
)
def _change(watch: Watch, result: tree.Binary, *_: object) -> None:
    if symbol := shapes.variable(result.left):
        if watch.latest_change > result.at:
            _report(watch, result.at, _changed(result.right, unsequenced=True) & {symbol})
        watch.latest_change = max(watch.latest_change, result.at)
    else:
        _unordered(watch, result.at, [result.left, result.right])
        inner = shapes.unconverted(result.right)
        if isinstance(inner, tree.Update) and shapes.are_same(inner.left, result.left):
            problem = "this is changed twice with no order between the two"
            watch.warn_if_run(result.at, "sequence-point", problem)


@check("sequence-point", *binary("+ - * / % & | ^ << >> == != < > <= >="))
def _operands(
    watch: Watch, result: Expression, left: Expression, _: Token, right: Expression
) -> None:
    _unordered(watch, result.at, [left, right])


@check("sequence-point", CALL)
def _arguments(watch: Watch, call: tree.Call, arguments: list[Expression]) -> None:
    _unordered(watch, call.at, call.arguments)


def _unordered(watch: Watch, at: int, operands: list[Expression]) -> None:
    if watch.latest_change >= 0 and watch.text.find(";", watch.latest_change, at) < 0:
        for one in operands[:_MOST_OPERANDS]:
            if changed := _changed(one):
                for other in operands:
                    _report(watch, at, changed & _used(other) if other is not one else set())


_MOST_OPERANDS = 20
