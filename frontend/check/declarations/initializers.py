"""Initializers and compound literals (C11 6.7.9, 6.5.2.5).

Braces, designators and elided braces all end as one flat list of steps, each at its offset.
For a static object the steps are then carried out, to give its bytes.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from graftcc.frontend import tree, types
from graftcc.frontend.check.context import Context
from graftcc.frontend.check.expressions import constants, conversions, unary
from graftcc.frontend.diagnostics import SourceError
from graftcc.frontend.parse.lexer import Token
from graftcc.frontend.tree import Expression, Initialization, StaticData, Symbol, TypeName
from graftcc.frontend.types import ArrayType, Field, FloatType, RecordType, Type

LARGEST_INITIALIZED = 1 << 30  # bytes of a static object that an initializer may reach into
LARGEST_RANGE = 1 << 22  # elements under one `[a ... b]`
_NOT_CONSTANT = "the initializer of a static object must be a constant"


class IndexRange(NamedTuple):
    first: Expression
    last: Expression


Designator = Token | IndexRange


class Braces(NamedTuple):
    at: int
    elements: Sequence["Expression | Braces | Designated"]


class Designated(NamedTuple):
    designators: list[Designator]
    initializer: Expression | Braces


def braces(
    context: Context,
    token: Token,
    elements: Sequence[Expression | Braces | Designated] = (),
    _comma: None = None,
) -> Braces:
    if not elements and context.dialect.year < 2023:
        context.extension(token.lexpos, "ISO C forbids empty initializer braces")
    return Braces(token.lexpos, elements)


def stand_in(context: Context) -> Braces:
    return Braces(0, ())


def designated(context: Context, path: list[Designator], value: Expression | Braces) -> Designated:
    return Designated(path, value)


def old_designated(context: Context, name: Token, value: Expression | Braces) -> Designated:
    return Designated([name], value)


def member_designator(context: Context, name: Token) -> Designator:
    return name


def index_designator(
    context: Context, first: Expression, last: Expression | None = None
) -> Designator:
    return IndexRange(first, last or first)


class _Cursor:
    """A position among the elements of an array or the members of a struct or union."""

    def __init__(self, type_: ArrayType | RecordType, offset: int) -> None:
        self.type = type_
        self.offset = offset
        self.index = 0
        self.count = type_.length if isinstance(type_, ArrayType) else len(type_.fields)
        self.is_union = isinstance(type_, RecordType) and type_.is_union

    @property
    def exhausted(self) -> bool:
        return self.count is not None and self.index >= self.count

    def advance(self) -> None:
        self.index = (self.count or 0) if self.is_union else self.index + 1

    def current(self) -> tuple[Type, int, Field | None]:
        """The type and offset at the position, and its field if that is a bit-field."""
        if isinstance(self.type, ArrayType):
            element = self.type.element
            return element, self.offset + self.index * element.size, None
        field = self.type.fields[self.index]
        return field.type, self.offset + field.offset, field if field.bit_width else None


class _Flattener:
    def __init__(self, context: Context, static: bool) -> None:
        self.context = context
        self.static = static
        self.steps: list[Initialization] = []
        self.end = 0  # the offset past all that has been initialized
        self.active_members: dict[tuple[int, Type], int] = {}  # of the unions, by offset and type
        # The elements of a range share one expression, so that it is evaluated once.
        self.converted: dict[tuple[Expression, Type], Expression] = {}

    def place(
        self, type_: Type, offset: int, field: Field | None, value: Expression | Braces
    ) -> int:
        """Initialize one object. For an array, give the number of elements that it needs."""
        if type_.is_scalar:
            source = self._scalar(type_, value)
            self.steps.append(Initialization(offset, type_, source, field))
            self.end = max(self.end, offset + type_.size)
            return 0
        assert isinstance(type_, ArrayType | RecordType)
        if offset < self.end and type_.size > 0:
            self.steps.append(Initialization(offset, type_, None))
        only = (
            value.elements[0] if isinstance(value, Braces) and len(value.elements) == 1 else value
        )
        if isinstance(only, tree.StringLiteral) and _holds_characters(type_):
            return self._string(type_, offset, only)
        if isinstance(value, Braces):
            return self._aggregate(type_, offset, value)
        if isinstance(value, tree.Convert) and self.static:  # a cast to a union
            value = value.operand if value.operand.type.bare is value.type else value
        if (
            self.static
            and isinstance(value, tree.CompoundLiteral)
            and types.compatible(type_, value.type, True)
        ):
            # GNU C takes a compound literal here as if it were just its braces.
            self.steps += [step._replace(offset=offset + step.offset) for step in value.initializer]
            self.end = max(self.end, offset + value.type.size)
            return value.type.length or 0 if isinstance(value.type, ArrayType) else 0
        if isinstance(type_, ArrayType):
            raise SourceError(value.at, f"an array of type '{type_}' needs braces to initialize it")
        source = conversions.assigned(self.context, value, type_, "initialization")
        self.steps.append(Initialization(offset, type_, source))
        self.end = max(self.end, offset + type_.size)
        return 0

    def _scalar(self, type_: Type, value: Expression | Braces) -> Expression:
        while isinstance(value, Braces):
            if not value.elements:
                return conversions.converted(tree.Constant(types.INT, value.at, 0), type_.bare)
            if type_.unsupported and len(value.elements) > 1:  # a vector
                return tree.Constant(type_.bare, value.at, None)
            inner = value.elements[0]
            if len(value.elements) > 1 or isinstance(inner, Designated):
                raise SourceError(value.at, f"too many initializers for scalar type '{type_}'")
            value = inner
        source = conversions.assigned(self.context, value, type_, "initialization")
        if source is value or source.value is not None:
            return source
        return self.converted.setdefault((value, type_.bare), source)

    def _string(self, array: Type, offset: int, literal: tree.StringLiteral) -> int:
        assert isinstance(array, ArrayType) and isinstance(literal.type, ArrayType)
        element, given = array.element.bare, literal.type.element.bare
        if not types.compatible(element, given) and not element.size == given.size == 1:
            raise SourceError(literal.at, f"'{array}' cannot be initialized with '{literal.type}'")
        length = literal.type.length or 0
        if array.length is not None and length > array.length:
            if length - 1 > array.length:
                self.context.outdated(literal.at, f"the string is too long for '{array}'")
            length = array.length
        self.steps.append(Initialization(offset, ArrayType(element, length), literal))
        self.end = max(self.end, offset + length * element.size)
        return length

    def _aggregate(self, type_: ArrayType | RecordType, offset: int, value: Braces) -> int:
        outermost = _Cursor(type_, offset)
        cursors = [outermost]
        length = 0
        for element in value.elements:
            if isinstance(element, Designated):
                for path in self._paths(element.designators):
                    self._designate(cursors, path)
                    length = max(length, outermost.index + 1)
                    self._place_next(cursors, element.initializer)
                continue
            while cursors[-1].exhausted and len(cursors) > 1:
                cursors.pop()
                cursors[-1].advance()
            if cursors[-1].exhausted:
                report = self.context.outdated if type_.size else self.context.dubious
                report(element.at, f"too many initializers for '{type_}'")
                break
            if outermost.index >= length:
                length = outermost.index + 1
            self._place_next(cursors, element)
            if len(cursors) > 1:
                self.context.announce("braces elided", value, element, cursors[1].type)
        if isinstance(type_, RecordType) and len(cursors) == 1 and not outermost.exhausted:
            self.context.announce("fields left", value, type_, outermost.index)
        return length

    def _place_next(self, cursors: list[_Cursor], value: Expression | Braces) -> None:
        """Initialize what is under the cursor, entering aggregates whose braces are elided."""
        while True:
            cursor = cursors[-1]
            if cursor.exhausted:  # `{0}` has come to an empty struct or array
                self.context.dubious(value.at, f"too many initializers for '{cursor.type}'")
                return
            if cursor.is_union:
                self._activate(cursor)
            type_, offset, field = cursor.current()
            if type_.is_scalar or isinstance(value, Braces) or _initializes_whole(value, type_):
                self.place(type_, offset, field, value)
                cursor.advance()
                return
            assert isinstance(type_, ArrayType | RecordType)
            cursors.append(_Cursor(type_, offset))

    def _activate(self, union: _Cursor) -> None:
        """Initializing a second member of a union discards all that the first was given."""
        key = union.offset, union.type.bare
        if self.active_members.setdefault(key, union.index) != union.index:
            self.active_members[key] = union.index
            self.steps.append(Initialization(union.offset, union.type, None))

    def _paths(
        self, designators: list[Designator]
    ) -> Iterator[tuple[Token | tuple[int, int], ...]]:
        """Each path that a designation stands for. An index comes with its position."""
        choices: list[Sequence[Token | tuple[int, int]]] = []
        count = 1
        for designator in designators:
            if isinstance(designator, IndexRange):
                first, last = (constants.integer(each, "the index") for each in designator)
                at = designator.first.at
                count *= last - first + 1
                if not 0 < count <= LARGEST_RANGE:
                    raise SourceError(at, f"a range must hold from 1 to {LARGEST_RANGE} elements")
                choices.append([(index, at) for index in range(first, last + 1)])
            else:
                choices.append([designator])
        return product(*choices)

    def _designate(self, cursors: list[_Cursor], path: tuple[Token | tuple[int, int], ...]) -> None:
        del cursors[1:]
        for depth, step in enumerate(path):
            at = step[1] if isinstance(step, tuple) else step.lexpos
            if depth:
                self._enter(cursors, at)
            cursor = cursors[-1]
            if isinstance(step, tuple):
                if not isinstance(cursor.type, ArrayType):
                    raise SourceError(at, f"'{cursor.type}' is not an array")
                cursor.index = step[0]
                if cursor.index < 0 or cursor.exhausted:
                    raise SourceError(at, f"index {step[0]} is outside '{cursor.type}'")
                continue
            unary.find_member(cursor.type, step)
            while isinstance(record := cursors[-1].type, RecordType):
                index = cursors[-1].index = _field_index(record, step.value)
                if record.fields[index].name is not None:
                    break
                self._enter(cursors, at)

    def _enter(self, cursors: list[_Cursor], at: int) -> None:
        if cursors[-1].is_union:
            self._activate(cursors[-1])
        type_, offset, _ = cursors[-1].current()
        if not isinstance(type_, ArrayType | RecordType):
            raise SourceError(at, f"'{type_}' has no parts to designate")
        cursors.append(_Cursor(type_, offset))


def _field_index(record: RecordType, name: str) -> int:
    """The index of the field that has a name, or of the anonymous one that holds it."""
    return next(
        index
        for index, (own_name, type_, *_) in enumerate(record.fields)
        if own_name == name
        or (own_name is None and isinstance(type_, RecordType) and name in type_.members)
    )


def _holds_characters(type_: Type) -> bool:
    return isinstance(type_, ArrayType) and type_.element.is_integer


def _initializes_whole(value: Expression, type_: Type) -> bool:
    if isinstance(value, tree.StringLiteral):
        return _holds_characters(type_)
    return isinstance(type_, RecordType) and value.type.bare is type_.bare


def initialize(
    context: Context, symbol: Symbol, value: Expression | Braces
) -> list[Initialization]:
    """The steps that initialize an object. An array of unknown length gets its length here."""
    type_ = symbol.type
    if isinstance(type_, ArrayType) and type_.size_variable is not None:
        raise SourceError(symbol.at, "a variable-length array cannot be initialized")
    if type_.size < 0 and not isinstance(type_, ArrayType):
        raise SourceError(symbol.at, f"'{symbol.name}' has incomplete type '{type_}'")
    if type_.is_scalar and not symbol.static and isinstance(value, Expression):
        source = conversions.assigned(context, value, type_, "initialization")
        return [Initialization(0, type_, source)]
    flattener = _Flattener(context, symbol.static)
    length = flattener.place(type_, 0, None, value)
    if isinstance(type_, ArrayType) and type_.length is None:
        symbol.type = ArrayType(type_.element, length)
    steps = flattener.steps
    context.announce("initialized", value, steps)
    if symbol.static:
        if flattener.end > LARGEST_INITIALIZED:
            raise SourceError(symbol.at, "an initializer may fill at most 1 GiB")
        symbol.data = static_data(steps)
        context.announce("static", steps)
    elif _end_of(steps) > symbol.type.size:
        raise SourceError(symbol.at, "only a static object's flexible array can be initialized")
    return steps


def _end_of(steps: list[Initialization]) -> int:
    """The offset past the last byte that any step writes."""
    return max([step.offset + step.size for step in steps], default=0)


def static_data(steps: list[Initialization]) -> StaticData:
    content = bytearray(_end_of(steps))
    addresses: dict[int, tuple[Symbol, int]] = {}
    for step in steps:
        offset, type_, source, field = step
        end = offset + step.size
        if source is None or not type_.is_scalar:
            part = _known_aggregate(source, end - offset)
            content[offset:end] = part.content
            for covered in range(offset, end) if addresses else ():
                addresses.pop(covered, None)
            addresses.update({offset + at: target for at, target in part.addresses.items()})
            continue
        symbol, value = (None, source.value) if source.value is not None else _known(source)
        addresses.pop(offset, None)
        if symbol is not None:
            addresses[offset] = symbol, types.LONG.wrap(int(value))
            value = 0
        if isinstance(type_, FloatType):
            content[offset:end] = constants.float_bytes(value, type_)
            continue
        bits = int(value) & (1 << ((field and field.bit_width) or 8 * type_.size)) - 1
        if field is not None and field.bit_width:
            mask = (1 << field.bit_width) - 1 << field.bit_offset
            bits = int.from_bytes(content[offset:end], "little") & ~mask | bits << field.bit_offset
        content[offset:end] = bits.to_bytes(end - offset, "little")
    return StaticData(content, addresses)


def _known_aggregate(source: Expression | None, size: int) -> StaticData:
    if source is None:
        return StaticData(bytearray(size), {})
    if isinstance(source, tree.StringLiteral):
        return StaticData(bytearray(source.content[:size]), {})
    data = constants.stored_data(source)
    if data is None:
        raise SourceError(source.at, _NOT_CONSTANT)
    return data


def _known(source: Expression) -> constants.StaticValue:
    known = constants.static_value(source)
    if known is not None:
        return known
    inner = source.operand if isinstance(source, tree.Convert) else source
    if refused := source.type.unsupported or inner.type.unsupported:
        raise SourceError(source.at, f"'{refused}' is not supported")
    if isinstance(inner, tree.Unsupported):
        raise SourceError(source.at, f"{inner.construct} is not supported")
    sides = (inner.left.value, inner.right.value) if isinstance(inner, tree.Arithmetic) else [None]
    if isinstance(inner.type, types.ComplexType) and None not in sides:
        problem = "a complex constant whose value Annex G's infinities decide is not supported"
        raise SourceError(inner.at, problem)
    raise SourceError(source.at, _NOT_CONSTANT)


def compound_literal(context: Context, token: Token, name: TypeName, value: Braces) -> Expression:
    symbol = Symbol("literal", name.type, token.lexpos)
    symbol.static = symbol.defined = context.function is None and len(context.scopes) == 1
    symbol.region = context.region
    if isinstance(name.type, types.FunctionType | types.VoidType):
        raise SourceError(token.lexpos, f"a compound literal cannot have type '{name.type}'")
    steps = initialize(context, symbol, value)
    if name.sizes and steps and (first := steps[0].source) is not None and first.type.is_scalar:
        # Computing the sizes along with the first value leaves the literal an lvalue.
        steps[0] = steps[0]._replace(source=unary.after(name.sizes, first))
        return tree.CompoundLiteral(symbol, token.lexpos, steps)
    return unary.after(name.sizes, tree.CompoundLiteral(symbol, token.lexpos, steps))
