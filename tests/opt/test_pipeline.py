"""What the driver, blame and users' rules count on."""

import random
from pathlib import Path

import pytest
from c_front import module_of

from graftcc import opt
from graftcc.driver.reading import read_settings
from graftcc.ir.formats.text import format_graph
from graftcc.ir.verify import verify
from graftcc.log import Log
from graftcc.rewrite import Context, Observer
from graftcc.rewrite.language import Mul, Shl, Sub, rule, x
from graftcc.rewrite.rules import Rule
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


def test_a_users_rule_comes_before_ours():
    module, context = module_of("int f(int a) { return a * 8; }"), Context()
    own = rule("times_eight", Mul(x, 8), Sub(Shl(x, 4), Shl(x, 3)))
    opt.Optimizer(module, 2, context, [own]).run()
    assert context.counts["times_eight"] == 1
    assert "mul_power_of_two" not in context.counts


@pytest.mark.parametrize("name", ["aliasing", "branches", "calls", "counters"])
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
