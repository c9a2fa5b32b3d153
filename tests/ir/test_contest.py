"""The graph command and --emit=gxl, on the case's own graphs and on ours."""

import json
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import pytest
from commandline import graftcc, write
from graphs import CASE, needs_the_case, outcomes, read

from graftcc.commands.graph import transform
from graftcc.driver.settings import Settings
from graftcc.engines.interp import evaluate

UNTOUCHED = {"StartBlock", "Block", "EndBlock", "Start", "End", "Argument", "Phi", "Return", "Sync"}
SMALL = Path(__file__).with_name("small.gxl").read_text()


def program_types(path):
    program = ElementTree.parse(path).getroot()[1]
    return Counter(next(iter(node[0].attrib.values()))[1:] for node in program.iter("node"))


def immediates(types):
    return sum(count for name, count in types.items() if name.endswith("I"))


@needs_the_case
@pytest.mark.parametrize(("fold", "select"), [(True, False), (False, True), (True, True)])
@pytest.mark.parametrize("name", ["min.gxl", "const.gxl", "zero.gxl", "testcase.gxl", "1000.gxl"])
def test_the_case(name, fold, select, tmp_path):
    reference = json.loads((CASE / "reference.json").read_text())[name]
    report = transform(str(CASE / name), "out.gxl", Settings(), fold=fold, select=select)
    types, result = program_types("out.gxl"), read((tmp_path / "out.gxl").read_bytes()).graph
    assert (report["before"], report["after"]["types"]) == (reference["input"], types)
    assert outcomes(result) == outcomes(read((CASE / name).read_bytes()).graph)
    if fold:
        assert types.total() <= reference["folded"]["nodes"]
    if fold and "returns" in reference["folded"]:
        assert outcomes(result)[0].result == reference["folded"]["returns"]
    if select:
        assert all(kind in UNTOUCHED or kind.startswith("Target") for kind in types)
    if select and not fold:
        assert immediates(types) >= immediates(reference["selected"]["types"])


@pytest.mark.parametrize(("fold", "select"), [(True, False), (False, True), (True, True)])
@pytest.mark.parametrize("name", ["small.gxl", "diamond.gxl"])
def test_our_own_graphs(name, fold, select):
    path = Path(__file__).with_name(name)
    transform(str(path), "out.gxl", Settings(), fold=fold, select=select)
    types, result = program_types("out.gxl"), read(Path("out.gxl").read_bytes()).graph
    assert outcomes(result) == outcomes(read(path.read_bytes()).graph)
    assert all(kind in UNTOUCHED or kind.startswith("Target") for kind in types) == select
    assert (immediates(types) >= 2) == select


def test_the_json_report_and_the_surviving_ids(tmp_path):
    result = graftcc("graph", write("in.gxl", SMALL), "--fold", "--select", "--json", "-o", "o.gxl")
    report = json.loads(result.stdout)
    assert (result.returncode, result.stderr) == (0, "")
    assert {"read", "fold", "select", "write"} <= set(report["seconds"])
    assert report["firings"]["fold_add"] == report["firings"]["select_TargetStoreI"] == 1
    document = read((tmp_path / "o.gxl").read_bytes())
    names = {document.node_ids[node.id]: node.op.name for node in document.graph.nodes()}
    assert (names["b"], names["load"], names["both"]) == ("TargetMulI", "TargetLoadI", "Sync")
    assert outcomes(document.graph) == outcomes(read(SMALL).graph)


def test_a_selected_graph_can_go_through_again():
    transform(write("in.gxl", SMALL), "once.gxl", Settings(), fold=False, select=True)
    report = transform("once.gxl", "twice.gxl", Settings(), fold=False, select=True)
    assert (report["firings"], report["after"]) == ({}, report["before"])
    report = transform("once.gxl", "folded.gxl", Settings(), fold=True, select=True)
    assert list(report["firings"]) == ["remove_unused_node"]


def test_pipes_and_the_users_rules():
    write("my.py", 'rule("thrice", Mul(x, 3), Add(x, Add(x, x)))')
    result = graftcc("graph", "-", "--fold", "--rules", "my.py", "-o", "-", stdin=SMALL)
    assert "thrice" in result.stderr
    assert '"#Mul"' not in result.stdout
    assert outcomes(read(result.stdout).graph) == outcomes(read(SMALL).graph)


def test_bad_input_leaves_the_output_as_it_was(tmp_path):
    write("out.gxl", "precious")
    result = graftcc("graph", write("in.gxl", SMALL.replace("#Mul", "#Times")), "-o", "out.gxl")
    assert (result.returncode, result.stdout) == (1, "")
    assert result.stderr == "in.gxl:12:1: error: node b has the unknown type 'Times'\n"
    assert (tmp_path / "out.gxl").read_text() == "precious"


def test_a_c_function_within_the_case_needs_nothing_more(tmp_path):
    source = "int f(int a, int b) { while (a < 10) a += 3; return a * b + 5; }"
    text = graftcc("--emit=gxl", "-O0", write("f.c", source)).stdout
    transform(write("in.gxl", SMALL), "case.gxl", Settings(), fold=False, select=False)
    assert text.split("</graph>")[0] == (tmp_path / "case.gxl").read_text().split("</graph>")[0]
    assert evaluate(read(text).graph, (7, -3)).result == -25


def test_any_c_reads_back():
    source = """
    struct pair { long a; double b; };
    struct pair make(int, ...);
    double f(unsigned char n) {
        char buffer[8] = "text";
        switch (n) { case 1: case 5: return make(1, buffer).b; case 9: n /= 3u; }
        return n * 0.5f;
    }
    void g(volatile long *p) { for (;;) *p >>= 1; }
    """
    assert graftcc("--emit=gxl", "-O2", write("f.c", source), "-o", "f.gxl").returncode == 0
    report = transform("f.gxl", "out.gxl", Settings(), fold=True, select=True)
    assert report["before"]["types"]["Start"] == 2
    assert (
        transform("out.gxl", None, Settings(), fold=False, select=False)["before"]
        == report["after"]
    )
