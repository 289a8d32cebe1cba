"""Refusing, before the work is done, a build that would pass the memory limit."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from byway.errors import InputError
from byway.graph.matrices import Matrix
from byway.graph.order.dissection import dissection_order
from byway.graph.order.hierarchy import Hierarchy, eliminate
from byway.hub.build.pockets import NO_HUB
from byway.hub.format import Tolerance, entry_size
from byway.runtime.memory import MemoryBudget

# A build holds its results twice: by hub as they are found, and by vertex as labels.
COPIES = 2

_SMALLEST_SCREENED = 100_000
_SCREEN_CELLS = 8_000


def refuse_if_too_large(
    hierarchy: Hierarchy, tolerance: Tolerance, symmetric: bool, memory: MemoryBudget
) -> None:
    hubs = hierarchy.depth + 1
    _check(len(hubs), float(hubs.mean()), "", tolerance, symmetric, memory)
    if hubs.max() > NO_HUB:
        raise InputError(
            f"a vertex would have {hubs.max():,} hubs, and labels hold at most {NO_HUB:,}; the hub "
            f"scheme needs a network with small separators, such as roads"
        )


def screen_for_small_separators(
    matrix: Matrix, tolerance: Tolerance, symmetric: bool, memory: MemoryBudget
) -> None:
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
    hierarchy, node = eliminate(coarse, dissection_order(coarse))
    hubs = float(hierarchy.depth[node[cells]].sum()) / n
    _check(n, hubs, "at least ", tolerance, symmetric, memory)


def _check(
    n: int, hubs: float, qualifier: str, tolerance: Tolerance, symmetric: bool, memory: MemoryBudget
) -> None:
    entries = n * hubs * (1 if symmetric else 2)
    memory.check(
        COPIES * entries * entry_size(wide=not tolerance.whole),
        f"Hub labels for {n:,} vertices with {qualifier}{hubs:,.0f} hubs each",
        "Labels are small only where the network has small separators: roads have a few hundred "
        "hubs per vertex.",
    )
