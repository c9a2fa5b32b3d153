"""Checks a rule and works out its modes, giving the form that matcher and prover both read.

A rule becomes one `Case` for each choice among its alternatives. Modes are inferred by
unification, across the pattern and the replacement together. So a rule applies just where its
replacement is well formed: `Trunc(Sext(x))` to `x` only where `x` has the mode of the result.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from math import prod
from typing import Any, Literal, NamedTuple

from graftcc.ir import ops
from graftcc.ir.graph import CHANGED
from graftcc.ir.modes import INTEGERS, MEMORY, Mode, Sort
from graftcc.ir.operation import Op, Shape
from graftcc.ir.terms import Term, as_term
from graftcc.rewrite.formulas import integer_names, is_float
from graftcc.rewrite.patterns import (
    AnyNode,
    Either,
    Fact,
    Named,
    Quantified,
    RuleError,
    Variable,
    root,
)

#: Bounds on one pattern, which keep its generated code small enough to compile.
_MOST_PARTS, _MOST_COMMUTATIVE, _MOST_ALTERNATIVES = 40, 8, 1000

_ZERO = as_term(0)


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
            raise RuleError(f"one place would have to be {_modes(mine)} and also {_modes(theirs)}")
        theirs._parent, mine.modes = mine, shared


def _modes(group: ModeClass) -> str:
    return "/".join(mode.name for mode in group.modes)


class Part:
    """One node of a pattern or a replacement.

    - `operation`: `op` on `operands`. `attributes` gives some by name: a variable or a formula.
    - `variable`: whatever `variable` is bound to.
    - `number`: a Const whose value is `term`, wrapped or rounded to the part's mode.
    """

    def __init__(self, form: Literal["operation", "variable", "number"]) -> None:
        self.form = form
        self.op: Op = ops.Const
        self.operands: list[Part] = []
        self.attributes: dict[str, Term] = {}
        self.variable: Variable | None = None
        self.term = _ZERO
        #: In a pattern: it may have further operands, or these conditions on all of them.
        self.open_ended = False
        self.quantified: Quantified | None = None
        self.declared_mode: Any = None
        self._mode = ModeClass(ops.ANY.modes)
        #: In a pattern: the class and modes that any valid graph gives it, so need no test.
        self.given: tuple[ModeClass, tuple[Mode, ...]] = (self._mode, self._mode.modes)

    @property
    def mode(self) -> ModeClass:
        return self._mode.find()

    @property
    def matches_anything(self) -> bool:
        return (
            self.form == "variable" and self.variable is not None and self.variable.role == "node"
        )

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


class Case(NamedTuple):
    """In `guard` and in the numbers, `width` and `result_width` are those of the pattern's root."""

    pattern: Part
    #: None for a rule with an action.
    replacement: Part | None
    guard: Term
    #: The first place of each node or constant variable.
    bindings: dict[str, Part]

    def parts(self) -> Iterator[Part]:
        yield from self.pattern.walk()
        if self.replacement is not None:
            yield from self.replacement.walk()

    def formulas(self) -> Iterator[Term]:
        yield self.guard
        for part in self.parts():
            if part.form == "number":
                yield part.term
            yield from part.attributes.values()

    def numbers(self) -> set[str]:
        """The names that formulas can compute with."""
        numbers = {"width", "result_width"}
        for part in self.pattern.walk():
            numbers.update(t.value for t in part.attributes.values() if isinstance(t, Variable))
            if part.variable is not None and part.variable.role == "constant":
                numbers.add(part.variable.value)
        return numbers

    def facts(self) -> list[Fact]:
        terms = (term for formula in self.formulas() for term in formula.walk())
        return list({term.value: term for term in terms if isinstance(term, Fact)}.values())


def alternatives(pattern: Any) -> list[Any]:
    """The patterns without `either` that `pattern` stands for."""
    if isinstance(pattern, Either):
        return [each for choice in pattern.choices for each in alternatives(choice)]
    if isinstance(pattern, Named):
        return [Named(pattern.variable, each) for each in alternatives(pattern.pattern)]
    if isinstance(pattern, Shape):
        choices = list(map(alternatives, pattern.operands))
        if prod(map(len, choices)) > _MOST_ALTERNATIVES:
            raise RuleError(f"the pattern has more than {_MOST_ALTERNATIVES} alternatives")
        return [Shape(pattern.op, each, *pattern[2:]) for each in product(*choices)]
    return [pattern]


def make_case(pattern: Any, replacement: Any, guard: Term) -> Case:
    """`replacement` is None for a rule with an action."""
    if not isinstance(pattern, Shape | AnyNode):
        raise RuleError(f"the pattern must be an operation, such as Add(x, c), not {pattern!r}")
    top = _part(pattern, in_pattern=True)
    _check_size(top)
    bindings = {root.value: top}
    for part in top.walk():
        if part.variable is not None:
            part.mode.unify(bindings.setdefault(part.variable.value, part).mode)
        if part.quantified is not None:
            _bind_quantified(part.quantified, bindings)
    for part in top.walk():
        part.given = (part.mode, part.mode.modes)
    new = None if replacement is None else _part(replacement, in_pattern=False)
    case = Case(top, new, guard, bindings)
    if new is not None:
        _check_replaceable(top, new)
        top.mode.unify(new.mode)
        _complete_attributes(top, new)
    _check_names(case)
    _apply_modes(case)
    _check_numbers(case)
    _check_modes_known(case)
    return case


def _check_size(top: Part) -> None:
    layer, depth, parts = [top], 0, list(top.walk())
    while layer:
        layer, depth = [operand for part in layer for operand in part.operands], depth + 1
    commutative = sum(part.op.commutative for part in parts)
    if depth > CHANGED or len(parts) > _MOST_PARTS or commutative > _MOST_COMMUTATIVE:
        raise RuleError(
            f"the pattern is too large: it may have {_MOST_PARTS} nodes in {CHANGED} layers, "
            f"{_MOST_COMMUTATIVE} of them commutative"
        )


def _bind_quantified(quantified: Quantified, bindings: dict[str, Part]) -> None:
    """Its choices are bare operations and node variables; `every` may bring in one new one."""
    may_bind = quantified.quantifier == "every"
    for choice in alternatives(quantified.pattern):
        is_bare = isinstance(choice, Shape) and all(each is ... for each in choice.operands)
        if is_bare and not choice.attributes:
            continue
        is_node = isinstance(choice, Variable) and choice.role == "node"
        if not is_node or (choice.value not in bindings and not may_bind):
            raise RuleError(f"{quantified!r} is too rich: use bare operations or known variables")
        if choice.value not in bindings:
            bindings[choice.value], may_bind = Part("variable"), False


def _part(source: Any, in_pattern: bool) -> Part:
    if isinstance(source, Shape):
        return _operation(source, in_pattern)
    if isinstance(source, Named) and in_pattern:
        part = _part(source.pattern, in_pattern)
        part.variable = source.variable
        return part
    if isinstance(source, AnyNode) and in_pattern:
        part = Part("operation")
        part.op, part.open_ended = ops.Removed, True
        return part
    if isinstance(source, Variable) and (source.role == "node" or in_pattern):
        if source.role == "attribute":
            raise RuleError(f"{source} stands for an attribute, not for an operand")
        part = Part("variable")
        part.variable = source
    elif isinstance(source, Term | int | float):
        part = Part("number")
        part.term = as_term(source)
        if isinstance(source, float):
            part.mode.unify(ModeClass(ops.FLOAT.modes))
    else:
        raise RuleError(
            f"{source!r} cannot stand in a {'pattern' if in_pattern else 'replacement'}"
        )
    if part.variable is None or part.variable.role == "constant":
        part.mode.unify(ModeClass(ops.VALUE.modes))
    return part


def _operation(shape: Shape, in_pattern: bool) -> Part:
    op, given = shape.op, list(shape.operands)
    part = Part("operation")
    part.op, part.declared_mode = op, shape.mode
    if in_pattern and given and (given[-1] is ... or isinstance(given[-1], Quantified)):
        last = given.pop()
        part.open_ended, part.quantified = True, None if last is ... else last
    count = len(op.operands)
    attributes = dict(shape.attributes)
    if op.rest is None and count <= len(given) <= count + len(op.attributes):
        attributes.update(zip(op.attributes, given[count:], strict=False))
        del given[count:]
    if (len(given) < count and not part.open_ended) or (len(given) > count and op.rest is None):
        raise RuleError(f"{op.name} takes {count} operands, not {len(given)}")
    for name, value in attributes.items():
        if name not in op.attributes:
            raise RuleError(f"{op.name} has no attribute '{name}'")
        part.attributes[name] = Term("literal") if value is None else as_term(value)
        if name == "relation" and isinstance(value, int | float) and value not in range(16):
            raise RuleError(f"{value!r} is no relation")
    if op is ops.Const and "value" in attributes and not in_pattern:
        part.form, part.term = "number", part.attributes.pop("value")
    part.operands = [_part(operand, in_pattern) for operand in given]

    classes: dict[Sort, ModeClass] = {}
    for each, sort in zip((part, *part.operands), (op.result, *op.operands.values()), strict=False):
        if isinstance(sort, Sort):
            each.mode.unify(classes.setdefault(sort, ModeClass(sort.modes)))
        elif sort is not MEMORY or each is part:  # A Load is memory too, whatever its mode.
            each.mode.unify(ModeClass((sort,)))
    return part


def _check_replaceable(top: Part, new: Part) -> None:
    if any(part.variable is root for part in new.walk()):
        raise RuleError("the replacement cannot contain the root, which it replaces")
    for part in (*top.walk(), *new.walk()):
        if part.form != "operation":
            continue
        if part.open_ended or part.op.rest is not None or part.op.kind in ("block", "pinned"):
            raise RuleError(f"a rule over {part.op.name} or with '...' needs an action")
        if part not in (top, new) and part.op.kind not in ("pure", "leaf"):
            raise RuleError(
                f"{part.op.name} can stand only at the root of a rule without an action"
            )
    kinds = {part.op.kind if part.form == "operation" else "pure" for part in (top, new)}
    if len(kinds) > 1 and kinds != {"pure", "leaf"}:
        raise RuleError(f"{top.op.name} can only be replaced by an operation of its kind")


def _complete_attributes(top: Part, new: Part) -> None:
    """An attribute that the replacement does not give is the root's of the same name."""
    for part in new.walk():
        for name in part.op.attributes if part.form == "operation" else ():
            if name not in part.attributes:
                if name not in top.op.attributes:
                    raise RuleError(f"the replacement's {part.op.name} needs a {name}")
                part.attributes[name] = top.attributes.setdefault(name, Variable(name, "attribute"))


def _check_names(case: Case) -> None:
    numbers = case.numbers()
    nodes = [subject for fact in case.facts() for subject in fact.subjects]
    nodes += [part.variable for part in case.parts() if part.variable is not None]
    for variable in nodes:
        if variable.value not in case.bindings:
            raise RuleError(f"{variable} does not occur in the pattern")
    for term in (term for formula in case.formulas() for term in formula.walk()):
        if term.kind == "name" and not isinstance(term, Fact) and term.value not in numbers:
            if term.value in case.bindings:
                raise RuleError(f"{term} is a node, not a number: compute with c, c1, c2 or c3")
            raise RuleError(f"{term} does not occur in the pattern")


def _apply_modes(case: Case) -> None:
    for part in case.parts():
        mode = part.declared_mode
        if part.variable is not None:
            part.mode.unify(case.bindings[part.variable.value].mode)
        if isinstance(mode, Variable) and mode.value in case.bindings:
            part.mode.unify(case.bindings[mode.value].mode)
        elif isinstance(mode, Mode | tuple):
            part.mode.unify(ModeClass(mode if isinstance(mode, tuple) else (mode,)))
        elif mode is not None:
            raise RuleError(f"mode={mode!r} is no mode, tuple of modes or variable of the pattern")


def _check_numbers(case: Case) -> None:
    """A constant that a formula treats as an integer matches only integers."""
    numbers = case.numbers()
    constants = {name: part for name, part in case.bindings.items() if name in numbers}
    floats = {name for name, part in constants.items() if _is_all_float(part)}
    needed = integer_names(case.guard, floats)
    for part in case.parts():
        if part.form == "number":
            if is_float(part.term, floats) and not _is_all_float(part):
                if not any(mode.is_float for mode in part.mode.modes):
                    raise RuleError(f"{part.term!r} is a float, but stands for an integer")
                part.mode.unify(ModeClass(ops.FLOAT.modes))
            wants_integer = not any(mode.is_float for mode in part.mode.modes)
            needed += integer_names(part.term, floats, wants_integer)
        for name, term in part.attributes.items():
            needed += integer_names(term, floats, as_integer=name != "value")
    for name in needed:
        if name in constants:
            constants[name].mode.unify(ModeClass(INTEGERS))


def _is_all_float(part: Part) -> bool:
    return all(mode.is_float for mode in part.mode.modes)


def _check_modes_known(case: Case) -> None:
    known = {part.mode for part in case.pattern.walk()}
    for part in case.parts():
        if part.mode not in known and len(part.mode.modes) > 1:
            what = part.op.name if part.form == "operation" else repr(part.term)
            raise RuleError(f"the mode of the replacement's {what} is open: give it a mode=")
