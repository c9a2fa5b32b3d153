"""Puts a formula to Z3, as SMT-LIB text: building it through Z3's Python classes is far slower.

A *coarse* query knows of memory, products and floats only that the same goes in and so comes out.
That is quick, and what it proves is proved. Others spell memory out; an *exact* one, all.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from itertools import combinations
from typing import Any, Literal, NamedTuple

import z3

from graftcc.prove.validation.expressions import MEMORY, TRUTH, Expression, UndecidedError
from graftcc.prove.validation.memory import ADDRESS, Bytes

#: No object lies in the first page, or reaches beyond the addresses that a process has.
LOWEST, _HIGHEST = 1 << 12, 1 << 60
_MOST_OBJECTS = 24
_LARGEST_QUERY = 20_000
#: A step on floats takes the solver far longer than another.
_FLOAT_SHARE = 4


class Limits(NamedTuple):
    """For one query. Z3's count of steps is the same anywhere; the clock is a last resort."""

    steps: int
    seconds: float


def _sort(bits: int) -> str:
    return "Bool" if bits == TRUTH else "Memory" if bits == MEMORY else f"(_ BitVec {bits})"


def _number(value: int, bits: int) -> str:
    return f"(_ bv{value} {bits})"


class Query:
    """Whether `formula` can hold. With `bytes_`, memory is spelled out."""

    def __init__(self, formula: Expression, bytes_: Bytes | None, is_exact: bool) -> None:
        self._bytes, self._is_exact = bytes_, is_exact
        self._declarations = ["(declare-sort Memory 0)"]
        self._functions: dict[Hashable, str] = {}
        self._texts: dict[Expression, str] = {}
        self._bindings: list[str] = []
        self._objects: list[Expression] = []
        self._model: Any = None
        #: The steps that the solver took.
        self.spent = 0
        #: Whether it mentions memory or objects, and arithmetic that is hard.
        self.has_memory = self.is_hard = self._has_floats = False
        self._write(formula)
        body = " ".join(["(and true", self._texts[formula], *self._layout()]) + ")"
        closing = ")" * (len(self._bindings) + 1)
        self._text = "\n".join([*self._declarations, "(assert", *self._bindings, body, closing])

    def _write(self, formula: Expression) -> None:
        texts, stack = self._texts, [formula]
        while stack:
            expression = stack[-1]
            if expression in texts:
                stack.pop()
                continue
            parts = expression.operands
            is_spelled = self._bytes is not None and expression.kind in ("load", "alike", "holds")
            if self._bytes is not None and is_spelled:
                parts = (self._bytes.spelled_out(expression),)
            if missing := [each for each in parts if each not in texts]:
                stack += missing
                continue
            operands = [texts[each] for each in parts]
            text = operands[0] if is_spelled else self._apply(expression, operands)
            if operands and not is_spelled:
                self._bindings.append(f"(let ((e{len(texts)} {text}))")
                text = f"e{len(texts)}"
            texts[expression] = text
            if len(texts) > _LARGEST_QUERY:
                raise UndecidedError("size")

    def _apply(self, expression: Expression, operands: list[str]) -> str:
        kind, bits, detail = expression.kind, expression.bits, expression.detail
        listed = " ".join(operands)
        match kind:
            case "truth":
                return "true" if detail else "false"
            case "number":
                return _number(detail, bits)
            case "and" | "or" | "not":
                return f"({kind} {listed})"
            case "branch" | "select":
                return f"(ite {listed})"
            case "equal" | "alike":
                self.has_memory |= kind == "alike"
                return f"(= {listed})"
            case "less":
                return f"({'bvslt' if detail else 'bvult'} {listed})"
            case "opaque":
                return listed
            case "slice":
                return f"((_ extract {detail + bits - 1} {detail}) {listed})"
            case "extend":
                more = bits - expression.operands[0].bits
                return f"((_ {'sign' if detail else 'zero'}_extend {more}) {listed})"
            case "join":
                return f"(concat {' '.join(reversed(operands))})"
            case "sum":
                return _sum(operands, detail[0], detail[1], bits)
            case "formula":
                text, is_hard = detail.translated
                self.is_hard |= is_hard
                if self._is_exact or not is_hard:
                    self._has_floats |= is_hard and any(each for _, each in detail.parameters)
                    pairs = " ".join(f"(p{place} {each})" for place, each in enumerate(operands))
                    return f"(let ({pairs}) {text})"
            case "object":
                self._objects.append(expression)
        self.has_memory |= kind not in ("unknown", "argument", "allocation", "formula")
        name = (
            detail
            if kind == "unknown"
            else ("result", 0)
            if kind == "allocation"
            else (kind, detail)
        )
        function = self._declare(name, tuple(each.bits for each in expression.operands), bits)
        return f"({function} {listed})" if operands else function

    def _declare(self, name: Hashable, parameters: tuple[int, ...], bits: int) -> str:
        key = (name, parameters, bits)
        if key not in self._functions:
            function = self._functions[key] = f"f{len(self._functions)}"
            sorts = " ".join(map(_sort, parameters))
            self._declarations.append(f"(declare-fun {function} ({sorts}) {_sort(bits)})")
        return self._functions[key]

    def _layout(self) -> list[str]:
        """Objects are aligned, and lie apart."""
        if self._bytes is None:
            return []
        facts, spans = [], []
        lowest, highest = _number(LOWEST, ADDRESS), _number(_HIGHEST, ADDRESS)
        for each in self._objects:
            start, (size, alignment) = self._texts[each], (each.detail.size, each.detail.alignment)
            if size is None:
                extent = f"({self._declare('size', (ADDRESS,), ADDRESS)} {start})"
                facts.append(f"(bvult {extent} {highest})")
            else:
                extent = _number(size, ADDRESS)
            facts.append(f"(bvuge {start} {lowest}) (bvult {start} {highest})")
            facts.append(f"(= (bvand {start} {_number(alignment - 1, ADDRESS)}) (_ bv0 64))")
            spans.append((start, f"(bvadd {start} {extent})"))
        for (start, end), (other, other_end) in combinations(spans[:_MOST_OBJECTS], 2):
            facts.append(f"(or (bvule {end} {other}) (bvule {other_end} {start}))")
        return facts

    def ask(self, limits: Limits) -> Literal["yes", "no", "effort", "time"]:
        """Each question has a context of its own, so no answer depends on those before it."""
        context = z3.Context()
        steps = ["simplify", "propagate-values", "solve-eqs", "fpa2bv", "simplify", "smt"]
        solver = z3.Then(*steps, ctx=context).solver()
        if self._has_floats:
            limits = limits._replace(steps=limits.steps // _FLOAT_SHARE)
        solver.set(rlimit=limits.steps, timeout=int(1000 * limits.seconds) + 1)
        solver.from_string(self._text)
        verdict = solver.check()
        self.spent = dict(iter(solver.statistics())).get("rlimit count", 0)
        if verdict == z3.sat:
            self._model = solver.model()
            return "yes"
        if verdict == z3.unsat:
            return "no"
        return "effort" if self.spent >= limits.steps else "time"

    def value(self, name: Hashable, bits: int, operands: Sequence[tuple[int, int]] = ()) -> int:
        """What the solver chose for an unknown, at these numbers of these bits; 0 if nothing."""
        function = self._functions.get((name, tuple(size for _, size in operands), bits))
        if function is None:
            return 0
        context = self._model.ctx
        sorts = [z3.BitVecSort(size, context) for size in (*(size for _, size in operands), bits)]
        numbers = [z3.BitVecVal(value, size, context) for value, size in operands]
        chosen = self._model.eval(z3.Function(function, *sorts)(*numbers), model_completion=True)
        return int(chosen.as_long()) if z3.is_bv_value(chosen) else 0


def _sum(operands: list[str], factors: tuple[int, ...], offset: int, bits: int) -> str:
    text = _number(offset, bits)
    for operand, factor in zip(operands, factors, strict=True):
        is_negative = factor >> bits - 1
        factor = (1 << bits) - factor if is_negative else factor
        product = operand if factor == 1 else f"(bvmul {_number(factor, bits)} {operand})"
        text = f"({'bvsub' if is_negative else 'bvadd'} {text} {product})"
    return text
