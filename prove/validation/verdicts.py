"""Decides one step: by induction or else to a bound; and if neither holds, looks for an input."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple, TypeAlias

from graftcc.prove.validation.change import Change
from graftcc.prove.validation.claims import Claims
from graftcc.prove.validation.effects import World
from graftcc.prove.validation.execution import Execution, Inlining
from graftcc.prove.validation.expressions import Expression, Pool, UndecidedError
from graftcc.prove.validation.induction import Claim, FirstRun, Guess, Guesses, SecondRun
from graftcc.prove.validation.memory import Bytes
from graftcc.prove.validation.outline import Outline, callee_of
from graftcc.prove.validation.queries import Limits, Query
from graftcc.prove.validation.witness import Dice, Witness, wishes

Status: TypeAlias = Literal["proved", "bounded", "unknown", "wrong"]
#: From the best to the worst.
STATUSES: tuple[Status, ...] = ("proved", "bounded", "unknown", "wrong")

#: How many expressions a step may take, how many runs of its graphs, and how many queries.
_ROOM, _RUNS, _QUERIES = 150_000, 16, 60
#: All the queries of a step may take so many times the effort of one.
_BUDGET = 3
_DEEPEST_RECURSION = 3
_THROWS = 7
_STACK = 20_000


class Difference(NamedTuple):
    """What running both graphs showed."""

    inputs: list[str]
    before: str
    after: str


class Verdict(NamedTuple):
    status: Status
    bound: int | None = None
    #: Why it is unknown; or wrong, if no input is needed to show that.
    reason: str = ""
    difference: Difference | None = None


#: Runs both graphs on an input, and says how they differ, if they do.
Replay: TypeAlias = Callable[[Witness], Difference | None]


class _WrongError(Exception):
    def __init__(self, difference: Difference) -> None:
        self.difference = difference


def validate(change: Change, replay: Replay, limits: Limits, bound: int) -> Verdict:
    """With a `bound` of 0, nothing is tried that is slow or that could end in less than a proof."""
    if change.before.graph.returns_twice:
        return Verdict("unknown", reason="not modelled: a call that returns twice")
    depth, reason = sys.getrecursionlimit(), ""
    sys.setrecursionlimit(max(depth, _STACK))  # Conditions are as deep as a path is long.
    try:
        for inlining, rounds in _attempts(change, bound):
            try:
                return _Attempt(change, replay, limits, rounds, inlining).verdict()
            except UndecidedError as error:
                reason = str(error)
            except RecursionError:
                reason = "size"
        # Where the solver cannot say, a coarse fault may still show on ordinary inputs.
        for seed in range(_THROWS if bound else 0):
            if difference := replay(Witness(Dice(seed), World(change, Pool(_ROOM)))):
                raise _WrongError(difference)
    except _WrongError as error:
        return Verdict("wrong", difference=error.difference)
    finally:
        sys.setrecursionlimit(depth)
    return Verdict("unknown", reason=reason)


def _attempts(change: Change, bound: int) -> Iterator[tuple[Inlining, int]]:
    """A call that is gone may have been inlined, copied or found unreachable."""
    before, after = change.before, change.after
    if not change.inlined:
        yield Inlining(), bound
        return
    places = {(callee, call.location) for call, callee in change.inlined.items()}
    new = [call for call in after.calls if call.id not in before.nodes]
    is_copied = any((callee_of(call), call.location) in places for call in new)
    if before.graph.symbol not in change.inlined.values():
        yield from ((Inlining(depth), bound) for depth in ((0, 1) if is_copied else (1,)))
    elif is_copied:
        calls, weight = len(change.inlined), _weight(before)

        def misfit(depth: int) -> int:
            copies = sum(calls**level for level in range(depth + 1))
            return int(abs(copies * (weight - calls) + calls ** (depth + 1) - _weight(after)))

        yield Inlining(min(range(_DEEPEST_RECURSION + 1), key=misfit)), bound
    elif len(after.flow.loops) <= len(before.flow.loops):
        yield Inlining(1), bound
    elif bound:  # The recursion has become a loop.
        yield from (
            (Inlining(rounds, is_bound=True), rounds) for rounds in dict.fromkeys((bound, 1))
        )


def _weight(outline: Outline) -> int:
    """Its effects and branches."""
    return len(outline.effects) + sum(len(edges) > 1 for edges in outline.flow.edges.values())


class _Attempt:
    def __init__(
        self, change: Change, replay: Replay, limits: Limits, bound: int, inlining: Inlining
    ) -> None:
        self.change, self.replay, self.limits = change, replay, limits
        self.bound, self.inlining = bound, inlining
        self.pool, self.guesses = Pool(_ROOM), Guesses()
        self.world = World(change, self.pool)
        self.queries = self.spent = 0
        self.reason = ""
        #: The formulas that hold whatever the premise.
        self.valid: set[Expression] = set()

    def verdict(self) -> Verdict:
        is_plain = True
        for _ in range(_RUNS):
            self.world.guess_cells(None if is_plain else self.guesses.dropped)
            first, second = self._run()
            if self._drop_unfounded(first):
                continue
            claims = Claims(first, second)
            guessed = [
                c for c in (*first.claims, *second.claims) if c.formula is not self.pool.true
            ]
            open_ = [*guessed, *map(Claim, claims.formulas())]
            if self._drop_unfounded(first):
                continue
            if open_ and is_plain and first.cuts:
                is_plain = False
                continue
            failed = self._first_failure(open_, claims, first)
            if failed is None:
                return self._passed(first, claims)
            self._retreat(failed, first)
        raise UndecidedError("size")

    def _run(self) -> tuple[FirstRun, SecondRun]:
        first = FirstRun(self.world, self.bound, self.inlining, self.guesses)
        first.run(self.change.before)
        second = SecondRun(first)
        second.run(self.change.after)
        return first, second

    def _drop_unfounded(self, first: FirstRun) -> bool:
        dropped = first.failed_cells()
        if not dropped:
            dropped = [
                Guess(cut.number, "staggered" if cut.is_staggered else None)
                for cut in first.cuts.values()
                if not cut.is_paired and (cut.parent is None or cut.parent.is_paired)
            ]
        self.guesses.dropped.update(dropped)
        return bool(dropped)

    def _passed(self, first: FirstRun, claims: Claims) -> Verdict:
        within = claims.within_bound()
        if within is self.pool.true:
            return Verdict("proved")
        if not self.bound or self._ask(within, None)[0] != "yes":
            raise UndecidedError("a loop changed its shape, and is too long to unroll")
        return Verdict("bounded", self.bound)

    def _retreat(self, failed: Claim, first: FirstRun) -> None:
        """Give up a guess, or else unroll more."""
        cuts = list(first.cuts.values())
        if failed.guess is not None and failed.guess.what is not None:
            self.guesses.dropped.add(failed.guess)
            return
        if not cuts or not self.bound:
            raise UndecidedError(self.reason)
        own = [cut for cut in cuts if failed.guess and cut.number == failed.guess.loop]
        loose = [cut for cut in cuts if cut.is_loose]
        self.guesses.dropped.update(Guess(cut.number) for cut in loose or own or cuts)

    def _first_failure(self, open_: list[Claim], claims: Claims, first: FirstRun) -> Claim | None:
        pool = self.pool
        open_ = [claim for claim in open_ if claim.formula not in self.valid]
        if not open_:
            return None
        if len(open_) > 1:
            formulas = [claim.formula for claim in open_]
            if self._ask(pool.deny(pool.all_of(*formulas)), None)[0] == "no":
                self.valid.update(formulas)
                return None
        premise, bytes_ = claims.premise(), Bytes(self.world.memory)
        # A guess that fails takes others with it, so the simplest is looked at first.
        open_.sort(key=lambda c: (c.guess is None or c.guess.what is None, c.formula.serial))
        for claim in open_:
            fails = pool.deny(claim.formula)
            answer, query = self._ask(fails, None)
            if answer == "no":
                self.valid.add(claim.formula)
                continue
            if premise is not pool.true:
                fails = pool.all_of(premise, fails)
                answer, query = self._ask(fails, None)
            if answer != "no" and query.has_memory:
                answer, _ = self._ask(fails, bytes_)
            if answer == "yes" and query.is_hard:
                answer, _ = self._ask(fails, bytes_, is_exact=True)
            if answer == "no":
                continue
            self.reason = "effort" if answer == "effort" else "time"
            if answer == "yes":
                self.reason = "the solver found a difference that the interpreter does not show"
            if self.bound and not _is_idle(claim.guess):
                self._try_inputs(fails, first, claims.second)
            return claim
        return None

    def _try_inputs(self, fails: Expression, first: FirstRun, second: Execution) -> None:
        """In the first round of each loop, where the state is a real one; and then in any."""
        pool = self.pool
        runnable = pool.all_of(fails, *wishes(first, second))
        at_entry = [
            pool.same(*pair)
            for cut in first.cuts.values()
            for pair in (
                (cut.start.events, cut.entry.events),
                *((cut.current[node], value) for node, value in cut.first.items()),
            )
        ]
        for formula in dict.fromkeys((pool.all_of(runnable, *at_entry), runnable)):
            answer, query = self._ask(formula, Bytes(self.world.memory, is_first_round=True), True)
            if answer == "yes" and (difference := self.replay(Witness(query, self.world))):
                raise _WrongError(difference)

    def _ask(
        self, formula: Expression, bytes_: Bytes | None, is_exact: bool = False
    ) -> tuple[str, Query]:
        self.queries += 1
        if self.queries > _QUERIES:
            raise UndecidedError("size")
        if self.spent >= self.limits.steps * (_BUDGET if self.bound else 1):
            raise UndecidedError("time" if self.reason == "time" else "effort")
        query = Query(formula, bytes_, is_exact)
        answer = query.ask(self.limits)
        self.spent += query.spent
        if answer in ("effort", "time"):
            self.spent, self.reason = self.spent + max(self.limits.steps - query.spent, 0), answer
        return answer, query


def _is_idle(guess: Guess | None) -> bool:
    """Whether it is such that a step which is right often fails it."""
    what = guess and guess.what
    return isinstance(what, tuple) and what[0] != what[1]
