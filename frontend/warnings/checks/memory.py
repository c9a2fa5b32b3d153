"""Sizes, indices and addresses that do not fit their objects."""

from graftcc.frontend import tree, types
from graftcc.frontend.parse.lexer import Token
from graftcc.frontend.tree import Expression, Statement, TypeName
from graftcc.frontend.types import ArrayType, PointerType
from graftcc.frontend.warnings import shapes
from graftcc.frontend.warnings.watch import CALL, SUBSCRIPT, Watch, binary, check

#: Which argument is a size, which it lets be written, and which are read in full.
_SIZED = {
    **dict.fromkeys(("memcpy", "memmove"), (2, (0,), (1,))),
    **dict.fromkeys(("memset", "strncpy"), (2, (0,), ())),
    **dict.fromkeys(("snprintf", "vsnprintf", "fgets"), (1, (0,), ())),
    "memcmp": (2, (), (0, 1)),
    "read": (2, (1,), ()),
}
#: Which argument is a size, for those where `sizeof` of a pointer argument is surely a slip.
_MEASURED = dict.fromkeys(("memset", "memcpy", "memmove", "memcmp", "strncpy", "strncat"), 2)
_MEASURED |= {"strncmp": 2, "snprintf": 1, "vsnprintf": 1}
_NO_OVERLAP = ("strcpy", "strcat", "strncpy", "strncat", "sprintf", "snprintf")


@check("return-local-addr", "unlabeled: return optional_expressions ;")
def _return(watch: Watch, statement: Statement, *_: object) -> None:
    result = statement.result if isinstance(statement, tree.Return) else None
    if result is not None and isinstance(result.type, PointerType):
        target = shapes.pointee(result)
        if isinstance(target, tree.Name) and not target.symbol.static:
            what = shapes.described(target, "a compound literal")
            problem = f"the address of {what} is returned, but its life ends with the function"
            note = target.symbol.at, "make it 'static', or allocate it with 'malloc'"
            watch.warn(statement.at, "return-local-addr", problem, note)


@check("sizeof-array-argument", "unary: sizeof unary")
def _parameter_size(watch: Watch, _: Expression, keyword: Token, operand: Expression) -> None:
    if (symbol := shapes.variable(operand)) and symbol.array_parameter:
        problem = f"'{symbol.name}' is a parameter, so this is the size of '{symbol.type}'"
        note = symbol.at, "it only looks like an array; pass its length too"
        watch.warn(operand.at, "sizeof-array-argument", problem, note)


@check("sizeof-array-decay unevaluated-expression", "unary: sizeof unary")
def _measured(watch: Watch, size: Expression, keyword: Token, operand: Expression) -> None:
    if isinstance(operand, tree.Assignment | tree.Update) and size.value is not None:
        watch.warn_if_written(operand.at, "unevaluated-expression", "'sizeof' does not run this")
    elif (
        isinstance(operand, tree.Arithmetic)
        and type(operand.left) is tree.AddressOf
        and watch.text[operand.left.at] != "&"
        and shapes.variable(operand.left.operand)
    ):
        problem = "this is the size of a pointer, not of the array; is a ')' misplaced?"
        watch.warn_if_written(operand.at, "sizeof-array-decay", problem)


@check("sizeof-pointer-div sizeof-array-div", *binary("/"))
def _count(watch: Watch, result: Expression, left: Expression, _: Token, right: Expression) -> None:
    whole, part = watch.measured.get(left), watch.measured.get(right)
    if not isinstance(whole, Expression) or part is None:
        return
    type_, symbol = whole.type, shapes.variable(whole)
    if isinstance(type_, PointerType) and not (symbol and symbol.array_parameter):
        if types.compatible(type_.target.bare, part.type.bare):
            problem = f"this divides the size of the pointer '{type_}', not that of an array"
            watch.warn_if_run(result.at, "sizeof-pointer-div", problem)
    elif isinstance(type_, ArrayType) and symbol and right not in watch.parenthesized:
        element = type_.element
        if element.is_scalar and element.size not in (1, part.type.size):
            problem = f"this is not the length of '{symbol.name}', whose elements are '{element}'"
            watch.warn_if_written(result.at, "sizeof-array-div", problem)


def _length(array: Expression) -> int | None:
    """None also for a short last member, which old code allocates more of."""
    if not isinstance(array.type, ArrayType) or not array.type.length:
        return None
    return None if array.type.length == 1 and isinstance(array, tree.Member) else array.type.length


@check("array-bounds char-subscripts aggressive-loop-optimizations", SUBSCRIPT)
def _subscript(
    watch: Watch, element: Expression, array: Expression, _: Token, index: Expression, __: Token
) -> None:
    if index.type.bare is watch.context.char and index.value is None:
        problem = "the subscript is a 'char', which may be negative; cast it to 'unsigned char'"
        watch.warn(element.at, "char-subscripts", problem)
    length = _length(array)
    if length is None or not isinstance(array, tree.Name | tree.Member | tree.Dereference):
        return
    value = shapes.known(index)
    if value is None:
        watch.subscripts[element] = index, length
    elif not 0 <= value < length and not isinstance(array, tree.StringLiteral):
        what = shapes.described(array, "the array")
        problem = f"index {value} is outside {what}, whose indices are 0 to {length - 1}"
        notes = [(symbol.at, "it was declared here")] if (symbol := shapes.variable(array)) else []
        watch.warn_if_run(element.at, "array-bounds", problem, *notes)


@check("array-bounds aggressive-loop-optimizations", "unary: & expression")
def _address(watch: Watch, _: Expression, __: Token, operand: Expression) -> None:
    """The address just past an array is valid."""
    while element := shapes.indexed(operand := tree.outermost(operand)):
        array, offset = element
        if offset is not None and shapes.known(offset) in (None, array.type.size):
            watch.if_run = [each for each in watch.if_run if each.at != operand.at]
            watch.subscripts.pop(operand, None)
        operand = array


@check("alloc-size-larger-than free-nonheap-object stringop-overflow stringop-overread", CALL)
def _sizes(watch: Watch, call: tree.Call, _: list[Expression]) -> None:
    name, passed = shapes.library_name(call), call.arguments
    if not passed or not watch.context.dialect.builtins:
        return
    if name in ("free", "realloc") and (target := shapes.pointee(passed[0])):
        problem = f"{shapes.described(target, 'a literal')} was not allocated by 'malloc'"
        watch.warn_if_run(call.at, "free-nonheap-object", problem)
    elif name == "malloc" and (passed[0].value or 0) > types.LONG.maximum:
        watch.warn_if_run(call.at, "alloc-size-larger-than", "no object can be that large")
    elif name in ("strcpy", "strcat") and (text := shapes.text_of(passed[-1])) is not None:
        _access(watch, call, passed[0], len(text.partition(b"\0")[0]) + 1, "writes")
    elif name in _SIZED and len(passed) >= 3:
        place, written, read = _SIZED[name]
        if isinstance(size := passed[place].value, int):
            for index in written:
                _access(watch, call, passed[index], size, "writes")
            for index in read:
                _access(watch, call, passed[index], size, "reads")


def _room_from_member(pointer: Expression) -> tuple[Expression, int] | None:
    """A member of a local struct, with the bytes from there to the end of the struct."""
    match shapes.unconverted(pointer):
        case tree.AddressOf(operand=tree.Member(record=tree.Name(symbol=symbol)) as member):
            return None if symbol.static else (member, symbol.type.size - member.field.offset)
    return None


def _access(watch: Watch, call: tree.Call, pointer: Expression, size: int, verb: str) -> None:
    target, room = shapes.room(pointer) or _room_from_member(pointer) or (None, size)
    if target is not None and size > room and (target.type.is_scalar or _length(target)):
        problem = f"'{shapes.library_name(call)}' {verb} up to {size} bytes"
        problem += f", but {shapes.described(target, '')} has room for {room}"
        watch.warn_if_run(
            call.at, f"stringop-over{'flow' if verb == 'writes' else 'read'}", problem
        )


@check(
    "sizeof-pointer-memaccess memset-transposed-args memset-elt-size memsize-comparison restrict "
    "strncat-size",
    CALL,
)
def _slips(watch: Watch, call: tree.Call, arguments: list[Expression]) -> None:
    name = shapes.library_name(call)
    if len(arguments) < 2 or not watch.context.dialect.builtins:
        return
    if (
        name in _NO_OVERLAP
        and (symbol := shapes.variable(arguments[0]))
        and not symbol.type.is_arithmetic
        and symbol in map(shapes.variable, arguments[1:])
    ):
        problem = f"'{name}' cannot read '{symbol.name}' while it writes it"
        watch.warn_if_written(call.at, "restrict", problem)
    if name not in _MEASURED or len(arguments) < 3:
        return
    size = arguments[_MEASURED[name]]
    measured: Expression | TypeName | None = watch.measured.get(size)
    if measured is not None and isinstance(measured.type, PointerType):
        if any(_is_measured(measured, each) for each in arguments[: min(2, _MEASURED[name])]):
            problem = f"'{name}' is given the size of the pointer, not of what it points to"
            watch.warn(size.at, "sizeof-pointer-memaccess", problem)
    elif isinstance(size, tree.Comparison | tree.Logical) and "printf" not in name:
        problem = f"the size given to '{name}' is a truth value; is a ')' misplaced?"
        watch.warn_if_written(size.at, "memsize-comparison", problem)
    elif name == "strncat" and isinstance(measured, Expression):
        if _length(measured) and any(shapes.are_same(measured, each) for each in arguments[:2]):
            problem = "'strncat' takes the room that is left, not the size of an array"
            watch.warn(size.at, "strncat-size", problem)
    elif name == "memset" and size.value == 0 and arguments[1].value != 0:
        if type(size) is tree.Constant and watch.text[size.at] == "0" and watch.is_written(size.at):
            problem = "'memset' is given the size 0; are its last two arguments swapped?"
            watch.warn(call.at, "memset-transposed-args", problem)
    elif (
        name == "memset"
        and isinstance(array := arguments[0].type, ArrayType)
        and size.value is not None
        and size.value == array.length
        and array.element.size > 1
    ):
        problem = "'memset' is given the number of elements, not of bytes; use 'sizeof'"
        watch.warn(call.at, "memset-elt-size", problem)


def _is_measured(measured: Expression | TypeName, pointer: Expression) -> bool:
    if isinstance(measured, Expression):
        return shapes.are_same(measured, pointer)
    type_ = pointer.type.bare
    is_telling = isinstance(type_, PointerType) and type_.target.size not in (-1, type_.size)
    return is_telling and measured.type.bare is type_
