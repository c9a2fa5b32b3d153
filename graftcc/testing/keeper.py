"""Starts a program so that neither it nor its offspring can outlive this process.

A process that gets SIGKILL cannot clean up, and what Linux does for a child whose parent dies does
not reach the child's forks. So a keeper stands between the two. It is told of its parent's death,
it inherits every orphan below it, and it has a session of its own, out of reach of whatever is
sent to a process group. See PR_SET_PDEATHSIG and PR_SET_CHILD_SUBREAPER in prctl(2).
"""

from __future__ import annotations

import ctypes
import fcntl
import gc
import os
import pickle
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import pairwise
from pathlib import Path
from typing import NoReturn

from graftcc.errors import OWN_BUG

_prctl = ctypes.CDLL(None).prctl
_prctl.argtypes = [ctypes.c_int, *[ctypes.c_void_p] * 4]
_SET_PDEATHSIG, _SET_NAME, _SET_CHILD_SUBREAPER = 1, 15, 36

#: Python ignores or handles these, and a C program must not inherit that.
_CLAIMED_SIGNALS = (signal.SIGPIPE, signal.SIGXFSZ, signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Keeper:
    """Keeps the executable at the path `code`, or else a fork that calls it.

    `streams` replace its standard ones, and give it a session of its own. Without them it has this
    process's files, terminal and process group, so that job control treats the two as one.
    `confine` is called with its id, in the keeper.
    """

    def __init__(
        self,
        code: str | Callable[[], int],
        argv: tuple[str, ...],
        streams: Sequence[int] = (),
        confine: Callable[[int], None] | None = None,
    ) -> None:
        self._code, self._argv, self._streams, self._confine = code, argv, streams, confine
        self._end: tuple[int, float] | OSError | None = None
        #: Whether what the program has started may go on, as a shell would let it.
        self.spares_offspring = False

    @contextmanager
    def keeping(self) -> Iterator[int]:
        """Gives a file that is readable once the program has ended. Leaving the block ends it."""
        sys.stdout.flush()
        sys.stderr.flush()
        owner, keeper = os.getpid(), 0
        self._report, writer = os.pipe()
        # No handler may run in the keeper, nor here before it can be cleaned up after.
        self._mask = signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
        try:
            try:
                if (keeper := os.fork()) == 0:
                    self._keep(owner, writer)
            finally:
                os.close(writer)
                signal.pthread_sigmask(signal.SIG_SETMASK, self._mask)
            yield self._report
        finally:
            if keeper:
                # A host that ignores SIGCHLD has nothing to wait for.
                with suppress(ProcessLookupError, ChildProcessError):
                    os.kill(keeper, signal.SIGKILL if self.spares_offspring else signal.SIGTERM)
                    os.waitpid(keeper, 0)
                self._receive()
            os.close(self._report)

    def _receive(self) -> tuple[int, float] | OSError:
        if self._end is None:
            report = os.read(self._report, 1 << 16)
            # A keeper that was itself killed says nothing, and takes the program with it.
            self._end = pickle.loads(report) if report else (-signal.SIGKILL, 0.0)
        return self._end

    def end(self) -> tuple[int, float]:
        """The program's status, as `subprocess` has it, and its processor time."""
        if isinstance(end := self._receive(), OSError):
            raise end
        return end

    # What follows runs in the keeper.

    def _keep(self, owner: int, report: int) -> NoReturn:
        try:
            gc.freeze()  # Or the program's time would include a walk over the owner's objects.
            for number in (*_CLAIMED_SIGNALS, signal.SIGCHLD):
                signal.signal(number, signal.SIG_DFL)
            # This comes when the thread that forked us ends, and that waits for us.
            _prctl(_SET_PDEATHSIG, signal.SIGTERM, 0, 0, 0)
            if os.getppid() != owner:
                os._exit(0)
            _prctl(_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
            program, gate = self._start(report)
            _close_all_but(report, gate)
            _tie(program)
            _prctl(_SET_NAME, b"keeper", 0, 0, 0)  # To be missed by whoever kills graftcc by name.
            if self._confine is not None:
                self._confine(program)
            if not self._streams:
                os.setsid()
            os.close(gate)
            _watch(program, report)
        except OSError as error:
            os.write(report, pickle.dumps(error))
        finally:
            os._exit(0)

    def _start(self, report: int) -> tuple[int, int]:
        """The program's id, and a file that holds a fork back for as long as it is open."""
        code, streams = self._code, self._streams
        if streams:
            os.setsid()
            # Any of them may have the number of a standard stream.
            for new, old in enumerate([fcntl.fcntl(each, fcntl.F_DUPFD, 3) for each in streams]):
                os.dup2(old, new)
        waiting, gate = os.pipe()
        if isinstance(code, str) and streams:
            # Not a fork, whose cost the program's processor time would include.
            with suppress(NotImplementedError):  # As in a Python built for an old C library.
                spawned = os.posix_spawn(
                    code, self._argv, os.environ, setsid=True, setsigmask=self._mask
                )
                return spawned, gate
        if program := os.fork():
            return program, gate
        status = OWN_BUG
        try:
            os.close(report)
            os.close(gate)
            os.read(waiting, 1)
            os.close(waiting)
            if streams:
                os.setsid()
                _close_all_but(0, 1, 2)  # Among them are the pipes of other threads' programs.
            signal.pthread_sigmask(signal.SIG_SETMASK, self._mask)
            status = os.execv(code, self._argv) if isinstance(code, str) else code()
        except OSError as error:
            os.write(2, os.fsencode(f"graftcc: error: cannot run the program: {error.strerror}\n"))
            status = 126
        finally:
            os._exit(status & 0xFF)


def _close_all_but(*kept: int) -> None:
    ends = [-1, *sorted(kept), os.sysconf("SC_OPEN_MAX")]
    for low, high in pairwise(ends):
        if low + 1 < high:
            os.closerange(low + 1, high)


def _tie(process: int) -> None:
    """Have the kernel kill `process`, should this one be killed first.

    Whichever end of the pipe is closed first signals the other end's owner; see fcntl(2).
    """
    for end in os.pipe():
        fcntl.fcntl(end, fcntl.F_SETOWN, process)
        fcntl.fcntl(end, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(end, fcntl.F_SETFL, os.O_ASYNC)


def _watch(program: int, report: int) -> None:
    """Report the program's end. After SIGTERM, kill children until there are none."""
    is_over = False
    while True:
        is_over = is_over or signal.sigwait([signal.SIGCHLD, signal.SIGTERM]) == signal.SIGTERM
        # The children of those that die become ours, and are there for the next round.
        if is_over and not [child for child in _children() if _kill(child)]:
            return
        # The owner may be gone, and so may all children.
        with suppress(BrokenPipeError, ChildProcessError):
            process, status, usage = os.wait4(-1, 0 if is_over else os.WNOHANG)
            while process:
                if process == program:
                    end = os.waitstatus_to_exitcode(status), usage.ru_utime + usage.ru_stime
                    os.write(report, pickle.dumps(end))
                process, status, usage = os.wait4(-1, os.WNOHANG)


def _kill(process: int) -> bool:
    with suppress(PermissionError):  # It has become another user's.
        os.kill(process, signal.SIGKILL)
        return True
    return False


def _children() -> list[int]:
    own = os.getpid()
    with suppress(FileNotFoundError):  # Not every kernel is built with this file.
        return [*map(int, Path(f"/proc/self/task/{own}/children").read_bytes().split())]
    children = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            if int(path.read_bytes().rpartition(b")")[2].split()[1]) == own:
                children.append(int(path.parent.name))
    return children
