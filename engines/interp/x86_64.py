"""What the interpreter knows of x86-64, from the System V ABI and from glibc.

libffi sets %al in every call, so a fixed prototype serves a variadic function too.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from graftcc.engines.interp.foreign.places import Places, store_each
from graftcc.engines.interp.memory.shadow import Memory
from graftcc.ir import Mode, floats
from graftcc.ir.modes import F64, I32, I64
from graftcc.ir.target import Passing
from graftcc.ir.targets.x86_64 import X87_IN_PLACE_OF

#: The size of the registers in a `jmp_buf`. After them come a flag and the signal mask.
JUMP_REGISTERS = 64
MUTEX_SIZE = 40
NEW_NAN = -math.nan
LONG_DOUBLE = floats.EXTENDED
#: For each routine that only the back end has, the name that libgcc would give it.
ROUTINES = {own: name for name, own in X87_IN_PLACE_OF.items()}
#: Whether the parts of a complex float share a register.
PACKS_FLOATS = True
#: Long doubles are returned on a stack, which any call that expects one pops.
STACKS_LONG_DOUBLES = True
VARIADIC_FLOATS_AS_INTEGERS = False
#: A register save area (section 3.5.7) has six integer registers, and then eight of 16 bytes.
_SAVED_FLOATS, _SAVED_SIZE = 48, 176


def start_variadic(
    memory: Memory, allocate: Callable[[int, int], int], at: int, named: Passing, incoming: Places
) -> None:
    """Lay out a register save area and the stack's arguments, and point the `va_list` at them."""
    saved, stack = allocate(_SAVED_SIZE, 16), allocate(8 * len(incoming.words), 64)
    store_each(memory, I64, saved, 8, incoming.integers)
    store_each(memory, F64, saved + _SAVED_FLOATS, 16, incoming.floats)
    store_each(memory, I64, stack, 8, incoming.words)
    memory.store(I32, at, 8 * named.integer_registers)
    memory.store(I32, at + 4, _SAVED_FLOATS + 16 * named.float_registers)
    memory.store(I64, at + 8, stack + named.stack_size)
    memory.store(I64, at + 16, saved)


def variadic_reader(memory: Memory, at: int) -> Callable[[Mode], Any]:
    """`va_arg` for scalars, on what a function is given for a `va_list`: its address."""
    offsets = [memory.load(I32, at), memory.load(I32, at + 4)]
    stack, saved = memory.load(I64, at + 8), memory.load(I64, at + 16)

    def next_argument(mode: Mode) -> Any:
        nonlocal stack
        bank = mode.is_float
        if (offset := offsets[bank]) < (_SAVED_FLOATS, _SAVED_SIZE)[bank]:
            offsets[bank] += 16 if mode.is_float else 8
            return memory.load(mode, saved + offset)
        stack += 8
        return memory.load(mode, stack - 8)

    return next_argument
