"""What guards may ask about a value. With each analysis stands all that the prover assumes."""

from __future__ import annotations

from graftcc.ir import Graph, Node
from graftcc.ir.relations import TRUE, UNSIGNED, float_holds, holds
from graftcc.ir.terms import Term, fits, width
from graftcc.opt.analysis.bits import bits_of, is_object
from graftcc.opt.analysis.ranges import Ranges
from graftcc.rewrite.patterns import Variable, fact, graph_fact

possible_bits = fact(bits_of, lambda bits, value: fits(bits, width) & (value & ~bits == 0))
_is_object = fact(is_object, lambda answer, value: (answer == 0) | (value != 0))


def lower_bound(graph: Graph, node: Node) -> int:
    return graph.analysis(Ranges).of(node)[0]


def possible_outcomes(graph: Graph, a: Node, b: Node) -> int:
    return graph.analysis(Ranges).outcomes(a, b)


least = graph_fact(lower_bound, lambda low, value: low <= value)
float_outcomes = graph_fact(possible_outcomes, lambda set_, a, b: float_holds(set_, a, b))
_outcomes = graph_fact(
    possible_outcomes,
    lambda sets, a, b: holds(sets & TRUE, a, b) & holds(sets >> UNSIGNED | UNSIGNED, a, b),
)


def outcomes(a: Variable, b: Variable, relation: Term) -> Term:
    """Those that can come of comparing two integers, with the sign that `relation` has."""
    return _outcomes(a, b) >> (relation & UNSIGNED) & TRUE


def not_negative(node: Variable) -> Term:
    return possible_bits(node) >= 0


def not_null(node: Variable) -> Term:
    return _is_object(node) != 0
