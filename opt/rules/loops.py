"""Forms of an index that let part of it leave its loop, or join an address."""

# ruff: noqa: F403, F405
from __future__ import annotations

from graftcc.opt.rules.facts import is_exact, is_fixed, varies
from graftcc.rewrite.language import *
from graftcc.rewrite.rules import deferred


@deferred
def gathering() -> None:
    terms, scaled = named(z, Add(x, y)), Variable("scaled")
    is_mixed = used_once(z) & is_fixed(w) & is_fixed(y) & varies(x)

    # The left operand of each replacement does not change in the loop.
    rule("gather_invariants", Add(terms, w), Add(Add(w, y), x), when=is_mixed)
    rule(
        "gather_scaled_invariants",
        Add(named(scaled, Shl(terms, c)), w),
        Add(Add(w, Shl(y, c)), Shl(x, c)),
        when=(width == 64) & used_once(scaled) & is_mixed,
    )


@deferred
def widening() -> None:
    rule("widen_cmp", Cmp(x, y, r), Cmp(Sext(x, mode=I64), Sext(y), r))
    for extend, may in ((Sext, True), (Zext, signed_min(z) >= 0)):
        for op, right in ((Add, y), (Sub, y), (Mul, y), (Shl, c)):
            is_count = (c >= 0) & (c < width) if op is Shl else True
            rule(
                f"{extend.name}_terms_of_{op.name}".lower(),
                extend(named(z, op(x, right))),
                op(Sext(x), c + 0 if op is Shl else Sext(y)),
                when=is_exact(z, op, x, right) & may & is_count,
                ordered=True,
            )
    rule("zext_of_natural", Zext(z), Sext(z), when=is_a(z, Phi) & (signed_min(z) >= 0))
