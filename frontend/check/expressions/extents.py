"""How much room lies behind a pointer, for `__builtin_object_size`.

A program is stopped when it passes such a bound, so none may be too small.
"""

from collections.abc import Callable
from typing import NamedTuple

from graftcc.frontend import tree, types
from graftcc.frontend.tree import Expression, Symbol
from graftcc.frontend.types import ArrayType, PointerType, RecordType

ANY = types.UNSIGNED_LONG.maximum


class Room(NamedTuple):
    """Upper bounds in bytes: on the whole object, on the rest of it, on the rest of the member."""

    whole: int
    rest: int
    member: int
    exact: bool = False  # they are lower bounds too

    def answer(self, kind: int) -> int:
        return 0 if kind & 2 and not self.exact else self.member if kind & 1 else self.rest

    def after(self, distance: int) -> "Room":
        rest, member = (size if size == ANY else max(size - distance, 0) for size in self[1:3])
        return Room(self.whole, rest, member, self.exact)

    def either(self, other: "Room") -> "Room":
        whole, rest, member = map(max, self[:3], other[:3])
        return Room(whole, rest, member, self == other and self.exact)


UNKNOWN = Room(ANY, ANY, ANY)
Lookup = Callable[[Expression], Room]


def of_size(size: int) -> Room:
    return Room(size, size, size, exact=True) if 0 <= size < ANY else UNKNOWN


def room(pointer: Expression, lookup: Lookup) -> Room:
    """`lookup` answers for what the tree does not show, such as a variable or a call."""
    if not isinstance(pointer.type, PointerType):
        return UNKNOWN
    if isinstance(pointer, tree.Convert):
        return room(pointer.operand, lookup)
    if isinstance(pointer, tree.Conditional):
        return room(pointer.then, lookup).either(room(pointer.otherwise, lookup))
    if isinstance(pointer, tree.AddressOf):
        return _at(pointer.operand, lookup)
    if not isinstance(pointer, tree.Arithmetic):
        return lookup(pointer)
    base, distance = room(pointer.left, lookup), pointer.right.value
    if pointer.operator == "+" and distance is not None and distance >= 0:
        return base.after(int(distance))
    array = pointer.left.operand if isinstance(pointer.left, tree.AddressOf) else None
    if isinstance(array, tree.Member) and isinstance(array.type, ArrayType) and distance is None:
        return base._replace(exact=False)  # an index cannot leave its array
    return Room(base.whole, base.whole, base.whole)


def _at(lvalue: Expression, lookup: Lookup) -> Room:
    if isinstance(lvalue, tree.Dereference):
        return room(lvalue.operand, lookup)
    if isinstance(lvalue, tree.Name):
        return of_object(lvalue.symbol)
    if not isinstance(lvalue, tree.Member):
        return UNKNOWN
    outer, size = _at(lvalue.record, lookup).after(lvalue.field.offset), lvalue.type.size
    # Programs allocate more than a struct's size to lengthen an array at its end.
    is_open = size <= 0 or (_ends_in_array(lvalue.type) and _ends_its_object(lvalue))
    return outer._replace(member=outer.rest if is_open else min(outer.rest, size))


def _ends_in_array(type_: types.Type) -> bool:
    if isinstance(type_, RecordType):
        last = type_.fields if type_.is_union else type_.fields[-1:]
        return any(_ends_in_array(field.type) for field in last)
    return isinstance(type_, ArrayType)


def _ends_its_object(lvalue: Expression) -> bool:
    """Whether nothing follows a member in an object that is reached through a pointer."""
    while isinstance(lvalue, tree.Member):
        record = lvalue.record.type
        assert isinstance(record, RecordType)
        if not record.is_union and lvalue.field.offset < record.fields[-1].offset:
            return False
        lvalue = lvalue.record
    return isinstance(lvalue, tree.Dereference)


def of_object(symbol: Symbol) -> Room:
    type_, is_elsewhere = symbol.type, symbol.static and not (symbol.defined or symbol.tentative)
    is_flexible = isinstance(type_, RecordType) and _ends_in_array(type_)
    if symbol.may_be_missing or (is_elsewhere and (is_flexible or type_.size == 0)):
        return UNKNOWN
    return of_size(max(type_.size, len(symbol.data.content) if symbol.data else -1))
