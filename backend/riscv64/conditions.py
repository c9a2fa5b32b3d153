"""The instructions that compare, and set a register, select or branch by the outcome."""

from __future__ import annotations

from graftcc.backend.lowering.writer import Source
from graftcc.backend.machine import DEFAULT_LABEL, TABLE_LABEL, Constant, Value
from graftcc.backend.riscv64.arithmetic import kind
from graftcc.backend.riscv64.operands import Writer, writes
from graftcc.backend.riscv64.places import Integer, Static, fits
from graftcc.ir import Node, ops, relations
from graftcc.ir.modes import I32, I64
from graftcc.isel.riscv64 import RvBranch, RvSelect
from graftcc.isel.target import IMMEDIATE, PLAIN

#: By the number of the relation. Selection leaves none that always or never holds.
_BRANCHES = (
    *("", "bgt", "beq", "bge", "blt", "bne", "ble", ""),
    *("", "bgtu", "beq", "bgeu", "bltu", "bne", "bleu", ""),
)
OPPOSITE = {each: _BRANCHES[relations.negated(index)] for index, each in enumerate(_BRANCHES)}
_FLOAT_TESTS = {relations.LESS: "flt", relations.LESS_EQUAL: "fle", relations.EQUAL: "feq"}
#: A table starts at zero, which spares a subtraction, if that takes at most so many more entries.
_MOST_PADDING = 8


@writes(PLAIN[ops.Cmp], IMMEDIATE[ops.Cmp])
def _set_if_less(w: Writer, node: Node) -> None:
    suffix, a = {relations.LESS: "", relations.BELOW: "u"}[node.attributes[0]], node.operands[0]
    if node.op is IMMEDIATE[ops.Cmp]:
        w.emit(f"slti{suffix} {w.result(node)}, {w.register(a)}, {node.attribute('value')}")
    else:
        w.emit(f"slt{suffix} {w.result(node)}, {w.register(a)}, {w.register(node.operands[1])}")


@writes(PLAIN[ops.FCmp])
def _test_floats(w: Writer, node: Node) -> None:
    (a, b), mnemonic = node.operands, _FLOAT_TESTS[node.attributes[0]]
    w.emit(f"{mnemonic}.{kind(a.mode)} {w.result(node)}, {w.register(a)}, {w.register(b)}")


def _test(w: Writer, node: Node) -> tuple[str, Source, Source]:
    """The branch that is taken if the node's condition holds, and what that compares."""
    if "relation" in node.op.attributes:
        return _BRANCHES[node.attribute("relation")], node.operands[0], node.operands[1]
    return "bne", node.operands[0], w.constant(I32, 0)


@writes(PLAIN[ops.Cond], RvBranch)
def _branch(w: Writer, node: Node) -> None:
    mnemonic, a, b = _test(w, node)
    w.block.condition = f"{mnemonic} {w.register(a)}, {w.register(b)}"
    w.emit("")


@writes(PLAIN[ops.Select], RvSelect)
def _select(w: Writer, node: Node) -> None:
    """The result starts as one value, and a branch skips the move of the other."""
    skip, a, b = _test(w, node)
    first, second = node.operands[-2:]
    if isinstance(w.operand(first), Constant) or (
        second.op is ops.Phi and not isinstance(w.operand(second), Constant)
    ):
        first, second, skip = second, first, OPPOSITE[skip]
    kept, other = w.operand(first), w.operand(second)
    to, mnemonic = w.tied(node, kept), "fmv.d" if node.mode.is_float else "mv"
    commutes = isinstance(kept, Value) and isinstance(other, Value) and kept is not other
    if isinstance(other, Integer) and not other.label:
        mnemonic, moved = "li", other.text
    else:
        moved = w.register(other, late=not commutes)
    # Each compared operand's text as things are, and once the two values have changed places.
    texts = {kept: (to, moved), other: (moved, to)} if commutes else {kept: (to, to)}
    compared = [texts.get(w.operand(each)) or (w.register(each, late=True),) * 2 for each in (a, b)]
    plain, commuted = (
        f"{branch} {left}, {right}, 1f\n{mnemonic} {to}, {moved}\n1:"
        for branch, left, right in zip((skip, OPPOSITE[skip]), *compared, strict=True)
    )
    w.emit(plain).commuted = commuted if commutes else None


@writes(PLAIN[ops.Switch])
def _jump_table(w: Writer, node: Node) -> None:
    """The table holds distances from its own start."""
    (selector,), (first, last) = node.operands, w.jump_table(node)
    if 0 < first <= _MOST_PADDING:
        w.block.table[:0], first = [0] * first, 0
    index, lines = w.register(selector), []
    if first:
        step = str(-first) if fits(-first) else w.register(w.constant(I64, I64.wrap(-first)))
        lines, index = [f"{'addi' if fits(-first) else 'add'} t6, {index}, {step}"], "t6"
    lines.append(f"bgtu {index}, {w.register(w.constant(I64, last - first))}, {DEFAULT_LABEL}")
    start = Static(f"{w.prefix}table{w.block.number}")
    if is_hoisted := w.is_at_hand(start):
        w.block.table_label, table = start.name, w.register(start)
    else:
        lines.append(f"lla {(table := w.scratch())}, {TABLE_LABEL}")
    lines += [f"slli t6, {index}, 2", f"add t6, t6, {table}", "lw t6, 0(t6)"]
    w.emit("\n".join([*lines, f"add t6, t6, {table}", "jr t6"])).needs_frame = is_hoisted
