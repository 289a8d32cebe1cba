import networkx as nx
import numpy as np
import pytest

import byway
from byway.graph.matrices import neighbors_of, undirected_matrix
from byway.graph.order.dissection import dissection_order
from byway.graph.order.flow_cuts import best_separator
from byway.graph.order.hierarchy import eliminate
from byway.graph.order.level_cuts import level_order
from byway.graph.order.thinning import thinned_order
from byway.network.network import edges_of
from tests.support.data import real_file


def test_a_flow_cut_finds_the_bridges_between_unequal_banks():
    graph = nx.grid_2d_graph(30, 12)
    graph.remove_edges_from(((8, y), (9, y)) for y in range(12) if y not in (2, 9))
    separator = best_separator(neighbors_of(nx.to_scipy_sparse_array(graph)))
    graph.remove_nodes_from([node for node, cut in zip(graph, separator, strict=True) if cut])
    assert separator.sum() == 2
    assert min(map(len, nx.connected_components(graph))) > 100
    assert not nx.is_connected(graph)


@pytest.mark.parametrize(
    ("graph", "most_hubs"),
    [
        (nx.empty_graph(5), 1),
        (nx.path_graph(1023), 10),
        (nx.cycle_graph(1024), 11),
        (nx.balanced_tree(2, 9), 10),
        (nx.star_graph(500), 2),
        (nx.wheel_graph(1000), 14),
        (nx.complete_graph(30), 30),
        (nx.grid_2d_graph(32, 32), 90),
        (nx.disjoint_union_all([nx.path_graph(3)] * 200), 2),
    ],
)
def test_orders_are_shallow_where_separators_are_small(graph, most_hubs):
    matrix = nx.to_scipy_sparse_array(graph)
    for order in (level_order(neighbors_of(matrix)), dissection_order(matrix)):
        assert np.array_equal(np.sort(order), np.arange(len(graph)))
        assert eliminate(matrix, order)[0].depth.max() < most_hubs + 2


@pytest.mark.parametrize(
    ("name", "hubs"),
    [("tntp/Sydney_net.tntp", 86), pytest.param("dimacs/NY.gr.gz", 133, marks=pytest.mark.slow)],
)
def test_mean_hubs_of_real_networks(name, hubs):
    graph = edges_of(byway.read(real_file(name))).digraph
    matrix = undirected_matrix(*graph.arcs()[:2], graph.vertex_count)
    assert eliminate(matrix, dissection_order(matrix, 2))[0].depth.mean() < hubs


@pytest.mark.parametrize(
    ("graph", "height"),
    [
        (nx.path_graph(2000), 25),
        (nx.star_graph(50), 2),
        (nx.empty_graph(3), 1),
        (nx.hexagonal_lattice_graph(20, 20), 90),
        (nx.grid_2d_graph(30, 30), 100),
    ],
)
def test_a_thinned_order_has_every_vertex_and_a_low_hierarchy(graph, height):
    matrix = nx.to_scipy_sparse_array(graph, dtype=bool)
    order = thinned_order(matrix)
    assert sorted(order) == list(range(len(graph)))
    assert eliminate(matrix, order)[0].depth.max() < height
