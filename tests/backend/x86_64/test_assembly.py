"""What the assembler, the linker and a debugger make of our output."""

import subprocess

import pytest
from commandline import needs
from native import assembly, link, output_of

PRINTF = "int printf(const char *, ...);"


@pytest.mark.parametrize("name", ["rax", "$x", "größe", "1st", "a.b"])
def test_any_name_stays_a_name(name, tmp_path):
    text = assembly(
        f"""{PRINTF}
        int data[2] __asm__("{name}") = {{3, 4}}, *pointer = &data[1];
        int function(int) __asm__("{name}f");
        __attribute__((noinline)) int function(int x) {{ return x ? data[1] * 1.5 : *pointer; }}
        int main(void) {{ int (*volatile f)(int) = function;
            printf("%d%d", function(1), f(0)); }}""",
        pic=len(name) % 2,
    )
    assert output_of(text, tmp_path) == b"64"


def test_every_byte_in_a_string_stays_data(tmp_path):
    content = bytes(range(256)) + bytes(40) + b'1"\n.globl x\\'
    literal = "".join(f"\\{byte:03o}" for byte in content)
    text = assembly(
        f"""long write(int, const void *, unsigned long);
        int main(void) {{ write(1, "{literal}", {len(content)}); }}"""
    )
    assert output_of(text, tmp_path) == content


def test_a_library_lets_the_program_override_its_symbols(tmp_path):
    library = assembly(
        """int count = 1; _Thread_local int own = 20; static _Thread_local int hidden = 300;
        __attribute__((weak)) int absent(void);
        int hook(void) { return 0; }
        int total(void) { return count + own + hidden++ + (absent ? 9 : 0); }""",
        pic=True,
    )
    program = assembly(
        f"""{PRINTF} extern int count; extern _Thread_local int own; int total(void);
        int main(void) {{ count++; own += 10; total(); printf("%d", total()); }}"""
    )
    shared = link(library, tmp_path / "libtotal.so", "-shared")
    executable = link(program, tmp_path / "program", "-x", "none", shared)
    assert subprocess.run([executable], capture_output=True).stdout == b"333"


FRAMES = """void abort(void); void keep(void *p);
int moving(int n) { char room[n];
    keep(room); abort(); }
int aligned(int n) { _Alignas(64) char room[8];
    if (n < 0) return 1;
    keep(room); return moving(n) + 1; }
int plain(int n) { if (n > 99) return 0;
    return aligned(n) * n; }
int main(int argc, char **argv) {
    return plain(argc) + 1; }
void keep(void *p) { static void *volatile kept; kept = p; }
"""


@needs("gdb")
@pytest.mark.parametrize("level", [0, 2])
def test_a_debugger_unwinds_every_kind_of_frame(level, tmp_path):
    source = FRAMES.replace("\nint ", "\n__attribute__((noinline)) int ")
    program = link(assembly(source, level, debug=True), tmp_path / "program")
    command = ["gdb", "-batch", "-nx", "-ex", "run", "-ex", "backtrace", program]
    trace = subprocess.run(command, capture_output=True, text=True).stdout
    for function, line in (("moving", 3), ("aligned", 6), ("plain", 8), ("main", 10)):
        assert f" in {function} () at test.c:{line}\n" in trace


def test_only_the_path_that_calls_makes_a_frame():
    text = assembly("int g(int); int f(int n) { return n < 2 ? n : g(n) + g(n + 1) * n; }")
    assert text.index("cmpl") < text.index("push")
    assert text.count("ret") == 2


def test_each_handler_of_an_interpreter_dispatches_for_itself():
    handlers = "".join(f"case {n}: a = a * {n + 10} ^ {n}; break;" for n in range(6))
    text = assembly(
        f"int f(char *p, int a) {{ for (;;) switch (*p++) {{ {handlers} default: return a; }} }}"
    )
    assert text.count("jmp *") >= 6
    assert text.count(".long") == 6
