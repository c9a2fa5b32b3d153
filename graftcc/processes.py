"""How processes end: this one by a signal, and those that it started together with it."""

from __future__ import annotations

import fcntl
import os
import signal
import subprocess
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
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

    def tie(self, process: int, signal_number: int) -> None:
        """A negative number stands for a process group."""
        fcntl.fcntl(self.end, fcntl.F_SETOWN, process)
        fcntl.fcntl(self.end, fcntl.F_SETSIG, signal_number)
        fcntl.fcntl(self.end, fcntl.F_SETFL, os.O_ASYNC)

    def untie(self) -> None:
        fcntl.fcntl(self.end, fcntl.F_SETFL, 0)

    def leave_to_parent(self) -> None:
        """For a fork, which would otherwise hold its own line."""
        os.close(self._held)


def run_tied(
    command: Sequence[str], stdin: bytes, folder: str | None, environment: Mapping[str, str]
) -> subprocess.CompletedProcess[bytes]:
    """Run a command and capture its output. If we are stopped, so is all that it has started."""
    pipe = subprocess.PIPE
    with Lifeline() as line:
        process = subprocess.Popen(
            command,
            stdin=pipe,
            stdout=pipe,
            stderr=pipe,
            cwd=folder,
            env=environment,
            pass_fds=[line.end],
            process_group=0,
        )
        line.tie(-process.pid, signal.SIGKILL)
        printed, said = process.communicate(stdin)
        # A compiler cache may have started a server, which is to live on.
        line.untie()
    return subprocess.CompletedProcess(command, process.returncode, printed, said)


@contextmanager
def unless_called_off(*command: str) -> Iterator[Callable[[], object]]:
    """Have a standard utility run when the block is left in any way, even by SIGKILL.

    The block is given a function that calls it off.
    """
    waiting = ["/bin/sh", "-c", 'read -r _ || command -p "$@"', "sh", *command]
    with subprocess.Popen(
        waiting, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL, process_group=0
    ) as shell:
        yield lambda: shell.communicate(b"\n")
