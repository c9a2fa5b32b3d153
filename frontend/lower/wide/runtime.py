"""Calls of the routines that stand in for what the graph has no operation for.

They are libgcc's, named as in "The GCC low-level runtime library", unless the target has its own.
"""

from graftcc.frontend import types
from graftcc.frontend.lower import passing
from graftcc.frontend.lower.environment import PinningBuilder
from graftcc.frontend.lower.function import Function
from graftcc.frontend.lower.pairs import Pair, halves
from graftcc.frontend.types import FloatType, Type
from graftcc.ir import Node, Signature
from graftcc.ir.modes import I64

_FLOAT_MODES = {32: "sf", 64: "df", 80: "xf", 128: "tf"}
_INTEGER_MODES = {4: "si", 8: "di", 16: "ti"}


def letters(type_: Type) -> str:
    """What stands for a type in a routine's name."""
    if isinstance(type_, FloatType):
        return _FLOAT_MODES[type_.format.bits]
    return _INTEGER_MODES[type_.size]


def call(function: Function, name: str, result: Type, *arguments: tuple[Type, Node]) -> Node:
    builder, own = function.builder, function.abi.routines.get(name)
    callee = builder.address(function.symbols.runtime(own or name))
    if own is None:
        convention = function.abi.convention(result, [type_ for type_, _ in arguments], None)
        returned = passing.call(function, callee, convention, result, arguments)
        return passing.result_of(function, result, convention, returned)

    def pinned(values: list[Node]) -> list[Node]:
        return [*map(builder.hidden, values)] if isinstance(builder, PinningBuilder) else values

    words = [word for t, value in arguments for word in (halves(value) if t.is_pair else [value])]
    results = (I64, I64) if result.is_pair else (function.mode(result),)
    signature = Signature(tuple([word.mode for word in words]), results)
    returned = pinned(builder.call(callee, pinned(words), signature))
    return Pair(*returned) if result.is_pair else returned[0]


def order(function: Function, name: str, type_: Type, left: Node, right: Node) -> Node:
    """The `int` that a comparing routine gives."""
    return call(function, f"__{name}{letters(type_)}2", types.INT, (type_, left), (type_, right))
