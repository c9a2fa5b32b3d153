"""The life of a program: start-up, `exit`, `longjmp`, threads and `fork`.

The real functions would end or unwind Python too, so stand-ins do their work with exceptions.
"""

from __future__ import annotations

import locale
import os
from collections.abc import Callable, Sequence
from functools import partial
from itertools import count
from threading import get_ident, local
from typing import NoReturn

from graftcc.engines.interp.faults import Exit, LinkError, LongJump, ThreadExit, UndefinedBehaviour
from graftcc.engines.interp.foreign.host import buffer_size, libc, purge, read_word, write_word
from graftcc.engines.interp.machine import Machine, Routine, signature
from graftcc.engines.interp.memory.allocation import allocate_static
from graftcc.engines.interp.memory.undefined import Undefined
from graftcc.engines.interp.stand_ins.heap import MemoryFunctions
from graftcc.engines.interp.stand_ins.signals import Signals
from graftcc.ir import Symbol
from graftcc.ir.modes import I64

#: An offset in glibc's `FILE`.
_NEXT_FILE = 104
_SIG_SETMASK = 2
_FULLY_BUFFERED, _LINE_BUFFERED, _UNBUFFERED = range(3)
_BUFSIZ = 8192
_THRD_ERROR = 2
#: Python's own arithmetic shares the floating-point environment, and does not all go by it.
_UNSERVED = """
    getcontext setcontext swapcontext makecontext clone setjmp _setjmp __sigsetjmp pthread_cancel
    fesetround fesetenv fesetmode feupdateenv feenableexcept fetestexcept fegetexceptflag
"""


class _Cleanups(local):
    """A thread's `pthread_cleanup_push` calls. A jump to each one's buffer runs its handler."""

    def __init__(self) -> None:
        self.frames: list[int] = []
        self.result = 0  # of the `pthread_exit` under way


class Process:
    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._identity = (os.getpid(), get_ident())
        self._at_exit: list[Callable[[int], object]] = []
        self._at_quick_exit: list[Callable[[int], object]] = []
        self._activations: set[int] = set()
        self._serial = count(0x6A6D_7000_0000)
        self._threads: list[int] = []
        self._cleanups = _Cleanups()
        self._signals = Signals(machine)
        MemoryFunctions(machine)
        machine.namespace.update(
            LongJump=LongJump,
            ThreadExit=ThreadExit,
            activate=self._activate,
            deactivate=self._activations.discard,
            set_jump=self._set_jump,
        )
        for names, shape, function in (
            ("exit", "i:", self._exit),
            ("_exit _Exit", "i:", self._exit_at_once),
            ("quick_exit", "i:", self._quick_exit),
            ("atexit", "l:i", partial(self._register, self._at_exit)),
            ("at_quick_exit", "l:i", partial(self._register, self._at_quick_exit)),
            ("on_exit", "ll:i", partial(self._register, self._at_exit)),
            ("longjmp _longjmp siglongjmp __longjmp_chk", "li:", self._long_jump),
            ("fork vfork", ":i", self._fork),
            ("pthread_create", "llll:i", self._create_thread),
            ("pthread_exit", "l:", self._exit_thread),
            ("thrd_create", "lll:i", self._create_standard_thread),
            ("thrd_exit", "i:", self._exit_thread),
            ("__pthread_register_cancel", "l:", lambda frame: self._cleanups.frames.append(frame)),
            (
                "__pthread_unregister_cancel",
                "l:",
                lambda frame: self._cleanups.frames.remove(frame),
            ),
            ("__pthread_unwind_next", "l:", lambda _: self._exit_thread(self._cleanups.result)),
            ("setvbuf", "llil:i", self._setvbuf),
            ("setbuf", "ll:", self._setbuf),
        ):
            machine.stand_in(names, shape, function)
        for name in _UNSERVED.split():
            machine.stand_in(name, ":", partial(_refuse, name))

    def run(self, argv: Sequence[str]) -> int:
        machine = self._machine
        main = Symbol("main", is_function=True)
        if not machine.defines(main):
            raise LinkError("undefined reference to 'main'")
        machine.load_data()
        python_locale = locale.setlocale(locale.LC_ALL)
        locale.setlocale(locale.LC_ALL, "C")
        self._buffer_standard_output()
        try:
            with self._signals.as_in_a_new_process():
                self._start(main, argv)
        except Exit as exit:
            return exit.status
        finally:
            libc.fflush(0)
            locale.setlocale(locale.LC_ALL, python_locale)

    def _start(self, main: Symbol, argv: Sequence[str]) -> NoReturn:
        machine = self._machine
        environment = read_word(machine.libraries.find("environ"))
        arguments = (len(argv), self._vector(argv), environment)
        for destructor in reversed(machine.program.destructors):
            self._at_exit.append(partial(self._destruct, destructor))
        status: int | Undefined = 0
        try:
            for constructor in machine.program.constructors:
                machine.function_for(constructor, signature("ill:"))(*arguments)
            status = machine.function_for(main, signature("ill:i"))(*arguments)
        except ThreadExit:
            for thread in self._threads:
                machine.call("pthread_join", "ll:i", thread, 0)
        self._exit(0 if isinstance(status, Undefined) else status)

    def _vector(self, strings: Sequence[str]) -> int:
        memory = self._machine.memory
        vector = allocate_static(memory, 8 * len(strings) + 8, 8, "'argv'")
        for index, string in enumerate(strings):
            content = os.fsencode(string) + b"\0"
            address = allocate_static(memory, len(content), 1, f"'argv[{index}]'")
            memory.write(address, content)
            write_word(vector + 8 * index, address)
        return vector

    # Streams.

    def _buffer_standard_output(self) -> None:
        """Undo `python -u`: what a program has printed when it crashes depends on buffering."""
        stdout = read_word(self._machine.libraries.find("stdout"))
        if buffer_size(stdout) == 1:
            mode = _LINE_BUFFERED if os.isatty(1) else _FULLY_BUFFERED
            libc.setvbuf(stdout, libc.malloc(4096), mode, 4096)

    def _setvbuf(self, file: int, buffer: int, mode: int, size: int) -> int:
        """The stream outlives the program's memory, so it gets a buffer of libc's."""
        self._machine.memory.check(file, 1, False, "setvbuf")
        return int(libc.setvbuf(file, buffer and libc.malloc(size), mode, size))

    def _setbuf(self, file: int, buffer: int) -> None:
        self._setvbuf(file, buffer, _FULLY_BUFFERED if buffer else _UNBUFFERED, _BUFSIZ)

    # Exits.

    def _register(
        self, handlers: list[Callable[[int], object]], address: int, argument: int = 0
    ) -> int:
        handler = self._machine.function_at(address, signature("il:"))
        handlers.append(lambda status: handler(status, argument))
        return 0

    def _destruct(self, destructor: Symbol, status: int) -> None:
        self._machine.function_for(destructor, signature(":"))()

    def _exit(self, status: int) -> NoReturn:
        status = int(status)
        while self._at_exit:
            self._at_exit.pop()(status)
        libc.fflush(0)
        self._exit_at_once(status)

    def _quick_exit(self, status: int) -> NoReturn:
        while self._at_quick_exit:
            self._at_quick_exit.pop()(status)
        self._exit_at_once(status)

    def _exit_at_once(self, status: int) -> NoReturn:
        status = int(status) & 255
        if (os.getpid(), get_ident()) != self._identity:
            os._exit(status)  # A forked child or another thread has no caller to return to.
        file = read_word(self._machine.libraries.find("_IO_list_all"))
        while file:
            purge(file)
            file = read_word(file + _NEXT_FILE)
        raise Exit(status)

    # Jumps.

    def _activate(self) -> int:
        activation = next(self._serial)
        self._activations.add(activation)
        return activation

    def _set_jump(self, activation: int, point: int, buffer: int, saves_mask: int = 0) -> int:
        memory, flag = self._machine.memory, buffer + self._machine.abi.JUMP_REGISTERS
        memory.fill(buffer, flag + 8 - buffer, by="setjmp")
        write_word(buffer, activation)
        write_word(buffer + 8, point)
        if saves_mask:
            write_word(flag, 1)
            memory.fill(flag + 8, 128, by="sigsetjmp")
            libc.sigprocmask(_SIG_SETMASK, 0, flag + 8)
        return 0

    def _long_jump(self, buffer: int, value: int) -> NoReturn:
        flag = buffer + self._machine.abi.JUMP_REGISTERS
        self._machine.memory.check(buffer, flag + 8 - buffer, False, "longjmp")
        if read_word(buffer) not in self._activations:
            raise UndefinedBehaviour(
                "longjmp to a function that has returned or never called setjmp"
            )
        if read_word(flag):
            libc.sigprocmask(_SIG_SETMASK, flag + 8, 0)
        raise LongJump(read_word(buffer), read_word(buffer + 8), value or 1)

    # Other threads and processes.

    def _fork(self) -> int:
        try:
            return os.fork()
        except OSError as error:
            self._machine.bridge.set_errno(error.errno or 0)
            return -1

    def _create_standard_thread(self, handle: int, start: int, argument: int) -> int:
        return _THRD_ERROR if self._create_thread(handle, 0, start, argument, "l:i") else 0

    def _create_thread(
        self, handle: int, attributes: int, start: int, argument: int, shape: str = "l:l"
    ) -> int:
        machine = self._machine
        function = machine.function_at(start, signature(shape))

        def thread(argument: int) -> object:
            try:
                return function(argument)
            except ThreadExit as exit:
                return exit.result

        entry = machine.pointer_to(Routine(signature("l:l"), lambda: thread))
        machine.memory.store(I64, handle, 0)
        error: int = libc.pthread_create(handle, attributes, entry, argument)
        if not error:
            self._threads.append(read_word(handle))
        return error

    def _exit_thread(self, result: int) -> NoReturn:
        if self._cleanups.frames:
            self._cleanups.result = result
            self._long_jump(self._cleanups.frames.pop(), 1)
        raise ThreadExit(result)


def _refuse(name: str) -> NoReturn:
    raise LinkError(f"the interpreter does not support this use of '{name}'")
