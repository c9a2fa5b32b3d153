"""Which functions get compiled, in what order, and by which process.

A function is compiled once something needs it: the linker, or code or data that is itself
needed. One that is inlined everywhere is never compiled on its own. The set of functions
and the text of each do not depend on the order, so neither does the output.
"""

from __future__ import annotations

import gc
import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, NamedTuple

from graftcc.ir import Module, Symbol
from graftcc.log import Log
from graftcc.terminal import Progress

if TYPE_CHECKING:
    from graftcc.backend.pipeline import FunctionText

#: With fewer nodes than this for each, workers cost more than they save.
NODES_PER_WORKER = 2000

#: So many new objects may pile up before the cyclic collector looks at them: about 400 MB.
_GARBAGE_ALLOWANCE = 5_000_000


class CompiledFunction(NamedTuple):
    symbol: Symbol
    text: FunctionText
    #: The size of its graph when it was optimized and not yet selected.
    nodes: int
    log: Log
    #: The severity and the text of each report that an attribute `error` or `warning` asks for.
    unwanted_calls: list[tuple[str, str]]


@contextmanager
def collector_paused() -> Iterator[None]:
    """Graphs are all cycles and nearly all alive: the collector would walk them in vain."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _collect_if_due() -> None:
    """Free the dead among the newest objects. Survivors age, and are not looked at again."""
    if gc.get_count()[0] > _GARBAGE_ALLOWANCE:
        gc.collect(0)


class _Agenda:
    """The functions that are needed and not yet begun, in a queue for each worker.

    The optimizer keeps the callees that it has prepared for inlining, each process its own. So a
    worker begins with one stretch of the source and goes on with what its own output refers to.
    One that runs out steals from the far end of another's queue (Blumofe and Leiserson 1999).
    """

    def __init__(self, module: Module, sizes: dict[Symbol, int], workers: int) -> None:
        self._sizes = sizes
        self._unvisited_data = dict(module.data)
        #: Begun late, a function of this size would keep the other workers waiting.
        self._large = sum(sizes.values()) // (32 * workers)
        self._urgent: list[Symbol] = []
        self._queues: list[deque[Symbol]] = [deque() for _ in range(workers)]
        self.needed: set[Symbol] = set()
        roots = set(self._through_data(module.roots()))
        in_order = [symbol for symbol in sizes if symbol in roots]
        for place, symbol in reversed(list(enumerate(in_order))):
            self.need([symbol], place * workers // len(in_order))

    def _through_data(self, symbols: Iterable[Symbol]) -> list[Symbol]:
        """These, and what is newly reached from them through the addresses that data holds."""
        reached = list(symbols)
        for symbol in reached:
            if data := self._unvisited_data.pop(symbol, None):
                reached.extend(relocation.symbol for relocation in data.relocations)
        return reached

    def need(self, symbols: Iterable[Symbol], worker: int) -> None:
        for symbol in self._through_data(symbols):
            if symbol in self._sizes and symbol not in self.needed:
                self.needed.add(symbol)
                if self._sizes[symbol] > self._large:
                    self._urgent.append(symbol)
                    self._urgent.sort(key=self._sizes.__getitem__)
                else:
                    self._queues[worker].appendleft(symbol)

    def next_for(self, worker: int) -> Symbol | None:
        if self._urgent:
            return self._urgent.pop()
        if self._queues[worker]:
            return self._queues[worker].popleft()
        longest = max(self._queues, key=len)
        return longest.pop() if longest else None


_Compiler = Callable[[Symbol], CompiledFunction]
_Results = Generator[CompiledFunction, None, None]


def _here(compile_one: _Compiler, agenda: _Agenda) -> _Results:
    while (symbol := agenda.next_for(0)) is not None:
        function = compile_one(symbol)
        agenda.need(function.text.references, 0)
        yield function


def _in_workers(
    compile_one: _Compiler, agenda: _Agenda, count: int, symbols: list[Symbol]
) -> _Results:
    from graftcc.workers import Workers

    with Workers(compile_one, count, symbols) as workers:
        while True:
            for worker in reversed(workers.idle.copy()):
                if (symbol := agenda.next_for(worker)) is not None:
                    workers.give(worker, symbol)
            if not workers.busy:
                return
            worker, function = workers.take()
            agenda.need(function.text.references, worker)
            yield function


def compile_needed(module: Module, compile_one: _Compiler, workers: int) -> list[CompiledFunction]:
    """Every function that is needed, in the module's order, using at most so many processes."""
    sizes = {symbol: graph.size() for symbol, graph in module.functions.items() if symbol.defined}
    workers = max(1, min(workers, len(sizes), sum(sizes.values()) // NODES_PER_WORKER))
    agenda = _Agenda(module, sizes, workers)

    def compile_and_tidy(symbol: Symbol) -> CompiledFunction:
        _collect_if_due()
        return compile_one(symbol)

    _collect_if_due()
    if workers == 1:
        results = _here(compile_and_tidy, agenda)
    else:
        symbols = [*module.symbols.values(), *module.functions, *module.data]
        results = _in_workers(compile_and_tidy, agenda, workers, symbols)
    done: dict[Symbol, CompiledFunction] = {}
    title = f"compiling {os.path.basename(module.filename)}"
    with closing(results), Progress(title) as progress:
        for function in results:
            done[function.symbol] = function
            progress.update(len(done), len(agenda.needed))
    return [done[symbol] for symbol in sizes if symbol in done]
