"""Turns one case of a rule into a path: lines of Python that test for a match and then rewrite.

In those lines `n` is the root, `n0` its operand 0, `n01` operand 1 of that, and so on. No name that
a user chose is ever a name in them.
"""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

from graftcc.ir import ops
from graftcc.ir.operation import OPERATIONS, Op
from graftcc.ir.terms import RUNTIME, Term
from graftcc.rewrite.cases import Case, ModeClass, Part, Rest
from graftcc.rewrite.rules import Rule


class Step(NamedTuple):
    """A line of a path. Two different tests of the same `subject` exclude each other."""

    line: str
    subject: str = ""


def base_scope() -> dict[str, Any]:
    """The names that any path may use. Each path brings further `globals` of its own."""
    return {**RUNTIME, **OPERATIONS, **{mode.name: mode for mode in ops.ANY.modes}}


class Path:
    """The steps for one case with the operands of the parts in `swapped` exchanged.

    `first` and `last` are the operations that the root's first and last operand must have, if
    any. No step tests those: whoever runs the path has chosen it by them.
    """

    def __init__(self, rule: Rule, case: Case, swapped: set[Part]) -> None:
        self.rule, self.case = rule, case
        self.first: Op | None = None
        self.last: Op | None = None
        self.globals: dict[str, Any] = {}
        self.steps: list[Step] = []
        self.place = {case.pattern: "n"}
        #: The Python for each name in a formula, and for each class of modes.
        self.numbers: dict[str, str] = {}
        self.modes: dict[ModeClass, str] = {}
        self._match_shape(swapped)
        self._match_nodes()
        self._match_modes()
        self._name_numbers()
        self._match_numbers()
        self._built: dict[str, str] = {}
        self._rewriting = self._rewrite()

    def _test(self, condition: str, subject: str = "") -> None:
        """`condition` must bind at least as tightly as `and`, so that tests can be joined."""
        self.steps.append(Step(f"if {condition}:", subject))

    def _global(self, value: object) -> str:
        label = f"global_{id(value):x}"
        self.globals[label] = value
        return label

    def _match_shape(self, swapped: set[Part]) -> None:
        top = self.case.pattern
        ends = ("n0", f"n{len(top.op.operands) - 1}") if top.op.rest is None else (None, None)
        parts = [top]
        for part in parts:
            here = self.place[part]
            if here != "n" and not part.matches_anything:
                self.first = part.op if here == ends[0] else self.first
                self.last = part.op if here == ends[1] else self.last
                if here not in ends:
                    self._test(f"{here}.op is {part.op.name}", here)
            count = len(part.operands)
            if part.op.rest is not None and (count or not part.open_ended):
                self._test(f"len({here}.operands) {'>=' if part.open_ended else '=='} {count}")
            operands = part.operands[::-1] if part in swapped else part.operands
            self.place.update((each, _operand(here, index)) for index, each in enumerate(operands))
            if count and (here != "n" or part.op.rest is not None):
                self.steps.append(Step(unpacking(here, count, part.open_ended)))
            # The last operand first: that is where constants mostly are.
            parts.extend(reversed(operands))

    def _match_nodes(self) -> None:
        for one, other in self.case.twins:
            self._test(" is ".join(sorted((self.place[one], self.place[other]))))
        for part in self.case.pattern.walk():
            if part.rest is not None:
                self._match_rest(part.rest, self.place[part], len(part.operands))

    def _match_rest(self, rest: Rest, here: str, start: int) -> None:
        tests = [f"each.op is {op.name}" for op in rest.operations]
        tests += [f"each is {self.place[part]}" for part in rest.nodes]
        operands, fits = f"{here}.operands[{start}:]", " or ".join(tests) or "False"
        if rest.other is not None:
            self.place[rest.other] = f"{here}_each"
            self.steps.append(Step(f"others = [each for each in {operands} if not ({fits})]"))
            self._test(f"others and others.count({here}_each := others[0]) == len(others)")
        elif rest.quantifier == "every":
            self._test(f"not [each for each in {operands} if not ({fits})]")
        else:
            self._test(f"[each for each in {operands} if {fits}]")

    def _match_modes(self) -> None:
        tested: set[ModeClass] = set()
        for part, here in self.place.items():
            given, given_modes = part.given
            if given in tested:
                continue
            tested.add(given)
            if part.mode in self.modes:
                self._test(f"{here}.mode is {self.modes[part.mode]}")
                continue
            self.modes[part.mode] = f"{here}.mode"
            if part.mode.modes != given_modes:
                tests = [f"{here}.mode is {mode}" for mode in part.mode.modes]
                self._test(f"({' or '.join(tests)})" if len(tests) > 1 else tests[0])

    def _mode(self, part: Part) -> str:
        return self.modes.get(part.mode) or part.mode.modes[0].name

    def _name_numbers(self) -> None:
        for part, here in self.place.items():
            for attribute, term in part.attributes.items():
                index = part.op.attributes.index(attribute)
                self.numbers.setdefault(term.value, f"{here}.attributes[{index}]")
        for key, (part, field) in self.case.of_modes.items():
            self.numbers[key] = f"{self._mode(part)}.{field}"
        for key, (fact, subjects) in self.case.facts.items():
            function = fact.function and self._global(fact.function)
            self.numbers[key] = fact.source.format(
                *map(self.place.get, subjects), function=function
            )

    def _ask_once(self, term: Term, before_building: bool = False) -> None:
        """Put the answers of the analyses in `term` into locals, which later rules can share.

        A replacement must get even cheap answers so, as building it changes the graph.
        """
        for key in term.names() if self.case.facts else ():
            if key in self.case.facts and not self.numbers[key].isidentifier():
                fact, subjects = self.case.facts[key]
                if fact.function is not None or before_building:
                    places = [self.place[subject] for subject in subjects]
                    question = self._global(_first_like(fact.question))
                    local = "_".join([question, *places, "answer"])
                    self.steps.append(Step(f"{local} = {self.numbers[key]}"))
                    self.numbers[key] = local

    def _condition(self, term: Term) -> str:
        """Where only its truth counts, a fact needs no comparing with 0, nor a set counting.

        Parentheses are spared, as they are what takes Python longest to parse.
        """
        if term.kind == "not":
            return f"not {self._condition(term.arguments[0])}"
        if term.kind in ("and", "or"):
            return f"({f' {term.kind} '.join(map(self._condition, term.arguments))})"
        if term.kind not in ("==", "!=", "<", "<="):
            return self._python(term)
        left, right = term.arguments
        if term.kind in ("==", "!=") and left.value in self.case.facts and right.value == 0:
            answer = self.numbers[left.value]
            if answer.startswith("len(") and answer.count("(") == 1:
                answer = answer[4:-1]
            return f"not {answer}" if term.kind == "==" else answer
        return f"{self._python(left)} {term.kind} {self._python(right)}"

    def _python(self, term: Term) -> str:
        return term.python(self.numbers)

    def _match_numbers(self) -> None:
        for condition in self.case.conditions:
            self._ask_once(condition)
            subject = ""
            if condition.kind == "==" and type(condition.arguments[1].value) is int:
                subject = self.numbers.get(condition.arguments[0].value, "")
            self._test(self._condition(condition), subject if ".attributes[" in subject else "")
        if self.rule.find is not None:
            self._test(f"(found := {self._global(self.rule.find)}(graph, n)) is not None")
        for part in self.case.replacement.walk() if self.case.replacement else ():
            for term in part.attributes.values():
                self._ask_once(term, before_building=True)

    def _attributes(self, part: Part) -> list[str]:
        return [self._python(part.attributes[attribute]) for attribute in part.op.attributes]

    def _arguments(self, part: Part) -> str:
        attributes = "".join(f"{each}, " for each in self._attributes(part))
        return f"[{', '.join(map(self._build, part.operands))}], ({attributes})"

    def _build(self, part: Part) -> str:
        """The local that holds the node for a part of the replacement. Equal parts are one."""
        if part.matches_anything:
            return self.place[part.origin]
        making = self._make(part)
        return self._built.setdefault(making, f"b{len(self._built)}")

    def _make(self, part: Part) -> str:
        if part.op is ops.Const:
            return f"graph.constant({self._mode(part)}, {self._attributes(part)[0]})"
        head = f"{part.op.name}, {self._mode(part)}"
        if part.op.is_leaf:
            return f"graph.leaf({', '.join([head, *self._attributes(part)])})"
        return f"graph.add({head}, n.block, {self._arguments(part)}, n.location)"

    def _variable(self, text: str) -> str:
        """The Python for a user's variable, or else for the language's own word."""
        meant = self.case.variable(text)
        if meant is None:
            return text if text == "found" else self.numbers[text]
        return self.place[meant] if isinstance(meant, Part) else self._python(meant)

    def _rewrite(self) -> str:
        rule, old, new = self.rule, self.case.pattern, self.case.replacement
        if new is None:
            arguments = "".join(f", {self._variable(each)}" for each in rule.parameters)
            return f"{self._global(rule.action)}(graph, n{arguments})"
        # The graph finds a leaf by its attributes, so these change only with its operation.
        is_in_place = new.op.selected_from is old.op or not (old.op.is_leaf or new.op.is_leaf)
        if new.matches_anything or not is_in_place:
            return f"graph.replace(n, {self._build(new)})"
        arguments = self._arguments(new)
        same = f"[{', '.join(f'n{index}' for index in range(len(old.operands)))}]"
        if arguments.startswith(same):
            arguments = "n.operands" + arguments[len(same) :]
        return f"graph.rewire(n, {arguments}, {new.op.name})"

    def ending(self, observed: bool) -> list[Step]:
        lines = [*(f"{local} = {making}" for making, local in self._built.items()), self._rewriting]
        if observed:
            rule = self._global(self.rule)
            bindings = {key: self._python(term) for key, term in self.case.numbers.items()}
            bindings.update((key, self.place[part]) for key, part in self.case.nodes.items())
            bound = ", ".join(f"{key!r}: {text}" for key, text in bindings.items())
            lines.insert(0, f"observer.before(graph, {rule}, n, {{{bound}}})")
            lines.append(f"observer.after(graph, {rule})")
        return [Step(line) for line in (*lines, f"return {self.rule.name!r}")]


@cache
def _first_like(question: tuple[object, ...]) -> tuple[object, ...]:
    """Equal questions become one object, and so get one name."""
    return question


def _operand(here: str, index: int) -> str:
    return f"{here}{index}" if index < 10 else f"{here}_{index}_"


def unpacking(here: str, count: int, open_ended: bool = False) -> str:
    names = "".join(f"{_operand(here, index)}, " for index in range(count))
    return f"{names}= {here}.operands{f'[:{count}]' if open_ended else ''}"


@cache
def paths(rule: Rule, alternative: int) -> list[Path]:
    """A path for each way to order the operands of the case's commutative operations."""
    case = rule.case(alternative)
    distinct: dict[tuple[Any, ...], Path] = {}
    for swapped in case.orders(rule.ordered):
        path = Path(rule, case, swapped)
        distinct.setdefault((path.first, path.last, *path.steps), path)
    return list(distinct.values())
