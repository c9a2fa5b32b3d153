"""Programs at the edge of what an engine can do get no false verdict, and no false blame."""

# ruff: noqa: E501 (C text)
import pytest
from commandline import graftcc, needs, succeed, write

from graftcc import diff

HEADERS = "".join(f"#include <{name}.h>\n" for name in ("stdio", "stdlib", "string"))
OUT = "int printf(const char *, ...);\n"
ARENA = """
    static _Alignas(16) char arena[1 << 16]; unsigned long used; int calls;
    void *malloc(unsigned long n) { calls++; used += n + 15 & -16; return arena + used - (n + 15 & -16); }
    void free(void *p) { calls += 100 * (p >= (void *)arena && p < (void *)(&arena + 1)); }
"""


def report_on(*texts, flags=(), **options):
    files = [write(f"{index}.c", text) for index, text in enumerate(texts)]
    return diff(*files, flags=["-w", *flags], timeout=60, **options)


#: The sources, the flags, and what every engine and gcc must print.
AGREEING = {
    "strdup uses the program's malloc": (
        [
            HEADERS + "extern int calls; char *volatile text = \"a\"; int main(void) {"
            'int before = calls; free(strdup(text)); printf("%d", calls - before); }',
            ARENA,
        ],
        ["-fno-builtin"],
        "101",
    ),
    "a memset of the program's own, written as a loop": (
        [
            OUT + "void *memset(void *to, int byte, unsigned long n) {"
            "char *p = to; while (n--) *p++ = byte; return to; }"
            "unsigned long strlen(const char *s) { const char *e = s; while (*e) e++; return e - s; }",
            OUT + "void *memset(void *, int, unsigned long); unsigned long strlen(const char *);"
            'int main(int c) { char a[99] = ""; memset(a, 7, 50 + c); printf("%lu", strlen(a)); }',
        ],
        ["-fno-builtin"],
        "51",
    ),
    "math and exit that are not the library's": (
        [
            OUT + "double sqrt(double), floor(double); void exit(int); extern int n; int main(void)"
            '{ exit(3); sqrt(1); printf("%g %g ", sqrt(16), floor(2.5)); printf("%d", n); return 0; }',
            "int n; double sqrt(double x) { n++; return x + 1; } double floor(double x) { return -x; }"
            "void exit(int status) { n += 10 * status; }",
        ],
        ["-ffreestanding"],
        "17 -2.5 32",
    ),
    "a static function with a library's name": (
        [
            OUT + "static int setjmp(int n) { return n + 1; } static int puts(int n) { return 2 * n; }"
            "static int n; static void memcpy(void) { n++; } struct big { char a[999]; } a, b = {5};"
            'int main(void) { memcpy(); a = b; printf("%d %d", puts(setjmp(n)), *a.a); }'
        ],
        ["-fno-builtin"],
        "4 5",
    ),
    "large copies beside the program's own memcpy": (
        [
            OUT + "void *memcpy(void *p, const void *q, unsigned long n) {"
            "while (n--) ((char *)p)[n] = ((char *)q)[n]; return p; }"
            "struct big { char a[1 << 17]; } x; int main(int c) { struct big y = {0}; y.a[c] = 3;"
            'x = y; printf("%d", x.a[1] + x.a[99999]); return 0; }'
        ],
        ["-ffreestanding"],
        "3",
    ),
    "a signalling NaN through the library": (
        [
            OUT + "float copysignf(float, float), (*volatile f)(float, float) = copysignf;"
            "union { unsigned bits; float x; } u = {0x7fa00001};"
            'int main(void) { u.x = f(u.x, -1); printf("%x", u.bits); }'
        ],
        [],
        "ffa00001",
    ),
    "labels and aliases": (
        [
            OUT + 'void *get(unsigned long) __asm__("malloc"); void leave(int) __asm__("exit");'
            "extern int a, b; int f(void), g(void); int main(void) { int *p = get(4); *p = 1; a = 2;"
            'printf("%d %d %d", *p, f(), g()); leave(0); return 1; }',
            'int a; extern int b __attribute__((alias("a")));'
            '__attribute__((weak)) int f(void) { return b; } int g(void) __attribute__((alias("f")));',
            "int f(void) { return 7; }",
        ],
        [],
        "1 7 2",
    ),
    "a section that two files fill": (
        [
            OUT + '__attribute__((section("list"), used)) static const long first = 1;'
            "extern const long __start_list[], __stop_list[], __start_none[] __attribute__((weak));"
            "int main(void) { long sum = !__start_none;"
            "for (const long *p = __start_list; p < __stop_list; p++) sum = 10 * sum + *p;"
            'printf("%ld", sum); }',
            '__attribute__((section("list"))) long second = 2;'
            '__attribute__((section("list"))) static long never_used = 3;',
        ],
        [],
        "112",
    ),
    "cleanups as a thread exits": (
        [
            OUT + "#include <pthread.h>\n"
            'void say(int *n) { printf("%d", *n); } void push(void *text) { printf(text); }'
            "void inner(int n) { int a __attribute__((cleanup(say))) = n;"
            "if (n < 3) inner(n + 1); pthread_exit(0); }"
            'void *work(void *p) { pthread_cleanup_push(push, "!"); inner(1);'
            "pthread_cleanup_pop(0); return p; }"
            "int main(void) { pthread_t t; pthread_create(&t, 0, work, 0); pthread_join(t, 0); }"
        ],
        ["-fexceptions", "-pthread"],
        "321!",
    ),
    "fortified calls": (
        [
            HEADERS + "#include <setjmp.h>\njmp_buf back; int main(int count, char **words) {"
            "char a[16], b[16], *c = malloc(9); memset(a, 65, count + 2); a[3] = 0; strcpy(b, a);"
            'memmove(c, b, count + 3); strcat(c, b); snprintf(a, 8, "%s%d%n", c, count, &count);'
            "if (!setjmp(back)) longjmp(back, 1); printf(\"%s\", a); }"
        ],
        ["-D_FORTIFY_SOURCE=2", "-fstack-protector-strong"],
        "AAAAAA1",
    ),
    "flags that change what C means": (
        [
            OUT + "struct { int bit : 1; } s = {1};"
            'int main(void) { printf("%d %d", (char)-1, s.bit); }'
        ],
        ["-funsigned-char", "-funsigned-bitfields"],
        "255 1",
    ),
    "buffers of blocks that are never alive together": (
        [
            OUT + "void use(char *); int down(int n) { switch (n % 4) {"
            + "".join(f"case {k}: {{ char a[{8000 + k}]; use(a); }} break;" for k in range(4))
            + '} return n ? down(n - 1) * 3 % 7 : 1; } int main(void) { printf("%d", down(600)); }',
            "void use(char *p) { *p = 1; }",
        ],
        [],
        "1",
    ),
}  # fmt: skip


@needs("gcc")
@pytest.mark.parametrize("name", AGREEING)
def test_every_engine_gets_it_right(name):
    texts, flags, output = AGREEING[name]
    report = report_on(*texts, flags=flags, against=["gcc -O2"])
    results = {run.engine.name: run.outcome[:3] for run in report.runs}
    assert results == dict.fromkeys(results, ("exit", 0, output.encode()))


#: The sources, and what the interpreter must name as the reason that it is left out.
BEYOND_THE_INTERPRETER = {
    "fesetround": [
        OUT + "#include <fenv.h>\n#include <math.h>\nint main(void) { fesetround(FE_UPWARD);"
        'printf("%a %g %ld", 1.0 / 3, nearbyint(2.1), lrint(2.1)); }'
    ],
    "fetestexcept": [
        "#include <fenv.h>\nint main(void) { double x = 1e300; x *= x; "
        "return !fetestexcept(FE_OVERFLOW); }"
    ],
    "pthread_cancel": [
        "#include <pthread.h>\nint pause(void); void *idle(void *p) { for (;;) pause(); }"
        "int main(void) { pthread_t t; pthread_create(&t, 0, idle, 0); pthread_cancel(t);"
        "return pthread_join(t, 0); }"
    ],
    ".init_array": [
        "int n = 1; void f(void) { n = 0; } int main(void) { return n; }"
        '__attribute__((section(".init_array"), used)) static void (*early)(void) = f;'
    ],
    "'etext'": ["extern char etext, end; int main(void) { return &etext > &end; }"],
    "'malloc'": [OUT + 'extern int calls; int main(void) { printf("a"); return !calls; }', ARENA],
}


@pytest.mark.parametrize("reason", BEYOND_THE_INTERPRETER)
def test_the_others_go_on_without_the_interpreter(reason):
    report = report_on(*BEYOND_THE_INTERPRETER[reason])
    assert (report.verdict, report.blame) == ("agree", None)
    for engine, outcome in report.runs:
        if engine.kind == "interp":
            assert outcome.ending == "unsupported" and reason in outcome.message
        else:
            assert outcome[:2] == ("exit", 0)


def test_a_wrong_rule_is_blamed_without_the_interpreter():
    text = "int fetestexcept(int); volatile int n = -7; int main(void) { fetestexcept(0);"
    rules = write("wrong.py", 'rule("halve", Div(x, 2), Shrs(x, 1))')
    assert (
        report_on(text + "return n / 2; }", flags=["--rules", rules]).blame.culprit == "rule halve"
    )


def test_an_object_with_its_own_library_functions():
    text = "int atexit(int n) { return n; } long strlen(long n) { return -n; }"
    succeed("cc", "-c", "-w", "-fPIC", write("own.c", text))
    main = "int atexit(int); long strlen(long); int main(void) { return atexit(5) - strlen(2); }"
    report = diff(write("main.c", main), "own.o", flags=["-w"])
    assert {run.outcome[:2] for run in report.runs} == {("exit", 7)}


def test_an_object_that_calls_the_program():
    succeed("cc", "-c", "-fPIC", write("a.c", "int f(void); int g(void) { return f(); }"))
    main = write("main.c", "int g(void); int f(void) { return 0; } int main(void) { return g(); }")
    result = graftcc("diff", "--link", main, "a.o")
    assert result.returncode == 0
    assert "3 of 6 engines agree\ninterpreter left out: " in result.stdout


@needs("gcc")
def test_a_c_compiler_is_left_out_for_ir_text():
    assert graftcc("--emit=ir", write("a.c", "int main(void) { }"), "-o", "a.ir").returncode == 0
    result = graftcc("diff", "--against=gcc", ".")
    assert "a.ir: 6 of 7 engines agree\ngcc left out: a C compiler cannot" in result.stdout


def test_a_full_stack_is_a_limit():
    text = (
        "void use(char *); int down(int n) { char a[9000]; use(a); return n && down(n - 1) < *a; }"
    )
    report = report_on(
        text, "void use(char *p) { *p = 1; } int down(int); int main(void) { down(2000); }"
    )
    assert (report.verdict, report.blame) == ("limit", None) and "stack" in report.message


NAN = OUT + "volatile double zero; volatile int n = -7; int main(void) { double nan = zero / zero;"


@needs("gcc")
@pytest.mark.parametrize(
    ("texts", "subject"),
    [
        ([NAN + 'printf("%f", nan * -1.0); }'], "NaN"),
        ([OUT + 'int main(void) { double x = 1e30; printf("%d", (int)x); }'], "too small"),
        (
            [
                "inline int f(void) { return 1; } int main(void) { return f(); }",
                "int f(void) { return 2; }",
            ],
            "inline",
        ),
        (
            [
                OUT + "void up(void); volatile double one = 1, three = 3; int main(void) {"
                'double a = one, b = three, x = a / b; up(); printf("%a %a", x, a / b); }',
                "#include <fenv.h>\nvoid up(void) { fesetround(FE_UPWARD); }",
            ],
            "FENV_ACCESS",
        ),
    ],
)
def test_what_c_leaves_open_is_nobodys_fault(texts, subject):
    report = report_on(*texts, against=["gcc -O2"])
    assert (report.verdict, report.status, report.blame) == ("unspecified", 3, None)
    assert subject in report.message


@pytest.mark.parametrize(
    ("statements", "rule"),
    [
        ('printf("%f\\n%d", nan, n / 2); }', "Div(x, 2), Shrs(x, 1)"),
        ('printf("%f", __builtin_fabs(nan * nan)); }', "FAbs(FMul(x, x)), FMul(x, x)"),
    ],
)
def test_a_nan_is_no_excuse_for_a_wrong_rule(statements, rule):
    flags = ["--rules", write("wrong.py", f'rule("wrong", {rule})')]
    assert report_on(NAN + statements, flags=flags).blame.culprit == "rule wrong"


def test_a_variable_that_is_used_after_its_block():
    text = """int *kept; void keep(int *p) { if (!kept) kept = p; }
        int main(void) { { int a = 1; keep(&a); } { int b = 2; keep(&b); } return *kept; }"""
    report = report_on(text)
    assert (report.verdict, report.blame) == ("undefined behaviour", None)


def test_any_number_of_results():
    text = """graftcc-ir 1
        function four(i64) -> i64 f64 i64 f64
          b0 StartBlock:
            %start = Start -> body
            %n = Argument.i64 [0] %start
            %half = Const.f64 [0.5]
            %forty = Const.i64 [40]
            %eight = Const.f64 [8.0]
          body <- b0:
            %return = Return %start, %n, %half, %forty, %eight
          end EndBlock <- body:
            %end = End
        function main() -> i32
          b0 StartBlock:
            %start = Start -> body
            %four = SymConst.i64 [four]
            %one = Const.i64 [1]
          body <- b0:
            %a = Call.i64 [(i64) -> i64 f64 i64 f64] %start, %four, %one
            %b = Result.f64 [1] %a
            %c = Result.i64 [2] %a
            %d = Result.f64 [3] %a
            %product = FMul.f64 %b, %d
            %whole = FloatToInt.i64 %product
            %part = Sub.i64 %c, %a
            %sum = Add.i64 %part, %whole
            %status = Trunc.i32 %sum
            %return = Return %a, %status
          end EndBlock <- body:
            %end = End
    """
    report = diff(write("a.ir", text), flags=["--without", "inline_calls"])
    assert {run.outcome[:2] for run in report.runs} == {("exit", 43)}
