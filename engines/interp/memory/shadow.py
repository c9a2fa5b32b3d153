"""The program's memory: real addresses that libc can use, with every access checked.

As in AddressSanitizer (Serebryany et al. 2012), objects lie apart in an arena, and a shadow tells
the state of each byte. Memory outside the arena is libc's, and only has to be mapped.
"""

from __future__ import annotations

import mmap
import re
from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import cache
from threading import RLock
from typing import Any, NamedTuple

from graftcc.engines.interp.faults import LimitExceeded, UndefinedBehaviour
from graftcc.engines.interp.foreign.host import Mappings, everything, libc
from graftcc.engines.interp.memory.undefined import Undefined, Unwritten
from graftcc.ir import Mode
from graftcc.ir.arithmetic import bits_to_float, float_to_bits
from graftcc.ir.modes import F32, F64, I8, I16, I32, I64, INTEGER_OF_SIZE
from graftcc.ir.target import round_up

#: The states of a byte. Only locals are ever unwritten.
VACANT, VALID, UNWRITTEN, CONSTANT, DEAD = (bytes([state]) for state in range(5))
#: What a fresh local holds. If an unwritten byte holds anything else, libc has written it.
FILLER = b"\xa5"

FORMATS: dict[Mode, Any] = {I8: "b", I16: "h", I32: "i", I64: "q", F32: "f", F64: "d"}
_UNREADABLE = re.compile(b"[%s]" % (VACANT + DEAD))
_UNWRITABLE = re.compile(b"[%s]" % (VACANT + DEAD + CONSTANT))
_WRITABLE_RUN = re.compile(b"[%s]*" % (VALID + UNWRITTEN))
_AS_COPIED = bytes.maketrans(CONSTANT, VALID)
_NULL_PAGES = 1 << 16
_STACK_SIZE = 256 << 20
_MAP_NORESERVE, _MAP_FIXED_NOREPLACE = 0x4000, 0x100000


class Object(NamedTuple):
    """Something that the program may point to, at `offset` in its extent of the arena."""

    offset: int
    size: int
    description: str


class Area:
    """A part of the arena, handed out from the bottom up in extents that are never given back."""

    def __init__(self, low: int, high: int) -> None:
        self.low, self.high = low, high
        self.top = low + 4096
        self.starts: list[int] = []
        self.objects: dict[int, Sequence[Object]] = {}
        self._lock = RLock()

    def take(self, size: int, alignment: int, objects: Sequence[Object]) -> int:
        """The start of a new extent, or 0 if there is no room."""
        with self._lock:
            start = round_up(self.top, alignment)
            if start + size + 4096 > self.high:
                return 0
            self.top = start + size
            self.starts.append(start)
            self.objects[start] = objects
        return start

    def new_page(self) -> int:
        """Its address. What is taken from now on shares no page with what was before."""
        self.top = round_up(self.top, mmap.PAGESIZE)
        return self.top

    def nearest(self, address: int) -> Object | None:
        """The object at or close to `address`, with its address as its offset."""
        index = bisect_right(self.starts, address)
        candidates = [
            each._replace(offset=start + each.offset)
            for start in self.starts[max(index - 1, 0) : index + 1]
            for each in self.objects[start]
        ]

        def distance(each: Object) -> int:
            # Running over the end is far more common than starting too early.
            return max(4 * (each.offset - address), address - each.offset - each.size + 1, 0)

        best = min(candidates, key=distance, default=None)
        return best if best is not None and distance(best) < 1 << 16 else None


@cache
def _reserve() -> tuple[int, int, mmap.mmap]:
    """The arena's bounds and its shadow, which all runs in this process use in turn.

    It lies low, so that an address is its own index in the shadow and a small integer to Python.
    """
    flags = mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS | _MAP_NORESERVE
    protection = mmap.PROT_READ | mmap.PROT_WRITE
    for size in (3 << 30, 1 << 30, 3 << 27):
        for low in range(1 << 28, 1 << 33, 1 << 28):
            start = libc.mmap(low, size, protection, flags | _MAP_FIXED_NOREPLACE, -1, 0)
            if start == low:
                try:
                    return low, low + size, mmap.mmap(-1, low + size, flags)
                except OSError:
                    libc.munmap(start, size)
                    break
            if start != -1:
                libc.munmap(start, size)
    raise LimitExceeded("there is not enough address space for the interpreter's memory")


class Memory:
    def __init__(self, check_uninitialized: bool) -> None:
        self.low, self.high, self.shadow = _reserve()
        libc.madvise(self.low, self.high - self.low, mmap.MADV_DONTNEED)
        libc.mprotect(self.low, self.high - self.low, mmap.PROT_READ | mmap.PROT_WRITE)
        self.shadow.madvise(mmap.MADV_DONTNEED)
        self.check_uninitialized = check_uninitialized
        #: The state in which a local begins.
        self.fresh = UNWRITTEN if check_uninitialized else VALID
        self.stack = Area(self.low, self.low + _STACK_SIZE)
        self.heap = Area(self.stack.high, self.high)
        self.mappings = Mappings()
        #: Memory as an array of each mode.
        self.views = {mode: everything[: self.high].cast(code) for mode, code in FORMATS.items()}

    def mark(self, address: int, size: int, state: bytes) -> None:
        self.shadow[address : address + size] = state * size

    def nearest(self, address: int) -> Object | None:
        return (self.stack if address < self.stack.high else self.heap).nearest(address)

    # Checks.

    def check(self, address: int, size: int, writing: bool, by: str = "") -> None:
        """Raise unless the program, or the function `by`, may make this access."""
        if self.low <= address < self.high:
            forbidden = _UNWRITABLE if writing else _UNREADABLE
            found = forbidden.search(self.shadow, address, min(address + size, self.high))
            if found is None:
                return
            problem = self._problem(address, self.shadow[found.start() : found.end()])
        elif not size or self.mappings.allow(address, size, writing):
            return
        elif -_NULL_PAGES < address < _NULL_PAGES:
            problem = "through a null pointer"
        elif writing and self.mappings.allow(address, size, False):
            problem = "to read-only memory"
        else:
            problem = _wild(address)
        raise _access_fault(size, writing, problem, by)

    def _problem(self, address: int, state: bytes) -> str:
        target = self.nearest(address)
        if target is None:
            return _wild(address)
        if state == CONSTANT:
            return f"to {target.description}, which is constant"
        if state == DEAD and address < self.stack.high:
            return f"after its scope ended or its function returned: {target.description}"
        if state == DEAD:
            return f"after free: {target.description}"
        return _out_of_bounds(address, target)

    def stray(self, address: int, size: int, writing: bool, start: int) -> UndefinedBehaviour:
        """The fault of an access that has left the object at `start`."""
        target = self.nearest(start)
        assert target is not None
        return _access_fault(size, writing, _out_of_bounds(address, target))

    def string_length(self, address: int, by: str, limit: int = 2**62) -> int:
        """The length of a string of which at most `limit` bytes are read, once that is checked."""
        if limit == 0:
            return 0
        self.check(address, 1, False, by)
        if not self.low <= address < self.high:
            return int(libc.strnlen(address, limit))
        if isinstance(first := self.load(I8, address), Undefined):
            first.refuse()
        length: int = libc.strnlen(address, min(limit, self.high - address))
        self.check(address, min(length + 1, limit), False, by)
        return length

    def lend(self, address: int) -> None:
        """Foreign code got this pointer to a local, and may have written from there on."""
        run = _WRITABLE_RUN.match(self.shadow, address)
        assert run is not None
        self.mark(address, run.end() - address, VALID)

    def lend_all(self) -> None:
        low, top = self.stack.low, self.stack.top
        self.shadow[low:top] = self.shadow[low:top].replace(UNWRITTEN, VALID)

    # Accesses.

    def load(self, mode: Mode, address: int) -> Any:
        size = mode.size
        self.check(address, size, False)
        content = everything[address : address + size]
        if (
            self.low <= address < self.stack.high
            and self.shadow[address : address + size] == UNWRITTEN * size
            and content == FILLER * size
        ):
            variable = self.nearest(address)
            assert variable is not None
            return Unwritten(variable.description)
        bits = int.from_bytes(content, "little", signed=True)
        return bits_to_float(bits, mode.bits) if mode.is_float else bits

    def store(self, mode: Mode, address: int, value: Any) -> None:
        size = mode.size
        if not isinstance(value, Undefined):
            bits = float_to_bits(value, mode.bits) if mode.is_float else value
            self.write(address, bits.to_bytes(size, "little", signed=True))
            return
        self.write(address, FILLER * size)
        if self.low <= address < self.stack.high:
            self.mark(address, size, UNWRITTEN)
        elif not isinstance(value, Unwritten):
            value.refuse()

    def read(self, address: int, size: int) -> bytes:
        self.check(address, size, False)
        return bytes(everything[address : address + size])

    def write(self, address: int, content: bytes, by: str = "") -> None:
        size = len(content)
        self.check(address, size, True, by)
        everything[address : address + size] = content
        if self.low <= address < self.stack.high:
            self.mark(address, size, VALID)

    def copy(self, destination: int, source: int, size: int, by: str = "") -> None:
        """Copy bytes, and with them the knowledge of which are unwritten."""
        self.check(source, size, False, by)
        self.check(destination, size, True, by)
        everything[destination : destination + size] = everything[source : source + size]
        if self.low <= destination < self.stack.high:
            states = VALID * size
            if self.low <= source < self.stack.high:
                states = self.shadow[source : source + size].translate(_AS_COPIED)
            self.shadow[destination : destination + size] = states

    def fill(self, address: int, size: int, byte: int = 0, by: str = "") -> None:
        self.check(address, size, True, by)  # Before an absurd size is allocated.
        self.write(address, bytes([byte & 255]) * size)

    def accessors(self, mode: Mode) -> tuple[Callable[[int], Any], Callable[[int, Any], None]]:
        """`load` and `store` for one mode, with a short cut for aligned accesses to the arena."""
        size = mode.size
        values, misaligned, shift = self.views[mode], size - 1, size.bit_length() - 1
        states = memoryview(self.shadow).cast(FORMATS[INTEGER_OF_SIZE[size]])
        valid, unwritten, constant = (
            int.from_bytes(state * size, "little") for state in (VALID, UNWRITTEN, CONSTANT)
        )
        readable = (valid, constant)
        checked_load, checked_store = self.load, self.store

        def load(address: int) -> Any:
            try:
                state = states[index := address >> shift]
                if state in readable and not address & misaligned:
                    return values[index]
            except IndexError:
                pass
            return checked_load(mode, address)

        def store(address: int, value: Any) -> None:
            try:
                state = states[index := address >> shift]
                if state == valid and not address & misaligned:
                    values[index] = value
                    return
                if state == unwritten and not address & misaligned:
                    values[index], states[index] = value, valid
                    return
            except (IndexError, UndefinedBehaviour):
                pass
            checked_store(mode, address, value)

        # The machine's conversion between single and double would quieten a signalling NaN.
        def load_single(address: int) -> Any:
            value = load(address)
            is_nan = type(value) is float and value != value
            return checked_load(mode, address) if is_nan else value

        def store_single(address: int, value: Any) -> None:
            if type(value) is float and value == value:
                store(address, value)
            else:
                checked_store(mode, address, value)

        return (load_single, store_single) if mode is F32 else (load, store)


def _wild(address: int) -> str:
    return f"through a wild pointer ({address & 2**64 - 1:#x})"


def _out_of_bounds(address: int, target: Object) -> str:
    offset = address - target.offset
    return f"out of bounds: at offset {offset} of {target.description} ({_bytes(target.size)})"


def _bytes(count: int) -> str:
    return "1 byte" if count == 1 else f"{count} bytes"


def _access_fault(size: int, writing: bool, problem: str, by: str = "") -> UndefinedBehaviour:
    access = f"{'write' if writing else 'read'} of {_bytes(size)}"
    return UndefinedBehaviour(f"{access} in {by} {problem}" if by else f"{access} {problem}")
