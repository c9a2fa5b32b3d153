"""Declaration specifiers (C11 6.7.1 to 6.7.5): all that stands before the declarators."""

from graftcc.frontend import types
from graftcc.frontend.check.context import Context
from graftcc.frontend.check.declarations.attributes import Attribute
from graftcc.frontend.check.expressions import conversions
from graftcc.frontend.diagnostics import SourceError
from graftcc.frontend.parse.lexer import Token
from graftcc.frontend.tree import Expression, Typedef, TypeName
from graftcc.frontend.types import ArrayType, FunctionType, PointerType, Type

STORAGE_CLASSES = ("typedef", "extern", "static", "auto", "register")
TYPE_KEYWORDS = (
    *("void", "char", "short", "int", "long", "float", "double", "signed", "unsigned"),
    *("_Bool", "_Complex", "__int128", "__auto_type"),
)

INFERRED = Type("__auto_type", types.UNKNOWN_SIZE, 1)  # until the initializer tells
_SPELLINGS: dict[Type, str] = {
    types.VOID: "void",
    types.BOOL: "_Bool",
    types.CHAR: "char",
    types.SIGNED_CHAR: "signed char",
    types.UNSIGNED_CHAR: "unsigned char",
    types.SHORT: "short, signed short, short int, signed short int",
    types.UNSIGNED_SHORT: "unsigned short, unsigned short int",
    types.INT: "int, signed, signed int",
    types.UNSIGNED: "unsigned, unsigned int",
    types.LONG: "long, signed long, long int, signed long int",
    types.UNSIGNED_LONG: "unsigned long, unsigned long int",
    types.LONG_LONG: "long long, signed long long, long long int, signed long long int",
    types.UNSIGNED_LONG_LONG: "unsigned long long, unsigned long long int",
    types.INT128: "__int128, signed __int128",
    types.UNSIGNED_INT128: "unsigned __int128",
    types.FLOAT: "float",
    types.DOUBLE: "double",
    types.LONG_DOUBLE: "long double",
    types.complex_of(types.FLOAT): "_Complex float",
    types.complex_of(types.DOUBLE): "_Complex double, _Complex",
    types.complex_of(types.LONG_DOUBLE): "_Complex long double",
    INFERRED: "__auto_type",
}
_BY_KEYWORDS = {
    tuple(sorted(spelling.split())): type_
    for type_, spellings in _SPELLINGS.items()
    for spelling in spellings.split(",")
}


class Specifiers:
    storage: str | None = None
    thread_local = False
    inline = False
    noreturn = False
    qualifiers = 0
    keywords: tuple[str, ...] = ()
    named: TypeName | None = None  # a typedef name, a tag or a `typeof`

    def __init__(self, at: int) -> None:
        self.at = at
        self.attributes: list[Attribute] = []

    @property
    def says_signed(self) -> bool:
        return "signed" in self.keywords or isinstance(self.named, _SignedName)


class _SignedName(TypeName):
    """A typedef name whose declaration says `signed`, which matters to a bit-field."""


Specifier = Token | TypeName | Attribute


def first(context: Context, specifier: Specifier) -> Specifiers:
    at = specifier.at if isinstance(specifier, TypeName | Attribute) else specifier.lexpos
    return add(context, Specifiers(at), specifier)


def add(context: Context, specifiers: Specifiers, specifier: Specifier) -> Specifiers:
    if isinstance(specifier, TypeName):
        if specifiers.named or specifiers.keywords:
            raise SourceError(specifier.at, "two types in one declaration; is a ';' missing?")
        specifiers.named = specifier
    elif isinstance(specifier, Attribute):
        specifiers.attributes.append(specifier)
    elif (word := specifier.type) in TYPE_KEYWORDS:
        if specifiers.named:
            raise SourceError(specifier.lexpos, "two types in one declaration; is a ';' missing?")
        specifiers.keywords += (word,)
        if len(specifiers.keywords) > 4:
            raise SourceError(specifiers.at, f"'{' '.join(specifiers.keywords)}' is not a type")
    elif word in types.QUALIFIERS:
        specifiers.qualifiers |= types.QUALIFIERS[word]
    elif word in STORAGE_CLASSES:
        if specifiers.storage:
            context.error(specifier.lexpos, f"'{word}' cannot follow '{specifiers.storage}'")
        specifiers.storage = specifiers.storage or word
    elif word == "inline":
        specifiers.inline = True
    elif word == "_Noreturn":
        specifiers.noreturn = True
    else:
        specifiers.thread_local = True
    return specifiers


def base_type(context: Context, specifiers: Specifiers) -> Type:
    keywords = specifiers.keywords
    type_ = specifiers.named.type if specifiers.named else _BY_KEYWORDS.get(tuple(sorted(keywords)))
    if type_ is None:
        real = _BY_KEYWORDS.get(tuple(sorted(each for each in keywords if each != "_Complex")))
        is_valid = real and real.is_integer and keywords.count("_Complex") == 1
        problem = "is not supported" if is_valid else "is not a type"
        context.error(specifiers.at, f"'{' '.join(keywords)}' {problem}")
        return types.INT
    if type_ is types.CHAR:
        type_ = context.char
    elif type_ is types.LONG_DOUBLE:
        type_ = context.abi.long_double
    elif type_ is types.complex_of(types.LONG_DOUBLE):
        type_ = types.complex_of(context.abi.long_double)
    if not specifiers.qualifiers:
        return type_
    if specifiers.qualifiers & types.RESTRICT and not isinstance(type_, PointerType | ArrayType):
        context.error(specifiers.at, f"'restrict' needs a pointer, not '{type_}'")
    return type_.qualified(specifiers.qualifiers)


def forbid_storage(
    context: Context, specifiers: Specifiers, what: str, allowed: str | None = None
) -> None:
    if specifiers.storage not in (None, allowed) or specifiers.thread_local:
        context.error(specifiers.at, f"{what} cannot be '{specifiers.storage or '_Thread_local'}'")
    if specifiers.inline or specifiers.noreturn:
        context.error(specifiers.at, f"{what} cannot be 'inline' or '_Noreturn'")


def typedef_name(context: Context, token: Token) -> TypeName:
    typedef = context.names[token.value]
    if context.dialect.debug:
        context.typedef_uses[token.lexpos] = token.value, typedef
    kind = _SignedName if isinstance(typedef, Typedef) and typedef.says_signed else TypeName
    return kind(typedef.type, token.lexpos, [])


def atomic(context: Context, name: TypeName) -> TypeName:
    if isinstance(name.type, ArrayType | FunctionType):
        raise SourceError(name.at, f"'{name.type}' cannot be '_Atomic'")
    return name._replace(type=name.type.qualified(types.ATOMIC))


def type_of(context: Context, expression: Expression) -> TypeName:
    """The operand is evaluated if its type has a variable size, which it may itself compute."""
    sizes = [conversions.decayed(expression)] if expression.type.variably_modified else []
    return TypeName(expression.type, expression.at, sizes)
