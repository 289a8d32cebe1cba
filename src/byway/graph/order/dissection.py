"""The nested dissection order: separators last, and the parts between them first."""

from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from byway.graph.dominators import Neighbors
from byway.graph.order.flow_cuts import best_separator
from byway.graph.order.hierarchy import eliminate
from byway.graph.order.metis import metis_order
from byway.runtime.arrays import AnyArray
from byway.runtime.parallel import run_tasks

_LARGEST_LEFT_TO_METIS = 1000
# A smaller network gains too little to wait for the flow kernels to compile.
_FEWEST_VERTICES_FOR_FLOWS = 2000
# With more hubs than this a network has no natural cuts to find, and flows are slow.
_MOST_HUBS_FOR_FLOWS = 600


def dissection_order(links: Any, workers: int = 1) -> AnyArray:
    """Order the rows of a symmetric sparse matrix with no diagonal.

    On road networks, cutting the large parts by flows leaves about a fifth fewer hubs than METIS
    alone. Whichever order has fewer is kept.
    """
    plain = metis_order(links)
    if links.shape[0] < _FEWEST_VERTICES_FOR_FLOWS:
        return plain
    hubs = _mean_hubs(links, plain)
    if hubs > _MOST_HUBS_FOR_FLOWS:
        return plain
    refined = _order_by_flows(links, workers)
    return refined if _mean_hubs(links, refined) < hubs else plain


def _order_by_flows(links: Any, workers: int) -> AnyArray:
    def cut(part: AnyArray) -> tuple[AnyArray, list[AnyArray]]:
        inner = links[part][:, part]
        separator = best_separator(
            Neighbors(inner.indptr.astype(np.int32), inner.indices.astype(np.int32))
        )
        if separator is None:
            return part[:0], []
        rest = np.flatnonzero(~separator)
        return part[separator], _large_parts(inner[rest][:, rest], part[rest])

    everything = np.arange(links.shape[0])
    separators, parts = [everything[:0]], _large_parts(links, everything)
    while parts:
        cuts = list(run_tasks(cut, parts, workers))
        separators += [separator for separator, _ in cuts]
        parts = [part for _, smaller in cuts for part in smaller]
    top = np.concatenate(separators[::-1])
    rest = np.setdiff1d(everything, top)
    return np.concatenate([rest[metis_order(links[rest][:, rest])], top])


def _large_parts(links: Any, rows: AnyArray) -> list[AnyArray]:
    _, component = connected_components(links, directed=False)
    large = np.flatnonzero(np.bincount(component) > _LARGEST_LEFT_TO_METIS)
    return [rows[component == part] for part in large]


def _mean_hubs(links: Any, order: AnyArray) -> float:
    return float(eliminate(links, order)[0].depth.mean())
