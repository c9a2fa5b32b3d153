"""Comparisons, and the Conds and Selects that ask them."""

# ruff: noqa: F403, F405
from __future__ import annotations

from graftcc.ir.terms import Term
from graftcc.opt.rules.facts import not_null
from graftcc.rewrite import collecting
from graftcc.rewrite.language import *


def _outcome(a: Term, b: Term) -> Term:
    return choose(holds(r, a, b), 1, 0)


_is_equality = (r == EQUAL) | (r == NOT_EQUAL)
_asks_if_set = (r == NOT_EQUAL) & (c == 0) | (r == EQUAL) & (c == 1)
_asks_if_clear = (r == EQUAL) & (c == 0) | (r == NOT_EQUAL) & (c == 1)
_test = named(z, either(Cmp(x, y), FCmp(x, y)))
_is_truth = possible_bits(w) == 1
#: Zero extension turns unsigned order into order of either kind. Equality has no sign.
_as_unsigned = choose(_is_equality, r, r | UNSIGNED)
_fits_unsigned = (c >= 0) & (c >> width_of(x) == 0)

with collecting() as RULES:
    rule("cmp_constant_right", Cmp(c, x, r), Cmp(x, c, mirrored(r)), when=~is_a(x, Const))
    rule(
        "equality_has_no_sign",
        Cmp(x, y, r),
        Cmp(x, y, r & TRUE),
        when=(r == UNSIGNED | EQUAL) | (r == UNSIGNED | NOT_EQUAL),
    )
    rule("above_zero", Cmp(x, 0, ABOVE), Cmp(x, 0, NOT_EQUAL))
    rule("not_above_zero", Cmp(x, 0, BELOW_EQUAL), Cmp(x, 0, EQUAL))
    rule("cond_compares", Cond(x), Cond(Cmp(x, 0, NOT_EQUAL)), when=~is_a(x, Cmp, FCmp, Const))

    rule("test_holds", Cmp(_test, c, r), z, when=_asks_if_set)
    rule("test_fails", Cmp(Cmp(x, y, s), c, r), Cmp(x, y, negated(s)), when=_asks_if_clear)
    rule(
        "float_test_fails",
        Cmp(FCmp(x, y, s), c, r),
        FCmp(x, y, float_negated(s)),
        when=_asks_if_clear,
    )
    rule("flip_test", Eor(Cmp(x, y, s), 1), Cmp(x, y, negated(s)))
    rule(
        "cmp_three_way",
        Cmp(Sub(Cmp(x, y, s), Cmp(x, y, s ^ NOT_EQUAL)), 0, r),
        Cmp(x, y, r | s & UNSIGNED),
        when=(s & TRUE == GREATER) & (r < UNSIGNED),
    )

    rule(
        "difference_is_zero",
        Cmp(named(z, either(Sub(x, y), Eor(x, y))), 0, r),
        Cmp(x, y, r),
        when=_is_equality & used_once(z),
    )
    rule(
        "sum_is_constant",
        Cmp(named(z, Add(x, c1)), c2, r),
        Cmp(x, c2 - c1, r),
        when=_is_equality & used_once(z),
    )
    rule("bit_is_set", Cmp(named(z, And(x, 1)), 1, r), Cmp(z, 0, negated(r)), when=_is_equality)
    rule("object_is_null", Cmp(x, 0, r), choose(r == EQUAL, 0, 1), when=_is_equality & not_null(x))

    rule("cmp_sexts", Cmp(Sext(x), Sext(y), r), Cmp(x, y, r), when=width_of(x) == 32)
    rule("cmp_zexts", Cmp(Zext(x), Zext(y), r), Cmp(x, y, _as_unsigned), when=width_of(x) == 32)
    rule("cmp_sext", Cmp(Sext(x), c, r), Cmp(x, c + 0, r), when=(width_of(x) == 32) & fits(c, 32))
    rule(
        "cmp_zext",
        Cmp(Zext(x), c, r),
        Cmp(x, c + 0, _as_unsigned),
        when=(width_of(x) == 32) & _fits_unsigned,
    )

    rule(
        "cmp_select",
        Cmp(Select(x, c1, c2), c, r),
        Select(x, _outcome(c1, c), _outcome(c2, c)),
    )
    rule("select_test", Select(_test, 1, 0), z)
    rule("select_negated_test", Select(z, 0, 1), Cmp(z, 0, EQUAL))
    rule("select_both_tests", Select(_test, w, 0), And(z, w), when=_is_truth)
    rule("select_either_test", Select(_test, 1, w), Or(z, w), when=_is_truth)
    rule("select_mask", Select(_test, -1, 0), Neg(z))
    rule("select_increment", Select(_test, Add(w, 1), w), Add(w, z))
    rule("select_decrement", Select(_test, Add(w, -1), w), Sub(w, z))
    rule("select_wide_increment", Select(_test, Add(w, 1), w), Add(w, Zext(z)))
    rule("select_neighbours", Select(_test, c1, c2), Add(z, c2), when=wrap(c1 - c2) == 1)
    rule("select_if_equal", Select(Cmp(x, y, EQUAL), x, y), y)
    rule("select_if_unequal", Select(Cmp(x, y, NOT_EQUAL), x, y), x)
    rule("select_addend", Select(z, Add(x, c1), Add(x, c2)), Add(x, Select(z, c1, c2)))
