"""The page of `graftcc compare --html`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from graftcc import files
from graftcc.backend.pipeline import FunctionText
from graftcc.driver import pipeline
from graftcc.explore import page
from graftcc.explore.sources import Places, is_bookkeeping, read_sources
from graftcc.ir import Location
from graftcc.log import Log
from graftcc.testing.comparison import Build, Comparison
from graftcc.testing.program import Program


def _lines(function: FunctionText, places: Places) -> Iterator[tuple[str, None, int]]:
    """As `encoding` has lines of assembly, with the places that the line table gives them."""
    place = 0
    for line in (line.strip() for line in function.text.split("\n")):
        if line.startswith(".loc "):
            _, file, number = line.split()
            place = places.number(Location(function.files[int(file)], int(number)))
        elif line and not is_bookkeeping(line):
            yield line, None, 0 if line.startswith(".") or line.endswith(":") else place


def _encode(build: Build, program: Program, places: Places) -> dict[str, Any]:
    # Line tables change no instruction, so this is the code that was measured.
    settings = program.settings._replace(level=build.level, debug=True)
    context = pipeline.new_context(settings)
    units = [pipeline.generate(each.copy(), settings, context, Log()) for each in program.modules]
    outcome = build.outcome
    return {
        "name": f"-O{build.level}",
        "nodes": build.nodes,
        "instructions": build.instructions,
        "seconds": outcome.seconds if outcome and outcome.finished else None,
        "result": outcome and outcome.summary,
        "firings": list(build.firings.items()),
        "functions": [[*_lines(each.text, places)] for unit in units for each in unit.functions],
    }


def write_page(comparison: Comparison, program: Program, path: str) -> None:
    sources = read_sources(program)
    page.check_destination(path, sources)
    places = Places()
    builds = [_encode(b, program, places) for b in (comparison.unoptimized, comparison.optimized)]
    data = {
        "file": comparison.file,
        "verdict": comparison.verdict,
        "difference": comparison.difference and comparison.difference.describe(),
        "builds": builds,
        **places.encode(sources),
    }
    files.write_output(path, page.render("compare", comparison.file, data))
