"""The few functions of the C library that the graph has operations for.

Their names are reserved (C11 7.1.3), so unless this file defines one, a call means the library's.
"""

from graftcc.ir import Node, Signature, ops, relations
from graftcc.ir.builder import Variable
from graftcc.ir.modes import F32, F64, I32, I64, MEMORY, POINTER

from ..tree import Symbol
from . import arithmetic
from .function import Function

_LONGEST_INLINE_BLOCK = 128  # bytes; for more, the library is as fast

_SIGNATURES = {
    **dict.fromkeys(("fabs", "sqrt"), Signature((F64,), (F64,))),
    **dict.fromkeys(("fabsf", "sqrtf"), Signature((F32,), (F32,))),
    "memcpy": Signature((POINTER, POINTER, I64), (POINTER,)),
    "memset": Signature((POINTER, I32, I64), (POINTER,)),
}


def expand(
    function: Function, symbol: Symbol, callee: Node, operands: list[Node], signature: Signature
) -> list[Node] | None:
    """The results of a call that needs no call, or None."""
    name, builder = symbol.name, function.builder
    if _SIGNATURES.get(name) != signature or symbol.defined or symbol.assembly_name:
        return None
    first = operands[0]
    if name.startswith("fabs"):
        return [builder.node(ops.FAbs, first.mode, [first])]
    if name.startswith("sqrt"):
        return [_square_root(function, callee, first, signature)]
    size = _number(operands[2])
    if size is None or not 0 < size <= _LONGEST_INLINE_BLOCK:
        return None
    if name == "memcpy":
        builder.effect(ops.Copy, MEMORY, operands[:2], size, False)
    elif _number(operands[1]) == 0:
        builder.effect(ops.Clear, MEMORY, [first], size)
    else:
        return None
    return [first]


def _number(node: Node) -> int | None:
    return int(node.attributes[0]) if node.op is ops.Const else None


def _square_root(function: Function, callee: Node, value: Node, signature: Signature) -> Node:
    """Only a negative argument goes to the library, which sets `errno`."""
    builder = function.builder
    result, negative, done = Variable(value.mode), builder.new_block(), builder.new_block()
    builder.write(result, builder.node(ops.FSqrt, value.mode, [value]))
    builder.branch(arithmetic.test(builder, relations.LESS, value, 0.0), negative, done, expect=-1)
    function.enter(negative)
    builder.write(result, builder.call(callee, [value], signature)[0])
    builder.jump(done)
    function.enter(done)
    return builder.read(result)
