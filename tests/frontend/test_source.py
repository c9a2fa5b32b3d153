"""Encodings, line markers, and columns in the user's own text."""

import re

import pytest
from c_front import bytes_of, errors_of, graph_of, module_of
from commandline import graftcc, needs, write

from graftcc.frontend import CompileError, decode_source, needs_preprocessor, translate


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "utf-32-be"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, newline):
    text = "int x; // é\nint y;"
    assert decode_source(text.replace("\n", newline).encode(encoding)) == text


def test_windows_1252_bytes_stay_bytes_in_narrow_strings_and_are_letters_in_wide_ones():
    module = module_of(decode_source(b'/* \x93 */ char s[] = "\xe9"; int w[] = L"\x80";'))
    assert bytes_of(module, "s") == b"\xe9\0"
    assert bytes_of(module, "w") == "€\0".encode("utf-32-le")


@pytest.mark.parametrize(
    ("text", "needed"),
    [
        ('int x; /* #if */ char *s = "#"; // __LINE__', False),
        ("int f(void) { return __builtin_clz(*__func__); }", False),
        ("  # define X", True),
        ("int x = __LINE__;", True),
        ("// a spliced comment \\\nint x;", True),
        ('_Pragma("pack(1)")', True),
    ],
)
def test_needs_preprocessor(text, needed):
    assert needs_preprocessor(text) is needed


def test_nodes_carry_the_lines_that_markers_give():
    graph = graph_of('# 7 "caf\\303\\251 \\"x\\".c"\nint f(int a) {\n\n  return a * a;\n}')
    [product] = [node for node in graph.nodes() if node.op.name == "Mul"]
    assert product.location == ('café "x".c', 9)


def test_an_error_in_a_header_names_who_included_it():
    [error] = errors_of('# 1 "main.c"\n\n\n# 1 "a.h" 1\nint x = y;\n# 4 "main.c" 2\n')
    assert str(error).startswith("In file included from main.c:3:\na.h:1:9: error: ")


@pytest.mark.parametrize(
    ("original", "expanded"),
    [
        ("\tint   x  = /* so */  @missing;", " int x = missing;"),
        ("int x = TWO   +   @missing + TWO;", "int x = (1 + 1) + missing + (1 + 1);"),
        ("int x =    @BROKEN(1) + 2;", "int x = (missing + 1) + 2;"),
        ("int x =    SAME(3 +  @missing);", "int x = (3 + missing);"),
        (
            "int x = EOF  +  @missing;",
            'int x = \n# 1 "{0}" 3 4\n (-1) \n# 1 "{0}"\n + missing;',
        ),
    ],
)
def test_columns_are_those_of_the_users_file(tmp_path, original, expanded):
    path = tmp_path / "a.c"
    path.write_text(original.replace("@", ""))
    with pytest.raises(CompileError) as caught:
        translate(f'# 1 "{path}"\n' + expanded.format(path), str(path))
    [error] = caught.value.diagnostics
    assert (error.line, error.column) == (1, original.index("@") + 1)
    assert error.source_line == path.read_text()


MACROS = """#include <stdio.h>
#define PAD(x) ((x) + (x) + (x) + (x) + (x) + (x) + (x) + (x))
#define LONG(x) PAD(PAD(PAD(x)))
#define HUGE(x) PAD(LONG(x))
#define SET(v, x) do { v = LONG(x); v += in_body; } while (0)
#define QUIET(x) _Pragma("GCC diagnostic push") x _Pragma("GCC diagnostic pop")
#define BROKEN (LONG(1) + in_other_body)
#define NOTHING
struct s { int m; } s;
"""
STATEMENTS = [
    "@SET(a,\n    b);",
    "a = LONG(a) + @one + LONG(b);",
    "a =  HUGE(a)  @*  s  +  LONG(b);",
    "a = LONG(a) + @BROKEN + LONG(b);",
    "a = LONG(a +\n\n  @two);",
    "a = LONG(a +\n  b)  +  @three + LONG(a);",
    "QUIET(a = 1;)   a = @four;  QUIET(b = EOF;)",
    "a = 1;  QUIET(a =   @five;)",
    '_Pragma("pack()")  a = EOF  +  @six;  _Pragma("pack()") b = 1;',
    "a = NOTHING LONG(EOF) /* why */ + s.@seven + NOTHING 1;",
]


@needs("cc")
def test_errors_around_macros_point_into_the_users_text():
    marked = MACROS + "".join(
        f"void f{n}(int a, int b) {{\n {s}\n}}\n" for n, s in enumerate(STATEMENTS)
    )
    rows = enumerate(marked.split("\n"), 1)
    expected = [f"{number}:{row.index('@') + 1}" for number, row in rows if "@" in row]
    report = graftcc("-c", write("a.c", marked.replace("@", ""))).stderr
    assert re.findall(r"a\.c:(\d+:\d+): error", report) == expected


def test_the_caret_stands_under_its_place_after_a_tab_and_in_a_clipped_line():
    for before in ("\t", "int a; " * 500):
        [error] = errors_of(f"{before}int x = missing;{' int b;' * 500}")
        _, line, caret = str(error).split("\n")
        assert line[caret.index("^") :].startswith("missing")
        assert len(line) < 140


def test_control_characters_do_not_reach_the_terminal():
    assert "\x1b" not in str(errors_of("int x = y; /* \x1b[2J */")[0])
