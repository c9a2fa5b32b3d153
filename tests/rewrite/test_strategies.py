"""The strategies, and the wavefront's promises: it misses nothing, and it always ends."""

import random

import pytest
from graphs import Verifying, census, fold, graph_of, named_nodes, outcomes, returned

from graftcc import isel, opt
from graftcc.ir import Signature, Symbol, ops
from graftcc.ir.builder import Builder, Variable
from graftcc.ir.formats.text import format_graph
from graftcc.ir.modes import I32, MEMORY
from graftcc.ir.verify import InvalidGraphError, verify
from graftcc.opt.rules import folding, structure
from graftcc.rewrite import Context, Observer, RuleError
from graftcc.rewrite.language import (
    Add,
    Mul,
    Neg,
    Not,
    Shl,
    Sub,
    c,
    named,
    rule,
    used_once,
    x,
    y,
    z,
)
from graftcc.rewrite.strategies import InSequence, OnAllMatches, Pass, Stage, UntilStable, Wavefront

ARITHMETIC = (ops.Add, ops.Sub, ops.Mul, ops.And, ops.Or, ops.Eor, ops.Shl, ops.Shr, ops.Shrs)
DEEP_RULES = (
    rule("deep", Sub(Add(Sub(x, y), z), x), Sub(z, y)),
    rule("lonely", Not(named(z, Sub(x, y))), Add(Sub(y, x), -1), when=used_once(z)),
)


def random_graph(seed):
    """Nested branches and counted loops over a few variables, with much to fold."""
    chance = random.Random(seed)
    build = Builder(Symbol("f"), Signature((I32, I32), (I32,)))
    variables = [Variable(I32) for _ in range(4)]
    for position, variable in enumerate(variables):
        build.write(variable, build.argument(position) if position < 2 else build.constant(I32, 1))

    def value(depth):
        roll = chance.random()
        if depth == 0 or roll < 0.2:
            constant = build.constant(I32, chance.randint(-1, 3))
            return chance.choice([constant, build.read(chance.choice(variables))])
        if roll < 0.3:
            return build.node(ops.Not, I32, [value(depth - 1)])
        if roll < 0.35:
            return build.effect(ops.Load, I32, [value(0)], False)
        operands = [value(depth - 1), value(depth - 1)]
        if roll < 0.45:
            return build.node(ops.Cmp, I32, operands, chance.randrange(8))
        return build.node(chance.choice(ARITHMETIC[: chance.choice((2, 9))]), I32, operands)

    def statements(depth):
        for _ in range(chance.randint(1, 3)):
            roll = chance.random()
            if depth == 0 or roll < 0.3:
                build.write(chance.choice(variables), value(3))
            elif roll < 0.4:
                build.effect(ops.Store, MEMORY, [value(0), value(2)], False)
            elif roll < 0.8:
                *arms, join = (build.new_block() for _ in range(3))
                build.branch(value(1), *arms)
                for arm in arms:
                    build.seal(arm)
                    build.enter(arm)
                    statements(depth - 1)
                    build.jump(join)
                build.enter(join)
            else:
                counter, (head, body, out) = Variable(I32), (build.new_block() for _ in range(3))
                build.write(counter, build.constant(I32, chance.randrange(3)))
                build.jump(head)
                build.enter(head)
                build.branch(build.read(counter), body, out)
                build.enter(body)
                statements(depth - 1)
                less = [build.read(counter), build.constant(I32, 1)]
                build.write(counter, build.node(ops.Sub, I32, less))
                build.jump(head)
                build.enter(out)

    statements(3)
    build.leave([build.node(ops.Eor, I32, [build.read(variables[3]), value(3)])])
    return build.finish()


@pytest.mark.parametrize("seed", range(60))
def test_nothing_off_the_worklist_can_still_be_rewritten(seed):
    graph = random_graph(seed)
    expected = outcomes(graph)
    random.Random(seed).shuffle(graph.worklist)
    opt.fold(DEEP_RULES).run(graph, Context(observer=Verifying() if seed < 10 else None))
    assert not graph.worklist
    again, context = graph.copy(), Context()
    for node in again.nodes():
        again.touch(node)
    opt.fold(DEEP_RULES).run(again, context)
    assert context.counts == {}
    assert outcomes(graph) == expected
    isel.paper_selection().run(graph, context)
    verify(graph)
    assert outcomes(graph) == expected


def test_watching_changes_nothing():
    watched, unwatched = random_graph(3), random_graph(3)
    opt.fold().run(watched, Context(observer=Observer()))
    opt.fold().run(unwatched, Context())
    assert format_graph(watched) == format_graph(unwatched)


def test_a_change_deep_in_a_pattern_wakes_its_root():
    chain = [f"%n{n + 1} = Sub.i32 %n{n}, %y" for n in range(6)]
    graph, nodes = named_nodes("%n0 = Not.i32 %x", *chain, "Return %start, %n6")
    pattern = Neg(x)
    for _ in range(6):
        pattern = Sub(pattern, y)
    wavefront = Wavefront([rule("tower", pattern, Neg(Add(x, Mul(y, 6))))])
    assert not wavefront.run(graph, Context())
    graph.rewire(nodes["n0"], nodes["n0"].operands, op=ops.Neg)
    assert wavefront.run(graph, Context())
    assert returned(graph).op is ops.Neg


def test_losing_its_other_user_wakes_a_pattern_that_wants_a_node_to_itself():
    graph = graph_of("""
        %a = Sub.i32 %x, %y
        %b = Not.i32 %a
        %c = Add.i32 0, 0
        %d = Mul.i32 %a, %c
        %result = Add.i32 %b, %d
        Return %start, %result""")
    graph.worklist.reverse()
    assert fold(graph, DEEP_RULES)["lonely"] == 1


def culprits(*rules):
    graph = graph_of("%a = Mul.i32 %x, 2", "%b = Sub.i32 %a, %y", "Return %start, %b")
    with pytest.raises(RuleError, match="never comes to rest") as raised:
        opt.fold(rules).run(graph, Context())
    assert f"{rules[0].name} ({__file__}:" in str(raised.value)
    return {line.split()[0] for line in str(raised.value).splitlines()[1:]}


def test_rules_that_undo_each_other_are_named():
    there, back = rule("there", Mul(x, 2), Shl(x, 1)), rule("back", Shl(x, 1), Mul(x, 2))
    assert culprits(there, back, rule("innocent", Sub(x, y), Add(x, Neg(y)))) == {"there", "back"}


def test_a_rule_that_undoes_a_built_in_one_is_named_with_it():
    assert culprits(rule("pad", Sub(x, y), Sub(Add(x, 0), y))) == {"pad", "add_zero"}


def test_a_rule_that_undoes_itself_is_named():
    assert culprits(rule("swap", Mul(x, y), Mul(y, x))) == {"swap"}


def test_endless_growth_is_named():
    assert culprits(rule("grow", Mul(x, c), Add(Mul(x, c - 1), x))) <= {"grow"}
    assert "burst" in culprits(rule("burst", Sub(x, y), Sub(Sub(x, Not(y)), Sub(y, Neg(x)))))


def test_strategies_that_undo_each_other_are_named():
    there, back = rule("there", Mul(x, 2), Shl(x, 1)), rule("back", Shl(x, 1), Mul(x, 2))
    graph = graph_of("%a = Mul.i32 %x, 2", "Return %start, %a")
    with pytest.raises(RuleError, match=r"(?s)there .*back "):
        UntilStable(OnAllMatches([there]), OnAllMatches([back])).run(graph, Context())


CONSTANT = "%b = Add.i32 %a, 3\n%a = Add.i32 1, 2\nReturn %start, %b"


def test_on_all_matches_makes_one_sweep_and_a_sequence_runs_each_part():
    sweep, graph = OnAllMatches(folding.RULES[:1]), graph_of(CONSTANT)
    assert sweep.run(graph, Context())
    assert census(graph)["Add"] == 1
    assert InSequence(sweep, OnAllMatches(structure.REMOVAL)).run(graph, Context())
    assert census(graph) == {"Const": 1}
    assert not sweep.run(graph, Context())


def test_rules_passes_and_stages_can_be_switched_off():
    graph = graph_of(CONSTANT)
    assert not opt.fold().run(graph, Context(without=["fold"]))
    assert fold(graph, without=["fold_add", "reassociate_add"]) == {}
    assert {"fold", "fold_add", "remove_dead_loops"} <= set(opt.fold().names())


def test_the_verifier_names_the_pass_that_broke_the_graph():
    def vandal(graph):
        graph.remove(returned(graph))
        return 1

    with pytest.raises(InvalidGraphError, match="after vandal"):
        Stage("test", Pass(vandal)).run(graph_of(CONSTANT), Context(verify=True))


def test_an_observer_sees_the_bindings():
    seen = []

    class Recorder(Observer):
        def before(self, graph, step, node, bindings):
            seen.append((step.name, node, bindings))

    graph, nodes = named_nodes("%c = Const.i32 [8]", "%a = Mul.i32 %c, %x", "Return %start, %a")
    Wavefront([rule("r", Mul(x, c), Shl(x, 3))]).run(graph, Context(observer=Recorder()))
    assert seen == [("r", nodes["a"], {"root": nodes["a"], "x": nodes["x"], "c": nodes["c"]})]
