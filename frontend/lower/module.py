"""A translation unit: which functions and objects the module gets.

It gets what other files can see, the static functions that are not `inline`, and all that those
refer to in code that can run. So a header's unused inline functions cost nothing. An unused static
function that we cannot compile is left undefined, and so breaks nothing either.
"""

from collections.abc import Iterable

from graftcc import ir
from graftcc.frontend import tree, types
from graftcc.frontend.check import library
from graftcc.frontend.check.context import Context
from graftcc.frontend.diagnostics import SourceError
from graftcc.frontend.lower import barriers, builtins, expressions, scopes, statements, unwinding  # noqa: F401 (they fill tables)
from graftcc.frontend.lower.environment import PinningBuilder
from graftcc.frontend.lower.function import Function
from graftcc.frontend.lower.symbols import Symbols
from graftcc.frontend.tree import Symbol
from graftcc.frontend.types import FunctionType
from graftcc.ir import ops
from graftcc.ir.builder import Builder, Variable

#: The library functions that passes may bring in.
_HELPERS = ("memcpy", "memset")


def lower_module(context: Context, filename: str) -> ir.Module:
    return _Definer(context, filename).lower()


class _Definer:
    def __init__(self, context: Context, filename: str) -> None:
        self.context = context
        self.symbols = Symbols(context)
        self.module = ir.Module(filename, context.dialect.target)
        flagged = context.dialect.float_environment
        self._pins_floats = flagged or library.changes_float_environment(context)
        self._pending: list[ir.Symbol] = []
        self._describer = None
        if context.dialect.debug:
            from graftcc.frontend.debug.types import Describer

            self._describer = Describer(self.symbols)

    def lower(self) -> ir.Module:
        context, module, symbols = self.context, self.module, self.symbols
        self._define_all(filter(self._is_root, context.definitions), required=True)
        self._define_all(filter(self._is_plain_static, context.definitions), required=False)
        if context.dialect.homes:
            self._keep_variables()
        for name in _HELPERS if module.functions else ():
            if (helper := symbols.helper(name)) and helper.library:
                module.symbols[name] = helper
        in_source_order = sorted(module.functions, key=lambda each: symbols.origins[each].at)
        module.functions = {each: module.functions[each] for each in in_source_order}
        module.source = self._describer.unit() if self._describer else None
        return module

    def _keep_variables(self) -> None:
        """At -O0 a debugger finds the unused static ones too, unless they would bring in more."""
        context, symbols = self.context, self.symbols
        functions = {symbols.origins[each] for each in self.module.functions if each.defined}
        own = [each for each in context.static_locals if each.owner in functions]
        kept = []
        for symbol in (*context.definitions, *own):
            addresses = symbol.data.addresses.values() if symbol.data else ()
            # What a named section holds is the program's to see, and `is_kept` decides that.
            is_object = symbol.type.size > 0 and symbol.alias is None and symbol.section is None
            is_alone = all("literal" in target.flags for target, _ in addresses)
            if is_object and is_alone and not context.source.marker(symbol.at).system:
                symbols.of(symbol).used = True
                kept.append(symbol)
        self._define_all(kept, required=True)

    def _define_all(self, wanted: Iterable[Symbol], required: bool) -> None:
        """Define these and all that they refer to. What is not `required` is never emitted."""
        for symbol in wanted:
            self._need(self.symbols.of(symbol))
        for lowered in self._pending:  # which grows as we go
            symbol = self.symbols.origins[lowered]
            try:
                self._define(symbol, lowered)
            except SourceError as error:
                if required:
                    self.context.report(error)
                else:
                    lowered.defined, lowered.linkage = False, "external"
            except RecursionError:
                self.context.error(symbol.at, f"'{symbol.name}' is nested too deeply")
        self._pending.clear()

    def _is_root(self, symbol: Symbol) -> bool:
        if self.symbols.is_kept(symbol) or (symbol.constructor, symbol.destructor) != (None, None):
            return True
        return symbol.linkage == "external" and not symbol.is_inline_definition

    def _is_plain_static(self, symbol: Symbol) -> bool:
        """Even unused, such a function gets a graph if it can, which the user may want to see."""
        in_header = self.context.source.marker(symbol.at).system
        return symbol.body is not None and not symbol.inline and not in_header

    def _need(self, lowered: ir.Symbol) -> None:
        if lowered.name not in self.module.symbols:
            self.module.symbols[lowered.name] = lowered
            if lowered in self.symbols.origins:
                self._pending.append(lowered)

    def _define(self, symbol: Symbol, lowered: ir.Symbol) -> None:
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
        elif symbol.linkage == "internal" and "weakref" not in symbol.flags:
            self.context.dubious(symbol.at, f"'{symbol.name}' is used but never defined")

    def _define_alias(self, symbol: Symbol, lowered: ir.Symbol, name: str) -> None:
        target, passed = self.symbols.named(name), {lowered}
        while target is not None and target.defined and target not in passed:
            onward = self.symbols.origins[target].alias
            if onward is None:
                self.module.aliases[lowered] = target
                self._need(target)
                return
            passed.add(target)
            target = self.symbols.named(onward)
        raise SourceError(symbol.at, f"'{symbol.name}' is an alias of undefined '{name}'")

    def _define_object(self, symbol: Symbol, lowered: ir.Symbol) -> None:
        content, addresses = symbol.data or tree.StaticData(bytearray(), {})
        relocations = tuple(
            ir.Relocation(offset, self.symbols.of(target), addend)
            for offset, (target, addend) in sorted(addresses.items())
        )
        for relocation in relocations:
            self._need(relocation.symbol)
        constant = "literal" in symbol.flags or (
            bool(types.element_qualifiers(symbol.type) & types.CONST)
            and not types.contained_qualifiers(symbol.type) & types.VOLATILE
            and lowered.linkage != "common"  # another file may give the value
        )
        size = max(symbol.type.size, len(content))  # a flexible array may go past the type's end
        trimmed = bytes(content.rstrip(b"\0"))
        if symbol.data is not None and size and not (trimmed or relocations):
            trimmed = b"\0"  # which tells an initializer of zeros from none
        self.module.data[lowered] = ir.Data(lowered, size, trimmed, relocations, constant)

    def _prepare_for_debugger(self, symbol: Symbol, function: Function) -> None:
        builder, dialect = function.builder, self.context.dialect
        function.has_scopes = dialect.homes or dialect.debug
        if dialect.homes:
            builder.graph.homes = {}
            function.exit = builder.new_block(), [*map(Variable, builder.graph.signature.results)]
        if self._describer:
            from graftcc.frontend.debug.recording import Recorder

            places = function.homes, function.array_addresses
            function.recorder = Recorder(self._describer, symbol, builder, *places)

    def _define_function(self, symbol: Symbol, lowered: ir.Symbol, body: tree.FunctionBody) -> None:
        type_, flags = symbol.type, symbol.flags
        assert isinstance(type_, FunctionType)
        for each in (type_.result, *body.passed_as):
            if refused := self.context.abi.unsupported_part(each):
                raise SourceError(symbol.at, f"'{refused}' is not supported")
        named = len(body.passed_as) if type_.variadic else None
        passing = self.context.abi.convention(type_.result, body.passed_as, named)
        pins = self._pins_floats or body.float_environment or "float_environment" in flags
        kind = PinningBuilder if pins else Builder
        builder = kind(lowered, passing.signature, self.symbols.location(body.start)[0])
        function = Function(self.symbols, body, type_.result, builder, passing)
        self._prepare_for_debugger(symbol, function)
        scopes.begin(function)
        if body.cleanups and self.context.dialect.exceptions:
            self._need(unwinding.prepare(function))
        function.run(body.block)
        returns_zero = (
            symbol.name == "main" and type_.result.is_integer and not type_.result.is_pair
        )
        statements.finish(function, returns_zero)

        graph = (function.recorder or builder).finish()
        mentioned = [n.attributes[0] for n in graph.start_block.members if n.op is ops.SymConst]
        if lowered in mentioned and not lowered.defined:
            return  # an inline definition may be a wrapper that means the real function by this
        self.module.functions[lowered] = graph
        for each_symbol in mentioned:
            self._need(each_symbol)
        graph.returns_twice = body.calls_setjmp
        if "noinline" in flags or graph.unwinding:
            graph.inline = "never"
        elif "always_inline" in flags:
            graph.inline = "always"
        elif not self.context.dialect.inlining:
            graph.inline = "never"
        elif symbol.inline:
            graph.inline = "hinted"
        if "no_stack_protector" in flags or "stack_protect" in flags:
            graph.stack_protector = "never" if "no_stack_protector" in flags else "always"
        if symbol.constructor is not None:
            self.module.constructors.append((symbol.constructor, lowered))
        if symbol.destructor is not None:
            self.module.destructors.append((symbol.destructor, lowered))
