"""What each pass does, and what it must leave alone. tests/programs/optimizer runs such code."""

import pytest
from optimized import operations, optimized

from graftcc.ir.analysis.control import ControlFlow

LIBRARY = """
typedef unsigned long size_t;
void *memcpy(void *, const void *, size_t);
size_t strlen(const char *);
double sqrt(double);
const unsigned short **__ctype_b_loc(void);
int g(int), h(int *), shared;
"""
SUM = "int f(int *a, int n) { int s = 0; for (int i = 0; i < n; i++) s += %s; return s; }"
FILL = "void f(int *a, int *b, int n) { for (int i = 0; i < n; i++) a[i] = %s; }"

ANYWHERE, IN_LOOPS = False, True

#: The pass, where to count, the operation, how many of it the pass leaves, and the program.
GAINS = [
    (
        "inline_calls",
        ANYWHERE,
        "Call",
        0,
        "int one(int x) { return x + 1; } int f(void) { return one(2); }",
    ),
    (
        "inline_calls",
        ANYWHERE,
        "Call",
        0,
        """
        static int one(int x) { return x + 1; }
        static int apply(int (*to)(int), int x) { return to(x); }
        int f(int x) { return apply(one, x); }
        int other(int x) { return apply(g, x); }""",
    ),
    (
        "bind_fixed_arguments",
        ANYWHERE,
        "Mod",
        0,
        """
        __attribute__((noinline)) static int f(int x, int m) { return x % m; }
        int main(int n) { return f(n, 7) + f(n + 1, 7); }""",
    ),
    (
        "expand_library_calls",
        ANYWHERE,
        "Call",
        0,
        'int f(void *p) { int x; memcpy(&x, p, 4); return x + strlen("ab"); }',
    ),
    (
        "expand_square_roots",
        ANYWHERE,
        "Call",
        0,
        "double f(double x, double y) { return sqrt(x * x + y * y); }",
    ),
    (
        "reuse_library_calls",
        IN_LOOPS,
        "Call",
        0,
        "int f(char *s) { int n = 0; for (int i = 0; i < strlen(s); i++) n += s[i]; return n; }",
    ),
    ("reuse_library_calls", IN_LOOPS, "Call", 0, SUM % "a[i] ? (*__ctype_b_loc())[i] : 0"),
    (
        "promote_slots",
        ANYWHERE,
        "Slot",
        0,
        """
        struct s { int a; double b; };
        void f(struct s *p, int n) { struct s t = *p; while (n--) t.b += t.a++; *p = t; }""",
    ),
    ("share_values", ANYWHERE, "Mul", 1, "int f(int a, int b) { return g(a * b) ? g(a * b) : 0; }"),
    (
        "forward_loads",
        ANYWHERE,
        "Load",
        0,
        "int f(int *p, int x) { *p = x; p[1] = 2; if (x) p[2] = 3; return *p; }",
    ),
    (
        "forward_loads",
        ANYWHERE,
        "Load",
        0,
        "static int t[] = {1, 2}; int f(void) { g(0); return t[1]; }",
    ),
    ("forward_loads", IN_LOOPS, "Load", 0, SUM % "*a * i"),
    ("forward_loads", IN_LOOPS, "Load", 0, "static int total;" + FILL % "total += i"),
    (
        "forward_loads",
        IN_LOOPS,
        "Load",
        0,
        "void f(long *a, long n) { for (long i = 1; i < n; i++) a[i] = a[i - 1] * 3; }",
    ),
    (
        "remove_dead_stores",
        ANYWHERE,
        "Store",
        2,
        "void f(int *p, int x) { *p = 1; if (x) { *p = 2; g(0); } else *p = 3; }",
    ),
    (
        "remove_dead_values",
        ANYWHERE,
        "Load",
        0,
        "void f(int *p, int n) { int s = 0; while (n--) s += p[n]; }",
    ),
    (
        "thread_jumps",
        ANYWHERE,
        "Cond",
        1,
        "int f(int x) { int k = 0; if (x > 3) { k = 1; g(1); } return k ? g(2) : 5; }",
    ),
    (
        "propagate_conditions",
        ANYWHERE,
        "Cond",
        1,
        "void f(int x) { if (x > 9) { g(1); if (x > 3) g(2); } }",
    ),
    ("propagate_conditions", ANYWHERE, "Shrs", 0, SUM % "g(i / 4)"),
    ("merge_range_tests", ANYWHERE, "Cond", 1, "void f(int c) { if (c >= 48 && c <= 57) g(1); }"),
    (
        "convert_branches",
        ANYWHERE,
        "Cond",
        0,
        "int f(int x) { return x < 0 ? 0 : x > 255 ? 255 : x; }",
    ),
    (
        "convert_branches",
        ANYWHERE,
        "Load",
        1,
        "int f(int x, int *p, int *q) { return x ? *p : *q; }",
    ),
    (
        "remove_tail_recursion",
        ANYWHERE,
        "Call",
        0,
        "int f(int a, int b) { return b ? f(b, a % b) : a; }",
    ),
    (
        "remove_tail_recursion",
        ANYWHERE,
        "Call",
        0,
        "long f(long n) { if (n < 2) return 1; return n * f(n - 1); }",
    ),
    ("expose_tail_calls", ANYWHERE, "Phi", 0, "int f(int x) { return x ? g(x) : h(0); }"),
    (
        "unroll_loops",
        ANYWHERE,
        "Cond",
        0,
        "int f(int *a) { int s = 0; for (int i = 0; i < 2; i++) for (int j = 3; "
        "j--;) s += a[i * 3 + j]; return s; }",
    ),
    ("hoist_invariants", IN_LOOPS, "Mul", 0, SUM % "g(n * n)"),
    ("rotate_loops", IN_LOOPS, "Div", 0, SUM % "i ^ -9 / n"),
    ("widen_counters", IN_LOOPS, "Sext", 0, SUM % "a[i] * a[i + 1]"),
    (
        "widen_counters",
        IN_LOOPS,
        "Sext",
        0,
        "void f(int *a) { for (int i = 0, j = 9; i < 99; i++, j += 2) a[j] = i; }",
    ),
    ("replace_fill_loops", IN_LOOPS, "Store", 0, FILL % "0"),
    (
        "replace_fill_loops",
        IN_LOOPS,
        "Store",
        0,
        "int x[999], y[999]; void f(size_t n) { for (size_t i = 0; i < n; i++) x[i] = y[i]; }",
    ),
    (
        "combine_loads",
        ANYWHERE,
        "Load",
        1,
        "int f(unsigned char *p) { return p[0] << 24 | p[1] << 16 | p[2] << 8 | p[3]; }",
    ),
]

#: Why it must stay, where to count, the operation, how many of it there are, and the program.
LIMITS = [
    ("volatile", ANYWHERE, "Load", 3, "int f(volatile int *p) { *p; return *p + *p; }"),
    ("volatile", ANYWHERE, "Store", 2, "void f(void) { volatile int x = 1; x = 2; }"),
    (
        "types say nothing",
        ANYWHERE,
        "Load",
        1,
        "int f(int *p, float *q) { *p = 1; *q = 2; return *p; }",
    ),
    (
        "the address escapes",
        ANYWHERE,
        "Load",
        1,
        "int f(void) { int x; h(&x); x = 1; g(0); return x; }",
    ),
    (
        "another name",
        ANYWHERE,
        "Load",
        1,
        'int x = 0; extern int y __attribute__((alias("x"))); int f(void) { x = 1; '
        "y = 2; return x; }",
    ),
    ("the load may fault", IN_LOOPS, "Load", 1, SUM % "i > 5 ? *a : 1"),
    ("the division may trap", IN_LOOPS, "Div", 1, SUM % "i > 5 ? -9 / n : 1"),
    ("the call may not return", IN_LOOPS, "Div", 1, SUM % "(g(i), -9 / n)"),
    ("the counter may wrap", IN_LOOPS, "Sext", 1, SUM.replace("i < n", "i <= n") % "a[i]"),
    ("the arrays may overlap", IN_LOOPS, "Store", 1, FILL % "b[i]"),
    ("the loop is endless", IN_LOOPS, "Cond", 1, "void f(unsigned x) { while (x != 1) x += 2; }"),
    ("errno", ANYWHERE, "Call", 1, "double f(double x) { return sqrt(x); }"),
    (
        "weak",
        ANYWHERE,
        "Call",
        1,
        "__attribute__((weak)) int one(void) { return 1; } int f(void) { return one(); }",
    ),
    (
        "noinline",
        ANYWHERE,
        "Call",
        1,
        "__attribute__((noinline)) int one(void) { return 1; } int f(void) { return one(); }",
    ),
    (
        "setjmp",
        ANYWHERE,
        "Call",
        1,
        "int setjmp(void *); int one(void) { return setjmp(&shared); } "
        "int f(void) { return one() + 1; }",
    ),
    (
        "its own strlen",
        ANYWHERE,
        "Call",
        1,
        "__attribute__((noinline)) size_t strlen(const char *s) { return 7; } "
        'int f(void) { return strlen("ab"); }',
    ),
    ("another signature", ANYWHERE, "Call", 1, "long abs(long); long f(long x) { return abs(x); }"),
    (
        "two constants",
        ANYWHERE,
        "Mod",
        1,
        "__attribute__((noinline)) static int f(int x, int m) { return x % m; } "
        "int main(int n) { return f(n, 7) + f(n, 8); }",
    ),
]


@pytest.mark.parametrize(
    ("name", "in_loops", "op", "left", "text"), GAINS, ids=[row[0] for row in GAINS]
)
def test_gain(name, in_loops, op, left, text):
    assert operations(LIBRARY + text, in_loops=in_loops)[op] == left
    assert operations(LIBRARY + text, in_loops=in_loops, without=[name])[op] > left


@pytest.mark.parametrize(
    ("why", "in_loops", "op", "left", "text"), LIMITS, ids=[row[0] for row in LIMITS]
)
def test_limit(why, in_loops, op, left, text):
    assert operations(LIBRARY + text, in_loops=in_loops)[op] == left


def test_what_a_shared_library_exports_is_not_inlined():
    text = "int one(void) { return 1; } int f(void) { return one(); }"
    assert operations(text, pic=True)["Call"] == 1
    assert operations("static " + text, pic=True)["Call"] == 0


def test_static_functions_that_nothing_needs_are_dropped():
    module = optimized("""
        static int inlined(void) { return 1; }
        static int unused(int n) { return n ? unused(n - 1) - 1 : 0; }
        static int listed(void) { return 2; }
        int (*list[])(void) = {listed};
        int f(void) { return inlined(); }""")
    assert [symbol.name for symbol in module.functions] == ["listed", "f"]


def test_a_small_recursion_is_inlined_into_itself():
    text = "int f(int n) { return n < 2 ? n : f(n - 1) - f(n - 2); }"
    assert operations(text)["Call"] > operations(text, without=["inline_recursion"])["Call"] == 2


def test_an_empty_cycle_with_two_entries_stays():
    text = "void f(int x) { if (x) { g(1); goto b; } if (g(2)) return; a: goto b; b: goto a; }"
    module = optimized(LIBRARY + text)
    flow = ControlFlow(module.functions[module.symbols["f"]])
    edges = [(block, edge.target) for block in flow.order for edge in flow.edges[block]]
    assert any(flow.rank[target] <= flow.rank[block] for block, target in edges)


def test_both_arms_of_a_choice_can_be_tail_calls():
    text = "int f(int a, int b) { if (a == b) return a; return a > b ? f(a - b, b) : f(a, b - a); }"
    assert operations(text)["Call"] == 0


def test_a_tight_loop_gets_a_version_with_wide_indices():
    module = optimized(SUM % "a[i * n + 3]")
    flow = ControlFlow(module.functions[module.symbols["f"]])
    fast, original = ([node.op.name for node in loop.header.members] for loop in flow.loops)
    assert (fast.count("Load"), fast.count("Sext"), fast.count("Mul")) == (4, 0, 0)
    assert (original.count("Load"), original.count("Sext")) == (1, 1)
