"""The process that we run in: its C library, its address space and its shared libraries."""

from __future__ import annotations

import os
from bisect import bisect_right
from collections.abc import Sequence
from typing import Any

from cffi import FFI

from graftcc.engines.interp.faults import LinkError
from graftcc.ir import Target
from graftcc.ir.targets import TARGETS

ffi: Any = FFI()
# An address is a `long` throughout, as it is an integer in the graph.
ffi.cdef("""
    long dlopen(const char *, int); long dlsym(long, const char *); char *dlerror(void);
    long mmap(long, long, int, int, int, long); int munmap(long, long);
    int madvise(long, long, int); int mprotect(long, long, int);
    long malloc(long); long calloc(long, long); long aligned_alloc(long, long);
    long realloc(long, long); void free(long); long malloc_usable_size(long);
    long strnlen(long, long); long getdelim(long *, long *, int, long);
    int fflush(long); void __fpurge(long); long __fbufsize(long);
    int setvbuf(long, long, int, long);
    int sigaction(int, long, long); int sigprocmask(int, long, long); void abort(void);
    void __chk_fail(void);
    int pthread_create(long, long, long, long);
""")
libc: Any = ffi.dlopen(None)
# Inside a class, Python would mangle these names.
purge, buffer_size, fail_check = libc.__fpurge, libc.__fbufsize, libc.__chk_fail

#: Every byte of the process, indexed by its address.
everything = memoryview(ffi.buffer(ffi.cast("char *", 0), 2**56))

_SYSTEM_LIBRARIES = ("libc.so.6", "libm.so.6", "libgcc_s.so.1")
#: Names that `-l` takes for parts of the C library.
_PARTS_OF_LIBC = ("c", "m", "dl", "rt", "pthread", "util")


def host_target() -> Target:
    machine = os.uname().machine
    for target in TARGETS.values():
        if target.architecture == machine:
            return target
    raise LinkError(f"the interpreter does not know how to call the C library on {machine}")


def read_word(address: int) -> int:
    return int.from_bytes(everything[address : address + 8], "little", signed=True)


def write_word(address: int, value: int) -> None:
    everything[address : address + 8] = (value & 2**64 - 1).to_bytes(8, "little")


class Libraries:
    """Looks symbols up as the dynamic linker would for a program, blind to Python's own."""

    def __init__(self, names: Sequence[str]) -> None:
        self._given = [_open(name) for name in names if name not in _PARTS_OF_LIBC]
        self._system = [_open(name) for name in _SYSTEM_LIBRARIES]

    def find(self, name: str) -> int:
        """The symbol's address, or 0."""
        if own := self.find_own(name):
            return own
        found = _addresses(name, self._system)
        # Variables such as `environ` live in the executable, if that has a copy of them.
        return [*_addresses(name, [0]), *found][0] if found else 0

    def find_own(self, name: str) -> int:
        """As `find`, but 0 unless one of the given libraries has a definition of its own."""
        system = _addresses(name, self._system)
        return next((each for each in _addresses(name, self._given) if each not in system), 0)


def _addresses(name: str, handles: Sequence[int]) -> list[int]:
    return [found for handle in handles if (found := libc.dlsym(handle, os.fsencode(name)))]


def _open(name: str) -> int:
    """Load a library given by its path, its file name, or its name as `-l` takes it."""
    file = name if "/" in name or ".so" in name else f"lib{name}.so"
    last_error = libc.dlerror  # Looking this up afterwards would clear the error.
    handle: int = libc.dlopen(os.fsencode(file), os.RTLD_LAZY)
    if not handle:
        reason = os.fsdecode(ffi.string(last_error()))
        raise LinkError(f"cannot load the library '{name}': {reason}")
    return handle


class Mappings:
    """Which addresses the process may touch. The kernel is asked again before any is refused."""

    def __init__(self) -> None:
        #: For each of the permissions r, w and x, the ends of its ranges in ascending order.
        self._bounds: dict[str, list[int]] = {}

    def allow(self, address: int, size: int, writing: bool) -> bool:
        return self._permit("w" if writing else "r", address, size)

    def is_code(self, address: int) -> bool:
        return self._permit("x", address, 1)

    def forget(self) -> None:
        self._bounds = {}

    def _permit(self, permission: str, address: int, size: int) -> bool:
        if _covers(self._bounds.get(permission, []), address, size):
            return True
        bounds: list[int] = []
        with open("/proc/self/maps", "rb") as maps:
            for line in maps:
                span, permissions = line.split(maxsplit=2)[:2]
                if permission.encode() in permissions:
                    start, end = (int(text, 16) for text in span.split(b"-"))
                    if bounds and bounds[-1] == start:
                        bounds[-1] = end
                    else:
                        bounds += [start, end]
        self._bounds[permission] = bounds
        return _covers(bounds, address, size)


def _covers(bounds: list[int], address: int, size: int) -> bool:
    index = bisect_right(bounds, address)
    return index % 2 == 1 and address + size <= bounds[index]
