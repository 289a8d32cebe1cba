import random
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from byway.errors import NotPlanarError
from byway.planar.separators.embedding import embed
from tests.support.planar_families import FAMILIES, digraph_of, planar_digraph


def underlying(graph):
    tails, heads, _ = graph.arcs()
    edges = nx.empty_graph(graph.vertex_count)
    edges.add_edges_from(zip(tails.tolist(), heads.tolist(), strict=True))
    return edges


def assert_agrees_with_networkx(graph):
    edges = underlying(graph)
    if not nx.is_planar(edges):
        with pytest.raises(NotPlanarError):
            embed(graph)
        return False
    first, neighbor, twin = embed(graph)
    rings = {v: neighbor[first[v] : first[v + 1]].tolist() for v in edges}
    assert all(sorted(rings[v]) == sorted(edges[v]) for v in edges)
    assert np.array_equal(neighbor[twin], np.repeat(list(edges), np.diff(first)))
    assert np.array_equal(twin[twin], np.arange(len(twin)))
    drawing = nx.PlanarEmbedding()
    drawing.set_data(rings)
    drawing.check_structure()  # Euler's formula, component by component.
    return True


@pytest.mark.parametrize("family", FAMILIES)
def test_planar_families_are_embedded(family):
    for seed in range(10):
        assert assert_agrees_with_networkx(planar_digraph(family, 10 + 8 * seed, seed))


def test_every_small_graph_agrees_with_networkx():
    for edges in nx.graph_atlas_g()[1:]:
        assert_agrees_with_networkx(digraph_of(len(edges), list(edges.edges)))


@pytest.mark.parametrize("seeds", [30, pytest.param(3000, marks=pytest.mark.slow)])
def test_one_more_edge_agrees_with_networkx(seeds):
    verdicts = set()
    for family in FAMILIES:
        for seed in range(seeds):
            edges = underlying(planar_digraph(family, 8 + seed % 40, seed))
            extra = random.Random(seed).sample(list(edges), 2)
            verdicts.add(assert_agrees_with_networkx(digraph_of(len(edges), [*edges.edges, extra])))
    assert verdicts == {True, False}


@pytest.mark.parametrize("count", [5, 30])
def test_the_refusal_points_to_the_hub_scheme(count):
    with pytest.raises(NotPlanarError, match=r"not planar.*scheme='hub'"):
        embed(digraph_of(count, list(combinations(range(count), 2))))


def test_a_long_cycle_needs_no_recursion():
    count = 100_000
    embedding = embed(digraph_of(count, [(v, (v + 1) % count) for v in range(count)]))
    assert np.all(np.diff(embedding.first) == 2)
