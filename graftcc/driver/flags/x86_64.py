"""The `-m` flags of x86-64."""

from graftcc.driver.flags.rows import row, topic

TOPICS = [
    topic(
        "without effect",
        "x86-64: extensions and tuning",
        row(
            """-m64* -march=* -mtune=* -msse* -mssse* -mavx* -mfma* -mbmi* -mpopcnt* -mlzcnt*
            -mmmx* -maes* -mpclmul* -mfpmath=sse* -momit-leaf* -mred-zone* -mcmodel=small*
            -mprefer-*"""
        ),
    ),
    topic(
        "refused", "x86-64: another ABI", row("-mno-red-zone -mno-sse -mno-sse2 -mno-fp-ret-in-387")
    ),
]
