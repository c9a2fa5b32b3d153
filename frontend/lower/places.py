"""Lvalues: where an object lives, and reading, writing and initializing it.

A local of one node whose address is never taken is an SSA variable. All else is in memory.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from graftcc.frontend import tree, types
from graftcc.frontend.lower import pairs
from graftcc.frontend.lower.function import Function
from graftcc.frontend.tree import Expression, Initialization, Symbol
from graftcc.frontend.types import Field, Type, is_signed
from graftcc.ir import Mode, Node, ops
from graftcc.ir.builder import Builder, Variable
from graftcc.ir.modes import I32, I64, INTEGER_OF_SIZE, MEMORY, POINTER

# An automatic array or struct with more constant steps than this is copied from a template.
_MOST_CONSTANT_STORES = 32


class Place(NamedTuple):
    home: Variable | Node
    type: Type
    volatile: bool
    bit_field: Field | None = None


def home_of(function: Function, symbol: Symbol) -> Variable | Node:
    home = function.homes.get(symbol)
    if home is None:
        type_ = symbol.type
        if symbol.static:
            home = function.builder.address(function.symbols.of(symbol))
        elif type_.size < 0:
            return read(function, variable(function, array_address(function, symbol)))
        elif (
            type_.is_scalar
            and not (symbol.address_taken or type_.is_pair or type_.unsupported)
            and not type_.qualifiers & (types.VOLATILE | types.ATOMIC)
            and not function.body.calls_setjmp
        ):
            home = Variable(function.mode(type_))
        else:
            home = function.slot(type_, symbol.name, symbol.align, symbol.region)
        function.homes[symbol] = home
    return home


def array_address(function: Function, array: Symbol) -> Symbol:
    """The hidden local that points to a variable-length array."""
    if array not in function.array_addresses:
        function.array_addresses[array] = Symbol(array.name, types.VOID_POINTER, array.at)
    return function.array_addresses[array]


def _is_volatile(function: Function, type_: Type, local: bool) -> bool:
    """After `longjmp` a local must hold what was last written, along no edge of the graph."""
    if type_.qualifiers & types.ATOMIC:
        function.refuse("'_Atomic'")
    qualifiers = type_.qualifiers if type_.is_scalar else types.contained_qualifiers(type_)
    return bool(qualifiers & types.VOLATILE) or (local and function.body.calls_setjmp)


def variable(function: Function, symbol: Symbol) -> Place:
    volatile = _is_volatile(function, symbol.type, not symbol.static)
    return Place(home_of(function, symbol), symbol.type, volatile)


def place(function: Function, lvalue: Expression) -> Place:
    if type(lvalue) is tree.Name:
        function.locate(lvalue.at)
        return variable(function, lvalue.symbol)
    whole, field = tree.outermost(lvalue), None
    if isinstance(lvalue, tree.Member) and lvalue.field.bit_width is not None:
        field = lvalue.field
    home = address(function, lvalue)
    function.locate(lvalue.at)
    local = isinstance(whole, tree.Name) and not whole.symbol.static
    return Place(home, lvalue.type, _is_volatile(function, lvalue.type, local), field)


def address(function: Function, lvalue: Expression) -> Node:
    """The address of an lvalue in memory, or of a member of any struct value."""
    distance, whole = 0, lvalue
    while isinstance(whole, tree.Member):
        distance += whole.field.offset
        whole = whole.record
    if isinstance(whole, tree.Dereference):
        base = function.value(whole.operand)
    elif isinstance(whole, tree.Name):
        if isinstance(whole, tree.CompoundLiteral) and not whole.symbol.static:
            whole.symbol.address_taken = True
            initialize(function, whole.symbol, whole.initializer)
        home = home_of(function, whole.symbol)
        assert isinstance(home, Node)
        base = home
    else:
        base = function.value(whole)
        if whole.type.is_pair:  # a complex value, of which a part is wanted
            base = copied(function, base, whole.type)
    if distance:
        function.locate(lvalue.at)
    return function.builder.offset(base, distance)


def read(function: Function, source: Place) -> Node:
    home, type_, volatile, field = source
    builder = function.builder
    if isinstance(home, Variable):
        return builder.read(home)
    if not type_.is_scalar:
        return home
    if field is not None:
        return _read_bit_field(function, home, source, field)
    if type_.is_pair:
        return pairs.load(builder, type_, home, volatile)
    return builder.load(function.mode(type_), home, volatile)


def write(function: Function, target: Place, value: Node, from_volatile: bool = False) -> None:
    home, type_, volatile, field = target
    builder = function.builder
    if isinstance(home, Variable):
        builder.write(home, value)
    elif field is not None:
        _write_bit_field(builder, home, volatile, field, value)
    elif type_.is_pair:
        pairs.store(builder, type_, home, value, volatile)
    elif type_.is_scalar:
        builder.store(home, value, volatile)
    elif type_.size > 0:
        builder.effect(ops.Copy, MEMORY, (home, value), type_.size, volatile or from_volatile)


def for_result(function: Function, type_: Type) -> Place:
    """Where the paths that compute one value leave it. Of a struct, they leave its address."""
    if type_.is_pair:
        return Place(function.temporary(type_, "result"), type_, False)
    return Place(Variable(function.mode(type_) if type_.is_scalar else POINTER), type_, False)


def copied(function: Function, value: Node, type_: Type, name: str = "temporary") -> Node:
    """The address of a new object that holds the value."""
    room = function.temporary(type_, name)
    write(function, Place(room, type_, False), value)
    return room


def pieces(size: int) -> Iterator[tuple[int, Mode]]:
    """The offsets and modes of the fewest accesses that cover exactly `size` bytes."""
    start = 0
    for step in (8, 4, 2, 1):
        if size - start >= step:
            yield start, INTEGER_OF_SIZE[step]
            start += step


def load_bytes(
    builder: Builder, source: Node, size: int, mode: Mode, skip: int = 0, volatile: bool = False
) -> Node:
    """`size` bytes as one integer, without its lowest `skip` bits."""
    parts = []
    for start, piece in pieces(size):
        loaded = builder.load(piece, builder.offset(source, start), volatile)
        parts.append(builder.shifted(builder.resize(loaded, mode, False), 8 * start - skip))
    while len(parts) > 1:
        parts.append(builder.node(ops.Or, mode, [parts.pop(), parts.pop()]))
    return parts[0]


def store_bytes(builder: Builder, target: Node, size: int, value: Node) -> None:
    for start, piece in pieces(size):
        part = builder.resize(builder.shifted(value, -8 * start), piece, False)
        builder.store(builder.offset(target, start), part)


# A bit-field is accessed through just the bytes that hold it. So a packed struct is never
# overrun, and a neighbour that another thread writes is never written back (C11 3.14).


def _extent(field: Field) -> tuple[int, int, Mode]:
    """A bit-field's width, the number of bytes that hold it, and the mode to work in."""
    width = field.bit_width or 0
    size = (field.bit_offset + width + 7) // 8
    return width, size, I64 if size > 4 or field.type.size > 4 else I32


def _words_of(field: Field) -> list[Field]:
    """A bit-field of an `__int128` as one or two of a `long`, which are 8 bytes apart."""
    width, word = field.bit_width or 0, types.LONG if is_signed(field.type) else types.UNSIGNED_LONG
    return [field._replace(type=word, bit_width=min(rest, 64)) for rest in range(width, 0, -64)]


def _as_pair(builder: Builder, words: list[Node], field: Field) -> Node:
    if len(words) == 1:
        sign = builder.with_number(ops.Shrs, words[0], 63) if is_signed(field.type) else None
        words.append(sign or builder.constant(I64, 0))
    return pairs.Pair(*words)


def _read_bit_field(function: Function, home: Node, source: Place, field: Field) -> Node:
    if field.type.is_pair:
        words = [
            _read_bit_field(function, function.builder.offset(home, 8 * index), source, part)
            for index, part in enumerate(_words_of(field))
        ]
        return _as_pair(function.builder, words, field)
    _, size, mode = _extent(field)
    bits = load_bytes(function.builder, home, size, mode, field.bit_offset, source.volatile)
    return narrowed(function, bits, field)


def narrowed(function: Function, value: Node, field: Field) -> Node:
    """The value that a bit-field has when it holds the low bits of `value`."""
    builder = function.builder
    if field.type.is_pair:
        words = map(partial(narrowed, function), pairs.halves(value), _words_of(field))
        return _as_pair(builder, [*words], field)
    width, _, mode = _extent(field)
    value = builder.resize(value, mode, False)
    if spare := mode.bits - width:
        if is_signed(field.type):
            value = builder.with_number(ops.Shrs, builder.shifted(value, spare), spare)
        else:
            value = builder.with_number(ops.And, value, (1 << width) - 1)
    return builder.resize(value, function.mode(field.type), False)


def _write_bit_field(
    builder: Builder, home: Node, volatile: bool, field: Field, value: Node
) -> None:
    if field.type.is_pair:
        for start, each, word in zip((0, 8), _words_of(field), pairs.halves(value), strict=False):
            _write_bit_field(builder, builder.offset(home, start), volatile, each, word)
        return
    width, size, mode = _extent(field)
    value = builder.resize(value, mode, False)
    for start, piece in pieces(size):
        target = builder.offset(home, start)
        whole = (1 << piece.bits) - 1
        mask = ((1 << width) - 1 << field.bit_offset) >> 8 * start & whole
        part = builder.shifted(value, field.bit_offset - 8 * start)
        if mask != whole:
            old = builder.resize(builder.load(piece, target, volatile), mode, False)
            kept = builder.with_number(ops.And, old, whole & ~mask)
            part = builder.node(ops.Or, mode, [kept, builder.with_number(ops.And, part, mask)])
        builder.store(target, builder.resize(part, piece, False), volatile)


def initialize(function: Function, symbol: Symbol, steps: list[Initialization]) -> None:
    builder, type_ = function.builder, symbol.type
    if type_.is_scalar:
        assert steps[0].source is not None
        value = function.value(steps[0].source)
        function.locate(symbol.at)
        write(function, variable(function, symbol), value)
        return

    function.locate(symbol.at)
    whole = variable(function, symbol)
    assert isinstance(whole.home, Node)
    is_long = len(steps) > _MOST_CONSTANT_STORES and not function.pins_floats
    if is_long and (template := function.symbols.template(symbol, steps)):
        write(function, whole, builder.address(template))
        return
    zeroed = not _covers(steps, type_.size)
    if zeroed:
        builder.effect(ops.Clear, MEMORY, (whole.home,), type_.size)
    evaluated: dict[Expression, Node] = {}  # a range of elements shares one evaluation
    end = 0
    for step in steps:
        source, untouched = step.source, zeroed and step.offset >= end
        end = max(end, step.offset + step.size)
        if (
            source is not None
            and untouched
            and function.known(source) == 0
            and source.type.is_integer
        ):
            continue
        if source is not None and source not in evaluated:
            evaluated[source] = function.value(source)
            function.locate(source.at)
        home = builder.offset(whole.home, step.offset)
        if source is None:
            builder.effect(ops.Clear, MEMORY, (home,), step.size)
        else:
            volatile = whole.volatile or _is_volatile(function, step.type, True)
            target = Place(home, step.type, volatile, step.bit_field)
            write(
                function, target, evaluated[source], bool(source.type.qualifiers & types.VOLATILE)
            )


def _covers(steps: list[Initialization], size: int) -> bool:
    end = 0
    for step in steps:
        if step.offset > end or step.bit_field is not None:
            return False
        end = max(end, step.offset + step.size)
    return end >= size
