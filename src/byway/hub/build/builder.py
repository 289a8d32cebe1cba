"""A hub build on one machine: plan, grow every hub's columns on threads, pack."""

import io
from collections.abc import Iterable, Iterator

import numpy as np

from byway.branches.records import RowMap
from byway.graph.order.hierarchy import subtree_sizes
from byway.hub.build.columns import hub_runs
from byway.hub.build.memory_estimate import check_columns, partition_bytes
from byway.hub.build.packing import Bodies, pack
from byway.hub.build.partitions import Run, cut_into_partitions, grow_run
from byway.hub.build.plan import Plan, make_plan
from byway.hub.format import PREAMBLE_SIZE, Preamble
from byway.network.digraph import Digraph
from byway.runtime.arrays import Bytes, Int64s, offsets_of
from byway.runtime.parallel import run_tasks
from byway.scheme import BuildJob, LabelTable

_GOLDEN_RATIO = (1 + 5**0.5) / 2
_SAMPLE_OF_RUNS = 8


def build_table(graph: Digraph, job: BuildJob) -> LabelTable:
    plan = make_plan(graph, job)
    grown = run_tasks(
        lambda hubs: grow_run(plan, hubs, job.memory, job.scratch), runs_to_grow(plan), job.workers
    )
    runs = collect_runs(plan, grown, job)
    preamble, sizes, end_sizes = preamble_of(plan, runs), [], []
    path = None if job.scratch is None else job.scratch / "labels"
    with io.BytesIO() if path is None else path.open("wb") as file:
        file.write(preamble.to_bytes())
        for bodies in _pack_all(plan, preamble, runs, job):
            file.write(bodies.data.data)
            sizes.append(bodies.sizes)
            end_sizes.append(bodies.end_sizes)
        in_memory = file.getvalue() if isinstance(file, io.BytesIO) else b""
    for spilled in [] if path is None else path.parent.glob("run-*"):
        spilled.unlink()
    data = np.frombuffer(in_memory, np.uint8) if path is None else np.memmap(path, np.uint8, "r")
    return table_of(plan, data, np.concatenate(sizes), np.concatenate(end_sizes))


def runs_to_grow(plan: Plan) -> list[tuple[int, int]]:
    """In this scattered order, the first runs are a fair sample of the time and room to come."""
    hubs = hub_runs(plan.hierarchy)
    return [hubs[run] for run in np.argsort(np.arange(len(hubs)) * _GOLDEN_RATIO % 1)]


def collect_runs(plan: Plan, grown: Iterable[Run], job: BuildJob) -> list[Run]:
    """Return all runs from the highest hub down, or stop as soon as they will not fit."""
    total = int(subtree_sizes(plan.hierarchy).sum()) * plan.directions
    runs, entries, size, room = [], 0, 0, job.room_for_labels()
    with job.progress.stage("Building labels", total) as advance:
        for run in grown:
            runs.append(run)
            entries, size = entries + run.entries, size + run.size
            check_columns(size * total / entries if len(runs) >= _SAMPLE_OF_RUNS else size, room)
            advance(run.entries)
    return sorted(runs, key=lambda run: run.hubs, reverse=True)


def preamble_of(plan: Plan, runs: list[Run]) -> Preamble:
    return Preamble(plan.tolerance, any(run.wide for run in runs), plan.symmetric)


def table_of(plan: Plan, data: Bytes, sizes: Int64s, end_sizes: Int64s) -> LabelTable:
    """Return the table with a row for each failure."""
    arcs, nodes = plan.forward.along, len(plan.twin)
    owners = plan.failures.owner[nodes:]
    own_node = np.minimum(plan.twin, np.arange(nodes))
    ends = (own_node[end[: len(owners)]] for end in (arcs.owners(), arcs.neighbor))
    return LabelTable(
        data,
        offsets_of(sizes) + PREAMBLE_SIZE,
        np.column_stack([*ends, owners]),
        plan.digest,
        version=2,
        row_map=RowMap.of(plan.row_failure, end_sizes),
    )


def _pack_all(plan: Plan, preamble: Preamble, runs: list[Run], job: BuildJob) -> Iterator[Bodies]:
    def pack_one(failures: tuple[int, int]) -> Bodies:
        return pack(
            plan, preamble, [run.columns() for run in runs if run.reaches(failures)], failures
        )

    partitions = cut_into_partitions(plan, runs, partition_bytes(job.memory, job.workers))
    with job.progress.stage("Packing labels", len(partitions)) as advance:
        for bodies in run_tasks(pack_one, partitions, job.workers, ahead=2):
            yield bodies
            advance(1)
