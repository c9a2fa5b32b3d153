"""Signal handlers of the program.

A signal can arrive in the middle of any of Python's own instructions, where no Python code may
run. So the program's handlers are called from Python's, which wait for a safe moment.
"""

from __future__ import annotations

import errno
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from struct import Struct
from threading import current_thread, main_thread
from typing import Any

from graftcc.engines.interp.foreign.host import ffi, libc
from graftcc.engines.interp.machine import Machine, signature
from graftcc.engines.interp.memory.allocation import allocate_static
from graftcc.ir.modes import I32

#: glibc's `struct sigaction`: handler, mask, flags and restorer.
_ACTION = Struct("<q128si4xq")
_DEFAULT_ACTION = bytes(_ACTION.size)
_SIGINFO_SIZE = 128
_SA_RESTART, _SA_NODEFER, _SA_RESETHAND = 0x1000_0000, 0x4000_0000, -0x8000_0000
#: Returning from these repeats the instruction, so their handlers cannot wait.
_SYNCHRONOUS = (signal.SIGSEGV, signal.SIGBUS, signal.SIGFPE, signal.SIGILL)


class Signals:
    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._actions: dict[int, bytes] = {}
        self._before: dict[int, Any] = {}
        self._information = 0
        once = _SA_RESETHAND | _SA_NODEFER
        machine.stand_in("sigaction", "ill:i", self._sigaction)
        machine.stand_in("signal bsd_signal", "il:l", lambda n, h: self._signal(n, h, _SA_RESTART))
        machine.stand_in("sysv_signal __sysv_signal", "il:l", lambda n, h: self._signal(n, h, once))
        machine.stand_in("abort", ":", self._abort)

    @contextmanager
    def as_in_a_new_process(self) -> Iterator[None]:
        """Python ignores two signals that end a C program."""
        self._install(signal.SIGPIPE, _DEFAULT_ACTION)
        self._install(signal.SIGXFSZ, _DEFAULT_ACTION)
        try:
            yield
        finally:
            for number, handler in self._before.items():
                signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def _install(self, number: int, action: bytes) -> bool:
        handler, _, flags, _ = _ACTION.unpack(action)
        if number not in signal.valid_signals() or number in (signal.SIGKILL, signal.SIGSTOP):
            self._machine.bridge.set_errno(errno.EINVAL)
            return False
        self._actions[number] = action
        on_main_thread = current_thread() is main_thread()
        if on_main_thread:
            chosen = signal.Handlers(handler) if handler in (0, 1) else self._deliver
            self._before.setdefault(number, signal.signal(number, chosen))
            signal.siginterrupt(number, not flags & _SA_RESTART)
        if number in _SYNCHRONOUS or not on_main_thread:
            buffer = ffi.from_buffer(action)
            libc.sigaction(number, int(ffi.cast("long", buffer)), 0)
        return True

    def _deliver(self, number: int, _: object) -> None:
        machine = self._machine
        handler, mask, flags, _ = _ACTION.unpack(self._actions[number])
        if flags & _SA_RESETHAND:
            self._install(number, _DEFAULT_ACTION)
        if not self._information:
            self._information = allocate_static(machine.memory, _SIGINFO_SIZE, 8, "a siginfo_t")
        machine.memory.store(I32, self._information, int(number))
        bits = int.from_bytes(mask[:8], "little") | (not flags & _SA_NODEFER) << number - 1
        blocked = [each for each in signal.valid_signals() if bits >> each - 1 & 1]
        before = signal.pthread_sigmask(signal.SIG_BLOCK, blocked)
        machine.function_at(handler, signature("ill:"))(int(number), self._information, 0)
        signal.pthread_sigmask(signal.SIG_SETMASK, before)

    def _sigaction(self, number: int, new: int, old: int) -> int:
        memory = self._machine.memory
        previous = self._actions.get(number, _DEFAULT_ACTION)
        if new and not self._install(number, memory.read(new, _ACTION.size)):
            return -1
        if old:
            memory.write(old, previous, "sigaction")
        return 0

    def _signal(self, number: int, handler: int, flags: int) -> int:
        previous: int = _ACTION.unpack(self._actions.get(number, _DEFAULT_ACTION))[0]
        return previous if self._install(number, _ACTION.pack(handler, b"", flags, 0)) else -1

    def _abort(self) -> None:
        if _ACTION.unpack(self._actions.get(signal.SIGABRT, _DEFAULT_ACTION))[0] not in (0, 1):
            self._deliver(signal.SIGABRT, None)
        self._install(signal.SIGABRT, _DEFAULT_ACTION)
        libc.abort()
