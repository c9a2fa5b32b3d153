"""Narrow a command that rebuilds, tests and fails to one file and one rewrite."""

from __future__ import annotations

import json
import sys

from graftcc.commands.parsing import BuildParser, seconds
from graftcc.errors import FAILED, FINE, INCONCLUSIVE
from graftcc.terminal import printable
from graftcc.testing.project.builds import Builds
from graftcc.testing.project.exchange import Orders
from graftcc.testing.project.search import Search

_LAST_LINES = 8


def _say(text: str) -> None:
    print(printable(text), file=sys.stderr)


def main(arguments: list[str]) -> int:
    parser = BuildParser("blame", "[--json] [--timeout SECONDS]", __doc__)
    parser.add_argument(
        "--timeout",
        type=seconds,
        metavar="SECONDS",
        help="a run fails after so long outside compiles (default: set by the first run)",
    )
    options, settings = parser.parse(arguments, level=2)
    with Builds(options.arguments, quiet=True) as builds:
        orders = Orders(settings.rule_files, settings.without)
        finding = Search(builds, orders, options.timeout, _say).finding()
    if options.json:
        print(json.dumps(finding.to_json(), indent=2))
    else:
        if lines := finding.output.splitlines()[-_LAST_LINES:]:
            for line in ("The failing run's output ends:", *(f"    {line}" for line in lines)):
                _say(line.expandtabs())
        print(printable(finding.message))
        if finding.blame is not None:
            print(finding.blame.describe())
    return {"blamed": FAILED, "succeeds": FINE}.get(finding.verdict, INCONCLUSIVE)
