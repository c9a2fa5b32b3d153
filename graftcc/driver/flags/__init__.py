"""The table of flags: each that is accepted is honoured, is without effect, or is named.

rows      the notation
outputs   what `cc` is to make, which the other commands say in their own way
honoured  how to compile
ignored   what has no effect, and what is not supported

Each machine's `-m` flags are in the file of its name. docs/flags.md shows the whole table.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from graftcc.driver.flags import honoured, ignored
from graftcc.driver.flags.rows import Given, Topic, Treatment
from graftcc.errors import UsageError
from graftcc.ir import Target


class Match(NamedTuple):
    spelling: str
    treatment: Treatment
    fields: dict[str, Any]
    given: Given


class Table:
    def __init__(self, target: Target, further: Sequence[Topic] = ()) -> None:
        self.machine = target.module_in(__name__)
        self.topics = [*further, *honoured.TOPICS, *self.machine.TOPICS, *ignored.TOPICS]
        self._topics = {spelling: each for each in self.topics for spelling in each.spellings}

    def find(self, word: str, rest: Iterator[str]) -> Match | None:
        """The longest spelling that fits `word`. Its value may be taken from `rest`."""
        for spelling, flag in _readings(word):
            if (topic := self._topics.get(spelling)) is None:
                continue
            given = Given(flag, word[len(flag) :], (word,))
            if spelling.endswith(("+", "_")):
                value = next(rest, None) if flag == word else given.value
                if value is None:
                    raise UsageError(f"{flag} needs a value")
                given = Given(spelling[:-1], value, (spelling[:-1], value))
            return Match(spelling, topic.treatment, topic.spellings[spelling], given)
        return None


def _readings(word: str) -> Iterator[tuple[str, str]]:
    """The spellings that `word` could have, each with the part of it that comes before a value."""
    if not word.endswith(("*", "+", "_")):
        yield word, word
    yield from ((f"{word}_", word), (f"{word}+", word))
    for length in range(min(len(word), 50), 1, -1):
        flag = word[:length]
        yield f"{flag}*", flag
        if not flag.startswith("--"):
            yield f"{flag}+", flag
        elif flag.endswith("="):
            yield f"{flag[:-1]}+", flag
