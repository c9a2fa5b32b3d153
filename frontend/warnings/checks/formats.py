"""The formats of `printf`, `scanf` and what the `format` attribute likens to them."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from graftcc.frontend import tree, types
from graftcc.frontend.tree import Expression
from graftcc.frontend.types import ArrayType, FloatType, IntegerType, PointerType, Type
from graftcc.frontend.warnings import shapes
from graftcc.frontend.warnings.watch import CALL, Watch, check

#: As the attribute would have it: the style, the format's number, and that of the first argument.
_LIBRARY = {
    name: (style, int(place), 0 if name.startswith("v") else int(place) + 1)
    for style, names in {
        "printf": """printf:1 fprintf:2 sprintf:2 snprintf:3 vprintf:1 vfprintf:2 vsprintf:2
            vsnprintf:3 __printf_chk:2 __fprintf_chk:3 __sprintf_chk:4 __snprintf_chk:5""",
        "scanf": "scanf:1 fscanf:2 sscanf:2 vscanf:1 vfscanf:2 vsscanf:2",
    }.items()
    for name, place in (entry.split(":") for entry in names.split())
}
_LENGTH = r"(?P<length>hh|ll|[hlLqjzZt]?)"
_SYNTAX = {
    "printf": re.compile(
        r"%(?P<flags>[-+ #0'I]*)(?P<width>\*|\d*)(?P<precision>\.(?:\*|\d*))?"
        rf"{_LENGTH}(?P<letter>.?)",
        re.DOTALL,
    ),
    "scanf": re.compile(
        rf"%(?P<flags>[*'I]*)(?P<width>\d*)(?P<allocates>m?){_LENGTH}"
        r"(?P<letter>\[\^?\]?+[^\]]*\]|.?)",
        re.DOTALL,
    ),
}
_INTEGERS = {"hh": types.SIGNED_CHAR, "h": types.SHORT, "": types.INT}
_INTEGERS |= dict.fromkeys("ljzZt", types.LONG) | dict.fromkeys(("ll", "L", "q"), types.LONG_LONG)
_FLOAT_LENGTHS = {"float": "", "double": "l", "long double": "L"}
#: The conversions of `printf` that each flag, and a precision, can go with.
_ALLOWED = dict.fromkeys("+ ", "diaAeEfFgG") | {"#": "oxXbBaAeEfFgGm"}
_ALLOWED |= {"0": "diouxXbBaAeEfFgG", ".": "diouxXbBaAeEfFgGsSm"}


class _Need(NamedTuple):
    specification: str
    type: Type
    most: int = 0  # the bytes that `scanf` may store


class _Malformed(Exception):
    pass


def _role(watch: Watch, call: tree.Call) -> tuple[str, int, int] | None:
    callee = call.callee
    key: object = call.function or shapes.variable(callee)
    if isinstance(callee, tree.Member):
        key = callee.record.type.bare, callee.field.name
    match watch.remark(key, "format"):
        case [style, place, first] if place.isdecimal() and first.isdecimal():
            return style.strip("_").removeprefix("gnu_"), int(place), int(first)
    name, dialect = shapes.library_name(call), watch.context.dialect
    return _LIBRARY.get(name) if dialect.builtins and name not in dialect.not_builtin else None


@check(
    "format format-contains-nul format-extra-args format-nonliteral format-overflow "
    "format-security format-zero-length",
    CALL,
)
def _call(watch: Watch, call: tree.Call, arguments: list[Expression]) -> None:
    style, place, first = _role(watch, call) or ("", 0, 0)
    if style not in _SYNTAX or not 0 < place <= len(arguments):
        return
    given = call.arguments[first - 1 :] if first else None
    if given and isinstance(given[-1], tree.Builtin) and given[-1].name == "va_arg_pack":
        given = None
    format_ = call.arguments[place - 1]
    if not _is_fixed_text(format_) and given is not None:
        if given:
            problem = "the format is not a string literal, so its arguments cannot be checked"
            watch.warn(format_.at, "format-nonliteral", problem)
        else:
            problem = "the format is not a string literal, and has no arguments"
            watch.warn(format_.at, "format-security", f'{problem}; put "%s" before it')
    if watch.context.dialect.execution_charset != "utf-8":
        return
    choice = shapes.unconverted(format_)
    is_choice = isinstance(choice, tree.Conditional)
    if not is_choice or choice.value is None:
        for each in shapes.operands(choice)[1:] if is_choice else [format_]:
            if (text := _text(each)) is not None:
                at = each.at if not watch.is_system(each.at) else call.at
                if not (is_choice and shapes.operands(choice)[0].value is not None):
                    _format(watch, at, style, text.decode("latin-1"), given, is_choice)


def _text(format_: Expression) -> bytes | None:
    target, _ = shapes.room(format_) or (None, 0)
    if isinstance(target, tree.Name) and types.element_qualifiers(target.type) == types.CONST:
        data = target.symbol.data
        if data and isinstance(target.type, ArrayType) and target.type.element.size == 1:
            return bytes(data.content).partition(b"\0")[0]
    return shapes.text_of(format_)


def _is_fixed_text(text: Expression) -> bool:
    """A call passes too, since it may translate a literal, as `gettext` does."""
    if isinstance(text, tree.Conditional):
        return _is_fixed_text(text.then) and _is_fixed_text(text.otherwise)
    if isinstance(text, tree.Convert | tree.AddressOf):
        return _is_fixed_text(text.operand)
    if isinstance(text, tree.Arithmetic):
        return _is_fixed_text(text.left)
    if isinstance(text, tree.Call):
        return any(each.value is None and _is_fixed_text(each) for each in text.arguments)
    is_constant = isinstance(text, tree.Name) and types.element_qualifiers(text.type) & types.CONST
    return bool(is_constant) or isinstance(text, tree.StringLiteral) or text.value is not None


def _format(
    watch: Watch, at: int, style: str, text: str, given: list[Expression] | None, is_choice: bool
) -> None:
    if "\0" in text:
        watch.warn(at, "format-contains-nul", "the format has a '\\0', which ends it")
        return
    if not text and not is_choice:
        watch.warn(at, "format-zero-length", "the format is empty")
    if re.search(r"[%*]\d+\$", text):
        return  # it numbers its arguments
    try:
        needs = list(_needs(watch, style, text))
    except _Malformed as malformed:
        watch.warn(at, "format", str(malformed))
        return
    if given is None:
        return
    for need, argument in zip(needs, given, strict=False):
        place = at if watch.is_system(argument.at) else shapes.start(argument)
        if not _fits(argument, need.type):
            watch.warn(place, "format", _mismatch(style, need, argument))
        elif style == "scanf" and _points_to_const(argument):
            watch.warn(place, "format", f"'{need.specification}' stores into a 'const' object")
        elif argument.value == 0 and need.specification[-1] == "s":
            watch.warn_if_run(at, "format-overflow", f"'{need.specification}' is given null")
        elif (room := shapes.room(argument)) and need.most > room[1]:
            problem = f"'{need.specification}' may store {need.most} bytes"
            problem += f" in {shapes.described(room[0], '')}, which has {room[1]}"
            watch.warn(place, "format-overflow", problem)
    if len(needs) > len(given):
        need = needs[len(given)]
        watch.warn(
            at, "format", f"'{need.specification}' lacks its argument, of type '{need.type}'"
        )
    elif len(needs) < len(given) and not is_choice:
        place = shapes.start(given[len(needs)])
        problem = f"the format takes {shapes.counted(len(needs), 'argument')}, not {len(given)}"
        watch.warn(at if watch.is_system(place) else place, "format-extra-args", problem)


def _needs(watch: Watch, style: str, text: str) -> Iterator[_Need]:
    for match in _SYNTAX[style].finditer(text):
        whole, letter, length = match[0], match["letter"][:1], match["length"]
        if whole == "%%" or (letter == "m" and style == "printf"):
            continue
        if not letter or match["letter"] == "[":
            raise _Malformed(f"the format ends inside '{whole}'; a percent sign is written '%%'")
        type_ = _converted(watch, letter, length)
        if type_ is None or (letter == "[" and style == "printf"):
            shown = whole.encode("unicode_escape").decode()
            raise _Malformed(f"'{shown}' is not a conversion that '{style}' knows")
        if style == "printf":
            yield from _printed(match, type_)
        elif "*" not in match["flags"]:
            if letter == "a" and text[match.end() : match.end() + 1] in ("s", "S", "["):
                return  # before C99, it asked for an allocated string
            type_ = type_.pointer() if match["allocates"] else type_
            is_string = letter in "s[" and type_.size == 1 and 0 < len(match["width"]) < 10
            yield _Need(whole, type_.pointer(), int(match["width"]) + 1 if is_string else 0)


def _converted(watch: Watch, letter: str, length: str) -> Type | None:
    """The type that `scanf` stores for a conversion, if there is such a conversion."""
    if letter in "din":
        return _INTEGERS[length]
    if letter in "ouxXbB":
        return types.without_sign(_INTEGERS[length])
    if letter in "aAeEfFgG":
        return {"": types.FLOAT, "l": types.DOUBLE, "L": watch.context.abi.long_double}.get(length)
    if letter in "cs[":
        return {"": watch.context.char, "l": watch.context.abi.wchar}.get(length)
    others = {"p": types.VOID_POINTER, "C": watch.context.abi.wchar, "S": watch.context.abi.wchar}
    return None if length else others.get(letter)


def _printed(match: re.Match[str], type_: Type) -> Iterator[_Need]:
    whole, letter, precision = match[0], match["letter"], match["precision"] or ""
    for flag in match["flags"] + precision[:1]:
        if letter not in _ALLOWED.get(flag, letter):
            what = "a precision" if flag == "." else f"the flag '{flag}'"
            raise _Malformed(f"{what} has no meaning in '{whole}'")
    for part in (match["width"], precision):
        if "*" in part:
            yield _Need(part, types.INT)
    yield _Need(whole, type_.pointer() if letter in "sSn" else types.argument_promoted(type_))


def _fits(argument: Expression, wanted: Type) -> bool:
    given = argument.type.bare
    if isinstance(argument, tree.Unsupported):
        return True
    if wanted is types.VOID_POINTER:
        return isinstance(given, PointerType)
    if isinstance(argument, tree.Member) and argument.field.bit_width:
        return wanted.is_integer
    while isinstance(given, PointerType) and isinstance(wanted, PointerType):
        given, wanted = given.target.bare, wanted.target.bare
    if isinstance(given, IntegerType) and isinstance(wanted, IntegerType):
        return given.rank == wanted.rank or given.size == wanted.size == 1
    return given is wanted


def _points_to_const(pointer: Expression) -> bool:
    type_ = pointer.type
    return isinstance(type_, PointerType) and bool(type_.target.qualifiers & types.CONST)


def _mismatch(style: str, need: _Need, argument: Expression) -> str:
    given = argument.type.bare
    problem = f"'{need.specification}' needs '{need.type}', but the argument has type '{given}'"
    if style == "scanf" and not isinstance(given, PointerType):
        return f"{problem}; did you forget a '&'?"
    if style == "scanf" and isinstance(given, PointerType):
        given = given.target.bare
        if isinstance(given, ArrayType):
            return f"{problem}; an array needs no '&'"
    better = _conversion_for(style, given)
    if better is None or not need.specification.startswith("%"):
        return problem
    return f"{problem}; did you mean '%{better}'?"


def _conversion_for(style: str, type_: Type) -> str | None:
    if isinstance(type_, PointerType):
        is_text = type_.target.is_integer and type_.target.size == 1
        return None if style == "scanf" else "s" if is_text else "p"
    if isinstance(type_, FloatType):
        length = _FLOAT_LENGTHS.get(type_.name)
        return None if length is None else length.strip("l" * (style == "printf")) + "f"
    if isinstance(type_, IntegerType):
        for length in (key for key, each in _INTEGERS.items() if each.rank == type_.rank):
            return "c" if length == "hh" else length + ("d" if type_.signed else "u")
    return None


def _least_length(text: str, given: list[Expression]) -> int:
    least, arguments = len(_SYNTAX["printf"].sub("", text)) + 1, iter(given)
    for match in _SYNTAX["printf"].finditer(text):
        letter, size = match["letter"], 1
        argument = None if letter in "%m" else next(arguments, None)
        if letter in "sSnm" or match["precision"]:
            literal = shapes.text_of(argument) if argument and not match["precision"] else None
            size = len(literal.partition(b"\0")[0]) if literal else 0
        elif argument and argument.value is not None and match[0] == "%d":
            size = len(str(argument.value))
        least += max(size, int(match["width"] or 0))
    return least


def _too_long(call: tree.Call, place: int, room: int) -> str:
    format_ = shapes.text_of(call.arguments[place])
    if format_ is None or re.search(rb"[*$\0]|%\d{9}", format_):
        return ""
    least = _least_length(format_.decode("latin-1"), call.arguments[place + 1 :])
    return f"the text has at least {least} bytes, but there is room for {room}" * (least > room)


@check("format-overflow", CALL, word="sprintf")
def _overflow(watch: Watch, call: tree.Call, _: list[Expression]) -> None:
    if shapes.library_name(call) == "sprintf" and len(call.arguments) > 1:
        room = shapes.room(call.arguments[0])
        if room and watch.context.dialect.builtins and (problem := _too_long(call, 1, room[1])):
            watch.warn_if_run(call.at, "format-overflow", problem)


@check("format-truncation", "unlabeled: expressions ;", word="snprintf")
def _truncation(watch: Watch, _: tree.Statement, call: Expression, __: object) -> None:
    """Who uses the result may be ready for it."""
    if isinstance(call, tree.Call) and shapes.library_name(call) == "snprintf":
        room = call.arguments[1].value if len(call.arguments) > 2 else None
        if room and watch.context.dialect.builtins and (problem := _too_long(call, 2, int(room))):
            watch.warn_if_run(call.at, "format-truncation", problem)
