"""Which functions of the C library take a format, and which arguments a format asks for."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import count, takewhile
from typing import NamedTuple

from graftcc.engines.interp.faults import LinkError
from graftcc.engines.interp.memory.shadow import Memory
from graftcc.ir import Mode
from graftcc.ir.modes import F64, I32, I64

#: By the position of the format. The variable arguments, or a `va_list`, come next.
_POSITIONS = (
    "printf wprintf warn warnx scanf wscanf",
    """fprintf sprintf dprintf asprintf obstack_printf fwprintf syslog err errx printf_chk
    wprintf_chk fscanf sscanf fwscanf swscanf""",
    """snprintf swprintf error fprintf_chk dprintf_chk asprintf_chk obstack_printf_chk fwprintf_chk
    syslog_chk""",
    "sprintf_chk",
    "snprintf_chk swprintf_chk error_at_line",
)
_POSITION = {name: at for at, names in enumerate(_POSITIONS) for name in names.split()}
_PRINTED = re.compile(
    r"%(\d+\$)?[-+ #0'I]*(\*(?:\d+\$)?)?\d*(?:\.(\*(?:\d+\$)?)?\d*)?([hlLqjzZt]*)(.)", re.DOTALL
)
_SCANNED = re.compile(r"%(\d+\$)?([*'I]*)\d*m?([hlLqjzt]*)(\[\^?\]?[^]]*\]|.)", re.DOTALL)


class Formatter(NamedTuple):
    #: Its twin with `...`, if it takes a `va_list`; else its own name.
    variadic_name: str
    position: int

    def modes(self, memory: Memory, address: int) -> list[Mode]:
        """Those of the arguments that the format at `address` takes."""
        name = self.variadic_name
        if re.search("w(print|scan)f", name):
            characters = (memory.load(I32, at) for at in count(address, 4))
            text = "".join(
                chr(each if 0 < each < 128 else 128) for each in takewhile(bool, characters)
            )
        else:
            text = memory.read(address, memory.string_length(address, name)).decode("latin-1")
        modes: dict[int, Mode] = {}
        for number, mode in (_scanned if "scanf" in name else _printed)(text, name):
            modes[int(number.strip("*$") or len(modes) + 1)] = mode
        return [
            modes.get(number, I64) for number in range(1, min(max(modes, default=0), len(text)) + 1)
        ]


def formatter(name: str) -> Formatter | None:
    variadic_name = re.sub(r"^((?:__(?:isoc\d\d_)?)?(?:obstack_)?)v", r"\1", name)
    position = _POSITION.get(re.sub(r"^__(isoc\d\d_)?", "", variadic_name))
    return None if position is None else Formatter(variadic_name, position)


def _is_float(length: str, conversion: str, name: str) -> bool:
    if conversion in "aAeEfFgG" and length in ("L", "ll", "q"):
        raise LinkError(f"the interpreter cannot give '{name}' another machine's long double")
    return conversion in "aAeEfFgG"


def _printed(text: str, name: str) -> Iterator[tuple[str, Mode]]:
    """Each argument's `1$`, if it has one, and its mode."""
    for number, width, precision, length, conversion in _PRINTED.findall(text):
        yield from ((star, I32) for star in (width, precision) if star)
        if _is_float(length, conversion, name):
            yield number, F64
        elif conversion in "sSpn":
            yield number, I64
        elif conversion in "diouxXbBcC":
            yield number, I64 if length.strip("h") and conversion != "c" else I32


def _scanned(text: str, name: str) -> Iterator[tuple[str, Mode]]:
    for number, flags, length, conversion in _SCANNED.findall(text):
        if conversion != "%" and "*" not in flags:
            _is_float(length, conversion, name)
            yield number, I64
