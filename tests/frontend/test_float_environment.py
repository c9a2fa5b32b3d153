"""Under FENV_ACCESS, float operations happen where, and as often as, the source says."""

import pytest
from c_front import module_of, outcome_of
from commandline import needs

#: A statement, with `one`, `three`, `zero`, `huge` and `nan` at hand, and the flags that it raises.
RAISED = {
    "one / zero;": "FE_DIVBYZERO",
    "1.0 / 0.0;": "FE_DIVBYZERO",
    "(void)(int)huge;": "FE_INVALID",
    "sink = (float)1e300;": "FE_OVERFLOW | FE_INEXACT",
    "if (1.0 / 3 > 1) sink = 0;": "FE_INEXACT",
    "sink = one / zero; feclearexcept(FE_ALL_EXCEPT); sink = one / zero;": "FE_DIVBYZERO",
    "for (int i = 0; i < count; i++) if (zero != 0) sink = one / zero;": "0",
    "sink = huge < 1e9 ? (int)huge : -1;": "0",
    "sink = huge < 1e100 ? huge * huge : huge;": "0",
    "sink = (unsigned long)three;": "0",
    "sink = (unsigned long)(one * 0x1p63);": "0",
    "sink = (double)((unsigned long)count << 61);": "0",
    "sink = nan < one;": "FE_INVALID",
    "sink = nan == one || isless(nan, one) || isinf(nan) || isfinite(nan);": "0",
    "sqrt(three);": "FE_INEXACT",
}
#: Each is less when rounded down than when rounded up.
ROUNDED = [
    *("one / three", "1.0 / 3", "(float)0.1", "(float)16777217", "sqrt(three)", "rint(one / 2)"),
    *("copysign(1, zero - zero)", "copysign(1, zero + -0.0)", "(double)(-1UL - count)"),
]


@needs("cc")
@pytest.mark.parametrize("level", ["-O0", "-O2"])
def test_flags_and_rounding(level):
    checks = [
        f"feclearexcept(FE_ALL_EXCEPT); {statement}"
        f'if (fetestexcept(FE_ALL_EXCEPT) != ({flags})) puts("{statement}");'
        for statement, flags in RAISED.items()
    ]
    checks += [
        f"fesetround(FE_DOWNWARD); low = {value}; fesetround(FE_UPWARD); high = {value};"
        f'if (!(low < high)) puts("{value}");'
        for value in ROUNDED
    ]
    text = f"""#include <fenv.h>
    #include <math.h>
    #include <stdio.h>
    #define isinf __builtin_isinf
    #define isfinite __builtin_isfinite
    volatile double sink; volatile int count = 4;
    int main(void) {{
        double one = 1, three = 3, zero = 0, huge = 1e300, nan = NAN, low, high;
        {" ".join(checks)}
        puts("done");
    }}"""
    assert outcome_of(text, f"{level} -w -lm").stdout == "done\n"


def pinned(text, **dialect):
    graphs = module_of(text.replace("BODY", "return x / 3;"), **dialect).functions.values()
    return [g.symbol.name for g in graphs if any(n.op.name == "Store" for n in g.nodes())]


def test_the_pragma_holds_to_the_end_of_its_function_or_file():
    text = """double a(double x) { BODY }
    double b(double x) {
    #pragma STDC FENV_ACCESS ON
        BODY }
    double c(double x) { BODY }
    #pragma STDC FENV_ACCESS ON
    double d(double x) { BODY } double e(double x) { BODY }
    #pragma STDC FENV_ACCESS OFF
    double f(double x) { BODY }
    __attribute__((optimize("O2", "rounding-math"))) double g(double x) { BODY }"""
    assert pinned(text) == ["b", "d", "e", "g"]
    assert pinned(text, float_environment=True) == list("abcdefg")


def test_a_file_that_uses_the_environment_needs_no_pragma():
    text = "int fesetround(int); double a(double x) { BODY }"
    assert pinned(text) == []
    assert pinned(text + "void b(void) { fesetround(0); }") == ["a"]
