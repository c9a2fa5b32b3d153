"""On the machines that run under QEMU, instructions compute what their operations declare."""

import random
import subprocess

import pytest
from commandline import FOREIGN_TARGETS
from emulated import linked
from native import assembly
from operation_tables import PURE_OPERATIONS, Table, declare, declared_value, edge_values, instances

from graftcc.driver import machines
from graftcc.ir import Data, Module, Signature, ops
from graftcc.ir.arithmetic import float_to_bits
from graftcc.ir.builder import Builder, Variable
from graftcc.ir.modes import FLOATS, I32, I64, INTEGERS, MEMORY

pytestmark = pytest.mark.parametrize("target", FOREIGN_TARGETS)


def output(module, folder):
    program = linked(module.target, assembly(module, level=0), folder / "program")
    command = [*machines.emulator(module.target), program]
    return subprocess.run(command, capture_output=True, check=True, timeout=60).stdout


def test_edge_values(target, tmp_path):
    """One program for all: the tables' functions are called in turn."""
    tables, module = [Table(op, target) for op in PURE_OPERATIONS], Module("tables.c", target)
    main = declare(module, "main", is_function=True, defined=True)
    builder = Builder(main, Signature((), (I32,)))
    for number, table in enumerate(tables):
        for symbol in (*table.module.functions, *table.module.data):
            symbol.name += f"_{number}"
        module.functions |= table.module.functions
        module.data |= table.module.data
        builder.call(builder.address(table.module.symbols["main"]), [], Signature((), (I32,)))
    builder.leave([builder.constant(I32, 0)])
    module.functions[main] = builder.finish()
    rest = output(module, tmp_path)
    for table in tables:
        assert table.mistakes(rest[: 8 * len(table.cases)]) == []
        rest = rest[8 * len(table.cases) :]


#: The operations that machines fuse with others come up more often.
FUSED = [
    ops.Add,
    ops.Sub,
    ops.And,
    ops.Or,
    ops.Shl,
    ops.Shr,
    ops.Shrs,
    ops.Mul,
    ops.Select,
    ops.Cmp,
]
CHOICES = {mode: {} for mode in (*INTEGERS, *FLOATS)}
for _op in PURE_OPERATIONS:
    for _instance in instances(_op):
        CHOICES[_instance[0]].setdefault(_op, []).append(_instance)


class Expressions:
    """A program that writes the values of random trees of operations, and what those must be."""

    def __init__(self, target, seed, count):
        self.pick, self.module = random.Random(seed), Module("trees.c", target)
        self.inputs, self.expected = bytearray(), []
        self.table = declare(self.module, "table", defined=True)
        self.table.alignment = 8
        main = declare(self.module, "main", is_function=True, defined=True)
        builder = self.builder = Builder(main, Signature((), (I32,)))
        self.inputs += bytes(8 * count)
        for index in range(count):
            self.recent = []
            node, value = self.tree(self.pick.choice([*CHOICES, I32, I64]), 3)
            self.expected.append((node.mode, self.bits(value, node.mode)))
            builder.effect(ops.Store, MEMORY, [self.address(8 * index), node], False)
        write = builder.address(declare(self.module, "write", is_function=True))
        arguments = [builder.constant(I32, 1), self.address(0), builder.constant(I64, 8 * count)]
        builder.call(write, arguments, Signature((I32, I64, I64), (I64,)))
        builder.leave([builder.constant(I32, 0)])
        self.module.functions[main] = builder.finish()
        self.module.data[self.table] = Data(self.table, len(self.inputs), bytes(self.inputs))

    @staticmethod
    def bits(value, mode):
        return (float_to_bits(value, mode.bits) if mode.is_float else value) & mode.mask

    def address(self, offset):
        operands = [self.builder.address(self.table), self.builder.constant(I64, offset)]
        return self.builder.node(ops.Add, I64, operands)

    def number(self, mode):
        pick = self.pick
        if mode.is_float or pick.random() < 0.3:
            return pick.choice(edge_values(mode))
        ones, places = (1 << pick.randrange(mode.bits)) - 1, pick.randrange(mode.bits)
        shaped = (0, 1, places, places % 5, ones, ones + 2, ones << places, ~(ones << places))
        return mode.wrap(pick.choice((*shaped, pick.getrandbits(64), -pick.getrandbits(12))))

    def leaf(self, mode, value):
        """A constant, a load, or the low part of a register that holds other bits too."""
        form = self.pick.choice(("constant", "constant", "load", "dirty"))
        if form == "constant":
            return self.builder.constant(mode, value)
        address, noise = self.address(len(self.inputs)), self.pick.getrandbits(64) & ~mode.mask
        self.inputs += (noise | self.bits(value, mode)).to_bytes(8, "little")
        if form == "load" or mode.is_float or mode is I64:
            return self.builder.effect(ops.Load, mode, [address], False)
        whole = self.builder.effect(ops.Load, I64, [address], False)
        return self.builder.node(ops.Trunc, mode, [whole])

    def by_branch(self, mode, condition, *choices):
        builder, chosen = self.builder, Variable(mode)
        *arms, done = (builder.new_block() for _ in range(3))
        builder.branch(condition, *arms)
        for arm, choice in zip(arms, choices, strict=True):
            builder.enter(arm)
            builder.write(chosen, choice)
            builder.jump(done)
        builder.enter(done)
        return builder.read(chosen)

    def tree(self, mode, depth, first=None):
        pick, choices = self.pick, CHOICES[mode]
        if pick.random() < 0.1 and (alike := [e for e in self.recent if e[0].mode is mode]):
            return pick.choice(alike)
        while depth:
            op = first or pick.choice([*choices, *(each for each in FUSED * 2 if each in choices)])
            _, modes, attributes = pick.choice(choices[op])
            depths = [depth - 1, *(pick.randrange(depth) for _ in modes[1:])]
            firsts = [None] * len(modes)
            if op is ops.Select:
                depths[0], firsts[0] = 2, pick.choice((ops.Cmp, ops.Cmp, ops.FCmp, ops.And))
            nodes, row = zip(*map(self.tree, modes, depths, firsts), strict=True)
            value = declared_value(op, mode, modes, attributes, row, self.module.target)
            if value is None or value != value:  # It traps, or its bits are the machine's choice.
                continue
            if op is ops.Select and pick.random() < 0.5:
                self.recent.append((self.by_branch(mode, *nodes), value))
            else:
                self.recent.append((self.builder.node(op, mode, list(nodes), *attributes), value))
            return self.recent[-1]
        value = self.number(mode)
        return self.leaf(mode, value), value

    def mistakes(self, output):
        words = [int.from_bytes(output[at : at + 8], "little") for at in range(0, len(output), 8)]
        pairs = enumerate(zip(words, self.expected, strict=True))
        return [(at, word, bits) for at, (word, (mode, bits)) in pairs if word & mode.mask != bits]


def test_random_expressions(target, tmp_path):
    expressions = Expressions(target, seed=1, count=400)
    assert expressions.mistakes(output(expressions.module, tmp_path)) == []
