"""A translation unit: its functions, its data, and the things that nodes name in attributes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, NamedTuple

from graftcc.ir.modes import Mode

if TYPE_CHECKING:
    from graftcc.ir.graph import Graph


class Location(NamedTuple):
    """A place in the user's source."""

    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}"


class Symbol:
    """A function or an object with static storage. There is one per name in a module.

    `name` is what the linker sees. It may hold any text; whoever writes it out quotes it.
    """

    def __init__(
        self,
        name: str,
        *,
        is_function: bool = False,
        linkage: Literal["external", "internal", "weak", "common"] = "external",
        defined: bool = False,
    ) -> None:
        self.name = name
        self.is_function = is_function
        self.linkage = linkage
        #: Whether this module provides it. A function may have a graph and still be defined
        #: elsewhere: a C99 inline definition, which serves for inlining and is never emitted.
        self.defined = defined
        self.visibility: Literal["default", "hidden", "protected", "internal"] = "default"
        self.thread_local = False
        self.section: str | None = None
        self.alignment = 1
        #: Must be emitted even if nothing refers to it.
        self.used = False
        self.noreturn = False
        self.cold = False

    def __repr__(self) -> str:
        return self.name


class StackSlot:
    """Room for one local variable in its function's frame."""

    __slots__ = ("alignment", "name", "size")

    def __init__(self, name: str, size: int, alignment: int) -> None:
        self.name = name
        self.size = size
        self.alignment = alignment

    def __repr__(self) -> str:
        return self.name


class ByValue(NamedTuple):
    """A parameter that is copied onto the stack. The call's operand is the original's address."""

    size: int
    alignment: int


class Signature(NamedTuple):
    """How a function is called, once structs are split into the scalars that carry them.

    Integer parameters and results are `I32` or `I64`. There are at most two results.
    """

    parameters: tuple[Mode | ByValue, ...]
    results: tuple[Mode, ...]
    variadic: bool = False


class Relocation(NamedTuple):
    """The eight bytes at `offset` hold the address of `symbol` plus `addend`."""

    offset: int
    symbol: Symbol
    addend: int = 0


class Data(NamedTuple):
    """The first value of an object: `content`, then zeros up to `size`, then the relocations."""

    symbol: Symbol
    size: int
    content: bytes = b""
    relocations: tuple[Relocation, ...] = ()
    #: Nothing writes it, and it is not volatile.
    constant: bool = False


class Module:
    def __init__(self, filename: str) -> None:
        self.filename = filename
        self.symbols: dict[str, Symbol] = {}
        self.functions: dict[Symbol, Graph] = {}
        self.data: dict[Symbol, Data] = {}
        #: From each further name to the symbol of this module that it stands for.
        self.aliases: dict[Symbol, Symbol] = {}
        #: (priority, function) for what runs before and after `main`; 65535 is no priority.
        self.constructors: list[tuple[int, Symbol]] = []
        self.destructors: list[tuple[int, Symbol]] = []

    def copy(self) -> Module:
        """A module whose graphs can be rewritten without changing this one's."""
        twin = Module(self.filename)
        twin.symbols, twin.data = dict(self.symbols), dict(self.data)
        twin.aliases = self.aliases
        twin.constructors, twin.destructors = self.constructors, self.destructors
        twin.functions = {symbol: graph.copy() for symbol, graph in self.functions.items()}
        return twin
