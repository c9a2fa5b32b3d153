"""The rules of Buchwald and Jakumeit (2011) that fold control flow and clean up after it.

A control edge that is gone is first marked with Bad, so the graph is valid after every step.
"""

# ruff: noqa: F403, F405
from __future__ import annotations

from typing import Literal

from graftcc.ir import Graph, Node
from graftcc.ir.cleanup import keep_predecessors, remove_trivial_phis, remove_unreachable_blocks
from graftcc.ir.modes import CONTROL, MEMORY
from graftcc.ir.ops import (
    DEFAULT_EXIT,
    FALSE_EXIT,
    TRUE_EXIT,
    Bad,
    EndBlock,
    Result,
    Switch,
    Sync,
    Undef,
)
from graftcc.rewrite import collecting
from graftcc.rewrite.language import *
from graftcc.rewrite.patterns import in_start_block

_FEW_USERS = 12
_LONGEST_SEARCH = 100


def exit_for(switch: Node, value: int) -> int:
    exits = (exit for low, high, exit in switch.attribute("cases") if low <= value <= high)
    return next(exits, DEFAULT_EXIT)


def take_exit(graph: Graph, jump: Node, taken: int) -> None:
    """Turn a Cond or a Switch into a Jmp along one of its exits."""
    bad = graph.leaf(Bad, CONTROL)
    for block in list(jump.users):
        if block.op.is_block:
            jumps, exits = block.operands.copy(), list(block.attributes)
            for position, each in enumerate(jumps):
                if each is jump:
                    jumps[position] = jump if exits[position] == taken else bad
                    exits[position] = 0
            graph.rewire(block, jumps, tuple(exits))
    graph.rewire(jump, [], (), Jmp)
    graph.may_have_dead_loops = True


def _let_go(graph: Graph, node: Node) -> None:
    """End need not keep alive what is gone."""
    if graph.end in node.users:
        graph.rewire(graph.end, [kept for kept in graph.end.operands if kept is not node])


def _leaves_no_cycle(graph: Graph, phi: Node) -> Literal[True] | None:
    """Whether a Phi's only operand is known not to be computed from the Phi itself.

    That can be so in a loop that nothing enters, and folding would then leave a cycle for other
    rules to chase. Where a short search cannot tell, the Phi waits for `remove_dead_loops`.
    """
    sole = next(operand for operand in phi.operands if operand is not phi)
    if not graph.may_have_dead_loops or sole.op is Phi or sole.block is graph.start_block:
        return True
    dependents, seen = [phi], {phi}
    for node in dependents:
        if node is sole or len(seen) + len(node.users) > _LONGEST_SEARCH:
            return None
        for user in node.users:
            if user not in seen and user.op is not Phi and not user.op.is_jump:
                seen.add(user)
                dependents.append(user)
    return True


def _earlier_leaf(graph: Graph, node: Node) -> Node | None:
    first = graph.first_of_its_kind(node)
    return None if first is node else first


def _equal_node(graph: Graph, node: Node) -> Node | None:
    """Another node that computes the same. It must be among the users of each operand.

    Most nodes have an operand with few users, and looking through those is far cheaper than
    hashing. The table serves the rest.
    """
    operands = node.operands
    if not operands:
        return None
    shared = operands[0]
    if len(operands[-1].users) < len(shared.users):
        shared = operands[-1]
    if len(shared.users) > _FEW_USERS or shared in graph.indexed:
        return _look_up(graph, node)
    op = node.op
    for other in shared.users:
        if other.op is op and other is not node and other.block is node.block:
            theirs = other.operands
            if (
                (theirs == operands or (op.commutative and theirs[::-1] == operands))
                and other.mode is node.mode
                and other.attributes == node.attributes
            ):
                return other
    return None


def _look_up(graph: Graph, node: Node) -> Node | None:
    """Invariant: a node that was last examined without the table has an operand not indexed."""
    table, number = graph.numbered, node.number()
    assert number is not None
    for operand in (node.operands[0], node.operands[-1]):
        if operand not in graph.indexed:
            graph.indexed.add(operand)
            for user in operand.users:
                if user is not node and not user.waiting and (theirs := user.number()) is not None:
                    table[theirs] = user
    other = table.setdefault(number, node)
    if other is not node and other.number() == number:
        return other
    table[number] = node
    return None


with collecting() as REMOVAL:

    @action(
        either(any_node("pure", "leaf"), Phi(...), Sync(...), Result(...)),
        when=no(users(root)),
    )
    def remove_unused_node(graph: Graph, node: Node) -> None:
        graph.remove(node)

    @action(
        either(any_node("pure", "effect", "jump"), Phi(...), Sync(...), Result(...)),
        when=no(predecessors(root)) & ~in_start_block(root),
    )
    def remove_unreachable_node(graph: Graph, node: Node) -> None:
        graph.touch(node.block)
        _let_go(graph, node)
        if node.op.is_effect:
            graph.replace_memory(node, graph.leaf(Undef, MEMORY))
        graph.replace(node, graph.leaf(Bad if node.op.is_jump else Undef, node.mode))


with collecting() as CONTROL_FLOW:

    @action(Cond(c))
    def fold_cond(graph: Graph, cond: Node, c: Node) -> None:
        take_exit(graph, cond, TRUE_EXIT if c.attributes[0] else FALSE_EXIT)

    @action(Switch(c))
    def fold_switch(graph: Graph, switch: Node, c: Node) -> None:
        take_exit(graph, switch, exit_for(switch, c.attributes[0]))

    @action(Phi(every(either(root, x))), find=_leaves_no_cycle)
    def fold_phi(graph: Graph, phi: Node, x: Node) -> None:
        graph.replace(phi, x)

    @action(either(Block(some(Bad())), EndBlock(some(Bad()))))
    def remove_unreachable_phi_operand(graph: Graph, block: Node) -> None:
        live = [position for position, jump in enumerate(block.operands) if jump.op is not Bad]
        keep_predecessors(graph, block, live)
        if not live:
            for node in block.members:
                graph.touch(node)

    @action(Block(), when=no(members(root)))
    def remove_unreachable_block(graph: Graph, block: Node) -> None:
        _let_go(graph, block)
        graph.remove(block)

    @action(
        Block(named(x, Jmp())), when=no(phis(root)) & (predecessors(x) > 0) & ~same_block(root, x)
    )
    def merge_blocks(graph: Graph, block: Node, x: Node) -> None:
        """The smaller block moves into the larger, so a long chain merges in linear time."""
        before = x.block
        if len(before.members) < len(block.members):
            graph.rewire(block, before.operands.copy(), before.attributes)
            before, block = block, before
        _let_go(graph, x)
        graph.remove(x)
        for node in list(block.members):
            graph.move(node, before)
        graph.replace(block, before)


with collecting() as NUMBERING:

    @action(either(Const(), SymConst()), find=_earlier_leaf)
    def merge_constants(graph: Graph, node: Node, found: Node) -> None:
        graph.replace(node, found)

    @action(either(any_node("pure"), Phi(...)), find=_equal_node)
    def number_values(graph: Graph, node: Node, found: Node) -> None:
        """Two nodes of one block that compute the same become one: the older."""
        if found.id < node.id:
            graph.replace(node, found)
        else:
            graph.replace(found, node)
            graph.touch(node)


for _rule in (*REMOVAL, *NUMBERING):
    _rule.is_housekeeping = True


def remove_dead_loops(graph: Graph) -> int:
    """Remove the unreachable blocks that the local rules miss, as they are each other's source."""
    if not graph.may_have_dead_loops:
        return 0
    before = len(graph.blocks)
    remove_unreachable_blocks(graph)
    phis = [phi for block in graph.blocks for phi in block.phis]
    return before - len(graph.blocks) + remove_trivial_phis(graph, phis)
