"""Seeded programs that apply each operation of the wide types to edge values.

Each prints a line for an operation, with a hash of its results. Some operations are also computed
as constants, in static initializers.
"""

import random
import re

_PRELUDE = """
int printf(const char *, ...);
typedef __int128 S; typedef unsigned __int128 U; typedef long double L;
static unsigned long hash;
static void mix(U x) {
    for (int i = 0; i < 4; i++, x >>= 32) hash = (hash ^ (unsigned)x) * 1099511628211;
}
static void mix_float(L x) {
    union { unsigned long words[2]; L value; } bits = {0};
    bits.value = x != x ? 12345 : x;
    hash = (hash ^ bits.words[0] ^ bits.words[0] >> 32) * 1099511628211;
    mix(__LDBL_MANT_DIG__ == 64 ? bits.words[1] & 65535 : bits.words[1]);
}
static void done(const char *what) { printf("%s: %lx\\n", what, hash); hash = 0; }
#define MIX(x) _Generic(x, float: mix_float, double: mix_float, L: mix_float, default: mix)(x)
#define EACH(i, table) for (int i = 0; i < sizeof table / sizeof *table; i++)
"""
_ORDERS = ["a < b", "a <= b", "a > b", "a >= b", "a == b", "a != b"]


def _program(type_, values, unary, binary, constants, before=""):
    lines = [_PRELUDE, before, f"{type_} values[] = {{{', '.join(values)}}};"]
    lines.append(f"{type_} constants[] = {{{', '.join(constants)}}};")
    calls = ['EACH(i, constants) MIX(constants[i]), done("constant");']
    for number, text in enumerate([*unary, *binary]):
        lines.append(f"void f{number}({type_} a, {type_} b) {{ MIX(({text})); }}")
        inner = "EACH(j, values)" if number >= len(unary) else "for (int j = 0; j < 1; j++)"
        calls.append(f'EACH(i, values) {inner} f{number}(values[i], values[j]); done("{text}");')
    return "\n".join([*lines, "int main(void) {", *calls, "}"])


def integers(seed, count):
    pick = random.Random(seed)
    edges = [
        sign * (1 << at) + by
        for at in (31, 32, 63, 64, 127)
        for sign in (1, -1)
        for by in (-1, 0, 1)
    ]
    others = [pick.choice((1, -1)) * pick.getrandbits(pick.randint(1, 128)) for _ in range(count)]
    numbers = [0, 1, -1, 1 << 127, *pick.sample(edges, min(count, len(edges))), *others]
    values = [f"(S)((U){each % 2**128 >> 64}u << 64 | {each % 2**64}u)" for each in numbers]
    places = [0, 1, 63, 64, 65, 127]
    unary = ["-a", "~a", "!a", "(_Bool)a", "(short)a", "(unsigned)a", "(long)a"]
    unary += [f"({to})({sign})a" for to in ("float", "double", "L") for sign in "SU"]
    unary += [
        "(S)(float)(a / 2)",
        "(U)(double)((U)a / 3 * 2)",
        "(S)(L)(a / 2)",
        "(U)(L)((U)a / 3 * 2)",
    ]
    unary += [
        " ^ ".join(f"({shift} {n}) * {n + 1}" for n in places)
        for shift in ("a <<", "a >>", "(U)a >>")
    ]
    binary = [
        *(f"a {symbol} b" for symbol in "+-*&|^"),
        *_ORDERS,
        *(f"(U){o}" for o in _ORDERS[:4]),
    ]
    binary += ["a << (b & 127)", "a >> (b & 127)", "(U)a >> (b & 127)"]
    binary += [f"b && ~b ? ({sign})a {symbol} b : 0" for sign in "SU" for symbol in "/%"]
    words = ["long", "unsigned long"]
    binary += [f"(S)({one})a * ({other})b" for one in words for other in words]
    kinds = ["S", "U", "S", "U", *words, "int", "unsigned char"]
    mixed = [("S",) * 3, ("U",) * 3, *(pick.choices(kinds, k=3) for _ in range(count // 2))]
    binary += [
        f"({{ {to} r; mix(__builtin_{name}_overflow(({one})a, ({other})b, &r)); r; }})"
        for name in ("add", "sub", "mul")
        for one, other, to in mixed
    ]
    forms = [*binary[:27], *unary[:7], "(double)(a / 2)", "(float)((U)a / 3)", "(L)(a / 2)"]
    return _program("S", values, unary, binary, _instances(pick, forms, values))


def _instances(pick, forms, values):
    def instance(form):
        a, b = (f"({pick.choice(values)})" for _ in "ab")
        return "".join({"a": a, "b": b}.get(word, word) for word in re.split(r"\b", form))

    return [instance(form) for form in forms * (len(values) // 6)]


def floats(seed, count, directed=False):
    """With `directed`, in each rounding direction and with the flags that are raised."""
    pick = random.Random(seed)
    edges = ["__LDBL_MAX__", "__LDBL_MIN__", "__LDBL_DENORM_MIN__", "1", "1 + __LDBL_EPSILON__"]
    edges += ["__LDBL_EPSILON__ / 2", "0x1p63L", "0x1p63L - 1", "0x1p64L - 1", "0x1p31L - .5L"]
    edges += ["0x1.fffffffffffff8p1023L", "0x1p-1075L", "0x1.000001p0L", "0x1.0000010000000002p0L"]
    edges += ["0x1.00000000000008p0L", "0x1.0000000000000802p0L", "3e-4940L", "0x1.8p-149L"]
    others = [
        f"{pick.getrandbits(pick.choice((8, 140)))}.e{pick.randint(-limit, limit) - 30}L"
        for limit in pick.choices((5, 30, 330, 4900), k=count)
    ]
    finite = [
        f"{pick.choice('+-')}({each})"
        for each in pick.sample(edges, min(count, len(edges))) + others
    ]
    values = ["0", "-0.0L", "__builtin_infl()", "-__builtin_infl()", '__builtin_nanl("")', *finite]
    unary = ["-a", "!a", "(_Bool)a", "(float)a", "(double)a", "__builtin_fabsl(a)"]
    bounds = {"short": (-15, 15), "int": (-31, 31), "unsigned": (0, 32), "long": (-63, 63)}
    for to, (low, high) in (bounds | {"unsigned long": (0, 64)}).items():
        inside = f"a >= {f'-0x1p{-low}L' if low else '0'} && a < 0x1p{high}L"
        unary.append(f"{inside} ? (L)({to})a : 0")
    binary = [*(f"a {symbol} b" for symbol in "+-*/"), *_ORDERS]
    constants = _instances(pick, [*binary, *unary[:5]], [f"(L){each}" for each in finite])
    unary += [
        f"!!__builtin_{name}(a)" for name in ("isnan", "isinf", "isfinite", "isnormal", "signbit")
    ]
    quiet = ("isless", "islessequal", "isgreater", "isgreaterequal", "islessgreater", "isunordered")
    binary += [f"__builtin_{name}(a, b)" for name in (*quiet, "copysignl")]
    if not directed:
        return _program("L", values, unary, binary, constants + finite)
    before = """#include <fenv.h>
        static const int directions[] = {FE_TONEAREST, FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO};
        #define DIRECTED(x) ({ EACH(d, directions) { fesetround(directions[d]); \\
            feclearexcept(FE_ALL_EXCEPT); volatile __auto_type r = x; \\
            mix(fetestexcept(FE_ALL_EXCEPT)); MIX(+r); } fesetround(FE_TONEAREST); })"""
    unary, binary = (
        [f"DIRECTED(({each})), 0" for each in forms] for forms in (unary[3:5], binary[:11])
    )
    return _program("L", values, [*unary, "DIRECTED(1.0L / 3), 0"], binary, ["0"], before)


def complexes(seed, count, real):
    """With zeros of both signs, infinities and NaNs as parts, and with real operands."""
    pick = random.Random(seed)
    special = ["0.0", "-0.0", "__builtin_inf()", "-__builtin_inf()", '__builtin_nan("")', "1"]
    plain = [f"{pick.randint(-9999, 9999)}e{pick.randint(-9, 9)}L" for _ in range(count)]

    def numbers(parts):
        return [
            f"__builtin_complex(({real}){pick.choice(parts)}, ({real}){pick.choice(parts)})"
            for _ in range(count)
        ]

    unary = ["-a", "~a", "!a", "(_Bool)a", "(float)a", "__imag__ a", "++a", "(float _Complex)a"]
    unary += ["(long double _Complex)a", "(double _Complex)__real__ a", "__imag__ (a + a)"]
    binary = [
        f"{x} {symbol} {y}"
        for symbol in "+-*/"
        for x, y in ("ab", ("a", "__real__ b"), ("__imag__ a", "b"))
    ]
    finite = numbers(plain)
    constants = _instances(pick, [*binary, "a == b", *unary[:6]], finite)
    binary += ["a == b", "a != b", "a *= b", "a /= __real__ b", "__real__ a *= b, a", "a ? a : b"]
    before = """#undef MIX
        #define MIX(x) ({ _Complex long double z = x; \\
            mix_float(__real__ z), mix_float(__imag__ z); })"""
    values = [*finite[:3], *numbers(special * count + plain * 2), *numbers(special)]
    return _program(f"{real} _Complex", values, unary, binary, constants, before)
