"""What translated functions run in: their global names, their step budget and their line tables."""

from __future__ import annotations

import sys
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import repeat
from traceback import walk_tb
from typing import Any, TypeAlias

from graftcc.engines.interp.faults import InterpreterError, LimitExceeded, UndefinedBehaviour
from graftcc.engines.interp.memory.undefined import Undefined
from graftcc.engines.interp.translation.structure import Line
from graftcc.ir import Location, Mode, Symbol, Target
from graftcc.ir.terms import RUNTIME

Function: TypeAlias = Callable[..., Any]

#: A step is one round of a loop, or one call of a function that itself calls.
DEFAULT_MAX_STEPS = 1_000_000_000
#: More frames than fit a native stack of 8 MiB.
MAX_CALL_DEPTH = 600_000


class Environment(ABC):
    """A subclass says what memory is: it gives `load_i32`, `store_i32` and so on their meaning."""

    def __init__(self, target: Target, max_steps: int | None, check_uninitialized: bool) -> None:
        self.target = target
        self.check_uninitialized = check_uninitialized
        self.namespace: dict[str, Any] = {
            **{name: value for name, value in RUNTIME.items() if not name.startswith("_")},
            "fuel": repeat(None) if max_steps is None else repeat(None, min(max_steps, 2**62)),
            "out_of_steps": lambda: LimitExceeded(f"the step limit of {max_steps:,} was exceeded"),
            "bisect_right": bisect_right,
            "division_fault": _division_fault,
            "UndefinedBehaviour": UndefinedBehaviour,
            "UNDEFINED": Undefined(),
        }
        self._locations: dict[str, list[Location | None]] = {}

    @abstractmethod
    def address(self, symbol: Symbol) -> int | str:
        """Where `symbol` is, or an expression for that where it depends on the thread."""

    def size(self, symbol: Symbol) -> int | None:
        """The size of an object, if accesses through its name are to be held to that."""
        return None

    def cell(self, address: int, mode: Mode, writing: bool) -> str | None:
        """An expression for the memory at `address`, if that access can never be at fault."""
        return None

    def share(self, value: object) -> str:
        """A name by which translated code can refer to `value`."""
        name = f"shared{len(self.namespace)}"
        while self.namespace.setdefault(name, value) is not value:  # Another thread took it.
            name += "_"
        return name

    def define(self, lines: Sequence[Line]) -> Function:
        """The function that `lines` define under the name `function`."""
        locations, latest = [], None
        for line in lines:
            latest = line.location or latest
            locations.append(latest)
        filename = f"<graph {self.share(locations)}>"
        self._locations[filename] = locations
        defined: dict[str, Function] = {}
        code = compile("\n".join(line.text for line in lines), filename, "exec")
        exec(code, self.namespace, defined)
        return defined["function"]

    @contextmanager
    def running(self) -> Iterator[None]:
        """Allow deep recursion, and give each fault its source line.

        The line comes from Python's own traceback, so running code never has to keep track of it.
        """
        limit = sys.getrecursionlimit()
        sys.setrecursionlimit(max(limit, MAX_CALL_DEPTH))
        try:
            yield
        except (InterpreterError, RecursionError) as error:
            fault = error
            if not isinstance(fault, InterpreterError):
                fault = LimitExceeded(f"stack overflow: calls nest over {MAX_CALL_DEPTH:,} deep")
            fault.location = fault.location or self._innermost_location(error)
            error.__traceback__ = fault.__context__ = None
            raise fault from None
        finally:
            sys.setrecursionlimit(limit)

    def _innermost_location(self, error: BaseException) -> Location | None:
        location = None
        for frame, line in walk_tb(error.__traceback__):
            if locations := self._locations.get(frame.f_code.co_filename):
                location = locations[(line or 1) - 1]
        return location


def _division_fault(*operands: int) -> UndefinedBehaviour:
    if -1 in operands and min(operands) < -1:
        return UndefinedBehaviour(f"division overflows: {min(operands)} by -1")
    return UndefinedBehaviour("division by zero")
