"""A drawing of a digraph in the plane, given as the order of the edges round each vertex."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from byway.errors import NotPlanarError
from byway.graph.matrices import Matrix, neighbors_of, undirected_matrix
from byway.network.digraph import Digraph
from byway.planar.separators.planarity import Darts, planar_rotation
from byway.runtime.arrays import Int32s
from byway.runtime.jit import kernel


class Embedding(NamedTuple):
    """A rotation system of the underlying simple graph. A *dart* is one end of an edge.

    The darts of v are ``first[v]:first[v + 1]``, in the order in which they leave v.
    """

    first: Int32s
    neighbor: Int32s
    twin: Int32s
    """The other dart of the same edge."""


def embed(graph: Digraph) -> Embedding:
    """Embed a digraph in the plane, in near-linear time. Its coordinates play no part.

    Raises
    ------
    NotPlanarError
        If every drawing has a crossing.
    """
    first, darts = _darts(undirected_matrix(*graph.arcs()[:2], graph.vertex_count))
    following = planar_rotation(first, darts)
    if following is None:
        raise not_planar()
    order = _unroll(first, following)
    position = np.empty_like(order)
    position[order] = np.arange(len(order), dtype=np.int32)
    return Embedding(first, darts.head[order], position[darts.twin[order]])


def not_planar(crossing: str = "") -> NotPlanarError:
    """Return the refusal. `crossing` lists links that force a crossing."""
    culprits = f" Links that force a crossing: {crossing}." if crossing else ""
    return NotPlanarError(
        f"the network is not planar: it cannot be drawn without two links crossing, as at a bridge "
        f"or a tunnel.{culprits} Pass crossings=True (--crossings) to label it all the same, or "
        f"use the hub scheme (scheme='hub', or --scheme hub), which takes any network"
    )


def _darts(edges: Matrix) -> tuple[Int32s, Darts]:
    edges.sort_indices()
    first, head = neighbors_of(edges)
    # The matrix is symmetric, so transposing it moves each dart's number to its twin's place.
    twin = csr_array((np.arange(len(head), dtype=np.int32), head, first), edges.shape).tocsc().data
    return first, Darts(head[twin], head, twin)


@kernel
def _unroll(first: Int32s, following: Int32s) -> Int32s:
    """List the darts of each vertex by going once round its ring."""
    order = np.empty(len(following), np.int32)
    for v in range(len(first) - 1):
        dart = first[v]
        for position in range(first[v], first[v + 1]):
            order[position] = dart
            dart = following[dart]
    return order
