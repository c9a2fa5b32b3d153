"""What the interpreter knows of x86-64, from the System V ABI and from glibc.

libffi sets %al in every call, so a fixed prototype serves a variadic function too.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from graftcc.engines.interp.faults import LinkError
from graftcc.engines.interp.foreign.host import ffi
from graftcc.engines.interp.foreign.places import Places
from graftcc.engines.interp.memory.shadow import Memory
from graftcc.ir import Mode
from graftcc.ir.modes import F64, I32, I64
from graftcc.ir.target import Passing

#: The size of the registers in a `jmp_buf`. After them come a flag and the signal mask.
JUMP_REGISTERS = 64
#: A register save area (section 3.5.7) has six integer registers, and then eight of 16 bytes.
_SAVED_FLOATS, _SAVED_SIZE = 48, 176

ffi.cdef("""
    struct ii { long first, second; };  struct id { long first; double second; };
    struct dd { double first, second; };  struct di { double first; long second; };
""")


def result_struct(results: Sequence[Mode]) -> str:
    """A C type that comes back in the registers of these results, with a field for each."""
    if len(results) > 2:
        raise LinkError(f"no C function can have {len(results)} results")
    return "struct " + "".join("d" if mode.is_float else "i" for mode in results)


def start_variadic(
    memory: Memory, allocate: Callable[[int, int], int], at: int, named: Passing, incoming: Places
) -> None:
    """Lay out a register save area and the stack's arguments, and point the `va_list` at them."""
    saved, stack = allocate(_SAVED_SIZE, 16), allocate(8 * len(incoming.words), 64)
    for index, value in enumerate(incoming.integers):
        memory.store(I64, saved + 8 * index, value)
    for index, value in enumerate(incoming.floats):
        memory.store(F64, saved + _SAVED_FLOATS + 16 * index, value)
    for index, value in enumerate(incoming.words):
        memory.store(I64, stack + 8 * index, value)
    memory.store(I32, at, 8 * named.integer_registers)
    memory.store(I32, at + 4, _SAVED_FLOATS + 16 * named.float_registers)
    memory.store(I64, at + 8, stack + named.stack_size)
    memory.store(I64, at + 16, saved)
