"""The paper's rules, each on the smallest graph that shows it."""

import pytest
from sketches import Verifying, census, fold, graph_of, named_nodes, returned

from graftcc import opt
from graftcc.ir import ops
from graftcc.ir.graph import WIDE
from graftcc.ir.verify import verify
from graftcc.rewrite import Context


def straight(body):
    return graph_of(f"entry: start; {body}; return = Return start result")


def diamond(condition, left="Add arg0 1", right="Add arg0 2", operands="a b"):
    return graph_of(f"""
        entry: start; test = Cond {condition}
        yes: test.True; a = {left}; from_yes = Jmp
        no: test.False; b = {right}; from_no = Jmp
        join: from_yes from_no; result = Phi {operands}; return = Return start result
    """)


@pytest.mark.parametrize(
    ("node", "rule", "value"),
    [
        ("Add 2147483647 1", "fold_add", -(2**31)),
        ("Shr -8 1", "fold_shr", 2**31 - 4),
        ("Shrs -8 1", "fold_shrs", -4),
        ("Div -7 2", "fold_div", -3),
        ("Mod -7 2", "fold_mod", -1),
        ("Not 0", "fold_not", -1),
        ("Cmp[relation=LESS] -1 1", "fold_cmp", 1),
        ("Cmp[relation=FALSE] 1 1", "fold_cmp", 0),
    ],
)
def test_operations_on_constants_fold(node, rule, value):
    graph = straight(f"result = {node}")
    assert fold(graph)[rule] == 1
    assert census(graph) == {"Const": 1}
    assert returned(graph).attributes == (value,)


@pytest.mark.parametrize("operands", ["inner 5", "5 inner"])
@pytest.mark.parametrize("inner", ["arg0 3", "3 arg0"])
def test_reassociation_in_every_order(inner, operands):
    graph = straight(f"inner = Mul {inner}; result = Mul {operands}")
    assert fold(graph)["reassociate_mul"] == 1
    assert census(graph) == {"Argument": 1, "Const": 1, "Mul": 1}


def test_what_is_not_associative_stays():
    assert fold(straight("inner = Sub 3 arg0; result = Sub 5 inner")) == {}


@pytest.mark.parametrize(("condition", "addend"), [(1, 1), (0, 2), (-4, 1)])
def test_a_decided_branch_leaves_one_block(condition, addend):
    graph = diamond(condition)
    assert set(fold(graph)) >= {
        "fold_cond",
        "remove_unreachable_phi_operand",
        "remove_unreachable_block",
        "merge_blocks",
    }
    assert len(graph.blocks) == 3
    assert census(graph) == {"Add": 1, "Argument": 1, "Const": 1}
    assert returned(graph).operands[1].attributes == (addend,)


def test_an_open_branch_stays():
    assert fold(diamond("arg0")) == {}


def test_a_phi_of_one_constant_folds():
    graph = diamond("arg0", "Add 1 2", "Sub 4 1")
    assert fold(graph)["fold_phi"] == 1
    assert returned(graph).attributes == (3,)


def test_a_phi_of_a_constant_and_itself_folds():
    graph = graph_of("""
        entry: start; enter = Jmp
        loop: enter test.True; same = Phi 9 same; i = Phi 0 next; next = Add i 1
          less = Cmp[relation=LESS] next 3; test = Cond less
        out: test.False; return = Return start same
    """)
    assert fold(graph)["fold_phi"] == 1
    assert returned(graph).attributes == (9,)


def test_both_exits_may_lead_to_one_block():
    graph = graph_of("""
        entry: start; test = Cond 0
        join: test.True test.False; result = Phi 1 2; return = Return start result
    """)
    fold(graph)
    assert returned(graph).attributes == (2,)


def test_effects_and_kept_nodes_go_with_their_unreachable_block():
    graph = graph_of("""
        entry: start; test = Cond 0
        yes: test.True; store = Store[volatile=true] start &cell 1; early = Return store 1
        no: test.False; return = Return start 2
        keep start store yes
    """)
    assert fold(graph)["remove_unreachable_node"] == 2
    assert census(graph) == {"Const": 1}
    assert graph.end.operands == [graph.start]


def test_unused_nodes_go_but_kept_ones_and_effects_stay():
    graph = graph_of("""
        entry: start; a = Not arg0; b = Not a; kept = Mul arg1 arg1
          load = Load[volatile=true] start &port; return = Return load 0
        keep kept
    """)
    assert fold(graph) == {"remove_unused_node": 3}
    assert census(graph) == {"Argument": 1, "Mul": 1, "SymConst": 1, "Load": 1, "Const": 1}


def test_equal_constants_merge():
    graph = graph_of("""
        one = Const[value=4]; two = Const[value=4]
        entry: start; a = Sub one arg0; result = Shl a two; return = Return start result
    """)
    assert fold(graph) == {"merge_constants": 1}


def test_a_chain_of_blocks_merges():
    blocks = [f"b{n + 1}: j{n}; v{n + 1} = Not v{n}; j{n + 1} = Jmp" for n in range(4)]
    graph = graph_of(
        f"b0: start; v0 = Not arg0; j0 = Jmp; {'; '.join(blocks)}"
        "; out: j4; return = Return start v4"
    )
    assert fold(graph)["merge_blocks"] == 5
    assert census(graph) == {"Argument": 1, "Not": 1}


DEAD_LOOP = """
    entry: start; test = Cond 0
    loop: test.True again.True
      i = Phi 0 next; memory = Phi start store
      next = Add i 1; store = Store memory &cell next; again = Cond next
    out: test.False again.False; result = Phi arg0 next; return = Return start result
"""


def test_a_dead_loop_goes_though_each_of_its_blocks_has_a_predecessor():
    graph = graph_of(DEAD_LOOP)
    fold(graph)
    assert census(graph) == {"Argument": 1}
    graph = graph_of(DEAD_LOOP)
    fold(graph, without=["remove_dead_loops"])
    assert "Store" in census(graph)


def test_a_loop_that_is_dead_on_arrival_goes_even_if_it_makes_no_sense():
    graph = graph_of("""
        entry: start; return = Return start 0
        loop: again; a = Add b 1; b = Add a 1; store = Store start &cell a; again = Jmp
    """)
    fold(graph)
    assert census(graph) == {"Const": 1}


def test_an_endless_loop_stays():
    graph = graph_of("""
        entry: start; enter = Jmp
        loop: enter test.True; test = Cond 1
        out: test.False; return = Return start 0
    """)
    opt.fold().run(graph, Context())
    verify(graph)
    assert graph.end_block.operands == []
    assert census(graph)["Jmp"] == 2


def test_a_chain_of_decided_branches_needs_no_pass_between_its_links():
    links = [
        f"""t{n} = Cmp[relation=EQUAL] v{n} v0; c{n} = Cond t{n}; y{n}: c{n}.True; j{n} = Jmp
        join{n}: j{n} c{n}.False; v{n + 1} = Phi v{n} arg1"""
        for n in range(5)
    ]
    graph = graph_of(f"entry: start; v0 = Not arg0; {'; '.join(links)}; r = Return start v5")
    assert fold(graph, without=["remove_dead_loops"])["fold_phi"] == 5
    assert census(graph) == {"Argument": 1, "Not": 1}


def test_a_wide_join_drops_its_dead_predecessors_in_one_step():
    count, arms = 2 * WIDE, ["b0: start"]
    for n in range(count):
        arms.append(f"""t{n} = Cmp[relation=EQUAL] 3 {n}; c{n} = Cond t{n}
            y{n}: c{n}.True; l{n} = Load start {n}; j{n} = Jmp; b{n + 1}: c{n}.False""")
    jumps, loads = (" ".join(f"{stem}{n}" for n in range(count)) for stem in "jl")
    graph = graph_of(f"""{"; ".join(arms)}; out = Jmp; join: {jumps} out
        memory = Phi {loads} start; value = Phi {loads} 0; return = Return memory value""")
    steps = []

    class Watcher(Verifying):
        def before(self, graph, step, node, bindings):
            steps.extend([step.name] if node and len(node.operands) > WIDE else [])

    opt.fold().run(graph, Context(observer=Watcher()))
    assert steps == ["remove_unreachable_phi_operand"]
    assert census(graph) == {"Load": 1, "Const": 1}
    assert returned(graph).operands[1].attributes == (3,)


def test_a_counter_that_nobody_reads_goes():
    graph = graph_of("""
        entry: start; enter = Jmp
        loop: enter test.True; idle = Phi 0 more; more = Mul idle arg1
          i = Phi 0 next; next = Add i 1; less = Cmp[relation=LESS] next 3; test = Cond less
        out: test.False; return = Return start next
    """)
    assert fold(graph)["remove_dead_cycles"] > 0
    assert "Mul" not in census(graph)


def test_equal_values_become_the_older_one():
    graph, nodes = named_nodes("""
        entry: start; a = Add arg0 arg1; b = Add arg1 arg0; c = Sub arg0 arg1; d = Sub arg1 arg0
          e = Mul a c; f = Mul b d; result = Or e f; return = Return start result
    """)
    assert fold(graph) == {"number_values": 1}
    assert nodes["f"].operands == [nodes["a"], nodes["d"]]


@pytest.mark.parametrize("others", [0, 5, 11, 12, 13, 40])
def test_equal_values_are_found_however_many_users_their_operands_have(others):
    graph, nodes = named_nodes("entry: start; old = Sub arg0 arg1; return = Return start old")
    fold(graph)
    operands, block, mode = nodes["old"].operands, nodes["entry"], nodes["old"].mode
    crowd = [
        graph.add(ops.Mul, mode, block, [operand, graph.constant(mode, 2 + n)])
        for operand in operands
        for n in range(others)
    ]
    graph.rewire(graph.end, [*crowd, graph.add(ops.Sub, mode, block, operands.copy())])
    assert fold(graph) == {"number_values": 1}
    assert graph.end.operands[-1] is nodes["old"]


def test_values_of_different_blocks_and_loads_stay_apart():
    assert fold(diamond("arg0", "Not arg1", "Not arg1")) == {}
    source = """entry: start; a = Load[volatile=true] start &port
        b = Load[volatile=true] start &port; both = Sync a b
        result = Sub a b; return = Return both result"""
    assert fold(graph_of(source)) == {}
