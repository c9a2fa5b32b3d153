"""The notation of the table of flags.

A row lists spellings and names the fields that they set, in `Request`, `Settings`, `Dialect` or
the back end's `Options`. The last flag to set a field wins, except that tuples add up. What
follows from several flags together is worked out by each file's `conclude`, from fields of its own.

The end of a spelling says where the flag's value is:

    -std=*      in the same word
    -Xlinker_   in the next word
    -I+         in either; a flag with two dashes then has `=` before it
"""

from collections.abc import Iterable
from typing import Any, Literal, NamedTuple, TypeAlias

#: A flag that is not supported is "named" in a warning and ignored, or else "refused".
Treatment: TypeAlias = Literal["honoured", "without effect", "named", "refused"]
Fields: TypeAlias = dict[str, Any]
Row: TypeAlias = dict[str, Fields]


class Given(NamedTuple):
    """A flag as it stands on a command line."""

    flag: str
    value: str
    #: Both, in a form that `cc` takes.
    words: tuple[str, ...]


class Topic(NamedTuple):
    """Flags that belong together, and for each spelling the fields that it sets.

    A field's value may be a function of the `Given`. If that raises ValueError, the flag is named.
    """

    treatment: Treatment
    about: str
    spellings: Row


def row(spellings: str, **fields: Any) -> Row:
    return dict.fromkeys(spellings.split(), fields)


def choice(flag: str, values: Iterable[str], field: str) -> Row:
    return {flag + value: {field: value} for value in values}


def switch(flag: str, field: str, opposite: str | None = None) -> Row:
    """A flag that turns `field` on, and its `no-` form. The two of `opposite` do the reverse."""
    on, off = {field: True}, {field: False}
    return {flag: on, negated(flag): off} | (
        {opposite: off, negated(opposite): on} if opposite else {}
    )


def negated(flag: str) -> str:
    return f"{flag[:2]}no-{flag[2:]}"


def both_ways(flags: str) -> Row:
    return {spelling: {} for flag in flags.split() for spelling in (flag, negated(flag))}


def topic(treatment: Treatment, about: str, *rows: Row) -> Topic:
    return Topic(treatment, about, {key: value for each in rows for key, value in each.items()})


def as_given(given: Given) -> tuple[str, ...]:
    return given.words


def joined(given: Given) -> tuple[str]:
    return (given.flag + given.value,)


def its_value(given: Given) -> str:
    return given.value
