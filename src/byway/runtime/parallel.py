"""Threads for kernels that release the GIL."""

import numbers
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from typing import TypeVar

from byway.errors import InputError

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

# Enough tasks in flight that one slow task does not idle the other threads.
_TASKS_AHEAD_PER_WORKER = 16

_this_thread = threading.local()


def worker_count(workers: int | None) -> int:
    """Return `workers` if it is valid, or the number of usable cores for None."""
    if workers is None:
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1
    if isinstance(workers, bool) or not isinstance(workers, numbers.Integral) or workers < 1:
        raise InputError(f"workers must be a whole number of at least 1, or None, not {workers!r}")
    return int(workers)


def run_tasks(
    work: Callable[[_Task], _Result],
    tasks: Iterable[_Task],
    workers: int,
    ahead: int = _TASKS_AHEAD_PER_WORKER,
) -> Iterator[_Result]:
    """Yield ``work(task)`` for each task, in the order of `tasks` whatever the thread count.

    At most `ahead` results for each thread wait to be taken.

    A kernel cannot be interrupted, so Ctrl-C takes as long as a task does: keep tasks short, or
    call `stop_if_abandoned` between kernels.
    """
    if workers == 1:
        yield from map(work, tasks)
        return
    abandoned = threading.Event()
    pool = ThreadPoolExecutor(workers, "byway", setattr, (_this_thread, "abandoned", abandoned))
    pending: deque[Future[_Result]] = deque()
    try:
        for task in tasks:
            pending.append(pool.submit(work, task))
            if len(pending) >= ahead * workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        abandoned.set()
        pool.shutdown(wait=False, cancel_futures=True)


def run_all(work: Callable[[_Task], object], tasks: Iterable[_Task], workers: int) -> None:
    """Run tasks for their effects."""
    deque(run_tasks(work, tasks, workers), maxlen=0)


def stop_if_abandoned() -> None:
    """End the calling task if nobody waits for its result any more."""
    abandoned = getattr(_this_thread, "abandoned", None)
    if abandoned is not None and abandoned.is_set():
        raise CancelledError


def spans(count: int, size: int) -> list[tuple[int, int]]:
    """Cut ``range(count)`` into (start, stop) pairs of at most `size`.

    >>> spans(5, 2)
    [(0, 2), (2, 4), (4, 5)]
    """
    return [(start, min(start + size, count)) for start in range(0, count, size)]
