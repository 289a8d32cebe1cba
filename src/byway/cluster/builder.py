"""A hub build on a cluster, as its driver sees it: plan here, then grow and pack on the workers."""

import math
import numbers
import os
import shutil
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from byway.cluster.connection import check_workers, connected, run_on
from byway.cluster.output import DiskBudget, unfinished
from byway.cluster.shared_arrays import SharedArrays, share
from byway.cluster.shuffle import Spill, cut_into_partitions
from byway.cluster.tasks import Groups, Links, Work, grow_run, label_links, pack_partition
from byway.errors import InputError
from byway.graph.order.hierarchy import subtree_sizes
from byway.hub.build.builder import arc_parts
from byway.hub.build.columns import hub_runs
from byway.hub.build.plan import Plan, make_plan
from byway.hub.format import Layout, entry_size
from byway.labels import checked_epsilon
from byway.network.edges import EdgeList
from byway.network.links import graph_with_links
from byway.network.network import Network, edges_of
from byway.runtime.memory import MemoryBudget
from byway.runtime.parallel import worker_count
from byway.runtime.progress import Progress
from byway.scheme import BuildJob
from byway.store import parquet
from byway.store.index import build_identity

_PARTITION_BYTES = 64e6
# A task holds its partition twice, and rules and links come on top of the estimate.
_PARTITIONS_IN_MEMORY_LIMIT = 8


@dataclass(frozen=True)
class Options:
    job: BuildJob
    partitions: int | None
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
        memory = MemoryBudget.of(memory_limit)
        job = BuildJob(
            checked_epsilon(epsilon), bool(links), worker_count(workers), memory, Progress(progress)
        )
        return cls(job, partitions, memory_limit)


def build_on_cluster(
    net: Network, path: str | os.PathLike[str], client: Any, options: Options
) -> None:
    edges, progress = edges_of(net), options.job.progress
    with connected(client) as client, unfinished(path, options.job.arcs) as folder:
        threads = check_workers(client, folder)
        shared = share(_planned(edges, folder, options, threads), folder / "plan")
        work = shared.open()
        spills = _grow_all(client, shared, work.plan, progress)
        layout = Layout(
            work.plan.tolerance, any(spill.wide for spill in spills), work.plan.symmetric
        )
        meeting: list[list[Spill]] = [[] for _ in range(work.partitions.total)]
        for spill in spills:
            for part in work.partitions.meeting(spill.nodes):
                meeting[part].append(spill)
        stages: list[Any] = [("Packing labels", pack_partition, list(enumerate(meeting)))]
        if work.links is not None:
            stages.append(("Labelling links", label_links, range(len(meeting))))
        for name, function, tasks in stages:
            with progress.stage(name, len(tasks)) as advance:
                for _ in run_on(client, function, tasks, shared=shared, layout=layout):
                    advance(1)


def _planned(edges: EdgeList, folder: Path, options: Options, threads: int) -> Work:
    job = replace(options.job, memory=DiskBudget(shutil.disk_usage(folder).free))
    graph, link_rows = graph_with_links(edges) if job.arcs else (edges.digraph, None)
    plan = make_plan(graph, job)
    count = options.partitions or _partition_count(plan, options.job.memory, threads)
    partitions = cut_into_partitions(plan, count)
    owners = partitions.of(plan.row_failure)
    links = None
    if link_rows is not None:
        listed = parquet.list_links(link_rows, edges.directed)
        groups = Groups.by(owners[listed.tail], partitions.total)
        links = Links(listed, groups, arc_parts(graph, plan))
    build_id = build_identity(edges, "hub", job.epsilon, plan.digest)
    description, names = parquet.describe(edges, "hub", job.epsilon, build_id, job.arcs)
    description = replace(description, parts=partitions.total)
    rows = Groups.by(owners, partitions.total)
    return Work(folder, plan, partitions, rows, names, description, links, options.memory_limit)


def _partition_count(plan: Plan, memory: MemoryBudget, threads: int) -> int:
    entries = int(subtree_sizes(plan.hierarchy).sum()) * plan.directions
    size = entries * entry_size(wide=not plan.tolerance.whole)
    each = min(_PARTITION_BYTES, memory.limit / _PARTITIONS_IN_MEMORY_LIMIT)
    return max(math.ceil(size / each), threads)


def _grow_all(
    client: Any, shared: SharedArrays[Work], plan: Plan, progress: Progress
) -> list[Spill]:
    """Return every run's spill, from the highest hub down."""
    sizes, spills = subtree_sizes(plan.hierarchy), []
    with progress.stage("Building labels", int(sizes.sum())) as advance:
        for spill in run_on(client, grow_run, hub_runs(plan.hierarchy), shared=shared):
            spills.append(spill)
            advance(int(sizes[slice(*spill.hubs)].sum()))
    return sorted(spills, reverse=True)
