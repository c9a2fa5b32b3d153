"""IR text: it holds a whole module, people can write it, and no mistake in it is a traceback."""

import random
import re
from pathlib import Path

import pytest
from commandline import ROOT, write
from commandline import graftcc as command

import graftcc
from graftcc.ir import Graph, Signature, StackSlot, Symbol, ops
from graftcc.ir.formats.text import TextError, format_module, notation, read_module
from graftcc.ir.operation import Op

SAVED = Path(__file__).with_name("saved.ir")
PRINTED = "7 0 -0.25 rü\\\t\n"


@pytest.mark.parametrize("engine", ["interp", "native", "llvm"])
@pytest.mark.parametrize("level", ["-O0", "-O2"])
def test_a_saved_file_runs(engine, level):
    outcome = graftcc.run(SAVED, engine=engine, flags=[level, "--verify"])
    assert (outcome.ending, outcome.status, outcome.stdout.decode()) == ("exit", 0, PRINTED)


def test_what_was_read_is_written_whole_and_with_its_names():
    once = format_module(read_module(SAVED.read_text(), "saved.ir"))
    assert format_module(read_module(once, "other.ir")) == once
    written = re.sub(" +", " ", once)
    for kept in (
        '"too; big" [noreturn, cold, if_called=(error, "the \\"buffer\\" is small")]',
        '0: "\\xfe\\xff\\xff\\xff\\0\\0\\xc0?',
        "8: @greeting +1",
        "constructor prepare [priority=101]",
        "slot pair [size=16, alignment=8, scope=((0, 1), (2, 3))]",
        "%new = Add.i32 %old, ",
        'at "other.h":2',
        "join <- first/2, first/default, first/1:",
        "Call.i32 [(i64, i32, i64, f64, i64, ...) -> i32]",
    ):
        assert kept in written


def test_no_field_is_forgotten():
    symbol, graph = Symbol("s"), Graph(Symbol("f"), Signature((), ()))
    told_otherwise = {"name", "is_function", "defined", "location"}
    assert vars(symbol).keys() == notation.SYMBOL_FIELDS.keys() | told_otherwise
    assert set(StackSlot.__slots__) == notation.SLOT_FIELDS.keys() | {"name"}
    plain = {name for name, value in vars(graph).items() if isinstance(value, bool | str | None)}
    told_otherwise = {"location", "unwinding", "may_have_dead_loops"}
    plain -= {"notes", "homes"}  # These are set only on the way from C to assembly.
    assert {name for name in plain if name[0] != "_"} == {*notation.GRAPH_FIELDS, *told_otherwise}
    unnamed = {"value", "relation", "symbol", "slot", "signature", "cases", "position"}
    for op in (each for each in vars(ops).values() if isinstance(each, Op)):
        rest = set(op.attributes) - notation.NAMED_ATTRIBUTES.keys()
        assert not rest or (len(op.attributes) == 1 and rest <= unnamed), op


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_however_it_was_saved_it_reads_the_same(encoding):
    expected = graftcc.compile(write("a.ir", SAVED.read_bytes()), emit="ir")
    write("a.ir", SAVED.read_text().replace("\n", "\r\n").replace("  ", "\t").encode(encoding))
    assert graftcc.compile("a.ir", emit="ir") == expected


def test_an_error_has_its_line_and_a_caret():
    write("a.ir", "graftcc-ir 1\nfunction f(%x: i32) -> i32\n  %y = Addd.i32 %x, 1\n")
    result = command("-c", "a.ir")
    assert (result.returncode, result.stderr.splitlines()) == (
        1,
        [
            "a.ir:3:8: error: there is no operation 'Addd'; did you mean 'Add'?",
            "    3 |   %y = Addd.i32 %x, 1",
            "      |        ^",
        ],
    )


#: A change to the saved file, and the error. `^` stands where the error must point.
MISTAKES = [
    ("graftcc-ir 1", "graftcc-ir ^2", "reads version 1 of IR text only"),
    ("graftcc-ir 1", "^int main() {}", "IR text begins with the line 'graftcc-ir 1'"),
    ('target "x86_64-linux-gnu"', 'target ^"vax"', "this module is for 'vax'"),
    ('source "saved.c"', 'source ^"saved.c', "no closing quote"),
    ('source "saved.c"', 'source ^"\\q"', "a string has only the escapes"),
    ("extern data absent", "extern data ^printf", "'printf' is declared twice"),
    ("absent [linkage=weak", "^absent [linkage=internal", "this module must define it"),
    ("[library=printf]", "[^libary=printf]", "did you mean 'library'?"),
    ("[size=32, alignment=8", "[size=32, alignment=^12", "12 is not a power of two"),
    ("table [size=32", "^table [size=31", "has 31 bytes, but its content takes 32"),
    ("8: @greeting", "4: ^@greeting", "overlaps"),
    ("8: @greeting", "8: ^@own", "thread-local object is not a constant"),
    ("0xffff:i16", "^0x10000:i16", "expected a number from -32768 to 65535"),
    ("nan(0x7ff8000000000001)", "nan(^1)", "not the bits of a NaN"),
    ("weak] = table", "weak] = ^absent", "an alias needs a function or an object"),
    ("destructor prepare", "destructor ^table", "not a function that is defined here"),
    ("%new = Add.i32 %old, 1", "%new = ^Add %old, 1", "Add needs a mode"),
    ("%new = Add.i32 %old, 1", "%new = Add.i32 ^%olde, 1", "did you mean '%old'?"),
    ("%new = Add.i32 %old, 1", "%new = Add.i32 %old, ^1.5", "expected an integer"),
    ("%new = Add.i32 %old, 1", "%new = ^Add.i32 %old", "this Add has 1 operand, but needs 2"),
    ("%new = Add.i32 %old, 1", "%new = ^Add.i32 %new, 1", "depends on itself"),
    ("%new = Add.i32 %old, 1", "%new = ^TargetAddI.i32 [1] %old", "selected code"),
    ("%store = Store [volatile] %old", "^%new = Store %old", "the name '%new' is taken"),
    ("Store [volatile] %old", "^Store %start", "does not take the latest memory"),
    ("Return %store", "^Return %old", "does not take the latest memory"),
    ("Return %store", "Return %store\n^Jmp -> x", "after the Return that ends its block"),
    ("Cmp [LESS] %x", "^Cmp %x", "Cmp needs its relation"),
    ("%x: i32) -> i32 [inline", "%x: ^i8) -> i32 [inline", "no mode for a parameter 'i8'"),
    ("Load.i64 %start, %pair", "^Load.i64 %start, 5", "needs an address of mode i64"),
    ("Result.f64 [1]", "^Result.f64 [2]", "not among the further results"),
    ("Call.i64 [(bytes", "^Call.i64 [(i32, bytes", "where its signature needs 4"),
    ("Switch [-5..40:1", "^Switch [-5..41:1", "out of order or overlap"),
    ("first/default, first/1:", "^first/7, first/1:", "no such edge"),
    ("Phi.i32 -7, 1, 2", "^Phi.i32 -7, 1", "its block has 3 predecessors"),
    ("true never, false done", "true never, false ^don", "did you mean 'done'?"),
    ("done:\n    Return %18, 0", "^done:", "no jump that leads anywhere|no such edge"),
]


@pytest.mark.parametrize(("old", "new", "message"), MISTAKES)
def test_a_mistake_is_named_where_it_stands(old, new, message):
    text = SAVED.read_text().replace(" <- done, never:", ":").replace(old, new)
    with pytest.raises(TextError) as raised:
        read_module(text.replace("^", ""), "a.ir")
    before = text[: text.index("^")].split("\n")
    assert re.search(message.replace("?", r"\?"), raised.value.problem)
    assert (raised.value.line, raised.value.column) == (len(before), len(before[-1]) + 1)


def test_a_loop_that_changes_memory_needs_a_phi_for_it():
    text = """graftcc-ir 1
    function f(%p: i64)
    entry:
      Jmp -> loop
    loop:
      %store = Store %start, %p, 1
      Jmp -> loop"""
    with pytest.raises(TextError, match="needs a Phi for memory"):
        read_module(text, "a.ir")


def mutated(text, pick):
    """The text with one word or line dropped, doubled, or replaced by another of its own."""
    pattern = pick.choice([r".*\n", r"%\w+", r"-?\d+", r"[A-Z]\w+", r"\b[if]\d+", r"\w+", r"\S"])
    pieces = list(re.finditer(pattern, text))
    old, other = pick.choice(pieces), pick.choice(pieces)[0]
    new = pick.choice([other, other, other, "", old[0] * 2, "9" * 19, "é\0"])
    return text[: old.start()] + new + text[old.end() :]


@pytest.mark.parametrize("seed", range(4))
def test_mutated_text_compiles_or_gets_an_error(seed):
    pick, statuses = random.Random(seed), set()
    paths = [SAVED, *sorted((ROOT / "tests" / "passes").rglob("*.ir"))]
    for path in (SAVED if round % 2 else pick.choice(paths) for round in range(150)):
        text = mutated(re.sub(r"(?m)^;.*\n", "", path.read_text()), pick)
        try:
            graftcc.compile(write("a.ir", text), flags=[pick.choice(["-O0", "-O2"]), "--verify"])
            statuses.add(0)
        except graftcc.Error as error:
            assert error.status == 1, f"{error}\n{text}"
            statuses.add(1)
    assert statuses == {0, 1}


def test_the_manuals_example_runs():
    page = (ROOT / "docs" / "ir-text.md").read_text()
    write("sum.ir", re.search(r"(?s)```ir\n(.*?)```", page)[1])
    printed = re.search(r"\$ graftcc run -O2 sum.ir\n(.*\n)", page)[1]
    assert command("run", "-O2", "sum.ir").stdout == printed
