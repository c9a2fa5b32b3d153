"""The instructions that compare, and those that act on a comparison: set, select and branch.

A block's condition is the text of its branch up to the label, such as `b.eq` or `cbz w0,`.
"""

from __future__ import annotations

from graftcc.backend.aarch64.operands import Writer, writes
from graftcc.backend.aarch64.places import Address, letter
from graftcc.backend.lowering.writer import Source
from graftcc.backend.machine import DEFAULT_LABEL, TABLE_LABEL
from graftcc.ir import Mode, Node, ops, relations
from graftcc.ir.modes import I32
from graftcc.isel.aarch64 import BRANCHES, SELECTS, TESTS, is_arithmetic
from graftcc.isel.target import PLAIN, forms

#: The condition code for each relation, by its number. Those with no code always or never hold.
_INTEGER_CODES = (
    *("", "gt", "eq", "ge", "lt", "ne", "le", ""),
    *("", "hi", "eq", "hs", "lo", "ne", "ls", ""),
)
#: The same for floats. A code in capitals holds once a NaN has been made to look equal.
_FLOAT_CODES = (
    *("", "gt", "eq", "ge", "mi", "NE", "ls", "vc"),
    *("vs", "hi", "EQ", "pl", "lt", "ne", "le", ""),
)
_OPPOSITES = {"eq": "ne", "lt": "ge", "gt": "le", "lo": "hs", "hi": "ls", "mi": "pl", "vs": "vc"}
_OPPOSITES |= {f"b.{one}": f"b.{other}" for one, other in _OPPOSITES.items()}
_OPPOSITES |= {"cbz": "cbnz", "tbz": "tbnz"}
OPPOSITE = {**_OPPOSITES, **{second: first for first, second in _OPPOSITES.items()}}
_ZERO_FLAG = 4


def _question(w: Writer, node: Node) -> tuple[Node, Source, int]:
    if "relation" in node.op.attributes:
        return node.operands[0], w.right(node), node.attribute("relation")
    return node.operands[0], w.constant(I32, 0), relations.NOT_EQUAL


def _compare_words(w: Writer, a: Source, b: Source, mode: Mode) -> str:
    size, bits = letter(mode), w.known(b)
    if bits is None or not is_arithmetic(value := mode.wrap(bits)):
        return f"cmp {w.register(a, size)}, {w.register(b, size)}"
    return f"{'cmn' if value < 0 else 'cmp'} {w.register(a, size)}, {abs(value)}"


def _compare(w: Writer, node: Node) -> str:
    """Set the flags for the node's condition, unless they are set; the code for its holding."""
    a, b, relation = _question(w, node)
    mode = a.mode
    code = (_FLOAT_CODES if mode.is_float else _INTEGER_CODES)[relation]
    if not code:
        w.emit("cmp wzr, wzr")
        return "eq" if relation & relations.TRUE else "ne"
    signed = w.is_extended(a, True) if code in ("eq", "ne") else not relation & relations.UNSIGNED
    is_test = node.op in TESTS
    key = (w.operand(a), w.operand(b), mode, is_test, code.isupper(), signed and mode.size < 4)
    if key == w.compared:
        return code.lower()
    if code.isupper():
        both = f"{w.read(a)}, {w.register(b, letter(mode))}"
        w.emit(f"fcmp {both}\nfccmp {both}, {_ZERO_FLAG}, vc")
    elif mode.is_float:
        w.emit(f"fcmp {w.read(a)}, {'0.0' if w.known(b) == 0 else w.register(b, letter(mode))}")
    elif is_test and "value" in node.op.attributes:
        w.emit(f"tst {w.read(a)}, {w.known(b):#x}")
    elif is_test:
        w.emit(f"tst {w.read(a)}, {w.register(b, letter(mode))}")
    else:
        left, right = (w.extended(each, mode, signed) for each in (a, b))
        w.emit(_compare_words(w, left, right, I32 if mode.size < 4 else mode))
    w.compared = key
    return code.lower()


@writes(*forms(ops.Cmp, ops.FCmp))
def _set(w: Writer, node: Node) -> None:
    code = _compare(w, node)
    w.emit(f"cset {w.define(node)}, {code}")


@writes(PLAIN[ops.Select], *SELECTS)
def _select(w: Writer, node: Node) -> None:
    code, mnemonic, size = _compare(w, node), SELECTS.get(node.op, "csel"), letter(node.mode)
    first, second = node.operands[-2:]
    if node.mode.is_float:
        w.emit(f"fcsel {w.define(node)}, {w.read(first)}, {w.read(second)}, {code}")
        return
    from_zero: dict[int | None, str] = {1: "csinc", node.mode.mask: "csinv"}
    if mnemonic == "csel" and w.known(first) in from_zero:
        first, second, code = second, first, OPPOSITE[code]
    if mnemonic == "csel" and w.known(second) in from_zero:
        mnemonic, other = from_zero[w.known(second)], f"{size}zr"
    else:
        other = w.or_zero(second, size)
    w.emit(f"{mnemonic} {w.define(node)}, {w.or_zero(first, size)}, {other}, {code}")


@writes(PLAIN[ops.Cond], *BRANCHES)
def _branch(w: Writer, node: Node) -> None:
    a, b, relation = _question(w, node)
    bits, is_test = None if a.mode.is_float else w.known(b), node.op in TESTS
    sense = {"eq": "z", "ne": "nz"}.get(_INTEGER_CODES[relation])
    if sense and is_test and bits and bits.bit_count() == 1:
        w.block.condition = f"tb{sense} {w.read(a)}, {bits.bit_length() - 1},"
    elif sense and not is_test and bits == 0:
        whole = w.extended(a, a.mode, w.is_extended(a, True))
        w.block.condition = f"cb{sense} {w.register(whole, letter(a.mode))},"
    else:
        w.block.condition = f"b.{_compare(w, node)}"
    w.emit("")
    w.compared_at[node] = w.compared


@writes(PLAIN[ops.Switch])
def _jump_table(w: Writer, node: Node) -> None:
    """The table holds distances from its own start."""
    (selector,), (first, last) = node.operands, w.jump_table(node)
    mode, size = selector.mode, letter(selector.mode)
    index = w.operand(selector)
    if first:
        index, start = w.new_value(), w.constant(mode, first)
        offset = abs(first) if is_arithmetic(first) else w.register(start, size)
        mnemonic = "add" if first < 0 and is_arithmetic(first) else "sub"
        w.emit(f"{mnemonic} {w.result(index, size)}, {w.read(selector)}, {offset}")
    compare = _compare_words(w, index, w.constant(mode, last - first), mode)
    lines = [compare, f"b.hi {DEFAULT_LABEL}"]
    start, table = Address(f"{w.prefix}table{w.block.number}", is_near=True), "x17"
    if is_hoisted := w.is_at_hand(start):
        w.block.table_label, table = start.text, w.register(start)
    else:
        lines.append(Address(TABLE_LABEL, is_near=True).into(table))
    lines += [f"ldrsw x16, [{table}, {w.register(index, 'w')}, uxtw 2]", f"add x17, {table}, x16"]
    w.emit("\n".join([*lines, "br x17"])).needs_frame = is_hoisted
