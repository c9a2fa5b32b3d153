"""Object sizes, and _FORTIFY_SOURCE with the system's C library."""

import signal

import pytest
from c_front import module_of, outcome_of
from commandline import GRAFTCC, execute, needs, succeed, write

ANY = -1
#: A pointer, and its sizes of kinds 0 to 3.
SIZES = {
    "buffer": (16, 16, 16, 16),
    "buffer + 6": (10, 10, 10, 10),
    "buffer + 20": (0, 0, 0, 0),
    "record.name": (24, 8, 24, 8),
    "&record.tail[1]": (11, 11, 11, 11),
    '"text"': (5, 5, 5, 5),
    "unknown": (ANY, ANY, 0, 0),
    "unknown->name": (ANY, 8, 0, 0),
    "unknown->tail": (ANY, ANY, 0, 0),
    "elsewhere": (ANY, ANY, 0, 0),
    "fixed + 1": (13, 13, 13, 13),
    "either": (24, 16, 0, 0),
    "moving": (ANY, ANY, 0, 0),
    "heap": (30, 30, 30, 30),
    "buffer + count": (16, 16, 0, 0),
    "(char *)&record.number - 8": (24, 24, 0, 0),
}


@needs("cc")
def test_object_sizes():
    questions = "".join(
        f'printf("%ld ", __builtin_object_size({pointer}, {kind}));'
        for pointer in SIZES
        for kind in range(4)
    )
    text = f"""int printf(const char *, ...); void *calloc(unsigned long, unsigned long);
    struct record {{ char name[8]; int number; char tail[12]; }} record, *unknown;
    extern char elsewhere[];
    int main(int count, char **words) {{
        char buffer[16], *fixed = buffer + 2, *either = buffer, *moving = buffer, *heap;
        if (count) either = record.name;
        moving--; heap = calloc(3, 10);
        {questions}
    }}"""
    printed = map(int, outcome_of(text).stdout.split())
    assert dict(zip(SIZES, zip(*[printed] * 4, strict=True), strict=True)) == SIZES


def test_a_plain_size_is_a_constant():
    module_of('char a[7]; _Static_assert(__builtin_object_size(a + 2, 0) == 5, "");')


#: The least level that stops it, and a statement that overruns by one byte if `n` is 9, not 8.
OVERRUNS = [
    (1, "char b[8]; strcpy(b, text(n));"),
    (1, "char b[8]; memset(b, 1, n); use(b);"),
    (1, 'char b[8]; sprintf(b, "%s", text(n));'),
    (1, 'char b[8]; use(b + read(open("/dev/zero", O_RDONLY), b, n));'),
    (1, "static char b[10]; char *p = b + 2; for (int i = 0; i < n; i++) memcpy(p, text(n), n);"),
    (1, "char *p = malloc(8); strncpy(p, text(n), n); use(p);"),
    (1, "char b[8]; helper(b, n);"),
    (2, "struct { char a[8], b[8]; } s; strcpy(s.a, text(n)); use(s.a);"),
    (3, "char *p = malloc(eight); memset(p, 1, n); use(p);"),
    (3, "char b[eight]; strcpy(b, text(n)); use(b);"),
    (3, "char b[16]; memmove(b + eight, text(n), n); use(b);"),
]
PRELUDE = """#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
volatile int eight = 8;
void *volatile seen;
static void use(void *p) { seen = p; }
static const char *text(int size) { return &"12345678"[9 - size]; }
static void helper(char *to, int n) { strcpy(to, text(n)); use(to); }
"""


@needs("cc")
@pytest.mark.parametrize(("level", "optimization"), [(1, "-O1"), (2, "-O2"), (3, "-O2")])
def test_overruns_are_stopped_and_exact_fits_are_not(level, optimization):
    cases = "".join(f"case {n}: {{ {code} }} break;\n" for n, (_, code) in enumerate(OVERRUNS))
    main = "int main(int c, char **v) { int n = c > 1 ? 9 : 8;"
    main += (
        f"for (int k = 0; k < 99; k++) if (c < 2 || k == atoi(v[1])) switch (k) {{ {cases} }} }}"
    )
    flags = f"{optimization} -D_FORTIFY_SOURCE={level} -Werror"
    assert outcome_of(PRELUDE + main, flags).returncode == 0
    for number, (least, code) in enumerate(OVERRUNS):
        if least <= level:
            assert execute("./program", str(number)).returncode == -signal.SIGABRT, code


@needs("cc")
def test_checks_that_cannot_fail_cost_nothing():
    text = """#include <string.h>
    long f(char *p, char *q, long n) { long x; memcpy(&x, p, sizeof x); memcpy(p, q, n); return x; }
    """
    assembly = succeed(GRAFTCC, "-O2", "-D_FORTIFY_SOURCE=2", "-S", "-o-", write("a.c", text))
    assert "_chk" not in assembly
    assert assembly.count("memcpy") == 1


@needs("cc")
def test_variadic_wrappers_stay_functions():
    text = r"""#include <error.h>
    #include <fcntl.h>
    #include <stdio.h>
    struct pair { long a; double b; };
    struct output { int (*printf)(const char *, ...); } output = {printf};
    static inline __attribute__((always_inline)) int counted(const char *format, ...) {
        return printf(format, __builtin_va_arg_pack_len(), __builtin_va_arg_pack());
    }
    int main(int count, char **words) {
        output.printf("%d ", open("new", O_WRONLY | O_CREAT, 0600) > 0);
        counted("%d %g %s ", 1.5f, "two");
        counted("%d %ld %g", (struct pair){3, 4});
        error(0, 0, "%d", count);
        fflush(stdout);
        open("other", O_WRONLY | O_CREAT * count);
    }"""
    outcome = outcome_of(text, "-O1 -D_FORTIFY_SOURCE=2")
    assert (outcome.stdout, outcome.returncode) == ("1 2 1.5 two 1 3 4", -signal.SIGABRT)
