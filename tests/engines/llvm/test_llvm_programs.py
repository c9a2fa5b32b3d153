"""What LLVM's objects promise the linker, and what its optimizer must not assume."""

import subprocess

import pytest

from graftcc.engines.llvm import compile_object, to_llvm
from graftcc.frontend import translate


def build(folder, level, sources, *flags):
    objects = [folder / f"{index}.o" for index in range(len(sources))]
    for path, text in zip(objects, sources, strict=True):
        path.write_bytes(compile_object(translate(text, "test.c"), level, pic="-shared" in flags))
    command = ["cc", "-Wl,--fatal-warnings", *flags, *objects, "-o", folder / "program"]
    subprocess.run(command, check=True)
    return folder / "program"


@pytest.mark.parametrize("level", [0, 2])
def test_linkage(level, tmp_path):
    first = """
        static int own = 1; int other(void), renamed(void);
        extern _Thread_local int each;
        __attribute__((weak)) int chosen(void) { return 0; }
        __attribute__((weak)) int absent(void);
        __attribute__((common)) int shared[4];
        __attribute__((always_inline, gnu_inline)) extern inline int inlined(void) { return 16; }
        __attribute__((section("numbers"), used)) static int kept = 64;
        extern int __start_numbers[];
        int main(void) {
            other();
            return own + chosen() + shared[3] + renamed() + inlined() + (absent ? 0 : each)
                + __start_numbers[0];
        }"""
    second = """
        static int own = 8;
        _Thread_local int each = 32;
        __attribute__((common)) int shared[4];
        int chosen(void) { return 2; }
        int other(void) { shared[3] = 4; return own; }
        int renamed(void) __attribute__((alias("other")));"""
    assert subprocess.run(build(tmp_path, level, [first, second])).returncode == 127


def test_a_shared_library_exports_what_is_visible(tmp_path):
    text = """
        __attribute__((visibility("hidden"))) int hidden;
        _Thread_local int each; static int own;
        int visible(void) { return hidden + each + own++; }"""
    library = build(tmp_path, 2, [text], "-shared")
    listing = subprocess.run(["nm", "-D", "--defined-only", library], capture_output=True).stdout
    assert listing.split()[2::3] == [b"each", b"visible"]


@pytest.mark.parametrize(
    "function",
    [
        "int f(int x) { return x + 1 < x; }",
        "int abs(int); int f(int x) { return abs(x + 1) < 0; }",
        "int f(int x) { int unset; if (unset) x++; return x != 0; }",
        "int f(int x) { float one = 0; *(int *)&one = 0x3f800000; return one == 1; }",
        "int f(int x) { switch (x) { case 0 ... 2147483647: return 1; case -1: x++; } return 0; }",
        "int a, b; long distance(void) { return (long)&b - (long)&a; }"
        "int f(int x) { volatile long d = distance(); *(int *)((long)&a + d) = 1; return b; }",
        "int f(int x) { union { double d; long n; } u = {0}; u.d /= u.d; return u.n < 0; }",
    ],
    ids=["wrapping", "abs", "undef", "punning", "case range", "address arithmetic", "NaN"],
)
def test_our_meaning_survives_optimization(function, tmp_path):
    main = "int f(int); int main(void) { return f(2147483647); }"
    assert subprocess.run(build(tmp_path, 2, [function, main])).returncode == 1


def test_an_endless_loop_stays(tmp_path):
    program = build(tmp_path, 2, ["int main(int n) { while (n > 0) {} return 0; }"])
    with pytest.raises(subprocess.TimeoutExpired):
        subprocess.run(program, timeout=0.2)


def test_an_indexed_access_is_a_getelementptr():
    text = to_llvm(translate("int f(volatile int *p, int i) { return p[i]; }", "test.c"))
    assert "getelementptr i8" in text
    assert "load volatile i32" in text
