"""Each pass alone, on the `.ir` files beside this one. support/pass_files.py has their notation."""

from pathlib import Path

import pytest
from commandline import write
from pass_files import PassFile, fits

import graftcc
from graftcc import isel, opt
from graftcc.ir.formats.text import format_module
from graftcc.rewrite.strategies import Pass

FILES = [PassFile(path) for path in sorted(Path(__file__).parent.rglob("*.ir"))]
each_file = pytest.mark.parametrize("file", FILES, ids=lambda file: file.path.stem)


@each_file
def test_the_expected_lines_come_with_the_pass_and_not_without(file):
    on, off = file.results(), file.results(without=[file.name])
    assert any(case.expected for case in file.cases.values())
    for name, case in file.cases.items():
        became = "\n;>   ".join([f"{name} became", *on[name]])
        if case.unchanged:
            assert on[name] == off[name], became
        elif case.expected:
            assert fits(case.expected, on[name]), became
            assert not fits(case.expected, off[name]), f"{name} does not need {file.name}"


@each_file
def test_the_interpreter_sees_no_difference(file):
    caller, result = (
        write("caller.c", file.caller()),
        write("after.ir", format_module(file.module())),
    )
    before, after = (graftcc.run(caller, path, engine="interp") for path in (file.path, result))
    assert (before.ending, before.status) == ("exit", 0), before.message
    assert b" leaves " in before.stdout
    assert (after.ending, after.stdout.decode()) == ("exit", before.stdout.decode()), after.message


def test_every_pass_has_a_file():
    steps = [*opt.strategy().steps(), *isel.strategy().steps()]
    assert {step.name for step in steps if isinstance(step, Pass)} <= {file.name for file in FILES}
