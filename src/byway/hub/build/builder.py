"""A hub build on one machine: plan, grow every hub's columns on threads, pack."""

import numpy as np

from byway.graph.order.hierarchy import subtree_sizes
from byway.hub.build.columns import Columns, grow_columns, hub_runs
from byway.hub.build.memory_estimate import COPIES
from byway.hub.build.packing import pack
from byway.hub.build.plan import Plan, make_plan
from byway.hub.format import Layout
from byway.network.digraph import Digraph
from byway.runtime.arrays import Int32s
from byway.runtime.parallel import run_tasks
from byway.scheme import BuildJob, LabelTable

_GOLDEN_RATIO = (1 + 5**0.5) / 2
_SAMPLE_OF_RUNS = 8


def build_table(graph: Digraph, job: BuildJob) -> LabelTable:
    plan = make_plan(graph, job)
    runs = _grow_all(plan, job)
    layout = Layout(plan.tolerance, any(columns.wide for columns in runs), plan.symmetric)
    with job.progress.stage("Packing labels"):
        for index, columns in enumerate(runs if layout.wide else ()):
            runs[index] = columns.widened()
        job.memory.check(COPIES * sum(columns.nbytes for columns in runs), "These hub labels")
        data, offsets = pack(plan, layout, runs, plan.row_failure, job.workers)
    return LabelTable(data, offsets, arc_parts(graph, plan), plan.digest)


def arc_parts(graph: Digraph, plan: Plan) -> Int32s:
    """Return `LabelTable.arc_parts`."""
    arcs = plan.row_failure[graph.vertex_count :]
    row = np.empty(len(plan.failures.owner), np.int32)
    row[plan.row_failure] = np.arange(len(plan.row_failure))
    tails, heads, _ = graph.arcs()
    return np.column_stack([tails[: len(arcs)], heads[: len(arcs)], row[plan.failures.owner[arcs]]])


def _grow_all(plan: Plan, job: BuildJob) -> list[Columns]:
    """Return every run's columns, from the highest hub down."""
    hubs = hub_runs(plan.hierarchy)
    # Taken in a scattered order, the first runs are a fair sample of the time and memory to come.
    scattered = [hubs[run] for run in np.argsort(np.arange(len(hubs)) * _GOLDEN_RATIO % 1)]
    total = int(subtree_sizes(plan.hierarchy).sum()) * plan.directions
    runs: list[Columns] = []
    entries = size = 0
    with job.progress.stage("Building labels", total) as advance:
        for columns in run_tasks(
            lambda run: grow_columns(plan, run, job.memory), scattered, job.workers
        ):
            runs.append(columns)
            entries, size = entries + len(columns.length), size + columns.nbytes
            projected = size * total / entries if len(runs) >= _SAMPLE_OF_RUNS else size
            job.memory.check(COPIES * projected, "These hub labels", "A larger epsilon needs less.")
            advance(len(columns.length))
    return sorted(runs, key=lambda columns: columns.hubs, reverse=True)
