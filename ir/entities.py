"""The things that nodes name in their attributes: symbols, stack slots and signatures."""

from __future__ import annotations

from typing import Literal, NamedTuple

from graftcc.ir.modes import Mode


class Location(NamedTuple):
    """A place in the user's source."""

    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}"


class UncompilableError(Exception):
    """A valid program that cannot be compiled, as when it passes a limit. The text says why."""

    def __init__(self, location: Location | None, problem: str) -> None:
        super().__init__(location, problem)
        self.location, self.problem = location, problem


class Symbol:
    """A function or an object with static storage. There is one per name in a module.

    `name` is what the linker sees. It may hold any text; whoever writes it out quotes it.
    """

    def __init__(
        self,
        name: str,
        *,
        is_function: bool = False,
        linkage: Literal["external", "internal", "weak", "common"] = "external",
        defined: bool = False,
    ) -> None:
        self.name = name
        self.is_function = is_function
        self.linkage = linkage
        #: Whether this module provides it. A function may have a graph and still be defined
        #: elsewhere: a C99 inline definition, which serves for inlining and is never emitted.
        self.defined = defined
        self.visibility: Literal["default", "hidden", "protected", "internal"] = "default"
        self.thread_local = False
        self.section: str | None = None
        #: Where it is defined, for messages.
        self.location: Location | None = None
        self.alignment = 1
        #: Must be emitted even if nothing refers to it.
        self.used = False
        #: The linker must keep it even if nothing refers to it.
        self.retained = False
        #: The thread-local storage model that the source asks for, as -ftls-model= names it.
        self.tls_model: str | None = None
        self.noreturn = False
        self.cold = False
        #: The function of the C library that this is known to be. The front end decides that,
        #: and nothing else may conclude it from `name`.
        self.library: str | None = None
        #: What to report, as an "error" or a "warning", of a call that outlives optimization.
        self.if_called: tuple[Literal["error", "warning"], str] | None = None

    def __repr__(self) -> str:
        return self.name


class StackSlot:
    """Room for one local variable in its function's frame.

    `scope` is the way down to the part of the function in which the variable lives. Each step is
    (group, member), and the members of a group never run at once, as with the blocks inside a
    block. So that slots can share room, no pass may count on one's content, or write to it, at a
    point where the variable is not alive.

    `buffer` says whether the variable is or holds an array, and if so whether one of characters.
    """

    __slots__ = ("alignment", "buffer", "name", "scope", "size")

    def __init__(
        self,
        name: str,
        size: int,
        alignment: int,
        scope: tuple[tuple[int, int], ...] = (),
        buffer: Literal["array", "characters"] | None = None,
    ) -> None:
        self.name = name
        self.size = size
        self.alignment = alignment
        self.scope = scope
        self.buffer = buffer

    def __repr__(self) -> str:
        return self.name


class ByValue(NamedTuple):
    """A parameter that is copied onto the stack. The call's operand is the original's address."""

    size: int
    alignment: int


class Signature(NamedTuple):
    """How a function is called, once structs are split into the scalars that carry them.

    Integer parameters and results are `I32` or `I64`.
    """

    parameters: tuple[Mode | ByValue, ...]
    results: tuple[Mode, ...]
    variadic: bool = False
    #: The first parameter is the address to which the result is written, on a target that has a
    #: register of its own for that.
    result_address: bool = False
    #: The positions of the upper halves of floats of 16 bytes that travel in one register each.
    #: The lower half comes just before, in the same mode.
    upper_parameters: tuple[int, ...] = ()
    upper_results: tuple[int, ...] = ()
