"""Calls that programs count on not being made, at any level of optimization."""

from graftcc.frontend import tree, types
from graftcc.frontend.lower import places, scalars
from graftcc.frontend.lower.function import Function
from graftcc.frontend.tree import Symbol
from graftcc.frontend.types import RecordType, Type
from graftcc.ir import Node, ops
from graftcc.ir.modes import I8, I64

_ABSOLUTE = ("fabs", "fabsf", "fabsl")
_NAMES = frozenset((*_ABSOLUTE, "alloca", "sqrt", "sqrtf", "memcpy", "memmove", "memset"))
_LONGEST_RUN = 64  # bytes


def arguments_of(
    function: Function, call: tree.Call, folds: bool = False
) -> list[tuple[Type, Node]]:
    """Like gcc, evaluate them from right to left. `__builtin_va_arg_pack()` stands for several."""
    passed: list[tuple[Type, Node]] = []
    for argument in reversed(call.arguments):
        if type(argument) is tree.Builtin and argument.name == "va_arg_pack" and function.caller:
            passed += function.rest[::-1]
        elif folds and (known := function.known(argument)) is not None:
            passed.append((argument.type, scalars.constant(function, argument.type, known)))
        else:
            passed.append((argument.type, function.value(argument)))
    return passed[::-1]


def without_call(function: Function, call: tree.Call) -> Node | None:
    """The value of such a call, or None for any other."""
    symbol, arguments = call.function, call.arguments
    if symbol is not None and symbol.body is not None and _is_expanded(function, call, symbol):
        return _expanded(function, call, symbol.body)
    if symbol is None or symbol.link_name not in _NAMES:
        return None
    lowered, passed = function.symbols.of(symbol), [each.type.bare for each in arguments]
    # `fabs` is used without -lm, and no library has an `alloca`.
    if lowered.library in _ABSOLUTE and passed == [call.type]:
        return function.value(tree.Builtin(call.type, call.at, "fabs", arguments))
    if lowered.library == "alloca" and len(passed) == 1 and passed[0].is_integer:
        size = tree.Convert(types.UNSIGNED_LONG, call.at, arguments[0])
        return function.value(tree.Builtin(call.type, call.at, "alloca", [size]))
    # A program's own `memcpy` or `sqrt` may be written with the builtin, and must not call itself.
    if lowered.library or symbol is not function.symbols.context.library.get(symbol.name):
        return None
    if symbol.name.startswith("sqrt") and lowered.defined:
        return function.value(tree.Builtin(call.type, call.at, "sqrt", arguments))
    if symbol.name.startswith("mem") and 0 < (length := arguments[2].value or 0) <= _LONGEST_RUN:
        return _write_run(function, call, symbol.name == "memset", int(length))
    return None


def _write_run(function: Function, call: tree.Call, fills: bool, length: int) -> Node:
    builder = function.builder
    source, destination = function.value(call.arguments[1]), function.value(call.arguments[0])
    function.locate(call.at)
    words = [(start, min(8, length - start)) for start in range(0, length, 8)]
    if fills:
        byte = builder.resize(builder.resize(source, I8, False), I64, False)
        values = [builder.with_number(ops.Mul, byte, 0x0101010101010101)] * len(words)
    else:
        values = [places.load_bytes(builder, builder.offset(source, at), n, I64) for at, n in words]
    for (start, size), value in zip(words, values, strict=True):
        places.store_bytes(builder, builder.offset(destination, start), size, value)
    return destination


def _expanded(function: Function, call: tree.Call, body: tree.FunctionBody) -> Node:
    """A body in place of its call, so that it sees the sizes and constants that it is given.

    This is how the C library's wrappers work under _FORTIFY_SOURCE.
    """
    builder, inner = (
        function.builder,
        Function(function.symbols, body, call.type, function.builder, function.passing),
    )
    passed, count = arguments_of(function, call, folds=True), len(body.parameters)
    inner.caller, inner.rest = function, passed[count:]
    inner.arguments = dict(zip(body.parameters, call.arguments, strict=False))
    for parameter, (_, value) in zip(body.parameters, passed, strict=False):
        places.write(inner, places.variable(inner, parameter), value)
    function.locate(call.at)
    result = places.for_result(function, call.type)
    done = builder.new_block()
    inner.way_back = done, result.home
    inner.run(body.block)
    builder.jump(done)
    builder.resume(done)
    return places.read(function, result) if call.type.is_scalar else function.void


def _is_expanded(function: Function, call: tree.Call, symbol: Symbol) -> bool:
    body, signature = symbol.body, call.signature
    if body is None or not body.tests_arguments or "always_inline" not in symbol.flags:
        return False
    outer: Function | None = function
    while outer is not None and outer.body is not body:
        outer = outer.caller
    is_plain = signature.prototyped and not isinstance(call.type, RecordType)
    has_scalars = all(each.type.is_scalar for each in body.parameters)
    is_special = (
        body.calls_setjmp or body.cleanups or body.addressed_labels or body.float_environment
    )
    return outer is None and is_plain and has_scalars and not is_special
