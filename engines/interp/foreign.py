"""Calls to machine code and back, through cffi.

A signature has had its structs split already, so no C prototype says what it says. Each call gets
a prototype of `long`s and `double`s that fills the same registers and stack words. libffi always
sets %al, so that one serves variadic functions too.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from threading import local
from typing import Any

from graftcc.engines.interp.allocation import allocate_static
from graftcc.engines.interp.convention import (
    FLOAT_REGISTERS,
    INTEGER_REGISTERS,
    Layout,
    Places,
    as_result,
    as_sequence,
)
from graftcc.engines.interp.environment import Function
from graftcc.engines.interp.host import ffi
from graftcc.engines.interp.memory import Memory
from graftcc.engines.interp.undefined import Undefined
from graftcc.ir import Mode, Signature
from graftcc.ir.modes import F32, F64, I32, I64

_C_TYPES = {I32: "int", I64: "long", F32: "float", F64: "double"}
#: How much of the caller's stack a variadic function sees when machine code calls it.
_VARIADIC_WORDS = 32


class _Prototype:
    """The C function type that stands for a signature."""

    def __init__(self, signature: Signature, open_ended: bool) -> None:
        self.parameters = layout = Layout(signature.parameters)
        self.results = Layout(signature.results)
        #: Whether arguments are passed as they are, and not as `Places`.
        self.plain = not (layout.words or open_ended)
        words = layout.words + (_VARIADIC_WORDS if open_ended else 0)
        self.floats = FLOAT_REGISTERS if open_ended else layout.floats
        types = ["long"] * INTEGER_REGISTERS + ["double"] * self.floats + ["long"] * words
        if self.plain:
            types = [_C_TYPES[mode] for mode in signature.parameters if isinstance(mode, Mode)]
        self.pair = len(signature.results) == 2
        result = _C_TYPES[signature.results[0]] if signature.results else "void"
        if self.pair:
            result = "struct " + "".join("d" if m.is_float else "i" for m in signature.results)
        self.type = ffi.typeof(f"{result} (*)({', '.join(types) or 'void'})")


class Bridge:
    def __init__(self, memory: Memory) -> None:
        self._memory = memory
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
        memory, prototype = self._memory, _Prototype(signature, open_ended=False)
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
                integers, floats, words = prototype.parameters.spread(arguments, memory)
                padding = [0] * (INTEGER_REGISTERS - len(integers))
                arguments = (*integers, *padding, *floats, *words)
            result = self.with_errno(function, *arguments)
            if not prototype.pair:
                return result
            both = (result.first, result.second)
            integers = [each for each in both if isinstance(each, int)]
            floats = [each for each in both if isinstance(each, float)]
            return tuple(prototype.results.gather(Places(integers, floats, []), None))

        return call

    def callback(self, signature: Signature, target: Callable[[], Function]) -> int:
        """The address of machine code that calls the function which `target` gives."""
        memory, prototype = self._memory, _Prototype(signature, signature.variadic)
        zeros = [0.0 if mode.is_float else 0 for mode in signature.results]

        def serve(*arguments: Any) -> Sequence[Any]:
            if not prototype.plain:
                values, end = list(arguments), INTEGER_REGISTERS + prototype.floats
                places = Places(
                    values[:INTEGER_REGISTERS], values[INTEGER_REGISTERS:end], values[end:]
                )
                rest = [places] if signature.variadic else []
                arguments = (*prototype.parameters.gather(places, None), *rest)
            self.set_errno(ffi.errno)
            results = as_sequence(target()(*arguments), len(zeros))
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
            if prototype.pair:
                places = prototype.results.spread(results, memory)
                results = [places[group][index] for group, index in prototype.results.places]
            return as_result(results)

        self._callbacks.append(code := ffi.callback(prototype.type, called))
        return int(ffi.cast("long", code))
