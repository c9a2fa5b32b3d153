import re

import pytest
from native import assembly, output_of, selected, translated

from graftcc.ir.targets import DEFAULT_TARGET
from graftcc.isel.target import IMMEDIATE


def operations(source, level=0):
    return [node.op.name for g in selected(source, level).functions.values() for node in g.nodes()]


IMMEDIATE_FORMS = {
    "TargetAddI": "x + 5",
    "TargetSubI": "x - 5",
    "TargetMulI": "x * 7",
    "TargetDivI": "x / 5",
    "TargetModI": "x % 5",
    "TargetAndI": "x & 5",
    "TargetOrI": "x | 5",
    "TargetEorI": "x ^ 5",
    "TargetShlI": "x << 5",
    "TargetShrI": "(unsigned)x >> 5",
    "TargetShrsI": "x >> 5",
    "TargetCmpI": "x < 5",
    "TargetLoadI": "global",
    "TargetStoreI": "global = x",
}


@pytest.mark.parametrize("form", IMMEDIATE_FORMS)
def test_the_fourteen_immediate_forms(form):
    found = operations(f"int global; int f(int x) {{ return {IMMEDIATE_FORMS[form]}; }}")
    assert form in {op.name for op in IMMEDIATE.values()}
    assert form in found
    assert "TargetConst" not in found


@pytest.mark.parametrize(("expression", "form"), [("5 + x", "TargetAddI"), ("5 < x", "TargetCmpI")])
def test_a_constant_on_the_left_moves_to_the_right(expression, form):
    assert form in operations(f"int f(int x) {{ return {expression}; }}")


@pytest.mark.parametrize(
    ("constant", "form"),
    [("2147483647", "TargetAddI"), ("2147483648", "TargetAdd"), ("1099511627776", "TargetAdd")],
)
def test_only_32_bits_fit_an_instruction(constant, form):
    assert form in operations(f"long f(long x) {{ return x + {constant}L; }}")


@pytest.mark.parametrize(
    ("source", "instruction"),
    [
        ("long f(long *p, long i) { return p[i + 1]; }", r"movq 8\(%rdi,%rsi,8\), %rax"),
        ("void f(int *p) { p[2] += 3; }", r"addl \$3, 8\(%rdi\)"),
        ("int f(int *p, int x) { return x * *p; }", r"imull \(%rdi\), %e"),
        ("long f(signed char *p) { return *p; }", r"movsbq \(%rdi\), %rax"),
        ("long f(long x, long y) { return x + 4 * y + 1; }", r"leaq 1\(%rdi,%rsi,4\), %rax"),
        ("void g(void); void f(int x) { if (x & 8) g(); }", r"testl \$8, %edi\n\tj"),
        ("int g(int); int f(int x) { return g(x + 1); }", r"jmp g@PLT"),
    ],
)
def test_machine_forms(source, instruction):
    assert re.search(instruction, assembly(source))


@pytest.mark.parametrize("tables", [True, False])
@pytest.mark.parametrize("kind", ["int", "long", "unsigned long"])
def test_switches_as_tables_and_trees(kind, tables, tmp_path):
    far = 2**30 if kind == "int" else 2**62
    lows = [*range(-3, 9), 20, 1000, 5000, *range(far, far + 12, 2), -far, 77777]
    cases = {low: index % 5 + 1 for index, low in enumerate(lows)}
    probes = [low + step for low in (*lows, 300, 400) for step in (-1, 0, 1)]
    text = assembly(
        f"""int printf(const char *, ...);
        int f({kind} x) {{
            switch (x) {{
                {" ".join(f"case {low}: return {result};" for low, result in cases.items())}
                case 300 ... 400: return 9;
            }}
            return 0;
        }}
        int main(void) {{ {" ".join(f'printf("%d", f({probe}));' for probe in probes)} }}""",
        level=0,
        jump_tables=tables,
    )
    expected = "".join(str(9 if 300 <= probe <= 400 else cases.get(probe, 0)) for probe in probes)
    assert text.count("jmp *") == 2 * tables
    assert output_of(text, tmp_path).decode() == expected


@pytest.mark.parametrize("features", [frozenset(), frozenset({"popcnt"})])
def test_popcnt_is_used_only_where_the_target_has_it(features, tmp_path):
    source = """int printf(const char *, ...); volatile long x = -0x1234567890;
        int main(void) { printf("%d %d", __builtin_popcount(x), __builtin_popcountl(x)); }"""
    text = assembly(translated(source, target=DEFAULT_TARGET._replace(features=features)))
    assert text.count("popcnt") == 2 * len(features)
    counts = [(-0x1234567890 % 2**bits).bit_count() for bits in (32, 64)]
    assert list(map(int, output_of(text, tmp_path).split())) == counts
