"""Analyses of control flow: block order, dominators and loops.

Dominators follow Cooper, Harvey and Kennedy, "A Simple, Fast Dominance Algorithm" (2001). A
`ControlFlow` describes the reachable blocks as they were when it was made.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

from graftcc.ir.graph import Graph, Node
from graftcc.ir.ops import Bad


class Edge(NamedTuple):
    """Exit number `exit` of a jump is predecessor number `position` of `target`."""

    exit: int
    position: int
    target: Node


class Loop:
    """A natural loop. A cycle that can be entered in two places is not one."""

    def __init__(self, header: Node) -> None:
        self.header = header
        self.parent: Loop | None = None
        self.children: list[Loop] = []
        #: The blocks that are in this loop and in none inside it, in reverse postorder.
        self.own_blocks: list[Node] = []
        self.depth = 1

    def blocks(self) -> list[Node]:
        """The blocks of this loop and of those inside it, the header first."""
        loops = [self]
        for loop in loops:
            loops.extend(loop.children)
        return [block for loop in loops for block in loop.own_blocks]

    def encloses(self, inner: Loop | None) -> bool:
        """Whether `inner` is this loop or lies inside it."""
        while inner is not None and inner.depth > self.depth:
            inner = inner.parent
        return inner is self


class ControlFlow:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        #: Whether no edge is Bad and every block can be reached, but maybe for the end block.
        self.is_whole = True
        #: The jump that ends each block, and its edges by exit. The end block has none.
        self.jump: dict[Node, Node] = {}
        self.edges: dict[Node, list[Edge]] = {block: [] for block in graph.blocks}
        for block in graph.blocks:
            for position, jump in enumerate(block.operands):
                if jump.op is not Bad:
                    self.jump[jump.block] = jump
                    self.edges[jump.block].append(Edge(block.attributes[position], position, block))
                else:
                    self.is_whole = False
        for edges in self.edges.values():
            if len(edges) > 1:
                edges.sort(key=lambda edge: edge.exit)
        #: The reachable blocks in reverse postorder, and each one's index in that list.
        self.order = self._reverse_postorder()
        self.rank = {block: index for index, block in enumerate(self.order)}
        self.is_whole &= len(self.order) + (graph.end_block not in self.rank) == len(graph.blocks)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, ControlFlow) and self.edges == other.edges and self.jump == other.jump
        )

    def _reverse_postorder(self) -> list[Node]:
        start = self.graph.start_block
        order, seen = [], {start}
        stack = [(start, reversed(self.edges[start]))]
        while stack:
            for _, _, target in stack[-1][1]:
                if target not in seen:
                    seen.add(target)
                    stack.append((target, reversed(self.edges[target])))
                    break
            else:
                order.append(stack.pop()[0])
        order.reverse()
        return order

    def predecessors(self, block: Node) -> list[Node]:
        """The reachable blocks that jump to `block`."""
        rank = self.rank
        return [jump.block for jump in block.operands if jump.op is not Bad and jump.block in rank]

    @cached_property
    def dominator(self) -> dict[Node, Node]:
        """Each block's immediate dominator, in reverse postorder; the start block is its own."""
        order, rank = self.order, self.rank
        # Latest predecessor first: the common ancestor then climbs a long else-if chain once.
        sources = [sorted((rank[p] for p in self.predecessors(b)), reverse=True) for b in order]
        has_cycles = any(ranks and ranks[0] >= index for index, ranks in enumerate(sources))
        parent = [0] + [-1] * (len(order) - 1)
        changed = True
        while changed:
            changed = False
            for index in range(1, len(order)):
                common = -1
                for other in sources[index]:
                    if parent[other] < 0:
                        continue
                    while common >= 0 and other != common:
                        if other > common:
                            other = parent[other]
                        else:
                            common = parent[common]
                    common = other
                if parent[index] != common:
                    parent[index] = common
                    changed = has_cycles
        return {block: order[parent[index]] for index, block in enumerate(order)}

    @cached_property
    def dominator_span(self) -> dict[Node, tuple[int, int]]:
        """The half-open range of each block's subtree in a preorder of the dominator tree."""
        size = dict.fromkeys(self.order, 1)
        for block in self.order[:0:-1]:
            size[self.dominator[block]] += size[block]
        start = self.order[0]
        span, free = {start: (0, size[start])}, {start: 1}
        for block in self.order[1:]:
            parent = self.dominator[block]
            first = free[parent]
            free[parent], free[block] = first + size[block], first + 1
            span[block] = (first, first + size[block])
        return span

    def dominates(self, above: Node, below: Node) -> bool:
        """Whether every path to `below` goes through `above`. A block dominates itself."""
        first, last = self.dominator_span[above]
        return first <= self.dominator_span[below][0] < last

    @cached_property
    def loop_of(self) -> dict[Node, Loop]:
        """The innermost loop of each block that is in one."""
        loop_of: dict[Node, Loop] = {}
        rank = self.rank
        for header in reversed(self.order):  # Inner loops first.
            if len(header.operands) < 2:
                continue
            stack = [
                latch
                for latch in self.predecessors(header)
                if rank[latch] >= rank[header] and self.dominates(header, latch)
            ]
            if stack:
                loop_of[header] = Loop(header)
                self._collect_body(loop_of[header], stack, loop_of)
        for block in self.order:
            loop = loop_of.get(block)
            if loop is not None:
                loop.own_blocks.append(block)
                if block is loop.header and loop.parent is not None:
                    loop.depth = loop.parent.depth + 1
                    loop.parent.children.append(loop)
        return loop_of

    def _collect_body(self, loop: Loop, stack: list[Node], loop_of: dict[Node, Loop]) -> None:
        while stack:
            block = stack.pop()
            inner = loop_of.get(block)
            if inner is None:
                loop_of[block] = loop
                stack.extend(self.predecessors(block))
                continue
            while inner.parent is not None:
                inner = inner.parent
            if inner is not loop:
                inner.parent = loop
                stack.extend(self.predecessors(inner.header))

    @cached_property
    def loops(self) -> list[Loop]:
        """Every loop, each before those inside it."""
        loop_of = self.loop_of
        return [loop_of[b] for b in self.order if b in loop_of and loop_of[b].header is b]

    @cached_property
    def cycle_heads(self) -> set[Node]:
        """The blocks that an edge leads back to: loop headers, and entries of other cycles."""
        rank = self.rank
        return {to for at in rank for _, _, to in self.edges[at] if rank[to] <= rank[at]}

    def dominator_order(self) -> list[Node]:
        """The blocks in a preorder of the dominator tree."""
        return sorted(self.order, key=self.dominator_span.__getitem__)

    def is_inside(self, node: Node, loop: Loop) -> bool:
        return loop.encloses(self.loop_of.get(node.block))

    def entries(self, loop: Loop) -> list[int]:
        """The positions of the edges that come to the loop's header from outside."""
        rank, header = self.rank, loop.header
        return [at for at, jump in enumerate(header.operands) if rank[jump.block] < rank[header]]

    def loop_depth(self, block: Node) -> int:
        loop = self.loop_of.get(block)
        return 0 if loop is None else loop.depth
