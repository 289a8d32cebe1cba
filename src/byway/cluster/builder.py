"""A hub build on a cluster, as its driver sees it: plan here, then grow and pack on the workers."""

import math
import numbers
import os
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from byway.branches.contraction import contract
from byway.building import checked_job, graph_to_label
from byway.cluster.output import unfinished
from byway.cluster.tasks import PackedTable, Tables, grow_batch, pack_partition, write_part
from byway.errors import InputError
from byway.hub.construction.builder import batches_to_grow, collect_batches, preamble_of, table_of
from byway.hub.construction.memory_estimate import partition_bytes
from byway.hub.construction.partitions import cut_into_partitions
from byway.hub.construction.plan import Plan, make_plan
from byway.hub.scheme import SCHEME
from byway.network.network import Network, edges_of
from byway.runtime.arrays import Int64s, offsets_of
from byway.runtime.memory import MemoryBudget
from byway.runtime.scheduler import check_workers, connected, run_on
from byway.runtime.shared_arrays import share
from byway.scheme import BuildJob, LabelTable
from byway.store import parquet
from byway.store.index import build_identity
from byway.store.label_bytes import Stamp, vertex_label_sizes

_PART_BYTES = 64e6


@dataclass(frozen=True)
class Options:
    job: BuildJob
    parts: int | None
    memory_limit: float | str | None
    """As it was given, since its default depends on the worker's machine."""

    @classmethod
    def checked(
        cls,
        epsilon: float,
        links: bool,
        partitions: int | None,
        workers: int | None,
        progress: bool,
        memory_limit: float | str | None,
    ) -> "Options":
        whole = isinstance(partitions, numbers.Integral) and not isinstance(partitions, bool)
        if partitions is not None and not (whole and partitions >= 1):
            raise InputError(
                f"partitions must be a whole number of at least 1, or None, not {partitions!r}"
            )
        MemoryBudget.of(memory_limit)  # It is for the tasks, but a bad one is refused now.
        return cls(checked_job(epsilon, links, workers, progress, None), partitions, memory_limit)


def build_on_cluster(
    net: Network, path: str | os.PathLike[str], client: Any, options: Options
) -> None:
    edges = edges_of(net)
    with connected(client) as client, unfinished(path, options.job.arcs) as folder:
        threads, job = check_workers(client, folder), replace(options.job, scratch=folder)
        graph, link_rows = graph_to_label(edges, job)
        contraction = contract(graph, job.arcs, SCHEME.shortest_run)
        plan = make_plan(contraction.core, job)
        table, first_rows = _pack_bodies(client, plan, job, folder, options.memory_limit)
        table = contraction.mapped(table)

        build_id = build_identity(edges, "hub", job.epsilon, job.arcs, plan.digest)
        stamp = Stamp("hub", table.version, build_id, table.preamble)
        first_vertex = _parts(vertex_label_sizes(stamp, table, len(edges.ids)), options, threads)
        description, names = parquet.describe(edges, "hub", job.epsilon, build_id, job.arcs)
        tables = Tables(
            PackedTable(**vars(table), folder=folder, first_rows=first_rows),
            stamp,
            replace(description, parts=len(first_vertex) - 1),
            names,
            first_vertex,
            None if link_rows is None else parquet.list_links(link_rows, edges.directed),
        )
        parts = range(len(first_vertex) - 1)
        with job.progress.stage("Writing tables", len(parts)) as advance:
            for _ in run_on(client, write_part, parts, shared=share(tables, folder / "tables")):
                advance(1)


def _pack_bodies(
    client: Any, plan: Plan, job: BuildJob, folder: Path, memory_limit: float | str | None
) -> tuple[LabelTable, Int64s]:
    """Leave the bodies in files. Return their table, without them, and each file's first row."""
    shared = share(plan, folder / "plan")
    grown = run_on(
        client, grow_batch, batches_to_grow(plan), shared=shared, memory_limit=memory_limit
    )
    with closing(grown):
        batches = collect_batches(plan, grown, job)
    preamble, size = preamble_of(plan, batches), partition_bytes(MemoryBudget.of(memory_limit), 1)
    tasks = [
        (failures, [batch for batch in batches if batch.reaches(failures)])
        for failures in cut_into_partitions(plan, batches, size)
    ]
    packed = []
    with job.progress.stage("Packing labels", len(tasks)) as advance:
        for result in run_on(client, pack_partition, tasks, shared=shared, preamble=preamble):
            packed.append(result)
            advance(1)
    for spilled in folder.glob("batch-*"):
        spilled.unlink()
    first_rows, sizes, end_sizes = zip(*sorted(packed, key=lambda result: result[0]), strict=True)
    data = np.frombuffer(preamble.to_bytes(), np.uint8)
    return table_of(plan, data, *map(np.concatenate, (sizes, end_sizes))), np.array(first_rows)


def _parts(label_sizes: Int64s, options: Options, threads: int) -> Int64s:
    """Return the first vertex of each file, and then the count of vertices."""
    before = offsets_of(label_sizes)
    count = options.parts or max(math.ceil(before[-1] / _PART_BYTES), threads)
    shares = np.linspace(0, before[-1], min(count, len(label_sizes)) + 1)
    return np.unique(np.searchsorted(before, shares))
