"""What the front end asks of a target's ABI. A target's file answers with an `Abi` named `ABI`.

All targets are LP64 and little-endian, so the sizes in `types` hold for each.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

from graftcc.frontend.extensions import Class
from graftcc.frontend.types import FloatType, IntegerType, Type
from graftcc.ir import Mode, Node, Signature
from graftcc.ir.modes import F32, F64, I32, I64

if TYPE_CHECKING:
    from graftcc.ir.builder import Builder


class Part(NamedTuple):
    """The bytes of a value that one scalar of the signature carries.

    An integer mode for a float passes its bits. A part of size 0 only uses up a register.
    """

    offset: int
    size: int
    mode: Mode
    #: It is the upper half of a float of 16 bytes, and shares a register with the part before.
    upper: bool = False


Parts = tuple[Part, ...]


def upper_positions(parts: Sequence[Part], first: int = 0) -> tuple[int, ...]:
    return tuple([position for position, part in enumerate(parts, first) if part.upper])


class Convention(NamedTuple):
    """How the arguments and the result of one call travel."""

    signature: Signature
    #: None if the result is written through a pointer, which is then the signature's first
    #: parameter and, if the signature has a result, also that.
    result: Parts | None
    #: "copy" is a `ByValue` of the signature; "reference" a pointer to the caller's own copy.
    parameters: list[Parts | Literal["copy", "reference"]]


_INTEGER_PARTS = {size: Part(0, size, I64 if size == 8 else I32) for size in (1, 2, 4, 8)}
_FLOAT_PARTS = {4: Part(0, 4, F32), 8: Part(0, 8, F64)}


def whole_part(scalar: Type) -> Part:
    """A scalar in one register of its kind. Any other size is refused, or never runs."""
    table = _FLOAT_PARTS if type(scalar) is FloatType else _INTEGER_PARTS
    return table[scalar.size if scalar.size in table else 8]


class Abi(ABC):
    #: The macros that name the machine.
    macros: Mapping[str, str]
    long_double: FloatType
    wchar: IntegerType
    va_list: Type
    #: The machine's own type names, `mode`s for floats, and attributes.
    typedefs: Mapping[str, Type]
    float_modes: Mapping[str, Type]
    attributes: Mapping[str, Class]
    #: Whether the type of an unnamed bit-field counts towards its struct's alignment.
    padding_aligns: bool
    #: What the back end has in place of some of libgcc's routines. Each takes and gives words.
    routines: Mapping[str, str] = {}

    def variable_alignment(self, type_: Type) -> int:
        return type_.align

    @abstractmethod
    def unsupported_part(self, type_: Type) -> str:
        """The name of a type within this one that would travel in a way that we lack, if any."""

    @abstractmethod
    def convention(self, result: Type, arguments: Sequence[Type], named: int | None) -> Convention:
        """`named` counts the arguments before the `...`, and is None where there is none."""

    @abstractmethod
    def next_argument(
        self, builder: Builder, va_list: Node, type_: Type, room: Callable[[], Node]
    ) -> Node:
        """`va_arg`: step the list at an address, and give the address of the value.

        `room` makes a temporary of the type, for a value that must be put together.
        """
