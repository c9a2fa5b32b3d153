"""Checks the prover from outside: a rule that passes must not change what the interpreter gives.

Nothing here reads a rule's normal form. Graphs are made from the pattern as it was written, the
real matcher rewrites them, and results are compared by their bits. For a long run:

    PYTHONPATH=tests/support python tests/prove/test_random_rules.py --count 20000 [--seed N]
"""

import argparse
import math
import re
import sys
import tempfile
from collections import Counter
from contextlib import suppress
from pathlib import Path
from random import Random

from odd_rules import odd_rule

from graftcc.engines.interp import UndefinedBehaviour, evaluate
from graftcc.ir import Mode, Signature, Symbol, ops, relations
from graftcc.ir.arithmetic import QUIET_NAN, as_float, bits_to_float, float_to_bits
from graftcc.ir.builder import Builder, Variable
from graftcc.ir.modes import I32, I64, MEMORY
from graftcc.ir.operation import Shape
from graftcc.ir.verify import verify
from graftcc.prove import EFFORT, prove
from graftcc.rewrite import Context, RuleError, load_rules, patterns
from graftcc.rewrite.strategies import OnAllMatches

ROWS, ATTEMPTS, GRAPHS = 12, 60, 6
#: The bytes of a row: the result, whether it is open to the machine, and the variables.
TABLE, STRIDE, RESULT, OPEN, COLUMNS = 1 << 29, 128, 0, 8, 16
#: The interpreter places a symbol by its name, so the first two share an address.
SYMBOLS = [Symbol("one"), Symbol("one"), Symbol("other")]
ARITHMETIC = (ops.FAdd, ops.FSub, ops.FMul, ops.FDiv, ops.FSqrt, ops.FConv)


class MisfitError(Exception):
    """The modes that were picked at random do not go together."""


def draw(random, mode, named):
    """Mostly a number that the rule names, one beside it, or one at an edge."""
    way = random.random()
    if mode.is_integer:
        edges = [0, 0, 1, -1, 2, mode.half, mode.half - 1, random.getrandbits(64)]
        step = random.choice([0, 0, 0, 0, 1, -1])
        return mode.wrap(int(random.choice(named)) + step if way < 0.5 else random.choice(edges))
    if way < 0.3:
        quiet = QUIET_NAN[mode.bits]
        bits = random.choice([quiet, quiet + 42, (quiet & quiet - 1) + 1])
        return bits_to_float(bits | random.getrandbits(1) * mode.half, mode.bits)
    size = random.choice([0.0, 0.0, 1.0, 0.1, 3e38, math.inf, random.choice(named)])
    return as_float(size * random.choice([1, -1]), mode.bits)


class Subject:
    """A function that computes something like the pattern for each row of a table."""

    def __init__(self, pattern, random, named):
        self.random, self.named = random, named
        self.bound, self.columns = {}, []
        build = self.build = Builder(Symbol("f"), Signature((I64, I64), ()))
        counter, body, done = Variable(I64), build.new_block(), build.new_block()
        build.write(counter, build.argument(0))
        end = build.argument(1)
        build.jump(body)
        build.enter(body)
        self.row = build.read(counter)
        self.root = self._node(pattern, self._pick(self._modes(pattern)))
        if self.root.mode.bits:
            self._store(RESULT, self.root)
        build.write(counter, build.node(ops.Add, I64, [self.row, build.constant(I64, STRIDE)]))
        build.branch(self._compare(ops.Cmp, build.read(counter), end, relations.LESS), body, done)
        build.enter(done)
        build.leave([])
        self.graph = build.finish()

    def _pick(self, modes):
        if not modes:
            raise MisfitError
        return self.random.choice(modes)

    def _modes(self, pattern):
        if isinstance(pattern, patterns.Named):
            return self._modes(pattern.pattern)
        if not isinstance(pattern, Shape):
            known = self.bound.get(id(pattern))
            return [known.mode] if hasattr(known, "mode") else ops.VALUE.modes
        result = pattern.mode or pattern.op.result
        return [result] if isinstance(result, Mode) else result.modes

    def _compare(self, op, a, b, relation):
        return self.build.node(op, I32, [a, b], relation)

    def _at(self, offset):
        return self.build.node(ops.Add, I64, [self.row, self.build.constant(I64, offset)])

    def _store(self, offset, value):
        self.build.effect(ops.Store, MEMORY, [self._at(offset), value], False)

    def _constant(self, wanted, mode):
        """What is written in the pattern, if that is a number; and now and then a near miss."""
        value = draw(self.random, mode, self.named)
        if isinstance(wanted, int | float) and self.random.random() < 0.9:
            with suppress(ValueError):
                value = as_float(wanted, mode.bits) if mode.is_float else mode.wrap(int(wanted))
            value = -value if mode.is_float and self.random.random() < 0.3 else value
        return self.build.graph.constant(mode, value)

    def _node(self, pattern, mode):
        if mode not in self._modes(pattern):
            raise MisfitError
        if isinstance(pattern, patterns.Named):
            return self._node(pattern.pattern, mode)
        if isinstance(pattern, Shape):
            return self._operation(pattern, mode)
        if not isinstance(pattern, patterns.Variable):
            return self._constant(pattern, mode)
        if id(pattern) not in self.bound or self.random.random() < 0.05:
            if pattern.role == "constant" or self.random.random() < 0.1:
                self.bound[id(pattern)] = self._constant(None, mode)
            else:
                address = self._at(COLUMNS + 8 * len(self.columns))
                self.bound[id(pattern)] = self.build.effect(ops.Load, mode, [address], False)
                self.columns.append(mode)
        return self.bound[id(pattern)]

    def _attribute(self, name, wanted):
        if isinstance(wanted, int) and self.random.random() < 0.9:
            return wanted
        return self.random.choice({"relation": range(16), "symbol": SYMBOLS}.get(name, (0, 1)))

    def _operation(self, shape, mode):
        op, build = shape.op, self.build
        if op is ops.Const:
            return self._constant(shape.operands[0], mode)
        chosen, operands = {op.result: mode}, []
        for sort, operand in zip(op.operands.values(), shape.operands, strict=False):
            if sort is not MEMORY:
                fitting = [sort] if isinstance(sort, Mode) else sort.modes
                if sort not in chosen:
                    chosen[sort] = self._pick([m for m in fitting if m in self._modes(operand)])
                operands.append(self._node(operand, chosen[sort]))
        if op.requires is not None:
            widths = {"width": operands[0].mode.bits, "result_width": mode.bits}
            if not op.requires.evaluate(widths):
                raise MisfitError
        given = dict(zip(op.attributes, shape.operands[len(op.operands) :], strict=False))
        attributes = [self._attribute(name, given.get(name)) for name in op.attributes]
        if op is ops.Cond:
            return self._branch(*operands)
        if op.is_leaf:
            return build.graph.leaf(op, mode, *attributes)
        if op in (ops.FAdd, ops.FMul):
            # Either of two NaNs may come out, as the operands may be exchanged at any time.
            a, b = (self._compare(ops.FCmp, each, each, relations.UNORDERED) for each in operands)
            before = build.effect(ops.Load, I32, [self._at(OPEN)], False)
            self._store(OPEN, build.node(ops.Or, I32, [before, build.node(ops.And, I32, [a, b])]))
        return (build.effect if op.is_effect else build.node)(op, mode, operands, *attributes)

    def _branch(self, condition):
        build = self.build
        taken, after = build.new_block(), build.new_block()
        build.branch(condition, taken, after)
        build.enter(taken)
        self._store(RESULT, build.constant(I32, 1))
        build.jump(after)
        build.enter(after)
        return next(user for user in condition.users if user.op is ops.Cond)

    def table(self):
        content = bytearray(ROWS * STRIDE)
        for row in range(0, len(content), STRIDE):
            for place, mode in zip(
                range(row + COLUMNS, len(content), 8), self.columns, strict=False
            ):
                value = draw(self.random, mode, self.named)
                bits = float_to_bits(value, mode.bits) if mode.is_float else value
                content[place : place + 8] = (bits % 2**64).to_bytes(8, "little")
        return dict(enumerate(content, TABLE))


def observed(graph, table, rows, new_nan):
    """The memory after some rows. In the mode `new_nan`, one quiet NaN is as good as another."""
    memory = evaluate(
        graph, [TABLE + STRIDE * each for each in (rows.start, rows.stop)], table
    ).memory
    for row in (TABLE + STRIDE * each for each in rows):
        result = int.from_bytes(bytes(memory[row + at] for at in range(8)), "little")
        if memory[row + OPEN] or (new_nan and ~result & QUIET_NAN[new_nan.bits] == 0):
            memory.update(dict.fromkeys(range(row, row + 8), "any NaN"))
    if any(memory[TABLE + STRIDE * each + OPEN] for each in rows):
        memory = {at: byte for at, byte in memory.items() if at in table}
    volatile = [node.attribute("volatile") for node in graph.nodes() if node.op.is_effect]
    return memory, sum(volatile)


def is_unchanged(before, after, table, new_nan, rows=range(ROWS)):
    try:
        expected = observed(before, table, rows, new_nan)
    except UndefinedBehaviour:  # Only the rows that do not trap count.
        singly = (range(row, row + 1) for row in rows if len(rows) > 1)
        return all(is_unchanged(before, after, table, new_nan, each) for each in singly)
    return observed(after, table, rows, new_nan) == expected


def rewrites(rule, text, random):
    """For each of some graphs that the rule fires on, whether that leaves its results unchanged."""
    hints = [int(each) for each in re.findall(r"\d+", text.rpartition("#")[2])]
    named = hints or [float(each) for each in re.findall(r"(?<!\w)-?\d+\.?\d*", text)] or [0]
    strategy, fired = OnAllMatches([rule]), 0
    for _ in range(ATTEMPTS * (20 if hints else 1)):
        with suppress(MisfitError):
            subject = Subject(random.choice(rule.alternatives), random, named)
            graph, root = subject.graph, subject.root
            before, new_nan = graph.copy(), root.op in ARITHMETIC and root.mode
            if strategy.rewrite(graph, root, Context()):
                verify(graph)
                yield is_unchanged(before, graph, subject.table(), new_nan)
                if (fired := fired + 1) == GRAPHS * (20 if hints else 1):
                    return


def judge(seed):
    """What became of one random rule. A false verdict fails, with the rule in its message."""
    random = Random(seed)
    text = odd_rule(random)
    with tempfile.NamedTemporaryFile("w", suffix=".py") as file:
        Path(file.name).write_text(text)
        try:
            [rule] = load_rules(file.name)
        except RuleError:
            return "refused"
    status = prove(rule, effort=EFFORT // 30).status
    if status in ("refuted", "unknown"):
        return status
    try:
        results = list(rewrites(rule, text, random))
    except Exception as error:
        raise AssertionError(f"seed {seed}: {status}, but {error!r}:\n{text}") from error
    assert all(results), f"seed {seed}: {status}, but it changes a result:\n{text}"
    assert status != "dead" or not results, f"seed {seed}: dead, but it fires:\n{text}"
    return f"{status} and fired" if results else status


def test_no_rule_that_passes_changes_a_result():
    counts = Counter(map(judge, range(300)))
    assert counts["refuted"] > counts["proved and fired"] > 20, counts
    assert counts["refused"] and counts["dead"], counts


def test_the_judge_finds_out_wrong_rules(tmp_path):
    for sides in ("FAdd(x, 0.0), x", "FAbs(FNeg(x)), x", "Load(memory, x), Load(memory, x, 0)"):
        (tmp_path / "r.py").write_text(text := f"rule('wrong', {sides})  #")
        assert not all(rewrites(*load_rules("r.py"), text, Random(0)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--count", type=int, default=2000, help="of the rules that load")
    parser.add_argument("--seed", type=int, default=0)
    options, counts = parser.parse_args(), Counter()
    while counts.total() - counts["refused"] < options.count:
        counts[judge(options.seed + counts.total())] += 1
        if counts.total() % 1000 == 0:
            print(dict(counts), file=sys.stderr)
    print(dict(counts))
