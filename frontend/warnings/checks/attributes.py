"""What attributes ask to be told of: `deprecated`, `warn_unused_result`, `nonnull`, `sentinel`."""

from graftcc.frontend import tree
from graftcc.frontend.check.expressions import constants
from graftcc.frontend.parse.lexer import Token
from graftcc.frontend.tree import Expression, Statement, TypeName
from graftcc.frontend.types import PointerType
from graftcc.frontend.warnings import shapes
from graftcc.frontend.warnings.remarks import key_of
from graftcc.frontend.warnings.watch import CALL, Watch, check

_DEPRECATED = "deprecated-declarations"
_ALLOCATORS = ("malloc", "calloc", "realloc")  # gcc knows these without an attribute


def _use(watch: Watch, key: object, name: str, at: int, declared: int | None = None) -> None:
    reason = watch.remark(key, "deprecated")
    function = watch.context.function
    if reason is not None and not (function and watch.has(function.symbol, "deprecated")):
        text = "".join(word[1:-1] for word in reason)
        notes = [] if declared is None else [(declared, "it was declared here")]
        watch.warn(at, _DEPRECATED, f"'{name}' is deprecated{': ' * bool(text)}{text}", *notes)


@check(
    _DEPRECATED,
    "unary: IDENTIFIER",
    "unary: IDENTIFIER ( )",
    "unary: IDENTIFIER ( arguments )",
    "typedef_name: TYPE_NAME",
    word="deprecated",
)
def _name(watch: Watch, _: object, name: Token, *__: object) -> None:
    entity = watch.context.names.get(name.value)
    if entity is not None and (key := key_of(entity)) in watch.remarks:
        _use(watch, key, name.value, name.lexpos, entity.at)


@check(_DEPRECATED, "unary: unary . name", "unary: unary -> name", word="deprecated")
def _member(watch: Watch, result: tree.Member, _: Expression, __: Token, name: Token) -> None:
    _use(watch, (result.record.type.bare, name.value), name.value, name.lexpos)


@check(
    _DEPRECATED,
    "type_specifier: record_keyword attributes name",
    "type_specifier: enum attributes name",
    word="deprecated",
)
def _tag(watch: Watch, result: TypeName, *_: object) -> None:
    _use(watch, result.type, str(result.type), result.at)


@check("unused-result", "unlabeled: expressions ;")
def _result(watch: Watch, _: Statement, call: Expression, end: Token) -> None:
    if not isinstance(call, tree.Call) or (function := call.function) is None:
        return
    allocates = shapes.library_name(call) in _ALLOCATORS and watch.context.dialect.builtins
    if allocates or watch.has(function, "warn_unused_result"):
        after = watch.token_after(end.lexpos + 1)
        if not (
            watch.text.startswith("}", after)
            and watch.text.startswith(")", watch.token_after(after + 1))
        ):  # else it is the value of a statement expression
            problem = f"the result of '{function.name}' must not be ignored"
            watch.warn_if_run(call.at, "unused-result", problem)


@check("nonnull", CALL)
def _null_arguments(watch: Watch, call: tree.Call, arguments: list[Expression]) -> None:
    listed = watch.remark(call.function, "nonnull")
    if listed is None or not all(word.isdecimal() for word in listed):
        return
    for number, passed in enumerate(call.arguments[: len(call.signature.parameters or ())], 1):
        is_null = passed.value == 0 and isinstance(passed.type, PointerType)
        if is_null and (str(number) in listed or not listed):
            assert call.function is not None
            problem = f"argument {number} of '{call.function.name}' must not be null"
            watch.warn_if_run(call.at, "nonnull", problem)


@check("nonnull", CALL, word="sentinel")
def _sentinel(watch: Watch, call: tree.Call, arguments: list[Expression]) -> None:
    place = watch.remark(call.function, "sentinel")
    if place is None or not "".join(place or "0").isdecimal():
        return
    rest = call.arguments[len(call.signature.parameters or ()) :]
    ending = rest[: len(rest) - int("".join(place or "0"))][-1:]
    if not ending or not (
        ending[0].type.size == 8 and constants.static_value(ending[0]) == (None, 0)
    ):
        what = shapes.described(shapes.operands(call.callee)[0], "the function")
        watch.warn(call.at, "format", f"the arguments of {what} must end with a null pointer")
