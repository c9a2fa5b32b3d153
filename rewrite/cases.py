"""The normal form of a rule: all that the matcher and the prover ever see of it.

A rule is one `Case` for each choice among its alternatives. A case is a tree of operations, which
places in it are one node, their modes, and conditions. Every number that the rule asks for or makes
is spelled out as a term, so neither reader has anything left to interpret.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from math import prod
from typing import Any, Literal, NamedTuple

from graftcc.ir import ops
from graftcc.ir.modes import Mode
from graftcc.ir.operation import Op, Shape
from graftcc.ir.terms import Term
from graftcc.rewrite.patterns import Either, Fact, Named, RuleError, Variable

_MOST_ALTERNATIVES = 1000
_COMPOUND = (Shape, Named, Either)


class ModeClass:
    """Places that must have the same mode, and the modes that they may have: a union-find."""

    def __init__(self, modes: tuple[Mode, ...]) -> None:
        self.modes = modes
        self._parent = self

    def find(self) -> ModeClass:
        leader = self
        while leader._parent is not leader:
            leader = leader._parent
        return leader

    def unify(self, other: ModeClass) -> None:
        mine, theirs = self.find(), other.find()
        shared = tuple(mode for mode in mine.modes if mode in theirs.modes)
        if not shared:
            raise RuleError(f"one place would have to be {mine} and also {theirs}")
        theirs._parent, mine.modes = mine, shared

    @property
    def has_floats(self) -> bool:
        return any(mode.is_float for mode in self.modes)

    @property
    def has_integers(self) -> bool:
        return any(mode.is_integer for mode in self.modes)

    def __str__(self) -> str:
        return "/".join(mode.name for mode in self.modes)


class Rest(NamedTuple):
    """Every or some further operand has one of `operations` or is one of `nodes`."""

    quantifier: Literal["every", "some"]
    operations: list[Op]
    nodes: list[Part]
    #: If there is one: the operands that do not fit are all this one node, and there are some.
    other: Part | None


class Part:
    """One node of a pattern or a replacement: an `operation` on operands, or a `variable`.

    `attributes` has a term for each attribute of the operation. In a pattern that is the name by
    which formulas read it; in a replacement, the formula for it, already fitted to the mode.
    """

    def __init__(self, form: Literal["operation", "variable"], op: Op = ops.Removed) -> None:
        self.form = form
        self.op = op
        self.operands: list[Part] = []
        self.attributes: dict[str, Term] = {}
        #: What the rule calls it, if anything.
        self.variable: str | None = None
        #: For a variable, the place in the pattern that says most about the same node.
        self.origin = self
        #: In a pattern: it may have further operands, and `rest` may say something about them.
        self.open_ended = False
        self.rest: Rest | None = None
        self._mode = ModeClass(ops.ANY.modes)
        #: In a pattern: the class and modes that any valid graph gives it, so need no test.
        self.given: tuple[ModeClass, tuple[Mode, ...]] = (self._mode, self._mode.modes)

    @property
    def mode(self) -> ModeClass:
        return self._mode.find()

    def restrict(self, modes: tuple[Mode, ...]) -> None:
        self._mode.unify(ModeClass(modes))

    @property
    def matches_anything(self) -> bool:
        return self.form == "variable"

    @property
    def width_part(self) -> Part:
        """The part whose mode is the `width` in the operation's terms."""
        index = self.op.width_operand
        return self.operands[index] if index is not None and index < len(self.operands) else self

    def walk(self) -> Iterator[Part]:
        stack = [self]
        while stack:
            part = stack.pop()
            yield part
            stack.extend(reversed(part.operands))


class Case:
    """The names in its terms are those of the pattern's attributes, `of_modes` and `facts`.

    A name that the user chose is an identifier or stands in quotes. No other name does either,
    except `width`, `result_width` and `root`, for which a user's variable therefore gets quotes.
    """

    def __init__(self, pattern: Part) -> None:
        self.pattern = pattern
        #: None for a rule with an action.
        self.replacement: Part | None = None
        #: Places of the pattern that must be the same node.
        self.twins: list[tuple[Part, Part]] = []
        #: All else that must hold: the pattern's numbers, well-formed conversions, the guard.
        self.conditions: list[Term] = []
        #: The only value that the conditions allow an attribute, where the pattern gives one.
        self.forced: dict[str, Term] = {}
        #: What is read off the mode of a part.
        self.of_modes: dict[str, tuple[Part, Literal["bits", "is_float"]]] = {}
        self.facts: dict[str, tuple[Fact, tuple[Part, ...]]] = {}
        #: The user's variables, for actions and traces. A constant is among both.
        self.nodes: dict[str, Part] = {}
        self.numbers: dict[str, Term] = {}

    def node(self, variable: object) -> Part | None:
        """The place that a variable names. One that is called `root` and names none is the root."""
        if not isinstance(variable, Variable):
            return None
        return self.nodes.get(variable.label, self.pattern if variable.value == "root" else None)

    def variable(self, text: str) -> Part | Term | None:
        """What the user's variable of this name stands for. A constant stands for its node."""
        known: dict[str, Part | Term] = {**self.numbers, **self.nodes}
        return known.get(repr(text), known.get(text))

    def parts(self) -> Iterator[Part]:
        yield from self.pattern.walk()
        if self.replacement is not None:
            yield from self.replacement.walk()

    def formulas(self) -> Iterator[Term]:
        yield from self.conditions
        for part in self.parts():
            yield from part.attributes.values()

    def orders(self, ordered: bool) -> Iterator[set[Part]]:
        """Each choice of the commutative operations whose operands are to be exchanged."""
        parts = [p for p in self.pattern.walk() if p.op.commutative and p.operands and not ordered]
        for choice in product((False, True), repeat=len(parts)):
            yield {part for part, swap in zip(parts, choice, strict=True) if swap}


def _has_choices(pattern: Any) -> bool:
    parts = [pattern]
    for part in parts:
        if isinstance(part, Shape):
            parts += part.operands
        elif isinstance(part, Named):
            parts.append(part.pattern)
        elif isinstance(part, Either):
            return True
    return False


def alternatives(pattern: Any) -> list[Any]:
    """The patterns without `either` that `pattern` stands for."""
    if isinstance(pattern, Shape):
        for operand in pattern.operands:
            if isinstance(operand, _COMPOUND) and _has_choices(operand):
                choices = list(map(alternatives, pattern.operands))
                if prod(map(len, choices)) > _MOST_ALTERNATIVES:
                    raise RuleError(f"the pattern has more than {_MOST_ALTERNATIVES} alternatives")
                return [Shape(pattern.op, each, *pattern[2:]) for each in product(*choices)]
    elif isinstance(pattern, Either):
        return [each for choice in pattern.choices for each in alternatives(choice)]
    elif isinstance(pattern, Named):
        return [Named(pattern.variable, each) for each in alternatives(pattern.pattern)]
    return [pattern]
