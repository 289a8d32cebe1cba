import networkx as nx
import numpy as np
import pytest

from byway.planar.separators.layering import thorup_layers
from tests.support.planar_families import FAMILIES, digraph_of, planar_digraph


def cases(family):
    return [planar_digraph(family, 40, seed, terminals=seed % 3 * 0.15) for seed in range(9)]


def arcs_of(graph):
    tails, heads, _ = graph.arcs()
    return set(zip(tails.tolist(), heads.tolist(), strict=True))


def reached(graph, source, allowed):
    """Find the ends of the routes from `source` that keep to the `allowed` vertices."""
    usable = nx.DiGraph(
        (u, v)
        for u, v in arcs_of(graph)
        if allowed[u] and allowed[v] and (u == source or not graph.terminal[u])
    )
    return nx.descendants(usable, source) if source in usable else set()


@pytest.mark.parametrize("family", FAMILIES)
def test_tree_arcs_follow_their_layers_and_pass_no_terminal(family):
    for graph in cases(family):
        (layer, parent), _ = thorup_layers(graph)
        arcs = arcs_of(graph)
        for v in np.flatnonzero(parent >= 0):
            assert ((v, parent[v]) if layer[v] % 2 else (parent[v], v)) in arcs
            assert layer[v] - layer[parent[v]] in ((1, 2) if graph.terminal[parent[v]] else (0, 1))
        assert np.all(layer[parent < 0] == 0)


@pytest.mark.parametrize("family", FAMILIES)
def test_every_route_survives_in_some_window(family):
    for graph in cases(family)[:3]:
        _, (first, last) = thorup_layers(graph)
        assert np.all(last - first < np.where(graph.terminal, 5, 2))
        for source in range(graph.vertex_count):
            windows = range(first[source], last[source] + 1)
            found = [reached(graph, source, (first <= w) & (w <= last)) for w in windows]
            assert set().union(*found) == reached(graph, source, first >= 0)


def test_the_root_lies_in_the_largest_strong_component():
    tree, windows = thorup_layers(digraph_of(5, [(1, 0), (1, 2), (2, 3), (3, 1), (3, 4)]))
    assert not tree.layer.any()
    assert not windows.last.any()
