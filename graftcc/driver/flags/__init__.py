"""The table of flags: each that is accepted is honoured, is without effect, or is named.

rows                              the notation
outputs                           what `cc` is to make, which other commands say in their own way
general language warnings code    the other flags that are honoured
ignored                           what is without effect, and what is not supported

Each machine's `-m` flags are in the file of its name, with the `OTHER_NAMES` that it goes by.
docs/flags.md shows the whole table.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from graftcc.driver.flags import code, general, ignored, language, warnings
from graftcc.driver.flags.rows import Fields, Given, Topic
from graftcc.errors import UsageError
from graftcc.ir import Target


class Match(NamedTuple):
    topic: Topic
    spelling: str
    given: Given


class Table:
    def __init__(self, target: Target, further: Sequence[Topic] = ()) -> None:
        machine = target.module_in(__name__)
        self._parts = (general, language, warnings, machine, code)
        self.topics = [*further, *(each for part in self._parts for each in part.TOPICS)]
        self.topics += ignored.TOPICS
        self._topics = {spelling: each for each in self.topics for spelling in each.spellings}
        #: Those that bear on what a C text means, and on its graphs.
        self.of_source = language.TOPICS
        self.of_graphs = [*language.TOPICS, *code.TOPICS, *machine.TOPICS]

    def conclude(self, fields: Fields) -> None:
        for part in self._parts:
            part.conclude(fields)

    def find(self, word: str, rest: Iterator[str]) -> Match | None:
        """The longest spelling that fits `word`. Its value may be taken from `rest`."""
        if word == "--param":
            word = f"--param={_next_word(word, rest)}"
        for spelling, flag in _readings(word):
            if (topic := self._topics.get(spelling)) is None:
                continue
            given = Given(flag, word[len(flag) :], (word,))
            if spelling.endswith(("+", "_")):
                value = _next_word(flag, rest) if flag == word else given.value
                given = Given(spelling[:-1], value, (spelling[:-1], value))
            return Match(topic, spelling, given)
        return None


def _next_word(flag: str, rest: Iterator[str]) -> str:
    if (value := next(rest, None)) is None:
        raise UsageError(f"{flag} needs a value")
    return value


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
