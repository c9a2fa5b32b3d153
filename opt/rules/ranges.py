"""What follows from the ranges that values lie in."""

# ruff: noqa: F403, F405
from __future__ import annotations

from graftcc.ir.operation import Shape
from graftcc.ir.terms import Term
from graftcc.opt.rules.facts import float_outcomes, outcomes
from graftcc.rewrite.language import *
from graftcc.rewrite.rules import deferred


def _decide(name: str, test: Shape, possible: Term) -> None:
    is_decided = (possible & r == 0) | (possible & ~r == 0)
    truth = choose(possible & r == 0, 0, 1)
    rule(f"decide_{name}", test, truth, when=is_decided)
    rule(f"decide_branch_on_{name}", Cond(test), Cond(truth), when=is_decided)


@deferred
def decisions() -> None:
    has_no_sign = (signed_min(x) >= 0) & (signed_min(y) >= 0)
    _decide("cmp", Cmp(x, y, r), outcomes(x, y, r))
    _decide("float_cmp", FCmp(x, y, r), float_outcomes(x, y))
    rule("div_of_naturals", Div(x, y), UDiv(x, y), when=has_no_sign)
    rule("mod_of_naturals", Mod(x, y), UMod(x, y), when=has_no_sign)


@deferred
def range_tests() -> None:
    """A run is the values from a first one on, which may wrap. `x` is in it if `x - first` is below
    its length. Whatever is so related to a constant makes one, unless that is all values."""
    lowest = choose(r & UNSIGNED != 0, 0, minimum)
    first = choose(r & NOT_EQUAL == LESS, lowest, choose(r & EQUAL != 0, c, c + 1))
    below = choose(r & LESS != 0, unsigned(c - lowest), 0)
    above = choose(r & GREATER != 0, unsigned(lowest + ~c), 0)
    length = below + choose(r & EQUAL != 0, 1, 0) + above

    bits, offset = width_of(x), Variable("offset", "constant")
    skipped, next_length = unsigned(-c, bits), unsigned(c2, bits)
    rest = unsigned(c1, bits) - skipped

    rule("test_run", Cmp(x, c, r), Cmp(Add(x, -first), length, BELOW), when=length >> width == 0)
    rule(
        "count_from_other_run",
        And(named(z, Cmp(named(y, Add(x, c)), c1, BELOW)), Cmp(Add(x, offset), c2, BELOW)),
        And(z, Cmp(Add(y, offset - c), c2, BELOW)),
        ordered=True,
    )
    # The second must begin inside the first, and not come round to it again.
    rule(
        "test_both_runs",
        And(Cmp(x, c1, BELOW), Cmp(named(z, Add(x, c)), c2, BELOW)),
        Cmp(z, choose(next_length < rest, next_length, rest), BELOW),
        when=(rest > 0) & (skipped + next_length <= 1 << bits),
        ordered=True,
    )
