"""How values are passed and returned: the classification of the System V x86-64 ABI, 3.2.3."""

from graftcc.frontend import types
from graftcc.frontend.layout import MemberDeclaration, lay_out
from graftcc.frontend.types import ArrayType, Field, FloatType, RecordType, Type

INTEGER_REGISTERS, SSE_REGISTERS = 6, 8

# The classes of an eightbyte. Where two meet, the greater wins.
NO_CLASS, SSE, INTEGER = 0, 1, 2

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
VA_LIST = ArrayType(_VA_LIST_TAG, 1)
VA_LIST_OFFSETS = {name: field.offset for name, field in _VA_LIST_TAG.members.items()}


def _classes(type_: Type, offset: int) -> list[int] | None:
    """The class of each eightbyte that a part at this offset touches, or None for memory.

    Where the ABI is silent this follows gcc: only an array's first element need be aligned, and
    an array without elements still counts if it lies within an eightbyte.
    """
    if type_.is_scalar:
        class_ = SSE if isinstance(type_, FloatType) else INTEGER
        return None if offset % type_.size else [class_] * ((type_.size + 7) // 8)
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
            classes[index] = max(classes[index], class_)
    return classes


def _is_whole_integer(field: Field, width: int) -> bool:
    """gcc treats such a bit-field as a plain member, which must be aligned."""
    position = 8 * field.offset + field.bit_offset
    return width in (16, 32, 64) and position % width == 0 and not field.packed


def is_empty(type_: Type) -> bool:
    """Whether it holds nothing but padding. Then it takes no room in memory when it is passed."""
    if isinstance(type_, ArrayType):
        return type_.length == 0 or is_empty(type_.element)
    return isinstance(type_, RecordType) and all(is_empty(each.type) for each in type_.fields)


def unsupported_part(type_: Type) -> str:
    """The name of a member's type that needs registers we do not use, if there is one."""
    if isinstance(type_, ArrayType):
        return unsupported_part(type_.element) if type_.size > 0 else ""
    if isinstance(type_, RecordType) and type_.size <= 16:
        return max((unsupported_part(field.type) for field in type_.fields), default="")
    return type_.unsupported


def classify(record: RecordType) -> list[int] | None:
    """The class of each eightbyte of a struct or union, or None if it travels in memory."""
    return _classes(record, 0)
