"""A drawing of a digraph in the plane, given as the order of the edges round each vertex."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from byway.errors import NotPlanarError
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
    first, darts = _underlying_graph(graph)
    following = planar_rotation(first, darts)
    if following is None:
        raise NotPlanarError(
            "the network is not planar: it cannot be drawn without two links crossing, as at a "
            "bridge or a tunnel. Use the hub scheme (scheme='hub', or --scheme hub), which takes "
            "any network"
        )
    order = _unroll(first, following)
    place = np.empty_like(order)
    place[order] = np.arange(len(order), dtype=np.int32)
    return Embedding(first, darts.head[order], place[darts.twin[order]])


def _underlying_graph(graph: Digraph) -> tuple[Int32s, Darts]:
    """Forget directions, so that an arc and its opposite make one edge."""
    shape = (graph.vertex_count, graph.vertex_count)
    present = np.ones(graph.arc_count, np.bool_)
    arcs = csr_array((present, graph.outgoing.neighbor, graph.outgoing.first), shape)
    edges = arcs + arcs.T
    edges.sort_indices()
    first, head = edges.indptr.astype(np.int32), edges.indices.astype(np.int32)
    # The matrix is symmetric, so transposing it moves each dart's number to its twin's place.
    twin = csr_array((np.arange(len(head), dtype=np.int32), head, first), shape).tocsc().data
    return first, Darts(head[twin], head, twin)


@kernel
def _unroll(first: Int32s, following: Int32s) -> Int32s:
    """List the darts of each vertex by going once round its ring."""
    order = np.empty(len(following), np.int32)
    for v in range(len(first) - 1):
        dart = first[v]
        for place in range(first[v], first[v + 1]):
            order[place] = dart
            dart = following[dart]
    return order
