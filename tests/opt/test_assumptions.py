"""What the optimizer must not assume: of a name, of a symbol's linkage, of a guarded float."""

import pytest
from commandline import GRAFTCC, succeed, write
from optimized import output_of

SHOW = 'int printf(const char *, ...), f(void); int main(void) { printf("%d", f()); return 0; }'

#: The flags, a file whose `f` gives 1, and a second file.
NAMES = {
    "strlen counts its calls": (
        "-fno-builtin-strlen",
        'unsigned long strlen(const char *); int f(void) { return strlen("a") < strlen("a"); }',
        "unsigned long strlen(const char *s) { static int n; return ++n; }",
    ),
    "sin writes": (
        "-ffreestanding",
        "double sin(double); long seen; int f(void) { seen = 0; sin(1); return seen; }",
        "extern long seen; double sin(double x) { return ++seen; }",
    ),
    "abs is another": (
        "-fno-builtin",
        "int abs(int); int f(void) { return abs(-5); }",
        "int abs(int x) { return 1; }",
    ),
    "round is free in C89": (
        "-std=c89",
        "double round(double); int n; int f(void) { n = 0; round(1); return n; }",
        "extern int n; double round(double x) { return ++n; }",
    ),
    "memset is made of a loop": (
        "-fno-inline",
        """static void set(char *p, int c, long n) { for (long i = 0; i < n; i++) p[i] = c; }
        void *memset(void *p, int c, unsigned long n) { set(p, c, n); return p; }
        char big[999];
        int f(void) { volatile int n = 999; memset(big, 1, n); return big[998]; }""",
        "",
    ),
    "a weak function": (
        "",
        """__attribute__((weak)) int g(int n) { return n ? g(n - 1) : 0; }
        int f(void) { return g(3); }""",
        "int g(int n) { return 1; }",
    ),
    "a weak constant": (
        "",
        """__attribute__((weak)) const char s[4] = "abc";
        int f(void) { return __builtin_strlen(s) * s[0]; }""",
        'const char s[4] = "\\1";',
    ),
    "a weak name for another variable": (
        "",
        "__attribute__((weak)) int a; extern int b; int f(void) { a = 0; b = 1; return a; }",
        'int b = 5; extern int a __attribute__((alias("b")));',
    ),
    "a common variable": (
        "-fcommon",
        "const int c; int f(void) { return c; }",
        "const int c = 1;",
    ),
    "an alias takes other arguments": (
        "",
        """__attribute__((noinline)) static int g(int n) { return n; }
        int h(int) __attribute__((alias("g"))), through(void);
        int f(void) { return through() - g(2); }""",
        "int h(int); int through(void) { return h(3); }",
    ),
    "a section's bounds": (
        "",
        """static int first __attribute__((section("table"), used)) = 5;
        extern int __start_table[];
        int f(void) { first = 0; __start_table[0] = 1; return first; }""",
        "",
    ),
    "a missing weak reference": (
        "",
        """int maybe(void) __attribute__((weak));
        int f(void) { return maybe ? maybe() : 1; }""",
        "",
    ),
    "a wrapper that reaches the real function through another": (
        "",
        """int real(int) __asm__("g");
        extern inline __attribute__((gnu_inline)) int step(int n) { return real(n); }
        extern inline __attribute__((gnu_inline)) int g(int n) { return n ? step(n) : 0; }
        int f(void) { return g(4); }""",
        "int g(int n) { return 1; } int step(int n) { return 1; }",
    ),
}


@pytest.mark.parametrize("name", NAMES)
def test_a_name_means_what_the_linker_makes_of_it(name, tmp_path):
    flags, *texts = NAMES[name]
    assert output_of(tmp_path, *texts, SHOW, flags=flags.split()) == "1"


def test_the_program_replaces_what_a_shared_library_exports(tmp_path):
    library = """
        const int limit = 0;
        int hook(void) { return 0; }
        int count(int n) { return n ? count(n - 1) : 0; }
        int f(void) { return limit + hook() + count(1); }"""
    own = "const int limit = 1; int hook(void) { return 10; } int count(int n) { return 100; }"
    shared = tmp_path / "library.so"
    succeed(GRAFTCC, "-O2", "-fPIC", "-shared", write(tmp_path / "l.c", library), "-o", shared)
    assert output_of(tmp_path, own + SHOW, flags=[shared]) == "111"


GUARDED = [
    "double s = 0; for (int i = 0; i < n; i++) if (zero != 0) s += i / zero + 1 / zero; return s;",
    "double s = 0; for (int i = 0; i < n; i++) { if (zero == 0) break; s += 1 / zero; } return s;",
    "long s = 0; for (int i = 0; i < n; i++) s += huge < 1e9 ? (long)huge : i; return s;",
    "int k = huge < 1e9 ? (int)huge : -1; return k;",
    "float s = 0; while (n--) { if (huge < 1e30) s += (float)huge; else s++; } return s;",
    "double s = 0; while (n--) if (-huge >= 0) s += sqrt(-huge); return s;",
]


def test_a_guarded_division_or_conversion_raises_no_flag(tmp_path):
    text = "#include <fenv.h>\n#include <math.h>\n#include <stdio.h>\n"
    for index, body in enumerate(GUARDED):
        text += f"double f{index}(int n, double zero, double huge) {{ {body} }}\n"
    text += f"""
        double (*volatile all[])(int, double, double) = {{{"".join(f"f{i}, " for i in range(6))}}};
        int main(void) {{
            for (int i = 0; i < 6; i++) {{
                feclearexcept(FE_ALL_EXCEPT);
                all[i](3, 0, 1e300);
                printf("%d", !!fetestexcept(FE_DIVBYZERO | FE_INVALID | FE_OVERFLOW));
            }}
        }}"""
    assert output_of(tmp_path, text, flags=["-lm"]) == "0" * len(GUARDED)
