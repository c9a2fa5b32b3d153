"""Where one run of a program departs from another."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

from graftcc.terminal import printable
from graftcc.testing.execution import Outcome, Trial
from graftcc.testing.runners import Engine

#: A run that is stopped counts as endless if one no faster by nature took this part of the time.
_HANG_RATIO = 0.1
#: How much of a line to show on each side of the first byte that differs.
_CONTEXT = 60


class Run(NamedTuple):
    engine: Engine
    outcome: Outcome


class Difference(NamedTuple):
    """The first place where the run on `engine` departs from that on `reference`."""

    reference: str
    engine: str
    aspect: Literal["stdout", "stderr", "ending"]
    #: The line of output, counted from 1; None for the ending.
    line: int | None
    #: Each side's part of that line, or None if its output has ended; or else how each ended.
    expected: str | None
    actual: str | None

    def describe(self) -> str:
        """Three lines: where it is, and what each side has there."""
        place = "how the program ends" if self.line is None else f"{self.aspect}, line {self.line}"
        sides = [(self.reference, self.expected), (self.engine, self.actual)]
        # A newline is worth showing only if one side lacks it.
        ends = {text.endswith("\n") for _, text in sides if text is not None}
        width = max(len(name) for name, _ in sides) + 1
        lines = [f"First difference: {place}"]
        for name, text in sides:
            shown = "(no more output)" if text is None else text
            shown = shown.removesuffix("\n") if len(ends) == 1 else shown
            lines.append(f"  {printable(name) + ':':<{width}} {printable(shown)}")
        return "\n".join(lines)


def _streams(first: Outcome, second: Outcome) -> list[Literal["stdout", "stderr"]]:
    """Those to compare. What libc prints as it aborts names the executable."""
    return ["stdout", "stderr"] if first.ending == second.ending == "exit" else ["stdout"]


def are_alike(first: Outcome, second: Outcome) -> bool:
    aspects = ("ending", "status", *_streams(first, second))
    return all(getattr(first, each) == getattr(second, each) for each in aspects)


def _common_prefix(first: bytes, second: bytes) -> int:
    low, high = 0, min(len(first), len(second))
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if first[low:middle] == second[low:middle] else (low, middle - 1)
    return low


def _excerpt(output: bytes, at: int) -> str | None:
    """The line that holds the byte at `at`, with its newline, cut down if it is long."""
    start = output.rfind(b"\n", 0, at) + 1
    end = output.find(b"\n", at) + 1 or len(output)
    if start == end:
        return None
    low, high = max(start, at - _CONTEXT), min(end, at + _CONTEXT)
    text = output[low:high].decode(errors="backslashreplace")
    return f"{'...' if low > start else ''}{text}{'...' if high < end else ''}"


def _is_endless(run: Run, witnesses: Sequence[Run], trial: Trial) -> bool:
    """Whether a run that a limit stopped cannot be excused as slow."""
    if run.outcome.ending != "time limit" or trial.timeout is None:
        return False
    return any(
        outcome.finished
        and outcome.seconds < _HANG_RATIO * trial.timeout
        and (engine.kind == "interp" or run.engine.kind != "interp")
        # Time spent asleep, or waiting for a core, would have stopped either of them.
        and run.outcome.seconds > 5 * outcome.seconds
        for engine, outcome in witnesses
    )


def find_difference(
    reference: Run, run: Run, trial: Trial, others: Sequence[Run] = ()
) -> Difference | None:
    """How `run` departs from a `reference` that finished. `others` help to tell slow from stuck."""
    expected, actual = reference.outcome, run.outcome
    names = reference.engine.name, run.engine.name
    for stream in _streams(expected, actual):
        first, second = getattr(expected, stream), getattr(actual, stream)
        was_cut_short = actual.ending != "exit" and first.startswith(second)
        if first != second and not was_cut_short:
            at = _common_prefix(first, second)
            line = first.count(b"\n", 0, at) + 1
            return Difference(*names, stream, line, _excerpt(first, at), _excerpt(second, at))
    if actual.hit_limit and not _is_endless(run, [reference, *others], trial):
        return None
    if (expected.ending, expected.status) != (actual.ending, actual.status):
        return Difference(*names, "ending", None, expected.summary, actual.summary)
    return None
