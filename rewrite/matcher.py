"""Turns rules into Python: for each root operation, one function that tries them all in order.

Each case of a rule, in each order of its commutative operands, becomes a path of tests that ends
in the rewrite. Paths share their common beginnings, which makes a decision tree. In the generated
code `n` is the root, `n0` its operand 0, `n01` operand 1 of that, and so on.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple, TypeAlias

from graftcc.ir.arithmetic import float_to_bits, round_float
from graftcc.ir.graph import Graph, Node
from graftcc.ir.modes import FLOATS, INTEGERS, Mode
from graftcc.ir.operation import OPERATIONS, Op, Shape
from graftcc.ir.terms import RUNTIME, Term, name, wrap
from graftcc.rewrite.cases import Case, ModeClass, Part, alternatives
from graftcc.rewrite.context import Observer
from graftcc.rewrite.patterns import RuleError, Variable
from graftcc.rewrite.rules import Rule

#: Rewrites the node by the first rule that applies, and gives that rule's name.
Matcher: TypeAlias = Callable[[Graph, Node, Observer | None], str | None]


class _Step(NamedTuple):
    """A line of a path. A test of an operation names its `subject`: two such exclude each other."""

    line: str
    subject: str = ""


def _fit(mode: Mode, value: int | float) -> int | float:
    return round_float(float(value), mode.bits) if mode.is_float else mode.wrap(int(value))


def _has_value(node: Node, value: int | float) -> bool:
    """Floats are told apart by their bits, so 0.0 is not -0.0."""
    own, wanted = node.attributes[0], _fit(node.mode, value)
    if node.mode.is_float:
        return float_to_bits(own, 64) == float_to_bits(wanted, 64)
    return bool(own == wanted)


class _Path:
    """The steps for one case with the operands of the parts in `swapped` exchanged."""

    def __init__(self, rule: Rule, case: Case, swapped: set[Part], scope: dict[str, Any]) -> None:
        self.rule, self.case, self.scope = rule, case, scope
        self.steps: list[_Step] = []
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

    def _test(self, condition: str, subject: str = "") -> None:
        self.steps.append(_Step(f"if {condition}:", subject))

    def _global(self, value: object) -> str:
        label = f"global_{len(self.scope)}"
        self.scope[label] = value
        return label

    def _match_shape(self, swapped: set[Part]) -> None:
        parts = [self.case.pattern]
        for part in parts:
            here = self.place[part]
            if here != "n" and not part.matches_anything:
                self._test(f"{here}.op is {part.op.name}", here)
            count = len(part.operands)
            if part.op.rest is not None and (count or not part.open_ended):
                self._test(f"len({here}.operands) {'>=' if part.open_ended else '=='} {count}")
            operands = part.operands[::-1] if part in swapped else part.operands
            self.place.update((operand, f"{here}{index}") for index, operand in enumerate(operands))
            if count and (here != "n" or part.op.rest is not None):
                self.steps.append(_Step(_unpacking(here, count, part.open_ended)))
            # The last operand first: that is where constants mostly are.
            parts.extend(reversed(operands))

    def _bind_variables(self) -> None:
        for part, here in self.place.items():
            if part.variable is not None:
                first = self.nodes.setdefault(part.variable.value, here)
                if first != here:
                    self._test(f"{first} is {here}")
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
            elif not isinstance(choice, Variable) or (fresh and choice.value not in self.nodes):
                raise RuleError(f"rule {self.rule.name}: {part.quantified!r} is too rich a pattern")
            elif choice.value in self.nodes:
                tests.append(f"each is {self.nodes[choice.value]}")
            else:
                fresh = choice.value
        operands = f"{here}.operands[{len(part.operands)}:]"
        fits = " or ".join(tests) or "False"
        if fresh is not None:
            self.nodes[fresh] = f"{here}_each"
            self.steps.append(_Step(f"others = [each for each in {operands} if not ({fits})]"))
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
                self._test(" or ".join(f"{here}.mode is {mode}" for mode in part.mode.modes))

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

    def _python(self, term: Term) -> str:
        return term.python(self.numbers)

    def _number(self, part: Part) -> str:
        """The value of a `number` part in its mode."""
        term = part.term
        if any(mode.is_float for mode in part.mode.modes):
            return f"fit({self._mode(part)}, {self._python(term)})"
        if term.kind == "literal" and type(term.value) is int and -128 <= term.value < 128:
            return self._python(term)
        return wrap(term, name("bits")).python({**self.numbers, "bits": f"{self._mode(part)}.bits"})

    def _match_values(self) -> None:
        for part, here in self.place.items():
            if part.form == "number" and any(mode.is_float for mode in part.mode.modes):
                self._test(f"has_value({here}, {self._python(part.term)})")
            elif part.form == "number":
                self._test(f"{here}.attributes[0] == {self._number(part)}")
            for attribute, term in part.attributes.items():
                if not isinstance(term, Variable):
                    index = part.op.attributes.index(attribute)
                    self._test(f"{here}.attributes[{index}] == {self._python(term)}")
        if self.case.replacement is not None:
            for part in self.case.replacement.walk():
                if part.op.requires is not None:
                    self._test(part.op.requires.python(self._widths(part)))
        if self.case.guard.value is not True:
            self._test(self._python(self.case.guard))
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
            code = rule.action.__code__
            known = {**self.numbers, **self.nodes, **({"found": "found"} if rule.find else {})}
            wanted = code.co_varnames[2 : code.co_argcount]
            if unknown := [each for each in wanted if each not in known]:
                raise RuleError(f"rule {rule.name}: {unknown[0]} does not occur in the pattern")
            arguments = "".join(f", {known[each]}" for each in wanted)
            return f"{self._global(rule.action)}(graph, n{arguments})"
        if new.form != "operation" or new.op.is_leaf != old.op.is_leaf:
            return f"graph.replace(n, {self._build(new)})"
        arguments = self._arguments(new)
        same = f"[{', '.join(f'n{index}' for index in range(len(old.operands)))}]"
        if arguments.startswith(same):
            arguments = "n.operands" + arguments[len(same) :]
        return f"graph.rewire(n, {arguments}, {new.op.name})"

    def ending(self, observed: bool) -> list[_Step]:
        lines = [self._rewrite()]
        if observed:
            rule = self._global(self.rule)
            attributes = {k: v for k, v in self.numbers.items() if ".attributes[" in v}
            bound = ", ".join(f"{k!r}: {v}" for k, v in {**attributes, **self.nodes}.items())
            lines.insert(0, f"observer.before(graph, {rule}, n, {{{bound}}})")
            lines.append(f"observer.after(graph, {rule})")
        return [_Step("; ".join([*lines, f"return {self.rule.name!r}"]))]


def _unpacking(here: str, count: int, open_ended: bool = False) -> str:
    names = "".join(f"{here}{index}, " for index in range(count))
    return f"{names}= {here}.operands{f'[:{count}]' if open_ended else ''}"


def _orders(rule: Rule, case: Case) -> Iterator[set[Part]]:
    """Each set of commutative parts to match the other way round."""
    parts = [p for p in case.pattern.walk() if p.op.commutative and p.operands and not rule.ordered]
    for choice in product((False, True), repeat=len(parts)):
        yield {part for part, swap in zip(parts, choice, strict=True) if swap}


_Tree: TypeAlias = list[tuple[_Step, "_Tree"]]


def _insert(tree: _Tree, steps: list[_Step]) -> None:
    """Add a path after all others, except those that cannot match when it does."""
    for step in steps:
        shared = None
        for other, below in reversed(tree):
            if other == step:
                shared = below
            if other == step or not step.subject or other.subject != step.subject:
                break
        if shared is None:
            shared = []
            tree.append((step, shared))
        tree = shared


def _lines(tree: _Tree) -> Iterator[str]:
    stack = [(entry, 1) for entry in reversed(tree)]
    while stack:
        (step, below), depth = stack.pop()
        yield "    " * depth + step.line
        stack.extend((entry, depth + step.line.endswith(":")) for entry in reversed(below))


def matcher_source(rules: Sequence[Rule], op: Op, observed: bool, scope: dict[str, Any]) -> str:
    """The matcher's text, or nothing if no rule starts at `op`. Its globals go to `scope`."""
    tree: _Tree = []
    for rule in rules:
        for case in rule.cases_for(op):
            seen: list[list[_Step]] = []
            for swapped in _orders(rule, case):
                path = _Path(rule, case, swapped, scope)
                if path.steps not in seen:
                    seen.append(path.steps)
                    _insert(tree, path.steps + path.ending(observed))
    if not tree:
        return ""
    body = list(_lines(tree))
    if op.rest is None and op.operands:
        body.insert(0, "    " + _unpacking("n", len(op.operands)))
    return "\n".join(["def match(graph, n, observer):", *body, ""])


def make_matcher(rules: Sequence[Rule], op: Op, observed: bool) -> Matcher | None:
    scope: dict[str, Any] = {**RUNTIME, **OPERATIONS, "fit": _fit, "has_value": _has_value}
    scope.update((mode.name, mode) for mode in (*INTEGERS, *FLOATS))
    source = matcher_source(rules, op, observed, scope)
    if not source:
        return None
    exec(compile(source, f"<rules for {op.name}>", "exec"), scope)
    matcher: Matcher = scope["match"]
    return matcher
