"""Values that take two nodes, and their way into and out of memory.

An `__int128` or a `long double` is two words of bits, and a complex number is two reals. Variables
of these types live in memory, from where the optimizer takes each half like a member of a struct.
"""

from graftcc.frontend.tree import ComplexNumber, Number
from graftcc.frontend.types import ComplexType, FloatType, Type
from graftcc.ir import Mode, Node, ops
from graftcc.ir.builder import Builder
from graftcc.ir.modes import F32, F64, I16, I64

_PAIR = Mode("pair")


class Pair(Node):
    """It stands where the lowering expects a value, and is in no graph."""

    __slots__ = ("high", "low")

    def __init__(self, low: Node, high: Node) -> None:
        self.op, self.mode = ops.Bad, _PAIR
        self.low, self.high = low, high


class Complex(Pair):
    """The real and the imaginary part, which may be pairs in turn."""

    __slots__ = ()


def halves(value: Node) -> tuple[Node, Node]:
    assert isinstance(value, Pair)
    return value.low, value.high


def _high_mode(type_: Type) -> Mode:
    """Of an 80-bit float, the rest of the high word is padding in memory and zero in a value."""
    return I16 if isinstance(type_, FloatType) and type_.format.bits == 80 else I64


def _part_mode(real: Type) -> Mode:
    return F32 if real.size == 4 else F64


def of_bits(builder: Builder, bits: int) -> Pair:
    return Pair(builder.constant(I64, bits), builder.constant(I64, bits >> 64))


def constant(builder: Builder, type_: Type, value: Number) -> Node:
    if isinstance(type_, ComplexType):
        parts = value.parts if isinstance(value, ComplexNumber) else (value, 0.0)
        return Complex(*[constant(builder, type_.real, part) for part in parts])
    if not type_.is_pair:
        return builder.constant(_part_mode(type_), value)
    return of_bits(
        builder, type_.format.encode(value) if isinstance(type_, FloatType) else int(value)
    )


def load(builder: Builder, type_: Type, address: Node, volatile: bool) -> Node:
    if isinstance(type_, ComplexType):
        real, imaginary = address, builder.offset(address, type_.real.size)
        return Complex(*[load(builder, type_.real, at, volatile) for at in (real, imaginary)])
    if not type_.is_pair:
        return builder.load(_part_mode(type_), address, volatile)
    low = builder.load(I64, address, volatile)
    high = builder.load(_high_mode(type_), builder.offset(address, 8), volatile)
    return Pair(low, builder.resize(high, I64, False))


def store(builder: Builder, type_: Type, address: Node, value: Node, volatile: bool) -> None:
    if not type_.is_pair:
        builder.store(address, value, volatile)
        return
    low, high = halves(value)
    if isinstance(type_, ComplexType):
        store(builder, type_.real, address, low, volatile)
        store(builder, type_.real, builder.offset(address, type_.real.size), high, volatile)
        return
    builder.store(address, low, volatile)
    high = builder.resize(high, _high_mode(type_), False)
    builder.store(builder.offset(address, 8), high, volatile)
