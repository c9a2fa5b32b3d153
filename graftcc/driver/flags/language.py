"""The flags that decide what a C text means."""

from __future__ import annotations

import codecs
import contextlib
import re

from graftcc.driver.flags.rows import Fields, Given, as_given, choice, its_value, row, switch, topic
from graftcc.errors import UsageError

_STANDARD = r"(c|gnu)(89|90|99|9x|11|1x|17|18|2x|23)|iso9899:(1990|199409|1999|2011|2017|2018)"


def _standard(given: Given) -> str:
    if not re.fullmatch(_STANDARD, given.value):
        raise UsageError(f"-std={given.value} is not a C standard that graftcc knows")
    # Every cc that knows C23 at all knows it by its working name.
    return given.value.replace("23", "2x")


def _execution_charset(given: Given) -> str:
    with contextlib.suppress(LookupError, ValueError):
        if "a".encode(given.value) == b"a":
            return codecs.lookup(given.value).name
    raise UsageError(
        f"{given.words[0]}: graftcc knows no character set of that name that extends ASCII"
    )


def _input_charset(given: Given) -> str | None:
    """The forms of Unicode are told apart by content, file by file."""
    return None if re.match(r"(?i)utf-?(8|16|32)|ucs-?[24]", given.value) else given.value


TOPICS = [
    topic(
        "honoured",
        "The dialect",
        row("-std=* --std=*", std=_standard),
        row("-ansi", std="c89"),
        switch("-funsigned-char", "unsigned_char", opposite="-fsigned-char"),
        switch("-fsigned-bitfields", "signed_bit_fields", opposite="-funsigned-bitfields"),
        switch("-fasm", "asm_keywords"),
        switch("-fdollars-in-identifiers", "dollars"),
        switch("-fgnu89-inline", "gnu89_inline"),
        switch("-fpermissive", "permissive"),
    ),
    topic(
        "honoured",
        "Linkage",
        switch("-fcommon", "common"),
        choice("-fvisibility=", ("default", "hidden", "protected", "internal"), "visibility"),
    ),
    topic(
        "honoured",
        "Which names are the C library's",
        switch("-fbuiltin", "builtins"),
        row("-fno-builtin-*", not_builtin=lambda given: (given.value,)),
        row("-fhosted -fno-freestanding", hosted=True, builtins=True),
        row("-ffreestanding -fno-hosted", hosted=False, builtins=False),
    ),
    topic(
        "honoured",
        "Any of the three acts as `#pragma STDC FENV_ACCESS ON`",
        switch("-frounding-math", "rounding_math"),
        switch("-ftrapping-math", "trapping_math"),
        switch("-fsignaling-nans", "signaling_nans"),
    ),
    topic(
        "honoured", "[Cleanups while unwinding](language.md)", switch("-fexceptions", "exceptions")
    ),
    topic(
        "honoured",
        "Character sets",
        row("-finput-charset=*", input_charset=_input_charset),
        row("-fexec-charset=*", execution_charset=_execution_charset, preprocessor_flags=as_given),
    ),
    topic(
        "honoured",
        "The preprocessor; `-I` serves the assembler too",
        row("-I+", preprocessor_flags=as_given, assembler_flags=as_given),
        row(
            """-D+ -U+ -include+ -imacros+ -isystem+ -iquote+ -idirafter+ -trigraphs -H -Wp,*
            -Xpreprocessor_""",
            preprocessor_flags=as_given,
        ),
        row("-undef", predefines=False),
        row("-nostdinc", system_headers=False),
        row("--sysroot+", sysroot=its_value, linker_flags=lambda it: (f"--sysroot={it.value}",)),
        row("-pthread", preprocessor_flags=("-D", "_REENTRANT"), linker_flags=as_given),
    ),
]


def conclude(fields: Fields) -> None:
    kin = ("rounding_math", "trapping_math", "signaling_nans")
    fields["float_environment"] = any(map(fields.get, kin))
    fields["not_builtin"] = frozenset(fields.get("not_builtin", ()))
    fields["optimizing"] = fields["level"] > 0
