"""The private folder through which a tool instructs each compile of a build, and hears back.

Every file in it appears whole, and each record has a name of its own, so compiles may run at once.
"""

from __future__ import annotations

import fcntl
import os
import pickle
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from graftcc import files
from graftcc.ir import Location

if TYPE_CHECKING:
    from graftcc.testing.blame import Rewrite

#: How many steps the optimizer takes on a file, which the back end then compiles as at -O0. None
#: stands for the compile that the build asked for.
Limit = int | None
ALL_STEPS = 1 << 62


class Orders(NamedTuple):
    #: What the tool's own command line adds to every compile.
    rule_files: tuple[str, ...] = ()
    without: tuple[str, ...] = ()
    counts_firings: bool = False
    #: By `Unit.name`, and for every other unit.
    limits: Mapping[str, Limit] = {}
    default: Limit = None
    #: The names that earlier runs have seen, and the name of what they compiled at each origin.
    names: frozenset[str] = frozenset()
    origins: Mapping[str, str] = {}


class Unit(NamedTuple):
    """One source under one set of flags.

    It is known by its preprocessed text, which tells apart configure's probes and holds in a
    folder that is new for each run. Where the text changes from run to run, as with a time stamp
    in a header, it is known by its origin: its path, its own bytes and its flags.
    """

    name: str
    origin: str
    source: str
    #: The object or program that it goes into.
    output: str
    level: int


class Step(NamedTuple):
    kind: Literal["rule", "pass"]
    name: str
    location: Location
    is_users: bool


#: How often each rule fired, or how many changes each pass made, at each line.
Firings = dict[Step, Counter[Location]]


class Steps(NamedTuple):
    """What the optimizer did under a limit."""

    total: int
    #: Those that were firings of a user's rule, counted from 1.
    by_users: tuple[int, ...]
    #: The last, if it was the one at the limit.
    last: Rewrite | None
    #: What stopped the optimizer, unless that was in the middle of a step.
    crash: str


class Compile(NamedTuple):
    unit: Unit
    #: Where it ran.
    folder: str
    limit: Limit
    firings: Firings
    steps: Steps | None = None
    succeeded: bool = False


class Link(NamedTuple):
    #: The objects and libraries that it was given, and when each was written, in nanoseconds.
    inputs: Mapping[str, int]


class Exchange:
    def __init__(self, folder: str) -> None:
        self.folder = Path(folder)

    def put(self, name: str, value: object) -> None:
        files.write_output(str(self.folder / name), pickle.dumps(value))

    def get(self, name: str) -> Any:
        """None if there is no such thing."""
        path = self.folder / name
        return pickle.loads(path.read_bytes()) if path.exists() else None

    def report(self, record: Compile | Link) -> None:
        self.put(f"record-{os.urandom(12).hex()}", record)

    def take_records(self) -> list[Compile | Link]:
        records = []
        for path in self.folder.glob("record-*"):
            records.append(self.get(path.name))
            path.unlink()
        return records

    @contextmanager
    def compiling(self) -> Iterator[None]:
        with open(self.folder / "lock", "ab") as lock:
            fcntl.flock(lock, fcntl.LOCK_SH)
            yield

    def is_compiling(self) -> bool:
        with open(self.folder / "lock", "ab") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                return True
        return False
