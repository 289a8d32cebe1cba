"""From links and routes over dense indices to the rows of the user's layer."""

from typing import NamedTuple

import numpy as np

from byway.analysis.scenarios.dense import DenseScenario
from byway.network.layer import layer_of
from byway.runtime.arrays import AnyArray, Int64s


class LinkEdges(NamedTuple):
    """The open edges of some links: by link, and the lightest of each first."""

    link: Int64s
    edge: Int64s
    row: Int64s

    def lightest(self) -> "LinkEdges":
        first = np.diff(self.link, prepend=-1) != 0
        return LinkEdges(*(column[first] for column in self))


def link_edges(
    scenario: DenseScenario, ends: AnyArray, keys: AnyArray | None = None, both_ways: bool = False
) -> LinkEdges:
    """Find the edges of links, whose `ends` are rows of a tail and a head."""
    edges, graph, ends = scenario.edges, scenario.preparation.graph, ends.astype(np.int64)
    ways = [ends.T, ends.T[::-1]][: 1 + (both_ways and edges.directed)]
    edge, link = np.hstack([graph.arcs_between(*way) for way in ways])
    weights = graph.weights.copy()
    weights[scenario.changes.edges] = scenario.changes.weights
    kept = weights[edge] < np.inf
    if keys is not None:
        kept &= edges.keys.index[edge] == keys[link]
    edge, link = edge[kept], link[kept]
    order = np.lexsort((weights[edge], link))
    rows = layer_of(edges).row_of_edge[edge[order]]
    return LinkEdges(link[order], edge[order], rows.astype(np.int64))


def route_edges(scenario: DenseScenario, vertices: AnyArray) -> LinkEdges:
    """Return the edge that a shortest route takes from each of its vertices to the next."""
    return link_edges(scenario, np.column_stack([vertices[:-1], vertices[1:]])).lightest()


def closed_rows(scenario: DenseScenario) -> Int64s:
    """Return the rows that are closed either way, but for those at a closed vertex."""
    edges, changes = scenario
    closed = changes.edges[np.isinf(changes.weights)]
    ends = np.stack([edges.tails[closed], edges.heads[closed]])
    closed = closed[~np.isin(ends, changes.vertices).any(axis=0)]
    return np.unique(layer_of(edges).row_of_edge[closed]).astype(np.int64)
