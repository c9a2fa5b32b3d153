"""The mutation methods keep use lists exact and put what they touch on the worklist."""

import math

import pytest
from sketches import named_nodes, outcomes

from graftcc.ir import ops
from graftcc.ir.formats.dot import format_dot
from graftcc.ir.formats.text import format_graph
from graftcc.ir.modes import F64, I32, I64
from graftcc.ir.verify import verify

SOURCE = """
entry: start
  load = Load start &cell; twice = Add load load; flip = Not twice; sum = Add twice flip
  store = Store load &cell load; return = Return store sum
"""


@pytest.fixture
def sketch():
    graph, nodes = named_nodes(SOURCE)
    for node in graph.worklist:
        node.waiting = 0
    graph.worklist.clear()
    return graph, nodes


def test_replace_moves_every_edge_and_wakes_the_users(sketch):
    graph, nodes = sketch
    seven = graph.constant(I32, 7)
    graph.set_operand(nodes["sum"], 1, nodes["twice"])
    graph.replace(nodes["twice"], seven)
    verify(graph)
    assert nodes["sum"].operands == [seven, seven]
    assert nodes["twice"].op is ops.Removed
    assert set(graph.worklist) >= {nodes["sum"], nodes["flip"]}
    assert len(graph.worklist) == len(set(graph.worklist))


def test_replace_memory_leaves_the_uses_of_the_value(sketch):
    graph, nodes = sketch
    graph.replace_memory(nodes["load"], graph.start)
    assert nodes["store"].operands == [graph.start, nodes["at_cell"], nodes["load"]]
    assert nodes["store"] in nodes["load"].users


def test_a_node_wakes_when_unused_and_wakes_its_last_user(sketch):
    graph, nodes = sketch
    graph.rewire(nodes["sum"], [nodes["load"], nodes["flip"]])
    assert graph.worklist == [nodes["flip"], nodes["sum"]]
    graph.remove(nodes["flip"])
    assert nodes["twice"] in graph.worklist


def test_constants_are_shared_by_mode_and_bits(sketch):
    graph, _ = sketch
    assert graph.constant(I32, 1) is graph.constant(I32, 1) is not graph.constant(I64, 1)
    assert graph.constant(F64, 0.0) is not graph.constant(F64, -0.0)
    assert graph.constant(F64, math.nan) is graph.constant(F64, float("nan"))
    gone = graph.constant(I32, 2)
    graph.remove(gone)
    assert graph.constant(I32, 2).id > gone.id


def test_a_copy_is_equal_and_independent(sketch):
    graph, nodes = sketch
    twin, text, expected = graph.copy(), format_graph(graph), outcomes(graph)
    graph.replace(nodes["sum"], graph.constant(I32, 0))
    verify(twin)
    assert (format_graph(twin), outcomes(twin)) == (text, expected)


BRANCH = """
entry: start
  less = Cmp[relation=LESS] arg0 5; test = Cond less
yes: test.True
  store = Store[volatile=true] start &cell arg0; jump = Jmp
join: jump test.False
  memory = Phi store start; return = Return memory 5
"""


def branch():
    graph, nodes = named_nodes(BRANCH)
    nodes["at_cell"].attributes[0].name = 'a"b\\'
    return graph


TEXT = """\
function graph(i32) -> i32
  b0 StartBlock:
    %8 = Argument.i32 [0] %1
    %9 = Const.i32 [5]
    %12 = SymConst.i32 [a"b\\]
    %1 = Start -> b4
  b4 <- b0:
    %7 = Cmp.i32 [LESS] %8, %9
    %10 = Cond %7 -> true b5, false b6
  b5 <- b4:
    %11 = Store [volatile] %1, %12, %8
    %13 = Jmp -> b6
  b6 <- b5, b4:
    %14 = Phi %11, %1
    %15 = Return %14, %9
  b2 EndBlock <- b6:
    %3 = End
"""


def test_text():
    assert format_graph(branch()) == TEXT


def test_dot_has_every_node_and_edge_and_quotes_names():
    graph = branch()
    lines = [line.strip() for line in format_dot([graph]).splitlines()]
    assert sum("->" in line for line in lines) == sum(len(n.operands) for n in graph.nodes())
    assert sum(line.startswith("subgraph") for line in lines) == 1 + len(graph.blocks)
    assert 'f0_12 [label="SymConst.i32 a\\"b\\\\"];' in lines
    assert 'f0_6 -> f0_10 [label="1 false", color=red, style=bold];' in lines
    assert 'f0_11 -> f0_1 [label="0", color=blue, style=dashed];' in lines
