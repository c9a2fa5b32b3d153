"""The transfer functions under the prover, and rules that ask for facts. CI proves them all."""

import inspect
import json

import pytest
from commandline import graftcc, write

from graftcc.commands import prove as command
from graftcc.ir import ops
from graftcc.ir.analysis import intervals
from graftcc.ir.analysis.facts import bits, orders, values
from graftcc.ir.modes import I8, I64, INTEGERS
from graftcc.ir.terms import subterms
from graftcc.prove.facts import prove_transfer, transfers
from graftcc.prove.facts.statements import OPERAND_SIZES

TRANSFERS = {each.name: each for each in transfers()}


def too_bold(answer, is_count):
    """A little more than the function knows."""
    if isinstance(answer, tuple):
        return answer[0], answer[1] - 1
    if answer is None or isinstance(answer, bool):
        return answer if answer is None else not answer
    return answer - 1 if is_count else answer & answer - 1


@pytest.mark.parametrize("name", TRANSFERS)
def test_each_statement_refutes_a_function_that_claims_too_much(name):
    right = TRANSFERS[name]
    is_count = name == "steps_of_counter"
    wrong = right._replace(function=lambda *given: too_bold(right.function(*given), is_count))
    assert prove_transfer(wrong).status == "refuted"


@pytest.mark.parametrize("name", ["bits_of_add", "range_of_shift_right", "range_of_branch"])
def test_right_ones_are_proved_at_every_width(name):
    assert prove_transfer(TRANSFERS[name])[:2] == ("proved", ("i8", "i16", "i32", "i64"))


def test_a_fault_on_one_input_of_one_width_is_found():
    def add(a, b, mode):
        return 0 if a == 0x1234_5678_9ABC and b == 77 else bits.add(a, b, mode)

    modes, numbers, _ = prove_transfer(TRANSFERS["bits_of_add"]._replace(function=add))[4]
    assert (modes, numbers["the bits of a"]) == ("i64", str(0x1234_5678_9ABC))


def test_a_counter_that_may_wrap_is_found():
    def careless(start, stride, is_of_step, relation, bound, mode):
        return orders.tested_counter(start, stride, is_of_step, relation, bound, I64)

    wrong = TRANSFERS["range_of_tested_counter"]._replace(function=careless)
    assert prove_transfer(wrong).counterexample.complaint.endswith("does not allow wrapping")


def test_a_function_that_can_raise_is_refuted():
    wrong = TRANSFERS["bits_of_shl"]._replace(function=lambda a, b, mode: -1 >> b)
    assert "negative shift count" in prove_transfer(wrong).counterexample.complaint


@pytest.mark.parametrize("function", [lambda a, b, mode: [-1][a & 0], lambda a, b, mode: a**0 - 2])
def test_what_the_solver_cannot_follow_is_unknown(function):
    assert prove_transfer(TRANSFERS["bits_of_or"]._replace(function=function)).status == "unknown"


def test_a_solver_that_gives_up_proves_nothing():
    assert prove_transfer(TRANSFERS["bits_of_mul"], effort=1).status == "unknown"


def test_the_analysis_calls_no_function_that_is_not_listed():
    listed = {each.function for each in TRANSFERS.values()}
    source = inspect.getsource(values)
    called = {
        function
        for module in (bits, orders, intervals)
        for name, function in inspect.getmembers(module, inspect.isfunction)
        if f"{module.__name__.rpartition('.')[2]}.{name}" in source
    }
    assert len(called) > 15
    assert called <= listed


@pytest.mark.parametrize("mode", INTEGERS)
def test_no_meaning_has_wider_operands_than_are_proved(mode):
    def bounds(term):
        if term.kind in ("name", "literal"):
            return intervals.signed_range(mode.bits) if term.kind == "name" else (term.value,) * 2
        return intervals.PRIMITIVES[term.kind](*map(bounds, term.arguments))

    pure = [op for op in vars(ops).values() if isinstance(op, ops.Op) and op.is_pure]
    meanings = [op.meaning for op in pure if intervals.transfer(op, mode)]
    terms = subterms(meaning.substitute({"width": mode.bits}) for meaning in meanings)
    bitwise = [term for term in terms if term.kind in OPERAND_SIZES]
    assert {term.kind for term in bitwise} == set(OPERAND_SIZES)
    for term in bitwise:
        for operand in term.arguments:
            assert intervals.fits(bounds(operand), OPERAND_SIZES[term.kind](mode.bits)), term


def test_the_command_refutes_a_planted_function(monkeypatch, capsys):
    monkeypatch.setitem(bits.BINARY, ops.Add, lambda a, b, mode: a | b)  # It forgets the carry.
    only = ["--only", "bits_of_add", "--only", "bits_of_or", "--only", "add_zero"]
    assert command.main(only) == 1
    lines = capsys.readouterr().out.splitlines()
    assert lines[1].split() == ["proved", "bits_of_or", "i8", "i16", "i32", "i64"]
    assert lines[2].startswith("refuted   bits_of_add  (")
    assert lines[3].split()[:7] == ["at", f"{I8},", "with", "the", "bits", "of", "a"]
    assert lines[-2:] == [
        "2 transfer functions: 1 proved, 1 refuted, 0 unknown",
        "1 rule: 1 proved, 0 tested, 0 refuted, 0 unknown; 0 outside the prover",
    ]
    assert command.main([*only, "--json"]) == 1
    report = json.loads(capsys.readouterr().out)
    assert [each["name"] for each in report["rules"]] == ["add_zero"]
    assert (report["counts"]["proved"], report["counts"]["refuted"]) == (1, 0)
    assert [each["status"] for each in report["transfer_functions"]] == ["proved", "refuted"]
    assert report["transfer_counts"] == {"proved": 1, "refuted": 1, "unknown": 0}


def test_a_proof_assumes_the_promise_of_each_fact_and_no_more():
    cases = [
        ("Add(x, y), Eor(x, y)", "possible_bits(x) & possible_bits(y){} == 0", " & ~1"),
        ("Shrs(x, y), Shr(x, y)", "signed_min(x){} >= 0", " + 1"),
        ("Cmp(x, c, LESS), 1", "signed_max(x){} < c", " - 1"),
        ("Cmp(x, c, ABOVE), 1", "unsigned_min(x){} > unsigned(c)", " + 1"),
        ("Zext(Trunc(x)), x", "unsigned_max(x){} <= unsigned(-1)", " - 1"),
        ("And(x, c), 0", "(c >= 0) & (c{} < alignment(x))", " - 1"),
    ]
    lines = [
        f'rule("{name}{number}", {sides}, when={guard.format(change)})\n'
        for number, (sides, guard, slip) in enumerate(cases)
        for name, change in (("right", ""), ("wrong", slip))
    ]
    rules = json.loads(graftcc("prove", "--json", write("r.py", "".join(lines))).stdout)["rules"]
    assert [rule["status"] for rule in rules] == ["proved", "refuted"] * len(cases)
    assert rules[0]["proved"] == ["i8", "i16", "i32", "i64"]
    assert rules[1]["counterexample"]["values"].keys() >= {"x", "y", "possible_bits(x)"}


def test_a_rule_that_targets_share_is_listed_once_with_the_guards_of_all():
    rules = list(command._catalogue([]).rules)
    assert len({rule.name for rule in rules}) == len(rules)
    [shared] = [rule for rule in rules if rule.name == "select_TargetAddI"]
    assert shared.guard.kind == "or"
