"""What the interpreter knows of AArch64, from the AAPCS64 and from glibc."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from graftcc.engines.interp.foreign.places import Places, store_each
from graftcc.engines.interp.memory.shadow import Memory
from graftcc.ir import Mode, floats
from graftcc.ir.modes import F64, I32, I64
from graftcc.ir.target import Passing

#: The size of the registers in a `jmp_buf`. After them come a flag and the signal mask.
JUMP_REGISTERS = 176
MUTEX_SIZE = 48
NEW_NAN = math.nan
LONG_DOUBLE = floats.QUADRUPLE
#: For each routine that only the back end has, the name that libgcc would give it.
ROUTINES: dict[str, str] = {}
#: Whether the parts of a complex float share a register.
PACKS_FLOATS = False
STACKS_LONG_DOUBLES = False
VARIADIC_FLOATS_AS_INTEGERS = False
#: The members of a `va_list`. Each offset counts from its top, and is negative while any is left.
_STACK, _INTEGER_TOP, _FLOAT_TOP, _INTEGER_OFFSET, _FLOAT_OFFSET = 0, 8, 16, 24, 28
_REGISTERS = 8


def start_variadic(
    memory: Memory, allocate: Callable[[int, int], int], at: int, named: Passing, incoming: Places
) -> None:
    """Lay out each bank's registers and the stack's arguments, and point the `va_list` at them."""
    for mode, values, used, step, top, offset in (
        (I64, incoming.integers, named.integer_registers, 8, _INTEGER_TOP, _INTEGER_OFFSET),
        (F64, incoming.floats, named.float_registers, 16, _FLOAT_TOP, _FLOAT_OFFSET),
    ):
        saved = allocate(step * _REGISTERS, 16)
        store_each(memory, mode, saved, step, values[:_REGISTERS])
        store_each(memory, mode, saved + 8, step, incoming.uppers if mode.is_float else ())
        memory.store(I64, at + top, saved + step * _REGISTERS)
        memory.store(I32, at + offset, step * (used - _REGISTERS))
    stack = allocate(8 * len(incoming.words), 16)
    store_each(memory, I64, stack, 8, incoming.words)
    memory.store(I64, at + _STACK, stack + named.stack_size)


def variadic_reader(memory: Memory, at: int) -> Callable[[Mode], Any]:
    """`va_arg` for scalars, on what a function is given for a `va_list`: a copy's address."""
    stack = memory.load(I64, at + _STACK)
    tops = [memory.load(I64, at + top) for top in (_INTEGER_TOP, _FLOAT_TOP)]
    offsets = [memory.load(I32, at + offset) for offset in (_INTEGER_OFFSET, _FLOAT_OFFSET)]

    def next_argument(mode: Mode) -> Any:
        nonlocal stack
        bank = mode.is_float
        if (offset := offsets[bank]) < 0:
            offsets[bank] += 16 if mode.is_float else 8
            return memory.load(mode, tops[bank] + offset)
        stack += 8
        return memory.load(mode, stack - 8)

    return next_argument
