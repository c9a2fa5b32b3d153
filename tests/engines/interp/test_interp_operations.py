"""The interpreter's arithmetic is the declared one, whatever it infers about intervals."""

import random

import pytest
from operation_tables import PURE_OPERATIONS, Table, declared_value, edge_values, instances

from graftcc.engines import interp
from graftcc.ir import Signature, Symbol
from graftcc.ir.builder import Builder
from graftcc.ir.modes import FLOATS, INTEGERS


@pytest.mark.parametrize("op", PURE_OPERATIONS, ids=repr)
def test_edge_values(op, capfdbinary):
    table = Table(op)
    assert interp.run([table.module], ["table"]) == 0
    assert table.mistakes(capfdbinary.readouterr().out) == []


def test_random_expressions_with_constants():
    choose = random.Random(1).choice
    forms = {op: list(instances(op)) for op in PURE_OPERATIONS}
    modes = (*INTEGERS, *FLOATS)
    for _ in range(300):
        builder = Builder(Symbol("f"), Signature(modes, ()))
        arguments = [choose(edge_values(mode)) for mode in modes]
        pools = {mode: [(builder.argument(i), arguments[i])] for i, mode in enumerate(modes)}
        made = []
        for _ in range(60):
            op = choose(PURE_OPERATIONS)
            mode, operand_modes, attributes = choose(forms[op])
            operands = []
            for each in operand_modes:
                constant = choose(edge_values(each))
                fixed = (builder.constant(each, constant), constant)
                operands.append(choose([fixed, *pools[each][-2:]]))
            nodes, values = zip(*operands, strict=True)
            value = declared_value(op, mode, operand_modes, attributes, values)
            if value is not None and value == value:
                made.append((builder.node(op, mode, list(nodes), *attributes), value))
                pools[mode].append(made[-1])
        builder.leave([node for node, _ in made])
        results = interp.evaluate(builder.finish(), arguments).result
        for (node, value), result in zip(made, results, strict=True):
            assert repr(result) == repr(value), node
