"""A command line for `cc`, read: what to make, out of which inputs, and where to put it."""

from typing import Literal, NamedTuple

from graftcc.driver.inputs import Input
from graftcc.driver.settings import Settings

#: How far to go. Of several, the earliest wins.
Stage = Literal["preprocess", "check", "emit", "compile", "assemble", "link"]


class Request(NamedTuple):
    settings: Settings
    inputs: tuple[Input, ...]
    #: For each input, how many words for the linker came before it: their order matters.
    places: tuple[int, ...]
    stage: Stage
    output: str | None = None
    format: str = "asm"
    #: A question to answer in place of compiling.
    query: str | None = None
    time_report: bool = False
    #: They shape the output of -E, and mean nothing to a compile.
    listing_flags: tuple[str, ...] = ()
    #: -MD or -MMD, the file that -MF names, and the flags that shape the rule for make.
    dependencies: str | None = None
    dependency_file: str | None = None
    dependency_flags: tuple[str, ...] = ()

    @property
    def lists_only_dependencies(self) -> bool:
        return "-M" in self.listing_flags or "-MM" in self.listing_flags
