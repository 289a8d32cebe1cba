"""Where a network's vertices and rows are, on the earth or on paper."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from byway.errors import InputError
from byway.network.crs import could_be_degrees, likely_crs
from byway.network.edges import EdgeList
from byway.network.ground import ground_of
from byway.network.layer import layer_of, shapes_of
from byway.network.shapes import Shapes
from byway.runtime.arrays import AnyArray, Floats, offsets_of
from byway.runtime.recent import made_once

ADD_COORDINATES = (
    "give its vertices x and y (a DIMACS .co or TNTP node file beside the network is found by name)"
)
METRES_PER_DEGREE = 111_195

_LARGEST_LAYOUT = 1000


class Basemap(NamedTuple):
    """A network in its own coordinates, or in a diagram's if it has none."""

    points: Floats
    """By vertex."""
    shapes: Shapes
    """By row of the layer."""
    stretch: Floats
    """Factors on x and y that make their units alike."""
    in_metres: bool
    """Whether those units are metres on the ground."""


@made_once
def basemap_of(edges: EdgeList) -> Basemap:
    check_drawable(edges)
    points, shapes, layer = edges.coordinates, shapes_of(edges), layer_of(edges)
    if points is None or shapes is None:
        points = _layout(edges)
        shapes = Shapes.straight(points[layer.sources], points[layer.targets])
    metres = metres_per_unit(edges)
    return Basemap(points, shapes, np.ones(2) if metres is None else metres, metres is not None)


def crs_of(edges: EdgeList) -> str | None:
    return likely_crs(edges.crs, edges.coordinates)


def in_degrees(edges: EdgeList) -> bool:
    points = edges.coordinates
    if points is None or crs_of(edges) is None:
        return False
    return could_be_degrees(points) and _projected_scale(edges) is None


def metres_per_unit(edges: EdgeList) -> Floats | None:
    """Return the ground that a unit of x and of y covers at the network's middle, if known."""
    if not in_degrees(edges):
        return _projected_scale(edges)
    latitude = _middle(edges)[1]
    return np.array([math.cos(math.radians(latitude)) * METRES_PER_DEGREE, METRES_PER_DEGREE])


def check_drawable(edges: EdgeList) -> None:
    if edges.coordinates is None and len(edges.ids) > _LARGEST_LAYOUT:
        raise InputError(
            f"cannot draw the network: it has no coordinates, and {len(edges.ids):,} vertices are "
            f"too many to lay out (the limit is {_LARGEST_LAYOUT:,}); {ADD_COORDINATES}"
        )


def merged_shapes(shapes: Shapes, counts: AnyArray) -> Shapes:
    """Make one shape of the first ``counts[0]``, another of the next ``counts[1]``, and so on."""
    offsets, gap = shapes.offsets[offsets_of(counts)], np.append(shapes.gap, False)
    gap[shapes.offsets] = True
    gap[offsets] = False
    return Shapes(shapes.points, offsets, gap[:-1])


def segments_of(shapes: Shapes) -> tuple[AnyArray, AnyArray]:
    """Return the position of each straight segment's first point, and its row."""
    row = shapes.rows()
    first = np.flatnonzero((row[:-1] == row[1:]) & ~shapes.gap[1:])
    return first, row[first]


def halfway_points(shapes: Shapes) -> Floats:
    """Return the point half way along each shape, or NaN."""
    first, row = segments_of(shapes)
    starts, steps = shapes.points[first], shapes.points[first + 1] - shapes.points[first]
    lengths = np.hypot(*steps.T)
    reached = np.append(0, lengths.cumsum())
    drawn, lowest, counts = np.unique(row, return_index=True, return_counts=True)
    half = (reached[lowest] + reached[lowest + counts]) / 2
    at = np.clip(reached.searchsorted(half) - 1, lowest, lowest + counts - 1)
    share = (half - reached[at]) / np.maximum(lengths[at], np.finfo(float).tiny)
    points = np.full((len(shapes.offsets) - 1, 2), np.nan)
    points[drawn] = starts[at] + steps[at] * share.clip(0, 1)[:, None]
    return points


def _middle(edges: EdgeList) -> Floats:
    assert edges.coordinates is not None
    middle: Floats = (np.nanmin(edges.coordinates, 0) + np.nanmax(edges.coordinates, 0)) / 2
    return middle


def _projected_scale(edges: EdgeList) -> Floats | None:
    """Do as `metres_per_unit` if the network is projected, and pyproj is there to say how."""
    if edges.crs is None or edges.coordinates is None or edges.crs.upper() == "EPSG:4326":
        return None
    try:
        import pyproj

        if not pyproj.CRS(edges.crs).is_projected or (ground := ground_of(edges.crs)) is None:
            return None
        steps = _middle(edges) + np.array([[1, 0], [0, 0], [0, 1]])
        ends = ground.to_degrees.transform(*steps.T)
    except (ImportError, RuntimeError):  # PROJ's errors are of the second kind.
        return None
    metres = np.array(ground.ellipsoid.line_lengths(*ends))
    return metres if np.all((metres > 0) & (metres < math.inf)) else None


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
