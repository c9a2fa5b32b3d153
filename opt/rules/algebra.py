"""Sums and products."""

# ruff: noqa: F403, F405
from __future__ import annotations

from graftcc.ir.terms import make
from graftcc.rewrite import collecting
from graftcc.rewrite.language import *

_count = c2 & (width - 1)
_sum, _product = named(z, Add(x, c1)), named(z, Mul(x, c1))
# In 64 bits the constant mostly ends up in an address, where adding it is free.
_may_split = used_once(z) | (width == 64)
_is_variable = ~is_a(y, Const)

_reciprocal = make("float_divide", 1.0, c, width)
_fraction = make("float_to_bits", c, width) & choose(width == 32, (1 << 23) - 1, (1 << 52) - 1)

with collecting() as RULES:
    rule("sub_constant", Sub(x, c), Add(x, -c))
    rule("sub_from_zero", Sub(0, x), Neg(x))
    rule("add_negation", Add(x, Neg(y)), Sub(x, y))
    rule("sub_negation", Sub(x, Neg(y)), Add(x, y))
    rule("negate_difference", Neg(named(z, Sub(x, y))), Sub(y, x), when=used_once(z))
    rule("add_to_complement", Add(Not(x), c), Sub(c - 1, x))
    rule("sub_own_sum", Sub(x, Add(x, y)), Neg(y))
    rule("sub_own_difference", Sub(x, Sub(x, y)), y)
    rule("sub_own_minuend", Sub(Sub(x, y), x), Neg(y))
    rule("sub_common_term", Sub(Add(x, y), Add(x, w)), Sub(y, w))

    rule("add_constant_last", Add(_sum, y), Add(Add(x, y), c1), when=_may_split & _is_variable)
    rule("sub_before_adding", Sub(_sum, y), Add(Sub(x, y), c1), when=used_once(z) & _is_variable)
    rule("sub_sum_from_constant", Sub(c2, Add(x, c1)), Sub(c2 - c1, x))
    rule("sub_sum", Sub(y, _sum), Add(Sub(y, x), -c1), when=used_once(z) & _is_variable)
    rule("add_to_constant_minuend", Add(named(z, Sub(c1, x)), c2), Sub(c1 + c2, x))
    rule("sub_twice_from_constants", Sub(c2, Sub(c1, x)), Add(x, c2 - c1))

    rule("mul_minus_one", Mul(x, -1), Neg(x))
    rule("mul_power_of_two", Mul(x, c), Shl(x, log2(c)), when=is_power_of_two(c))
    rule("mul_shifted", Mul(Shl(x, c2), c1), Mul(x, c1 << _count))
    rule("shift_product", Shl(_product, c2), Mul(x, c1 << _count), when=used_once(z))
    rule("add_once_more", Add(_product, x), Mul(x, c1 + 1), when=used_once(z))
    rule("add_multiples", Add(_product, Mul(x, c2)), Mul(x, c1 + c2), when=used_once(z))
    rule("mul_sum", Mul(_sum, c2), Add(Mul(x, c2), c1 * c2), when=_may_split & fits(c1 * c2, 31))
    rule(
        "shift_sum",
        Shl(_sum, c2),
        Add(Shl(x, c2), c1 << _count),
        when=(width == 64) & fits(c1 << _count, 31),
    )

    rule("float_negate_twice", FNeg(FNeg(x)), x)
    rule("float_magnitude_of_negation", FAbs(FNeg(x)), FAbs(x))
    rule("float_double", FMul(x, 2.0), FAdd(x, x))
    rule(
        "float_divide_by_power_of_two",
        FDiv(x, c),
        FMul(x, _reciprocal),
        when=(_fraction == 0) & (c >= 2.0**-100) & (c <= 2.0**100),
    )
