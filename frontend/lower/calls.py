"""Calls, parameters, results and `va_arg` under the System V x86-64 ABI.

The graph knows only scalars and blocks copied to the stack. So, as in clang, a small struct is
split here into the eightbytes that carry it, if all of them fit the registers that are left.
"""

from collections.abc import Sequence
from typing import NamedTuple

from graftcc import ir
from graftcc.frontend import tree, types
from graftcc.frontend.abi import x86_64
from graftcc.frontend.check import library
from graftcc.frontend.diagnostics import SourceError
from graftcc.frontend.layout import align_up
from graftcc.frontend.lower import places, scalars, sizes, unwinding
from graftcc.frontend.lower.environment import PinningBuilder
from graftcc.frontend.lower.function import EFFECTS, VALUES, Function, handles
from graftcc.frontend.lower.scalars import is_signed
from graftcc.frontend.tree import Symbol
from graftcc.frontend.types import FloatType, FunctionType, RecordType, Type, VoidType
from graftcc.ir import ByValue, Mode, Node, Signature, ops, relations
from graftcc.ir.builder import Builder, Variable
from graftcc.ir.modes import F32, F64, I32, I64, MEMORY, POINTER


class Part(NamedTuple):
    """The bytes of a value that one register carries."""

    offset: int
    size: int
    mode: Mode


Passing = tuple[Part, ...] | None  # None: in memory


class Convention(NamedTuple):
    signature: Signature
    result: Passing
    parameters: list[Passing]


_INTEGER_PARTS = {size: (Part(0, size, I64 if size == 8 else I32),) for size in (1, 2, 4, 8)}
_FLOAT_PARTS = {4: (Part(0, 4, F32),), 8: (Part(0, 8, F64),)}
_NEVER_CALLED = frozenset(("fabs", "fabsf", "alloca", "memcpy"))
_LONGEST_COPY = 64


def unsupported_part(type_: Type) -> str:
    return x86_64.unsupported_part(type_) if isinstance(type_, RecordType) else type_.unsupported


def _parts(type_: Type) -> Passing:
    if isinstance(type_, VoidType):
        return ()
    if not isinstance(type_, RecordType):
        table = _FLOAT_PARTS if isinstance(type_, FloatType) else _INTEGER_PARTS
        return table.get(type_.size, table[8])  # any other size has been refused, or never runs
    classes = x86_64.classify(type_)
    if classes is None:
        return () if x86_64.is_empty(type_) else None
    parts = []
    for index, class_ in enumerate(classes):
        size = min(8, type_.size - 8 * index)
        if class_ != x86_64.NO_CLASS:
            narrow, wide = (F32, F64) if class_ == x86_64.SSE else (I32, I64)
            parts.append(Part(8 * index, size, wide if size > 4 else narrow))
    return tuple(parts)


def convention(result: Type, parameters: Sequence[Type], variadic: bool) -> Convention:
    returned = _parts(result)
    # A result in memory is written through a hidden first parameter, which is also returned.
    lowered: list[Mode | ByValue] = [POINTER] if returned is None else []
    results = (POINTER,) if returned is None else tuple([part.mode for part in returned])
    integers, floats = x86_64.INTEGER_REGISTERS - len(lowered), x86_64.SSE_REGISTERS
    passings = []
    for type_ in parameters:
        parts = _parts(type_)
        if parts is not None:
            float_count = sum([part.mode.is_float for part in parts])
            integer_count = len(parts) - float_count
            if type_.is_scalar or (integer_count <= integers and float_count <= floats):
                integers, floats = max(integers - integer_count, 0), max(floats - float_count, 0)
                lowered += [part.mode for part in parts]
            else:
                parts = () if x86_64.is_empty(type_) else None
        if parts is None:
            lowered.append(ByValue(type_.size, max(type_.bare.align, 8)))
        passings.append(parts)
    return Convention(Signature(tuple(lowered), results, variadic), returned, passings)


def _split(builder: Builder, value: Node, type_: Type, parts: tuple[Part, ...]) -> list[Node]:
    """The register values that carry a value. A narrow integer is extended by its sender."""
    if type_.is_scalar:
        return [builder.resize(value, parts[0].mode, is_signed(type_))]
    return [
        builder.effect(ops.Load, mode, (builder.offset(value, start),), False)
        if mode.is_float
        else places.load_bytes(builder, builder.offset(value, start), size, mode)
        for start, size, mode in parts
    ]


def _join(builder: Builder, target: Node, parts: tuple[Part, ...], values: Sequence[Node]) -> None:
    for (start, size, mode), value in zip(parts, values, strict=True):
        if mode.is_float:
            builder.effect(ops.Store, MEMORY, (builder.offset(target, start), value), False)
        else:
            places.store_bytes(builder, builder.offset(target, start), size, value)


def receive_parameters(function: Function, passing: Convention) -> None:
    builder, body = function.builder, function.body
    arguments = map(builder.argument, range(len(passing.signature.parameters)))
    if passing.result is None:
        function.result_address = next(arguments)
    for symbol, type_, parts in zip(
        body.parameters, body.passed_as, passing.parameters, strict=True
    ):
        function.locate(symbol.at)
        if type_.is_scalar:
            value = builder.resize(next(arguments), function.mode(type_), False)
            if symbol.type.bare is not type_.bare:
                value = scalars.convert(function, value, type_, symbol.type)
            places.write(function, places.variable(function, symbol), value)
        elif parts is None:
            function.homes[symbol] = next(arguments)
        else:
            home = function.homes[symbol] = function.temporary(symbol.type, symbol.name)
            _join(builder, home, parts, [next(arguments) for _ in parts])


def results(function: Function, value: Node | None) -> list[Node]:
    """The operands of a Return that gives a value, or nothing in particular."""
    builder, type_ = function.builder, function.result
    if function.result_address is not None:
        if value is not None:
            places.write(function, places.Place(function.result_address, type_, False), value)
        return [function.result_address]
    if value is None:
        return [builder.undefined(mode) for mode in builder.graph.signature.results]
    return _split(builder, value, type_, _parts(type_) or ())


def _call(function: Function, call: tree.Call) -> tuple[Convention, list[Node], Node | None]:
    builder = function.builder
    symbol, signature = call.function, call.signature
    # Like gcc, evaluate the arguments from right to left.
    values = [function.value(argument) for argument in reversed(call.arguments)][::-1]
    sizes.note_allocation(function, call, values)
    passed = [argument.type for argument in call.arguments]
    lowered = None if symbol is None else function.symbols.callee(symbol)
    if lowered and (plain := _unchecked(function, lowered, values)):
        lowered, values, passed = plain, values[:-1], passed[:-1]
    if isinstance(builder, PinningBuilder):  # the optimizer knows `sqrt` and its kin
        values = [builder.hidden(value) if value.mode.is_float else value for value in values]
    callee = function.value(call.callee) if lowered is None else builder.address(lowered)
    function.locate(call.at)
    for type_ in (call.type, *passed):
        if refused := unsupported_part(type_):
            function.refuse(f"'{refused}'")

    # Without a prototype the callee may be variadic, unless this file defines it.
    variadic = signature.variadic or not signature.prototyped
    if symbol is not None and symbol.body is not None and isinstance(symbol.type, FunctionType):
        variadic = symbol.type.variadic
    passing = convention(call.type, passed, variadic)
    room = function.temporary(call.type, "result") if passing.result is None else None
    operands = [] if room is None else [room]
    for value, type_, parts in zip(values, passed, passing.parameters, strict=True):
        operands += [value] if parts is None else _split(builder, value, type_, parts)

    returned = builder.call(callee, operands, passing.signature)
    if isinstance(builder, PinningBuilder):
        returned = [builder.hidden(value) if value.mode.is_float else value for value in returned]
    if symbol and lowered and (lowered.noreturn or "noreturn" in symbol.flags):
        builder.unreachable()
    elif symbol and function.entries and library.returns_twice(symbol):
        unwinding.forget_left(function)
    return passing, returned, room


def _unchecked(function: Function, callee: ir.Symbol, values: list[Node]) -> ir.Symbol | None:
    """`memcpy` for `__memcpy_chk`, and so on, where the check cannot fail."""
    name = (callee.library or "").removeprefix("__").removesuffix("_chk")
    if name == callee.library or name not in library.WITH_CHECKED_FORM:
        return None
    if name not in function.symbols.context.library or len(values) < 3:
        return None
    length, room = (each.attributes[0] if each.op is ops.Const else -2 for each in values[-2:])
    fits = room == -1 or (len(values) == 4 and name != "strncat" and 0 <= length <= room)
    return function.symbols.library(name) if fits else None


def _expanded(function: Function, call: tree.Call, body: tree.FunctionBody) -> Node:
    """A body in place of its call, so that it can ask for the sizes of what it is given.

    This is how the C library's wrappers work under _FORTIFY_SOURCE, at any level of optimization.
    """
    builder, inner = function.builder, Function(function.symbols, body, call.type, function.builder)
    inner.caller, inner.arguments = (
        function,
        dict(zip(body.parameters, call.arguments, strict=True)),
    )
    for parameter, argument in reversed(inner.arguments.items()):
        known, mode = function.known(argument), function.mode(argument.type)
        value = function.value(argument) if known is None else builder.constant(mode, known)
        places.write(inner, places.variable(inner, parameter), value)
    function.locate(call.at)
    result = Variable(function.mode(call.type) if call.type.is_scalar else POINTER)
    done = builder.new_block()
    inner.way_back = done, result
    inner.run(body.block)
    builder.jump(done)
    function.enter(done)
    return builder.read(result) if call.type.is_scalar else function.void


def _is_expanded(function: Function, call: tree.Call, symbol: Symbol) -> bool:
    body, signature = symbol.body, call.signature
    if body is None or not body.asks_sizes or "always_inline" not in symbol.flags:
        return False
    outer: Function | None = function
    while outer is not None and outer.body is not body:
        outer = outer.caller
    is_plain = signature.prototyped and not (
        signature.variadic or isinstance(call.type, RecordType)
    )
    has_scalars = all(each.type.is_scalar for each in body.parameters)
    has_own_frame = body.calls_setjmp or body.cleanups or body.addressed_labels
    return outer is None and is_plain and has_scalars and not has_own_frame


def _without_call(function: Function, call: tree.Call) -> Node | None:
    """The value of a library function that gcc never calls, so that programs count on it.

    They use `fabs` without -lm, no library has an `alloca`, and a program's own `memcpy` may be
    written with a `__builtin_memcpy` of fixed size.
    """
    symbol, builder, arguments = call.function, function.builder, call.arguments
    if symbol is not None and symbol.body is not None and _is_expanded(function, call, symbol):
        return _expanded(function, call, symbol.body)
    if symbol is None or symbol.link_name not in _NEVER_CALLED:
        return None
    name, passed = function.symbols.of(symbol).library, [each.type.bare for each in arguments]
    if name in ("fabs", "fabsf") and passed == [call.type]:
        return function.value(tree.Builtin(call.type, call.at, "fabs", arguments))
    if name == "alloca" and len(passed) == 1 and passed[0].is_integer:
        size = tree.Convert(types.UNSIGNED_LONG, call.at, arguments[0])
        return function.value(tree.Builtin(call.type, call.at, "alloca", [size]))
    is_copy = name is None and symbol is function.symbols.context.library.get("memcpy")
    if is_copy and 0 < (count := arguments[2].value or 0) <= _LONGEST_COPY:
        source, destination = function.value(arguments[1]), function.value(arguments[0])
        function.locate(call.at)
        builder.effect(ops.Copy, MEMORY, (destination, source), count, False)
        return destination
    return None


@handles(EFFECTS, tree.Call)
def _discarded_call(function: Function, call: tree.Call) -> None:
    if _without_call(function, call) is None:
        _call(function, call)


@handles(VALUES, tree.Call)
def _call_value(function: Function, call: tree.Call) -> Node:
    if value := _without_call(function, call):
        return value
    passing, returned, room = _call(function, call)
    if call.type.is_scalar:
        return function.builder.resize(returned[0], function.mode(call.type), False)
    if isinstance(call.type, VoidType):
        return function.void
    if room is None:
        room = function.temporary(call.type, "result")
        _join(function.builder, room, passing.result or (), returned)
    return room


# The register save area holds the integer registers, 8 bytes each, then the SSE ones, 16 each.
_INTEGER_AREA_END = 8 * x86_64.INTEGER_REGISTERS
_SSE_AREA_END = _INTEGER_AREA_END + 16 * x86_64.SSE_REGISTERS


@handles(VALUES, tree.VariadicArgument)
def _variadic_argument(function: Function, fetch: tree.VariadicArgument) -> Node:
    """The algorithm of the ABI's section 3.5.7."""
    builder, type_ = function.builder, fetch.type
    va_list = function.value(fetch.operand)
    function.locate(fetch.at)
    if refused := unsupported_part(type_):
        function.refuse(f"'{refused}'")
    if type_.size < 0:
        raise SourceError(fetch.at, f"'va_arg' cannot fetch a value of type '{type_}'")
    parts = _parts(type_)
    source, done = Variable(POINTER), builder.new_block()
    if parts is not None:
        on_stack = builder.new_block()
        builder.write(source, _fetch_from_registers(function, va_list, type_, parts, on_stack))
        builder.jump(done)
        function.enter(on_stack)

    cursor = _list_member(function, va_list, "overflow_arg_area", types.VOID_POINTER)
    address = places.read(function, cursor)
    size = 0 if x86_64.is_empty(type_) else type_.size
    if type_.align > 8 and not x86_64.is_empty(type_):
        address = builder.offset(address, type_.align - 1)
        address = builder.with_number(ops.And, address, -type_.align)
    places.write(function, cursor, builder.offset(address, align_up(size, 8)))
    builder.write(source, address)
    builder.jump(done)
    function.enter(done)
    return places.read(function, places.Place(builder.read(source), type_, False))


def _list_member(function: Function, va_list: Node, name: str, type_: Type) -> places.Place:
    return places.Place(
        function.builder.offset(va_list, x86_64.VA_LIST_OFFSETS[name]), type_, False
    )


def _fetch_from_registers(
    function: Function, va_list: Node, type_: Type, parts: tuple[Part, ...], on_stack: Node
) -> Node:
    """The address of the next argument, after a branch to `on_stack` if it is not in registers."""
    builder = function.builder
    banks = []
    for is_float, name, step, end in (
        (False, "gp_offset", 8, _INTEGER_AREA_END),
        (True, "fp_offset", 16, _SSE_AREA_END),
    ):
        if carried := [part for part in parts if part.mode.is_float == is_float]:
            counter = _list_member(function, va_list, name, types.UNSIGNED)
            used = places.read(function, counter)
            fits = builder.test(relations.BELOW_EQUAL, used, end - step * len(carried))
            enough = builder.new_block()
            builder.branch(fits, enough, on_stack)
            function.enter(enough)
            banks.append((carried, counter, used, step))

    area = places.read(
        function, _list_member(function, va_list, "reg_save_area", types.VOID_POINTER)
    )
    room = area if type_.is_scalar else function.temporary(type_, "argument")
    for carried, counter, used, step in banks:
        places.write(function, counter, builder.offset(used, step * len(carried)))
        first = builder.node(ops.Add, POINTER, [area, builder.resize(used, POINTER, False)])
        if type_.is_scalar:
            return first
        for index, part in enumerate(carried):
            operands = builder.offset(room, part.offset), builder.offset(first, step * index)
            builder.effect(ops.Copy, MEMORY, operands, part.size, False)
    return room
