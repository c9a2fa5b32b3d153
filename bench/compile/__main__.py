"""Time graftcc -O2 itself, beside gcc -O2 in the same run.

    python bench/compile [--runs N] [hello] [onelua] [sqlite] [workers] [phases] [growth]

Prints the tables of docs/compile-time.md. Each figure is from the quickest of N interleaved runs.
CPU time counts every process; memory is the peak of the largest one.
"""

from __future__ import annotations

import argparse
import os
import runpy
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
BUILD = ROOT / "build" / "bench"
GRAFTCC = [str(Path(sys.executable).with_name("graftcc")), "-O2"]
PROGRAMS, TABLES = ("hello", "onelua", "sqlite"), ("workers", "phases", "growth")


class Cost(NamedTuple):
    wall: float
    cpu: float
    megabytes: float


def _once(command: Sequence[str]) -> Cost:
    started = time.perf_counter()
    process = subprocess.Popen([*command, "-w", "-o", BUILD / "compiled"])
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{' '.join(command)} failed")
    wall = time.perf_counter() - started
    return Cost(wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def measure(commands: Sequence[Sequence[str]], runs: int) -> list[Cost]:
    rounds = [[_once(command) for command in commands] for _ in range(runs)]
    return [min(costs) for costs in zip(*rounds, strict=True)]


def _source(name: str, text: str) -> str:
    (BUILD / name).write_text(text + "\n")
    return str(BUILD / name)


def arguments(program: str) -> list[str]:
    """What to compile. The real programs are those that `make real` checks."""
    if program == "hello":
        return [_source("hello.c", '#include <stdio.h>\nint main(void) { puts("hello"); }')]
    check = runpy.run_path(str(ROOT / "tests/real/check.py"))
    for folder in (check["DOWNLOADS"], check["WORK"]):
        folder.mkdir(parents=True, exist_ok=True)
    if program == "onelua":
        return ["-DLUA_USE_LINUX", str(check["lua_sources"]() / "onelua.c"), "-lm"]
    return ["-c", str(check["sqlite_sources"]() / "sqlite3.c")]


def _row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def _head(*titles: str) -> None:
    print()
    _row(*titles)
    _row("---", *["---:"] * (len(titles) - 1))


def against_gcc(programs: Sequence[str], runs: int) -> None:
    _head("program", "wall, s", "gcc", "ratio", "CPU, s", "gcc", "ratio", "memory, MB", "gcc")
    for program in programs:
        commands = [[*compiler, *arguments(program)] for compiler in (GRAFTCC, ["gcc", "-O2"])]
        ours, gcc = measure(commands, 10 * runs if program == "hello" else runs)
        times = [
            text
            for mine, theirs in ((ours.wall, gcc.wall), (ours.cpu, gcc.cpu))
            for text in (f"{mine:.3g}", f"{theirs:.3g}", f"{mine / theirs:.2f}")
        ]
        _row(program, *times, round(ours.megabytes), round(gcc.megabytes))


def workers(runs: int) -> None:
    counts = sorted({1, 2, len(os.sched_getaffinity(0))})
    costs = measure([[*GRAFTCC, f"--workers={n}", *arguments("onelua")] for n in counts], runs)
    _head("workers on onelua", "wall, s", "CPU, s", "speed-up")
    for count, cost in zip(counts, costs, strict=True):
        _row(count, f"{cost.wall:.1f}", f"{cost.cpu:.1f}", f"{costs[0].wall / cost.wall:.2f}")


def growth(runs: int) -> None:
    _head("shape", "size", "CPU, s", "times a tenth's", "memory, MB", "times a tenth's")
    for name, (make, size) in runpy.run_path(str(HERE / "shapes.py"))["SHAPES"].items():
        files = [_source(f"{name}-{count}.c", make(count)) for count in (size // 10, size)]
        small, large = measure([[*GRAFTCC, "-S", file] for file in files], runs)
        cpu = (f"{large.cpu:.1f}", f"{large.cpu / small.cpu:.1f}")
        memory = (round(large.megabytes), f"{large.megabytes / small.megabytes:.1f}")
        _row(name, f"{size:,}", *cpu, *memory)


def main() -> None:
    parser = argparse.ArgumentParser(
        "bench/compile", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", help="default: all")
    parser.add_argument("--runs", type=int, default=2, help="default: %(default)s")
    options = parser.parse_args()
    parts = options.parts or [*PROGRAMS, *TABLES]
    if options.runs < 1 or not {*parts} <= {*PROGRAMS, *TABLES}:
        parser.error(f"choose from {', '.join(PROGRAMS + TABLES)}, with at least one run")
    BUILD.mkdir(parents=True, exist_ok=True)
    if programs := [part for part in parts if part in PROGRAMS]:
        against_gcc(programs, options.runs)
    if "workers" in parts:
        workers(options.runs)
    if "phases" in parts:
        print(flush=True)
        _once([*GRAFTCC, "--workers=1", "-ftime-report", *arguments("onelua")])
    if "growth" in parts:
        growth(options.runs)


if __name__ == "__main__":
    main()
