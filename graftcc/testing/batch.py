"""Many programs at once, for `diff` and `fuzz`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from graftcc.terminal import Progress
from graftcc.workers import Workers

Result = TypeVar("Result")


@contextmanager
def in_order(
    work: Callable[[int], Result], jobs: range, count: int, progress: Progress
) -> Iterator[Iterator[Result]]:
    """Gives the results of `count` workers in the order of their jobs, each as soon as can be."""

    def numbered(job: int) -> tuple[int, Result]:
        return job, work(job)

    def results(workers: Workers[int, tuple[int, Result]]) -> Iterator[Result]:
        pending, early = iter(jobs), dict[int, Result]()
        for done, job in enumerate(jobs):
            while job not in early:
                progress.update(done + len(early), len(jobs))
                while workers.idle and (following := next(pending, None)) is not None:
                    workers.give(workers.idle[0], following)
                early.update([workers.take()[1]])
            yield early.pop(job)

    with progress, Workers(numbered, min(count, len(jobs))) as workers:
        yield results(workers)
