"""Division by constants, after Granlund and Montgomery, "Division by Invariant Integers using
Multiplication" (1994).

`EXPAND_DIVISIONS` runs late: by then it is known which dividends are never negative.
"""

# ruff: noqa: F403, F405
from __future__ import annotations

from graftcc.ir import Graph
from graftcc.ir.terms import Term, TermLike, as_term
from graftcc.opt.rules.facts import not_negative
from graftcc.rewrite import Context, collecting
from graftcc.rewrite.language import *
from graftcc.rewrite.rules import deferred
from graftcc.rewrite.strategies import OnAllMatches, Stage

_is_power, _is_other = (c > 1) & is_power_of_two(c), (c > 1) & ~is_power_of_two(c)
#: The logarithm of the divisor, rounded up.
_log = bit_length(c - 1)
_sign = Shrs(x, width - 1)
#: Added to a negative dividend, this makes a shift round toward zero.
_bias = Shr(_sign, width - _log)


def _magic(bits: TermLike) -> Term:
    """The divisor's reciprocal with so many bits after the point, rounded up."""
    return (as_term(1) << bits) // c + 1


def _is_exact(bits: Term, dividend_bits: Term) -> Term:
    """Whether the error of `_magic(bits)` is too small to show in any quotient."""
    return _magic(bits) * c - (1 << bits) <= 1 << (bits - dividend_bits)


with collecting() as RULES:
    rule("udiv_power_of_two", UDiv(x, c), Shr(x, log2(c)), when=is_power_of_two(c))
    rule("umod_power_of_two", UMod(x, c), And(x, c - 1), when=is_power_of_two(c))
    rule("div_without_sign", Div(x, c), UDiv(x, c), when=_is_power & not_negative(x))
    rule("mod_without_sign", Mod(x, c), UMod(x, c), when=_is_power & not_negative(x))
    rule("div_by_negative", Div(x, c), Neg(Div(x, -c)), when=(c < -1) & (c != minimum))
    rule("mod_by_negative", Mod(x, c), Mod(x, -c), when=(c < -1) & (c != minimum))
    rule(
        "is_multiple_of_power_of_two",
        Cmp(Mod(x, c), 0, r),
        Cmp(And(x, c - 1), 0, r),
        when=_is_power & ((r == EQUAL) | (r == NOT_EQUAL)),
    )


@deferred
def _remainders() -> None:
    rule("mod_power_of_two", Mod(x, c), Sub(And(Add(x, _bias), c - 1), _bias), when=_is_power)
    rule("mod_by_dividing", Mod(x, c), Sub(x, Mul(Div(x, c), c)), when=c > 1)
    rule("umod_by_dividing", UMod(x, c), Sub(x, Mul(UDiv(x, c), c)), when=c > 1)


@deferred
def _quotients() -> None:
    point = width + _log - 1
    # Shifting these out of divisor and dividend leaves room for the reciprocal's last bit.
    twos = trailing_zeros(c)

    rule("div_two", Div(x, 2), Shrs(Add(x, Shr(x, width - 1)), 1))
    rule("div_power_of_two", Div(x, c), Shrs(Add(x, _bias), _log), when=_is_power)

    # Up to 32 bits, the whole product fits in a register.
    rule(
        "div_by_wide_product",
        Div(x, c),
        Sub(Trunc(Shrs(Mul(Sext(x, mode=I64), _magic(point)), point)), _sign),
        when=_is_other,
    )
    rule(
        "udiv_by_wide_product",
        UDiv(x, c),
        Trunc(Shr(Mul(Zext(x, mode=I64), _magic(point)), point)),
        when=_is_other & _is_exact(point, width),
    )
    rule(
        "udiv_by_wide_fraction",
        UDiv(x, c),
        Trunc(UMulHigh(Zext(x, mode=I64), _magic(64))),
        when=_is_other,
    )

    rule(
        "div_by_short_product",
        Div(x, c),
        Sub(Shrs(MulHigh(x, _magic(point - 1)), _log - 2), _sign),
        when=_is_other & _is_exact(point - 1, width - 1),
    )
    rule(
        "div_by_product",
        Div(x, c),
        Sub(Shrs(Add(MulHigh(x, _magic(point)), x), _log - 1), _sign),
        when=_is_other,
    )
    rule(
        "udiv_by_short_product",
        UDiv(x, c),
        Shr(UMulHigh(x, _magic(point)), _log - 1),
        when=_is_other & _is_exact(point, width),
    )
    rule(
        "udiv_by_even",
        UDiv(x, c),
        Shr(UMulHigh(Shr(x, twos), _magic(point)), _log - 1 - twos),
        when=_is_other & (c & 1 == 0),
    )
    high = UMulHigh(x, _magic(point + 1))
    rule(
        "udiv_by_product",
        UDiv(x, c),
        Shr(Add(Shr(Sub(x, high), 1), high), _log - 1),
        when=_is_other,
    )


class _WhereDividing(OnAllMatches):
    """A program without a division does not pay for building these rules."""

    def run(self, graph: Graph, context: Context) -> bool:
        nodes = [
            node for block in graph.blocks for node in block.members if node.op.traps is not None
        ]
        return bool(nodes) and self.sweep_and_check(graph, nodes, context)


EXPAND_DIVISIONS = Stage(
    "expand_divisions", _WhereDividing(_remainders), _WhereDividing(_quotients)
)
