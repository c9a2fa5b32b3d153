"""Puts an obligation to Z3.

Effort is limited by Z3's count of its own steps and not by the clock, and each question is asked
in a context of its own. So the answer is the same on any machine, whatever was asked before.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from random import Random
from typing import Literal, NamedTuple

import z3

from graftcc.ir.arithmetic import bits_to_float, float_to_bits
from graftcc.ir.terms import Number, Term
from graftcc.prove import floats, integers
from graftcc.prove.integers import Formula, Integer
from graftcc.prove.obligations import TRUE, Input, Obligation
from graftcc.prove.translation import Translation, same
from graftcc.prove.trials import Point

#: Z3 does not count every kind of step. This ends a search that its limit fails to end.
_LAST_RESORT_MILLISECONDS = 120_000
_COUNT_BITS = 6


class Answer(NamedTuple):
    """Whether there is a point at which a formula holds."""

    exists: Literal["yes", "no", "unknown"]
    point: Point = ()


class Problem:
    def __init__(self, obligation: Obligation) -> None:
        self._inputs = list(obligation.inputs.values())
        self._vectors: list[Formula] = []
        self._ranges: list[Formula] = []
        translation = self._translation = Translation()
        for each in self._inputs:
            translation.names[each.name] = self._declare(each)
        for label, term in (*obligation.matched.items(), *obligation.built.items()):
            translation.names[label] = translation.value(term)

        faults = []
        for _, before, after, when, _ in obligation.claims:
            holds = same(translation.value(before), translation.value(after))
            faults.append(z3.And(translation.condition(when), z3.Not(holds)))
        premise = translation.condition(obligation.premise)
        self._premise = z3.And(*self._ranges, *translation.axioms, premise)
        self._violation = z3.And(self._premise, z3.Or(faults))
        self.is_hard = translation.is_hard
        vectors = dict(zip(obligation.inputs, self._vectors, strict=True))
        labels = dict.fromkeys(translation.shift_counts)
        counts = (vectors[label] for label in labels if label in vectors)
        self._counts = [vector for vector in counts if vector.size() > _COUNT_BITS]

    def _declare(self, each: Input) -> Integer | floats.Float:
        size = Integer(each.low, each.high, integers.ZERO.bits).size
        vector = z3.BitVec(f"input {len(self._vectors)}", size)
        self._vectors.append(vector)
        if each.is_float:
            return floats.from_bits(vector)
        whole = integers.from_vector(vector, signed=each.low < 0)
        self._ranges.append(z3.Not(integers.less(whole, integers.constant(each.low))))
        self._ranges.append(z3.Not(integers.less(integers.constant(each.high), whole)))
        return Integer(each.low, each.high, whole.bits)

    def counterexample(self, effort: int) -> Answer:
        return self._ask(self._violation, effort)[0]

    def counterexample_like(self, point: Point, effort: int) -> Answer:
        """One with the constants of `point`, which make a product or a quotient far easier."""
        pins = []
        for each, vector, value in zip(self._inputs, self._vectors, point, strict=True):
            if each.is_static and not each.is_choice:
                bits = float_to_bits(value, vector.size()) if each.is_float else value
                pins.append((vector, z3.BitVecVal(bits, vector.size())))
        violation = z3.substitute(self._violation, *pins)
        return self._ask(z3.And(violation, *(a == b for a, b in pins)), effort)[0]

    def witness(self, effort: int, also: Term = TRUE) -> Answer:
        """A point at which the premise holds, and `also` this part of the obligation."""
        condition = self._translation.condition(also)
        return self._ask(z3.And(self._premise, condition, *self._translation.axioms), effort)[0]

    def varied_witnesses(self, count: int, effort: int) -> Iterator[Point]:
        """Points at which the premise holds, spread out by pinning a few bits at random."""
        random = Random(0)
        for _ in range(count if self._vectors else 0):
            pins = []
            for vector in random.choices(self._vectors, k=3):
                place = random.randrange(vector.size())
                pins.append(z3.Extract(place, place, vector) == random.getrandbits(1))
            answer, _ = self._ask(z3.And(self._premise, *pins), effort)
            if answer.exists == "yes":
                yield answer.point

    def counterexample_by_values(self, place: int, values: Sequence[int], effort: int) -> Answer:
        """Take these values of one input one by one, if the premise allows it no others.

        A multiplication by a power of two is hard, and by each of the 64 is easy.
        """
        vector = self._vectors[place]
        cases = [z3.BitVecVal(value, vector.size()) for value in values]
        others = z3.And(self._premise, *(vector != case for case in cases))
        if self._ask(others, effort)[0].exists != "no":
            return Answer("unknown")
        return self._by_cases(vector, cases, effort)

    def counterexample_by_counts(self, effort: int) -> Answer:
        """Take one by one the low bits of an input that says how far to shift, if there is one.

        Of two such inputs, either may be the one that makes the rest easy.
        """
        answer = Answer("unknown")
        for vector in self._counts[:2]:
            high = z3.Extract(vector.size() - 1, _COUNT_BITS, vector)
            lows = (z3.BitVecVal(low, _COUNT_BITS) for low in range(1 << _COUNT_BITS))
            answer = self._by_cases(vector, [z3.Concat(high, low) for low in lows], effort)
            if answer.exists != "unknown":
                break
        return answer

    def _by_cases(self, vector: Formula, cases: list[Formula], effort: int) -> Answer:
        for case in cases:
            violation = z3.substitute(self._violation, (vector, case))
            answer, spent = self._ask(z3.And(violation, vector == case), effort)
            effort -= spent
            if answer.exists != "no" or effort <= 0:
                return answer if answer.exists == "yes" else Answer("unknown")
        return Answer("no")

    def _ask(self, formula: Formula, effort: int) -> tuple[Answer, int]:
        """The answer, and the effort that it took."""
        if z3.is_false(z3.simplify(formula)):
            return Answer("no"), 0
        if effort <= 0:  # To Z3, a limit of 0 is none.
            return Answer("unknown"), 0
        context = z3.Context()
        expand = z3.With("simplify", som=True, flat=True, hoist_mul=False, ctx=context)
        steps = ["simplify", "fpa2bv", "simplify", "propagate-values", "solve-eqs", expand, "qfbv"]
        solver = z3.Then(*steps, ctx=context).solver()
        solver.set(rlimit=effort, timeout=_LAST_RESORT_MILLISECONDS)
        solver.add(formula.translate(context))
        verdict = solver.check()
        statistics = solver.statistics()
        spent = dict(iter(statistics)).get("rlimit count", 0)
        if verdict != z3.sat:
            return Answer("no" if verdict == z3.unsat else "unknown"), spent
        model = solver.model()
        values = [model.eval(v.translate(context), model_completion=True) for v in self._vectors]
        return Answer("yes", tuple(map(_number, self._inputs, values))), spent


def _number(each: Input, vector: Formula) -> Number:
    if each.is_float:
        return bits_to_float(vector.as_long(), vector.size())
    return int(vector.as_signed_long() if each.low < 0 else vector.as_long())
