"""Rules, and the words that declare them."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from typing import Any

from graftcc.ir.entities import Location
from graftcc.ir.graph import Graph, Node
from graftcc.ir.operation import Op, Shape
from graftcc.ir.terms import Term, as_term
from graftcc.rewrite.cases import Case, alternatives
from graftcc.rewrite.normalization import normalize
from graftcc.rewrite.patterns import AnyNode, RuleError


class Rule:
    """Where `pattern` matches and `guard` holds, put `replacement` there or run `action`."""

    def __init__(
        self,
        name: str,
        pattern: Any,
        guard: Term | bool,
        location: Location,
        *,
        replacement: Any = None,
        action: Callable[..., None] | None = None,
        find: Callable[[Graph, Node], Any] | None = None,
        ordered: bool = False,
    ) -> None:
        if not isinstance(name, str) or not name or not name.isprintable():
            raise RuleError(f"a rule's first argument is its name, not {name!r}")
        if not isinstance(guard, (Term, bool)):
            raise RuleError(f"rule {name}: when= takes a formula, such as (c > 0) & (c < width)")
        self.name = name
        self.pattern = pattern
        self.guard = as_term(guard)
        self.location = location
        self.replacement = replacement
        self.action = action
        self.find = find
        self.ordered = ordered
        #: It only clears up after other rules, so is never the reason that they do not end.
        self.is_housekeeping = False
        #: It comes from a rule file, so its faults are errors in the input.
        self.is_users = False
        #: The patterns without `either` that `pattern` stands for.
        self.alternatives = alternatives(pattern)
        self._cases: dict[int, Case] = {}
        for collection in _collections[-1:]:
            collection.append(self)

    def case(self, index: int) -> Case:
        """That of one alternative. Made on first use, as most rules never come near a match."""
        if index not in self._cases:
            try:
                case = normalize(self.alternatives[index], self.replacement, self.guard)
                self._check_action(case)
            except (RuleError, ArithmeticError, TypeError) as error:
                raise RuleError(f"rule {self.name}: {error}") from None
            except RecursionError:
                raise RuleError(f"rule {self.name}: it is nested too deeply") from None
            self._cases[index] = case
        return self._cases[index]

    @cached_property
    def cases(self) -> list[Case]:
        if not self.alternatives:
            raise RuleError(f"rule {self.name}: either() needs something to choose from")
        return [self.case(index) for index in range(len(self.alternatives))]

    def cases_for(self, op: Op) -> list[Case]:
        """The cases that can match a node of `op`."""
        return [
            self.case(index)
            for index, each in enumerate(self.alternatives)
            if (isinstance(each, Shape) and each.op is op)
            or (isinstance(each, AnyNode) and op.kind in each.kinds)
        ]

    @property
    def parameters(self) -> tuple[str, ...]:
        """What the action asks for after the graph and the node."""
        # A rule file says that only by the names of the parameters.
        code = getattr(self.action, "__code__", None)
        if code is None or code.co_argcount < 2:
            raise RuleError("an action is a function of (graph, node, ...)")
        return tuple(code.co_varnames[2 : code.co_argcount])

    def _check_action(self, case: Case) -> None:
        own = {"width", "result_width", *(["found"] if self.find else [])}
        for parameter in self.parameters if self.action else ():
            is_variable = case.variable(parameter) is not None
            if is_variable and parameter == "found" and self.find:
                raise RuleError("the parameter found could be the variable or the result of find=")
            if not is_variable and parameter not in own:
                raise RuleError(f"the parameter {parameter} does not occur in the pattern")

    def __repr__(self) -> str:
        result = f"{self.action.__name__}(...)" if self.action else repr(self.replacement)
        guard = "" if self.guard.value is True else f" when {self.guard!r}"
        return f"{self.pattern!r} -> {result}{guard}"


_collections: list[list[Rule]] = []


@contextmanager
def collecting() -> Iterator[list[Rule]]:
    """Gives the list of the rules that are declared inside the `with` block, in order."""
    _collections.append([])
    try:
        yield _collections[-1]
    finally:
        _collections.pop()


def deferred(declare: Callable[[], None]) -> Callable[[], list[Rule]]:
    """For rules that many programs never need: `declare` runs when they are first asked for."""

    @cache
    def rules() -> list[Rule]:
        with collecting() as declared:
            declare()
        return declared

    return rules


def _caller() -> Location:
    """A rule file has no other way to tell where a rule stands."""
    frame = sys._getframe(2)
    return Location(frame.f_code.co_filename, frame.f_lineno)


def rule(
    name: str, pattern: Any, replacement: Any, *, when: Term | bool = True, ordered: bool = False
) -> Rule:
    """Declare that `pattern` may be replaced by `replacement` where `when` holds.

    The rule covers every mode in which both sides make sense, and, unless it is `ordered`, both
    orders of the operands of each commutative operation.
    """
    if replacement is None:
        raise RuleError(f"rule {name}: the replacement is missing")
    return Rule(name, pattern, when, _caller(), replacement=replacement, ordered=ordered)


def action(
    pattern: Any, *, when: Term | bool = True, find: Callable[[Graph, Node], Any] | None = None
) -> Callable[[Callable[..., None]], Rule]:
    """Make a function into a rule of its name, for a change that no replacement can express.

    It is called with the graph, the matched node, and whichever variables it names as further
    parameters. With `find`, the rule applies only if `find(graph, node)` is not None, and a
    parameter called `found` gets that result. Such rules lie outside the prover.
    """
    location = _caller()
    if callable(pattern) and not isinstance(pattern, Op):
        raise RuleError("action takes a pattern, as in @action(Add(x, y))")
    return lambda run: Rule(run.__name__, pattern, when, location, action=run, find=find)


def describe_failure(error: BaseException, place: Location, subject: str = "") -> str:
    """A diagnostic at the last line of `place.file` that `error` came through, or at `place`."""
    path, line = place
    if isinstance(error, SyntaxError) and error.filename == path:
        return f"{path}:{error.lineno or 1}:{error.offset or 1}: error: {error.msg}"
    traceback = error.__traceback__
    while traceback is not None:
        if traceback.tb_frame.f_code.co_filename == path:
            line = traceback.tb_lineno
        traceback = traceback.tb_next
    kind = "" if isinstance(error, RuleError) else f"{type(error).__name__}: "
    return f"{path}:{line}: error: {subject}{kind}{error}"
