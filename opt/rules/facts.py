"""What only the built-in rules ask about values. With each stands all that the prover assumes."""

from __future__ import annotations

from graftcc.ir import Graph, Node, Op
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.analysis.facts import Facts, is_object
from graftcc.ir.ops import Const
from graftcc.ir.relations import TRUE, UNSIGNED, float_holds, holds
from graftcc.ir.terms import Term
from graftcc.rewrite.facts import possible_bits
from graftcc.rewrite.patterns import Variable, fact, graph_fact, is_a, root

_is_object = fact(is_object, lambda answer, value: (answer == 0) | (value != 0))


def possible_outcomes(graph: Graph, a: Node, b: Node) -> int:
    return graph.analysis(Facts).outcomes(a, b)


def cannot_wrap(graph: Graph, node: Node, *operands: Node) -> int:
    return graph.analysis(Facts).cannot_wrap(node)


def is_in_loop_of(graph: Graph, node: Node, user: Node) -> int:
    flow = graph.analysis(ControlFlow)
    return flow.is_inside(node, flow.loop_of[user.block])


_is_in_loop_of = graph_fact(is_in_loop_of)
float_outcomes = graph_fact(possible_outcomes, lambda set_, a, b: float_holds(set_, a, b))
_outcomes = graph_fact(
    possible_outcomes,
    lambda sets, a, b: holds(sets & TRUE, a, b) & holds(sets >> UNSIGNED | UNSIGNED, a, b),
)


def outcomes(a: Variable, b: Variable, relation: Term) -> Term:
    """Those that can come of comparing two integers, with the sign that `relation` has."""
    return _outcomes(a, b) >> (relation & UNSIGNED) & TRUE


def is_exact(node: Variable, op: Op, a: Variable, b: Variable) -> Term:
    """The node, which is `op` of these two, has lost nothing to wrapping."""

    def promise(answer: Term, value: Term, left: Term, right: Term) -> Term:
        assert op.meaning is not None
        return (answer == 0) | (value == op.meaning.substitute({"a": left, "b": right}))

    return graph_fact(cannot_wrap, promise)(node, a, b) != 0


def varies(node: Variable) -> Term:
    return _is_in_loop_of(node, root) != 0


def is_fixed(node: Variable) -> Term:
    """It is computed ahead of the root's loop, and is no constant."""
    return ~is_a(node, Const) & ~varies(node)


def not_negative(node: Variable) -> Term:
    return possible_bits(node) >= 0


def not_null(node: Variable) -> Term:
    return _is_object(node) != 0
