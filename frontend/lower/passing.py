"""Values as the scalars that carry them through a call, where the target's ABI says."""

from collections.abc import Sequence

from graftcc.frontend.abi.interface import Convention, Parts
from graftcc.frontend.lower import places
from graftcc.frontend.lower.environment import PinningBuilder
from graftcc.frontend.lower.function import Function
from graftcc.frontend.lower.pairs import Pair, halves
from graftcc.frontend.types import ComplexType, Type, VoidType, is_signed
from graftcc.ir import Mode, Node, ops
from graftcc.ir.builder import Builder
from graftcc.ir.modes import I64, INTEGER_OF_SIZE


def _recast(builder: Builder, value: Node, mode: Mode, signed: bool) -> Node:
    """The bits of a value in another mode."""
    if value.mode.is_float and not mode.is_float:
        value, signed = (
            builder.node(ops.FloatToBits, INTEGER_OF_SIZE[value.mode.size], [value]),
            True,
        )
    elif mode.is_float and not value.mode.is_float:
        bits = builder.resize(value, INTEGER_OF_SIZE[mode.size], False)
        return builder.node(ops.BitsToFloat, mode, [bits])
    return builder.resize(value, mode, signed)


def split(function: Function, value: Node, type_: Type, parts: Parts) -> list[Node]:
    """The scalars that carry a value. A narrow integer is extended by its sender."""
    builder, carriers = function.builder, []
    if isinstance(type_, ComplexType):
        value, type_ = places.copied(function, value, type_), type_.as_array()
    for start, size, mode, _ in parts:
        if not size:
            carriers.append(builder.undefined(mode))
        elif type_.is_pair:
            carriers.append(_recast(builder, halves(value)[start // 8], mode, False))
        elif type_.is_scalar:
            carriers.append(_recast(builder, value, mode, is_signed(type_)))
        elif mode.is_float:
            carriers.append(builder.load(mode, builder.offset(value, start)))
        else:
            carriers.append(places.load_bytes(builder, builder.offset(value, start), size, mode))
    return carriers


def join(function: Function, type_: Type, name: str, parts: Parts, carriers: list[Node]) -> Node:
    """The value that some scalars carry."""
    builder = function.builder
    if isinstance(type_, ComplexType):
        room = join(function, type_.as_array(), name, parts, carriers)
        return places.read(function, places.Place(room, type_, False))
    if type_.is_pair:
        return Pair(*[_recast(builder, each, I64, False) for each in carriers[-2:]])
    if type_.is_scalar:
        return _recast(builder, carriers[-1], function.mode(type_), False)
    room = function.temporary(type_, name)
    for (start, size, mode, _), value in zip(parts, carriers, strict=True):
        if mode.is_float and size:
            builder.store(builder.offset(room, start), value)
        else:
            places.store_bytes(builder, builder.offset(room, start), size, value)
    return room


def call(
    function: Function,
    callee: Node,
    passing: Convention,
    result: Type,
    arguments: Sequence[tuple[Type, Node]],
) -> list[Node]:
    """Make a call. Give the scalars that it returns, or the address to which it has written."""
    builder = function.builder
    room = [function.temporary(result, "result")] if passing.result is None else []
    operands = [*room]
    for (type_, value), parts in zip(arguments, passing.parameters, strict=True):
        if not isinstance(parts, str):
            operands += split(function, value, type_, parts)
        elif parts == "reference" or type_.is_scalar:
            operands.append(places.copied(function, value, type_, "argument"))
        else:
            operands.append(value)
    if isinstance(builder, PinningBuilder):  # optimizers know `sqrt` and its kin
        operands = [builder.hidden(each) if each.mode.is_float else each for each in operands]
    returned = builder.call(callee, operands, passing.signature)
    if isinstance(builder, PinningBuilder):
        returned = [builder.hidden(each) if each.mode.is_float else each for each in returned]
    return room or returned


def result_of(function: Function, type_: Type, passing: Convention, returned: list[Node]) -> Node:
    """The value of a `call`."""
    if isinstance(type_, VoidType):
        return function.void
    if passing.result is None:
        return places.read(function, places.Place(returned[0], type_, False))
    return join(function, type_, "result", passing.result, returned)
