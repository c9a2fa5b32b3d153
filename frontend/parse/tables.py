"""The LALR(1) tables of the grammar: built by PLY, which takes seconds, and cached on disk.

A cache file is named by a checksum of the grammar and holds the grammar's whole text, so a
stale one is never believed. It is written under a private name and renamed, so two compilers
can start at once. If no folder is writable, each run builds the tables anew.
"""

import contextlib
import marshal
import os
import zlib
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from graftcc.frontend.parse.grammar import PRECEDENCE, RULES
from graftcc.frontend.parse.lexer import TERMINALS

_FORMAT = 1
# PLY wants every terminal to be named like an identifier.
_PLY_NAMES = {
    terminal: terminal if terminal.isidentifier() else f"PUNCTUATOR_{terminal.encode().hex()}"
    for terminal in TERMINALS
}


class Tables(NamedTuple):
    """`actions[state][terminal]` is a state to shift to, minus a rule's number, or 0 to accept.

    Rules are numbered from 1. `gotos[nonterminal][state]` is the state after a reduction.
    """

    actions: list[dict[str, int]]
    gotos: dict[str, dict[int, int]]


def generate() -> Any:
    """PLY's LALR automaton, with its lists of conflicts."""
    from ply import yacc  # type: ignore[import-untyped]

    grammar = yacc.Grammar([_PLY_NAMES[terminal] for terminal in TERMINALS])
    for level, (associativity, terminals) in enumerate(PRECEDENCE, 1):
        for terminal in terminals.split():
            grammar.set_precedence(_PLY_NAMES.get(terminal, terminal), associativity, level)
    for rule in RULES:
        precedence = ["%prec", rule.precedence] if rule.precedence else []
        symbols = [_PLY_NAMES.get(symbol, symbol) for symbol in rule.symbols]
        grammar.add_production(rule.name, symbols + precedence)
    grammar.set_start()
    return yacc.LRGeneratedTable(grammar, "LALR")


def _build() -> Tables:
    automaton = generate()
    terminals = {name: terminal for terminal, name in _PLY_NAMES.items()}
    # Equal rows become one object, which marshal then stores and loads once.
    rows: dict[tuple[tuple[str, int], ...], dict[str, int]] = {}
    actions = []
    gotos: dict[str, dict[int, int]] = {rule.name: {} for rule in RULES}
    for state in range(len(automaton.lr_action)):
        moves = automaton.lr_action[state].items()
        row = tuple(sorted((terminals.get(name, name), move) for name, move in moves))
        actions.append(rows.setdefault(row, dict(row)))
        for name, target in automaton.lr_goto[state].items():
            gotos[name][state] = target
    return Tables(actions, gotos)


def _cache_folders() -> Iterator[str]:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    if os.path.isabs(home):
        yield os.path.join(home, "graftcc")
    yield os.path.join(os.path.dirname(__file__), "__pycache__")


def _read(path: str, signature: str) -> Tables | None:
    try:
        with open(path, "rb") as stream:
            checksum, payload = stream.read(4), stream.read()
        if zlib.crc32(payload).to_bytes(4) != checksum:
            return None
        stored_signature, actions, gotos = marshal.loads(payload)
    except (OSError, ValueError, EOFError, TypeError):
        return None
    return Tables(actions, gotos) if stored_signature == signature else None


def _write(path: str, signature: str, tables: Tables) -> bool:
    payload = marshal.dumps((signature, *tables))
    private = f"{path}.{os.urandom(6).hex()}"
    try:
        os.makedirs(os.path.dirname(path), exist_ok=True)
        with open(private, "xb") as stream:
            stream.write(zlib.crc32(payload).to_bytes(4) + payload)
        os.replace(private, path)
    except OSError:
        return False
    finally:
        with contextlib.suppress(OSError):
            os.remove(private)
    return True


def load_from(folders: list[str]) -> Tables:
    """The tables from the first folder that has them, else built and left in one."""
    productions = [(rule.name, rule.symbols, rule.precedence) for rule in RULES]
    signature = repr((_FORMAT, PRECEDENCE, productions))
    name = f"lalr-{zlib.crc32(signature.encode()):08x}-{marshal.version}.tables"
    paths = [os.path.join(folder, name) for folder in folders]
    for path in paths:
        if tables := _read(path, signature):
            return tables
    tables = _build()
    for path in paths:
        if _write(path, signature, tables):
            break
    return tables


@cache
def load() -> Tables:
    return load_from(list(_cache_folders()))
