"""From links and routes over dense indices to the rows of the user's layer."""

import numpy as np

from byway.analysis.impact.ranking import Elements
from byway.analysis.routes import Route
from byway.analysis.scenarios.dense import DenseScenario, EdgeRoute
from byway.analysis.scenarios.link_edges import edges_of_links
from byway.errors import InputError
from byway.network.edges import EdgeList
from byway.network.layer import layer_of
from byway.network.links import ANY_KEY
from byway.runtime.arrays import Int64s


def link_edges(scenario: DenseScenario, links: Elements) -> tuple[Int64s, Int64s]:
    """Pair positions among the links, ascending, with their open edges, the lightest first."""
    keys = np.full(len(links.ends), ANY_KEY) if links.keys is None else links.keys
    named, weights = np.column_stack([links.ends, keys]), scenario.weights()
    link, edge = edges_of_links(scenario.edges, named, links.both_ways)
    order = np.lexsort((weights[edge], link))
    order = order[weights[edge[order]] < np.inf]
    return link[order], edge[order]


def lightest_edges(scenario: DenseScenario, links: Elements) -> Int64s:
    link, edge = link_edges(scenario, links)
    lightest: Int64s = edge[np.diff(link, prepend=-1) != 0]
    if len(lightest) < len(links.ends):
        raise InputError("that uses a link which the scenario closes; give the one that it is from")
    return lightest


def route_through(scenario: DenseScenario, route: Route | None) -> EdgeRoute | None:
    """Find the edges that a shortest route takes from each of its vertices to the next."""
    if route is None:
        return None
    vertices = scenario.edges.ids.indices(route.vertices)
    taken = lightest_edges(scenario, Elements(np.column_stack([vertices[:-1], vertices[1:]])))
    return EdgeRoute(vertices, taken, scenario.edges.weights[taken], route.length)


def route_rows(edges: EdgeList, route: EdgeRoute | None) -> Int64s:
    return layer_of(edges).row_of_edge[[] if route is None else route.edges].astype(np.int64)


def closed_rows(scenario: DenseScenario) -> Int64s:
    """Return the rows that are closed either way, but for those at a closed vertex."""
    edges, changes = scenario
    closed = changes.edges[np.isinf(changes.weights)]
    ends = np.stack([edges.tails[closed], edges.heads[closed]])
    closed = closed[~np.isin(ends, changes.vertices).any(axis=0)]
    return np.unique(layer_of(edges).row_of_edge[closed]).astype(np.int64)
