"""Removes each load whose value is already at hand, and takes loads out of loops.

From a load, the search goes back along the memory chain to the stores and loads of the same place.
Where the chain forks at a Phi, it follows every operand, and translates the address if that depends
on the block's Phis. If the search comes around a loop unharmed, one load ahead of the loop serves
the first iteration. That hoists an invariant load, and keeps a variable that the loop updates in a
register.
"""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

from graftcc.ir import Graph, Mode, Node
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.analysis.order import execution_order
from graftcc.ir.arithmetic import bits_to_float
from graftcc.ir.cleanup import remove_trivial_phis
from graftcc.ir.modes import POINTER
from graftcc.ir.ops import Add, Clear, Const, Load, Mul, Phi, Store, SymConst
from graftcc.opt.analysis.aliasing import Aliasing, Place, Terms, is_volatile, linear_form
from graftcc.opt.analysis.loops import Certainty
from graftcc.opt.edit.building import beside
from graftcc.opt.edit.pieces import extract, offset_address
from graftcc.opt.edit.surgery import remove_effect, with_preheaders
from graftcc.opt.table import optimization

#: How many effects, and how many Phis, the search for one load may pass.
_MOST_STEPS, _MOST_FORKS = 150, 24


class _Source(NamedTuple):
    """Where a search ended: at an access that holds the place, a memory Phi, or a loop's entry."""

    node: Node
    place: Place
    is_entry: bool = False


#: For each memory Phi that a search passed, the place there and the source of each operand.
_Forks: TypeAlias = dict[Node, tuple[Place, list[_Source]]]


def _from_bytes(graph: Graph, content: bytes, mode: Mode) -> Node:
    bits = int.from_bytes(content.ljust(mode.size, b"\0"), "little", signed=True)
    return graph.constant(mode, bits_to_float(bits, mode.bits) if mode.is_float else bits)


class _Forwarder:
    def __init__(self, graph: Graph, flow: ControlFlow, aliasing: Aliasing) -> None:
        self.graph, self.flow, self.aliasing, self.unit = graph, flow, aliasing, aliasing.unit
        #: The loads that stay. Only they can stand in for one at the very same address.
        self.kept: set[Node] = set()
        #: The value Phi that was made for a place at a memory Phi.
        self.merged: dict[tuple[Node, Terms, int, Mode], Node] = {}
        self.certainty = Certainty(flow)
        self.pending: list[Node] = []
        self.steps = 0

    def run(self) -> int:
        removed = 0
        for block in self.flow.order:
            loads = [node for node in block.members if node.op is Load]
            if len(loads) > 1:
                loads = [node for node in execution_order(block) if node.op is Load]
            self.pending = loads[::-1]
            while self.pending:
                load = self.pending.pop()
                removed += not load.attributes[0] and self._remove(load)
        return removed

    def _remove(self, load: Node) -> bool:
        place, phis = self.aliasing.place(load), list[Node]()
        value = self._constant(load, place) or self._earlier_value(load, place, phis)
        if value is None:
            self.kept.add(load)
            return False
        remove_effect(self.graph, load, value)
        remove_trivial_phis(self.graph, phis)
        return True

    def _constant(self, load: Node, place: Place) -> Node | None:
        variable, start, end = place.within, place.offset, place.offset + place.size
        if variable is None or variable.op is not SymConst or place.terms != ((variable, 1),):
            return None
        data = self.unit.constant_data(variable.attributes[0])
        if data is None or start < 0 or end > data.size or len(data.relocations) > _MOST_STEPS:
            return None
        for offset, symbol, addend in data.relocations:
            if offset == start and load.mode is POINTER:
                address = self.graph.leaf(SymConst, POINTER, symbol)
                return offset_address(self.graph, load, address, addend)
            if offset < end and start < offset + POINTER.size:
                return None
        return _from_bytes(self.graph, data.content[start:end], load.mode)

    def _is_unchanging(self, place: Place) -> bool:
        variable = place.within
        if variable is None or variable.op is not SymConst:
            return False
        return self.unit.constant_data(variable.attributes[0]) is not None

    def _walk(self, memory: Node, place: Place, own: Place) -> _Source | None:
        """Go back to the nearest Phi, or access that holds `place`. None if it may be written."""
        aliasing, rank = self.aliasing, self.flow.rank
        # Before its address was computed, nothing can have used it.
        earliest = max([rank[node.block] for node, _ in place.terms], default=0)
        while memory.op is not Phi:
            self.steps -= 1
            op = memory.op
            if not op.is_effect or self.steps < 0 or rank[memory.block] < earliest:
                return None
            if (op is Load or op is Store or op is Clear) and aliasing.place(memory).covers(place):
                if is_volatile(memory):
                    return None
                if op is not Load or memory in self.kept or place != own:
                    return _Source(memory, place)
            if (
                op is not Load
                and aliasing.may_write(memory, place)
                and not self._is_unchanging(place)
            ):
                return None
            memory = memory.operands[0]
        return _Source(memory, place)

    def _translations(self, place: Place, block: Node) -> list[Place] | None:
        """The place in terms of what each predecessor of `block` has."""
        moving = False
        for node, _ in place.terms:
            if node.block is block and node.op is Phi:
                moving = True
            elif node.block is block or not self.flow.dominates(node.block, block):
                return None
        if not moving:
            return [place] * len(block.operands)
        places = []
        for position in range(len(block.operands)):
            terms = [(n.operands[position] if n.block is block else n, k) for n, k in place.terms]
            form, offset = linear_form(tuple(terms), place.offset)
            places.append(place._replace(terms=form, offset=offset))
        return places

    def _may_load_ahead(self, load: Node, place: Place, header: Node) -> bool:
        loop = self.flow.loop_of.get(load.block)
        if loop is None or loop.header is not header:
            return False
        return self.aliasing.cannot_fault(place) or self.certainty.is_certain(load, loop)

    def _earlier_value(self, load: Node, own: Place, phis: list[Node]) -> Node | None:
        self.steps = _MOST_STEPS
        first = self._walk(load.operands[0], own, own)
        if first is None:
            return None
        forks: _Forks = {}
        pending = [first]
        while pending:
            node, place, _ = source = pending.pop()
            if node.op is not Phi or self._known(source, load.mode):
                continue
            if node in forks:
                if forks[node][0] != place:
                    return None
                continue
            if len(forks) + len(node.operands) > _MOST_FORKS:
                return None
            places = self._translations(place, node.block)
            if places is None:
                return None
            sources: list[_Source] = []
            if place == own and self._may_load_ahead(load, place, node.block):
                sources.append(_Source(node, places[0], is_entry=True))
            for position in range(len(sources), len(places)):
                found = self._walk(node.operands[position], places[position], own)
                if found is None:
                    return None
                sources.append(found)
                pending.append(found)
            forks[node] = (place, sources)
        return self._connect(load, first, forks, phis)

    def _known(self, source: _Source, mode: Mode) -> Node | None:
        phi = self.merged.get((source.node, source.place.terms, source.place.offset, mode))
        return phi if phi is not None and phi.op is Phi else None

    def _connect(self, load: Node, first: _Source, forks: _Forks, phis: list[Node]) -> Node:
        """The search has succeeded: make a value Phi beside each memory Phi that it passed."""
        graph, mode = self.graph, load.mode
        for node, (place, _) in forks.items():
            phis.append(graph.add(Phi, mode, node.block, [], (), load.location))
            self.merged[node, place.terms, place.offset, mode] = phis[-1]
        for phi, (_, sources) in zip(phis, forks.values(), strict=True):
            graph.rewire(phi, [self._value(load, source) for source in sources])
        return self._value(load, first)

    def _value(self, load: Node, source: _Source) -> Node:
        node, place, is_entry = source
        if is_entry:
            return self._load_ahead(load, node, place)
        if node.op is Clear:
            return _from_bytes(self.graph, b"", load.mode)
        if node.op is Phi:
            return self.merged[node, place.terms, place.offset, load.mode]
        whole = node if node.op is Load else node.operands[2]
        offset = place.offset - self.aliasing.place(node).offset
        return extract(self.graph, node, whole, offset, load.mode)

    def _load_ahead(self, load: Node, memory: Node, place: Place) -> Node:
        graph, entry = self.graph, memory.block.operands[0]
        address = graph.constant(POINTER, 0)
        for node, scale in place.terms:
            term = node if scale == 1 else beside(graph, entry, Mul(node, scale))
            address = term if address.op is Const else beside(graph, entry, Add(address, term))
        address = offset_address(graph, entry, address, place.offset)
        self.aliasing.derive(address, place)
        operands = [memory.operands[0], address]
        ahead = graph.add(Load, load.mode, entry.block, operands, (False,), load.location)
        graph.set_operand(memory, 0, ahead)
        self.pending.append(ahead)
        return ahead


@optimization(with_preheaders, Aliasing, keeps=[ControlFlow])
def forward_loads(graph: Graph, flow: ControlFlow, aliasing: Aliasing) -> int:
    """Use a value that was stored or loaded before, or that is constant, in place of a load."""
    return _Forwarder(graph, flow, aliasing).run()
