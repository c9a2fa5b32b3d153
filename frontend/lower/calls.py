"""Calls, parameters, results and `va_arg`, with values split as the target's ABI says."""

from functools import partial

from graftcc import ir
from graftcc.frontend import tree
from graftcc.frontend.abi.interface import Convention
from graftcc.frontend.check import library
from graftcc.frontend.lower import expansions, passing, places, scalars, sizes, unwinding
from graftcc.frontend.lower.function import EFFECTS, VALUES, Function, handles
from graftcc.frontend.types import FunctionType, Type
from graftcc.ir import Node, ops


def receive_parameters(function: Function) -> None:
    builder, body, convention = function.builder, function.body, function.passing
    arguments = map(builder.argument, range(len(convention.signature.parameters)))
    if convention.result is None:
        function.result_address = next(arguments)
    for symbol, type_, parts in zip(
        body.parameters, body.passed_as, convention.parameters, strict=True
    ):
        function.locate(symbol.at)
        if isinstance(parts, str):
            function.homes[symbol] = next(arguments)
            continue
        value = passing.join(function, type_, symbol.name, parts, [next(arguments) for _ in parts])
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
    return passing.split(function, value, function.result, function.passing.result or ())


def _check_passable(function: Function, *passed: Type) -> None:
    for type_ in passed:
        if refused := function.abi.unsupported_part(type_):
            function.refuse(f"'{refused}'")


def _call(function: Function, call: tree.Call) -> tuple[Convention, list[Node]]:
    builder = function.builder
    symbol, signature = call.function, call.signature
    arguments = expansions.arguments_of(function, call)
    passed, values = [type_ for type_, _ in arguments], [value for _, value in arguments]
    sizes.note_allocation(function, call, values)
    lowered = None if symbol is None else function.symbols.callee(symbol)
    if lowered and (plain := _unchecked(function, lowered, values)):
        lowered, values, passed = plain, values[:-1], passed[:-1]
    callee = function.value(call.callee) if lowered is None else builder.address(lowered)
    function.locate(call.at)
    _check_passable(function, call.type, *passed)

    # Without a prototype the callee may be variadic, unless this file defines it.
    variadic = signature.variadic or not signature.prototyped
    if symbol is not None and symbol.body is not None and isinstance(symbol.type, FunctionType):
        variadic = symbol.type.variadic
    named = len(signature.parameters or passed) if variadic else None
    convention = function.abi.convention(call.type, passed, named)
    arguments = [*zip(passed, values, strict=True)]
    returned = passing.call(function, callee, convention, call.type, arguments)
    if symbol and lowered and (lowered.noreturn or "noreturn" in symbol.flags):
        builder.unreachable()
    elif symbol and function.entries and library.returns_twice(symbol):
        unwinding.forget_left(function)
    return convention, returned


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
    return passing.result_of(function, call.type, *_call(function, call))


@handles(VALUES, tree.VariadicArgument)
def _variadic_argument(function: Function, fetch: tree.VariadicArgument) -> Node:
    type_, va_list = fetch.type, function.value(fetch.operand)
    function.locate(fetch.at)
    _check_passable(function, type_)
    room = partial(function.temporary, type_, "argument")
    address = function.abi.next_argument(function.builder, va_list, type_, room)
    return places.read(function, places.Place(address, type_, False))
