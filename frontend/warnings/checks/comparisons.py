"""Comparisons whose result is known, or not the one that the text suggests."""

import operator

from graftcc.frontend import tree, types
from graftcc.frontend.check.expressions import conversions
from graftcc.frontend.parse.lexer import Token
from graftcc.frontend.tree import Expression, Number
from graftcc.frontend.types import ArrayType, EnumType, FloatType, IntegerType, Type
from graftcc.frontend.warnings import shapes
from graftcc.frontend.warnings.watch import CONVERSION, Watch, binary, check

_HOLDS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_HOLDS |= {"==": operator.eq, "!=": operator.ne}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
_COMPARISONS = binary(" ".join(_HOLDS))
_OUT_OF_RANGE = "tautological-constant-out-of-range-compare"


def _always(holds: bool) -> str:
    return "always true" if holds else "always false"


def _cannot_be_negative(expression: Expression) -> bool:
    """Errs towards yes: it takes sums and products not to overflow."""
    if (value := shapes.known(expression)) is not None:
        return value >= 0
    if not types.is_signed(expression.type) or shapes.is_truth_value(expression):
        return True
    if isinstance(expression, tree.Convert):
        inner = expression.operand
        keeps_value = inner.type.size < expression.type.size or types.is_signed(inner.type)
        keeps_value = keeps_value or conversions.bit_width(inner) is not None
        return inner.type.is_integer and keeps_value and _cannot_be_negative(inner)
    if isinstance(expression, tree.Conditional):
        return _cannot_be_negative(expression.then) and _cannot_be_negative(expression.otherwise)
    if isinstance(expression, tree.Assignment | tree.Comma):
        return _cannot_be_negative(expression.right)
    if isinstance(expression, tree.Arithmetic):
        left, right = _cannot_be_negative(expression.left), _cannot_be_negative(expression.right)
        by_operator = {"&": left or right, "%": left, ">>": left, "-": False}
        return by_operator.get(expression.operator, left and right)
    if isinstance(expression, tree.Call):
        return shapes.library_name(expression) in ("abs", "labs", "llabs")
    return isinstance(expression, tree.Builtin | tree.StatementExpression | tree.Unsupported)


def _lacks_top_bit(unsigned: Expression, bits: int) -> bool:
    if (value := shapes.known(unsigned)) is not None:
        return bool(value < 1 << bits - 1)
    if isinstance(unsigned, tree.Arithmetic) and unsigned.operator in ("&", "%", ">>", "/"):
        return True
    return 8 * shapes.unconverted(unsigned).type.size < bits


@check("sign-compare", *_COMPARISONS)
def _signs(
    watch: Watch, result: tree.Binary, left: Expression, _: Token, right: Expression
) -> None:
    common = result.left.type
    if not isinstance(common, IntegerType) or common.signed or result.value is not None:
        return
    if EnumType in (type(left.type), type(right.type)):
        return
    signed, unsigned = (right, left) if _cannot_be_negative(left) else (left, right)
    if _cannot_be_negative(signed):
        return
    if result.operator in ("==", "!=") and _lacks_top_bit(unsigned, 8 * common.size):
        return
    problem = f"comparison of integers of different signs: '{left.type}' and '{right.type}'"
    watch.warn_if_run(result.at, "sign-compare", f"{problem}; a negative one counts as huge")


@check("sign-compare", "expression: expression ? expressions : expression")
def _chosen_sign(watch: Watch, result: Expression, *symbols: Expression) -> None:
    type_, sides = result.type, (symbols[2], symbols[4])
    if not isinstance(type_, IntegerType) or type_.signed or symbols[0].value is not None:
        return
    if EnumType not in (type(each.type) for each in sides):
        for side in (each for each in sides if not _cannot_be_negative(each)):
            problem = f"'?:' turns this '{side.type}' into '{type_}', the type of its other side"
            watch.warn_if_run(side.at, "sign-compare", problem)


def _with_constant(comparison: Expression) -> tuple[Expression, str, Number] | None:
    """It as `variable part, operator, constant`."""
    if not isinstance(comparison, tree.Comparison):
        return None
    left, symbol, right = comparison.left, comparison.operator, comparison.right
    if left.value is not None:
        left, symbol, right = right, _MIRRORED[symbol], left
    if right.value is None or left.value is not None or not left.type.is_integer:
        return None
    return left, symbol, right.value


@check(f"type-limits bool-compare {_OUT_OF_RANGE}", *_COMPARISONS)
def _range(
    watch: Watch, result: tree.Binary, left: Expression, _: Token, right: Expression
) -> None:
    if not (form := _with_constant(result)):
        return
    converted, symbol, constant = form
    operand, other = (left, right) if left.value is None else (right, left)
    type_ = operand.type.bare
    if shapes.is_truth_value(operand):
        low, high, name, what = 0, 1, "bool-compare", "a truth value"
    elif type(type_) is IntegerType and (types.is_signed(converted.type) or not type_.signed):
        low, high, name, what = type_.minimum, type_.maximum, "type-limits", f"'{type_}'"
        if not low <= constant <= high:
            name = _OUT_OF_RANGE if watch.is_written(other.at) else name
        elif other in watch.enum_of or (type_.size >= 4 and constant != 0):
            return
    else:
        return
    samples = (low, high, min(max(constant, low), high))
    outcomes = {_HOLDS[symbol](each, constant) for each in samples}
    if len(outcomes) == 1 and watch.is_written(result.at):
        problem = f"'{symbol} {constant}' is {_always(outcomes.pop())} of {what}"
        watch.warn_if_run(result.at, name, f"{problem}, which is from {low} to {high}")


@check("tautological-compare array-compare", *_COMPARISONS)
def _tautology(
    watch: Watch, result: tree.Binary, left: Expression, _: Token, right: Expression
) -> None:
    at, symbol = result.at, result.operator
    if isinstance(left.type, ArrayType) and isinstance(right.type, ArrayType):
        if shapes.variable(left) and shapes.variable(right):
            problem = (
                "this compares the addresses of two arrays; did you mean 'strcmp' or 'memcmp'?"
            )
            watch.warn_if_written(at, "array-compare", problem)
    elif isinstance(left, tree.Name | tree.Member | tree.Dereference) and shapes.are_same(
        left, right
    ):
        if not isinstance(left.type, FloatType) and _are_spelled_alike(watch, left, right):
            problem = f"a comparison of a value with itself is {_always(_HOLDS[symbol](0, 0))}"
            watch.warn_if_written(at, "tautological-compare", problem)
    elif symbol in ("==", "!=") and isinstance(left, tree.Arithmetic) and left.value is None:
        mask, wanted = left.right.value, right.value
        if isinstance(mask, int) and isinstance(wanted, int) and min(mask, wanted) >= 0:
            never = {"&": wanted & ~mask, "|": mask & ~wanted}.get(left.operator)
            if never and watch.is_written(left.at):
                problem = f"'{left.operator} {mask}' never gives {wanted}"
                problem += f", so this is {_always(symbol == '!=')}"
                watch.warn_if_written(at, "tautological-compare", problem)


def _are_spelled_alike(watch: Watch, left: Expression, right: Expression) -> bool:
    """Unlike `a[1]` and `*(a + 1)`, which have one tree."""
    one, other = ([watch.text[part.at] for part in shapes.parts(each)] for each in (left, right))
    return one == other and _is_spelled(watch, left, right)


def _is_spelled(watch: Watch, *expressions: Expression) -> bool:
    return watch.is_written(*(part.at for each in expressions for part in shapes.parts(each)))


@check("tautological-overlap-compare", *binary("&& ||"))
def _overlap(watch: Watch, result: tree.Binary, *_: object) -> None:
    one, other = _with_constant(result.left), _with_constant(result.right)
    if not one or not other or one[0].type is not other[0].type:
        return
    subject = shapes.unconverted(one[0])
    if not shapes.variable(subject) or not shapes.are_same(one[0], other[0]):
        return
    combine = all if result.operator == "&&" else any
    outcomes = {
        combine(_HOLDS[symbol](sample + step, constant) for _, symbol, constant in (one, other))
        for sample in (one[2], other[2])
        for step in (-1, 0, 1)
    }
    if len(outcomes) == 1 and _is_spelled(watch, result):
        better = "||" if result.operator == "&&" else "&&"
        problem = f"together these comparisons are {_always(outcomes.pop())}"
        watch.warn_if_run(
            result.at, "tautological-overlap-compare", f"{problem}; did you mean '{better}'?"
        )


def _enum(watch: Watch, expression: Expression) -> Type | None:
    type_ = expression.type.bare
    return type_ if isinstance(type_, EnumType) else watch.enum_of.get(expression)


@check("enum-compare", *_COMPARISONS, word="enum")
def _enums(watch: Watch, result: Expression, left: Expression, _: Token, right: Expression) -> None:
    one, other = _enum(watch, left), _enum(watch, right)
    if one and other and one is not other:
        watch.warn_if_written(result.at, "enum-compare", f"comparison of '{one}' with '{other}'")


@check("enum-conversion", CONVERSION, word="enum")
def _enum_conversion(watch: Watch, source: Expression, target: Type) -> None:
    if (
        isinstance(target, EnumType)
        and (given := _enum(watch, source))
        and given is not target
        and ("<" not in given.name or "<" in target.name)
    ):
        watch.warn(source.at, "enum-conversion", f"conversion from '{given}' to '{target}'")
