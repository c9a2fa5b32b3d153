"""What validation tells the solver that a graph computes is what the interpreter makes of it."""

from random import Random

import pytest
from operation_tables import PURE_OPERATIONS, edge_values, instances

from graftcc.driver.settings import Settings
from graftcc.engines.interp import UndefinedBehaviour, evaluate
from graftcc.ir import Graph, Module, Signature, Symbol, ops
from graftcc.ir.formats.text import read_module
from graftcc.ir.modes import CONTROL
from graftcc.prove.validation import Change, Limits
from graftcc.prove.validation.claims import Claims
from graftcc.prove.validation.effects import World
from graftcc.prove.validation.execution import Execution, Inlining
from graftcc.prove.validation.expressions import Pool
from graftcc.prove.validation.memory import Bytes
from graftcc.prove.validation.queries import Query
from graftcc.validation.history import record
from graftcc.validation.stage import bits_of

LIMITS = Limits(50_000_000, 600)


def encoded(graph):
    module = Module("test")
    module.functions[graph.symbol] = graph.copy()
    [history], _ = record(module, Settings(level=0))
    world = World(Change(graph, graph, history.assumptions), Pool(100_000))
    run = Execution(world, 4, Inlining())
    run.run(world.change.before)
    return run


def disagreement(graph, run, arguments):
    """That the encoding allows something else than the interpreter does, on these arguments."""
    pool, modes, (mode,) = run.pool, graph.signature.parameters, graph.signature.results
    given = [
        pool.same(pool.make("argument", m.bits, (), place), pool.number(bits_of(value, m), m.bits))
        for place, (m, value) in enumerate(zip(modes, arguments, strict=True))
    ]
    faults = pool.one_of(*(pool.all_of(fault, where) for (fault, _), where in run.hazards.items()))
    try:
        result = evaluate(graph, arguments).result
    except UndefinedBehaviour:
        return pool.all_of(*given, pool.deny(faults))
    if result != result:  # The machine chooses a NaN's other bits.
        return pool.false
    expected = pool.number(bits_of(result, mode), mode.bits)
    is_right = pool.all_of(Claims(run, run).within_bound(), pool.same(run.end.values[0], expected))
    return pool.all_of(*given, pool.one_of(faults, pool.deny(is_right)))


def assert_agrees(graph, arguments):
    run = encoded(graph)
    formula = disagreement(graph, run, arguments)
    assert Query(formula, Bytes(run.memory), is_exact=True).ask(LIMITS) == "no", arguments


@pytest.mark.parametrize("op", PURE_OPERATIONS, ids=lambda op: op.name)
def test_an_operation(op):
    random, choices = Random(op.name), list(instances(op))
    for _ in range(24 if op.attributes else 4):
        mode, modes, attributes = random.choice(choices)
        arguments = [random.choice(edge_values(each)) for each in modes]
        if op is ops.FloatToInt:  # Out of range, the machine chooses.
            arguments = [random.choice((0.5, -2.5, 1024.0))]
        graph = Graph(Symbol("f", is_function=True), Signature(tuple(modes), (mode,)))
        block = graph.add_block(ops.Block, [graph.start], (0,))
        operands = [
            graph.constant(each, arguments[place])
            if random.random() < 0.25
            else graph.add(ops.Argument, each, graph.start_block, [graph.start], (place,))
            for place, each in enumerate(modes)
        ]
        value = graph.add(op, mode, block, operands, attributes)
        jump = graph.add(ops.Return, CONTROL, block, [graph.start, value])
        graph.rewire(graph.end_block, [jump], (0,))
        assert_agrees(graph, arguments)


MEMORY_AND_CONTROL = """graftcc-ir 1
function f(%p: i64, %q: i64, %x: i64, %n: i32) -> i64
entry:
  %wide = Store %start, %p, %x
  Jmp -> loop
loop:
  %m = Phi %wide, %narrow
  %i = Phi.i32 0, %next
  %half = Trunc.i16 %i
  %narrow = Store %m, %q, %half
  %next = Add.i32 %i, 1
  %more = Cmp [LESS] %next, %n
  Cond %more -> true loop, false done
done:
  %read = Load.i64 %narrow, %p
  Switch [0:1, 2..3:2] %i -> default other, 1 first, 2 later
first:
  Return %read, %read
later:
  %less = Sub.i64 %read, %q
  Return %read, %less
other:
  %not = Not.i64 %read
  Return %read, %not
"""


def test_overlapping_accesses_in_a_loop():
    [graph] = read_module(MEMORY_AND_CONTROL, "test.ir").functions.values()
    random = Random(1)
    for _ in range(12):
        offset, rounds = random.randrange(-3, 10), random.randrange(-1, 6)
        assert_agrees(graph, [8192, 8192 + offset, random.getrandbits(63), rounds])
