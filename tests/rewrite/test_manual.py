"""Runs the examples of docs/rules.md, and checks that it names what there is."""

import re
import shlex

import pytest
from commandline import ROOT, graftcc, write

from graftcc import isel, opt
from graftcc.rewrite import language

MANUAL = (ROOT / "docs" / "rules.md").read_text()
FILES = dict(re.findall(r"^```\w+ (\S+)\n(.*?)^```", MANUAL, re.M | re.S))
SESSIONS = dict(re.findall(r"^```console\n\$ graftcc (.*?)\n(.*?)^```", MANUAL, re.M | re.S))


@pytest.fixture(autouse=True)
def the_manuals_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        write(name, text)


@pytest.mark.parametrize("command", SESSIONS)
def test_a_session_goes_as_shown(command):
    result = graftcc(*shlex.split(command))
    shown = ".*".join(map(re.escape, re.split(r"\.\.\.\n?", SESSIONS[command])))
    assert re.fullmatch(shown, result.stdout + result.stderr, re.S), result.stdout + result.stderr
    assert result.returncode == ("error:" in SESSIONS[command])


def test_the_other_rules_are_right_and_fire():
    examples = ["modes.py", "formulas.py", "actions.py"]
    assert graftcc("prove", *examples).returncode == 0
    source = """
    long f(int a, int b, long n, short *p) {
        int seven = 7;
        while (n > 99) { seven = 3 + 4; n >>= 1; }
        *p = p[1];
        return (n & 255) + ~(long)a + b * 8 + (b << 1 << 2) + ((a < b) ^ 1) + (int)(long)b + seven;
    }
    """
    flags = [word for name in examples for word in ("--rules", name)]
    graftcc("--emit=gxl", "-O0", write("f.c", source), "-o", "f.gxl")
    report = graftcc("graph", "f.gxl", "--fold", *flags).stdout
    names = re.findall(r'(?:rule\(\s*"|def )(\w+)', "".join(FILES[name] for name in examples))
    assert len(names) == 7
    assert [name for name in names if name not in report] == []


def test_every_word_of_the_language_is_described():
    assert [word for word in language.__all__ if not re.search(rf"\b{word}\b", MANUAL)] == []


def test_the_rules_that_stand_for_the_papers_exist():
    table = MANUAL.partition("| in the paper |")[2]
    named = set(re.findall(r"`([a-z]+_\w+)`", table))
    assert len(named) > 20
    assert named <= {*opt.fold().names(), *isel.paper_selection().names()}
