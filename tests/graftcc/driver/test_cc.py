"""graftcc in the role of `cc`."""

import gc
import os
import signal
import subprocess
from pathlib import Path

import pytest
from commandline import GRAFTCC, execute, graftcc, needs, succeed, write

from graftcc import api, cli
from graftcc.driver import pipeline

HELLO = '#include <stdio.h>\nint main(void) { puts("hello"); }\n'
SEVEN = "int main(void) { return 7; }\n"
BROKEN = "int main(void) {\n    return missing;\n}\n"


def cc(*arguments, **options):
    return succeed(GRAFTCC, *arguments, **options)


def test_compiles_and_links_without_a_word():
    result = graftcc("-O2", write("hello.c", HELLO))
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")
    assert succeed("./a.out") == "hello\n"
    assert sorted(os.listdir()) == ["a.out", "hello.c"]


def test_every_kind_of_input_links_together():
    for number, name in enumerate("abcd"):
        write(f"src/{name}.c", f"int {name}(void) {{ return {1 << number}; }}\n")
    cc("-E", "src/a.c", "-o", "a.i")
    cc("-S", "src/b.c")
    cc("-c", "src/c.c", "src/d.c")
    succeed("ar", "rc", "libd.a", "d.o")
    write("e.S", '.data\n.globl e\ne: .long E\n.section .note.GNU-stack,"",@progbits\n')
    main = "int a(), b(), c(), d(); extern int e; int main() { return a() + b() + c() + d() + e; }"
    cc("-DE=16", "a.i", "b.s", "c.o", "e.S", "-xc", "-", "-L.", "-ld", "-o", "all", stdin=main)
    assert execute("./all").returncode == 31


def test_shared_and_static_links():
    library = write("count.c", "int count; int next(void) { return ++count; }")
    main = write("main.c", "extern int count; int next(); int main() { count = 4; return next(); }")
    cc("-O2", "-fPIC", "-shared", library, "-o", "libcount.so")
    cc(main, "-L.", "-lcount", "-Wl,-rpath,$ORIGIN", "-pthread", "-o", "dynamic")
    cc(main, library, "-static", "-o", "static")
    assert execute("./dynamic").returncode == execute("./static").returncode == 5


def test_a_shared_librarys_function_can_be_interposed():
    library = write("a.c", "int inner(void) { return 1; } int outer(void) { return inner(); }")
    main = write("b.c", "int outer(); int inner() { return 2; } int main() { return outer(); }")
    cc("-O2", "-shared", library, "-o", "liba.so")
    cc(main, "./liba.so")
    assert execute("./a.out").returncode == 2


def test_the_preprocessor_speaks_for_us_and_takes_flags():
    write("inc/a.h", "from_a\n")
    text = "#include <a.h>\n__graftcc__ GIVEN linux __SSE2__\n"
    output = cc("-E", "-P", "-Iinc", "-DGIVEN=2", "-Ulinux", "-", stdin=text)
    assert output.split() == ["from_a", "1", "2", "linux", "__SSE2__"]


def test_dependencies_for_make():
    write("src/a.h", "")
    write("src/a.c", '#include "a.h"\n' + HELLO)
    assert cc("-MM", "src/a.c") == "a.o: src/a.c src/a.h\n"
    os.mkdir("out")
    cc("-c", "-MMD", "-MP", "src/a.c", "-o", "out/b.o")
    assert Path("out/b.d").read_text().split() == ["out/b.o:", "src/a.c", "src/a.h", "src/a.h:"]
    cc("-c", "-MD", "-MT", "goal", "-MF", "deps", write("plain.c", SEVEN))
    assert Path("deps").read_text().split()[:2] == ["goal:", "plain.c"]
    cc("-c", "-MMD", write("src/start.S", '#include "a.h"\n'))
    assert Path("start.d").read_text() == "start.o: src/start.S src/a.h\n"


def test_rules_that_cannot_fire_get_a_warning():
    rules = write("rules.py", 'rule("double", Add(x, x), Shl(x, 1))')
    assert "-O0" in graftcc("--emit=ir", "--rules", rules, write("a.c", SEVEN)).stderr
    assert graftcc("--emit=ir", "-O1", "--rules", rules, "a.c").stderr == ""


def test_an_error_has_a_place_and_leaves_the_output_alone():
    write("out", "precious")
    result = graftcc(write("a.c", BROKEN), write("b.c", "#include <none.h>\n"), "-o", "out")
    assert result.returncode == 1
    assert result.stderr.startswith("a.c:2:12: error: ")
    assert "\nb.c:1:10: error: none.h" in result.stderr
    result = graftcc(write("c.c", "int f(); int main() { f(); }"), "-o", "out")
    assert result.returncode == 1 and "graftcc-" not in result.stderr
    assert Path("out").read_text() == "precious"
    assert sorted(os.listdir()) == ["a.c", "b.c", "c.c", "out"]


@pytest.mark.parametrize("output", ["a.c", "link", "table.inc", "other.c"])
def test_no_source_is_overwritten(output):
    write("a.c", '#include "table.inc"\n')
    write("table.inc", SEVEN)
    write("other.c", SEVEN)
    os.symlink("a.c", "link")
    before = Path(output).read_text()
    result = graftcc("-S", "a.c", "-o", output)
    assert (result.returncode, Path(output).read_text()) == (1, before)
    assert "would overwrite" in result.stderr


def test_devices_and_links_are_written_through():
    source = write("a.c", SEVEN)
    cc(source, "-o", "/dev/null")
    assert Path("/dev/null").is_char_device()
    write("log", "before\n")
    succeed("sh", "-c", '"$0" -S a.c -o /dev/stdout >> log', GRAFTCC)
    os.symlink("real.s", "link.s")
    cc("-S", source, "-o", "link.s")
    assert Path("log").read_text() == "before\n" + Path("real.s").read_text()
    full = graftcc("-S", source, "-o", "/dev/full")
    assert full.returncode == 1 and "No space left" in full.stderr


def test_a_closed_pipe_ends_us_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    command = [GRAFTCC, "-E", write("a.c", HELLO)]
    result = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (result.returncode, result.stderr) == (-signal.SIGPIPE, b"")


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ([], 2, "no input files"),
        (["dif", "a.c"], 2, "did you mean 'diff'"),
        (["none.c"], 1, "none.c: No such file"),
        (["-c", "a.c", "a.c", "-o", "a.o"], 2, "-o names one file"),
        (["-xc", "/bin/sh"], 1, "/bin/sh: this is a binary file"),
        (["a.c", "-o", "none/out"], 1, "cannot write none/out"),
        (["--emit=pdf", "a.c"], 2, "--emit takes one of ir,"),
        (["--rules", "bad.py", "a.c"], 1, "bad.py:2: error: NameError"),
        (["run", "--engine", "jet", "a.c"], 2, "invalid choice"),
    ],
)
def test_mistakes_get_a_status_and_a_reason(arguments, status, words):
    write("a.c", SEVEN)
    write("bad.py", '\nrule("typo", Ad(x, 0), x)\n')
    result = graftcc(*arguments)
    assert (result.returncode, result.stdout) == (status, "")
    assert words in result.stderr


def test_our_own_bug_is_status_70_and_a_short_message(monkeypatch, capsys):
    monkeypatch.setattr(pipeline, "generate", lambda *arguments: {}["key"])
    for module, name in ((signal, "signal"), (gc, "disable"), (gc, "freeze")):
        monkeypatch.setattr(module, name, lambda *arguments: None)
    monkeypatch.delenv("GRAFTCC_TRACEBACK", raising=False)
    assert cli.main(["-S", write("a.c", SEVEN)]) == 70
    message = capsys.readouterr().err.splitlines()
    assert message[0].startswith("graftcc: internal error: KeyError") and len(message) == 2


@needs("gcc")
def test_a_cc_that_is_graftcc_is_passed_over():
    os.chmod(write("bin/cc", f'#!/bin/sh\nexec "{GRAFTCC}" "$@"\n'), 0o755)
    path = f"{os.path.abspath('bin')}:{os.environ['PATH']}"
    succeed("cc", write("a.c", HELLO), PATH=path, CC=GRAFTCC, GRAFTCC_CC="")
    assert succeed("./a.out") == "hello\n"
    result = graftcc("a.c", GRAFTCC_CC=GRAFTCC)
    assert result.returncode == 1 and "graftcc itself" in result.stderr


def test_a_file_without_directives_needs_no_cc():
    source, nothing = write("a.c", SEVEN), {"GRAFTCC_CC": "/no/cc"}
    assert "main:" in cc("-S", "-o-", source, **nothing)
    assert graftcc("run", "--engine=interp", source, **nothing).returncode == 7
    assert "cannot run /no/cc" in graftcc(source, **nothing).stderr


@pytest.mark.parametrize(
    ("form", "words"),
    [("ir", "Add.i32"), ("target", "TargetAddI"), ("dot", "digraph"), ("llvm", "define")],
)
def test_emit(form, words):
    assert (
        words.lower() in cc(f"--emit={form}", "-", stdin="int f(int x) { return x + 5; }").lower()
    )


def test_a_plain_compile_reports_its_time_and_imports_nothing_heavy():
    result = graftcc("-O2", "-ftime-report", write("a.c", HELLO), PYTHONPROFILEIMPORTTIME=1)
    lines = result.stderr.splitlines()
    imported = {line.rpartition("|")[2].strip() for line in lines if line.startswith("import")}
    assert "graftcc.driver.pipeline" in imported
    assert not imported & {"rich", "z3", "llvmlite", "cffi", "argparse", "multiprocessing"}
    phases = {line.split("  ")[1] for line in lines if line.endswith("%")}
    assert phases >= {"preprocess", "front end", "optimize", "select", "back end", "link", "total"}


def test_ir_text_is_an_input_like_c():
    cc("--emit=ir", write("a.c", HELLO), "-o", "a.ir")
    text = Path("a.ir").read_text()
    assert cc("--emit=ir", "-x", "ir", "-", stdin=text) == cc("-E", "a.ir") == text
    cc("-O2", "a.ir")
    assert succeed("./a.out") == "hello\n"
    assert api.compile("a.ir", flags=["-O2"]) == api.compile("a.c", flags=["-O2"])
    result = graftcc("-c", write("bad.ir", text + "nonsense\n"))
    assert result.returncode == 1
    assert result.stderr.startswith(f"bad.ir:{len(text.splitlines()) + 1}:1: error: ")
