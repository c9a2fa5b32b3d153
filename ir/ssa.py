"""Finds the value of a variable in SSA form, making Phis where paths with different values meet.

This is the search of Braun et al., "Simple and Efficient Construction of Static Single Assignment
Form" (2013), with an explicit stack. It needs no dominators, so it works on unfinished graphs.
"""

from __future__ import annotations

from collections.abc import Callable

from graftcc.ir.graph import Graph, Node


def value_at_end(
    graph: Graph,
    start: Node,
    values: dict[Node, Node],
    new_phi: Callable[[Node, list[Node]], Node],
    without_predecessors: Callable[[Node], Node],
) -> Node:
    """`values` has the variable's value at the end of some blocks, and gains those passed."""
    #: The blocks under way. One that the search meets again gets a Phi to break the cycle.
    entered: set[Node] = set()
    stack = [(start, False)]
    while stack:
        block, sources_known = stack.pop()
        if sources_known:
            operands = [values[jump.block] for jump in block.operands]
            if block in values:
                graph.rewire(values[block], operands)
            elif operands.count(operands[0]) == len(operands):
                values[block] = operands[0]
            else:
                values[block] = new_phi(block, operands)
        elif block in values:
            continue
        elif block in entered:
            values[block] = new_phi(block, [])
        elif not block.operands:
            values[block] = without_predecessors(block)
        else:
            entered.add(block)
            stack.append((block, True))
            stack.extend([(jump.block, False) for jump in block.operands])
    return values[start]
