"""How processes end: this one by a signal, and those that it started together with it."""

from __future__ import annotations

import fcntl
import os
import signal
from typing import Self


def die_of(signal_number: int) -> int:
    """End by that signal, so that a shell or make sees why."""
    if signal_number != signal.SIGKILL:
        signal.signal(signal_number, signal.SIG_DFL)
    os.kill(os.getpid(), signal_number)
    return 128 + signal_number


class Lifeline:
    """A pipe that makes the kernel signal a child when we let go of it, even by being killed.

    When a pipe's last writer closes it, the owner of an asynchronous reading end is sent a signal
    (fcntl(2), F_SETOWN). The owner may be a process group, so this also reaches the children of
    the child, which PR_SET_PDEATHSIG would not. The child must keep `end` open.
    """

    def __init__(self) -> None:
        self.end, self._held = os.pipe()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        os.close(self._held)
        os.close(self.end)

    def tie(self, process: int, signal_number: int = signal.SIGKILL) -> None:
        """A negative number stands for a process group."""
        fcntl.fcntl(self.end, fcntl.F_SETOWN, process)
        fcntl.fcntl(self.end, fcntl.F_SETSIG, signal_number)
        fcntl.fcntl(self.end, fcntl.F_SETFL, os.O_ASYNC)

    def untie(self) -> None:
        fcntl.fcntl(self.end, fcntl.F_SETFL, 0)

    def leave_to_parent(self) -> None:
        """For a fork, which would otherwise hold its own line."""
        os.close(self._held)
