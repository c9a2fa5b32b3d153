"""The `-m` flags of AArch64. Our code uses no extension of Armv8.0-A."""

from __future__ import annotations

from graftcc.driver.flags.rows import Fields, Given, as_given, both_ways, row, switch, topic
from graftcc.errors import UsageError

OTHER_NAMES = ("arm64",)


def _processor(given: Given) -> tuple[str, ...]:
    if not {"nofp", "nosimd"}.isdisjoint(given.value.split("+")):
        raise UsageError(f"{given.words[0]} is not supported: our code uses those registers")
    if given.flag == "-march=" and not given.value.startswith(("armv8", "armv9", "native")):
        raise ValueError
    return given.words


TOPICS = [
    topic(
        "honoured",
        "AArch64: the instructions that the assembler accepts",
        row("-march=* -mcpu=*", assembler_flags=_processor),
    ),
    topic(
        "honoured",
        "AArch64: landing pads, signed return addresses, or both",
        row("-mbranch-protection=none", control_flow_protection="none"),
        row("-mbranch-protection=bti", control_flow_protection="branch"),
        row("-mbranch-protection=pac-ret", control_flow_protection="return"),
        row(
            """-mbranch-protection=standard -mbranch-protection=pac-ret+bti
            -mbranch-protection=bti+pac-ret""",
            control_flow_protection="full",
        ),
    ),
    topic(
        "honoured",
        "AArch64: the linker's way around an erratum",
        row("-mfix-cortex-a53-843419 -mno-fix-cortex-a53-843419", linker_flags=as_given),
    ),
    topic(
        "honoured",
        "AArch64: whether a function that calls nothing is spared the frame pointer",
        switch("-momit-leaf-frame-pointer", "omits_leaf_frame_pointer"),
    ),
    topic(
        "without effect",
        "AArch64: tuning, and what graftcc does anyway",
        row(
            """-mabi=lp64 -mlittle-endian -mglibc -mcmodel=small -mcmodel=tiny -mtune=*
            -moverride=* -msve-vector-bits=* -mno-strict-align -mno-fix-cortex-a53-835769
            -mno-track-speculation -mharden-sls=none -msign-return-address=none
            -mstack-protector-guard=global -mtls-dialect=desc -mtls-size=12 -mtls-size=24
            -fcf-protection=none"""
        ),
        both_ways("-moutline-atomics -mpc-relative-literal-loads -mlow-precision-*"),
    ),
    topic(
        "named",
        "AArch64: promises that graftcc does not keep",
        row(
            """-mbranch-protection=* -msign-return-address=* -mharden-sls=* -mtrack-speculation
            -mfix-cortex-a53-835769 -mtls-dialect=* -mtls-size=*"""
        ),
    ),
    topic(
        "refused",
        "AArch64: another ABI, and code for where there is no operating system",
        row("-mabi=* -mbig-endian -mcmodel=large -mgeneral-regs-only -mstrict-align"),
    ),
]


def conclude(fields: Fields) -> None:
    fields.setdefault("omits_leaf_frame_pointer", True)
    protection = fields.get("control_flow_protection")
    macros = {"__ARM_FEATURE_BTI_DEFAULT": "branch", "__ARM_FEATURE_PAC_DEFAULT": "return"}
    fields["machine_macros"] = tuple(
        (name, 1) for name, part in macros.items() if protection in (part, "full")
    )
