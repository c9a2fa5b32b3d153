"""Running a project's build command, with orders for each compile in it."""

from __future__ import annotations

import contextlib
import math
import mmap
import os
import select
import shutil
import signal
import tempfile
import time
from collections.abc import Sequence
from typing import NamedTuple, NoReturn, Self

from graftcc.driver.build import ORDERS_VARIABLE
from graftcc.errors import Error
from graftcc.testing.keeper import Keeper
from graftcc.testing.project.exchange import Compile, Exchange, Link, Orders

#: So much is kept of the end of a run's output, which may be endless.
_TAIL_BYTES = 4000
#: The time that a stopped build gets to remove what it had half written.
_GRACE_SECONDS = 2.0
_TICK_SECONDS = 0.05

NOTHING_COMPILED = (
    "graftcc compiled nothing. The command must rebuild, as `make -B` and `make clean all` do, "
    f"with graftcc as its compiler, and must pass {ORDERS_VARIABLE} on in its environment."
)


class Run(NamedTuple):
    #: As `subprocess` has it, or None if the run was stopped at its time limit.
    status: int | None
    compiles: list[Compile]
    links: list[Link]
    #: The time for which no compile was under way: mostly that of the tests.
    seconds: float
    tail: str

    @property
    def fails(self) -> bool:
        return self.status != 0

    @property
    def ending(self) -> str:
        if self.status is None:
            return "does not come to an end"
        if self.status < 0:
            return f"is killed: {signal.strsignal(-self.status)}"
        return f"fails with status {self.status}" if self.status else "succeeds"


class Builds:
    """Use it in a `with` statement. Unless it is `quiet`, the command prints on our stderr."""

    def __init__(self, command: Sequence[str], quiet: bool) -> None:
        if shutil.which(command[0]) is None:
            advice = "; for a line of shell, use sh -c '...'" if " " in command[0] else ""
            raise Error(f"cannot run {command[0]}: there is no such program{advice}")
        self._command, self._quiet = tuple(command), quiet
        #: The outputs that were last written with less optimization than the build asked for.
        self._altered: set[str] = set()
        #: All that was given to the linker, such as the archives that those went into.
        self._linked: set[str] = set()

    def __enter__(self) -> Self:
        self._scratch = tempfile.TemporaryDirectory(prefix="graftcc-")
        self._exchange = Exchange(os.path.abspath(self._scratch.name))
        #: In nanoseconds, by the coarse clock that stamps files.
        self.began = self._exchange.folder.stat().st_mtime_ns
        return self

    def __exit__(self, *exception: object) -> None:
        """Backdate what is not as the build would make it, so that the next build replaces it."""
        self._take_records()
        for path in self._altered and self._altered | self._linked:
            with contextlib.suppress(OSError):
                if os.path.isfile(path) and os.stat(path).st_mtime_ns >= self.began:
                    os.utime(path, (1, 1))
        self._scratch.cleanup()

    def _take_records(self) -> tuple[list[Compile], list[Link]]:
        records = self._exchange.take_records()
        compiles = [each for each in records if isinstance(each, Compile)]
        compiles.sort(key=lambda each: (each.unit.source, each.unit.output, each.unit.name))
        made = [each for each in compiles if each.succeeded]
        self._altered -= {each.unit.output for each in made}
        self._altered |= {each.unit.output for each in made if each.limit is not None}
        links = [each for each in records if isinstance(each, Link)]
        self._linked.update(*(link.inputs for link in links))
        return compiles, links

    def run(self, orders: Orders, timeout: float = math.inf) -> Run:
        """`timeout` is for the time outside compiles, which does not depend on the orders."""
        self._exchange.put("orders", orders)
        # ccache would answer in our place.
        variables = {ORDERS_VARIABLE: str(self._exchange.folder), "CCACHE_DISABLE": "1"}
        group = mmap.mmap(-1, 8)

        def start() -> NoReturn:
            group.write(os.getpid().to_bytes(8))
            os.execvpe(self._command[0], self._command, {**os.environ, **variables})

        reader, writer = os.pipe()
        with open(reader, "rb"), open(writer, "wb"), open(os.devnull, "rb") as nothing:
            streams = (nothing.fileno(), writer, writer) if self._quiet else (0, 2, 2)
            keeper = Keeper(start, self._command, streams)
            with keeper.keeping() as ended:
                try:
                    seconds, tail = self._wait(ended, reader, timeout)
                finally:
                    _ask_to_stop(int.from_bytes(group[:]), ended)
        status = None if seconds > timeout else keeper.end()[0]
        return Run(status, *self._take_records(), seconds, os.fsdecode(tail))

    def _wait(self, ended: int, output: int, timeout: float) -> tuple[float, bytes]:
        seconds, tail, then = 0.0, b"", time.monotonic()
        while seconds <= timeout:
            ready = select.select([ended, output], [], [], _TICK_SECONDS)[0]
            if output in ready:
                tail = (tail + os.read(output, 1 << 20))[-_TAIL_BYTES:]
            if ended in ready:
                break
            if (now := time.monotonic()) - then >= _TICK_SECONDS:
                seconds += 0 if self._exchange.is_compiling() else now - then
                then = now
        return seconds, tail


def _ask_to_stop(group: int, ended: int) -> None:
    """On SIGTERM make deletes the target that it was making. The keeper then kills what is left."""
    if group and not select.select([ended], [], [], 0)[0]:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(group, signal.SIGTERM)
        select.select([ended], [], [], _GRACE_SECONDS)
