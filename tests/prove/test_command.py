"""The `prove` command. CI runs it on all the built-in rules."""

import json

import pytest
from commandline import ROOT, graftcc, write

EXAMPLES = ROOT / "examples" / "rules"


def test_the_good_example_is_proved():
    result = graftcc("prove", EXAMPLES / "good.py")
    lines = result.stdout.splitlines()
    assert result.returncode == 0
    assert lines[0].split() == ["proved", "add_from_carries", "i8", "i16", "i32", "i64"]
    assert lines[-1] == "5 rules: 5 proved, 0 tested, 0 refuted, 0 unknown; 0 outside the prover"


def test_every_wrong_example_is_refuted():
    paths = sorted(EXAMPLES.glob("wrong_*.py"))
    result = graftcc("prove", "--json", *paths)
    rules = json.loads(result.stdout)["rules"]
    assert result.returncode == 1
    assert len(paths) >= 3
    assert [(rule["file"], rule["status"]) for rule in rules] == [
        (str(p), "refuted") for p in paths
    ]


def test_a_refutation_quotes_the_rule_and_gives_numbers():
    write("r.py", '\nrule("halve", Div(x, 2),\n     Shrs(x, 1))\n')
    assert graftcc("prove", "r.py").stdout.splitlines()[:-1] == [
        "refuted   halve  (r.py:2)",
        '          rule("halve", Div(x, 2),',
        "               Shrs(x, 1))",
        "          at i32, with x = -1:",
        "          the pattern gives 0, but the replacement gives -1",
    ]


def test_dead_hidden_and_outside_are_reported_and_are_no_failure():
    write(
        "r.py",
        'rule("all", Sub(x, c), Add(x, -c))\n'
        'rule("zero", Sub(x, 0), x)\n'
        'rule("never", Add(x, c), x, when=c != c)\n'
        "@action(Jmp())\ndef odd(graph, node): pass\n",
    )
    result = graftcc("prove", "r.py")
    assert result.returncode == 0
    assert "hidden by the earlier all" in result.stdout
    assert "dead      never  (r.py:3)" in result.stdout
    assert "outside   rules with an action: odd" in result.stdout
    assert result.stdout.endswith("0 unknown, 1 dead, 1 hidden; 1 outside the prover\n")


def test_what_cannot_be_decided_is_unknown():
    write("r.py", 'rule("odd", FNeg(FNeg(c)), c, when=c < 2**70 + 1)\n')
    result = graftcc("prove", "r.py")
    assert result.returncode == 3
    assert result.stdout.startswith("unknown   odd")


def test_built_in_rules_of_both_kinds():
    result = graftcc("prove", "--json", "--only", "fold_div", "--only", "select_TargetLoadI")
    assert result.returncode == 0
    verdicts = {(rule["name"], rule["status"]) for rule in json.loads(result.stdout)["rules"]}
    assert verdicts == {("fold_div", "proved"), ("select_TargetLoadI", "proved")}


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["missing.py"], 1, "missing.py: error: cannot read the rules"),
        (["bad.py"], 1, "bad.py:1: error:"),
        (["--only", "fold_popcont"], 2, "did you mean 'fold_popcount'"),
        (["--effort", "0"], 2, "not a positive number"),
    ],
)
def test_bad_input(arguments, status, message):
    write("bad.py", 'rule("r", Add(x), x)\n')
    result = graftcc("prove", *arguments)
    assert (result.returncode, result.stdout) == (status, "")
    assert message in result.stderr
