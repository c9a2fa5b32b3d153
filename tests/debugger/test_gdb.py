"""What a real gdb shows of our builds, beside what it shows of gcc's."""

import re
import subprocess
import time
from pathlib import Path

import debugging
import pytest
from commandline import FOREIGN_TARGETS, ROOT, needs, write
from debugging import build, observe, reference, session

from graftcc.driver import machines

pytestmark = needs("gdb", "gcc", "objdump")

KINDS, OPTIMIZED = (Path(__file__).with_name(name) for name in ("kinds.c", "optimized.c"))
PROGRAMS = [*sorted((ROOT / "examples").glob("*.c")), KINDS, OPTIMIZED]
#: Only collatz.c reads it, as its limit.
ARGUMENTS = {"collatz.c": "4"}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")

    def program(source, *flags, compiler=debugging.GRAFTCC):
        path = folder / "".join([source.stem, Path(compiler).name, *flags])
        return path if path.exists() else build(source, path, *flags, compiler=compiler)

    return program


def at(source, mark):
    lines = source.read_text().split("\n")
    return f"break {next(n for n, line in enumerate(lines, 1) if f'/* {mark} */' in line)}"


def printed(text):
    return re.findall(r"(?m)^\$\d+ = (.*)", text)


@pytest.mark.parametrize("source", PROGRAMS, ids=lambda path: path.name)
def test_every_frame_at_every_breakpoint(source, built):
    arguments, theirs = ARGUMENTS.get(source.name, ""), reference(source, Path("theirs").absolute())
    # Its pattern gives gcc code on lines that only declare. It has some on braces and labels too.
    lines = debugging.lines_with_code(built(source, "-O0", compiler="gcc"), source)
    text = source.read_text().split("\n")
    lines = [line for line in lines if not re.fullmatch(r"\{|\w+:", text[line - 1])]
    expected, _ = observe(theirs, source, lines, arguments)
    stops, _ = observe(built(source, "-O0"), source, lines, arguments)

    def outline(stops):
        return [[(f["function"], f["line"], sorted(f["names"])) for f in each] for each in stops]

    assert outline(stops) == outline(expected)
    for frames, their_frames in zip(stops, expected, strict=True):
        for ours, frame in zip(frames, their_frames, strict=True):
            assert ours["values"].keys() == frame["values"].keys()
            assert not debugging.differing(ours["values"], frame["values"]), ours

    states, _ = observe(theirs, source, "row", arguments)
    for level in ("-O1", "-O2") if source == OPTIMIZED else ("-O2",):
        stops, _ = observe(built(source, level), source, "row", arguments)
        assert stops
        assert not debugging.wrong_values(stops, states)


def test_a_wrong_value_would_be_noticed():
    frame = {"function": "f", "line": 3, "in_head": False}
    expected = [[frame | {"values": {"a": a, "b": b}}] for a, b in ("12", "34")]
    assert not debugging.wrong_values([[frame | {"values": {"b": "4"}}]], expected)
    assert debugging.wrong_values([[frame | {"values": {"a": "1", "b": "4"}}]], expected)


@pytest.mark.parametrize("version", [2, 5])
def test_types_and_globals_read_as_with_gcc(version, built):
    commands = [
        *(at(KINDS, "matrix"), "run", "print *given@2", "whatis copy", "ptype copy", "up"),
        *("ptype/o struct node", "ptype order", "whatis chosen", "whatis first.bytes[0]"),
        *("print first", "print table", "whatis table", "print never_used", "whatis never_used"),
        *("print each_thread", "print größe", "print (enum colour)-2"),
        *("print count::calls", "whatis count", "whatis spread", "print *first.handle"),
    ]
    ours = session(built(KINDS, "-O0", f"-gdwarf-{version}"), *commands)
    assert ours == session(built(KINDS, "-O0", compiler="gcc"), *commands)
    assert "low = 5, high = 1000, negative = -3, colour = BLUE" in ours
    assert printed(session(built(KINDS, "-O0"), "print/d UNUSED_CONSTANT")) == ["77"]


def test_stepping_is_as_with_gcc(built):
    commands = ["break spread", "break leaf", "break jumps", "run", "info args", "finish"]
    commands += ["next", "step", *["next"] * 9, "continue", "backtrace", "finish", *["next"] * 4]
    commands += ["continue", *["next"] * 26]
    ours = session(built(KINDS, "-O0"), *commands)
    assert ours == session(built(KINDS, "-O0", compiler="gcc"), *commands)
    assert "Value returned is $1 = 342" in ours and "goto out;" in ours


def test_a_variable_can_be_set_in_any_frame(built):
    commands = [at(KINDS, "aligned"), at(KINDS, "bottom"), "run", "set var quick = 600", "continue"]
    commands += ["set var depth = 1", "up 2", "set var mine = 5000", "continue"]
    text = session(built(KINDS, "-O0"), *commands)
    assert "4 600\n600\nsum 5012\n" in text


def test_inlined_calls_are_frames(built):
    text = session(
        built(OPTIMIZED, "-O2"), at(OPTIMIZED, "inner"), "run", "backtrace", "up", "p more"
    )
    frames = re.findall(r"(?m)^#\d +(?:0x0 in )?(\w+ \(.*?\))", text)
    assert frames[:3] == ["inner (n=6)", "outer (n=1)", "inlined (n=1)"]
    assert printed(text) == ["6"]


def test_what_remains_of_optimized_variables(built):
    commands = ["break reused_register", "run", "break use", "continue", "up", "print a", "print b"]
    commands += ["delete", at(OPTIMIZED, "split"), "continue", "continue", "print p.x", "print i"]
    text = session(built(OPTIMIZED, "-O2"), *commands)
    assert printed(text) == ["6", "<optimized out>", "4", "1"]


def test_no_stop_shows_a_global_that_lacks_a_dead_store(built):
    commands = ["break dead_stores", "run", "display global", *["next"] * 7]
    text = session(built(OPTIMIZED, "-O2"), *commands)
    shown = re.findall(r"(?m)^(\d+)\t.*\n1: global = (\d)", text)
    right = {line: 0 if line <= 17 else 1 if line <= 20 else 2 for line in range(12, 24)}
    assert len(shown) > 3
    assert all(right.get(int(line), 2) == int(value) for line, value in shown)


def test_ir_text_keeps_its_lines_and_has_no_variables():
    source = write("a.c", "int main(void) {\n    volatile int x = 0;\n    return x;\n}\n")
    plain = debugging.succeed(debugging.GRAFTCC, "--emit=ir", source)
    assert debugging.succeed(debugging.GRAFTCC, "--emit=ir", "-g", source) == plain
    text = session(build(write("a.ir", plain), "./a"), "break a.c:3", "run", "info locals")
    assert "main () at a.c:3" in text and "No locals" in text


@needs("gdb-multiarch")
@pytest.mark.parametrize("level", ["-O0", "-O2"])
@pytest.mark.parametrize("target", FOREIGN_TARGETS)
def test_on_another_machine(target, level):
    program = build(KINDS, "./kinds", level, "-static", f"--target={target.triple}")
    commands = ["target remote ./socket", *(at(KINDS, m) for m in ("count", "matrix", "aligned"))]
    commands += ["continue", "p total", "continue", "p copy", "p *given", "continue", "p wide"]
    commands += ["p quick", "up", "p grid", "p p"]
    emulator = subprocess.Popen([*machines.emulator(target), "-g", "./socket", program])
    try:
        while not Path("socket").exists() and emulator.poll() is None:
            time.sleep(0.05)
        text = session(program, *commands, debugger="gdb-multiarch")
    finally:
        emulator.kill()
        emulator.wait()
    assert printed(text) == [
        *("60", "{{2, 4, 6}, {8, 10, 12}}", "{1, 2, 3}", "{4, 5}", "5"),
        *("{{1, 2, 3}, {4, 5, 6}}", "{x = 0.5, y = 9}"),
    ]
