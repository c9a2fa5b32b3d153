"""The entries that describe types."""

from __future__ import annotations

from graftcc.backend.dwarf.entries import (
    YES,
    At,
    Datum,
    Entries,
    Entry,
    Tag,
    named,
    number,
    reference,
)
from graftcc.ir.debug.source import Type

_ENCODINGS = {"boolean": 2, "complex": 3, "float": 4, "signed": 5, "signed char": 6}
_ENCODINGS |= {"unsigned": 7, "unsigned char": 8}


def label_of(type_: Type) -> str:
    return f".Ltype{type_.number}"


def typed(type_: Type | None) -> dict[At, Datum]:
    return {} if type_ is None else {At.TYPE: reference(label_of(type_))}


def _children(type_: Type, length: Datum | None) -> Entries:
    children: Entries = []
    for name, member, bit_offset, width in type_.members:
        attributes = named(name) | typed(member)
        if width is None:
            attributes[At.BYTE_OFFSET] = number(bit_offset // 8)
        else:
            attributes |= {At.BIT_SIZE: number(width), At.BIT_OFFSET: number(bit_offset)}
        children.append(Entry(Tag.MEMBER, attributes))
    for name, value in type_.enumerators.items():
        children.append(Entry(Tag.ENUMERATOR, named(name) | {At.VALUE: number(value)}))
    children += [Entry(Tag.PARAMETER, typed(each)) for each in type_.parameters or ()]
    if type_.variadic:
        children.append(Entry(Tag.MORE_PARAMETERS, {}))
    if type_.kind == "array":
        length = number(type_.length) if isinstance(type_.length, int) else length
        children.append(Entry(Tag.SUBRANGE, {At.COUNT: length} if length else {}))
    return children


def entries(
    type_: Type, label: str, target: dict[At, Datum], length: Datum | None = None
) -> Entries:
    """`target` and `length` stand for the type's own, which may differ from place to place."""
    attributes = named(type_.name) | target
    if type_.kind in _ENCODINGS:
        tag, attributes[At.ENCODING] = Tag.BASIC, number(_ENCODINGS[type_.kind])
    else:
        tag = Tag[type_.kind.removeprefix("_").upper()]
    if type_.size is not None:
        attributes[At.BYTE_SIZE] = number(type_.size)
    elif tag in (Tag.STRUCT, Tag.UNION, Tag.ENUM):
        attributes[At.DECLARATION] = YES
    if type_.parameters is not None:
        attributes[At.PROTOTYPED] = YES
    children = _children(type_, length)
    entry = Entry(tag, attributes, label, is_parent=bool(children))
    return [entry, *children, None] if children else [entry]
