"""Gives each step of some histories its verdict, and narrows one that fails down to a rewrite."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from graftcc.ir import Location, Target
from graftcc.ir.verify import InvalidGraphError, verify
from graftcc.prove.validation import STATUSES, Change, Limits, Verdict, validate
from graftcc.prove.validation.expressions import UndecidedError
from graftcc.rewrite import Rule
from graftcc.rewrite.trace import Entry, Snapshot, apply
from graftcc.terminal import Progress
from graftcc.validation.history import History, restore
from graftcc.validation.replay import replay
from graftcc.workers import in_parallel

#: In Z3's steps, for one query.
EFFORT = 500_000
DEFAULT_SECONDS, DEFAULT_BOUND = 60.0, 2
#: A step is split no further once the graphs that were compared for it have so many nodes in all.
_MOST_NODES = 150_000


class Options(NamedTuple):
    limits: Limits = Limits(EFFORT, DEFAULT_SECONDS)
    bound: int = DEFAULT_BOUND


class Finding(NamedTuple):
    """The verdict on one step of one function."""

    function: str
    #: The pass, or the stage of a run of rules and actions.
    step: str
    #: Its first rewrite, as `explore` counts them.
    number: int
    verdict: Verdict
    #: The rule, action or pass that the verdict is owed to, if it is one; its kind and its source.
    culprit: tuple[str, str, Location | None] | None
    #: Where in the program that was at work.
    location: Location | None
    #: How many of its rewrites have each verdict. The built-in rules are left out.
    rewrites: Counter[str]


def kind_of(entry: Entry) -> str:
    if isinstance(entry.step, Rule):
        return "rule" if entry.step.action is None else "action"
    return "change" if entry.step is None else "pass"


class _Checker:
    """It is quickest when asked about the steps of a history in their order."""

    def __init__(self, history: History, target: Target, options: Options) -> None:
        self.history, self._target, self._options = history, target, options
        self._index, self._nodes = 0, dict(history.first)
        self._spent = 0

    def _nodes_at(self, index: int) -> Snapshot:
        """Before that entry."""
        if index < self._index:
            self._index, self._nodes = 0, dict(self.history.first)
        nodes = dict(self._nodes)
        for entry in self.history.entries[self._index : index]:
            apply(entry.delta, nodes)
        return nodes

    def check(self, step: range) -> Finding:
        history = self.history
        self._nodes, self._index, self._spent = self._nodes_at(step.start), step.start, 0
        verdicts = self._narrowed([index for index in step if history.grounds[index] == "open"])
        rewrites = Counter[str](proved=sum(history.grounds[index] == "plain" for index in step))
        for indices, verdict in verdicts:
            rewrites[verdict.status] += len(indices)
        indices, verdict = max(
            verdicts or [([], Verdict("proved"))], key=lambda each: STATUSES.index(each[1].status)
        )
        first, culprit, location = history.entries[step.start], None, history.graph.location
        if len(indices) == 1:
            entry = history.entries[indices[0]]
            source = entry.step.location if entry.step else None
            culprit = (entry.step.name if entry.step else "between steps", kind_of(entry), source)
            location = self._location(indices[0]) or location
        name = first.stage if isinstance(first.step, Rule) or not first.step else first.step.name
        function = history.graph.symbol.name
        return Finding(function, name, first.number, verdict, culprit, location, rewrites)

    def _location(self, index: int) -> Location | None:
        entry, nodes = self.history.entries[index], self._nodes_at(index)
        states = [
            nodes.get(key) or entry.delta[key] for key in (*entry.match.nodes[:1], *entry.delta)
        ]
        return next((state.location for state in states if state and state.location), None)

    def _narrowed(self, open_: list[int]) -> list[tuple[list[int], Verdict]]:
        """Several rewrites get one quick try together, and are halved unless that proves them."""
        verdicts, pending = [], [open_] if open_ else []
        while pending:
            indices = pending.pop()
            verdict = self._verdict(indices[0], indices[-1] + 1, is_quick=len(indices) > 1)
            if verdict.status == "proved" or len(indices) == 1 or self._spent > _MOST_NODES:
                is_settled = verdict.status == "proved" or len(indices) == 1
                verdicts.append(
                    (indices, verdict if is_settled else Verdict("unknown", reason="size"))
                )
            else:
                pending += [indices[len(indices) // 2 :], indices[: len(indices) // 2]]
        return verdicts

    def _verdict(self, start: int, stop: int, is_quick: bool) -> Verdict:
        history, (limits, bound) = self.history, self._options
        if self._spent > _MOST_NODES:
            return Verdict("unknown", reason="size")
        graphs = []
        for index in (start, stop):
            nodes = self._nodes_at(index)
            self._spent += len(nodes)
            try:
                graphs.append(restore(nodes, history.graph))
                verify(graphs[-1])
            except (InvalidGraphError, KeyError) as error:
                problem = error if isinstance(error, InvalidGraphError) else "a node in use is gone"
                if index == start:
                    return Verdict("unknown", reason="the graph was not valid before it")
                return Verdict("wrong", reason=f"it leaves a graph that is not valid: {problem}")
        try:
            change = Change(graphs[0], graphs[1], history.assumptions)
        except UndecidedError as error:
            return Verdict("unknown", reason=str(error))
        if is_quick:
            limits, bound = limits._replace(steps=limits.steps // 10), 0
        return validate(change, partial(replay, change, self._target), limits, bound)


def check_all(
    histories: Sequence[tuple[History, Target]], options: Options, workers: int | None
) -> list[Finding]:
    """With no `workers`, it is all done in this process."""
    jobs = [(pair, step) for pair in histories for step in pair[0].steps()]
    latest: list[_Checker] = []

    def work(job: int) -> Finding:
        (history, target), step = jobs[job]
        if not latest or latest[0].history is not history:
            latest[:] = [_Checker(history, target, options)]
        return latest[0].check(step)

    if workers is None:
        return [work(job) for job in range(len(jobs))]
    findings: dict[int, Finding] = {}
    with Progress("validating") as progress:

        def done(job: int, finding: Finding) -> None:
            findings[job] = finding
            progress.update(len(findings), len(jobs))

        # Even one worker is a process of its own: inside Z3, Python does not see Ctrl-C.
        in_parallel(work, range(len(jobs)), workers, done)
    return [findings[job] for job in range(len(jobs))]
