"""Generated code may be long without limit, and nested as deeply as the manual says."""

import pytest
from c_front import bytes_of, errors_of

import graftcc.frontend
from graftcc.frontend import translate

LENGTH = 1500


def count(text, operation):
    [graph] = translate(text, "test.c").functions.values()
    return sum(node.op.name == operation for node in graph.nodes())


@pytest.mark.parametrize(
    ("piece", "last", "operation"),
    [
        ("x + ", "x;", "Add"),
        ("x++, ", "x;", "Add"),
        ("x == {0} || ", "x;", "Cond"),
        ("x == {0} ? 1 : ", "x;", "Cond"),
        ("if (x == {0}) x = 1; else ", ";", "Cond"),
        ("while (x < {0}) x++;", "", "Cond"),
    ],
)
def test_chains_need_no_recursion(monkeypatch, piece, last, operation):
    monkeypatch.setattr(graftcc.frontend, "_RECURSION_LIMIT", 0)
    body = "".join(piece.format(index) for index in range(LENGTH)) + last
    assert count(f"void f(int x) {{ {body} }}", operation) == LENGTH


def test_a_run_of_cases_is_one_block():
    cases = "".join(f"case {index}:" for index in range(LENGTH))
    assert count(f"void f(int x) {{ switch (x) {{ {cases} x++; }} }}", "Block") == 3


@pytest.mark.parametrize(
    ("opening", "closing", "operation"),
    [("-(", ")", "Neg"), ("f(", ")", "Call"), ("({ if (x) ", "; x; })", "Cond")],
)
def test_the_documented_nesting_compiles(opening, closing, operation):
    text = f"int f(int x) {{ return {opening * 5000} x {closing * 5000}; }}"
    assert count(text, operation) == 5000


def test_a_large_table():
    values = [index * 7 % 256 for index in range(20_000)]
    module = translate(f"unsigned char table[] = {{{str(values)[1:-1]}}};", "test.c")
    assert bytes_of(module, "table") == bytes(values)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"int x = {'(' * 1_000_000}1{')' * 1_000_000};", "nested too deeply"),
        (f"int f(int x) {{ return {'~' * 60_000}x; }}", "nested too deeply"),
        (f"int y; long x = {'~' * 60_000}(long)&y;", "nested too deeply"),
        (f"int x[1] = {'{' * 2000}1{'}' * 1999}, 2}};", "too many"),
        (f"int {'*' * 5000}p;", "at most 1000 parts"),
        (f"int x = {'1' * 5000};", "at most 4000 characters"),
        ("char x[] = {[1L << 40] = 1};", "at most 1 GiB"),
        ("char x[] = {[0 ... 1L << 40] = 1};", "a range must hold"),
    ],
    ids=lambda value: value[:20],
)
def test_past_the_limits_the_refusal_is_short(text, message):
    [error] = errors_of(text)
    assert message in error.message
    assert len(str(error)) < 400
