"""Refusing, before the work is done, a build that would not fit in memory or on disk."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from byway.errors import InputError
from byway.graph.matrices import Matrix
from byway.graph.order.dissection import dissection_order
from byway.graph.order.hierarchy import Hierarchy, eliminate, subtree_sizes
from byway.hub.construction.pocket_hubs import NO_HUB
from byway.runtime.memory import MemoryBudget
from byway.scheme import BuildJob

# A build holds its results twice: by hub as they are found, and by vertex as labels.
_COPIES = 2
BYTES_PER_ENTRY = 8
# What a thread holds for each node of its largest tree, with that tree's rules.
_THREAD_BYTES_PER_NODE = 500
_LARGEST_PARTITION = 32e6
# A partition is held as columns, gathered, and as bodies, and a second one may wait to be written.
_PARTITIONS_PER_THREAD = 16

_SMALLEST_SCREENED = 100_000
_SCREEN_CELLS = 8_000


def refuse_if_too_large(hierarchy: Hierarchy, directions: int, job: BuildJob) -> None:
    hubs = hierarchy.depth + 1
    _check_entries(len(hubs), float(hubs.mean()), "", directions, job)
    if hubs.max() > NO_HUB:
        raise InputError(
            f"a vertex would have {hubs.max():,} hubs, and labels hold at most {NO_HUB:,}; the hub "
            f"scheme needs a network with small separators, such as roads"
        )
    threads = job.workers * _THREAD_BYTES_PER_NODE * int(subtree_sizes(hierarchy).max())
    job.memory.check(threads, f"A build on {job.workers} threads", "Fewer threads need less.")


def check_columns(size: float, room: MemoryBudget) -> None:
    room.check(_COPIES * size, "These hub labels", "A larger epsilon needs less.")


def partition_bytes(memory: MemoryBudget, threads: int) -> float:
    free = memory.limit - memory.held
    return min(_LARGEST_PARTITION, max(free / (_PARTITIONS_PER_THREAD * threads), 1))


def screen_for_small_separators(matrix: Matrix, directions: int, job: BuildJob) -> None:
    """Refuse a large graph if even a coarse copy of it has large separators.

    Ordering is slow on just such graphs. Contracting connected cells does not raise the treewidth,
    so the copy's hubs are a low estimate of the graph's.
    """
    n = matrix.shape[0]
    if n < _SMALLEST_SCREENED:
        return
    seeds = np.sort(np.random.default_rng(0).choice(n, _SCREEN_CELLS, replace=False))
    *_, nearest = dijkstra(
        matrix, indices=seeds, unweighted=True, min_only=True, return_predecessors=True
    )
    covered = np.flatnonzero(nearest >= 0)
    cells = np.searchsorted(seeds, nearest[covered])
    member = csr_array((np.ones(len(covered), np.bool_), (covered, cells)), (n, len(seeds)))
    coarse = csr_array(member.T @ matrix @ member)
    coarse.setdiag(False)
    coarse.eliminate_zeros()
    hierarchy, node = eliminate(coarse, dissection_order(coarse, job.workers))
    hubs = float(hierarchy.depth[node[cells]].sum()) / n
    _check_entries(n, hubs, "at least ", directions, job)


def _check_entries(n: int, hubs: float, qualifier: str, directions: int, job: BuildJob) -> None:
    job.room_for_labels().check(
        _COPIES * n * hubs * directions * BYTES_PER_ENTRY,
        f"Hub labels for {n:,} vertices with {qualifier}{hubs:,.0f} hubs each",
        "Labels are small only where the network has small separators: roads have a few hundred "
        "hubs per vertex.",
    )
