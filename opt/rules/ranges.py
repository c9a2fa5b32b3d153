"""What follows from the ranges that values lie in."""

# ruff: noqa: F403, F405
from __future__ import annotations

from graftcc.ir.operation import Shape
from graftcc.ir.terms import Term
from graftcc.opt.rules.facts import float_outcomes, least, outcomes
from graftcc.rewrite import collecting
from graftcc.rewrite.language import *


def _decide(name: str, test: Shape, possible: Term) -> None:
    is_decided = (possible & r == 0) | (possible & ~r == 0)
    truth = choose(possible & r == 0, 0, 1)
    rule(f"decide_{name}", test, truth, when=is_decided)
    rule(f"decide_branch_on_{name}", Cond(test), Cond(truth), when=is_decided)


_has_no_sign = (least(x) >= 0) & (least(y) >= 0)

with collecting() as CONDITIONS:
    _decide("cmp", Cmp(x, y, r), outcomes(x, y, r))
    _decide("float_cmp", FCmp(x, y, r), float_outcomes(x, y))
    rule("div_of_naturals", Div(x, y), UDiv(x, y), when=_has_no_sign)
    rule("mod_of_naturals", Mod(x, y), UMod(x, y), when=_has_no_sign)


_bits = width_of(x)
_total = 1 << _bits


def _run(relation: Term, bound: Term) -> tuple[Term, Term]:
    """The values that are so related to `bound`: the first, and how many follow on, wrapping."""
    lowest = choose(relation & UNSIGNED != 0, 0, -_total >> 1)
    first = choose(
        relation & NOT_EQUAL == LESS, lowest, bound + choose(relation & EQUAL != 0, 0, 1)
    )
    count = choose(relation & LESS != 0, unsigned(bound - lowest, _bits), 0)
    count += choose(relation & GREATER != 0, unsigned(lowest + ~bound, _bits), 0)
    return first, count + choose(relation & EQUAL != 0, 1, 0)


(_first, _count), (_next, _next_count) = _run(r, c1), _run(s, c2)
#: The second run must begin inside the first, and not come round to it again.
_skipped = unsigned(_next - _first, _bits)
_shared = choose(_next_count < _count - _skipped, _next_count, _count - _skipped)

with collecting() as RANGE_TESTS:
    rule(
        "test_both_bounds",
        And(Cmp(x, c1, r), Cmp(x, c2, s)),
        Cmp(Add(x, -_next), _shared, BELOW),
        when=(_skipped < _count) & (_count < _total) & (_skipped + _next_count <= _total),
    )
