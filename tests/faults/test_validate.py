"""`validate` finds a fault in each pass, and rare ones in a user's actions, and names them."""

import json
import re
from pathlib import Path

import pytest
from pass_faults import FAULTS
from pass_files import PassFile
from sabotage import Accomplice

from graftcc import cli, isel, opt
from graftcc.ir.formats.text import read_module
from graftcc.rewrite import Context
from graftcc.rewrite.strategies import Pass
from graftcc.validation.checking import Options, check_all
from graftcc.validation.history import Watcher

HERE = Path(__file__).parent
FILES = {file.name: file for file in map(PassFile, HERE.parent.glob("passes/*/*.ir"))}
STEPS = [*opt.strategy().steps(), *isel.strategy().steps()]
PASSES = sorted({step.name for step in STEPS if isinstance(step, Pass)})


def histories(name, saboteur=None):
    file = FILES[name]
    module = read_module(file.text, str(file.path))
    watcher = Watcher(module, pic=False)
    context = Context(observer=Accomplice(name, saboteur, watcher) if saboteur else watcher)
    selection = {step.name: step for step in isel.strategy().steps()}
    for each in file.steps[: file.steps.index(name) + 1 if name in file.steps else None]:
        step = selection.get(each) or opt.single_pass(each, module)
        for graph in module.functions.values():
            step.run(graph, context)
    return [(history, module.target) for history in watcher.histories()]


@pytest.mark.parametrize("name", PASSES)
def test_a_fault_in_a_pass_is_named_with_an_input(name):
    findings = (
        f
        for pair in histories(name, FAULTS[name].saboteur)
        for f in check_all([pair], Options(), None)
    )
    wrong = next(finding for finding in findings if finding.verdict.difference)
    assert wrong.culprit[0] == name


@pytest.mark.parametrize("name", PASSES)
def test_the_pass_as_it_is_passes(name):
    findings = check_all(histories(name), Options(), None)
    statuses = {finding.verdict.status for finding in findings}
    assert "wrong" not in statuses
    # The test of whether enough rounds are left is beyond the solver's usual effort.
    assert statuses & {"proved", "bounded"} or name == "unroll_tight_loops"


def test_each_rare_fault_of_a_user_is_named(capsys):
    rules = HERE / "rare_actions.py"
    command = ["validate", "--json", "-O1", "--workers=1", f"--rules={rules}"]
    assert cli.dispatch([*command, str(HERE / "rare_actions.c")]) == 1
    steps = json.loads(capsys.readouterr().out)["steps"]
    wrong = {s["rewrite"]["name"]: s for s in steps if s["verdict"] == "wrong"}
    assert set(wrong) == set(re.findall(r"@action.*\ndef (\w+)", rules.read_text()))
    assert wrong["successor_is_greater"]["counterexample"] == {
        "inputs": ["argument 1 = 2147483647"],
        "before": "returns 0",
        "after": "returns 1",
    }
    assert wrong["spoil_stored_value"]["source"]["line"] == 6
