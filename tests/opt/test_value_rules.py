"""The prover shows that the value rules are right. This shows that real C meets them."""

import pytest
from optimized import operations

PARAMETERS = "int a, int b, unsigned u, long l, unsigned long m, double d, unsigned char c"


@pytest.mark.parametrize(
    ("result", "expression", "expected"),
    [
        ("int", "(a + 3) + (b - 5) + 7", "Add Add"),
        ("int", "a - (a - b)", ""),
        ("int", "(a + b) - (a + 4)", "Add"),
        ("int", "a * 8", "Shl"),
        ("int", "a * 6 + a", "Mul"),
        ("long", "(l + 1) * 8 - 8", "Shl"),
        ("double", "d / 4", "FMul"),
        ("double", "d / 3", "FDiv"),
        ("double", "d + 0.0", "FAdd"),
        ("unsigned", "u << 7 | u >> 25", "Rotl"),
        ("unsigned", "u << a | u >> (32 - a)", "Rotl"),
        ("unsigned", "u >> (a & 31) | u << (-a & 31)", "Neg Rotl"),
        ("unsigned long", "m << a | m >> (64 - a)", "Rotl Sext"),
        ("unsigned", "u >> 24 & 255", "Shr"),
        ("unsigned", "u << 8 >> 8", "And"),
        ("int", "c >> 8", ""),
        ("int", "(int)((long)a + (long)b)", "Add"),
        ("int", "(long)a < (long)b", "Cmp"),
        ("int", "!!!(a < b)", "Cmp"),
        ("int", "a + 1 > a", "Add Cmp"),
        ("int", "(a > b) - (a < b) < 0", "Cmp"),
        ("int", "a < b ? 8 : 7", "Add Cmp"),
        ("int", "a % 8 == 0", "And Cmp"),
        ("unsigned", "u % 16", "And"),
        ("int", "a / 2", "Add Shr Shrs"),
        ("unsigned", "u / 10", "Mul Shr Trunc Zext"),
        ("unsigned long", "m / 1000000000", "Shr Shr UMulHigh"),
        ("int", "a / -1", "Div"),
        ("int", "a / 0", "Div"),
    ],
)
def test_expression(result, expression, expected):
    left = operations(f"{result} f({PARAMETERS}) {{ return {expression}; }}")
    assert " ".join(sorted(left.elements())) == expected
