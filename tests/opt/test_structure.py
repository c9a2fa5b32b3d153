"""The paper's rules on graphs that only GXL can hold, and on graphs too large to write out."""

import pytest
from graphs import Verifying, census, fold, graph_of, named_nodes, returned

from graftcc import opt
from graftcc.ir import ops
from graftcc.ir.graph import WIDE
from graftcc.ir.modes import CONTROL, I32, MEMORY
from graftcc.rewrite import Context


def test_kept_nodes_stay_unless_their_block_is_unreachable():
    graph, nodes = named_nodes("""
      entry:
        %kept = Mul.i32 %x, %x
        Cond 0 -> true yes, false no
      yes:
        %store = Store [volatile] %start, @cell, 1
        Return %store, 1
      no:
        Return %start, 2""")
    graph.rewire(graph.end, [graph.start, nodes["store"], nodes["yes"], nodes["kept"]])
    fold(graph)
    assert graph.end.operands == [graph.start, nodes["kept"]]


def test_equal_constants_merge():
    graph, nodes = named_nodes("%a = Sub.i32 4, %x", "%b = Shl.i32 %a, 4", "Return %start, %b")
    graph.set_operand(nodes["b"], 1, graph.add(ops.Const, I32, graph.start_block, [], (4,)))
    assert fold(graph) == {"merge_constants": 1}


def test_a_loop_that_is_dead_on_arrival_goes_even_if_it_makes_no_sense():
    graph = graph_of("Return %start, 0")
    loop = graph.add_block(ops.Block, [], ())
    graph.rewire(loop, [graph.add(ops.Jmp, CONTROL, loop, [])], (0,))
    own_successor = graph.add(ops.Add, I32, loop, [])
    graph.rewire(own_successor, [own_successor, graph.constant(I32, 1)])
    graph.may_have_dead_loops = True
    fold(graph)
    assert census(graph) == {"Const": 1}


def test_loads_side_by_side_stay_apart():
    graph, nodes = named_nodes("""
        %a = Load.i32 [volatile] %start, @cell
        %b = Load.i32 [volatile] %a, @cell
        %difference = Sub.i32 %a, %b
        %return = Return %b, %difference""")
    a, b = nodes["a"], nodes["b"]
    graph.set_operand(b, 0, graph.start)
    graph.set_operand(nodes["return"], 0, graph.add(ops.Sync, MEMORY, a.block, [a, b]))
    assert fold(graph) == {}


def test_a_chain_of_decided_branches_needs_no_pass_between_its_links():
    links = [
        f"""%same{n} = Cmp [EQUAL] %v{n}, %v0
            Cond %same{n} -> true yes{n}, false join{n}
          yes{n}:
            Jmp -> join{n}
          join{n}:
            %v{n + 1} = Phi.i32 %y, %v{n}"""
        for n in range(5)
    ]
    graph = graph_of("%v0 = Not.i32 %x", *links, "Return %start, %v5")
    assert fold(graph, without=["remove_dead_loops"])["fold_phi"] == 5
    assert census(graph) == {"Argument": 1, "Not": 1}


def test_a_wide_join_drops_its_dead_predecessors_in_one_step():
    arms = [
        f"""%same{n} = Cmp [EQUAL] 3, {n}
            Cond %same{n} -> true yes{n}, false no{n}
          yes{n}:
            %load{n} = Load.i32 %start, {n}:i64
            Jmp -> join
          no{n}:"""
        for n in range(2 * WIDE)
    ]
    loads = ", ".join(f"%load{n}" for n in range(2 * WIDE))
    graph = graph_of(
        *arms,
        f"""Jmp -> join
          join:
            %memory = Phi {loads}, %start
            %value = Phi.i32 {loads}, 0
            Return %memory, %value""",
    )
    steps = []

    class Watcher(Verifying):
        def before(self, graph, step, node, bindings):
            steps.extend([step.name] if node and len(node.operands) > WIDE else [])

    opt.fold().run(graph, Context(observer=Watcher()))
    assert steps == ["remove_unreachable_phi_operand"]
    assert census(graph) == {"Load": 1, "Const": 1}
    assert returned(graph).operands[1].attributes == (3,)


@pytest.mark.parametrize("others", [0, 5, 11, 12, 13, 40])
def test_equal_values_are_found_however_many_users_their_operands_have(others):
    graph, nodes = named_nodes("%old = Sub.i32 %x, %y", "Return %start, %old")
    fold(graph)
    operands, block = nodes["old"].operands, nodes["old"].block
    crowd = [
        graph.add(ops.Mul, I32, block, [operand, graph.constant(I32, 2 + n)])
        for operand in operands
        for n in range(others)
    ]
    graph.rewire(graph.end, [*crowd, graph.add(ops.Sub, I32, block, operands.copy())])
    assert fold(graph) == {"number_values": 1}
    assert graph.end.operands[-1] is nodes["old"]
