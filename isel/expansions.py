"""Rules that spell an operation out, for a machine that has no instruction for it."""

from __future__ import annotations

from graftcc.ir.modes import I32, I64
from graftcc.ir.ops import Add, And, Mul, Popcount, Shr
from graftcc.rewrite import collecting
from graftcc.rewrite.patterns import x
from graftcc.rewrite.rules import rule

with collecting() as POPCOUNT:
    # The count of each pair of bits, of each four and of each byte; a product adds up the bytes.
    # A subtraction could count the pairs with one mask less, but takes the solver far longer.
    for _mode in (I32, I64):
        _ones = _mode.mask // 0xFF
        _pairs = Add(And(x, 0x55 * _ones), And(Shr(x, 1), 0x55 * _ones))
        _fours = Add(And(_pairs, 0x33 * _ones), And(Shr(_pairs, 2), 0x33 * _ones))
        _bytes = And(Add(_fours, Shr(_fours, 4)), 0x0F * _ones)
        rule(
            f"expand_popcount_{_mode.bits}",
            Popcount(x, mode=_mode),
            Shr(Mul(_bytes, _ones), _mode.bits - 8),
        )
