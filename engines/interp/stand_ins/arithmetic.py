"""The routines for integers and floats of 16 bytes, by their names in libgcc.

They are computed exactly and then rounded, so they serve any target's `long double` on any host.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

from graftcc.engines.interp.faults import UndefinedBehaviour
from graftcc.engines.interp.foreign.places import as_result
from graftcc.engines.interp.memory.shadow import Memory
from graftcc.engines.interp.translation.environment import Function
from graftcc.ir import ByValue, Mode, Signature, floats
from graftcc.ir.arithmetic import bits_to_float, float_to_bits, quotient, remainder

_FORMATS = {"sf": floats.SINGLE, "df": floats.DOUBLE, "xf": floats.EXTENDED, "tf": floats.QUADRUPLE}
_WIDTHS = {"si": 32, "di": 64, "ti": 128} | {name: each.bits for name, each in _FORMATS.items()}
_SYMBOLS = {"add": "+", "sub": "-", "mul": "*", "div": "/"}
_NAME = re.compile(
    r"__(?:(add|sub|mul|div)([xt]f)3|(u?div|u?mod)(ti)3|(lt|le|eq)([xt]f)2"
    r"|(extend|trunc|fix(?:uns)?|float(?:un)?)([sdt]i|[sdxt]f)([sdt]i|[sdxt]f)2?)"
)


def _signed(bits: int, width: int) -> int:
    return bits - (bits >> width - 1 << width)


def _truncated(value: float, width: int, signed: bool) -> int:
    """Out of range, C gives no value. Like libgcc, this gives the nearest."""
    least = -1 << width - 1 if signed else 0
    whole = int(value) if math.isfinite(value) else int(math.copysign(2.0**width, value))
    return max(least, min(whole, least + (1 << width) - 1))


def _compute(action: str, source: str, target: str, operands: list[int], new_nan: float) -> int:
    """The bits of the result, from those of the operands."""
    values: list[Any]
    if source in _FORMATS:
        values = [_FORMATS[source].decode(each) for each in operands]
    else:
        values = operands if "u" in action else [_signed(x, _WIDTHS[source]) for x in operands]
    if target == "ti" == source:
        if values[1] == 0:
            raise UndefinedBehaviour("division by zero")
        return (quotient if action.endswith("div") else remainder)(*values)
    if action.startswith("fix"):
        return _truncated(values[0], _WIDTHS[target], signed=action == "fix")
    if action in ("lt", "le", "eq"):
        order = floats.order(*values)
        return 0 if order == 0 else -1 if order < 0 else 1
    exact = floats.operate(_SYMBOLS[action], *values) if action in _SYMBOLS else values[0]
    if exact != exact:  # Arithmetic makes a NaN quiet.
        exact = new_nan if all(each == each for each in values) else exact + 0
    return _FORMATS[target].encode(_FORMATS[target].round(exact))


def _words(signature: Signature, arguments: Sequence[Any], memory: Memory) -> Iterator[int]:
    for kind, value in zip(signature.parameters, arguments, strict=True):
        if isinstance(kind, ByValue):
            content = memory.read(value, kind.size)
            yield from (int.from_bytes(content[at : at + 8], "little") for at in (0, 8))
        else:
            yield (
                float_to_bits(float(value), kind.bits) if kind.is_float else int(value)
            ) & kind.mask


def _scalar(mode: Mode, bits: int) -> Any:
    return bits_to_float(bits, mode.bits) if mode.is_float else mode.wrap(bits)


def routine(name: str, signature: Signature, memory: Memory, new_nan: float) -> Function | None:
    """What serves for calls of that name and signature, if it is one of these routines."""
    if not (match := _NAME.fullmatch(name)):
        return None
    action, source, *target = filter(None, match.groups())
    is_wide, width = _WIDTHS[source] > 64, _WIDTHS[source]

    def call(*arguments: Any) -> Any:
        words = _words(signature, arguments, memory)
        operands = [(low | next(words) << 64 if is_wide else low) % (1 << width) for low in words]
        bits = _compute(action, source, (*target, source)[0], operands, new_nan)
        return as_result([_scalar(m, bits >> 64 * at) for at, m in enumerate(signature.results)])

    return call
