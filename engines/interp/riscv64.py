"""What the interpreter knows of RISC-V, from the psABI and from glibc."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import count
from typing import Any

from graftcc.engines.interp.foreign.places import Places, store_each
from graftcc.engines.interp.memory.shadow import Memory
from graftcc.ir import Mode, floats
from graftcc.ir.modes import I64
from graftcc.ir.target import Passing

#: The size of the registers in a `jmp_buf`. After them come a flag and the signal mask.
JUMP_REGISTERS = 208
MUTEX_SIZE = 40
NEW_NAN = math.nan
LONG_DOUBLE = floats.QUADRUPLE
#: For each routine that only the back end has, the name that libgcc would give it.
ROUTINES: dict[str, str] = {}
#: Whether the parts of a complex float share a register.
PACKS_FLOATS = False
STACKS_LONG_DOUBLES = False
VARIADIC_FLOATS_AS_INTEGERS = True
_REGISTERS = 8


def start_variadic(
    memory: Memory, allocate: Callable[[int, int], int], at: int, named: Passing, incoming: Places
) -> None:
    """The integer registers lie just below the stack's arguments, and a `va_list` is a pointer."""
    saved = allocate(8 * (_REGISTERS + len(incoming.words)), 16)
    store_each(memory, I64, saved, 8, incoming.integers)
    store_each(memory, I64, saved + 8 * _REGISTERS, 8, incoming.words)
    memory.store(I64, at, saved + 8 * named.integer_registers + named.stack_size)


def variadic_reader(memory: Memory, at: int) -> Callable[[Mode], Any]:
    """`va_arg` for scalars, on what a function is given for a `va_list`: the pointer itself."""
    addresses = count(at, 8)
    return lambda mode: memory.load(mode, next(addresses))
