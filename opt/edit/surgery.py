"""Changes to control flow and to the memory chain that several passes make."""

from __future__ import annotations

from collections.abc import Sequence

from graftcc.ir import Graph, Mode, Node
from graftcc.ir.analysis.control import ControlFlow, Loop
from graftcc.ir.analysis.order import execution_order
from graftcc.ir.cleanup import keep_predecessors, remove_unreachable_blocks
from graftcc.ir.ops import FALSE_EXIT, TRUE_EXIT, Block, Jmp, Phi
from graftcc.opt.edit.building import beside


def control_flow(graph: Graph) -> ControlFlow:
    """The graph's control flow, in which all blocks are reachable.

    The rules that remove dead blocks can be switched off, so no pass counts on them.
    """
    if not graph.analysis(ControlFlow).is_whole:
        remove_unreachable_blocks(graph)
    return graph.analysis(ControlFlow)


def pass_memory(graph: Graph, effect: Node, memory: Node) -> None:
    """Let all that follows `effect` follow `memory`, even if that is the Phi of its own loop."""
    graph.replace_memory(effect, memory)
    if memory.op is Phi and memory in effect.users:
        graph.rewire(memory, [memory if each is effect else each for each in memory.operands])


def remove_effect(graph: Graph, effect: Node, value: Node | None = None) -> None:
    """Take an effect out of the memory chain. What used its value gets `value`."""
    pass_memory(graph, effect, effect.operands[0])
    if value is None:
        graph.remove(effect)
    else:
        graph.replace(effect, value)


def jump_of(block: Node) -> Node:
    return next(node for node in reversed(block.members) if node.op.is_jump)


def branch_targets(cond: Node) -> list[tuple[Node, int]]:
    """For each exit of a Cond, its block and the position among that block's predecessors."""
    found = {
        block.attributes[position]: (block, position)
        for block in cond.users
        for position in positions_of(cond, block)
    }
    return [found[TRUE_EXIT], found[FALSE_EXIT]]


def positions_of(operand: Node, user: Node) -> list[int]:
    operands = user.operands
    first = operands.index(operand)
    if operands.count(operand) == 1:
        return [first]
    return [position for position, each in enumerate(operands) if each is operand]


def split_after(graph: Graph, block: Node, effects: Sequence[Node]) -> dict[Node, Node]:
    """End the block after each of these effects, and give the Jmp that follows each.

    Nodes keep their order, so a division stays behind the call that preceded it.
    """
    cuts, jumps, current = set(effects), {}, block
    for node in [*execution_order(block), jump_of(block)]:
        if current is not block:
            graph.move(node, current)
        if node in cuts:
            jumps[node] = beside(graph, node, Jmp())
            current = graph.add_block(Block, [jumps[node]], (0,), node.location)
    return jumps


def remove_block(graph: Graph, block: Node) -> None:
    for node in (*block.members, block):
        graph.remove(node)


def merge_values(graph: Graph, block: Node, mode: Mode, values: list[Node]) -> Node:
    """The value that is each of these where `block` is entered by the matching predecessor."""
    if values.count(values[0]) == len(values):
        return values[0]
    return graph.add(Phi, mode, block, values, (), block.location)


def divert(graph: Graph, block: Node, positions: Sequence[int]) -> dict[Node, Node]:
    """Lead these edges into a new block. Give what stands there for `block` and for its Phis."""
    jumps = [block.operands[at] for at in positions]
    exits = tuple([block.attributes[at] for at in positions])
    twins = {block: graph.add_block(Block, jumps, exits, block.location)}
    for phi in list(block.phis):
        values = [phi.operands[at] for at in positions]
        twins[phi] = merge_values(graph, twins[block], phi.mode, values)
    keep_predecessors(graph, block, sorted(set(range(len(block.operands))).difference(positions)))
    return twins


def with_preheaders(graph: Graph) -> ControlFlow:
    """Make each loop's first predecessor its only entry, from a block that leads nowhere else."""
    flow = control_flow(graph)
    for loop in flow.loops:
        header = loop.header
        if (positions := flow.entries(loop)) != [0] or header.operands[0].op is not Jmp:
            twins = divert(graph, header, positions)
            for phi in header.phis:
                graph.rewire(phi, [twins[phi], *phi.operands])
            entry = beside(graph, twins[header], Jmp())
            graph.rewire(header, [entry, *header.operands], (0, *header.attributes))
    return control_flow(graph)


def preheader(loop: Loop) -> Node:
    return loop.header.operands[0].block


def weight(blocks: Sequence[Node]) -> int:
    """About how many nodes of these blocks will become instructions."""
    return sum(len(block.members) - len(block.phis) for block in blocks)
