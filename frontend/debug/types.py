"""C's types and global variables, described for a debugger.

The checker's types know nothing of typedef names. So a declaration's type is walked together with
its declarator, to find the part that was written as one.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from graftcc.frontend import tree, types
from graftcc.frontend.check.declarations.declarators import Parameters
from graftcc.frontend.check.declarations.records import ANONYMOUS
from graftcc.frontend.lower.symbols import Symbols
from graftcc.frontend.types import ArrayType, EnumType, FunctionType, PointerType, RecordType, Type
from graftcc.ir.debug import source

_Named = tuple[str, tree.Typedef] | None


def _encoding(type_: Type) -> str:
    if isinstance(type_, types.FloatType):
        return "complex" if type_.name.startswith("_Complex") else "float"
    if type_ is types.BOOL:
        return "boolean"
    return ("signed" if types.is_signed(type_) else "unsigned") + " char" * (type_.size == 1)


def _is_spelled_by(type_: Type, named: Type) -> bool:
    """It is not where an attribute, an initializer or being a parameter has changed the type."""
    has_all_qualifiers = not named.qualifiers & ~type_.qualifiers
    is_same = type_.size == named.size and types.compatible(type_.bare, named.bare)
    return has_all_qualifiers and is_same and isinstance(type_, type(named))


class Describer:
    def __init__(self, symbols: Symbols) -> None:
        self.symbols, self.context = symbols, symbols.context
        #: The array that each nameless variable is the length of.
        self.arrays: dict[source.Variable, ArrayType] = {}
        self._types: list[source.Type] = []
        self._known: dict[object, source.Type] = {}
        self._statics: list[tuple[source.Variable, tree.Symbol]] = []

    def _new(self, kind: str, name: str | None = None, **fields: Any) -> source.Type:
        self._types.append(source.Type(len(self._types), kind, name, **fields))
        return self._types[-1]

    def _shared(self, kind: str, name: str | None = None, **fields: Any) -> source.Type:
        key = (kind, name, *fields.values())
        if key not in self._known:
            self._known[key] = self._new(kind, name, **fields)
        return self._known[key]

    def declared(self, type_: Type, at: int) -> source.Type | None:
        """A type as the declarator at this position spells it."""
        base, derivations = self.context.declarators.get(at, (None, []))
        named: Any = base and self.context.typedef_uses.get(base.at)
        return self._spelled(type_, derivations, named)

    def _spelled(
        self, type_: Type, derivations: Sequence[Any], named: _Named
    ) -> source.Type | None:
        qualifiers = type_.qualifiers
        described: source.Type | None
        if not derivations and named and _is_spelled_by(type_, named[1].type):
            described = self._typedef(*named)
            qualifiers &= ~named[1].type.qualifiers
        else:
            described = self._bare(type_.bare, derivations, named if derivations else None)
        for word, bit in types.QUALIFIERS.items():
            if qualifiers & bit:
                described = self._shared(word, target=described)
        return described

    def _typedef(self, name: str, typedef: tree.Typedef) -> source.Type:
        return self._shared("typedef", name, target=self.declared(typedef.type, typedef.at))

    def _bare(self, type_: Type, derivations: Sequence[Any], named: _Named) -> source.Type | None:
        if isinstance(type_, PointerType):
            was_function = derivations and isinstance(derivations[0], Parameters)
            target = self._spelled(type_.target, derivations[not was_function :], named)
            return self._shared("pointer", size=type_.size, target=target)
        if isinstance(type_, ArrayType):
            element = self._spelled(type_.element, derivations[1:], named)
            if type_.length is not None or type_.size_variable is None:
                return self._shared("array", target=element, length=type_.length)
            length = source.Variable(None, self._bare(types.UNSIGNED_LONG, (), None), None, size=8)
            self.arrays[length] = type_
            return self._new("array", target=element, length=length)
        if isinstance(type_, FunctionType):
            return self._function(type_, derivations, named)
        if isinstance(type_, RecordType | EnumType):
            return self._known.get(type_) or self._tagged(type_)
        if isinstance(type_, types.VoidType):
            return None
        return self._shared(_encoding(type_), type_.name, size=type_.size)

    def _function(
        self, type_: FunctionType, derivations: Sequence[Any], named: _Named
    ) -> source.Type:
        result = self._spelled(type_.result, derivations[1:], named)
        parameters = None
        if written := derivations and getattr(derivations[0], "declared", None):
            parameters = tuple(self.declared(p.symbol.type, p.symbol.at) for p in written)
        elif type_.prototyped:
            parameters = tuple(self._spelled(each, (), None) for each in type_.parameters or ())
        return self._shared(
            "function", target=result, parameters=parameters, variadic=type_.variadic
        )

    def _tagged(self, type_: RecordType | EnumType) -> source.Type:
        keyword, _, tag = type_.name.partition(" ")
        described = self._known[type_] = self._new(keyword, None if tag == ANONYMOUS else tag)
        described.size = type_.size if type_.complete else None
        if isinstance(type_, EnumType):
            described.target = self._bare(type_.underlying, (), None)
            described.enumerators = self.context.enumerators.get(type_, {})
            return described
        places = self.context.members_at.get(type_, {})
        for name, member, offset, _, bit_offset, width, *_ in type_.fields:
            spelled = self.declared(member, places.get(name, -1) if name else -1)
            described.members.append(source.Member(name, spelled, 8 * offset + bit_offset, width))
        return described

    def variable(self, symbol: tree.Symbol, is_parameter: bool = False) -> source.Variable:
        type_, location = self.declared(symbol.type, symbol.at), self.symbols.location(symbol.at)[0]
        variable = source.Variable(
            symbol.name, type_, location, is_parameter, size=symbol.type.size
        )
        if symbol.static:
            self._statics.append((variable, symbol))
        return variable

    def function(self, symbol: tree.Symbol) -> source.Function:
        type_ = self.declared(symbol.type, symbol.at)
        assert type_ is not None
        return source.Function(symbol.name, type_, self.symbols.location(symbol.at)[0])

    def unit(self) -> source.Unit:
        """Of what system headers declare, only that which the file's own code refers to."""
        context = self.context

        def is_own(at: int) -> bool:
            return at > 0 and not context.source.marker(at).system

        for name, entity in context.names.items():
            if isinstance(entity, tree.Typedef) and is_own(entity.at):
                self._typedef(name, entity)
        for record, places in context.members_at.items():
            if any(map(is_own, places.values())):
                self._bare(record, (), None)
        for enum, values in context.enumerators.items():
            if any(is_own(context.names[name].at) for name in values if name in context.names):
                self._bare(enum, (), None)
        variables = [
            self.variable(symbol)
            for symbol in context.linked.values()
            if not isinstance(symbol.type, FunctionType)
            and (symbol.mentions or symbol.defined or symbol.tentative)
        ]
        # Asking any earlier would make symbols, and so change the numbers in the names of others.
        for variable, symbol in self._statics:
            variable.symbol = self.symbols.made_for(symbol)
        return source.Unit(self._types, variables)
