"""Each pure operation as LLVM instructions.

The rows are written from LLVM's Language Reference and not derived from the operations' terms, so
that this engine is independent. None gives poison: no flag such as `nsw` is set, shift counts are
masked, and a division by zero does what the machine's does.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from graftcc.engines.llvm.syntax import type_of
from graftcc.ir import Mode, Op, ops, relations

# In a row, {t} is the type of the operands and {u} that of the result, {w} is the operands' width,
# and {a}, {b} and {c} the operands. {0}, {1} and so on are the results of the earlier steps.


def _shift(instruction: str) -> list[str]:
    return ["and {t} {b}, {count_mask}", instruction + " {t} {a}, {0}"]


def _high_half(extension: str) -> list[str]:
    return [
        extension + " {t} {a} to {wide}",
        extension + " {t} {b} to {wide}",
        "mul {wide} {0}, {1}",
        "lshr {wide} {2}, {w}",
        "trunc {wide} {3} to {t}",
    ]


_BINARY = {
    **{ops.Add: "add", ops.Sub: "sub", ops.Mul: "mul"},
    **{ops.And: "and", ops.Or: "or", ops.Eor: "xor"},
}
_CONVERSIONS = {
    **{ops.Sext: "sext", ops.Zext: "zext", ops.Trunc: "trunc", ops.IntToFloat: "sitofp"},
    **{ops.FloatToBits: "bitcast", ops.BitsToFloat: "bitcast", ops.FConv: "{resize}"},
}
#: These go through a small function, which LLVM inlines.
HELPED = {
    **{ops.Div: "sdiv", ops.Mod: "srem", ops.UDiv: "udiv", ops.UMod: "urem"},
    **{ops.FAdd: "fadd", ops.FSub: "fsub", ops.FMul: "fmul", ops.FDiv: "fdiv"},
}

INSTRUCTIONS: Mapping[Op, list[str]] = {
    **{op: [name + " {t} {a}, {b}"] for op, name in _BINARY.items()},
    **{op: [name + " {t} {a} to {u}"] for op, name in _CONVERSIONS.items()},
    **{op: ["call {t} @graftcc." + name + ".{t}({t} {a}, {t} {b})"] for op, name in HELPED.items()},
    ops.MulHigh: _high_half("sext"),
    ops.UMulHigh: _high_half("zext"),
    ops.Shl: _shift("shl"),
    ops.Shr: _shift("lshr"),
    ops.Shrs: _shift("ashr"),
    ops.Rotl: ["call {t} @llvm.fshl.{t}({t} {a}, {t} {a}, {t} {b})"],
    ops.Not: ["xor {t} {a}, -1"],
    ops.Neg: ["sub {t} 0, {a}"],
    ops.Clz: ["call {t} @llvm.ctlz.{t}({t} {a}, i1 false)"],
    ops.Ctz: ["call {t} @llvm.cttz.{t}({t} {a}, i1 false)"],
    ops.Popcount: ["call {t} @llvm.ctpop.{t}({t} {a})"],
    ops.Bswap: ["call {t} @llvm.bswap.{t}({t} {a})"],
    ops.Cmp: ["icmp {predicate} {t} {a}, {b}", "zext i1 {0} to i32"],
    ops.FCmp: ["fcmp {predicate} {t} {a}, {b}", "zext i1 {0} to i32"],
    ops.Select: ["icmp ne i32 {a}, 0", "select i1 {0}, {u} {b}, {u} {c}"],
    ops.FNeg: ["fneg {t} {a}"],
    ops.FAbs: ["call {t} @llvm.fabs.f{w}({t} {a})"],
    ops.FSqrt: ["call {t} @llvm.sqrt.f{w}({t} {a})"],
}

_ORDERS = {
    relations.GREATER: "gt",
    relations.EQUAL: "eq",
    relations.GREATER_EQUAL: "ge",
    relations.LESS: "lt",
    relations.NOT_EQUAL: "ne",
    relations.LESS_EQUAL: "le",
}


def predicate(relation: int, of_floats: bool) -> str | None:
    """LLVM's name for a relation. It has none for one that always or never holds of integers."""
    order, flagged = _ORDERS.get(relation & relations.TRUE), bool(relation & relations.UNSIGNED)
    if of_floats and order is None:
        holds = bool(relation & relations.TRUE)
        return (("false", "uno"), ("ord", "true"))[holds][flagged]
    if order is None or (order in ("eq", "ne") and not of_floats):
        return order
    return ("u" if flagged else "o" if of_floats else "s") + order


def width_fields(width: int, result_width: int) -> dict[str, object]:
    """The fields of a row that depend on the widths alone."""
    return {
        "w": width,
        "wide": f"i{2 * width}",
        "count_mask": width - 1,
        "resize": "fpext" if result_width > width else "fptrunc",
    }


def helper(op: Op, mode: Mode, machine: Any) -> list[str]:
    """The definition of the function that a `HELPED` operation calls, and what that needs."""
    if mode.is_integer:
        otherwise = machine.bad_division(HELPED[op], mode.name)
        zero = ["@graftcc.zero = private global i32 0\n"] * ("@graftcc.zero" in otherwise)
        return [_division_helper(HELPED[op], mode.bits, otherwise), *zero]
    t, is_constant = type_of(mode), f"@llvm.is.constant.{mode}"
    # When LLVM folds an invalid operation, its NaN may have another sign than the machine's,
    # which `printf` shows. Where the result is not a constant, the correction folds away.
    definition = f"""\
define private {t} @graftcc.{HELPED[op]}.{t}({t} %a, {t} %b) alwaysinline nounwind {{
  %result = {HELPED[op]} {t} %a, %b
  %folded = call i1 {is_constant}({t} %result)
  %nan = fcmp uno {t} %result, 0.0
  %numbers = fcmp ord {t} %a, %b
  %invalid = and i1 %nan, %numbers
  %wrong = and i1 %folded, %invalid
  %corrected = select i1 %wrong, {t} {machine.NEW_NAN}, {t} %result
  ret {t} %corrected
}}
"""
    return [definition, f"declare i1 {is_constant}({t})\n"]


def _division_helper(instruction: str, bits: int, otherwise: str) -> str:
    """A division that does as the machine's, where LLVM's would be undefined."""
    t = f"i{bits}"
    overflows = "%overflows" if instruction.startswith("s") else "false"
    return f"""\
define private {t} @graftcc.{instruction}.{t}({t} %a, {t} %b) alwaysinline nounwind {{
  %zero = icmp eq {t} %b, 0
  %least = icmp eq {t} %a, {-(1 << bits - 1)}
  %negates = icmp eq {t} %b, -1
  %overflows = and i1 %least, %negates
  %traps = or i1 %zero, {overflows}
  br i1 %traps, label %trap, label %divide
trap:
{otherwise}
divide:
  %result = {instruction} {t} %a, %b
  ret {t} %result
}}
"""


def byte_loop(name: str) -> str:
    """The definition of our own `memcpy` or `memset`, for a size that is not 0."""
    source, fetch = "i8 %byte", ""
    if name == "memcpy":
        source = "ptr %source"
        fetch = "%from = getelementptr i8, ptr %source, i64 %at\n"
        fetch += "  %byte = load volatile i8, ptr %from"
    return f"""\
define private void @graftcc.{name}(ptr %destination, {source}, i64 %size) #0 {{
  br label %loop
loop:
  %at = phi i64 [0, %0], [%next, %loop]
  {fetch}
  %to = getelementptr i8, ptr %destination, i64 %at
  store volatile i8 %byte, ptr %to
  %next = add i64 %at, 1
  %done = icmp eq i64 %next, %size
  br i1 %done, label %end, label %loop
end:
  ret void
}}
"""
