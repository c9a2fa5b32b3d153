"""The commands and the engines follow `--target`."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from commandline import (
    EACH_TARGET,
    FOREIGN_TARGETS,
    GRAFTCC,
    ROOT,
    gcc_for,
    graftcc,
    needs,
    run_on,
    succeed,
    write,
)

import graftcc as api
from graftcc.driver import machines
from graftcc.driver.reading import read_settings
from graftcc.errors import UsageError
from graftcc.ir.targets import TARGETS

each_target = pytest.mark.parametrize("target", EACH_TARGET)
each_foreign_target = pytest.mark.parametrize("target", FOREIGN_TARGETS)
#: For what takes the same course on each.
one_foreign_target = pytest.mark.parametrize("target", FOREIGN_TARGETS[:1])
another_foreign_target = pytest.mark.parametrize("target", FOREIGN_TARGETS[-1:])
SEVEN = "int main(void) { return 7; }"


def flags(target, *others):
    return [f"--target={target.triple}", *others]


@pytest.mark.parametrize(
    ("words", "architecture"),
    [
        ("--target=arm64", "aarch64"),
        ("--target aarch64-unknown-linux-gnu", "aarch64"),
        ("-target aarch64-redhat-linux", "aarch64"),
        ("--target=riscv64gc-unknown-linux-gnu", "riscv64"),
        ("--target=aarch64 --target=x86_64-pc-linux-gnu", "x86_64"),
        ("", os.uname().machine),
    ],
)
def test_the_usual_spellings_of_a_triple(words, architecture):
    assert read_settings(words.split(), 0).target.architecture == architecture


@pytest.mark.parametrize(
    "words",
    [
        *("--target=arm64-apple-darwin", "--target=aarch64-linux-musl", "--target=riscv64-elf"),
        *("--target=aarch64_be-linux-gnu", "--target=aarch64-linux-gnu_ilp32", "--target="),
        *("--target=aarch64 -mabi=ilp32", "--target=aarch64 -march=armv8-a+nofp"),
        *("--target=aarch64 -mavx", "--target=riscv64 -mabi=lp64"),
        *("--target=riscv64 -march=rv64imac_zfh_zdinx", "--target=riscv64 -march=rv32gc"),
    ],
)
def test_another_system_or_abi_is_refused_by_name(words):
    with pytest.raises(UsageError) as refusal:
        read_settings(words.split(), 0)
    assert words.split()[-1] in str(refusal.value)


@pytest.mark.parametrize(
    "words",
    [
        "--target=aarch64 -mbranch-protection=standard -mno-omit-leaf-frame-pointer -mabi=lp64",
        "--target=riscv64 -march=rv64i2p1_m_a_f_d_c_zicsr -mabi=lp64d -mno-omit-leaf-frame-pointer",
    ],
)
def test_what_distributions_pass_draws_no_warning_but_another_machines_hardening_does(words):
    assert read_settings(words.split(), 0).notices == ()
    assert "-fcf-protection" in read_settings([*words.split(), "-fcf-protection"], 0).notices[0]


@each_target
def test_headers_macros_and_types_are_the_targets(target):
    source = """#include <fcntl.h>
        #include <limits.h>
        #include <setjmp.h>
        #include <stdio.h>
        #include <sys/stat.h>
        #include <wchar.h>
        int main(void) {
            printf("%d %d %d %ld", '\\377', CHAR_MAX, O_DIRECTORY, (long)WCHAR_MAX);
            printf(" %zu %zu %zu", sizeof(struct stat), sizeof(jmp_buf), sizeof(__builtin_va_list));
        }"""
    succeed(gcc_for(target), write("a.c", source))
    assert api.run("a.c", flags=flags(target)).stdout.decode() == run_on(target, "./a.out")
    assert succeed(GRAFTCC, *flags(target), "-dumpmachine") == f"{target.triple}\n"


@each_foreign_target
def test_a_missing_tool_is_named_with_its_package(target, monkeypatch):
    source, gcc, path = write("a.c", SEVEN), shutil.which(gcc_for(target)), os.environ["PATH"]
    monkeypatch.setenv("PATH", os.getcwd())
    assert api.run(source, engine="interp", flags=flags(target)).status == 7
    with pytest.raises(api.Error, match=f"install gcc-{target.triple}"):
        api.run(source, flags=flags(target))
    monkeypatch.setenv(machines.compiler_variable(target), f"/usr/bin/env PATH={path} {gcc}")
    with pytest.raises(api.Error, match="install qemu-user"):
        api.run(source, flags=flags(target))
    monkeypatch.setattr(machines, "system_header_folders", lambda *_: ["/none", "/nowhere"])
    with pytest.raises(api.Error, match=r"install libc6-dev-\w+-cross"):
        api.run(write("b.c", "#include <absent.h>"), flags=flags(target))


@another_foreign_target
def test_ir_text_says_its_target_unless_a_flag_does(target):
    text = api.compile(write("a.c", SEVEN), emit="ir", flags=flags(target))
    assert api.compile(write("a.ir", text)) == api.compile("a.ir", flags=flags(target))
    api.build("a.ir", write("b.c", "int b;"), output="program")
    assert subprocess.run([*machines.emulator(target), "./program"]).returncode == 7
    assert api.diff("a.ir").agree
    other = next(each for each in TARGETS.values() if each is not target)
    with pytest.raises(api.Error, match=f"is for '{target.triple}'"):
        api.compile("a.ir", flags=flags(other))


ENDINGS = """#include <stdio.h>
#include <stdlib.h>
int deep(int n) { volatile char b[4096]; *b = 0; return n ? deep(n - 1) + *b : 0; }
int main(int argc, char **argv) {
    switch (*argv[1]) {
    case 'a': fputs("last words", stderr); abort();
    case 'd': return deep(20000);
    case 'l': for (;;);
    default: return printf("%s %s %c", argv[0], argv[1], getchar());
    }
}"""


@one_foreign_target
def test_arguments_signals_and_limits_under_qemu(target):
    def run(argument, **options):
        return api.run(write("a.c", ENDINGS), flags=flags(target), arguments=[argument], **options)

    assert run("-h", stdin=b"x")[:3] == ("exit", 6, b"a -h x")
    assert run("abort")[:4] == ("signal", -signal.SIGABRT, b"", b"last words")
    assert run("loop", timeout=0.2).ending == "time limit"
    report = api.diff("a.c", flags=flags(target), arguments=["deep"])
    assert (report.verdict, report.runs[1].outcome.ending) == ("limit", "stack limit")
    assert graftcc("run", *flags(target), "a.c", "--", "abort").returncode == -signal.SIGABRT
    assert os.listdir() == ["a.c"]


@another_foreign_target
def test_an_emulated_program_and_its_offspring_die_with_us(target):
    source = """int fork(void), setsid(void), getpid(void), dprintf(int, const char *, ...);
        int main(void) { if (!fork()) setsid(); dprintf(1, "%d\\n", getpid()); for (;;); }"""
    command = [GRAFTCC, "run", "--timeout=60", *flags(target), write("a.c", source)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        programs = [Path(f"/proc/{int(process.stdout.readline())}") for _ in range(2)]
        assert all(program.exists() for program in programs)
        process.kill()
    deadline = time.monotonic() + 30
    while any(program.exists() for program in programs):
        assert time.monotonic() < deadline
        time.sleep(0.02)


@each_target
def test_every_engine_makes_the_machines_choices(target):
    source = """int printf(const char *, ...);
        volatile double zero, large = 1e30;
        int main(void) {
            double nan = zero / zero;
            printf("%f %f %f %f", nan, 0.0 / 0.0, (float)nan, large * 1e300 - 1 / zero);
            printf(" %d %d %ld %d", (int)large, (int)-large, (long)(float)large, (int)nan);
        }"""
    report = api.diff(write("a.c", source), flags=flags(target))
    assert report.agree, [run.outcome.stdout for run in report.runs]


@each_foreign_target
def test_llvm_divides_by_zero_as_the_machine_does(target):
    source = """int printf(const char *, ...);
        volatile int zero, minus = -1, least = -2147483647 - 1;
        int main(void) {
            printf("%d %d %u %d %d", 7 / zero, 7 % zero, 7u / zero, least / minus, least % minus);
        }"""
    native = api.run(write("a.c", source), flags=flags(target))
    assert api.run("a.c", engine="llvm", flags=flags(target, "-O2"))[:3] == native[:3]


@one_foreign_target
@pytest.mark.parametrize(
    ("header", "expression", "reason"),
    [
        ("sys/stat.h", '({ struct stat s; stat(".", &s); !S_ISDIR(s.st_mode); })', "struct stat"),
        ("fcntl.h", 'open("a.c", O_RDONLY | O_DIRECTORY) != -1', "flags"),
        ("locale.h", "localeconv()->frac_digits", "localeconv"),
    ],
)
def test_diff_leaves_the_interpreter_out_where_the_hosts_library_differs(
    target, header, expression, reason
):
    source = write("a.c", f"#include <{header}>\nint main(void) {{ return {expression}; }}")
    report = api.diff(source, flags=flags(target))
    first = report.runs[0].outcome
    assert report.agree
    if reason != "localeconv" or machines.target_named(os.uname().machine).char_is_signed:
        assert first.ending == "unsupported" and reason in first.message


@another_foreign_target
def test_diff_leaves_the_interpreter_out_for_the_targets_machine_code(target):
    api.build(write("b.c", "int b = 7;"), output="b.o", flags=flags(target, "-c"))
    report = api.diff(
        write("a.c", "extern int b; int main() { return b; }"), "b.o", flags=flags(target)
    )
    assert report.agree and "cannot run b.o" in report.runs[0].outcome.message


@one_foreign_target
@needs("gcc")
def test_against_means_a_compiler_for_the_target(target):
    source = write("a.c", "int main(void) { return (char)-1 < 0; }")
    clang = ["clang -O1"] * bool(shutil.which("clang"))
    assert api.diff(source, against=["cc", *clang], flags=flags(target)).agree
    report = api.diff(source, against=[shutil.which("gcc")], flags=flags(target))
    assert report.verdict == "error" and "for another machine" in report.message


@another_foreign_target
def test_blame_compare_and_fuzz(target):
    source = write("a.c", "volatile int v = -7; int main(void) { return v / 2 + 9; }")
    rules = write("rules.py", 'rule("halve", Div(x, 2), Shrs(x, 1))')
    report = api.diff(source, flags=flags(target, "--rules", rules))
    assert report.blame.rewrite.name == "halve"
    assert api.compare(source, flags=flags(target)).agree
    succeed(GRAFTCC, "fuzz", *flags(target), "--seed=1", "--count=1", "--against=gcc")


@needs("qemu-x86_64", "x86_64-linux-gnu-gcc")
def test_the_benchmark_counts_instructions():
    if int(succeed("qemu-x86_64", "--version").split()[2].partition(".")[0]) not in (7, 8):
        pytest.skip("this QEMU has another interface for plugins")
    table = succeed(sys.executable, ROOT / "bench/instructions", "--target=x86_64", "bytecode")
    name, millions, ratio = table.splitlines()[-1].replace("|", " ").split()
    assert name == "bytecode" and 50 < int(millions) < 300 and 0.5 < float(ratio) < 2
