"""Stand-ins for the functions of libc that allocate or copy: the shadow has to see what they do."""

from __future__ import annotations

import errno
from functools import partial
from typing import Any

from graftcc.engines.interp.foreign.host import fail_check, ffi, libc
from graftcc.engines.interp.machine import Machine
from graftcc.engines.interp.memory.allocation import Heap
from graftcc.engines.interp.translation.environment import Function
from graftcc.ir.modes import I64

_SIZE_MASK = 2**64 - 1


class MemoryFunctions:
    def __init__(self, machine: Machine) -> None:
        self._memory, self._bridge = machine.memory, machine.bridge
        #: Like libc's own functions, these allocate with the program's `malloc`, if it has one.
        self._call = machine.call
        self._heap = heap = Heap(machine.memory)
        for names, shape, function in (
            ("malloc", "l:l", self._malloc),
            ("calloc", "ll:l", self._calloc),
            ("realloc", "ll:l", self._realloc),
            ("reallocarray", "lll:l", self._reallocate_array),
            ("aligned_alloc memalign", "ll:l", self._aligned_alloc),
            ("posix_memalign", "lll:i", self._posix_memalign),
            ("free", "l:", heap.release),
            ("malloc_usable_size", "l:l", lambda at: at and heap.size(at, "malloc_usable_size")),
            ("strdup", "l:l", lambda string: self._duplicate(string, -1, "strdup")),
            ("strndup", "ll:l", lambda string, limit: self._duplicate(string, limit, "strndup")),
            ("getdelim __getdelim", "llil:l", self._getdelim),
            ("getline", "lll:l", lambda line, size, file: self._getdelim(line, size, 10, file)),
            ("memcpy", "lll:l", lambda to, source, size: self._copy(to, source, size, "memcpy")),
            ("memmove", "lll:l", lambda to, source, size: self._copy(to, source, size, "memmove")),
            ("memset", "lil:l", self._memset),
            ("__errno_location", ":l", machine.bridge.errno_address),
        ):
            machine.stand_in(names, shape, function)
            if names in ("memcpy", "memmove", "memset"):
                checked = partial(_fortified, function)
                machine.stand_in(f"__{names}_chk", shape.replace(":", "l:"), checked)

    def _or_no_memory(self, address: int) -> int:
        if not address:
            self._bridge.set_errno(errno.ENOMEM)
        return address

    def _malloc(self, size: int) -> int:
        return self._or_no_memory(self._heap.allocate(size))

    def _calloc(self, count: int, size: int) -> int:
        return self._or_no_memory(self._heap.allocate(_product(count, size), zeroed=True))

    def _realloc(self, address: int, size: int) -> int:
        moved = self._heap.resize(address, size)
        return self._or_no_memory(moved) if size else moved

    def _reallocate_array(self, address: int, count: int, size: int) -> Any:
        total = _product(count, size)
        return self._or_no_memory(0) if total < 0 else self._call("realloc", "ll:l", address, total)

    def _aligned_alloc(self, alignment: int, size: int) -> int:
        return self._or_no_memory(self._heap.allocate(size, 1 << (alignment - 1).bit_length()))

    def _posix_memalign(self, result: int, alignment: int, size: int) -> int:
        if alignment < 8 or alignment.bit_count() != 1:
            return errno.EINVAL
        address = self._heap.allocate(size, alignment)
        if not address:
            return errno.ENOMEM
        self._memory.store(I64, result, address)
        return 0

    def _duplicate(self, string: int, limit: int, by: str) -> int:
        length = self._memory.string_length(string, by, limit if limit >= 0 else 2**62)
        copy: int = self._call("malloc", "l:l", length + 1)
        if copy:
            self._memory.write(copy, self._memory.read(string, length) + b"\0")
        return copy

    def _getdelim(self, line: int, capacity: int, delimiter: int, file: int) -> int:
        """The real one would hand the program's block to the real `realloc`."""
        memory = self._memory
        memory.check(file, 1, False, "getline")
        own = ffi.new("long[2]")
        length: int = self._bridge.with_errno(libc.getdelim, own, own + 1, delimiter, file)
        if length >= 0:
            block = memory.load(I64, line)
            if not block or memory.load(I64, capacity) <= length:
                size = max(2 * length, 120)
                block = self._call("realloc", "ll:l", block, size)
                memory.store(I64, line, block)
                memory.store(I64, capacity, size)
            memory.copy(block, own[0], length + 1, "getline")
        libc.free(own[0])
        return length

    def _copy(self, destination: int, source: int, size: int, by: str) -> int:
        if size:
            self._memory.copy(destination, source, size & _SIZE_MASK, by)
        return destination

    def _memset(self, destination: int, byte: int, size: int) -> int:
        if size:
            self._memory.fill(destination, size & _SIZE_MASK, int(byte), "memset")
        return destination


def _fortified(function: Function, destination: int, what: int, size: int, room: int) -> Any:
    """Our own check of the access comes first, since it says more."""
    result = function(destination, what, size)
    return fail_check() if size & _SIZE_MASK > room & _SIZE_MASK else result


def _product(count: int, size: int) -> int:
    """The product of two `size_t`s, or an impossible size where that overflows."""
    total = (int(count) & _SIZE_MASK) * (int(size) & _SIZE_MASK)
    return total if total < 2**63 else -1
