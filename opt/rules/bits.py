"""Masks, shifts and rotations."""

# ruff: noqa: F403, F405
from __future__ import annotations

from collections.abc import Callable

from graftcc.ir.operation import Shape
from graftcc.ir.terms import Term
from graftcc.opt.rules.facts import not_negative
from graftcc.rewrite import collecting
from graftcc.rewrite.language import *
from graftcc.rewrite.rules import deferred

_last = width - 1
_count, _total = c & _last, (c1 & _last) + (c2 & _last)
_left, _right = Shl(x, c1), Shr(x, c2)
#: Counts that are minus `y`, modulo the width, given `_whole_turns`.
_rest = Sub(c, y)
_whole_turns = _count == 0

with collecting() as RULES:
    rule("eor_ones", Eor(x, -1), Not(x))
    rule("and_complement", And(x, Not(x)), 0)
    rule("and_absorbs", And(x, Or(x, y)), x)
    rule("or_absorbs", Or(x, And(x, y)), x)
    rule("and_of_complements", And(named(z, Not(x)), Not(y)), Not(Or(x, y)), when=used_once(z))
    rule("or_of_complements", Or(named(z, Not(x)), Not(y)), Not(And(x, y)), when=used_once(z))
    rule("or_of_masks", Or(And(x, c1), And(x, c2)), And(x, c1 | c2))
    rule(
        "choose_bits",
        either(Or(And(x, y), And(Not(x), w)), Eor(And(x, y), And(Not(x), w))),
        Eor(And(Eor(y, w), x), w),
    )
    rule(
        "factor_mask",
        Eor(named(z, And(x, y)), And(x, w)),
        And(Eor(y, w), x),
        when=used_once(z),
    )

    rule("mask_keeps_all", And(x, c), x, when=possible_bits(x) & ~c == 0)
    rule("mask_keeps_none", And(x, c), 0, when=possible_bits(x) & c == 0)
    rule("mask_keeps_set_bits", And(Or(x, c1), c2), c2, when=c1 & c2 == c2)
    rule("mask_drops_operand", And(Or(x, y), c), And(x, c), when=possible_bits(y) & c == 0)
    rule("shift_keeps_none", Shr(x, c), 0, when=unsigned(possible_bits(x)) >> _count == 0)
    rule(
        "shift_drops_operand",
        Shr(Or(x, y), c),
        Shr(x, c),
        when=unsigned(possible_bits(y)) >> _count == 0,
    )
    rule("shift_without_sign", Shrs(x, y), Shr(x, y), when=not_negative(x))

    rule("shift_left_twice", Shl(Shl(x, c1), c2), Shl(x, _total), when=_total < width)
    rule("shift_right_twice", Shr(Shr(x, c1), c2), Shr(x, _total), when=_total < width)
    rule("shift_signed_twice", Shrs(Shrs(x, c1), c2), Shrs(x, choose(_total < width, _total, -1)))
    rule("shift_up_and_down", Shr(Shl(x, c), c), And(x, unsigned(-1) >> _count))
    rule("shift_down_and_up", Shl(either(Shr(x, c), Shrs(x, c)), c), And(x, -1 << _count))

    for _shift in (Shl, Shr, Shrs, Rotl):
        _name, _covers = f"{_shift.name.lower()}_masks", _count == _last
        rule(f"{_name}_its_count", _shift(x, And(y, c)), _shift(x, y), when=_covers)
        rule(
            f"{_name}_its_narrow_count",
            _shift(x, either(Zext(And(y, c)), Sext(And(y, c)))),
            _shift(x, Zext(y)),
            when=_covers,
        )

    rule(
        "rotate_by_constant",
        either(Or(_left, _right), Eor(_left, _right), Add(_left, _right)),
        Rotl(x, c1),
        when=_total == width,
    )
    rule(
        "rotate",
        either(
            Or(Shl(x, z), Shr(x, Sub(c, z))),
            Or(Shl(x, named(z, _rest)), Shr(x, y)),
            *(Or(Shl(x, named(z, ext(y))), Shr(x, ext(_rest))) for ext in (Sext, Zext)),
            *(Or(Shl(x, named(z, ext(_rest))), Shr(x, ext(y))) for ext in (Sext, Zext)),
        ),
        Rotl(x, z),
        when=_whole_turns,
    )
    rule("rotate_left_by_negation", Or(Shl(x, y), Shr(x, Neg(y))), Rotl(x, y))
    rule("rotate_right_by_negation", Or(Shl(x, named(z, Neg(y))), Shr(x, y)), Rotl(x, z))


def _field(cut: Callable[[Shape], Shape], shift: Term, mask: Term) -> Shape:
    return cut(And(Shr(x, shift), mask))


@deferred
def fields() -> None:
    """Parts of one long value, maybe cut to a narrower mode. What they make up is one too."""
    for name, cut in (("field", lambda whole: whole), ("narrow_field", Trunc)):
        one, other = _field(cut, c1, c2), _field(cut, c1, c3)
        extended, moved = _field(cut, c1, unsigned(c2)), _field(cut, c1 - c, c2 << c)
        is_inside = (c >= 0) & (c < width) & (c <= c1) & (c1 < width_of(x))
        both = either(Or(one, other), Add(one, other))
        rule(f"extend_to_{name}", Zext(_field(Trunc, c1, c2)), extended)
        rule(f"shift_{name}", Shl(one, c), moved, when=is_inside)
        rule(f"join_{name}s", both, _field(cut, c1, c2 | c3), when=c2 & c3 == 0)
