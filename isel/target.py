"""The target operations of the TTC 2011 case and the rules that select them, from one table.

A row gives `TargetAdd`, `TargetAddI` and the rules for both: the generator that the conclusion of
Buchwald and Jakumeit (2011) asks for. A target operation inherits its meaning from the operation
it is selected from, so selection is interpreted and proved like any other rewrite.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from graftcc.ir import Graph, Node, ops
from graftcc.ir.operation import Op
from graftcc.ir.relations import mirrored
from graftcc.ir.terms import Term, name
from graftcc.rewrite import Rule, collecting
from graftcc.rewrite.patterns import Variable, c, is_a, r, s, x, y
from graftcc.rewrite.rules import action, rule


class Immediate(NamedTuple):
    """An operand that can move into the instruction, and the attribute that it becomes."""

    operand: str
    attribute: str


_VALUE, _SYMBOL = Immediate("b", "value"), Immediate("address", "symbol")

# fmt: off
TABLE: dict[Op, Immediate | None] = {
    # The set of the case.
    **dict.fromkeys((ops.Add, ops.Sub, ops.Mul, ops.Div, ops.Mod, ops.And, ops.Or, ops.Eor,
                     ops.Shl, ops.Shr, ops.Shrs, ops.Cmp), _VALUE),
    **dict.fromkeys((ops.Load, ops.Store), _SYMBOL),
    **dict.fromkeys((ops.Not, ops.Jmp, ops.Cond, ops.Const, ops.SymConst)),
    # What C needs besides.
    ops.Rotl: _VALUE,
    **dict.fromkeys((ops.UDiv, ops.UMod, ops.MulHigh, ops.UMulHigh, ops.Neg, ops.Clz, ops.Ctz,
                     ops.Popcount, ops.Bswap, ops.Select, ops.Sext, ops.Zext, ops.Trunc,
                     ops.FAdd, ops.FSub, ops.FMul, ops.FDiv, ops.FNeg, ops.FAbs, ops.FSqrt,
                     ops.FCmp, ops.FConv, ops.IntToFloat, ops.FloatToInt, ops.FloatToBits,
                     ops.BitsToFloat, ops.Slot, ops.Switch, ops.Call, ops.Copy, ops.Clear,
                     ops.Alloca, ops.StackSave, ops.StackRestore, ops.VaStart)),
}
# fmt: on


def _form(op: Op, immediate: Immediate | None = None) -> Op:
    moved = {immediate.operand: name(immediate.attribute)} if immediate else {}

    def term(original: Term | None) -> Term | None:
        return original.substitute(moved) if original is not None and moved else original

    return Op(
        f"Target{op.name}{'I' if immediate else ''}",
        op.kind,
        op.result,
        {operand: sort for operand, sort in op.operands.items() if operand not in moved},
        (*op.attributes, immediate.attribute) if immediate else op.attributes,
        meaning=term(op.meaning),
        traps=term(op.traps),
        unspecified=term(op.unspecified),
        requires=op.requires,
        address=term(op.address),
        stored=op.stored,
        rest=op.rest,
        associative=op.associative and not immediate,
        commutative=op.commutative and not immediate,
        selected_from=op,
    )


#: The target operation for each operation, and its immediate form where it has one.
PLAIN = {op: _form(op) for op in TABLE}
IMMEDIATE = {op: _form(op, immediate) for op, immediate in TABLE.items() if immediate}


def forms(*operations: Op) -> list[Op]:
    """The plain and the immediate forms of some operations."""
    return [table[op] for op in operations for table in (PLAIN, IMMEDIATE) if op in table]


def origin(node: Node) -> Op:
    assert node.op.selected_from is not None
    return node.op.selected_from


def _operands(op: Op) -> dict[str, Variable]:
    return {operand: Variable(operand) for operand in op.operands}


with collecting() as NORMALIZATION:
    for _op in IMMEDIATE:
        if _op.commutative:
            rule(
                f"normalize_{_op.name.lower()}",
                _op(c, x),
                _op(x, c),
                when=~is_a(x, ops.Const),
                ordered=True,
            )
    rule("normalize_cmp", ops.Cmp(c, y, r), ops.Cmp(y, c, mirrored(r)), when=~is_a(y, ops.Const))


def immediate_rules(fits: Term | bool | Mapping[Op, Term | bool]) -> list[Rule]:
    """The rules for the immediate forms. `fits` says whether the machine can encode `c`.

    It may say so for each operation that is to have such a form.
    """
    guards = fits if isinstance(fits, Mapping) else dict.fromkeys(IMMEDIATE, fits)
    with collecting() as rules:
        for op, guard in guards.items():
            form = IMMEDIATE[op]
            operands, label = _operands(op), f"select_{form.name}"
            if TABLE[op] is _VALUE:
                rule(label, op(x, c), form(x, value=c), when=guard, ordered=True)
            else:
                pattern = op(*{**operands, "address": ops.SymConst(s)}.values())
                del operands["address"]
                rule(label, pattern, form(*operands.values(), symbol=s))
    return rules


def _plain_rules(leaves: bool) -> list[Rule]:
    with collecting() as rules:
        for op, form in PLAIN.items():
            if op.is_leaf == leaves and op is not ops.Call:
                operands = _operands(op).values()
                rule(f"select_{form.name}", op(*operands), form(*operands), ordered=True)
    return rules


@action(ops.Call(...))
def select_call(graph: Graph, call: Node) -> None:
    graph.rewire(call, call.operands, op=PLAIN[ops.Call])


OPERATION_RULES = [*_plain_rules(leaves=False), select_call]
#: These run last, as the other rules look for Const and SymConst.
LEAF_RULES = _plain_rules(leaves=True)
