"""From a network and the user's options to an index, in memory or in a file."""

import math
import numbers
import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from byway.errors import InputError, NotPlanarError
from byway.network.digraph import Digraph
from byway.network.edges import EdgeList
from byway.network.links import LinkRows, graph_with_links, subdivided
from byway.runtime.atomic import check_writable, descriptor_of, scratch_folder
from byway.runtime.file_kinds import INDEX
from byway.runtime.memory import MemoryBudget
from byway.runtime.parallel import worker_count
from byway.runtime.progress import Progress
from byway.scheme import BuildJob, find_scheme
from byway.store.index import Index, build_identity, load_index, save_index


def checked_job(
    epsilon: object,
    links: bool,
    workers: int | None,
    progress: bool,
    memory_limit: float | str | None,
    crossings: bool = False,
) -> BuildJob:
    is_number = isinstance(epsilon, numbers.Real) and not isinstance(epsilon, bool)
    value = float(epsilon) + 0.0 if is_number else math.nan  # type: ignore[arg-type]
    if not 0 <= value < math.inf:
        raise InputError(
            f"epsilon must be a finite number of at least 0, such as 0.1, not {epsilon!r}"
        )
    memory = MemoryBudget.of(memory_limit)
    threads, shown = worker_count(workers), Progress(progress)
    return BuildJob(value, bool(links), threads, memory, shown, crossings=bool(crossings))


def graph_to_label(edges: EdgeList, job: BuildJob) -> tuple[Digraph, LinkRows | None]:
    """Return the network as a simple digraph, once it is seen to fit in memory."""
    arcs = len(edges.tails) * (1 if edges.directed else 2)
    job.memory.check(
        job.graph_bytes(len(edges.ids), arcs), f"A build for {len(edges.ids):,} vertices"
    )
    return graph_with_links(edges) if job.arcs else (edges.digraph, None)


def build_index(edges: EdgeList, scheme: str, job: BuildJob) -> Index:
    """Label a network. Here ``job.arcs`` asks for links, under any scheme."""
    from byway.branches.contraction import contract  # Loading an index needs no SciPy.

    method, links = find_scheme(scheme), job.arcs
    graph, link_rows = graph_to_label(edges, job)
    job = job.holding(graph)
    contraction = contract(graph, links, method.shortest_run) if method.shortest_run else None
    graph = graph if contraction is None else contraction.core
    ends = graph.vertex_count
    if links and not method.labels_arcs:
        graph, job = subdivided(graph), replace(job, arcs=False)
    only_failing = np.arange(graph.vertex_count) >= ends
    only_failing[[] if contraction is None else contraction.middles] = True
    job = replace(job, only_failing=only_failing)
    try:
        table = method.build(graph, job)
    except NotPlanarError:
        from byway.planar.separators.obstruction import named_refusal

        raise named_refusal(edges) from None
    bound = job.epsilon if method.measures_distance else None
    # A graph without cycles has the same core with links as without.
    build_id = build_identity(edges, scheme, bound, links, table.digest or table.data.data)
    table = table if contraction is None else contraction.mapped(table)
    return Index(edges, scheme, bound, build_id, table, link_rows)


def build_file(edges: EdgeList, scheme: str, job: BuildJob, path: str | os.PathLike[str]) -> Index:
    """Label a network and save it, letting the scheme keep its labels on disk meanwhile."""
    check_writable(path, INDEX)
    with scratch_folder(path) as scratch:
        index = build_index(edges, scheme, replace(job, scratch=scratch))
        save_index(index, path)
        if not Path(path).is_file() or descriptor_of(Path(path)) is not None:
            return index  # A pipe or a device cannot be read back.
        del index  # Windows cannot remove a scratch file that is still mapped.
    return load_index(path, verify=False)
