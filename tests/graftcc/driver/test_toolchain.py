"""What the assembler and the linker are told, and what is left when they fail or are killed."""

import os
import signal
import subprocess
import time
from pathlib import Path

import pytest
from commandline import GRAFTCC, execute, graftcc, needs, succeed, write

import graftcc as api

SEVEN = "int main(void) { return 7; }\n"
NO_EXECUTABLE_STACK = '.section .note.GNU-stack,"",@progbits\n'


@pytest.mark.parametrize(
    ("name", "flags"),
    [("a.s", ["-Iparts"]), ("a.S", ["-I", "parts"]), ("a.sx", ["-Inone", "-Iparts", "-g"])],
)
def test_the_assembler_searches_the_include_path(name, flags):
    write("parts/outer.inc", '.include "deep/inner.inc"\n')
    write("parts/deep/inner.inc", '.incbin "blob"\n')
    write("parts/blob", "payload")
    write(f"src/{name}", '.data\n.include "outer.inc"\n')
    api.build(f"src/{name}", output="a.o", flags=["-c", *flags])
    assert b"payload" in Path("a.o").read_bytes()


def test_the_first_folder_wins_even_for_assembly_from_a_pipe():
    write("first/blob", "the first")
    write("second/blob", "the second")
    flags = ["-Ifirst", "-Isecond", "-x", "assembler", "-c", "-", "-o", "a.o"]
    succeed(GRAFTCC, *flags, stdin='.data\n.incbin "blob"\n')
    assert b"the first" in Path("a.o").read_bytes()


def test_assembly_that_is_run_searches_it_too():
    write("a,b c/value.inc", ".long 9\n")
    write("value.s", f'.data\n.globl value\nvalue: .include "value.inc"\n{NO_EXECUTABLE_STACK}')
    write("main.c", "extern int value; int main(void) { return value; }")
    assert api.run("main.c", "value.s", flags=["-Ia,b c"]).status == 9


@pytest.mark.parametrize("linker", ["bfd", pytest.param("gold", marks=needs("ld.gold"))])
def test_the_linker_names_the_base_version_after_the_output(linker):
    write("versions", "ONE { global: *; };")
    flags = ["-shared", f"-fuse-ld={linker}", "-Wl,--version-script=versions"]
    api.build(write("a.c", SEVEN), output="libseven.so.1", flags=flags)
    assert "Name: libseven.so.1\n" in succeed("readelf", "--version-info", "libseven.so.1")


@pytest.mark.parametrize(
    ("flags", "file", "words"),
    [
        ("-Wl,-Map=map", "map", "OUTPUT(out/program "),
        ("-Xlinker -Map=%.map", "out/program.map", "OUTPUT(out/program "),
        ("-Wl,-Map=.", "program.map", "OUTPUT(out/program "),
        ("-Wl,--dependency-file=rule", "rule", "out/program: "),
        ("-Wl,@words", "rule", "out/program: "),
    ],
)
def test_what_the_linker_writes_besides_names_the_output(flags, file, words):
    write("words", "--dependency-file=rule")
    write("out/program", "old")
    api.build(write("a.c", SEVEN), output="out/program", flags=flags.split())
    assert words in Path(file).read_text()
    assert execute("out/program").returncode == 7
    assert set(os.listdir("out")) <= {"program", "program.map"}


def test_a_link_is_written_through_and_keeps_its_name():
    os.symlink("real", "liba.so")
    api.build(write("a.c", SEVEN), output="liba.so", flags=["-shared", "-Wl,--default-symver"])
    assert "main@@liba.so" in succeed("nm", "-D", "real")


@pytest.mark.parametrize("flags", [[], ["-Wl,-O1"]])
def test_a_failed_link_leaves_the_old_file_itself(flags):
    before = os.stat(write("out", "precious"))
    with pytest.raises(api.Error, match=r"ld: a\.o: in function"):
        api.build(write("a.c", "int f(); int main() { f(); }"), output="out", flags=flags)
    after = os.stat("out")
    assert (after.st_ino, after.st_mtime_ns) == (before.st_ino, before.st_mtime_ns)
    assert sorted(os.listdir()) == ["a.c", "out"]


def test_the_linker_answers_with_no_input_and_leaves_the_program_alone():
    before = os.stat(write("a.out", "precious"))
    assert "GNU" in succeed(GRAFTCC, "-Wl,--version")
    assert (os.listdir(), Path("a.out").read_text()) == (["a.out"], "precious")
    assert os.stat("a.out").st_ctime_ns == before.st_ctime_ns


#: It begins its output, and waits for a child of its own as gcc waits for ld.
STALLING_CC = """#!/bin/sh
for output; do :; done
echo half > "$output"
sleep 60 &
echo $$ $! > ../starting && mv ../starting ../started
wait
"""


def is_running(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def wait_until(condition):
    for _ in range(1500):
        if condition():
            return
        time.sleep(0.02)
    pytest.fail("it never happened")


@pytest.mark.parametrize(
    ("number", "flags", "old"),
    [
        (signal.SIGKILL, [], {"out": "precious"}),
        (signal.SIGKILL, ["-Wl,-O1"], {"out": "precious"}),
        (signal.SIGKILL, ["-Wl,-O1"], {}),
        (signal.SIGTERM, ["-Wl,-O1"], {"out": "precious"}),
    ],
)
def test_a_link_that_is_killed_leaves_no_process_and_the_old_output(number, flags, old):
    os.chmod(write("cc", STALLING_CC), 0o755)
    os.mkdir("work")
    for name, content in old.items():
        write(f"work/{name}", content)
    compiler = subprocess.Popen(
        [GRAFTCC, f"../{write('a.o', '')}", *flags, "-o", "out"],
        cwd="work",
        env={**os.environ, "GRAFTCC_CC": os.path.abspath("cc"), "TMPDIR": os.getcwd()},
        stdout=subprocess.PIPE,
    )
    wait_until(Path("started").exists)
    compiler.send_signal(number)
    compiler.communicate(timeout=30)
    wait_until(lambda: not any(map(is_running, Path("started").read_text().split())))
    assert {path.name: path.read_text() for path in Path("work").iterdir()} == old


def test_busy_workers_end_when_their_parent_is_killed():
    stall = "import os, time\n@action(Mul(x, 12345))\ndef stall(graph, node):\n"
    stall += "    open(f'stalled-{os.getpid()}', 'w').close(); time.sleep(60)\n"
    sources = [write(f"{name}.c", f"int {name}(int x) {{ return x * 12345; }}") for name in "ab"]
    command = [GRAFTCC, "-O2", "-c", "--workers=2", "--rules", write("stall.py", stall), *sources]
    compiler = subprocess.Popen(command, env={**os.environ, "TMPDIR": os.getcwd()})
    wait_until(lambda: len(list(Path().glob("stalled-*"))) == 2)
    compiler.kill()
    compiler.wait()
    wait_until(lambda: not any(is_running(path.name[8:]) for path in Path().glob("stalled-*")))


@needs("gcc")
def test_our_version_comes_first_and_then_that_of_the_cc_we_drive():
    said = succeed(GRAFTCC, "--version", GRAFTCC_CC="gcc")
    assert said.startswith(f"graftcc {api.__version__}\n")
    assert said.endswith(succeed("gcc", "--version").strip() + "\n")
    assert "\ngcc version " in graftcc("-pthread", "-v", GRAFTCC_CC="gcc").stderr
    assert succeed(GRAFTCC, "--version", GRAFTCC_CC="/no/cc") == f"graftcc {api.__version__}\n"


def test_the_macros_that_we_list_are_ours():
    macros = succeed(GRAFTCC, "-E", "-dM", "-").splitlines()
    assert {"#define __graftcc__ 1", "#define __GNUC__ 4", "#define __STDC__ 1"} <= set(macros)
