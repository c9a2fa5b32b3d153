"""Turns a list of rules into matchers: generated functions that try the rules in order.

Three table look-ups, by the operations of a node and of its first and last operand, rule out most
patterns before any code runs. The paths that remain become one function, in which they share
their common beginnings as a decision tree. A function is generated when a node first needs it, so
a small program pays only for the few rules that come near to matching.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from types import TracebackType
from typing import Any, TypeAlias

from graftcc.ir.graph import Graph, Node
from graftcc.ir.operation import OPERATIONS, Op, Shape
from graftcc.ir.ops import Const, Removed
from graftcc.rewrite.context import Observer
from graftcc.rewrite.paths import Path, Step, base_scope, paths, unpacking
from graftcc.rewrite.patterns import AnyNode, Named, RuleError, Variable
from graftcc.rewrite.rules import Rule, describe_failure

#: Rewrites the node by the first rule that applies, and gives that rule's name.
Matcher: TypeAlias = Callable[[Graph, Node, Observer | None], str | None]


#: A step, the rule that first took it, and the steps that may follow.
_Branch: TypeAlias = "tuple[Step, Rule, list[_Branch]]"


def _needs(shape: Shape | AnyNode) -> frozenset[Op]:
    """What a glance at a pattern tells of its first and last operand, in either order."""
    if isinstance(shape, AnyNode):
        return frozenset()
    count = len(shape.op.operands)
    needs = []
    for position in (0, count - 1) if shape.op.rest is None and count else ():
        operand: Any = shape.operands[position] if position < len(shape.operands) else ...
        while isinstance(operand, Named):
            operand = operand.pattern
        if isinstance(operand, Shape):
            needs.append(operand.op)
        elif isinstance(operand, int | float) or (
            isinstance(operand, Variable) and operand.role == "constant"
        ):
            needs.append(Const)
    return frozenset(needs)


def _insert(tree: list[_Branch], rule: Rule, steps: list[Step]) -> None:
    """Add a path after all others, except those that cannot match when it does."""
    for step in steps:
        shared = None
        for other, _, below in reversed(tree):
            if other == step:
                shared = below
            if other == step or not step.subject or other.subject != step.subject:
                break
        if shared is None:
            shared = []
            tree.append((step, rule, shared))
        tree = shared


def _lines(tree: list[_Branch]) -> Iterator[tuple[str, Rule]]:
    """A test that is all there is below another joins it, which keeps the nesting shallow."""
    stack = [(branch, 1) for branch in reversed(tree)]
    while stack:
        (step, rule, below), depth = stack.pop()
        line = step.line
        while line.endswith(":") and len(below) == 1 and below[0][0].line.endswith(":"):
            line = f"{line[:-1]} and {below[0][0].line.removeprefix('if ')}"
            below = below[0][2]
        yield "    " * depth + line, rule
        stack.extend((branch, depth + line.endswith(":")) for branch in reversed(below))


class Matchers:
    """The matchers of some rules. As a context, it words what a user's rule raises inside it.

    The tables are plain dicts, which Python reads fastest: on a KeyError, call `generate`. Each
    loop over nodes spells that out, as most nodes have no matcher and so need no call at all.
    """

    def __init__(self, rules: Sequence[Rule], observed: bool) -> None:
        #: For a node with operands: by its operation, its first operand's and its last one's.
        self.by_operands: dict[Op, dict[Op, dict[Op, Matcher | None]]] = {}
        self.by_operation: dict[Op, Matcher | None] = {Removed: None}
        self._observed = observed
        self._scope = base_scope()
        self._functions: dict[tuple[object, ...], Matcher] = {}
        #: By the file name under which a matcher was compiled.
        self._rule_by_line: dict[str, list[Rule | None]] = {}
        #: The alternatives that start at each operation, in the order of the rules.
        self.roots: dict[Op, list[tuple[Rule, int]]] = {}
        self._needs: dict[Op, list[frozenset[Op]]] = {}
        for rule in rules:
            for index, pattern in enumerate(rule.alternatives):
                if isinstance(pattern, Shape):
                    self.roots.setdefault(pattern.op, []).append((rule, index))
                elif isinstance(pattern, AnyNode):
                    for op in [op for op in OPERATIONS.values() if op.kind in pattern.kinds]:
                        self.roots.setdefault(op, []).append((rule, index))
                else:
                    rule.case(index)  # Raises the error that says why this is no pattern.

    def generate(self, node: Node) -> Matcher | None:
        """Enter the matcher for nodes like this one in the tables."""
        op, operands = node.op, node.operands
        if not operands:
            self.by_operation[op] = matcher = self._matcher(op, None, None)
            return matcher
        first, last = operands[0].op, operands[-1].op
        matcher = self._matcher(op, first, last)
        self.by_operands.setdefault(op, {}).setdefault(first, {})[last] = matcher
        return matcher

    def _matcher(self, op: Op, first: Op | None, last: Op | None) -> Matcher | None:
        present, candidates = {first, last}, self.roots.get(op, ())
        if op not in self._needs:
            self._needs[op] = [_needs(rule.alternatives[index]) for rule, index in candidates]
        chosen = [
            path
            for (rule, alternative), needs in zip(candidates, self._needs[op], strict=True)
            if needs <= present
            for path in paths(rule, alternative)
            if path.first in (None, first) and path.last in (None, last)
        ]
        if not chosen:
            return None
        # The text depends on the root's operation only through how its operands are unpacked.
        unpacks = op.rest is None and any(path.case.pattern.operands for path in chosen)
        key = (op, *chosen) if unpacks else tuple(chosen)
        if key not in self._functions:
            self._functions[key] = self._compile(op, chosen, unpacks)
        return self._functions[key]

    def _compile(self, op: Op, chosen: list[Path], unpacks: bool) -> Matcher:
        tree: list[_Branch] = []
        for path in chosen:
            _insert(tree, path.rule, path.steps + path.ending(self._observed))
            self._scope.update(path.globals)
            if not path.steps:
                break  # It always matches.
        lines: list[tuple[str, Rule | None]] = [("def match(graph, n, observer):", None)]
        if unpacks:
            lines.append((f"    {unpacking('n', len(op.operands))}", None))
        lines += _lines(tree)
        source = "\n".join(line for line, _ in lines)
        made: dict[str, Any] = {}
        filename = f"<rules for {op.name} at {id(self):x}.{len(self._functions)}>"
        exec(compile(source, filename, "exec"), self._scope, made)
        self._rule_by_line[filename] = [
            None if line.lstrip().startswith("observer.") else rule for line, rule in lines
        ]
        matcher: Matcher = made["match"]
        return matcher

    def __enter__(self) -> None:
        pass

    def __exit__(
        self, kind: object, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        while isinstance(error, Exception | SystemExit) and traceback is not None:
            rules = self._rule_by_line.get(traceback.tb_frame.f_code.co_filename)
            rule = rules[traceback.tb_lineno - 1] if rules else None
            if rule is not None and rule.is_users and not isinstance(error, MemoryError):
                subject = f"rule {rule.name} raised "
                raise RuleError(describe_failure(error, rule.location, subject)) from None
            traceback = traceback.tb_next
