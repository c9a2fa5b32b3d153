"""A program that applies operations to edge values, and what their declarations say it prints."""

import math
from itertools import product

from graftcc.ir import Data, Location, Module, Signature, Symbol, ops, relations
from graftcc.ir.arithmetic import bits_to_float, float_to_bits, round_float
from graftcc.ir.builder import Builder, Variable
from graftcc.ir.modes import I32, I64, MEMORY, Mode, Sort
from graftcc.ir.operation import Op
from graftcc.ir.targets import DEFAULT_TARGET

PURE_OPERATIONS = [op for op in vars(ops).values() if isinstance(op, Op) and op.is_pure]


def edge_values(mode):
    if mode.is_float:
        sizes = [0.0, 0.1, 1.0, 2.5, 2.0**31 - 0.5, 2.0**31, 2.0**31 + 0.5, 2.0**63, 1e-45, 3e38]
        sizes += [5e-324, 1.7e308, math.inf]
        return [round_float(sign * x, mode.bits) for x in sizes for sign in (1, -1)] + [math.nan]
    half, bits = 1 << mode.bits - 1, mode.bits
    values = [0, 1, 2, 7, -1, -2, -7, bits - 1, bits, bits + 1, half - 1, -half, 1 - half]
    return [mode.wrap(value) for value in (*values, 0x0123456789ABCDEF, 2**62 + 2**38 + 1)]


def instances(op):
    """Each well-formed (result mode, operand modes, attributes) of an operation."""
    every = [op.result, *op.operands.values()]
    sorts = list(dict.fromkeys(sort for sort in every if isinstance(sort, Sort)))
    for choice in product(*(sort.modes for sort in sorts)):
        chosen = dict(zip(sorts, choice, strict=True))
        mode, *modes = [sort if isinstance(sort, Mode) else chosen[sort] for sort in every]
        widths = {"width": modes[op.width_operand].bits, "result_width": mode.bits}
        if op.requires is None or op.requires.evaluate(widths):
            for attributes in product(range(16), repeat=len(op.attributes)):
                yield mode, modes, attributes


def declared_value(op, mode, modes, attributes, operands, target=DEFAULT_TARGET):
    """What the operation gives, by `Term.evaluate`; None if it traps."""
    names = {"width": modes[op.width_operand].bits, "result_width": mode.bits}
    names |= dict(zip((*op.attributes, *op.operands), (*attributes, *operands), strict=True))
    if op.traps is not None and op.traps.evaluate(names):
        return None
    return op.value(mode, target.choice(op)).evaluate(names)


def _encode(value, mode):
    bits = float_to_bits(value, mode.bits) if mode.is_float else value
    return (bits & (1 << mode.bits) - 1).to_bytes(8, "little")


def _decode(word, mode):
    bits = int.from_bytes(word[: mode.size], "little", signed=True)
    return bits_to_float(bits, mode.bits) if mode.is_float else bits


def declare(module, name, **properties):
    return module.symbols.setdefault(name, Symbol(name, **properties))


class Table:
    """`module` writes eight bytes for each of the `cases`."""

    def __init__(self, op, target=DEFAULT_TARGET):
        self.module = Module("table.c", target)
        self.cases = []
        main = declare(self.module, "main", is_function=True, defined=True)
        builder = Builder(main, Signature((), (I32,)), Location("table.c", 1))
        for mode, modes, attributes in instances(op):
            # The first operand of a Select only matters as zero or not.
            columns = [edge_values(each) for each in modes]
            columns[:-2] = [[0, 1, -(2**31)]] * (len(modes) - 2)
            rows = [
                (r, declared_value(op, mode, modes, attributes, r, target))
                for r in product(*columns)
            ]
            rows = [(row, value) for row, value in rows if value is not None]
            self.cases += [((op, modes, attributes, row), mode, value) for row, value in rows]
            self._apply(builder, op, mode, modes, attributes, [row for row, _ in rows])
        builder.leave([builder.constant(I32, 0)])
        self.module.functions[main] = builder.finish()

    def _apply(self, builder, op, mode, modes, attributes, rows):
        """Loop over the rows, put each result in the place of a row number, and write them all."""
        content = b"".join(b"".join(map(_encode, row, modes)) for row in rows)
        symbol = declare(self.module, f"t{len(self.cases)}", linkage="internal", defined=True)
        symbol.alignment = 8
        self.module.data[symbol] = Data(symbol, len(content), content)

        def at(index, stride, offset=0):
            scaled = builder.node(ops.Mul, I64, [index, builder.constant(I64, stride)])
            start = builder.node(ops.Add, I64, [builder.address(symbol), scaled])
            return builder.node(ops.Add, I64, [start, builder.constant(I64, offset)])

        counter, body, done = Variable(I64), builder.new_block(), builder.new_block()
        builder.write(counter, builder.constant(I64, 0))
        builder.jump(body)
        builder.enter(body)
        index = builder.read(counter)
        operands = [
            builder.effect(ops.Load, each, [at(index, 8 * len(modes), 8 * column)], False)
            for column, each in enumerate(modes)
        ]
        result = builder.node(op, mode, operands, *attributes)
        builder.effect(ops.Store, MEMORY, [at(index, 8), result], False)
        following = builder.node(ops.Add, I64, [index, builder.constant(I64, 1)])
        builder.write(counter, following)
        count = builder.constant(I64, len(rows))
        builder.branch(builder.node(ops.Cmp, I32, [following, count], relations.LESS), body, done)
        builder.enter(done)
        write = builder.address(declare(self.module, "write", is_function=True))
        size = builder.constant(I64, 8 * len(rows))
        arguments = [builder.constant(I32, 1), builder.address(symbol), size]
        builder.call(write, arguments, Signature((I32, I64, I64), (I64,)))

    def mistakes(self, output):
        """The first cases whose result is not the declared one. One NaN is as good as another."""
        assert len(output) == 8 * len(self.cases) > 0
        results = [
            (case, _decode(output[8 * index : 8 * index + 8], mode), expected)
            for index, (case, mode, expected) in enumerate(self.cases)
        ]
        return [each for each in results if repr(each[1]) != repr(each[2])][:5]
