"""graftcc in the role of `cc`: preprocess, compile, assemble and link."""

from __future__ import annotations

import gc
import os
import sys

from graftcc import files
from graftcc.commands import COMMANDS, FLAGS_HELP
from graftcc.driver.answers import answer, banner
from graftcc.driver.build import ORDERS_VARIABLE, build
from graftcc.driver.emit import FORMATS
from graftcc.driver.reading import read_request
from graftcc.driver.settings import Settings
from graftcc.errors import FINE, UsageError, suggestion
from graftcc.log import Log


def _help() -> str:
    commands = "\n".join(f"  {name:<21}{summary}" for name, (_, summary) in COMMANDS.items())
    return f"""\
usage: graftcc [-O2] [-E|-S|-c] [-o OUT] [FLAG...] FILE...
       graftcc --emit={"|".join(FORMATS)} [-O2] FILE [-o OUT]
       graftcc COMMAND ...

An optimizing C compiler whose optimizations are graph rewrite rules.

commands (each has its own --help):
{commands}

what to make (a program, unless told otherwise):
  -E  -S  -c           preprocessed text, assembly or an object file
  --emit=FORMAT        the program as it is at one stage, on stdout
  -o OUT               where to put it
  -M -MM -MD -MMD -MF -MT -MQ -MP -x -shared -static -fsyntax-only -v --version
                       as for cc
  -ftime-report        print the time that each phase and pass took

{FLAGS_HELP}"""


def _check_command(word: str) -> None:
    if word.isalpha() and not os.path.exists(word):
        raise UsageError(f"{word!r} is neither a command nor a file{suggestion(word, COMMANDS)}")


def _feeds_linker(settings: Settings) -> bool:
    return any(flag.startswith(("-l", "-Wl,", "-Xlinker", "-T")) for flag in settings.linker_flags)


def main(arguments: list[str]) -> int:
    if not arguments:
        raise UsageError("no input files; graftcc --help shows how to use it")
    _check_command(arguments[0])
    request = read_request(arguments)
    settings = request.settings
    if request.query is not None:
        text = _help() if request.query in ("--help", "-h") else answer(request.query, settings)
        files.write_output("-", files.encode(text + "\n"))
        return FINE
    # The linker's flags may name all of its inputs, or ask it a question.
    is_idle = not request.inputs and not (request.stage == "link" and _feeds_linker(settings))
    if settings.verbose:
        print(answer("-v", settings) if is_idle else banner(settings), file=sys.stderr)
    if is_idle:
        if settings.verbose:
            return FINE
        raise UsageError("no input files")
    # The process ends with the build, and `demand` collects if garbage piles up before then.
    gc.disable()
    log = Log()
    log.messages += settings.flag_warnings
    try:
        if folder := os.environ.get(ORDERS_VARIABLE):
            from graftcc.testing.project.compiling import build_under_orders

            build_under_orders(folder, arguments, request, log)
        else:
            build(request, log)
    finally:
        log.flush()
    if request.time_report:
        print(log.time_report(), file=sys.stderr)
    return FINE
