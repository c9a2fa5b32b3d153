"""The way of a program, from an input to assembly.

C or IR text -> load -> graphs -> optimize -> select -> schedule, allocate, emit -> assembly

The back end is imported where it is used, since preprocessing and interpreting do without it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from graftcc import frontend
from graftcc.driver import preprocessing
from graftcc.driver.demand import CompiledFunction, collector_paused, compile_needed
from graftcc.driver.inputs import Input
from graftcc.driver.settings import Settings
from graftcc.errors import DiagnosedError
from graftcc.ir import Graph, Module, Symbol
from graftcc.ir.ops import Call, SymConst
from graftcc.log import Log
from graftcc.terminal import printable

if TYPE_CHECKING:
    from graftcc.rewrite import Context


class Assembly(NamedTuple):
    text: str
    functions: list[CompiledFunction]


def load(
    unit: Input, content: bytes, settings: Settings, log: Log, extra: Sequence[str] = ()
) -> Module:
    """The graphs of an input whose bytes are `content`. `extra` are flags for the preprocessor."""
    return graphs_of(unit, text_of(unit, content, settings, log, extra), settings, log)


def text_of(
    unit: Input, content: bytes, settings: Settings, log: Log, extra: Sequence[str] = ()
) -> str:
    """Preprocessed C, or IR text."""
    log.files_read.append(unit.path)
    if unit.language == "ir":
        return frontend.decode_source(content)
    return preprocessing.read(unit, content, settings, log, extra)


def graphs_of(unit: Input, text: str, settings: Settings, log: Log) -> Module:
    return (_read_ir if unit.language == "ir" else translate)(text, unit.name, settings, log)


def _read_ir(text: str, filename: str, settings: Settings, log: Log) -> Module:
    from graftcc.ir.formats.text import TextError, read_module

    try:
        with log.timing("front end"):
            return read_module(text, filename, settings.target)
    except TextError as error:
        place = (filename, error.line, error.column, error.source_line)
        raise DiagnosedError(str(frontend.Diagnostic("error", error.problem, *place))) from None


def translate(text: str, filename: str, settings: Settings, log: Log) -> Module:
    """Preprocessed text to graphs."""
    warnings: list[frontend.Diagnostic] = []
    warn = warnings.append if settings.warnings else None
    try:
        with log.timing("front end"):
            module = frontend.translate(text, filename, settings.dialect, warn)
    finally:
        for warning in warnings:
            log.say(str(warning))
    return module


def new_context(settings: Settings) -> Context:
    from graftcc.rewrite import Context

    return Context(settings.without, verify=settings.verify)


def optimize(module: Module, settings: Settings, context: Context) -> None:
    """Rewrite every function, in place."""
    from graftcc.opt import Optimizer

    with collector_paused():
        Optimizer(module, settings.level, context, settings.rules, settings.pic).run()


def select(module: Module, settings: Settings, context: Context) -> None:
    """Turn every function of an optimized module into a target graph, in place."""
    from graftcc import isel

    with collector_paused():
        for graph in module.functions.values():
            isel.select(graph, context, module.target, settings.options.jump_tables)


def _unwanted_calls(graph: Graph, settings: Settings) -> list[tuple[str, str]]:
    """A severity and a message for each call that its callee's attribute asks to have reported."""
    found = []
    for node in graph.start_block.members:
        if node.op is not SymConst or (callee := node.attribute("symbol")).if_called is None:
            continue
        kind, text = callee.if_called
        severity = kind if kind == "error" else settings.dialect.severity("attribute-warning")
        if severity is None or (severity == "warning" and not settings.warnings):
            continue
        problem = printable(f"call to '{callee}', declared with attribute {kind}: {text}")
        calls = (user for user in node.users if user.op is Call and user.operands[1] is node)
        found += [(call.location or graph.symbol.location, severity, problem) for call in calls]
    found = sorted(set(found), key=lambda each: (each[0] or (), each))
    return [(how, f"{place or 'graftcc'}: {how}: {problem}") for place, how, problem in found]


def generate(module: Module, settings: Settings, context: Context, log: Log) -> Assembly:
    """Take each function that is needed all the way to assembly. This uses `module` up.

    `context` sees only what happens in this process: everything, if there is one worker.
    """
    from graftcc import isel
    from graftcc.backend import pipeline as backend
    from graftcc.opt import Optimizer

    optimizer = Optimizer(module, settings.level, context, settings.rules, settings.pic)
    options = settings.options

    def compile_function(symbol: Symbol) -> CompiledFunction:
        own = Log()
        with own.timing_passes(context.seconds):
            with own.timing("optimize"):
                graph = optimizer.function(symbol)
            nodes = graph.size()
            unwanted = _unwanted_calls(graph, settings)
            with own.timing("select"):
                isel.select(graph, context, module.target, options.jump_tables)
        with own.timing("back end"):
            text = backend.emit_function(graph, module.target, options)
        return CompiledFunction(symbol, text, nodes, own, unwanted)

    with collector_paused():
        functions = compile_needed(module, compile_function, settings.workers)
        for function in functions:
            log.absorb(function.log)
        unwanted = [each for function in functions for each in function.unwanted_calls]
        if any(severity == "error" for severity, _ in unwanted):
            raise DiagnosedError("\n".join(message for _, message in unwanted))
        log.messages += [message for _, message in unwanted]
        with log.timing("back end"):
            text = backend.emit_module(module, [each.text for each in functions], options)
    return Assembly(text, functions)
