"""Tables and progress bars, drawn by rich, which is imported only when there is one to draw."""

from __future__ import annotations

import sys
import time
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    from rich.console import Console
    from rich.progress import Progress as Bar
    from rich.table import Table

_progress_hidden = False


def printable(text: str) -> str:
    """A user's text with nothing in it that a terminal would act on."""
    return "".join(each if each.isprintable() else _escaped(each) for each in text)


def _escaped(character: str) -> str:
    is_raw_byte = "\udc80" <= character <= "\udcff"
    return f"\\x{ord(character) - 0xDC00:02x}" if is_raw_byte else ascii(character)[1:-1]


def console(*, stderr: bool = False) -> Console:
    """A console on which text is only text: no markup, emoji codes or guessed colours."""
    from rich.console import Console

    class PlainConsole(Console):
        def on_broken_pipe(self) -> None:
            self.quiet = True
            raise BrokenPipeError

    # A file or a pipe has no width to fit.
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else 200
    return PlainConsole(
        stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True, width=width
    )


def table(*headings: str, numeric: tuple[int, ...] = ()) -> Table:
    """An empty table. The columns at the `numeric` positions are aligned to the right."""
    from rich import box
    from rich.table import Table

    result = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for position, heading in enumerate(headings):
        result.add_column(heading, justify="right" if position in numeric else "left")
    return result


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def hide_progress() -> None:
    """For a worker, whose parent has the terminal."""
    global _progress_hidden
    _progress_hidden = True


class Progress:
    """A bar on stderr, if that is a terminal and the job has taken `delay` seconds.

    It is redrawn only by `update`: a thread to redraw it would not survive a fork.
    """

    def __init__(self, title: str, delay: float = 1.0) -> None:
        self._title = title
        self._is_shown = not _progress_hidden and sys.stderr.isatty()
        self._due = time.monotonic() + delay
        self._bar: Bar | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.clear()

    def update(self, done: int, total: int) -> None:
        if not self._is_shown or time.monotonic() < self._due:
            return
        self._due = time.monotonic() + 0.1
        if self._bar is None:
            self._bar = self._start(done, total)
        self._bar.update(self._bar.task_ids[0], completed=done, total=total, refresh=True)

    def clear(self) -> None:
        """Take the bar away, so that something else can be printed. `update` brings it back."""
        if self._bar is not None:
            self._bar.stop()
            self._bar, self._due = None, 0.0

    def _start(self, done: int, total: int) -> Bar:
        from rich import progress

        bar = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            console=console(stderr=True),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        bar.add_task(printable(self._title), completed=done, total=total)
        bar.start()
        return bar
