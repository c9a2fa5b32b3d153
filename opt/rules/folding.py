"""Constant folding and reassociation, generated from the operations' declared meanings."""

from __future__ import annotations

from graftcc.ir import ops
from graftcc.ir.operation import Op
from graftcc.ir.terms import Term, as_term
from graftcc.rewrite import collecting
from graftcc.rewrite.patterns import Variable, c1, c2, c3, x
from graftcc.rewrite.rules import rule


def _lower_case(op: Op) -> str:
    pairs = zip(f" {op.name}", op.name, strict=False)
    return "".join(["_" + b if a.islower() and b.isupper() else b for a, b in pairs]).lower()


def _on_constants(op: Op, term: Term) -> Term:
    return term.substitute(dict(zip(op.operands, (c1, c2, c3), strict=False)))


def _fold(op: Op) -> None:
    assert op.meaning is not None
    value = _on_constants(op, op.meaning)
    safe = as_term(True) if op.traps is None else ~_on_constants(op, op.traps)
    if op.unspecified is not None:
        safe &= ~_on_constants(op, op.unspecified)  # That is left to the machine.
    attributes = {name: Variable(name, "attribute") for name in op.attributes}
    pattern = op(*(c1, c2, c3)[: len(op.operands)], **attributes)
    rule(f"fold_{_lower_case(op)}", pattern, value, when=safe, ordered=True)


def _reassociate(op: Op) -> None:
    assert op.meaning is not None
    rule(f"reassociate_{_lower_case(op)}", op(op(x, c1), c2), op(x, _on_constants(op, op.meaning)))


_PURE = [op for op in vars(ops).values() if isinstance(op, Op) and op.is_pure]

with collecting() as RULES:
    for _op in _PURE:
        if _op is not ops.Select:
            _fold(_op)
        if _op.associative and _op.commutative:
            _reassociate(_op)
