"""Clocks, memory gauges and tables that the benchmarks share."""

import multiprocessing
import resource
import statistics
import sys
import time
from collections.abc import Callable, Iterable, Sequence, Sized
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

_Result = TypeVar("_Result")


def in_fresh_process(function: Callable[..., _Result], *arguments: Any) -> _Result:
    """Call a function where nothing else has raised the peak memory."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def peak_memory() -> int:
    """Return the most bytes that this process has held."""
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def cpu_timed(run: Callable[[], _Result]) -> tuple[float, _Result]:
    """Return the CPU time that a call takes on all threads, and its result."""
    started = time.process_time()
    result = run()
    return time.process_time() - started, result


def seconds_each(run: Callable[[], Sized]) -> float:
    """Return the median of five runs' seconds per answer."""
    times = []
    for _ in range(5):
        started = time.perf_counter()
        count = len(run())
        times.append((time.perf_counter() - started) / count)
    return statistics.median(times)


def cpu_seconds_each(run: Callable[[], Sized]) -> float:
    """Return this thread's CPU seconds per answer."""
    started = time.thread_time()
    count = len(run())
    return (time.thread_time() - started) / count


def duration(seconds: float) -> str:
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    value = seconds * scale
    return f"{value:.0f} {unit}" if value >= 10 else f"{value:#.2g} {unit}"


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a table in Markdown."""
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |", flush=True)
