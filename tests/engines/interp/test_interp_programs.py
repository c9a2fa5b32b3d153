"""Whole programs: what is reported of wrong ones, how modules are linked, and how runs end."""

import mmap
import subprocess

import pytest

from graftcc.engines import interp
from graftcc.frontend import translate
from graftcc.ir import Location

PRELUDE = (
    "void *malloc(unsigned long), *realloc(void *, unsigned long), free(void *), _exit(int);"
    "int printf(const char *, ...), puts(const char *), _setjmp(void *); void longjmp(void *, int);"
    "unsigned long strlen(const char *); char *strcpy(char *, const char *);"
    "void *memcpy(void *, const void *, unsigned long), *memset(void *, int, unsigned long);"
    "void qsort(void *, unsigned long, unsigned long, int (*)(const void *, const void *));"
    "int zero, minus_one = -1;"
)


def run(*sources, argv=("program",), **options):
    modules = [translate(text, f"{index}.c") for index, text in enumerate(sources)]
    return interp.run(modules, argv, **options)


#: The fault is where a line starts with `@`; without a `main`, the text is its body.
WRONG = {
    "division by zero": ["@return 1 / zero;", "@return 1u % zero;"],
    "division overflows": ["int least = -2147483647 - 1; @return least / minus_one;"],
    "null pointer": [
        "int *p = 0; @return *p;",
        "struct { int a, b; } *p = 0; @p->b = 1;",
        "int (*f)(void) = 0; @return f();",
        "@return strlen(0);",
        '@printf("%d %f %s", 1, 2.0, (char *)0);',
        "char a[4]; @memcpy(a, 0, 4);",
    ],
    "wild pointer": [
        "@return *(int *)0xdeadbeef00;",
        "@*(char *)0x12345678 = 1;",
        "@return *(int *)-1000000L;",
        "@return ((int (*)(void))&zero)();",
        "@free((void *)1234567);",
    ],
    "out of bounds: at offset 16 of 'a'": [
        "int a[4] = {0}; @return a[4 + zero];",
        "int a[4], *p = a + 2; @p[2] = 0;",
        "int a[4]; int get(int *p) { @return p[4]; } int main(void) { return get(a); }",
    ],
    "out of bounds": [
        "int a[16] = {0}, b[400] = {0}, c[400] = {0}; @return b[450 + zero] + a[0] + c[0];",
        "char *p = malloc(10); @p[10] = 0;",
        "long *p = malloc(12); @return p[1];",
        "int *p = malloc(8); @return p[-1];",
        "int a[zero + 2]; @a[2] = 0;",
        'char a[3]; @strcpy(a, "abc");',
        "char a[2] = {1, 2}; @puts(a);",
        "char a[3]; @memset(a, 0, -1);",
        "int compare(const void *a, const void *b) { @return ((int *)a)[2]; }"
        "int main(void) { int a[2] = {0}; qsort(a, 2, 4, compare); }",
    ],
    "after free": [
        "int *p = malloc(4); free(p); malloc(4); @return *p;",
        "int *p = malloc(4); realloc(p, 8); @*p = 1;",
    ],
    "function returned": [
        "int *f(void) { int x = 1; return &x; } int g(int *p) { int y[1] = {0}; @return *p + *y; }"
        "int main(void) { return g(f()); }"
    ],
    "scope ended": ["int *p; { int a[zero + 1]; p = a; } @*p = 1;"],
    "double free": ["void *p = malloc(0); free(p); @free(p);"],
    "invalid free": ["char *p = malloc(8); @free(p + 1);", "int x; @free(&x);"],
    "constant": ['char *p = "text"; @*p = 0;', "static const int c = 1; @*(int *)&c = 2;"],
    "never reaches": ["@__builtin_unreachable();"],
    "longjmp to a function that has returned": [
        "long b[25]; void f(void) { _setjmp(b); } int main(void) { f(); @longjmp(b, 1); }"
    ],
    "more arguments": ['@printf("%d %d", 1);'],
    "uninitialized": [
        "int x; @return x;",
        "int x; if (zero) x = 1; @if (x) return 1;",
        "double x; @zero = x + 1;",
        "int x; @zero = x;",
        "int a[2]; a[0] = 1; @return a[1] + 1;",
        "unsigned char a[2]; @if (a[1] & 1) return 1;",
        'float a[2]; @printf("%f", a[0]);',
        'int a[2]; @printf("%d", a[0]);',
        "char a[8]; @puts(a);",
        "struct { int a, b; } s, t; s.a = 1; t = s; @return t.b;",
        "int f(void) {} int main(void) { @return f() * 2; }",
    ],
}


@pytest.mark.parametrize(
    ("message", "text"), [(message, text) for message, texts in WRONG.items() for text in texts]
)
def test_undefined_behaviour_is_reported_at_its_line(message, text):
    text = text if "main" in text else f"int main(void) {{ {text} \nreturn 0; }}"
    with pytest.raises(interp.UndefinedBehaviour, match=message) as raised:
        run(PRELUDE + text.replace("@", "\n"))
    assert raised.value.location == Location("0.c", 2)


def test_uninitialized_values_can_be_let_through():
    text = "int main(void) { int x, a[1]; return (x + a[0]) * 0 + 3; }"
    assert run(text, check_uninitialized=False) == 3


def test_a_test_that_decides_nothing_uses_nothing():
    assert run("int main(void) { int x; return x ? 4 : 4; }") == 4


def test_deep_recursion():
    text = """
        int down(int n) { int kept[1] = {n}; return n ? down(n - 1) + (kept[0] == n) : 0; }
        int variadic(int n, ...) { return n ? variadic(n - 1, 0.5) + 1 : 0; }
        int main(void) { return down(100000) == 100000 && variadic(50000) == 50000; }"""
    assert run(text) == 1


@pytest.mark.parametrize(
    ("message", "text"),
    [
        ("calls nest", "int main(void) {\nreturn main() + 1; }"),
        ("local variables", "\nint main(void) { char a[1 << 30]; return a[0] = 0; }"),
        ("step limit", "\nint f(int n) { return n && f(n - 1) + f(n - 1); } int main() { f(99); }"),
    ],
)
def test_limits(message, text):
    with pytest.raises(interp.LimitExceeded, match=message) as raised:
        run(text, max_steps=1_000_000)
    assert raised.value.location == Location("0.c", 2)


def test_linking_follows_the_rules_of_elf():
    first = """
        static int own = 1; int other(void);
        __attribute__((weak)) int chosen(void) { return 0; }
        __attribute__((weak)) int absent(void);
        __attribute__((common)) int shared[1];
        inline int inlined(void) { return 0; }
        int renamed(void);
        int main(void) {
            other();
            return own + chosen() + shared[3] + renamed() + inlined() + (absent ? 0 : 32);
        }"""
    second = """
        static int own = 8;
        __attribute__((common)) int shared[4];
        int chosen(void) { return 2; }
        int other(void) { shared[3] = 4; return own; }
        int renamed(void) __attribute__((alias("other")));
        int inlined(void) { return 16; }"""
    assert run(first, second) == run(second, first) == 63


@pytest.mark.parametrize(
    ("message", "sources", "line"),
    [
        ("undefined reference to 'f'", ["int f(void); int main(void) {\nreturn f(); }"], 2),
        ("undefined reference to 'x'", ["extern int x; int main(void) {\nreturn x; }"], 2),
        ("reference to 'Py_Main'", ["int Py_Main(); int main(void) { Py_Main(); }"], 1),
        ("undefined reference to 'main'", ["int x;"], None),
        ("multiple definition of 'x': in 0.c and 1.c", ["int x = 1;", "int x = 2;"], None),
    ],
)
def test_link_errors(message, sources, line):
    with pytest.raises(interp.LinkError, match=message) as raised:
        run(*sources)
    assert raised.value.location == (line and Location("0.c", line))


def test_arguments_and_a_call_without_a_prototype():
    first = "int f(); int main(int c, char **v) { return f(v[1][0], 2.0, c) + !v[c] + 256; }"
    second = "int f(int a, double b, int c) { return a + b + c; }"
    assert run(first, second, argv=["program", "A"]) == 70


def test_exit_without_flushing_and_the_last_call(capfd):
    last_call = mmap.mmap(-1, 64)
    assert run(PRELUDE + 'int main(void) { puts("lost");\n_exit(5); }', last_call=last_call) == 5
    assert run(PRELUDE + 'int main(void) { puts("kept"); }') == 0
    assert capfd.readouterr().out == "kept\n"
    assert last_call[:6] == b"0.c:2\0"


def test_structs_and_variadic_calls_cross_to_a_library_and_back(tmp_path):
    shared = """
        struct mixed { float x; long n; }; struct pair { long a, b; }; struct big { long v[5]; };
        typedef struct mixed Crowded(int, int, int, int, int, struct pair, struct big, float, int);
        typedef double Variadic(int, ...);"""
    crowded = """(int a, int b, int c, int d, int e, struct pair p, struct big g, float x, int f) {
        return (struct mixed){x * 2, e + 10 * p.b + 100 * g.v[4] + 1000 * f}; }"""
    call = "(0, 0, 0, 0, 1, (struct pair){0, 2}, (struct big){.v[4] = 3}, 1.5f, 4)"
    check = f"int check(Crowded *f) {{ struct mixed m = f{call}; return m.x == 3 && m.n == 4321; }}"
    library = f"""{shared} struct mixed theirs{crowded} {check}
        int spread(Variadic *f) {{ return f(9, 1., 1., 1., 1., 1., 1., 1., 1., 5.) == 13; }}"""
    (tmp_path / "library.c").write_text(library)
    subprocess.run(["cc", "-shared", "-fPIC", "library.c", "-o", "l.so"], cwd=tmp_path, check=True)
    program = f"""{shared} Crowded theirs; int check(Crowded *), spread(Variadic *);
        static struct mixed ours{crowded} static {check.replace("check", "own_check")}
        static double sum(int count, ...) {{
            __builtin_va_list list; double total = 0;
            for (__builtin_va_start(list, count); count--;) total += __builtin_va_arg(list, double);
            return total;
        }}
        int main(void) {{ return own_check(theirs) + 2 * check(ours) + 4 * spread(sum); }}"""
    assert run(program, libraries=[str(tmp_path / "l.so"), "m"]) == 7
    with pytest.raises(interp.LinkError, match="cannot load the library 'absent'"):
        run(program, libraries=["absent"])
