"""The corners of LP64D: each type, with each number of registers left, against gcc both ways."""

from itertools import product

import pytest
from commandline import needs_tools
from emulated import printed, text_for

from graftcc.ir.targets.riscv64 import TARGET

pytestmark = needs_tools(TARGET)

PACKED, ALIGNED = "__attribute__((packed))", "__attribute__((aligned(16)))"
#: Structs with the members `a` and `b`, and with only `a`.
PAIRS = [
    "float a; double b;",
    "char a; float b;",
    "double a; unsigned b : 7;",
    f"long a : 24; float b {PACKED};",
    "double a; char *b;",
    f"float a; float b {ALIGNED};",
    f"long a {ALIGNED}; int b;",
    "struct { float a; }; struct {} e; int : 0; float b;",
    "float a; float b; int none[0];",
    "short a; int b, c;",
    "long a, b, c;",
]
ALONE = ["double a; int none[0];", "float a; union {} none;", f"double a {PACKED}; int none[0];"]
ALONE += ["union { float a, b; };", "float a; int rest[];"]
TYPES = [*(f"struct {{ {each} }}" for each in PAIRS + ALONE), "float", "unsigned"]
#: How many integers and floats come first.
TAKEN = [(7, 7), (8, 6), (9, 8), (1, 8)]


def program():
    """The text of the callees, which add their last argument to each member, and of the callers."""
    shared, callees, calls = [], [], []
    for (number, type_), (integers, floats) in product(enumerate(TYPES), TAKEN):
        name, paths = f"t{number}_{integers}", [".a", ".b"][: 1 + (number < len(PAIRS))]
        values = dict(zip(paths if "{" in type_ else [""], (40, 50), strict=False))
        first = [f"long i{n}" for n in range(integers)] + [f"double d{n}" for n in range(floats)]
        fetch = f"""__builtin_va_list v; __builtin_va_start(v, d{floats - 1});
            {name} x = __builtin_va_arg(v, {name}); long last = __builtin_va_arg(v, long);"""
        ways = {f"named_{name}": (f"{name} x, long last", ""), f"rest_{name}": ("...", fetch)}
        made = "".join(f"x{path} = (__typeof__(x{path} + 0)){n};" for path, n in values.items())
        wrong = " || ".join(f"(long)y{path} != {n + 2}" for path, n in values.items())
        shared.append(f"typedef {type_} {name};")
        for function, (parameters, start) in list(ways.items())[: 1 if type_ == "float" else 2]:
            heading = f"{name} {function}({', '.join(first)}, {parameters})"
            changes = "".join(f"x{path} += last;" for path in values)
            shared.append(f"{heading};")
            callees.append(f"{heading} {{ {start} {changes} return x; }}")
            call = f"{name} y = {function}({'0, ' * len(first)} x, 2L);"
            calls.append(f'{{ {name} x; {made} {call} if ({wrong}) puts("{function}"); }}')
    main = f'int puts(const char *); int main(void) {{ {"".join(calls)} puts("done"); }}'
    return "\n".join(shared + callees), "\n".join([*shared, main])


@pytest.mark.parametrize("side", [0, 1], ids=["callee", "caller"])
def test_corners_agree_with_gcc(side, tmp_path):
    sides = program()
    text = text_for(TARGET, sides[side], level=0)
    assert printed(TARGET, text, tmp_path, "-Wno-psabi", peer=sides[1 - side]) == "done\n"


def test_only_integers_are_taken_to_come_extended(tmp_path):
    """The bits above a small struct or a float are undefined, so the caller here sets them."""
    source = """struct word { int n; };
        long in_struct(struct word w) { return w.n; }
        long in_float(double a, double b, double c, double d, double e, double f, double g,
                      double h, float x) { return (union { float f; int n; }){x}.n; }"""
    main = """long in_struct(long), in_float(long);
        int main(void) { printf("%ld %ld", in_struct(0x500000007), in_float(0x5fffffff7)); }"""
    assert printed(TARGET, text_for(TARGET, source), tmp_path, peer=main) == "7 -9"
