"""Where the System V x86-64 ABI (section 3.2.3) puts arguments and results.

Calls between interpreted functions of one signature need none of this. It serves calls to and from
machine code, variadic functions, and calls whose signature is not the callee's. It is kept
apart from the native back end's convention, so that each is a witness for the other.
"""

from __future__ import annotations

from collections.abc import Sequence
from struct import unpack
from typing import Any, NamedTuple

from graftcc.engines.interp.memory import Memory
from graftcc.engines.interp.undefined import Undefined
from graftcc.ir import ByValue, Mode
from graftcc.ir.arithmetic import bits_to_float, float_to_bits
from graftcc.ir.modes import F32

INTEGER_REGISTERS, FLOAT_REGISTERS = 6, 8


class Places(NamedTuple):
    """The contents of the integer registers, of the SSE registers as doubles, and of the stack."""

    integers: list[Any]
    floats: list[Any]
    words: list[Any]


class Layout:
    """The place of each of a list of parameters or results."""

    def __init__(self, kinds: Sequence[Mode | ByValue]) -> None:
        self.kinds = kinds
        #: For each, an index into `Places` and one into the list there.
        self.places: list[tuple[int, int]] = []
        counts = [0, 0, 0]
        for kind in kinds:
            group, length = 2, 1
            if isinstance(kind, ByValue):
                counts[2] += -counts[2] % max(kind.alignment // 8, 1)
                length = -(-kind.size // 8)
            elif kind.is_float and counts[1] < FLOAT_REGISTERS:
                group = 1
            elif kind.is_integer and counts[0] < INTEGER_REGISTERS:
                group = 0
            self.places.append((group, counts[group]))
            counts[group] += length
        self.integers, self.floats, self.words = counts

    def spread(self, values: Sequence[Any], memory: Memory) -> Places:
        places = Places([0] * self.integers, [0.0] * self.floats, [0] * self.words)
        for kind, (group, index), value in zip(self.kinds, self.places, values, strict=True):
            if isinstance(kind, ByValue):
                content = memory.read(value, kind.size) + bytes(-kind.size % 8)
                count = len(content) // 8
                places.words[index : index + count] = unpack(f"<{count}q", content)
                continue
            if (kind is F32 or (kind.is_float and group == 2)) and not isinstance(value, Undefined):
                bits = float_to_bits(value, kind.bits)
                value = bits if group == 2 else bits_to_float(bits & 0xFFFF_FFFF, 64)
            places[group][index] = value
        return places

    def gather(self, places: Places, missing: Undefined | None) -> list[Any]:
        """The values in `places`. A `ByValue` is given as its bytes."""
        values: list[Any] = []
        for kind, (group, index) in zip(self.kinds, self.places, strict=True):
            if isinstance(kind, ByValue):
                words = places.words[index : index + -(-kind.size // 8)]
                content = b"".join(int(word).to_bytes(8, "little", signed=True) for word in words)
                values.append(content[: kind.size].ljust(kind.size, b"\0"))
                continue
            absent = (0.0 if group == 1 else 0) if missing is None else missing
            value: Any = places[group][index] if index < len(places[group]) else absent
            if isinstance(value, Undefined):
                values.append(value)
            elif kind.is_integer:
                values.append(kind.wrap(value))
            else:
                bits = value if group == 2 else float_to_bits(value, 64)
                values.append(bits_to_float(bits, kind.bits))
        return values


def as_sequence(result: Any, count: int) -> Sequence[Any]:
    """A function returns None, its one result or a pair; this is the list of them."""
    return () if count == 0 else (result,) if count == 1 else tuple(result)


def as_result(values: Sequence[Any]) -> Any:
    return None if not values else values[0] if len(values) == 1 else tuple(values)
