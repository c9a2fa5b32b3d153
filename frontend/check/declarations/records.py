"""Structs, unions, enums and their tags (C11 6.7.2.1 to 6.7.2.3)."""

from graftcc.frontend import types
from graftcc.frontend.abi.layout import MemberDeclaration, lay_out
from graftcc.frontend.check.context import Context, Tagged
from graftcc.frontend.check.declarations import attributes, entities
from graftcc.frontend.check.declarations.attributes import Attribute
from graftcc.frontend.check.declarations.declarators import LARGEST_OBJECT, Declarator, derive
from graftcc.frontend.check.declarations.specifiers import Specifiers, base_type, forbid_storage
from graftcc.frontend.check.expressions import constants
from graftcc.frontend.diagnostics import SourceError
from graftcc.frontend.parse.lexer import Token
from graftcc.frontend.tree import Enumerator, Expression, TypeName
from graftcc.frontend.types import ArrayType, EnumType, FunctionType, RecordType

ANONYMOUS = "<anonymous>"


class Definition:
    """A struct, union or enum between its braces."""

    def __init__(self, type_: Tagged, at: int, leading: list[Attribute]) -> None:
        self.type = type_
        self.at = at
        self.attributes = leading
        self.enumerators: dict[str, int] = {}
        self.next_value = 0


def _new_type(context: Context, keyword: Token, tag: Token | None) -> Tagged:
    name = f"{keyword.type} {tag.value if tag else ANONYMOUS}"
    type_ = EnumType(name) if keyword.type == "enum" else RecordType(name, keyword.type == "union")
    if tag:
        context.bind_tag(tag.value, type_)
    return type_


def _tagged(context: Context, keyword: Token, tag: Token, here: bool) -> Tagged:
    """The type that a tag names, declared now if it is not visible (or not in this scope)."""
    type_ = context.tags.get(tag.value)
    if type_ is None or (here and tag.value not in context.scopes[-1].tags):
        return _new_type(context, keyword, tag)
    if not type_.name.startswith(keyword.type):
        raise SourceError(tag.lexpos, f"'{tag.value}' is the tag of '{type_}'")
    return type_


def reference(context: Context, keyword: Token, leading: list[Attribute], tag: Token) -> TypeName:
    type_ = _tagged(context, keyword, tag, here=False)
    if isinstance(type_, EnumType) and not type_.defined:
        context.extension(tag.lexpos, "ISO C forbids using an enum before its definition")
    return TypeName(type_, keyword.lexpos, [])


def forward_declaration(
    context: Context, keyword: Token, leading: list[Attribute], tag: Token
) -> None:
    _tagged(context, keyword, tag, here=True)


def start(
    context: Context, keyword: Token, leading: list[Attribute], tag: Token | None, brace: Token
) -> Definition:
    type_ = _tagged(context, keyword, tag, here=True) if tag else _new_type(context, keyword, None)
    if type_.defined and tag:
        context.error(tag.lexpos, f"redefinition of '{type_}'")
        type_ = _new_type(context, keyword, None)
    type_.defined = True
    return Definition(type_, keyword.lexpos, leading)


def members(
    context: Context, specifiers: Specifiers, declarators: list[Declarator]
) -> list[MemberDeclaration]:
    forbid_storage(context, specifiers, "a member")
    return [_member(context, specifiers, declarator) for declarator in declarators]


def _member(context: Context, specifiers: Specifiers, declarator: Declarator) -> MemberDeclaration:
    name, at = declarator.name, declarator.at
    type_ = derive(context, specifiers, declarator).type
    if isinstance(type_, FunctionType):
        raise SourceError(at, f"member '{name}' cannot be a function")
    if type_.variably_modified:
        raise SourceError(at, f"member '{name}' has a variable size, which is not supported")
    if not type_.complete and not isinstance(type_, ArrayType):
        raise SourceError(at, f"member '{name}' has incomplete type '{type_}'")
    width = None
    if declarator.bit_width is not None:
        width = constants.integer(declarator.bit_width, "the width of a bit-field")
        if not type_.is_integer:
            raise SourceError(at, f"a bit-field cannot have type '{type_}'")
        widest = 1 if type_.bare is types.BOOL else 8 * type_.size
        if not bool(name) <= width <= widest:
            raise SourceError(at, f"the width of this bit-field must be from 1 to {widest}")
        if not (context.dialect.signed_bit_fields or specifiers.says_signed):
            type_ = types.without_sign(type_.bare).qualified(type_.qualifiers)
    given = specifiers.attributes + declarator.attributes
    packed = attributes.find(given, "packed") is not None
    return MemberDeclaration(
        name or None, type_, at, width, attributes.alignment(given, type_), packed
    )


def anonymous_member(context: Context, specifiers: Specifiers) -> list[MemberDeclaration]:
    type_ = base_type(context, specifiers)
    if isinstance(type_, RecordType) and type_.name.endswith(ANONYMOUS):
        written = specifiers.named is not None and context.source.text.startswith(
            ("struct", "union"), specifiers.named.at
        )
        if written:
            return members(context, specifiers, [Declarator("", specifiers.at)])
    if isinstance(type_, RecordType | EnumType):
        context.dubious(specifiers.at, "this declaration declares no member")
        return []
    raise SourceError(specifiers.at, "this member has no name")


def no_members(context: Context, _assertion: None) -> list[MemberDeclaration]:
    return []


def stray_semicolon(context: Context, token: Token) -> list[MemberDeclaration]:
    context.extension(token.lexpos, "ISO C forbids an extra ';' among members")
    return []


def finish(
    context: Context,
    definition: Definition,
    groups: list[list[MemberDeclaration]],
    trailing: list[Attribute],
) -> TypeName:
    record = definition.type
    assert isinstance(record, RecordType)
    declared = [member for group in groups for member in group]
    if not declared:
        context.extension(definition.at, f"ISO C forbids '{record}' to have no members")
    seen: dict[str, int] = {}
    for member in declared:
        type_ = member.type
        inner = type_.members if isinstance(type_, RecordType) else ()
        for name in [member.name] if member.name else inner:
            if name in seen:
                context.error(member.at, f"two members are named '{name}'", seen[name])
            seen[name] = member.at
        if not type_.complete and (
            member is not declared[-1] or record.is_union or len(declared) < 2
        ):
            context.error(member.at, "a flexible array must end a struct that has other members")

    given = attributes.for_tag(definition.attributes + trailing)
    packed = attributes.find(given, "packed") is not None
    record.transparent = bool(
        record.is_union and declared and attributes.find(given, "transparent_union")
    )
    if context.dialect.debug:
        context.members_at[record] = {member.name: member.at for member in declared}
    lay_out(
        record,
        declared,
        packed,
        attributes.alignment(given),
        context.pack,
        context.abi.padding_aligns,
    )
    if record.size >= LARGEST_OBJECT:
        context.error(definition.at, f"'{record}' is too large")
    return TypeName(record, definition.at, [])


def enumerator(
    context: Context, definition: Definition, item: tuple[Token] | tuple[Token, Expression]
) -> Definition:
    name, at, value = item[0].value, item[0].lexpos, definition.next_value
    if len(item) == 2:
        value = constants.integer(item[1], f"the value of '{name}'")
    candidates = (types.INT, types.UNSIGNED, types.LONG, types.UNSIGNED_LONG)
    type_ = next((each for each in candidates if each.minimum <= value <= each.maximum), None)
    if type_ is None:
        raise SourceError(at, f"the value of '{name}' is too large")
    if type_ is not types.INT:
        context.extension(at, "ISO C restricts enumerators to the range of 'int'")
    entities.check_new(context, name, at)
    context.bind(name, Enumerator(value, type_, at))
    definition.enumerators[name], definition.next_value = value, value + 1
    return definition


def finish_enum(
    context: Context, definition: Definition, _comma: None, trailing: list[Attribute]
) -> TypeName:
    """As in gcc, an enum is unsigned unless a value is negative, and grows to hold them all."""
    enum, values = definition.type, definition.enumerators
    assert isinstance(enum, EnumType)
    given = attributes.for_tag(definition.attributes + trailing)
    low, high = min(values.values()), max(values.values())
    by_size = types.SIGNED_BY_SIZE if low < 0 else types.UNSIGNED_BY_SIZE
    sizes = (1, 2, 4, 8) if attributes.find(given, "packed") else (4, 8)
    fitting = (
        size for size in sizes if by_size[size].minimum <= low and high <= by_size[size].maximum
    )
    size = attributes.retyped(context, by_size[next(fitting, 8)], given).size
    enum.represent_as(by_size[size])
    for name, value in values.items():
        constant = context.names[name]
        if constant.type is not types.INT:
            context.bind(name, Enumerator(enum.wrap(value), enum, constant.at))
    context.enumerators[enum] = values
    return TypeName(enum, definition.at, [])
