"""Decides a transfer function: no way through its statement that fails can be taken."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from random import Random
from typing import Any

import z3

from graftcc.ir.modes import Mode
from graftcc.prove.facts.statements import Excluded, Given, Transfer
from graftcc.prove.facts.unknowns import Fork, Formula, Integers, Theory, Vectors
from graftcc.prove.translation import UntranslatableError
from graftcc.prove.verdicts import EFFORT, Counterexample, Verdict

#: A way with more conditions than this is taken for a loop without end.
_LONGEST_WAY = 100
_SMALL_TESTS = 300
_LAST_RESORT_MILLISECONDS = 120_000
#: What would stop the compiler.
_ERRORS = (ArithmeticError, ValueError)


class _Numbers(Given):
    """Inputs that are given, or else small ones at random."""

    def __init__(self, mode: Mode, values: dict[str, int], seed: int = 0) -> None:
        super().__init__(mode)
        self._values, self._random = values, Random(seed)

    def draw(self, label: str, size: int | None) -> int:
        return self._values.get(label, self._random.randint(-9, 9))

    def pick(self, label: str, count: int) -> int:
        return self._values.get(label, self._random.randrange(count))


class _Unpicked(BaseException):
    """Its arguments are those of the `pick` that a run has come to."""


class _Unknowns(Given):
    def __init__(self, mode: Mode, theory: Theory) -> None:
        super().__init__(mode)
        self.theory = theory
        self.picked: dict[str, int] = {}

    def draw(self, label: str, size: int | None) -> Any:
        return self.theory.variable(label, size)

    def pick(self, label: str, count: int) -> int:
        if label not in self.picked:
            raise _Unpicked(label, count)
        return self.picked[label]


class _Search:
    """Runs a statement once for each beginning of a way through it."""

    def __init__(self, transfer: Transfer, mode: Mode) -> None:
        self.transfer = transfer
        self.theory = Vectors() if transfer.is_bitwise else Integers()
        self.given = _Unknowns(mode, self.theory)
        #: The conditions along each way that fails.
        self.ways: list[list[Formula]] = []
        self._true, self._false = (z3.BoolVal(x, self.theory.context) for x in (True, False))
        self.failure = self._failure([])

    def _failure(self, way: list[Formula]) -> Formula:
        """When the statement fails, among the runs that begin so."""
        if len(way) > _LONGEST_WAY:
            raise UntranslatableError("it has a loop that depends on its numbers")
        try:
            if self.transfer.statement(self.transfer.function, self.given).holds:
                return self._false
        except Excluded:
            return self._false
        except _ERRORS:
            pass
        except (TypeError, AttributeError) as error:
            raise UntranslatableError(f"it does what the solver cannot follow ({error})") from None
        except Fork as stop:
            return self._fork(way, *stop.args)
        except _Unpicked as stop:
            return self._pick(way, *stop.args)
        self.ways.append(way)
        return self._true

    def _fork(self, way: list[Formula], condition: Any) -> Formula:
        arms = []
        for truth, taken in ((True, condition.formula), (False, z3.Not(condition.formula))):
            self.theory.decisions[id(condition)] = truth
            arms.append(self._failure([*way, taken]))
        del self.theory.decisions[id(condition)]
        return arms[0] if arms[0] is arms[1] else z3.If(condition.formula, *arms)

    def _pick(self, way: list[Formula], label: str, count: int) -> Formula:
        choice, arms = self.theory.variable(label, 16).formula, []
        for index in range(count):
            self.given.picked[label] = index
            if (arm := self._failure([*way, choice == index])) is not self._false:
                arms.append(z3.And(choice == index, arm))
        del self.given.picked[label]
        return z3.Or(arms) if arms else self._false

    def answers(self, effort: int) -> Iterator[dict[str, int] | None]:
        """Inputs that seem to fail, and None wherever the solver gives up."""
        theory = self.theory
        # Products are decided far more surely when no cases are left.
        for question in self.ways if theory.is_nonlinear else [[self.failure]]:
            solver = theory.solver()
            solver.set(rlimit=effort, timeout=_LAST_RESORT_MILLISECONDS)
            solver.add(*theory.axioms, *question)
            if (verdict := solver.check()) == z3.sat:
                model = solver.model()
                yield {
                    label: _number(model.eval(each.formula, model_completion=True))
                    for label, each in theory.variables.items()
                }
            elif verdict != z3.unsat:
                yield None


def _number(value: Formula) -> int:
    return int(value.as_signed_long() if z3.is_bv_value(value) else value.as_long())


def _counterexample(transfer: Transfer, given: _Numbers) -> Counterexample | None:
    try:
        holds, answer, truth = transfer.statement(transfer.function, given)
        complaint = f"it answers {answer}, which does not allow {truth}"
    except Excluded:
        return None
    except _ERRORS as error:
        holds, complaint = False, f"it would stop the compiler ({type(error).__name__}: {error})"
    values = {label: str(value) for label, value in given.shown.items()}
    return None if holds else Counterexample(given.mode.name, values, complaint)


def prove_transfer(transfer: Transfer, effort: int = EFFORT) -> Verdict:
    """It is never just tested: in each mode it is proved, refuted or unknown."""
    modes = transfer.modes
    unknown: list[Mode] = []
    for mode in modes[:1] if transfer.is_unbounded else modes:
        try:
            answers = _Search(transfer, mode).answers(effort)
        except UntranslatableError as error:
            return Verdict("unknown", reason=str(error))
        for values in answers:
            # Of powers and wide remainders the solver knows only bounds, so a find may be false.
            tries = (_Numbers(mode, {}, seed) for seed in range(_SMALL_TESTS))
            for given in chain([_Numbers(mode, values)] if values is not None else [], tries):
                if found := _counterexample(transfer, given):
                    return Verdict("refuted", counterexample=found)
            unknown += modes if transfer.is_unbounded else [mode]
    proved = tuple(mode.name for mode in modes if mode not in unknown)
    if unknown:
        labels = tuple(mode.name for mode in modes if mode in unknown)
        return Verdict("unknown", proved, unknown=labels, reason="the solver gave up")
    return Verdict("proved", proved)
