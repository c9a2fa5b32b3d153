"""Folding at the edge values of every width, against an oracle that shares no code with it."""

import ctypes
import math
import operator
import struct
from fractions import Fraction

import pytest
from graphs import returned
from hypothesis import given, settings
from hypothesis import strategies as st

from graftcc import opt
from graftcc.ir import Signature, Symbol, ops
from graftcc.ir.builder import Builder
from graftcc.ir.modes import F32, F64, FLOATS, I32, I64, INTEGERS
from graftcc.opt.rules import folding
from graftcc.rewrite import Context

quick = settings(max_examples=25, deadline=None, derandomize=True, database=None)
SIGNED = {8: ctypes.c_int8, 16: ctypes.c_int16, 32: ctypes.c_int32, 64: ctypes.c_int64}


def folded(op, result, operands, *attributes):
    """The constant that `op` on (mode, value) pairs folds to, or None."""
    build = Builder(Symbol("f"), Signature((), (result,)))
    constants = [build.graph.constant(mode, value) for mode, value in operands]
    build.leave([build.node(op, result, constants, *attributes)])
    graph = build.finish()
    opt.fold().run(graph, Context())
    return returned(graph).attributes[0] if returned(graph).op is ops.Const else None


def edges(bits):
    least = -(2 ** (bits - 1))
    return [least, least + 1, -bits, -2, -1, 0, 1, 2, bits - 1, bits, bits + 1, -least - 1]


def digits(value, bits):
    return format(value % 2**bits, f"0{bits}b")


def divided(a, b, bits):
    return None if b == 0 or Fraction(a, b) == 2 ** (bits - 1) else math.trunc(Fraction(a, b))


def shifted(move):
    return lambda a, b, bits: int(move(digits(a, bits), b % bits, bits), 2)


def unsigned(compute):
    return lambda a, b, bits: compute(a % 2**bits, b % 2**bits, bits)


BINARY = {
    ops.Add: lambda a, b, bits: a + b,
    ops.Sub: lambda a, b, bits: a - b,
    ops.Mul: lambda a, b, bits: a * b,
    ops.MulHigh: lambda a, b, bits: int(digits(a * b, 2 * bits)[:bits], 2),
    ops.UMulHigh: unsigned(lambda a, b, bits: int(digits(a * b, 2 * bits)[:bits], 2)),
    ops.Div: divided,
    ops.Mod: lambda a, b, bits: None if (q := divided(a, b, bits)) is None else a - q * b,
    ops.UDiv: unsigned(lambda a, b, bits: a // b if b else None),
    ops.UMod: unsigned(lambda a, b, bits: a % b if b else None),
    ops.And: lambda a, b, bits: a & b,
    ops.Or: lambda a, b, bits: a | b,
    ops.Eor: lambda a, b, bits: a ^ b,
    ops.Shl: shifted(lambda text, count, bits: text[count:] + "0" * count),
    ops.Shr: shifted(lambda text, count, bits: ("0" * count + text)[:bits]),
    ops.Shrs: shifted(lambda text, count, bits: (text[0] * count + text)[:bits]),
    ops.Rotl: shifted(lambda text, count, bits: text[count:] + text[:count]),
}
UNARY = {
    ops.Not: lambda a, bits: -1 - a,
    ops.Neg: lambda a, bits: -a,
    ops.Clz: lambda a, bits: bits - len(digits(a, bits).lstrip("0")),
    ops.Ctz: lambda a, bits: bits - len(digits(a, bits).rstrip("0")),
    ops.Popcount: lambda a, bits: digits(a, bits).count("1"),
    ops.Bswap: lambda a, bits: int(bytes.fromhex(f"{a % 2**bits:0{bits // 4}x}")[::-1].hex(), 16),
}
RELATIONS = [
    lambda a, b: False,
    *(operator.gt, operator.eq, operator.ge, operator.lt),
    lambda a, b: a < b or a > b,
    operator.le,
    lambda a, b: a <= b or a > b,
]


def check_integers(mode, a, b):
    bits, pair = mode.bits, [(mode, a), (mode, b)]
    for op, oracle in BINARY.items():
        exact = oracle(a, b, bits)
        assert folded(op, mode, pair) == (None if exact is None else SIGNED[bits](exact).value), op
    for relation, holds in enumerate(RELATIONS):
        assert folded(ops.Cmp, I32, pair, relation) == holds(a, b)
        assert folded(ops.Cmp, I32, pair, relation + 8) == holds(a % 2**bits, b % 2**bits)


@pytest.mark.parametrize("mode", INTEGERS)
def test_every_pair_of_edge_values(mode):
    for a in edges(mode.bits):
        for b in edges(mode.bits):
            check_integers(mode, a, b)


def integers(mode):
    half = 2 ** (mode.bits - 1)
    return st.sampled_from(edges(mode.bits)) | st.integers(-half, half - 1)


@pytest.mark.parametrize("mode", INTEGERS)
@quick
@given(st.data())
def test_integers(mode, data):
    a, bits = data.draw(integers(mode)), mode.bits
    check_integers(mode, a, data.draw(integers(mode)))
    for op, oracle in UNARY.items():
        if mode in op.result.modes:
            assert folded(op, mode, [(mode, a)]) == SIGNED[bits](oracle(a, bits)).value, op
    for other in INTEGERS:
        if other.bits > bits:
            assert folded(ops.Sext, other, [(mode, a)]) == a
            assert folded(ops.Zext, other, [(mode, a)]) == int(digits(a, bits), 2)
        elif other.bits < bits:
            assert folded(ops.Trunc, other, [(mode, a)]) == SIGNED[other.bits](a).value


def nearest(exact, mode):
    """Round a fraction to the nearest float of the mode, ties to even, in exact arithmetic."""
    precision, least, greatest = (24, -149, 128) if mode is F32 else (53, -1074, 1024)
    exponent = abs(exact.numerator).bit_length() - exact.denominator.bit_length()
    exponent += abs(exact) >= Fraction(2) ** exponent
    unit = Fraction(2) ** max(exponent - precision, least)
    rounded = abs(round(exact / unit) * unit)
    return (math.inf if rounded >= 2**greatest else float(rounded)) * (-1 if exact < 0 else 1)


def floats(mode):
    return st.floats(width=mode.bits, allow_nan=False, allow_infinity=False)


ARITHMETIC = {
    ops.FAdd: operator.add,
    ops.FSub: operator.sub,
    ops.FMul: operator.mul,
    ops.FDiv: operator.truediv,
}


@pytest.mark.parametrize("mode", FLOATS)
@settings(quick, max_examples=100)
@given(st.data())
def test_finite_floats(mode, data):
    a, b = data.draw(floats(mode)), data.draw(floats(mode).filter(bool))
    for op, exact in ARITHMETIC.items():
        expected = nearest(exact(Fraction(a), Fraction(b)), mode)
        assert folded(op, mode, [(mode, a), (mode, b)]) == expected, op
    other = F32 if mode is F64 else F64
    assert folded(ops.FConv, other, [(mode, a)]) == nearest(Fraction(a), other)
    for word in (I32, I64):
        number, half = data.draw(integers(word)), 2 ** (word.bits - 1)
        assert folded(ops.IntToFloat, mode, [(word, number)]) == nearest(Fraction(number), mode)
        whole = math.trunc(a) if -half <= math.trunc(a) < half else None
        assert folded(ops.FloatToInt, word, [(mode, a)]) == whole
    word, letters = (I32, "fi") if mode is F32 else (I64, "dq")
    [bits] = struct.unpack(letters[1], struct.pack(letters[0], a))
    assert folded(ops.FloatToBits, word, [(mode, a)]) == bits
    assert repr(folded(ops.BitsToFloat, mode, [(word, bits)])) == repr(a)


@pytest.mark.parametrize("mode", FLOATS)
@pytest.mark.parametrize(
    ("op", "operands", "expected"),
    [
        (ops.FAdd, (-0.0, -0.0), -0.0),
        (ops.FAdd, (-0.0, 0.0), 0.0),
        (ops.FMul, (-1.0, 0.0), -0.0),
        (ops.FDiv, (1.0, -0.0), -math.inf),
        (ops.FNeg, (0.0,), -0.0),
        (ops.FAbs, (-0.0,), 0.0),
        (ops.FSqrt, (-0.0,), -0.0),
        (ops.FSqrt, (6.25,), 2.5),
        (ops.FSqrt, (-1.0,), None),
        (ops.FDiv, (0.0, 0.0), None),
        (ops.FSub, (math.inf, math.inf), None),
    ],
)
def test_zeros_keep_their_sign_and_no_nan_is_made_up(mode, op, operands, expected):
    assert repr(folded(op, mode, [(mode, value) for value in operands])) == repr(expected)


@pytest.mark.parametrize("mode", FLOATS)
def test_float_comparisons(mode):
    values = (-math.inf, -0.0, 0.0, 1.5, math.nan)
    for pair in ([(mode, a), (mode, b)] for a in values for b in values):
        (_, a), (_, b) = pair
        for relation, holds in enumerate(RELATIONS):
            assert folded(ops.FCmp, I32, pair, relation) == holds(a, b)
            unordered = math.isnan(a) or math.isnan(b)
            assert folded(ops.FCmp, I32, pair, relation + 8) == (holds(a, b) or unordered)


def test_an_integer_is_rounded_only_once_on_its_way_to_a_float():
    number = 2**60 + 2**36 + 1
    assert folded(ops.IntToFloat, F32, [(I64, number)]) == 2.0**60 + 2.0**37


def test_floats_are_never_reassociated():
    roots = {rule.pattern.op for rule in folding.RULES if rule.name.startswith("reassociate")}
    assert roots == {ops.Add, ops.Mul, ops.And, ops.Or, ops.Eor}
