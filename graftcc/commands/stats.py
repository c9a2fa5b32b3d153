"""Run a build, and add up how often each rule and pass fired in it, and where."""

from __future__ import annotations

import json
import sys
from collections import Counter
from typing import Any

from graftcc import terminal
from graftcc.commands.parsing import BuildParser
from graftcc.errors import FAILED, FINE, INCONCLUSIVE
from graftcc.ir import Location
from graftcc.terminal import counted, printable
from graftcc.testing.excerpts import place
from graftcc.testing.project.builds import NOTHING_COMPILED, Builds, Run
from graftcc.testing.project.counting import add_up, described
from graftcc.testing.project.exchange import Firings, Orders, Step

#: Of a user's rule. `--json` has them all.
_MOST_PLACES = 20


def _by_count(places: Counter[Location]) -> list[tuple[Location, int]]:
    return sorted(places.items(), key=lambda each: (-each[1], each[0]))


def _to_json(firings: Firings, run: Run) -> dict[str, Any]:
    def entry(step: Step, places: Counter[Location]) -> dict[str, Any]:
        return {
            "name": step.name,
            "location": step.location._asdict(),
            "user": step.is_users,
            "count": places.total(),
            "places": [{**where._asdict(), "count": n} for where, n in _by_count(places)],
        }

    by_name: Counter[str] = Counter()
    for step, places in firings.items():
        by_name[step.name] += places.total()
    return {
        "build_status": run.status,
        "compiles": len(run.compiles),
        "files": sorted({each.unit.source for each in run.compiles}),
        "firings": by_name,
        "rules": [entry(*each) for each in firings.items() if each[0].kind == "rule"],
        "passes": [entry(*each) for each in firings.items() if each[0].kind == "pass"],
    }


def _show(firings: Firings, run: Run) -> None:
    """The user's rules come last, so that they are what stays on the screen."""
    console = terminal.console()
    for kind, heading in (("rule", "fired"), ("pass", "changes")):
        table = terminal.table(kind, heading, "files", "most at", numeric=(1, 2))
        for step, places in firings.items():
            if step.kind == kind and not step.is_users:
                files, most = len({where.file for where in places}), _by_count(places)[0][0]
                table.add_row(
                    step.name, f"{places.total():,}", f"{files:,}", printable(place(most))
                )
        if table.rows:
            console.print(table, "", sep="\n")
    for step, places in firings.items():
        if step.is_users:
            fired = f"fired {counted(places.total(), 'time')}" if places else "never fired"
            console.print(printable(f"Your rule {step.name} ({place(step.location)}) {fired}."))
            for where, count in _by_count(places)[:_MOST_PLACES]:
                console.print(printable(f"{count:7,}  {place(where)}"))
            if len(places) > _MOST_PLACES:
                console.print(f"    ... and at {counted(len(places) - _MOST_PLACES, 'more line')}")
    if run.compiles:
        plain = sum(each.unit.level == 0 for each in run.compiles)
        idle = f", {plain:,} at -O0, where only selection rewrites" if plain else ""
        console.print(f"{counted(len(run.compiles), 'compile')}{idle}.")


def main(arguments: list[str]) -> int:
    parser = BuildParser("stats", "[--json]", __doc__)
    options, settings = parser.parse(arguments, level=2)
    with Builds(options.arguments, quiet=False) as builds:
        run = builds.run(Orders(settings.rule_files, settings.without, counts_firings=True))
    total: Firings = {described(rule): Counter() for rule in settings.rules}
    for each in run.compiles:
        add_up(total, each.firings)
    firings = dict(sorted(total.items(), key=lambda each: (-each[1].total(), each[0])))
    if options.json:
        print(json.dumps(_to_json(firings, run), indent=2))
    else:
        _show(firings, run)
    if not run.compiles:
        print(NOTHING_COMPILED, file=sys.stderr)
    if run.fails:
        print(f"graftcc: error: the build {run.ending}; the counts go that far", file=sys.stderr)
        return FAILED
    return FINE if run.compiles else INCONCLUSIVE
