"""`graftcc run`, and the API's `run`."""

import mmap
import signal

import pytest
from commandline import graftcc, succeed, write

from graftcc import Error, run
from graftcc.testing import execution

ECHO = r"""
#include <math.h>
#include <stdio.h>
int twice(int);
int main(int argc, char **argv) {
    printf("%s %s %c %g\n", argv[0], argv[2], getchar(), cbrt(argc * 9));
    fputs("aside\n", stderr);
    return twice(21);
}
"""
TWICE = "int twice(int x) { return 2 * x; }"
SPIN = "int main(void) {\n    for (;;);\n}\n"


@pytest.mark.parametrize("engine", ["native", "interp", "llvm"])
def test_streams_arguments_and_status_are_the_programs(engine):
    sources = write("echo.c", ECHO), write("twice.c", TWICE)
    result = graftcc("run", "--engine", engine, "-O2", *sources, "--", "-O0", "@b c", stdin="x")
    assert (result.returncode, result.stdout, result.stderr) == (42, "echo @b c x 3\n", "aside\n")


@pytest.mark.parametrize("engine", ["native", "interp"])
def test_a_signal_ends_us_as_it_ended_the_program(engine):
    source = write("a.c", "void abort(void); int main(void) { abort(); }")
    assert graftcc("run", f"--engine={engine}", source).returncode == -signal.SIGABRT


@pytest.mark.parametrize("limit", [["--timeout", "0.1"], ["--engine=interp", "--max-steps=1000"]])
def test_a_limit_is_status_3(limit):
    result = graftcc("run", *limit, write("spin.c", SPIN))
    assert result.returncode == 3 and result.stderr


def test_undefined_behaviour_is_status_3_with_its_line():
    source = write("a.c", "int main(int argc, char **argv) {\n    return 1 / (argc - 1);\n}\n")
    result = graftcc("run", "--engine=interp", source)
    assert result.returncode == 3
    assert result.stderr.startswith("a.c:2:") and "zero" in result.stderr


def test_a_crash_inside_libc_is_traced_to_the_call():
    text = 'int printf(const char *, ...);\nint main(void) {\n    printf("%d %n", 1, 8L);\n}\n'
    outcome = run(write("a.c", text), engine="interp")
    assert outcome.ending == "undefined behaviour" and outcome.message.startswith("a.c:3: error: ")


def test_the_interpreter_calls_into_objects_and_libraries():
    succeed("cc", "-c", "-fPIC", write("twice.c", TWICE))
    succeed("cc", "-shared", "twice.o", "-o", "libtwice.so")
    main = write("main.c", "int twice(int); int main(void) { return twice(4); }")
    assert run(main, "twice.o", engine="interp").status == 8
    assert run(main, engine="interp", flags=["-L.", "-ltwice"]).status == 8


def test_endless_output_is_cut_off(monkeypatch):
    monkeypatch.setattr(execution, "OUTPUT_LIMIT", 1 << 20)
    outcome = run(write("a.c", 'int puts(const char *); int main(void) { for (;;) puts("y"); }'))
    assert outcome.ending == "output limit" and outcome.stdout.startswith(b"y\ny\n")


def test_the_api_raises_one_kind_of_error():
    with pytest.raises(Error, match=r"^a\.c:1:\d+: error: ") as caught:
        run(write("a.c", "int main(void) { return; ) }"))
    assert caught.value.status == 1
    with pytest.raises(Error, match="no function main"):
        run(write("twice.c", TWICE))
    with pytest.raises(Error, match="No such file"):
        run("none.c")


def test_a_large_calling_process_leaves_the_interpreter_its_memory():
    source = write(
        "p.c",
        "void *malloc(unsigned long); int usleep(unsigned);\n"
        "int main(void) { usleep(100000); return malloc(1 << 27) ? 7 : 1; }",
    )
    no_reserve = 0x4000
    with mmap.mmap(-1, 5 << 30, flags=mmap.MAP_PRIVATE | no_reserve):
        assert run(source, engine="interp").status == 7
