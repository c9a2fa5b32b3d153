"""C on RISC-V: the psABI's LP64D convention, as gcc applies it.

A named argument that flattens to one or two members, with a float among them, travels member by
member if the registers are left for that. Any other is cut into words. Those fill the integer
registers and go on over the stack, so a struct may lie half in each.
"""

from collections.abc import Callable, Sequence
from typing import Literal

from graftcc.frontend import types
from graftcc.frontend.abi.interface import Abi, Convention, Part, Parts, whole_part
from graftcc.frontend.abi.layout import sole_member
from graftcc.frontend.extensions import classified
from graftcc.frontend.types import ArrayType, ComplexType, FloatType, RecordType, Type
from graftcc.ir import Node, Signature, ops
from graftcc.ir.builder import Builder
from graftcc.ir.modes import I64, POINTER
from graftcc.ir.target import WORD, round_up
from graftcc.ir.targets.riscv64 import TARGET

_INTEGER_REGISTERS, _FLOAT_REGISTERS = map(len, TARGET.convention.arguments)
#: Uses up a register, or a word of the stack.
_GAP = Part(0, 0, I64)


def _members(type_: Type, offset: int) -> list[Part] | None:
    """The floats and integers of a flattened type. None if there are over two, or anything else.

    The psABI skips empty unions and empty arrays. gcc gives up on them, and so do we.
    """
    if isinstance(type_, ComplexType):
        type_ = type_.as_array()
    if isinstance(type_, ArrayType):
        element = type_.element
        if type_.length not in (1, 2) or not (first := _members(element, offset)):
            return None
        found = [*first, *(each._replace(offset=each.offset + element.size) for each in first)]
        found = found[: type_.length * len(first)]
    elif isinstance(type_, RecordType) and not type_.is_union:
        found = []
        for field in (*type_.fields, *type_.padding_fields):
            start, width = offset + field.offset, field.bit_width
            if width is None:
                inner = _members(field.type, start)
            else:
                inner = [Part(start, (width + 7) // 8, I64)] * bool(width) if width <= 64 else None
            if inner is None:
                return None
            found += inner
    elif type_.is_arithmetic and type_.size <= WORD:
        found = [Part(offset, type_.size, I64 if type_.is_integer else whole_part(type_).mode)]
    else:
        return None
    return found if len(found) <= 2 else None


def _flattened(type_: Type) -> Parts | None:
    """What carries a value under the floating-point convention, if that applies to it."""
    members = _members(type_, 0)
    if members and any(each.mode.is_float for each in members):
        return tuple(members)
    sole, align = sole_member(type_)
    is_float = isinstance(sole, FloatType) and align >= sole.bare.align
    return tuple(members) if is_float and (members := _members(sole, 0)) else None


def _words(type_: Type) -> Parts | None:
    """What carries a value under the integer convention; None if its address does.

    Only an integer is sure to come with its sign extended, as an `I32` of the signature must.
    """
    if type_.is_integer and type_.size <= WORD:
        return (whole_part(type_),)
    if type_.size > 2 * WORD:
        return None
    return tuple(Part(at, min(WORD, type_.size - at), I64) for at in range(0, type_.size, WORD))


def _takes_aligned_pair(type_: Type) -> bool:
    return type_.bare.align > WORD and 0 < type_.size <= 2 * WORD


class _Lp64d(Abi):
    def __init__(self) -> None:
        present = "atomic cmodel_medany compressed div fdiv float_abi_double fsqrt mul muldiv"
        self.macros = {"__riscv": "1", "__riscv_xlen": "64", "__riscv_flen": "64"}
        self.macros |= {f"__riscv_{name}": "1" for name in present.split()}
        self.long_double = types.LONG_DOUBLE
        self.wchar = types.INT
        self.va_list = types.VOID_POINTER
        self.typedefs = {}
        self.float_modes = {"TF": types.LONG_DOUBLE}
        self.attributes = classified({"refused": "interrupt"})
        self.padding_aligns = False

    def variable_alignment(self, type_: Type) -> int:
        """As with gcc, an array or a struct starts on a word, so that it is copied by words."""
        is_long = isinstance(type_, ArrayType | RecordType) and not 0 <= type_.size < WORD
        return max(type_.align, WORD) if is_long else type_.align

    def unsupported_part(self, type_: Type) -> str:
        return type_.unsupported

    def convention(self, result: Type, arguments: Sequence[Type], named: int | None) -> Convention:
        returned = _flattened(result) or _words(result)
        lowered = [POINTER] if returned is None else []
        passings: list[Parts | Literal["copy", "reference"]] = []
        floats = 0
        for position, type_ in enumerate(arguments):
            is_named, words = named is None or position < named, len(lowered) - floats
            members = _flattened(type_) or () if is_named else ()
            count = sum(part.mode.is_float for part in members)
            has_room = count == len(members) or words < _INTEGER_REGISTERS
            parts = _words(type_)
            if members and has_room and floats + count <= _FLOAT_REGISTERS:
                parts, floats = members, floats + count
            elif parts and words % 2 and _takes_aligned_pair(type_):
                parts = parts if is_named and words < _INTEGER_REGISTERS else (_GAP, *parts)
            elif is_named and not type_.size and type_.bare.align > WORD:  # It aligns the stack.
                parts = (_GAP,) * (words > _INTEGER_REGISTERS and words % 2)
            lowered += [POINTER] if parts is None else [part.mode for part in parts]
            passings.append("reference" if parts is None else parts)
        results = tuple(part.mode for part in returned or ())
        return Convention(Signature(tuple(lowered), results, named is not None), returned, passings)

    def next_argument(
        self, builder: Builder, va_list: Node, type_: Type, room: Callable[[], Node]
    ) -> Node:
        """The callee has put its argument registers just below the arguments on the stack."""
        address = builder.load(POINTER, va_list)
        if _takes_aligned_pair(type_):
            address = builder.with_number(ops.And, builder.offset(address, 2 * WORD - 1), -2 * WORD)
        by_reference = _words(type_) is None
        step = WORD if by_reference else round_up(type_.size, WORD)
        builder.store(va_list, builder.offset(address, step))
        return builder.load(POINTER, address) if by_reference else address


ABI = _Lp64d()
