"""What the driver, blame and users' rules count on."""

import random
from pathlib import Path

import pytest
from c_front import module_of
from optimized import operations, optimized

from graftcc import opt
from graftcc.driver.reading import read_settings
from graftcc.ir import ops
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.formats.text import format_graph
from graftcc.ir.modes import I32
from graftcc.ir.verify import InvalidGraphError, verify
from graftcc.log import Log
from graftcc.opt.table import Table, optimization
from graftcc.rewrite import Context, Observer
from graftcc.rewrite.language import Mul, Shl, Sub, rule, x
from graftcc.rewrite.rules import Rule
from graftcc.rewrite.strategies import InSequence
from graftcc.testing.execution import Trial
from graftcc.testing.program import Program
from graftcc.testing.runners import Engine, run_engine

PROGRAMS = Path(__file__).parents[1] / "programs" / "optimizer"
CALLS = """
    static int odd(int), cells[8];
    static int even(int n) { return n ? odd(n - 1) : 1; }
    static int odd(int n) { return n ? even(n - 1) : 0; }
    int sum(int n) { int s = 0; for (int i = 0; i < n; i++) s += cells[i] / 3; return s; }
    int set(int n) { cells[n & 7] = even(n); return sum(n) + sum(4); }
    int main(void) { return set(5) + odd(3); }
"""


def test_the_order_of_asking_changes_no_result_and_no_count():
    results = []
    for seed in range(6):
        module, context = module_of(CALLS), Context()
        optimizer, symbols = opt.Optimizer(module, 2, context), list(module.functions)
        random.Random(seed).shuffle(symbols)
        texts = {symbol.name: format_graph(optimizer.function(symbol)) for symbol in symbols}
        results.append((texts, context.counts))
    assert results[0][1]["inline_calls"] > 3
    assert all(result == results[0] for result in results)


def test_every_step_leaves_the_functions_own_graph_valid():
    module, seen = module_of(CALLS), set()

    class Checker(Observer):
        def after(self, graph, step):
            assert module.functions[graph.symbol] is graph
            verify(graph)
            seen.add(step.name)

    opt.Optimizer(module, 2, Context(observer=Checker())).run()
    assert {"inline_calls", "unroll_loops", "fold_add"} <= seen <= set(opt.names())


def test_no_two_steps_share_a_name():
    names = [step.name for step in opt.strategy().steps()]
    assert len(names) == len(set(names))


def test_every_released_name_is_still_known():
    released = Path(__file__).with_name("released_names.txt").read_text().split()
    assert len(released) == 245
    assert set(released) <= set(opt.names())


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("expand_abs", "int abs(int); int f(int x) { return abs(x); }"),
        ("test_both_runs", "int g(void); int f(int x) { return x > 4 && x < 9 ? g() : 0; }"),
        ("join_narrow_fields", "int f(unsigned char *p) { return p[0] | p[1] << 8; }"),
        ("decide_cmp", "int g(void); int f(int x) { return x > 9 && g() && x > 3 ? g() : 0; }"),
    ],
)
def test_a_rule_that_a_pass_applies_can_be_switched_off(name, text):
    assert operations(text).total() != operations(text, without=[name]).total()


def test_a_graph_keeps_its_control_flow_until_an_edge_changes():
    module = module_of("int f(int x) { return x ? x + 0 : 2; }")
    [graph] = module.functions.values()
    flow = graph.analysis(ControlFlow)
    cond = next(node for node in graph.nodes() if node.op is ops.Cond)
    graph.set_operand(cond, 0, graph.constant(I32, 1))
    assert graph.analysis(ControlFlow) is flow
    opt.fold().run(graph, Context())
    assert graph.analysis(ControlFlow) == ControlFlow(graph) != flow


def test_verifying_finds_a_pass_that_does_not_keep_what_it_says():
    @optimization(keeps=[ControlFlow])
    def careless(graph):
        return opt.fold().run(graph, Context())

    [graph] = module_of("int f(int x) { return x * 0 ? x : 2; }").functions.values()
    with pytest.raises(InvalidGraphError, match="ControlFlow was not kept by careless"):
        Table([careless], InSequence(), {}).run(graph, Context(verify=True))


def test_static_functions_that_nothing_needs_are_dropped():
    module = optimized("""
        static int inlined(void) { return 1; }
        static int unused(int n) { return n ? unused(n - 1) - 1 : 0; }
        static int listed(void) { return 2; }
        int (*list[])(void) = {listed};
        int f(void) { return inlined(); }""")
    assert [symbol.name for symbol in module.functions] == ["listed", "f"]


@pytest.mark.parametrize(
    "text",
    [
        "int f(int a, int b) { if (a == b) return a; return a > b ? f(a - b, b) : f(a, b - a); }",
        "int g(int); void f(int x) { if (x) goto b; if (g(2)) return; a: goto b; b: goto a; }",
    ],
    ids=["both arms are tail calls", "an empty cycle with two entries"],
)
def test_it_ends_as_a_cycle_and_does_not_call_itself(text):
    [(symbol, graph)] = optimized(text).functions.items()
    assert ControlFlow(graph).cycle_heads
    assert all(node.attributes != (symbol,) for node in graph.nodes())


def test_a_users_rule_comes_before_ours():
    module, context = module_of("int f(int a) { return a * 8; }"), Context()
    own = rule("times_eight", Mul(x, 8), Sub(Shl(x, 4), Shl(x, 3)))
    opt.Optimizer(module, 2, context, [own]).run()
    assert context.counts["times_eight"] == 1
    assert "mul_power_of_two" not in context.counts


@pytest.mark.parametrize("name", ["aliasing", "branches", "calls", "counters", "idioms"])
@pytest.mark.parametrize("seed", range(3))
def test_any_steps_can_be_switched_off(name, seed):
    """The rules that clean up are among them, so passes meet graphs that are far from tidy."""
    generator = random.Random(f"{name}{seed}")
    steps = opt.strategy().steps()
    tidying = [step.name for step in steps if not isinstance(step, Rule) or step.action]
    without = generator.sample(tidying, 6) + generator.sample([step.name for step in steps], 40)
    flags = [word for each in without for word in ("--without", each)]
    settings = read_settings(["--verify", "--workers=1", *flags], level=2)
    with Program([str(PROGRAMS / f"{name}.c")], settings, Log()) as program:
        outcome = run_engine(program, Engine("native", "native", 2), Trial(timeout=60))
    assert outcome.stdout == (PROGRAMS / f"{name}.out").read_bytes(), outcome.message
