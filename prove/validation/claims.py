"""What must hold of two runs for the second to do what the first does."""

from __future__ import annotations

from collections.abc import Iterator

from graftcc.prove.validation.effects import Access, Event
from graftcc.prove.validation.execution import Execution
from graftcc.prove.validation.expressions import TRUTH, Expression
from graftcc.prove.validation.memory import COUNT, distance


class Claims:
    """A claim need only hold where `premise` does. What is plainly so is not claimed."""

    def __init__(self, first: Execution, second: Execution) -> None:
        self.first, self.second, self.pool = first, second, first.pool

    def within_bound(self) -> Expression:
        return self.pool.deny(self.pool.one_of(*self.first.cut_off))

    def premise(self) -> Expression:
        """The first run keeps within the bound, and is defined."""
        faults = [self._happens(*hazard, where) for hazard, where in self.first.hazards.items()]
        return self.pool.all_of(self.within_bound(), self.pool.deny(self.pool.one_of(*faults)))

    def _happens(self, fault: Expression, events: Expression, where: Expression) -> Expression:
        """Any event may be the last, as a call of `exit` is. Nothing after it happens."""
        is_over = self.pool.below(self.pool.unknown("last", COUNT), events)
        return self.pool.all_of(where, fault, self.pool.deny(is_over))

    def formulas(self) -> list[Expression]:
        pool = self.pool
        ends = pool.deny(pool.one_of(*self.second.cut_off))
        found = (*self._events(), *self._end(), ends, *self._hazards(), *self._accesses())
        return [each for each in dict.fromkeys(found) if each is not pool.true]

    def _end(self) -> Iterator[Expression]:
        pool, first, second = self.pool, self.first.end, self.second.end
        where, ours = (each.state.condition if each else pool.false for each in (first, second))
        yield pool.same(where, ours)
        if first is None or second is None:
            return
        yield pool.where(where, pool.same(first.state.events, second.state.events))
        for one, other in zip(first.values, second.values, strict=True):
            yield pool.where(where, pool.same(one, other))
        world = self.first.world
        for region in world.visible:
            same = pool.same(
                *(self.first.memory_in(each.state, region) for each in (first, second))
            )
            if same is not pool.true:
                locals_ = [
                    a for a in world.addresses.values() if a.kind == "object" and a.detail.is_local
                ]
                gone = [self._holds(each, world.size_of(each)) for each in locals_]
                yield pool.where(where, pool.one_of(same, *gone))

    def _holds(self, start: Expression, size: Expression) -> Expression:
        """That the probe, which is any one address, lies in these bytes."""
        return self.pool.make("holds", TRUTH, (start, size))

    def _events(self) -> Iterator[Expression]:
        """Each event of the second run is one of the first, which makes no more than the second."""
        pool, known = self.pool, dict[tuple[object, ...], Expression]()
        for event in self.first.events:
            known[event[1:]] = pool.either(event.condition, known.get(event[1:], pool.false))
        for event in self.second.events:
            if not pool.implies(event.condition, known.get(event[1:], pool.false)):
                rivals = [each for each in self.first.events if self._may_be(each, event)]
                exact = [
                    each
                    for each in rivals
                    if each.number is event.number and pool.implies(event.condition, each.condition)
                ]
                ways = [self._is(each, event) for each in exact or rivals]
                yield pool.where(event.condition, pool.one_of(*ways))

    def _may_be(self, one: Event, other: Event) -> bool:
        if one.label != other.label or distance(one.number, other.number):
            return False
        if [each.bits for each in one.operands] != [each.bits for each in other.operands]:
            return False
        callees = {each.operands[0] for each in (one, other) if each.operands}
        return len(callees) < 2 or any(each.kind != "object" for each in callees)

    def _is(self, one: Event, other: Event) -> Expression:
        pairs = zip((one.number, *one.operands), (other.number, *other.operands), strict=True)
        return self.pool.all_of(one.condition, *(self.pool.same(*pair) for pair in pairs))

    def _hazards(self) -> Iterator[Expression]:
        pool, known = self.pool, self.first.hazards
        for hazard, where in self.second.hazards.items():
            if not pool.implies(where, known.get(hazard, pool.false)):
                yield pool.deny(self._happens(*hazard, where))

    def _accesses(self) -> Iterator[Expression]:
        """The second run touches only bytes that the first does, between the same two events."""
        pool, known = self.pool, self.first.accesses
        for access, where in self.second.accesses.items():
            if pool.implies(where, known.get(access, pool.false)):
                continue
            rivals = [
                each
                for each in known
                if each.writes >= access.writes and not distance(each.events, access.events)
            ]
            if pool.implies(where, pool.any_way(known[e] for e in rivals if _covers(e, access))):
                continue
            ways = [
                pool.all_of(
                    known[each],
                    pool.same(each.events, access.events),
                    self._holds(each.address, each.size),
                )
                for each in rivals
            ]
            touched = pool.all_of(where, self._holds(access.address, access.size))
            yield pool.where(touched, pool.one_of(*ways))


def _covers(one: Access, other: Access) -> bool:
    offset = distance(one.address, other.address)
    if one.events is not other.events or offset is None:
        return False
    sizes = one.size.is_number and other.size.is_number
    return bool(sizes and 0 <= offset <= one.size.detail - other.size.detail)
