import random
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import byway
from byway.analysis.impact import adding, demand, repairs
from byway.network.network import edges_of
from byway.readers.trips import read_trips
from tests.support.brute_force import Case, all_distances, link_closures
from tests.support.data import real_file
from tests.support.families import SHAPES, WEIGHTS, random_case


def true_losses(before, after, amounts):
    had_route, has_route = np.isfinite(before), np.isfinite(after)
    added = amounts[has_route] * (after[has_route] - before[has_route])
    return added.sum(), amounts[had_route & ~has_route].sum()


def without_ends(amounts, vertex):
    amounts = amounts.copy()
    amounts[vertex, :] = amounts[:, vertex] = 0
    return amounts


def assert_losses(row, expected, before, amounts, exact):
    routed = np.isfinite(before)
    noise = 0 if exact else 1e-13 * (before[routed] * amounts[routed]).sum()
    assert row[0] == pytest.approx(expected[0], rel=1e-12, abs=noise)
    assert row[1] == pytest.approx(expected[1], rel=1e-12, abs=0)


def rows_of(table):
    assert list(table.columns) == ["added_cost", "cut_off_demand", "affected_trips"]
    assert table.index.is_unique
    by_harm = list(zip(table.cut_off_demand, table.added_cost, strict=True))
    assert by_harm == sorted(by_harm, reverse=True)
    return dict(zip(table.index, table.to_numpy()[:, :2].tolist(), strict=True))


def random_trips(case, rng):
    """Return trips and their matrix: none, from a few sources, or to a few targets."""
    kind = rng.choice(["every pair", "few sources", "few targets"])
    if kind == "every pair":
        return None, np.ones((case.n, case.n))
    few, count = rng.sample(range(case.n), 4), rng.choice([6, 60])
    ends = rng.choices(few, k=count), rng.choices(range(case.n), k=count)
    sources, targets = ends if kind == "few sources" else ends[::-1]
    amounts = rng.choices([0, 1, 0.3, 250, 1e-9, 1e9], k=count)
    matrix = np.zeros((case.n, case.n))
    np.add.at(matrix, (sources, targets), amounts)
    return pd.DataFrame({"source": sources, "target": targets, "demand": amounts}), matrix


def check_against_removal(case, rng):
    net, before, exact = case.network(), all_distances(case), case.has_whole_weights
    trips, amounts = random_trips(case, rng)
    rows = rows_of(byway.impact(net, trips))
    assert len(rows) == case.n
    for vertex, row in rows.items():
        expected = true_losses(before, all_distances(case, [vertex]), without_ends(amounts, vertex))
        assert_losses(row, expected, before, amounts, exact)

    both_ways, keys = rng.random() < 0.5, rng.random() < 0.5
    rows = rows_of(byway.impact(net, trips, links=True, both_ways=both_ways, keys=keys))
    names = set()
    for link, closed_both_ways, places in link_closures(case):
        if closed_both_ways == both_ways and len(link) == 2 + keys:
            turned = (link[1], link[0], *link[2:])
            name = link if link in rows or (case.directed and not both_ways) else turned
            names.add(name)
            expected = true_losses(before, all_distances(case, (), places), amounts)
            assert_losses(rows[name], expected, before, amounts, exact)
    assert names == set(rows)
    if both_ways or not case.directed:
        assert len({(frozenset(name[:2]), name[2:]) for name in rows}) == len(rows)


@pytest.mark.parametrize("shape", SHAPES)
def test_impact_equals_removing_each_element(shape):
    for seed, weights in enumerate(WEIGHTS):
        check_against_removal(random_case(shape, weights, seed), random.Random(f"{shape} {seed}"))


@pytest.mark.parametrize("weights", ["unit", "small"])
def test_subtrees_that_span_several_words_of_bits(weights):
    check_against_removal(random_case("streets", weights, 1, n=140), random.Random(weights))


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("weights", WEIGHTS)
def test_impact_on_many_larger_graphs(shape, weights):
    for seed in range(4):
        case = random_case(shape, weights, seed, n=70)
        check_against_removal(case, random.Random(f"{shape} {weights} {seed}"))


def scipy_distances(edges, origins, closed):
    """Distances without the `closed` edges. Arcs out of a terminal start at a copy of it."""
    n = len(edges.ids)
    starts = np.where(edges.terminal, n + np.arange(n), np.arange(n))
    ends = starts[edges.tails[~closed]], edges.heads[~closed]
    matrix = csr_array((edges.weights[~closed], ends), shape=(2 * n, 2 * n))
    return dijkstra(matrix, indices=starts[origins])[:, :n]


@pytest.mark.parametrize("name", ["SiouxFalls", pytest.param("Anaheim", marks=pytest.mark.slow)])
@pytest.mark.parametrize("links", [False, True])
def test_real_networks_with_their_trips(name, links):
    net, path = byway.read(real_file(f"tntp/{name}_net.tntp")), real_file(f"tntp/{name}_trips.tntp")
    edges = edges_of(net)
    sources, targets, flows, _ = read_trips(path, edges.ids)
    origins, amounts = np.unique(sources), np.zeros((net.vertex_count,) * 2)
    np.add.at(amounts, (sources, targets), flows * (sources != targets))
    before = scipy_distances(edges, origins, np.zeros(net.edge_count, bool))
    rows = rows_of(byway.impact(net, path, links=links))
    assert len(rows) == (net.edge_count if links else net.vertex_count)
    for name, row in rows.items():
        if links:
            tail, head = edges.ids.indices(name)
            closed, counted = (edges.tails == tail) & (edges.heads == head), amounts
        else:
            vertex = edges.ids.index(name)
            closed, counted = edges.heads == vertex, without_ends(amounts, vertex)
        expected = true_losses(before, scipy_distances(edges, origins, closed), counted[origins])
        assert_losses(row, expected, before, amounts[origins], exact=False)


@pytest.mark.parametrize("both_ways", [False, True])
@pytest.mark.parametrize("keys", [False, True])
def test_a_row_is_a_failed_link_of_the_labels(both_ways, keys):
    graph = nx.MultiDiGraph()
    streets = ["ab1", "ab3", "ba2", "bc1", "bc1", "cb4", "ac9", "cc1", "cd1", "da5", "ad7"]
    for key, (u, v, length) in enumerate(streets):
        graph.add_edge(u, v, key="xy"[key % 2], length=int(length))
    net = byway.Network.from_networkx(graph)
    labels = byway.build(net, epsilon=0, links=True)
    S, T = np.repeat(list("abcd"), 4), np.tile(list("abcd"), 4)
    table = byway.impact(net, links=True, both_ways=both_ways, keys=keys)
    assert table.index.names == ["source", "target", "key"][: 2 + keys]
    for link, row in rows_of(table).items():
        after = labels.distances(S, T, failed_link=link, both_ways=both_ways)
        assert tuple(row) == true_losses(labels.distances(S, T), after, np.ones(16))


def test_a_tie_in_decimals_adds_nothing():
    net = byway.Network.from_edges([0, 1, 0], [1, 2, 2], [0.1, 0.2, 0.3])
    assert byway.impact(net, links=True).loc[(0, 2)].tolist() == [0, 0, 0]


def test_the_result_is_the_same_at_any_thread_count(monkeypatch):
    monkeypatch.setattr(adding, "_ARCS_PER_TASK", 1500)
    net = random_case("streets", "float", 3, n=200).network()
    one, three = (byway.impact(net, links=True, workers=workers) for workers in (1, 3))
    assert one.equals(three)


def test_a_long_origin_can_be_interrupted(monkeypatch):
    checks = []
    monkeypatch.setattr(repairs, "stop_if_abandoned", lambda: checks.append(None))
    n = 10_000
    # With a leaf at each vertex, no two failures share a search.
    comb = byway.Network.from_edges([*range(n - 1), *range(n)], range(1, 2 * n))
    trips = pd.DataFrame({"source": 0, "target": range(n), "demand": 1})
    table = byway.impact(comb, trips)
    assert len(checks) > 5
    assert table.cut_off_demand.sort_index().tolist()[:n] == [0, *range(n - 2, -1, -1)]


def test_a_large_network_gets_a_stated_sample(monkeypatch):
    monkeypatch.setattr(demand, "_DEFAULT_PAIRS", 1000)
    case = random_case("grid", "small", 0, n=150)
    net = case.network()
    with pytest.warns(UserWarning, match=r"100 random origins \(seed 0"):
        table = byway.impact(net)
    origins = table.attrs["origins"]
    assert len(set(origins)) == 100
    trips = pd.DataFrame(
        [(s, t, 1) for s in origins for t in range(150)], columns=["source", "target", "demand"]
    )
    assert table.equals(byway.impact(net, trips))
    assert table.equals(byway.impact(net, origins=100))
    assert byway.impact(net, origins=100, seed=1).attrs["origins"] != origins
    assert byway.impact(net, origins=150).attrs == {
        "trips": "one for each of the 22,350 ordered pairs of vertices",
        "unrouted_demand": np.isinf(all_distances(case)).sum(),
    }


def test_a_sample_does_not_overrate_dead_ends():
    town = nx.cycle_graph(100)
    town.add_edges_from((v, 100 + v) for v in range(100))
    town.add_edges_from([(100, 200), (200, 201)])
    net = byway.Network.from_networkx(town, weight=None)
    table = byway.impact(net, links=True, origins=20)
    assert max(table.attrs["origins"]) < 100
    assert table.index[:2].tolist() == [(0, 100), (100, 200)]


@pytest.mark.parametrize(
    "graph", [nx.star_graph(60), nx.path_graph(60, nx.DiGraph), nx.empty_graph(60)]
)
def test_a_network_without_a_core_is_sampled_too(graph):
    table = byway.impact(byway.Network.from_networkx(graph, weight=None), origins=10)
    assert len(set(table.attrs["origins"])) == 10
    assert table.cut_off_demand.any() == (graph.number_of_edges() > 0)


def test_ids_of_every_kind_index_the_table():
    ids = [(0, 1), "=A1", 2**63 + 1, (0, "x")]
    net = byway.Network.from_networkx(nx.path_graph(ids), weight=None)
    assert rows_of(byway.impact(net)) == dict(
        zip(ids, [[0, 0], [0, 4], [0, 4], [0, 0]], strict=True)
    )
    assert byway.impact(net, links=True).index[0] == ("=A1", 2**63 + 1)
    grid = byway.Network.from_networkx(nx.grid_2d_graph(1, 3), weight=None)
    assert byway.impact(grid).index[0] == (0, 1)


def test_nothing_to_close_and_nobody_travelling():
    assert byway.impact(Case(2, []).network(), links=True).empty
    trips = pd.DataFrame({"source": [0, 1], "target": [0, 0], "demand": [5, 0]})
    assert not byway.impact(Case(2, [(0, 1, 1)]).network(), trips).to_numpy().any()


def test_a_trip_to_an_unknown_vertex_is_refused_with_its_row():
    trips = pd.DataFrame({"source": [0, 0, 0], "target": [1, 1, 9], "demand": 1})
    with pytest.raises(byway.UnknownVertexError, match=r"no vertex 9 .*row"):
        byway.impact(Case(2, [(0, 1, 1)]).network(), trips)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"both_ways": True}, "add links=True"),
        ({"keys": True}, "add links=True"),
        ({"origins": 0}, "origins must be"),
        ({"origins": [0]}, "origins must be"),
        ({"seed": -1}, "seed must be"),
        ({"origins": 1, "trips": "trips.csv"}, "not both"),
        ({"workers": 0}, "workers must be"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(byway.InputError, match=message):
        byway.impact(Case(2, [(0, 1, 1)]).network(), **options)


def test_missing_pandas_is_explained(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(byway.MissingExtraError, match="'tables' extra"):
        byway.impact(Case(2, [(0, 1, 1)]).network())
