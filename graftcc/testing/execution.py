"""Running a compiled or interpreted program in a child process, where it can harm nothing of ours.

A crash, an endless loop and endless output are all results.
"""

from __future__ import annotations

import contextlib
import gc
import json
import math
import mmap
import os
import resource
import selectors
import signal
import sys
import time
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple, NoReturn

from graftcc.errors import OWN_BUG, as_error

DEFAULT_TIMEOUT = 10.0
OUTPUT_LIMIT = 16 << 20
MEMORY_LIMIT = 4 << 30

#: How a run ended. A "fault" is the engine's: it could not build the program, or could not go on.
Ending = Literal[
    "exit",
    "signal",
    "time limit",
    "output limit",
    "interpreter limit",
    "undefined behaviour",
    "fault",
]


class Trial(NamedTuple):
    """What a program is given, and how far it may go. Every engine gets the same."""

    arguments: tuple[str, ...] = ()
    stdin: bytes = b""
    timeout: float | None = DEFAULT_TIMEOUT
    max_steps: int | None = None


class Outcome(NamedTuple):
    """What came of one run."""

    ending: Ending
    #: The exit status; or, as in `subprocess`, minus the number of the signal that ended it.
    status: int = 0
    stdout: bytes = b""
    stderr: bytes = b""
    #: Processor time.
    seconds: float = 0.0
    #: What the engine says of an ending that is not the program's own.
    message: str = ""

    @property
    def finished(self) -> bool:
        """Whether the program came to an end by itself."""
        return self.ending in ("exit", "signal")

    @property
    def hit_limit(self) -> bool:
        return self.ending.endswith("limit")

    @property
    def summary(self) -> str:
        if self.ending == "signal":
            return f"killed: {signal.strsignal(-self.status)}"
        return f"exit status {self.status}" if self.ending == "exit" else self.ending


class Stopped(Exception):
    """Raised in the child by an engine that ends the program."""

    def __init__(self, ending: Ending, message: str, status: int = 0) -> None:
        self.verdict = (ending, message, status)


class Runnable(NamedTuple):
    """`code` is the path of an executable, or a function to call in a fork of this process."""

    code: str | Callable[[], int]
    argv: tuple[str, ...]
    #: Memory shared with the fork, where the interpreter notes the line of each library call.
    last_call: mmap.mmap | None = None


#: Python ignores or handles these, and a C program must not inherit that.
_CLAIMED_SIGNALS = (signal.SIGPIPE, signal.SIGXFSZ, signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def _own_data_size() -> int:
    """The bytes of data and stack that this process has mapped."""
    with contextlib.suppress(OSError), open("/proc/self/statm") as statm:
        return int(statm.read().split()[5]) * resource.getpagesize()
    return 0


class _Child:
    """A started program. `streams` replace its standard ones, and put it in a group of its own."""

    def __init__(self, runnable: Runnable, streams: tuple[int, ...], verdict_file: int) -> None:
        self._verdict_file, self._leads_group = verdict_file, bool(streams)
        self._last_call = runnable.last_call
        self._end: tuple[int, float] | None = None
        #: A fork begins with all of this process's memory, which is not the program's doing.
        self._inherited = 0 if isinstance(runnable.code, str) else _own_data_size()
        sys.stdout.flush()
        sys.stderr.flush()
        if isinstance(runnable.code, str):
            # Not a fork, whose cost the program's processor time would include.
            self.process = os.posix_spawn(
                runnable.code,
                runnable.argv,
                os.environ,
                file_actions=[(os.POSIX_SPAWN_DUP2, old, new) for new, old in enumerate(streams)],
                setsigdef=_CLAIMED_SIGNALS,
                setsid=self._leads_group,
            )
        else:
            self.process = os.fork()
            if self.process == 0:
                self._call(runnable.code, streams)

    def _call(self, code: Callable[[], int], streams: tuple[int, ...]) -> NoReturn:
        status = OWN_BUG
        try:
            gc.freeze()  # Or the program's time would include a walk over the parent's objects.
            for number in _CLAIMED_SIGNALS:
                signal.signal(number, signal.SIG_DFL)
            if self._leads_group:
                os.setsid()
            for new, old in enumerate(streams):
                os.dup2(old, new)
            status = code()
        except Stopped as stop:
            os.write(self._verdict_file, json.dumps(stop.verdict).encode())
        except Exception as exception:
            error = as_error(exception)
            verdict = ("fault", error.report(), error.status)
            os.write(self._verdict_file, json.dumps(verdict).encode())
        finally:
            os._exit(status & 0xFF)

    def confine(self, timeout: float | None) -> None:
        """Limits that hold even if this process is no longer there to enforce its own."""
        limits = {resource.RLIMIT_CORE: 0, resource.RLIMIT_DATA: self._inherited + MEMORY_LIMIT}
        if timeout is not None:
            limits[resource.RLIMIT_CPU] = min(math.ceil(timeout * (os.cpu_count() or 1)) + 1, 2**31)
        for kind, limit in limits.items():
            with contextlib.suppress(ProcessLookupError, PermissionError):
                resource.prlimit(self.process, kind, (limit, limit))

    def wait(self, deadline: float) -> bool:
        """Whether it ended before the deadline."""
        pause = 0.0002
        while self._end is None:
            flags = 0 if deadline == math.inf else os.WNOHANG
            process, status, usage = os.wait4(self.process, flags)
            if process:
                self._end = os.waitstatus_to_exitcode(status), usage.ru_utime + usage.ru_stime
            elif time.monotonic() >= deadline:
                return False
            else:
                time.sleep(pause)
                pause = min(2 * pause, 0.02)
        return True

    def kill(self) -> None:
        """End it, and whatever it has started in its group."""
        if self._end is None:
            os.kill(self.process, signal.SIGKILL)
        if self._leads_group:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self.process, signal.SIGKILL)
        self.wait(math.inf)

    def outcome(self, limit: Ending | None, trial: Trial) -> Outcome:
        assert self._end is not None
        status, seconds = self._end
        if verdict := os.pread(self._verdict_file, 1 << 20, 0):
            # A program that forks may leave several.
            ending, message, status = json.JSONDecoder().raw_decode(verdict.decode())[0]
            return Outcome(ending, status, seconds=seconds, message=message)
        if limit == "time limit":
            message = f"stopped after {trial.timeout:g} s; --timeout changes the limit"
            return Outcome(limit, seconds=seconds, message=message)
        if limit == "output limit":
            message = f"stopped after {OUTPUT_LIMIT >> 20} MiB of output"
            return Outcome(limit, seconds=seconds, message=message)
        place = self._last_call[:].partition(b"\0")[0] if self._last_call else b""
        if place and -status in (signal.SIGSEGV, signal.SIGBUS):
            # The interpreter checks the program's own accesses, so this one was the library's.
            message = f"{os.fsdecode(place)}: error: the library function called here crashed"
            return Outcome("undefined behaviour", seconds=seconds, message=message)
        return Outcome("signal" if status < 0 else "exit", status, seconds=seconds)


@contextlib.contextmanager
def _memory_file(content: bytes = b"") -> Iterator[int]:
    with open(os.memfd_create("graftcc"), "w+b") as file:
        file.write(content)
        file.seek(0)
        yield file.fileno()


def _deadline(trial: Trial) -> float:
    return math.inf if trial.timeout is None else time.monotonic() + trial.timeout


def _drain(outputs: dict[int, bytearray], deadline: float) -> Ending | None:
    """Read each pipe to its end, or until a limit is reached."""
    with selectors.DefaultSelector() as selector:
        for pipe in outputs:
            selector.register(pipe, selectors.EVENT_READ)
        while selector.get_map():
            if (remaining := deadline - time.monotonic()) <= 0:
                return "time limit"
            for key, _ in selector.select(min(remaining, 60)):
                if not (chunk := os.read(key.fd, 1 << 16)):
                    selector.unregister(key.fd)
                outputs[key.fd] += chunk
                if len(outputs[key.fd]) > OUTPUT_LIMIT:
                    return "output limit"
    return None


def run_captured(runnable: Runnable, trial: Trial) -> Outcome:
    """Run it on the trial's input, under every limit, and collect what it writes."""
    with contextlib.ExitStack() as stack:
        stdin = stack.enter_context(_memory_file(trial.stdin))
        verdict_file = stack.enter_context(_memory_file())
        readers, writers = zip(os.pipe(), os.pipe(), strict=True)
        for reader in readers:
            stack.callback(os.close, reader)
        try:
            child = _Child(runnable, (stdin, *writers), verdict_file)
        finally:
            for writer in writers:
                os.close(writer)
        outputs = {reader: bytearray() for reader in readers}
        try:
            child.confine(trial.timeout)
            deadline = _deadline(trial)
            limit = _drain(outputs, deadline)
            if limit is None and not child.wait(deadline):
                limit = "time limit"
        finally:
            child.kill()
        stdout, stderr = map(bytes, outputs.values())
        return child.outcome(limit, trial)._replace(stdout=stdout, stderr=stderr)


def run_attached(runnable: Runnable, trial: Trial) -> Outcome:
    """Run it on this process's own streams. As in a shell, Ctrl-C is then the program's affair."""
    with _memory_file() as verdict_file:
        handler = signal.signal(signal.SIGINT, lambda number, frame: None)
        try:
            child = _Child(runnable, (), verdict_file)
            try:
                in_time = child.wait(_deadline(trial))
            finally:
                child.kill()
        finally:
            signal.signal(signal.SIGINT, handler)
        return child.outcome(None if in_time else "time limit", trial)
