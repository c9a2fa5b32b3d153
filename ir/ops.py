"""The operations of the graph, each declared once with its meaning.

The folder, the interpreter, the prover, the verifier and the printers all read these rows. The
names are Firm's (Braun, Buchwald and Zwinkau 2011), as the TTC 2011 case uses them.
"""

from __future__ import annotations

from typing import Any

from graftcc.ir.modes import CONTROL, FLOATS, I32, I64, INTEGERS, MEMORY, POINTER, Sort
from graftcc.ir.operation import Op
from graftcc.ir.relations import float_holds, holds
from graftcc.ir.terms import (
    Term,
    bit_count,
    bit_length,
    choose,
    is_nan,
    make,
    minimum,
    name,
    quotient,
    remainder,
    result_width,
    trailing_zeros,
    unsigned,
    width,
)

INTEGER, OTHER_INTEGER = Sort(*INTEGERS), Sort(*INTEGERS)
FLOAT, OTHER_FLOAT = Sort(*FLOATS), Sort(*FLOATS)
WORD = Sort(I32, I64)
VALUE = Sort(*INTEGERS, *FLOATS)
ANY = Sort(*INTEGERS, *FLOATS, MEMORY, CONTROL)

a, b, condition = name("a"), name("b"), name("condition")
address, loaded, value = name("address"), name("loaded"), name("value")
relation, symbol = name("relation"), name("symbol")

# Control flow. A block's operands are the jumps that lead to it, and its attributes tell which
# exit of each it is: an exit of a Cond, the number that a Switch's case gives, or else 0.

TRUE_EXIT, FALSE_EXIT = 0, 1
DEFAULT_EXIT = 0

StartBlock = Op("StartBlock", "block", CONTROL)
Block = Op("Block", "block", CONTROL, rest=CONTROL)
EndBlock = Op("EndBlock", "block", CONTROL, rest=CONTROL)
#: Both the first jump and the first memory.
Start = Op("Start", "jump", CONTROL)
#: Its operands are kept alive. Effects need no such edge: they stay while their block does.
End = Op("End", "pinned", CONTROL, rest=ANY)
Jmp = Op("Jmp", "jump", CONTROL)
#: `expect` is 1 where the program says that the condition mostly holds, -1 where not, else 0.
Cond = Op("Cond", "jump", CONTROL, {"condition": I32}, ("expect",), meaning=condition != 0)
#: `cases` holds sorted, disjoint (low, high, exit) triples; other values take `DEFAULT_EXIT`.
Switch = Op("Switch", "jump", CONTROL, {"selector": WORD}, ("cases",))
Return = Op("Return", "jump", CONTROL, {"memory": MEMORY}, rest=VALUE)
#: Stops the program, should control come here after all. Like Return, it leads to the end block.
Unreachable = Op("Unreachable", "jump", CONTROL, {"memory": MEMORY})
#: Stands for a predecessor that is gone, until the block and its Phis have dropped the position.
Bad = Op("Bad", "leaf", CONTROL)
Phi = Op("Phi", "pinned", ANY, rest=ANY)
#: What a removed node turns into.
Removed = Op("Removed", "pinned", CONTROL)

# Leaves.

Const = Op("Const", "leaf", VALUE, {}, ("value",), meaning=value)
SymConst = Op("SymConst", "leaf", WORD, {}, ("symbol",), meaning=symbol)
#: The address of a local variable that lives in memory.
Slot = Op("Slot", "leaf", POINTER, {}, ("slot",), meaning=name("slot"))
#: For a `ByValue` parameter, the address of the callee's copy.
Argument = Op("Argument", "leaf", VALUE, {"start": CONTROL}, ("position",))
#: What a variable holds before it is first assigned.
Undef = Op("Undef", "leaf", ANY)

# Effects. Only their memory operands order them.

Load = Op(
    "Load",
    "effect",
    VALUE,
    {"memory": MEMORY, "address": WORD},
    ("volatile",),
    address=address,
    meaning=loaded,
)
Store = Op(
    "Store",
    "effect",
    MEMORY,
    {"memory": MEMORY, "address": WORD, "stored": VALUE},
    ("volatile",),
    address=address,
    stored=name("stored"),
)
Sync = Op("Sync", "pinned", MEMORY, rest=MEMORY)
#: Its mode is that of the first result, or memory where there is none. `signature` lists every
#: argument, the variadic ones too.
Call = Op("Call", "effect", ANY, {"memory": MEMORY, "callee": POINTER}, ("signature",), rest=VALUE)
#: A result after the first, of a call that returns a struct in registers. Stands in its block.
Result = Op("Result", "pinned", VALUE, {"call": ANY}, ("position",))
#: The two ranges are the same or do not overlap.
Copy = Op(
    "Copy",
    "effect",
    MEMORY,
    {"memory": MEMORY, "destination": POINTER, "source": POINTER},
    ("size", "volatile"),
)
Clear = Op("Clear", "effect", MEMORY, {"memory": MEMORY, "destination": POINTER}, ("size",))
Alloca = Op("Alloca", "effect", POINTER, {"memory": MEMORY, "size": I64}, ("alignment",))
#: StackRestore frees what Alloca gave since the StackSave that made its mark.
StackSave = Op("StackSave", "effect", POINTER, {"memory": MEMORY})
StackRestore = Op("StackRestore", "effect", MEMORY, {"memory": MEMORY, "mark": POINTER})
#: Fills in the target's `va_list` at `list` for the arguments after the named ones.
VaStart = Op("VaStart", "effect", MEMORY, {"memory": MEMORY, "list": POINTER})

# Arithmetic.


def _binary(name: str, meaning: Term, sort: Sort = INTEGER, **more: Any) -> Op:
    return Op(name, "pure", sort, {"a": sort, "b": sort}, meaning=meaning, **more)


def _symmetric(name: str, meaning: Term, associative: bool = True) -> Op:
    return _binary(name, meaning, associative=associative, commutative=True)


def _rounding(name: str, primitive: str, commutative: bool = False) -> Op:
    exact = make(primitive, a, b, width)
    return _binary(name, exact, FLOAT, unspecified=is_nan(exact), commutative=commutative)


def _unary(
    name: str, meaning: Term, operand: Sort = INTEGER, result: Sort | None = None, **more: Any
) -> Op:
    return Op(name, "pure", result or operand, {"a": operand}, meaning=meaning, **more)


def _comparison(name: str, test: Term, sort: Sort) -> Op:
    operands = {"a": sort, "b": sort}
    return Op(name, "pure", I32, operands, ("relation",), meaning=choose(test, 1, 0))


_count = b & (width - 1)
_overflows = (b == 0) | (a == minimum) & (b == -1)

Add = _symmetric("Add", a + b)
Sub = _binary("Sub", a - b)
Mul = _symmetric("Mul", a * b)
MulHigh = _symmetric("MulHigh", (a * b) >> width, associative=False)
UMulHigh = _symmetric("UMulHigh", (unsigned(a) * unsigned(b)) >> width, associative=False)
Div = _binary("Div", quotient(a, b), traps=_overflows)
Mod = _binary("Mod", remainder(a, b), traps=_overflows)
UDiv = _binary("UDiv", unsigned(a) // unsigned(b), traps=b == 0)
UMod = _binary("UMod", unsigned(a) % unsigned(b), traps=b == 0)
And = _symmetric("And", a & b)
Or = _symmetric("Or", a | b)
Eor = _symmetric("Eor", a ^ b)
Shl = _binary("Shl", a << _count)
Shr = _binary("Shr", unsigned(a) >> _count)
Shrs = _binary("Shrs", a >> _count)
Rotl = _binary("Rotl", a << _count | unsigned(a) >> (width - _count))
Not = _unary("Not", ~a)
Neg = _unary("Neg", -a)
#: Clz and Ctz of zero give the width.
Clz = _unary("Clz", width - bit_length(unsigned(a)), WORD)
Ctz = _unary("Ctz", trailing_zeros(a), WORD)
Popcount = _unary("Popcount", bit_count(unsigned(a)), WORD)
Bswap = _unary("Bswap", make("reverse_bytes", a, width), WORD)
Cmp = _comparison("Cmp", holds(relation, a, b), INTEGER)
Select = Op(
    "Select",
    "pure",
    VALUE,
    {"condition": I32, "a": VALUE, "b": VALUE},
    meaning=choose(condition != 0, a, b),
)

FAdd = _rounding("FAdd", "float_add", commutative=True)
FSub = _rounding("FSub", "float_subtract")
FMul = _rounding("FMul", "float_multiply", commutative=True)
FDiv = _rounding("FDiv", "float_divide")
#: These two change only the sign bit, even of a NaN.
FNeg = _unary("FNeg", make("float_negate", a), FLOAT)
FAbs = _unary("FAbs", make("float_absolute", a), FLOAT)
FSqrt = _unary("FSqrt", make("float_root", a, width), FLOAT, unspecified=~(a >= 0))
FCmp = _comparison("FCmp", float_holds(relation, a, b), FLOAT)

# Conversions.

_widens, _narrows, _keeps = result_width > width, result_width < width, result_width == width
#: Rounded toward zero, it is an integer of the result's mode. No float lies just below -2**63.
_in_range = choose(
    result_width == 32, (a > -(2.0**31) - 1) & (a < 2.0**31), (a >= -(2.0**63)) & (a < 2.0**63)
)
_rounded, _truncated = (make(kind, a, result_width) for kind in ("round_float", "float_to_integer"))

Sext = _unary("Sext", a, INTEGER, OTHER_INTEGER, requires=_widens)
Zext = _unary("Zext", unsigned(a), INTEGER, OTHER_INTEGER, requires=_widens)
Trunc = _unary("Trunc", a, INTEGER, OTHER_INTEGER, requires=_narrows)
FConv = _unary("FConv", _rounded, FLOAT, OTHER_FLOAT, requires=~_keeps, unspecified=is_nan(a))
#: These two read and give signed integers.
IntToFloat = _unary("IntToFloat", make("integer_to_float", a, result_width), WORD, FLOAT)
FloatToInt = _unary("FloatToInt", _truncated, FLOAT, WORD, unspecified=~_in_range)
FloatToBits = _unary("FloatToBits", make("float_to_bits", a, width), FLOAT, WORD, requires=_keeps)
BitsToFloat = _unary("BitsToFloat", make("bits_to_float", a, width), WORD, FLOAT, requires=_keeps)
