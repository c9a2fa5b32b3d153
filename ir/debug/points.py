"""The state of the source program at the place where a node was made.

Nodes float, merge and move, so no list of assignments could be kept in step with them. Instead each
node carries a whole `Point` as its location. Wherever its instruction ends up, a debugger shows
that line together with what the variables hold at that line.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

from graftcc.ir.debug.source import Scope, Variable
from graftcc.ir.entities import Location
from graftcc.ir.graph import Node
from graftcc.ir.modes import MEMORY, Mode
from graftcc.ir.operation import Op


class Value:
    """A node's value; or one computed by `op` from other values; or, with neither, a lost one.

    A Load stands for the object at an address. `PIECES` puts one together from `operands`, at the
    offsets in `attributes`. Each value is an operand of at most one other, its `user`.
    """

    __slots__ = ("attributes", "mode", "node", "op", "operands", "user")

    def __init__(
        self,
        mode: Mode,
        op: Op | None = None,
        operands: tuple[Value, ...] = (),
        attributes: tuple[Any, ...] = (),
    ) -> None:
        self.mode = mode
        self.node: Node | None = None
        self.user: Value | None = None
        self.become(op, operands, attributes)

    def become(self, op: Op | None, operands: tuple[Value, ...], attributes: Any) -> None:
        self.op, self.operands, self.attributes = op, operands, attributes
        for operand in operands:
            operand.user = self

    @property
    def is_lost(self) -> bool:
        return self.node is None and self.op is None

    def is_same(self, other: Value) -> bool:
        if self.node is not None or self.operands:
            return self.node is other.node is not None
        return (self.op, repr(self.attributes)) == (
            other.op,
            repr(other.attributes),
        ) and not other.node

    def outwards(self) -> Iterator[Value]:
        value: Value | None = self
        while value is not None:
            yield value
            value = value.user


PIECES = Op("Pieces", "pinned", MEMORY)
#: Marks a state of memory that lacks a store which the source has made.
OUTDATED = Op("Outdated", "pinned", MEMORY)
LOST = Value(MEMORY)


class State(NamedTuple):
    scope: Scope
    values: dict[Variable, Value]
    #: The last effect that wrote, or the Phi that chooses among several.
    memory: Value = LOST
    #: Whether a breakpoint on the line may stop here.
    is_statement: bool = False
    #: In an inlined body: the call, and what tells it from others at the same point.
    caller: Any = None
    site: int = 0


class Point(Location):
    """To all but debug information, it is just its file and line."""

    state: State

    @classmethod
    def at(cls, location: Location, state: State) -> Point:
        point = cls(*location)
        point.state = state
        return point

    def frames(self) -> Iterator[Point]:
        """Itself, then each call that it is inlined at."""
        point: Point | None = self
        while point is not None:
            yield point
            point = point.state.caller

    @cached_property
    def values(self) -> frozenset[Value]:
        """All that it holds, its callers' too."""
        state = self.state
        outer = state.caller.values if state.caller else frozenset()
        return outer.union(state.values.values(), [state.memory])

    def __reduce__(self) -> tuple[Any, ...]:
        return Location, tuple(self)
