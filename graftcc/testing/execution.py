"""Running a compiled or interpreted program in a child process, where it can harm nothing of ours.

A crash, an endless loop and endless output are all results.
"""

from __future__ import annotations

import contextlib
import json
import math
import mmap
import os
import re
import resource
import selectors
import signal
import tempfile
import time
from collections.abc import Callable
from functools import partial
from typing import Literal, NamedTuple, NoReturn

from graftcc.errors import OWN_BUG, as_error
from graftcc.testing.keeper import Keeper

DEFAULT_TIMEOUT = 10.0
OUTPUT_LIMIT = 16 << 20
MEMORY_LIMIT = 4 << 30
_LARGE_STACK = 512 << 20

#: How a run ended. A "fault" is the engine's: it could not build the program, or could not go on.
#: Only `diff` tells a "stack limit" from a crash, and what is "unsupported" from a fault.
Ending = Literal[
    "exit",
    "signal",
    "time limit",
    "output limit",
    "interpreter limit",
    "stack limit",
    "undefined behaviour",
    "unsupported",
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
    #: The QEMU command that runs an executable for another machine.
    emulator: tuple[str, ...] = ()

    def started(self, stack: int) -> tuple[str | Callable[[], int], tuple[str, ...]]:
        """What to start and its `argv`, under that limit for the stack."""
        if not self.emulator or callable(self.code):
            return self.code, self.argv
        # QEMU's stack does not grow, and is small if there is no limit.
        size = _LARGE_STACK if stack == resource.RLIM_INFINITY else stack
        name, *arguments = self.argv
        return self.emulator[0], (
            *self.emulator,
            "-s",
            str(size),
            "-0",
            name,
            self.code,
            *arguments,
        )


def _confine(process: int, is_fork: bool, timeout: float | None) -> None:
    """Limits that hold even while this process is stopped, and cannot enforce its own."""
    memory = MEMORY_LIMIT
    if is_fork:  # It begins with all of our data and stack, which is not the program's doing.
        with open("/proc/self/statm", "rb") as statm:
            memory += int(statm.read().split()[5]) * resource.getpagesize()
    limits = {resource.RLIMIT_CORE: 0, resource.RLIMIT_DATA: memory}
    if timeout is not None:
        limits[resource.RLIMIT_CPU] = min(math.ceil(timeout * (os.cpu_count() or 1)) + 1, 2**31)
    for kind, limit in limits.items():
        with contextlib.suppress(ProcessLookupError, PermissionError):
            resource.prlimit(process, kind, (limit, limit))


class _Run:
    """One run of a program. With `streams` in place of our own, it is held to every limit."""

    def __init__(self, runnable: Runnable, trial: Trial, streams: tuple[int, ...] = ()) -> None:
        self._trial, self._last_call = trial, runnable.last_call
        self._limit: Outcome | None = None
        #: Where a fork leaves word of an ending that is not the program's own.
        self._verdict = mmap.mmap(-1, 1 << 20)
        code, argv = runnable.started(resource.getrlimit(resource.RLIMIT_STACK)[0])
        confine = partial(_confine, is_fork=callable(code), timeout=trial.timeout)
        self.keeper = Keeper(
            partial(self._call, code) if callable(code) else code,
            argv,
            streams,
            confine if streams else None,
        )

    def _call(self, code: Callable[[], int]) -> int:
        try:
            return code()
        except Stopped as stop:
            verdict = stop.verdict
        except Exception as exception:
            error = as_error(exception)
            verdict = ("fault", error.report(), error.status)
        self._verdict.write(json.dumps(verdict).encode() + b"\0")
        return OWN_BUG

    def wait(self, ended: int, outputs: dict[int, bytearray]) -> bool:
        """Wait for the program's end and read each pipe to its own. False at a limit."""
        timeout = self._trial.timeout
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        with selectors.DefaultSelector() as selector:
            for file in (ended, *outputs):
                selector.register(file, selectors.EVENT_READ)
            while selector.get_map() and self._limit is None:
                if (remaining := deadline - time.monotonic()) <= 0:
                    message = f"stopped after {timeout:g} s; --timeout changes the limit"
                    self._limit = Outcome("time limit", message=message)
                for key, _ in selector.select(min(remaining, 60)):
                    if key.fd == ended or not (chunk := os.read(key.fd, 1 << 16)):
                        selector.unregister(key.fd)
                        continue
                    outputs[key.fd] += chunk
                    if len(outputs[key.fd]) > OUTPUT_LIMIT:
                        message = f"stopped after {OUTPUT_LIMIT >> 20} MiB of output"
                        self._limit = Outcome("output limit", message=message)
        return self._limit is None

    def outcome(self) -> Outcome:
        status, seconds = self.keeper.end()
        if verdict := _text_in(self._verdict):
            ending, message, status = json.loads(verdict)
            return Outcome(ending, status, seconds=seconds, message=message)
        if self._limit is not None:
            return self._limit._replace(seconds=seconds)
        place = _text_in(self._last_call) if self._last_call else ""
        if place and -status in (signal.SIGSEGV, signal.SIGBUS):
            # The interpreter checks the program's own accesses, so this one was the library's.
            message = f"{place}: error: the library function called here crashed"
            return Outcome("undefined behaviour", seconds=seconds, message=message)
        return Outcome("signal" if status < 0 else "exit", status, seconds=seconds)


def _text_in(memory: mmap.mmap) -> str:
    return os.fsdecode(memory[: memory.find(b"\0", 0)])


def run_captured(runnable: Runnable, trial: Trial) -> Outcome:
    """Run it on the trial's input, under every limit, and collect what it writes."""
    with contextlib.ExitStack() as stack:
        readers, writers = zip(os.pipe(), os.pipe(), strict=True)
        for reader in readers:
            stack.callback(os.close, reader)
        with open(writers[0], "wb"), open(writers[1], "wb"):
            stdin = stack.enter_context(tempfile.TemporaryFile(prefix="graftcc-"))
            stdin.write(trial.stdin)
            stdin.seek(0)
            run = _Run(runnable, trial, (stdin.fileno(), *writers))
            ended = stack.enter_context(run.keeper.keeping())
        outputs = {reader: bytearray() for reader in readers}
        run.wait(ended, outputs)
    stdout, stderr = map(bytes, outputs.values())
    if runnable.emulator:
        stderr = re.sub(rb"qemu: uncaught target signal \d+ .*\n", b"", stderr)
    return run.outcome()._replace(stdout=stdout, stderr=stderr)


def overflows_its_stack(runnable: Runnable, trial: Trial) -> bool:
    """Whether an executable that has crashed does not once its stack may be far larger."""
    soft, hard = resource.getrlimit(resource.RLIMIT_STACK)
    larger = _LARGE_STACK if hard == resource.RLIM_INFINITY else min(_LARGE_STACK, hard)
    path, argv = runnable.started(larger)
    if not isinstance(path, str) or not 0 <= soft < larger:
        return False

    def start() -> NoReturn:
        resource.setrlimit(resource.RLIMIT_STACK, (larger, hard))
        os.execv(path, argv)

    return run_captured(runnable._replace(code=start), trial).ending == "exit"


def run_attached(runnable: Runnable, trial: Trial) -> Outcome:
    """Run it on this process's own streams. As in a shell, Ctrl-C is then the program's affair."""
    run = _Run(runnable, trial)
    handler = signal.signal(signal.SIGINT, lambda number, frame: None)
    try:
        with run.keeper.keeping() as ended:
            run.keeper.spares_offspring = run.wait(ended, {}) and run.outcome().ending == "exit"
    finally:
        signal.signal(signal.SIGINT, handler)
    return run.outcome()
