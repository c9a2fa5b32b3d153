"""-g leaves the instructions alone, and what it adds is well formed, on every target."""

from pathlib import Path

import pytest
from commandline import EACH_TARGET, ROOT, execute, gcc_for, needs, succeed, write

import graftcc

HERE = Path(__file__).parent
PROGRAMS = ROOT / "tests/programs"


def instructions(source, *flags):
    text = graftcc.compile(source, flags=["-w", "--workers=1", *flags])
    return [line for line in text.split("\n") if line.startswith("\t") and line[1] != "."]


def assert_well_formed(path):
    assert not execute("readelf", "--debug-dump", path).stderr
    assert "No errors." in succeed("llvm-dwarfdump", "--verify", path)


@pytest.mark.parametrize("level", ["-O0", "-O1", "-O2"])
@pytest.mark.parametrize(
    "source",
    [
        *HERE.glob("*.c"),
        *(PROGRAMS / f"language/{name}.c" for name in ("setjmp", "variable_arrays")),
    ],
    ids=lambda path: path.name,
)
def test_the_instructions_are_the_same(source, level):
    assert instructions(source, level, "-g") == instructions(source, level)


@needs("readelf", "llvm-dwarfdump")
@pytest.mark.parametrize("flags", ["-O0 -g", "-O2 -g", "-O2 -gdwarf-3 -ffunction-sections"])
@pytest.mark.parametrize("target", EACH_TARGET)
def test_other_tools_find_no_fault(target, flags):
    flags = [*flags.split(), f"--target={target.triple}"]
    write("a.s", graftcc.compile(HERE / "kinds.c", flags=flags))
    succeed(gcc_for(target), "a.s", "-o", "a")
    assert_well_formed("a")


@needs("readelf", "llvm-dwarfdump")
def test_a_file_of_data_alone_and_names_that_look_like_assembly():
    text = '# 1 "a\\"\\n.err.h"\nstruct $s { int rax; } größe asm("x$y") = {1};\n'
    write("a.s", graftcc.compile(write("a.i", text), flags=["-g"]))
    succeed("gcc", "-shared", "a.s", "-o", "a.so")
    assert_well_formed("a.so")
    assert "größe" in succeed("readelf", "--debug-dump=info", "a.so")


def test_homes_bring_no_canary():
    source = write("a.c", "int f(int a) { int b = a; return b; }")
    assert instructions(source, "-fstack-protector-strong") == instructions(source)
