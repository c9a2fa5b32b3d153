"""Time the code that graftcc generates, as a ratio to gcc -O2's in the same run.

    python bench/runtime [--columns NAME,...] [--runs N] [PROGRAM...]
    python bench/runtime --without PASS,... [PROGRAM...]

Prints the tables of docs/optimizer.md. Times are CPU time, the best of N interleaved runs, and
every run must print what gcc's build does.
"""

from __future__ import annotations

import argparse
import resource
import runpy
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import geometric_mean
from typing import Literal, NamedTuple

from graftcc import opt
from graftcc.driver.reading import read_settings
from graftcc.log import Log
from graftcc.rewrite.strategies import Pass
from graftcc.testing.execution import Trial
from graftcc.testing.program import Program
from graftcc.testing.runners import Kind, engine_of_kind, prepare

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
BUILD = ROOT / "build" / "bench"
KERNELS = {path.stem: path for path in sorted((HERE.parent / "kernels").glob("*.c"))}
#: Written after the tuning, and left out of the mean.
UNSEEN = {path.stem: path for path in sorted((HERE.parent / "unseen").glob("*.c"))}


class Workload(NamedTuple):
    sources: list[Path]
    flags: tuple[str, ...] = ()
    arguments: tuple[Path, ...] = ()


class Column(NamedTuple):
    title: str
    compiler: Kind | Literal["gcc"]
    level: int
    without: str | None = None


GCC, OURS = Column("gcc -O2", "gcc", 2), Column("graftcc -O2", "native", 2)
COLUMNS = {
    "O2": OURS,
    "llvm": Column("LLVM engine", "llvm", 2),
    "O0": Column("graftcc -O0", "native", 0),
    "gcc-O0": Column("gcc -O0", "gcc", 0),
}


def _release(name: str, version: str) -> Path:
    """The sources that `make real` checks, downloaded if they are not there yet."""
    check = runpy.run_path(str(ROOT / "tests/real/check.py"))
    for folder in (check["DOWNLOADS"], check["WORK"]):
        folder.mkdir(parents=True, exist_ok=True)
    return Path(check["from_pypi"](name, version))


def _lua_sources() -> Path:
    return _release("lupa", "2.8") / "third-party/lua54"


def _lua() -> Workload:
    flags = ("-std=c99", "-DLUA_USE_LINUX")
    return Workload([_lua_sources() / "onelua.c"], flags, (HERE / "workload.lua",))


def _lz4() -> Workload:
    library = _release("lz4", "4.4.4") / "lz4libs"
    sources = [HERE / "lz4_workload.c", *(library / f"{name}.c" for name in ("lz4", "lz4hc"))]
    return Workload(sources, (f"-I{library}",), tuple(sorted(_lua_sources().glob("*.c"))))


REAL: dict[str, Callable[[], Workload]] = {"lua": _lua, "lz4": _lz4}
PROGRAMS = [*KERNELS, *UNSEEN, *REAL]


def build(name: str, workload: Workload, column: Column) -> Path:
    path = BUILD / f"{name}-{column.compiler}-O{column.level}-{column.without or 'all'}"
    sources = [str(source) for source in workload.sources]
    if column.compiler == "gcc":
        newest = max(source.stat().st_mtime for source in workload.sources)
        if not path.exists() or path.stat().st_mtime < newest:
            command = ["gcc", f"-O{column.level}", *workload.flags, *sources, "-lm"]
            subprocess.run([*command, "-o", path], check=True)
        return path
    without = ["--without", column.without] if column.without else []
    settings = read_settings([*workload.flags, *without], level=column.level)
    with Program(sources, settings, Log()) as program:
        runnable = prepare(program, engine_of_kind(column.compiler, column.level), Trial())
        shutil.copy(str(runnable[0]), path)
    return path


def run(path: Path, workload: Workload) -> tuple[float, bytes]:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    output = subprocess.check_output([path, *workload.arguments], timeout=300)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, output


def measure(name: str, columns: Sequence[Column], runs: int) -> list[float]:
    """The seconds for each column. Builds with the same bytes share one measurement."""
    workload = REAL[name]() if name in REAL else Workload([(KERNELS | UNSEEN)[name]])
    first_with: dict[bytes, Path] = {}
    paths = [build(name, workload, column) for column in columns]
    paths = [first_with.setdefault(path.read_bytes(), path) for path in paths]
    expected = run(build(name, workload, GCC), workload)[1]
    best = dict.fromkeys(paths, float("inf"))
    for _ in range(runs):
        for path in best:
            seconds, output = run(path, workload)
            if output != expected:
                sys.exit(f"{path} prints {output[:200]!r}, but gcc's build {expected[:200]!r}")
            best[path] = min(best[path], seconds)
    return [best[path] for path in paths]


def _row(*cells: str) -> None:
    first, *others = cells
    print(f"| {first:<24} |", *(f"{cell:>11} |" for cell in others), flush=True)


def _head(*titles: str) -> None:
    _row(*titles)
    _row("---", *["---:"] * (len(titles) - 1))


def compare(names: Sequence[str], columns: Sequence[Column], runs: int) -> None:
    _head("program", "gcc -O2, s", *(column.title for column in columns))
    kernels: list[list[float]] = []
    for name in names:
        base, *times = measure(name, [GCC, *columns], runs)
        ratios = [seconds / base for seconds in times]
        _row(name, f"{base:.2f}", *(f"{ratio:.2f}" for ratio in ratios))
        if name in KERNELS:
            kernels.append(ratios)
    if len(kernels) > 1:
        means = (f"{geometric_mean(ratios):.2f}" for ratios in zip(*kernels, strict=True))
        _row("kernels, geometric mean", "", *means)


def weigh(names: Sequence[str], steps: Sequence[str], runs: int) -> None:
    """How much slower -O2 is without each of these passes or rules."""
    columns = [OURS, *(OURS._replace(without=step) for step in steps)]
    times = {name: measure(name, columns, runs) for name in names}
    _head("without", "mean", "worst", "on")
    for index, step in enumerate(steps, 1):
        ratios = {name: seconds[index] / seconds[0] for name, seconds in times.items()}
        worst = max(ratios, key=ratios.__getitem__)
        _row(f"`{step}`", f"{geometric_mean(ratios.values()):.2f}", f"{ratios[worst]:.2f}", worst)


def main() -> None:
    parser = argparse.ArgumentParser(
        "bench/runtime", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("programs", nargs="*", help=f"of: {', '.join(PROGRAMS)}")
    parser.add_argument("--columns", default=",".join(COLUMNS), help="default: %(default)s")
    parser.add_argument("--without", metavar="PASS,...", help="their worth; `each` for every pass")
    parser.add_argument("--runs", type=int, default=3, help="default: %(default)s")
    options = parser.parse_args()
    columns, steps = options.columns.split(","), (options.without or "").split(",")
    if steps == ["each"]:
        rules = [step.name for step in opt.strategy().steps() if not isinstance(step, Pass)]
        steps = [name for name in opt.names() if name not in (*rules, *opt.fold().names())]
    for kind, given, known in (
        ("program", options.programs, PROGRAMS),
        ("column", columns, list(COLUMNS)),
        ("pass or rule", steps, ["", *opt.names()]),
    ):
        if unknown := [name for name in given if name not in known]:
            parser.error(f"there is no {kind} named {unknown[0]}")
    if options.runs < 1:
        parser.error("--runs must be at least 1")
    BUILD.mkdir(parents=True, exist_ok=True)
    if options.without:
        weigh(options.programs or list(KERNELS), steps, options.runs)
    else:
        compare(options.programs or PROGRAMS, [COLUMNS[c] for c in columns], options.runs)


if __name__ == "__main__":
    main()
