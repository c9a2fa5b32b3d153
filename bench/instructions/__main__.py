"""Count the instructions that graftcc's code executes, as a ratio to that target's gcc -O2.

    python bench/instructions [--target TRIPLE]... [--functions] [PROGRAM...]

Prints the table of docs/targets.md. A plugin counts under QEMU, the C library included, on the
kernels at a sixteenth of their size. Every run must print what gcc's build does.
"""

from __future__ import annotations

import argparse
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from statistics import geometric_mean

import graftcc
from graftcc.driver import machines
from graftcc.ir import Target
from graftcc.ir.targets import TARGETS

HERE = Path(__file__).resolve().parent
KERNELS = {path.stem: path for path in sorted((HERE.parent / "kernels").glob("*.c"))}
#: Left out of the mean, as in bench/runtime.
UNSEEN = {path.stem: path for path in sorted((HERE.parent / "unseen").glob("*.c"))}
FLAGS = ("-O2", "-DSCALE=16", "-lm")


def count(program: Path, target: Target, plugin: Path) -> tuple[Counter[str], bytes]:
    """The instructions executed in each function, and the output."""
    qemu = machines.emulator(target) or (f"qemu-{target.architecture}",)
    log = program.with_suffix(".log")
    output = subprocess.check_output([*qemu, "-plugin", plugin, "-d", "plugin", "-D", log, program])
    counts: Counter[str] = Counter()
    for number, function in map(str.split, log.read_text().splitlines()):
        counts[function] += int(number)
    return counts, output


def measure(source: Path, target: Target, plugin: Path) -> tuple[Counter[str], Counter[str]]:
    """The counts for gcc's build and for ours."""
    theirs, ours = plugin.with_name("theirs"), plugin.with_name("ours")
    subprocess.run([f"{target.triple}-gcc", source, *FLAGS, "-o", theirs], check=True)
    graftcc.build(source, output=ours, flags=[f"--target={target.triple}", *FLAGS])
    base, expected = count(theirs, target, plugin)
    counts, output = count(ours, target, plugin)
    if output != expected:
        # gcc fuses a multiplication and an addition where it can, which rounds differently.
        unfused = [f"{target.triple}-gcc", "-ffp-contract=off", source, *FLAGS, "-o", theirs]
        subprocess.run([*map(str, unfused)], check=True)
        if output != (expected := count(theirs, target, plugin)[1]):
            sys.exit(f"{source.name} prints {output[:200]!r}, but gcc's build {expected[:200]!r}")
    return base, counts


def _row(first: str, *others: str) -> None:
    print(f"| {first:<24} |", *(f"{cell:>17} |" for cell in others), flush=True)


def compare(names: list[str], targets: list[Target], plugin: Path, by_function: bool) -> None:
    _row("program", *(text for each in targets for text in ("gcc, millions", each.architecture)))
    _row("---", *["---:"] * 2 * len(targets))
    kernels = []
    for name in names:
        pairs = [measure((KERNELS | UNSEEN)[name], target, plugin) for target in targets]
        ratios = [ours.total() / theirs.total() for theirs, ours in pairs]
        cells = zip((f"{theirs.total() / 1e6:.0f}" for theirs, _ in pairs), ratios, strict=True)
        _row(name, *(text for base, ratio in cells for text in (base, f"{ratio:.2f}")))
        if name in KERNELS:
            kernels.append(ratios)
        counts = [each for pair in pairs for each in pair]
        for function, number in sum(counts, Counter[str]()).most_common(8 * by_function):
            if number > 1e6:
                _row(f"  {function}", *(f"{each[function] / 1e6:.1f}" for each in counts))
    if len(kernels) > 1:
        means = (f"{geometric_mean(ratios):.2f}" for ratios in zip(*kernels, strict=True))
        _row("kernels, geometric mean", *(text for mean in means for text in ("", mean)))


def main() -> None:
    parser = argparse.ArgumentParser(
        "bench/instructions",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("programs", nargs="*", help=f"of: {', '.join(KERNELS | UNSEEN)}")
    parser.add_argument("--target", action="append", help="default: all but the host's")
    parser.add_argument("--functions", action="store_true", help="also each function's millions")
    options = parser.parse_args()
    if unknown := set(options.programs) - {*KERNELS, *UNSEEN}:
        parser.error(f"there is no program named {min(unknown)}")
    try:
        targets = [*map(machines.target_named, options.target or ())]
        targets = targets or [*filter(machines.is_foreign, TARGETS.values())]
        with tempfile.TemporaryDirectory() as scratch:
            plugin = Path(scratch, "counter.so")
            graftcc.build(HERE / "counter.c", output=plugin, flags=["-shared"])
            compare(options.programs or [*KERNELS, *UNSEEN], targets, plugin, options.functions)
    except graftcc.Error as error:
        sys.exit(error.report())
    except FileNotFoundError as error:
        sys.exit(f"{error.filename} is not installed; see docs/targets.md")


if __name__ == "__main__":
    main()
