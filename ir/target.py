"""What shared code may ask about the machine that a module is compiled for."""

from __future__ import annotations

from typing import NamedTuple


class Target(NamedTuple):
    #: Also the name of the machine's own module in each layer that has one.
    architecture: str
    triple: str
    char_is_signed: bool
    #: The extensions of the instruction set that code may use beyond the baseline.
    features: frozenset[str] = frozenset()
