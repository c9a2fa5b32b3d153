"""Reading a command line, once, into the frozen value that all the rest is given."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, get_args

from graftcc import files
from graftcc.backend.options import Options
from graftcc.driver.flags import Match, Table, outputs
from graftcc.driver.flags.rows import Fields, Topic
from graftcc.driver.inputs import Language, input_named
from graftcc.driver.machines import target_named
from graftcc.driver.request import Request, Stage
from graftcc.driver.settings import Settings, all_cores
from graftcc.errors import Error, UsageError, suggestion
from graftcc.frontend import Dialect, decode_source
from graftcc.ir import Target
from graftcc.ir.targets import DEFAULT_TARGET, TARGETS


def read_request(arguments: Sequence[str]) -> Request:
    """A command line for `cc`."""
    words = expand_response_files(arguments)
    reader = _Reader(words, 0, outputs.TOPICS)
    fields = reader.fields
    named: list[tuple[str, Language | None]] = []
    places = []
    for word in reader.read(_with_dependency_flags_unpacked(words)):
        if word != "-" and word.startswith("-"):
            raise unknown_flag(word)
        named.append((word, fields.get("language")))
        places.append(len(fields.get("linker_flags", ())))
    settings = reader.settings()
    inputs = () if "query" in fields else tuple(input_named(*each) for each in named)
    # A pipe can be read only once, which is left to the compile.
    texts = [unit.path for unit in inputs if unit.language == "ir" and os.path.isfile(unit.path)]
    return Request(
        settings=for_ir_texts(settings, map(files.read_bytes, texts)),
        inputs=inputs,
        places=tuple(places),
        stage=min(fields.get("stages", ["link"]), key=get_args(Stage).index),
        **reader.fields_of(Request),
    )


def read_among(arguments: Sequence[str], level: int) -> tuple[Settings, list[str]]:
    """The settings, and the words that are no compiler flags. `level` holds if they give none."""
    words = expand_response_files(arguments)
    reader = _Reader(words, level)
    others = list(reader.read(words))
    return reader.settings(), others


def read_settings(flags: Sequence[str], level: int) -> Settings:
    """The settings from words that must all be compiler flags."""
    settings, others = read_among(flags, level)
    if others:
        raise unknown_flag(others[0])
    return settings


def unknown_flag(word: str) -> UsageError:
    return UsageError(f"unknown flag {word}; graftcc --help lists the flags")


def expand_response_files(arguments: Iterable[str]) -> list[str]:
    """Put the words of each `@FILE` in its place."""
    words: list[str] = []
    pending: list[tuple[str, Iterator[str]]] = [("", iter(arguments))]
    while pending:
        word = next(pending[-1][1], None)
        if word is None:
            pending.pop()
        elif not word.startswith("@") or (os.path.exists(word) and not os.path.exists(word[1:])):
            words.append(word)
        elif (path := os.path.realpath(word[1:])) in (outer for outer, _ in pending):
            raise Error(f"the response file {word[1:]} includes itself")
        else:
            try:
                pending.append((path, iter(shlex.split(decode_source(files.read_bytes(word[1:]))))))
            except ValueError as problem:
                raise Error(f"response file {word[1:]}: {str(problem).lower()}") from None
    return words


def _with_dependency_flags_unpacked(words: Iterable[str]) -> Iterator[str]:
    """With `-Wp,-MD,FILE` as the flags that it stands for, since we write that file ourselves."""
    for word in words:
        if word.startswith(("-Wp,-MD,", "-Wp,-MMD,")):
            _, flag, *others = word.split(",")
            yield from (flag, "-MF", *others)
        else:
            yield word


def _target_among(words: Sequence[str]) -> Target:
    """This is looked for first, since it decides which other flags there are."""
    name = DEFAULT_TARGET.triple
    for before, word in pairwise(["", *words]):
        if before in ("--target", "-target"):
            name = word
        elif word.startswith("--target="):
            name = word.partition("=")[2]
    return target_named(name)


def for_ir_texts(settings: Settings, contents: Iterable[bytes]) -> Settings:
    """Where no flag speaks of a machine, the first of the texts that names a target decides."""
    flags = settings.graph_flags
    if any(flag.startswith(("--target", "-target", "-m", "-fcf-")) for flag in flags):
        return settings
    lines = (re.search(r'(?m)^\s*target\s+"(.*?)"', decode_source(each)) for each in contents)
    target = next((TARGETS.get(line[1]) for line in lines if line), None)
    if target is None or target == settings.target:
        return settings
    dialect = settings.dialect._replace(target=target)
    return settings._replace(dialect=dialect, graph_flags=(f"--target={target.triple}", *flags))


class _Reader:
    """Gathers the fields that flags set."""

    def __init__(self, words: Sequence[str], level: int, further: Sequence[Topic] = ()) -> None:
        self._target = _target_among(words)
        self._table = Table(self._target, further)
        self.fields: Fields = {"level": level, "workers": all_cores(), "without": (), "notices": ()}

    def read(self, words: Iterable[str]) -> Iterator[str]:
        """Take the flags among `words`, and yield each other word when its turn comes."""
        rest = iter(words)
        for word in rest:
            match = self._table.find(word, rest) if word.startswith("-") else None
            if match is None:
                yield word
            else:
                self._take(match)

    def _take(self, match: Match) -> None:
        topic, given = match.topic, match.given
        if topic.treatment == "refused":
            problem = "is not supported, and to ignore it might change the program"
            raise UsageError(f"{given.words[0]} {problem}")
        try:
            if topic.treatment == "named":
                raise ValueError
            wanted = topic.spellings[match.spelling].items()
            fields = {name: it(given) if callable(it) else it for name, it in wanted}
        except ValueError:
            # In words that CMake's checks take for a no.
            fields = {"notices": (f"option {given.words[0]} is not supported, and is ignored",)}
        if fields and "notices" not in fields:
            words = (f"-std={fields['std']}",) if "std" in fields else given.words
            fields["source_flags"] = words if topic in self._table.of_source else ()
            fields["graph_flags"] = words if topic in self._table.of_graphs else ()
        for name, value in fields.items():
            is_list = isinstance(value, tuple)
            self.fields[name] = self.fields.get(name, ()) + value if is_list else value

    def fields_of(self, record: Any) -> Fields:
        return {name: self.fields[name] for name in record._fields if name in self.fields}

    def settings(self) -> Settings:
        """With the rule files loaded, and the names after --without checked."""
        self._table.conclude(self.fields)
        target = self._target._replace(features=frozenset(self.fields.get("features", ())))
        of_dialect = {**self.fields_of(Dialect), "warnings": self.fields["states"]}
        settings = Settings(
            dialect=Dialect(target=target, **of_dialect),
            code=Options(**self.fields_of(Options)),
            **self.fields_of(Settings),
        )
        if settings.rule_files:
            from graftcc.rewrite import load_rules

            paths = dict.fromkeys(settings.rule_files)
            settings = settings._replace(rules=tuple(r for path in paths for r in load_rules(path)))
        if settings.without:
            _check_names(settings)
        if settings.rules and settings.level == 0:
            idle = "no rule is applied at -O0; add -O2 for --rules to take effect"
            settings = settings._replace(notices=(*settings.notices, idle))
        return settings


def _check_names(settings: Settings) -> None:
    from graftcc import isel, opt

    known = [*opt.names(), *isel.names(), *(rule.name for rule in settings.rules)]
    for name in settings.without:
        if name not in known:
            raise UsageError(
                f"--without: there is no rule or pass named {name!r}{suggestion(name, known)}"
            )
