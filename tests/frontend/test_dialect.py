"""The flags that change what a text means, and which warnings it gets."""

import pytest
from c_front import bytes_of, errors_of, graph_of, module_of

from graftcc.frontend import CompileError, Dialect, predefined_macros, translate

PRINTF = "int printf(const char *, ...);"
#: For each warning, a text that draws it.
SAMPLES = {
    "attributes": "int x __attribute__((no_such_thing));",
    "compare-distinct-pointer-types": "int f(int *p, long *q) { return p == q; }",
    "declaration-missing-parameter-type": "int f(x);",
    "discarded-qualifiers": "char *f(const char *p) { return p; }",
    "format-security": PRINTF + "void f(char *s) { printf(s); }",
    "implicit-function-declaration": "int f(void) { return g(); }",
    "implicit-int": "f(void) { return 0; }",
    "incompatible-pointer-types": "long *f(int *p) { return p; }",
    "int-conversion": "int *f(int x) { return x; }",
    "multichar": "int x = 'ab';",
    "pointer-sign": "unsigned *f(int *p) { return p; }",
    "pragmas": "#pragma GCC visibility push(sideways)\n",
    "return-mismatch": "int f(void) { return; }",
    "return-type": "int f(int x) { if (x) return 1; }",
    "unknown-pragmas": "#pragma no such thing\n",
    "varargs": "void f(int a, int b, ...) { __builtin_va_list l; __builtin_va_start(l, a); }",
}


def verdict(text, *settings, **dialect):
    warnings = []
    try:
        translate(text, "test.c", Dialect(warnings=settings, **dialect), warnings.append)
    except CompileError:
        return "error"
    return "warning" if warnings else None


@pytest.mark.parametrize("std", ["gnu89", "gnu17"])
@pytest.mark.parametrize("name", SAMPLES)
def test_each_warning_obeys_its_flags(name, std):
    text, on, spared = SAMPLES[name], (name, "on"), (name, "no-error")
    assert verdict(text, (name, "error"), std=std) == "error"
    assert verdict(text, on, std=std, warnings_are_errors=True) == "error"
    assert verdict(text, on, spared, std=std, warnings_are_errors=True) == "warning"
    assert verdict(text, (name, "error"), (name, "off"), std=std) is None


def test_a_warnings_own_name_wins_over_its_group():
    text, old = SAMPLES["implicit-int"], {"std": "gnu89"}
    assert verdict(text, ("implicit", "error"), **old) == "error"
    assert verdict(text, ("implicit-int", "off"), ("all", "error"), **old) is None
    assert verdict(text, ("implicit-function-declaration", "off")) == "error"
    assert verdict(SAMPLES["unknown-pragmas"]) is None
    assert verdict(SAMPLES["unknown-pragmas"], ("all", "on")) == "warning"


@pytest.mark.parametrize(
    "body",
    [
        "for (;;) if (x) return 1;",
        "again: if (x) return 1; goto again; unused: ;",
        "switch (x) { case 1: return 1; default: exit(1); }",
        'if (!"never") ; else __builtin_unreachable();',
        "if (x) return 1; fail();",
    ],
)
def test_an_end_that_is_not_reached_needs_no_return(body):
    text = "void exit(int), (*fail)(void) __attribute__((noreturn)); int main(void) {}"
    assert verdict(f"{text} int f(int x) {{ {body} }}", ("return-type", "error")) is None


def test_the_diagnostic_pragma_holds_from_its_line():
    text = """#pragma GCC diagnostic push
    #pragma GCC diagnostic ignored "-Wmultichar"
    int a = 'ab';
    #pragma GCC diagnostic pop
    int b = 'ab';
    #pragma GCC diagnostic warning "-Wmultichar"
    int c = 'ab';"""
    [error] = errors_of(text, warnings_are_errors=True)
    assert error.line == 5 and error.message.endswith("[-Werror=multichar]")


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        *[(call, "error") for call in ("printf(s)", "printf(s + 1)", "own(1, s)", "printf(get())")],
        *[(call, None) for call in ("printf(s, 1)", 'printf(*s ? "a" : "b")', "printf(fixed)")],
        *[(call, None) for call in ('printf(get("a"))', 'own(1, "a")', "other(s)")],
    ],
)
def test_format_security(call, expected):
    text = PRINTF + 'const char fixed[] = "a"; char *get(); void other(char *, ...);'
    text += "void own(int, const char *, ...) __attribute__((format(printf, 2, 3)));"
    assert (
        verdict(f"{text} void f(char *s) {{ {call}; }}", ("format-security", "error")) == expected
    )


def test_gnu_keywords_and_dollars_can_be_switched():
    module_of("int asm, typeof;", asm_keywords=False)
    module_of("int inline;", asm_keywords=False, std="gnu89")
    module_of('typeof(1) x asm("y");', asm_keywords=True, std="c11")
    module_of('int a$b; char *s = "$";')
    module_of('char *s = "$";', dollars=False)
    assert "stray '$'" in errors_of("int a$b;", dollars=False)[0].message


def test_plain_bit_fields_can_be_unsigned():
    text = """typedef int plain; typedef signed int marked; typedef marked again;
    struct { int a : 2; signed b : 2; plain c : 2; again d : 2; char e : 2; } s;
    int f(void) { return s.MEMBER; }"""
    for name, is_signed in zip("abcde", (False, True, False, True, False), strict=True):
        [graph] = module_of(
            text.replace("MEMBER", name), signed_bit_fields=False
        ).functions.values()
        assert any(node.op.name == "Shrs" for node in graph.nodes()) is is_signed


def test_the_execution_character_set():
    text = r"""char a[] = "é\x80", b[] = u8"é"; char c = 'é'; int w[] = L"é";"""
    module = module_of(text, execution_charset="latin-1")
    expected = [b"\xe9\x80\0", b"\xc3\xa9\0", b"\xe9", b"\xe9" + bytes(7)]
    assert [bytes_of(module, name) for name in "abcw"] == expected
    assert "'€' is not in" in errors_of('char *s = "€";', execution_charset="latin-1")[0].message


def test_without_inlining_only_always_inline_is_left():
    text = "static inline void g(void) {} __attribute__((always_inline)) void f(void) { g(); }"
    assert graph_of(text, "g").inline == "hinted"
    graphs = module_of(text, inlining=False).functions.values()
    assert [graph.inline for graph in graphs] == ["never", "always"]


@pytest.mark.parametrize(
    ("field", "macro"), [("optimizing", "__OPTIMIZE__"), ("exceptions", "__EXCEPTIONS")]
)
def test_headers_learn_of_flags(field, macro):
    changed = predefined_macros(Dialect(**{field: True})).keys() - predefined_macros(Dialect())
    assert changed == {macro}
