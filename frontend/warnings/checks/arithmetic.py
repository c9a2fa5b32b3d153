"""Constants and conversions that lose a value: overflow, bad shifts, division by zero."""

import operator

from graftcc.frontend import tree, types
from graftcc.frontend.parse.lexer import Token
from graftcc.frontend.tree import Expression, TypeName
from graftcc.frontend.types import FloatType, FunctionType, IntegerType, PointerType, Type
from graftcc.frontend.warnings import shapes
from graftcc.frontend.warnings.watch import (
    ASSIGNMENT,
    CALL,
    CAST,
    CONVERSION,
    Watch,
    binary,
    check,
)

_EXACT = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_ABSOLUTE = {"abs": types.INT, "labs": types.LONG, "llabs": types.LONG_LONG}


@check("div-by-zero", *binary("/ % /= %="))
def _division(watch: Watch, result: Expression, left: Expression, _: Token, by: Expression) -> None:
    # gcc sees only a constant, and clang only the division of integers.
    divisor = shapes.known(by) if left.type.is_integer else by.value
    if divisor == 0 and by.type.is_integer:
        watch.warn_if_run(result.at, "div-by-zero", "division by zero")


@check(
    "shift-count-negative shift-count-overflow shift-overflow shift-negative-value",
    *binary("<< >> <<= >>="),
)
def _shift(watch: Watch, result: tree.Binary, left: Expression, _: Token, by: Expression) -> None:
    type_, count, at = result.right.type.bare, by.value, result.at
    bits = 8 * type_.size
    if count is not None and count < 0:
        watch.warn_if_run(at, "shift-count-negative", f"the shift count {count} is negative")
    elif count is not None and count >= bits:
        problem = f"a shift by {count} is too far for '{type_}', which has {bits} bits"
        watch.warn_if_run(at, "shift-count-overflow", problem)
    elif result.operator == "<<" and left.value is not None and types.is_signed(type_):
        value = int(left.value)
        if value < 0 and watch.context.dialect.year >= 1999:
            watch.warn_if_run(at, "shift-negative-value", f"left shift of the negative {value}")
        elif value > 0 and count is not None and value << int(count) >> bits:
            watch.warn_if_run(at, "shift-overflow", f"{value} << {count} overflows '{type_}'")


@check("overflow", *binary("+ - *"))
def _overflow(watch: Watch, result: tree.Binary, *_: object) -> None:
    if result.value is None or not types.is_signed(result.type) or result.operator not in _EXACT:
        return
    exact = _EXACT[result.operator](result.left.value, result.right.value)
    if exact != result.value and result.left.at != result.at and result.right.at != result.at:
        problem = f"{exact} overflows '{result.type}', and becomes {result.value}"
        watch.warn_if_run(result.at, "overflow", problem)


@check("overflow", "unary: - expression")
def _negation(watch: Watch, result: Expression, _: Token, operand: Expression) -> None:
    if result.value and result.value == operand.value and types.is_signed(result.type):
        problem = f"{-result.value} overflows '{result.type}', and becomes {result.value}"
        watch.warn_if_run(result.at, "overflow", problem)


@check("overflow constant-conversion literal-conversion", CONVERSION)
def _conversion(watch: Watch, source: Expression, target: Type) -> None:
    value, at = source.value, source.at
    if value is None or not isinstance(target, IntegerType) or target is types.BOOL:
        return
    bits = 8 * target.size
    if isinstance(value, float):
        if not target.minimum - 1 < value < target.maximum + 1:
            watch.warn_if_run(at, "overflow", f"{value:g} is out of the range of '{target}'")
        elif value != int(value) and _is_decimal_literal(watch, source):
            problem = f"conversion to '{target}' changes {value:g} to {int(value)}"
            watch.warn_if_run(at, "literal-conversion", problem)
    elif not target.minimum <= value <= target.maximum:
        problem = f"conversion to '{target}' changes {value} to {target.wrap(value)}"
        if not -(1 << bits - 1) <= value < 1 << bits:  # else all its bits are kept
            watch.warn_if_run(at, "overflow", problem)
        elif (
            target.signed
            and types.is_signed(source.type)
            and watch.text[at] != "0"
            and _is_decimal_literal(watch, source)
            and watch.text[max(at - 80, 0) : at].rstrip().endswith(("=", "return"))
        ):
            watch.warn_if_run(at, "constant-conversion", problem)


def _is_decimal_literal(watch: Watch, source: Expression) -> bool:
    is_number = type(source) is tree.Constant and watch.text[source.at] in "-.0123456789"
    is_cast = watch.text[max(source.at - 8, 0) : source.at].rstrip().endswith(")")
    return is_number and not is_cast and watch.is_written(source.at)


@check("overflow", ASSIGNMENT)
def _bit_field(watch: Watch, result: tree.Binary, left: Expression, *_: object) -> None:
    value = result.right.value
    if value is not None and type(left) is tree.Member and (bits := left.field.bit_width):
        if (types.is_signed(left.type) and value < 0) or not types.is_signed(left.type):
            value = min(value, types.SIGNED_BY_SIZE[left.type.size].wrap(int(value)), key=abs)
        if not -(1 << bits - 1) <= value < 1 << bits:
            problem = (
                f"{value} does not fit the {shapes.counted(bits, 'bit')} of '{left.field.name}'"
            )
            watch.warn_if_run(result.at, "overflow", problem)


@check("int-to-pointer-cast pointer-to-int-cast", CAST)
def _cast(
    watch: Watch, _: object, opening: Token, name: TypeName, __: Token, operand: Expression
) -> None:
    source, target = operand.type.bare, name.type.bare
    if isinstance(source, PointerType) and _is_narrow(target):
        problem = f"the cast from '{source}' to '{target}' loses bits; did you mean 'intptr_t'?"
        watch.warn(opening.lexpos, "pointer-to-int-cast", problem)
    elif isinstance(target, PointerType) and _is_narrow(source) and operand.value is None:
        problem = f"cast to '{target}' from the smaller '{source}'; cast to 'intptr_t' first"
        watch.warn(opening.lexpos, "int-to-pointer-cast", problem)


def _is_narrow(type_: Type) -> bool:
    is_plain = type(type_) is IntegerType and type_ is not types.BOOL
    return is_plain and type_.size < types.VOID_POINTER.size


@check("cast-function-type", CAST)
def _function_cast(
    watch: Watch, _: object, opening: Token, name: TypeName, __: Token, operand: Expression
) -> None:
    ends = [
        each.target if isinstance(each, PointerType) else each for each in (operand.type, name.type)
    ]
    shapes_of = [
        _shape(each) for each in ends if isinstance(each, FunctionType) and each.prototyped
    ]
    if len(shapes_of) == 2 and [types.VOID] not in shapes_of and shapes_of[0] != shapes_of[1]:
        problem = f"cast between the incompatible functions '{ends[0]}' and '{ends[1]}'"
        if not any(isinstance(each, FunctionType) and each.variadic for each in ends):
            watch.warn(opening.lexpos, "cast-function-type", problem)


def _shape(function: FunctionType) -> list[object]:
    """As in gcc, any pointer will do for another, and any integer for one of its size."""
    return [
        "*" if isinstance(each, PointerType) else each.size if each.is_integer else each
        for each in (function.result, *(function.parameters or ()))
    ]


@check("pointer-compare", *binary("== !="), word="'\\0'")
def _null_character(
    watch: Watch, result: Expression, left: Expression, _: Token, right: Expression
) -> None:
    for one, other in ((left, right), (right, left)):
        is_character = type(other) is tree.Constant and watch.text[other.at] == "'"
        if is_character and not one.type.is_arithmetic and other.type is types.INT:
            problem = "a pointer is compared with the character '\\0'; did you forget a '*'?"
            watch.warn(result.at, "pointer-compare", problem)


@check("absolute-value", CALL, word="abs")
def _absolute(watch: Watch, call: tree.Call, arguments: list[Expression]) -> None:
    name = shapes.library_name(call)
    floats = {"fabsf": types.FLOAT, "fabs": types.DOUBLE, "fabsl": watch.context.abi.long_double}
    wanted = _ABSOLUTE.get(name) or floats.get(name)
    if wanted is None or len(arguments) != 1 or not watch.context.dialect.builtins:
        return
    given = types.promoted(arguments[0].type)
    fitting = floats if isinstance(given, FloatType) else _ABSOLUTE
    if given.is_integer and not types.is_signed(given) and type(arguments[0].type) is IntegerType:
        watch.warn(call.at, "absolute-value", f"the absolute value of an '{given}' is itself")
    elif name not in fitting or given.size > wanted.size:
        for better in [each for each in fitting if fitting[each] is given]:
            problem = f"'{name}' takes '{wanted}', not '{given}'; did you mean '{better}'?"
            watch.warn(call.at, "absolute-value", problem)
