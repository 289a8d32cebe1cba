"""Threads for kernels that release the GIL."""

import numbers
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from queue import SimpleQueue
from typing import Any, TypeVar

from byway.errors import InputError

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

# Enough tasks in flight that one slow task does not idle the other threads.
_TASKS_AHEAD_PER_WORKER = 16


class _ThisThread(threading.local):
    abandoned: tuple[threading.Event, ...] = ()
    """One for this thread's task, and one for each task that it is a part of."""


_this_thread = _ThisThread()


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

    def start(task: _Task) -> _Result:
        stop_if_abandoned()
        return work(task)

    if workers == 1:
        yield from map(start, tasks)
        return
    abandoned = threading.Event()
    watched = *_this_thread.abandoned, abandoned
    pool = ThreadPoolExecutor(workers, "byway", setattr, (_this_thread, "abandoned", watched))
    pending: deque[Future[_Result]] = deque()
    try:
        for task in tasks:
            pending.append(pool.submit(start, task))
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
    for abandoned in _this_thread.abandoned:
        if abandoned.is_set():
            raise CancelledError


@contextmanager
def abandoned_when(event: threading.Event) -> Iterator[None]:
    """Make `stop_if_abandoned` end the block, and any tasks that it runs, once `event` is set."""
    before = _this_thread.abandoned
    _this_thread.abandoned = *before, event
    try:
        yield
    finally:
        _this_thread.abandoned = before


def run_uninterrupted(work: Callable[[], _Result]) -> _Result:
    """Return ``work()``. Ctrl-C ends the caller's wait at once, but the work runs on to its end."""
    if threading.current_thread() is not threading.main_thread():  # Only that one gets signals.
        return work()
    outcomes = SimpleQueue[tuple[Any, BaseException | None]]()

    def run() -> None:
        try:
            outcomes.put((work(), None))
        except BaseException as error:
            outcomes.put((None, error))

    try:
        threading.Thread(target=run, name="byway").start()
    except RuntimeError:  # Python is shutting down, or the system has no more threads.
        return work()
    result, error = outcomes.get()
    if error is not None:
        raise error
    return result  # type: ignore[no-any-return]


def spans(count: int, size: int) -> list[tuple[int, int]]:
    """Cut ``range(count)`` into (start, stop) pairs of at most `size`.

    >>> spans(5, 2)
    [(0, 2), (2, 4), (4, 5)]
    """
    return [(start, min(start + size, count)) for start in range(0, count, size)]
