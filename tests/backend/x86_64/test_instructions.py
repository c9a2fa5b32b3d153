"""Every instruction computes what its operation declares, wherever its operands come from."""

import ctypes
import random

import pytest
from native import assembly, link, output_of
from operation_tables import PURE_OPERATIONS, Table, declare, declared_value, edge_values, instances

from graftcc.ir import Module, Signature, ops
from graftcc.ir.arithmetic import bits_to_float, float_to_bits
from graftcc.ir.builder import Builder
from graftcc.ir.modes import I32, I64, MEMORY


@pytest.mark.parametrize("op", PURE_OPERATIONS, ids=repr)
def test_edge_values(op, tmp_path):
    table = Table(op)
    text = assembly(table.module, level=0)
    baseline = "-Wa,-march=generic64"  # The assembler then refuses any later instruction.
    assert table.mistakes(output_of(text, tmp_path, baseline)) == []


def bits(value, mode):
    return float_to_bits(value, mode.bits) if mode.is_float else value


def operand(builder, form, mode, value, index):
    """`value`, which is also in word `index` of the function's argument."""
    if form == "constant":
        return builder.constant(mode, value)
    address = builder.node(ops.Add, I64, [builder.argument(0), builder.constant(I64, 8 * index)])
    if form == "dirty" and mode.is_integer and mode is not I64:
        return builder.node(ops.Trunc, mode, [builder.effect(ops.Load, I64, [address], False)])
    return builder.effect(ops.Load, mode, [address], form == "register")


def add_function(module, op, instance, row, forms, use):
    """A function that puts its result in word 0, and the mode of that result."""
    mode, modes, attributes = instance
    symbol = declare(module, f"f{len(module.functions)}", is_function=True, defined=True)
    builder = Builder(symbol, Signature((I64,), ()))
    operands = [operand(builder, *each) for each in zip(forms, modes, row, range(3), strict=False)]
    result = builder.node(op, mode, operands, *attributes)
    one, zero = builder.constant(I32, 1), builder.constant(I32, 0)
    if use == "extend" and mode.is_integer and mode is not I64:
        result = builder.node(ops.Zext, I64, [result])
    elif use == "select":
        result = builder.node(ops.Select, I32, [result, one, zero])
    elif use == "branch":
        taken, other = builder.new_block(), builder.new_block()
        builder.branch(result, taken, other)
        builder.enter(other)
        builder.effect(ops.Store, MEMORY, [builder.argument(0), zero], False)
        builder.leave([])
        builder.enter(taken)
        result = one
    address = operands[0].operands[1] if forms[0] == "load" else builder.argument(0)
    builder.effect(ops.Store, MEMORY, [address, result], False)
    builder.leave([])
    module.functions[symbol] = builder.finish()
    return symbol.name, result.mode


@pytest.mark.parametrize("op", PURE_OPERATIONS, ids=repr)
def test_operands_in_every_form(op, tmp_path):
    pick, module, cases = random.Random(op.name), Module("forms.c"), []
    every = list(instances(op))
    uses = ["store", "extend", *(["select", "branch"] if op.attributes else [])]
    for _ in range(60 + 10 * len(every)):
        mode, modes, attributes = instance = pick.choice(every)
        row = [pick.choice(edge_values(each)) for each in modes]
        if len(row) == 2 and pick.random() < 0.2:
            row[1] = row[0]
        expected = declared_value(op, mode, modes, attributes, row)
        if expected is not None:
            forms = [pick.choice(["constant", "load", "register", "dirty"]) for _ in modes]
            name, stored = add_function(module, op, instance, row, forms, pick.choice(uses))
            expected = expected if stored is mode else expected % 2**mode.bits
            cases.append((name, instance, row, forms, stored, expected))
    library = ctypes.CDLL(link(assembly(module, level=0), tmp_path / "forms.so", "-shared"))
    for name, instance, row, forms, stored, expected in cases:
        noise = [pick.getrandbits(64) << mode.bits for mode in instance[1]]
        values = [bits(v, m) % 2**m.bits for v, m in zip(row, instance[1], strict=True)]
        words = (ctypes.c_int64 * 3)(*map(int.__or__, noise, values))
        library[name](words)
        found = bits_to_float(words[0], stored.bits) if stored.is_float else stored.wrap(words[0])
        assert repr(found) == repr(expected), (instance, row, forms)


def test_multiplication_by_small_constants(tmp_path):
    factors = [*range(-10, 140), 2**31 - 1, 2**30 + 1, 9 << 27]
    kinds = {"int": I32, "long": I64}
    source = "".join(
        f"{kind} {kind}{index}({kind} x) {{ return x * {factor}; }}"
        for kind in kinds
        for index, factor in enumerate(factors)
    )
    library = ctypes.CDLL(link(assembly(source, level=0), tmp_path / "times.so", "-shared"))
    for kind, mode in kinds.items():
        for index, factor in enumerate(factors):
            function = library[f"{kind}{index}"]
            function.restype = ctypes.c_long
            assert mode.wrap(function(ctypes.c_long(-7654321))) == mode.wrap(-7654321 * factor)
