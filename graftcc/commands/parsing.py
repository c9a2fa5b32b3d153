"""The command line of a named command: its own options by argparse, among compiler flags."""

from __future__ import annotations

import argparse
import math
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from graftcc.commands import FLAGS_HELP
from graftcc.driver.reading import read_among, read_settings, unknown_flag
from graftcc.driver.settings import Settings
from graftcc.errors import UsageError


class CommandParser(argparse.ArgumentParser):
    def __init__(self, command: str, usage: str, description: str | None) -> None:
        super().__init__(
            prog=f"graftcc {command}",
            usage=f"%(prog)s {usage}",
            description=description,
            epilog=FLAGS_HELP,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}\n{self.format_usage().rstrip()}")

    def parse(self, arguments: Sequence[str], level: int) -> tuple[argparse.Namespace, Settings]:
        """The options, where `arguments` holds the words after `--`, and the settings.

        `level` is the level of optimization where no flag gives one.
        """
        end = arguments.index("--") if "--" in arguments else len(arguments)
        settings, own = read_among(arguments[:end], level)
        options, unknown = self.parse_known_intermixed_args(own)
        for word in unknown:
            if word.startswith("-") and not word.startswith("--"):
                raise unknown_flag(word)
            self.error(f"unexpected argument {word}")
        options.arguments = tuple(arguments[end + 1 :])
        for warning in settings.flag_warnings:
            print(warning, file=sys.stderr)
        return options, settings

    def add_limits(self, timeout: float | None) -> None:
        default = "no limit" if timeout is None else f"{timeout:g}"
        self.add_argument(
            "--timeout",
            type=seconds,
            default=timeout,
            metavar="SECONDS",
            help=f"stop a run after so long (default: {default})",
        )
        self.add_argument(
            "--max-steps",
            type=count,
            metavar="N",
            help="stop the interpreter after N loop rounds and calls",
        )


class BuildParser(CommandParser):
    """For a command that runs a build. Most compiler flags are then the build's own affair."""

    def __init__(self, command: str, usage: str, description: str | None) -> None:
        usage += " [--rules FILE.py] [--without NAME] -- COMMAND..."
        super().__init__(command, usage, description)
        self.epilog = f"example: graftcc {command} --rules mine.py -- make -B CC=graftcc check"
        self.add_argument("--json", action="store_true", help="print the result as JSON")
        for flag, value, effect in (
            ("--rules", "FILE.py", "add the rules in that file to"),
            ("--without", "NAME", "switch off a rule or a pass in"),
        ):
            text = f"{effect} every compile"
            self.add_argument(flag, action="append", default=[], metavar=value, help=text)

    def parse(self, arguments: Sequence[str], level: int) -> tuple[argparse.Namespace, Settings]:
        end = arguments.index("--") if "--" in arguments else len(arguments)
        options, unknown = self.parse_known_args(arguments[:end])
        options.arguments = tuple(arguments[end + 1 :])
        if unknown or not options.arguments:
            self.error("put the build command, and the flags for its compiles, after --")
        flags = [f"--rules={path}" for path in dict.fromkeys(map(os.path.abspath, options.rules))]
        flags += [f"--without={name}" for name in options.without]
        return options, read_settings(flags, level)


def seconds(text: str) -> float:
    value = float(text)
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive number of seconds")
    return value


def count(text: str) -> int:
    value = int(text)
    if value < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive number")
    return value
