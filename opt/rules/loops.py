"""Forms of an index that let part of it leave its loop, or join an address."""

# ruff: noqa: F403, F405
from __future__ import annotations

from graftcc.opt.rules.facts import is_exact, is_fixed, varies
from graftcc.rewrite import collecting
from graftcc.rewrite.language import *

_terms, _scaled = named(z, Add(x, y)), Variable("scaled")
_is_mixed = used_once(z) & is_fixed(w) & is_fixed(y) & varies(x)

# The left operand of each replacement does not change in the loop.
with collecting() as GATHERING:
    rule("gather_invariants", Add(_terms, w), Add(Add(w, y), x), when=_is_mixed)
    rule(
        "gather_scaled_invariants",
        Add(named(_scaled, Shl(_terms, c)), w),
        Add(Add(w, Shl(y, c)), Shl(x, c)),
        when=(width == 64) & used_once(_scaled) & _is_mixed,
    )

with collecting() as WIDENING:
    rule("widen_cmp", Cmp(x, y, r), Cmp(Sext(x, mode=I64), Sext(y), r))
    for _extend, _may in ((Sext, True), (Zext, signed_min(z) >= 0)):
        for _op, _right in ((Add, y), (Sub, y), (Mul, y), (Shl, c)):
            _is_count = (c >= 0) & (c < width) if _op is Shl else True
            rule(
                f"{_extend.name}_terms_of_{_op.name}".lower(),
                _extend(named(z, _op(x, _right))),
                _op(Sext(x), c + 0 if _op is Shl else Sext(y)),
                when=is_exact(z, _op, x, _right) & _may & _is_count,
                ordered=True,
            )
    rule("zext_of_natural", Zext(z), Sext(z), when=is_a(z, Phi) & (signed_min(z) >= 0))
