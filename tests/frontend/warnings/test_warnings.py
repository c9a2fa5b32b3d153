"""Each C file here is a topic. Only a line that ends in `// NAME` draws a warning: that one."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from c_front import errors_of
from commandline import GRAFTCC, ROOT, execute, needs, write

from graftcc.frontend import Dialect, translate
from graftcc.frontend.parse.grammar import RULES
from graftcc.frontend.warnings.table import KINDS, settings_of
from graftcc.frontend.warnings.watch import CHECKS
from graftcc.ir.targets import TARGETS

SAMPLES = sorted(Path(__file__).parent.glob("*.c"))
each_sample = pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.stem)
ALL = ("-Wall", "-Wextra")


def marked(path):
    lines = enumerate(path.read_text().split("\n"), 1)
    return {(n, mark[1]) for n, line in lines if (mark := re.search(r"// ([a-z-]+)$", line))}


def checked(path, *flags, compiler=(GRAFTCC, "-fsyntax-only")):
    result = subprocess.run([*compiler, *flags, path], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stderr


def found(path, *flags):
    lines = re.findall(r":(\d+):\d+: warning: .*?(?: \[-W(.*)\])?$", checked(path, *flags), re.M)
    return {(int(line), name) for line, name in lines}


def diagnostics(text, *options, **dialect):
    settings = [
        setting
        for option in options
        for setting in settings_of(option.removeprefix("no-"), "off" if "no-" in option else "on")
    ]
    translate(text, "test.c", Dialect(warnings=tuple(settings), **dialect), (shown := []).append)
    return shown


def names(text, *options, **dialect):
    shown = diagnostics(text, *options, **dialect)
    return [each.message.rpartition("[-W")[2][:-1] for each in shown if each.severity == "warning"]


@needs("cc")
@each_sample
def test_the_marked_lines_and_no_others(path):
    assert found(path, *ALL) == marked(path)


@needs("cc")
@pytest.mark.parametrize("topic", ["formats", "paths"])
def test_the_level_changes_nothing(topic):
    path = Path(__file__).with_name(f"{topic}.c")
    assert found(path, *ALL, "-O2") == marked(path)


@needs("cc")
def test_formats_are_checked_through_fortification():
    path = write("a.c", '#include <stdio.h>\nvoid f(char *s) { printf("%d", s); }')
    assert found(path, "-Wall", "-O2", "-D_FORTIFY_SOURCE=2") == {(2, "format")}


@needs("gcc")
@needs("clang")
@each_sample
def test_gcc_or_clang_speaks_on_every_marked_line(path):
    gcc = ("gcc", "-S", "-o", "out.s")
    runs = (gcc, (*gcc, "-O2"), ("clang", "-fsyntax-only"))
    said = "".join(checked(path, *ALL, compiler=each) for each in runs)
    lines = {
        int(line) for line in re.findall(rf"{path.name}:(\d+):\d+: (?:warning|note: in exp)", said)
    }
    assert {each for each in marked(path) if each[0] not in lines} == set()


def test_every_warning_has_a_sample_in_its_topic():
    sampled = {(path.stem, name) for path in SAMPLES for _, name in marked(path)}
    assert {(kind.topic, name) for name, kind in KINDS.items() if kind.topic} <= sampled


def test_checks_name_real_productions_and_warnings():
    names("int x;", "all", "extra")
    events = {"call", "conversion", "end", "initialized", "braces elided", "fields left"}
    assert {event for each in CHECKS for event in each.events} <= {*map(str, RULES), *events}
    assert {name for each in CHECKS for name in each.names} <= {*KINDS, "notes", "remarks"}


def test_the_manual_lists_each_warning_with_its_groups():
    text = Path(ROOT, "docs/warnings.md").read_text().partition("## The warnings")[2]
    listed = {}
    for row in re.findall(r"^\| (`.*?) \| (.*?) \|", text.partition("\n## ")[0], re.M):
        groups = tuple(re.findall("`-W(.*?)`", row[1]))
        listed |= dict.fromkeys(re.findall("`(.*?)`", row[0]), (groups, "default" in row[1]))
    assert listed == {name: (kind.groups, kind.by_default) for name, kind in KINDS.items()}


UNUSED = "static const int c = 1; void f(int p) { int v; }"


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("", ""),
        ("all", "const-variable variable"),
        ("extra", ""),
        ("all extra", "const-variable parameter variable"),
        ("unused extra", "const-variable parameter variable"),
        ("all extra no-unused", ""),
        ("unused-parameter", "parameter"),
        ("no-unused-variable all", ""),
        ("unused-variable no-unused-const-variable", "variable"),
    ],
)
def test_groups(options, expected):
    assert names(UNUSED, *options.split()) == [f"unused-{each}" for each in expected.split()]


@pytest.mark.parametrize(
    ("comment", "excused_up_to"),
    [("", 0), ("/* no break */", 1), ("// Falls thru", 3), ("/* FALLTHROUGH */", 4)],
)
def test_levels_of_fallthrough(comment, excused_up_to):
    text = (
        f"void g(void); void f(int x) {{ switch (x) {{\ncase 1: g(); {comment}\ncase 2: g(); }} }}"
    )
    warned = [level for level in range(6) if names(text, f"implicit-fallthrough={level}")]
    assert warned == list(range(excused_up_to + 1, 6))


def test_levels_of_format():
    text = 'int printf(const char *, ...); void f(char *s) { printf("%d", s); printf(s, 1); }'
    assert names(text, "all", "format=0") == names(text, "all", builtins=False) == []
    assert names(text, "format=1") == ["format"]
    assert names(text, "format=2") == ["format", "format-nonliteral"]


def test_a_pragma_turns_a_check_on_and_off():
    text = """void a(void) { int x; }
    #pragma GCC diagnostic push
    #pragma GCC diagnostic error "-Wunused-variable"
    void b(void) { int x; }
    #pragma GCC diagnostic pop
    void c(void) { int x; }"""
    assert [each.line for each in errors_of(text)] == [4]


@needs("cc")
def test_a_pragma_meant_for_a_newer_gcc_still_silences():
    pragma = '#if __GNUC__ >= 5\n#pragma GCC diagnostic ignored "-Wunused-variable"\n#endif\n'
    assert found(write("a.c", pragma + "void f(int p) { int x; }"), *ALL) == {
        (4, "unused-parameter")
    }


@needs("cc")
def test_system_headers_and_their_macros_are_silent():
    write("odd.h", "static int f(int p) { int v; }\n#define ODD(x) { int idle = x / 0; }\n")
    path = write("a.c", "#include <odd.h>\nvoid g(int x) { ODD(x) }")
    assert found(path, *ALL, "-isystem", ".") == set()
    assert len(found(path, *ALL, "-I.")) == 6


def test_what_gcc_finds_only_when_optimizing_stops_no_build():
    text = "int a[4]; void f(void) { for (int i = 0; i <= 4; i++) a[i] = 0; }"
    assert names(text, "all") == ["aggressive-loop-optimizations"]
    assert names(text, "all", warnings_are_errors=True) == []


@pytest.mark.parametrize("target", TARGETS.values(), ids=TARGETS)
def test_plain_char_is_the_targets(target):
    expected = [] if target.char_is_signed else ["tautological-constant-out-of-range-compare"]
    assert names("int f(char c) { return c == -1; }", "all", target=target) == expected


def test_a_warning_comes_with_its_note():
    warning, note = diagnostics("int f(void) {\n  int x;\n  return x;\n}", "all")
    assert str(warning).startswith("test.c:3:10: warning: 'x' is used before it has a value [-W")
    assert str(note).startswith("test.c:2:7: note: give it a value here")


def test_what_is_too_deep_to_check_is_still_compiled(monkeypatch):
    monkeypatch.setattr("graftcc.frontend._RECURSION_LIMIT", 0)
    chain = " + ".join(["x"] * 2 * sys.getrecursionlimit())
    assert names(f"int f(int x) {{ return {chain}; }} static int y;", "all") == ["unused-variable"]


def test_checks_that_are_off_are_not_loaded():
    script = """import sys; from graftcc.frontend import Dialect, translate
translate("int f(int x) { return x + 1; }", "a.c", Dialect(), print)
print(*sorted(name.rpartition(".")[2] for name in sys.modules if ".checks." in name))
print(*(name for name in sys.modules if name.endswith(("warnings.flow", "warnings.notes"))))"""
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert loaded == sorted({kind.topic for kind in KINDS.values() if kind.by_default} - {""})


@pytest.mark.parametrize(
    ("flags", "status"),
    [("-Werror", 0), ("-Werror -Wself-assign", 1), ("-Werror=self-assign", 1)],
)
def test_what_gcc_lets_pass_stops_a_build_only_when_it_is_named(flags, status):
    source = write("a.c", "int f(int x) { x = x; return x; }")
    result = execute(GRAFTCC, "-fsyntax-only", "-Wall", *flags.split(), source)
    assert (result.returncode, "self-assign]" in result.stderr) == (status, True)
