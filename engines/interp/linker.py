"""Joins modules into one program by the rules of an ELF linker."""

from __future__ import annotations

import re
from collections.abc import Sequence

from graftcc.engines.interp.faults import LinkError
from graftcc.ir import Data, Graph, Module, Symbol

#: The linker or the loader gives these sections a meaning.
_RUN_LISTS = re.compile(r"\.((pre)?init|fini)(_array.*)?|\.[cd]tors.*")
_STRENGTH = {"weak": 0, "common": 1, "external": 2}


class Program:
    def __init__(self, modules: Sequence[Module]) -> None:
        self.functions: dict[Symbol, Graph] = {}
        self.data: dict[Symbol, Data] = {}
        self._aliases: dict[Symbol, Symbol] = {}
        self._exported: dict[str, tuple[Symbol, Module]] = {}
        self._mentioned = {name for module in modules for name in module.symbols}
        for module in modules:
            self.functions.update(module.functions)
            self.data.update(module.data)
            self._aliases.update(module.aliases)
            emitted = [symbol for symbol in module.functions if symbol.defined]
            for symbol in (*emitted, *module.data, *module.aliases):
                if _RUN_LISTS.fullmatch(symbol.section or ""):
                    raise LinkError(f"the interpreter does not run the section '{symbol.section}'")
                if symbol.linkage != "internal":
                    self._export(symbol, module)
        self.constructors = _by_priority([each for m in modules for each in m.constructors])
        self.destructors = _by_priority([each for m in modules for each in m.destructors])[::-1]

    def _export(self, symbol: Symbol, module: Module) -> None:
        rival, home = self._exported.setdefault(symbol.name, (symbol, module))
        if rival is symbol:
            return
        if symbol.linkage == rival.linkage == "external":
            raise LinkError(
                f"multiple definition of '{symbol.name}': in {home.filename} and {module.filename}"
            )
        if self._claim(symbol) > self._claim(rival):
            self._exported[symbol.name] = (symbol, module)

    def _claim(self, symbol: Symbol) -> tuple[int, int]:
        size = self.data[symbol].size if symbol.linkage == "common" else 0
        return _STRENGTH[symbol.linkage], size

    def definition(self, symbol: Symbol) -> Symbol:
        """What a use of `symbol` refers to. If that is not defined, a library may have it."""
        if symbol.linkage != "internal" and symbol.name in self._exported:
            symbol = self._exported[symbol.name][0]
        for _ in self._aliases:
            if symbol not in self._aliases:
                break
            symbol = self._aliases[symbol]
        if not self.defines(symbol) and symbol.name in self._exported:
            return self._exported[symbol.name][0]
        return symbol

    def defines(self, symbol: Symbol) -> bool:
        return symbol in self.data or (symbol.defined and symbol in self.functions)

    def walked_sections(self) -> dict[str, list[Data]]:
        """The objects of each section whose `__start_NAME` or `__stop_NAME` is mentioned."""
        sections: dict[str, list[Data]] = {}
        for symbol, data in self.data.items():
            name = symbol.section or ""
            is_walked = (
                name.isidentifier() and {f"__start_{name}", f"__stop_{name}"} & self._mentioned
            )
            if is_walked and not symbol.thread_local:
                sections.setdefault(name, []).append(data)
        return sections


def _by_priority(functions: list[tuple[int, Symbol]]) -> list[Symbol]:
    return [symbol for _, symbol in sorted(functions, key=lambda entry: entry[0])]
