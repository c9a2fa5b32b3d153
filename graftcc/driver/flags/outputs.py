"""The flags that say what `cc` is to make, and out of what."""

from __future__ import annotations

from typing import get_args

from graftcc.driver.emit import FORMATS
from graftcc.driver.flags.rows import Given, as_given, its_value, row, topic
from graftcc.driver.inputs import Language
from graftcc.errors import UsageError, suggestion


def _format(given: Given) -> str:
    if given.value not in FORMATS:
        raise UsageError(f"--emit takes one of {', '.join(FORMATS)}, not {given.value!r}")
    return given.value


def _language(given: Given) -> str | None:
    name, known = given.value, [*get_args(Language)[:-1], "none"]
    if name not in known:
        raise UsageError(f"-x {name}: graftcc compiles only C{suggestion(name, known)}")
    return None if name == "none" else name


TOPICS = [
    topic(
        "honoured",
        "How far to go; of several, the earliest stage wins",
        row("-E", stages=("preprocess",)),
        row("-fsyntax-only", stages=("check",)),
        row("--emit+", stages=("emit",), format=_format),
        row("-S", stages=("compile",)),
        row("-c", stages=("assemble",)),
    ),
    topic(
        "honoured",
        "The output's name, and the language of the inputs that follow",
        row("-o+", output=its_value),
        row("-x+", language=_language),
    ),
    topic(
        "honoured",
        "The form of the output of `-E`",
        row("-P -C -CC -dM -dD -dN -dI", listing_flags=as_given),
    ),
    topic(
        "honoured",
        "Dependencies for make",
        row("-M -MM", stages=("preprocess",), listing_flags=as_given),
        row("-MG", listing_flags=as_given),
        row("-MD -MMD", dependencies=lambda given: given.flag),
        row("-MF+", dependency_file=its_value),
        row("-MT+ -MQ+ -MP", dependency_flags=as_given),
    ),
    topic(
        "honoured",
        "Questions",
        row(
            "-h --help --version -dumpversion -dumpfullversion -dumpmachine -print-* --print-*",
            query=lambda given: given.words[0],
        ),
        row("-ftime-report", time_report=True),
    ),
]
