"""How to compile: everything that flags decide and that is the same for every command."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, NamedTuple

from graftcc.frontend import Dialect

if TYPE_CHECKING:
    from graftcc.rewrite import Rule


def all_cores() -> int:
    return len(os.sched_getaffinity(0))


class Settings(NamedTuple):
    level: int = 0
    dialect: Dialect = Dialect()
    #: The user's own rules, and the files that they came from.
    rules: tuple[Rule, ...] = ()
    rule_files: tuple[str, ...] = ()
    without: tuple[str, ...] = ()
    pic: bool = False
    debug: bool = False
    #: Run the verifier after every pass, and check the register allocation.
    verify: bool = False
    workers: int = 1
    preprocessor_flags: tuple[str, ...] = ()
    assembler_flags: tuple[str, ...] = ()
    linker_flags: tuple[str, ...] = ()
    #: Where the system's headers are looked for, or None for nowhere.
    sysroot: str | None = ""
    warnings: bool = True
    warnings_are_errors: bool = False
    verbose: bool = False
