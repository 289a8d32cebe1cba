"""To and from SciPy's sparse matrices, and the components that SciPy finds in them."""

from typing import Any, TypeAlias

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from byway.graph.adjacency import Adjacency, Neighbors
from byway.runtime.arrays import AnyArray, Int32s, Int64s

Matrix: TypeAlias = Any


def matrix_of(arcs: Adjacency | Neighbors) -> Matrix:
    """Return the matrix of the arcs' weights, or of ones if they have none. It shares arrays."""
    values = arcs.weight if isinstance(arcs, Adjacency) else np.ones(len(arcs.neighbor), np.bool_)
    return csr_array((values, arcs.neighbor, arcs.first), (len(arcs.first) - 1,) * 2)


def arc_matrix(tails: AnyArray, heads: AnyArray, vertex_count: int) -> Matrix:
    """Return the matrix that is true where there is an arc."""
    return csr_array((np.ones(len(tails), np.bool_), (tails, heads)), (vertex_count,) * 2)


def undirected_matrix(tails: AnyArray, heads: AnyArray, vertex_count: int) -> Matrix:
    """Return the matrix that is true where there is an arc either way."""
    matrix = arc_matrix(tails, heads, vertex_count)
    return matrix + matrix.T


def neighbors_of(matrix: Matrix) -> Neighbors:
    return Neighbors(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32))


def components(matrix: Matrix) -> Int32s:
    """Number the components, ignoring direction."""
    return np.asarray(connected_components(matrix, connection="weak")[1])


def strong_parts(matrix: Matrix) -> tuple[Int32s, Int64s]:
    """Return for each vertex the number of its strongly connected part, and that part's size."""
    _, part = connected_components(matrix, connection="strong")
    return part, np.bincount(part)[part]


def in_main_part(matrix: Matrix) -> AnyArray:
    """Mark the vertices of the largest strongly connected part."""
    part, _ = strong_parts(matrix)
    return np.asarray(part == np.bincount(part).argmax())
