"""Arguments and results as the contents of registers and stack words.

Calls between interpreted functions of one signature need none of this. It serves calls to and from
machine code, variadic functions, and calls whose signature is not the callee's.
"""

from __future__ import annotations

from collections.abc import Sequence
from struct import unpack
from typing import Any, NamedTuple

from graftcc.engines.interp.memory.shadow import Memory
from graftcc.engines.interp.memory.undefined import Undefined
from graftcc.ir import ByValue, Mode, Signature, Target
from graftcc.ir.arithmetic import bits_to_float, float_to_bits
from graftcc.ir.modes import F32
from graftcc.ir.target import FLOATS, INTEGERS, STACK, UPPER, WORD, Passing, round_up

#: Above a single in a float register. Some machines insist on it, and the others do not look.
_BOX = -1 << 32


class Places(NamedTuple):
    """What is in the integer registers, in the float registers as doubles, and on the stack."""

    integers: list[Any]
    floats: list[Any]
    words: list[Any]
    #: The upper halves of the registers that hold long floats.
    uppers: Any = ()


class Layout:
    """The place of each of a list of parameters or results."""

    def __init__(self, kinds: Sequence[Mode | ByValue], passing: Passing) -> None:
        self.kinds, self.passing = kinds, passing
        #: For each, an index into `Places` and one into the list there.
        self.places = [(bank, at // WORD if bank == STACK else at) for bank, at in passing.places]

    @classmethod
    def both(cls, signature: Signature, target: Target) -> tuple[Layout, Layout]:
        """Those of the parameters and of the results."""
        parameters = cls(signature.parameters, target.arguments(signature))
        return parameters, cls(signature.results, target.results(signature))

    def spread(self, values: Sequence[Any], memory: Memory) -> Places:
        used = self.passing
        words = [0] * (used.stack_size // WORD)
        # A result's address may be in a register beyond those of the arguments.
        integers = max((at + 1 for bank, at in self.places if bank == INTEGERS), default=0)
        uppers = max((at + 1 for bank, at in self.places if bank == UPPER), default=0)
        places = Places([0] * integers, [0.0] * used.float_registers, words, [0.0] * uppers)
        for kind, (bank, index), value in zip(self.kinds, self.places, values, strict=True):
            if isinstance(kind, ByValue):
                content = memory.read(value, kind.size) + bytes(-kind.size % WORD)
                count = len(content) // WORD
                places.words[index : index + count] = unpack(f"<{count}q", content)
                continue
            if (kind is F32 or (kind.is_float and bank == STACK)) and not isinstance(
                value, Undefined
            ):
                bits = float_to_bits(value, kind.bits)
                value = bits if bank == STACK else bits_to_float(bits | _BOX, 64)
            places[bank][index] = value
        return places

    def gather(self, places: Places, missing: Undefined | None) -> list[Any]:
        """The values in `places`. A `ByValue` is given as its bytes."""
        values: list[Any] = []
        for kind, (bank, index) in zip(self.kinds, self.places, strict=True):
            if isinstance(kind, ByValue):
                words = places.words[index : index + round_up(kind.size, WORD) // WORD]
                content = b"".join(
                    int(word).to_bytes(WORD, "little", signed=True) for word in words
                )
                values.append(content[: kind.size].ljust(kind.size, b"\0"))
                continue
            absent = (0.0 if bank == FLOATS else 0) if missing is None else missing
            value: Any = places[bank][index] if index < len(places[bank]) else absent
            if isinstance(value, Undefined):
                values.append(value)
            elif kind.is_integer:
                values.append(kind.wrap(value))
            else:
                bits = value if bank == STACK else float_to_bits(value, 64)
                values.append(bits_to_float(bits, kind.bits))
        return values


def store_each(memory: Memory, mode: Mode, start: int, step: int, values: Sequence[Any]) -> None:
    for index, value in enumerate(values):
        memory.store(mode, start + step * index, value)


def as_sequence(result: Any, count: int) -> Sequence[Any]:
    """A function returns None, its one result or a tuple; this is the list of them."""
    return () if count == 0 else (result,) if count == 1 else tuple(result)


def as_result(values: Sequence[Any]) -> Any:
    return None if not values else values[0] if len(values) == 1 else tuple(values)
