"""Rules that spell an operation out, for a machine that has no instruction for it."""

from __future__ import annotations

from typing import Any

from graftcc.ir.modes import I32, I64
from graftcc.ir.ops import Add, And, Bswap, Clz, Ctz, Mul, Neg, Not, Or, Popcount, Rotl, Shl, Shr
from graftcc.rewrite import collecting
from graftcc.rewrite.patterns import c, x, y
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

with collecting() as BIT_OPERATIONS:  # The counts of zeros leave a Popcount.
    rule("expand_rotl_by_constant", Rotl(x, c), Or(Shl(x, c), Shr(x, -c)))
    rule("expand_rotl", Rotl(x, y), Or(Shl(x, y), Shr(x, Neg(y))))
    rule("expand_ctz", Ctz(x), Popcount(And(Not(x), Add(x, -1))))
    for _mode in (I32, I64):
        _smeared: Any = x
        for _step in range(_mode.bits.bit_length() - 1):
            _smeared = Or(_smeared, Shr(_smeared, 1 << _step))
        rule(f"expand_clz_{_mode.bits}", Clz(x, mode=_mode), Popcount(Not(_smeared)))

        # Neighbours change places: bytes, then pairs of them, and last the two halves.
        _swapped: Any = x
        for _places in (8, 16)[: _mode.size // 4]:
            _low = _mode.mask // ((1 << _places) + 1)
            _up, _down = Shl(And(_swapped, _low), _places), And(Shr(_swapped, _places), _low)
            _swapped = Or(_up, _down)
        _swapped = Or(Shl(_swapped, _mode.bits // 2), Shr(_swapped, _mode.bits // 2))
        rule(f"expand_bswap_{_mode.bits}", Bswap(x, mode=_mode), _swapped)
