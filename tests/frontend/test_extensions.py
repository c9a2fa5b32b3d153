"""Each attribute and pragma is in one class, and the header and the manual say the same."""

import re
from pathlib import Path

import pytest
from c_front import errors_of, graph_of, module_of, outcome_of
from commandline import GRAFTCC, ROOT, needs, succeed

from graftcc.frontend import Dialect
from graftcc.frontend.abi import abi_of
from graftcc.frontend.check import pragmas
from graftcc.frontend.extensions import ATTRIBUTES, UNADVERTISED

ALL = {**ATTRIBUTES, **abi_of(Dialect().target).attributes}


def documented(heading):
    """The names in each row of one of the manual's tables."""
    table = Path(ROOT, "docs/language.md").read_text().split(f"| {heading} | |\n|---|---|\n")[1]
    rows = [row.split("|") for row in table.split("\n\n")[0].split("\n")]
    return {name: row[1].strip() for row in rows for name in re.findall("`(.*?)`", row[2])}


def test_the_manual_has_the_tables():
    assert documented("attributes") == ALL
    assert documented("pragmas") == {
        **dict.fromkeys(pragmas.HONOURED, "honoured"),
        **dict.fromkeys(pragmas.WITHOUT_EFFECT, "without effect"),
        **dict.fromkeys(pragmas.REFUSED, "refused"),
    }


@needs("cc")
def test_has_attribute_is_true_to_the_table():
    names = [*ALL, "no_such_thing"]
    text = "".join(f"__has_attribute({name}) __has_attribute(__{name}__)\n" for name in names)
    answers = succeed(GRAFTCC, "-E", "-P", "-Wundef", "-x", "c", "-", stdin=text).split()
    claimed = {
        name for name, class_ in ATTRIBUTES.items() if class_ in ("honoured", "without effect")
    }
    assert answers[::2] == [str(int(name in claimed - set(UNADVERTISED))) for name in names]
    assert answers[1::2] == answers[::2]


@pytest.mark.parametrize("class_", ["without effect", "ignored", "refused", None])
def test_attributes_that_are_not_honoured(class_):
    for name in [name for name in ALL if ALL[name] == class_] if class_ else ["no_such_thing"]:
        text, warnings = f"void f(void) __attribute__((__{name}__(any, 1 thing)));", []
        if class_ == "refused":
            assert errors_of(text)[0].message == f"attribute '{name}' is not supported"
        else:
            module_of(text, warnings)
            assert [name in each.message for each in warnings] == [True] * (
                class_ != "without effect"
            )


@pytest.mark.parametrize(
    ("name", "asked", "default"),
    [
        ("scalar_storage_order", "big-endian", "default"),
        ("STDC FENV_ROUND", "FE_UPWARD", "FE_DYNAMIC"),
        ("STDC FLOAT_CONST_DECIMAL64", "ON", "OFF"),
    ],
)
def test_refused_pragmas(name, asked, default):
    assert name in errors_of(f"#pragma {name} {asked}\n")[0].message
    module_of(f"#pragma  {name}  {default}\n", warnings_are_errors=True)


@pytest.mark.parametrize(
    ("declaration", "field", "value"),
    [
        ("int x __attribute__((retain)) = 1;", "retained", True),
        ('__thread int x __attribute__((tls_model("local-exec")));', "tls_model", "local-exec"),
        ("int x __attribute__((noinit));", "section", ".noinit"),
        ("int x __attribute__((persistent)) = 1;", "section", ".persistent"),
        ('void x(void) __attribute__((error("no"))), *p = x;', "if_called", ("error", "no")),
        ('void x(void) __attribute__((warning("hm"))), *p = x;', "if_called", ("warning", "hm")),
        ("void x(void) __attribute__((volatile)), *p = x;", "noreturn", True),
        ("int m __attribute__((aligned(64))), x __attribute__((copy(m)));", "alignment", 64),
        ("int m __attribute__((weak)), x __attribute__((copy(m)));", "linkage", "external"),
    ],
)
def test_attributes_reach_the_symbol(declaration, field, value):
    assert getattr(module_of(declaration).symbols["x"], field) == value


def test_noipa_hides_a_function_from_its_callers():
    graph = graph_of("__attribute__((noipa)) static int f(int x) { return x; }")
    assert graph.inline == "never" and graph.symbol.used


def test_an_unused_static_stays_in_its_section_without_optimization():
    text = 'static const int entry __attribute__((section("table"))) = 1;'
    assert module_of(text).symbols["entry"].used
    assert not module_of(text, optimizing=True).symbols


@needs("cc")
def test_a_program_with_the_attributes_that_reach_the_assembler():
    text = """int a __attribute__((noinit)), b __attribute__((persistent)) = 2;
    static int c __attribute__((retain, used)) = 3;
    __thread int d __attribute__((tls_model("initial-exec"))) = 4;
    __attribute__((target("avx2"), optimize("O3", 2))) int sum(void) { return a + b + c + d; }
    int main(void) { a = 1; return sum() != 10; }"""
    assert outcome_of(text, "-O2 -fPIC -Werror -Wa,--fatal-warnings").returncode == 0


def examples(heading):
    """The second column of one of the manual's tables."""
    table = Path(ROOT, "docs/language.md").read_text().split(f"{heading}\n")[1].split("\n\n")[0]
    return [row.split(" | ")[1].strip("`| ") + "\n" for row in table.split("\n")[1:]]


def test_what_the_manual_lists_as_missing_is_refused():
    named = examples("| construct | example | what still works |")
    unknown = examples("| construct | example |")
    assert len(named) > 7 and unknown
    for text in named:
        assert "not supported" in errors_of(text)[0].message, text
    for text in named[:7]:
        module_of(f"static {text}")
    for text in unknown:
        assert "not supported" not in errors_of(text, std="gnu2x")[0].message, text
