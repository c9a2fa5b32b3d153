"""Forked workers. They start out with all that the parent knows, so only jobs and results travel.

The standard library's pools cannot give a job to a chosen worker, nor end the others at once when
one dies or the user interrupts.
"""

from __future__ import annotations

import contextlib
import gc
import io
import os
import pickle
import signal
import sys
from collections.abc import Callable, Sequence
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any, Generic, NoReturn, Self, TypeVar

from graftcc import terminal
from graftcc.errors import Error, as_error, raise_terminated
from graftcc.processes import Lifeline

Job = TypeVar("Job")
Result = TypeVar("Result")


class Workers(Generic[Job, Result]):
    """`count` processes that each apply `work` to the jobs that they are given, one at a time.

    Objects in `shared` keep their identity when a job or a result refers to them.
    """

    def __init__(
        self, work: Callable[[Job], Result], count: int, shared: Sequence[object] = ()
    ) -> None:
        self._work, self._count, self._shared = work, count, shared
        self._places = {id(thing): place for place, thing in enumerate(shared)}
        self._connections: list[Connection] = []
        self._processes: dict[Connection, int] = {}
        self._lifelines: list[Lifeline] = []
        self.idle = list(range(count))

    def __enter__(self) -> Self:
        sys.stdout.flush()
        sys.stderr.flush()
        try:
            for _ in range(self._count):
                ours, theirs = Pipe()
                self._connections.append(ours)
                self._lifelines.append(line := Lifeline())
                if (process := os.fork()) == 0:
                    self._serve(theirs)
                self._processes[ours] = process
                line.tie(process, signal.SIGTERM)
                theirs.close()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        for process in self._processes.values():
            os.kill(process, signal.SIGTERM)
        for connection in self._connections:
            connection.close()
        for process in self._processes.values():
            os.waitpid(process, 0)
        for line in self._lifelines:
            line.__exit__()

    @property
    def busy(self) -> bool:
        return len(self.idle) < self._count

    def give(self, worker: int, job: Job) -> None:
        self.idle.remove(worker)
        # If the worker is gone, `take` finds out and says so.
        with contextlib.suppress(ConnectionError):
            self._send(self._connections[worker], job)

    def take(self) -> tuple[int, Result]:
        """Wait for a result, and say whose it is. What the work raised is raised here."""
        connection = wait(self._connections)[0]
        assert isinstance(connection, Connection)
        try:
            result, error = self._receive(connection)
        except (EOFError, OSError):
            status = os.waitstatus_to_exitcode(os.waitpid(self._processes.pop(connection), 0)[1])
            how = signal.strsignal(-status) if status < 0 else f"status {status}"
            raise Error(f"a worker process died ({how}); --workers=1 uses less memory") from None
        if error is not None:
            raise error
        worker = self._connections.index(connection)
        self.idle.append(worker)
        return worker, result

    def _serve(self, connection: Connection) -> NoReturn:
        try:
            # With the parent's ends closed here, its death reads as the end of the jobs.
            for other in self._connections:
                other.close()
            for line in self._lifelines:
                line.leave_to_parent()
            # The parent answers Ctrl-C. Ignoring it outright would pass on to what we start.
            signal.signal(signal.SIGINT, lambda number, frame: None)
            signal.signal(signal.SIGTERM, raise_terminated)
            terminal.hide_progress()
            # To collect among the parent's objects would copy every page that holds one.
            gc.freeze()
            while True:
                job = self._receive(connection)
                try:
                    self._send(connection, (self._work(job), None))
                except Exception as exception:
                    self._send(connection, (None, as_error(exception)))
        finally:
            os._exit(0)

    def _send(self, connection: Connection, message: object) -> None:
        places = self._places

        class Pickler(pickle.Pickler):
            def persistent_id(self, thing: object) -> int | None:
                return places.get(id(thing))

        buffer = io.BytesIO()
        Pickler(buffer).dump(message)
        connection.send_bytes(buffer.getvalue())

    def _receive(self, connection: Connection) -> Any:
        shared = self._shared

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, place: int) -> object:
                return shared[place]

        return Unpickler(io.BytesIO(connection.recv_bytes())).load()


def in_parallel(
    work: Callable[[int], Result],
    order: Sequence[int],
    count: int,
    done: Callable[[int, Result], None],
) -> None:
    """Start `work` on each number in that order, and pass each result to `done` as it comes."""
    pending = list(reversed(order))

    def numbered(job: int) -> tuple[int, Result]:
        return job, work(job)

    with Workers(numbered, min(count, len(order))) as workers:
        while pending or workers.busy:
            while pending and workers.idle:
                workers.give(workers.idle[0], pending.pop())
            done(*workers.take()[1])
