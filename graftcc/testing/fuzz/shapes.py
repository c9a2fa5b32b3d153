"""Writes a rule's pattern as C, so that a fuzzed program is sure to have something it matches.

Random expressions seldom have the very shape and constants that a rule looks for. Here the
constants are ones that satisfy the guard, and the function that holds the expression is called on
a table of values for which the expression is defined in C.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from random import Random
from typing import NamedTuple

from graftcc.ir import Mode, ops, relations
from graftcc.ir.terms import Number, Term, width
from graftcc.prove.obligations import Match, Modes, Obligation, all_of, any_of, mode_choices
from graftcc.prove.solver import Problem
from graftcc.prove.translation import UntranslatableError
from graftcc.prove.trials import Point, Trial, draw
from graftcc.rewrite import Rule
from graftcc.rewrite.cases import Case, Part
from graftcc.testing.fuzz.formulas import F32, F64, OPAQUE, U8, U16, U32, U64, Type, literal

_ROWS, _ATTEMPTS, _EFFORT = 12, 300, 1_000_000

#: Operands are unsigned. `{s}` and `{u}` are their signed and unsigned types, `{r}` the result's.
_SPELLINGS = {
    ops.Add: "({0} + {1})",
    ops.Sub: "({0} - {1})",
    ops.Mul: "({0} * {1})",
    ops.Div: "({u})(({s}){0} / ({s}){1})",
    ops.Mod: "({u})(({s}){0} % ({s}){1})",
    ops.UDiv: "({0} / {1})",
    ops.UMod: "({0} % {1})",
    ops.And: "({0} & {1})",
    ops.Or: "({0} | {1})",
    ops.Eor: "({0} ^ {1})",
    ops.Shl: "({0} << {1})",
    ops.Shr: "({0} >> {1})",
    ops.Shrs: "({u})(({s}){0} >> {1})",
    ops.Rotl: "({0} << {1} | {0} >> (-{1} & {width} - 1))",
    ops.Not: "(~{0})",
    ops.Neg: "(-{0})",
    ops.Clz: "({u})__builtin_clz{ll}({0})",
    ops.Ctz: "({u})__builtin_ctz{ll}({0})",
    ops.Popcount: "({u})__builtin_popcount{ll}({0})",
    ops.Bswap: "({u})__builtin_bswap{width}({0})",
    ops.Select: "({0} ? {1} : {2})",
    ops.Cond: "{0}",
    ops.FAdd: "({0} + {1})",
    ops.FSub: "({0} - {1})",
    ops.FMul: "({0} * {1})",
    ops.FDiv: "({0} / {1})",
    ops.FNeg: "(-{0})",
    ops.FAbs: "__builtin_fabs{f}({0})",
    ops.Sext: "({r})({s}){0}",
    ops.Zext: "({r}){0}",
    ops.Trunc: "({r}){0}",
    ops.FConv: "({r}){0}",
    ops.IntToFloat: "({r})({s}){0}",
    ops.FloatToInt: "({r})(s{result_width}){0}",
}
_OPERATORS = dict(enumerate((">", "==", ">=", "<", "!=", "<="), start=relations.GREATER))
_RELATIONS = {
    ops.Cmp: {
        **{r: f"(u32)(({{s}}){{0}} {text} ({{s}}){{1}})" for r, text in _OPERATORS.items()},
        **{
            r | relations.UNSIGNED: f"(u32)({{0}} {text} {{1}})"
            for r, text in _OPERATORS.items()
            if text not in ("==", "!=")
        },
    },
    ops.FCmp: {
        spelled: form
        for r, text in _OPERATORS.items()
        if r != relations.NOT_EQUAL
        for spelled, form in (
            (r, f"(u32)({{0}} {text} {{1}})"),
            (relations.float_negated(r), f"(u32)!({{0}} {text} {{1}})"),
        )
    },
}
#: When C defines what our operations define always.
_in_range = (ops.b >= 0) & (ops.b < width)
_DEFINED = {
    **dict.fromkeys((ops.Shl, ops.Shr, ops.Shrs, ops.Rotl), _in_range),
    **dict.fromkeys((ops.Clz, ops.Ctz), ops.a != 0),
    ops.FloatToInt: (ops.a > -2e9) & (ops.a < 2e9),
}
#: C computes in nothing narrower than an int, but converts to and from it.
_CONVERSIONS = (ops.Sext, ops.Zext, ops.Trunc)


class Shape(NamedTuple):
    #: Lines for the top level of a program, and a statement for `main`.
    definition: list[str]
    use: str


def _type(mode: Mode) -> Type:
    if mode.is_float:
        return F32 if mode.bits == 32 else F64
    return {8: U8, 16: U16, 64: U64}.get(mode.bits, U32)


def _operations(case: Case) -> Iterator[Part]:
    return (p for p in case.pattern.walk() if p.form == "operation" and p.op is not ops.Const)


def can_be_written(rule: Rule) -> bool:
    return any(map(_is_spellable, rule.cases))


def _is_spellable(case: Case) -> bool:
    return bool(case.pattern.operands) and all(
        (part.op in _SPELLINGS or part.op in _RELATIONS) and not part.open_ended
        for part in _operations(case)
    )


def _is_promoted(case: Case, modes: Modes) -> bool:
    parts = [part for part in _operations(case) if part.op not in _CONVERSIONS]
    return all(modes[part.width_part.mode].bits not in (8, 16) for part in parts)


def write_shape(rule: Rule, label: str, random: Random) -> Shape | None:
    """None if this attempt found no constants or no values that will do."""
    case = random.choice([each for each in rule.cases if _is_spellable(each)])
    choices = [modes for modes in mode_choices(case) if _is_promoted(case, modes)]
    if not choices:
        return None
    try:
        match = Match(case, random.choice(choices))
        trial = Trial(_defined_in_c(match))
        points = _points(trial, random)
    except (UntranslatableError, ArithmeticError, IndexError, TypeError, ValueError):
        return None  # What is wrong with the rule is for the prover to say.
    return _shape(match, trial, points, label) if points else None


def _defined_in_c(match: Match) -> Obligation:
    conditions = [match.obligation.premise, ~match.traps(match.case.pattern)]
    for part in _operations(match.case):
        if part.op in _DEFINED:
            conditions.append(match.term(part, _DEFINED[part.op]))
        if part.op in _RELATIONS:
            relation = match.attribute(part, "relation")
            conditions.append(any_of(relation == each for each in _RELATIONS[part.op]))
    match.obligation.premise = all_of(conditions)
    return match.obligation


def _points(trial: Trial, random: Random) -> list[Point]:
    """Points that differ only in what the compiler does not know."""
    trial.first_failure(trial.samples(_ATTEMPTS, random.getrandbits(32)))
    if not trial.witnesses:
        trial.first_failure(Problem(trial.obligation).varied_witnesses(8, _EFFORT))
    if not trial.witnesses:
        return []
    first = random.choice(trial.witnesses)
    trial.witnesses = [first]
    for _ in range(_ATTEMPTS):
        pairs = zip(trial.inputs, first, strict=True)
        trial.at(tuple(old if each.is_static else draw(each, random, first) for each, old in pairs))
        if len(trial.witnesses) == _ROWS:
            break
    return list(dict.fromkeys(trial.witnesses))


def _shape(match: Match, trial: Trial, points: list[Point], label: str) -> Shape:
    known = dict(zip((each.name for each in trial.inputs), points[0], strict=True))
    for name, term in match.obligation.matched.items():
        known[name] = term.evaluate(known)
    places = [index for index, each in enumerate(trial.inputs) if not each.is_static]
    types = [_type(mode) for index in places if (mode := trial.inputs[index].mode)]
    names = {trial.inputs[index].name: f"x{number}" for number, index in enumerate(places)}
    root = match.case.pattern
    expression = _spell(match, root, names, lambda term: term.evaluate(known))
    result = _type(match.mode(root))
    body = f"return {expression};"
    if root.op.is_jump:
        body = f"if ({expression}) show(2); return 0;"
    declared = [f"{of.name} {name}" for of, name in zip(types, names.values(), strict=True)]
    lines = [f"static {OPAQUE} {result.name} {label}({', '.join(declared) or 'void'}) {{"]
    lines += [f"    {body}", "}"]
    call = f"{label}({', '.join(f'{label}_rows[i].{name}' for name in names.values())})"
    use = f"show(bits({call}));" if result.is_float else f"show({call});"
    if not places:
        return Shape(lines, use)
    rows = (
        [literal(point[i], of) for i, of in zip(places, types, strict=True)] for point in points
    )
    lines.append(f"struct {{ {'; '.join(declared)}; }} {label}_rows[] = {{")
    lines += [*(f"    {{{', '.join(row)}}}," for row in rows), "};"]
    return Shape(
        lines, f"for (u32 i = 0; i < sizeof {label}_rows / sizeof *{label}_rows; i++) {use}"
    )


def _spell(match: Match, part: Part, names: dict[str, str], value: Callable[[Term], Number]) -> str:
    part = part.origin
    if part.matches_anything:
        return names[str(part.variable)]
    result, inner = _type(match.mode(part)), _type(match.mode(part.width_part))
    if part.op is ops.Const:
        text = literal(value(match.value(part)), result)
        return text if result.bits >= 32 else f"({result.name}){text}"
    if part.op in _RELATIONS:
        form = _RELATIONS[part.op][int(value(match.attribute(part, "relation")))]
    else:
        form = _SPELLINGS[part.op]
    return form.format(
        *(_spell(match, operand, names, value) for operand in part.operands),
        s=f"s{inner.bits}",
        u=inner.name,
        r=result.name,
        width=inner.bits,
        result_width=result.bits,
        ll="ll" * (inner is U64),
        f="f" * (inner is F32),
    )
