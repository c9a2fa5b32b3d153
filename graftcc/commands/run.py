"""Compile a program and run it. graftcc then exits as the program did."""

from __future__ import annotations

import resource
import sys

from graftcc.commands.parsing import CommandParser
from graftcc.errors import INCONCLUSIVE, UsageError
from graftcc.log import Log
from graftcc.processes import die_of
from graftcc.testing import runners
from graftcc.testing.execution import Trial, run_attached
from graftcc.testing.program import Program


def main(arguments: list[str]) -> int:
    parser = CommandParser("run", "[--engine ENGINE] [-O2] [FLAG...] FILE... [-- ARG...]", __doc__)
    parser.add_argument("files", nargs="+", metavar="FILE", help="the files of one program")
    parser.add_argument(
        "--engine", choices=runners.KINDS, default="native", help="what runs it (default: native)"
    )
    parser.add_limits(timeout=None)
    options, settings = parser.parse(arguments, level=0)
    if options.max_steps is not None and options.engine != "interp":
        raise UsageError("only --engine interp counts steps; --timeout limits the others")
    trial = Trial(options.arguments, timeout=options.timeout, max_steps=options.max_steps)
    engine = runners.engine_of_kind(options.engine, settings.level)

    log = Log()
    try:
        with Program(options.files, settings, log) as program:
            program.require_main()
            runnable = runners.prepare(program, engine, trial)
            log.flush()
            outcome = run_attached(runnable, trial)
    finally:
        log.flush()

    if outcome.ending == "signal":
        # A core file of ours would take the place of the program's.
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        return die_of(-outcome.status)
    if outcome.ending != "exit":
        is_whole = "error: " in outcome.message
        print(outcome.message if is_whole else f"graftcc: {outcome.message}", file=sys.stderr)
    return outcome.status if outcome.ending in ("exit", "fault") else INCONCLUSIVE
