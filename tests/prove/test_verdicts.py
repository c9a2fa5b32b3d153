"""Right rules are proved, wrong ones refuted, and nothing else passes for either."""

import pytest

from graftcc import isel
from graftcc.ir import ops
from graftcc.ir.operation import OPERATIONS
from graftcc.ir.terms import unsigned
from graftcc.prove import catalogue, commutations, prove
from graftcc.prove.trials import Trial
from graftcc.rewrite import collecting, language
from graftcc.rewrite.patterns import fact
from graftcc.rewrite.strategies import InSequence, Wavefront

isel.strategy()  # Declares the target operations.
SCOPE = {
    **OPERATIONS,
    **{name: getattr(language, name) for name in language.__all__},
    "zero_bits": fact(len, lambda number, value: unsigned(value) & number == 0),
    "rumour": fact(len),
}


def declare(*texts):
    with collecting() as rules:
        for index, text in enumerate(texts):
            eval(f"rule('rule{index}', {text})", dict(SCOPE))
    return rules


def verdict(text, **options):
    return prove(declare(text)[0], **options)


@pytest.fixture
def solver_alone(monkeypatch):
    """Without the quick tests that come first, only the solver can find a fault."""
    monkeypatch.setattr(Trial, "corners", lambda self, limit: iter(()))
    monkeypatch.setattr(Trial, "samples", lambda self, count, seed=0: iter(()))


RIGHT = [
    "Mul(x, c), Shl(x, log2(c)), when=is_power_of_two(c)",
    "Add(Mul(x, y), Mul(x, z)), Mul(x, Add(y, z))",
    "Shr(Shl(x, c), c), And(x, unsigned(-1) >> (c & width - 1))",
    "Trunc(Sext(x)), x",
    "Zext(Trunc(x)), And(x, (1 << width) - 1)",
    "Cmp(Cmp(x, y, r), 0, EQUAL), Cmp(x, y, negated(r))",
    "Cmp(FCmp(x, y, r), 0, EQUAL), FCmp(x, y, float_negated(r))",
    "Div(x, -1), Neg(x)",
    "Div(x, 0), UDiv(x, 0)",
    "Add(named(y, Div(x, c)), 0), y",
    "Or(x, c), Or(c, x), when=(c < 10000) | fits(c, c)",
    "FloatToBits(BitsToFloat(x)), x",
    "FloatToBits(FNeg(x)), Eor(FloatToBits(x), 1 << width - 1)",
    "And(x, c), x, when=unsigned(c | zero_bits(x)) == unsigned(-1)",
    "And(Zext(x), c), Zext(x), when=c == (1 << width_of(x)) - 1",
    "Cond(Cmp(x, 0, NOT_EQUAL)), Cond(x)",
    "Load(memory, Add(x, c)), X86Load(memory, x, offset=c)",
    "Switch(x), TargetSwitch(x)",
]
WRONG = {
    "Div(x, c), Shrs(x, log2(c)), when=is_power_of_two(c) & (c > 0)": "the pattern gives",
    "Add(x, c), x, when=c == 1234567": "the pattern gives 1234567",
    "Shl(x, 32), x": "the pattern gives",
    "Sext(Trunc(x)), x": "the pattern gives",
    "Cmp(FCmp(x, y, r), 0, EQUAL), FCmp(x, y, negated(r))": "the pattern gives",
    "FAdd(x, 0.0), x": "gives 0.0, but the replacement gives -0.0",
    "FSub(x, x), 0.0": "gives nan",
    "Neg(x), Div(x, -1)": "the replacement traps",
    "Div(x, 0), 0": "must trap",
    "Mul(Mod(x, c), 0), 0": "must trap",
    "And(x, c), x, when=unsigned(c | rumour(x)) == unsigned(-1)": "the pattern gives",
    "Cmp(x, y, r), Cmp(x, y, r + 16)": "relation that cannot be",
    "FMul(x, 1), x": "but the replacement gives",
    "Cond(Cmp(x, y, r)), X86CmpBranch(y, x, r)": "whether the branch is taken",
    "Load(memory, Add(x, c)), X86Load(memory, x, offset=-c)": "the address is",
    "Load(memory, x), TargetLoad(memory, x, volatile=False)": "volatile is 1",
    "Store(memory, x, Neg(y)), Store(memory, x, y)": "the stored value is",
    "Store(memory, x, Trunc(y)), Store(memory, x, y)": "becomes one of",
    "Store(memory, x, y), Store(x, x, y)": "the pattern's memory",
    "Copy(memory, x, y), TargetCopy(memory, y, x)": "operand 1 is",
    "Clear(memory, x), TargetClear(memory, x, size=8)": "size is not carried",
    "StackRestore(memory, x), TargetVaStart(memory, x)": "not a form of",
}


@pytest.mark.parametrize("text", RIGHT)
def test_a_right_rule_is_proved(text):
    assert verdict(text).status == "proved"


@pytest.mark.parametrize("text", WRONG)
def test_a_wrong_rule_is_refuted_by_the_solver(text, solver_alone):
    found = verdict(text)
    assert found.status == "refuted"
    assert WRONG[text] in found.counterexample.complaint


def test_a_counterexample_is_in_plain_numbers():
    modes, values, complaint = verdict(next(iter(WRONG))).counterexample
    assert (modes, values) == ("i32", {"x": "-1", "c": "2"})
    assert complaint == "the pattern gives 0, but the replacement gives -1"


def test_each_mode_is_named():
    assert verdict("Add(x, 0), x").proved == ("i8", "i16", "i32", "i64")
    assert verdict("Add(x, 0, mode=I16), x").proved == ("i16",)
    assert verdict("Shl(x, 8), x, when=width == 8").proved == ("i8",)
    assert verdict("Trunc(Zext(x, mode=I64), mode=I32), Zext(x)").proved == ("i8", "i16")


def magic(extra):
    places = "bit_length(unsigned(c) - 1)"
    factor = f"(((1 << {places}) - unsigned(c)) << width) // unsigned(c) + {extra}"
    high = f"UMulHigh(x, {factor})"
    result = f"Shr(Add(Shr(Sub(x, {high}), 1), {high}), {places} - 1)"
    return f"UDiv(x, c), {result}, when=unsigned(c) > 1"


def test_a_wide_division_is_tested_and_a_narrow_one_proved():
    found = verdict(magic(1))
    assert (found.status, found.proved, found.tested) == ("tested", ("i8",), ("i16", "i32", "i64"))


def test_testing_finds_a_fault_that_only_the_widest_division_has():
    assert verdict(magic("choose(width == 64, 2, 1)")).counterexample.modes == "i64"


def test_a_solver_that_gives_up_proves_nothing():
    found = verdict("Add(Eor(x, y), Shl(And(x, y), 1)), Add(x, y)", effort=10)
    assert (found.status, found.proved) == ("unknown", ("i8",))
    assert found.unknown == ("i16", "i32", "i64")


@pytest.mark.parametrize(
    "text", ["Add(x, c), x, when=(c > 3) & (c < 2)", "Add(x, c, mode=I8), x, when=c > 127"]
)
def test_a_guard_that_never_holds(text):
    assert verdict(text).status == "dead"


def hiders(*texts):
    rules = declare(*texts)
    return prove(rules[-1], [rules[:-1]]).hidden_by


def test_hidden_rules():
    general = "Sub(x, c), Add(x, -c)"
    assert hiders("Sub(x, x), 0", general, "Sub(x, 0), x") == ("rule1",)
    assert hiders("Add(0, x), x", "Add(Neg(y), 0), Neg(y)") == ("rule0",)
    halves = f"{general}, when=c < 0", f"{general}, when=c >= 0"
    assert hiders(*halves, general) == ("rule0", "rule1")
    once = "Sub(x, named(y, Neg(z))), Add(x, z), when=used_once(y)"
    assert hiders(once, once) == ("rule0",)


def test_rules_that_are_not_hidden():
    general = "Sub(x, c), Add(x, -c)"
    assert not hiders("Sub(x, 0), x", general)
    assert not hiders(f"{general}, when=c != 123456789", general)
    assert not hiders("Sub(x, c, mode=I32), Add(x, -c)", general)
    assert not hiders(f"{general}, when=used_once(x)", general)
    assert not hiders("Add(x, 0), x, ordered=True", "Add(x, 0), x")
    assert not hiders("Sub(x, x), 0", "Sub(x, y), Add(x, Neg(y))")


def test_only_rules_that_are_tried_together_hide_each_other():
    first, second = declare("Add(x, 0), x", "Add(x, 0), x")
    assert catalogue([Wavefront([first, second])]).rules[second] == [[first]]
    assert catalogue([InSequence(Wavefront([first]), Wavefront([second]))]).rules[second] == [[]]


def test_an_operation_that_is_wrongly_declared_commutative(monkeypatch):
    monkeypatch.setattr(ops.Sub, "commutative", True)
    rules = commutations(declare("Sub(Add(x, y), y), x"))
    statuses = {rule.name: prove(rule).status for rule in rules}
    assert statuses == {"Sub commutes": "refuted", "Add commutes": "proved"}
