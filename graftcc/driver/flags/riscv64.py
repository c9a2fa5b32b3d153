"""The `-m` flags of RISC-V. Our code needs RV64G, and the assembler compresses it if it may."""

from __future__ import annotations

import re

from graftcc.driver.flags.rows import Fields, Given, both_ways, row, switch, topic
from graftcc.errors import UsageError

OTHER_NAMES = ("riscv64", "riscv64gc")


def _extensions(given: Given) -> tuple[str, ...]:
    """Those named by one letter come first, each perhaps with its version, as in `i2p1_m`."""
    letters = re.sub(r"\d+(p\d+)?|[sxz].*", "", given.value.removeprefix("rv64"))
    if not given.value.startswith("rv64") or not set("imafd") <= set(letters.replace("g", "imafd")):
        raise UsageError(f"{given.words[0]} is not supported: our code needs rv64g")
    return given.words


TOPICS = [
    topic(
        "honoured",
        "RISC-V: the instructions that the assembler accepts and makes, which must include `rv64g`",
        row("-march=*", assembler_flags=_extensions),
    ),
    topic(
        "honoured",
        "RISC-V: whether the linker may shorten instruction sequences",
        row("-mrelax -mno-relax", assembler_flags=lambda it: (f"-Wa,{it.flag}",)),
    ),
    topic(
        "honoured",
        "RISC-V: whether a function that calls nothing is spared the frame pointer",
        switch("-momit-leaf-frame-pointer", "omits_leaf_frame_pointer"),
    ),
    topic(
        "without effect",
        "RISC-V: tuning, and what graftcc does anyway",
        row(
            """-mabi=lp64d -mlittle-endian -mglibc -mcmodel=medlow -mcmodel=medany -mtune=* -mcpu=*
            -mbranch-cost=* -malign-data=* -msmall-data-limit=* -misa-spec=* -mdiv -mfdiv -mplt
            -mno-strict-align -mstack-protector-guard=global -mtls-dialect=trad
            -mpreferred-stack-boundary=4 -fcf-protection=none"""
        ),
        both_ways("-mexplicit-relocs -msave-restore -mshorten-memrefs -mriscv-attribute"),
    ),
    topic("named", "RISC-V: promises that graftcc does not keep", row("-mtls-dialect=*")),
    topic(
        "refused",
        "RISC-V: another ABI, and code for a lesser processor",
        row("-mabi=* -mbig-endian -mcmodel=large -mstrict-align -mno-div -mno-fdiv"),
    ),
]


def conclude(fields: Fields) -> None:
    """No flag here bears on another."""
