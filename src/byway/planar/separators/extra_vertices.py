"""*Extra vertices*: those that a separator takes on top of its cycle, because of leftover edges.

A leftover edge may join the two sides of a cycle. One of its ends then moves into the separator, as
a path by itself, so that again no arc joins the interiors of a piece's children.
"""

from typing import NamedTuple

import numpy as np

from byway.graph.adjacency import Neighbors
from byway.graph.matrices import neighbors_of, undirected_matrix
from byway.planar.separators.triangulation import Triangulation
from byway.runtime.arrays import Bools, Bytes, Int32s
from byway.runtime.jit import inline_kernel, lean_kernel

# A copy's marks say on which sides of the cut it has triangles, or that it is an extra vertex.
OUTSIDE, INSIDE, BOTH, EXTRA = 1, 2, 3, 4


class Leftovers(NamedTuple):
    """The leftover edges between copies."""

    around: Neighbors
    triangle: Int32s
    """By copy, one of its triangles."""
    taken: Bools
    """By copy, whether it is on a separator already, on its cycle or not."""
    edges: Int32s
    """Room for those in the interior of one piece."""
    straddling: Int32s
    """By copy, room to count its edges that join the two sides."""


def new_leftovers(mesh: Triangulation, edges: Int32s) -> Leftovers:
    count = len(mesh.vertex)
    triangle = np.zeros(count + 1, np.int32)  # The last entry is the dummy's.
    if len(edges):
        np.maximum.at(triangle, mesh.corners, np.arange(len(mesh.corners), dtype=np.int32)[:, None])
    return Leftovers(
        neighbors_of(undirected_matrix(edges[:, 0], edges[:, 1], count)),
        triangle,
        np.zeros(count, np.bool_),
        np.empty((len(edges), 2), np.int32),
        np.zeros(count, np.int32),
    )


@lean_kernel
def list_edges(leftovers: Leftovers, interior: Int32s) -> int:
    """List the leftover edges within a piece's interior, and count them."""
    around, count = leftovers.around, 0
    for copy in interior:
        for dart in range(around.first[copy], around.first[copy + 1]):
            other = around.neighbor[dart]
            if copy < other and not leftovers.taken[other]:
                leftovers.edges[count, 0], leftovers.edges[count, 1] = copy, other
                count += 1
    return count


@lean_kernel
def mark_extra_vertices(leftovers: Leftovers, listed: int, marks: Bytes) -> int:
    """Mark an end of each listed edge that joins the two sides, and count the ends marked.

    The end with more such edges is taken, or else the one with more leftover edges in all.
    """
    edges, straddling, first = leftovers.edges, leftovers.straddling, leftovers.around.first
    for edge in range(listed):
        straddling[edges[edge, 0]] = straddling[edges[edge, 1]] = 0
    for edge in range(listed):
        if _straddles(marks, edges[edge, 0], edges[edge, 1]):
            straddling[edges[edge, 0]] += 1
            straddling[edges[edge, 1]] += 1
    count = 0
    for edge in range(listed):
        u, v = edges[edge, 0], edges[edge, 1]
        if _straddles(marks, u, v):
            lead = (
                straddling[u] - straddling[v] or first[u + 1] - first[u] - first[v + 1] + first[v]
            )
            marks[u if lead >= 0 else v], count = EXTRA, count + 1
    return count


@inline_kernel
def _straddles(marks: Bytes, u: int, v: int) -> bool:
    return bool(marks[u] + marks[v] == OUTSIDE + INSIDE)
