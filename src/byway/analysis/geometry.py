"""Where a network's vertices are, on the earth or on paper."""

import itertools
import math

import numpy as np

from byway.errors import InputError
from byway.network.crs import could_be_degrees, likely_crs
from byway.network.edges import EdgeList
from byway.runtime.arrays import Floats

ADD_COORDINATES = (
    "give its vertices x and y (a DIMACS .co or TNTP node file beside the network is found by name)"
)

_LARGEST_LAYOUT = 1000
_METRES_PER_DEGREE = 111_195


def crs_of(edges: EdgeList) -> str | None:
    return likely_crs(edges.crs, edges.coordinates)


def in_degrees(edges: EdgeList) -> bool:
    points = edges.coordinates
    return points is not None and crs_of(edges) is not None and could_be_degrees(points)


def check_drawable(edges: EdgeList) -> None:
    if edges.coordinates is None and len(edges.ids) > _LARGEST_LAYOUT:
        raise InputError(
            f"cannot draw the network: it has no coordinates, and {len(edges.ids):,} vertices are "
            f"too many to lay out (the limit is {_LARGEST_LAYOUT:,}); {ADD_COORDINATES}"
        )


def paper_points(edges: EdgeList) -> Floats:
    """Return a point for each vertex, in units that are alike in x and y. Degrees become metres."""
    check_drawable(edges)
    points = edges.coordinates
    if points is None:
        return _layout(edges)
    if not in_degrees(edges):
        return points
    latitude = (np.nanmin(points[:, 1]) + np.nanmax(points[:, 1])) / 2
    return np.multiply(points, [math.cos(math.radians(latitude)), 1]) * _METRES_PER_DEGREE


def _layout(edges: EdgeList) -> Floats:
    """Place vertices so that distances on paper follow hop counts."""
    import networkx as nx
    from scipy.sparse.csgraph import shortest_path

    graph = nx.empty_graph(len(edges.ids))
    graph.add_edges_from(zip(edges.tails.tolist(), edges.heads.tolist(), strict=True))
    # Unseen links keep separate parts near each other.
    graph.add_edges_from(itertools.pairwise([min(part) for part in nx.connected_components(graph)]))
    if len(graph) < 3:
        return np.column_stack([np.arange(len(graph)), np.zeros(len(graph))])
    # From NetworkX's default start, a circle, larger networks end up folded.
    squares = shortest_path(nx.to_scipy_sparse_array(graph), unweighted=True) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    start = vectors[:, :-3:-1] * np.sqrt(np.abs(values[:-3:-1]))
    start += np.random.default_rng(0).normal(0, 0.1, start.shape)
    placed = nx.kamada_kawai_layout(graph, pos=dict(enumerate(start)))
    return np.array([placed[vertex] for vertex in graph])
