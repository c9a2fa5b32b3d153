"""How to compile: everything that flags decide and that is the same for every command."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, NamedTuple

from graftcc.backend.options import Options
from graftcc.frontend import Dialect
from graftcc.ir import Target

if TYPE_CHECKING:
    from graftcc.rewrite import Rule


def all_cores() -> int:
    return len(os.sched_getaffinity(0))


class Settings(NamedTuple):
    level: int = 0
    dialect: Dialect = Dialect()
    code: Options = Options()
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
    #: Whether the system's headers are looked for, and under which folder.
    system_headers: bool = True
    sysroot: str = ""
    warnings: bool = True
    warnings_are_errors: bool = False
    verbose: bool = False
    #: The flags, as they were given, that decide what a C text means besides its standard.
    source_flags: tuple[str, ...] = ()
    #: Those, and all others but -O that decide which graphs come of it.
    graph_flags: tuple[str, ...] = ()
    #: What there is to say about the flags themselves.
    notices: tuple[str, ...] = ()

    @property
    def target(self) -> Target:
        return self.dialect.target

    @property
    def options(self) -> Options:
        """All that the back end is told."""
        return self.code._replace(
            pic=self.pic, debug=self.debug, optimize=self.level > 0, check_allocation=self.verify
        )

    @property
    def flag_warnings(self) -> list[str]:
        return [f"graftcc: warning: {notice}" for notice in self.notices if self.warnings]
