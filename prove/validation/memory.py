"""Symbolic memory: a chain of writes, and what a read finds in it.

A read passes over the writes that plainly miss it. An address that is an object's plus something
counts as lying in that object; `execution` makes it undefined behaviour if it does not.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Hashable
from typing import NamedTuple

from graftcc.ir import Data, Symbol
from graftcc.prove.validation.expressions import MEMORY, Expression, Pool

ADDRESS, COUNT = 64, 32
ERRNO_SIZE = 4
#: The count at which `given` memory holds the constant objects.
READ_ONLY = -1
_WRITES = ("store", "fill", "copy")


class Object:
    """A variable or a function, which overlaps no other. Its size may be unknown."""

    def __init__(
        self, size: int | None, alignment: int, is_local: bool, constant: Data | None = None
    ) -> None:
        self.size, self.alignment, self.is_local, self.constant = (
            size,
            alignment,
            is_local,
            constant,
        )


class Cell(NamedTuple):
    """Bytes that a loop is guessed to leave as they are."""

    memory: Expression
    address: Expression
    size: int


def base_of(address: Expression) -> Expression | None:
    """The object or allocation that an address is computed from, if it is just one."""
    found = None
    summands, factors, _ = address.linear()
    for summand, factor in zip(summands, factors, strict=True):
        if summand.kind in ("object", "allocation"):
            if found is not None or factor != 1:
                return None
            found = summand
    return found


def distance(start: Expression, address: Expression) -> int | None:
    """How far `address` lies after `start`, if that is a constant."""
    one, other = start.linear(), address.linear()
    if one[0] != other[0] or one[1] != other[1]:
        return None
    half = 1 << start.bits - 1
    return (other[2] - one[2] + half) % (2 * half) - half


def _is_argument(address: Expression) -> bool:
    summands, factors, _ = address.linear()
    return factors == (1,) and summands[0].kind == "argument"


class Memory:
    """`refuted` are the cells that loops do change; None if nothing is to be guessed of any."""

    def __init__(
        self,
        pool: Pool,
        address_of: Callable[[Symbol], Expression],
        refuted: Container[Hashable] | None,
    ) -> None:
        self.pool, self._address_of, self._refuted = pool, address_of, refuted
        self.errno = pool.unknown("errno", ADDRESS)
        #: The guesses that reads have relied on. Whoever uses their values must check them.
        self.cells: dict[Cell, None] = {}
        self._reads: dict[tuple[Expression, Expression, int], Expression] = {}

    def given(self, count: Expression) -> Expression:
        """As the rest of the program leaves it after so many events."""
        return self.pool.make("given", MEMORY, (count,))

    def zeros(self) -> Expression:
        return self.pool.make("zeros", MEMORY, ())

    def varied(self, entry: Expression, name: Hashable, loop: int) -> Expression:
        """At the start of any round of a loop."""
        return self.pool.make("varied", MEMORY, (entry,), (name, loop), loop)

    def store(self, memory: Expression, address: Expression, value: Expression) -> Expression:
        size = self.pool.number(value.bits // 8, ADDRESS)
        return self.pool.make("store", MEMORY, (memory, address, size, value))

    def fill(
        self, memory: Expression, address: Expression, size: Expression, byte: Expression
    ) -> Expression:
        return self.pool.make("fill", MEMORY, (memory, address, size, byte))

    def copy(
        self,
        memory: Expression,
        address: Expression,
        size: Expression,
        source: tuple[Expression, Expression],
    ) -> Expression:
        """`source` is a memory and an address in it."""
        return self.pool.make("copy", MEMORY, (memory, address, size, *source))

    def are_apart(
        self, one: Expression, size: int | None, other: Expression, other_size: int | None
    ) -> bool:
        """Whether two accesses plainly miss each other."""
        gap = distance(one, other)
        if gap is not None:
            return (size is not None and gap >= size) or (
                other_size is not None and -gap >= other_size
            )
        a, b = base_of(one), base_of(other)
        if a is not None and b is not None:
            if a.kind == b.kind == "allocation":
                return bool(distance(a.operands[0], b.operands[0]))
            return a is not b
        for base, extent, rest in ((a, size, other), (b, other_size, one)):
            if rest is self.errno and (base is not None or (extent or 0) > ERRNO_SIZE):
                return True
            if base and base.kind == "object" and base.detail.is_local and _is_argument(rest):
                return True
        return False

    def before_others(
        self, memory: Expression, address: Expression, size: int | None
    ) -> Expression:
        """The memory without its latest writes, as far as they miss these bytes."""
        while memory.kind in _WRITES:
            earlier, start, extent = memory.operands[:3]
            if not self.are_apart(
                start, extent.detail if extent.is_number else None, address, size
            ):
                break
            memory = earlier
        return memory

    def read(self, memory: Expression, address: Expression, size: int) -> Expression:
        base = base_of(address)
        if base is not None and base.kind == "object" and base.detail.constant is not None:
            return self._constant(base, address, size)
        key = (memory, address, size)
        if key not in self._reads:
            self._reads[key] = self._read(self.before_others(memory, address, size), address, size)
        return self._reads[key]

    def _read(self, memory: Expression, address: Expression, size: int) -> Expression:
        pool, operands = self.pool, memory.operands
        if memory.kind == "zeros":
            return pool.number(0, 8 * size)
        if memory.kind == "select":
            return pool.select(operands[0], *(self.read(m, address, size) for m in operands[1:]))
        if memory.kind == "varied" and self._refuted is not None and address.age < memory.detail[1]:
            if (memory.detail, address, size) not in self._refuted:
                self.cells[Cell(memory, address, size)] = None
                return self.read(operands[0], address, size)
        elif memory.kind in _WRITES and operands[2].is_number:
            offset = distance(operands[1], address)
            if offset is not None and 0 <= offset <= operands[2].detail - size:
                return self._written(memory, offset, size)
            if offset is not None and size > 1:
                return pool.join([self.read(memory, pool.plus(address, k), 1) for k in range(size)])
        return pool.make("load", 8 * size, (memory, address))

    def _written(self, write: Expression, offset: int, size: int) -> Expression:
        pool, content = self.pool, write.operands[3]
        if write.kind == "store":
            return pool.slice(content, 8 * offset, 8 * size)
        if write.kind == "fill":
            return pool.join([content] * size)
        return self.read(content, pool.plus(write.operands[4], offset), size)

    def _constant(self, base: Expression, address: Expression, size: int) -> Expression:
        pool, data, offset = self.pool, base.detail.constant, distance(base, address)
        if offset is not None and 0 <= offset <= data.size - size:
            touched = [each for each in data.relocations if -8 < each.offset - offset < size]
            if not touched:
                content = data.content[offset : offset + size]
                return pool.number(int.from_bytes(content, "little"), 8 * size)
            if size == 8 and touched[0].offset == offset:
                return pool.plus(self._address_of(touched[0].symbol), touched[0].addend)
        return pool.make("load", 8 * size, (self.given(pool.number(READ_ONLY, COUNT)), address))


class Bytes:
    """Spells reads out byte by byte, for the solver; if asked, as in each loop's first round."""

    def __init__(self, memory: Memory, is_first_round: bool = False) -> None:
        self.memory, self.pool, self._is_first_round = memory, memory.pool, is_first_round
        #: Any one address. What is claimed of the byte there is claimed of all.
        self.probe = self.pool.unknown("probe", ADDRESS)
        self._known: dict[tuple[Expression, Expression], Expression] = {}

    def spelled_out(self, expression: Expression) -> Expression:
        pool, (one, other) = self.pool, expression.operands
        if expression.kind == "holds":
            return pool.below(pool.minus(self.probe, one), other)
        if expression.kind == "alike":
            return pool.same(self.byte(one, self.probe), self.byte(other, self.probe))
        return pool.join([self.byte(one, pool.plus(other, k)) for k in range(expression.bits // 8)])

    def byte(self, memory: Expression, address: Expression) -> Expression:
        key = (memory, address)
        if key not in self._known:
            self._known[key] = self._byte(self.memory.before_others(memory, address, 1), address)
        return self._known[key]

    def _byte(self, memory: Expression, address: Expression) -> Expression:
        pool, operands = self.pool, memory.operands
        if memory.kind == "zeros":
            return pool.number(0, 8)
        if memory.kind == "given":
            return pool.unknown("memory", 8, operands[0], address)
        if memory.kind == "varied" and self._is_first_round:
            return self.byte(operands[0], address)
        if memory.kind == "varied":
            return pool.unknown(memory.detail, 8, address)
        if memory.kind == "select":
            return pool.select(operands[0], *(self.byte(each, address) for each in operands[1:]))
        earlier, start, size, content = operands[:4]
        offset = pool.minus(address, start)
        if memory.kind == "copy":
            source = pool.sum(ADDRESS, [(operands[4], 1), (offset, 1)])
            content = self._copied(content, operands[4], source)
        elif memory.kind == "store":
            pieces = [pool.slice(content, 8 * k, 8) for k in range(size.detail)]
            low, content = pool.slice(offset, 0, max(size.detail - 1, 1).bit_length()), pieces[0]
            for k, piece in enumerate(pieces[1:], 1):
                content = pool.select(pool.equal(low, pool.number(k, low.bits)), piece, content)
        is_inside = pool.below(offset, size)
        if is_inside is pool.true:
            return content
        return pool.select(is_inside, content, self.byte(earlier, address))

    def _copied(self, memory: Expression, start: Expression, address: Expression) -> Expression:
        """The byte at `address`, which is a difference of addresses away from `start`."""
        base = base_of(start)
        if base is not None and base.kind == "object" and base.detail.constant is not None:
            return self.byte(self.memory.given(self.pool.number(READ_ONLY, COUNT)), address)
        if distance(start, address) is None:
            address = self.pool.make("opaque", ADDRESS, (address,))
        return self.byte(memory, address)
