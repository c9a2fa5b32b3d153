"""What can go wrong, how it is worded, and the exit status that goes with it."""

from __future__ import annotations

import os
from collections.abc import Iterable

FINE, FAILED, BAD_USAGE, INCONCLUSIVE, OWN_BUG = 0, 1, 2, 3, 70


class Error(Exception):
    """graftcc could not do what was asked. `status` is what the command would exit with."""

    status = FAILED

    def report(self) -> str:
        """The text for stderr."""
        return f"graftcc: error: {self}"


class DiagnosedError(Error):
    """Its text is made of whole diagnostics, each of which already says where it points."""

    def report(self) -> str:
        return str(self)


class UsageError(Error):
    status = BAD_USAGE


class InternalError(Error):
    status = OWN_BUG

    def report(self) -> str:
        return (
            f"graftcc: internal error: {self}\n"
            "This is a bug in graftcc. GRAFTCC_TRACEBACK=1 shows where it happened."
        )


class Terminated(BaseException):
    """A signal asked the process to end. Raised, so that it cleans up as it does for Ctrl-C."""

    def __init__(self, signal_number: int) -> None:
        self.signal_number = signal_number


def raise_terminated(signal_number: int, frame: object) -> None:
    raise Terminated(signal_number)


def as_error(exception: Exception) -> Error:
    """Any exception in the user's terms. The result is plain enough to pass between processes."""
    if isinstance(exception, Error):
        return exception
    if isinstance(exception, OSError):
        subject = "" if exception.filename is None else f"{exception.filename}: "
        return Error(f"{subject}{exception.strerror or exception}")
    if isinstance(exception, MemoryError):
        return Error("out of memory")

    import traceback

    from graftcc.frontend import CompileError
    from graftcc.ir import UncompilableError

    if isinstance(exception, UncompilableError):
        return DiagnosedError(f"{exception.location or 'graftcc'}: error: {exception.problem}")
    if isinstance(exception, CompileError):
        return DiagnosedError(str(exception))

    from graftcc.rewrite import RuleError

    if isinstance(exception, RuleError):
        return (DiagnosedError if ": error: " in str(exception) else Error)(str(exception))
    if os.environ.get("GRAFTCC_TRACEBACK"):
        traceback.print_exception(exception)
    summary = f"{type(exception).__name__}: {exception}".partition("\n")[0][:300]
    for frame in traceback.extract_tb(exception.__traceback__)[-1:]:
        summary += f" ({os.path.basename(frame.filename)}:{frame.lineno}, in {frame.name})"
    return InternalError(summary)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about a word that is not known: what may have been meant."""
    import difflib

    known = list(known)
    close = difflib.get_close_matches(word, known) or [name for name in known if word in name][:3]
    return f"; did you mean {' or '.join(map(repr, close))}?" if close else ""
