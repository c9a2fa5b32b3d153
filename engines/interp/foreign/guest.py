"""A program for another machine than the host's, which calls the host's C library all the same.

Scalars and the library's small structs are the same values everywhere, and are only placed anew.
Variable arguments are passed on as their format says. A function whose data differ is refused.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import cache
from typing import Any

from graftcc.engines.interp.faults import LinkError
from graftcc.engines.interp.foreign.formats import Formatter, formatter
from graftcc.engines.interp.foreign.host import Libraries
from graftcc.engines.interp.memory.shadow import Memory
from graftcc.engines.interp.translation.environment import Function
from graftcc.ir import Op, Signature, Target
from graftcc.ir.arithmetic import bits_to_float, float_to_bits
from graftcc.ir.modes import F32, F64, I64
from graftcc.ir.terms import Term, as_term, choose, is_nan, name

#: What is another machine's in each of these.
_DIFFERENT = {
    "struct stat": r"(__)?[fl]?x?stat(at)?(64)?|n?ftw(64)?|fts(64)?_.*",
    "struct epoll_event": r"epoll_(ctl|p?wait2?)",
    "struct semid_ds": "semctl",
    "struct utmp": r"(get|put)ut.*|updwtmpx?|login",
    "floating-point environment": r"fe[a-z]+(env|except|exceptflag|round|mode)",
    "system calls": "syscall|ptrace|personality|uname|getauxval",
    "arguments": "fopencookie|mallinfo2?|strfmon(_l)?|argp_(error|failure)",
}
_LONG_DOUBLE = re.compile(
    r"(__)?(str|wcs)told(_\w+)?|nexttoward[fl]?|q[efg]cvt(_r)?|.*f(128|64x).*|[fd](add|sub|mul|div)l"
    r"|(isinf|isnan|finite|drem|gamma|scalb|significand|pow10|[fd]sqrt|[fd]fma)l|__\w+l_finite"
    r"|__(mul|div)[xt]c3"
)
_COMPLEX_FLOAT = re.compile(
    r"c(abs|arg|real|imag|onj|proj|exp|log|log10|pow|sqrt|a?(sin|cos|tan)h?)f|__(mul|div)sc3"
)
_FILLS_THREAD_OBJECT = re.compile(r"pthread_(\w*attr|mutex)_init|pthread_getattr\w*_np|mtx_init")
#: O_DIRECT, O_LARGEFILE, O_DIRECTORY and O_NOFOLLOW, in an order of each machine's own.
_MOVED_FLAGS = 0o740000
_FLAGS_AT = {"open": 1, "open64": 1, "__open_2": 1, "openat": 2, "openat64": 2, "__openat_2": 2}
#: Any other function may give what the target's would not: the last bit of a sine, the sign of a
#: NaN, the magnitude of a comparison, CHAR_MAX in a locale, the size of a signal's stack.
ALIKE = re.compile(
    r"(__)?(v?(f|s|sn)?printf|mem(cpy|move|set)|strn?(cpy|cat))(_chk)?|f?put[sc]|putchar|fwrite"
    r"|fflush|std(in|out|err)|strn?len|strr?chr|(m|c|re)alloc|free|exit|abort|__assert_fail|ato[il]"
)


def _has_long_double(name: str) -> bool:
    """Most such functions have a twin for `_Float128`. The last letter of `strtol` means `long`."""
    twin = re.sub(r"(?<!to)l(_r)?$", r"f128\1", name)
    return bool(_LONG_DOUBLE.fullmatch(name) or (twin != name and Libraries(()).find(twin)))


def _knowledge(target: Target) -> Any:
    return target.module_in("graftcc.engines.interp")


@cache
def with_own_nan(target: Target) -> Target:
    """The target with a choice for the new NaN that it leaves to the host's arithmetic."""

    def choice(op: Op) -> Term | None:
        if (own := target.choice(op)) is not None or op.unspecified is None:
            return own
        assert op.meaning is not None
        term = as_term(_knowledge(target).NEW_NAN)
        for operand in op.operands:
            term = choose(is_nan(name(operand)), op.meaning, term)
        return term

    return target._replace(choice=choice)


class Guest:
    def __init__(
        self,
        target: Target,
        host: Target,
        memory: Memory,
        find: Callable[[str, Signature], Function],
    ) -> None:
        """`find` gives a function of the host's library, to be called as the host does."""
        self._triple, self._own, self._host = target.triple, _knowledge(target), _knowledge(host)
        self._memory, self._find = memory, cache(find)

    def function(self, name: str, signature: Signature) -> Function:
        for what, names in _DIFFERENT.items():
            if re.fullmatch(names, name):
                raise self._refusal(name, what)
        if self._host.LONG_DOUBLE != self._own.LONG_DOUBLE and _has_long_double(name):
            raise self._refusal(name, "long double")
        if self._host.MUTEX_SIZE > self._own.MUTEX_SIZE and _FILLS_THREAD_OBJECT.fullmatch(name):
            raise self._refusal(name, "objects for threads")
        if (found := formatter(name)) and len(signature.parameters) > found.position:
            return lambda *arguments: self._format(name, found, signature, arguments)
        if self._host.PACKS_FLOATS != self._own.PACKS_FLOATS and _COMPLEX_FLOAT.fullmatch(name):
            return self._packing(name, signature)
        function, position = self._find(name, signature), _FLAGS_AT.get(name)
        if position is None or position >= len(signature.parameters):
            return function

        def opening(*arguments: Any) -> Any:
            if arguments[position] & _MOVED_FLAGS:
                raise self._refusal(name, "flags")
            return function(*arguments)

        return opening

    def _packing(self, name: str, signature: Signature) -> Function:
        """A function of complex floats, whose two parts only the host keeps in one register."""
        if self._own.PACKS_FLOATS or {*signature.parameters, *signature.results} != {F32}:
            raise self._refusal(name, "complex floats")
        takes, gives = not name.startswith("__"), len(signature.results) == 2
        parameters = (F64,) * (len(signature.parameters) // 2) if takes else signature.parameters
        function = self._find(name, Signature(parameters, (F64,) if gives else (F32,)))

        def call(*arguments: Any) -> Any:
            if takes:
                words = [float_to_bits(float(each), 32) % 2**32 for each in arguments]
                pairs = zip(words[::2], words[1::2], strict=False)
                arguments = tuple([bits_to_float(low | high << 32, 64) for low, high in pairs])
            result = function(*arguments)
            if not gives:
                return result
            bits = float_to_bits(result, 64)
            return bits_to_float(bits, 32), bits_to_float(bits >> 32, 32)

        return call

    def _refusal(self, name: str, what: str) -> LinkError:
        return LinkError(
            f"the interpreter has only the host's '{name}', which does not know the {what} of "
            f"{self._triple}"
        )

    def _format(
        self, name: str, function: Formatter, signature: Signature, arguments: tuple[Any, ...]
    ) -> Any:
        """Call the host's variadic function, which spares making a `va_list` of the host's."""
        named = function.position + 1
        modes = function.modes(self._memory, arguments[function.position])
        given = list(zip(signature.parameters, arguments, strict=True))
        if name != function.variadic_name:
            read = self._own.variadic_reader(self._memory, arguments[-1])
            given[named:] = [(mode, read(mode)) for mode in modes]
        elif self._own.VARIADIC_FLOATS_AS_INTEGERS:
            for position, mode in zip(range(named, len(given)), modes, strict=False):
                if mode is F64 and given[position][0] is I64:
                    given[position] = F64, bits_to_float(int(arguments[position]), 64)
        if self._host.VARIADIC_FLOATS_AS_INTEGERS:
            given = [(I64, float_to_bits(v, 64)) if m is F64 else (m, v) for m, v in given]
        kinds, values = zip(*given, strict=True)
        shape = Signature(kinds, signature.results, variadic=True)
        return self._find(function.variadic_name, shape)(*values)
