"""The optimizer, the interpreter and the prover all trust these bounds. Here they meet values."""

from itertools import product

import pytest

from graftcc.ir import ops
from graftcc.ir.analysis import intervals
from graftcc.ir.modes import I8
from graftcc.ir.terms import make

ENDS = (-9, -4, -1, 0, 1, 3, 8)
SMALL = [(low, high) for low in ENDS for high in ENDS if low <= high]
WIDTHS = [(1, 1), (2, 2), (3, 3), (4, 4), (2, 4)]
UNARY = ("negate", "invert", "bit_length", "bit_count")


def members(interval):
    return range(interval[0], interval[1] + 1)


@pytest.mark.parametrize("kind", intervals.PRIMITIVES)
def test_every_result_lies_in_the_interval(kind):
    second = [] if kind in UNARY else [WIDTHS if kind in ("wrap", "unsigned") else SMALL]
    for arguments in product(SMALL, *second):
        low, high = intervals.PRIMITIVES[kind](*arguments)
        for values in product(*map(members, arguments)):
            assert low <= make(kind, *values).value <= high, (arguments, values)


@pytest.mark.parametrize(
    ("op", "operands", "expected"),
    [
        (ops.Add, [(1, 127), (1, 1)], (2, 128)),
        (ops.Shr, [(-128, 127), (12, 12)], (0, 15)),
        (ops.Mod, [(-128, 127), (1, 10)], (-9, 9)),
        (ops.UDiv, [(-2, -1), (2, 2)], (127, 127)),
        (ops.Select, [(0, 1), (3, 4), (9, 9)], (3, 9)),
    ],
)
def test_an_operations_interval_follows_from_its_meaning(op, operands, expected):
    assert intervals.transfer(op, I8)(*operands) == expected
