"""An input on which a claim fails, in a form that can be run.

Every object gets a place of its own, far from the others.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from random import Random

from graftcc.ir import Symbol
from graftcc.ir.arithmetic import float_to_bits
from graftcc.prove.validation.effects import World
from graftcc.prove.validation.execution import Execution
from graftcc.prove.validation.expressions import Expression
from graftcc.prove.validation.memory import ADDRESS, COUNT, base_of
from graftcc.prove.validation.queries import LOWEST, Query

#: Where the objects begin, where the allocations do, and how far apart both are.
OBJECTS, ALLOCATIONS, SPACING = 1 << 44, 1 << 46, 1 << 32
#: So much is taken to be there of an object whose size is not known.
ASSUMED_SIZE = 1 << 16
_MOST_ALIASES, _LONGEST_ACCESS = 4, 256


def places(world: World) -> dict[Hashable, int]:
    return {key: OBJECTS + SPACING * index for index, key in enumerate(world.addresses)}


def wishes(run: Execution, second: Execution) -> Iterator[Expression]:
    """What makes a solver's answer one that the interpreter can follow."""
    world, pool = run.world, run.pool

    def number(value: int) -> Expression:
        return pool.number(value, ADDRESS)

    for key, place in places(world).items():
        address = world.addresses[key]
        yield pool.same(address, number(place))
        if address.kind == "object" and address.detail.size is None:
            yield pool.same(world.size_of(address), number(ASSUMED_SIZE))
    shared = [
        (address, world.size_of(address))
        for key, address in world.addresses.items()
        if isinstance(key, Symbol) and not key.is_function and address.kind == "object"
        if not world.change.assumptions.is_private(key)
    ]

    def is_low(address: Expression) -> Expression:
        return pool.below(pool.plus(address, -LOWEST), number(OBJECTS // 2))

    for pointer, where in run.scanned:
        if base_of(pointer) is None:
            yield pool.where(where, is_low(pointer))
    for access, where in run.accesses.items():
        address, base = access.address, base_of(access.address)
        if base is None:
            last = pool.sum(ADDRESS, [(address, 1), (access.size, 1)], -1)
            inside = [
                pool.all_of(*(pool.below(pool.minus(end, start), size) for end in (address, last)))
                for start, size in shared[:_MOST_ALIASES]
            ]
            yield pool.where(where, pool.one_of(is_low(address), *inside))
            # A loop's other rounds go through the same pointer.
            parts = zip(*address.linear()[:2], strict=True)
            pointers = [part for part, factor in parts if factor == 1 and not part.age]
            if address.age and len(pointers) == 1 and pointers[0].kind != "extend":
                yield is_low(pointers[0])
        elif base.kind == "allocation":
            index = pool.extend(base.operands[0], ADDRESS, signed=False)
            start = pool.sum(ADDRESS, [(index, SPACING)], ALLOCATIONS)
            yield pool.where(where, pool.same(base, start))
            yield pool.same(world.size_of(base), number(ASSUMED_SIZE))
    for access, where in (*run.accesses.items(), *second.accesses.items()):
        if not access.size.is_number:
            yield pool.where(where, pool.below(access.size, number(_LONGEST_ACCESS)))


class Dice:
    """Answers as a query does, with edge values for the first seeds and then with ordinary ones."""

    def __init__(self, seed: int) -> None:
        self._seed = seed

    def value(self, name: Hashable, bits: int, operands: Sequence[tuple[int, int]] = ()) -> int:
        random = Random(repr((self._seed, name, operands)))
        small = random.randrange(12)
        edges = (1 << bits - 1, (1 << bits) - 1, (1 << bits - 1) - 1)
        if self._seed < len(edges) and (bits < ADDRESS or random.getrandbits(1)):
            return edges[self._seed]
        if bits == ADDRESS and self._seed % 2 and name == ("argument", 0):
            return ASSUMED_SIZE  # Mostly a pointer.
        if bits < 32:
            return small
        number = float_to_bits(small - 2.5, bits) % (1 << bits)
        return random.choice((small, small, number, ASSUMED_SIZE * (small + 1)))


class Witness:
    """What the rest of the program does. Nothing here is trusted: it is only an input to try."""

    def __init__(self, query: Query | Dice, world: World) -> None:
        self._query = query
        self.places = places(world)
        self._bytes: dict[tuple[int, int], int] = {}

    def argument(self, position: int, bits: int) -> int:
        return self._query.value(("argument", position), bits)

    def byte(self, events: int, address: int) -> int:
        """In memory as it is left after so many events."""
        key = (events, address)
        if key not in self._bytes:
            self._bytes[key] = self._query.value("memory", 8, [(events, COUNT), (address, ADDRESS)])
        return self._bytes[key]

    def result(self, events: int, position: int, bits: int) -> int:
        return self._query.value(("result", position), bits, [(events, COUNT)])

    def library(self, name: str, bits: int, arguments: Sequence[tuple[int, int]]) -> int:
        return self._query.value(("library", name), bits, arguments)
