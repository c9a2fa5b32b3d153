"""Calls to machine code and back, through cffi.

A signature has had its structs split already, so no C prototype says what it says. Each call gets
a prototype of `long`s and `double`s that fills the same registers and stack words.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from itertools import islice
from struct import pack, unpack
from threading import local
from typing import Any

from graftcc.engines.interp.faults import LinkError
from graftcc.engines.interp.foreign.host import Libraries, ffi
from graftcc.engines.interp.foreign.places import Layout, Places, as_result, as_sequence
from graftcc.engines.interp.memory.allocation import allocate_static
from graftcc.engines.interp.memory.shadow import Memory
from graftcc.engines.interp.memory.undefined import Undefined
from graftcc.engines.interp.translation.environment import Function
from graftcc.ir import Mode, Signature, Target
from graftcc.ir.modes import F32, F64, I32, I64
from graftcc.ir.target import WORD

#: A float travels as its bits in a double, since converting it would quieten a signalling NaN.
_C_TYPES = {I32: "int", I64: "long", F32: "double", F64: "double"}
#: How much of the caller's stack a variadic function sees when machine code calls it.
_VARIADIC_WORDS = 32


#: A function that leaves the floats alone, so that it seems to return a result still waiting.
_next_long_double = ffi.cast("long double (*)(void)", Libraries(()).find("getpid"))


@cache
def _struct(fields: str) -> str:
    """A C type that comes back in a register for each `i` or `d`."""
    types = (f"{'long' if each == 'i' else 'double'} f{at};" for at, each in enumerate(fields))
    ffi.cdef(f"struct {fields} {{ {' '.join(types)} }};")
    return f"struct {fields}"


def _obstacle(signature: Signature, target: Target, calling: bool) -> str:
    """Why no prototype stands for the signature; or nothing."""
    results, convention = signature.results, target.convention
    if signature.result_address and convention.result_address:
        return f"the interpreter cannot give machine code an address in {convention.result_address}"
    pops = calling and target.module_in("graftcc.engines.interp").STACKS_LONG_DOUBLES
    if signature.upper_parameters or len(signature.upper_results) > 1 + pops:
        return "the interpreter cannot exchange these long doubles with machine code"
    if signature.upper_results:
        return ""
    most = len(convention.results.floats) if all(mode.is_float for mode in results) else 2
    return f"no C function can have {len(results)} results" if len(results) > most else ""


class _Prototype:
    """The C function type that stands for a signature."""

    def __init__(self, signature: Signature, target: Target, open_ended: bool) -> None:
        self.parameters, self.results = Layout.both(signature, target)
        used, registers = self.parameters.passing, target.convention.arguments
        #: Whether arguments are passed as they are, and not as `Places`.
        self.plain = not (used.stack_size or open_ended or F32 in signature.parameters)
        words = used.stack_size // WORD + (_VARIADIC_WORDS if open_ended else 0)
        self.integers = len(registers.integers)
        self.floats = len(registers.floats) if open_ended else used.float_registers
        types = ["long"] * self.integers + ["double"] * self.floats + ["long"] * words
        if self.plain:
            types = [_C_TYPES[mode] for mode in signature.parameters if isinstance(mode, Mode)]
        self.is_struct = len(signature.results) > 1
        result = _C_TYPES[signature.results[0]] if signature.results else "void"
        self.plain_result = not (self.is_struct or F32 in signature.results)
        if signature.upper_results:
            result = "long double"
        elif self.is_struct:
            result = _struct("".join("d" if mode.is_float else "i" for mode in signature.results))
        self.type = ffi.typeof(f"{result} (*)({', '.join(types) or 'void'})")


class Bridge:
    """`target` is the host's, whichever machine the program is for."""

    def __init__(self, memory: Memory, target: Target) -> None:
        self._memory, self._target = memory, target
        self._callbacks: list[object] = []
        self._thread = local()
        #: What a callback raised. It cannot unwind machine code, so it waits for that to return.
        self.deferred: list[BaseException] = []

    def errno_address(self) -> int:
        """The program's own `errno`: Python changes the real one between any two calls."""
        try:
            address: int = self._thread.errno
        except AttributeError:
            address = self._thread.errno = allocate_static(self._memory, 4, 4, "'errno'")
        return address

    def set_errno(self, number: int) -> None:
        self._memory.views[I32][self.errno_address() >> 2] = number

    def with_errno(self, function: Function, *arguments: Any) -> Any:
        """Call a cffi function, and then raise whatever its callbacks did."""
        integers, index = self._memory.views[I32], self.errno_address() >> 2
        ffi.errno = integers[index]
        result = function(*arguments)
        integers[index] = ffi.errno
        if self.deferred:
            raise self.deferred.pop()
        return result

    def caller(
        self,
        address: int,
        signature: Signature,
        check: Callable[[Sequence[Any]], None] | None,
        may_write: bool,
    ) -> Function:
        """A Python function that calls the machine code at `address`."""
        if obstacle := _obstacle(signature, self._target, calling=True):
            raise LinkError(obstacle)
        memory, prototype = self._memory, _Prototype(signature, self._target, open_ended=False)
        function = ffi.cast(prototype.type, address)
        lends = may_write and memory.check_uninitialized
        pointers = [i for i, kind in enumerate(signature.parameters) if kind is I64 and lends]
        low, high = memory.stack.low, memory.stack.high

        def call(*arguments: Any) -> Any:
            if check is not None:
                check(arguments)
            for position in pointers:
                if low <= arguments[position] < high:
                    memory.lend(arguments[position])
            if not prototype.plain:
                integers, floats, words, _ = prototype.parameters.spread(arguments, memory)
                padding = [0] * (prototype.integers - len(integers))
                arguments = (*integers, *padding, *floats, *words)
            result = self.with_errno(function, *arguments)
            if prototype.plain_result:
                return result
            if signature.upper_results:
                both = [result, *(_next_long_double() for _ in signature.upper_results[1:])]
                return tuple([h for each in both for h in self._halves(each, signature.results[0])])
            fields = [result]
            if prototype.is_struct:
                fields = [getattr(result, name) for name, _ in ffi.typeof(result).fields]
            integers = [each for each in fields if isinstance(each, int)]
            floats = [each for each in fields if isinstance(each, float)]
            return as_result(prototype.results.gather(Places(integers, floats, []), None))

        return call

    def _halves(self, long_double: Any, mode: Mode) -> tuple[Any, ...]:
        size = self._target.module_in("graftcc.engines.interp").LONG_DOUBLE.bits // 8
        content = ffi.buffer(ffi.new("long double *", long_double))[:size]
        return unpack("<2d" if mode.is_float else "<2q", content.ljust(16, b"\0"))

    def callback(self, signature: Signature, function: Callable[[], Function]) -> int:
        """The address of machine code that calls what `function` gives."""
        # The program itself can call it in any case.
        if obstacle := _obstacle(signature, self._target, calling=False):
            return self._entry("void (*)(void)", lambda: self.deferred.append(LinkError(obstacle)))
        memory, prototype = self._memory, _Prototype(signature, self._target, signature.variadic)
        zeros = [0.0 if mode.is_float else 0 for mode in signature.results]

        def serve(*arguments: Any) -> Sequence[Any]:
            if not prototype.plain:
                values, floats = iter(arguments), prototype.floats
                integers = [*islice(values, prototype.integers)]
                places = Places(integers, [*islice(values, floats)], [*values])
                rest = [places] if signature.variadic else []
                arguments = (*prototype.parameters.gather(places, None), *rest)
            self.set_errno(ffi.errno)
            results = as_sequence(function()(*arguments), len(zeros))
            ffi.errno = memory.views[I32][self.errno_address() >> 2]
            pairs = zip(results, zeros, strict=True)
            return [zero if isinstance(each, Undefined) else each for each, zero in pairs]

        def called(*arguments: Any) -> Any:
            results: Sequence[Any] = zeros
            if not self.deferred:
                try:
                    results = serve(*arguments)
                except BaseException as error:
                    self.deferred.append(error)
            if signature.upper_results:
                content = pack("<2d" if signature.results[0].is_float else "<2q", *results)
                return ffi.from_buffer("long double[]", content)[0]
            if not prototype.plain_result:
                places = prototype.results.spread(results, memory)
                results = [places[bank][index] for bank, index in prototype.results.places]
            return as_result(results)

        return self._entry(prototype.type, called)

    def _entry(self, type_: Any, function: Function) -> int:
        self._callbacks.append(code := ffi.callback(type_, function))
        return int(ffi.cast("long", code))
