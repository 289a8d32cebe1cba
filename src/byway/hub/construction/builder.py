"""A hub build on one machine: plan, grow every hub's columns on threads, pack."""

import io
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from byway.branches.records import RowMap
from byway.graph.order.hierarchy import subtree_sizes
from byway.hub.construction.columns import hub_batches
from byway.hub.construction.memory_estimate import check_columns, partition_bytes
from byway.hub.construction.packing import Bodies, pack
from byway.hub.construction.partitions import Batch, cut_into_partitions, grow_batch
from byway.hub.construction.plan import Plan, make_plan
from byway.hub.format import PREAMBLE_SIZE, Preamble
from byway.network.digraph import Digraph
from byway.runtime.arrays import Bytes, Int64s, offsets_of
from byway.runtime.parallel import run_tasks
from byway.runtime.progress import Progress
from byway.scheme import BuildJob, LabelTable

_GOLDEN_RATIO = (1 + 5**0.5) / 2
_SAMPLE_OF_BATCHES = 8
_HUBS_TRIED = 4


def build_table(graph: Digraph, job: BuildJob) -> LabelTable:
    plan = make_plan(graph, job, lambda rough: _try_out(rough, job))
    grown = run_tasks(
        lambda hubs: grow_batch(plan, hubs, job.memory, job.scratch),
        batches_to_grow(plan),
        job.workers,
    )
    batches = collect_batches(plan, grown, job)
    preamble, sizes, end_sizes = preamble_of(plan, batches), [], []
    path = None if job.scratch is None else job.scratch / "labels"
    with io.BytesIO() if path is None else path.open("wb") as file:
        file.write(preamble.to_bytes())
        for bodies in _pack_all(plan, preamble, batches, job):
            file.write(bodies.data.data)
            sizes.append(bodies.sizes)
            end_sizes.append(bodies.end_sizes)
        in_memory = file.getvalue() if isinstance(file, io.BytesIO) else b""
    for spilled in [] if path is None else path.parent.glob("batch-*"):
        spilled.unlink()
    data = np.frombuffer(in_memory, np.uint8) if path is None else np.memmap(path, np.uint8, "r")
    return table_of(plan, data, np.concatenate(sizes), np.concatenate(end_sizes))


def batches_to_grow(plan: Plan) -> list[tuple[int, int]]:
    """In this scattered order, the first batches are a fair sample of the time and room to come."""
    hubs = hub_batches(plan.hierarchy)
    return [hubs[batch] for batch in np.argsort(np.arange(len(hubs)) * _GOLDEN_RATIO % 1)]


def collect_batches(plan: Plan, grown: Iterable[Batch], job: BuildJob) -> list[Batch]:
    """Return all batches from the highest hub down, or stop as soon as they will not fit."""
    total = int(subtree_sizes(plan.hierarchy).sum()) * plan.directions
    batches, entries, size, room = [], 0, 0, job.room_for_labels()
    with job.progress.stage("Building labels", total) as advance:
        for batch in grown:
            batches.append(batch)
            entries, size = entries + batch.entries, size + batch.size
            check_columns(
                size * total / entries if len(batches) >= _SAMPLE_OF_BATCHES else size, room
            )
            advance(batch.entries)
    return sorted(batches, key=lambda batch: batch.hubs, reverse=True)


def preamble_of(plan: Plan, batches: list[Batch]) -> Preamble:
    return Preamble(plan.tolerance, any(batch.wide for batch in batches), plan.symmetric)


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


def _try_out(plan: Plan, job: BuildJob) -> None:
    """Grow a few hubs of each of the first batches, which show whether the labels will fit."""

    def grow_few(hubs: tuple[int, int]) -> Batch:
        batch = grow_batch(plan, (max(hubs[0], hubs[1] - _HUBS_TRIED), hubs[1]), job.memory, None)
        # Its directory of failures is as large as a whole batch's, so it would count too often.
        directory = batch.columns().failures.nbytes + batch.columns().first_byte.nbytes
        return batch._replace(size=batch.size - directory)

    with job.progress.stage("Estimating the labels' size"):
        grown = run_tasks(grow_few, batches_to_grow(plan)[:_SAMPLE_OF_BATCHES], job.workers)
        collect_batches(plan, grown, replace(job, progress=Progress()))


def _pack_all(
    plan: Plan, preamble: Preamble, batches: list[Batch], job: BuildJob
) -> Iterator[Bodies]:
    def pack_one(failures: tuple[int, int]) -> Bodies:
        return pack(
            plan,
            preamble,
            [batch.columns() for batch in batches if batch.reaches(failures)],
            failures,
        )

    partitions = cut_into_partitions(plan, batches, partition_bytes(job.memory, job.workers))
    with job.progress.stage("Packing labels", len(partitions)) as advance:
        for bodies in run_tasks(pack_one, partitions, job.workers, ahead=2):
            yield bodies
            advance(1)
