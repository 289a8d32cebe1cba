"""A quicker order: vertices of few neighbours first, and a nested dissection of the rest.

Eliminating a vertex joins its neighbours to each other. With at most three of them no separator
need grow: one side holds at most one neighbour, which can take the vertex's place.
"""

import numpy as np
from scipy.sparse import csr_array

from byway.graph.matrices import Matrix, neighbors_of
from byway.graph.order.dissection import dissection_order
from byway.graph.order.level_cuts import level_order
from byway.runtime.arrays import AnyArray, Bools

_MOST_NEIGHBORS = 3
# Each round adds a level to the hierarchy, so it must remove this share of what is left.
_LEAST_SHARE = 0.03
# Roads thin to under half. A mesh hardly thins; there flows are slow, and levels cut as well.
_LEFT_OF_A_MESH = 0.8


def thinned_order(matrix: Matrix, workers: int = 1) -> AnyArray:
    """Order the rows of a symmetric sparse matrix with no diagonal."""
    count = matrix.shape[0]
    rest, rounds, rng = np.arange(count), [], np.random.default_rng(0)
    while (leaving := _independent_few(matrix, rng)).sum() > _LEAST_SHARE * len(rest):
        rounds.append(rest[leaving])
        rest, rows = rest[~leaving], matrix[~leaving]
        around = rows[:, leaving]
        matrix = csr_array(rows[:, ~leaving] + around @ around.T)
        matrix.data[matrix.indices == _row_of_entries(matrix)] = False
        matrix.eliminate_zeros()
    if len(rest) > _LEFT_OF_A_MESH * count:
        rounds.append(rest[level_order(neighbors_of(matrix))])
    elif len(rest):
        rounds.append(rest[dissection_order(matrix, workers)])
    return np.concatenate(rounds)


def _independent_few(matrix: Matrix, rng: np.random.Generator) -> Bools:
    """Mark vertices of few neighbours, no two of them adjacent. The fewest go first."""
    degree = np.diff(matrix.indptr)
    rows, turn = _row_of_entries(matrix), degree + rng.random(len(degree))
    chosen: Bools = degree <= _MOST_NEIGHBORS
    chosen[rows[turn[matrix.indices] <= turn[rows]]] = False
    return chosen


def _row_of_entries(matrix: Matrix) -> AnyArray:
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
