"""Write a page that shows a program or a GXL graph being rewritten, step by step."""

from __future__ import annotations

import argparse

from graftcc import files
from graftcc.commands.parsing import CommandParser
from graftcc.driver.demand import collector_paused
from graftcc.errors import FINE, Error
from graftcc.explore import page
from graftcc.explore.encoding import Start, encode
from graftcc.explore.recording import Recording, record_gxl, record_source
from graftcc.log import Log

_USAGE = "FILE [--function NAME [--step N]] [FLAG...] -o OUT.html"


def _step_number(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not the number of a step")
    return int(text)


def _start(recording: Recording, step: int | None) -> Start | None:
    if step is None:
        return None
    name, trace, *_ = recording.functions[0]
    count = sum(entry.step is not None for entry in trace.entries)
    if step >= count:
        steps = f"only steps 0 to {count - 1}" if count else "no steps"
        raise Error(f"--step {step}: with these flags, {name} has {steps}")
    return Start(name, step)


def main(arguments: list[str]) -> int:
    parser = CommandParser("explore", _USAGE, __doc__)
    parser.add_argument("file", metavar="FILE", help="C source, IR text (.ir) or a graph (.gxl)")
    parser.add_argument("--function", metavar="NAME", help="show only this function")
    parser.add_argument("--step", type=_step_number, metavar="N", help="open at its step N")
    parser.add_argument("-o", dest="output", required=True, metavar="OUT.html", help="the page")
    options, settings = parser.parse(arguments, level=2)
    if options.arguments:
        parser.error(f"unexpected argument {options.arguments[0]}")
    if options.step is not None and options.function is None:
        parser.error("--step counts the steps of one function; name it with --function")
    page.check_destination(options.output, [options.file, *settings.rule_files])

    record = record_gxl if options.file.lower().endswith(".gxl") else record_source
    log = Log()
    try:
        with collector_paused():
            recording = record(options.file, options.function, settings, log)
            page.check_destination(options.output, recording.sources)
            data = encode(recording, _start(recording, options.step))
        files.write_output(options.output, page.render("explore", recording.file, data))
        if recording.failure:
            log.say("graftcc: warning: the page ends where the compiler stopped:")
            log.say(recording.failure)
    finally:
        log.flush()
    return FINE
