"""Questions about the shape of an expression, which several topics ask."""

from collections.abc import Iterator

from graftcc.frontend import tree, types
from graftcc.frontend.check.expressions import constants
from graftcc.frontend.tree import Expression, Number, Symbol
from graftcc.frontend.types import ArrayType, PointerType


def operands(expression: Expression) -> list[Expression]:
    """All but those in a statement expression."""
    if isinstance(expression, tree.Unary):
        return [expression.operand]
    if isinstance(expression, tree.Binary):
        return [expression.left, expression.right]
    if isinstance(expression, tree.Member):
        return [expression.record]
    if isinstance(expression, tree.Call):
        return [expression.callee, *expression.arguments]
    if isinstance(expression, tree.Conditional):
        return [expression.condition, expression.then, expression.otherwise]
    if isinstance(expression, tree.Builtin):
        return expression.arguments
    if isinstance(expression, tree.CompoundLiteral):
        return [step.source for step in expression.initializer if step.source]
    return []


def parts(expression: Expression) -> Iterator[Expression]:
    waiting = [expression]
    while waiting:
        yield (part := waiting.pop())
        waiting += operands(part)


def start(expression: Expression) -> int:
    """The position of its first token, parentheses aside."""
    return min(part.at for part in parts(expression))


def unconverted(expression: Expression) -> Expression:
    while type(expression) is tree.Convert:
        expression = expression.operand
    return expression


def known(expression: Expression) -> Number | None:
    """Its value, if that follows from constants and `const` variables."""
    symbol, value = constants.static_value(expression) or (None, None)
    return value if symbol is None else None


def variable(expression: Expression) -> Symbol | None:
    """The object or function that it names."""
    return expression.symbol if type(expression) is tree.Name else None


def described(expression: Expression, otherwise: str) -> str:
    if isinstance(expression, tree.Member):
        return f"'{expression.field.name}'"
    return f"'{expression.symbol.name}'" if type(expression) is tree.Name else otherwise


def is_truth_value(expression: Expression) -> bool:
    is_test = isinstance(expression, tree.Comparison | tree.Logical | tree.LogicalNot)
    return is_test or expression.type.bare is types.BOOL


def has_effects(expression: Expression) -> bool:
    return any(
        isinstance(part, _WITH_EFFECTS) or part.type.qualifiers & (types.VOLATILE | types.ATOMIC)
        for part in parts(expression)
    )


_WITH_EFFECTS = (
    *(tree.Assignment, tree.Update, tree.Call, tree.Builtin, tree.VariadicArgument),
    *(tree.StatementExpression, tree.Unsupported),
)


def are_same(one: Expression, other: Expression) -> bool:
    """Whether two expressions without effects are spelled alike."""
    for left, right in zip(parts(one), parts(other), strict=False):
        if type(left) is not type(right) or _own_part(left) != _own_part(right):
            return False
    return not has_effects(one)


def _own_part(expression: Expression) -> object:
    names = ("symbol", "operator", "field")
    return expression.type.size, expression.value, [getattr(expression, n, None) for n in names]


def indexed(lvalue: Expression) -> tuple[Expression, Expression | None] | None:
    """The array, and the offset in bytes, of an element that no pointer variable leads to."""
    if type(lvalue) is not tree.Dereference:
        return None
    pointer, offset = lvalue.operand, None
    if type(pointer) is tree.Arithmetic:
        offset, pointer = pointer.right, pointer.left
    if type(pointer) is tree.AddressOf and isinstance(pointer.operand.type, ArrayType):
        return pointer.operand, offset
    return None


def whole(lvalue: Expression) -> Expression:
    """The outermost object that holds a member or an element."""
    while element := indexed(lvalue := tree.outermost(lvalue)):
        lvalue = element[0]
    return lvalue


def without_offset(pointer: Expression) -> Expression:
    while isinstance(pointer.type, PointerType):
        if type(pointer) is tree.Convert:
            pointer = pointer.operand
        elif type(pointer) is tree.Arithmetic:
            pointer = pointer.left
        else:
            break
    return pointer


def pointee(pointer: Expression) -> Expression | None:
    """The named object or the literal that an address plainly lies in."""
    if isinstance(pointer.type, PointerType):
        pointer = without_offset(pointer)
        if type(pointer) is not tree.AddressOf:
            return None
        pointer = pointer.operand
    elif not isinstance(pointer.type, ArrayType):
        return None
    return holder if isinstance(holder := whole(pointer), tree.Name) else None


def room(pointer: Expression) -> tuple[Expression, int] | None:
    """The variable that a pointer is the very address of, with its size."""
    pointer = unconverted(pointer)
    if type(pointer) is not tree.AddressOf or type(target := pointer.operand) is not tree.Name:
        return None
    is_own = target.symbol.linkage is None or target.symbol.defined or target.symbol.tentative
    return (target, target.type.size) if is_own and target.type.size > 0 else None


def library_name(call: tree.Call) -> str:
    """The name of a called function that the file leaves to others, or ''."""
    function = call.function
    if function is None or function.linkage != "external":
        return ""
    return "" if function.defined and not function.is_inline_definition else function.name


def text_of(pointer: Expression) -> bytes | None:
    """The content of a narrow string literal, without its last zero."""
    pointer = unconverted(pointer)
    literal = pointer.operand if type(pointer) is tree.AddressOf else pointer
    if isinstance(literal, tree.StringLiteral) and isinstance(literal.type, ArrayType):
        return literal.content[:-1] if literal.type.element.size == 1 else None
    return None


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
