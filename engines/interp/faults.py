"""The ways in which an interpreted program ends other than by returning from `main`."""

from __future__ import annotations

from graftcc.ir import Location


class InterpreterError(Exception):
    """`message` is in the user's terms; `location` is the source line that was running."""

    def __init__(self, message: str, location: Location | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.location = location

    def __str__(self) -> str:
        return self.message


class LinkError(InterpreterError):
    """A symbol has no definition or two, or the program needs what cannot be served."""


class Fault(InterpreterError):
    """The program did something after which its result means nothing."""


class UndefinedBehaviour(Fault):
    """The program is wrong."""


class LimitExceeded(Fault):
    """The program took too many steps or too much stack."""


class Exit(Exception):
    """Unwinds the interpreter once the program has called `exit` or its kin."""

    def __init__(self, status: int) -> None:
        self.status = status


class ThreadExit(Exception):
    """Unwinds a thread that has called `pthread_exit`."""

    def __init__(self, result: int) -> None:
        self.result = result


class LongJump(Exception):
    """Unwinds to the call `activation`, whose `setjmp` number `point` then gives `value`."""

    def __init__(self, activation: int, point: int, value: int) -> None:
        self.activation = activation
        self.point = point
        self.value = value
