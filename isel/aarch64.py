"""What AArch64 adds to the target set: address modes, operands that are shifted, extended or
inverted on the way in, products that are added, bit fields, and compares fused with their user."""

from __future__ import annotations

from typing import Any, NamedTuple

# isort: off
from graftcc.ir import Node
from graftcc.ir.modes import I8, I16, I32, I64, Sort
from graftcc.ir.operation import Op
from graftcc.ir.ops import FLOAT, INTEGER, WORD, a, b, relation, value
from graftcc.ir.relations import float_holds, holds
from graftcc.ir.terms import Term, TermLike, name
from graftcc.isel.absorption import SWEEP
from graftcc.isel.forms import accesses, branch, select, short_copy
from graftcc.isel.target import immediate_rules
from graftcc.rewrite import collecting
from graftcc.rewrite.language import (
    EQUAL, GREATER, GREATER_EQUAL, LESS, LESS_EQUAL, NOT_EQUAL,
    Add, And, Cmp, Cond, Const, Eor, FCmp, Load, Mul, Neg, Not, Or, Rotl, Select, Sext, Shl, Shr,
    Shrs, Store, Sub, Variable, Zext,
    bit_count, bit_length, c, c1, c2, choose, either, fits, is_a, memory,
    named, negated, no, r, root, rule, same_block, unsigned, used_once, w, width, width_of,
    wrap, x, y, z,
)  # fmt: skip
from graftcc.rewrite.patterns import fact
from graftcc.rewrite.strategies import OnAllMatches, Strategy
# isort: on

# Immediates.


def is_arithmetic(number: Any) -> Any:
    """Twelve bits, perhaps shifted by twelve. A negative one takes the opposite instruction."""
    is_short, is_long = ((number > -limit) & (number < limit) for limit in (1 << 12, 1 << 24))
    return is_short | is_long & (number & 0xFFF == 0)


def is_logical(pattern: Term, bits: TermLike) -> Term:
    """One run of ones, rotated within 2, 4, ... or 64 bits that repeat to fill the register."""

    def rotated(places: TermLike) -> Term:
        return unsigned(pattern >> places | pattern << bits - places, bits)

    edges = bit_count(pattern ^ rotated(1))
    period = 4 * bits >> bit_length(edges)  # Each repetition has two edges.
    return (edges != 0) & (edges & edges - 1 == 0) & (rotated(period) == pattern)


_adds = is_arithmetic(c)
_masks = is_logical(unsigned(c, width_of(c)), choose(width_of(c) == 64, 64, 32))
IMMEDIATES = immediate_rules(
    {
        **dict.fromkeys((Add, Sub, Cmp), _adds),
        **dict.fromkeys((And, Or, Eor), _masks),
        **dict.fromkeys((Shl, Shr, Shrs, Rotl, Load, Store), True),
    }
)

_inner, _sum = Variable("inner"), Variable("sum")
# What comes from another block was mostly moved out of a loop.
_is_here = same_block(_inner, root)
_is_mine = _is_here & used_once(_inner)
_places, _bits = name("places"), name("bits")
_WORDS, _NARROW = {"a": WORD, "b": WORD}, Sort(I8, I16, I32)

# Address modes.

_base, _index = name("base"), name("index")
ArmLoad, ArmStore = accesses("Arm{}", _base + name("offset"), ("base",), "offset")
#: For each access with an index: how that is read, if it has only 32 bits.
INDEXED: dict[Op, Op | None] = {}


def _other_uses(address: Node) -> int:
    """If there are any, the sum is computed anyway."""
    return sum([user.op.address is None for user in address.users])


with collecting() as COPIES:
    short_copy("arm_short_copy")

with collecting() as ADDRESS_MODES:
    for _by, _wide in ((Sext, _index), (Zext, unsigned(_index, 32)), (None, _index)):
        _label, _term = _by.name if _by else "", _base + (_wide << _places)
        _parts = {"base": I64, "index": I32 if _by else I64}
        _load, _store = accesses(f"Arm{{}}{_label}Indexed", _term, _parts, "places")
        INDEXED |= {_load: _by, _store: _by}
        _operand = _by(y) if _by else y
        _label = f"{_label.lower()}_".lstrip("_")
        _when = (
            same_block(_sum, root) & no(fact(_other_uses)(_sum)) & ~is_a(x, Const) & ~is_a(y, Const)
        )
        for _kind, _offset, _by_places in (
            ("scaled", Shl(_operand, c1), c1),
            ("indexed", _operand, 0),
        ):
            _address = named(_sum, Add(x, _offset))
            # The only scale is the size of the access.
            _fit = [(c1 >= 0) & (c1 < 4) & (8 << c1 == width_of(each)) for each in (root, z)]
            rule(
                f"arm_load_{_label}{_kind}",
                Load(memory, _address),
                _load(memory, x, y, places=_by_places),
                when=_when & _fit[0] if _kind == "scaled" else _when,
            )
            rule(
                f"arm_store_{_label}{_kind}",
                Store(memory, _address, z),
                _store(memory, x, y, z, places=_by_places),
                when=_when & _fit[1] if _kind == "scaled" else _when,
            )

    def _is_offset(accessed: Variable) -> Term:
        size = width_of(accessed) >> 3
        return fits(c, 9) | (c >= 0) & (c < 4096 * size) & (c & size - 1 == 0)

    _near = Add(x, c)
    rule(
        "arm_load_offset", Load(memory, _near), ArmLoad(memory, x, offset=c), when=_is_offset(root)
    )
    rule(
        "arm_store_offset",
        Store(memory, _near, z),
        ArmStore(memory, x, z, offset=c),
        when=_is_offset(z),
    )

# Compares, fused with a branch or a select.


class _Compare(NamedTuple):
    name: str
    meaning: Term
    operands: dict[str, Sort]
    #: The condition that it stands for, over x, r, and y or c; and when.
    pattern: Any
    guard: Term | bool

    @property
    def immediate(self) -> dict[str, Term]:
        return {} if "b" in self.operands else {"value": c}

    def fuse(self, suffix: str, user: Any, op: Op, *rest: Any, when: Term | bool = True) -> None:
        """Declare that `user` becomes `op`, with the compare's operands and then the `rest`."""
        label = f"arm_{self.name.replace('I', '_immediate').lower()}_{suffix}"
        inputs = (x, y)[: len(self.operands)]
        rule(label, user, op(*inputs, *rest, **self.immediate), when=self.guard & when)


_ONE, _TWO, _FLOATS = {"a": INTEGER}, {"a": INTEGER, "b": INTEGER}, {"a": FLOAT, "b": FLOAT}
_masked, _zero = Variable("masked"), a & 0
_tests = used_once(_masked) & ((r == EQUAL) | (r == NOT_EQUAL))
_no_bit, _none_shared = (Cmp(named(_masked, And(x, mask)), 0, r) for mask in (c, y))
_COMPARES = [
    _Compare("TestI", holds(relation, a & value, _zero), _ONE, _no_bit, _tests & _masks),
    _Compare("Test", holds(relation, a & b, _zero), _WORDS, _none_shared, _tests),
    _Compare("CmpI", holds(relation, a, value), _ONE, Cmp(x, c, r), _adds),
    _Compare("Cmp", holds(relation, a, b), _TWO, Cmp(x, y, r), True),
    _Compare("FCmp", float_holds(relation, a, b), _FLOATS, FCmp(x, y, r), True),
]
_other = name("if_false")
#: What a select can do to its second choice on the way, by instruction: the pattern, the meaning.
_CHANGES = {
    "csinc": (Add(w, 1), _other + 1),
    "csinv": (Not(w), ~_other),
    "csneg": (Neg(w), -_other),
}

BRANCHES = [
    branch(f"Arm{each.name}Branch", each.meaning, each.operands, *each.immediate)
    for each in _COMPARES
]
#: The instruction for each kind of select.
SELECTS = {
    select(f"Arm{each.name}Select", each.meaning, each.operands, *each.immediate): "csel"
    for each in _COMPARES
}
#: Those of both that test bits.
TESTS = {*BRANCHES[:2], *list(SELECTS)[:2]}


def _changing_select(compare: _Compare, mnemonic: str) -> None:
    (pattern, changed), condition = _CHANGES[mnemonic], compare.pattern
    op = Op(
        f"Arm{compare.name}{mnemonic.title()}", "pure", WORD,
        {**compare.operands, "if_true": WORD, "if_false": WORD}, ("relation", *compare.immediate),
        meaning=choose(compare.meaning, name("if_true"), changed),
    )  # fmt: skip
    SELECTS[op], arm, opposite = mnemonic, named(_inner, pattern), negated(r)
    compare.fuse(mnemonic, Select(condition, z, arm), op, z, w, r, when=_is_mine)
    compare.fuse(f"{mnemonic}_first", Select(condition, arm, z), op, z, w, opposite, when=_is_mine)
    if mnemonic == "csinc":
        truth = either(named(_inner, condition), named(_inner, Zext(condition)))
        compare.fuse("count", Add(z, truth), op, z, z, opposite, when=_is_mine)


with collecting() as FUSED_COMPARES:
    _test_bits, _sign = BRANCHES[0], -(1 << width_of(x) - 1)
    for _label, _bound, _set, _clear in (
        ("0", 0, LESS, GREATER_EQUAL),
        ("minus_1", -1, LESS_EQUAL, GREATER),
    ):
        rule(
            f"arm_sign_branch_{_label}",
            Cond(Cmp(x, _bound, r)),
            _test_bits(x, choose(r == _set, NOT_EQUAL, EQUAL), value=_sign),
            when=(r == _set) | (r == _clear),
        )
    rule(
        "arm_bits_branch",
        Cond(named(_masked, And(x, c))),
        _test_bits(x, NOT_EQUAL, value=c),
        when=used_once(_masked) & _masks,
    )
    for _compare, _branch, _select in zip(_COMPARES, BRANCHES, list(SELECTS), strict=True):
        _compare.fuse("branch", Cond(_compare.pattern), _branch, r)
        for _mnemonic in _CHANGES if _compare.name.startswith("Cmp") else ():
            _changing_select(_compare, _mnemonic)
        _compare.fuse("select", Select(_compare.pattern, z, w), _select, z, w, r)

# Bit fields: `bits` bits that lie `places` above the lowest.

_ones = (1 << _bits) - 1


def _field(label: str, meaning: Term, operands: dict[str, Sort]) -> Op:
    return Op(f"Arm{label}", "pure", WORD, operands, ("places", "bits"), meaning=meaning)


ArmUbfx = _field("Ubfx", a >> _places & _ones, {"a": WORD})
ArmSbfx = _field("Sbfx", wrap(a << width - _places - _bits) >> width - _bits, {"a": WORD})
ArmUbfiz = _field("Ubfiz", (a & _ones) << _places, {"a": INTEGER})
ArmSbfiz = _field("Sbfiz", wrap(a, _bits) << _places, {"a": INTEGER})
ArmBfi = _field("Bfi", a & ~(_ones << _places) | (b & _ones) << _places, _WORDS)

_length = bit_length(c)
_is_field = (c > 0) & (c & c + 1 == 0) & (c1 >= 0) & (c1 + _length <= width)

with collecting() as INSERTIONS:
    _rest = named(_sum, And(x, c2))
    rule(
        "arm_bfi",
        Or(_rest, named(_inner, Shl(And(y, c), c1))),
        ArmBfi(x, y, c1, _length),
        when=_is_mine & used_once(_sum) & _is_field & (unsigned(~c2) == c << c1),
    )
    rule(
        "arm_bfi_lowest",
        Or(_rest, named(_inner, And(y, c))),
        ArmBfi(x, y, 0, _length),
        when=_is_mine & used_once(_sum) & (c > 0) & (c & c + 1 == 0) & (c2 == ~c),
    )

with collecting() as FIELDS:
    _when = _is_here & _is_field
    rule("arm_ubfx", And(named(_inner, Shr(x, c1)), c), ArmUbfx(x, c1, _length), when=_when)
    rule("arm_ubfx_signed", And(named(_inner, Shrs(x, c1)), c), ArmUbfx(x, c1, _length), when=_when)
    rule(
        "arm_ubfiz",
        Shl(named(_inner, And(x, c)), c1),
        ArmUbfiz(x, c1, _length),
        when=_when & _is_mine,
    )
    for _shift, _op in ((Shr, ArmUbfx), (Shrs, ArmSbfx)):
        rule(
            f"arm_{_shift.name.lower()}_of_shl",
            _shift(named(_inner, Shl(x, c1)), c2),
            _op(x, c2 - c1, width - c2),
            when=_is_here & (c1 >= 0) & (c1 <= c2) & (c2 < width),
        )
    for _by, _op in ((Zext, ArmUbfiz), (Sext, ArmSbfiz)):
        rule(
            f"arm_shl_of_{_by.name.lower()}",
            Shl(named(_inner, _by(x)), c1),
            _op(x, c1, width_of(x)),
            when=_is_mine & (c1 >= 0) & (c1 + width_of(x) <= width),
        )

# Arithmetic whose second operand is changed on the way in.

_OUTER = {Add: lambda v: a + v, Sub: lambda v: a - v}
_LOGICAL = {And: lambda v: a & v, Or: lambda v: a | v, Eor: lambda v: a ^ v}
_SHIFTED = {Shl: b << _places, Shr: unsigned(b) >> _places, Shrs: b >> _places}
_SHIFTED[Rotl] = b << _places | unsigned(b) >> width - _places
#: For each such form: its operation, and the one that changes the operand.
COMBINED: dict[Op, tuple[Op, Op]] = {}


def _combined(outer: Op, inner: Op, operand: Term, sorts: dict[str, Sort], *fields: str) -> Op:
    meaning = (_OUTER | _LOGICAL)[outer](operand)
    op = Op(f"Arm{outer.name}{inner.name}", "pure", WORD, sorts, fields, meaning=meaning)
    COMBINED[op] = outer, inner
    return op


def _absorbs(op: Op, operand: Any, *rest: Any, when: Term, suffix: str = "") -> None:
    outer, inner = COMBINED[op]
    label = f"arm_{outer.name}_{inner.name}{suffix}".lower()
    rule(label, outer(x, named(_inner, operand)), op(x, y, *rest), when=when)


# With a constant, the immediate form costs as little and needs no register.
_is_worth = _is_here & ~is_a(x, Const)

with collecting() as OPERANDS:
    for _outer in _OUTER:
        _op = _combined(_outer, Mul, b * name("factor"), {**_WORDS, "factor": WORD})
        _absorbs(_op, Mul(y, z), z, when=_is_mine & ~is_a(x, Const))
        for _by, _wide in ((Sext, b), (Zext, unsigned(b, _bits))):
            _op = _combined(
                _outer, _by, _wide << _places, {"a": WORD, "b": _NARROW}, "places", "bits"
            )
            _when = _is_worth & (c1 >= 0) & (c1 <= 4)
            _absorbs(_op, Shl(_by(y), c1), c1, width_of(y), when=_when, suffix="_shl")
            _absorbs(_op, _by(y), 0, width_of(y), when=_is_worth & _is_mine)
    for _outer in (*_OUTER, *_LOGICAL):
        for _shift, _term in _SHIFTED.items():
            if _shift is not Rotl or _outer in _LOGICAL:
                _op = _combined(_outer, _shift, _term, _WORDS, "places")
                _absorbs(_op, _shift(y, c1), c1, when=_is_worth & (c1 > 0) & (c1 < width))
        if _outer in _LOGICAL:
            _absorbs(_combined(_outer, Not, ~b, _WORDS), Not(y), when=_is_worth)

_HALVES = {"a": Sort(I32), "b": Sort(I32)}
ArmSmull = Op("ArmSmull", "pure", I64, _HALVES, meaning=a * b)
ArmUmull = Op("ArmUmull", "pure", I64, _HALVES, meaning=unsigned(a) * unsigned(b))
_add_shl = next(op for op, parts in COMBINED.items() if parts == (Add, Shl))

with collecting() as PRODUCTS:
    for _power in range(1, 6):
        rule(f"arm_times_{2**_power + 1}", Mul(x, 2**_power + 1), _add_shl(x, x, _power))
    rule("arm_smull", Mul(Sext(x), Sext(y)), ArmSmull(x, y), ordered=True)
    rule("arm_umull", Mul(Zext(x), Zext(y)), ArmUmull(x, y), ordered=True)

_STEPS = (COPIES, [*ADDRESS_MODES, *FUSED_COMPARES], INSERTIONS, OPERANDS, [*FIELDS, *PRODUCTS])
OPTIONAL = [rule.name for step in _STEPS for rule in step]


def forms(features: frozenset[str]) -> list[Strategy]:
    """A sweep after each step, so that the next sees which values still have several users."""
    copies, accesses, *others = map(OnAllMatches, _STEPS)
    return [copies, accesses, SWEEP, *others]
