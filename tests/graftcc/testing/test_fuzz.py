"""Generated programs are sound, all engines agree on them, and a wrong rule is hunted down."""

import json
from pathlib import Path

import pytest
from commandline import ROOT, graftcc, needs, succeed, write
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

import graftcc as api
from graftcc.rewrite import load_rules
from graftcc.testing.fuzz.shrinking import shrink
from graftcc.testing.fuzz.sources import Generator

EXAMPLES = ROOT / "examples" / "rules"


@settings(
    max_examples=3,
    derandomize=True,
    deadline=None,
    database=None,
    # A smaller seed is no smaller a program: `graftcc fuzz --seed N --count 1` shrinks it.
    phases=[Phase.generate],
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.integers(0, 2**32))
def test_all_engines_agree(seed):
    report = api.diff(write("p.c", Generator().program(seed)), flags=["--verify"], timeout=60)
    assert report.agree, report.blame.describe() if report.blame else report.message


@needs("gcc")
@pytest.mark.parametrize("seed", range(3))
def test_gcc_sees_no_undefined_behaviour(seed):
    checks = ["-fsanitize=undefined,float-cast-overflow", "-fsanitize-undefined-trap-on-error"]
    succeed("gcc", "-std=c11", "-w", *checks, write("p.c", Generator().program(seed)), "-lm")
    assert len(succeed("./a.out").splitlines()) > 20


def test_a_seed_always_gives_the_same_program():
    assert Generator().program(5) == Generator().program(5) != Generator().program(6)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("wrong_*.py")), ids=lambda path: path.stem)
def test_the_programs_for_a_wrong_rule_expose_it(path):
    generator = Generator(load_rules(str(path)))
    for seed in range(5):
        write("p.c", generator.program(seed))
        if api.run("p.c").stdout != api.run("p.c", flags=["-O2", "--rules", path]).stdout:
            return
    pytest.fail("no program tells the difference")


def test_a_finding_is_saved_shrunk_and_blamed():
    write("r.py", 'rule("idle", Add(x, c), x, when=c != c)\nrule("halve", Div(x, 2), Shrs(x, 1))\n')
    result = graftcc("fuzz", "--json", "--rules", "r.py", "--seed=7", "--findings=1", "--shrink=30")
    report = json.loads(result.stdout)
    (finding,) = report["findings"]
    assert result.returncode == 1
    assert (finding["seed"], finding["blame"]["rewrite"]["name"]) == (7, "halve")
    assert report["never_fired"] == ["idle"]
    whole, small = (Path(finding[key]).read_text() for key in ("file", "shrunk"))
    assert whole == Generator(load_rules("r.py")).program(7)
    assert len(small) < len(whole)


def test_right_rules_fire_and_leave_no_finding():
    write("r.py", 'rule("odd", Eor(Eor(x, 12345), 54321), Eor(x, 12345 ^ 54321))\n')
    result = graftcc("fuzz", "--rules", "r.py", "--count=1")
    assert (result.returncode, result.stdout) == (0, "1 program: 1 agree, 0 findings\n")
    assert not Path("findings").exists()


@needs("csmith", "gcc")
def test_csmith():
    result = graftcc("fuzz", "--csmith", "--seed=5", "--count=1", "--json")
    assert json.loads(result.stdout)["counts"] == {"agree": 1, "finding": 0, "skipped": 0}
    assert not list(Path().iterdir())


def test_csmith_is_missing():
    result = graftcc("fuzz", "--csmith", "--against", "/bin/true", PATH="/nonexistent")
    assert result.returncode == 1
    assert "csmith is not installed" in result.stderr


@pytest.mark.parametrize("arguments", [["--count=0"], ["--seed=-1"], ["p.c"], ["--", "x"]])
def test_bad_usage(arguments):
    assert graftcc("fuzz", *arguments).returncode == 2


def test_shrinking_removes_lines_blocks_and_operands():
    text = (
        "int unused;\nint f(int a) {\n    a++;\n    if (a) {\n        a--;\n"
        "        return ((a * 2) + (a / 3));\n    }\n    else {\n        a = 0;\n    }\n}\n"
    )

    def fails(text):
        return "a / 3" in text and "int f" in text and text.count("{") == text.count("}")

    assert shrink(text, fails, 100) == "int f(int a) {\n    return (a / 3);\n}\n"
    assert shrink(text, fails, 0) == text
