"""RISC-V's own forms are chosen where they should be, and compute what gcc's code does."""

import random
import re

import pytest
from commandline import needs_tools
from emulated import printed, text_for

from graftcc.ir.targets.riscv64 import TARGET

runs = needs_tools(TARGET)

PARAMETERS = "long a, long b, int i, int j, unsigned u, unsigned v, double d, double e, long *p"
#: The body of a function, and the mnemonics of all its code but for `mv` and `ret`.
FORMS = {
    "return a + 2047;": "addi",
    "return a - 2048;": "addi",
    "return a + 2048;": "li add",
    "return a ^ 0x123456789abcdef;": "ld xor",
    "return i * j + 3;": "mulw addiw",
    "return (int)(a + b);": "addw",
    "return (int)(a ^ b);": "xor sext.w",
    "return (int)((unsigned long)a >> 32);": "srai",
    "return (int)a / i;": "divw",
    "return (int)a & 99;": "andi",
    "return u;": "slli srli",
    "return u >> 1;": "srliw",
    "return (long)u << 3;": "slli srli",
    "return ((unsigned *)p)[1];": "lwu",
    "return ((signed char *)p)[1];": "lb",
    "return ((unsigned short *)p)[1] == 9;": "lhu addiw sltiu",
    "unsigned n = *(unsigned *)p; return n < u ? n : a;": "lw bgeu slli srli",
    "((int *)p)[3] = a ^ b, p[2] = 0; return b;": "xor sw sd",
    "return a == b;": "xor sltiu",
    "return i != 0;": "sltu",
    "return u <= 9;": "sltiu",
    "return a >= b;": "slt xori",
    "return a < b ? a : b;": "blt",
    "return u > v ? 7 : a;": "bleu li",
    "return a < b ? a * b : a ^ b;": "blt mul xor",
    "if (a & 1L << 40) *p = b; return b;": "slli blt sd",
    "if (i > -1) *p = b; return b;": "blt sd",
    "if (!(d > e)) *p = b; return b;": "flt.d beq sd",
    "return __builtin_isunordered(d, e);": "feq.d feq.d and xori",
    "return u << 9 | u >> 23;": "slliw srliw or slli srli",
}
FUNCTIONS = "".join(f"long f{n}({PARAMETERS}) {{ {body} }}\n" for n, body in enumerate(FORMS))


def mnemonics(text):
    return [each for each in re.findall(r"(?m)^\t([a-z][\w.]*)", text) if each not in ("mv", "ret")]


def test_each_form_is_chosen():
    bodies = re.findall(r"(?s)startproc(.*?)endproc", text_for(TARGET, FUNCTIONS))
    found = [" ".join(mnemonics(body)).replace("bge ", "blt ") for body in bodies]
    assert dict(zip(FORMS, found, strict=True)) == FORMS


def agreements(functions, count, folder, level=2):
    """How many of 81 calls of each function give what gcc's code gives, and leave in memory."""
    main = f"""{functions.replace("long f", "long g")}
    #define GIVEN a, b, a, b, a, b, a % 99, b % 99
    #define TRY(n) {{ long f##n({PARAMETERS}), p[512], q[512]; \\
        for (int at = 0; at < 512; at++) p[at] = q[at] = a * at ^ b; \\
        if (f##n(GIVEN, p) != g##n(GIVEN, q) || memcmp(p, q, sizeof p)) printf("f%d ", n); \\
        else agreed++; }}
    int main(void) {{
        long values[] = {{0, 1, -1, 9, 10, 1L << 40, 1L << 31, ~0UL / 3, -0x123456789}}, agreed = 0;
        for (int k = 0; k < 81; k++) {{ long a = values[k / 9], b = values[k % 9];
            {"".join(f"TRY({n})" for n in range(count))} }}
        printf("%ld", agreed); }}"""
    text = text_for(TARGET, functions, level)
    return printed(TARGET, text, folder, "-fwrapv", "-fno-strict-aliasing", peer=main)


@runs
def test_each_form_agrees_with_gcc(tmp_path):
    assert agreements(FUNCTIONS, len(FORMS), tmp_path) == str(81 * len(FORMS))


def loop_of(pick):
    """Counters that step, swap or double, addresses made from them, and values of every width."""
    steps = ["x + 1", "x + 3", "x + m", "x - 1", "y", "x + y", "x * 2", "p[x] & 7", "7"]
    kinds = ["long", "int", "unsigned", "short", "unsigned char"]
    indices = ["x", "y", "x + y", "x - y", "2 * x + m", "x + 1", "k", "3 * k - x", "x - 300"]

    def place():
        return f"(({pick.choice(kinds)} *)p)[{pick.choice(indices)}]"

    def statement():
        value, other = pick.sample(["s", "t", "u", "a", place(), place()], 2)
        accesses = f"s += {place()};", f"{place()} = {value};", f"if (s & 1) last = &{place()};"
        changes = f"t = {value} {pick.choice('^&|+')} t;", f"t = {value} < {other} ? {value} : t;"
        return pick.choice(accesses + changes)

    return f"""long s = 0, m = b & 3, x = a & 7, y = 2; {pick.choice(kinds)} t = a;
        void *last = p += 400;
        for (long k = 0; k < (b & 3); k++) {{ {" ".join(statement() for _ in range(4))}
            long n = {pick.choice(steps)};
            y = {pick.choice(steps).translate(str.maketrans("xy", "yx"))}, x = n; }}
        return s + t + ((char *)last - (char *)p) + {pick.choice("0xy")};"""


@runs
@pytest.mark.parametrize("level", [0, 2])
def test_loops_agree_with_gcc(level, tmp_path):
    pick = random.Random(level)
    functions = "".join(f"long f{n}({PARAMETERS}) {{ {loop_of(pick)} }}\n" for n in range(30))
    assert agreements(functions, 30, tmp_path, level) == str(81 * 30)


def test_a_loop_makes_neither_addresses_nor_constants():
    source = """extern short far[]; static long near[99][3];
        long f(long n) { long s = 0;
            for (long i = 0; i < n && far[i] != 5000; i++) s += near[i][1] * 0x123456789;
            return s; }"""
    text = text_for(TARGET, source)
    loops = re.findall(r"(?s)\n(\.Lf\.\d+):(.*?)\1\n", text)
    inside = {each for _, body in loops for each in mnemonics(body)}
    assert "mul" in inside and not inside & {"li", "lla", "slli", "sext.w"}, text


@runs
@pytest.mark.parametrize("first", [0, 3, 90, -5000])
def test_a_loop_with_calls_keeps_its_jump_table(first, tmp_path):
    cases = "".join(f"case {first + n}: putchar('{n}'); break;" for n in range(5))
    source = f"""int putchar(int);
        int main(void) {{ for (volatile int n = {first - 4}; n < {first + 6}; n++)
            switch (n) {{ {cases} default: putchar('-'); }} }}"""
    text = text_for(TARGET, source)
    assert re.fullmatch(r"(?s)[^:]*main:[^:]*lla .*", text) and text.count("lla") == 1, text
    assert printed(TARGET, text, tmp_path) == "----01234-"


@runs
def test_frame_pointers_form_the_chain_of_the_abi(tmp_path):
    source = """int depth(void), keep(void *);
        __attribute__((noinline)) int rest(int n, ...) { return depth() + n; }
        __attribute__((noinline)) int large(int n) { char a[9000]; return keep(a) + rest(n, 1); }
        int moving(int n) { char a[n + 1]; return keep(a) + large(n); }"""
    walker = """void **top; int keep(void *p) { return 0; }
        int depth(void) { int n = keep(0);  // With a call, gcc too makes a whole record.
            for (void **at = __builtin_frame_address(0); at != top; at = at[-2]) n += !!at[-1];
            return n; }
        int main(void) { top = __builtin_frame_address(0); printf("%d", moving(0)); }"""
    text = text_for(TARGET, source, frame_pointer="all")
    assert printed(TARGET, text, tmp_path, peer=walker) == "4"
