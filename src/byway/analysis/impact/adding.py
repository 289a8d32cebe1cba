"""Adding up the impact of many origins, on threads or on a Dask cluster.

Origins make *tasks*, and tasks make *bundles*, by the size of the work alone. Sums follow that
tree, so they are rounded alike wherever and on however many threads they are made.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from byway.analysis.impact.demand import Demand
from byway.analysis.impact.repairs import Impact
from byway.analysis.scenarios.dense import DenseScenario
from byway.runtime.arrays import Floats
from byway.runtime.parallel import run_tasks, spans, worker_count
from byway.runtime.progress import Progress

_ARCS_PER_TASK = 50_000
# A cluster sends back one sum for each bundle, which takes 24 bytes an arc.
_MOST_TASKS_PER_BUNDLE, _FEWEST_BUNDLES = 32, 64

_Span = tuple[int, int]
Measure = Callable[[range, Impact], float]
"""Adds the impact of some origins, and returns their demand with no route. It can be pickled."""


class Job(NamedTuple):
    """What an analysis may use."""

    workers: int
    progress: Progress
    client: Any = None
    """A running Dask client, to use in place of threads."""


@contextmanager
def started(workers: int | None, progress: bool, client: Any) -> Iterator[Job]:
    """Take the arguments of `byway.impact`. A client made from an address ends with the job."""
    job = Job(worker_count(workers), Progress(progress))
    if client is None:
        yield job
        return
    from byway.runtime.scheduler import connected

    with connected(client) as running:
        yield job._replace(client=running)


def add_up(
    scenario: DenseScenario, demand: Demand, measure: Measure, rows: int, job: Job, stage: str
) -> tuple[Impact, float]:
    """Return the impact over all origins, and the demand that had no route."""
    graph = scenario.preparation.graph
    tasks = spans(
        len(demand.origins), max(1, _ARCS_PER_TASK // (graph.vertex_count + graph.arc_count))
    )
    size = min(_MOST_TASKS_PER_BUNDLE, 1 + len(tasks) // _FEWEST_BUNDLES)
    bundles = [tasks[start:stop] for start, stop in spans(len(tasks), size)]
    if job.client is None:
        parts = run_tasks(partial(_of_task, measure, rows), tasks, job.workers, ahead=4)
        with job.progress.stage(stage, len(tasks)) as done:
            counted = _counted(parts, done)
            total = _sum(
                (_sum(itertools.islice(counted, len(bundle)), rows) for bundle in bundles), rows
            )
    else:
        from byway.runtime.scheduler import run_in_order

        with job.progress.stage(stage, len(bundles)) as done:
            total = _sum(
                _counted(
                    run_in_order(job.client, partial(_of_bundle, measure, rows), bundles), done
                ),
                rows,
            )
    impact = _impact_in(total)
    impact.added_cost[:] /= graph.scale
    return impact, float(total[-1])


def _of_task(measure: Measure, rows: int, task: _Span) -> Floats:
    part = _zeros(rows)
    part[-1] = measure(range(*task), _impact_in(part))
    return part


def _of_bundle(measure: Measure, rows: int, bundle: Sequence[_Span]) -> Floats:
    return _sum((_of_task(measure, rows, task) for task in bundle), rows)


def _zeros(rows: int) -> Floats:
    """Return room for an impact, and then for the demand that had no route."""
    return np.zeros(len(Impact._fields) * rows + 1)


def _impact_in(figures: Floats) -> Impact:
    return Impact(*figures[:-1].reshape(len(Impact._fields), -1))


def _sum(parts: Iterable[Floats], rows: int) -> Floats:
    total = _zeros(rows)
    for part in parts:
        total += part
    return total


def _counted(parts: Iterable[Floats], done: Callable[[float], object]) -> Iterable[Floats]:
    for part in parts:
        done(1)
        yield part
