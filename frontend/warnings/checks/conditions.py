"""Conditions and operators that do not mean what they seem to."""

import re

from graftcc.frontend import tree, types
from graftcc.frontend.parse.lexer import Token
from graftcc.frontend.tree import Expression
from graftcc.frontend.types import ArrayType, FunctionType, PointerType
from graftcc.frontend.warnings import shapes
from graftcc.frontend.warnings.watch import ASSIGNMENT, CONDITION, Watch, binary, check

_COMPARISONS = "== != < > <= >="
#: For an operator, those in its operands that bind tighter than most readers expect.
_SURPRISING = {
    **dict.fromkeys(("<<", ">>"), "+ -"),
    "||": "&&",
    "|": f"& ^ + - {_COMPARISONS}",
    "^": f"& + - {_COMPARISONS}",
    "&": f"+ - {_COMPARISONS}",
    **dict.fromkeys(("==", "!="), _COMPARISONS),
    **dict.fromkeys(("<", ">", "<=", ">="), "< > <= >="),
}


def _bare_operator(watch: Watch, expression: Expression) -> str:
    """The operator that an operand was written with, unless it is in parentheses."""
    is_binary = isinstance(expression, tree.Arithmetic | tree.Comparison | tree.Logical)
    if not is_binary or expression in watch.parenthesized:
        return ""
    assert isinstance(expression, tree.Binary)
    return expression.operator if watch.text.startswith(expression.operator, expression.at) else ""


@check("parentheses", *binary(" ".join(_SURPRISING)))
def _precedence(watch: Watch, _: object, left: Expression, token: Token, right: Expression) -> None:
    outer = token.type
    for operand in (left, right):
        inner = _bare_operator(watch, operand)
        if inner in _SURPRISING[outer].split():
            problem = (
                f"'{inner}' binds tighter than '{outer}'; add parentheses to say what is meant"
            )
            if outer in _COMPARISONS.split():
                problem = (
                    f"'a {inner} b {outer} c' compares a truth value; join two tests with '&&'"
                )
            watch.warn(operand.at, "parentheses", problem)
            return
    if (
        outer in "&|"
        and _is_bare_not(watch, left)
        and not shapes.is_truth_value(right)
        and right.value not in (0, 1)
    ):
        problem = f"'!' applies only to the left of '{outer}'; add parentheses"
        watch.warn_if_written(left.at, "parentheses", problem)


def _is_bare_not(watch: Watch, expression: Expression) -> bool:
    if not isinstance(expression, tree.LogicalNot) or expression in watch.parenthesized:
        return False
    return not shapes.is_truth_value(expression.operand) and expression.value is None


@check("logical-not-parentheses", *binary(_COMPARISONS))
def _negated(watch: Watch, _: object, left: Expression, token: Token, right: Expression) -> None:
    if _is_bare_not(watch, left) and not shapes.is_truth_value(shapes.unconverted(right)):
        problem = (
            f"'!' applies only to the left of '{token.type}'; did you mean '!(a {token.type} b)'?"
        )
        watch.warn_if_written(left.at, "logical-not-parentheses", problem)


_AS_TRUTH = "address parentheses int-in-bool-context tautological-bitwise-compare"


@check(_AS_TRUTH, CONDITION)
def _condition(watch: Watch, _: Expression, test: Expression) -> None:
    if type(test) is tree.Assignment and test not in watch.parenthesized:
        problem = "an assignment is used as a condition; did you mean '=='?"
        watch.warn(test.at, "parentheses", problem, (test.at, "if not, put it in parentheses"))
    _truth(watch, test)


@check(_AS_TRUTH, "unary: ! expression")
def _not(watch: Watch, _: Expression, __: Token, operand: Expression) -> None:
    _truth(watch, operand)


@check(_AS_TRUTH, "expression: expression ? expressions : expression")
def _choice(watch: Watch, _: Expression, test: Expression, *__: object) -> None:
    _truth(watch, test)
    if (symbol := _bare_operator(watch, test)) in ("+", "-", "*"):
        assert isinstance(test, tree.Binary)
        if shapes.is_truth_value(test.right) and test.right.type is types.INT:
            problem = f"'{symbol}' binds tighter than '?:'; add parentheses to say what is meant"
            watch.warn_if_written(test.at, "parentheses", problem)


@check(f"{_AS_TRUTH} constant-logical-operand", *binary("&& ||"))
def _logical(watch: Watch, _: object, left: Expression, token: Token, right: Expression) -> None:
    _truth(watch, left)
    _truth(watch, right)
    are_numbers = left.type.is_integer and right.type.is_integer
    if (
        are_numbers
        and left.type.bare is not types.BOOL
        and right.value not in (None, 0, 1)
        and watch.is_written(right.at)
    ):
        problem = f"the constant {right.value} is always true as an operand of '{token.type}'"
        problem += f"; did you mean a comparison, or '{token.type[0]}'?"
        watch.warn_if_written(token.lexpos, "constant-logical-operand", problem)


def _truth(watch: Watch, test: Expression) -> None:
    """An expression that is compared with zero."""
    if isinstance(test, tree.Arithmetic) and test.value is None and test.type.is_integer:
        symbol = test.operator if watch.text.startswith(test.operator, test.at) else ""
        if symbol == "*" or (symbol == "<<" and types.is_signed(test.type)):
            better = "&&" if symbol == "*" else "<"
            problem = f"the result of '{symbol}' is used as a truth value; did you mean '{better}'?"
            watch.warn_if_written(test.at, "int-in-bool-context", problem)
        elif symbol == "|" and test.right.value and watch.is_written(test.right.at):
            problem = f"'| {test.right.value}' is always true; did you mean '&'?"
            watch.warn_if_written(test.at, "tautological-bitwise-compare", problem)
    elif isinstance(test, tree.Conditional) and test.type.is_integer and test.value is None:
        values = {test.then.value, test.otherwise.value}
        if not values & {None, 0} and values != {1}:
            problem = "both sides of this '?:' are true; are parentheses missing?"
            watch.warn_if_written(test.at, "int-in-bool-context", problem)
    elif not test.type.is_arithmetic:
        _never_null(watch, test, test.at)


def _never_null(watch: Watch, pointer: Expression, at: int) -> None:
    is_address = type(pointer) is tree.AddressOf
    target = shapes.operands(pointer)[0] if is_address else pointer
    if not is_address and not isinstance(target.type, ArrayType | FunctionType):
        return
    if symbol := shapes.variable(target):
        if symbol.may_be_missing or symbol.assembly_name or watch.context.weak_names:
            return
    elif not isinstance(target, tree.Member) or (is_address and not target.field.offset):
        return
    if watch.is_written(target.at):
        problem = f"the address of {shapes.described(target, '')} is never null"
        problem += "; did you mean to call it?" * isinstance(target.type, FunctionType)
        watch.warn_if_written(at, "address", problem)


@check("address", *binary(_COMPARISONS))
def _addresses(watch: Watch, _: object, left: Expression, token: Token, right: Expression) -> None:
    for one, other in ((left, right), (right, left)):
        if isinstance(one, tree.StringLiteral) and other.value is None:
            if watch.text[one.at] != "_":  # not `__func__`
                problem = "this compares the address of a string literal; did you mean 'strcmp'?"
                watch.warn_if_written(token.lexpos, "address", problem)
        elif other.value == 0 and token.type in ("==", "!=") and not one.type.is_arithmetic:
            _never_null(watch, one, token.lexpos)


@check("bool-operation", "unary: ~ expression")
def _complement(watch: Watch, result: Expression, _: Token, operand: Expression) -> None:
    if shapes.is_truth_value(operand) and operand.value is None:
        problem = "'~' of a truth value is never zero; did you mean '!'?"
        watch.warn_if_written(result.at, "bool-operation", problem)


@check("bool-operation", "unary: unary ++", "unary: unary --", "unary: ++ unary", "unary: -- unary")
def _count(watch: Watch, result: tree.Update, *_: object) -> None:
    if result.type is types.BOOL:
        problem = f"'{2 * result.operator}' does not count in a '_Bool'"
        watch.warn_if_written(result.at, "bool-operation", problem)


@check("string-plus-int string-plus-char", *binary("+"))
def _append(watch: Watch, sum_: Expression, left: Expression, _: Token, right: Expression) -> None:
    if not isinstance(sum_.type, PointerType) or sum_.type.target.bare is not watch.context.char:
        return
    if isinstance(left, tree.StringLiteral) and watch.text[left.at] == '"':
        if right.value is None and watch.is_written(left.at):
            problem = "'+' does not append a number to a string; to index it, write '&text[n]'"
            watch.warn_if_written(sum_.at, "string-plus-int", problem)
    elif type(right) is tree.Constant and watch.text[right.at] == "'":
        problem = "'+' does not append a character to a string"
        watch.warn_if_written(sum_.at, "string-plus-char", problem)


@check("parentheses", ASSIGNMENT)
def _swapped(watch: Watch, _: object, __: Expression, token: Token, right: Expression) -> None:
    written = watch.text[token.lexpos - 1 : token.lexpos + 3]
    if written in (" =+ ", " =- ") and watch.is_written(token.lexpos, token.lexpos + 1):
        problem = f"'={written[2]}' assigns a signed value; did you mean '{written[2]}='?"
        watch.warn(token.lexpos, "parentheses", problem)


@check("xor-used-as-pow", *binary("^"))
def _power(watch: Watch, result: Expression, left: Expression, _: Token, right: Expression) -> None:
    if result.value is not None and left.value in (2, 10) and right.at - left.at < 9:
        written = re.match(r"(2|10) ?\^ ?([1-9]\d*)\b", watch.text[left.at : left.at + 20])
        if written and watch.is_written(left.at, right.at):
            problem = f"'^' is an exclusive or, not a power: '{written[0]}' is {result.value}"
            watch.warn(result.at, "xor-used-as-pow", problem)
