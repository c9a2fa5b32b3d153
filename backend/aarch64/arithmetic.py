"""The instructions for arithmetic and conversions.

Where the upper bits cannot reach the lower ones, 8 and 16 bits take the instruction for 32.
"""

from __future__ import annotations

from graftcc.backend.aarch64.operands import SUFFIX, Writer, writes
from graftcc.backend.aarch64.places import Local, letter
from graftcc.ir import Node, ops
from graftcc.ir.modes import I32
from graftcc.isel import aarch64
from graftcc.isel.target import IMMEDIATE, PLAIN, forms, origin

_BINARY = {ops.Add: "add", ops.Sub: "sub", ops.And: "and", ops.Or: "orr", ops.Eor: "eor"}
_INVERTING = {ops.And: "bic", ops.Or: "orn", ops.Eor: "eon"}
_SHIFTS = {ops.Shl: "lsl", ops.Shr: "lsr", ops.Shrs: "asr", ops.Rotl: "ror"}
#: The instructions that take their operands as they are.
_DIRECT = {
    PLAIN[op]: mnemonic
    for op, mnemonic in {
        **_BINARY,
        **{ops.Mul: "mul", ops.Not: "mvn", ops.Neg: "neg", ops.Clz: "clz", ops.Bswap: "rev"},
        **{op: op.name.lower() for op in (ops.FAdd, ops.FSub, ops.FMul, ops.FDiv)},
        **{op: op.name.lower() for op in (ops.FNeg, ops.FAbs, ops.FSqrt)},
        **{ops.FConv: "fcvt", ops.IntToFloat: "scvtf", ops.FloatToInt: "fcvtzs"},
        **{ops.FloatToBits: "fmov", ops.BitsToFloat: "fmov"},
    }.items()
} | {aarch64.ArmSmull: "smull", aarch64.ArmUmull: "umull"}


@writes(*_DIRECT)
def _direct(w: Writer, node: Node) -> None:
    operands = ", ".join([w.read(operand) for operand in node.operands])
    w.emit(f"{_DIRECT[node.op]} {w.define(node)}, {operands}")


@writes(*(IMMEDIATE[op] for op in _BINARY))
def _immediate(w: Writer, node: Node) -> None:
    op, (operand,), value = origin(node), node.operands, node.attribute("value")
    if op is not ops.Add and op is not ops.Sub:
        w.emit(f"{_BINARY[op]} {w.define(node)}, {w.read(operand)}, {value & node.mode.mask:#x}")
        return
    value = value if op is ops.Add else -value
    if isinstance(local := w.operand(operand), Local) and node.mode.size == 8:
        w.emit(f"add {w.define(node)}, {local.plus(value)}")
    else:
        w.emit(f"{'sub' if value < 0 else 'add'} {w.define(node)}, {w.read(operand)}, {abs(value)}")


@writes(*aarch64.COMBINED)
def _combined(w: Writer, node: Node) -> None:
    outer, inner = aarch64.COMBINED[node.op]
    mnemonic, operands = _BINARY[outer], [w.read(operand) for operand in node.operands]
    if inner is ops.Mul:
        mnemonic, operands = f"m{mnemonic}", [*operands[1:], operands[0]]
    elif inner is ops.Not:
        mnemonic = _INVERTING[outer]
    elif inner in _SHIFTS:
        places = node.attribute("places")
        operands.append(
            f"{_SHIFTS[inner]} {node.mode.bits - places if inner is ops.Rotl else places}"
        )
    else:
        places, bits = node.attributes
        operands.append(
            f"{'us'[inner is ops.Sext]}xt{SUFFIX[bits // 8]} {places}".removesuffix(" 0")
        )
    w.emit(f"{mnemonic} {w.define(node)}, {', '.join(operands)}")


@writes(aarch64.ArmUbfx, aarch64.ArmSbfx, aarch64.ArmUbfiz, aarch64.ArmSbfiz, aarch64.ArmBfi)
def _field(w: Writer, node: Node) -> None:
    size, (places, bits) = letter(node.mode), node.attributes
    is_insertion = node.op is aarch64.ArmBfi
    to = w.tied(node, node.operands[0], size) if is_insertion else w.define(node)
    source = w.register(node.operands[-1], size, late=is_insertion)
    w.emit(f"{node.op.name.removeprefix('Arm').lower()} {to}, {source}, {places}, {bits}")


@writes(*forms(*_SHIFTS))
def _shift(w: Writer, node: Node) -> None:
    op, mode, size = origin(node), node.mode, letter(node.mode)
    count, mask = w.right(node), mode.bits - 1
    shifted = node.operands[0]
    source = shifted if op is ops.Shl else w.extended(shifted, mode, op is ops.Shrs)
    operand, lines = w.register(source, size), []
    if op is ops.Rotl and mode.size < 4:  # Two copies side by side, shifted to the right.
        lines, operand = [f"orr w16, {operand}, {operand}, lsl {mode.bits}"], "w16"
    if (known := w.known(count)) is not None:
        places = str((-known if op is ops.Rotl else known) & mask)
    else:
        places = w.register(count, size)
        if op is ops.Rotl:
            lines, places = [*lines, f"neg {size}17, {places}"], f"{size}17"
        if mode.size < 4:
            lines, places = [*lines, f"and w17, {places}, {mask}"], "w17"
    w.emit("\n".join([*lines, f"{_SHIFTS[op]} {w.define(node)}, {operand}, {places}"]))


@writes(*(PLAIN[op] for op in (ops.Div, ops.Mod, ops.UDiv, ops.UMod, ops.MulHigh, ops.UMulHigh)))
def _double_width(w: Writer, node: Node) -> None:
    op, mode, size = origin(node), node.mode, letter(node.mode)
    signed = op in (ops.Div, ops.Mod, ops.MulHigh)
    sign, operands = "us"[signed], [w.extended(each, mode, signed) for each in node.operands]
    (a, b), to = (w.register(each, size) for each in operands), w.define(node)
    if op is ops.Div or op is ops.UDiv:
        w.emit(f"{sign}div {to}, {a}, {b}")
    elif not op.commutative:
        w.emit(f"{sign}div {size}17, {a}, {b}\nmsub {to}, {size}17, {b}, {a}")
    elif size == "x":
        w.emit(f"{sign}mulh {to}, {a}, {b}")
    else:
        w.emit(f"{sign}mull x17, {a}, {b}\nlsr {{0[0]}}, x17, {mode.bits}")


@writes(PLAIN[ops.Ctz])
def _trailing_zeros(w: Writer, node: Node) -> None:
    to = w.define(node)
    w.emit(f"rbit {to}, {w.read(node.operands[0])}\nclz {to}, {to}")


@writes(PLAIN[ops.Popcount])
def _popcount(w: Writer, node: Node) -> None:
    start = f"fmov {'sd'[node.mode.size == 8]}30, {w.read(node.operands[0])}"
    w.emit(f"{start}\ncnt v30.8b, v30.8b\naddv b30, v30.8b\nfmov {w.result(node, 'w')}, s30")


@writes(PLAIN[ops.Trunc])
def _truncate(w: Writer, node: Node) -> None:
    operand = node.operands[0]
    known = w.known(operand)
    w.values[node] = w.operand(operand) if known is None else w.constant(node.mode, known)


@writes(PLAIN[ops.Sext])
def _sign_extend(w: Writer, node: Node) -> None:
    (operand,) = node.operands
    if w.signed.get(operand) == letter(node.mode):
        w.values[node] = w.operand(operand)
    else:
        w.emit(f"sxt{SUFFIX[operand.mode.size]} {w.define(node)}, {w.read(operand)}")


@writes(PLAIN[ops.Zext])
def _zero_extend(w: Writer, node: Node) -> None:
    (operand,) = node.operands
    is_word = operand.mode is I32
    is_made = is_word and not (operand in w.unextended or operand in w.signed or operand.op.is_leaf)
    if is_made or w.is_extended(operand, signed=False):
        w.values[node] = w.operand(operand)
    else:
        mnemonic = "mov" if is_word else f"uxt{SUFFIX[operand.mode.size]}"
        w.emit(f"{mnemonic} {w.result(node, 'w')}, {w.read(operand)}")
