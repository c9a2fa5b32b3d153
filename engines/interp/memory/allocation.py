"""Where objects come from: frames, `alloca`, `malloc` and static storage.

Every object has vacant bytes after it, and dead memory rests a while before it is used again.
Frames come from a pool for each function, not from a stack, so that a dangling pointer does not
come to point into the next function's variables.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Sequence

from graftcc.engines.interp.faults import LimitExceeded, UndefinedBehaviour
from graftcc.engines.interp.foreign.host import everything, libc
from graftcc.engines.interp.memory.shadow import (
    DEAD,
    FILLER,
    VACANT,
    VALID,
    Memory,
    Object,
)
from graftcc.ir import StackSlot
from graftcc.ir.target import round_up

_GAP = 48
_RESTING_FRAMES = 4
_RESTING_HEAP_BYTES = 16 << 20
#: Larger blocks come from the real `malloc`, unchecked: their shadow would cost too much.
_LARGEST_BLOCK = 256 << 20


def _capacity(size: int) -> int:
    """The size class of a block: four to each power of two, with room for a gap."""
    size += _GAP + size // 8
    step = max(1 << size.bit_length() - 3, 16)
    return round_up(size, step)


def _take_stack(memory: Memory, size: int, alignment: int, objects: Sequence[Object]) -> int:
    start = memory.stack.take(size, alignment, objects)
    if not start:
        megabytes = memory.stack.high - memory.stack.low >> 20
        raise LimitExceeded(f"stack overflow: local variables take over {megabytes} MiB")
    return start


class FramePool:
    """The frames of one function."""

    def __init__(self, memory: Memory, function: str, slots: Sequence[StackSlot]) -> None:
        self._memory = memory
        self._alignment = max([16, *(slot.alignment for slot in slots)])
        self._objects: list[Object] = []
        self.offsets: dict[StackSlot, int] = {}
        self._size = 0
        for slot in slots:
            offset = self.offsets[slot] = round_up(self._size, max(slot.alignment, 16))
            self._objects.append(Object(offset, slot.size, f"'{slot.name}' in '{function}'"))
            self._size = offset + slot.size + _GAP
        self._free = deque([_take_stack(memory, self._size, self._alignment, self._objects)])
        self._resting = _RESTING_FRAMES if self._size < 1 << 16 else 0
        states = bytearray(self._size)
        for offset, size, _ in self._objects:
            states[offset : offset + size] = VALID * size
        self._dead = bytes(states).replace(VALID, DEAD)
        self._fresh = bytes(states).replace(VALID, memory.fresh)
        self._filler = FILLER * self._size

    def enter(self) -> int:
        if len(self._free) > self._resting:
            frame = self._free.popleft()
        else:
            frame = _take_stack(self._memory, self._size, self._alignment, self._objects)
        end = frame + self._size
        self._memory.shadow[frame:end] = self._fresh
        everything[frame:end] = self._filler
        return frame

    def leave(self, frame: int) -> None:
        self._memory.shadow[frame : frame + self._size] = self._dead
        self._free.append(frame)


class DynamicStack:
    """Serves `alloca`. Each call of a function lists what it holds, and a mark counts those."""

    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        self._free: defaultdict[tuple[int, int], deque[int]] = defaultdict(deque)

    def allocate(self, held: list[tuple[int, int, int]], size: int, alignment: int) -> int:
        if size < 0:
            raise UndefinedBehaviour(f"a variable-length array or alloca of {size} bytes")
        memory, capacity = self._memory, _capacity(size)
        objects = [Object(0, size, "a variable-length array or alloca")]
        free = self._free[capacity, alignment]
        if len(free) > (_RESTING_FRAMES if size < 1 << 16 else 0):
            start = free.popleft()
            memory.stack.objects[start] = objects
        else:
            start = _take_stack(memory, capacity, max(alignment, 16), objects)
        memory.shadow[start : start + capacity] = (memory.fresh * size).ljust(capacity, VACANT)
        everything[start : start + size] = FILLER * size
        held.append((start, size, alignment))
        return start

    def restore(self, held: list[tuple[int, int, int]], mark: int) -> None:
        while len(held) > mark:
            start, size, alignment = held.pop()
            self._memory.mark(start, size, DEAD)
            self._free[_capacity(size), alignment].append(start)


def allocate_static(memory: Memory, size: int, alignment: int, description: str) -> int:
    """Zeroed memory that lasts as long as the program."""
    objects = [Object(0, size, description)]
    start = memory.heap.take(size + _GAP + min(size, 4096), max(alignment, 16), objects)
    if not start:
        raise LimitExceeded(f"{description} does not fit the interpreter's memory")
    memory.mark(start, size, VALID)
    return start


class Heap:
    """`malloc` and its kin. A block that libc allocated goes back to libc."""

    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        self._sizes: dict[int, int] = {}
        self._free: defaultdict[int, list[int]] = defaultdict(list)
        self._resting: deque[tuple[int, int]] = deque()
        self._resting_bytes = 0

    def allocate(self, size: int, alignment: int = 16, zeroed: bool = False) -> int:
        memory, start = self._memory, 0
        if 0 <= size <= _LARGEST_BLOCK:
            capacity = _capacity(size)
            objects = [Object(0, size, "a block from malloc")]
            if alignment <= 16 and (free := self._free[capacity]):
                start = free.pop()
                memory.heap.objects[start] = objects
                everything[start : start + size] = bytes(size)
            else:
                start = memory.heap.take(capacity, max(alignment, 16), objects)
        if not start:
            return int(libc.calloc(1, size) if zeroed else libc.aligned_alloc(alignment, size))
        memory.shadow[start : start + capacity] = (VALID * size).ljust(capacity, VACANT)
        self._sizes[start] = size
        return start

    def size(self, address: int, by: str) -> int:
        """The size of a live block, which is what `address` has to be."""
        size = self._sizes.get(address)
        if size is not None:
            return size
        memory = self._memory
        if not memory.low <= address < memory.high:
            if address % 16 == 0 and memory.mappings.allow(address - 16, 16, True):
                return int(libc.malloc_usable_size(address))
        elif (target := memory.nearest(address)) is not None:
            if address in memory.heap.objects and memory.shadow[address : address + 1] == DEAD:
                twice = "double free" if by == "free" else f"{by} after free"
                raise UndefinedBehaviour(f"{twice} of {target.description}")
            place = f"offset {address - target.offset} of " if address != target.offset else ""
            raise UndefinedBehaviour(f"invalid {by} of {place}{target.description}")
        raise UndefinedBehaviour(f"invalid {by} of a wild pointer ({address & 2**64 - 1:#x})")

    def release(self, address: int) -> None:
        if not address:
            return
        size = self.size(address, "free")
        if self._sizes.pop(address, None) is None:
            libc.free(address)
            if size >= 1 << 16:  # Then libc may have unmapped it.
                self._memory.mappings.forget()
            return
        self._memory.mark(address, max(size, 1), DEAD)
        capacity = _capacity(size)
        self._resting.append((address, capacity))
        self._resting_bytes += capacity
        while self._resting_bytes > _RESTING_HEAP_BYTES:
            address, capacity = self._resting.popleft()
            self._resting_bytes -= capacity
            self._free[capacity].append(address)

    def resize(self, address: int, size: int) -> int:
        """As glibc's `realloc`, but the block always moves, which exposes stale pointers."""
        if not address:
            return self.allocate(size)
        kept = min(self.size(address, "realloc"), size)
        moved = self.allocate(size) if size else 0
        if moved:
            everything[moved : moved + kept] = everything[address : address + kept]
        if moved or not size:
            self.release(address)
        return moved
