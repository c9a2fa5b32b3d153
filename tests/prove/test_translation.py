"""The solver must read every term as `Term.evaluate` does, or a proof is worth nothing."""

import math
from itertools import product

import pytest
import z3
from hypothesis import given, settings
from hypothesis import strategies as st

from graftcc.ir.arithmetic import bits_to_float, float_to_bits, round_float
from graftcc.ir.terms import PRIMITIVES, Term, as_term, bit_count, name, unsigned, wrap
from graftcc.prove import floats, integers
from graftcc.prove.translation import Translation, as_integer

a, b = name("a"), name("b")

BINARY = ["+", "-", "*", "//", "%", "&", "|", "^", "<<", ">>", "quotient", "remainder"]
COMPARISONS = ["==", "!=", "<", "<="]
UNARY = ["negate", "invert", "bit_length", "bit_count"]
LOGIC = ["and", "or", "not", "choose"]
SIZED = ["wrap", "unsigned", "reverse_bytes"]
FLOAT_BINARY = ["float_add", "float_subtract", "float_multiply", "float_divide"]
FLOAT_UNARY = ["float_negate", "float_absolute"]
FROM_FLOAT = ["float_root", "round_float", "float_to_integer", "float_to_bits"]
OF_NANS = ["as_float", "payload", "with_payload"]
TO_FLOAT = ["integer_to_float", "bits_to_float"]

FLOATS = [0.0, -0.0, 1.0, -1.5, 0.1, 1e-40, 3e38, 2.0**31, -(2.0**31), 2.0**63, math.inf, math.nan]
FLOATS += [-(2.0**31) - 0.5, -(2.0**31) - 1]


def term(kind, *arguments):
    """Unlike `make`, this folds nothing."""
    return Term(kind, tuple(map(as_term, arguments)))


def check(formula, size, points):
    """Translate once over unknowns of `size` bits; then put each point's values in their place."""
    translation, vectors = Translation(), z3.BitVecs("a b", size)
    is_float = isinstance(points[0][0], float)
    for label, vector in zip("ab", vectors, strict=True):
        translation.names[label] = (floats.from_bits if is_float else integers.from_vector)(vector)
    value = translation.value(formula)
    for point in points:
        bits = [float_to_bits(each, size) if is_float else each for each in point]
        pairs = [(v, z3.BitVecVal(each, size)) for v, each in zip(vectors, bits, strict=True)]
        expected = formula.evaluate(dict(zip("ab", point, strict=True)))

        def at_point(expression, pairs=pairs):
            return z3.simplify(z3.substitute(expression, *pairs))

        if isinstance(value, floats.Float):
            wanted = floats.constant(expected, value.size)
            assert wanted.literal == expected or expected != expected, (formula, point)
            assert z3.is_true(at_point(value.number == wanted.number)), (formula, point)
            bits = at_point(value.pattern)
            if expected != expected and z3.is_bv_value(bits):  # Or it may be any quiet NaN.
                assert bits.eq(wanted.pattern), (formula, point)
            continue
        number = as_integer(value)
        assert number.low <= expected <= number.high, (formula, point)
        for count in (3, number.size, number.size + 5):
            assert at_point(number.bits(count)).as_long() == expected % 2**count, (formula, point)


def integer_points(size):
    half = 1 << size - 1
    return list(product([0, 1, -1, 6, -7, half - 1, -half], repeat=2))


def test_every_primitive_is_tested_here():
    tested = BINARY + COMPARISONS + UNARY + LOGIC + SIZED + OF_NANS
    assert {*tested, *FLOAT_BINARY, *FLOAT_UNARY, *FROM_FLOAT, *TO_FLOAT} == set(PRIMITIVES)


@pytest.mark.parametrize("kind", BINARY + COMPARISONS + ["and", "or"])
def test_integer_operators_signed_and_unsigned(kind):
    check(term(kind, a, b), 64, integer_points(64))
    check(term(kind, unsigned(a, 8), unsigned(b, 8)), 8, integer_points(8))
    check(term(kind, unsigned(a, 8), b), 8, integer_points(8))


@pytest.mark.parametrize("kind", [*UNARY, "not"])
def test_unary_operators(kind):
    check(term(kind, a), 16, integer_points(16))


def test_a_test_for_one_bit():
    check(bit_count(a) == 1, 8, [(value, 0) for value in range(-128, 128)])


@pytest.mark.parametrize(("kind", "bits"), list(product(SIZED, (8, 16, 64))))
def test_changes_of_width(kind, bits):
    check(term(kind, a * 1234567 + b, bits), 16, integer_points(16))


@pytest.mark.parametrize("function", [wrap, unsigned])
def test_a_width_that_is_not_known(function):
    check(
        function(a, b % 257), 8, list(product([0, 5, -1, 127, -128], [0, 1, 3, 8, 100, -1, -128]))
    )


@pytest.mark.parametrize("size", [32, 64])
@pytest.mark.parametrize("kind", [*FLOAT_BINARY, *COMPARISONS, "+", "-", "*"])
def test_float_operators(kind, size):
    formula = term(kind, a, b, size) if kind in FLOAT_BINARY else term(kind, a, b)
    check(formula, size, list(product([round_float(each, size) for each in FLOATS], repeat=2)))


@pytest.mark.parametrize("size", [32, 64])
def test_float_conversions(size):
    points = [(round_float(each, size), 0.0) for each in FLOATS]
    formulas = [term(kind, a) for kind in (*FLOAT_UNARY, "negate")]
    formulas += [term(kind, a, to) for kind in FROM_FLOAT[:3] for to in (32, 64)]
    formulas += [term("float_to_bits", f, size) for f in (a, -a, term("float_absolute", a))]
    formulas += [term("choose", a, a, 0.1), a < 1, a * 1.0]
    for formula in formulas:
        check(formula, size, points)
    # Each of the last two is a hair above the middle of two singles.
    whole = [*integer_points(size), (2**24 + 1, 0), ((1 << size - 2) + (1 << size - 26) + 1, 0)]
    for to in (32, 64):
        check(term("integer_to_float", a, to), size, whole)
    check(term("bits_to_float", a, size), size, whole)
    check(term("float_to_integer", term("integer_to_float", wrap(a, 16), 32), 32), size, whole)


@pytest.mark.parametrize(("size", "to"), list(product((32, 64), repeat=2)))
def test_a_nan_keeps_its_sign_and_payload(size, to):
    infinity = float_to_bits(math.inf, size)
    patterns = [infinity + 1, infinity | 5 << size - 14, -1, -2 >> 1, infinity | 1 << size - 1]
    points = [(bits_to_float(bits, size), 1.5) for bits in patterns]
    check(term("float_to_bits", -a, size), size, points)
    for value in (a, -a, term("choose", a < b, b, a)):
        check(term("as_float", value, to), size, points)
        check(term("payload", value, to), size, points)
        check(term("with_payload", value, -6, size), size, points)


TERMS = st.recursive(
    st.sampled_from([a, b, a, b]) | st.integers(-300, 300).map(as_term),
    lambda inner: st.one_of(
        st.builds(term, st.sampled_from(BINARY + COMPARISONS + ["and", "or"]), inner, inner),
        st.builds(term, st.sampled_from([*UNARY, "not"]), inner),
        st.builds(term, st.sampled_from(SIZED[:2]), inner, st.integers(0, 20)),
        st.builds(term, st.just("choose"), inner, inner, inner),
    ),
    max_leaves=6,
)
BYTES = st.integers(-128, 127)


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(TERMS, st.lists(st.tuples(BYTES, BYTES), min_size=2, max_size=4))
def test_nested_terms_keep_their_ranges_and_values(formula, points):
    check(formula, 8, points)
