"""The nested dissection order: separators last, and the parts between them first."""

import numpy as np

from byway.graph.matrices import Matrix, components, neighbors_of
from byway.graph.order.flow_cuts import best_separator
from byway.graph.order.level_cuts import level_order
from byway.runtime.arrays import AnyArray
from byway.runtime.parallel import run_tasks

# Flows cut the parts that are larger than this share of the graph, within these bounds. In smaller
# parts levels do nearly as well, and much sooner.
_SHARE_LEFT_TO_LEVELS = 1 / 64
_LEFT_TO_LEVELS = (100, 1000)


def dissection_order(matrix: Matrix, workers: int = 1) -> AnyArray:
    """Order the rows of a symmetric sparse matrix with no diagonal."""
    everything = np.arange(matrix.shape[0])
    small = np.clip(_SHARE_LEFT_TO_LEVELS * len(everything), *_LEFT_TO_LEVELS)

    def large_parts(inner: Matrix, rows: AnyArray) -> list[AnyArray]:
        component = components(inner)
        return [rows[component == part] for part in np.flatnonzero(np.bincount(component) > small)]

    def cut(part: AnyArray) -> tuple[AnyArray, list[AnyArray]]:
        inner = matrix[part][:, part]
        separator = best_separator(neighbors_of(inner))
        if separator is None:
            return part[:0], []
        rest = np.flatnonzero(~separator)
        return part[separator], large_parts(inner[rest][:, rest], part[rest])

    separators, parts = [everything[:0]], large_parts(matrix, everything)
    while parts:
        cuts = list(run_tasks(cut, parts, workers))
        separators += [separator for separator, _ in cuts]
        parts = [part for _, smaller in cuts for part in smaller]
    top = np.concatenate(separators[::-1])
    rest = np.setdiff1d(everything, top, assume_unique=True)
    return np.concatenate([rest[level_order(neighbors_of(matrix[rest][:, rest]))], top])
