"""The instructions for arithmetic and conversions.

What selection leaves of the operations on 8 or 16 bits is computed as if on 32.
"""

from __future__ import annotations

from graftcc.backend.riscv64.operands import Writer, writes
from graftcc.backend.riscv64.places import Integer
from graftcc.ir import Mode, Node, ops
from graftcc.ir.modes import I8, I32, I64
from graftcc.isel.riscv64 import RvScaledZext
from graftcc.isel.target import IMMEDIATE, PLAIN, forms, origin

_SHIFTS = {ops.Shl: "sll", ops.Shr: "srl", ops.Shrs: "sra"}
_WITH_WORD_FORM = {
    **{ops.Add: "add", ops.Sub: "sub", ops.Neg: "neg", ops.Mul: "mul", **_SHIFTS},
    **{ops.Div: "div", ops.Mod: "rem", ops.UDiv: "divu", ops.UMod: "remu"},
}
_INTEGER = {
    **{ops.And: "and", ops.Or: "or", ops.Eor: "xor", ops.Not: "not"},
    **{ops.MulHigh: "mulh", ops.UMulHigh: "mulhu", **_WITH_WORD_FORM},
}
_FLOAT = (ops.FAdd, ops.FSub, ops.FMul, ops.FDiv, ops.FNeg, ops.FAbs, ops.FSqrt)


def kind(mode: Mode) -> str:
    """How the float instructions name a mode."""
    return ("sd" if mode.is_float else "wl")[mode.size == 8]


def _simple(w: Writer, node: Node, mnemonic: str, last: str = "") -> None:
    operands = [*(w.register(each) for each in node.operands), *[last] * bool(last)]
    w.emit(f"{mnemonic} {w.result(node)}, {', '.join(operands)}")


@writes(*forms(*_INTEGER))
def _integer(w: Writer, node: Node) -> None:
    op = origin(node)
    suffix = "w" if node.mode is not I64 and op in _WITH_WORD_FORM else ""
    step = w.operand(w.right(node)) if op is ops.Add and node.mode is I64 else None
    if isinstance(step, Integer) and (sum_ := w.displaced(w.operand(node.operands[0]), step.value)):
        w.values[node] = sum_
    elif node.op is IMMEDIATE.get(op):
        value = node.attribute("value") & (node.mode.bits - 1 if op in _SHIFTS else -1)
        _simple(w, node, f"{_INTEGER[op]}i{suffix}", str(value))
    else:
        _simple(w, node, _INTEGER[op] + suffix)


@writes(*forms(ops.Trunc, ops.Sext, ops.Zext), RvScaledZext)
def _resize(w: Writer, node: Node) -> None:
    op, mode, operand = node.op.selected_from, node.operands[0].mode, w.operand(node.operands[0])
    places, spare = node.attributes[0] if node.attributes else 0, 64 - mode.bits
    if isinstance(operand, Integer):
        value = operand.value if op is ops.Sext else operand.value & mode.mask
        w.values[node] = w.constant(node.mode, node.mode.wrap(value << places))
    elif node in w.extensions.free and not places:
        w.values[node] = operand
    elif node in w.extensions.free:
        _simple(w, node, "slli", str(places))
    elif op is ops.Trunc:
        _simple(w, node, "sext.w")
    elif op is ops.Zext and mode is I8:
        _simple(w, node, "andi", "255")
    else:
        source, to = w.register(operand), w.result(node)
        back = "srai" if op is ops.Sext else "srli"
        w.emit(f"slli {to}, {source}, {spare}\n{back} {to}, {to}, {spare - places}")


@writes(*forms(*_FLOAT))
def _float(w: Writer, node: Node) -> None:
    _simple(w, node, f"{origin(node).name.lower()}.{kind(node.mode)}")


@writes(*forms(ops.FConv, ops.IntToFloat, ops.FloatToInt))
def _convert(w: Writer, node: Node) -> None:
    rounding = "rtz" if node.mode.is_integer else ""
    _simple(w, node, f"fcvt.{kind(node.mode)}.{kind(node.operands[0].mode)}", rounding)


@writes(PLAIN[ops.FloatToBits])
def _to_bits(w: Writer, node: Node) -> None:
    _simple(w, node, "fmv.x.w" if node.mode is I32 else "fmv.x.d")


@writes(PLAIN[ops.BitsToFloat])
def _from_bits(w: Writer, node: Node) -> None:
    _simple(w, node, "fmv.w.x" if node.operands[0].mode is I32 else "fmv.d.x")
