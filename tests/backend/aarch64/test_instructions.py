"""Each of AArch64's own forms is chosen where it should be, and computes what gcc's code does."""

import re
import signal

import pytest
from commandline import gcc_for, needs_tools, succeed
from emulated import ending, linked, printed, text_for

from graftcc.backend.aarch64.places import number_into
from graftcc.ir.targets.aarch64 import TARGET
from graftcc.ir.terms import name
from graftcc.isel.aarch64 import is_logical

runs = needs_tools(TARGET)

PARAMETERS = "long a, long b, int i, int j, unsigned u, unsigned v, double d, double e, long *p"
#: The body of a function, and what its code must hold. `w` and `x` stand for any such register.
FORMS = {
    "return a + 4095;": "add x, x, 4095",
    "return a - 0x5000;": "sub x, x, 20480",
    "return a & 0xff00ff00ff00ff00;": "and x, x, 0xff00ff00ff00ff00",
    "return a ^ 0x12345678;": "movk w, 0x1234, lsl 16",
    "return a - (b >> 7);": "sub x, x, x, asr 7",
    "return u ^ (v << 9 | v >> 23);": "eor w, w, w, ror 23",
    "return a & ~b;": "bic x, x, x",
    "return a + i;": "add x, x, w, sxtw",
    "return a - (long)u * 8;": "sub x, x, w, uxtw 3",
    "return a * b + *p;": "madd x, x, x, x",
    "return u - v * j;": "msub w, w, w, w",
    "return (long)i * j;": "smull x, w, w",
    "return (unsigned long)u * v;": "umull x, w, w",
    "return a * 9;": "add x, x, x, lsl 3",
    "return u >> 5 & 63;": "ubfx w, w, 5, 6",
    "return a << 50 >> 53;": "sbfx x, x, 3, 11",
    "return (long)i << 7;": "sbfiz x, x, 7, 32",
    "return (a & ~0xff0) | (b & 0xff) << 4;": "bfi x, x, 4, 8",
    "return p[a & 3];": "ldr x, [x, x, lsl 3]",
    "return ((short *)p)[i % 2 + 2];": "ldrsh x, [x, w, sxtw 1]",
    "return ((unsigned char *)p)[u % 9];": "ldrb w, [x, w, uxtw]",
    "return p[2] - p[1];": "ldp x, x, [x, 8]",
    "p[3] = 0, p[2] = a; return 0;": "stp x, xzr, [x, 16]",
    "return a < b ? i : j;": "csel ",
    "return a < b ? b + 1 : a;": "csinc x, x, x, ge",
    "return a < 0 ? -a : a;": "csneg x, x, x, ge",
    "return u > 7 ? a : ~b;": "csinv x, x, x,",
    "return a + (i == j);": "csinc x, x, x, ne",
    "return d < e ? d : 1.5;": "fcsel ",
    "return __builtin_islessgreater(d, e);": "cset ",
    "if (a) *p = b; return 0;": "cbz x,",
    "if (u & 4) *p = b; return 0;": "tbz w, 2,",
    "if (a < 0) *p = b; return 0;": "tbz x, 63,",
    "if (a & b) *p = b; return 0;": "tst x, x",
    "if (i > -9) *p = b; return 0;": "cmn w, ",
    "return __builtin_popcountl(a);": "cnt ",
}
FUNCTIONS = "".join(f"long f{n}({PARAMETERS}) {{ {body} }}\n" for n, body in enumerate(FORMS))


def code(source, **options):
    """Each function's lines, with the numbers taken from the general registers."""
    bodies = re.findall(r"(?s)startproc(.*?)endproc", text_for(TARGET, source, **options))
    return [re.sub(r"\b([wx])\d+", r"\1", body) for body in bodies]


def test_each_form_is_chosen():
    pairs = zip(FORMS.items(), code(FUNCTIONS), strict=True)
    assert {body: text for (body, form), text in pairs if form not in text} == {}


@runs
def test_each_form_agrees_with_gcc(tmp_path):
    calls = "".join(f"TRY({n})" for n in range(len(FORMS)))
    main = f"""{FUNCTIONS.replace("long f", "long g")}
    #define GIVEN a, b, a, b, a, b, a % 99, b % 99
    #define TRY(n) {{ long f##n({PARAMETERS}), p[4] = {{a, b, ~a, -b}}, q[4] = {{a, b, ~a, -b}}; \\
        if (f##n(GIVEN, p) != g##n(GIVEN, q) || memcmp(p, q, sizeof p)) printf("%d ", n); \\
        else agreed++; }}
    int main(void) {{
        long values[] = {{0, 1, -1, 7, 8, -9, 1L << 31, 1UL << 63, 0x123456789abcdef}}, agreed = 0;
        for (int k = 0; k < 81; k++) {{ long a = values[k / 9], b = values[k % 9]; {calls} }}
        printf("%ld", agreed); }}"""
    output = printed(TARGET, text_for(TARGET, FUNCTIONS), tmp_path, "-fwrapv", peer=main)
    assert output == str(81 * len(FORMS))


@pytest.mark.parametrize(
    "body",
    [
        "volatile long *q = p; return q[0] + q[1];",
        "long x = p[0]; *(long *)a = 0; return x + p[1];",
        "p[0] = a; b = *(long *)a; p[1] = a; return b;",
    ],
)
def test_accesses_that_must_stay_apart(body):
    (text,) = code(f"long f({PARAMETERS}) {{ {body} }}")
    assert not re.search("ldp|stp", text)


def test_selects_share_a_comparison():
    (text,) = code("long f(long a, long b, long c) { return (a < b ? a : c) * (a < b ? c : b); }")
    assert (text.count("cmp"), text.count("csel")) == (1, 2)


def test_branches_in_a_row_share_a_comparison():
    (text,) = code(
        "void f(int a, int b, int *p) { if (a < b) p[0] = 1; else if (a > b) p[1] = 2; }"
    )
    assert (text.count("cmp"), text.count("\tb.")) == (1, 2)


@pytest.mark.parametrize("bits", [32, 64])
def test_the_logical_immediates_are_those_of_the_encoding(bits):
    encoded = set()
    for size in (size for size in (2, 4, 8, 16, 32, 64) if size <= bits):
        for ones, turn in ((ones, turn) for ones in range(1, size) for turn in range(size)):
            run = (1 << ones) - 1 << turn
            encoded.add((run | run >> size) % 2**size * (2**bits // (2**size - 1)) % 2**bits)
    assert len(encoded) == {32: 1302, 64: 5334}[bits]
    term = is_logical(name("n"), bits)
    sample = sorted(encoded)[::23]
    near = {0, 2**bits - 1, *sample, *(n ^ 1 << (n % 61) % bits for n in sample)}
    assert {n for n in near if term.evaluate({"n": n})} == near & encoded


@pytest.mark.parametrize(
    ("number", "count"),
    [(-1, 1), (0xFFFF_FFFE, 1), (0x5555 << 48, 1), (-0x1234_5679, 2), (0x1234_0000_5678_9ABC, 3)],
)
def test_a_number_takes_few_instructions(number, count):
    assert len(number_into("x0", number).splitlines()) == count


INDIRECT = """int _setjmp(void *), printf(const char *, ...); void longjmp(void *, int);
long state[64];
static int pick(int n) { switch (n) { case 0: n += 9; case 1: n *= 3; case 2: n ^= 8; case 3: n--;
    case 4: n *= 5; } return n; }
static int (*volatile f)(int) = pick;
__attribute__((noinline)) static int tail(int n) { return f(n); }
__attribute__((noinline)) static int wrapped(int n) { return n ? tail(n) + 1 : 0; }
int run(void) { if (_setjmp(state)) printf("%d", wrapped(1)); else longjmp(state, 1); return 0; }"""


@runs
@pytest.mark.parametrize(
    ("choice", "features"), [("branch", "BTI"), ("return", "PAC"), ("full", "BTI, PAC")]
)
def test_branch_protection(choice, features, tmp_path):
    """QEMU enforces both. Without the start files, which lack the note, a library keeps it."""

    def outcome(text):
        library = linked(TARGET, text, tmp_path / "librun.so", "-shared", "-nostartfiles")
        main = "int main(void) { return run(); }"
        result = ending(TARGET, linked(TARGET, "", tmp_path / "program", library, peer=main))
        return result.returncode, result.stdout

    text = text_for(TARGET, INDIRECT, control_flow_protection=choice, pic=True)
    assert outcome(text) == (0, "51")
    readelf = succeed(gcc_for(TARGET), "-print-prog-name=readelf").strip()
    assert f"feature: {features}\n" in succeed(readelf, "-n", tmp_path / "librun.so")
    broken = re.sub(r".*(bti j|autiasp)\n", "", text)
    assert outcome(broken)[0] in (-signal.SIGILL, -signal.SIGSEGV)
