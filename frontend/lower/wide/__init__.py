"""Operators and conversions for the types whose values are pairs.

Only a program that computes with one imports this.
"""

from graftcc.frontend import tree
from graftcc.frontend.lower.function import Function
from graftcc.frontend.lower.wide import complexes, floats, integers
from graftcc.frontend.types import ComplexType, Type
from graftcc.ir import Node


def operate(function: Function, symbol: str, type_: Type, left: Node, right: Node) -> Node:
    kind = complexes if isinstance(type_, ComplexType) else integers if type_.is_integer else floats
    result: Node = kind.operate(function, symbol, type_, left, right)
    return result


def unary(function: Function, symbol: str, type_: Type, value: Node) -> Node:
    """`-` or `~`."""
    if isinstance(type_, ComplexType):
        return complexes.unary(function, symbol, type_, value)
    if type_.is_integer:
        return integers.unary(function.builder, symbol, value)
    return floats.negate(function.builder, type_, value)


def compare(function: Function, symbol: str, type_: Type, left: Node, right: Node) -> Node:
    if isinstance(type_, ComplexType):
        return complexes.compare(function, symbol, type_, left, right)
    if type_.is_integer:
        return integers.compare(function.builder, symbol, type_, left, right)
    return floats.compare(function, symbol, type_, left, right)


def bits_unless_zero(function: Function, type_: Type, value: Node) -> Node:
    """An integer that is zero just if the value is."""
    if isinstance(type_, ComplexType):
        return complexes.is_not_zero(function, type_, value)
    builder = function.builder
    magnitude = value if type_.is_integer else floats.absolute(builder, type_, value)
    return integers.any_bits(builder, magnitude)


def convert(function: Function, value: Node, source: Type, target: Type) -> Node:
    for type_ in (source, target):
        if type_.unsupported:
            function.mode(type_)  # which refuses it, unless this code never runs
            return function.value(tree.Constant(target, function.at, 0))
    if isinstance(source, ComplexType) or isinstance(target, ComplexType):
        return complexes.convert(function, value, source, target)
    if floats.is_float(source) or floats.is_float(target):
        return floats.convert(function, value, source, target)
    whole = integers.extended(function.builder, value, source)
    return integers.truncated(function, whole, target)
