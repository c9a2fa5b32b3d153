"""Calls, parameters, results and `va_arg`, with values split as the target's ABI says."""

from functools import partial

from graftcc import ir
from graftcc.frontend import tree
from graftcc.frontend.abi.interface import Convention, Parts
from graftcc.frontend.check import library
from graftcc.frontend.lower import expansions, places, scalars, sizes, unwinding
from graftcc.frontend.lower.environment import PinningBuilder
from graftcc.frontend.lower.function import EFFECTS, VALUES, Function, handles
from graftcc.frontend.types import FunctionType, Type, VoidType, is_signed
from graftcc.ir import Node, ops
from graftcc.ir.modes import INTEGER_OF_SIZE


def _split(function: Function, value: Node, type_: Type, parts: Parts) -> list[Node]:
    """The scalars that carry a value. A narrow integer is extended by its sender."""
    builder, carriers = function.builder, []
    for start, size, mode in parts:
        if not size:
            carriers.append(builder.undefined(mode))
        elif type_.is_scalar and value.mode.is_float != mode.is_float:
            bits = builder.node(ops.FloatToBits, INTEGER_OF_SIZE[value.mode.size], [value])
            carriers.append(builder.resize(bits, mode, True))
        elif type_.is_scalar:
            carriers.append(builder.resize(value, mode, is_signed(type_)))
        elif mode.is_float:
            carriers.append(builder.load(mode, builder.offset(value, start)))
        else:
            carriers.append(places.load_bytes(builder, builder.offset(value, start), size, mode))
    return carriers


def _join(function: Function, type_: Type, name: str, parts: Parts, carriers: list[Node]) -> Node:
    """The value that some scalars carry."""
    builder = function.builder
    if type_.is_scalar:
        value, mode = carriers[-1], function.mode(type_)
        if value.mode.is_float != mode.is_float:
            bits = builder.resize(value, INTEGER_OF_SIZE[mode.size], False)
            return builder.node(ops.BitsToFloat, mode, [bits])
        return builder.resize(value, mode, False)
    room = function.temporary(type_, name)
    for (start, size, mode), value in zip(parts, carriers, strict=True):
        if mode.is_float and size:
            builder.store(builder.offset(room, start), value)
        else:
            places.store_bytes(builder, builder.offset(room, start), size, value)
    return room


def receive_parameters(function: Function) -> None:
    builder, body, passing = function.builder, function.body, function.passing
    arguments = map(builder.argument, range(len(passing.signature.parameters)))
    if passing.result is None:
        function.result_address = next(arguments)
    for symbol, type_, parts in zip(
        body.parameters, body.passed_as, passing.parameters, strict=True
    ):
        function.locate(symbol.at)
        if isinstance(parts, str):
            function.homes[symbol] = next(arguments)
            continue
        value = _join(function, type_, symbol.name, parts, [next(arguments) for _ in parts])
        if not type_.is_scalar:
            function.homes[symbol] = value
            continue
        if symbol.type.bare is not type_.bare:
            value = scalars.convert(function, value, type_, symbol.type)
        places.write(function, places.variable(function, symbol), value)


def results(function: Function, value: Node | None) -> list[Node]:
    """The operands of a Return that gives a value, or nothing in particular."""
    modes, address = function.passing.signature.results, function.result_address
    if address is not None:
        if value is not None:
            places.write(function, places.Place(address, function.result, False), value)
        return [address] * len(modes)
    if value is None:
        return [function.builder.undefined(mode) for mode in modes]
    return _split(function, value, function.result, function.passing.result or ())


def _check_passable(function: Function, *passed: Type) -> None:
    for type_ in passed:
        if refused := function.abi.unsupported_part(type_):
            function.refuse(f"'{refused}'")


def _call(function: Function, call: tree.Call) -> tuple[Convention, list[Node], Node | None]:
    builder = function.builder
    symbol, signature = call.function, call.signature
    arguments = expansions.arguments_of(function, call)
    passed, values = [type_ for type_, _ in arguments], [value for _, value in arguments]
    sizes.note_allocation(function, call, values)
    lowered = None if symbol is None else function.symbols.callee(symbol)
    if lowered and (plain := _unchecked(function, lowered, values)):
        lowered, values, passed = plain, values[:-1], passed[:-1]
    if isinstance(builder, PinningBuilder):  # the optimizer knows `sqrt` and its kin
        values = [builder.hidden(value) if value.mode.is_float else value for value in values]
    callee = function.value(call.callee) if lowered is None else builder.address(lowered)
    function.locate(call.at)
    _check_passable(function, call.type, *passed)

    # Without a prototype the callee may be variadic, unless this file defines it.
    variadic = signature.variadic or not signature.prototyped
    if symbol is not None and symbol.body is not None and isinstance(symbol.type, FunctionType):
        variadic = symbol.type.variadic
    named = len(signature.parameters or passed) if variadic else None
    passing = function.abi.convention(call.type, passed, named)
    room = function.temporary(call.type, "result") if passing.result is None else None
    operands = [] if room is None else [room]
    for value, type_, parts in zip(values, passed, passing.parameters, strict=True):
        if parts == "reference":
            original, value = value, function.temporary(type_, "argument")
            places.write(function, places.Place(value, type_, False), original)
        operands += [value] if isinstance(parts, str) else _split(function, value, type_, parts)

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


@handles(EFFECTS, tree.Call)
def _discarded_call(function: Function, call: tree.Call) -> None:
    if expansions.without_call(function, call) is None:
        _call(function, call)


@handles(VALUES, tree.Call)
def _call_value(function: Function, call: tree.Call) -> Node:
    if value := expansions.without_call(function, call):
        return value
    passing, returned, room = _call(function, call)
    if isinstance(call.type, VoidType):
        return function.void
    return room or _join(function, call.type, "result", passing.result or (), returned)


@handles(VALUES, tree.VariadicArgument)
def _variadic_argument(function: Function, fetch: tree.VariadicArgument) -> Node:
    type_, va_list = fetch.type, function.value(fetch.operand)
    function.locate(fetch.at)
    _check_passable(function, type_)
    room = partial(function.temporary, type_, "argument")
    address = function.abi.next_argument(function.builder, va_list, type_, room)
    return places.read(function, places.Place(address, type_, False))
