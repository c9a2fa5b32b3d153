"""A command line for `cc`, read: what to make, out of which inputs, and where to put it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal, cast, get_args

from graftcc.driver import flags
from graftcc.driver.emit import FORMATS
from graftcc.driver.inputs import Input, Language, input_named
from graftcc.errors import UsageError, suggestion

#: How far to go. Of several, the earliest wins.
Stage = Literal["preprocess", "check", "emit", "compile", "assemble", "link"]

_STAGES: dict[str, Stage] = {
    "-E": "preprocess",
    "-M": "preprocess",
    "-MM": "preprocess",
    "-fsyntax-only": "check",
    "-S": "compile",
    "-c": "assemble",
}
#: They shape the output of -E, and mean nothing to a compile.
_LISTING_FLAGS = frozenset(["-M", "-MM", "-MG", "-P", "-C", "-CC", "-dM", "-dD", "-dN", "-dI"])
_QUERIES = ("--help", "-h", "--version", "-dumpversion", "-dumpfullversion", "-dumpmachine")


class Request:
    def __init__(self, arguments: Sequence[str]) -> None:
        self.stage: Stage = "link"
        self.output: str | None = None
        self.format = "asm"
        #: A question to answer in place of compiling.
        self.query: str | None = None
        self.time_report = False
        self.inputs: list[Input] = []
        #: For each input, how many words for the linker came before it: their order matters.
        self.places: list[int] = []
        self.listing_flags: list[str] = []
        #: -MD or -MMD, the file that -MF names, and the flags that shape the rule for make.
        self.dependencies: str | None = None
        self.dependency_file: str | None = None
        self.dependency_flags: list[str] = []

        self._reader = flags.FlagReader()
        self._language: Language | None = None
        self._named: list[tuple[str, Language | None]] = []
        self._read(flags.expand_response_files(arguments))
        self.settings = self._reader.finish()
        if self.query is None:
            self.inputs = [input_named(path, language) for path, language in self._named]

    def _read(self, arguments: Sequence[str]) -> None:
        words = iter(arguments)
        for word in words:
            if word == "-" or not word.startswith("-"):
                self._named.append((word, self._language))
                self.places.append(len(self._reader.linker))
            elif word.startswith(("-Wp,-MD,", "-Wp,-MMD,")):
                _, self.dependencies, self.dependency_file, *others = word.split(",")
                self._read(others)
            elif not self._read_own(word, words) and not self._reader.read(word, words):
                raise flags.refusal(word)

    def _read_own(self, word: str, rest: Iterator[str]) -> bool:
        if word in _STAGES or word in _LISTING_FLAGS:
            self._stop_at(_STAGES.get(word, "link"))
            self.listing_flags += [word] if word in _LISTING_FLAGS else []
        elif word.startswith("-o"):
            self.output = flags.value_of("-o", word, rest)
        elif word.startswith("-x"):
            self._read_language(flags.value_of("-x", word, rest))
        elif flags.is_long_flag("--emit", word):
            self.format = flags.value_of("--emit", word, rest)
            if self.format not in FORMATS:
                raise UsageError(f"--emit takes one of {', '.join(FORMATS)}, not {self.format!r}")
            self._stop_at("emit")
        elif word in ("-MD", "-MMD"):
            self.dependencies = word
        elif word.startswith("-MF"):
            self.dependency_file = flags.value_of("-MF", word, rest)
        elif word.startswith(("-MT", "-MQ")):
            self.dependency_flags += [word[:3], flags.value_of(word[:3], word, rest)]
        elif word == "-MP":
            self.dependency_flags.append(word)
        elif word == "-ftime-report":
            self.time_report = True
        elif word in _QUERIES or word.startswith(("-print-", "--print-")):
            self.query = word
        else:
            return False
        return True

    def _stop_at(self, stage: Stage) -> None:
        self.stage = min(self.stage, stage, key=get_args(Stage).index)

    def _read_language(self, name: str) -> None:
        known = [*get_args(Language)[:-1], "none"]
        if name not in known:
            raise UsageError(f"-x {name}: graftcc compiles only C{suggestion(name, known)}")
        self._language = None if name == "none" else cast(Language, name)
