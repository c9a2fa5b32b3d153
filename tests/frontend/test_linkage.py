"""Which function a name means: the library's, an inline body, another file's, or none."""

import pytest
from c_front import errors_of, module_of, outcome_of
from commandline import needs

MALLOC = "void *malloc(unsigned long);"
HEADER = '# 1 "a.h" 1 3\n{}\n# 2 "test.c" 2\n'.format


@pytest.mark.parametrize(
    ("declarations", "name", "dialect", "is_library"),
    [
        (MALLOC, "malloc", {}, True),
        ("char *malloc();", "malloc", {}, True),
        (MALLOC, "malloc", {"builtins": False}, False),
        (MALLOC, "malloc", {"not_builtin": {"malloc"}}, False),
        (MALLOC, "malloc", {"not_builtin": {"free"}}, True),
        ("void *malloc(int);", "malloc", {}, False),
        ("void *malloc(unsigned long, ...);", "malloc", {}, False),
        ("void *malloc(unsigned long size) { return 0; }", "malloc", {}, False),
        ("__attribute__((weak)) " + MALLOC, "malloc", {}, False),
        ('__attribute__((visibility("hidden"))) ' + MALLOC, "malloc", {}, False),
        ('void *malloc(unsigned long) __asm__("mine");', "malloc", {}, False),
        ('void *get(unsigned long) __asm__("malloc");', "get", {}, True),
        ("void log(const char *);", "log", {}, False),
        ("int round();", "round", {}, False),
        ("double round(double);", "round", {"std": "c99"}, True),
        ("double round(double);", "round", {"std": "c89"}, False),
        ("char *strdup(const char *);", "strdup", {"std": "c11"}, False),
        (HEADER("char *strdup(const char *);"), "strdup", {"std": "c11"}, True),
        (HEADER("int *__errno_location(void);"), "__errno_location", {}, True),
        (HEADER("void log(const char *);"), "log", {}, False),
        ("int _setjmp(void *);", "_setjmp", {"builtins": False}, True),
    ],
)
def test_a_name_is_the_librarys_only_when_it_is(declarations, name, dialect, is_library):
    module = module_of(f"{declarations} void *address = {name};", **dialect)
    [relocation] = module.data[module.symbols["address"]].relocations
    assert relocation.symbol.library == (relocation.symbol.name if is_library else None)


@pytest.mark.parametrize(
    ("text", "dialect", "helpers"),
    [
        ("", {}, {"memcpy", "memset"}),
        ("", {"builtins": False}, set()),
        ("", {"not_builtin": {"memset"}}, {"memcpy"}),
        ("int memcpy;", {}, {"memset"}),
        ("void memset(char *);", {}, {"memcpy"}),
        ("void *memset(void *p, int c, unsigned long n) { return p; }", {}, {"memcpy"}),
    ],
)
def test_passes_may_bring_in_only_what_is_the_librarys(text, dialect, helpers):
    symbols = module_of(text + "void f(void) {}", **dialect).symbols.values()
    assert {symbol.library for symbol in symbols} - {None} == helpers


#: Each exits with 0.
PROGRAMS = {
    "own alloca in ISO C": (
        "-std=c11",
        """int *alloca(unsigned long);
        int main(void) { int *first = alloca(3); return alloca(2) != first + 3; }
        ----
        static int pool[8], next;
        int *alloca(unsigned long n) { next += n; return pool + next - n; }""",
    ),
    "static alloca": (
        "",
        """static char pool[4];
        static void *alloca(unsigned long n) { return pool + n; }
        int main(void) { return alloca(2) != pool + 2; }""",
    ),
    "alloca declared in the old way": (
        "-w",
        "char *alloca(); int main(void) { char *p = alloca(5L); p[4] = 0; return p[4]; }",
    ),
    "own log and allocator": (
        "-w -fno-builtin-malloc",
        """extern int lines; extern char arena[]; void log(const char *), *malloc(unsigned long);
        int main(void) {
            lines = 0; log("a"); log("a");
            char *p = malloc(1); *p = 1; arena[0] = 2;
            return lines + *p != 4;
        }
        ----
        int lines; char arena[8];
        void log(const char *text) { lines++; }
        void *malloc(unsigned long size) { return arena; }""",
    ),
    "own fabs, and an exit that returns": (
        "-ffreestanding",
        """double fabs(double); void exit(int); extern int left;
        int main(void) { exit(3); return fabs(-1) + left != 10; }
        ----
        int left; void exit(int status) { left = status; } double fabs(double x) { return 7; }""",
    ),
    "own memcpy and abs made of builtins": (
        "-fno-builtin",
        """void *memcpy(void *to, const void *from, unsigned long n) {
            for (; n >= 4; n -= 4) __builtin_memcpy((char *)to + n - 4, (char *)from + n - 4, 4);
            return to;
        }
        int abs(int x) { return __builtin_abs(x); }
        int main(void) { int a[2] = {1, -2}, b[2]; memcpy(b, a, 8); return abs(b[1]) != 2; }""",
    ),
    "own memset, memmove, sqrt and copysign made of builtins": (
        "-fno-math-errno",
        """void *memset(void *to, int byte, unsigned long n) {
            for (; n >= 11; n -= 11) __builtin_memset((char *)to + n - 11, byte, 11);
            return to;
        }
        void *memmove(void *to, const void *from, unsigned long n) {
            return __builtin_memmove(to, from, 8);
        }
        double sqrt(double x) { return __builtin_sqrt(x); }
        float copysignf(float x, float y) { return __builtin_copysignf(x, y); }
        volatile int n = 22;
        int main(void) {
            char b[23] = {0}; memset(b, 0x109, n); b[0] = 4; memmove(b + 1, b, n - 14);
            return copysignf(sqrt(b[21]), -0.0) + b[1] + b[2] + b[22] != 10;
        }""",
    ),
    "undeclared alloca": ("-std=c99", "int main(void) { return *(char *)alloca(1) = 0; }"),
    "a static function in place of an inline definition": (
        "",
        """extern inline __attribute__((gnu_inline)) int f(void) { return 1; }
        static int f(void) { return 0; } int main(void) { return f(); }""",
    ),
    "setjmp under another name": (
        "",
        """#include <setjmp.h>
        int mark(jmp_buf) __asm__("_setjmp") __attribute__((returns_twice));
        int main(void) { jmp_buf b; volatile int n = 0; if (mark(b) < 3) longjmp(b, ++n);
            return n != 3; }""",
    ),
    "one address for inline functions": (
        "",
        """inline int twice(int x) { return 2 * x; }
        inline __attribute__((always_inline)) int next(int x) { return x + 1; }
        extern int (*theirs[])(int);
        int (*volatile mine[])(int) = {twice, next};
        int main(void) { return mine[0] != theirs[0] || mine[1] != theirs[1] || next(1) != 2; }
        ----
        inline int twice(int x) { return 2 * x; } int twice(int);
        extern inline __attribute__((always_inline)) int next(int x) { return x + 1; }
        int (*theirs[])(int) = {twice, next};""",
    ),
    "wrappers that call the real function": (
        "",
        """int real_a(int) __asm__("a"), real_b(int) __asm__("b");
        static int through(int x) { return real_a(x); }
        extern inline __attribute__((gnu_inline)) int a(int x) { return x ? through(x) : 1; }
        extern inline __attribute__((gnu_inline, always_inline)) int b(int x) {
            return real_b(x) + 10; }
        int main(void) { return a(4) != 5 || real_a(0) != 1 || b(1) != 13 || real_b(1) != 3; }
        ----
        int a(int x) { return x + 1; } int b(int x) { return x + 2; }""",
    ),
    "a wrapper that calls the builtin": (
        "",
        """extern inline __attribute__((gnu_inline, always_inline))
        unsigned long strlen(const char *s) { return s ? __builtin_strlen(s) : 0; }
        char *volatile text = "four", *volatile none;
        int main(void) { return strlen(text) + strlen(none) != 4; }""",
    ),
    "GNU inline, made external by a declaration and replaced by a definition": (
        "-fgnu89-inline",
        """int one(void), two(void); int main(void) { return one() + two() != 3; }
        ----
        inline int one(void);
        extern inline int one(void) { return 1; }
        extern inline int two(void) { return 0; }
        int two(void) { return 2; }""",
    ),
    "two names for one variable": (
        "",
        """extern int other __asm__("value");
        int value = 1;
        int main(void) { value = 2; other = 3; return value != 3; }""",
    ),
    "weak references": (
        "",
        """static int absent(void) __attribute__((weakref("nowhere")));
        static int present(void) __attribute__((weakref, alias("there")));
        static int number __attribute__((weakref("count")));
        static int own(void) { return 4; }
        static int again(void) __attribute__((weakref("own")));
        int main(void) { return absent || !present || present() + number + again() != 9; }
        ----
        int there(void) { return 2; } int count = 3;""",
    ),
    "pragmas that alias and rename": (
        "",
        """#pragma weak hook = fallback
        #pragma weak other = fallback
        #pragma weak unseen = fallback
        #pragma redefine_extname old new
        int fallback(void) { return 1; } int hook(void), other(void), old(void), test(void);
        int main(void) { return hook() != 2 || other() != 1 || old() != 3 || test() != 1; }
        ----
        int unseen(void); int hook(void) { return 2; }
        int new(void) { return 3; } int test(void) { return unseen(); }""",
    ),
    "aliases of labels, of statics and of aliases": (
        "",
        """static int inner(void) __asm__("label"); static int inner(void) { return 5; }
        int first(void) __attribute__((alias("label")));
        int second(void) __attribute__((alias("first")));
        int table[2] = {1, 2}; extern int same[2] __attribute__((weak, alias("table")));
        int main(void) { same[1] = 7; return second() + *(volatile int *)&table[1] != 12; }""",
    ),
}


@needs("cc")
@pytest.mark.parametrize("level", ["-O0", "-O2"])
@pytest.mark.parametrize("name", PROGRAMS)
def test_programs(name, level):
    flags, sources = PROGRAMS[name]
    assert outcome_of(sources, f"{level} {flags}").returncode == 0


@needs("cc")
def test_a_builtin_is_the_librarys_beside_a_static_namesake():
    text = """static int strlen(int x) { return -x; } char *volatile text = "abc";
    int main(void) { return __builtin_strlen(text) + strlen(3); }"""
    assert outcome_of(text, "-O2").returncode == 0


@needs("cc")
def test_always_inline_can_rule_out_a_forbidden_call_without_the_inliner():
    text = """void too_big(void) __attribute__((error("too big")));
    static inline __attribute__((always_inline)) void check(int n) { if (n > 8) too_big(); }
    int main(void) { check(3); }"""
    assert outcome_of(text, "-O0").returncode == 0


def test_a_trap_does_not_call_the_programs_own_abort():
    text = "void abort(void); void f(void) { __builtin_trap(); }"
    assert "abort" in module_of(text).symbols
    assert "abort" not in module_of(text, hosted=False).symbols


def test_a_weak_reference_is_weak_only_while_nothing_else_names_its_target():
    text = 'void g(void); static void h(void) __attribute__((weakref("g"))); void *p = h'
    assert module_of(text + ";").symbols["g"].linkage == "weak"
    assert module_of(text + ", *q = g;").symbols["g"].linkage == "external"


def test_visibility_comes_from_any_declaration_then_the_pragma_then_the_flag():
    text = """int a __attribute__((visibility("protected"))), b;
    extern int label __asm__("c") __attribute__((visibility("default")));
    #pragma GCC visibility push(internal)
    int a = 1, d; extern int e;
    #pragma GCC visibility pop
    int c, *p = &e;"""
    symbols = module_of(text, visibility="hidden").symbols
    expected = ["protected", "hidden", "default", "internal", "internal"]
    assert [symbols[name].visibility for name in "abcde"] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('int a = 1; int b __asm__("a") = 2;', "a second definition"),
        ('int f(void) __attribute__((alias("f")));', "alias of undefined"),
        ('inline void g(void) {} void f(void) __attribute__((alias("g")));', "alias of undefined"),
        ("#pragma weak a = b\n", "alias of undefined"),
        ("int a = 1, b = 2;\n#pragma weak a = b\n", "cannot be an alias"),
    ],
)
def test_impossible_names_are_refused(text, message):
    assert message in errors_of(text)[0].message
