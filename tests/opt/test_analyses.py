"""The prover takes known bits, ranges and counters on trust. Here they meet values."""

import random

import pytest
from c_front import module_of

from graftcc import opt
from graftcc.ir import Signature, Symbol, ops
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.analysis.facts import Facts
from graftcc.ir.analysis.induction import Induction
from graftcc.ir.builder import Builder
from graftcc.ir.modes import I8, I16
from graftcc.ir.relations import EQUAL, NOT_EQUAL, UNSIGNED
from graftcc.rewrite import Context

BINARY = (ops.Add, ops.Sub, ops.Mul, ops.And, ops.Or, ops.Eor, ops.Shl, ops.Shr, ops.Shrs)
BINARY += (ops.And, ops.Div, ops.Mod, ops.UDiv, ops.UMod)
RELATIONS = [*range(1, 7), *(UNSIGNED | r for r in range(1, 7) if r not in (EQUAL, NOT_EQUAL))]


def value_of(op, mode, operands, values, **attributes):
    """What the operation's declaration gives; None where it traps."""
    known = {name: values[operand] for name, operand in zip(op.operands, operands, strict=True)}
    known.update(attributes, width=operands[0].mode.bits, result_width=mode.bits)
    if op.traps is not None and op.traps.evaluate(known):
        return None
    return op.value(mode).evaluate(known)


def random_values(generator):
    """Random nodes over two arguments, each with the value that it has in one run."""
    builder = Builder(Symbol("f"), Signature((I8, I8), ()))
    values = {builder.argument(position): generator.randint(-128, 127) for position in range(2)}
    for _ in range(30):
        a = generator.choice(list(values)[-6:])
        number = generator.choice([0, 1, 2, 3, 7, 15, 100, 127, -1, -4, -128])
        constant = builder.constant(a.mode, number)
        b = generator.choice([constant, generator.choice([n for n in values if n.mode is a.mode])])
        values[constant] = number
        op, mode, operands = generator.choice(BINARY), a.mode, [a, b]
        if generator.random() < 0.2:
            conversions = [(ops.Sext, I16), (ops.Zext, I16)] if a.mode is I8 else [(ops.Trunc, I8)]
            (op, mode), operands = generator.choice(conversions), [a]
        if (value := value_of(op, mode, operands, values)) is not None:
            values[builder.node(op, mode, operands)] = value
    return values


@pytest.mark.parametrize("seed", range(4))
def test_no_value_has_a_bit_that_was_ruled_out(seed):
    generator, informative = random.Random(seed), 0
    for _ in range(150):
        for node, value in random_values(generator).items():
            bits = Facts().bits(node)
            assert node.mode.wrap(bits) == bits
            assert value & ~bits == 0, node
            informative += bits != -1 and node.op is not ops.Const
    assert informative > 500


@pytest.mark.parametrize("seed", range(4))
def test_true_assumptions_lead_to_true_conclusions(seed):
    generator, decided = random.Random(seed), 0
    for _ in range(60):
        values, facts = random_values(generator), Facts()
        nodes = [node for node in values if node.mode is I8]
        for _ in range(30):
            a, b, relation = *generator.choices(nodes, k=2), generator.choice(RELATIONS)
            holds = bool(value_of(ops.Cmp, I8, [a, b], values, relation=relation))
            verdict = facts.decide(a, b, relation)
            assert verdict in (None, holds)
            decided += verdict is not None
            if holds:
                facts.assume(a, b, relation)
        for node, value in values.items():
            low, high = facts.range(node)
            assert low <= value <= high, node
    assert decided > 300


@pytest.mark.parametrize(
    ("loop", "strides", "trips"),
    [
        ("for (int i = 0; i < 5; i++) g(i);", [1], [6]),
        ("int i = 9; do g(i); while ((i -= 2) > 0);", [-2], [5]),
        ("for (int i = 0, j = 0; 3 > i; i++, j += n) g(j);", [0, 1], [4]),
        ("for (int i = 0; i != 9; i++) if (g(i) || i == 2) break;", [1], [3, 10]),
        ("for (int i = 0; i < n; i++) if (g(i) && i == 2) break;", [1], [None]),
        ("for (int i = 0; i != 9; i += 2) g(i);", [2], [None]),
        ("for (int i = 1; i < 9; i += i) g(i);", [], []),
    ],
)
def test_counters_and_the_iteration_in_which_each_test_fails(loop, strides, trips):
    module = module_of(f"int g(int); void f(int n) {{ {loop} }}")
    [graph] = module.functions.values()
    opt.single_pass("simplify", module).run(graph, Context())
    flow = ControlFlow(graph)
    induction = Induction(flow, *flow.loops)
    assert sorted(counter.stride for counter in induction.counters.values()) == strides
    assert [test.trips(16) for test in induction.tests] == trips
