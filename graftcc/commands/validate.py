"""Compile, and ask an SMT solver whether each function after each step does what it did before.

Steps that are not proved are listed. The status is 1 if one is wrong, and otherwise 0.
"""

from __future__ import annotations

import json
from collections.abc import Sequence

from graftcc.commands.parsing import CommandParser, count, seconds
from graftcc.driver import inputs
from graftcc.errors import FAILED, FINE, Error
from graftcc.log import Log
from graftcc.prove.validation import Limits
from graftcc.terminal import printable
from graftcc.testing.program import Program
from graftcc.validation import report
from graftcc.validation.checking import DEFAULT_BOUND, DEFAULT_SECONDS, EFFORT, Options, check_all
from graftcc.validation.history import record


def main(arguments: Sequence[str]) -> int:
    parser = CommandParser("validate", "[--json] [FLAG...] FILE...", __doc__)
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="C source or IR text (.ir)")
    add("--json", action="store_true", help="print the report as JSON")
    add("--all", action="store_true", help="list the proved steps too")
    add(
        "--bound",
        type=count,
        default=DEFAULT_BOUND,
        metavar="N",
        help=f"unroll a loop that has no partner N times (default: {DEFAULT_BOUND})",
    )
    add("--effort", type=count, default=1, metavar="N", help="let the solver work N times as long")
    add(
        "--timeout",
        type=seconds,
        default=DEFAULT_SECONDS,
        metavar="SECONDS",
        help=f"end a query after so long (default: {DEFAULT_SECONDS:g})",
    )
    options, settings = parser.parse(arguments, level=2)
    if options.arguments:
        parser.error(f"unexpected argument {options.arguments[0]}")
    for path in options.files:
        if not inputs.program_input(path).is_compiled:
            raise Error(f"{path}: validate takes a C file (.c) or IR text (.ir)")

    log = Log()
    try:
        program = Program(options.files, settings, log)
    finally:
        log.flush()
    recorded = [record(module, program.settings) for module in program.modules]
    target = program.settings.target
    histories = [(history, target) for histories, _ in recorded for history in histories]
    # Z3 keeps its limits in 32 bits.
    limits = Limits(min(EFFORT * options.effort, 2**32 - 1), min(options.timeout, 4e6))
    findings = check_all(histories, Options(limits, options.bound), settings.workers)

    is_wrong = report.counts(findings)["wrong"] > 0
    for _, failure in recorded:
        # A wrong step is the likely cause, and says more.
        if failure is not None and not is_wrong:
            raise failure
    by_rules = sum(history.grounds.count("rule") for history, _ in histories)
    if options.json:
        print(json.dumps(report.as_json(findings, by_rules), indent=2))
    else:
        for line in report.lines(findings, by_rules, options.all):
            print(printable(line))
    return FAILED if is_wrong else FINE
