import math

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import coo_array

import byway
from byway import InputError, Network, UnknownVertexError
from byway.network.network import edges_of


def exact(net, **options):
    return byway.build(net, epsilon=0, **options)


@pytest.mark.parametrize(
    "ids",
    [
        [5, 6, 7],
        [-(2**63), 0, 2**63 - 1],
        [2**64 - 1, 2**63, 1],
        ["a", "007", "é\n\ud800"],
        [1, "1", (1,)],
        [(0, 0), (0, "x"), ((1, 2), 3)],
    ],
)
def test_ids_survive_save_and_load(ids, tmp_path):
    first, middle, last = ids
    exact(Network.from_edges([first, middle], [middle, last], [2, 3])).save(tmp_path / "n.byway")
    labels = byway.load(tmp_path / "n.byway")
    assert sorted(map(repr, labels.network.vertices)) == sorted(map(repr, ids))
    assert labels.distance(first, last) == 5
    assert labels.distances(first, ids, failed=[None, last, middle]).tolist() == [0, 2, math.inf]


def test_whole_floats_and_numpy_values_become_plain_ids():
    net = Network.from_edges(np.array([1.0, 2.0]), np.array([2, 3], np.uint8))
    assert list(map(repr, net.vertices)) == ["1", "2", "3"]


@pytest.mark.parametrize("bad", [1.5, None, math.nan, True, 2**64, 1e18, b"x", (1, None)])
def test_a_bad_id_is_refused(bad):
    with pytest.raises(InputError, match="cannot be a vertex id"):
        Network.from_edges([1, bad], [2, 3])


@pytest.mark.parametrize("bad", [-1, -math.inf, math.nan, None, "far", [1], 1j])
def test_a_bad_weight_is_refused_with_its_edge(bad):
    with pytest.raises(InputError, match=r"edge 1 \(from 'b' to 'c'\)"):
        Network.from_edges(["a", "b"], ["b", "c"], [1, bad])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1], [2, 3]), "1 sources but 2 targets"),
        (([1], [2], [1, 2]), "1 edges but 2 weights"),
        (([], []), "empty"),
        (("ab", "cd"), "must be a sequence"),
        ((np.zeros((2, 2), int), [1, 2]), "one dimension"),
        (([1, 2], [2, 3], [1e308, 1e308]), "overflow"),
    ],
)
def test_misshapen_edges_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Network.from_edges(*arguments)


def test_an_infinite_weight_is_no_arc_but_keeps_its_ends_and_key():
    labels = exact(Network.from_edges([1, 1, 2], [2, 2, 3], [math.inf, 4, math.inf]), links=True)
    assert labels.distances(1, [2, 3]).tolist() == [4, math.inf]
    assert labels.distance(1, 2, failed_link=(1, 2, 1)) == math.inf


def test_an_unknown_terminal_is_refused():
    with pytest.raises(UnknownVertexError, match="no vertex 9"):
        Network.from_edges([1], [2], terminals=[9])


def test_networkx_keeps_keys_coordinates_and_isolated_vertices():
    graph = nx.MultiGraph(crs="EPSG:4326")
    graph.add_nodes_from([("a", {"x": "1.5", "y": 2}), ("b", {"pos": (3, 4)}), "alone"])
    graph.add_edge("a", "b", key="short", length="1.5")
    graph.add_edge("a", "b", key="long", length=4)
    net = Network.from_networkx(graph)
    assert exact(net, links=True).distance("b", "a", failed_link=("a", "b", "short")) == 4
    np.testing.assert_equal(edges_of(net).coordinates, [[1.5, 2], [3, 4], [np.nan, np.nan]])
    assert (edges_of(net).crs, net.directed, net.edge_count) == ("EPSG:4326", False, 2)


def test_networkx_weights_by_name_function_or_hops():
    graph = nx.DiGraph([(0, 1, {"time": 5}), (1, 2, {"time": 7, "toll": 1})])
    assert exact(Network.from_networkx(graph, "time")).distance(0, 2) == 12
    assert exact(Network.from_networkx(graph, None)).distance(0, 2) == 2
    free = Network.from_networkx(graph, lambda u, v, data: None if "toll" in data else u + v)
    assert exact(free).distances(0, [1, 2]).tolist() == [1, math.inf]
    with pytest.raises(InputError, match="'length'; they have time, toll"):
        Network.from_networkx(graph)
    with pytest.raises(InputError, match=r"from 0 to 1\) has no weight"):
        Network.from_networkx(graph, "toll")


def test_a_stored_zero_is_a_free_arc_and_a_dense_matrix_is_refused():
    matrix = coo_array(([0.0, 2.0], ([0, 1], [1, 2])), shape=(4, 4))
    assert exact(Network.from_scipy(matrix)).distances(0, [1, 2, 3]).tolist() == [0, 2, math.inf]
    with pytest.raises(InputError, match="sparse"):
        Network.from_scipy(matrix.toarray())
    with pytest.raises(InputError, match="square"):
        Network.from_scipy(coo_array((2, 3)))
