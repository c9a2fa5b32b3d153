"""GNU C's builtins: those that are constants, those that become graph code, and those that
stand for a library function."""

import math
from collections.abc import Callable
from functools import partial

from graftcc.frontend import tree, types
from graftcc.frontend.check import library
from graftcc.frontend.check.context import Context
from graftcc.frontend.check.declarations.initializers import Designator, IndexRange
from graftcc.frontend.check.expressions import constants, conversions, extents, operators, unary
from graftcc.frontend.check.expressions.conversions import converted, decayed
from graftcc.frontend.check.library import PREFIX
from graftcc.frontend.diagnostics import SourceError
from graftcc.frontend.parse.lexer import Token
from graftcc.frontend.tree import Builtin, Constant, Expression, TypeName
from graftcc.frontend.types import (
    INT,
    LONG,
    VOID,
    ArrayType,
    FloatType,
    PointerType,
    Type,
)
from graftcc.ir import ops

_GIVE_POINTERS = ("_address", "_return_addr", "_with_align", "_thread_pointer", "FILE", "FUNCTION")

_BIT_COUNTS = ("clz", "ctz", "popcount", "parity", "ffs", "clrsb")
#: The builtins that `lower.builtins` expands: the name there, and the signature as in `library`.
_EXPANDED = {
    **{name: (name, "iu") for name in _BIT_COUNTS},
    **{name + suffix: (name, "iz") for name in _BIT_COUNTS for suffix in ("l", "ll")},
    **{f"bswap{bits}": ("bswap", 2 * letter) for bits, letter in ((16, "h"), (32, "u"), (64, "z"))},
    **{"fabs": ("fabs", "dd"), "fabsf": ("fabs", "ff"), "fabsl": ("fabs", "DD")},
    **{f"{name}f": (name, "if") for name in ("signbit", "isnan", "isinf")},
    **{f"{name}l": (name, "iD") for name in ("signbit", "isnan", "isinf")},
    **{"copysign": ("copysign", "ddd"), "copysignf": ("copysign", "fff")},
    **{"copysignl": ("copysign", "DDD")},
    **{"abs": ("abs", "ii"), "labs": ("abs", "ll"), "llabs": ("abs", "LL")},
    **{"unreachable": ("unreachable", "v"), "trap": ("trap", "v"), "alloca": ("alloca", "pz")},
}
_FOLDED = {"clz": ops.Clz, "ctz": ops.Ctz, "ffs": ops.Ctz, "bswap": ops.Bswap}
_FOLDED |= {"popcount": ops.Popcount, "parity": ops.Popcount}
#: The library functions that an expansion calls.
_NEEDS = {
    "__builtin_trap": ("abort",),
    "__sync_synchronize": ("pthread_spin_init", "pthread_spin_lock"),
    **{f"{PREFIX}__{name}_chk": (name,) for name in library.WITH_CHECKED_FORM},
}

#: The suffix of a name, and the letter of the type that it stands for.
_PRECISIONS = (("", "d"), ("f", "f"), ("l", "D"))
_FLOAT_CONSTANTS = {
    name + suffix: (letter, value, count)
    for name, value, count in (
        ("huge_val", math.inf, 0),
        ("inf", math.inf, 0),
        ("nan", math.nan, 1),
    )
    for suffix, letter in _PRECISIONS
}
_FLOAT_TESTS = ("isnan", "isinf", "isinf_sign", "isfinite", "isnormal", "signbit")
_FLOAT_COMPARISONS = (
    *("isgreater", "isgreaterequal", "isless", "islessequal", "islessgreater", "isunordered"),
)
#: Each overflow check: its operation, and the letter of its operands' type if that is fixed.
_OVERFLOW_CHECKS = {
    f"{sign}{operation}{suffix}_overflow": (operation, letter)
    for operation in ("add", "sub", "mul")
    for sign, suffix, letter in (
        *(("", "", ""), ("s", "", "i"), ("s", "l", "l"), ("s", "ll", "L")),
        *(("u", "", "u"), ("u", "l", "z"), ("u", "ll", "Z")),
    )
}


def call(
    context: Context, spelling: str, at: int, arguments: list[Expression]
) -> Expression | None:
    """A call of a builtin, or None if the name is not one that needs its own checking."""
    for needed in _NEEDS.get(spelling, ()):
        library.function(context, needed, at)
    if spelling == "__sync_synchronize":
        return Builtin(VOID, at, "synchronize", _counted(spelling, at, arguments, 0))
    if spelling.startswith(("__sync_", "__atomic_")):
        return _refused(spelling, at, arguments)
    if spelling == "__builtin_strlen" and (length := _literal_length(at, arguments)):
        return length
    name = spelling.removeprefix(PREFIX)
    if name == spelling or (name in library.SIGNATURES and name not in _EXPANDED):
        return None
    if name in _EXPANDED:
        return _expanded(context, name, at, arguments)
    if name in _FLOAT_CONSTANTS:
        letter, value, count = _FLOAT_CONSTANTS[name]
        type_ = library.letters(context)[letter]
        for payload in _counted(spelling, at, arguments, count):
            if not isinstance(payload, tree.StringLiteral) or payload.content not in (
                b"\0",
                b"0\0",
            ):
                return tree.Unsupported(type_, at, "a NaN with a payload")
        return Constant(type_, at, value)
    if name in _FLOAT_TESTS:
        return Builtin(INT, at, name, _floats(spelling, at, _counted(spelling, at, arguments, 1)))
    if name in _FLOAT_COMPARISONS:
        return Builtin(INT, at, name, _floats(spelling, at, _counted(spelling, at, arguments, 2)))
    if name in _OVERFLOW_CHECKS:
        return _overflow_check(context, name, at, _counted(spelling, at, arguments, 3))
    if name in _SPECIAL:
        check, least, most = _SPECIAL[name]
        return check(context, at, *_counted(spelling, at, arguments, least, most))
    return _refused(spelling, at, arguments)


def _literal_length(at: int, arguments: list[Expression]) -> Expression | None:
    match arguments:
        case [tree.StringLiteral(content=content, type=ArrayType(element=Type(size=1)))]:
            return Constant(types.UNSIGNED_LONG, at, content.index(0))
    return None


def _refused(spelling: str, at: int, arguments: list[Expression]) -> Expression:
    """The result gets the type that best lets the code around it pass the checker."""
    type_: Type = types.VOID_POINTER if spelling.endswith(_GIVE_POINTERS) else INT
    if not spelling.startswith(PREFIX) and arguments:
        first = arguments[0].type
        if (
            isinstance(first, PointerType)
            and "_bool_" not in spelling
            and "compare" not in spelling
        ):
            type_ = first.target.bare
    return tree.Unsupported(type_, at, f"the builtin '{spelling}'")


def _counted(
    name: str, at: int, arguments: list[Expression], least: int, most: int = 0
) -> list[Expression]:
    if not least <= len(arguments) <= max(least, most):
        raise SourceError(at, f"'{name}' takes {least} arguments, not {len(arguments)}")
    return arguments


def _expanded(context: Context, name: str, at: int, arguments: list[Expression]) -> Expression:
    (expansion, signature), letters = _EXPANDED[name], library.letters(context)
    _counted(PREFIX + name, at, arguments, len(signature) - 1)
    operands = [
        conversions.assigned(context, argument, letters[letter], f"argument of '{PREFIX}{name}'")
        for argument, letter in zip(arguments, signature[1:], strict=True)
    ]
    builtin = Builtin(letters[signature[0]], at, expansion, operands)
    if expansion in _FOLDED and isinstance(value := operands[0].value, int):
        builtin.value = constants.evaluate(_FOLDED[expansion], operands[0].type, value)
        if expansion == "parity":
            builtin.value = int(builtin.value or 0) % 2
        elif expansion == "ffs":
            builtin.value = value and int(builtin.value or 0) + 1
    return builtin


def _floats(name: str, at: int, arguments: list[Expression]) -> list[Expression]:
    type_: Type = INT
    for argument in arguments:
        if not argument.type.is_arithmetic:
            raise SourceError(argument.at, f"'{name}' cannot take a '{argument.type}'")
        type_ = types.common_type(type_, types.promoted(argument.type))
    if type(type_) is not FloatType:
        raise SourceError(at, f"'{name}' needs a floating-point argument")
    return [converted(argument, type_) for argument in arguments]


def _overflow_check(context: Context, name: str, at: int, arguments: list[Expression]) -> Builtin:
    operation, letter = _OVERFLOW_CHECKS[name]
    left, right, result = map(decayed, arguments)
    if letter:
        type_, action = library.letters(context)[letter], f"argument of '{PREFIX}{name}'"
        left, right = (conversions.assigned(context, side, type_, action) for side in (left, right))
        result = conversions.assigned(context, result, type_.pointer(), action)
    target = result.type.target.bare if isinstance(result.type, PointerType) else VOID
    if not (left.type.is_integer and right.type.is_integer and target.is_integer):
        raise SourceError(at, f"'{PREFIX}{name}' takes two integers and a pointer to an integer")
    if target is types.BOOL:
        raise SourceError(at, f"'{PREFIX}{name}' cannot store into a '_Bool'")
    return Builtin(types.BOOL, at, f"{operation}_overflow", [left, right, result])


def _expect(context: Context, at: int, *arguments: Expression) -> Expression:
    value, expected = (
        conversions.assigned(context, argument, LONG, "argument of '__builtin_expect'")
        for argument in arguments[:2]
    )
    builtin = Builtin(LONG, at, "expect", [value, expected])
    builtin.value = None if expected.value is None else value.value
    return builtin


def _constant_p(context: Context, at: int, argument: Expression) -> Expression:
    known = argument.value is not None or isinstance(argument, tree.StringLiteral)
    return Constant(INT, at, int(known))


def _choose_expr(
    context: Context, at: int, condition: Expression, then: Expression, otherwise: Expression
) -> Expression:
    return then if constants.integer(condition, "the condition") else otherwise


def _prefetch(context: Context, at: int, address: Expression, *_: Expression) -> Expression:
    return Builtin(VOID, at, "evaluate", [decayed(address)])


def _assume_aligned(context: Context, at: int, pointer: Expression, *_: Expression) -> Expression:
    pointer = conversions.assigned(context, pointer, library.letters(context)["P"], "argument 1")
    return converted(pointer, types.VOID_POINTER)


def _object_size(
    context: Context, at: int, pointer: Expression, which: Expression, dynamic: bool = False
) -> Expression:
    """What cannot be seen from the expression alone waits until the whole file is known."""
    pointer = conversions.scalar(pointer, "the pointer")
    kind = constants.integer(which, "the kind of size")
    if not 0 <= kind <= 3:
        raise SourceError(which.at, "the kind of size must be from 0 to 3")
    room = extents.room(pointer, lambda _: extents.UNKNOWN)
    if room.exact or context.function is None:
        return Constant(types.UNSIGNED_LONG, at, room.answer(kind))
    context.function.tests_arguments = True
    context.asks_dynamic_sizes |= dynamic
    return tree.ObjectSize(types.UNSIGNED_LONG, at, pointer, kind, dynamic)


def _fpclassify(context: Context, at: int, *arguments: Expression) -> Expression:
    classes = [Constant(INT, at, constants.integer(each, "a class")) for each in arguments[:5]]
    operand = _floats("__builtin_fpclassify", at, [arguments[5]])
    return Builtin(INT, at, "fpclassify", [*classes, *operand])


def _complex(context: Context, at: int, real: Expression, imaginary: Expression) -> Expression:
    type_ = real.type.bare
    if type(type_) is not FloatType or type_.unsupported or imaginary.type.bare is not type_:
        raise SourceError(at, f"'{PREFIX}complex' takes two values of one real floating type")
    if real.value is None or imaginary.value is None:
        return Builtin(types.complex_of(type_), at, "complex", [real, imaginary])
    return Constant(types.complex_of(type_), at, tree.ComplexNumber(real.value, imaginary.value))


def _on_complex(name: str, letter: str, context: Context, at: int, z: Expression) -> Expression:
    type_ = types.complex_of(library.letters(context)[letter])
    z = conversions.assigned(context, z, type_, f"argument of '{PREFIX}{name}'")
    if name == "conj":
        return tree.Complement(
            type_, at, z, None if z.value is None else constants.complement(z.value)
        )
    part = unary.part_of(z, name == "cimag", at)
    return tree.Convert(type_.real, at, part, part.value)


def _va_list(context: Context, argument: Expression) -> Expression:
    """The address of the list. One that is an array may have become a pointer, as a parameter."""
    type_ = context.abi.va_list
    if isinstance(type_, ArrayType):
        type_ = type_.element
    elif conversions.is_lvalue(argument):
        argument = conversions.address_of(argument, argument.type.pointer(), argument.at)
    return conversions.assigned(context, argument, type_.pointer(), "the 'va_list' argument")


def _on_lists(name: str, context: Context, at: int, *lists: Expression) -> Expression:
    return Builtin(VOID, at, name, [_va_list(context, each) for each in lists])


def _va_start(context: Context, at: int, va_list: Expression, last: Expression) -> Expression:
    function = context.function
    if function is None or not function.variadic:
        raise SourceError(at, "'va_start' is used in a function without '...'")
    if not isinstance(last, tree.Name) or last.symbol is not function.last_parameter:
        problem = "the second argument of 'va_start' is not the last parameter"
        context.warning(last.at, problem, "varargs")
    return _on_lists("va_start", context, at, va_list)


def _on_rest(name: str, context: Context, at: int) -> Expression:
    """The arguments behind the `...` of an `always_inline` function, or their number."""
    if context.function is None or not context.function.variadic:
        raise SourceError(at, f"'{PREFIX}{name}' is used in a function without '...'")
    context.function.tests_arguments = True
    return Builtin(INT, at, name, [])


#: Each with the least and the most arguments that it takes.
_SPECIAL: dict[str, tuple[Callable[..., Expression], int, int]] = {
    "expect": (_expect, 2, 2),
    "expect_with_probability": (_expect, 3, 3),
    "constant_p": (_constant_p, 1, 1),
    "choose_expr": (_choose_expr, 3, 3),
    "prefetch": (_prefetch, 1, 3),
    "assume_aligned": (_assume_aligned, 2, 3),
    "object_size": (_object_size, 2, 2),
    "dynamic_object_size": (partial(_object_size, dynamic=True), 2, 2),
    "fpclassify": (_fpclassify, 6, 6),
    "complex": (_complex, 2, 2),
    **{
        name + suffix: (partial(_on_complex, name, letter), 1, 1)
        for name in ("creal", "cimag", "conj")
        for suffix, letter in _PRECISIONS
    },
    "va_start": (_va_start, 2, 2),
    **{name: (partial(_on_rest, name), 0, 0) for name in ("va_arg_pack", "va_arg_pack_len")},
    "va_copy": (partial(_on_lists, "va_copy"), 2, 2),
    "va_end": (partial(_on_lists, "evaluate"), 1, 1),
}


def variadic_argument(
    context: Context, keyword: Token, va_list: Expression, name: TypeName
) -> Expression:
    type_ = name.type.bare
    if type_.size < 0 or isinstance(type_, ArrayType):
        raise SourceError(name.at, f"'va_arg' cannot fetch a value of type '{type_}'")
    passed = types.argument_promoted(type_)
    if passed.size != type_.size:
        context.warning(name.at, f"'{type_}' is promoted to '{passed}' when passed through '...'")
    fetched = tree.VariadicArgument(passed, keyword.lexpos, _va_list(context, va_list))
    return unary.after(name.sizes, converted(fetched, type_))


def offset_of(
    context: Context, keyword: Token, name: TypeName, first: Token, path: list[Designator] | None
) -> Expression:
    at, type_, size_t = keyword.lexpos, name.type, types.UNSIGNED_LONG
    offset: Expression = Constant(size_t, at, 0)
    for step in (first, *(path or ())):
        if isinstance(step, IndexRange):
            if not isinstance(type_, ArrayType) or not step.first.type.is_integer:
                raise SourceError(step.first.at, f"'offsetof' cannot index '{type_}' with this")
            type_ = type_.element
            index, stride = converted(step.first, size_t), Constant(size_t, at, type_.size)
            distance = operators.make_arithmetic(size_t, at, "*", index, stride)
        else:
            field = unary.find_member(type_, step)
            if field.bit_width is not None:
                raise SourceError(step.lexpos, "a bit-field has no offset")
            type_, distance = field.type, Constant(size_t, at, field.offset)
        offset = operators.make_arithmetic(size_t, at, "+", offset, distance)
    return offset if offset.value is None else Constant(size_t, at, offset.value)


def same_types(context: Context, keyword: Token, left: TypeName, right: TypeName) -> Expression:
    return Constant(INT, keyword.lexpos, int(types.compatible(left.type.bare, right.type.bare)))
