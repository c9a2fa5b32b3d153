"""Runs the real compiler on a file, with a recorder watching."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from graftcc import isel, opt
from graftcc.backend.pipeline import Line, listing
from graftcc.commands.graph import read_documents
from graftcc.driver import inputs
from graftcc.driver.settings import Settings
from graftcc.errors import Error, as_error, suggestion
from graftcc.explore.sources import read_sources
from graftcc.ir import Graph, Location
from graftcc.log import Log
from graftcc.rewrite import Context
from graftcc.rewrite.trace import Recorder, Trace, TraceTooLargeError
from graftcc.testing.program import Program

#: In the recorder's units, each of which takes about seven bytes of the page.
ROOM = 1_200_000


class Function(NamedTuple):
    name: str
    trace: Trace
    location: Location | None
    assembly: list[Line]


class Recording(NamedTuple):
    file: str
    #: The flags that decide which steps are taken.
    flags: list[str]
    functions: list[Function]
    #: The user's source files, which the page may show. A GXL graph has none.
    sources: dict[str, bytes]
    #: What stopped the compiler before the end, if anything did. That is worth watching too.
    failure: str


def record_source(path: str, only: str | None, settings: Settings, log: Log) -> Recording:
    if not inputs.program_input(path).is_compiled:
        raise Error(f"{path}: explore takes a C file (.c), IR text (.ir) or a GXL graph (.gxl)")
    program = Program([path], settings, log)
    unit, module = program.sources[0], program.modules[0]
    symbols = [graph.symbol for graph in _chosen([*module.functions.values()], only, unit.name)]
    recorder = Recorder(only, ROOM)
    context = Context(settings.without, recorder, settings.verify)
    options = settings.options._replace(debug=False)
    listings: dict[str, list[Line]] = {}

    def compile_them() -> None:
        optimizer = opt.Optimizer(module, settings.level, context, settings.rules, settings.pic)
        for symbol in symbols:
            graph = optimizer.function(symbol)
            isel.select(graph, context, module.target, options.jump_tables)
            listings[graph.symbol.name] = listing(graph, module.target, options)

    with _within_room(recorder, unit.name, len(symbols)):
        failure = _attempt(compile_them)
        functions = [
            Function(s.name, recorder.finish(graph), graph.location, listings.get(s.name, []))
            for s in symbols
            for graph in [recorder.latest(module.functions[s])]
        ]
    flags = [f"-O{settings.level}", *settings.graph_flags]
    return Recording(unit.name, flags, functions, read_sources(program), failure)


def record_gxl(path: str, only: str | None, settings: Settings, log: Log) -> Recording:
    graphs = _chosen([document.graph for document in read_documents(path)], only, path)
    recorder = Recorder(room=ROOM)
    context = Context(settings.without, recorder, settings.verify)

    def fold_and_select() -> None:
        for graph in graphs:
            if settings.level > 0:
                opt.fold(settings.rules).run(graph, context)
            isel.paper_selection().run(graph, context)

    with _within_room(recorder, path, len(graphs)):
        failure = _attempt(fold_and_select)
        functions = [Function(g.symbol.name, recorder.finish(g), None, []) for g in graphs]
    return Recording(path, [*settings.graph_flags], functions, {}, failure)


def _chosen(graphs: list[Graph], only: str | None, file: str) -> list[Graph]:
    if not graphs:
        raise Error(f"{file}: there is no function to show")
    chosen = [graph for graph in graphs if only in (None, graph.symbol.name)]
    if only is not None and not chosen:
        hint = suggestion(only, (graph.symbol.name for graph in graphs))
        raise Error(f"{file}: there is no function {only!r}{hint}")
    return chosen


def _attempt(work: Callable[[], None]) -> str:
    try:
        work()
    except (TraceTooLargeError, MemoryError):
        raise
    except Exception as exception:
        return as_error(exception).report()
    return ""


@contextmanager
def _within_room(recorder: Recorder, file: str, functions: int) -> Iterator[None]:
    try:
        yield
    except TraceTooLargeError:
        names = [name for name, _ in Counter(recorder.sizes).most_common(3)]
        if functions == 1:
            raise Error(
                f"{file}: the trace of {names[0]} is too large to show, even on its own; "
                "shorten the function, or take fewer steps with -O0 or --without NAME"
            ) from None
        raise Error(
            f"{file}: the trace of all {functions:,} functions is too large to show; narrow it to "
            f"one with --function NAME (the largest so far: {', '.join(names)})"
        ) from None
