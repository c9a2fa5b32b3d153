"""Every tests/programs/**/NAME.c prints NAME.out and exits with 0, on every engine and level.

The verifier runs after every pass, and the register allocation is checked. A line such as
`// flags: -std=c89 -funsigned-char` gives a program flags of its own.
"""

import os
import re
from pathlib import Path

import pytest
from commandline import FOREIGN_TARGETS, execute, gcc_for, run_on, write

import graftcc
from graftcc.driver.reading import read_settings
from graftcc.log import Log
from graftcc.testing.execution import Trial
from graftcc.testing.program import Program
from graftcc.testing.runners import Engine, all_engines, run_engine

PROGRAMS = Path(__file__).parent / "programs"
ENGINES = [
    *all_engines(level=2),
    Engine("native -O1", "native", 1),
    Engine("interpreter, selected at -O0", "interp", 0, selected=True),
    Engine("LLVM, unoptimized", "llvm", 0),
]
#: On another machine all run natively at -O2, and these also at -O0, interpreted and by LLVM.
ABOUT_THE_ABI = ("callbacks", "floats", "formats", "setjmp", "struct_passing", "variadic")
each_program = pytest.mark.parametrize(
    "path", sorted(PROGRAMS.rglob("*.c")), ids=lambda path: str(path.relative_to(PROGRAMS))
)


def own_flags(path):
    return " ".join(re.findall(r"(?m)^// flags:(.*)", path.read_text("latin-1"))).split()


def problem_with(outcome, expected):
    if (outcome.ending, outcome.status) != ("exit", 0):
        return f"{outcome.summary} {outcome.message or outcome.stderr[-300:] or ''}"
    if outcome.stdout == expected:
        return None
    pairs = zip([*expected.split(b"\n"), None], [*outcome.stdout.split(b"\n"), None], strict=False)
    line, (wanted, got) = next((n, pair) for n, pair in enumerate(pairs, 1) if pair[0] != pair[1])
    return f"line {line} is {got!r}, not {wanted!r}"


def check(path, expected, engines, *flags):
    settings = read_settings(["--verify", "--workers=1", *own_flags(path), *flags], level=2)
    with Program([str(path)], settings, Log()) as program:
        outcomes = {each.name: run_engine(program, each, Trial(timeout=60)) for each in engines}
    problems = [
        f"{name}: {problem}"
        for name, outcome in outcomes.items()
        if (problem := problem_with(outcome, expected))
    ]
    if problems:
        pytest.fail("\n".join(problems), pytrace=False)


@each_program
def test_program(path):
    check(path, path.with_suffix(".out").read_bytes(), ENGINES)


@each_program
@pytest.mark.parametrize("target", FOREIGN_TARGETS)
def test_program_on_another_machine(path, target):
    """There it prints what that machine's gcc makes it print: `char` has no sign, for one."""
    flags = ["-w", "-fwrapv", "-fno-strict-aliasing", "-ffp-contract=off", *own_flags(path)]
    if execute(gcc_for(target), *flags, path, "-lm", "-o", "theirs").returncode:
        pytest.skip(f"it is not a program for {target.triple}")
    expected = os.fsencode(run_on(target, "./theirs"))
    engines = [ENGINES[1], *ENGINES[3:6]] if path.stem in ABOUT_THE_ABI else [ENGINES[4]]
    check(path, expected, engines, f"--target={target.triple}")


@each_program
def test_program_as_ir_text(path):
    flags = own_flags(path)
    for level in ("-O2", "-O0"):
        text = graftcc.compile(path, emit="ir", flags=[*flags, level])
        assert graftcc.compile(write("a.ir", text), emit="ir", flags=["-O0"]) == text
    outcome = graftcc.run("a.ir", flags=[*flags, "-O2", "--verify"], timeout=60)
    assert problem_with(outcome, path.with_suffix(".out").read_bytes()) is None
