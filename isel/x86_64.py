"""What x86-64 adds to the target set: address modes, lea, and compares fused with their user."""

from __future__ import annotations

from typing import Any

from graftcc.ir.modes import POINTER
from graftcc.ir.operation import Op
from graftcc.ir.ops import FLOAT, INTEGER, WORD, a, b, relation, value
from graftcc.ir.relations import float_holds, holds
from graftcc.ir.terms import Term, name
from graftcc.isel.absorption import SINK, SWEEP
from graftcc.isel.expansions import POPCOUNT
from graftcc.isel.forms import accesses, branch, select, short_copy
from graftcc.isel.target import immediate_rules
from graftcc.rewrite import collecting
from graftcc.rewrite.language import (
    EQUAL,
    GREATER,
    LESS,
    NOT_EQUAL,
    UNORDERED,
    Add,
    And,
    Cmp,
    Cond,
    Const,
    FCmp,
    Load,
    Mul,
    Select,
    Shl,
    Store,
    Variable,
    c,
    c1,
    choose,
    either,
    fits,
    is_a,
    memory,
    named,
    r,
    root,
    rule,
    same_block,
    used_once,
    w,
    x,
    y,
    z,
)
from graftcc.rewrite.strategies import OnAllMatches, Strategy

#: An instruction holds 32 bits of a constant and extends their sign.
IMMEDIATE_FITS = fits(c, 32)
IMMEDIATES = immediate_rules(IMMEDIATE_FITS)

_base, _index, _scale, _offset = map(name, ("base", "index", "scale", "offset"))
_INDEXED = _base + _index * _scale + _offset


X86Load, X86Store = accesses("X86{}", _base + _offset, ("base",), "offset")
X86LoadIndexed, X86StoreIndexed = accesses(
    "X86{}Indexed", _INDEXED, ("base", "index"), "scale", "offset"
)
X86Lea = Op(
    "X86Lea", "pure", WORD, {"base": WORD, "index": WORD}, ("scale", "offset"), meaning=_INDEXED
)


_ONE, _TWO, _FLOATS = {"a": INTEGER}, {"a": INTEGER, "b": INTEGER}, {"a": FLOAT, "b": FLOAT}
_zero = a & 0

X86CmpBranch = branch("X86CmpBranch", holds(relation, a, b), _TWO)
X86CmpBranchI = branch("X86CmpBranchI", holds(relation, a, value), _ONE, "value")
X86TestBranch = branch("X86TestBranch", holds(relation, a & b, _zero), _TWO)
X86TestBranchI = branch("X86TestBranchI", holds(relation, a & value, _zero), _ONE, "value")
X86FCmpBranch = branch("X86FCmpBranch", float_holds(relation, a, b), _FLOATS)
X86CmpSelect = select("X86CmpSelect", holds(relation, a, b), _TWO)
X86CmpSelectI = select("X86CmpSelectI", holds(relation, a, value), _ONE, "value")
X86TestSelectI = select("X86TestSelectI", holds(relation, a & value, _zero), _ONE, "value")
X86FCmpSelect = select("X86FCmpSelect", float_holds(relation, a, b), _FLOATS)
X86Min = Op("X86Min", "pure", FLOAT, _FLOATS, meaning=choose(a < b, a, b))
X86Max = Op("X86Max", "pure", FLOAT, _FLOATS, meaning=choose(a > b, a, b))

_sum, _shift = Variable("sum"), Variable("shift")
_is_scale = (c1 >= 1) & (c1 <= 3)
# Half the field, since the offset of a stack slot may be added to it.
_is_offset = fits(c, 31)
# A sum from another block was mostly moved out of a loop, where it takes one register, not two.
_here = same_block(_sum, root) & ~is_a(y, Const)
_scaled, _plain = named(_sum, Add(x, Shl(y, c1))), named(_sum, Add(x, y))

#: Name, the pattern of an address, and when it is x + y * scale + offset.
_INDEXED_MODES: list[tuple[str, Any, Term, Term | int, Term | int]] = [
    ("scaled_offset", Add(_scaled, c), _here & _is_scale & _is_offset, 1 << c1, c),
    ("indexed_offset", Add(_plain, c), _here & _is_offset, 1, c),
    ("scaled", _scaled, _here & _is_scale, 1 << c1, 0),
    ("indexed", _plain, _here & ~is_a(x, Const), 1, 0),
]

_product = Variable("product")

with collecting() as EXPOSURE:  # These bring out what the address modes match.
    for _factor, _places in ((3, 1), (3, 2), (3, 3), (5, 2), (5, 3), (9, 3)):
        rule(
            f"x86_stride_{_factor << _places}",
            Add(x, named(_product, Mul(y, _factor << _places)), mode=POINTER),
            Add(x, Shl(Mul(y, _factor), _places)),
            when=used_once(_product) & same_block(_product, root),
        )
    short_copy("x86_short_copy")


with collecting() as ADDRESS_MODES:
    for _name, _address, _when, _times, _plus in _INDEXED_MODES:
        rule(
            f"x86_load_{_name}",
            Load(memory, _address),
            X86LoadIndexed(memory, x, y, scale=_times, offset=_plus),
            when=_when,
        )
        rule(
            f"x86_store_{_name}",
            Store(memory, _address, z),
            X86StoreIndexed(memory, x, y, z, scale=_times, offset=_plus),
            when=_when,
        )
    rule("x86_load_offset", Load(memory, Add(x, c)), X86Load(memory, x, offset=c), when=_is_offset)
    rule(
        "x86_store_offset",
        Store(memory, Add(x, c), z),
        X86Store(memory, x, z, offset=c),
        when=_is_offset,
    )

_mask = Variable("mask")
_tests_bits = used_once(_mask) & ((r == EQUAL) | (r == NOT_EQUAL))

with collecting() as FUSED_COMPARES:
    rule(
        "x86_test_branch_immediate",
        Cond(Cmp(named(_mask, And(x, c)), 0, r)),
        X86TestBranchI(x, relation=r, value=c),
        when=_tests_bits & IMMEDIATE_FITS,
    )
    rule(
        "x86_test_branch",
        Cond(Cmp(named(_mask, And(x, y)), 0, r)),
        X86TestBranch(x, y, r),
        when=_tests_bits,
    )
    rule(
        "x86_cmp_branch_immediate",
        Cond(Cmp(x, c, r)),
        X86CmpBranchI(x, relation=r, value=c),
        when=IMMEDIATE_FITS,
    )
    rule("x86_cmp_branch", Cond(Cmp(x, y, r)), X86CmpBranch(x, y, r))
    rule("x86_fcmp_branch", Cond(FCmp(x, y, r)), X86FCmpBranch(x, y, r))
    rule(
        "x86_bits_branch",
        Cond(named(_mask, And(x, c))),
        X86TestBranchI(x, relation=NOT_EQUAL, value=c),
        when=used_once(_mask),
    )

    rule(
        "x86_test_select_immediate",
        Select(Cmp(named(_mask, And(x, c)), 0, r), z, w),
        X86TestSelectI(x, z, w, r, c),
        when=_tests_bits & IMMEDIATE_FITS,
    )
    rule(
        "x86_cmp_select_immediate",
        Select(Cmp(x, c, r), z, w),
        X86CmpSelectI(x, z, w, r, c),
        when=IMMEDIATE_FITS,
    )
    rule("x86_cmp_select", Select(Cmp(x, y, r), z, w), X86CmpSelect(x, y, z, w, r))
    rule(
        "x86_min",
        either(Select(FCmp(x, y, LESS), x, y), Select(FCmp(y, x, GREATER), x, y)),
        X86Min(x, y),
    )
    rule(
        "x86_max",
        either(Select(FCmp(x, y, GREATER), x, y), Select(FCmp(y, x, LESS), x, y)),
        X86Max(x, y),
    )
    rule(
        "x86_fcmp_select",
        Select(FCmp(x, y, r), z, w),
        X86FCmpSelect(x, y, z, w, r),
        when=(r != EQUAL) & (r != UNORDERED | NOT_EQUAL),  # These two would take two flags.
    )

with collecting() as LEA:
    rule(
        "x86_lea_scaled",
        Add(x, named(_shift, Shl(y, c1))),
        X86Lea(x, y, 1 << c1, 0),
        when=_is_scale & same_block(_shift, root) & ~is_a(x, Const),
    )
    rule(
        "x86_lea_double",
        Add(named(_shift, Shl(x, 1)), c),
        X86Lea(x, x, 1, c),
        when=_is_offset & used_once(_shift) & same_block(_shift, root),
    )
    rule(
        "x86_lea_offset",
        Add(named(_sum, X86Lea(x, y, r, 0)), c),
        X86Lea(x, y, r, c),
        when=_is_offset & used_once(_sum) & same_block(_sum, root),
    )

OPTIONAL = [SINK.name, *(rule.name for rule in (*EXPOSURE, *ADDRESS_MODES, *FUSED_COMPARES, *LEA))]


def forms(features: frozenset[str]) -> list[Strategy]:
    return [
        OnAllMatches(EXPOSURE if "popcnt" in features else [*POPCOUNT, *EXPOSURE]),
        SINK,
        OnAllMatches([*ADDRESS_MODES, *FUSED_COMPARES]),
        SWEEP,
        OnAllMatches(LEA),
    ]
