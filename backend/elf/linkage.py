"""What the linker is to know of symbols, and what code can assume of where they end up."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from graftcc.backend.elf.syntax import name
from graftcc.backend.options import Options
from graftcc.ir import Module, Symbol, UncompilableError

_NO_PRIORITY = 65535
_PROPERTY_NOTE = 5
_PROTECTIONS = {"branch": 1, "return": 2, "full": 3}


def is_near(symbol: Symbol, options: Options) -> bool:
    """Whether the symbol is sure to end up in the same executable or library as this code."""
    if symbol.linkage == "internal":
        return True
    if symbol.linkage == "weak" and not symbol.defined:
        return False
    if symbol.visibility in ("hidden", "internal"):
        return True
    # An executable gets its own copy of a library's object, but not of a function.
    return not options.pic and (symbol.defined or not (symbol.is_function or symbol.thread_local))


def thread_model(symbol: Symbol, options: Options) -> str:
    """How to find a thread's object: the quickest way that is safe, or that the user vouches for.

    The general way serves where "local-dynamic" is asked for.
    """
    asked = symbol.tls_model or options.tls_model
    if asked == "local-exec" or (not options.pic and is_near(symbol, options)):
        return "local-exec"
    return "initial-exec" if asked == "initial-exec" or not options.pic else "global-dynamic"


def binding(symbol: Symbol) -> list[str]:
    """The directives that say who can see a symbol."""
    lines = []
    if symbol.linkage == "weak":
        lines.append(f".weak {name(symbol)}")
    elif symbol.linkage == "external" and symbol.defined:
        lines.append(f".globl {name(symbol)}")
    if symbol.visibility != "default" and symbol.linkage != "internal":
        lines.append(f".{symbol.visibility} {name(symbol)}")
    return lines


def declarations(module: Module, needed: Iterable[Symbol]) -> Iterator[str]:
    """What is said of undefined symbols, aliases, constructors and destructors."""
    for symbol in needed:
        if not symbol.defined:
            yield from binding(symbol)
    for alias, target in module.aliases.items():
        if target.linkage == "common":
            problem = f"'{alias.name}' cannot be an alias of '{target.name}', a common symbol"
            raise UncompilableError(alias.location, problem)
        yield from binding(alias)
        yield f".set {name(alias)}, {name(target)}"
    for section, entries in ((".init", module.constructors), (".fini", module.destructors)):
        for priority, function in entries:
            suffix = "" if priority == _NO_PRIORITY else f".{priority:05}"
            yield from (f'.section {section}_array{suffix},"aw"', ".balign 8")
            yield f".quad {name(function)}"
    yield '.section .note.GNU-stack,"",@progbits'


def protection_note(property_: int, options: Options) -> list[str]:
    """The linker turns a protection on only if every object has its bit in this property."""
    if options.control_flow_protection not in _PROTECTIONS:
        return []
    return [
        '.section .note.gnu.property,"a"',
        ".balign 8",
        f".long 4, 16, {_PROPERTY_NOTE}",
        '.asciz "GNU"',
        f".long {property_:#x}, 4, {_PROTECTIONS[options.control_flow_protection]}, 0",
    ]
