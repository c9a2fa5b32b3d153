"""Inlining must not cost a deep recursion its stack, nor let live variables share room."""

import pytest
from optimized import optimized, output_of

from graftcc.opt.analysis.frames import frame_size, slots_of

PRELUDE = """
#include <stdio.h>
#include <string.h>
#define APART __attribute__((noinline))
static unsigned total;
APART void fill(void *p, int size, int n) { memset(p, n, size); }
APART void note(const void *p, int size) { total = total * 3 + ((const char *)p)[size - 1]; }
#define USE(buffer, n) (fill(buffer, sizeof buffer, n), note(buffer, sizeof buffer))
"""
MAIN = 'int main(void) { volatile int n = %d; printf("%%d\\n", f(n)); }'

#: Each `f(n)` gives n, and fits in 8 MiB only if its frame stays small.
DEEP = {
    "into itself": (
        10_000,
        """int f(int n), (*volatile again)(int) = f;
        int f(int n) {
            char b[400];
            if (n <= 0) return n < -5 ? f(n + 1) - 1 : 0;
            int below = again(n - 1);
            USE(b, n);
            return below + 1;
        }""",
    ),
    "a helper with a buffer": (
        80_000,
        """static void trace(int n) { char b[200]; USE(b, n); }
        int f(int n) { if (!n) return 0; int below = f(n - 1); trace(n); return below + 1; }""",
    ),
    "through another function": (
        40_000,
        """static void trace(int n) { char b[240]; USE(b, n); }
        int f(int n);
        APART int g(int n) { int below = f(n - 1); trace(n); return below + 1; }
        int f(int n) { return n ? g(n) : 0; }""",
    ),
    "through a pointer": (
        40_000,
        """static void trace(int n) { char b[480]; USE(b, n); }
        int f(int n), (*volatile again)(int) = f;
        int f(int n) { if (!n) return 0; int below = again(n - 1); trace(n); return below + 1; }""",
    ),
    "a copy by value": (
        40_000,
        """struct big { char b[600]; } big;
        static void show(struct big copy) { note(copy.b, 600); }
        APART void pass(void) { show(big); }
        int f(int n) { if (!n) return 0; int below = f(n - 1); pass(); return below + 1; }""",
    ),
    "many helpers": (
        20_000,
        """static inline void trace(int n) { char b[200]; USE(b, n); }
        int f(int n), (*volatile again)(int) = f;
        int f(int n) {
            if (!n) return 0;
            trace(1), trace(2), trace(3);
            int below = again(n - 1);
            trace(4), trace(5), trace(n);
            return below + 1;
        }""",
    ),
    "alloca in a helper": (
        100_000,
        """static void trace(int n) { note(memset(__builtin_alloca(n), 1, n), n); }
        int f(int n) { int i = 0; for (; i < n; i++) trace(1000); return i; }""",
    ),
    "a tail call after a helper": (
        2_000_000,
        """static void trace(int n) { char b[16]; USE(b, n); }
        static int count(int n, int k) { if (!n) return k; trace(n); return count(n - 1, k + 1); }
        int f(int n) { return count(n, 0); }""",
    ),
}


@pytest.mark.parametrize("name", DEEP)
def test_deep_recursion_fits(name, tmp_path):
    depth, text = DEEP[name]
    assert output_of(tmp_path, PRELUDE + text + MAIN % depth) == f"{depth}\n"


#: Each `f(n)` gives n only if no variable is overwritten by another that shares its room.
SHARING = {
    "a call in an inlined body": """
        static int inner(int n) { char b[32]; fill(b, 32, 99); note(b, 32); return n; }
        static int outer(int (*to)(int), int n) { char b[32]; fill(b, 32, n); to(0); return b[9]; }
        int (*other)(int);
        int g(void) { return outer(other, 1); }
        int f(int n) { return outer(inner, n) + inner(0); }""",
    "the block around the call": """
        static inline void spoil(void) { { char b[32]; USE(b, 99); } { char c[32]; USE(c, 98); } }
        int f(int n) {
            { char a[32]; USE(a, 1); spoil(); }
            { char b[32]; fill(b, 32, n); spoil(); return b[31]; }
        }""",
    "one call's result to the next": """
        struct s { char b[40]; };
        static inline struct s make(int n) { struct s s; fill(&s, 40, n); return s; }
        static int pick(struct s a, struct s b) { fill(&b, 40, 0); note(&a, 40); return a.b[7]; }
        int f(int n) { return pick(make(n), make(50)); }""",
    "levels of a recursion": """
        int f(int n) { char b[8]; fill(b, 8, n); return n && f(n - 1) < n ? *b : 0; }""",
    "loads that leave a loop": """
        static inline int once(int n) { int a[8]; fill(a, 32, n); return a[2] & 255; }
        static inline int store(int n) { int a[8]; a[2] = n; note(a, 9); return a[2]; }
        int f(int n) {
            int sum = 0;
            for (int i = 0; i < n; i++) sum += once(i) - store(i - 1) + (i & 1 ? once(0) : 0);
            return sum;
        }""",
    "branches that become selects": """
        int f(int n) {
            int sum = 0;
            for (int i = 0; i < n; i++)
                if (i & 1) { char a[16]; fill(a, 16, 1); sum += a[i & 15]; }
                else { char b[16]; fill(b, 16, 2); sum += b[i & 15] - 1; }
            return sum;
        }""",
    "strings that are read ahead": """
        static inline int length(int n) { char b[24]; sprintf(b, "%*s", n, ""); return strlen(b); }
        int f(int n) { int sum = 0; while (n--) sum += length(n + 1) - length(n); return sum; }""",
}


@pytest.mark.parametrize("name", SHARING)
def test_live_variables_keep_their_room(name, tmp_path):
    assert output_of(tmp_path, PRELUDE + SHARING[name] + MAIN % 7) == "7\n"


def graph_of(text):
    module = optimized("void use(void *);" + text)
    return module.functions[module.symbols["f"]]


def test_separate_calls_share_room_and_stay_buffers():
    graph = graph_of("""
        static void g(void) { char a[64]; use(a); { int b[8]; use(b); } { int c[4]; use(c); } }
        void f(void) { long own[2]; use(own); g(); g(); }""")
    assert frame_size(graph) == 16 + 64 + 32
    assert [slot.buffer for slot in slots_of(graph)].count("characters") == 2


@pytest.mark.parametrize(
    ("callee", "caller", "slots"),
    [
        ("stack_protect", "stack_protect", 1),
        ("stack_protect", "used", 0),
        ("no_stack_protector", "used", 0),
        ("used", "no_stack_protector", 0),
    ],
)
def test_a_buffer_keeps_what_the_source_says_of_its_canary(callee, caller, slots):
    graph = graph_of(f"""
        __attribute__(({callee})) static void g(void) {{ char a[16]; use(a); }}
        __attribute__(({caller})) void f(void) {{ g(); use(0); }}""")
    assert len(slots_of(graph)) == slots
