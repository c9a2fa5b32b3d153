"""Show a program unoptimized beside optimized: its size, its time, and the rules that fired."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

from graftcc import terminal
from graftcc.commands.diff import add_trial_options, trial_from
from graftcc.commands.parsing import CommandParser
from graftcc.explore import page
from graftcc.log import Log
from graftcc.terminal import printable
from graftcc.testing.comparison import Comparison, compare_program
from graftcc.testing.program import Program

if TYPE_CHECKING:
    from rich.table import Table

_DIFF_STYLES = {"+++": "bold", "---": "bold", "@@ ": "cyan", "+": "green", "-": "red"}


def _change(before: float, after: float) -> str:
    return f"{after / before - 1:+.0%}" if before else ""


def _measures(comparison: Comparison) -> Table:
    before, after = comparison.unoptimized, comparison.optimized
    table = terminal.table("", f"-O{before.level}", f"-O{after.level}", "change", numeric=(1, 2, 3))
    for name in ("nodes", "instructions"):
        old, new = getattr(before, name), getattr(after, name)
        table.add_row(name, f"{old:,}", f"{new:,}", _change(old, new))
    if before.outcome and after.outcome:
        old, new = before.outcome.seconds, after.outcome.seconds
        # Below a few milliseconds, the time is that of starting a process.
        is_telling = before.outcome.finished and after.outcome.finished and max(old, new) > 0.005
        change = _change(old, new) if is_telling else ""
        table.add_row("run time", f"{old * 1000:,.1f} ms", f"{new * 1000:,.1f} ms", change)
        table.add_row("result", before.outcome.summary, after.outcome.summary, "")
    return table


def _firings(comparison: Comparison) -> Table:
    before, after = comparison.unoptimized, comparison.optimized
    table = terminal.table("rule fired", f"-O{before.level}", f"-O{after.level}", numeric=(1, 2))
    for name in after.firings | before.firings:
        counts = (build.firings.get(name) for build in (before, after))
        table.add_row(printable(name), *(f"{count:,}" if count else "" for count in counts))
    return table


def _show(comparison: Comparison) -> None:
    """The longest part comes first, so that the summary is what stays on the screen."""
    from rich.text import Text

    console, listing = terminal.console(), Text()
    for line in comparison.assembly_diff().splitlines():
        style = _DIFF_STYLES.get(line[:3]) or _DIFF_STYLES.get(line[:1])
        listing.append(printable(line.expandtabs()) + "\n", style)
    for part in (listing or "The assembly is the same.\n", _firings(comparison), ""):
        console.print(part)
    console.print(_measures(comparison), "", sep="\n")
    if comparison.verdict is None:
        console.print("Nothing was run, as there is no main.")
    elif comparison.agree:
        console.print("The outputs agree.", style="green")
    elif comparison.difference is not None:
        console.print("The outputs differ.", style="bold red")
        console.print(comparison.difference.describe())
        console.print("graftcc diff tells whether the program or a rewrite is at fault.")
    else:
        console.print("Inconclusive: a limit was reached.", style="yellow")


def main(arguments: list[str]) -> int:
    usage = "[--json] [--html OUT] [FLAG...] FILE... [-- ARG...]"
    parser = CommandParser("compare", usage, __doc__)
    parser.add_argument("files", nargs="+", metavar="FILE", help="the files of one program")
    parser.add_argument("--html", metavar="OUT", help="also write the comparison as a web page")
    add_trial_options(parser)
    options, settings = parser.parse(arguments, level=2)
    if options.html is not None:
        page.check_destination(options.html, [*options.files, *settings.rule_files])
    log = Log()
    try:
        with Program(options.files, settings, log) as program:
            comparison = compare_program(program, trial_from(options, program))
            if options.html is not None:
                from graftcc.explore.comparison import write_page

                write_page(comparison, program, options.html)
    finally:
        log.flush()
    if options.json:
        print(json.dumps(comparison.to_json(), indent=2))
    else:
        _show(comparison)
    return comparison.status
