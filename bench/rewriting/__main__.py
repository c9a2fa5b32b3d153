"""Time the rewrite engine on large contest graphs, beside a bare loop that does the same job.

    python bench/rewriting [--runs N] [--quick]

Prints the tables of docs/contest.md. Times are CPU time, the best of N runs.
"""

from __future__ import annotations

import argparse
import gc
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from time import process_time
from typing import NamedTuple, TypeVar

import bare
import parallel
import shapes

from graftcc import isel, opt
from graftcc.ir import Graph
from graftcc.rewrite import Context

#: Each shape at two sizes, the second ten times the first.
SIZES = {"tree": (27993, 280000), "hash": (27753, 277529), "branches": (10000, 100000)}
#: GrGen.NET 8.1 under Mono 6.8 on one core of an AMD EPYC; its best time where it has several.
GRGEN_SECONDS = {
    ("fold", "tree", 27993): 6.3,
    ("fold", "hash", 27753): 1.5,
    ("fold", "hash", 277529): 99.5,
    ("fold", "branches", 10000): 6.8,
    ("select", "hash", 277529): 3.7,
}
_JOBS = {"fold": (opt.fold, bare.fold), "select": (isel.paper_selection, bare.select)}

Subject = TypeVar("Subject")
Result = TypeVar("Result")


class Timing(NamedTuple):
    engine: float
    bare: float


def _best(
    make: Callable[[], Subject], job: Callable[[Subject], Result], runs: int
) -> tuple[float, Subject, Result]:
    """The least time that `job` took on a fresh subject, and the last subject and result."""
    times = []
    for _ in range(runs):
        gc.collect()
        subject = make()
        started = process_time()
        result = job(subject)
        times.append(process_time() - started)
    return min(times), subject, result


def _agree(job: str, graph: Graph, context: Context, nodes: list[bare.BareNode], done: int) -> bool:
    """The floor counts only if it did the engine's job."""
    if job == "select":
        return sorted(n.op.name for n in graph.nodes()) == sorted(n.kind for n in nodes)
    returned = next(node for node in nodes if node.kind == "Return").operands[1]
    if returned.kind == "Const":
        return graph.end_block.operands[0].operands[1].attributes == (returned.value,)
    return done == sum(count for name, count in context.counts.items() if name.startswith("fold_"))


def _measure(job: str, graph: Graph, runs: int) -> Timing:
    strategy, loop = _JOBS[job]

    def rewrite(twin: Graph) -> Context:
        context = Context()
        strategy().run(twin, context)
        return context

    engine, result, context = _best(graph.copy, rewrite, runs)
    floor, nodes, done = _best(lambda: bare.bare_nodes(graph), loop, runs)
    if not _agree(job, result, context, nodes, done):
        sys.exit(f"the engine and the bare loop disagree after {job}")
    return Timing(engine, floor)


def _parallel_row(graph: Graph, alone: float, runs: int) -> list[str]:
    sizes = parallel.round_sizes(graph.copy())
    row = [f"{sum(sizes):,}", f"{len(sizes):,}"]
    row += [f"{parallel.bound(sizes, cores):.1f}" for cores in (8, 64)]
    attempts = []
    for _ in range(runs):
        gc.collect()
        attempts.append(parallel.fold_with_workers(graph.copy(), 2))
    best = min(attempts, key=sum)
    return [*row, _ms(alone), *map(_ms, best), f"{alone / sum(best):.2f}"]


def _whole_command(shape: str, size: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        source = shapes.graph_file(shape, size)
        command = [sys.executable, "-m", "graftcc", "graph", str(source), "--fold", "--select"]
        command += ["--json", "-o", f"{folder}/out.gxl"]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            assert process.stdout is not None
            seconds = json.load(process.stdout)["seconds"]
            megabytes = os.wait4(process.pid, 0)[2].ru_maxrss // 1024
    phases = ", ".join(f"{phase} {time:.2f} s" for phase, time in seconds.items())
    return (
        f"`graftcc graph --fold --select -o` on {shape} {size:,} "
        f"({source.stat().st_size // 10**6} MB), wall time: {phases}; peak memory {megabytes} MB."
    )


def _ms(seconds: float) -> str:
    return f"{seconds * 1000:,.0f}"


def _print_table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]
    rule = ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])]
    for first, *rest in (headings, rule, *rows):
        cells = (cell.rjust(width) for cell, width in zip(rest, widths[1:], strict=True))
        print(f"| {first.ljust(widths[0])} | {' | '.join(cells)} |")
    print()


def main() -> None:
    parser = argparse.ArgumentParser(prog="python bench/rewriting", description=__doc__)
    parser.add_argument("--runs", type=int, default=5, help="of each measurement (default: 5)")
    parser.add_argument("--quick", action="store_true", help="only the smaller size of each shape")
    options = parser.parse_args()
    runs = max(1, options.runs)
    sizes = {shape: both[:1] if options.quick else both for shape, both in SIZES.items()}
    is_comparable = shapes.GENERATOR.exists()
    if not is_comparable:
        print(
            f"{shapes.GENERATOR} is absent, so the graphs are not those GrGen.NET was timed on.\n"
        )
    # First, because a child's peak memory starts at its parent's size.
    whole = _whole_command("hash", sizes["hash"][-1])

    gc.disable()  # As the compiler does while it rewrites.
    rows: dict[str, list[list[str]]] = {job: [] for job in (*_JOBS, "parallel")}
    for shape in SIZES:
        smaller: dict[str, Timing] = {}
        for size in sizes[shape]:
            print(f"measuring {shape} {size}", file=sys.stderr)
            graph, label = shapes.load(shape, size), f"{shape} {size:,}"
            timings = {job: _measure(job, graph, runs) for job in _JOBS}
            for job, (engine, floor) in timings.items():
                print(f"  {job}: {_ms(engine)} ms", file=sys.stderr)
                grgen = GRGEN_SECONDS.get((job, shape, size)) if is_comparable else None
                row = [label, _ms(engine), _ms(floor), f"{engine / floor:.1f}"]
                row += [_ms(grgen), f"{grgen / engine:.1f}"] if grgen else ["", ""]
                rows[job].append([*row, f"{engine / smaller[job].engine:.1f}" if smaller else ""])
            if size == sizes[shape][-1]:
                rows["parallel"].append(
                    [label, *_parallel_row(graph, timings["fold"].engine, runs)]
                )
            smaller = timings

    columns = ("ms", "bare ms", "/ bare", "GrGen.NET ms", "GrGen.NET / ours", "growth")
    for job in _JOBS:
        _print_table((job, *columns), rows[job])
    print(whole, end="\n\n")
    bounds = ("work", "rounds", "bound, 8", "bound, 64", "alone ms")
    attempt = ("split ms", "worker ms", "merge ms", "speed-up, 2")
    _print_table(("parallel fold", *bounds, *attempt), rows["parallel"])


if __name__ == "__main__":
    main()
