"""Calls to functions with the attributes `error` and `warning`."""

import pytest
from commandline import graftcc, write

import graftcc as api
from graftcc.driver import demand

DECLARED = """void never(void) __attribute__((error("too big")));
void rarely(void) __attribute__((__warning__("think \\033[2J twice")));
"""


def compiled(text, *flags):
    return api.compile(write("a.c", DECLARED + text), flags=flags)


@pytest.mark.parametrize("level", ["-O0", "-O2"])
def test_each_call_that_is_left_is_an_error_at_its_line(level, monkeypatch):
    monkeypatch.setattr(demand, "NODES_PER_WORKER", 1)
    text = "void f(int n) {\n if (n)\n never();\n}\nvoid g(void) { never(); }\n"
    with pytest.raises(api.Error) as caught:
        compiled(text, level, "-w", "--workers=2")
    problem = "error: call to 'never', declared with attribute error: too big"
    assert str(caught.value).splitlines() == [f"a.c:5: {problem}", f"a.c:7: {problem}"]


@pytest.mark.parametrize(
    ("level", "text"),
    [
        ("-O0", "void f(void) { if (sizeof(int) > 8) never(); }"),
        ("-O0", "static inline void unused(void) { never(); }"),
        ("-O0", "void *f(void) { return never; }"),
        ("-O2", "static void check(int n) { if (n > 8) never(); } void f(void) { check(3); }"),
        ("-O2", "void f(unsigned char c) { if (c > 300) never(); }"),
    ],
)
def test_a_call_that_is_not_emitted_is_not_reported(level, text):
    assert "call never" not in compiled(text, level)


def test_a_call_that_only_inlining_reveals_is_reported():
    with pytest.raises(api.Error, match="too big"):
        compiled("static void apply(void (*f)(void)) { f(); } void g() { apply(never); }", "-O2")


def test_a_warning_obeys_the_flags():
    text = "void f(void) { rarely(); }"
    result = graftcc("-c", write("a.c", DECLARED + text))
    assert result.returncode == 0 and result.stderr.startswith("a.c:3: warning: call to 'rarely'")
    assert "\033" not in result.stderr
    for fatal in ("-Werror", "-Werror=attribute-warning"):
        with pytest.raises(api.Error, match="twice"):
            compiled(text, fatal)
    for excuse in ("-w", "-Wno-attribute-warning", "-Wno-error=attribute-warning"):
        assert "rarely" in compiled(text, "-Werror", excuse)
