"""Reads a rule as it was written, checks it, and gives its normal form.

Modes are inferred by unification, across the pattern and the replacement together. So a rule
applies just where its replacement is well formed: `Trunc(Sext(x))` to `x` only where `x` has the
mode of the result.
"""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

from graftcc.ir import ops
from graftcc.ir.graph import CHANGED
from graftcc.ir.modes import FLOATS, INTEGERS, MEMORY, Mode, Sort
from graftcc.ir.operation import Shape
from graftcc.ir.terms import Term, as_term, conjuncts, name
from graftcc.rewrite.cases import Case, ModeClass, Part, Rest, alternatives
from graftcc.rewrite.formulas import Formulas, integer_names, is_float
from graftcc.rewrite.patterns import AnyNode, Named, Quantified, RuleError, Variable

#: Bounds on one pattern, which keep its generated code small enough to compile.
_MOST_PARTS, _MOST_COMMUTATIVE = 40, 8


def normalize(pattern: Any, replacement: Any, guard: Term) -> Case:
    """`pattern` has no `either`, and `replacement` is None for a rule with an action."""
    if not isinstance(pattern, Shape | AnyNode):
        raise RuleError(f"the pattern must be an operation, such as Add(x, c), not {pattern!r}")
    return _Reading(pattern, replacement, guard).case


class _Given(NamedTuple):
    """A formula that the rule gives for an attribute: to `find` exactly, or first to `fit`."""

    part: Part
    attribute: str
    term: Term
    use: Literal["find", "fit and find", "make"]


class _Reading:
    def __init__(self, pattern: Shape | AnyNode, replacement: Any, guard: Term) -> None:
        self._in_pattern = True
        self._uses: list[tuple[Variable, Part]] = []
        self._givens: list[_Given] = []
        self._declared_modes: list[tuple[Part, Any]] = []
        self._quantified: list[tuple[Part, Quantified]] = []

        top = self._part(pattern)
        _check_size(top)
        case = self.case = Case(top)
        self._bind_nodes()
        self._bind_numbers()
        for part in top.walk():
            part.given = (part.mode, part.mode.modes)
        if replacement is not None:
            self._in_pattern = False
            case.replacement = self._part(replacement)
            _check_replaceable(top, case.replacement)
            top.mode.unify(case.replacement.mode)
            self._inherit_attributes(case.replacement)
        self._apply_modes()

        formulas = Formulas(case)
        guard = formulas.resolve(guard)
        self._givens = [
            each._replace(term=formulas.resolve(each.term, each.attribute)) for each in self._givens
        ]
        self._infer_from_numbers(guard, formulas)
        _check_modes_known(case)
        for each in self._givens:
            self._spell_out(each, formulas)
        if case.replacement is not None:
            case.conditions += formulas.can_be_built(case.replacement)
        case.conditions += conjuncts(guard)

    # The tree.

    def _part(self, source: Any) -> Part:
        if isinstance(source, Shape):
            return self._operation(source)
        if isinstance(source, Named) and self._in_pattern:
            part = self._part(source.pattern)
            if not isinstance(source.variable, Variable):
                raise RuleError(f"named() takes a variable first, not {source.variable!r}")
            if source.variable.role == "constant":
                self._make_constant(part, source.variable)
            self._uses.append((source.variable, part))
        elif isinstance(source, AnyNode) and self._in_pattern:
            part = Part("operation")
            part.open_ended = True
        elif isinstance(source, Variable) and self._in_pattern:
            if source.role == "attribute":
                raise RuleError(f"{source} stands for an attribute, not for an operand")
            part = Part("variable")
            if source.role == "constant":
                self._make_constant(part, source)
            self._uses.append((source, part))
        elif isinstance(source, Variable) and source.role == "node":
            part = Part("variable")
            _stand_for(part, self._node(source))
        elif isinstance(source, Term | int | float):
            part = Part("operation", ops.Const)
            part.restrict(ops.VALUE.modes)
            use: Any = "fit and find" if self._in_pattern else "make"
            self._givens.append(_Given(part, "value", as_term(source), use))
        else:
            side = "pattern" if self._in_pattern else "replacement"
            raise RuleError(f"{source!r} cannot stand in a {side}")
        return part

    def _make_constant(self, part: Part, variable: Variable) -> None:
        if part.form == "operation" and part.op is not ops.Const:
            raise RuleError(f"{variable} stands for a Const, so it cannot name a {part.op.name}")
        part.form, part.op = "operation", ops.Const
        part.restrict(ops.VALUE.modes)

    def _operation(self, shape: Shape) -> Part:
        op, given = shape.op, list(shape.operands)
        part = Part("operation", op)
        if shape.mode is not None:
            self._declared_modes.append((part, shape.mode))
        if self._in_pattern and given and (given[-1] is ... or isinstance(given[-1], Quantified)):
            part.open_ended = True
            if (last := given.pop()) is not ...:
                self._quantified.append((part, last))
        count = len(op.operands)
        attributes = list(shape.attributes.items())
        if op.rest is None and count <= len(given) <= count + len(op.attributes):
            attributes += zip(op.attributes, given[count:], strict=False)
            del given[count:]
        if (len(given) < count and not part.open_ended) or (len(given) > count and op.rest is None):
            raise RuleError(f"{op.name} takes {count} operands, not {len(given)}")
        if len(dict(attributes)) < len(attributes):
            raise RuleError(f"{shape!r} gives an attribute twice")
        for attribute, value in attributes:
            if attribute not in op.attributes:
                raise RuleError(f"{op.name} has no attribute '{attribute}'")
            if (
                attribute == "relation"
                and isinstance(value, int | float)
                and value not in range(16)
            ):
                raise RuleError(f"{value!r} is no relation")
            term = as_term(0 if value is None else value)
            self._givens.append(
                _Given(part, attribute, term, "find" if self._in_pattern else "make")
            )
        part.operands = [self._part(operand) for operand in given]

        classes: dict[Sort, ModeClass] = {}
        sorts = (op.result, *op.operands.values())
        for each, sort in zip((part, *part.operands), sorts, strict=False):
            if isinstance(sort, Sort):
                each.mode.unify(classes.setdefault(sort, ModeClass(sort.modes)))
            elif sort is not MEMORY or each is part:  # A Load is memory too, whatever its mode.
                each.restrict((sort,))
        return part

    # Variables.

    def _node(self, variable: Variable) -> Part:
        if (part := self.case.node(variable)) is None:
            raise RuleError(f"{variable} does not occur in the pattern")
        return part

    def _bind_nodes(self) -> None:
        case = self.case
        places: dict[str, list[Part]] = {"root": [case.pattern]}
        for variable, part in self._uses:
            places.setdefault(variable.label, []).append(part)
            part.variable = part.variable or variable.label
        rank = {part: index for index, part in enumerate(case.pattern.walk())}
        for variable_name, parts in places.items():
            parts.sort(key=lambda part: (part.matches_anything, rank[part]))
            first = case.nodes[variable_name] = parts[0]
            for part in parts[1:]:
                case.twins.append((first, part))
                part.mode.unify(first.mode)
                if part.matches_anything and part is not first:
                    part.origin = first
        for part in rank:
            while part.origin.origin is not part.origin:
                part.origin = part.origin.origin
        for part, quantified in self._quantified:
            part.rest = self._rest(quantified)

    def _rest(self, quantified: Quantified) -> Rest:
        """Its choices are bare operations and node variables; `every` may bring in one new one."""
        rest = Rest(quantified.quantifier, [], [], None)
        for choice in alternatives(quantified.pattern):
            is_bare = isinstance(choice, Shape) and all(each is ... for each in choice.operands)
            is_node = isinstance(choice, Variable) and choice.role == "node"
            if is_bare and not choice.attributes and choice.mode is None:
                rest.operations.append(choice.op)
            elif is_node and (known := self.case.node(choice)):
                if known is not rest.other:
                    rest.nodes.append(known)
            elif is_node and rest.quantifier == "every" and rest.other is None:
                other = self.case.nodes[choice.label] = Part("variable")
                rest = rest._replace(other=other)
                self._uses.append((choice, other))
            else:
                raise RuleError(
                    f"{quantified!r} is too rich: use bare operations or known variables"
                )
        return rest

    def _bind_numbers(self) -> None:
        """A variable names the first attribute that it stands for. The others must equal that."""
        case = self.case

        def bind(variable: Variable, part: Part, attribute: str) -> None:
            term = part.attributes.setdefault(attribute, name(variable.label))
            case.numbers[variable.label] = term

        for variable, _ in self._uses:
            if variable.role == "constant":
                bind(variable, self._node(variable), "value")
        givens, self._givens = self._givens, []
        for each in givens:
            if isinstance(each.term, Variable) and each.term.label not in case.numbers:
                bind(each.term, each.part, each.attribute)
            else:
                self._givens.append(each)
        nodes = {"root", *(each.label for each, _ in self._uses if each.role != "constant")}
        for both in sorted(nodes & case.numbers.keys()):
            raise RuleError(f"{both} stands for a node and also for a number: use two names")
        for first, twin in case.twins:
            if first.op is twin.op is ops.Const and not twin.attributes:
                twin.attributes = first.attributes
        for place, part in enumerate(case.pattern.walk()):
            for attribute in part.op.attributes:
                own = f"{attribute} of {part.op.name}{f' {place}' if place else ''}"
                part.attributes.setdefault(attribute, name(own))

    def _inherit_attributes(self, new: Part) -> None:
        """An attribute that the replacement does not give is the root's of the same name."""
        top, given = self.case.pattern, {(each.part, each.attribute) for each in self._givens}
        for part in new.walk():
            for attribute in part.op.attributes:
                if (part, attribute) not in given:
                    if attribute not in top.attributes:
                        raise RuleError(f"the replacement's {part.op.name} needs a {attribute}")
                    self._givens.append(_Given(part, attribute, top.attributes[attribute], "make"))
                    if attribute not in self.case.nodes:
                        self.case.numbers.setdefault(attribute, top.attributes[attribute])

    # Modes.

    def _apply_modes(self) -> None:
        for part, mode in self._declared_modes:
            modes = mode if isinstance(mode, tuple) else (mode,)
            if other := self.case.node(mode):
                part.mode.unify(other.mode)
            elif modes and all(isinstance(each, Mode) for each in modes):
                part.restrict(modes)
            else:
                raise RuleError(
                    f"mode={mode!r} is no mode, tuple of modes or variable of the pattern"
                )

    def _infer_from_numbers(self, guard: Term, formulas: Formulas) -> None:
        """A float stands only for floats, and what is treated as an integer only for integers."""
        constants = {
            key: part for key, (part, _) in formulas.places.items() if part.op is ops.Const
        }
        floats: set[str] = set()
        for _ in range(2):  # The first round finds the modes that literal floats decide.
            for part, _, term, _ in self._givens:
                if part.op is ops.Const and part.mode.has_floats and is_float(term, floats):
                    part.restrict(FLOATS)
            floats = {key for key, part in constants.items() if not part.mode.has_integers}
        needed = integer_names(guard, floats)
        for part, attribute, term, _ in self._givens:
            is_integer = attribute != "value" or not part.width_part.mode.has_floats
            if is_integer and is_float(term, floats):
                raise RuleError(f"{term!r} is a float, but stands for an integer")
            needed += integer_names(term, floats, is_integer)
        for key in needed:
            if key in constants:
                constants[key].restrict(INTEGERS)

    # Numbers.

    def _spell_out(self, given: _Given, formulas: Formulas) -> None:
        case, (part, attribute, term, use) = self.case, given
        fitted = formulas.fitted(term, part) if part.op is ops.Const else term
        if use == "make":
            matched = case.nodes.get(term.value) if term.kind == "name" else None
            if (
                part.op is ops.Const
                and matched
                and matched.op is ops.Const
                and matched.mode is part.mode
            ):
                _stand_for(part, matched)
            else:
                part.attributes[attribute] = fitted
            return
        found = part.attributes[attribute]
        case.conditions.append(formulas.identical(found, fitted, part))
        if use == "find" and fitted is not term:
            case.conditions.append(formulas.identical(fitted, term, part))
        if not any(found is each for each in case.numbers.values()):
            case.forced.setdefault(found.value, fitted)


def _stand_for(part: Part, matched: Part) -> None:
    part.form, part.op, part.origin = "variable", ops.Removed, matched.origin
    part.mode.unify(matched.mode)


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


def _check_replaceable(top: Part, new: Part) -> None:
    if any(part.origin is top for part in new.walk()):
        raise RuleError("the replacement cannot contain the root, which it replaces")
    for part in (*top.walk(), *new.walk()):
        if part.matches_anything:
            continue
        if part.open_ended or part.op.rest is not None or part.op.kind in ("block", "pinned"):
            raise RuleError(f"a rule over {part.op.name} or with '...' needs an action")
        if part not in (top, new) and part.op.kind not in ("pure", "leaf"):
            raise RuleError(
                f"{part.op.name} can stand only at the root of a rule without an action"
            )
    kinds = {"pure" if part.matches_anything else part.op.kind for part in (top, new)}
    if len(kinds) > 1 and kinds != {"pure", "leaf"}:
        raise RuleError(f"{top.op.name} can only be replaced by an operation of its kind")


def _check_modes_known(case: Case) -> None:
    known = {part.mode for part in case.pattern.walk()}
    for part in case.parts():
        if part.mode not in known and len(part.mode.modes) > 1:
            raise RuleError(
                f"the mode of the replacement's {part.op.name} is open: give it a mode="
            )
