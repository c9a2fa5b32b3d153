"""What a step may take for granted about the rest of the program. All of it is trusted."""

from __future__ import annotations

from collections.abc import Callable, Container, Mapping
from typing import Any, NamedTuple

from graftcc.ir import Data, Graph, Mode, Op, Symbol


class Library(NamedTuple):
    """Functions of the C library, by what they can do."""

    #: They give the same on every call.
    constant: Container[str]
    read_only: Container[str]
    #: They are functions of their arguments, and write only `errno`.
    sets_errno: Container[str]
    #: What they give overlaps no other object.
    allocators: Container[str]
    #: The mode that each takes and gives, and the operation that it computes.
    operations: Mapping[str, tuple[Mode, Op]]


class Assumptions(NamedTuple):
    library: Library
    #: Whether no other symbol leads to its bytes.
    is_distinct: Callable[[Symbol], bool]
    #: Whether it is reached only by its name.
    is_private: Callable[[Symbol], bool]
    #: Its size, if it is an object that this module defines for good.
    size_of: Callable[[Symbol], int | None]
    #: Its content, if that never changes.
    constant_data: Callable[[Symbol], Data | None]
    #: By position, the operation, mode and attribute of the leaf that every call passes.
    fixed_arguments: Callable[[Symbol], Mapping[int, tuple[Op, Mode, Any]]]
    #: A body that does what a call of it does, if one is known.
    body: Callable[[Symbol], Graph | None]
