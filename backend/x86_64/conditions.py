"""The instructions that compare, and those that act on a comparison: set, select and branch."""

from __future__ import annotations

from graftcc.backend.lowering.writer import Source
from graftcc.backend.machine import DEFAULT_LABEL, TABLE_LABEL, Value
from graftcc.backend.x86_64.arithmetic import precision, word
from graftcc.backend.x86_64.operands import Writer, writes
from graftcc.backend.x86_64.places import SUFFIX, fits_32_bits
from graftcc.ir import Node, ops, relations
from graftcc.ir.modes import I64
from graftcc.isel import x86_64
from graftcc.isel.target import PLAIN, forms

# A comparison of floats reports NaN as equal, with parity, so these two take two flags.
ORDERED_EQUAL, UNORDERED_OR_UNEQUAL = "e&np", "ne|p"

#: The condition code for each relation, by its number. Those with no code always or never hold.
_INTEGER_CODES = ("", "g", "e", "ge", "l", "ne", "le", "", "", "a", "e", "ae", "b", "ne", "be", "")
#: The same for floats. A code in capitals is for the operands exchanged.
_FLOAT_CODES = (
    *("", "a", ORDERED_EQUAL, "ae", "A", "ne", "AE", "np"),
    *("p", "B", "e", "BE", "b", UNORDERED_OR_UNEQUAL, "be", ""),
)
_OPPOSITES = [("e", "ne"), ("l", "ge"), ("g", "le"), ("b", "ae"), ("a", "be"), ("p", "np")]
_OPPOSITES.append((ORDERED_EQUAL, UNORDERED_OR_UNEQUAL))
OPPOSITE = {**dict(_OPPOSITES), **{second: first for first, second in _OPPOSITES}}

_TESTS = (x86_64.X86TestBranch, x86_64.X86TestBranchI, x86_64.X86TestSelectI)


def _compare(w: Writer, node: Node) -> tuple[str, str]:
    """The line that sets the flags for the node's condition, and the code under which it holds."""
    a: Source = node.operands[0]
    mode = node.operands[0].mode
    if "relation" in node.op.attributes:
        relation, b = node.attribute("relation"), w.right(node)
    else:
        relation, b = relations.NOT_EQUAL, w.constant(mode, 0)
    size, code = SUFFIX[mode.size], (_FLOAT_CODES if mode.is_float else _INTEGER_CODES)[relation]
    if not code:
        return "cmpl %esp, %esp", "e" if relation & relations.TRUE else "ne"
    if mode.is_float:
        a, b = (b, a) if code.isupper() else (a, b)
        return f"ucomi{precision(mode)} {w.variable(b, size)}, {w.register(a)}", code.lower()
    mnemonic = ("test" if node.op in _TESTS else "cmp") + size
    immediate = w.immediate(b)
    if immediate == "$0" and node.op not in _TESTS and not w.can_fold(a, size):
        operand = w.register(a, size)
        return f"test{size} {operand}, {operand}", code
    if immediate or w.can_fold(a, size):
        return f"{mnemonic} {immediate or w.register(b, size)}, {w.variable(a, size)}", code
    return f"{mnemonic} {w.variable(b, size)}, {w.register(a, size)}", code


@writes(*forms(ops.Cmp, ops.FCmp))
def _set(w: Writer, node: Node) -> None:
    compare, code = _compare(w, node)
    byte = w.result(node, "b")
    if code in (ORDERED_EQUAL, UNORDERED_OR_UNEQUAL):
        other = w.scratch("b")
        first, parity, join = ("e", "np", "and") if code == ORDERED_EQUAL else ("ne", "p", "or")
        setting = f"set{first} {byte}\nset{parity} {other}\n{join}b {other}, {byte}"
    else:
        setting = f"set{code} {byte}"
    w.emit(f"{compare}\n{setting}\nmovzbl {byte}, {{0[0]:l}}")


@writes(
    PLAIN[ops.Select],
    x86_64.X86CmpSelect,
    x86_64.X86CmpSelectI,
    x86_64.X86TestSelectI,
    x86_64.X86FCmpSelect,
)
def _select(w: Writer, node: Node) -> None:
    if_true, if_false = (w.operand(each) for each in node.operands[-2:])
    compare, code = _compare(w, node)
    w.emit(compare).keeps_flags = True
    # Where the result's register already holds the true value, the two change places.
    size, commutes = word(node.mode), isinstance(if_false, Value) and not node.mode.is_float
    to, operand = w.tied(node, if_false, size), w.register(if_true, size, late=not commutes)
    if node.mode.is_float:
        w.emit(f"j{OPPOSITE[code]} 1f\nmovaps {operand}, {to}\n1:")
        return
    instruction = w.emit(f"cmov{code} {operand}, {to}")
    instruction.commuted = f"cmov{OPPOSITE[code]} {operand}, {to}" if commutes else None


@writes(
    PLAIN[ops.Cond],
    x86_64.X86CmpBranch,
    x86_64.X86CmpBranchI,
    x86_64.X86TestBranch,
    x86_64.X86TestBranchI,
    x86_64.X86FCmpBranch,
)
def _branch(w: Writer, node: Node) -> None:
    compare, w.block.condition = _compare(w, node)
    w.emit(compare)


@writes(PLAIN[ops.Switch])
def _jump_table(w: Writer, node: Node) -> None:
    """The table holds distances from its own start."""
    (selector,), (first, last) = node.operands, w.jump_table(node)
    size, shift = word(selector.mode), selector.mode.wrap(-first)
    source, index, table = w.register(selector), w.scratch(), w.scratch()
    narrow = f"{{0[0]:{size}}}"
    if not shift:
        subtract = f"mov{size} {{1[0]:{size}}}, {narrow}"
    elif fits_32_bits(shift):
        subtract = f"lea{size} {shift}({source}), {narrow}"
    else:
        subtract = f"leaq ({source},{w.register(w.constant(I64, shift))}), {index}"
    w.emit(
        f"{subtract}\ncmp{size} ${last - first}, {narrow}\nja {DEFAULT_LABEL}\n"
        f"leaq {TABLE_LABEL}(%rip), {table}\nmovslq ({table},{index},4), {index}\n"
        f"addq {table}, {index}\n{'notrack ' * w.options.tracks_branches}jmp *{index}"
    )
