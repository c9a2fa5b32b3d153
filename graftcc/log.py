"""What a compile has to say besides its output: warnings, what it read, where the time went."""

from __future__ import annotations

import sys
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager


class Log:
    """Messages wait here until `flush`, so that files compiled at once do not talk at once."""

    def __init__(self) -> None:
        self.messages: list[str] = []
        #: The sources and headers, but for the system's.
        self.files_read: list[str] = []
        self.seconds: dict[str, float] = {}
        #: Of the seconds above, those that each pass took.
        self.pass_seconds: dict[str, float] = {}

    def say(self, text: str) -> None:
        if text:
            self.messages.append(text.rstrip("\n"))

    @contextmanager
    def timing(self, phase: str) -> Iterator[None]:
        start = time.perf_counter()
        try:
            yield
        finally:
            self.seconds[phase] = self.seconds.get(phase, 0.0) + time.perf_counter() - start

    @contextmanager
    def timing_passes(self, clocks: Mapping[str, float]) -> Iterator[None]:
        """Note how far the running totals in `clocks` advance."""
        before = dict(clocks)
        yield
        advance = {name: seconds - before.get(name, 0.0) for name, seconds in clocks.items()}
        _add_seconds(self.pass_seconds, advance)

    def absorb(self, other: Log) -> None:
        self.messages += other.messages
        self.files_read += other.files_read
        _add_seconds(self.seconds, other.seconds)
        _add_seconds(self.pass_seconds, other.pass_seconds)

    def flush(self) -> None:
        for message in self.messages:
            print(message, file=sys.stderr)
        self.messages.clear()

    def time_report(self) -> str:
        total = sum(self.seconds.values()) or 1.0

        def rows(seconds: Mapping[str, float]) -> list[str]:
            return [f"  {name:<28}{s:9.3f} s {s / total:5.0%}" for name, s in seconds.items()]

        lines = ["Time by phase, summed over workers:"]
        lines += rows({**self.seconds, "total": total})
        if self.pass_seconds:
            lines += ["Time by pass:", *rows(dict(Counter(self.pass_seconds).most_common()))]
        return "\n".join(lines)


def _add_seconds(total: dict[str, float], more: Mapping[str, float]) -> None:
    for name, seconds in more.items():
        total[name] = total.get(name, 0.0) + seconds
