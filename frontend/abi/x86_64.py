"""How values are passed and returned: the classification of the System V x86-64 ABI, 3.2.3."""

from graftcc.frontend import types
from graftcc.frontend.layout import MemberDeclaration, lay_out
from graftcc.frontend.types import ArrayType, FloatType, RecordType, Type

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


def _scalars(record: RecordType) -> list[tuple[int, int, Type | None]]:
    """The offset, size and type of each scalar in a record. A bit-field has no type here."""
    scalars: list[tuple[int, int, Type | None]] = []
    pending: list[tuple[int, Type]] = [(0, record)]
    while pending:
        offset, type_ = pending.pop()
        if isinstance(type_, RecordType):
            for field in (*type_.fields, *type_.padding_fields):
                if field.bit_width is None:
                    pending.append((offset + field.offset, field.type))
                elif field.bit_width:
                    size = (field.bit_offset + field.bit_width + 7) // 8
                    scalars.append((offset + field.offset, size, None))
        elif not isinstance(type_, ArrayType):
            scalars.append((offset, type_.size, type_))
        elif type_.size > 0:
            steps = range(0, type_.size, type_.element.size)
            pending += [(offset + step, type_.element) for step in steps]
    return scalars


def unsupported_part(record: RecordType) -> str:
    """The name of a member's type that needs registers we do not use, if there is one."""
    if record.size > 16:
        return ""
    scalars = _scalars(record)
    return next((type_.unsupported for _, _, type_ in scalars if type_ and type_.unsupported), "")


def classify(record: RecordType) -> list[int] | None:
    """The class of each eightbyte of a struct or union, or None if it travels in memory."""
    if record.size > 16:
        return None
    classes = [NO_CLASS] * ((record.size + 7) // 8)
    for offset, size, type_ in _scalars(record):
        if type_ is not None and offset % size:
            return None
        for index in range(offset // 8, (offset + size + 7) // 8):
            classes[index] = max(classes[index], SSE if isinstance(type_, FloatType) else INTEGER)
    return classes
