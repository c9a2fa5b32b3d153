"""Reads a module from IR text: its heading, its symbols and its data. `bodies` reads the graphs."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from graftcc.ir.arithmetic import float_to_bits
from graftcc.ir.entities import Symbol
from graftcc.ir.formats.text import notation
from graftcc.ir.formats.text.bodies import Body
from graftcc.ir.formats.text.nodes import MODES, read_location, read_signature
from graftcc.ir.formats.text.notation import SIZE, SYMBOL_FIELDS, Between
from graftcc.ir.formats.text.tokens import Line, Token
from graftcc.ir.modes import POINTER
from graftcc.ir.module import Data, Module, Relocation
from graftcc.ir.target import Target
from graftcc.ir.targets import DEFAULT_TARGET

_LONGEST_CONTENT = 1 << 30
_ADDEND = Between(-POINTER.half, POINTER.half - 1)


class _Reader:
    """Symbols may be used before they are declared, so all that uses one is put off."""

    def __init__(self, filename: str, target: Target) -> None:
        self.module = Module(filename, target)
        self._filename = filename
        self._later: list[Callable[[], None]] = []
        self._aliases: set[Symbol] = set()
        #: The lines that belong to the latest function or object, if there is one.
        self._inner: list[Line] | None = None
        self._statements: dict[str, Callable[[Line], None]] = {
            "target": self._target,
            "source": self._source,
            "extern": self._extern,
            "data": lambda line: self._object(line, constant=False),
            "constant": lambda line: self._object(line, constant=True),
            "alias": self._alias,
            "constructor": lambda line: self._entry(line, self.module.constructors),
            "destructor": lambda line: self._entry(line, self.module.destructors),
            "function": self._function,
            "inline": self._inline_function,
        }

    def read(self, lines: list[Line]) -> Module:
        for line in lines:
            is_label = line.peek(1).text in (":", "<-")
            if self._inner is None or (line.peek().text in self._statements and not is_label):
                self._inner = None
                line.choice("declaration", self._statements)(line)
            else:
                self._inner.append(line)
        for finish in self._later:
            finish()
        return self.module

    def _target(self, line: Line) -> None:
        triple, wanted = line.name("a target in quotes"), self.module.target.triple
        if triple.name() != wanted:
            triple.fail(f"this module is for {triple.name()!r}, but is being compiled for {wanted}")
        line.finish()

    def _source(self, line: Line) -> None:
        self.module.filename = line.name("a file name in quotes").name()
        line.finish()

    def _declare(self, token: Token, fields: dict[str, Any], **more: Any) -> Symbol:
        """This takes the symbol's own fields out of `fields`."""
        name = token.name()
        if not name or name in self.module.symbols:
            token.fail(f"{token} is declared twice" if name else "a name cannot be empty")
        symbol = self.module.symbols[name] = Symbol(name, **more)
        for field in SYMBOL_FIELDS.keys() & fields.keys():
            setattr(symbol, field, fields.pop(field))
        if symbol.is_function and (symbol.thread_local or symbol.linkage == "common"):
            token.fail("a function can be neither thread-local nor common")
        if not symbol.defined and symbol.linkage in ("internal", "common"):
            token.fail(f"{token} is {symbol.linkage}, so this module must define it")
        return symbol

    def _symbol(self, token: Token) -> Symbol:
        symbols = self.module.symbols
        return symbols.get(token.name()) or token.unknown("symbol", symbols)

    def _extern(self, line: Line) -> None:
        is_function = line.value({"function", "data"}) == "function"
        self._declare(line.name(), line.fields(SYMBOL_FIELDS), is_function=is_function)
        line.finish()

    def _alias(self, line: Line) -> None:
        alias = self._declare(line.name(), line.fields(SYMBOL_FIELDS), defined=True)
        line.expect("=")
        token = line.name()
        line.finish()

        def finish() -> None:
            symbol = self.module.aliases[alias] = self._symbol(token)
            alias.is_function = symbol.is_function
            if not symbol.defined or symbol in self._aliases or symbol.linkage == "common":
                token.fail("an alias needs a function or an object that is defined here")
            if alias.linkage == "common" or alias.thread_local != symbol.thread_local:
                token.fail("an alias is never common, and is thread-local only if its object is")

        self._aliases.add(alias)
        self._later.append(finish)

    def _entry(self, line: Line, entries: list[tuple[int, Symbol]]) -> None:
        token, fields = line.name(), line.fields({"priority": Between(0, notation.NO_PRIORITY)})
        line.finish()

        def finish() -> None:
            if not (symbol := self._symbol(token)).is_function or not symbol.defined:
                token.fail(f"{token} is not a function that is defined here")
            entries.append((fields.get("priority", notation.NO_PRIORITY), symbol))

        self._later.append(finish)

    def _inline_function(self, line: Line) -> None:
        line.expect("function")
        self._function(line, defined=False)

    def _function(self, line: Line, defined: bool = True) -> None:
        token = line.name()
        signature, parameters = read_signature(line)
        fields = line.fields(SYMBOL_FIELDS | notation.GRAPH_FIELDS)
        symbol = self._declare(token, fields, is_function=True, defined=defined)
        body = Body(token, symbol, signature, self._filename, self._symbol)
        vars(body.graph).update(fields)
        lines = self._inner = []

        def finish() -> None:
            body.read(parameters, lines, self.module.target)
            self.module.functions[symbol] = body.graph
            self.module.node_names[symbol] = body.number_nodes()

        self._later.append(finish)

    def _object(self, line: Line, constant: bool) -> None:
        token, fields = line.name(), line.fields({"size": SIZE, **SYMBOL_FIELDS})
        symbol = self._declare(token, fields, defined=True)
        lines = self._inner = []

        def finish() -> None:
            content = _Content(self._symbol)
            if line.skip("="):
                content.read(line)
            symbol.location = read_location(line, self._filename)
            for each in lines:
                content.seek(each.integer(SIZE))
                each.expect(":")
                content.read(each)
                each.finish()
            size, first = fields.get("size", content.end), bytes(content.bytes.rstrip(b"\0"))
            if size < content.end:
                token.fail(f"{token} has {size} bytes, but its content takes {content.end}")
            if symbol.linkage == "common" and (first or content.relocations or symbol.thread_local):
                token.fail("a common object has no content and is not thread-local")
            relocations = tuple(content.relocations)
            self.module.data[symbol] = Data(symbol, size, first, relocations, constant)

        self._later.append(finish)


class _Content:
    """The first value of an object. A later item overwrites zeros only."""

    def __init__(self, symbol: Callable[[Token], Symbol]) -> None:
        self._symbol = symbol
        self.bytes = bytearray()
        self.relocations: list[Relocation] = []
        self.end = self._offset = 0
        self._addresses: set[int] = set()

    def seek(self, offset: int) -> None:
        self._offset = offset

    def read(self, line: Line) -> None:
        for token in line.several(line.peek):
            if line.skip("@"):
                symbol = self._symbol(line.name())
                if symbol.thread_local:
                    token.fail("the address of a thread-local object is not a constant")
                addend = line.integer(_ADDEND) if line.peek().kind == "number" else 0
                self.relocations.append(Relocation(self._offset, symbol, addend))
                self._put(token, bytes(POINTER.size))
                self._addresses.update(range(self._offset - POINTER.size, self._offset))
            elif token.kind == "string":
                self._put(token, line.name().content())
            else:
                number = line.literal()
                line.expect(":")
                mode = line.choice("mode", MODES)
                value = number.value(mode)
                bits = float_to_bits(value, mode.bits) if isinstance(value, float) else value
                self._put(token, bits.to_bytes(mode.size, "little", signed=True))

    def _put(self, token: Token, piece: bytes) -> None:
        start, end = self._offset, self._offset + len(piece)
        if end > _LONGEST_CONTENT:
            token.fail("the content of an object cannot pass 1 GiB")
        if any(self.bytes[start:end]) or not self._addresses.isdisjoint(range(start, end)):
            token.fail("this overlaps what the object holds already")
        self.bytes += bytes(max(0, start - len(self.bytes)))
        self.bytes[start:end] = piece
        self._offset, self.end = end, max(self.end, end)


def read_module(text: str, filename: str, target: Target = DEFAULT_TARGET) -> Module:
    """The module that `text` describes, verified. Raises `TextError` for the first fault."""
    rows = enumerate(re.split(r"\r\n?|\n", text), 1)
    lines = [line for number, row in rows if (line := Line(number, row)).peek().kind != "end"]
    first = lines[0] if lines else Line(1, "")
    if not re.match(rf"\s*{notation.HEADING}\b", first.text):
        first.peek().fail(f"IR text begins with the line '{notation.HEADING} {notation.VERSION}'")
    for _ in range(3):
        first.take("the heading", "word", "mark")
    if (version := first.take("a version", "number")).integer(SIZE) != notation.VERSION:
        version.fail(f"this graftcc reads version {notation.VERSION} of IR text only")
    first.finish()
    return _Reader(filename, target).read(lines[1:])
