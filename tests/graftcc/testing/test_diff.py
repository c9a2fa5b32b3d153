"""`graftcc diff` and `graftcc compare`."""

import json
import shlex

import pytest
from commandline import GRAFTCC, ROOT, graftcc, needs, succeed, write

from graftcc import compare, diff
from graftcc.testing.differences import Run
from graftcc.testing.differential import judge
from graftcc.testing.execution import Outcome, Trial
from graftcc.testing.runners import all_engines

HALVE = r"""
int printf(const char *, ...);
volatile int n = -7;
int main(void) { printf("same\n[bold]%d[/]\n", n / 2); }
"""
WRONG = 'rule("halve_by_shift", Div(x, 2), Shrs(x, 1))\n'
FINE = "int main(void) { return 3; }"
NULL = "int *p;\nint main(void) {\n    return *p;\n}\n"


@needs("gcc")
@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.c")), ids=lambda path: path.name)
def test_the_examples_agree_with_gcc(path):
    report = diff(path, against=["gcc"], timeout=60)
    assert report.verdict == "agree", report
    assert len(report.runs) == 7 and report.runs[0].outcome.stdout


@needs("gcc")
def test_gcc_is_given_a_source_that_it_can_read():
    write("old/a.h", FINE)
    assert diff(write("old/A.C", '#include "a.h"\n'.encode("utf-16")), against=["gcc"]).agree


def test_a_wrong_rule_is_a_disagreement():
    result = graftcc("diff", "--rules", write("wrong.py", WRONG), write("[red]a.c", HALVE))
    assert result.returncode == 1
    assert "[red]a.c: the engines disagree\nFirst difference: stdout, line 2\n" in result.stdout
    assert "interpreter, unoptimized: [bold]-3[/]\n" in result.stdout
    assert "interpreter, optimized:   [bold]-4[/]\n" in result.stdout


def test_without_switches_the_wrong_rule_off():
    flags = ["--rules", write("wrong.py", WRONG), "--without", "halve_by_shift"]
    assert diff(write("a.c", HALVE), flags=flags).agree


def test_every_engine_gets_the_same_input():
    text = "int getchar(void); int main(int argc, char **argv) { return getchar() + *argv[1]; }"
    result = graftcc("diff", "--json", write("a.c", text), "--", "!", stdin="A")
    assert {run["status"] for run in json.loads(result.stdout)["programs"][0]["runs"]} == {98}


def test_a_folder_ends_with_a_count_and_the_gravest_status():
    write("all/fine.c", FINE)
    write("all/deep/null.c", NULL)
    result = graftcc("diff", "all")
    assert result.returncode == 3 and "all/deep/null.c:3:" in result.stdout
    assert result.stdout.endswith("2 programs: 1 agree, 0 disagree, 1 with undefined behaviour\n")
    write("all/broken.c", "int main(")
    result = graftcc("diff", "--json", "all")
    verdicts = [program["verdict"] for program in json.loads(result.stdout)["programs"]]
    assert (result.returncode, verdicts) == (1, ["error", "undefined behaviour", "agree"])


def test_an_endless_loop_is_inconclusive():
    report = diff(write("a.c", "int main(void) { for (;;); }"), timeout=0.2)
    assert (report.verdict, report.status) == ("limit", 3)


DONE = Outcome("exit", 0, b"a\nb\n", seconds=0.1)
SLOW = Outcome("time limit", stdout=b"a\n", seconds=10)


@pytest.mark.parametrize(
    ("interpreted", "native", "verdict", "aspect"),
    [
        (DONE, DONE, "agree", None),
        (DONE, DONE._replace(status=1), "disagree", "ending"),
        (DONE, DONE._replace(stdout=b"a\nb"), "disagree", "stdout"),
        (DONE, DONE._replace(stderr=b"!"), "disagree", "stderr"),
        (DONE, Outcome("signal", -11), "disagree", "ending"),
        (DONE, SLOW, "disagree", "ending"),
        (DONE, Outcome("output limit", stdout=b"a\nb\nb\n"), "disagree", "stdout"),
        (DONE._replace(seconds=9), SLOW, "limit", None),
        (SLOW, DONE, "limit", None),
        (SLOW._replace(stdout=b"c"), Outcome("signal", -11), "limit", None),
        (SLOW._replace(stdout=b"c"), DONE, "disagree", "stdout"),
        (Outcome("undefined behaviour"), DONE, "undefined behaviour", None),
        (DONE, Outcome("fault", 70), "error", None),
    ],
)
def test_verdicts(interpreted, native, verdict, aspect):
    runs = list(map(Run, all_engines(2), [interpreted, native]))
    report = judge("a.c", runs, Trial(timeout=10))
    assert (report.verdict, report.difference and report.difference.aspect) == (verdict, aspect)


def test_compare_shows_what_optimization_did():
    result = graftcc("compare", "--json", ROOT / "examples/fold.c")
    comparison = json.loads(result.stdout)
    before, after = comparison["unoptimized"], comparison["optimized"]
    assert (result.returncode, comparison["verdict"]) == (0, "agree")
    assert after["nodes"] < before["nodes"] and after["instructions"] < before["instructions"]
    assert set(after["firings"]) - set(before["firings"])
    assert "--- answer -O0\n+++ answer -O2\n" in comparison["assembly_diff"]


def test_compare_counts_a_users_rule_and_sees_it_go_wrong():
    result = graftcc("compare", "--rules", write("wrong.py", WRONG), write("a.c", HALVE))
    assert result.returncode == 1
    assert ["halve_by_shift", "1"] in [line.split() for line in result.stdout.splitlines()]
    assert "The outputs differ." in result.stdout and "-O2: [bold]-4[/]" in result.stdout


def test_compare_measures_a_file_without_main():
    comparison = compare(write("a.c", "int f(int x) { return x + 1 + 2; }"))
    assert (comparison.verdict, comparison.status, comparison.optimized.outcome) == (None, 0, None)
    assert comparison.optimized.instructions > 0


def test_ir_text_works_wherever_c_does():
    write("all/fine.c", FINE)
    succeed(GRAFTCC, "--emit=ir", write("halve.c", HALVE), "-o", "all/halve.ir")
    for engine in ("native", "interp", "llvm"):
        assert succeed(GRAFTCC, "run", "--engine", engine, "all/halve.ir").endswith("-3[/]\n")
    assert succeed(GRAFTCC, "diff", "all") == "2 programs: 2 agree, 0 disagree\n"
    assert "The outputs agree." in succeed(GRAFTCC, "compare", "--html=a.html", "all/halve.ir")
    rewrite = diff("all/halve.ir", flags=["--rules", write("wrong.py", WRONG)]).blame.rewrite
    assert rewrite.name == "halve_by_shift"
    succeed(GRAFTCC, *shlex.split(rewrite.explore)[1:])
