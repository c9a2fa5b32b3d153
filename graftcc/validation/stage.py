"""Runs one function on the interpreter, while a witness plays the rest of the program.

A run stops wherever it leaves what every pass may assume, so that no step is blamed for that.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

from graftcc.engines.interp.faults import LinkError, UndefinedBehaviour
from graftcc.engines.interp.translation.environment import Environment, Function
from graftcc.engines.interp.translation.graphs import Translator
from graftcc.engines.interp.translation.quick_terms import Code, literal, variable
from graftcc.ir import ByValue, Graph, Mode, Node, StackSlot, Symbol, Target, ops
from graftcc.ir.arithmetic import bits_to_float, float_to_bits
from graftcc.ir.modes import FLOATS, I64, INTEGERS, POINTER
from graftcc.ir.terms import Number
from graftcc.prove.validation import Change
from graftcc.prove.validation.change import layout
from graftcc.prove.validation.effects import MEMORY_FUNCTIONS, STRLEN
from graftcc.prove.validation.outline import address_operands, callee_of, generic, is_volatile
from graftcc.prove.validation.queries import LOWEST
from graftcc.prove.validation.witness import ALLOCATIONS, ASSUMED_SIZE, OBJECTS, SPACING, Witness

_STEPS, _DEEPEST_CALL, _MOST_EVENTS = 1200, 100, 300
_ERRNO, _EDOM = OBJECTS - 16, 33


class NewAccess(UndefinedBehaviour):
    """The run touched memory that need not be there."""


class View(NamedTuple):
    """Memory as others see it: what was written, over what the latest call left."""

    written: dict[int, int]
    epoch: int
    #: For each local variable that a call has been given, the epoch in which it was last changed.
    published: dict[int, int | None]


class Happening(NamedTuple):
    """An event, or the return."""

    what: str
    values: tuple[Number | bytes, ...]
    view: View | None


def bits_of(value: Number, mode: Mode) -> int:
    return (float_to_bits(value, mode.bits) if mode.is_float else int(value)) & mode.mask


def number_of(bits: int, mode: Mode) -> Number:
    signed = mode.wrap(bits)
    return bits_to_float(signed, mode.bits) if mode.is_float else signed


class Stage(Environment):
    """Unassigned bytes hold `garbage`. With `allowed`, only those bytes are known to exist."""

    def __init__(
        self,
        change: Change,
        target: Target,
        witness: Witness,
        garbage: int,
        allowed: set[int] | None,
    ) -> None:
        super().__init__(target, _STEPS, check_uninitialized=False)
        self.change, self.witness, self.garbage, self._allowed = change, witness, garbage, allowed
        self.happenings: list[Happening] = []
        #: What the run took from outside, in words.
        self.inputs: dict[str, None] = {}
        self.touched: set[int] = set()
        #: Bytes of NaNs, in which machines may differ.
        self.vague: set[int] = set()
        self._places = dict(witness.places)
        self._owners = {place: key for key, place in self._places.items()}
        self._view = View({}, 0, {})
        #: The variables whose addresses have been stored or passed.
        self._reachable: set[int] = set()
        self._frames = [0]
        self._activations = 0
        self._node: Node | None = None
        self._function = cache(self._translate)
        self._sources = cache(self._find_sources)
        self.namespace.update(slot=self._slot, accessing=self._accessing, effect=self._effect)
        for mode in (*INTEGERS, *FLOATS):
            self.namespace[f"load_{mode}"] = partial(self._load, mode)
            self.namespace[f"store_{mode}"] = partial(self._store, mode)

    def play(self, graph: Graph) -> None:
        fixed = self.change.assumptions.fixed_arguments(graph.symbol)
        arguments: list[Number] = []
        for position, mode in enumerate(graph.signature.parameters):
            if isinstance(mode, ByValue):
                arguments.append(self._place(position))
            elif position in fixed:
                value = fixed[position][2]
                arguments.append(self.address(value) if isinstance(value, Symbol) else value)
            else:
                arguments.append(number_of(self.witness.argument(position, mode.bits), mode))
                if mode is I64 and self._is_local(int(arguments[-1])):
                    raise UndefinedBehaviour("the caller cannot know where the variables are")
            self.inputs[f"argument {position + 1} = {self.show(arguments[-1])}"] = None
        with self.running():
            results = self._results(graph, arguments)
        written = {at: byte for at, byte in self._view.written.items() if not self._is_local(at)}
        self.happenings.append(Happening("returns", results, self._view._replace(written=written)))

    def _translate(self, graph: Graph) -> Function:
        return _Translator(graph, self).function()

    def _results(self, graph: Graph, arguments: Sequence[Number]) -> tuple[Number, ...]:
        results = self._function(graph)(*arguments)
        return results if isinstance(results, tuple) else () if results is None else (results,)

    # Objects.

    def _place(self, key: Hashable) -> int:
        if key not in self._places:
            self._places[key] = place = OBJECTS + SPACING * len(self._places)
            self._owners[place] = key
        return self._places[key]

    def address(self, symbol: Symbol) -> int:
        if not self.change.assumptions.is_distinct(symbol) and not symbol.is_function:
            raise LinkError("the symbol may share its bytes with another")
        return self._place(symbol)

    def _slot(self, slot: StackSlot | int) -> int:
        return self._place((self._frames[-1], slot) if self._frames[-1] else slot)

    def _owner(self, address: int) -> Any:
        owner = self._owners.get(address - address % SPACING)
        return owner[1] if isinstance(owner, tuple) else owner

    def _is_local(self, address: int) -> bool:
        return isinstance(self._owner(address), StackSlot | int)

    def _size(self, owner: Symbol | StackSlot | int) -> int:
        if isinstance(owner, Symbol):
            size = self.change.assumptions.size_of(owner)
            return 0 if owner.is_function else ASSUMED_SIZE if size is None else size
        return layout(self.change.before, owner)[0]

    def show(self, value: Number | bytes) -> str:
        if isinstance(value, bytes):
            return "{" + value.hex(" ") + "}"
        owner = self._owner(value) if isinstance(value, int) else None
        if owner is None or not isinstance(value, int):
            return hex(value) if isinstance(value, int) and abs(value) >= 1 << 32 else str(value)
        name = f"parameter{owner + 1}" if isinstance(owner, int) else owner.name
        return f"&{name}" + (f" + {value % SPACING}" if value % SPACING else "")

    # Memory.

    def byte(self, view: View, address: int) -> int:
        if address in view.written:
            return view.written[address]
        owner, offset = self._owner(address), address % SPACING
        if isinstance(owner, Symbol) and (data := self.change.assumptions.constant_data(owner)):
            for start, symbol, addend in data.relocations:
                if 0 <= offset - start < 8:
                    return self.address(symbol) + addend >> 8 * (offset - start) & 255
            return data.content[offset] if offset < len(data.content) else 0
        if not self._is_local(address):
            return self.witness.byte(view.epoch, address)
        epoch = view.published.get(address - offset, 0 if isinstance(owner, int) else None)
        return self.garbage if epoch is None else self.witness.byte(epoch, address)

    def _accessing(self, node: Node) -> None:
        self._node = node

    def _find_sources(self, addresses: tuple[Node, ...]) -> set[Hashable]:
        """The variables that an address is computed from. None stands for an allocation."""
        sources, seen = set[Hashable](), dict.fromkeys(addresses)
        pending = list(seen)
        while pending:
            node = pending.pop()
            sources.update(a for a in node.attributes if isinstance(a, Symbol | StackSlot))
            if generic(node) is ops.Call and (callee := callee_of(node)):
                if (callee.library or "") in self.change.assumptions.library.allocators:
                    sources.add(None)
            elif (node.op.is_pure or node.op is ops.Phi) and generic(node) is not ops.Cmp:
                fresh = [each for each in node.operands if each not in seen]
                seen.update(dict.fromkeys(fresh))
                pending += fresh
        return sources

    def _touch(self, address: int, size: int, sources: set[Hashable], writes: bool) -> range:
        if not 0 <= size <= ASSUMED_SIZE:
            raise LinkError("the access is too long to follow")
        owner, offset, span = (
            self._owner(address),
            address % SPACING,
            range(address, address + size),
        )
        known = self.change.assumptions
        is_inside = owner is not None and offset + size <= self._size(owner)
        if writes and isinstance(owner, Symbol) and known.constant_data(owner) is not None:
            is_inside = False
        if self._allowed is not None:
            is_sized = not isinstance(owner, Symbol) or known.size_of(owner) is not None
            if not (is_inside and is_sized) and not self._allowed.issuperset(span):
                verb = "writes" if writes else "reads"
                raise NewAccess(f"{verb} at {self.show(address)}, where it need not be allowed to")
            return span
        if owner is None:
            is_allocated = address >= ALLOCATIONS and offset + size <= ASSUMED_SIZE
            is_fine = (is_allocated and sources <= {None}) or (
                not sources and LOWEST <= address <= OBJECTS - size
            )
        elif sources:
            is_fine = is_inside and owner in sources
        else:
            is_public = isinstance(owner, Symbol) and not known.is_private(owner)
            is_given = isinstance(owner, int) or address - offset in self._reachable
            is_fine = is_inside and (is_public or is_given)
        if size and not is_fine:
            raise UndefinedBehaviour("an access may be out of bounds")
        self.touched.update(span)
        return span

    def _read(self, span: range) -> bytes:
        return bytes(self.byte(self._view, address) for address in span)

    def _write(self, span: range, content: bytes) -> None:
        self._view.written.update(zip(span, content, strict=True))

    def _span(self, address: int, mode: Mode, writes: bool) -> range:
        assert self._node is not None
        sources = self._sources(tuple(address_operands(self._node)))
        named = {a for a in self._node.attributes if isinstance(a, Symbol | StackSlot)}
        return self._touch(address, mode.size, sources | named, writes)

    def _load(self, mode: Mode, address: int) -> Number:
        span = self._span(address, mode, writes=False)
        if self._node is not None and is_volatile(self._node):
            self._happen(f"reads {mode.size} volatile bytes at", (address,), reads=False)
            return self._answer(0, mode, f"the volatile read at {self.show(address)}")
        value = number_of(int.from_bytes(self._read(span), "little"), mode)
        if address not in self._view.written and not self._is_local(address):
            when = f" after event {self._view.epoch}" if self._view.epoch else ""
            self.inputs[f"the {mode} at {self.show(address)}{when} = {self.show(value)}"] = None
        return value

    def _store(self, mode: Mode, address: int, value: Number) -> None:
        span = self._span(address, mode, writes=True)
        if self._node is not None and is_volatile(self._node):
            self._happen(
                f"makes a volatile write of {mode.size} bytes with", (address, value), False
            )
        if value != value:
            self.vague.update(span)
        elif mode is POINTER:
            self._reachable.add(int(value) - int(value) % SPACING)
        self._write(span, bits_of(value, mode).to_bytes(mode.size, "little"))

    # Calls.

    def _happen(self, what: str, values: tuple[Number | bytes, ...], reads: bool) -> None:
        view = self._view
        seen = {
            address: byte
            for address, byte in view.written.items()
            if not self._is_local(address) or address - address % SPACING in view.published
        }
        self.happenings.append(
            Happening(what, values, View(seen, view.epoch, dict(view.published)) if reads else None)
        )
        if len(self.happenings) > _MOST_EVENTS:
            raise LinkError("the run is too long to follow")

    def _answer(self, position: int, mode: Mode, source: str) -> Number:
        events = len(self.happenings)
        value = number_of(self.witness.result(events, position, mode.bits), mode)
        self.inputs[f"event {events}, {source}, gives {self.show(value)}"] = None
        return value

    def _effect(self, node: Node, *operands: Any) -> Sequence[Number]:
        op = generic(node)
        if op is ops.Call:
            return self._call(node, operands[0], operands[1:])
        if op not in (ops.Copy, ops.Clear) or is_volatile(node):
            raise LinkError(f"a {op.name} cannot be replayed")
        size = node.attribute("size")
        self._transfer(
            node.operands[1:], operands[0], operands[1] if op is ops.Copy else b"\0", size
        )
        return ()

    def _transfer(
        self, nodes: list[Node], to: int, source: int | bytes, size: int, may_overlap: bool = False
    ) -> None:
        span = self._touch(to, size, self._sources((nodes[0],)), writes=True)
        if isinstance(source, bytes):
            self._write(span, source * size)
            return
        if 0 < abs(to - source) < size and not may_overlap:
            raise UndefinedBehaviour("copies between ranges that overlap")
        origin = self._touch(source, size, self._sources((nodes[1],)), writes=False)
        self.vague.update(a for a, b in zip(span, origin, strict=True) if b in self.vague)
        self._write(span, self._read(origin))

    def _call(self, call: Node, callee: int, arguments: Sequence[Any]) -> Sequence[Number]:
        symbol, signature, library = (
            self._owner(callee),
            call.attributes[0],
            self.change.assumptions.library,
        )
        is_named = isinstance(symbol, Symbol) and not callee % SPACING
        if is_named and symbol in self.change.bodies:
            return self._inline(self.change.bodies[symbol].graph, call, list(arguments))
        name = (is_named and symbol.library) or ""
        if MEMORY_FUNCTIONS.get(name) == signature:
            to, source, size = arguments
            content = bytes([source & 255]) if name == "memset" else source
            self._transfer(call.operands[2:], to, content, size, may_overlap=name == "memmove")
            return [to]
        if (
            len(signature.results) == 1
            and (result := self._computed(name, call, arguments)) is not None
        ):
            return [result]
        values = []
        for value, kind in zip(arguments, signature.parameters, strict=True):
            is_copied = isinstance(kind, ByValue)
            values.append(self._read(range(value, value + kind.size)) if is_copied else value)
            if kind is I64 and self._is_local(value) and name not in library.read_only:
                self._view.published.setdefault(value - value % SPACING, None)
                self._reachable.add(value - value % SPACING)
        label = self.show(callee).removeprefix("&")
        self._happen(f"calls {label} with", tuple(values), reads=True)
        events, view = len(self.happenings), self._view
        if name not in library.read_only:
            seen = self.happenings[-1].view
            assert seen is not None
            kept = {at: byte for at, byte in view.written.items() if at not in seen.written}
            self._view = View(kept, events, dict.fromkeys(view.published, events))
        if name in library.allocators and signature.results == (I64,):
            return [self.witness.result(events, 0, 64) and ALLOCATIONS + SPACING * events]
        source = f"the call of {label}"
        return [self._answer(place, mode, source) for place, mode in enumerate(signature.results)]

    def _computed(self, name: str, call: Node, arguments: Sequence[Any]) -> Number | None:
        """As `Effects` has it."""
        library, signature = self.change.assumptions.library, call.attributes[0]
        mode, op = library.operations.get(name, (None, None))
        if mode is not None and op is not None and signature[:2] == ((mode,), (mode,)):
            if op is ops.FSqrt and arguments[0] < 0:
                self._write(range(_ERRNO, _ERRNO + 4), _EDOM.to_bytes(4, "little"))
            names = {"a": arguments[0], "width": mode.bits, "result_width": mode.bits}
            value: Number = op.value(mode, self.target.choice(op)).evaluate(names)
            return value
        if name == "__errno_location":
            return _ERRNO
        if name in library.sets_errno or name in library.constant:
            pairs = zip(arguments, signature.parameters, strict=True)
            given = [(bits_of(value, kind), kind.bits) for value, kind in pairs]
            return number_of(self.witness.library(name, call.mode.bits, given), call.mode)
        if name == "strlen" and signature == STRLEN:
            owner = self._owner(arguments[0])
            is_constant = isinstance(owner, Symbol) and self.change.assumptions.constant_data(owner)
            if is_constant or self.change.moves_readers:
                sources, length = self._sources((call.operands[2],)), 0
                while self._read(self._touch(arguments[0] + length, 1, sources, False)) != b"\0":
                    if (length := length + 1) > LOWEST:
                        raise LinkError("the string is too long to follow")
                return length
        if name in library.read_only and self.change.moves_readers:
            raise LinkError(f"{name} cannot be replayed")
        return None

    def _inline(self, body: Graph, call: Node, arguments: list[Any]) -> Sequence[Number]:
        if len(self._frames) > _DEEPEST_CALL or call.attributes[0] != body.signature:
            raise LinkError("the call cannot be followed")
        self._activations += 1
        if self._activations > _STEPS:
            raise LinkError("the run is too long to follow")
        for position, kind in enumerate(body.signature.parameters):
            if isinstance(kind, ByValue):
                copy = self._place((self._activations, StackSlot("parameter", *kind)))
                origin = range(arguments[position], arguments[position] + kind.size)
                self.touched.update(origin)
                self._write(range(copy, copy + kind.size), self._read(origin))
                arguments[position] = copy
            if kind is I64 or isinstance(kind, ByValue):
                self._reachable.add(arguments[position] - arguments[position] % SPACING)
        self._frames.append(self._activations)
        results = self._results(body, arguments)
        self._frames.pop()
        return results


class _Translator(Translator):
    def __init__(self, graph: Graph, stage: Stage) -> None:
        super().__init__(graph, stage)
        self._garbage = stage.garbage

    def slot(self, slot: StackSlot) -> Code:
        return variable(f"slot({self.environment.share(slot)})", POINTER)

    def check_access(self, node: Node, address: Code, mode: Mode) -> None:
        self.write(f"accessing({self.environment.share(node)})", node)

    def translate(self, node: Node) -> None:
        op = generic(node)
        if op is ops.Undef and node.mode.bits:
            number = -3 if self._garbage else 0
            self.codes[node] = literal(float(number) if node.mode.is_float else number)
        elif op is ops.Result:
            self.write(f"v{node.id} = r{node.operands[0].id}[{node.attributes[0]}]", node)
        elif node.op.is_effect and node.op.address is None:
            operands = ", ".join([self.environment.share(node), *self.texts(node)])
            self.write(f"r{node.id} = effect({operands})", node)
            if node.mode.bits:
                self.write(f"v{node.id} = r{node.id}[0]", node)
        else:
            super().translate(node)
