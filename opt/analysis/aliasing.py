"""Alias analysis by base, offset and escape. Types play no part in it."""

from __future__ import annotations

from functools import cached_property
from math import gcd
from typing import NamedTuple, TypeAlias

from graftcc.ir import ByValue, Graph, Node
from graftcc.ir.modes import POINTER
from graftcc.ir.ops import (
    Add,
    Argument,
    Call,
    Clear,
    Const,
    Copy,
    Load,
    Mul,
    Phi,
    Removed,
    Shl,
    Slot,
    Store,
    Sub,
    SymConst,
)
from graftcc.opt.analysis.escape import Trace, trace_address
from graftcc.opt.analysis.frames import is_unwinders
from graftcc.opt.analysis.library import ALLOCATORS, READ_ONLY, SETS_ERRNO, library_function
from graftcc.opt.analysis.whole_module import Unit

#: A sum of nodes, each times a number, in the order of their ids.
Terms: TypeAlias = tuple[tuple[Node, int], ...]

#: So many operations of an address are taken apart.
_MOST_STEPS = 10
_ERRNO_SIZE = 4


class Place(NamedTuple):
    """`size` bytes at `terms` plus `offset`."""

    terms: Terms
    offset: int
    size: int
    #: The variable or allocation in which they certainly lie.
    within: Node | None
    #: The private variable in which they may lie.
    origin: Node | None

    def covers(self, other: Place) -> bool:
        return (
            self.terms == other.terms and 0 <= other.offset - self.offset <= self.size - other.size
        )


def linear_form(terms: Terms, offset: int = 0) -> tuple[Terms, int]:
    """The same sum, with its additions and multiplications by constants taken apart."""
    pending, scales, steps = list(terms), dict[Node, int](), _MOST_STEPS
    while pending:
        node, scale = pending.pop()
        op, operands = node.op, node.operands
        steps -= 1
        if op is Const:
            offset += node.attributes[0] * scale
        elif op is Add and steps > 0:
            pending += ((operands[0], scale), (operands[1], scale))
        elif (op is Shl or op is Mul) and operands[1].op is Const and steps > 0:
            factor = operands[1].attributes[0]
            pending.append((operands[0], scale << (factor & 63) if op is Shl else scale * factor))
        else:
            scales[node] = scales.get(node, 0) + scale
    items = scales.items()
    terms = tuple(sorted(items, key=lambda term: term[0].id) if len(scales) > 1 else items)
    return terms, POINTER.wrap(offset)


def _size(access: Node) -> int:
    if access.op is Load:
        return access.mode.size
    size: int = access.operands[2].mode.size if access.op is Store else access.attributes[0]
    return size


def is_volatile(access: Node) -> bool:
    return access.op is not Clear and bool(access.attributes[-1])


def _interleaved(one: Place, other: Place) -> bool:
    """Whether they miss each other for any indices, as two fields in an array of structs do."""
    difference = dict(one.terms)
    for node, scale in other.terms:
        difference[node] = difference.get(node, 0) - scale
    stride = gcd(*difference.values(), 1 << 64)
    distance = (other.offset - one.offset) % stride
    return one.size <= distance <= stride - other.size


class Aliasing:
    """Answers questions about the accesses of one graph."""

    def __init__(self, graph: Graph, unit: Unit) -> None:
        self.graph = graph
        self.unit = unit
        self._places: dict[Node, Place] = {}

    @cached_property
    def private(self) -> dict[Node, Trace]:
        """The variables that no pointer reaches but those computed from their address here."""
        taken: set[Node] = set()
        return {
            node: trace
            for node in self.graph.start_block.members
            if self.is_local(node)
            or (node.op is SymConst and self.unit.is_private(node.attributes[0]))
            if not is_unwinders(self.graph, node) and (trace := trace_address(node, taken))
        }

    @cached_property
    def _origins(self) -> dict[Node, Node]:
        return {each: node for node, trace in self.private.items() for each in trace.derived}

    def is_local(self, node: Node | None) -> bool:
        """Whether it is a variable that ends with this call of the function."""
        if node is not None and node.op is Argument:
            return isinstance(self.graph.signature.parameters[node.attributes[0]], ByValue)
        return node is not None and node.op is Slot

    def _is_object(self, node: Node) -> bool:
        if node.op is SymConst:
            return self.unit.is_distinct(node.attributes[0])
        if node.op is Call:
            return library_function(node) in ALLOCATORS
        return self.is_local(node)

    def _object(self, terms: Terms) -> Node | None:
        found = None
        for node, scale in terms:
            if node.op is Phi and len(node.operands) == 2:
                start, step = node.operands
                if step.op is Add and step.operands[0] is node and step.operands[1].op is Const:
                    node = start
            # `pointer + (new - old)` is how programs carry a pointer over to a moved object.
            if node.op is Sub and self._is_object(node.operands[1]):
                return None
            if self._is_object(node):
                if found is not None or scale != 1:
                    return None
                found = node
        return found

    def at(self, address: Node, size: int) -> Place:
        terms, offset = linear_form(((address, 1),))
        within = self._object(terms)
        origin = within if within in self.private else self._origins.get(address)
        return Place(terms, offset, size, within, origin)

    def place(self, access: Node) -> Place:
        """What a Load reads, or what a Store, Copy or Clear writes."""
        place = self._places.get(access)
        if place is not None:
            for node, _ in place.terms:
                if node.op is Removed:
                    break
            else:
                return place
        place = self._places[access] = self.at(access.operands[1], _size(access))
        return place

    def derive(self, address: Node, place: Place) -> None:
        """Make known a new node that computes the address of `place`."""
        if place.origin is not None:
            self._origins[address] = place.origin

    def may_overlap(self, one: Place, other: Place) -> bool:
        if one.terms == other.terms:
            return one.offset < other.offset + other.size and other.offset < one.offset + one.size
        if one.within is not other.within:
            if one.within is not None and other.within is not None:
                return False
            known, unknown = (other, one) if one.within is None else (one, other)
            if known.within in self.private and unknown.origin is not known.within:
                return False
            # The caller cannot have known where this function's variables would be.
            is_given = len(unknown.terms) == 1 and unknown.terms[0][0].op is Argument
            if is_given and self.is_local(known.within):
                return False
        return len(one.terms) < 2 or not _interleaved(one, other)

    def is_out_of_reach(self, place: Place) -> bool:
        """Whether no other function can get at it."""
        return place.within in self.private and self.is_local(place.within)

    def may_write(self, effect: Node, place: Place) -> bool:
        op = effect.op
        if op is Store or op is Copy or op is Clear:
            return self.may_overlap(place, self.place(effect))
        if op is Load or self.is_out_of_reach(place):
            return False
        if op is not Call:
            return True
        name = library_function(effect)
        if name in SETS_ERRNO:
            return place.within is None and place.size <= _ERRNO_SIZE
        return name not in READ_ONLY

    def may_read(self, effect: Node, place: Place) -> bool:
        op = effect.op
        if op is Load:
            return self.may_overlap(place, self.place(effect))
        if op is Copy:
            return self.may_overlap(place, self.at(effect.operands[2], _size(effect)))
        return op is not Store and op is not Clear and not self.is_out_of_reach(place)

    def cannot_fault(self, place: Place) -> bool:
        """Whether it lies at a fixed offset inside a variable that certainly exists."""
        if place.within is None or place.terms != ((place.within, 1),):
            return False
        return 0 <= place.offset <= self.unit.size_of(place.within) - place.size
