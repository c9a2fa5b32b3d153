"""Time the rewrite engine on large contest graphs, beside a bare loop that does the same job.

    python bench/rewriting [--runs N] [--quick] [--graphs FOLDER]

Prints the tables of docs/contest.md. Times are CPU time, the best of N runs.
"""

from __future__ import annotations

import argparse
import gc
import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from time import process_time
from typing import NamedTuple, TypeVar

import bare
import parallel
import shapes

from graftcc import isel, opt
from graftcc.ir import Graph, ops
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

Result = TypeVar("Result")


class Run(NamedTuple):
    """The time of a job, and enough of its result to tell that both ways did the same."""

    seconds: float
    value: int | None
    folds: int
    types: Counter[str]


class Timing(NamedTuple):
    engine: float
    bare: float


def _apart(task: Callable[[], Result]) -> Result:
    """Run `task` in a child, so that each run starts from the same memory and leaves no garbage."""
    forks = multiprocessing.get_context("fork")
    receiver, sender = forks.Pipe(duplex=False)
    child = forks.Process(target=lambda: sender.send(task()))
    child.start()
    sender.close()
    result: Result = receiver.recv()
    child.join()
    return result


def _run_engine(job: str, original: Graph) -> Run:
    graph, context, strategy = original.copy(), Context(), _JOBS[job][0]()
    started = process_time()
    strategy.run(graph, context)
    seconds = process_time() - started
    returned = graph.end_block.operands[0].operands[1]
    value = returned.attributes[0] if returned.op is ops.Const else None
    folds = sum(count for name, count in context.counts.items() if name.startswith("fold_"))
    return Run(seconds, value, folds, Counter(node.op.name for node in graph.nodes()))


def _run_bare(job: str, nodes: list[bare.BareNode]) -> Run:
    # Writing to each node now keeps the cost of copying the parent's pages out of the time.
    for node in nodes:
        node.operands = node.operands.copy()
    started = process_time()
    done = _JOBS[job][1](nodes)
    seconds = process_time() - started
    returned = next(node for node in nodes if node.kind == "Return").operands[1]
    value = returned.value if returned.kind == "Const" else None
    return Run(seconds, value, done, Counter(node.kind for node in nodes))


def _measure(job: str, graph: Graph, nodes: list[bare.BareNode], runs: int) -> Timing:
    engine = [_apart(lambda: _run_engine(job, graph)) for _ in range(runs)]
    floor = [_apart(lambda: _run_bare(job, nodes)) for _ in range(runs)]
    ours, theirs = engine[0], floor[0]
    if job == "select":
        agree = ours.types == theirs.types
    else:
        agree = ours.folds == theirs.folds if theirs.value is None else ours.value == theirs.value
    if not agree:
        sys.exit(f"the engine and the bare loop disagree after {job}")
    return Timing(min(run.seconds for run in engine), min(run.seconds for run in floor))


def _parallel_row(graph: Graph, alone: float, runs: int) -> list[str]:
    sizes = _apart(lambda: parallel.round_sizes(graph))
    row = [f"{sum(sizes):,}", f"{len(sizes):,}"]
    row += [f"{parallel.bound(sizes, cores):.1f}" for cores in (8, 64)]
    attempts = [_apart(lambda: parallel.fold_with_workers(graph.copy(), 2)) for _ in range(runs)]
    best = min(attempts, key=sum)
    return [*row, _ms(alone), *map(_ms, best), f"{alone / sum(best):.2f}"]


def _whole_command(source: Path) -> str:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "graftcc", "graph", str(source), "--fold", "--select"]
        command += ["--json", "-o", f"{folder}/out.gxl"]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            assert process.stdout is not None
            seconds = json.load(process.stdout)["seconds"]
            usage = os.wait4(process.pid, 0)[2]
    reading, writing = (seconds[phase] / sum(seconds.values()) for phase in ("read", "write"))
    return (
        f"The whole command on {source.name} ({source.stat().st_size // 10**6} MB), with both "
        f"phases and output, takes {usage.ru_utime + usage.ru_stime:.1f} s\nand "
        f"{usage.ru_maxrss // 1024} MB. Reading is {reading:.0%} of that, writing {writing:.0%}."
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
    parser.add_argument(
        "--graphs",
        type=Path,
        metavar="FOLDER",
        help="holds the SHAPE-SIZE.gxl that GrGen.NET was timed on",
    )
    options = parser.parse_args()
    runs = max(1, options.runs)
    sizes = {shape: both[:1] if options.quick else both for shape, both in SIZES.items()}
    files = _apart(
        lambda: {(s, n): shapes.graph_file(s, n, options.graphs) for s in sizes for n in sizes[s]}
    )
    for path in files.values():
        if not path.exists():
            parser.error(f"there is no {path}")
    # First, because a child's peak memory starts at its parent's size.
    whole = _whole_command(files["hash", sizes["hash"][-1]])

    gc.disable()  # As the compiler does while it rewrites.
    rows: dict[str, list[list[str]]] = {job: [] for job in (*_JOBS, "parallel")}
    for shape in SIZES:
        smaller: dict[str, Timing] = {}
        for size in sizes[shape]:
            print(f"measuring {shape} {size}", file=sys.stderr)
            graph, label = shapes.load(files[shape, size]), f"{shape} {size:,}"
            nodes = bare.bare_nodes(graph)
            timings = {job: _measure(job, graph, nodes, runs) for job in _JOBS}
            for job, (engine, floor) in timings.items():
                print(f"  {job}: {_ms(engine)} ms", file=sys.stderr)
                grgen = GRGEN_SECONDS.get((job, shape, size)) if options.graphs else None
                row = [label, _ms(engine), _ms(floor), f"{engine / floor:.1f}"]
                row += [_ms(grgen), f"{grgen / engine:.1f}"] if grgen else ["", ""]
                rows[job].append([*row, f"{engine / smaller[job].engine:.1f}" if smaller else ""])
            if size == sizes[shape][-1]:
                rows["parallel"].append(
                    [label, *_parallel_row(graph, timings["fold"].engine, runs)]
                )
            smaller = timings
            del graph, nodes
            gc.collect()

    columns = ("ms", "bare ms", "/ bare", "GrGen.NET ms", "GrGen.NET / ours", "growth")
    for job in _JOBS:
        _print_table((job, *columns), rows[job])
    print(whole, end="\n\n")
    bounds = ("work", "rounds", "bound, 8", "bound, 64", "alone ms")
    attempt = ("split ms", "worker ms", "merge ms", "speed-up, 2")
    _print_table(("parallel fold", *bounds, *attempt), rows["parallel"])


if __name__ == "__main__":
    main()
