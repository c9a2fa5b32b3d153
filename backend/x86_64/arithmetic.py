"""The instructions for arithmetic and conversions.

An integer of 8 or 16 bits may have anything in the rest of its register, so where the upper bits
cannot reach the lower ones it is computed with the 32-bit instruction.
"""

from __future__ import annotations

from graftcc.backend.lowering.writer import Source
from graftcc.backend.machine import TIED, UNCLOBBERED, Value
from graftcc.backend.x86_64.deferral import IN_PLACE
from graftcc.backend.x86_64.operands import Writer, writes
from graftcc.backend.x86_64.places import RAX, RCX, RDX, SUFFIX, Address
from graftcc.ir import Mode, Node, ops
from graftcc.ir.modes import I32
from graftcc.isel.target import PLAIN, forms, origin
from graftcc.isel.x86_64 import X86Lea, X86Max, X86Min

_TWO_ADDRESS = {**IN_PLACE, ops.Mul: "imul"}
_SHIFTS = {ops.Shl: "shl", ops.Shr: "shr", ops.Shrs: "sar", ops.Rotl: "rol"}
_FLOAT = {
    PLAIN[ops.FAdd]: "add",
    PLAIN[ops.FSub]: "sub",
    PLAIN[ops.FMul]: "mul",
    PLAIN[ops.FDiv]: "div",
    X86Min: "min",
    X86Max: "max",
}


def word(mode: Mode) -> str:
    return "q" if mode.size == 8 else "l"


def precision(mode: Mode) -> str:
    return "sd" if mode.size == 8 else "ss"


def _two_address(w: Writer, node: Node, mnemonic: str, a: Source, b: Source, size: str) -> None:
    if node.op.commutative and w.can_fold(a, size) and not w.can_fold(b, size):
        a, b = b, a
    immediate = w.immediate(b)
    commutes = node.op.commutative and not immediate and not w.can_fold(b, size)
    commutes = commutes and isinstance(w.operand(a), Value)
    to = w.tied(node, a, size)
    operand = immediate or w.variable(b, size, late=not commutes)
    instruction = w.emit(f"{mnemonic} {operand}, {to}")
    if commutes:
        instruction.commuted = instruction.template
    if mnemonic == f"add{size}" and (commutes or immediate):
        terms = f"{immediate[1:]}({{1[0]}})" if immediate else "({1[0]},{1[1]})"
        instruction.untied = f"lea{size} {terms}, {to}"


def _multiply(w: Writer, node: Node, factor: int, size: str) -> None:
    """A multiplication takes three cycles, so two simple instructions are quicker."""
    a = node.operands[0]
    places = (factor & -factor).bit_length() - 1
    if factor > 0 and factor >> places in (3, 5, 9):
        x, to = w.register(a), w.result(node, size)
        text = f"lea{size} ({x},{x},{(factor >> places) - 1}), {to}"
        w.emit(f"{text}\nshl{size} ${places}, {to}" if places else text)
    elif factor > 6 and 1 in ((factor - 1).bit_count(), (factor + 1).bit_count()):
        x, to = w.register(a, size, late=True), w.result(node, size)
        power, finish = (
            (factor - 1, "add") if (factor - 1).bit_count() == 1 else (factor + 1, "sub")
        )
        shift = f"shl{size} ${power.bit_length() - 1}, {to}"
        w.emit(f"mov{size} {x}, {to}\n{shift}\n{finish}{size} {x}, {to}")
    else:
        w.emit(f"imul{size} ${factor}, {w.variable(a, size)}, {w.result(node, size)}")


@writes(*forms(*_TWO_ADDRESS))
def _binary(w: Writer, node: Node) -> None:
    op, size, a, b = origin(node), word(node.mode), node.operands[0], w.right(node)
    immediate = w.immediate(b)
    if immediate and op is ops.Add and isinstance(w.values.get(a), Address):
        w.emit(f"leaq {w.pointer(a, offset=int(immediate[1:]))(0)}, {w.result(node)}")
    elif immediate and op is ops.Mul:
        _multiply(w, node, int(immediate[1:]), size)
    elif op is ops.And and immediate in ("$255", "$65535"):
        part = "b" if immediate == "$255" else "w"
        w.emit(f"movz{part}l {w.variable(a, part)}, {w.result(node, 'l')}")
    else:
        _two_address(w, node, _TWO_ADDRESS[op] + size, a, b, size)


@writes(X86Lea)
def _lea(w: Writer, node: Node) -> None:
    (base, index), size = node.operands, word(node.mode)
    w.emit(f"lea{size} {w.pointer(base, index, *node.attributes)(0)}, {w.result(node, size)}")


@writes(*forms(*_SHIFTS))
def _shift(w: Writer, node: Node) -> None:
    size, count, mask = SUFFIX[node.mode.size], w.right(node), node.mode.bits - 1
    mnemonic = _SHIFTS[origin(node)] + size
    if immediate := w.immediate(count):
        places = int(immediate[1:]) & mask
        to = w.tied(node, node.operands[0], size)
        instruction = w.emit(f"{mnemonic} ${places}, {to}")
        if mnemonic in ("shll", "shlq") and 1 <= places <= 3:
            terms = "{1[0]},{1[0]}" if places == 1 else f",{{1[0]}},{1 << places}"
            instruction.untied = f"lea{size} ({terms}), {to}"
        return
    w.input(node.operands[0], TIED)
    w.input(count, RCX)
    masking = f"andl ${mask}, %ecx\n" if mask < 31 else ""  # The machine keeps five bits.
    w.emit(f"{masking}{mnemonic} %cl, {w.result(node, size, UNCLOBBERED)}", RCX)


def _widened(w: Writer, source: Source, mode: Mode, signed: bool) -> Source:
    if mode.size >= 4:
        return source
    wide, size = w.new_value(), SUFFIX[mode.size]
    w.emit(f"mov{'s' if signed else 'z'}{size}l {w.variable(source, size)}, {w.result(wide, 'l')}")
    return wide


@writes(*forms(ops.Div, ops.Mod, ops.UDiv, ops.UMod, ops.MulHigh, ops.UMulHigh))
def _double_width(w: Writer, node: Node) -> None:
    op, size = origin(node), word(node.mode)
    signed = op in (ops.Div, ops.Mod, ops.MulHigh)
    a, b = (_widened(w, each, node.mode, signed) for each in (node.operands[0], w.right(node)))
    if op.commutative and isinstance(b, Node) and b.op.is_leaf:
        a, b = b, a
    w.input(a, RAX)
    operand = w.variable(b, size, late=True)
    if op.commutative:
        text = f"{'imul' if signed else 'mul'}{size} {operand}"
        if node.mode.size < 4:
            text += f"\nshrl ${node.mode.bits}, %eax\nmovl %eax, %edx"
    elif signed:
        text = f"{'cqto' if size == 'q' else 'cltd'}\nidiv{size} {operand}"
    else:
        text = f"xorl %edx, %edx\ndiv{size} {operand}"
    w.result(node, size, RAX if op in (ops.Div, ops.UDiv) else RDX)
    w.emit(text, RAX, RDX)


@writes(*forms(ops.Not, ops.Neg, ops.Bswap))
def _unary(w: Writer, node: Node) -> None:
    size = word(node.mode)
    w.emit(f"{origin(node).name.lower()}{size} {w.tied(node, node.operands[0], size)}")


@writes(PLAIN[ops.Popcount])
def _popcount(w: Writer, node: Node) -> None:
    size = word(node.mode)
    w.emit(f"popcnt{size} {w.variable(node.operands[0], size)}, {w.result(node, size)}")


@writes(*forms(ops.Clz, ops.Ctz))
def _count_zeros(w: Writer, node: Node) -> None:
    """The scans leave their result undefined for zero, and say so in the zero flag."""
    size, bits, leading = word(node.mode), node.mode.bits, origin(node) is ops.Clz
    operand, to = w.variable(node.operands[0], size), w.result(node, size)
    if_zero = w.register(w.constant(I32, 2 * bits - 1 if leading else bits), size, late=True)
    text = f"bs{'r' if leading else 'f'}{size} {operand}, {to}\ncmove {if_zero}, {to}"
    w.emit(f"{text}\nxor{size} ${bits - 1}, {to}" if leading else text)


@writes(PLAIN[ops.Trunc])
def _truncate(w: Writer, node: Node) -> None:
    operand = w.operand(node.operands[0])
    if isinstance(operand, Value):
        w.values[node] = operand
    else:
        w.tied(node, operand)
        w.emit("")


@writes(PLAIN[ops.Sext])
def _sign_extend(w: Writer, node: Node) -> None:
    (operand,), wide = node.operands, word(node.mode)
    narrow = SUFFIX[operand.mode.size]
    w.emit(f"movs{narrow}{wide} {w.variable(operand, narrow)}, {w.result(node, wide)}")


@writes(PLAIN[ops.Zext])
def _zero_extend(w: Writer, node: Node) -> None:
    (operand,) = node.operands
    narrow = SUFFIX[operand.mode.size]
    is_load = operand.op.selected_from is ops.Load
    if is_load or (operand.mode is I32 and operand not in w.unextended and not operand.op.is_leaf):
        w.values[node] = w.operand(operand)
    else:
        mnemonic = "movl" if narrow == "l" else f"movz{narrow}l"
        w.emit(f"{mnemonic} {w.variable(operand, narrow)}, {w.result(node, 'l')}")


@writes(*_FLOAT)
def _float_binary(w: Writer, node: Node) -> None:
    a, b = node.operands
    _two_address(w, node, _FLOAT[node.op] + precision(node.mode), a, b, word(node.mode))


@writes(*forms(ops.FNeg, ops.FAbs))
def _float_sign(w: Writer, node: Node) -> None:
    sign = 1 << node.mode.bits - 1
    mnemonic, mask = ("xorps", sign) if origin(node) is ops.FNeg else ("andps", sign - 1)
    w.emit(f"{mnemonic} {w.pooled(16, mask)}(%rip), {w.tied(node, node.operands[0])}")


@writes(*forms(ops.FSqrt, ops.FConv))
def _float_unary(w: Writer, node: Node) -> None:
    """These keep the rest of their destination, so from another register they would wait for it."""
    (operand,) = node.operands
    start = "sqrt" if origin(node) is ops.FSqrt else f"cvt{precision(operand.mode)}2"
    to = w.tied(node, operand)
    w.emit(f"{start}{precision(node.mode)} {to}, {to}")


@writes(PLAIN[ops.IntToFloat])
def _integer_to_float(w: Writer, node: Node) -> None:
    size = word(node.operands[0].mode)
    operand, to = w.variable(node.operands[0], size), w.result(node)
    w.emit(f"xorps {to}, {to}\ncvtsi2{precision(node.mode)}{size} {operand}, {to}")


@writes(PLAIN[ops.FloatToInt])
def _float_to_integer(w: Writer, node: Node) -> None:
    (operand,) = node.operands
    source = w.variable(operand, word(operand.mode))
    w.emit(f"cvtt{precision(operand.mode)}2si {source}, {w.result(node, word(node.mode))}")


@writes(*forms(ops.FloatToBits, ops.BitsToFloat))
def _reinterpret(w: Writer, node: Node) -> None:
    size = word(node.mode)
    source = w.register(node.operands[0], size)
    w.emit(f"mov{'q' if size == 'q' else 'd'} {source}, {w.result(node, size)}")
