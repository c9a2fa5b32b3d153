"""What is known of the whole translation unit.

It is all worked out before any function changes, and stays true, so no function's result depends
on which others were optimized before.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any, TypeAlias

from graftcc.ir import Data, Graph, Mode, Module, Node, Op, Symbol
from graftcc.ir.ops import Argument, Call, Const, Slot, SymConst
from graftcc.opt.analysis.escape import trace_address

#: A Const or a SymConst apart from any graph: its operation, mode and attribute.
_Leaf: TypeAlias = tuple[Op, Mode, Any]


def symbol_of(node: Node) -> Symbol | None:
    return node.attributes[0] if node.op is SymConst else None


class Unit:
    def __init__(self, module: Module, pic: bool = False) -> None:
        self.module = module
        self.pic = pic
        #: Symbols that go by more than one name.
        self.aliased = {*module.aliases, *module.aliases.values()}
        #: Symbols whose address may be held where we cannot follow it.
        self.escaped = self.aliased | _held_outside_code(module)
        #: The functions that each function mentions, and how many calls name each.
        self.mentions: dict[Symbol, list[Symbol]] = {}
        self.calls: Counter[Symbol] = Counter()
        self._written: set[Symbol] = set()
        #: The positions at which no two calls of a function disagree, and what they pass there.
        self._arguments: dict[Symbol, dict[int, _Leaf | None]] = {}
        for graph in module.functions.values():
            self._survey(graph)
        for symbol in module.functions:
            for _, _, value in self.fixed_arguments(symbol).values():
                if value in module.functions and value not in self.mentions[symbol]:
                    self.mentions[symbol].append(value)

    @cached_property
    def cycles(self) -> dict[Symbol, list[Symbol]]:
        """For each function that may come to call itself, those that take part (Sharir 1981)."""
        callers: dict[Symbol, list[Symbol]] = {symbol: [] for symbol in self.mentions}
        for caller, callees in self.mentions.items():
            for callee in callees:
                callers[callee].append(caller)
        order, seen = (
            list(postorder(self.mentions, self.mentions.__getitem__, set())),
            set[Symbol](),
        )
        groups = [list(postorder([root], callers.__getitem__, seen)) for root in reversed(order)]
        return {
            symbol: group
            for group in groups
            for symbol in group
            if len(group) > 1 or symbol in callers[symbol]
        }

    def _survey(self, graph: Graph) -> None:
        mentions = self.mentions[graph.symbol] = []
        taken: set[Node] = set()
        for node in graph.start_block.members:
            symbol = symbol_of(node)
            if symbol in self.module.functions:
                mentions.append(symbol)
                self.calls[symbol] += len(node.users)
                if any(user.op is not Call or node in user.operands[2:] for user in node.users):
                    self.escaped.add(symbol)
                for call in node.users if self.is_private(symbol) else ():
                    self._note_arguments(self.module.functions[symbol], call, graph)
            elif symbol is not None and self.is_private(symbol):
                trace = trace_address(node, taken)
                if trace is None:
                    self.escaped.add(symbol)
                elif trace.writers:
                    self._written.add(symbol)

    def _note_arguments(self, callee: Graph, call: Node, caller: Graph) -> None:
        passed = {
            position: (argument.op, argument.mode, argument.attributes[0])
            for position, argument in enumerate(call.operands[2:])
            if argument.op in (Const, SymConst, Argument) and call.attributes[0] == callee.signature
            if callee.signature.parameters[position] is argument.mode and argument.mode.is_integer
        }
        positions = range(len(callee.signature.parameters))
        fixed = self._arguments.setdefault(callee.symbol, dict.fromkeys(positions))
        for position, before in list(fixed.items()):
            leaf = passed.get(position)
            if leaf is not None and leaf[0] is Argument:
                # A function that hands its own argument on to itself adds no other value.
                if caller is not callee or leaf[2] != position:
                    del fixed[position]
            elif leaf is None or before not in (None, leaf):
                del fixed[position]
            else:
                fixed[position] = leaf

    def fixed_arguments(self, symbol: Symbol) -> dict[int, _Leaf]:
        """By position, the constant or address that every call of the function passes."""
        fixed = self._arguments.get(symbol, {}) if self.is_private(symbol) else {}
        return {position: leaf for position, leaf in fixed.items() if leaf is not None}

    def is_private(self, symbol: Symbol) -> bool:
        """Whether it is reached only by its name, and only from this module."""
        return symbol.linkage == "internal" and symbol not in self.escaped and not symbol.section

    def is_final(self, symbol: Symbol) -> bool:
        """Whether the definition here is the one that the program will use."""
        if symbol.linkage == "external":
            return not (self.pic and symbol.defined and symbol.visibility == "default")
        return symbol.linkage == "internal"

    def is_distinct(self, symbol: Symbol) -> bool:
        """Whether no other symbol leads to its bytes, as an alias or a section's bounds would."""
        return symbol not in self.aliased and symbol.linkage != "weak" and not symbol.section

    def constant_data(self, symbol: Symbol) -> Data | None:
        """The object's first value, if it keeps that for good."""
        data = self.module.data.get(symbol)
        if data is None or not self.is_final(symbol):
            return None
        is_unwritten = self.is_private(symbol) and symbol not in self._written
        return data if data.constant or is_unwritten else None

    def size_of(self, address: Node) -> int:
        """The size of the variable that a Slot or a SymConst stands for; 0 if it is unknown."""
        if address.op is SymConst:
            data = self.module.data.get(address.attributes[0])
            return 0 if data is None or data.symbol.linkage == "weak" else data.size
        size: int = address.attributes[0].size if address.op is Slot else 0
        return size


def _held_outside_code(module: Module) -> set[Symbol]:
    in_data = (each.symbol for data in module.data.values() for each in data.relocations)
    return {*module.roots(), *in_data}


def needed_functions(module: Module) -> Iterator[Symbol]:
    """Each function that the program needs. The others are dropped from the module at the end.

    What a function mentions is looked at only after the caller has had its turn with it.
    """
    needed = _held_outside_code(module)
    pending = [symbol for symbol in module.functions if symbol in needed and symbol.defined]
    needed = set(pending)
    for function in pending:
        yield function
        for node in module.functions[function].start_block.members:
            symbol = symbol_of(node)
            if symbol in module.functions and symbol not in needed:
                needed.add(symbol)
                pending.append(symbol)
    for symbol in [symbol for symbol in module.functions if symbol not in needed]:
        del module.functions[symbol]


def postorder(
    roots: Iterable[Symbol], successors: Callable[[Symbol], Iterable[Symbol]], seen: set[Symbol]
) -> Iterator[Symbol]:
    """What the roots lead to and is not yet `seen`, each after its successors but in a cycle."""
    stack = [(root, False) for root in roots][::-1]
    while stack:
        symbol, is_done = stack.pop()
        if is_done:
            yield symbol
        elif symbol not in seen:
            seen.add(symbol)
            stack += [(symbol, True), *[(each, False) for each in successors(symbol)]]
