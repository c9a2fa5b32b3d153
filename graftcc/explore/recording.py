"""Runs the real compiler on a file, with a recorder watching."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import chain, repeat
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
    options = settings.options._replace(debug=False)

    def compile_them(graphs: list[Graph], context: Context) -> Iterator[list[Line]]:
        optimizer = opt.Optimizer(module, settings.level, context, settings.rules, settings.pic)
        for symbol in (graph.symbol for graph in graphs):
            graph = optimizer.function(symbol)
            isel.select(graph, context, module.target, options.jump_tables)
            yield listing(graph, module.target, options)

    recording = _record(unit.name, [*module.functions.values()], only, settings, compile_them)
    flags = [f"-O{settings.level}", *recording.flags]
    return recording._replace(flags=flags, sources=read_sources(program))


def record_gxl(path: str, only: str | None, settings: Settings, log: Log) -> Recording:
    def fold_and_select(graphs: list[Graph], context: Context) -> Iterator[list[Line]]:
        for graph in graphs:
            if settings.level > 0:
                opt.fold(settings.rules).run(graph, context)
            isel.paper_selection().run(graph, context)
            yield []

    graphs = [document.graph for document in read_documents(path)]
    return _record(path, graphs, only, settings, fold_and_select)


def _record(
    file: str,
    graphs: list[Graph],
    only: str | None,
    settings: Settings,
    rewrite: Callable[[list[Graph], Context], Iterator[list[Line]]],
) -> Recording:
    """`rewrite` takes each graph to its end, and gives its assembly."""
    if not graphs:
        raise Error(f"{file}: there is no function to show")
    chosen = [graph for graph in graphs if only in (None, graph.symbol.name)]
    if only is not None and not chosen:
        hint = suggestion(only, (graph.symbol.name for graph in graphs))
        raise Error(f"{file}: there is no function {only!r}{hint}")
    recorder, failure = Recorder(only, ROOM), ""
    listings: list[list[Line]] = []
    try:
        try:
            listings.extend(rewrite(chosen, Context(settings.without, recorder, settings.verify)))
        except (TraceTooLargeError, MemoryError):
            raise
        except Exception as exception:
            failure = as_error(exception).report()
        functions = [
            Function(each.symbol.name, recorder.finish(recorder.latest(each)), each.location, lines)
            for each, lines in zip(chosen, chain(listings, repeat([])), strict=False)
        ]
    except TraceTooLargeError:
        raise Error(f"{file}: {_too_large(recorder, len(chosen))}") from None
    return Recording(file, [*settings.graph_flags], functions, {}, failure)


def _too_large(recorder: Recorder, functions: int) -> str:
    names = [name for name, _ in Counter(recorder.sizes).most_common(3)]
    if functions == 1:
        return (
            f"the trace of {names[0]} is too large to show, even on its own; "
            "shorten the function, or take fewer steps with -O0 or --without NAME"
        )
    return (
        f"the trace of all {functions:,} functions is too large to show; narrow it to "
        f"one with --function NAME (the largest so far: {', '.join(names)})"
    )
