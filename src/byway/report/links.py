"""From links and routes over dense indices to the rows of the user's layer."""

import numpy as np

from byway.analysis.impact.ranking import Elements
from byway.analysis.routes import Route
from byway.analysis.scenarios.dense import DenseScenario, EdgeRoute
from byway.analysis.scenarios.link_edges import edges_of_links
from byway.errors import InputError
from byway.gis.plane import plane_of
from byway.gis.stretches import Stretches
from byway.network.edges import EdgeList
from byway.network.layer import layer_of
from byway.network.links import ANY_KEY
from byway.network.shapes import Shapes, take_shapes
from byway.runtime.arrays import Int64s


def link_edges(scenario: DenseScenario, links: Elements) -> tuple[Int64s, Int64s]:
    """Pair positions among the links, ascending, with their open edges, the lightest first."""
    keys = np.full(len(links.ends), ANY_KEY) if links.keys is None else links.keys
    named, weights = np.column_stack([links.ends, keys]), scenario.weights()
    link, edge = edges_of_links(scenario.edges, named, links.both_ways)
    order = np.lexsort((weights[edge], link))
    link, edge = link[order], edge[order]
    # With places along it, a link is ranked although no edge of it is open from end to end.
    kept = (weights[edge] < np.inf) | (np.diff(link, prepend=-1) != 0)
    return link[kept], edge[kept]


def lightest_edges(scenario: DenseScenario, links: Elements) -> Int64s:
    link, edge = link_edges(scenario, links)
    lightest: Int64s = edge[np.diff(link, prepend=-1) != 0]
    return lightest


def route_through(scenario: DenseScenario, route: Route | None) -> EdgeRoute | None:
    """Find the edges that a shortest route takes from each of its vertices to the next."""
    if route is None:
        return None
    vertices = scenario.edges.ids.indices(route.vertices)
    taken = lightest_edges(scenario, Elements(np.column_stack([vertices[:-1], vertices[1:]])))
    if np.isinf(scenario.weights()[taken]).any():
        raise InputError(
            "the route takes a link that the scenario closes; give the one that it is in"
        )
    return EdgeRoute(vertices, taken, scenario.edges.weights[taken], route.length)


def route_rows(edges: EdgeList, route: EdgeRoute | None) -> Int64s:
    return layer_of(edges).row_of_edge[[] if route is None else route.edges].astype(np.int64)


def route_stretches(edges: EdgeList, route: EdgeRoute | None) -> Stretches:
    """Return what a route takes of each row. Backwards, it starts at the larger share."""
    rows = route_rows(edges, route)
    if route is None:
        return Stretches.whole(rows)
    if route.shares is not None:
        return Stretches(rows, *route.shares.T)
    return Stretches.whole(rows, layer_of(edges).sources[rows] != route.vertices[:-1])


def shapes_along(edges: EdgeList, shapes: Shapes, stretches: Stretches) -> Shapes:
    rows, starts, stops = stretches
    if np.all(np.abs(stops - starts) == 1):
        return take_shapes(shapes, rows).turned(starts > stops)
    return plane_of(edges).parts(shapes, *stretches)
