"""The level of optimization, debug information, and the flags for the assembler and the linker."""

from __future__ import annotations

import os

from graftcc.driver.flags.rows import Fields, Given, as_given, joined, row, topic
from graftcc.errors import UsageError
from graftcc.frontend import HEADERS

_SPECS_FOR_LINKING = (
    *("pie-link.specs", "package-metadata.specs"),
    *("redhat-hardened-ld", "redhat-hardened-ld-errors", "redhat-package-notes"),
)


def _level(given: Given) -> int:
    if not given.value.isdecimal():
        raise UsageError(f"{given.words[0]} is not a level of optimization")
    return min(int(given.value), 2)


def _workers(given: Given) -> int:
    if not given.value.isdecimal() or int(given.value) < 1:
        raise UsageError(f"--workers needs a number from 1 up, not {given.value!r}")
    return int(given.value)


def _prefix_map(given: Given) -> tuple[tuple[str, str]]:
    """As for gcc, only the old beginning may hold an `=`."""
    old, new = given.value.rsplit("=", 1)
    return ((old, new),)


def _macro_prefix_map(given: Given) -> tuple[str]:
    ((old, new),) = _prefix_map(given)
    return (f"-fmacro-prefix-map={old}={new}",)


def _specs(given: Given) -> tuple[str, ...]:
    """A spec file can say anything, so only those of Debian and Fedora are known by their names."""
    if given.value.endswith(_SPECS_FOR_LINKING):
        return given.words
    if given.value.endswith(("pie-compile.specs", "redhat-hardened-cc1")):
        return ()  # They choose whether code is for a PIE, and ours serves both ways.
    if given.value.endswith("redhat-annobin-cc1"):
        raise ValueError
    raise UsageError(f"{given.words[0]} is not supported: graftcc reads no spec files")


TOPICS = [
    topic(
        "honoured",
        "The level: `-O` and `-Og` mean `-O1`; `-O3`, `-Os`, `-Oz` and `-Ofast` mean `-O2`",
        row("-O*", level=_level, for_size=False),
        row("-O -Og", level=1, for_size=False),
        row("-Ofast", level=2, for_size=False),
        row("-Os -Oz", level=2, for_size=True),
    ),
    topic(
        "honoured",
        "[How graftcc works](commands.md)",
        row("--verify", verify=True),
        row("--workers+", workers=_workers),
        row("-v", verbose=True),
    ),
    topic(
        "honoured",
        "[Debug information](gdb.md), the same at every level of `-g`",
        row("-g -g1 -g2 -g3 -ggdb -ggdb1 -ggdb2 -ggdb3 -gdwarf -gline-tables-only", debug=True),
        *(row(f"-gdwarf-{n}", debug=True, dwarf_version=n) for n in (2, 3, 4, 5)),
        row("-g0 -ggdb0", debug=False),
        row("-gz -gz=*", assembler_flags=as_given, linker_flags=as_given),
    ),
    topic(
        "honoured",
        "Paths in `__FILE__`, in debug information, and in both",
        row("-fmacro-prefix-map=*", preprocessor_flags=_macro_prefix_map),
        row("-fdebug-prefix-map=*", prefix_maps=_prefix_map),
        row("-ffile-prefix-map=*", preprocessor_flags=_macro_prefix_map, prefix_maps=_prefix_map),
    ),
    topic(
        "honoured",
        "The assembler and the linker; `-shared` implies `-fPIC`",
        row("-Wa,* -Xassembler_", assembler_flags=as_given),
        row("-B+", assembler_flags=joined, linker_flags=joined),
        row("-l+ -L+ -T+", linker_flags=joined),
        row("-shared", linker_flags=as_given, shared=True),
        row(
            """-Wl,* -Xlinker_ -u_ -z_ -e_ -fuse-ld=* -static -static-pie -pie -no-pie -rdynamic
            -s -r -nostdlib -nostartfiles -nodefaultlibs -nolibc -static-libgcc -shared-libgcc""",
            linker_flags=as_given,
        ),
    ),
    topic(
        "honoured",
        "The hardening spec files of Debian and Fedora. Annobin's is named, and any other refused",
        row("-specs=*", linker_flags=_specs),
    ),
]


def conclude(fields: Fields) -> None:
    if maps := fields.get("prefix_maps"):
        # Where graftcc is installed is as much a trace of the build as where the sources are.
        spellings = (HEADERS, os.path.realpath(HEADERS))
        fields["prefix_maps"] = (*maps, *((folder, "graftcc/include") for folder in spellings))
