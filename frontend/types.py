"""C's types on an LP64 target, and the relations between them (C11 6.2.5 and 6.2.7).

A qualified or over-aligned type is a *variant*: a copy whose `bare` is the original. Basic
types, structs, unions and enums are unique objects, so `a.bare is b.bare` compares them.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from graftcc.ir import floats

CONST, VOLATILE, RESTRICT, ATOMIC = 1, 2, 4, 8
QUALIFIERS = {"const": CONST, "volatile": VOLATILE, "restrict": RESTRICT, "_Atomic": ATOMIC}
UNKNOWN_SIZE = -1  # of an incomplete type, a function, or an array of variable length


class Type:
    is_integer = False
    is_arithmetic = False
    is_scalar = False
    is_pair = False  # a scalar whose value takes two nodes of the graph
    variably_modified = False
    unsupported = ""  # the name to refuse it by, if we can declare it but not compute with it

    def __init__(self, name: str, size: int, align: int) -> None:
        self.name = name
        self.size = size
        self.align = align
        self.qualifiers = 0
        self.forced_align = 0  # from an `aligned` attribute on a typedef
        self.bare: Type = self
        self._variants: dict[tuple[int, int], Type] = {}
        self._pointer: PointerType | None = None

    @property
    def complete(self) -> bool:
        return self.size != UNKNOWN_SIZE

    def variant(self, qualifiers: int, forced_align: int) -> Type:
        bare = self.bare
        if not qualifiers and not forced_align:
            return bare
        variant = bare._variants.get((qualifiers, forced_align))
        if variant is None:
            variant = bare._variants[qualifiers, forced_align] = object.__new__(type(bare))
            variant._pointer = None
            variant._copy(bare, qualifiers, forced_align)
        return variant

    def _copy(self, bare: Type, qualifiers: int, forced_align: int) -> None:
        vars(self).update(vars(bare), _pointer=self._pointer)
        self.qualifiers, self.forced_align = qualifiers, forced_align
        self.align = forced_align or bare.align

    def update_variants(self) -> None:
        """Pass the completion of a struct, union or enum on to the variants made before it."""
        for (qualifiers, forced_align), variant in self._variants.items():
            variant._copy(self, qualifiers, forced_align)

    def qualified(self, qualifiers: int) -> Type:
        if not qualifiers & ~self.qualifiers:
            return self
        return self.variant(self.qualifiers | qualifiers, self.forced_align)

    def pointer(self) -> PointerType:
        if self._pointer is None:
            self._pointer = PointerType(self)
        return self._pointer

    def __str__(self) -> str:
        return _spell(self)


class VoidType(Type):
    pass


class IntegerType(Type):
    is_integer = is_arithmetic = is_scalar = True

    def __init__(self, name: str, size: int, signed: bool, rank: int) -> None:
        super().__init__(name, size, size)
        self.signed = signed
        self.rank = rank
        self.minimum = -(1 << 8 * size - 1) if signed else 0
        self.maximum = self.minimum + (1 << 8 * size) - 1
        self.is_pair = size > 8

    def wrap(self, value: int) -> int:
        """The value of this type that is congruent to `value`."""
        return ((value - self.minimum) & (self.maximum - self.minimum)) + self.minimum


class EnumType(IntegerType):
    def __init__(self, name: str) -> None:
        super().__init__(name, 4, False, UNSIGNED.rank)
        self.size = UNKNOWN_SIZE
        self.underlying = UNSIGNED
        self.defined = False

    def represent_as(self, underlying: IntegerType) -> None:
        self.underlying = underlying
        self.size = self.align = underlying.size
        self.signed, self.rank = underlying.signed, underlying.rank
        self.minimum, self.maximum = underlying.minimum, underlying.maximum
        self.update_variants()


class FloatType(Type):
    """A floating type. Vector types pose as such, to be refused where used."""

    is_arithmetic = is_scalar = True
    format: floats.Format

    def __init__(self, name: str, size: int, align: int, rank: int, unsupported: str = "") -> None:
        super().__init__(name, size, align)
        self.rank = rank
        self.unsupported = unsupported


class ComplexType(FloatType):
    is_pair = True

    def __init__(self, real: FloatType) -> None:
        super().__init__(f"_Complex {real.name}", 2 * real.size, real.align, real.rank)
        self.real, self.format = real, real.format

    def as_array(self) -> ArrayType:
        return ArrayType(self.real, 2)


def _real(name: str, size: int, rank: int, format_: floats.Format) -> FloatType:
    type_ = FloatType(name, size, size, rank)
    type_.format, type_.is_pair = format_, size > 8
    return type_


class PointerType(Type):
    is_scalar = True

    def __init__(self, target: Type) -> None:
        super().__init__("", 8, 8)
        self.target = target
        self.variably_modified = target.variably_modified


class ArrayType(Type):
    """An array. Its qualifiers are those of its elements.

    The size in bytes of a variable-length array is in the hidden local `size_variable`: a symbol of
    the tree, which to a type is only a token.
    """

    def __init__(self, element: Type, length: int | None, size_variable: Any = None):
        fixed = length is not None and size_variable is None
        super().__init__("", element.size * (length or 0) if fixed else UNKNOWN_SIZE, element.align)
        self.element = element
        self.length = length
        self.size_variable = size_variable
        self.variably_modified = size_variable is not None or element.variably_modified

    @property
    def complete(self) -> bool:
        return self.size != UNKNOWN_SIZE or self.size_variable is not None

    def qualified(self, qualifiers: int) -> Type:
        if not qualifiers:
            return self
        array = ArrayType(self.element.qualified(qualifiers), self.length, self.size_variable)
        return array.variant(0, self.forced_align)


class FunctionType(Type):
    """A function. Without a prototype, `parameters` are those of an old-style definition."""

    def __init__(
        self, result: Type, parameters: tuple[Type, ...] | None, variadic: bool, prototyped: bool
    ) -> None:
        super().__init__("", UNKNOWN_SIZE, 1)
        self.result = result
        self.parameters = parameters
        self.variadic = variadic
        self.prototyped = prototyped

    def qualified(self, qualifiers: int) -> Type:
        return self


class Field(NamedTuple):
    """A member. A bit-field starts `bit_offset` (under 8) bits into the byte at `offset`."""

    name: str | None
    type: Type
    offset: int
    align: int
    bit_offset: int = 0
    bit_width: int | None = None
    packed: bool = False


class RecordType(Type):
    """A struct or a union."""

    def __init__(self, name: str, is_union: bool) -> None:
        super().__init__(name, UNKNOWN_SIZE, 1)
        self.is_union = is_union
        self.defined = False  # true from the opening brace on
        self.fields: list[Field] = []  # those that initializers reach: no unnamed bit-fields
        self.padding_fields: list[Field] = []  # the unnamed bit-fields
        self.members: dict[str, Field] = {}  # by name, those of anonymous members included
        self.member_qualifiers = 0  # all that any member has, at any depth
        self.transparent = False


VOID = VoidType("void", UNKNOWN_SIZE, 1)
BOOL = IntegerType("_Bool", 1, False, 0)
CHAR = IntegerType("char", 1, True, 1)
CHAR_WITHOUT_SIGN = IntegerType("char", 1, False, 1)  # plain char under -funsigned-char
SIGNED_CHAR = IntegerType("signed char", 1, True, 1)
UNSIGNED_CHAR = IntegerType("unsigned char", 1, False, 1)
SHORT = IntegerType("short", 2, True, 2)
UNSIGNED_SHORT = IntegerType("unsigned short", 2, False, 2)
INT = IntegerType("int", 4, True, 3)
UNSIGNED = IntegerType("unsigned int", 4, False, 3)
LONG = IntegerType("long", 8, True, 4)
UNSIGNED_LONG = IntegerType("unsigned long", 8, False, 4)
LONG_LONG = IntegerType("long long", 8, True, 5)
UNSIGNED_LONG_LONG = IntegerType("unsigned long long", 8, False, 5)
INT128 = IntegerType("__int128", 16, True, 6)
UNSIGNED_INT128 = IntegerType("unsigned __int128", 16, False, 6)
FLOAT = _real("float", 4, 1, floats.SINGLE)
DOUBLE = _real("double", 8, 2, floats.DOUBLE)
# Each target has one of these two, which `Abi.long_double` names.
LONG_DOUBLE = _real("long double", 16, 3, floats.QUADRUPLE)
EXTENDED_LONG_DOUBLE = _real("long double", 16, 3, floats.EXTENDED)
FLOAT128 = FloatType("__float128", 16, 16, 4, "__float128")
VOID_POINTER = VOID.pointer()

SIGNED_BY_SIZE = {type_.size: type_ for type_ in (SIGNED_CHAR, SHORT, INT, LONG, INT128)}
UNSIGNED_BY_SIZE = {
    type_.size: type_
    for type_ in (UNSIGNED_CHAR, UNSIGNED_SHORT, UNSIGNED, UNSIGNED_LONG, UNSIGNED_INT128)
}
_COMPLEX: dict[Type, ComplexType] = {
    real: ComplexType(real) for real in (FLOAT, DOUBLE, LONG_DOUBLE, EXTENDED_LONG_DOUBLE)
}


def complex_of(real: Type) -> ComplexType:
    return _COMPLEX[real]


def real_of(type_: Type) -> Type:
    return type_.real if isinstance(type_, ComplexType) else type_.bare


def in_domain_of(operand: Type, type_: Type) -> Type:
    """The type that an operand gets for an operation in `type_`. A real one stays so (6.3.1.8)."""
    return type_ if isinstance(operand, ComplexType) else real_of(type_)


def element_qualifiers(type_: Type) -> int:
    while isinstance(type_, ArrayType):
        type_ = type_.element
    return type_.qualifiers


def contained_qualifiers(type_: Type) -> int:
    """The qualifiers of a type, together with those of all its elements and members."""
    while isinstance(type_, ArrayType):
        type_ = type_.element
    return type_.qualifiers | (type_.member_qualifiers if isinstance(type_, RecordType) else 0)


def promoted(type_: Type) -> Type:
    """The integer promotions (6.3.1.1). Other types only lose their qualifiers."""
    bare = type_.bare
    if isinstance(bare, IntegerType):
        if bare.rank < INT.rank:
            return INT
        if isinstance(bare, EnumType):
            return bare.underlying
    return bare


def argument_promoted(type_: Type) -> Type:
    """The type in which a value is passed where no prototype gives one (6.5.2.2)."""
    return DOUBLE if type_.bare is FLOAT else promoted(type_)


def common_type(left: Type, right: Type) -> Type:
    """The usual arithmetic conversions (6.3.1.8) of two promoted types."""
    if left is right:
        return left
    if isinstance(left, ComplexType) or isinstance(right, ComplexType):
        real = common_type(real_of(left), real_of(right))
        return _COMPLEX.get(real, real)
    if isinstance(left, FloatType):
        return right if isinstance(right, FloatType) and right.rank > left.rank else left
    if not (isinstance(left, IntegerType) and isinstance(right, IntegerType)):
        return right
    high, low = (left, right) if left.rank > right.rank else (right, left)
    if not high.signed or low.signed or high.size > low.size:
        return high
    return without_sign(high)


def is_signed(type_: Type) -> bool:
    return isinstance(type_, IntegerType) and type_.signed


def without_sign(type_: Type) -> Type:
    if type(type_) is not IntegerType or not type_.signed:
        return type_
    return UNSIGNED_LONG_LONG if type_ is LONG_LONG else UNSIGNED_BY_SIZE[type_.size]


def compatible(left: Type, right: Type, loosely: bool = False) -> bool:
    """Whether two types are compatible (6.2.7); `loosely` ignores qualifiers and signs."""
    while left is not right:
        if left.qualifiers != right.qualifiers and not loosely:
            return False
        left, right = left.bare, right.bare
        if isinstance(left, PointerType) and isinstance(right, PointerType):
            left, right = left.target, right.target
        elif isinstance(left, ArrayType) and isinstance(right, ArrayType):
            if left.length != right.length and None not in (left.length, right.length):
                return False
            left, right = left.element, right.element
        elif isinstance(left, FunctionType) and isinstance(right, FunctionType):
            if not _parameters_compatible(left, right, loosely):
                return False
            left, right = left.result, right.result
        elif loosely and left.is_integer and right.is_integer:
            return left.size == right.size
        elif isinstance(left, EnumType) and not isinstance(right, EnumType):
            return left.underlying is right
        elif isinstance(right, EnumType) and not isinstance(left, EnumType):
            return right.underlying is left
        else:
            return left is right
    return True


def _parameters_compatible(left: FunctionType, right: FunctionType, loosely: bool) -> bool:
    if not left.prototyped:
        left, right = right, left
    if not left.prototyped or left.parameters is None:
        return True
    others = right.parameters
    if not right.prototyped:
        others = tuple(map(argument_promoted, left.parameters if others is None else others))
    if others is None or len(others) != len(left.parameters) or left.variadic != right.variadic:
        return False
    for ours, theirs in zip(left.parameters, others, strict=True):
        if not (compatible(ours, theirs, loosely) or _is_alternative(ours, theirs)):
            return False
    return True


def _is_alternative(left: Type, right: Type) -> bool:
    """Whether one type is a transparent union and the other that of one of its members."""
    union, other = (left, right) if isinstance(left, RecordType) else (right, left)
    return (
        isinstance(union, RecordType)
        and union.transparent
        and any(compatible(field.type.bare, other) for field in union.fields)
    )


def composite(old: Type, new: Type) -> Type:
    """The type that has all that two compatible types know (6.2.7)."""
    if old is new:
        return old
    if isinstance(old, PointerType) and isinstance(new, PointerType):
        return composite(old.target, new.target).pointer().qualified(new.qualifiers)
    if isinstance(old, ArrayType) and isinstance(new, ArrayType):
        sized = old if old.length is not None or not new.complete else new
        array = ArrayType(composite(old.element, new.element), sized.length, sized.size_variable)
        return array.variant(0, max(old.forced_align, new.forced_align))
    if isinstance(old, FunctionType) and isinstance(new, FunctionType):
        known = new if new.prototyped or old.parameters is None else old
        result = composite(old.result, new.result)
        return FunctionType(result, known.parameters, known.variadic, known.prototyped)
    return new


def _spell(type_: Type, depth: int = 0) -> str:
    """A type as a cast would name it, without the parameters of parameters of parameters."""
    declarator = ""
    while True:
        words = [word for word, bit in QUALIFIERS.items() if type_.qualifiers & bit]
        if isinstance(type_, PointerType):
            declarator = "*" + " ".join([*words, declarator]).rstrip()
            type_ = type_.target
            if isinstance(type_, ArrayType | FunctionType):
                declarator = f"({declarator})"
        elif isinstance(type_, ArrayType):
            unknown = "*" if type_.size_variable else ""
            declarator += f"[{unknown if type_.length is None else type_.length}]"
            type_ = type_.element
        elif isinstance(type_, FunctionType):
            listed = type_.parameters or ()
            parameters = [_spell(each, depth + 1) if depth < 2 else "_" for each in listed]
            parameters += ["..."] * type_.variadic
            declarator += f"({', '.join(parameters) or 'void'})" if type_.prototyped else "()"
            type_ = type_.result
        else:
            return " ".join([*words, type_.name, declarator]).rstrip()
