"""`graftcc explore` and `compare --html` as commands: what they write, and what they refuse."""

import base64
import gzip
import json
import re
from pathlib import Path

import pytest
from commandline import ROOT, graftcc, write

from graftcc.commands import explore as command
from graftcc.errors import Error
from graftcc.explore import recording

TWO = "int twice(int x) { return x * 2; }\nint main(void) { return twice(1 + 2) - 6; }\n"


def data_of(path):
    packed = re.search(r'<script id="data"[^>]*>([^<]*)', Path(path).read_text())[1]
    return json.loads(gzip.decompress(base64.b64decode(packed)))


def shown_lines(source):
    return {line: "".join(text for _, text in tokens) for line, _, tokens in source["rows"]}


def test_the_page_carries_the_licence_and_not_where_graftcc_is_installed():
    assert command.main([write("p.c", TWO), "-o", "p.html"]) == 0
    text, data = Path("p.html").read_text(), data_of("p.html")
    assert "Copyright (c) 2012-2014 Chris Pettitt" in text
    assert str(ROOT) not in text + json.dumps(data)
    assert [function["name"] for function in data["functions"]] == ["twice", "main"]


def test_one_function_alone_takes_the_same_steps():
    def steps(*flags):
        command.main([write("p.c", TWO), *flags, "-o", "p.html"])
        data = data_of("p.html")
        stages = data["functions"][-1]["stages"]
        taken = [(s[0], data["rules"][s[1]]["name"]) for stage in stages for s in stage["steps"]]
        return len(data["functions"]), taken

    (two, together), (one, alone) = steps(), steps("--function", "main")
    assert (two, one) == (2, 1)
    assert alone == together
    assert "fold_add" in dict(alone).values()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_source_and_headers_are_shown_as_they_were_written(encoding):
    write("half.h", "static int half(int x) { return x / 2; }\n")
    lines = ["// café", '#include "half.h"', "", "int f(int x) { return half(x); }"]
    command.main([write("p.c", "\r\n".join(lines).encode(encoding)), "-o", "p.html"])
    sources = {each["name"]: shown_lines(each) for each in data_of("p.html")["sources"]}
    assert list(sources["p.c"].values()) == lines
    assert sources["half.h"] == {1: "static int half(int x) { return x / 2; }"}


def test_of_a_very_long_file_only_the_lines_near_code_are_shown():
    command.main([write("p.c", "\n" * 6000 + "int f(void) { return 1; }\n"), "-o", "p.html"])
    assert list(shown_lines(data_of("p.html")["sources"][0])) == [5997, 5998, 5999, 6000, 6001]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("p.c", 2, "required: -o"),
        ("p.c --step 3 -o out.html", 2, "name it with --function"),
        ("p.c --function main --step x -o out.html", 2, "not the number of a step"),
        ("p.c --function twise -o out.html", 1, "no function 'twise'; did you mean 'twice'?"),
        ("p.c --function main --step 9999 -o out.html", 1, "main has only steps 0 to"),
        ("p.c -o p.c", 1, "would overwrite the input"),
        ("p.c -o bad.c", 1, "would overwrite a source file"),
        ("bad.c -o out.html", 1, "bad.c:1:"),
        ("data.c -o out.html", 1, "no function to show"),
        ("bad.gxl -o out.html", 1, "bad.gxl"),
        ("missing.c -o out.html", 1, "No such file"),
    ],
)
def test_bad_input_gets_an_error_and_changes_no_file(arguments, status, message):
    files = {
        "p.c": TWO,
        "bad.c": "int f( {",
        "data.c": "int x;",
        "bad.gxl": "<gxl>",
        "out.html": "old",
    }
    for name, text in files.items():
        write(name, text)
    result = graftcc("explore", *arguments.split())
    assert (result.returncode, message in result.stderr) == (status, True), result.stderr
    assert {name: Path(name).read_text() for name in files} == files


def test_a_trace_too_large_says_how_to_narrow_it(monkeypatch):
    large = f"int large(int x) {{ return x{' + 1' * 200}; }}\n"
    write("p.c", TWO + large)
    monkeypatch.setattr(recording, "ROOM", 600)
    with pytest.raises(Error, match=r"too large.*--function NAME \(the largest so far: large,"):
        command.main(["p.c", "-o", "p.html"])
    with pytest.raises(Error, match="large is too large to show, even on its own"):
        command.main(["p.c", "--function", "large", "-o", "p.html"])
    assert not Path("p.html").exists()
    assert command.main(["p.c", "--function", "twice", "-o", "p.html"]) == 0


def test_a_rule_that_raises_is_the_last_step_of_the_page():
    write("r.py", "@action(Mul(x, y))\ndef broken(graph, node):\n    1 / 0\n")
    result = graftcc("explore", write("p.c", TWO), "--rules", "r.py", "-o", "p.html")
    assert result.returncode == 0
    assert "the page ends where the compiler stopped" in result.stderr
    data = data_of("p.html")
    last = data["functions"][0]["stages"][-1]["steps"][-1]
    assert data["rules"][last[1]]["name"] == "broken"
    assert "r.py:3: error: rule broken raised ZeroDivisionError" in data["failure"]


def test_compare_shows_the_instructions_that_it_counted():
    result = graftcc("compare", "--json", "--html", "p.html", write("p.c", TWO))
    report, data = json.loads(result.stdout), data_of("p.html")
    assert data["verdict"] == report["verdict"] == "agree"
    for build, name in zip(data["builds"], ("unoptimized", "optimized"), strict=True):
        lines = [text for function in build["functions"] for text, _, _ in function]
        assert sum(not line.endswith(":") for line in lines) == report[name]["instructions"]
        assert dict(build["firings"]) == report[name]["firings"]


def test_compare_does_not_write_over_its_input():
    result = graftcc("compare", "--html", "p.c", write("p.c", TWO))
    assert (result.returncode, Path("p.c").read_text()) == (1, TWO)
