"""Which section each function and object goes to, and with what flags."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable

from graftcc.backend.elf import syntax
from graftcc.backend.options import Options
from graftcc.ir import Data, Symbol, UncompilableError

#: The flags that assemblers and linkers take for granted of these names, and of `NAME.anything`:
#: writable, executable, thread-local. Our own "0" is for a section that takes no room in the file.
_IMPLIED = {
    **dict.fromkeys((".text", ".init", ".fini"), "x"),
    **dict.fromkeys((".data", ".persistent", ".init_array", ".fini_array", ".preinit_array"), "w"),
    **dict.fromkeys((".bss", ".sbss", ".lbss", ".noinit"), "w0"),
    ".tdata": "wT",
    ".tbss": "wT0",
}
#: Sections whose form is fixed by their use, and the empty name.
_RESERVED = re.compile(r"\.(rodata\.cst(8|16)|eh_frame|(sym|str|shstr)tab|note\.GNU-stack)|")


def _implied(name: str) -> str:
    return _IMPLIED.get("." + name[1:].partition(".")[0], "") if name.startswith(".") else ""


def _directive(name: str, flags: Container[str]) -> str:
    letters = "".join(letter for letter in "wxTR" if letter in flags)
    return f'.section {syntax.string(name)},"a{letters}"{",@nobits" * ("0" in flags)}'


def _own(kind: str, symbol: Symbol) -> str:
    name = f"{kind}.{symbol.name}"
    return f"{name}." if _RESERVED.fullmatch(name) else name


def _usual(kind: str, symbol: Symbol, alone: bool) -> str:
    """The section of that kind; or, if the linker is to keep or drop it `alone`, the symbol's."""
    if not alone:
        return kind if kind in (".text", ".data", ".bss") else f".section {kind}"
    name = _own(kind, symbol)
    if symbol.retained:
        return _directive(name, _implied(kind) + "R")
    return f".section {syntax.string(name)}"


def for_code(function: Symbol, options: Options) -> str:
    if function.section is not None:
        return _directive(function.section, "x" + "R" * function.retained)
    return _usual(".text", function, options.function_sections or function.retained)


def _beside(kind: str, function: Symbol, options: Options) -> str:
    return _own(kind, function) if options.function_sections or function.section else kind


def for_tables(function: Symbol, options: Options) -> str:
    """A jump table refers to its function, so must not share a section that others keep alive."""
    return f".section {syntax.string(_beside('.rodata', function, options))}"


def for_call_sites(function: Symbol, options: Options) -> str:
    return _directive(_beside(".gcc_except_table", function, options), "")


def for_constant(size: int) -> str:
    """The linker keeps one of each constant here."""
    return f'.section .rodata.cst{size},"aM",@progbits,{size}'


def _is_zero(data: Data) -> bool:
    return not data.relocations and not data.content.strip(b"\0")


def kind_of(data: Data, options: Options) -> str:
    """The usual section for such an object."""
    is_blank = _is_zero(data) and (options.zeros_in_bss or not data.content)
    if data.symbol.thread_local:
        return ".tbss" if is_blank else ".tdata"
    if data.constant:
        return ".data.rel.ro" if data.relocations else ".rodata"
    return ".bss" if is_blank else ".data"


def _conflict(symbol: Symbol, problem: str) -> UncompilableError:
    message = f"'{symbol.name}' cannot be in section '{symbol.section}', {problem}"
    return UncompilableError(symbol.location, message)


class Sections:
    """The sections of a module's objects. One that the source names gets the flags that all of
    its objects together need."""

    def __init__(self, functions: list[Symbol], objects: list[Data], options: Options) -> None:
        self.options = options
        self.flags: dict[str, set[str]] = {}
        self._first: dict[str, Symbol] = {}
        code = {symbol.section: symbol for symbol in functions}
        for symbol in functions:
            if symbol.section is not None:
                self._admit(symbol, symbol.section, is_zero=False)
        for data in objects:
            symbol, name = data.symbol, data.symbol.section
            if name is None:
                continue
            self._admit(symbol, name, _is_zero(data))
            is_written = not data.constant or bool(data.relocations) or symbol.thread_local
            flags = self.flags.setdefault(name, {*_implied(name), *"x" * (name in code)})
            flags.update("w" * is_written, "T" * symbol.thread_local, "R" * symbol.retained)
            if name in code and "w" in flags:
                raise _conflict(symbol, f"which holds the function '{code[name].name}'")

    def _admit(self, symbol: Symbol, name: str, is_zero: bool) -> None:
        implied, first = _implied(name), self._first.setdefault(name, symbol)
        if _RESERVED.fullmatch(name) or "\0" in name:
            raise _conflict(symbol, "a name that is not free for use")
        if "0" in implied and not is_zero:
            raise _conflict(symbol, "which holds only zeros")
        if implied and symbol.thread_local != ("T" in implied):
            raise _conflict(symbol, f"which is {'not ' * symbol.thread_local}thread-local")
        if symbol.thread_local != first.thread_local:
            raise _conflict(symbol, f"with '{first.name}', as only one of them is thread-local")

    def check_names(self, symbols: Iterable[Symbol]) -> None:
        """To the assembler, a section's name is a symbol too."""
        for symbol in symbols:
            if symbol.name in self._first:
                raise _conflict(self._first[symbol.name], "as a symbol has that name")
            if symbol.name in (".text", ".data", ".bss", ".rodata"):
                raise UncompilableError(symbol.location, f"'{symbol.name}' names a section")

    def declarations(self) -> list[str]:
        """These come first, as a section keeps the flags of its first mention."""
        return [_directive(name, flags) for name, flags in self.flags.items()]

    def for_object(self, data: Data) -> str:
        symbol, options = data.symbol, self.options
        if symbol.section is not None:
            return _directive(symbol.section, self.flags[symbol.section])
        return _usual(kind_of(data, options), symbol, options.data_sections or symbol.retained)
