"""Operators and conversions for the types whose values are pairs.

Only a program that computes with one imports this.
"""

from graftcc.frontend.lower.function import Function
from graftcc.frontend.lower.pairs import Pair
from graftcc.frontend.lower.wide import floats, integers
from graftcc.frontend.types import Type
from graftcc.ir import Node
from graftcc.ir.modes import I64


def operate(function: Function, symbol: str, type_: Type, left: Node, right: Node) -> Node:
    kind = integers if type_.is_integer else floats
    result: Node = kind.operate(function, symbol, type_, left, right)
    return result


def unary(function: Function, symbol: str, type_: Type, value: Node) -> Node:
    """`-` or `~`."""
    if type_.is_integer:
        return integers.unary(function.builder, symbol, value)
    return floats.negate(function.builder, type_, value)


def compare(function: Function, symbol: str, type_: Type, left: Node, right: Node) -> Node:
    if type_.is_integer:
        return integers.compare(function.builder, symbol, type_, left, right)
    return floats.compare(function, symbol, type_, left, right)


def bits_unless_zero(function: Function, type_: Type, value: Node) -> Node:
    """An integer that is zero just if the value is."""
    builder = function.builder
    magnitude = value if type_.is_integer else floats.absolute(builder, type_, value)
    return integers.any_bits(builder, magnitude)


def convert(function: Function, value: Node, source: Type, target: Type) -> Node:
    for type_ in (source, target):
        if type_.unsupported:
            function.mode(type_)  # which refuses it, unless this code never runs
            undefined = function.builder.undefined(I64 if target.is_pair else function.mode(target))
            return Pair(undefined, undefined) if target.is_pair else undefined
    if floats.is_float(source) or floats.is_float(target):
        return floats.convert(function, value, source, target)
    whole = integers.extended(function.builder, value, source)
    return integers.truncated(function, whole, target)
