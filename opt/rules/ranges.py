"""What follows from the ranges that values lie in."""

# ruff: noqa: F403, F405
from __future__ import annotations

from graftcc.ir.operation import Shape
from graftcc.ir.terms import Term
from graftcc.opt.rules.facts import float_outcomes, outcomes
from graftcc.rewrite import collecting
from graftcc.rewrite.language import *


def _decide(name: str, test: Shape, possible: Term) -> None:
    is_decided = (possible & r == 0) | (possible & ~r == 0)
    truth = choose(possible & r == 0, 0, 1)
    rule(f"decide_{name}", test, truth, when=is_decided)
    rule(f"decide_branch_on_{name}", Cond(test), Cond(truth), when=is_decided)


_has_no_sign = (signed_min(x) >= 0) & (signed_min(y) >= 0)

with collecting() as CONDITIONS:
    _decide("cmp", Cmp(x, y, r), outcomes(x, y, r))
    _decide("float_cmp", FCmp(x, y, r), float_outcomes(x, y))
    rule("div_of_naturals", Div(x, y), UDiv(x, y), when=_has_no_sign)
    rule("mod_of_naturals", Mod(x, y), UMod(x, y), when=_has_no_sign)


# A run is the values from a first one on, which may wrap. `x` is in it if `x - first` is below its
# length. Whatever is so related to a constant makes one, unless that is all values.
_lowest = choose(r & UNSIGNED != 0, 0, minimum)
_first = choose(r & NOT_EQUAL == LESS, _lowest, choose(r & EQUAL != 0, c, c + 1))
_below = choose(r & LESS != 0, unsigned(c - _lowest), 0)
_above = choose(r & GREATER != 0, unsigned(_lowest + ~c), 0)
_length = _below + choose(r & EQUAL != 0, 1, 0) + _above

_bits, _offset = width_of(x), Variable("offset", "constant")
_skipped, _next_length = unsigned(-c, _bits), unsigned(c2, _bits)
_rest = unsigned(c1, _bits) - _skipped

with collecting() as RANGE_TESTS:
    rule("test_run", Cmp(x, c, r), Cmp(Add(x, -_first), _length, BELOW), when=_length >> width == 0)
    rule(
        "count_from_other_run",
        And(named(z, Cmp(named(y, Add(x, c)), c1, BELOW)), Cmp(Add(x, _offset), c2, BELOW)),
        And(z, Cmp(Add(y, _offset - c), c2, BELOW)),
        ordered=True,
    )
    # The second must begin inside the first, and not come round to it again.
    rule(
        "test_both_runs",
        And(Cmp(x, c1, BELOW), Cmp(named(z, Add(x, c)), c2, BELOW)),
        Cmp(z, choose(_next_length < _rest, _next_length, _rest), BELOW),
        when=(_rest > 0) & (_skipped + _next_length <= 1 << _bits),
        ordered=True,
    )
