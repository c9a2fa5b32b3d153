"""Looks hard for a fault in an obligation that the solver can neither prove nor refute.

Random values never meet what a rule does in one case in a billion. But a rule has to name that
case, or else tell it from the others by a condition. So the numbers that it names are tried, and
the solver is asked for values that take each way through each condition, as in concolic testing
(Godefroid, Klarlund and Sen 2005).
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

from graftcc.ir.terms import Term, conjuncts, make, subterms
from graftcc.prove.solver import Problem
from graftcc.prove.trials import Failure, Point, Trial

_TESTS, _LEAST_TESTS = 6000, 200
#: So many combinations of named numbers are tried, each on so many values of the variables.
_COMBINATIONS, _TRIES = 3000, 24
#: A way through a condition that fewer tests take gets so many of its own.
_SELDOM, _TESTS_OF_A_WAY = 10, 300


def _ways(terms: list[Term]) -> list[Term]:
    """Each condition true and false, and each of two that are joined deciding the outcome."""
    ways = []
    for term in subterms(terms):
        if term.kind in ("==", "!=", "<", "<="):
            ways += [term, ~term]
        elif term.kind in ("and", "or"):
            a, b = (make("not", each) for each in term.arguments)
            ways += [a & ~b, ~a & b, a & b, ~a & ~b]
        elif term.kind == "choose":
            ways += [term.arguments[0] != 0, term.arguments[0] == 0]
    return list({repr(each): each for each in ways}.values())


def _limits(terms: list[Term]) -> list[Term]:
    """The sides of each inequality equal or one apart, and each difference or the like zero."""
    limits = []
    for term in subterms(terms):
        if term.kind in ("<", "<="):
            limits += [term.arguments[0] + step == term.arguments[1] for step in (-1, 0, 1)]
        elif term.kind in ("-", "^", "|", "wrap"):
            limits.append(term == 0)
    return list({repr(each): each for each in limits}.values())


class Probe:
    """`effort` is what the solver may spend on each of many small questions."""

    def __init__(self, trial: Trial, problem: Problem, effort: int) -> None:
        self._trial, self._problem, self._effort = trial, problem, effort
        #: Why finding no fault says too little, if it does.
        self.doubt = ""

    def failure(self) -> Failure | None:
        return self._trial.first_failure(self._points())

    def _points(self) -> Iterator[Point]:
        trial = self._trial
        yield from trial.corners(_TESTS)
        yield from trial.at_landmarks(_COMBINATIONS, _TRIES)
        yield from trial.samples(_TESTS, seed=1)
        if len(trial.witnesses) < _LEAST_TESTS:
            found = self._problem.varied_witnesses(20, self._effort)
            yield from chain(found, trial.samples(_TESTS, seed=2))
        if len(trial.witnesses) < _LEAST_TESTS:
            self.doubt = "too few test values satisfy the guard"
            return
        settled: set[Point] = set()
        yield from self._like(trial.witnesses[-1], settled)
        premise, sides = conjuncts(trial.obligation.premise), trial.obligation.sides()
        # An `or` that must hold has ways, and a comparison that must hold has only its limit.
        inside = [
            part for each in premise for part in ([each] if each.kind == "or" else each.arguments)
        ]
        ways = trial.seldom_true(_ways([*inside, *sides]), _SELDOM)
        extras = [*_limits([*premise, *sides]), *(claim.when for claim in trial.obligation.claims)]
        for index, way in enumerate([*ways, *trial.seldom_true(extras, 1)]):
            answer = self._problem.witness(self._effort, way)
            if answer.exists == "yes":
                yield answer.point
                yield from self._like(answer.point, settled)
            elif answer.exists == "unknown" and index < len(ways):
                self.doubt = "no test values were found for one of its cases"

    def _like(self, point: Point, settled: set[Point]) -> Iterator[Point]:
        """Tests with the constants of `point`, and what the solver finds for them at full width."""
        trial = self._trial
        constants = tuple(v for v, each in zip(point, trial.inputs, strict=True) if each.is_static)
        if constants not in settled:
            settled.add(constants)
            yield from trial.like(point, _TESTS if not constants else _TESTS_OF_A_WAY)
            answer = self._problem.counterexample_like(point, self._effort)
            if answer.exists == "yes":
                yield answer.point
