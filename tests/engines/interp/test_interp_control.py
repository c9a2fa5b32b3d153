"""Any control-flow graph runs as a plain walk over its blocks would."""

import random

import pytest

from graftcc.engines import interp
from graftcc.ir import Location, Signature, Symbol, ops
from graftcc.ir.builder import Builder, Variable
from graftcc.ir.modes import CONTROL, I32, MEMORY


def maze(successors):
    """Each block mixes its number into a state, whose upper bits pick the way on."""
    builder = Builder(Symbol("maze"), Signature((I32,), (I32,)), Location("maze.c", 1))
    state = Variable(I32)
    builder.write(state, builder.argument(0))
    blocks = [builder.new_block() for _ in successors]
    builder.jump(blocks[0])

    def apply(op, value, constant):
        return builder.node(op, I32, [value, builder.constant(I32, constant)])

    for number, targets in enumerate(successors):
        builder.enter(blocks[number])
        mixed = apply(ops.Add, apply(ops.Mul, builder.read(state), 69069), 2 * number + 1)
        builder.write(state, mixed)
        way = apply(ops.UMod, apply(ops.Shr, mixed, 16), len(targets) or 1)
        if not targets:
            builder.leave([mixed])
        elif len(targets) == 1:
            builder.jump(blocks[targets[0]])
        elif len(targets) == 2:
            builder.branch(way, blocks[targets[1]], blocks[targets[0]])
        else:
            cases = [(index, index, blocks[target]) for index, target in enumerate(targets)]
            builder.switch(way, cases[1:], blocks[targets[0]])
    return builder.finish()


def walk(successors, state):
    number = 0
    for _ in range(5000):
        state = (state * 69069 + 2 * number + 1) % 2**32
        if not successors[number]:
            return I32.wrap(state)
        number = successors[number][(state >> 16) % len(successors[number])]
    return None


def count_agreements(successors, seeds):
    graph, count = maze(successors), 0
    for seed in seeds:
        if (expected := walk(successors, seed)) is not None:
            assert interp.evaluate(graph, [seed], max_steps=200_000).result == expected, successors
            count += 1
    return count


def test_random_graphs_irreducible_ones_among_them():
    generator, count = random.Random(2), 0
    for _ in range(200):
        size = generator.choice([3, 6, 12, 40])
        successors = [
            [
                generator.randrange(0 if generator.random() < 0.3 else number + 1, size + 1)
                for _ in range(generator.choice([1, 2, 2, 2, 5]))
            ]
            for number in range(size)
        ]
        count += count_agreements([*successors, []], range(3))
    assert count > 400


@pytest.mark.parametrize(
    "successors",
    [
        [[n + 1] for n in range(40)] + [[41 + n] * 20 + [39 - n] for n in range(40)] + [[]],
        [[n + 1] * 50 + [120] for n in range(120)] + [[]],
        [[n + 1, 300] for n in range(300)] + [[]],
        [list(range(1, 500))] + [[n + 1] for n in range(1, 500)] + [[]],
    ],
    ids=["nested loops", "nested switches", "else-if chain", "cases that fall through"],
)
def test_nesting_deeper_than_python_allows(successors):
    assert count_agreements(successors, range(4)) > 0


def test_an_endless_loop_meets_the_step_limit():
    with pytest.raises(interp.LimitExceeded, match="step limit of 1,000") as raised:
        interp.evaluate(maze([[1], [0]]), [0], max_steps=1000)
    assert raised.value.location == Location("maze.c", 1)


def test_bad_predecessors_and_unreachable_blocks_are_passed_over():
    graph = maze([[1, 2], [3], [3], []])
    cond = next(node for node in graph.nodes() if node.op is ops.Cond)
    taken, dropped = sorted(cond.users, key=lambda block: block.attributes, reverse=True)
    graph.rewire(dropped, [graph.leaf(ops.Bad, CONTROL)])
    graph.rewire(cond, [], (), ops.Jmp)
    graph.rewire(taken, [cond], (0,))
    assert interp.evaluate(graph, [5]).result == walk([[1], [3], [3], []], 5)


def test_a_contest_graph_has_sparse_memory_and_32_bit_addresses():
    builder = Builder(Symbol("f"), Signature((I32,), (I32,)))
    symbol = builder.graph.leaf(ops.SymConst, I32, Symbol("x"))
    unknown = builder.effect(ops.Load, I32, [builder.constant(I32, 64)], False)
    given = builder.effect(ops.Load, I32, [builder.argument(0)], False)
    store = builder.effect(ops.Store, MEMORY, [symbol, given], False)
    builder.write(builder.memory, builder.node(ops.Sync, MEMORY, [store, unknown]))
    builder.leave([unknown])
    graph, memory = builder.finish(), {2**32 - 2: 1, 2**32 - 1: 2, 0: 3, 1: 4}
    outcome = interp.evaluate(graph, [-2], memory)
    start = interp.symbol_address("x")
    assert outcome.memory == {**memory, start: 1, start + 1: 2, start + 2: 3, start + 3: 4}
    assert outcome.result == interp.evaluate(graph, [8]).result != 0
