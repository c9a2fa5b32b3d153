"""A program's types, variables and scopes, as a debugger is to show them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from graftcc.ir.entities import Location, Symbol


class Member(NamedTuple):
    """`width` is that of a bit-field. An anonymous struct or union has no name."""

    name: str | None
    type: Type | None
    bit_offset: int
    width: int | None


@dataclass(eq=False)
class Type:
    """`void` is None. `kind` is "typedef", "pointer", "array", "function", the keyword of a tag or
    a qualifier, or how a basic type's bits are read: "signed", "float" and so on."""

    number: int
    kind: str
    name: str | None = None
    #: None if it is incomplete, or follows from `target`.
    size: int | None = None
    #: What it names, qualifies, points to, holds or returns.
    target: Type | None = None
    members: list[Member] = field(default_factory=list)
    enumerators: dict[str, int] = field(default_factory=dict)
    #: That of an array of variable length is in a variable without a name.
    length: int | Variable | None = None
    #: None without a prototype.
    parameters: tuple[Type | None, ...] | None = None
    variadic: bool = False

    @property
    def lengths(self) -> list[Variable]:
        """The variables that it depends on."""
        found, part = [], self
        while True:
            found += [part.length] if isinstance(part.length, Variable) else []
            if part.target is None:
                return found
            part = part.target


@dataclass(eq=False)
class Variable:
    name: str | None
    type: Type | None
    location: Location | None
    is_parameter: bool = False
    #: Where it is, if it is static.
    symbol: Symbol | None = None
    #: In bytes, if that is fixed.
    size: int = 0


class Function(NamedTuple):
    name: str
    type: Type
    location: Location


@dataclass(eq=False)
class Scope:
    """A function's body, or a block within `outer` that declares something."""

    function: Function
    outer: Scope | None
    variables: list[Variable]


class Unit(NamedTuple):
    #: Each stands at its number.
    types: list[Type]
    variables: list[Variable]
