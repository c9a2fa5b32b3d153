"""Extensions, truncations and casts."""

# ruff: noqa: F403, F405
from __future__ import annotations

from graftcc.opt.rules.facts import not_negative
from graftcc.rewrite import collecting
from graftcc.rewrite.language import *

_wide_x, _wide_y = either(Sext(x), Zext(x)), either(Sext(y), Zext(y))

with collecting() as RULES:
    rule("sext_twice", Sext(Sext(x)), Sext(x))
    rule("extend_zext", either(Zext(Zext(x)), Sext(Zext(x))), Zext(x))
    rule("sext_without_sign", Sext(x), Zext(x), when=not_negative(x))
    rule("zext_restores", Zext(Trunc(x)), x, when=possible_bits(x) >> width == 0)
    rule("sext_restores", Sext(Trunc(x)), x, when=possible_bits(x) >> (width - 1) == 0)
    rule("mask_undoes_sext", And(Sext(x), 255), Zext(x), when=width_of(x) == 8)

    rule("trunc_twice", Trunc(Trunc(x)), Trunc(x))
    rule("trunc_undoes_extension", Trunc(_wide_x), x)
    rule("trunc_past_extension", Trunc(_wide_x), Trunc(x))
    rule("trunc_shortens_sext", Trunc(Sext(x)), Sext(x))
    rule("trunc_shortens_zext", Trunc(Zext(x)), Zext(x))
    rule("trunc_masks", Trunc(And(x, c)), Trunc(x), when=wrap(c, result_width) == -1)
    rule(
        "trunc_drops_operand",
        Trunc(Or(x, y)),
        Trunc(x),
        when=unsigned(possible_bits(y), result_width) == 0,
    )
    for _op in (Add, Sub, Mul, And, Or, Eor):
        rule(
            f"narrow_{_op.name.lower()}",
            Trunc(named(z, _op(_wide_x, _wide_y)), mode=I32),
            _op(x, y),
            when=used_once(z),
            ordered=True,
        )

    rule("convert_before_sext", IntToFloat(Sext(x)), IntToFloat(x))
    rule("bits_of_bits", FloatToBits(BitsToFloat(x)), x)
    rule("float_of_float", BitsToFloat(FloatToBits(x)), x)
