"""A translation unit: which functions and objects the module gets, and under what names.

It gets what other files can see, the static functions that are not `inline`, and all that those
refer to in code that can run. So a header's unused inline functions cost nothing. An unused static
function that we cannot compile is left undefined, and so breaks nothing either.
"""

from collections.abc import Iterable
from typing import Literal, cast

from graftcc import ir
from graftcc.frontend import tree, types
from graftcc.frontend.check import initializers
from graftcc.frontend.check.context import Context
from graftcc.frontend.diagnostics import SourceError
from graftcc.frontend.lower import barriers, builtins, calls, expressions, statements  # noqa: F401 (they fill tables)
from graftcc.frontend.lower.function import Function, storage_alignment
from graftcc.frontend.tree import Initialization, Symbol
from graftcc.frontend.types import FunctionType
from graftcc.ir import ops
from graftcc.ir.builder import Builder

Visibility = Literal["default", "hidden", "protected", "internal"]


def lower_unit(context: Context, filename: str) -> ir.Module:
    return Unit(context, filename).lower()


class Unit:
    def __init__(self, context: Context, filename: str) -> None:
        self.context = context
        self.module = ir.Module(filename, context.dialect.target)
        self._symbols: dict[Symbol, ir.Symbol] = {}
        self._by_name: dict[str, ir.Symbol] = {}
        self._origins: dict[ir.Symbol, Symbol] = {}
        self._pending: list[Symbol] = []
        self._empty_function: Symbol | None = None
        self._locations: dict[int, tuple[ir.Location, range]] = {}

    def lower(self) -> ir.Module:
        context, module = self.context, self.module
        for name in context.weak_names:
            if name in context.linked:
                context.linked[name].flags |= {"weak"}
        # Definitions claim their names first: a declaration may have the same assembly name.
        for symbol in context.definitions:
            self.symbol(symbol)
        self._define_all(filter(self._is_root, context.definitions), required=True)
        self._define_all(filter(self._is_plain_static, context.definitions), required=False)
        in_source_order = sorted(module.functions, key=lambda each: self._origins[each].at)
        module.functions = {each: module.functions[each] for each in in_source_order}
        return module

    def _define_all(self, symbols: Iterable[Symbol], required: bool) -> None:
        """Define these and all that they refer to. What is not `required` is never emitted."""
        for symbol in symbols:
            self._need(self.symbol(symbol))
        for symbol in self._pending:  # which grows as we go
            try:
                self._define(symbol)
            except SourceError as error:
                if required:
                    self.context.report(error)
                else:
                    lowered = self.symbol(symbol)
                    lowered.defined, lowered.linkage = False, "external"
            except RecursionError:
                self.context.error(symbol.at, f"'{symbol.name}' is nested too deeply")
        self._pending.clear()

    def _is_root(self, symbol: Symbol) -> bool:
        if "used" in symbol.flags or (symbol.constructor, symbol.destructor) != (None, None):
            return True
        return symbol.linkage == "external" and not symbol.is_inline_definition

    def _is_plain_static(self, symbol: Symbol) -> bool:
        """Even unused, such a function gets a graph if it can, which the user may want to see."""
        in_header = self.context.source.marker(symbol.at).system
        return symbol.body is not None and not symbol.inline and not in_header

    def location(self, at: int) -> tuple[ir.Location, range]:
        """The file and line of a position, and the positions that share them."""
        source = self.context.source
        row = source.row(at)
        if row not in self._locations:
            span = range(source.row_starts[row], source.row_starts[row + 1])
            self._locations[row] = ir.Location(*source.file_and_line(at)), span
        return self._locations[row]

    # Symbols.

    def symbol(self, symbol: Symbol) -> ir.Symbol:
        lowered = self._symbols.get(symbol)
        if lowered is None:
            if symbol is self.context.library.get(symbol.name):
                symbol = self.context.linked.get(symbol.name, symbol)
            name = symbol.assembly_name or symbol.name
            if symbol.linkage is None:  # no C name has a dot, so this one is unique
                name = f"{name if symbol.owner else '.L' + name}.{len(self._by_name)}"
            lowered = self._by_name.get(name)
            if lowered is None:
                lowered = self._by_name[name] = self._new_symbol(name, symbol)
                self._origins[lowered] = symbol
            elif symbol.defined and self._origins[lowered] is not symbol:
                self.context.error(symbol.at, f"a second definition has the assembly name '{name}'")
            self._symbols[symbol] = lowered
        return lowered

    def library(self, name: str) -> ir.Symbol:
        """A function of the C library that generated code calls."""
        if name not in self.context.library:
            symbol = Symbol(name, FunctionType(types.INT, None, False, False), 0)
            symbol.linkage, symbol.static = "external", True
            self.context.library[name] = symbol
        return self.symbol(self.context.library[name])

    def empty_function(self, at: int) -> ir.Symbol:
        """A private function that does nothing."""
        if self._empty_function is None:
            type_ = FunctionType(types.VOID, (), variadic=False, prototyped=True)
            symbol = self._empty_function = Symbol("barrier", type_, at)
            symbol.static = symbol.defined = True
            symbol.owner = symbol  # which gives it a name that debuggers show
            symbol.body = tree.FunctionBody([], [], tree.Block([]), [], False, None, at, at)
        return self.symbol(self._empty_function)

    def _new_symbol(self, name: str, symbol: Symbol) -> ir.Symbol:
        dialect, flags = self.context.dialect, symbol.flags
        lowered = ir.Symbol(name, is_function=isinstance(symbol.type, FunctionType))
        lowered.defined = symbol.defined or symbol.tentative or symbol.alias is not None
        common = (dialect.common or "common" in flags) and "nocommon" not in flags
        if symbol.is_inline_definition:
            # No other file need define an `always_inline` function, so it gets a private copy.
            lowered.defined = "always_inline" in flags
            lowered.linkage = "internal" if lowered.defined else "external"
        elif symbol.linkage != "external" and lowered.defined:
            lowered.linkage = "internal"
        elif "weak" in flags:
            lowered.linkage = "weak"
        elif (
            common
            and symbol.tentative
            and not (symbol.defined or symbol.thread_local or symbol.section)
        ):
            lowered.linkage = "common"
        if lowered.linkage != "internal":
            default = dialect.visibility if lowered.defined else "default"
            lowered.visibility = cast(Visibility, symbol.visibility or default)
        lowered.thread_local = symbol.thread_local
        lowered.section = symbol.section
        natural = (
            storage_alignment(symbol.type)
            if lowered.defined and "literal" not in flags
            else symbol.type.align
        )
        lowered.alignment = max(symbol.align, natural)
        lowered.used = "used" in flags
        lowered.noreturn = "noreturn" in flags
        lowered.cold = "cold" in flags
        return lowered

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
        return self.symbol(symbol)

    def _need(self, lowered: ir.Symbol) -> None:
        if lowered.name not in self.module.symbols:
            self.module.symbols[lowered.name] = lowered
            self._pending.append(self._origins[lowered])

    # Definitions.

    def _define(self, symbol: Symbol) -> None:
        lowered = self.symbol(symbol)
        if symbol.alias is not None:
            self._define_alias(symbol, lowered, symbol.alias)
        elif symbol.body is not None:
            try:
                self._define_function(symbol, lowered, symbol.body)
            except SourceError:
                if lowered.defined:  # else calls can go to the definition in another file
                    raise
        elif lowered.defined:
            self._define_object(symbol, lowered)
        elif symbol.linkage == "internal":
            self.context.dubious(symbol.at, f"'{symbol.name}' is used but never defined")

    def _define_alias(self, symbol: Symbol, lowered: ir.Symbol, name: str) -> None:
        target = self._by_name.get(name)
        for _ in self._by_name:  # through other aliases, and no further than a cycle
            if target is None or (onward := self._origins[target].alias) is None:
                break
            target = self._by_name.get(onward)
        if target is None or not target.defined or self._origins[target].alias is not None:
            raise SourceError(symbol.at, f"'{symbol.name}' is an alias of undefined '{name}'")
        self.module.aliases[lowered] = target
        self._need(target)

    def _define_object(self, symbol: Symbol, lowered: ir.Symbol) -> None:
        content, addresses = symbol.data or tree.StaticData(bytearray(), {})
        relocations = tuple(
            ir.Relocation(offset, self.symbol(target), addend)
            for offset, (target, addend) in sorted(addresses.items())
        )
        for relocation in relocations:
            self._need(relocation.symbol)
        constant = "literal" in symbol.flags or (
            bool(types.element_qualifiers(symbol.type) & types.CONST)
            and not types.contained_qualifiers(symbol.type) & types.VOLATILE
            and lowered.linkage not in ("weak", "common")  # another file may give the value
        )
        size = max(symbol.type.size, len(content))  # a flexible array may go past the type's end
        trimmed = bytes(content.rstrip(b"\0"))
        self.module.data[lowered] = ir.Data(lowered, size, trimmed, relocations, constant)

    def _define_function(self, symbol: Symbol, lowered: ir.Symbol, body: tree.FunctionBody) -> None:
        type_ = symbol.type
        assert isinstance(type_, FunctionType)
        for each in (type_.result, *body.passed_as):
            if refused := calls.unsupported_part(each):
                raise SourceError(symbol.at, f"'{refused}' is not supported")
        passing = calls.convention(type_.result, body.passed_as, type_.variadic)
        builder = Builder(lowered, passing.signature, self.location(body.start)[0])
        function = Function(self, body, type_.result, builder)
        calls.receive_parameters(function, passing)
        function.run(body.block)
        statements.finish(function, symbol.name == "main" and type_.result.is_integer)

        graph = self.module.functions[lowered] = builder.finish()
        graph.returns_twice = body.calls_setjmp
        if "noinline" in symbol.flags:
            graph.inline = "never"
        elif symbol.inline or "always_inline" in symbol.flags:
            graph.inline = "always" if "always_inline" in symbol.flags else "hinted"
        if symbol.constructor is not None:
            self.module.constructors.append((symbol.constructor, lowered))
        if symbol.destructor is not None:
            self.module.destructors.append((symbol.destructor, lowered))
        for node in graph.start_block.members:
            if node.op is ops.SymConst:
                self._need(node.attributes[0])
