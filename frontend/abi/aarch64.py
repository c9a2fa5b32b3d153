"""C on AArch64: the AAPCS64 ("Parameter Passing Rules"), as gcc applies it.

A struct of up to four floats of one type travels in as many float registers, any other of up to
16 bytes in integer registers, and a larger one as the address of a copy. One that does not fit the
registers left uses them all up, so that its words then follow each other on the stack.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Literal

from graftcc.frontend import types
from graftcc.frontend.abi.interface import Abi, Convention, Part, Parts, upper_positions, whole_part
from graftcc.frontend.abi.layout import MemberDeclaration, lay_out, sole_member
from graftcc.frontend.extensions import classified
from graftcc.frontend.types import ArrayType, ComplexType, FloatType, RecordType, Type
from graftcc.ir import Mode, Node, Signature, ops, relations
from graftcc.ir.builder import Builder, Variable
from graftcc.ir.modes import F32, F64, I32, I64, MEMORY, POINTER
from graftcc.ir.target import WORD, round_up

#: How many registers of each bank carry arguments.
_REGISTERS = 8
_MOST_MEMBERS, _LARGEST_IN_INTEGERS = 4, 16

# Each `offs` is the distance from its `top` to the next saved register: negative while any is left.
_VA_LIST = RecordType("struct __va_list", is_union=False)
lay_out(
    _VA_LIST,
    [
        *(MemberDeclaration(n, types.VOID_POINTER) for n in ("__stack", "__gr_top", "__vr_top")),
        *(MemberDeclaration(n, types.INT) for n in ("__gr_offs", "__vr_offs")),
    ],
)

_MACROS = {
    **dict.fromkeys(("__aarch64__", "__AARCH64EL__", "__AARCH64_CMODEL_SMALL__"), "1"),
    **dict.fromkeys(("__ARM_64BIT_STATE", "__ARM_ARCH_8A", "__ARM_ARCH_ISA_A64"), "1"),
    **dict.fromkeys(("__ARM_FEATURE_CLZ", "__ARM_FEATURE_IDIV", "__ARM_FEATURE_UNALIGNED"), "1"),
    **dict.fromkeys(("__ARM_SIZEOF_MINIMAL_ENUM", "__ARM_SIZEOF_WCHAR_T"), "4"),
    "__ARM_ARCH": "8",
    "__ARM_ARCH_PROFILE": "65",
    "__ARM_FP": "14",
    "__ARM_PCS_AAPCS64": "1",
}


def _leaves(type_: Type) -> Iterator[Type]:
    if isinstance(type_, ArrayType):
        yield from _leaves(type_.element)
    elif isinstance(type_, RecordType):
        for field in type_.fields:
            yield from _leaves(field.type)
    else:
        yield type_


def _is_filled(type_: Type, size: int) -> bool:
    """Whether it is made of floats of that size, without a gap."""
    if isinstance(type_, ComplexType):
        type_ = type_.real
    if isinstance(type_, ArrayType):
        return bool(type_.length) and _is_filled(type_.element, size)
    if not isinstance(type_, RecordType):
        return isinstance(type_, FloatType) and type_.size == size
    if any(field.bit_width or type_.is_union for field in type_.padding_fields):
        return False
    sizes = [field.type.size for field in type_.fields]
    is_dense = type_.size == (max(sizes, default=0) if type_.is_union else sum(sizes))
    return is_dense and all(_is_filled(field.type, size) for field in type_.fields)


def _words(size: int, is_float: bool) -> Parts:
    narrow, wide = (F32, F64) if is_float else (I32, I64)
    pieces = ((at, min(WORD, size - at)) for at in range(0, size, WORD))
    return tuple([Part(at, length, wide if length > 4 else narrow) for at, length in pieces])


def _parts(type_: Type) -> Parts | None:
    """What carries a value in registers; None if its address does."""
    if not (isinstance(type_, RecordType) or type_.is_pair):
        return (whole_part(type_),) if type_.is_scalar else ()
    if isinstance(sole := sole_member(type_)[0], ComplexType):
        type_ = sole
    for mode in (F32, F64):
        if type_.size <= _MOST_MEMBERS * mode.size and _is_filled(type_, mode.size):
            return tuple([Part(at, mode.size, mode) for at in range(0, type_.size, mode.size)])
    if type_.size <= _MOST_MEMBERS * 16 and _is_filled(type_, 16):
        return tuple([Part(at, WORD, F64, at % 16 > 0) for at in range(0, type_.size, WORD)])
    return _words(type_.size, False) if type_.size <= _LARGEST_IN_INTEGERS else None


def _registers(parts: Parts) -> int:
    return sum([not part.upper for part in parts])


def _is_pair_aligned(type_: Type) -> bool:
    """Whether its natural alignment is 16 or more: its members', whatever is asked of the whole."""
    if not isinstance(type_, RecordType):
        return type_.bare.align >= 16
    fields = (*type_.fields, *type_.padding_fields)
    return any(max(f.align, 0 if f.bit_width is None else f.type.align) >= 16 for f in fields)


class _Assignment:
    """Stage C of the rules: the registers and the stack that the arguments so far have taken."""

    def __init__(self) -> None:
        self.taken = {False: 0, True: 0}
        self.stack_words = 0

    def add(self, type_: Type, parts: Parts) -> Parts:
        """The parts that carry the next argument, after those that only skip a place."""
        if not parts:
            return ()
        is_float, is_aligned = parts[0].mode.is_float, _is_pair_aligned(type_)
        taken, skip = self.taken[is_float], (Part(0, 0, F64 if is_float else I64),)
        skipped = taken % 2 if is_aligned and not is_float and len(parts) == 2 else 0
        if taken + skipped + _registers(parts) <= _REGISTERS:
            self.taken[is_float] += skipped + _registers(parts)
            return skip * skipped + parts
        parts = skip * (is_aligned and self.stack_words % 2) + (
            _words(type_.size, is_float) if len(parts) > 1 else parts
        )
        self.taken[is_float] = _REGISTERS
        self.stack_words += len(parts)
        return skip * (_REGISTERS - taken) + parts


class _Aapcs64(Abi):
    def __init__(self) -> None:
        self.macros = _MACROS
        self.long_double = types.LONG_DOUBLE
        self.wchar = types.UNSIGNED
        self.va_list = _VA_LIST
        self.typedefs = {}
        self.float_modes = {"TF": types.LONG_DOUBLE}
        self.attributes = classified({"refused": "aarch64_vector_pcs arm_sve_vector_bits"})
        self.padding_aligns = True

    def unsupported_part(self, type_: Type) -> str:
        leaves = list(_leaves(type_)) if type_.size <= _MOST_MEMBERS * 16 else []
        is_floats = all(isinstance(leaf, FloatType) for leaf in leaves)
        if is_floats or type_.size <= _LARGEST_IN_INTEGERS:
            return max((leaf.unsupported for leaf in leaves), default=type_.unsupported)
        return ""

    def convention(self, result: Type, arguments: Sequence[Type], named: int | None) -> Convention:
        returned, assignment = _parts(result), _Assignment()
        lowered: list[Mode] = [POINTER] if returned is None else []
        passings: list[Parts | Literal["copy", "reference"]] = []
        uppers: tuple[int, ...] = ()
        for type_ in arguments:
            if (parts := _parts(type_)) is None:
                assignment.add(types.VOID_POINTER, (whole_part(types.VOID_POINTER),))
                lowered.append(POINTER)
                passings.append("reference")
            else:
                passings.append(parts := assignment.add(type_, parts))
                uppers += upper_positions(parts, len(lowered))
                lowered += [part.mode for part in parts]
        results = tuple([part.mode for part in returned or ()])
        signature = Signature(
            tuple(lowered),
            results,
            named is not None,
            returned is None,
            uppers,
            upper_positions(returned or ()),
        )
        return Convention(signature, returned, passings)

    def next_argument(
        self, builder: Builder, va_list: Node, type_: Type, room: Callable[[], Node]
    ) -> Node:
        """After the appendix "Variable argument lists"."""
        if (parts := _parts(type_)) is None:
            pointer = self.next_argument(builder, va_list, types.VOID_POINTER, room)
            return builder.load(POINTER, pointer)
        if not parts:
            return room()
        source = Variable(POINTER)
        on_stack, done = builder.new_block(), builder.new_block()
        builder.write(source, _from_registers(builder, va_list, type_, parts, room, on_stack))
        builder.jump(done)
        builder.resume(on_stack)
        cursor = _member(builder, va_list, "__stack")
        address = builder.load(POINTER, cursor)
        address = _aligned(builder, address) if _is_pair_aligned(type_) else address
        builder.store(cursor, builder.offset(address, round_up(type_.size, WORD)))
        builder.write(source, address)
        builder.jump(done)
        builder.resume(done)
        return builder.read(source)


def _member(builder: Builder, va_list: Node, name: str) -> Node:
    return builder.offset(va_list, _VA_LIST.members[name].offset)


def _aligned(builder: Builder, value: Node) -> Node:
    return builder.with_number(ops.And, builder.offset(value, 15), -16)


def _from_registers(
    builder: Builder,
    va_list: Node,
    type_: Type,
    parts: Parts,
    room: Callable[[], Node],
    on_stack: Node,
) -> Node:
    """The address of the next argument, after a branch to `on_stack` if it is not in registers."""
    is_float = parts[0].mode.is_float
    bank, step = ("__vr", 16) if is_float else ("__gr", WORD)
    counter, enough = _member(builder, va_list, f"{bank}_offs"), builder.new_block()
    offset = builder.load(I32, counter)
    if not is_float and len(parts) == 2 and _is_pair_aligned(type_):
        offset = _aligned(builder, offset)
    builder.store(counter, after := builder.offset(offset, step * _registers(parts)))
    builder.branch(builder.test(relations.LESS_EQUAL, after, 0), enough, on_stack)
    builder.resume(enough)
    top = builder.load(POINTER, _member(builder, va_list, f"{bank}_top"))
    first = builder.node(ops.Add, POINTER, [top, builder.resize(offset, POINTER, True)])
    if not is_float or len(parts) == 1 or parts[1].upper:
        return first
    whole = room()
    for index, part in enumerate(parts):
        operands = builder.offset(whole, part.offset), builder.offset(first, step * index)
        builder.effect(ops.Copy, MEMORY, operands, part.size, False)
    return whole


ABI = _Aapcs64()
