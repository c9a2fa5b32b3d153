"""The entries of one function: its blocks, the calls inlined in it, and their variables."""

from __future__ import annotations

from collections.abc import Iterator

from graftcc.backend.dwarf import entries, types
from graftcc.backend.dwarf.entries import YES, At, Datum, Entries, Entry, Expression, Tag
from graftcc.ir import Location
from graftcc.ir.debug.source import Function, Scope, Type, Variable


class Instance:
    """A scope as it stands at one place in the function. Inlining makes several of one scope."""

    def __init__(self, scope: Scope, call: Location | None) -> None:
        self.scope = scope
        #: Where the function is called, if this is an inlined body.
        self.call = call
        self.inner: dict[tuple[Scope, int], Instance] = {}
        self.spans: list[tuple[str, str]] = []
        self.places: dict[Variable, list[tuple[str, str, Expression]]] = {}


def _signature(function: Function) -> dict[At, Datum]:
    type_ = function.type
    while type_.kind != "function" and type_.target is not None:
        type_ = type_.target
    prototyped = {} if type_.parameters is None else {At.PROTOTYPED: YES}
    return entries.named(function.name) | types.typed(type_.target) | prototyped


class Description:
    """What one function adds to the unit."""

    def __init__(self, prefix: str, version: int) -> None:
        self.entries: Entries = []
        self.range_lists: list[str] = []
        self.location_lists: list[str] = []
        self._prefix, self._version, self._labels = prefix, version, 0

    def _label(self) -> str:
        self._labels += 1
        return f"{self._prefix}e{self._labels}"

    def _extent(self, spans: list[tuple[str, str]]) -> dict[At, Datum]:
        if len(spans) == 1:
            return {
                At.LOW_PC: entries.address(spans[0][0]),
                At.HIGH_PC: entries.address(spans[0][1]),
            }
        label = self._label()
        self.range_lists += entries.range_list(label, spans, self._version)
        return {At.RANGES: entries.offset(label, self._version)}

    def _own_type(self, type_: Type | None, labels: dict[Variable, str]) -> dict[At, Datum]:
        """A type of variable length refers to this instance's variables, so is written anew."""
        if type_ is None or not type_.lengths:
            return types.typed(type_)
        target, label = self._own_type(type_.target, labels), self._label()
        length = type_.length
        count = entries.reference(labels[length]) if isinstance(length, Variable) else None
        self.entries += types.entries(type_, label, target, count)
        return {At.TYPE: entries.reference(label)}

    def _variables(self, instance: Instance, fixed: dict[Variable, Expression | None]) -> None:
        labels: dict[Variable, str] = {}
        for variable in instance.scope.variables:
            attributes = entries.named(variable.name) | self._own_type(variable.type, labels)
            if variable.name is None:
                labels[variable], attributes[At.ARTIFICIAL] = self._label(), YES
            if expression := fixed.get(variable):
                attributes[At.LOCATION] = entries.block(expression, self._version)
            elif spans := instance.places.get(variable):
                label = self._label()
                self.location_lists += entries.location_list(label, spans, self._version)
                attributes[At.LOCATION] = entries.offset(label, self._version)
            tag = Tag.PARAMETER if variable.is_parameter else Tag.VARIABLE
            label = labels.get(variable, "")
            self.entries.append(
                Entry(tag, attributes, label, False, variable.location, variable.symbol)
            )

    def _close(self, start: int) -> None:
        parent = self.entries[start]
        if parent is not None and len(self.entries) > start + 1:
            self.entries[start] = parent._replace(is_parent=True)
            self.entries.append(None)

    def describe(
        self, root: Instance, own: dict[At, Datum], fixed: dict[Variable, Expression | None]
    ) -> None:
        origins: dict[Function, str] = {}

        def head(instance: Instance) -> Entry:
            function, extent = instance.scope.function, self._extent(instance.spans)
            if instance is root:
                attributes = _signature(function) | own | extent
                return Entry(Tag.SUBPROGRAM, attributes, location=function.location)
            if instance.call is None:
                return Entry(Tag.BLOCK, extent)
            origin = entries.reference(origins.setdefault(function, self._label()))
            return Entry(Tag.INLINED, {At.ORIGIN: origin} | extent, location=instance.call)

        stack: list[tuple[int, Iterator[Instance]]] = [(-1, iter([root]))]
        while stack:
            if (instance := next(stack[-1][1], None)) is None:
                if (start := stack.pop()[0]) >= 0:
                    self._close(start)
            elif instance.spans:
                stack.append((len(self.entries), iter(instance.inner.values())))
                self.entries.append(head(instance))
                self._variables(instance, fixed)
                if instance is root and root.scope.function.type.variadic:
                    self.entries.append(Entry(Tag.MORE_PARAMETERS, {}))
        for function, label in origins.items():
            attributes = _signature(function) | {At.INLINE: entries.number(1)}
            self.entries.append(
                Entry(Tag.SUBPROGRAM, attributes, label, location=function.location)
            )
