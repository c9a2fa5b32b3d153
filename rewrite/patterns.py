"""The words of the rule language besides operations: variables, pattern forms and facts."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from graftcc.ir.graph import Node
from graftcc.ir.operation import Kind, Op
from graftcc.ir.terms import Term


class RuleError(Exception):
    """A rule is ill formed, a rule file cannot be loaded, or rules never come to rest."""


class Variable(Term):
    """Stands for what a pattern finds in its place; used twice, for the same thing twice.

    A `node` variable matches any node. A `constant` one matches a Const and an `attribute` one an
    attribute, and in formulas both are that number.
    """

    __slots__ = ("role",)

    def __init__(self, name: str, role: Literal["node", "constant", "attribute"] = "node") -> None:
        if role not in ("node", "constant", "attribute"):
            raise RuleError(f"a variable is a 'node', a 'constant' or an 'attribute', not {role!r}")
        super().__init__("name", value=str(name))
        self.role = role

    @property
    def label(self) -> str:
        """Its name in the normal form, where it cannot be taken for one of the language's own."""
        text: str = self.value
        is_taken = text in ("width", "result_width", "root") and self is not root
        return repr(text) if is_taken or not text.isidentifier() else text


x, y, z, w = (Variable(name) for name in "xyzw")
memory = Variable("memory")
c, c1, c2, c3 = (Variable(name, "constant") for name in ("c", "c1", "c2", "c3"))
r, s = Variable("r", "attribute"), Variable("s", "attribute")
#: The node that the whole pattern matches.
root = Variable("root")


class Named(NamedTuple):
    variable: Variable
    pattern: Any

    def __repr__(self) -> str:
        return f"named({self.variable}, {self.pattern!r})"


class Either(NamedTuple):
    choices: tuple[Any, ...]

    def __repr__(self) -> str:
        return f"either({', '.join(map(repr, self.choices))})"


class Quantified(NamedTuple):
    quantifier: Literal["every", "some"]
    pattern: Any

    def __repr__(self) -> str:
        return f"{self.quantifier}({self.pattern!r})"


class AnyNode(NamedTuple):
    kinds: tuple[Kind, ...]

    def __repr__(self) -> str:
        return f"any_node({', '.join(map(repr, self.kinds))})"


def named(variable: Variable, pattern: Any) -> Named:
    """Match `pattern`, and call the node it matches `variable`."""
    return Named(variable, pattern)


def either(*choices: Any) -> Either:
    """Match the first of these that fits."""
    return Either(choices)


def every(pattern: Any) -> Quantified:
    """In place of the operands: each is a given variable or operation, or `either` of several."""
    return Quantified("every", pattern)


def some(pattern: Any) -> Quantified:
    """In place of the operands: at least one is a given operation, or `either` of several."""
    return Quantified("some", pattern)


def any_node(*kinds: Kind) -> AnyNode:
    """As a whole pattern: a node of any operation of these kinds."""
    return AnyNode(kinds)


class Fact(Term):
    """A number that the graph tells about matched nodes, for use in formulas.

    `source` is a Python expression, with `{0}`, `{1}` for the `subjects` and `{function}` for
    `function`. `promise(number, *values)` is all that the prover may assume: a condition on the
    number and the subjects' values, in which `width` is that of the first. It is made of its
    parameters only, not of the rule's variables. With `of_integers`, its subjects match no others.
    """

    __slots__ = ("function", "of_integers", "promise", "source", "subjects")

    def __init__(
        self,
        label: str,
        subjects: tuple[Variable, ...],
        source: str,
        function: Callable[..., Any] | None = None,
        promise: Callable[..., Term] | None = None,
        of_integers: bool = False,
    ) -> None:
        super().__init__("name", value=f"{label}({', '.join(map(str, subjects))})")
        self.subjects = subjects
        self.source = source
        self.function = function
        self.promise = promise
        self.of_integers = of_integers

    @property
    def question(self) -> tuple[object, ...]:
        """What is equal for two facts that ask the same of their subjects."""
        return self.source, self.function


class Width(Fact):
    """The one fact that the prover knows exactly, since it chooses the modes."""

    __slots__ = ()


def width_of(node: Variable) -> Term:
    return Width("width_of", (node,), "")


def fact(
    function: Callable[[Node], int], promise: Callable[[Term, Term], Term] | None = None
) -> Callable[[Variable], Term]:
    """Make an analysis usable in formulas. `promise(number, value)` says what it guarantees."""
    return lambda node: Fact(function.__name__, (node,), "{function}({0})", function, promise)


def graph_fact(
    function: Callable[..., int], promise: Callable[..., Term] | None = None
) -> Callable[..., Term]:
    """Like `fact`, for `function(graph, *nodes)` and `promise(number, *values)`."""

    def about(*nodes: Variable) -> Term:
        places = "".join(f", {{{index}}}" for index in range(len(nodes)))
        return Fact(function.__name__, nodes, f"{{function}}(graph{places})", function, promise)

    return about


def _count(label: str, source: str) -> Callable[[Variable], Term]:
    return lambda node: Fact(label, (node,), source)


#: Edges to count. `no(users(x))` is a negative pattern: no such edge.
users = _count("users", "len({0}.users)")
members = _count("members", "len({0}.members)")
phis = _count("phis", "len({0}.block.phis)")
#: The predecessors of the node's block.
predecessors = _count("predecessors", "len({0}.block.operands)")


def no(edges: Term) -> Term:
    return edges == 0


def used_once(node: Variable) -> Term:
    return users(node) == 1


def same_block(one: Variable, other: Variable) -> Term:
    return Fact("same_block", (one, other), "({0}.block is {1}.block)") != 0


def is_a(node: Variable, *operations: Any) -> Term:
    """The node has one of these operations."""
    if not operations or not all(isinstance(op, Op) for op in operations):
        raise RuleError("is_a takes a variable and operations, as in is_a(x, Add, Sub)")
    label = "is_" + "_or_".join(op.name for op in operations)
    tests = " or ".join(f"{{0}}.op is {op.name}" for op in operations)
    return Fact(label, (node,), f"({tests})") != 0


def in_start_block(node: Variable) -> Term:
    return Fact("in_start_block", (node,), "({0}.block is graph.start_block)") != 0
