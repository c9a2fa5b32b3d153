"""The functions of the C library that are plain arithmetic.

Each is declared as an operation, with the meaning that the standard gives it. No graph holds one:
a call becomes what the rule makes of it, or stays a call.
"""

# ruff: noqa: F403, F405
from __future__ import annotations

from graftcc.ir import Op
from graftcc.ir.ops import FLOAT, WORD, a
from graftcc.ir.terms import make
from graftcc.rewrite.language import *
from graftcc.rewrite.rules import deferred

_without_sign = make("bits_to_float", make("float_to_bits", a, width) & maximum, width)
Abs = Op("abs", "pure", WORD, {"a": WORD}, meaning=choose(a < 0, -a, a), listed=False)
Fabs = Op("fabs", "pure", FLOAT, {"a": FLOAT}, meaning=_without_sign, listed=False)

#: By name: the mode that a function takes and gives, and what it computes. `sqrt` sets `errno` too.
OPERATIONS = {
    "abs": (I32, Abs),
    "labs": (I64, Abs),
    "llabs": (I64, Abs),
    "fabs": (F64, Fabs),
    "fabsf": (F32, Fabs),
    "sqrt": (F64, FSqrt),
    "sqrtf": (F32, FSqrt),
}


@deferred
def expansions() -> None:
    rule("expand_abs", Abs(x), Select(Cmp(x, 0, LESS), Neg(x), x))
    rule("expand_fabs", Fabs(x), FAbs(x))
