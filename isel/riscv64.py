"""What RISC-V adds to the target set: offsets, and compares that branch, select or set a register.

RV64GC has no flags and no arithmetic on bytes. So most of these rules take an operation that it
lacks to those that it has.
"""

from __future__ import annotations

from typing import Any

from graftcc.ir import ops
from graftcc.ir.modes import I8, I16, I32, I64
from graftcc.ir.operation import Op
from graftcc.ir.ops import INTEGER, a, b, relation, value
from graftcc.ir.relations import describe, holds
from graftcc.ir.terms import name
from graftcc.isel.absorption import SWEEP
from graftcc.isel.expansions import BIT_OPERATIONS, POPCOUNT
from graftcc.isel.forms import accesses, branch, select, short_copy
from graftcc.isel.stepping import STEP
from graftcc.isel.target import immediate_rules
from graftcc.rewrite import collecting
from graftcc.rewrite.language import (
    BELOW,
    EQUAL,
    FALSE,
    GREATER,
    GREATER_EQUAL,
    LESS,
    LESS_EQUAL,
    NOT_EQUAL,
    TRUE,
    UNORDERED,
    UNSIGNED,
    Add,
    And,
    Cmp,
    Cond,
    Eor,
    FCmp,
    Load,
    Mul,
    Or,
    Select,
    Sext,
    Shl,
    Shr,
    Shrs,
    Store,
    Sub,
    Trunc,
    Variable,
    Zext,
    c,
    choose,
    fits,
    float_negated,
    is_a,
    is_power_of_two,
    log2,
    maximum,
    memory,
    mirrored,
    named,
    r,
    root,
    rule,
    same_block,
    unsigned,
    used_once,
    w,
    width,
    width_of,
    x,
    y,
    z,
)
from graftcc.rewrite.strategies import OnAllMatches, Strategy

#: An instruction holds 12 bits of a constant and extends their sign.
_FITS = fits(c, 12)
IMMEDIATES = immediate_rules(
    dict.fromkeys((Add, And, Or, Eor, Cmp), _FITS) | dict.fromkeys((Shl, Shr, Shrs), True)
)

RvLoad, RvStore = accesses("Rv{}", name("base") + name("offset"), ("base",), "offset")
RvBranch = branch("RvBranch", holds(relation, a, b), {"a": INTEGER, "b": INTEGER})
#: A branch over a move, which the processors that can do so run as a conditional move.
RvSelect = select("RvSelect", holds(relation, a, b), {"a": INTEGER, "b": INTEGER})
#: Extending with zeros takes a shift each way, so a further shift is free.
RvScaledZext = Op(
    "RvScaledZext", "pure", I64, {"a": INTEGER}, ("value",), meaning=unsigned(a) << value
)

_inner = Variable("inner")
_is_mine = used_once(_inner) & same_block(_inner, root)
_order = r & TRUE
_is_equality = (_order == EQUAL) | (_order == NOT_EQUAL)


def _float_test(holding: int) -> Any:
    """Any relation, from the three that there are: <, <= and ==."""
    if holding & UNORDERED:
        return Eor(_float_test(float_negated(holding)), 1)
    if holding == NOT_EQUAL:
        return Or(FCmp(x, y, LESS), FCmp(y, x, LESS))
    if holding == TRUE:
        return And(FCmp(x, x, EQUAL), FCmp(y, y, EQUAL))
    return FCmp(y, x, mirrored(holding)) if holding & GREATER else FCmp(x, y, holding)


with collecting() as RELATIONS:
    rule("riscv64_cmp_never", Cmp(x, y, r), 0, when=_order == FALSE)
    rule("riscv64_cmp_always", Cmp(x, y, r), 1, when=_order == TRUE)
    rule("riscv64_fcmp_never", FCmp(x, y, FALSE), 0)
    rule("riscv64_fcmp_always", FCmp(x, y, UNORDERED | TRUE), 1)
    for _relation in (GREATER, GREATER_EQUAL, NOT_EQUAL, TRUE, *range(UNORDERED, UNORDERED | TRUE)):
        _label = f"riscv64_fcmp_{describe(_relation, of_floats=True).lower()}"
        rule(_label, FCmp(x, y, _relation), _float_test(_relation))

_NARROW = (I8, I16)

with collecting() as WIDENING:  # Of the operations in which upper bits can reach lower ones.
    for _op, _extend in ((ops.Div, Sext), (ops.Mod, Sext), (ops.UDiv, Zext), (ops.UMod, Zext)):
        _wide = _op(_extend(x, mode=I32), _extend(y, mode=I32))
        rule(f"riscv64_widen_{_op.name.lower()}", _op(x, y, mode=_NARROW), Trunc(_wide))
    for _op, _extend in ((Shl, Zext), (Shr, Zext), (Shrs, Sext)):
        _label, _wide = f"riscv64_widen_{_op.name.lower()}", _extend(x, mode=I32)
        rule(f"{_label}_by_constant", _op(x, c, mode=_NARROW), Trunc(_op(_wide, c & width - 1)))
        rule(_label, _op(x, y, mode=_NARROW), Trunc(_op(_wide, Zext(And(y, width - 1)))))
    for _op, _extend in ((ops.MulHigh, Sext), (ops.UMulHigh, Zext)):
        _wide = Shr(Mul(_extend(x, mode=I64), _extend(y, mode=I64)), width)
        rule(f"riscv64_widen_{_op.name.lower()}", _op(x, y, mode=(*_NARROW, I32)), Trunc(_wide))
    # A byte loses its upper bits in one instruction, and takes two to get its sign.
    for _extend, _constant, _when in (
        (Zext, unsigned(c), (width < 32) & (_is_equality | (r >= UNSIGNED))),
        (Sext, c + 0, width < 32),
    ):
        _label, _wide = f"riscv64_cmp_{_extend.name.lower()}", _extend(x, mode=I32)
        rule(f"{_label}_constant", Cmp(x, c, r), Cmp(_wide, _constant, r), when=_when)
        rule(_label, Cmp(x, y, r), Cmp(_wide, _extend(y, mode=I32), r), when=_when)

with collecting() as EXPOSURE:  # These bring out immediates, word forms and tests against zero.
    short_copy("riscv64_short_copy")
    rule("riscv64_subtract_constant", Sub(x, c), Add(x, -c))
    # A word form extends the sign of its result, which a Trunc would do in a further instruction.
    for _op in (Add, Sub, Mul):
        _label = f"riscv64_{_op.name.lower()}_word"
        _pattern = Trunc(named(_inner, _op(x, c)), mode=I32)
        rule(f"{_label}_constant", _pattern, _op(Trunc(x), c + 0), when=_is_mine)
        _pattern = Trunc(named(_inner, _op(x, y)), mode=I32)
        rule(_label, _pattern, _op(Trunc(x), Trunc(y)), when=_is_mine, ordered=True)
    rule(
        "riscv64_upper_word",
        Trunc(named(_inner, Shr(x, 32)), mode=I32),
        Trunc(Shrs(x, 32)),
        when=_is_mine,
    )
    rule(
        "riscv64_scaled_zext",
        Shl(named(_inner, Zext(x)), c, mode=I64),
        RvScaledZext(x, c),
        when=_is_mine & (width_of(x) == 32) & (c > 0) & (c < 32),
    )
    rule(
        "riscv64_test_high_bit",
        Cmp(named(_inner, And(x, c)), 0, r),
        Cmp(Shl(x, width - 1 - log2(c)), 0, choose(_order == EQUAL, GREATER_EQUAL, LESS)),
        when=_is_mine & _is_equality & is_power_of_two(c) & ~_FITS,
    )
    rule(
        "riscv64_compare_with_zero",
        Cmp(x, c, r),
        Cmp(x, 0, r ^ EQUAL),
        when=(c == 1) & ((_order == LESS) | (_order == GREATER_EQUAL))
        | (c == -1) & ((r == GREATER) | (r == LESS_EQUAL)),
    )

# The back end adds any offset to the address of a variable.
_is_offset = _FITS | is_a(x, ops.Slot, ops.SymConst) & fits(c, 24)
_test = named(_inner, FCmp(x, y, r))

with collecting() as FUSED:
    rule(
        "riscv64_load_offset", Load(memory, Add(x, c)), RvLoad(memory, x, offset=c), when=_is_offset
    )
    rule(
        "riscv64_store_offset",
        Store(memory, Add(x, c), z),
        RvStore(memory, x, z, offset=c),
        when=_is_offset,
    )
    rule("riscv64_branch", Cond(Cmp(x, y, r)), RvBranch(x, y, r))
    rule("riscv64_branch_unless", Cond(Eor(_test, 1)), RvBranch(_inner, 0, EQUAL))
    rule("riscv64_select", Select(Cmp(x, y, r), z, w), RvSelect(x, y, z, w, r))
    rule("riscv64_select_unless", Select(Eor(_test, 1), z, w), Select(_inner, w, z))

_less, _is_last = r & UNSIGNED | LESS, c == choose(r >= UNSIGNED, -1, maximum)
_difference = Add(x, -c)

with collecting() as SETS:  # The only compare that gives a value is "less than".
    for _label, _right, _zero_if_equal in (
        ("zero", 0, x),
        ("constant", c, _difference),
        ("register", y, Eor(x, y)),
    ):
        _pattern = Cmp(x, _right, r)
        rule(f"riscv64_is_{_label}", _pattern, Cmp(_zero_if_equal, 1, BELOW), when=_order == EQUAL)
        rule(
            f"riscv64_is_not_{_label}",
            _pattern,
            Cmp(0, _zero_if_equal, BELOW),
            when=_order == NOT_EQUAL,
        )
    rule(
        "riscv64_at_most_constant",
        Cmp(x, c, r),
        Cmp(x, c + 1, _less),
        when=(_order == LESS_EQUAL) & ~_is_last,
    )
    rule("riscv64_greater", Cmp(x, y, r), Cmp(y, x, _less), when=_order == GREATER)
    rule("riscv64_at_most", Cmp(x, y, r), Eor(Cmp(y, x, _less), 1), when=_order == LESS_EQUAL)
    rule("riscv64_at_least", Cmp(x, y, r), Eor(Cmp(x, y, _less), 1), when=_order == GREATER_EQUAL)

OPTIONAL = [STEP.name, *(rule.name for rule in (*EXPOSURE, *FUSED))]


def forms(features: frozenset[str]) -> list[Strategy]:
    return [
        STEP,
        SWEEP,
        OnAllMatches([*BIT_OPERATIONS, *RELATIONS]),
        OnAllMatches([*POPCOUNT, *WIDENING]),
        OnAllMatches(EXPOSURE),
        OnAllMatches(FUSED),
        SWEEP,
        OnAllMatches(SETS),
    ]
