"""Where the members of a struct or union lie, by the rules that gcc has on every ELF target."""

from typing import NamedTuple

from graftcc.frontend.types import ArrayType, Field, RecordType, Type, contained_qualifiers
from graftcc.ir.target import round_up


class MemberDeclaration(NamedTuple):
    name: str | None
    type: Type
    at: int = 0
    bit_width: int | None = None
    align: int = 0  # asked for with _Alignas or the `aligned` attribute
    packed: bool = False


def lay_out(
    record: RecordType,
    members: list[MemberDeclaration],
    packed: bool = False,
    least_align: int = 0,
    pragma_pack: int = 0,
    padding_aligns: bool = False,
) -> None:
    """Complete a record. `pragma_pack` caps every member's alignment, unless it is 0."""
    end = 0  # in bits, like `start`
    record_align = max(least_align, 1)
    for member in members:
        type_, width = member.type, member.bit_width
        start = 0 if record.is_union else end
        tight = packed or member.packed
        align = max(1 if tight else type_.align, member.align)
        if pragma_pack:
            align = min(align, pragma_pack)

        if width is None:
            start = round_up(start, 8 * align)
        elif width == 0:
            align = max(type_.align, member.align)  # whatever the packing
            start = round_up(start, 8 * align)
        else:
            if member.align:
                start = round_up(start, 8 * min(member.align, pragma_pack or member.align))
            straddles = start % (8 * type_.align) + width > 8 * type_.size
            if straddles and not tight and not pragma_pack:
                start = round_up(start, 8 * type_.align)
            if pragma_pack:  # for a bit-field, gcc lets the pragma override `packed`
                align = min(max(type_.align, member.align), pragma_pack)

        end = max(end, start + (8 * max(type_.size, 0) if width is None else width))
        field = Field(member.name, type_, start // 8, align, start % 8, width, tight)
        if member.name is None and width is not None:
            record.padding_fields.append(field)
            record_align = max(record_align, align if padding_aligns else 1)
        else:
            record_align = max(record_align, align)
            _add_field(record, field)
    record.align = record_align
    record.size = round_up(end, 8 * record_align) // 8
    record.update_variants()


def sole_member(type_: Type) -> tuple[Type, int]:
    """The innermost member or element that fills a struct, and the least alignment on the way.

    gcc takes the struct for that member, whatever empty ones there are beside it.
    """
    align = type_.align
    while type_.size > 0:
        if isinstance(type_, ArrayType) and type_.length == 1:
            type_ = type_.element
        elif isinstance(type_, RecordType) and not type_.is_union:
            inner = [field.type for field in type_.fields if field.bit_width is None]
            whole = [each for each in inner if each.size == type_.size]
            if not whole or not all(each.complete for each in inner):
                break
            type_ = whole[0]
        else:
            break
        align = min(align, type_.align)
    return type_, align


def _add_field(record: RecordType, field: Field) -> None:
    record.fields.append(field)
    type_ = field.type
    if field.name is not None:
        record.members[field.name] = field
    elif isinstance(type_, RecordType):
        for name, inner in type_.members.items():
            record.members[name] = inner._replace(
                offset=field.offset + inner.offset, type=inner.type.qualified(type_.qualifiers)
            )
    record.member_qualifiers |= contained_qualifiers(type_)
