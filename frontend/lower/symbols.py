"""The linker's view of a file: the module's symbols, their names and their linkage.

Several declarations can share one symbol, through `asm` labels, `weakref` or a `__builtin_` name.
An inline definition is not its symbol's definition, so it is kept only where it is sure to do the
same as that.
"""

from collections import defaultdict
from copy import copy
from typing import Any, cast

from graftcc import ir
from graftcc.frontend import tree, types
from graftcc.frontend.check import library
from graftcc.frontend.check.context import Context
from graftcc.frontend.check.declarations import initializers
from graftcc.frontend.check.expressions import extents
from graftcc.frontend.tree import Initialization, Symbol
from graftcc.frontend.types import FunctionType


def _provides(symbol: Symbol) -> bool:
    defines = symbol.defined and not symbol.is_inline_definition
    return defines or symbol.tentative or symbol.alias is not None


class Symbols:
    def __init__(self, context: Context) -> None:
        self.context = context
        #: For each symbol that has a definition or an inline body here, the declaration with it.
        self.origins: dict[ir.Symbol, Symbol] = {}
        self.rooms: dict[Symbol, extents.Room] = {}  # what `sizes` has found of pointer variables
        self._lowered: dict[Symbol, ir.Symbol] = {}
        self._by_name: dict[str, ir.Symbol] = {}
        self._private_copies: dict[Symbol, Symbol] = {}
        self._empty_function: ir.Symbol | None = None
        self._locations: dict[int, tuple[ir.Location, range]] = {}

        #: By their region, or else by their function's block.
        self.static_locals: dict[object, list[Symbol]] = {}
        for local in context.static_locals:
            if local.owner and local.owner.body:
                key = local.region or local.owner.body.block
                self.static_locals.setdefault(key, []).append(local)

        self._declarations: dict[str, list[Symbol]] = defaultdict(list)
        for name, symbol in context.library.items():
            own = context.linked.get(name)
            if own and own.linkage == "external" and library.has_type_of(context, name, own.type):
                symbol.assembly_name = own.assembly_name
        for symbol in (*context.linked.values(), *context.library.values()):
            if not self._is_nameless(symbol):
                self._declarations[symbol.link_name].append(symbol)

    def _is_nameless(self, symbol: Symbol) -> bool:
        """Whether we choose its name. A static name makes way for the library's."""
        hides = symbol.linkage == "internal" and symbol.name in self.context.library
        return symbol.linkage is None or (hides and symbol.assembly_name is None)

    def location(self, at: int) -> tuple[ir.Location, range]:
        """The file and line of a position, and the positions that share them."""
        source = self.context.source
        row = source.row(at)
        if row not in self._locations:
            span = range(source.row_starts[row], source.row_starts[row + 1])
            self._locations[row] = ir.Location(*source.file_and_line(at)), span
        return self._locations[row]

    def of(self, symbol: Symbol) -> ir.Symbol:
        lowered = self._lowered.get(symbol)
        if lowered is None:
            if self._is_nameless(symbol):  # no C name has a dot, so this one is unique
                prefix = "" if symbol.owner or symbol.linkage else ".L"
                lowered = self._new(f"{prefix}{symbol.name}.{len(self._by_name)}", [symbol])
            else:
                name = symbol.link_name
                lowered = self._by_name.get(name) or self._new(name, self._declarations[name])
            self._lowered[symbol] = lowered
        return lowered

    def made_for(self, symbol: Symbol) -> ir.Symbol | None:
        return self._lowered.get(symbol)

    def named(self, name: str) -> ir.Symbol | None:
        """The symbol that the source means by a linker's name."""
        own = self.context.linked.get(name)
        sharing = [own] if own and own.link_name == name else self._declarations[name]
        return self.of(sharing[0]) if sharing else None

    def is_kept(self, symbol: Symbol) -> bool:
        """As in gcc, only optimization takes an unused thing out of a named section."""
        is_placed = symbol.section is not None and _provides(symbol) and not symbol.inline
        return "used" in symbol.flags or (is_placed and not self.context.dialect.optimizing)

    def has_other_names(self, symbol: Symbol) -> bool:
        is_aliased = any(each.alias == symbol.link_name for each in self.context.definitions)
        return is_aliased or len(self._declarations[symbol.link_name]) > 1

    def callee(self, symbol: Symbol) -> ir.Symbol:
        """No other file need define an `always_inline` function, so calls get a private copy."""
        if "always_inline" not in symbol.flags or not symbol.is_inline_definition:
            return self.of(symbol)
        if symbol not in self._private_copies:
            private = self._private_copies[symbol] = copy(symbol)
            private.linkage, private.owner = None, symbol
        return self.of(self._private_copies[symbol])

    def library(self, name: str) -> ir.Symbol:
        """A function of the C library that the checker has seen the need for."""
        return self.of(self.context.library[name])

    def runtime(self, name: str) -> ir.Symbol:
        """A routine that does an operator's work. The file may itself declare or define it."""
        if name not in self._by_name and not self._declarations[name]:
            self._by_name[name] = ir.Symbol(name, is_function=True)
        return self._by_name.get(name) or self.of(self._declarations[name][0])

    def helper(self, name: str) -> ir.Symbol | None:
        """A library function that the optimizer may call, though the source does not."""
        context, declarations = self.context, self._declarations[name]
        own = context.linked.get(name)
        if not library.is_reserved(context, name) or (own and own.link_name != name):
            return None
        if not all(library.is_library(context, each) for each in declarations):
            return None
        symbol = library.function(context, name, 0)
        declarations.append(symbol)
        return self.of(symbol)

    def _new(self, name: str, declarations: list[Symbol]) -> ir.Symbol:
        context, dialect = self.context, self.context.dialect
        definitions = list(filter(_provides, declarations))
        for second in definitions[1:]:
            context.error(second.at, f"a second definition has the assembly name '{name}'")
        used = [each for each in declarations if each.mentions or each in definitions]
        used = used or declarations
        symbol = (definitions or used)[0]
        flags = frozenset[str]().union(*(each.flags for each in declarations))
        is_function = isinstance(symbol.type, FunctionType)
        lowered = ir.Symbol(name, is_function=is_function, defined=bool(definitions))
        self._by_name[name] = lowered
        if definitions or len(used) == 1:
            self.origins[lowered] = symbol

        common = (dialect.common or "common" in flags) and "nocommon" not in flags
        if symbol.linkage != "external" and definitions:
            lowered.linkage = "internal"
        elif "weak" in flags or all("weakref" in each.flags for each in used):
            lowered.linkage = "weak"
        elif common and symbol.tentative:
            is_plain = not (symbol.defined or symbol.thread_local or symbol.section)
            lowered.linkage = "common" if is_plain else "external"
        if lowered.linkage != "internal":
            asked = [each.visibility for each in (symbol, *declarations) if each.visibility]
            default = dialect.visibility if definitions else "default"
            lowered.visibility = cast(Any, asked[0] if asked else default)
        lowered.location = self.location(symbol.at)[0] if definitions else None
        lowered.thread_local = symbol.thread_local
        lowered.section = symbol.section
        is_variable = definitions and "literal" not in flags
        natural = context.abi.variable_alignment(symbol.type) if is_variable else symbol.type.align
        lowered.alignment = max(symbol.align, natural)
        lowered.used = "used" in flags or self.is_kept(symbol)
        lowered.retained = "retain" in flags
        lowered.tls_model = symbol.tls_model
        lowered.cold = "cold" in symbol.flags
        if all(each.if_called for each in used):
            lowered.if_called = symbol.if_called

        has_body = lowered in self.origins and symbol.body is not None
        is_foreign = lowered.linkage == "external" and not (definitions or has_body)
        if is_foreign and all(library.is_library(context, each) for each in used):
            lowered.library = name
        lowered.noreturn = lowered.library in library.NEVER_RETURN or all(
            "noreturn" in each.flags for each in used
        )
        return lowered

    # What the lowering itself defines.

    def private_function(
        self, name: str, at: int, parameters: list[Symbol], statements: list[tree.Statement]
    ) -> ir.Symbol:
        passed = [parameter.type for parameter in parameters]
        symbol = Symbol(name, FunctionType(types.VOID, tuple(passed), False, True), at)
        symbol.static = symbol.defined = True
        symbol.owner = symbol  # which gives it a name that debuggers show
        block = tree.Block(statements)
        symbol.body = tree.FunctionBody(parameters, passed, block, at, at)
        return self.of(symbol)

    def empty_function(self, at: int) -> ir.Symbol:
        self._empty_function = self._empty_function or self.private_function("barrier", at, [], [])
        return self._empty_function

    def template(self, local: Symbol, steps: list[Initialization]) -> ir.Symbol | None:
        """A constant object with the first value of a local, if that is known before it runs."""
        for step in steps:
            source = step.source
            known = (
                source is None or isinstance(source, tree.StringLiteral) or source.value is not None
            )
            if not known or step.type.unsupported:
                return None
        symbol = Symbol("template", local.type, local.at)
        symbol.static = symbol.defined = True
        symbol.flags = frozenset({"literal"})
        symbol.data = initializers.static_data(steps)
        return self.of(symbol)
