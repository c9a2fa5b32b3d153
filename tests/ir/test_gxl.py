"""Reading and writing GXL: every way to save a file, and every way to get one wrong."""

import codecs
import io
import random
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
from graphs import CASE, needs_the_case, outcomes, read

from graftcc import isel
from graftcc.ir import ByValue, Signature, StackSlot, Symbol, ops, relations
from graftcc.ir.arithmetic import bits_to_float, float_to_bits
from graftcc.ir.builder import Builder
from graftcc.ir.formats.gxl import GxlError, format_gxl, gxl_pieces, read_gxl
from graftcc.ir.formats.text import format_graph
from graftcc.ir.modes import F32, F64, I8, I32, I64, MEMORY
from graftcc.rewrite import Context

HREF = "{http://www.w3.org/1999/xlink}href"
#: One element a line, and none of them made by our writer.
DIAMOND = Path(__file__).with_name("diamond.gxl").read_text("utf-8")


def written(document):
    return "".join(gxl_pieces([document]))


def elements(graph):
    """A graph element's nodes and edges, without the edges' ids or any order."""
    return sorted(
        (
            each.get("id") if each.tag == "node" else f"{each.get('from')} {each.get('to')}",
            each.find("type").get(HREF),
            sorted(
                (a.get("name"), a[0].tag, "".join(a.itertext()).split()) for a in each.iter("attr")
            ),
        )
        for each in graph
        if each.tag in ("node", "edge")
    )


def test_what_is_read_is_written_back_under_the_same_ids():
    text = DIAMOND
    for kind, law in (("Add", "true"), ("Cmp", "false")):
        laws = "".join(
            f'<attr name="{name}"><bool>{law}</bool></attr>'
            for name in ("associative", "commutative")
        )
        text = text.replace(f'"#{kind}"/>', f'"#{kind}"/>{laws}')
    _, program = ElementTree.fromstring(written(read(text)))
    assert elements(program) == elements(ElementTree.fromstring(text)[0])


@needs_the_case
@pytest.mark.parametrize("name", ["min", "const", "zero", "testcase", "1000"])
def test_the_case_is_written_back_with_its_full_schema(name):
    schema, program = ElementTree.fromstring(written(read((CASE / f"{name}.gxl").read_bytes())))
    assert elements(program) == elements(ElementTree.parse(CASE / f"{name}.gxl").getroot()[1])
    assert elements(schema) == elements(ElementTree.parse(CASE / "const.gxl").getroot()[0])


def declaring(text, encoding):
    return text.replace("utf-8", encoding)


SAVED_AS = {
    "byte order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: declaring(text, "UTF-16").encode("utf-16"),
    "utf-16 that says utf-8": lambda text: text.encode("utf-16"),
    "utf-16 big endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "utf-8 that says utf-16": lambda text: declaring(text, "utf-16").encode(),
    "latin-1": lambda text: declaring(text, "ISO-8859-1").encode("latin-1"),
    "windows-1252": lambda text: declaring(text, "windows-1252").encode("cp1252"),
    "latin-1 that says utf-8": lambda text: text.encode("latin-1"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "one line": lambda text: text.replace("\n", ""),
    "blank lines first": lambda text: "\n \n" + text,
    "no declaration": lambda text: text.partition("\n")[2],
    "single quotes": lambda text: text.replace('"', "'"),
    "another prefix": lambda text: text.replace("xlink:", "x:").replace(":xlink", ":x"),
    "padded values": lambda text: text.replace("<int>", "<int>\n  "),
    "comments": lambda text: text.replace("<int>", "<!-- x --><int><!-- y -->"),
    "cdata": lambda text: text.replace(">größe<", "><![CDATA[größe]]><"),
    "many chunks": lambda text: text.replace("<attr", "<!--" + "é" * 9001 + "--><attr"),
}


@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
def test_however_it_was_saved_it_reads_the_same(save):
    text = DIAMOND
    assert written(read(save(text))) == written(read(text))


def test_a_guess_at_the_encoding_is_not_silent():
    warnings = []
    data = DIAMOND.encode("latin-1")
    read_gxl(io.BytesIO(data), "in.gxl", warn=warnings.append)
    assert warnings == [f"in.gxl: warning: byte {data.index(0xF6)} is not UTF-8; read as Latin-1"]


@pytest.mark.parametrize("seed", range(5))
def test_any_order_of_edges_gives_the_same_file_and_any_order_of_nodes_the_same_graph(seed):
    original, lines = read(DIAMOND), DIAMOND.splitlines()
    nodes, edges = ([line for line in lines if line.startswith(tag)] for tag in ("<node", "<edge"))
    random.Random(seed).shuffle(edges)
    assert written(read("".join(lines[:3] + edges + nodes + lines[-2:]))) == written(original)
    random.Random(seed).shuffle(nodes)
    shuffled = read("".join(lines[:3] + nodes + edges + lines[-2:]))
    assert outcomes(shuffled.graph) == outcomes(original.graph)


def test_a_phi_is_memory_if_it_is_used_as_memory():
    document = read(DIAMOND.replace('"memory', '"state'))
    assert [phi.mode for block in document.graph.blocks for phi in block.phis] == [MEMORY, I32]


def error_for(content):
    with pytest.raises(GxlError) as raised:
        read(content)
    return str(raised.value)


BAD_TEXT = [
    ('"#Add"', '"#Plus"', "node sum has the unknown type 'Plus'"),
    ('"#Add"', '"#Binary"', "node sum has the unknown type 'Binary'"),
    ('<type xlink:href="#Add"/>', "", "node sum has no type"),
    ('"#Keep"', '"#Hold"', "has the unknown type 'Hold'"),
    ('id="sum"', 'id="load"', "node load repeats an id"),
    ('id="sum"', 'id="end.-1.1"', "edge end.-1.1 repeats an id"),
    ('<node id="sum"', "<node", "a node has no id"),
    ('to="sum"', 'to="total"', "(from return to total) dangles: there is no node total"),
    ('from="sum"', 'from="total"', "dangles: there is no node total"),
    (' to="sum"', "", "needs both 'from' and 'to'"),
    ("LESS", "SMALLER", "node less has 'SMALLER' as its relation, which must be one of FALSE"),
    ("<int>5</int>", "<int>5.0</int>", "node 5 has '5.0' as its value, which must be an integer"),
    ("<int>5</int>", "<int>4294967296</int>", "node 5 (Const) holds 4294967296, which is not"),
    ("<int>5</int>", "<string>5</string>", "gives its value as <string>, where <int> is needed"),
    ("<int>5</int>", "", "node 5 needs exactly one plain value for 'value'"),
    ('<attr name="value"><int>5</int></attr>', "", "node 5 lacks the attribute 'value'"),
    ('"value"><int>5', '"colour"><int>5', "node 5 has the unknown attribute 'colour'"),
    ('"#Add"/>', '"#Add"/><attr name="value"><int>1</int></attr>', "cannot have the attribute"),
    ('<attr name="position"><int>-1</int></attr>', "", "has no position"),
    ("</graph>", "<rel/></graph>", "graph DefaultGraph cannot hold this <rel>"),
    ("</node>", "</edge>", "malformed XML in or after node first: mismatched tag"),
    ("gxl", "svg", "this is no GXL file"),
    ("utf-8", "klingon", "the encoding 'klingon' is not known"),
]


@pytest.mark.parametrize(("old", "new", "message"), BAD_TEXT)
def test_a_bad_element_is_named_with_its_cause(old, new, message):
    assert message in error_for(DIAMOND.replace(old, new))


def test_an_error_points_at_the_line_of_its_element():
    text = "\n" + DIAMOND.replace('"#Add"', '"#Plus"')
    line = text[: text.index('<node id="sum"')].count("\n") + 1
    assert error_for(text).startswith(f"in.gxl:{line}:1: error: node sum ")


def test_a_file_cut_short_anywhere_is_refused():
    text = DIAMOND
    assert "holds no GXL" in error_for("")
    for length in range(100, len(text) - 1, 97):
        assert "the file is cut short" in error_for(text[:length])
    assert "cut short in or after node sum" in error_for(text[: text.index('"#Add"')])


def test_a_schema_alone_is_no_program():
    text = written(read(DIAMOND))
    assert "no program graph" in error_for(text[: text.index(' <graph id="Default')] + "</gxl>")


def test_no_dtd_is_loaded_and_no_entity_expanded(tmp_path):
    (tmp_path / "own.dtd").write_text('<!ENTITY name "from the DTD"> not even well formed')
    (tmp_path / "name.txt").write_text("from a file")
    head, _, body = DIAMOND.partition("\n")
    using = body.replace(">größe<", ">&name;<")
    external = f'{head}<!DOCTYPE gxl SYSTEM "{tmp_path}/own.dtd">'
    assert written(read(external + body)) == written(read(head + body))
    for start in (
        external,
        f'{head}<!DOCTYPE gxl [<!ENTITY name SYSTEM "{tmp_path}/name.txt">]>',
        f'{head}<!DOCTYPE gxl [<!ENTITY name "inline">]>',
    ):
        assert "the entity 'name' is refused" in error_for(start + using)


#: The edge by its source and position, the field to change (None: drop it), and the new value.
BAD_EDGES = [
    ("sum", -1, None, None, "node sum (Add) is not in a block"),
    ("sum", -1, "to", "load", "is at position -1, so must be a Dataflow edge to a block"),
    ("sum", -1, "type", "Keep", "is at position -1, so must be a Dataflow edge to a block"),
    ("sum", -1, "position", -2, "has position -2"),
    ("sum", 0, "to", "join", "leads to a block, so must be at position -1"),
    ("sum", 0, "position", -1, "node sum (Add) has two edges at position -1"),
    ("sum", 1, "position", 0, "node sum (Add) has two edges at position 0"),
    ("sum", 1, "position", 2, "node sum (Add) has an edge at position 2 but none at 1"),
    ("sum", 1, None, None, "node sum (Add) has 1 operand, but needs 2"),
    ("sum", 1, "to", "sum", "node sum (Add) depends on itself"),
    ("sum", 1, "to", "store", "node sum (Add) cannot take a Store"),
    ("sum", 0, "type", "Memory", "has the type Memory, where Dataflow is needed"),
    ("load", 0, "type", "Dataflow", "has the type Dataflow, where Memory is needed"),
    ("load", 0, "to", "store", "node load (Load) is not dominated by its operand 0"),
    ("5", -1, "to", "entry", "node 5 (Const) is not in the start block"),
    ("start", -1, "to", "entry", "node start (Start) is not in the StartBlock"),
    ("end", -1, "to", "entry", "node end (End) is not in the EndBlock"),
    ("end", 0, "type", "Dataflow", "where Keep is needed"),
    ("choice", 1, None, None, "node choice (Phi) has 1 operand, but its block has 2"),
    ("yes", 0, "type", "Controlflow", "where True or False is needed"),
    ("yes", 0, "type", "False", "node test (Cond) needs exactly one successor for each"),
    ("yes", 0, "position", -1, "a block lies in no other"),
    ("join", 0, "type", "True", "where Controlflow is needed"),
]


@pytest.mark.parametrize(("source", "position", "field", "value", "message"), BAD_EDGES)
def test_each_condition_of_the_case_is_checked(source, position, field, value, message):
    edge = re.search(rf'<edge id="{source}\.{position}\..*', DIAMOND)[0]
    before = {"to": ' to="', "type": '"#', "position": "<int>"}
    changed = re.sub(rf"(?<={before[field]})[-\w]+", str(value), edge) if field else ""
    assert message in error_for(DIAMOND.replace(edge, changed))


@pytest.mark.parametrize("kind", ["Start", "StartBlock", "End", "EndBlock"])
def test_there_is_exactly_one(kind):
    assert f"has no {kind}" in error_for(DIAMOND.replace(f'"#{kind}"', '"#Jmp"'))
    again = f'<node id="again"><type xlink:href="#{kind}"/></node></graph>'
    assert f"({kind}) is a second {kind}" in error_for(DIAMOND.replace("</graph>", again))


def test_ids_in_the_output_never_collide():
    document = read(
        DIAMOND.replace('"sum"', '"Add"').replace('"less"', '"e0"').replace('"5"', '"n99"')
    )
    document.graph.next_id = 99
    document.graph.constant(I32, 8)
    ids = [each.get("id") for each in ElementTree.fromstring(written(document)).iter()]
    ids = list(filter(None, ids))
    assert len(ids) == len(set(ids))
    assert {"e0", "n99"} <= set(read(written(document)).node_ids)


SIGNALLING_NAN = bits_to_float(0x7FA00001, 32)


def rich_function(callee='a <b> & "c"\r\n'):
    """It uses every kind of attribute that the case lacks."""
    signature = Signature((I64, ByValue(24, 8), F64), (F64,), variadic=True)
    build = Builder(Symbol("rich"), signature)
    number, slot = build.argument(0), build.address(StackSlot("local", 16, 8))
    build.effect(ops.Copy, MEMORY, [slot, build.argument(1)], 16, False)
    for mode, value in ((F64, -0.0), (F64, 0.0), (F32, SIGNALLING_NAN), (I8, -128)):
        build.effect(ops.Store, MEMORY, [slot, build.graph.constant(mode, value)], True)
    small, large, join = build.new_block(), build.new_block(), build.new_block()
    build.switch(number, [(-5, -1, small), (2**40, 2**40, large)], join)
    build.enter(small)
    build.branch(build.node(ops.Cmp, I32, [number, number], relations.BELOW), large, join, -1)
    build.enter(large)
    build.jump(join)
    build.enter(join)
    build.leave(build.call(build.address(Symbol(callee)), [number], Signature((I64,), (F64,))))
    return build.finish()


def contents(graph):
    def plain(value):
        if isinstance(value, StackSlot):
            return value.name, value.size, value.alignment
        return float_to_bits(value, 64) if isinstance(value, float) else value

    return sorted(repr((n.op, n.mode, [*map(plain, n.attributes)])) for n in graph.nodes())


@pytest.mark.parametrize("selected", [False, True])
def test_what_the_case_lacks_is_declared_and_reads_back(selected):
    graph = rich_function()
    if selected:
        isel.paper_selection().run(graph, Context())
    text = format_gxl([graph])
    again = read(text)
    assert (again.graph.symbol.name, again.graph.signature) == ("rich", graph.signature)
    assert contents(again.graph) == contents(graph)
    assert elements(ElementTree.fromstring(written(again))[1]) == elements(
        ElementTree.fromstring(text)[1]
    )

    schema, program = ElementTree.fromstring(text)
    links = [(each.get("from"), each.get("to")) for each in schema.iter("edge")]
    for element in (program, *program.iter("node"), *program.iter("edge")):
        reachable = [element.find("type").get(HREF)[1:]]
        assert schema.find(f"node[@id='{reachable[0]}']") is not None
        for each in reachable:
            if each != "InstructionSelection" or element is program:
                reachable += [to for source, to in links if source == each and to not in reachable]
        declared = {each.rpartition("_")[2] for each in reachable if each[1:4] == "AT_"}
        assert {attribute.get("name") for attribute in element.findall("attr")} <= declared


def test_a_name_that_xml_cannot_hold_is_refused():
    with pytest.raises(GxlError, match="which XML cannot hold"):
        format_gxl([rich_function("bell\a")])


def test_a_file_saved_by_the_first_release_still_opens(request):
    graph = read((request.path.parent / "saved.gxl").read_bytes()).graph
    assert contents(graph) == contents(rich_function())
    assert format_graph(graph).startswith("function rich(i64, bytes(24")


def test_the_first_releases_second_result_opens_as_a_result(request):
    graph = read((request.path.parent / "two_results.gxl").read_bytes()).graph
    [leave] = graph.end_block.operands
    assert (leave.operands[1].op, leave.operands[1].attributes) == (ops.Result, (1,))
    assert contents(read(format_gxl([graph])).graph) == contents(graph)


def test_the_schema_declares_what_the_program_uses_and_the_cases_hierarchy():
    schema, program = ElementTree.fromstring(format_gxl([rich_function()]))
    kinds = {node.get("id"): node[0].get(HREF).partition("#")[2] for node in schema.iter("node")}
    edges = {
        (edge.get("from"), edge[0].get(HREF).partition("#")[2], edge.get("to"))
        for edge in schema.iter("edge")
    }
    for tag, kind in (("node", "NodeClass"), ("edge", "EdgeClass")):
        assert {kinds[each[0].get(HREF)[1:]] for each in program.iter(tag)} == {kind}
    assert {end for source, _, target in edges for end in (source, target)} <= kinds.keys()
    assert edges >= {
        ("TargetAddI", "isA", "TargetBinaryI"),
        ("TargetBinaryI", "hasAttribute", "NAT_TargetBinaryI_value"),
        ("True", "isA", "Controlflow"),
        ("NAT_Cmp_relation", "hasDomain", "DM_enum_Relation"),
        ("DM_enum_Relation", "containsValue", "EV_4_LESS"),
    }
