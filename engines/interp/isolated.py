"""Runs one graph by itself, as the contest's need: no program around it, every address valid."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from hashlib import blake2b
from typing import NamedTuple

from graftcc.engines.interp.translation.environment import DEFAULT_MAX_STEPS, Environment
from graftcc.engines.interp.translation.graphs import Translator
from graftcc.ir import Graph, Mode, Symbol, ops
from graftcc.ir.arithmetic import bits_to_float, float_to_bits
from graftcc.ir.modes import FLOATS, I32, INTEGERS
from graftcc.ir.targets import DEFAULT_TARGET
from graftcc.ir.terms import Number

_ADDRESS_MASK = 2**32 - 1


class Outcome(NamedTuple):
    """What a graph returned, and each byte that was given or stored, by its unsigned address."""

    result: Number | tuple[Number, ...] | None
    memory: dict[int, int]


def symbol_address(name: str) -> int:
    """Where `evaluate` puts a symbol. It depends on the name alone, so all graphs agree on it."""
    digest = blake2b(name.encode(errors="surrogatepass"), digest_size=4).digest()
    return int.from_bytes(digest, "little") & 0x7FFF_FFF0


def evaluate(
    graph: Graph,
    arguments: Sequence[Number] = (),
    memory: Mapping[int, int] | None = None,
    *,
    max_steps: int | None = DEFAULT_MAX_STEPS,
) -> Outcome:
    """Run `graph` with 32-bit addresses. A byte not in `memory` is a hash of its address."""
    environment = _SparseMemory(memory or {}, max_steps)
    values = list(arguments)
    for node in graph.start_block.members:
        if node.op is ops.Argument:
            position = node.attribute("position")
            if position >= len(values):
                raise ValueError(f"the graph reads argument {position}, but got {len(values)}")
            if node.mode.is_integer:
                values[position] = node.mode.wrap(int(values[position]))
    translator = Translator(graph, environment)
    translator.parameters = [f"a{position}" for position in range(len(values))]
    with environment.running():
        return Outcome(translator.function()(*values), environment.bytes)


class _SparseMemory(Environment):
    def __init__(self, content: Mapping[int, int], max_steps: int | None) -> None:
        super().__init__(DEFAULT_TARGET, max_steps, check_uninitialized=False)
        self.bytes = dict(content)
        for mode in (*INTEGERS, *FLOATS):
            self.namespace[f"load_{mode}"] = partial(self._load, mode)
            self.namespace[f"store_{mode}"] = partial(self._store, mode)

    def address(self, symbol: Symbol) -> int:
        return I32.wrap(symbol_address(symbol.name))

    def _load(self, mode: Mode, address: int) -> Number:
        places = [address + offset & _ADDRESS_MASK for offset in range(mode.size)]
        content = bytes(self.bytes.get(at, (at + 1) * 0x9E3779B1 >> 24 & 255) for at in places)
        bits = int.from_bytes(content, "little", signed=True)
        return bits_to_float(bits, mode.bits) if mode.is_float else bits

    def _store(self, mode: Mode, address: int, value: Number) -> None:
        bits = float_to_bits(value, mode.bits) if mode.is_float else int(value)
        for offset in range(mode.size):
            self.bytes[address + offset & _ADDRESS_MASK] = bits >> 8 * offset & 255
