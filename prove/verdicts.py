"""Decides a rule: proved, tested, refuted or unknown, in each of its modes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

from graftcc.ir import relations
from graftcc.ir.terms import Number
from graftcc.prove.claims import obligation_for
from graftcc.prove.hiding import hidden_by
from graftcc.prove.obligations import Input, Modes, describe_modes, mode_choices
from graftcc.prove.probing import Probe
from graftcc.prove.solver import Answer, Problem
from graftcc.prove.translation import UntranslatableError
from graftcc.prove.trials import Failure, Trial, edges, show
from graftcc.rewrite.cases import Case
from graftcc.rewrite.rules import Rule

Status: TypeAlias = Literal["proved", "tested", "refuted", "unknown", "dead"]

#: In Z3's steps, of which it takes a few million a second.
EFFORT = 30_000_000
#: The first try gets only a part. With floats more is apt to help, and otherwise seldom.
_FIRST_SHARE, _FLOAT_SHARE, _PROBE_SHARE = 20, 4, 30
#: So many points can all be tried, which is as good as a proof.
_FEW_POINTS = 1 << 17
_FIRST_TESTS = 60
_FEW_CONSTANTS = 100


class Counterexample(NamedTuple):
    """Numbers for which the rule is wrong, found so by computing both of its sides."""

    modes: str
    #: Each variable, and its value as the user would write it.
    values: dict[str, str]
    complaint: str


class Verdict(NamedTuple):
    """`proved`, `tested` and `unknown` list modes. A `dead` rule's guard holds in none."""

    status: Status
    proved: tuple[str, ...] = ()
    tested: tuple[str, ...] = ()
    unknown: tuple[str, ...] = ()
    counterexample: Counterexample | None = None
    #: Why it is unknown.
    reason: str = ""
    hidden_by: tuple[str, ...] = ()


class _Instance:
    """One case of a rule in one choice of modes."""

    def __init__(self, case: Case, modes: Modes) -> None:
        self.label = describe_modes(case, modes)
        self.size = sum(mode.bits for mode in modes.values())
        #: Counterexamples read best in the types that C programs use most.
        self.oddity = sum(abs(mode.bits - 32) for mode in modes.values())
        self.of_floats = any(mode.is_float for mode in modes.values())
        self.trial = Trial(obligation_for(case, modes))
        self.reason = "the solver gave up"

    def refutation(self, failure: Failure) -> Verdict:
        point, complaint = self.trial.simplified(failure)
        values = {}
        for place, (each, value) in enumerate(zip(self.trial.inputs, point, strict=True)):
            if each.is_choice:
                other = self.trial.at((*point[:place], ~int(value), *point[place + 1 :]))
                if other is not None and other.complaint == complaint:
                    continue  # It plays no part.
            values[each.name] = self._show(each, value)
        return Verdict("refuted", counterexample=Counterexample(self.label, values, complaint))

    def _show(self, each: Input, value: Number) -> str:
        if (each.low, each.high) == (0, relations.UNSIGNED | relations.TRUE):
            return relations.describe(int(value), self.of_floats)
        return show(value, each.mode)

    def decide(self, effort: int) -> Status | Failure:
        trial, problem = self.trial, Problem(self.trial.obligation)
        may_be_tested = problem.is_hard and self._is_wide()
        share = _FLOAT_SHARE if self.of_floats else _FIRST_SHARE
        answer = problem.counterexample(effort // share)
        if answer.exists == "unknown" and trial.size() <= _FEW_POINTS:
            failure = trial.first_failure(trial.every_point())
            return failure or ("proved" if trial.witnesses else "dead")
        if answer.exists == "unknown" and (few := self._few_values()):
            answer = problem.counterexample_by_values(*few, effort // 4)
        if answer.exists == "unknown" and not may_be_tested:
            answer = problem.counterexample_by_counts(effort)
        if answer.exists == "unknown" and not may_be_tested:
            answer = problem.counterexample(effort)
        if answer.exists == "no":
            is_dead = not trial.witnesses and problem.witness(effort).exists == "no"
            return "dead" if is_dead else "proved"
        return self._test(problem, answer, effort)

    def _is_wide(self) -> bool:
        return any(each.mode is not None and each.mode.bits > 8 for each in self.trial.inputs)

    def _few_values(self) -> tuple[int, list[int]] | None:
        """The place of a constant and the values with which the rule seems to apply, if few."""
        trial = Trial(self.trial.obligation)
        for place, each in enumerate(trial.inputs):
            if not each.is_static or each.mode is None or each.is_float:
                continue
            trial.witnesses.clear()
            for point in self.trial.witnesses[:1]:
                for value in dict.fromkeys([*edges(each), *range(-64, 65)]):
                    trial.at((*point[:place], value, *point[place + 1 :]))
            if 0 < len(trial.witnesses) <= _FEW_CONSTANTS:
                return place, [int(point[place]) for point in trial.witnesses]
        return None

    def _test(self, problem: Problem, answer: Answer, effort: int) -> Status | Failure:
        trial, probe = self.trial, Probe(self.trial, problem, effort // _PROBE_SHARE)
        if failure := (answer.exists == "yes" and trial.at(answer.point)) or probe.failure():
            return failure
        if answer.exists == "yes":
            self.reason = "it depends on the bits of a NaN that one of its formulas computes"
        elif not trial.witnesses and problem.witness(effort).exists == "no":
            return "dead"
        elif probe.doubt:
            self.reason += f", and {probe.doubt}"
        elif problem.is_hard and self._is_wide():
            return "tested"
        return "unknown"


def prove(rule: Rule, rivals: Sequence[Sequence[Rule]] = (), effort: int = EFFORT) -> Verdict:
    """Decide a rule without an action.

    `rivals` has, for each place where a strategy tries the rule, the rules that it tries first.
    """
    try:
        verdict = _decide(rule, effort)
    except UntranslatableError as error:
        return Verdict("unknown", reason=str(error))
    except (ArithmeticError, AttributeError, IndexError, TypeError, ValueError) as error:
        return Verdict("unknown", reason=f"its formulas have no value ({error})")
    if verdict.status in ("proved", "tested"):
        return verdict._replace(hidden_by=_hiders(rule, rivals))
    return verdict


def _hiders(rule: Rule, rivals: Sequence[Sequence[Rule]]) -> tuple[str, ...]:
    names: dict[str, None] = {}
    for earlier in rivals:
        try:
            culprits = hidden_by(rule, earlier)
        except (UntranslatableError, ArithmeticError, IndexError, TypeError, ValueError):
            return ()  # The earlier rule is at fault, and gets its own verdict.
        if not culprits:
            return ()
        names.update((each.name, None) for each in culprits)
    return tuple(names)


def _decide(rule: Rule, effort: int) -> Verdict:
    cases = [[_Instance(case, modes) for modes in mode_choices(case)] for case in rule.cases]
    for instance in sorted((each for case in cases for each in case), key=lambda each: each.oddity):
        trial = instance.trial
        points = trial.corners(_FIRST_TESTS), trial.samples(_FIRST_TESTS)
        if failure := trial.first_failure(points[0]) or trial.first_failure(points[1]):
            return instance.refutation(failure)

    found: dict[Status, dict[str, None]] = {"unknown": {}, "tested": {}, "proved": {}, "dead": {}}
    reason = ""
    for instances in cases:
        for instance in sorted(instances, key=lambda each: each.size):
            outcome = instance.decide(effort)
            if isinstance(outcome, Failure):
                return instance.refutation(outcome)
            found[outcome][instance.label] = None
            reason = instance.reason if outcome == "unknown" else reason
    # Alternatives share their labels, and a label is as good as the worst of them.
    unknown = tuple(found["unknown"])
    tested = tuple(label for label in found["tested"] if label not in unknown)
    proved = tuple(label for label in found["proved"] if label not in (*unknown, *tested))
    status: Status = next((each for each, labels in found.items() if labels), "dead")
    return Verdict(status, proved, tested, unknown, reason=reason)
