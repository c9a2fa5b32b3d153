"""Where the System V x86-64 ABI (section 3.2.3) puts arguments and results.

The front end has already split structs into scalars, or marked them `ByValue`.
"""

from __future__ import annotations

from typing import NamedTuple

from graftcc.ir import ByValue, Signature

INTEGER_ARGUMENTS = ("rdi", "rsi", "rdx", "rcx", "r8", "r9")
FLOAT_ARGUMENTS = tuple(f"xmm{number}" for number in range(8))
CALLEE_SAVED = ("rbx", "rbp", "r12", "r13", "r14", "r15")
STACK_ALIGNMENT = 16


class Passing(NamedTuple):
    #: For each parameter, the name of its register or its offset among the stack arguments.
    places: list[str | int]
    integer_registers: int
    float_registers: int
    stack_size: int
    stack_alignment: int


def round_up(size: int, alignment: int) -> int:
    return size + -size % alignment


def passing(signature: Signature) -> Passing:
    places: list[str | int] = []
    integers = floats = stack = 0
    alignment = STACK_ALIGNMENT
    for parameter in signature.parameters:
        if isinstance(parameter, ByValue):
            alignment = max(alignment, parameter.alignment)
            stack = round_up(stack, parameter.alignment)
            places.append(stack)
            stack += round_up(parameter.size, 8)
        elif parameter.is_float and floats < len(FLOAT_ARGUMENTS):
            places.append(FLOAT_ARGUMENTS[floats])
            floats += 1
        elif parameter.is_integer and integers < len(INTEGER_ARGUMENTS):
            places.append(INTEGER_ARGUMENTS[integers])
            integers += 1
        else:
            places.append(stack)
            stack += 8
    return Passing(places, integers, floats, stack, alignment)


def result_registers(signature: Signature) -> list[str]:
    integers, floats = iter(("rax", "rdx")), iter(("xmm0", "xmm1"))
    return [next(floats if mode.is_float else integers) for mode in signature.results]
