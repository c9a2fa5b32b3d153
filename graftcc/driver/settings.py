"""How to compile: everything that flags decide and that is the same for every command."""

import os
from typing import TYPE_CHECKING, NamedTuple

from graftcc.backend.options import Options
from graftcc.frontend import Dialect
from graftcc.ir import Target
from graftcc.terminal import printable

if TYPE_CHECKING:
    from graftcc.rewrite import Rule


def all_cores() -> int:
    return len(os.sched_getaffinity(0))


class Settings(NamedTuple):
    level: int = 0
    dialect: Dialect = Dialect()
    code: Options = Options()
    #: The user's own rules, and the files that they came from.
    rules: "tuple[Rule, ...]" = ()
    rule_files: tuple[str, ...] = ()
    without: tuple[str, ...] = ()
    pic: bool = False
    #: The value of __PIC__, and whether to define __OPTIMIZE_SIZE__. Neither changes the code.
    pic_level: int = 2
    for_size: bool = False
    #: Those that flags define on this machine only.
    machine_macros: tuple[tuple[str, int], ...] = ()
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
    #: Whether graftcc's own macros are defined.
    predefines: bool = True
    #: As `iconv` names it, unless it is a form of Unicode.
    input_charset: str | None = None
    warnings: bool = True
    verbose: bool = False
    #: The flags, as they were given, that decide what a C text means.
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

    def for_format(self, name: str) -> "Settings":
        """Only on their way to assembly do graphs give variables homes, and carry notes on them."""
        if name != "asm":
            return self
        return self._replace(dialect=self.dialect._replace(debug=self.debug, homes=not self.level))

    @property
    def flag_warnings(self) -> list[str]:
        """-Werror leaves these alone: the build that gives both may well be sound."""
        notices = dict.fromkeys(self.notices if self.warnings else ())
        return [f"graftcc: warning: {printable(notice)}" for notice in notices]
