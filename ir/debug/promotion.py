"""Follows variables out of memory, when a pass keeps the pieces of their slots in values.

A point says which write was the last. What the pieces were after that write is what they are there.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import Protocol

from graftcc.ir.debug.notes import Notes, Reaching
from graftcc.ir.graph import Graph, Node


class Piece(Protocol):
    #: What it is at the end of some blocks, or so far in the block that the pass has come to.
    values: dict[Node, Node]
    phis: list[Node]


class Promotion:
    def __init__(self, graph: Graph, slots: Mapping[Node, Mapping[int, Piece]]) -> None:
        """`slots` gains each one's pieces, by their offsets, as the pass goes on."""
        assert isinstance(graph.notes, Notes)
        self._notes = graph.notes
        self._slots = {slot: pieces for slot, pieces in slots.items() if self._notes.follows(slot)}
        self._waiting: dict[Node, list[Node]] = defaultdict(list)
        for node, memory in self._notes.promoting(self._slots):
            if memory is not None:
                self._waiting[memory].append(node)
        self._after: dict[Node, dict[Piece, Node]] = {}
        self._searches: dict[Piece, tuple[dict[Node, Node], Reaching]] = {}

    def passed(self, node: Node) -> None:
        if node in self._waiting:
            pieces = (piece for each in self._slots.values() for piece in each.values())
            self._after[node] = {p: p.values[node.block] for p in pieces if node.block in p.values}

    def _at_start(self, piece: Piece, block: Node) -> Node | None:
        if piece not in self._searches:
            self._searches[piece] = {phi.block: phi for phi in piece.phis}, Reaching(piece.values)
        phis, search = self._searches[piece]
        if block in phis:
            return phis[block]
        found = {search.at_end_of(jump.block) for jump in block.operands}
        return found.pop() if len(found) == 1 else None

    def finish(self) -> None:
        """Every Phi has its operands, and none has been removed yet."""
        for memory, nodes in self._waiting.items():
            after, block = self._after.get(memory, {}), memory.block
            contents = {
                slot: {
                    offset: node
                    for offset, piece in pieces.items()
                    if (node := after.get(piece) or self._at_start(piece, block))
                }
                for slot, pieces in self._slots.items()
            }
            self._notes.promoted(nodes, contents)
