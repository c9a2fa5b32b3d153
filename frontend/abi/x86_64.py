"""C on x86-64: the System V ABI, as gcc applies it.

The graph knows only scalars and blocks copied to the stack. So, as in clang, a small struct is
split into the eightbytes that carry it (section 3.2.3), if all of them fit the registers left.
"""

from collections.abc import Callable, Sequence
from typing import Literal

from graftcc.frontend import types
from graftcc.frontend.abi.interface import Abi, Convention, Part, Parts, upper_positions, whole_part
from graftcc.frontend.abi.layout import MemberDeclaration, lay_out
from graftcc.frontend.extensions import classified
from graftcc.frontend.types import ArrayType, ComplexType, Field, FloatType, RecordType, Type
from graftcc.ir import ByValue, Mode, Node, Signature, ops, relations
from graftcc.ir.builder import Builder, Variable
from graftcc.ir.modes import F32, F64, I32, I64, MEMORY, POINTER
from graftcc.ir.target import round_up
from graftcc.ir.targets.x86_64 import TARGET, X87_IN_PLACE_OF

_INTEGER_REGISTERS, _SSE_REGISTERS = map(len, TARGET.convention.arguments)

# The classes of an eightbyte. Where two meet, the greater wins; but see `_merged`.
NO_CLASS, SSE, X87, X87UP, INTEGER, IN_MEMORY = range(6)

#: A long double as a result, which is st(0). As an argument it is in memory.
_ON_THE_FLOAT_STACK = Part(0, 8, I64), Part(8, 2, I64, upper=True)

_VA_LIST_TAG = RecordType("struct __va_list_tag", is_union=False)
lay_out(
    _VA_LIST_TAG,
    [
        MemberDeclaration("gp_offset", types.UNSIGNED),
        MemberDeclaration("fp_offset", types.UNSIGNED),
        MemberDeclaration("overflow_arg_area", types.VOID_POINTER),
        MemberDeclaration("reg_save_area", types.VOID_POINTER),
    ],
)
# The register save area holds the integer registers, 8 bytes each, then the SSE ones, 16 each.
# For each bank: whether it is the floats', the member that counts through it, its step, its end.
_SAVED_BANKS = (
    (False, "gp_offset", 8, 8 * _INTEGER_REGISTERS),
    (True, "fp_offset", 16, 8 * _INTEGER_REGISTERS + 16 * _SSE_REGISTERS),
)


def _merged(one: int, other: int) -> int:
    least, most = sorted((one, other))
    return IN_MEMORY if most in (X87, X87UP) and least not in (NO_CLASS, most) else most


def _classes(type_: Type, offset: int) -> list[int] | None:
    """The class of each eightbyte that a part at this offset touches, or None for memory.

    Where the ABI is silent this follows gcc: only an array's first element need be aligned, and
    an array without elements still counts if it lies within an eightbyte.
    """
    if isinstance(type_, ComplexType):
        type_ = type_.as_array()
    if type_.is_scalar:
        if offset % type_.size:
            return None
        if isinstance(type_, FloatType):
            return [X87, X87UP] if type_.is_pair else [SSE]
        return [INTEGER] * (1 + type_.is_pair)
    classes = [NO_CLASS] * ((offset % 8 + type_.size + 7) // 8)
    if not 0 < len(classes) <= 2:
        return None if classes else [NO_CLASS]
    if isinstance(type_, ArrayType):
        first = _classes(type_.element, offset)
        return first and (first * 2)[: len(classes)]
    assert isinstance(type_, RecordType)
    for field in (*type_.fields, *type_.padding_fields):
        start, width = offset % 8 + field.offset, field.bit_width
        if width is None:
            inner = _classes(field.type, offset + field.offset) if field.type.complete else []
        elif type_.is_union or _is_whole_integer(field, width):
            size = next(size for size in (1, 2, 4, 8, 16) if width <= 8 * size)
            inner = _classes(types.UNSIGNED_BY_SIZE[size], offset + field.offset)
        else:
            inner = (
                [INTEGER] * ((start % 8 * 8 + field.bit_offset + width + 63) // 64) * bool(width)
            )
        if inner is None:
            return None
        for index, class_ in zip(range(start // 8, len(classes)), inner, strict=False):
            classes[index] = _merged(classes[index], class_)
    is_broken = IN_MEMORY in classes or (X87UP in classes and classes[0] != X87)
    return None if is_broken else classes


def _is_whole_integer(field: Field, width: int) -> bool:
    """gcc treats such a bit-field as a plain member, which must be aligned."""
    position = 8 * field.offset + field.bit_offset
    return width in (16, 32, 64, 128) and position % width == 0 and not field.packed


def _is_empty(type_: Type) -> bool:
    """Whether it holds nothing but padding. Then it takes no room in memory when it is passed."""
    if isinstance(type_, ArrayType):
        return type_.length == 0 or _is_empty(type_.element)
    return isinstance(type_, RecordType) and all(_is_empty(each.type) for each in type_.fields)


def _parts(type_: Type, is_result: bool = False) -> Parts | None:
    """What carries a value in registers; None if it travels in memory."""
    if not (isinstance(type_, RecordType) or type_.is_pair):
        return (whole_part(type_),) if type_.is_scalar else ()
    if is_result and isinstance(type_, ComplexType) and type_.real.is_pair:
        low, high = _ON_THE_FLOAT_STACK
        return low, high, low._replace(offset=16), high._replace(offset=24)
    classes = _classes(type_, 0)
    if classes is None:
        return () if _is_empty(type_) else None
    if classes[0] == X87:
        return _ON_THE_FLOAT_STACK if is_result else None
    parts = []
    for index, class_ in enumerate(classes):
        size = min(8, type_.size - 8 * index)
        if class_ != NO_CLASS:
            narrow, wide = (F32, F64) if class_ == SSE else (I32, I64)
            parts.append(Part(8 * index, size, wide if size > 4 else narrow))
    return tuple(parts)


class _SystemV(Abi):
    def __init__(self) -> None:
        self.macros = dict.fromkeys(("__x86_64__", "__x86_64", "__amd64__", "__amd64"), "1")
        self.long_double = types.EXTENDED_LONG_DOUBLE
        self.routines = X87_IN_PLACE_OF
        self.wchar = types.INT
        self.va_list = ArrayType(_VA_LIST_TAG, 1)
        self.typedefs = {"__float128": types.FLOAT128}
        self.float_modes = {"XF": self.long_double, "TF": types.FLOAT128}
        self.attributes = classified(
            {
                "without effect": """
                    callee_pop_aggregate_return cdecl fastcall gcc_struct indirect_return nocf_check
                    nodirect_extern_access regparm sseregparm stdcall sysv_abi thiscall""",
                "ignored": """
                    cf_check fentry_name fentry_section force_align_arg_pointer function_return
                    indirect_branch ms_hook_prologue""",
                "refused": "interrupt ms_abi ms_struct no_caller_saved_registers",
            }
        )
        self.padding_aligns = False

    def variable_alignment(self, type_: Type) -> int:
        """An array variable of 16 bytes or more is aligned to 16, whatever its elements."""
        is_long_array = isinstance(type_, ArrayType) and not 0 <= type_.size < 16
        return max(type_.align, 16) if is_long_array else type_.align

    def unsupported_part(self, type_: Type) -> str:
        if type_.is_scalar:
            return type_.unsupported
        if isinstance(type_, ArrayType):
            return self.unsupported_part(type_.element) if type_.size > 0 else ""
        if isinstance(type_, RecordType) and type_.size <= 16:
            return max((self.unsupported_part(field.type) for field in type_.fields), default="")
        return ""

    def convention(self, result: Type, arguments: Sequence[Type], named: int | None) -> Convention:
        returned = _parts(result, is_result=True)
        lowered: list[Mode | ByValue] = [POINTER] if returned is None else []
        results = (POINTER,) if returned is None else tuple([part.mode for part in returned])
        integers, floats = _INTEGER_REGISTERS - len(lowered), _SSE_REGISTERS
        passings: list[Parts | Literal["copy", "reference"]] = []
        for type_ in arguments:
            parts = _parts(type_)
            float_count = sum([part.mode.is_float for part in parts or ()])
            integer_count = len(parts or ()) - float_count
            fits = integer_count <= integers and float_count <= floats
            if parts is not None and (fits or (type_.is_scalar and not type_.is_pair)):
                integers, floats = max(integers - integer_count, 0), max(floats - float_count, 0)
                lowered += [part.mode for part in parts]
                passings.append(parts)
            elif _is_empty(type_):
                passings.append(())
            else:
                lowered.append(ByValue(type_.size, max(type_.bare.align, 8)))
                passings.append("copy")
        uppers = upper_positions(returned or ())
        signature = Signature(tuple(lowered), results, named is not None, upper_results=uppers)
        return Convention(signature, returned, passings)

    def next_argument(
        self, builder: Builder, va_list: Node, type_: Type, room: Callable[[], Node]
    ) -> Node:
        """The algorithm of section 3.5.7."""
        parts, source, done = _parts(type_), Variable(POINTER), builder.new_block()
        if parts is not None:
            on_stack = builder.new_block()
            target = room() if isinstance(type_, RecordType | ComplexType) else None
            builder.write(source, _from_registers(builder, va_list, parts, target, on_stack))
            builder.jump(done)
            builder.resume(on_stack)
        cursor = _member(builder, va_list, "overflow_arg_area")
        address = builder.load(POINTER, cursor)
        if not _is_empty(type_):
            if type_.align > 8:
                address = builder.offset(address, type_.align - 1)
                address = builder.with_number(ops.And, address, -type_.align)
            builder.store(cursor, builder.offset(address, round_up(type_.size, 8)))
        builder.write(source, address)
        builder.jump(done)
        builder.resume(done)
        return builder.read(source)


def _member(builder: Builder, va_list: Node, name: str) -> Node:
    return builder.offset(va_list, _VA_LIST_TAG.members[name].offset)


def _from_registers(
    builder: Builder, va_list: Node, parts: Parts, room: Node | None, on_stack: Node
) -> Node:
    """The address of the next argument, after a branch to `on_stack` if it is not in registers."""
    banks = []
    for is_float, name, step, end in _SAVED_BANKS:
        if carried := [part for part in parts if part.mode.is_float == is_float]:
            counter = _member(builder, va_list, name)
            used, enough = builder.load(I32, counter), builder.new_block()
            fits = builder.test(relations.BELOW_EQUAL, used, end - step * len(carried))
            builder.branch(fits, enough, on_stack)
            builder.resume(enough)
            banks.append((carried, counter, used, step))

    first = area = builder.load(POINTER, _member(builder, va_list, "reg_save_area"))
    for carried, counter, used, step in banks:
        builder.store(counter, builder.offset(used, step * len(carried)))
        first = builder.node(ops.Add, POINTER, [area, builder.resize(used, POINTER, False)])
        for index, part in enumerate(carried):
            if room is not None:
                operands = builder.offset(room, part.offset), builder.offset(first, step * index)
                builder.effect(ops.Copy, MEMORY, operands, part.size, False)
    return room or first


ABI = _SystemV()
