"""The plain algebraic identities. None of them makes a node."""

# ruff: noqa: F403, F405
from __future__ import annotations

from graftcc.rewrite import collecting
from graftcc.rewrite.language import *

with collecting() as RULES:
    rule("add_zero", Add(x, 0), x)
    rule("sub_zero", Sub(x, 0), x)
    rule("sub_self", Sub(x, x), 0)
    rule("add_then_sub", Sub(Add(x, y), y), x)
    rule("sub_then_add", Add(Sub(x, y), y), x)
    rule("mul_zero", Mul(x, 0), 0)
    rule("mul_one", Mul(x, 1), x)
    rule("div_one", either(Div(x, 1), UDiv(x, 1)), x)
    rule("mod_one", either(Mod(x, 1), UMod(x, 1)), 0)
    rule("neg_twice", Neg(Neg(x)), x)

    rule("and_zero", And(x, 0), 0)
    rule("and_ones", And(x, -1), x)
    rule("and_self", And(x, x), x)
    rule("or_zero", Or(x, 0), x)
    rule("or_ones", Or(x, -1), -1)
    rule("or_self", Or(x, x), x)
    rule("eor_zero", Eor(x, 0), x)
    rule("eor_self", Eor(x, x), 0)
    rule("eor_twice", Eor(Eor(x, y), y), x)
    rule("not_twice", Not(Not(x)), x)

    _shifted = either(Shl(x, c), Shr(x, c), Shrs(x, c), Rotl(x, c))
    rule("shift_by_zero", _shifted, x, when=c & (width - 1) == 0)
    rule("shift_zero", either(Shl(0, x), Shr(0, x), Shrs(0, x), Rotl(0, x)), 0)

    rule("cmp_self", Cmp(x, x, r), choose(r & EQUAL != 0, 1, 0))
    rule("select_true", Select(c, x, y), x, when=c != 0)
    rule("select_false", Select(0, x, y), y)
    rule("select_same", Select(y, x, x), x)
