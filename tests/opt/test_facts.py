"""Users' rules that ask for facts: where they fire, and that what they are told is true."""

import json
from pathlib import Path

import pytest
from commandline import graftcc as command
from commandline import write

from graftcc.cli import main

MINE = 'rule("mine", Add(x, y), Eor(x, y), when=possible_bits(x) & possible_bits(y) == 0)\n'
PACK = "unsigned f(unsigned a, unsigned b) { return (a << 8) + (b & 255); }"


def optimized(source, rules, level="-O2"):
    flags = [level, "--verify", "--rules", str(write("r.py", rules))]
    assert main(["--emit=ir", *flags, str(write("f.c", source)), "-o", "f.ir"]) == 0
    return Path("f.ir").read_text()


@pytest.mark.parametrize("level", ["-O1", "-O2"])
def test_a_rule_fires_only_where_its_fact_allows(level):
    assert "Eor" in optimized(PACK, MINE, level)
    assert "Eor" not in optimized(PACK.replace("255", "511"), MINE, level)


def test_it_fires_on_a_gxl_graph():
    assert command("--emit=gxl", "-O0", write("f.c", PACK), "-o", "f.gxl").returncode == 0
    result = command("graph", "f.gxl", "--fold", "--json", "--rules", write("r.py", MINE))
    assert '"mine": 1' in json.dumps(json.loads(result.stdout))


@pytest.mark.parametrize(
    ("fact", "body", "answer"),
    [
        ("possible_bits", "return ASK((a & 12) + (b & 4));", 28),
        ("possible_bits", "if (a < 0 || a > 9) return 0; g(); return ASK(a << 4);", 240),
        ("signed_min", "return ASK(a % 10 - 3);", -12),
        ("signed_max", "return ASK((a & 7) * 3);", 21),
        ("signed_min", "if (b) { g(); a = -4; } else a = 7; return ASK(a);", -4),
        ("signed_max", "for (int i = 0; i < 900; i++) g(ASK(i)); return 0;", 899),
        ("signed_min", "if (a <= 40) return 0; g(); return ASK(a);", 41),
        ("unsigned_min", "return ASK(-1 - (a & 7));", -8),
        ("unsigned_max", "return ASK((int)((a & 0x7fffffffu) + 5));", -(2**31) + 4),
        ("unsigned_max", "if (a >= 0xf0000000u) return 0; g(); return ASK(a);", -(2**28) - 1),
        ("alignment", "return ASK(a * 12 - (b << 5));", 4),
        ("alignment", "static _Alignas(64) char s[99]; return ASK((int)(long)(s + 16));", 16),
        ("alignment", "_Alignas(8) char s[9]; g(s); return ASK((int)(long)s);", 8),
    ],
)
def test_what_a_rule_is_told(fact, body, answer):
    """The rule puts the fact in the place of a byte swap, once it says something."""
    nothing = {"possible_bits": "-1", "signed_min": "minimum", "signed_max": "maximum"}
    nothing |= {"unsigned_min": "0", "unsigned_max": "unsigned(-1)", "alignment": "1"}
    guard = f"({fact}(x) != {nothing[fact]}) & ({fact}(x) != -16)"  # That of `a << 4`.
    source = f"#define ASK __builtin_bswap32\nvoid g(); int f(int a, int b) {{ {body} }}"
    text = optimized(source, f'rule("tell", Bswap(x), {fact}(x), when={guard})')
    assert "Bswap" not in text
    assert f"Const.i32 [{answer}]" in text


def test_a_symbol_that_is_defined_elsewhere_has_no_alignment():
    source = "extern long far; long f(void) { return (long)&far & 7; }"
    assert "And" in optimized(source, MINE)
    assert "And" not in optimized(source.replace("extern", ""), MINE)


def test_a_fact_restricts_its_rule_to_integers():
    guard = "~is_a(y, Const) & (signed_max(y) != 0)"
    rules = f'rule("spoil", Store(memory, x, y), Store(memory, x, Const(77, mode=y)), when={guard})'
    assert "[77]" in optimized("void f(long *p, long a) { *p = a; }", rules)
    assert "77" not in optimized("void f(double *p, double a) { *p = a; }", rules)
    write("r.py", 'rule("odd", FNeg(x), x, when=alignment(x) > 1)')
    assert "alignment(x) asks about a node that is no integer" in command("prove", "r.py").stderr


BY_FACTS = (
    MINE
    + """
rule("small", And(x, c), x, when=possible_bits(x) & ~c == 0)
rule("short", UMod(x, y), x, when=unsigned_max(x) < unsigned_min(y))
rule("least", Cmp(x, c, LESS), 1, when=signed_max(x) < c)
"""
)
TRAPS = r"""
int printf(const char *, ...);
volatile int sink;
/* A branch on this iteration's value says nothing of the last one's, which the Phi holds. */
__attribute__((noinline)) unsigned earlier(const unsigned *p, int n) {
    unsigned last = 0, sum = 0;
    for (int i = 0; i < n; i++) {
        unsigned now = p[i];
        if (now < 16) { sink = 1; sum += (last & 15) + ((int)last < 16) + last % 16u; }
        last = now;
    }
    return sum;
}
/* What is rewritten under the branch leaves the loop, and meets its twin from outside it. */
__attribute__((noinline)) unsigned moved(unsigned a, unsigned b, int n) {
    unsigned sum = 0;
    for (int i = 0; i < n; i++) {
        sink = i;
        if (a < 16) { sink = 2; sum += (a & 15) + (b << 4); }
        else { sink = 3; sum ^= a + (b << 4); }
    }
    return sum * 3 + (a & 15) + (a + (b << 4));
}
/* The branch becomes a select, so both arms are computed whatever the test says. */
__attribute__((noinline)) unsigned converted(unsigned a) {
    return (a < 16 ? a + 16 : a + 32) * 5 + (a + 16);
}
int main(void) {
    static const unsigned p[] = {200, 3, 77, 9, 1};
    _Alignas(16) int local[4] = {1, 2, 3, 4};
    printf("%u %d\n", earlier(p, 5), local[sink & 3] + local[1]);
    for (unsigned a = 5; a < 70; a += 21) printf("%u %u\n", moved(a, 7, a), converted(a));
}
"""


def test_facts_from_branches_stay_true_through_loops_and_code_motion():
    source, rules = write("t.c", TRAPS), write("r.py", BY_FACTS)
    expected = command("run", "-O0", source)
    for engine in ("interp", "native"):
        result = command("run", "--engine", engine, "-O2", "--verify", "--rules", rules, source)
        assert (result.returncode, result.stdout) == (0, expected.stdout)
    assert "Eor" in optimized(TRAPS[TRAPS.index("/* The branch b") : TRAPS.index("int main")], MINE)
