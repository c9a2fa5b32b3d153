"""A constant expression has the value that the same operation gives as the program runs."""

import random

import pytest
from c_front import bytes_of, errors_of, module_of, outcome_of
from commandline import needs

EDGES = {
    "int": ["0", "1", "-1", "31", "33", "-7", "2147483647", "(-2147483647 - 1)"],
    "unsigned": ["0", "1", "32", "7", "2147483648u", "4294967295u"],
    "long": ["1", "-1", "63", "-9007199254740993", "9223372036854775807"],
    "unsigned long": ["0", "3", "64", "-1ul", "9223372586610589697ul"],
    "float": ["0.0f", "-0.0f", "0.1f", "16777216.0f", "3e38f", "1e-45f"],
    "double": ["0.0", "-0.0", "0.1", "-3.0", "1e308", "5e-324"],
}


@needs("cc")
def test_constants_agree_with_run_time():
    pick, checks = random.Random(1), []
    for number in range(160):
        kinds = pick.choices(list(EDGES), k=2)
        left, right = (pick.choice(EDGES[kind]) for kind in kinds)
        is_float = not {"float", "double"}.isdisjoint(kinds)
        operator = pick.choice(("+ - * / < >= != " + "% & | ^ << >>" * (not is_float)).split())
        if operator in "/%" and not is_float and right in ("0", "-1"):
            continue
        constant = f"({kinds[0]}){left} {operator} ({kinds[1]}){right}"
        checks.append(f"""void f{number}(void) {{
            volatile {kinds[0]} a = {left}; volatile {kinds[1]} b = {right};
            static __typeof__(a {operator} b) early = {constant}, late;
            late = a {operator} b;
            if (memcmp(&early, &late, sizeof late) && (early == early || late == late))
                puts("{constant}");
        }} __attribute__((constructor)) void f{number}(void);""")
    prelude = "int puts(const char *), memcmp(const void *, const void *, unsigned long);"
    text = f'{prelude} {"".join(checks)} int main(void) {{ puts("done"); }}'
    assert outcome_of(text).stdout == "done\n"


def test_a_division_that_may_trap_is_constant_only_where_it_must_be():
    least = "(-2147483647 - 1)"
    module = module_of(f"""int x = {least} / -1; enum {{ zero = {least} % -1 }};
        int f(void) {{ return {least} / -1 ? 1 : 2; }}""")
    assert bytes_of(module, "x") == b"\0\0\0\x80"
    assert any(node.op.name == "Div" for node in module.functions[module.symbols["f"]].nodes())
    assert "must be a constant" in errors_of("int x = 1 / 0;")[0].message


@pytest.mark.parametrize(
    ("call", "value"),
    [
        *[("clz(1)", 31), ("clzl(0)", 64), ("ctz(1u << 31)", 31), ("ffs(0)", 0), ("ffsl(-8)", 4)],
        *[("popcountl(-1)", 64), ("parity(7)", 1), ("bswap16(0x8001)", 0x180)],
    ],
)
def test_bit_builtins_are_constants(call, value):
    module = module_of(f"long x = __builtin_{call};")
    assert bytes_of(module, "x") == value.to_bytes(8, "little")
