"""A module as LLVM assembly: its data, its functions, and how each symbol is linked."""

from __future__ import annotations

from typing import Any

from graftcc.engines.llvm import halves
from graftcc.engines.llvm.function import BRANCH_WEIGHTS, FunctionWriter, Needs
from graftcc.engines.llvm.syntax import (
    global_name,
    parameter_types,
    quoted,
    result_attribute,
    result_type,
)
from graftcc.ir import Data, Graph, Module, Signature, Symbol

#: Without the last, LLVM would delete a path on which the program reads address 0 and crashes.
#: There is no `mustprogress`, so an endless loop stays.
_FUNCTION_ATTRIBUTES = "uwtable nobuiltin null_pointer_is_valid"
#: LLVM would turn loops into calls of these, and only the front end could say that it may.
_NEVER_BROUGHT_IN = ("memmove", "strlen", "wcslen", "bcmp")
_INLINING = {"always": "alwaysinline", "hinted": "inlinehint", "default": "", "never": "noinline"}


def to_llvm(module: Module, pic: bool = True) -> str:
    """With `pic`, the module's own symbols may be interposed, as in a shared library."""
    return _UnitWriter(module, pic).text()


def _join(*words: object) -> str:
    return " ".join(word for word in words if isinstance(word, str) and word)


def _prototype(symbol: Symbol, signature: Signature, machine: Any) -> str:
    uppers, extension = signature.upper_parameters, machine.EXTENSION
    types = halves.joined(parameter_types(signature, extension), uppers, machine)
    parameters = [f"{kind} %{'w' if at + 1 in uppers else 'a'}{at}" for at, kind in types.items()]
    parameters += ["..."] * signature.variadic
    result = result_attribute(signature, extension) + result_type(
        halves.results(signature, machine)
    )
    return f"{result} {global_name(symbol)}({', '.join(parameters)})"


class _UnitWriter:
    def __init__(self, module: Module, pic: bool) -> None:
        self.module = module
        self.pic = pic
        self.needs = Needs(module)
        name = "__gcc_personality_v0"
        self._personality = module.symbols.get(name) or Symbol(name, is_function=True)

    def text(self) -> str:
        module = self.module
        aliases = {alias: target for alias, target in module.aliases.items() if target.defined}
        written = dict.fromkeys((*module.data, *module.functions, *aliases))
        used = [f"ptr {global_name(s)}" for s in written if s.defined and (s.used or s.section)]
        definitions = [
            *map(self._data, module.data.values()),
            *(self._alias(alias, target) for alias, target in aliases.items()),
            self._run_list("llvm.global_ctors", module.constructors),
            self._run_list("llvm.global_dtors", module.destructors),
            _special_array("llvm.used", "ptr", used, ', section "llvm.metadata"'),
            *map(self._function, module.functions.values()),
        ]
        return "".join(
            [
                f"source_filename = {quoted(module.filename)}\n",
                f'target datalayout = "{self.needs.machine.DATA_LAYOUT}"\n',
                f'target triple = "{self.needs.machine.TRIPLE}"\n\n',
                *definitions,
                "\n",
                *(self._declaration(s) for s in self.needs.symbols if s not in written),
                *self.needs.support,
                f"\nattributes #0 = {{ {_FUNCTION_ATTRIBUTES} {self._forbidden_builtins()} }}\n",
                f'\n{BRANCH_WEIGHTS[1]} = !{{!"branch_weights", i32 2000, i32 1}}\n',
                f'{BRANCH_WEIGHTS[-1]} = !{{!"branch_weights", i32 1, i32 2000}}\n',
            ]
        )

    def _forbidden_builtins(self) -> str:
        if not (self.needs.may_call("memcpy") and self.needs.may_call("memset")):
            return '"no-builtins"'
        own = [name for name in self.module.symbols if not self.needs.may_call(name)]
        names = filter(str.isidentifier, dict.fromkeys([*_NEVER_BROUGHT_IN, *own]))
        return " ".join(quoted(f"no-builtin-{name}") for name in names)

    def _binding(self, symbol: Symbol, linkage: str) -> str:
        if linkage == "internal":
            return linkage
        visibility = "hidden" if symbol.visibility == "internal" else symbol.visibility
        is_local = not self.pic and symbol.defined and linkage == ""
        return _join(
            linkage,
            is_local and "dso_local",
            visibility != "default" and visibility,
        )

    def _definition_binding(self, symbol: Symbol) -> str:
        linkage: str = symbol.linkage
        if linkage == "common" and (symbol.thread_local or symbol.section):
            linkage = "weak"  # LLVM has no such common symbols.
        binding = self._binding(symbol, "" if linkage == "external" else linkage)
        return _join(binding, symbol.thread_local and "thread_local")

    def _data(self, data: Data) -> str:
        fields, done = [], 0
        for offset, symbol, addend in sorted(data.relocations, key=lambda each: each.offset):
            address = self.needs.name(symbol)
            if addend:
                address = f"getelementptr (i8, ptr {address}, i64 {addend})"
            fields += [*_byte_fields(data.content, done, offset), ("ptr", address)]
            done = offset + 8
        fields += _byte_fields(data.content, done, data.size)
        types = ", ".join(kind for kind, _ in fields)
        value = f"<{{ {', '.join(f'{kind} {text}' for kind, text in fields)} }}>"
        if all(text == "zeroinitializer" for _, text in fields):
            value = "zeroinitializer"
        symbol = data.symbol
        # LLVM would split a section by what is constant, and so change the order in it.
        is_constant = data.constant and not (symbol.section or "").isidentifier()
        kind = "constant" if is_constant and symbol.linkage != "common" else "global"
        head = _join(global_name(symbol), "=", self._definition_binding(symbol), kind)
        section = f", section {quoted(symbol.section)}" if symbol.section else ""
        return f"{head} <{{ {types} }}> {value}{section}, align {symbol.alignment}\n"

    def _alias(self, alias: Symbol, target: Symbol) -> str:
        kind = "void ()" if target.is_function else "i8"
        head = _join(global_name(alias), "=", self._definition_binding(alias))
        return f"{head} alias {kind}, ptr {self.needs.name(target)}\n"

    def _run_list(self, name: str, functions: list[tuple[int, Symbol]]) -> str:
        kind = "{ i32, ptr, ptr }"
        entries = [
            f"{kind} {{ i32 {priority}, ptr {self.needs.name(symbol)}, ptr null }}"
            for priority, symbol in functions
        ]
        return _special_array(name, kind, entries)

    def _function(self, graph: Graph) -> str:
        symbol = graph.symbol
        head = _join(
            "define",
            self._definition_binding(symbol) if symbol.defined else "available_externally",
            _prototype(symbol, graph.signature, self.needs.machine),
            "#0",
            _INLINING["never" if graph.returns_twice else graph.inline],
            symbol.cold and "cold",
            symbol.section and f"section {quoted(symbol.section)}",
            symbol.alignment > 1 and f"align {symbol.alignment}",
            graph.unwinding and f"personality ptr {self.needs.name(self._personality)}",
        )
        return "\n".join(["", f"{head} {{", *FunctionWriter(graph, self.needs).body(), "}\n"])

    def _declaration(self, symbol: Symbol) -> str:
        binding = self._binding(symbol, "extern_weak" if symbol.linkage == "weak" else "external")
        if not symbol.is_function:
            storage = symbol.thread_local and "thread_local"
            return _join(global_name(symbol), "=", binding, storage, "global [0 x i8]\n")
        signature = self.needs.signatures.get(symbol, Signature((), ()))
        if own := halves.definition(symbol.name, signature, self.needs.machine):
            return own
        # LLVM may know the mathematical library, but not that `abs(INT_MIN)` is undefined.
        known = symbol.library and any(mode.is_float for mode in signature.results)
        traits = _join(
            not known and "nobuiltin", symbol.noreturn and "noreturn", symbol.cold and "cold"
        )
        prototype = _prototype(symbol, signature, self.needs.machine)
        return _join("declare", binding, prototype, traits) + "\n"


def _byte_fields(content: bytes, start: int, end: int) -> list[tuple[str, str]]:
    given = content[start:end].rstrip(b"\0")
    fields = [(f"[{len(given)} x i8]", f"c{quoted(given)}")] if given else []
    if zeros := end - start - len(given):
        fields.append((f"[{zeros} x i8]", "zeroinitializer"))
    return fields


def _special_array(name: str, kind: str, entries: list[str], suffix: str = "") -> str:
    if not entries:
        return ""
    return f"@{name} = appending global [{len(entries)} x {kind}] [{', '.join(entries)}]{suffix}\n"
