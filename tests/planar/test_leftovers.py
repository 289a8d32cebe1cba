"""The edges that are left over, and the separators that take their ends."""

import networkx as nx
import numpy as np
import pytest

from byway.network.links import subdivided
from byway.planar.separators.decomposition import decompose
from byway.planar.separators.embedding import embed
from byway.planar.separators.layering import breadth_first_tree, thorup_layers
from byway.planar.separators.leftovers import leftover_edges, take_out
from tests.planar.distance.instances import graph_of, planar_case
from tests.support.planar_crossings import clique, king_grid, with_crossings
from tests.support.planar_families import FAMILIES, digraph_of, planar_digraph

SOME_FAMILIES = ["delaunay", "sparse", "tree", "spine"]


def undirected(graph):
    edges = nx.empty_graph(graph.vertex_count)
    edges.add_edges_from(zip(*(ends.tolist() for ends in graph.arcs()[:2]), strict=True))
    return edges


def grid_with(*more, terminals=()):
    """A two-way grid of 20 by 20, whose vertex 20 x + y is at (x, y)."""
    edges = [*nx.convert_node_labels_to_integers(nx.grid_2d_graph(20, 20)).edges, *more]
    return digraph_of(1 + np.max(edges), edges + [edge[::-1] for edge in edges], terminals)


def crossed(family, seed):
    case = planar_case(family, 30 + 40 * seed, seed, terminals=0.1 * (seed % 2))
    return graph_of(with_crossings(case, 5 + 10 * seed, seed))


@pytest.mark.parametrize("family", FAMILIES)
def test_a_planar_graph_has_none(family):
    assert len(leftover_edges(planar_digraph(family, 100, seed=0))) == 0


@pytest.mark.parametrize("family", SOME_FAMILIES)
def test_the_rest_is_planar_and_as_connected(family):
    for graph in (crossed(family, 0), crossed(family, 3), subdivided(crossed(family, 1))):
        edges = leftover_edges(graph)
        rest, had = take_out(graph, edges)
        whole, part = undirected(graph), undirected(rest)
        assert nx.is_planar(part)
        assert nx.number_connected_components(part) == nx.number_connected_components(whole)
        assert len(had) == len(edges) == len(whole.edges) - len(part.edges)


def test_an_overpass_goes_and_not_the_streets_beneath_it():
    assert leftover_edges(grid_with((105, 168))).tolist() == [[105, 168]]
    assert leftover_edges(grid_with((105, 400), (400, 401), (401, 168))).tolist() == [[168, 401]]


def test_both_arcs_of_a_subdivided_overpass_break_at_one_vertex():
    assert leftover_edges(subdivided(grid_with((105, 168))))[:, 0].tolist() == [168, 168]


def test_the_edges_of_a_terminal_go_before_streets():
    edges = leftover_edges(grid_with((400, 105), (400, 106), (400, 104), terminals=[400]))
    assert edges[:, 1].tolist() == [400]


def test_no_more_go_than_must_from_a_clique_or_a_grid_with_diagonals():
    assert len(leftover_edges(graph_of(clique(12, 0)))) == 12 * 11 // 2 - (3 * 12 - 6)
    pairs = [(u, v) for u, v, _ in king_grid(9, 0).arcs]
    lengths = [1 if abs(u - v) in (1, 9) else 2**0.5 for u, v in pairs]
    assert len(leftover_edges(digraph_of(81, pairs, weights=lengths))) <= 8 * 8


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("family", SOME_FAMILIES)
def test_no_arc_joins_the_interiors_of_two_children(family, closed):
    graph = crossed(family, 2)
    planar, leftover = take_out(graph, leftover_edges(graph))
    tree, windows = breadth_first_tree(planar), thorup_layers(graph)[1]
    parts = decompose(
        embed(planar), tree, windows, graph.terminal, leftover=leftover, closed=closed
    )
    tails, heads, _ = parts.arcs(graph)
    for side_start, stop in zip(parts.pieces.side_start, parts.pieces.stop, strict=True):
        bounds = [*side_start, stop]
        assert not np.any(np.digitize(tails, bounds) * np.digitize(heads, bounds) == 2)
    along_paths = np.setdiff1d(np.arange(len(parts.vertex)), parts.path_start)
    assert np.isin(along_paths, heads[heads == tails + 1]).all()
