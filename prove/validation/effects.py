"""What a run does to the world: its accesses, its calls, and the ways in which it is undefined.

Calls and volatile accesses are *events*, and are counted. What the rest of the program answers to
one, and leaves in memory, is some function of the count. So two runs get the same answers, which
is right until their events first differ, and that difference is what a claim then shows.
"""

from __future__ import annotations

from collections.abc import Container, Hashable, Sequence
from typing import NamedTuple, TypeAlias

from graftcc.ir import Mode, Node, Signature, Symbol
from graftcc.ir.modes import I32, I64, INTEGER_OF_SIZE
from graftcc.ir.ops import FSqrt, a
from graftcc.prove.validation.change import Change
from graftcc.prove.validation.expressions import TRUTH, Expression, Pool
from graftcc.prove.validation.meanings import Meanings, Operand, declaration
from graftcc.prove.validation.memory import (
    ADDRESS,
    COUNT,
    ERRNO_SIZE,
    Memory,
    Object,
    base_of,
    distance,
)
from graftcc.prove.validation.outline import callee_of

#: A private variable, or None for all other memory.
Region: TypeAlias = Hashable

_COPYING = Signature((I64, I64, I64), (I64,))
#: The functions of the library whose work on memory is spelled out.
MEMORY_FUNCTIONS = {
    "memcpy": _COPYING,
    "memmove": _COPYING,
    "memset": Signature((I64, I32, I64), (I64,)),
}
STRLEN = Signature((I64,), (I64,))
_IS_NEGATIVE = a < 0


class State(NamedTuple):
    """Where `condition` holds, so many events have happened and memory is thus."""

    condition: Expression
    events: Expression
    memories: dict[Region, Expression]


class Event(NamedTuple):
    condition: Expression
    number: Expression
    label: Hashable
    #: The arguments, and the memories that it can read.
    operands: tuple[Expression, ...]


class Access(NamedTuple):
    address: Expression
    size: Expression
    events: Expression
    writes: bool


class World:
    """What both runs of one function share."""

    def __init__(self, change: Change, pool: Pool) -> None:
        self.change, self.pool, self.meanings = change, pool, Meanings(pool)
        self.addresses: dict[Hashable, Expression] = {}
        self.memory = Memory(pool, self.address_of, None)
        self.visible: list[Region] = [None, *(v for v in change.private if isinstance(v, Symbol))]

    def guess_cells(self, refuted: Container[Hashable] | None) -> None:
        self.memory = Memory(self.pool, self.address_of, refuted)

    def address_of(self, symbol: Symbol) -> Expression:
        if symbol not in self.addresses:
            known = self.change.assumptions
            if known.is_distinct(symbol):
                alignment = symbol.alignment if symbol.defined else 1
                thing = Object(known.size_of(symbol), alignment, False, known.constant_data(symbol))
                self.addresses[symbol] = self.pool.make("object", ADDRESS, (), thing)
            else:
                self.addresses[symbol] = self.pool.unknown(symbol, ADDRESS)
        return self.addresses[symbol]

    def local(self, key: Hashable, size: int, alignment: int) -> Expression:
        if key not in self.addresses:
            thing = Object(size, alignment, True)
            self.addresses[key] = self.pool.make("object", ADDRESS, (), thing)
        return self.addresses[key]

    def size_of(self, base: Expression) -> Expression:
        if base.kind == "object" and base.detail.size is not None:
            return self.pool.number(base.detail.size, ADDRESS)
        return self.pool.unknown("size", ADDRESS, base)

    def initial(self, region: Region) -> Expression:
        """An unassigned variable may hold anything. For one that the step removes: zeros."""
        if region is None or isinstance(region, Symbol | int) or region in self.change.kept:
            return self.memory.given(self.pool.number(0, COUNT))
        return self.memory.zeros()


class Effects:
    """The state of one run at the node that it has come to, and its record so far."""

    def __init__(self, world: World) -> None:
        self.world, self.pool, self.memory = world, world.pool, world.memory
        self.condition, self.count = self.pool.true, self.pool.number(0, COUNT)
        self.memories: dict[Region, Expression] = {}
        self.events: list[Event] = []
        #: For a fault and the count of events before it, where the run gets to that.
        self.hazards: dict[tuple[Expression, Expression], Expression] = {}
        #: Where each access happens that only the program itself can show to be allowed.
        self.accesses: dict[Access, Expression] = {}
        #: Each pointer that the library reads through, and where.
        self.scanned: list[tuple[Expression, Expression]] = []
        #: What has been read, by node.
        self.loads: list[tuple[Node, Region, Expression]] = []

    @property
    def state(self) -> State:
        return State(self.condition, self.count, self.memories)

    def resume(self, state: State) -> None:
        self.condition, self.count, self.memories = state

    def memory_in(self, state: State, region: Region) -> Expression:
        return state.memories.get(region) or self.world.initial(region)

    def content(self, region: Region) -> Expression:
        return self.memories.get(region) or self.world.initial(region)

    def write(self, region: Region, memory: Expression) -> None:
        self.memories = {**self.memories, region: memory}

    def hazard(self, fault: Expression) -> None:
        if fault is not self.pool.false:
            key = (fault, self.count)
            self.hazards[key] = self.pool.either(
                self.condition, self.hazards.get(key, self.pool.false)
            )

    def touch(self, region: Region, address: Expression, size: Expression, writes: bool) -> None:
        pool, base = self.pool, base_of(address)
        owner = self.world.addresses.get(region) if region is not None else None
        for each in dict.fromkeys(filter(None, (base, owner))):
            room = self.world.size_of(each)
            beyond = pool.below(pool.minus(room, size), pool.minus(address, each))
            outside = pool.either(pool.below(room, size), beyond)
            if writes and each.kind == "object" and each.detail.constant is not None:
                outside = pool.true
            self.hazard(pool.both(outside, pool.negate(pool.equal(size, pool.number(0, ADDRESS)))))
        base = owner or base
        if base is None or base.kind != "object" or (writes and not base.detail.is_local):
            key = Access(address, size, self.count, writes)
            self.accesses[key] = pool.either(self.condition, self.accesses.get(key, pool.false))

    def event(self, label: Hashable, arguments: Sequence[Expression], reads: bool = False) -> None:
        seen = [self.content(region) for region in self.world.visible] if reads else []
        self.events.append(Event(self.condition, self.count, label, (*arguments, *seen)))
        self.count = self.pool.plus(self.count, 1)

    def answer(self, position: int, bits: int) -> Expression:
        """A result of the latest event."""
        return self.pool.unknown(("result", position), bits, self.count)

    def opaque(self, label: Hashable, arguments: Sequence[Expression]) -> None:
        """An event that may read and write all that others can reach."""
        self.event(label, arguments, reads=True)
        left = self.memory.given(self.count)
        self.memories = {**self.memories, **dict.fromkeys(self.world.visible, left)}

    # Accesses.

    def load(self, region: Region, address: Expression, mode: Mode, volatile: bool) -> Expression:
        self.touch(region, address, self.pool.number(mode.size, ADDRESS), writes=False)
        if volatile:
            self.event(("read", mode.size), [address])
            return self.answer(0, mode.bits)
        return self.memory.read(self.content(region), address, mode.size)

    def store(self, region: Region, address: Expression, value: Expression, volatile: bool) -> None:
        self.touch(region, address, self.pool.number(value.bits // 8, ADDRESS), writes=True)
        if volatile:
            self.event(("write", value.bits), [address, value])
        self.write(region, self.memory.store(self.content(region), address, value))

    def fill(self, region: Region, address: Expression, size: Expression, byte: Expression) -> None:
        if size.is_number and size.detail in INTEGER_OF_SIZE:
            self.store(region, address, self.pool.join([byte] * size.detail), False)
        else:
            self.touch(region, address, size, writes=True)
            self.write(region, self.memory.fill(self.content(region), address, size, byte))

    def copy(
        self,
        to: tuple[Region, Expression],
        source: tuple[Region, Expression],
        size: Expression,
        may_overlap: bool = False,
    ) -> None:
        pool, memory, extent = self.pool, self.memory, size.detail if size.is_number else None
        if not may_overlap and not memory.are_apart(to[1], extent, source[1], extent):
            gap = pool.minus(to[1], source[1])
            close = pool.either(
                pool.below(gap, size), pool.below(pool.minus(source[1], to[1]), size)
            )
            self.hazard(pool.both(close, pool.negate(pool.equal(to[1], source[1]))))
        if extent is not None and extent in INTEGER_OF_SIZE:
            self.store(*to, self.load(*source, INTEGER_OF_SIZE[extent], False), False)
            return
        self.touch(*source, size, writes=False)
        self.touch(*to, size, writes=True)
        origin = memory.before_others(self.content(source[0]), source[1], extent)
        self.write(to[0], memory.copy(self.content(to[0]), to[1], size, (origin, source[1])))

    # Calls.

    def call(self, call: Node, callee: Expression, arguments: list[Expression]) -> list[Expression]:
        symbol, signature = callee_of(call), call.attributes[0]
        name = (symbol and symbol.library) or ""
        library = self.world.change.assumptions.library
        if MEMORY_FUNCTIONS.get(name) == signature:
            destination, source, size = arguments
            if name == "memset":
                self.fill(None, destination, size, self.pool.slice(source, 0, 8))
            else:
                self.copy((None, destination), (None, source), size, name == "memmove")
            return [destination]
        if len(signature.results) == 1 and (result := self._computed(name, signature, arguments)):
            return [result]
        if name in library.read_only:
            self.event(signature, [callee, *arguments], reads=True)
        else:
            self.opaque(signature, [callee, *arguments])
        if name in library.allocators and signature.results == (I64,):
            return [self.pool.make("allocation", ADDRESS, (self.count,))]
        return [self.answer(place, mode.bits) for place, mode in enumerate(signature.results)]

    def _computed(
        self, name: str, signature: Signature, arguments: list[Expression]
    ) -> Expression | None:
        """The result of a function of the library whose call is no event."""
        pool, change, bits = self.pool, self.world.change, signature.results[0].bits
        library, errno = change.assumptions.library, self.memory.errno
        mode, op = library.operations.get(name, (None, None))
        if mode is not None and op is not None and signature == Signature((mode,), (mode,)):
            names = {"a": Operand(arguments[0], mode.is_float)}
            if op is FSqrt:
                is_negative = self.world.meanings.condition(_IS_NEGATIVE, names)
                was = self.content(None)
                marked = self.memory.store(was, errno, pool.unknown("EDOM", 8 * ERRNO_SIZE))
                self.write(None, pool.select(is_negative, marked, was))
            return self.world.meanings.result(declaration(op, mode, bits, None), names, mode)
        if name in library.sets_errno:
            earlier = self.memory.read(self.content(None), errno, ERRNO_SIZE)
            code = pool.unknown(("errno", name), earlier.bits, *arguments, earlier)
            self.write(None, self.memory.store(self.content(None), errno, code))
            return pool.unknown(("library", name), bits, *arguments)
        if name in library.constant and not arguments:
            is_errno = name == "__errno_location" and bits == ADDRESS
            return errno if is_errno else pool.unknown(("library", name), bits)
        if name == "strlen" and signature == STRLEN and (length := self._length(arguments[0])):
            return length
        if name not in library.read_only or not change.moves_readers:
            return None
        pointers = [x for x, m in zip(arguments, signature.parameters, strict=True) if m is I64]
        seen = [self.memory.before_others(self.content(None), each, None) for each in pointers]
        inputs = (*arguments, self.count, *seen)
        self.scanned += [(each, self.condition) for each in pointers[:1]]
        if pointers:
            self.hazard(pool.test(pool.unknown(("faults", name), TRUTH, *inputs)))
        return pool.unknown(("library", name), bits, *inputs)

    def _length(self, string: Expression) -> Expression | None:
        base = base_of(string)
        data = base.detail.constant if base is not None and base.kind == "object" else None
        start = None if base is None else distance(base, string)
        if data is None or data.relocations or start is None or not 0 <= start <= len(data.content):
            return None
        end = (data.content + b"\0").index(0, start)
        return self.pool.number(end - start, ADDRESS) if end < data.size else None
