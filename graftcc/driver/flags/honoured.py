"""The flags that every compiling command honours, spelled as `cc` spells them."""

from __future__ import annotations

import re

from graftcc.driver.flags.rows import Given, as_given, choice, its_value, joined, row, switch, topic
from graftcc.errors import UsageError

_STANDARD = r"(c|gnu)(89|90|99|9x|11|1x|17|18|2x|23)|iso9899:(1990|199409|1999|2011|2017|2018)"

#: How old projects tell gcc 14 and clang 16 to let their habits pass.
_HABITS = """implicit implicit-int implicit-function-declaration int-conversion
    incompatible-pointer-types return-mismatch"""

#: What takes a function with a standard name for the C library's.
_LIBRARY_KNOWLEDGE = (
    "expand_library_calls",
    "expand_square_roots",
    "replace_fill_loops",
    "reuse_library_calls",
)


def _level(given: Given) -> int:
    if not given.value.isdecimal():
        raise UsageError(f"{given.words[0]} is not a level of optimization")
    return min(int(given.value), 2)


def _workers(given: Given) -> int:
    if not given.value.isdecimal() or int(given.value) < 1:
        raise UsageError(f"--workers needs a number from 1 up, not {given.value!r}")
    return int(given.value)


def _standard(given: Given) -> str:
    if not re.fullmatch(_STANDARD, given.value):
        raise UsageError(f"-std={given.value} is not a C standard that graftcc knows")
    # Every cc that knows C23 at all knows it by its working name.
    return given.value.replace("23", "2x")


TOPICS = [
    topic(
        "honoured",
        "graftcc's own",
        row("--rules+", rule_files=lambda given: (given.value,)),
        row("--without+", without=lambda given: tuple(given.value.split(","))),
        row("--verify", verify=True),
        row("--workers+", workers=_workers),
        row("--target=*", triple=its_value),
        row("-v", verbose=True),
    ),
    topic(
        "honoured",
        "Optimization",
        row("-O*", level=_level),
        row("-O -Og", level=1),
        row("-Os -Oz -Ofast", level=2),
    ),
    topic(
        "honoured",
        "The language",
        row("-std=* --std=*", std=_standard),
        row("-ansi", std="c89"),
        switch("-funsigned-char", "unsigned_char"),
        row("-fsigned-char", unsigned_char=False),
        row("-fno-signed-char", unsigned_char=True),
        switch("-fcommon", "common"),
        switch("-fgnu89-inline", "gnu89_inline"),
        row("-fpermissive", permissive=True),
        *(row(f"-Wno-{name} -Wno-error={name}", permissive=True) for name in _HABITS.split()),
        row("-pedantic-errors", pedantic_errors=True),
        choice("-fvisibility=", ("default", "hidden", "protected", "internal"), "visibility"),
        row("-fno-builtin*", builtins=False, without=_LIBRARY_KNOWLEDGE),
        row(
            "-ffreestanding",
            builtins=False,
            without=_LIBRARY_KNOWLEDGE,
            preprocessor_flags=as_given,
        ),
    ),
    topic(
        "honoured",
        "Code",
        row("-fPIC -fpic", pic=True),
        row("-fPIE -fpie -fno-PIC -fno-pic", pic=False),
        row("-g*", debug=True),
        row("-g0", debug=False),
    ),
    topic(
        "honoured",
        "Warnings",
        row("-w", warnings=False),
        switch("-Werror", "warnings_are_errors"),
    ),
    topic(
        "honoured",
        "The preprocessor",
        row(
            """-D+ -U+ -include+ -imacros+ -isystem+ -iquote+ -idirafter+ -trigraphs -H -undef
            -fhosted -Wp,* -Xpreprocessor_ -fmacro-prefix-map=* -ffile-prefix-map=*
            -finput-charset=*""",
            preprocessor_flags=as_given,
        ),
        row("-I+", preprocessor_flags=as_given, assembler_flags=as_given),
        row("-nostdinc", system_headers=False),
        row("--sysroot+", sysroot=its_value, linker_flags=lambda it: (f"--sysroot={it.value}",)),
    ),
    topic(
        "honoured",
        "The assembler and the linker",
        row("-Wa,* -Xassembler_", assembler_flags=as_given),
        row("-l+ -L+ -T+", linker_flags=joined),
        row("-B+", assembler_flags=joined, linker_flags=joined),
        row(
            """-Wl,* -Xlinker_ -u_ -z_ -e_ -fuse-ld=* -static -static-pie -pie -no-pie -rdynamic
            -s -r -nostdlib -nostartfiles -nodefaultlibs -nolibc -static-libgcc -shared-libgcc""",
            linker_flags=as_given,
        ),
        row("-shared", linker_flags=as_given, shared=True),
        row("-pthread", preprocessor_flags=("-D", "_REENTRANT"), linker_flags=as_given),
    ),
]
