"""What common libc functions need of their pointers, so that a bad one is a report, not a crash."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import partial
from math import prod
from typing import Any

from graftcc.engines.interp.faults import UndefinedBehaviour
from graftcc.engines.interp.foreign.host import everything
from graftcc.engines.interp.memory.shadow import Memory
from graftcc.ir import Signature
from graftcc.ir.modes import FLOATS, I64

#: One word for each leading parameter. A digit is the position of the parameter that gives a size.
#:
#: - `s`: a string; `s(2)`: a string of which at most so many bytes are read.
#: - `r(2)`, `w(2)`: so many bytes to read, or to write; `r(1*2)`: the product of two sizes.
#: - `=(1)`, `+(1)`: room for the string at that position, from the start or after what is there.
#: - `p`: a pointer to something; `f`: a printf format; `-`: anything.
_READERS = {
    "s": "strlen puts atoi atol atoll atof strchr strrchr getenv remove",
    "s s": "strcmp strcasecmp strcoll strstr strspn strcspn strpbrk fopen rename",
    "s(1)": "strnlen",
    "r(2) r(2)": "memcmp",
    "s p": "fputs",
    "- p": "fputc putc ungetc",
    "p": "fclose fgetc getc feof ferror ftell fseek rewind fileno",
    "r(1*2) - - p": "fwrite",
    "- r(2)": "write",
    "f": "printf",
    "- f": "dprintf __printf_chk",
    "p - f": "__fprintf_chk",
    "p f": "fprintf",
}
_WRITERS = {
    "s": "strtol strtoul strtoll strtoull strtod strtof vprintf scanf __isoc99_scanf",
    "s s": "sscanf __isoc99_sscanf",
    "p s": "fscanf __isoc99_fscanf vfprintf vsprintf",
    "p p": "strncat",
    "=(1) s": "strcpy stpcpy __strcpy_chk __stpcpy_chk",
    "+(1) s": "strcat __strcat_chk",
    "w(2) s(2)": "strncpy __strncpy_chk",
    "p - p": "fgets",
    "p f": "sprintf",
    "- - f": "snprintf",
    "p - - f": "__sprintf_chk",
    "- - - - f": "__snprintf_chk",
    "w(1*2)": "qsort",
}
_NEEDS = {
    name: needs.split()
    for table in (_READERS, _WRITERS)
    for needs, names in table.items()
    for name in names.split()
}
_ONLY_READ = frozenset(" ".join(_READERS.values()).split())
#: These write data of any value through pointers that are not among their arguments.
_SCATTERING = ("readv", "preadv", "recvmsg", "recvmmsg", "ioctl", "iconv")
_SCANNING_LISTS = re.compile(r"(__isoc\d\d_)?v[fs]?scanf")
_CONVERSION = re.compile(rb"%[-+ #0']*(\*|\d*)(\.\*|\.\d*)?([hlLqjzt]*)(.)", re.DOTALL)


def may_write(name: str) -> bool:
    return name not in _ONLY_READ


def checker(
    name: str, signature: Signature, memory: Memory
) -> Callable[[Sequence[Any]], None] | None:
    """The check for the arguments of a call of `name`, if there is one."""
    if name in _SCATTERING or _SCANNING_LISTS.fullmatch(name):
        return lambda _: memory.lend_all()
    if name in ("munmap", "mprotect", "mremap"):
        return lambda _: memory.mappings.forget()
    needs = _NEEDS.get(name)
    if needs is None or len(needs) > len(signature.parameters):
        return None
    return partial(_check, memory, name, needs, signature)


def _check(
    memory: Memory, name: str, needs: list[str], signature: Signature, arguments: Sequence[Any]
) -> None:
    for position, need in enumerate(needs):
        address, kind = arguments[position], need[0]
        size = prod(int(arguments[int(digit)]) & 2**64 - 1 for digit in need[2::2])
        if kind == "s":
            memory.string_length(address, name, min(size, 2**62) if need[1:] else 2**62)
        elif kind in "rwp":
            memory.check(address, size, kind == "w", name)
        elif kind in "=+":
            kept = memory.string_length(address, name) if kind == "+" else 0
            added = memory.string_length(arguments[int(need[2])], name)
            memory.check(address, kept + added + 1, True, name)
        elif kind == "f":
            further = list(zip(signature.parameters, arguments, strict=True))[position + 1 :]
            integers = [(mode, value) for mode, value in further if mode not in FLOATS]
            _check_format(memory, name, address, integers)


def _check_format(memory: Memory, name: str, address: int, integers: list[tuple[Any, Any]]) -> None:
    """Check the strings that a format prints; `integers` are the arguments that are no floats."""
    text = bytes(everything[address : address + memory.string_length(address, name)])
    if b"$" in text:
        return
    remaining = integers[::-1]
    for width, precision, length, conversion in _CONVERSION.findall(text):
        if length == b"L":
            return
        taken = (width == b"*") + (precision == b".*") + (conversion in b"diouxXcspn")
        if taken > len(remaining):
            raise UndefinedBehaviour(f"the format of {name} asks for more arguments than it got")
        values = [remaining.pop() for _ in range(taken)]
        if conversion == b"n":
            memory.check(values[-1][1], 1, True, name)
            if memory.low <= values[-1][1] < memory.stack.high:
                memory.lend(values[-1][1])
        elif conversion == b"s" and not length:
            if values[-1][0] is not I64:
                raise UndefinedBehaviour(f"the argument for %s in {name} is not a pointer")
            limit = values[-2][1] if precision == b".*" else int(precision[1:] or 0)
            memory.string_length(values[-1][1], name, limit if precision and limit >= 0 else 2**62)
