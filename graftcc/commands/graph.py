"""Fold constants and select instructions in a GXL graph of the TTC 2011 compiler case."""

from __future__ import annotations

import json
import os
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import Any

from graftcc import files, isel, opt, terminal
from graftcc.commands.parsing import CommandParser
from graftcc.driver import pipeline
from graftcc.driver.demand import collector_paused
from graftcc.driver.settings import Settings
from graftcc.errors import FINE, DiagnosedError, InternalError
from graftcc.ir.formats.gxl import Document, GxlError, gxl_pieces, read_gxl
from graftcc.ir.verify import InvalidGraphError, verify
from graftcc.terminal import Progress, printable

_PHASES = ("read", "fold", "select", "verify", "write")


def read_documents(path: str) -> list[Document]:
    """The verified program graphs of a file, or of the standard input for `-`."""
    is_piped = path == "-"
    with (
        open(sys.stdin.fileno() if is_piped else path, "rb", closefd=not is_piped) as file,
        Progress(f"reading {path} (kB)") as progress,
        collector_paused(),
    ):
        size = os.fstat(file.fileno()).st_size

        def warn(message: str) -> None:
            progress.clear()
            print(message, file=sys.stderr)

        def advance(done: int) -> None:
            progress.update(done // 1000, max(done, size) // 1000)

        try:
            return read_gxl(file, "<stdin>" if is_piped else path, advance, warn)
        except GxlError as error:
            raise DiagnosedError(str(error)) from None


def _write(documents: list[Document], path: str) -> None:
    total = sum(document.graph.size() for document in documents)
    with Progress(f"writing {path} (nodes)", delay=0.3) as progress:
        pieces = gxl_pieces(documents, lambda done: progress.update(done, total))
        files.write_output(path, map(files.encode, pieces))


def _census(documents: list[Document]) -> dict[str, Any]:
    """Edges are counted as the file has them: one for each operand and one to the block."""
    nodes = [node for document in documents for node in document.graph.nodes()]
    types = Counter([node.op.name for node in nodes])
    blocks = sum(len(document.graph.blocks) for document in documents)
    edges = sum([len(node.operands) for node in nodes]) + len(nodes) - blocks
    return {"nodes": len(nodes), "edges": edges, "types": dict(sorted(types.items()))}


def _verify_result(document: Document) -> None:
    try:
        verify(document.graph)
    except InvalidGraphError as error:
        culprit = document.name_of(error.node)
        raise InternalError(f"after rewriting, {culprit} {error.problem}") from None


def transform(
    source: str, output: str | None, settings: Settings, *, fold: bool, select: bool
) -> dict[str, Any]:
    """Do the command's work, and give its report."""
    seconds = dict.fromkeys(_PHASES, 0.0)

    @contextmanager
    def timing(phase: str) -> Iterator[None]:
        started = perf_counter()
        yield
        seconds[phase] += perf_counter() - started

    context = pipeline.new_context(settings)
    strategies = {"fold": opt.fold(settings.rules)} if fold else {}
    strategies |= {"select": isel.paper_selection()} if select else {}
    with timing("read"):
        documents = read_documents(source)
    before = _census(documents)
    for document in documents if strategies else ():
        for phase, strategy in strategies.items():
            with timing(phase):
                strategy.run(document.graph, context)
        with timing("verify"):
            _verify_result(document)
    if output is not None:
        with timing("write"):
            _write(documents, output)
    firings = dict(sorted(context.counts.items(), key=lambda item: (-item[1], item[0])))
    return {"before": before, "after": _census(documents), "firings": firings, "seconds": seconds}


def _show(report: dict[str, Any], *, stderr: bool) -> None:
    before, after = report["before"], report["after"]
    nodes = terminal.table("type", "before", "after", numeric=(1, 2))
    for name in sorted(before["types"] | after["types"]):
        counts = (each["types"].get(name, 0) for each in (before, after))
        nodes.add_row(name, *(f"{count:,}" for count in counts))
    nodes.add_section()
    for total in ("nodes", "edges"):
        nodes.add_row(f"all {total}", f"{before[total]:,}", f"{after[total]:,}")
    firings = terminal.table("rule", "firings", numeric=(1,))
    for name, count in report["firings"].items():
        firings.add_row(printable(name), f"{count:,}")
    phases = terminal.table("phase", "time", numeric=(1,))
    for phase, seconds in report["seconds"].items():
        if seconds:
            phases.add_row(phase, f"{seconds * 1000:,.1f} ms")
    console = terminal.console(stderr=stderr)
    for part in (nodes, "", firings if report["firings"] else "No rule fired.", "", phases):
        console.print(part)


def main(arguments: list[str]) -> int:
    parser = CommandParser("graph", "IN.gxl [--fold] [--select] [--json] [-o OUT.gxl]", __doc__)
    parser.add_argument("file", metavar="IN.gxl", help="the graph; - is the standard input")
    parser.add_argument("--fold", action="store_true", help="fold constants and control flow")
    parser.add_argument("--select", action="store_true", help="select the case's instructions")
    parser.add_argument("--json", action="store_true", help="report as one JSON object")
    parser.add_argument("-o", dest="output", metavar="OUT.gxl", help="write the graph there")
    options, settings = parser.parse(arguments, level=2)
    graph_is_printed = options.output in ("-", "/dev/stdout")
    if options.json and graph_is_printed:
        parser.error("--json and the graph cannot both go to the standard output")
    if options.arguments:
        parser.error(f"unexpected argument {options.arguments[0]}")
    if options.output is not None:
        files.check_output(options.output, [options.file, *settings.rule_files])
    with collector_paused():
        report = transform(
            options.file, options.output, settings, fold=options.fold, select=options.select
        )
    if options.json:
        print(json.dumps(report, indent=2))
    else:
        _show(report, stderr=graph_is_printed)
    return FINE
