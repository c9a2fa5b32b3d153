"""A translation unit: its functions and its data."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from graftcc.ir.entities import Symbol
from graftcc.ir.graph import Graph
from graftcc.ir.target import Target
from graftcc.ir.targets import DEFAULT_TARGET

if TYPE_CHECKING:
    from graftcc.ir.debug.source import Unit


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
    def __init__(self, filename: str, target: Target = DEFAULT_TARGET) -> None:
        self.filename = filename
        self.target = target
        self.symbols: dict[str, Symbol] = {}
        self.functions: dict[Symbol, Graph] = {}
        self.data: dict[Symbol, Data] = {}
        #: From each further name to the symbol of this module that it stands for.
        self.aliases: dict[Symbol, Symbol] = {}
        #: (priority, function) for what runs before and after `main`; 65535 is no priority.
        self.constructors: list[tuple[int, Symbol]] = []
        self.destructors: list[tuple[int, Symbol]] = []
        #: What IR text called the nodes of each function, by their ids.
        self.node_names: dict[Symbol, dict[int, str]] = {}
        #: With -g, on the way from C to assembly: the types and the global variables.
        self.source: Unit | None = None

    def roots(self) -> list[Symbol]:
        """What the linker or the loader needs, even if nothing in the module refers to it."""
        defined = (symbol for symbol in (*self.functions, *self.data) if symbol.defined)
        seen = [symbol for symbol in defined if symbol.linkage != "internal" or symbol.used]
        entries = [symbol for _, symbol in (*self.constructors, *self.destructors)]
        return [*seen, *entries, *self.aliases.values()]

    def copy(self) -> Module:
        """A module whose graphs can be rewritten without changing this one's."""
        twin = Module(self.filename, self.target)
        twin.symbols, twin.data = dict(self.symbols), dict(self.data)
        twin.aliases, twin.node_names, twin.source = self.aliases, self.node_names, self.source
        twin.constructors, twin.destructors = self.constructors, self.destructors
        twin.functions = {symbol: graph.copy() for symbol, graph in self.functions.items()}
        return twin
