"""The `-m` flags of x86-64. Of its extensions, our code uses only `popcnt`."""

from __future__ import annotations

from graftcc.driver.flags.rows import Fields, Given, both_ways, choice, row, switch, topic

OTHER_NAMES = ("amd64",)

#: How the names of the processors begin that have `popcnt`, and those of the ones that lack it.
_WITH = """x86-64-v nehalem corei7 core-avx westmere sandybridge ivybridge haswell broadwell skylake
    cannonlake icelake rocketlake cascadelake tigerlake cooperlake sapphirerapids emeraldrapids
    graniterapids alderlake raptorlake meteorlake silvermont slm goldmont tremont knl knm amdfam10
    barcelona bdver btver znver"""
_WITHOUT = "x86-64 nocona core2 bonnell atom eden nano k8 opteron athlon64 athlon-fx"


def _has_popcnt(given: Given) -> bool:
    if given.value == "native":
        with open("/proc/cpuinfo") as processors:
            return "popcnt" in processors.read().split()
    if not given.value.startswith((*_WITH.split(), *_WITHOUT.split())):
        raise ValueError
    return given.value.startswith(tuple(_WITH.split()))


TOPICS = [
    topic(
        "honoured",
        "x86-64: whether `popcnt` may be used. `-mpopcnt` and `-mno-popcnt` outrank the others",
        switch("-mpopcnt", "popcnt"),
        row("-march=*", processor_has_popcnt=_has_popcnt),
        switch("-mabm", "abm"),
        row("-msse4 -msse4.2 -mavx -mavx2 -mavx512* -mavxvnni -mf16c -mfma -mfma4", sse4_2=True),
        row("-mno-sse3 -mno-ssse3 -mno-sse4 -mno-sse4.1 -mno-sse4.2", sse4_2=False),
    ),
    topic(
        "honoured",
        "x86-64: whether a function that calls nothing is spared the frame pointer",
        switch("-momit-leaf-frame-pointer", "omits_leaf_frame_pointer"),
    ),
    topic(
        "honoured",
        "x86-64: hardening",
        row("-fcf-protection", control_flow_protection="full"),
        choice("-fcf-protection=", ("full", "branch", "return", "none"), "control_flow_protection"),
    ),
    topic(
        "without effect",
        "x86-64: extensions that graftcc neither uses nor announces with a macro",
        row("-msse -msse2 -msse3 -mssse3 -msse4.1 -mno-avx* -mno-f16c -mno-fma -mno-fma4"),
        both_ways(
            """-m3dnow -madx -maes -mamx-* -mbmi -mbmi2 -mclflushopt -mclwb -mcrc32 -mcx16
            -mfsgsbase -mfxsr -mgfni -mhle -mlzcnt -mmmx -mmovbe -mpclmul -mprfchw -mrdrnd
            -mrdseed -mrtm -msahf -msha -msse4a -mtbm -mvaes -mvpclmulqdq -mxop -mxsave -mxsavec
            -mxsaveopt -mxsaves"""
        ),
    ),
    topic(
        "without effect",
        "x86-64: tuning, and what graftcc does anyway. It does not use the red zone",
        row(
            """-m64 -mcmodel=small -mtune=* -mprefer-* -mavx256-split-* -mfpmath=sse* -m80387
            -mtls-dialect=gnu -mtls-dialect=gnu2 -mno-ms-bitfields -mno-stackrealign -mno-fentry"""
        ),
        both_ways("-mred-zone -mvzeroupper -maccumulate-outgoing-args -mpush-args"),
    ),
    topic(
        "named",
        "x86-64: any other that begins so",
        row(
            """-m64* -maes* -mavx* -mbmi* -mcmodel=small* -mfma* -mlzcnt* -mmmx* -momit-leaf*
            -mpclmul* -mpopcnt* -mred-zone* -msse* -mssse*"""
        ),
    ),
    topic(
        "refused",
        "x86-64: another ABI",
        row("-m32 -mx32 -mabi=* -mno-sse -mno-sse2 -mno-fp-ret-in-387"),
    ),
]


def conclude(fields: Fields) -> None:
    if fields.get("popcnt", any(map(fields.get, ("processor_has_popcnt", "abm", "sse4_2")))):
        fields["features"] = ("popcnt",)
    if protection := fields.get("control_flow_protection"):
        bits = ("none", "branch", "return", "full").index(protection)
        fields["machine_macros"] = (("__CET__", bits),) if bits else ()
