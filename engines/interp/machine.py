"""A running program: its objects in memory, and its functions, translated when first called."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from functools import cache, partial
from mmap import PROT_READ, mmap
from threading import local
from typing import Any

from graftcc.engines.interp.faults import LinkError, UndefinedBehaviour
from graftcc.engines.interp.foreign import preconditions
from graftcc.engines.interp.foreign.bridge import Bridge
from graftcc.engines.interp.foreign.guest import Guest, with_own_nan
from graftcc.engines.interp.foreign.host import Libraries, everything, host_target, libc, write_word
from graftcc.engines.interp.foreign.places import Layout, as_result, as_sequence
from graftcc.engines.interp.linker import Program
from graftcc.engines.interp.memory.allocation import DynamicStack, allocate_static
from graftcc.engines.interp.memory.shadow import CONSTANT, VALID, Memory
from graftcc.engines.interp.stand_ins import arithmetic
from graftcc.engines.interp.translation.environment import Environment, Function
from graftcc.engines.interp.translation.graphs import Translator
from graftcc.engines.interp.translation.structure import Line
from graftcc.ir import Data, Graph, Location, Mode, Module, Signature, Symbol
from graftcc.ir.modes import F32, I32, I64
from graftcc.ir.target import round_up


def signature(text: str) -> Signature:
    """`"li:l"` takes a long or a pointer and an int, and returns a long."""
    taken, given = (tuple(I32 if c == "i" else I64 for c in half) for half in text.split(":"))
    return Signature(taken, given)


class Routine:
    """A function that runs as Python: one of the program's, or our stand-in for one of libc's."""

    def __init__(self, signature: Signature, make: Callable[[], Function]) -> None:
        self.signature = signature
        self.address = 0
        self.function = cache(make)


class _Callees(dict[int, Function]):
    """What to call for each function pointer, from calls of one signature."""

    def __init__(self, find: Callable[[int], Function]) -> None:
        self._find = find

    def __missing__(self, address: int) -> Function:
        return self.setdefault(address, self._find(address))


class Machine(Environment):
    def __init__(
        self,
        modules: Sequence[Module],
        translator: Callable[[Graph, Machine], Translator],
        max_steps: int | None,
        libraries: Sequence[str],
        check_uninitialized: bool,
        last_call: mmap | None,
    ) -> None:
        target, host = modules[0].target, host_target()
        is_guest = target.architecture != host.architecture
        super().__init__(
            with_own_nan(target) if is_guest else target, max_steps, check_uninitialized
        )
        #: The module that knows the target's `va_list` and `jmp_buf`.
        self.abi = self.target.module_in("graftcc.engines.interp")
        self._translator = translator
        self.program = Program(modules)
        self.libraries = Libraries(libraries)
        self.memory = memory = Memory(check_uninitialized)
        self.bridge = Bridge(memory, host)
        self._guest = Guest(target, host, memory, self._library_function) if is_guest else None
        self._stand_ins: dict[str, Routine] = {}
        self._last_call = last_call
        self._static_end = 0
        self._dynamic = DynamicStack(memory)
        self._thread = local()
        self._routines: dict[Symbol, Routine] = {}
        self._routine_at: dict[int, Routine] = {}
        self._name_at: dict[int, str] = {}
        self._addresses: dict[Symbol, int] = {}
        self._section_ends: dict[str, int] = {}
        self._callees: dict[tuple[Symbol | None, Signature], str] = {}
        self.namespace.update(
            copy=memory.copy,
            fill=memory.fill,
            stray=memory.stray,
            alloca=self._dynamic.allocate,
            restore_stack=self._dynamic.restore,
            receive=self._receive,
            start_variadic=partial(self.abi.start_variadic, memory),
            partial=partial,
            thread_address=self._thread_address,
            last_call=last_call,
        )
        for mode, view in memory.views.items():
            self.namespace[f"load_{mode}"], self.namespace[f"store_{mode}"] = memory.accessors(mode)
            self.namespace[f"view_{mode}"] = view

    # Objects.

    def load_data(self) -> None:
        shared = [data for data in self.program.data.values() if not data.symbol.thread_local]
        for name, members in self.program.walked_sections().items():
            self._lay_out_section(name, members)
        heap, pages = self.memory.heap, []
        for is_constant in (False, True):
            for data in shared:
                if data.constant == is_constant and data.symbol not in self._addresses:
                    self._addresses[data.symbol] = self._allocate(data)
            pages.append(heap.new_page())
        self._static_end = heap.top
        for data in shared:
            self._initialize(data, self._addresses[data.symbol])
        # libc cannot see the shadow, and a fortified `printf` asks whether its format is read-only.
        libc.mprotect(pages[0], pages[1] - pages[0], PROT_READ)

    def _lay_out_section(self, name: str, members: list[Data]) -> None:
        """As one object, with no gaps but those that alignment asks for."""
        offsets, size = {}, 0
        for data in members:
            offsets[data.symbol] = round_up(size, data.symbol.alignment)
            size = offsets[data.symbol] + data.size
        alignment = max(data.symbol.alignment for data in members)
        start = allocate_static(self.memory, size, alignment, f"the section '{name}'")
        self._addresses.update({symbol: start + offset for symbol, offset in offsets.items()})
        self._section_ends.update({f"__start_{name}": start, f"__stop_{name}": start + size})

    def _allocate(self, data: Data) -> int:
        name = data.symbol.name
        is_literal = data.constant and name.startswith(".")
        description = "a literal" if is_literal else f"'{name}'"
        return allocate_static(self.memory, data.size, data.symbol.alignment, description)

    def _initialize(self, data: Data, address: int) -> None:
        everything[address : address + len(data.content)] = data.content
        for offset, symbol, addend in data.relocations:
            write_word(address + offset, self._fixed_address(symbol) + addend)
        if data.constant:
            self.memory.mark(address, data.size, CONSTANT)

    def _thread_address(self, symbol: Symbol) -> int:
        addresses: dict[Any, int] = vars(self._thread)
        if symbol not in addresses:
            data = self.program.data.get(symbol)
            if data is None:
                addresses[symbol] = self._import(symbol)
            else:
                addresses[symbol] = self._allocate(data)
                self._initialize(data, addresses[symbol])
        return addresses[symbol]

    def address(self, symbol: Symbol) -> int | str:
        if symbol.thread_local:
            return f"thread_address({self.share(self.program.definition(symbol))})"
        return self._fixed_address(symbol)

    def _fixed_address(self, symbol: Symbol) -> int:
        symbol = self.program.definition(symbol)
        if symbol not in self._addresses:
            routine = self.routine(symbol)
            self._addresses[symbol] = self.pointer_to(routine) if routine else self._import(symbol)
        return self._addresses[symbol]

    def _import(self, symbol: Symbol) -> int:
        address = self._section_ends.get(symbol.name) or self.libraries.find(symbol.name)
        if not address and symbol.linkage != "weak":
            raise LinkError(f"undefined reference to '{symbol.name}'")
        if self.is_libc(symbol):
            self._name_at[address] = symbol.name
        return address

    def size(self, symbol: Symbol) -> int | None:
        data = self.program.data.get(self.program.definition(symbol))
        return None if data is None else data.size

    def cell(self, address: int, mode: Mode, writing: bool) -> str | None:
        # Only static objects can be known to lie at a fixed address, and they never change state.
        memory, size = self.memory, mode.size
        if address % size or mode is F32 or not memory.heap.low <= address < self._static_end:
            return None
        states = memory.shadow[address : address + size]
        if states == VALID * size or (states == CONSTANT * size and not writing):
            return f"view_{mode}[{address // size}]"
        return None

    # Functions.

    def stand_in(self, names: str, shape: str, function: Function) -> None:
        """Serve `function`, whose `signature` is `shape`, in place of these functions of libc."""
        for name in names.split():
            self._stand_ins[name] = Routine(signature(shape), lambda: function)

    def defines(self, symbol: Symbol) -> bool:
        return self.program.defines(self.program.definition(symbol))

    def is_libc(self, symbol: Symbol) -> bool:
        """Whether the linker would leave it to the C library. Only then does its name say much."""
        return not self.defines(symbol) and not self.libraries.find_own(symbol.name)

    def routine(self, symbol: Symbol) -> Routine | None:
        """The function that `symbol` refers to, unless that is machine code."""
        symbol = self.program.definition(symbol)
        if symbol in self._routines:
            return self._routines[symbol]
        graph = self.program.functions.get(symbol)
        # An inline definition serves only where nothing else does.
        if not self.program.defines(symbol):
            if symbol.name in self._stand_ins and self.is_libc(symbol):
                return self._stand_ins[symbol.name]
            if self.libraries.find(symbol.name):
                return None
        if graph is None:
            return None
        routine = Routine(graph.signature, lambda: self._translator(graph, self).function())
        return self._routines.setdefault(symbol, routine)

    def pointer_to(self, routine: Routine) -> int:
        if not routine.address:
            routine.address = self.bridge.callback(routine.signature, routine.function)
            self._routine_at[routine.address] = routine
        return routine.address

    def callee(self, symbol: Symbol, signature: Signature) -> str:
        """The name by which to call `symbol`. The first call puts the real function there."""

        def first_call(*arguments: Any) -> Any:
            function = self.namespace[name] = self.function_for(symbol, signature)
            return function(*arguments)

        if (symbol, signature) not in self._callees:
            name = self._callees[symbol, signature] = self.share(first_call)
        return self._callees[symbol, signature]

    def callees_by_address(self, signature: Signature) -> str:
        if (None, signature) not in self._callees:
            find = partial(self.function_at, signature=signature)
            self._callees[None, signature] = self.share(_Callees(find))
        return self._callees[None, signature]

    def function_for(self, symbol: Symbol, signature: Signature) -> Function:
        routine = self.routine(symbol)
        if routine is None:
            name = self.abi.ROUTINES.get(symbol.name, symbol.name)
            own = arithmetic.routine(name, signature, self.memory, self.abi.NEW_NAN)
            return own or self.function_at(self._fixed_address(symbol), signature)
        return self._adapt(routine, signature)

    def call(self, name: str, shape: str, *arguments: int) -> Any:
        """Call what the linker makes of `name`, which may be the program's own function."""
        return self.function_for(Symbol(name), signature(shape))(*arguments)

    def function_at(self, address: int, signature: Signature) -> Function:
        if address in self._routine_at:
            return self._adapt(self._routine_at[address], signature)
        memory = self.memory
        if address == 0:
            raise UndefinedBehaviour("call through a null pointer")
        if not memory.mappings.is_code(address):
            raise UndefinedBehaviour(f"call through a wild pointer ({address & 2**64 - 1:#x})")
        name = self._name_at.get(address, "")
        if name and self._guest is not None:
            return self._guest.function(name, signature)
        return self._machine_code(name, address, signature)

    def _library_function(self, name: str, signature: Signature) -> Function:
        return self._machine_code(name, self.libraries.find(name), signature)

    def _machine_code(self, name: str, address: int, signature: Signature) -> Function:
        check = preconditions.checker(name, signature, self.memory)
        return self.bridge.caller(address, signature, check, preconditions.may_write(name))

    def _adapt(self, routine: Routine, signature: Signature) -> Function:
        """The routine as a function of `signature`: it finds its arguments where the ABI says."""
        own = routine.signature
        if not own.variadic and own[:2] == signature[:2]:
            return routine.function()
        given, expected = Layout.both(signature, self.target)
        wanted, returned = Layout.both(own, self.target)
        missing = self.namespace["UNDEFINED"] if self.check_uninitialized else None

        def pass_arguments(arguments: Sequence[Any]) -> list[Any]:
            places = given.spread(arguments, self.memory)
            return [*wanted.gather(places, missing), places]

        def pass_results(result: Any) -> Any:
            places = returned.spread(as_sequence(result, len(own.results)), self.memory)
            return as_result(expected.gather(places, missing))

        # Written out, because a call with `*` would use up the C stack in a deep recursion.
        passed = ", ".join(f"a[{i}]" for i in range(len(own.parameters) + own.variadic))
        call = f"{self.share(routine.function())}({passed})"
        source = [
            "def function(*arguments):",
            f" a = {self.share(pass_arguments)}(arguments)",
            f" return {self.share(pass_results)}({call})",
        ]
        return self.define([Line(text, None) for text in source])

    def note(self, location: Location | None) -> str | None:
        """The statement that leaves `location` where it can be read should the process die."""
        if self._last_call is None or location is None:
            return None
        text = os.fsencode(str(location))[-(len(self._last_call) - 1) :] + b"\0"
        return f"last_call[:{len(text)}] = {self.share(text)}"

    def _receive(self, copy: int, original: int | bytes, size: int) -> int:
        if isinstance(original, bytes):
            self.memory.write(copy, original)
        else:
            self.memory.copy(copy, original, size)
        return copy
