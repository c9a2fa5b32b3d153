"""Wrong rules that a prover is apt to pass, by kind, and the right rules that lie next to them."""

import pytest
from commandline import graftcc, write

from graftcc.prove import EFFORT, prove
from graftcc.rewrite import RuleError, load_rules

NESTED = "UMod(UMod(x, c1), c2, mode=I32), UMod(x, c2), when=(c1 > 0) & (c2 > 0) & "
BY_SEVEN = "UDiv(x, 7, mode=I32), Trunc(UMulHigh(Zext(x, mode=I64), 2**64 // 7 + 1))"
SYMBOLS = "SymConst(r, mode=I64), SymConst(s)"

NAMES = {
    "Sub(x, Const(x)), 0": "refused",
    "Cmp(y, z, y), 0": "refused",
    "Sub(Variable('k'), Variable('k', 'constant')), 0": "refused",
    "Add(named(c, Cmp(x, y)), 0), c": "refused",
    "Cmp(x, y, LESS, relation=EQUAL), Cmp(y, x, GREATER)": "refused",
    "Add(x, y), Neg(Neg(Variable('root')))": "refused",
    "Cmp(Cmp(x, y, attribute('relation')), 0), Cmp(x, y, NOT_EQUAL), "
    "when=attribute('relation') == EQUAL": "refuted",
    "Load(memory, Add(x, Const(attribute('volatile')))), Load(memory, x), "
    "when=attribute('volatile') >> 1 == 0": "refuted",
    "Cmp(x, y, attribute('width')), Cmp(x, y, 8), when=width == 8": "refuted",
    "Add(x, Variable('result_width', 'constant')), Add(x, result_width)": "refuted",
    "Sub(Neg(x), Variable('%0')), 0": "refuted",
    "Add(x, Variable('users(x)', 'constant')), x, when=users(x) == 0": "refuted",
    "Sub(Variable('k'), Variable('k')), 0": "proved",
    "Sub(Variable('root'), 0), Variable('root'), when=used_once(root)": "proved",
    "Sub(x, named(y, x)), 0": "proved",
    "Add(y, Const(x)), Sub(y, Const(-x))": "proved",
    "Sub(Add(x, Const(c)), c), x": "proved",
    "Sub(Variable('width'), 0), Variable('width'), when=width > 8": "proved",
}
ZEROS_AND_NANS = {
    "FAdd(x, Const(-0.0)), x": "refuted",
    "FAbs(x), Select(FCmp(x, 0.0, LESS_EQUAL), FSub(0.0, x), x)": "refuted",
    "BitsToFloat(Or(x, 0x7FF8 << 48, mode=I64)), float('nan')": "refuted",
    "FNeg(x), FSub(-0.0, x)": "refuted",
    "FMul(x, -1.0), FNeg(x)": "refuted",
    "FConv(FConv(x, mode=F64)), x": "refuted",
    "FAbs(FMul(x, x)), FMul(x, x)": "refuted",
    "FNeg(FMul(x, y)), FMul(FNeg(x), y)": "refuted",
    "FNeg(c), c, when=is_nan(c)": "refuted",
    "FDiv(0.0, 0.0), float('nan')": "refuted",
    "Select(FCmp(x, x, UNORDERED), float('nan'), x), x": "refuted",
    "FloatToInt(c), -1 << result_width - 1, when=c > 1e30": "refuted",
    "FloatToInt(c), 0, when=is_nan(c)": "refuted",
    "FMul(c, -0.0), -choose(c == 1234.5, 0, 0.5), when=c == 1234.5": "unknown",
    "FNeg(Const(-0.0)), 0.0": "proved",
    "Select(x, Const(r), Const(r)), Const(r)": "proved",
    "FNeg(c), -c": "proved",
    "FSub(x, 0.0), FAdd(x, -0.0)": "proved",
    "Store(memory, y, FMul(x, 2.0, mode=F32)), Store(memory, y, FAdd(x, x))": "proved",
    "Sub(FloatToInt(FNeg(FNeg(x))), FloatToInt(x)), 0": "proved",
}
ADDRESSES = {
    f"Cmp({SYMBOLS}, EQUAL), 0, when=r != s": "refuted",
    f"Cmp(Sub({SYMBOLS}), 0, NOT_EQUAL), 1, when=~(r == s)": "refuted",
    f"Cmp({SYMBOLS}, EQUAL), choose(r == s, 1, 0)": "refuted",
    "Cmp(SymConst(s), 0, EQUAL), 0, when=s != 0": "refuted",
    "Add(SymConst(s), c), Add(c, c), when=s == c": "refuted",
    "Load(memory, Sext(x)), Load(memory, x)": "refuted",
    f"Cmp({SYMBOLS}, BELOW), 1, when=r < s": "refused",
    "Add(SymConst(s), c), SymConst(s + c)": "refused",
    "Add(SymConst(s), 0), Const(s)": "refused",
    f"Sub({SYMBOLS}), 0, when=r == s": "proved",
    f"Select(c, {SYMBOLS}), SymConst(choose(c != 0, r, s))": "proved",
}
DEAD = {
    "Store(memory, x, y), Store(memory, x, Eor(y, y)), "
    "when=(width_of(memory) == 32) & ~is_a(y, Const, Eor)": "refuted",
    "Load(memory, x), Load(memory, Not(x)), when=width_of(memory) > 0": "refuted",
    "Store(memory, x, c), Store(memory, x, Const(width_of(memory), mode=c)), "
    "when=c == 0": "refuted",
    "Add(x, c), x, when=(wrap(c, 0) != 0) | (c == 1)": "refuted",
    "Add(x, Variable('width', 'constant')), x, when=Variable('width', 'constant') == 5": "refuted",
    "Add(x, c), x, when=choose(c == 2, 1, c > 9) & (c != 2) & (c < 9)": "dead",
    "Add(x, c), x, when=wrap(c, 0) != 0": "dead",
    "Add(x, Const(255), mode=I8), x": "dead",
}
RARE = {
    NESTED + "((c1 % c2 == 0) | (c1 == 1000000) & (c2 == 3600))": "refuted",
    NESTED + "((c1 % c2 == 0) | (c1 > 999999) & (c1 < 1000001) & (c2 == 86400))": "refuted",
    NESTED + "~((c1 % c2 != 0) & ((c1 * 3 + 1 != 37037035) | (c2 ^ 1234 != 4321)))": "refuted",
    NESTED + "(c1 % c2 * ((c1 ^ 7654321) | (c2 ^ 1237)) == 0)": "refuted",
    NESTED + "(c1 % choose(c2 * 5 == 61725, 1, c2) == 0)": "refuted",
    f"{BY_SEVEN[:21]} Select(Cmp(Mul(x, 77), 123456789, EQUAL), 0, {BY_SEVEN[21:]})": "refuted",
    f"{BY_SEVEN[:21]} Add(Shr(Clz(Eor(Mul(x, 77), 123456789)), 5), {BY_SEVEN[21:]})": "refuted",
    "UDiv(x, 1000003, mode=I64), Shr(UMulHigh(x, 2**82 // 1000003 + 1), 18)": "refuted",
    NESTED + "(c1 % c2 == 0)": "tested",
}
VERDICTS = {**NAMES, **ZEROS_AND_NANS, **ADDRESSES, **DEAD, **RARE}


def rule_file(sides):
    return write("r.py", f"attribute = lambda n: Variable(n, 'attribute')\nrule('r', {sides})\n")


@pytest.mark.parametrize("sides", VERDICTS)
def test_the_verdict(sides):
    try:
        [rule] = load_rules(str(rule_file(sides)))
    except RuleError:
        assert VERDICTS[sides] == "refused"
    else:
        assert prove(rule, effort=EFFORT // (10 if sides in RARE else 1)).status == VERDICTS[sides]


def test_a_guard_with_hundreds_of_conditions():
    guard = " & ".join(f"(c != {number})" for number in range(1, 250))
    assert (
        prove(*load_rules(str(rule_file(f"Neg(c, mode=I8), c, when={guard}")))).status == "refuted"
    )


def test_a_counterexample_shows_the_nan_and_the_addresses():
    def counterexample(sides):
        return prove(*load_rules(str(rule_file(sides)))).counterexample

    _, values, complaint = counterexample("FMul(x, 1.0), x, when=width == 64")
    assert values == {"x": "nan", "the machine's NaN for FMul": "1"}
    assert complaint == "the pattern gives nan(0x1), but the replacement gives nan"
    values = counterexample(next(iter(ADDRESSES))).values
    assert values["r"] != values["s"]
    assert values["the address of r"] == values["the address of s"]


#: Right rules that could be read in two ways, and C that tells the readings apart, with n = 5.
READINGS = {
    "FDiv(1.0, FMul(FAbs(x), Const(-0.0))), FDiv(-1.0, FMul(FAbs(x), 0.0))": (
        "1 / (__builtin_fabs(n) * 0.0) > 0",
        1,
    ),
    "Not(x), Sub(Sub(users(x), x), users(x) + 1)": ("~n", -6),
    "Eor(x, c), x, when=(c == 0) | (wrap(c, 0) != 0)": ("n ^ 3", 6),
    "Const(r, mode=I32), Add(Const(r), 0), when=r == 77": ("n * 77", 385),
}


@pytest.mark.parametrize("sides", READINGS)
def test_the_matcher_reads_a_rule_as_the_prover_does(sides):
    expression, value = READINGS[sides]
    write("p.c", f"volatile int n = 5; int main(void) {{ return ({expression}) != {value}; }}")
    assert graftcc("run", "-O2", "--rules", rule_file(sides), "p.c").returncode == 0
