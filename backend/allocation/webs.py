"""Webs and their pieces: what gets a register.

A web is a set of values that Phis connect and that are never live together. They share one stack
slot and, where they can, one register, so that the Phis cost nothing.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import TypeAlias

from graftcc.backend.machine import (
    ANYWHERE,
    LATE_REGISTER,
    REGISTER,
    SCRATCH,
    STEP,
    TIED,
    UNCLOBBERED,
    Block,
    Constant,
    Place,
    Register,
    Role,
    Value,
)

#: The position of an instruction, what it costs if the value is then in no register, and whether
#: it has to be in one.
Use: TypeAlias = tuple[int, float, bool]

_NEEDS_REGISTER: frozenset[Role] = frozenset((REGISTER, LATE_REGISTER, SCRATCH, UNCLOBBERED))
#: An operand in memory is cheaper than a load and an operand in a register.
_MEMORY_OPERAND_COST = 0.7


class Web:
    def __init__(self, value: Value, bounds: list[int]) -> None:
        self.is_float = value.is_float
        self.values = [value]
        self.bounds = bounds
        self.uses: list[Use] = []
        #: How much is saved by sharing a register with each of these.
        self.hints: list[tuple[float, Web | Register]] = []
        #: Where it is when in no register: a constant, or a stack slot once it needs one.
        self.home: Place | None = value.constant
        #: How often it is given a new value.
        self.definitions = 0.0
        self.pieces: dict[Piece, None] = {}
        #: The register of its piece that last got one.
        self.register: Register | None = None

    @property
    def is_constant(self) -> bool:
        return isinstance(self.home, Constant)


def segments(bounds: list[int]) -> Iterator[tuple[int, int]]:
    ends = iter(bounds)
    return zip(ends, ends, strict=True)


class Piece:
    """Some segments of a web, during all of which it is in one place."""

    __slots__ = ("benefit", "bounds", "may_evict", "register", "stage", "uses", "web")

    def __init__(self, web: Web, bounds: list[int], uses: list[Use], stage: int = 0) -> None:
        self.web = web
        self.bounds = bounds
        self.uses = uses
        self.benefit = sum([cost for _, cost, _ in uses])
        self.register: Register | None = None
        #: How many of the ways of splitting it have been tried.
        self.stage = stage
        self.may_evict = True
        web.pieces[self] = None

    @property
    def is_minimal(self) -> bool:
        """It lies within one instruction, so cannot be split."""
        return self.bounds[0] // STEP == (self.bounds[-1] - 1) // STEP

    @property
    def needs_register(self) -> bool:
        return any(needed for _, _, needed in self.uses)

    def uses_in(self, start: int, end: int) -> list[Use]:
        return self.uses[bisect_left(self.uses, (start,)) : bisect_left(self.uses, (end,))]

    def bounds_in(self, start: int, end: int) -> list[int]:
        first, last = bisect_right(self.bounds, start), bisect_left(self.bounds, end)
        return [start] * (first % 2) + self.bounds[first:last] + [end] * (last % 2)

    def part(self, ranges: list[tuple[int, int]], stage: int) -> Piece | None:
        """A new piece for what this one has in the sorted `ranges`, if it has anything there."""
        bounds: list[int] = []
        uses: list[Use] = []
        for start, end in ranges:
            if start < end:
                bounds += self.bounds_in(start, end)
                uses += self.uses_in(start, end)
        if not bounds:
            return None
        piece = Piece(self.web, bounds, uses, stage)
        piece.may_evict = self.may_evict
        return piece

    def outside(self, ranges: list[tuple[int, int]]) -> list[tuple[int, int]]:
        """The ranges between the sorted `ranges`, and around them."""
        return list(segments([0, *(end for both in ranges for end in both), self.bounds[-1]]))


def _overlap(few: list[int], many: list[int]) -> bool:
    for start, end in segments(few):
        index = bisect_right(many, start)
        if index % 2 or (index < len(many) and many[index] < end):
            return True
    return False


def _join(webs: dict[Value, Web], one: Web, other: Web) -> None:
    small, large = (one, other) if len(one.bounds) < len(other.bounds) else (other, one)
    if one is other or _overlap(small.bounds, large.bounds):
        return
    for start, end in segments(small.bounds):
        index = bisect_right(large.bounds, start)
        large.bounds[index:index] = start, end
    large.values += small.values
    for value in small.values:
        webs[value] = large


def build_webs(blocks: list[Block], bounds: dict[Value, list[int]]) -> dict[Value, Web]:
    """The web of each value, in the order of the values' numbers."""
    webs = {v: Web(v, bounds[v]) for v in sorted(bounds, key=lambda value: value.number)}
    edges = [edge for block in blocks for edge in block.edges if edge.arguments]
    edges.sort(key=lambda edge: -edge.frequency)
    for edge in edges:
        for phi, argument in zip(edge.target.phis, edge.arguments, strict=True):
            if type(argument) is Value:
                _join(webs, webs[phi], webs[argument])
    for edge in edges:
        cost = edge.frequency * _MEMORY_OPERAND_COST
        for phi, argument in zip(edge.target.phis, edge.arguments, strict=True):
            web, source = webs[phi], webs[argument] if type(argument) is Value else None
            if source is not web:
                web.definitions += edge.frequency
                web.uses.append((edge.target.start, cost, False))
                if source is not None:
                    source.uses.append((edge.source.end - STEP, cost, False))
                    _prefer_together(web, source, edge.frequency)
    for block in blocks:
        _note_uses(block, webs)
    return webs


def _prefer_together(one: Web, other: Web, saving: float) -> None:
    one.hints.append((saving, other))
    other.hints.append((saving, one))


def _note_uses(block: Block, webs: dict[Value, Web]) -> None:
    position, frequency = block.start, block.frequency
    in_memory = frequency * _MEMORY_OPERAND_COST
    for instruction in block.instructions:
        position += STEP
        for value, _ in instruction.outputs:
            webs[value].definitions += frequency
        for operand, role in instruction.inputs + instruction.outputs:
            if type(operand) is not Value:
                continue
            web = webs[operand]
            if role in _NEEDS_REGISTER:
                web.uses.append((position, frequency, True))
                continue
            web.uses.append((position, 0.0 if role is web.home else in_memory, False))
            if type(role) is Register:
                web.hints.append((frequency, role))
            elif role == TIED or (role == ANYWHERE and instruction.commuted is not None):
                saving = frequency / 2 if instruction.untied or role != TIED else frequency
                _prefer_together(web, webs[instruction.outputs[0][0]], saving)
