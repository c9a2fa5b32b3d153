"""`graftcc validate` from outside: its verdicts, its report, and what it must not call wrong."""

import json

import pytest
from commandline import graftcc, write

from graftcc import cli, opt
from graftcc.explore.steps import describe
from graftcc.testing.fuzz.sources import Generator

_HEAD = "from graftcc.ir import ops\nfrom graftcc.rewrite.language import *\n"


@pytest.fixture
def validate(tmp_path, capsys):
    def run(source, rules="", *flags):
        (tmp_path / "f.c").write_text(source)
        (tmp_path / "mine.py").write_text(_HEAD + rules)
        chosen = [f"--rules={tmp_path / 'mine.py'}"] * bool(rules)
        status = cli.dispatch(
            ["validate", "--json", "--workers=1", *chosen, *flags, str(tmp_path / "f.c")]
        )
        report = json.loads(capsys.readouterr().out)
        assert status == (report["counts"]["wrong"] > 0)
        return report

    return run


def worst(report):
    order = ["proved", "bounded", "unknown", "wrong"]
    return max(report["steps"], key=lambda step: order.index(step["verdict"]))


def test_a_rotated_loop_with_calls_is_proved(validate):
    report = validate("void g(int); void f(int n) { for (int i = 0; i < n; i++) g(i); }")
    assert "rotate_loops" in {step["step"] for step in report["steps"]}
    assert worst(report)["verdict"] == "proved"


def test_recursion_that_becomes_a_loop_is_bounded(validate):
    step = worst(
        validate(
            "int f(int *p, int n) { return n ? f(p + 1, n - 1) : *p; }",
            "",
            "--bound=3",
            "--without=unroll_tight_loops",
        )
    )
    assert (step["step"], step["verdict"], step["bound"]) == ("remove_tail_recursion", "bounded", 3)


def test_a_loop_with_two_entries_is_unknown(validate):
    source = "int g(void); void f(int x) { if (1) { if (x) goto b; } a: g(); b: if (g()) goto a; }"
    step = worst(validate(source, "", "-O1"))
    assert (step["verdict"], step["reason"]) == (
        "unknown",
        "not modelled: a loop with several entries",
    )


_DROP = "graph.replace_memory(node, node.operands[0]); graph.remove(node)"
_ADDED = {
    "a division": (
        "int f(int x, int y) { return x - y; }",
        "Sub(x, y), find=lambda g, n: None if any(m.op is ops.Div for m in g.nodes()) else 1",
        "graph.rewire(graph.end, [graph.add(ops.Div, I32, node.block, node.operands.copy())])",
        "is undefined: division",
    ),
    "a wider load": (
        "int f(char *p) { return *p; }",
        "Load(memory, x, mode=I8)",
        "wide = graph.add(ops.Load, I32, node.block, node.operands.copy(), (False,)); "
        "graph.replace_memory(node, wide); "
        "graph.replace(node, graph.add(ops.Trunc, I8, node.block, [wide]))",
        "is undefined: reads",
    ),
    "no call": ("void g(void); void f(void) { g(); }", "ops.Call(...)", _DROP, "returns"),
    "no last call": (
        "void abort(void); void f(void) { abort(); }",
        "ops.Call(...)",
        _DROP,
        "is undefined",
    ),
    "no volatile read": ("void f(volatile int *p) { *p; }", "Load(memory, x)", _DROP, "returns"),
    "no store": (
        "static int n; void g(void); int f(void) { n = 5; g(); return n; }",
        "Store(memory, x, y)",
        _DROP,
        "&n",
    ),
}


@pytest.mark.parametrize("case", _ADDED)
def test_what_a_step_may_not_do(validate, case):
    source, pattern, body, after = _ADDED[case]
    step = worst(
        validate(source, f"@action({pattern})\ndef mine(graph, node):\n    {body}\n", "-O1")
    )
    assert (step["verdict"], step["rewrite"]["name"]) == ("wrong", "mine")
    assert after in step["counterexample"]["after"]


def replacing(pattern, value):
    body = f"graph.replace(node, graph.constant(I32, {value}))"
    return f"@action({pattern})\ndef mine(graph, node):\n    {body}\n"


def test_a_step_may_remove_undefined_behaviour(validate):
    source = "int f(int x, int y, int *p) { *p = x / y; return y == 0; }"
    report = validate(source, replacing("Cmp(y, 0, EQUAL)", 0), "-O1")
    assert worst(report)["verdict"] == "proved"
    assert "mine" in {step["rewrite"]["name"] for step in report["steps"] if step["rewrite"]}


def test_an_unassigned_variable_may_become_anything(validate):
    source = "int f(void) { int x; return x; }"
    report = validate(source, replacing("ops.Undef(mode=I32)", 9), "-O1")
    assert worst(report)["verdict"] != "wrong"


def test_a_wrong_rule_is_printed_with_its_line_and_an_input(tmp_path):
    write(tmp_path / "f.c", "\nint f(int x) { return x + 1 > x; }\n")
    write(tmp_path / "mine.py", _HEAD + 'rule("mine", Cmp(Add(x, 1), x, GREATER), 1)\n')
    result = graftcc("validate", "--rules", tmp_path / "mine.py", tmp_path / "f.c")
    assert result.returncode == 1
    for part in ("wrong     rule mine", "mine.py:3", "f.c:2", "argument 1 = 2147483647", "1 wrong"):
        assert part in result.stdout


def test_fuzz_reports_a_step_that_no_run_shows_to_be_wrong(tmp_path, capsys, monkeypatch):
    source = "int f(int x) { return x + 1 > x; } int main(void) { return 0; }"
    monkeypatch.setattr(Generator, "program", lambda self, seed: source)
    write(tmp_path / "mine.py", _HEAD + replacing("Cmp(Add(x, 1), x, GREATER)", 1))
    flags = ["--count=1", "--workers=1", f"--rules={tmp_path / 'mine.py'}", f"--out={tmp_path}"]
    assert cli.dispatch(["fuzz", "--validate", *flags]) == 1
    assert "wrong     action mine" in capsys.readouterr().out
    assert (tmp_path / "seed-0.c").read_text() == source


def test_explore_tells_rules_from_code():
    trust = {step.name: describe(step)["trust"] for step in opt.fold().steps()}
    assert "graftcc prove" in trust["fold_add"]
    assert "graftcc validate" in trust["merge_blocks"]
