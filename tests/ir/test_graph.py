"""The mutation methods keep use lists exact and put what they touch on the worklist."""

import math

import pytest
from graphs import named_nodes, outcomes

from graftcc.ir import ops
from graftcc.ir.formats.dot import format_dot
from graftcc.ir.formats.text import format_graph
from graftcc.ir.modes import F64, I32, I64
from graftcc.ir.verify import verify

SOURCE = """
    %address = SymConst.i64 [cell]
    %load = Load.i32 %start, %address
    %twice = Add.i32 %load, %load
    %flip = Not.i32 %twice
    %sum = Add.i32 %twice, %flip
    %store = Store %load, %address, %load
    Return %store, %sum
"""


@pytest.fixture
def example():
    graph, nodes = named_nodes(SOURCE)
    for node in graph.worklist:
        node.waiting = 0
    graph.worklist.clear()
    return graph, nodes


def test_replace_moves_every_edge_and_wakes_the_users(example):
    graph, nodes = example
    seven = graph.constant(I32, 7)
    graph.set_operand(nodes["sum"], 1, nodes["twice"])
    graph.replace(nodes["twice"], seven)
    verify(graph)
    assert nodes["sum"].operands == [seven, seven]
    assert nodes["twice"].op is ops.Removed
    assert set(graph.worklist) >= {nodes["sum"], nodes["flip"]}
    assert len(graph.worklist) == len(set(graph.worklist))


def test_replace_memory_leaves_the_uses_of_the_value(example):
    graph, nodes = example
    graph.replace_memory(nodes["load"], graph.start)
    assert nodes["store"].operands == [graph.start, nodes["address"], nodes["load"]]
    assert nodes["store"] in nodes["load"].users


def test_a_node_wakes_when_unused_and_wakes_its_last_user(example):
    graph, nodes = example
    graph.rewire(nodes["sum"], [nodes["load"], nodes["flip"]])
    assert graph.worklist == [nodes["flip"], nodes["sum"]]
    graph.remove(nodes["flip"])
    assert nodes["twice"] in graph.worklist


def test_constants_are_shared_by_mode_and_bits(example):
    graph, _ = example
    assert graph.constant(I32, 1) is graph.constant(I32, 1) is not graph.constant(I64, 1)
    assert graph.constant(F64, 0.0) is not graph.constant(F64, -0.0)
    assert graph.constant(F64, math.nan) is graph.constant(F64, float("nan"))
    gone = graph.constant(I32, 2)
    graph.remove(gone)
    assert graph.constant(I32, 2).id > gone.id


def test_a_copy_is_equal_and_independent(example):
    graph, nodes = example
    twin, text, expected = graph.copy(), format_graph(graph), outcomes(graph)
    graph.replace(nodes["sum"], graph.constant(I32, 0))
    verify(twin)
    assert (format_graph(twin), outcomes(twin)) == (text, expected)


def test_dot_has_every_node_and_edge_and_quotes_names():
    graph, nodes = named_nodes("""
      entry:
        %12 = SymConst.i64 [cell]
        %10 = Cond %x -> true yes, false b6
      yes:
        %11 = Store [volatile] %start, %12, %x
        Jmp -> b6
      b6 <- yes, entry:
        %memory = Phi %11, %start
        Return %memory, 5""")
    nodes["memory"].operands[0].operands[1].attributes[0].name = 'a"b\\'
    lines = [line.strip() for line in format_dot([graph]).splitlines()]
    assert sum("->" in line for line in lines) == sum(len(n.operands) for n in graph.nodes())
    assert sum(line.startswith("subgraph") for line in lines) == 1 + len(graph.blocks)
    assert 'f0_12 [label="SymConst.i64 a\\"b\\\\"];' in lines
    assert 'f0_6 -> f0_10 [label="1 false", color=red, style=bold];' in lines
    assert f'f0_11 -> f0_{graph.start.id} [label="0", color=blue, style=dashed];' in lines
