"""Small graph surgeries that graph construction, rules and passes all need."""

from __future__ import annotations

from collections.abc import Sequence

from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.graph import Graph, Node
from graftcc.ir.ops import Bad, Phi, Undef


def keep_predecessors(graph: Graph, block: Node, positions: Sequence[int]) -> None:
    """Reduce `block` and its Phis to the predecessors at `positions`."""
    for phi in block.phis:
        graph.rewire(phi, [phi.operands[position] for position in positions])
    exits = tuple(block.attributes[position] for position in positions)
    graph.rewire(block, [block.operands[position] for position in positions], exits)


def remove_unreachable_blocks(graph: Graph) -> None:
    """Remove every block that no path from the start leads to, loops among them."""
    reachable = graph.analysis(ControlFlow).rank
    dead = []
    for block in graph.blocks:
        if block not in reachable and block is not graph.end_block:
            dead.append(block)
            continue
        live = [
            position
            for position, jump in enumerate(block.operands)
            if jump.op is not Bad and jump.block in reachable
        ]
        if len(live) < len(block.operands):
            keep_predecessors(graph, block, live)
    doomed = [node for block in dead for node in (*block.members, block)]
    gone = set(doomed)
    if any(kept in gone for kept in graph.end.operands):
        graph.rewire(graph.end, [kept for kept in graph.end.operands if kept not in gone])
    for node in doomed:
        graph.remove(node)
    graph.may_have_dead_loops = False


def remove_trivial_phis(graph: Graph, candidates: list[Node]) -> int:
    """Replace each Phi that has no choice, and each that is left without one; count them."""
    removed = 0
    # Oldest first, or the users of a chain of Phis would be handed along all of it.
    candidates = sorted(candidates, key=lambda phi: -phi.id)
    while candidates:
        phi = candidates.pop()
        if phi.op is Phi and (sole := _sole_operand(graph, phi)) is not None:
            candidates.extend([user for user in phi.users if user.op is Phi])
            graph.replace(phi, sole)
            removed += 1
    return removed


def _sole_operand(graph: Graph, phi: Node) -> Node | None:
    """The one node that `phi` can be, not counting itself; None if it has a choice."""
    sole = None
    for operand in phi.operands:
        if operand is not phi and operand is not sole:
            if sole is not None:
                return None
            sole = operand
    return sole or graph.leaf(Undef, phi.mode)
