"""Turns one case of a rule into a path: lines of Python that test for a match and then rewrite.

In those lines `n` is the root, `n0` its operand 0, `n01` operand 1 of that, and so on.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import Any, NamedTuple

from graftcc.ir.arithmetic import float_to_bits, round_float
from graftcc.ir.graph import Node
from graftcc.ir.modes import FLOATS, INTEGERS, Mode
from graftcc.ir.operation import OPERATIONS, Op, Shape
from graftcc.ir.terms import RUNTIME, Term
from graftcc.rewrite.cases import Case, ModeClass, Part, alternatives
from graftcc.rewrite.patterns import Fact, Variable
from graftcc.rewrite.rules import Rule


class Step(NamedTuple):
    """A line of a path. Two different tests of the same `subject` exclude each other."""

    line: str
    subject: str = ""


def base_scope() -> dict[str, Any]:
    """The names that any path may use. Each path brings further `globals` of its own."""
    modes = {mode.name: mode for mode in (*INTEGERS, *FLOATS)}
    return {**RUNTIME, **OPERATIONS, **modes, "fit": _fit, "has_value": _has_value}


def _fit(mode: Mode, value: int | float) -> int | float:
    return round_float(float(value), mode.bits) if mode.is_float else mode.wrap(int(value))


def _has_value(node: Node, value: int | float) -> bool:
    """Floats are told apart by their bits, so 0.0 is not -0.0."""
    own, wanted = node.attributes[0], _fit(node.mode, value)
    if node.mode.is_float:
        return float_to_bits(own, 64) == float_to_bits(wanted, 64)
    return bool(own == wanted)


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
        #: The Python for each variable as a node, and for each name in a formula.
        self.nodes = {"root": "n"}
        self.numbers: dict[str, str] = {}
        self.modes: dict[ModeClass, str] = {}
        self._match_shape(swapped)
        self._bind_variables()
        self._match_modes()
        self._name_numbers()
        self._match_values()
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
            self.place.update((operand, f"{here}{index}") for index, operand in enumerate(operands))
            if count and (here != "n" or part.op.rest is not None):
                self.steps.append(Step(unpacking(here, count, part.open_ended)))
            # The last operand first: that is where constants mostly are.
            parts.extend(reversed(operands))

    def _bind_variables(self) -> None:
        for part, here in self.place.items():
            if part.variable is not None:
                first = self.nodes.setdefault(part.variable.value, here)
                if first != here:
                    self._test(" is ".join(sorted((first, here))))
                if part.variable.role == "constant":
                    self.numbers[part.variable.value] = f"{first}.attributes[0]"
            for attribute, term in part.attributes.items():
                if isinstance(term, Variable):
                    found = f"{here}.attributes[{part.op.attributes.index(attribute)}]"
                    if self.numbers.setdefault(term.value, found) != found:
                        self._test(f"{self.numbers[term.value]} == {found}")
            if part.quantified is not None:
                self._match_all(part, here)

    def _match_all(self, part: Part, here: str) -> None:
        assert part.quantified is not None
        tests: list[str] = []
        fresh = None
        for choice in alternatives(part.quantified.pattern):
            if isinstance(choice, Shape):
                tests.append(f"each.op is {choice.op.name}")
            elif choice.value in self.nodes:
                tests.append(f"each is {self.nodes[choice.value]}")
            else:
                fresh = choice.value
        operands = f"{here}.operands[{len(part.operands)}:]"
        fits = " or ".join(tests) or "False"
        if fresh is not None:
            self.nodes[fresh] = f"{here}_each"
            self.steps.append(Step(f"others = [each for each in {operands} if not ({fits})]"))
            self._test(f"others and others.count({here}_each := others[0]) == len(others)")
        elif part.quantified.quantifier == "every":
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

    def _widths(self, part: Part) -> dict[str, str]:
        inner, outer = self._mode(part.width_part), self._mode(part)
        return {"width": f"{inner}.bits", "result_width": f"{outer}.bits"}

    def _name_numbers(self) -> None:
        self.numbers.update(self._widths(self.case.pattern))
        for fact in self.case.facts():
            subjects = [self.nodes[subject.value] for subject in fact.subjects]
            function = fact.function and self._global(fact.function)
            self.numbers[fact.value] = fact.source.format(*subjects, function=function)

    def _ask_once(self, term: Term) -> None:
        """Put the answers of the analyses in `term` into locals, which later rules can share."""
        for fact in term.walk():
            if isinstance(fact, Fact) and fact.function is not None:
                question = self.numbers[fact.value]
                if not question.isidentifier():
                    places = [self.nodes[subject.value] for subject in fact.subjects]
                    self.numbers[fact.value] = "_".join([self._global(fact.function), *places])
                    self.steps.append(Step(f"{self.numbers[fact.value]} = {question}"))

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
        if term.kind in ("==", "!=") and isinstance(left, Fact) and right.value == 0:
            answer = self.numbers[left.value]
            if answer.startswith("len(") and answer.count("(") == 1:
                answer = answer[4:-1]
            return f"not {answer}" if term.kind == "==" else answer
        return f"{self._python(left)} {term.kind} {self._python(right)}"

    def _python(self, term: Term) -> str:
        return term.python(self.numbers)

    def _number(self, part: Part) -> str:
        """The value of a `number` part in its mode."""
        term = part.term
        if any(mode.is_float for mode in part.mode.modes):
            return f"fit({self._mode(part)}, {self._python(term)})"
        if term.kind == "literal" and type(term.value) is int and -128 <= term.value < 128:
            return self._python(term)
        mode = self._mode(part)
        return f"(({self._python(term)} + {mode}.half & {mode}.mask) - {mode}.half)"

    def _test_attribute(self, here: str, index: int, value: str) -> None:
        attribute = f"{here}.attributes[{index}]"
        is_literal = value.strip("(-)").isdecimal()
        self._test(f"{attribute} == {value}", attribute if is_literal else "")

    def _match_values(self) -> None:
        for part, here in self.place.items():
            if part.form == "number" and any(mode.is_float for mode in part.mode.modes):
                self._test(f"has_value({here}, {self._python(part.term)})")
            elif part.form == "number":
                self._test_attribute(here, 0, self._number(part))
            for attribute, term in part.attributes.items():
                if not isinstance(term, Variable):
                    index = part.op.attributes.index(attribute)
                    self._test_attribute(here, index, self._python(term))
        if self.case.replacement is not None:
            for part in self.case.replacement.walk():
                if part.op.requires is not None:
                    self._test(part.op.requires.python(self._widths(part)))
        for conjunct in _conjuncts(self.case.guard):
            self._ask_once(conjunct)
            self._test(self._condition(conjunct))
        if self.rule.find is not None:
            self._test(f"(found := {self._global(self.rule.find)}(graph, n)) is not None")

    def _attributes(self, part: Part) -> list[str]:
        return [self._python(part.attributes[attribute]) for attribute in part.op.attributes]

    def _arguments(self, part: Part) -> str:
        attributes = "".join(f"{each}, " for each in self._attributes(part))
        return f"[{', '.join(map(self._build, part.operands))}], ({attributes})"

    def _build(self, part: Part) -> str:
        """An expression that gives the node for a part of the replacement."""
        if part.variable is not None:
            return self.nodes[part.variable.value]
        if part.form == "number":
            matched = self.case.bindings.get(part.term.value) if part.term.kind == "name" else None
            if matched is not None and matched.mode is part.mode:
                return self.nodes[part.term.value]
            return f"graph.constant({self._mode(part)}, {self._number(part)})"
        head = f"{part.op.name}, {self._mode(part)}"
        if part.op.is_leaf:
            return f"graph.leaf({', '.join([head, *self._attributes(part)])})"
        return f"graph.add({head}, n.block, {self._arguments(part)}, n.location)"

    def _rewrite(self) -> str:
        rule, old, new = self.rule, self.case.pattern, self.case.replacement
        if new is None:
            assert rule.action is not None
            known = {**self.numbers, **self.nodes, "found": "found"}
            arguments = "".join(f", {known[each]}" for each in rule.parameters)
            return f"{self._global(rule.action)}(graph, n{arguments})"
        # The graph finds a leaf by its attributes, so these change only with its operation.
        is_in_place = new.op.selected_from is old.op or not (old.op.is_leaf or new.op.is_leaf)
        if new.form != "operation" or not is_in_place:
            return f"graph.replace(n, {self._build(new)})"
        arguments = self._arguments(new)
        same = f"[{', '.join(f'n{index}' for index in range(len(old.operands)))}]"
        if arguments.startswith(same):
            arguments = "n.operands" + arguments[len(same) :]
        return f"graph.rewire(n, {arguments}, {new.op.name})"

    def ending(self, observed: bool) -> list[Step]:
        lines = [self._rewriting]
        if observed:
            rule = self._global(self.rule)
            attributes = {k: v for k, v in self.numbers.items() if ".attributes[" in v}
            bound = ", ".join(f"{k!r}: {v}" for k, v in {**attributes, **self.nodes}.items())
            lines.insert(0, f"observer.before(graph, {rule}, n, {{{bound}}})")
            lines.append(f"observer.after(graph, {rule})")
        return [Step(line) for line in (*lines, f"return {self.rule.name!r}")]


def unpacking(here: str, count: int, open_ended: bool = False) -> str:
    names = "".join(f"{here}{index}, " for index in range(count))
    return f"{names}= {here}.operands{f'[:{count}]' if open_ended else ''}"


@cache
def paths(rule: Rule, alternative: int) -> list[Path]:
    """A path for each way to order the operands of the case's commutative operations."""
    case = rule.case(alternative)
    parts = [p for p in case.pattern.walk() if p.op.commutative and p.operands and not rule.ordered]
    distinct: dict[tuple[Any, ...], Path] = {}
    for choice in product((False, True), repeat=len(parts)):
        path = Path(rule, case, {part for part, swap in zip(parts, choice, strict=True) if swap})
        distinct.setdefault((path.first, path.last, *path.steps), path)
    return list(distinct.values())


def _conjuncts(condition: Term) -> Iterator[Term]:
    stack = [condition]
    while stack:
        term = stack.pop()
        if term.kind == "and":
            stack.extend(reversed(term.arguments))
        elif term.value is not True:
            yield term
