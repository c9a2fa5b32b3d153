"""Copies of blocks: what inlining, jump threading, loop rotation and unrolling are made of."""

from __future__ import annotations

from collections.abc import Sequence

from graftcc.ir import Graph, Node
from graftcc.ir.analysis.order import execution_order
from graftcc.ir.cleanup import remove_trivial_phis
from graftcc.ir.modes import MEMORY
from graftcc.ir.ops import Add, Block, Cmp, Const, Jmp, Phi, Sext, Shl, Trunc, Zext
from graftcc.opt.edit.ssa import Variable
from graftcc.opt.edit.surgery import divert, jump_of, positions_of


def copy_members(graph: Graph, blocks: Sequence[Node], copies: dict[Node, Node]) -> None:
    """Copy these blocks and their members into `graph`, but for what `copies` has already.

    An operand that has no copy is shared with the original.
    """
    late: list[Node] = []
    for block in blocks:
        if block not in copies:
            copies[block] = graph.add_block(Block, [], block.attributes, block.location)
            late.append(block)
    add = graph.add
    for block in blocks:
        home = copies[block]
        for node in block.members:
            if node in copies:
                continue
            try:
                operands = [copies[operand] for operand in node.operands]
            except KeyError:
                operands = []
                late.append(node)
            copies[node] = add(node.op, node.mode, home, operands, node.attributes, node.location)
    for node in late:
        graph.rewire(copies[node], [copies.get(operand, operand) for operand in node.operands])


def duplicate(
    graph: Graph, blocks: Sequence[Node], positions: Sequence[int], taken: int | None = None
) -> dict[Node, Node]:
    """Lead the edges at `positions` of the first block into a copy of the blocks.

    No other of the blocks may be entered from outside. The copy leaves to the same places as the
    original, and its edges to the first block go to the original. Given `taken`, the copy of a
    single block leaves by that exit alone.
    """
    head, region = blocks[0], set(blocks)
    copies = divert(graph, head, positions)
    copy_members(graph, blocks, copies)

    leaving: dict[Node, list[int]] = {}
    for jump in map(jump_of, blocks):
        for target in jump.users:
            if target is head or target not in region:
                leaving.setdefault(target, []).extend(positions_of(jump, target))
    if taken is not None:
        graph.rewire(copies[jump_of(head)], [], (), Jmp)
        graph.may_have_dead_loops |= not head.operands
    for target, edges in leaving.items():
        edges = [at for at in edges if taken is None or target.attributes[at] == taken]
        if not edges:
            continue
        for node in (*target.phis, target):
            added = [copies.get(node.operands[at], node.operands[at]) for at in edges]
            graph.rewire(node, node.operands + added)
        more_exits = tuple([target.attributes[at] if taken is None else 0 for at in edges])
        graph.rewire(target, target.operands, target.attributes + more_exits)
    _rejoin(graph, blocks, copies)
    return copies


def _uses_beyond(node: Node, region: set[Node]) -> list[tuple[Node, int, Node]]:
    """Each (user, position, block) at which a block outside the region needs the node."""
    uses = []
    for user in node.users:
        if user.op is Phi:
            for position in positions_of(node, user):
                source = user.block.operands[position].block
                if source not in region:
                    uses.append((user, position, source))
        elif user.block not in region:
            uses += [(user, position, user.block) for position in positions_of(node, user)]
    return uses


def _rejoin(graph: Graph, blocks: Sequence[Node], copies: dict[Node, Node]) -> None:
    """What used a value of the blocks now uses that or its copy, whichever was computed."""
    region, phis = set(blocks), []
    needed = [
        (node, uses)
        for block in blocks
        for node in block.members
        if not node.op.is_jump and (uses := _uses_beyond(node, region))
    ]
    joined: dict[tuple[Node, bool], dict[Node, Node]] = {}
    for node, uses in needed:
        variables = {mode: Variable(graph, mode) for mode in (node.mode, MEMORY)}
        for variable in variables.values():
            variable.values = {node.block: node, copies[node.block]: copies[node]}
        for user, position, block in uses:
            variable = variables[MEMORY if user.is_memory_operand(position) else node.mode]
            graph.set_operand(user, position, variable.at_end_of(block))
        phis += [phi for variable in variables.values() for phi in variable.phis]
        if graph.notes:
            joined |= {(node, mode is MEMORY): each.values for mode, each in variables.items()}
    if graph.notes:
        graph.notes.duplicated(region, copies, joined)
    remove_trivial_phis(graph, phis)


def _is_cheap(node: Node) -> bool:
    op = node.op
    if op is Add or op is Shl:
        return node.operands[1].op is Const or (op is Add and node.mode.bits == 64)
    return op is Sext or op is Zext or op is Trunc or op is Cmp


def recompute_beyond(graph: Graph, block: Node) -> None:
    """Let other blocks compute the block's addresses and tests for themselves.

    Once the block has a copy, they would come through Phis, which take registers and hide them.
    """
    region = {block}
    for node in reversed(execution_order(block)):
        if _is_cheap(node):
            twins: dict[Node, Node] = {}
            for user, position, place in _uses_beyond(node, region):
                if place not in twins:
                    operands = node.operands.copy()
                    twins[place] = graph.add(
                        node.op, node.mode, place, operands, node.attributes, node.location
                    )
                graph.set_operand(user, position, twins[place])
