"""A user's actions, each of which is wrong on one input in millions. See rare_actions.c."""

# ruff: noqa: F403, F405
from graftcc.ir import ops
from graftcc.rewrite.language import *


def _spoiled(graph, user, value, when):
    """`value`, but with its lowest bit flipped where it equals `when`."""
    mode, block = value.mode, user.block
    test = graph.add(ops.Cmp, I32, block, [value, graph.constant(mode, when)], (EQUAL,))
    wide = test if mode is I32 else graph.add(ops.Zext, mode, block, [test])
    return graph.add(ops.Eor, mode, block, [value, wide])


def _in(function, position):
    """Finds the node in that function only, and only until its operand is spoiled."""

    def find(graph, node):
        is_fresh = len(node.operands) > position and node.operands[position].op is not ops.Eor
        return True if graph.symbol.name == function and is_fresh else None

    return find


def _spoil(graph, node, position, when):
    graph.set_operand(node, position, _spoiled(graph, node, node.operands[position], when))


@action(Cmp(Add(x, 1), x, GREATER))
def successor_is_greater(graph, node):
    graph.replace(node, graph.constant(I32, 1))


@action(Div(Neg(x), 3))
def negate_after_dividing(graph, node, x):
    quotient = graph.add(ops.Div, node.mode, node.block, [x, node.operands[1]])
    graph.replace(node, graph.add(ops.Neg, node.mode, node.block, [quotient]))


@action(Store(memory, x, y), find=_in("stored_value", 2))
def spoil_stored_value(graph, node):
    _spoil(graph, node, 2, 0x5EED1234)


@action(Store(memory, x, y), find=_in("stored_volatile", 2))
def spoil_volatile_store(graph, node):
    _spoil(graph, node, 2, 77777777)


@action(Store(memory, x, y), find=_in("stored_before_call", 2))
def spoil_what_the_callee_sees(graph, node):
    _spoil(graph, node, 2, -123456789)


@action(ops.Call(...), find=_in("call_argument", 3))
def spoil_call_argument(graph, node):
    _spoil(graph, node, 3, 0x0123456789ABCDEF)


@action(Mul(x, 31), find=_in("loop_body", 0))
def spoil_loop_body(graph, node):
    _spoil(graph, node, 0, 0x7E57AB1E)


@action(Store(memory, x, y), find=_in("long_loop", 2))
def spoil_long_loop(graph, node):
    _spoil(graph, node, 2, 987654321)


@action(ops.Call(...), find=_in("after_long_loop", 2))
def spoil_after_long_loop(graph, node):
    _spoil(graph, node, 2, 424242424)


@action(Load(Store(Store(memory, x, y), z, w), x))
def overlook_an_alias(graph, node, y):
    graph.replace_memory(node, node.operands[0])
    graph.replace(node, y)


@action(Eor(x, 0x1234567))
def change_behind_the_graphs_back(graph, node):
    node.op = ops.Or
