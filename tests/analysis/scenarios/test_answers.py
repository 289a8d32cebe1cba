import itertools
import math
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import byway
from byway.analysis.scenarios import dense
from byway.analysis.scenarios.shortcuts import hierarchy
from byway.network.layer import layer_of
from byway.network.network import edges_of
from tests.support.brute_force import Case, all_distances
from tests.support.data import real_file
from tests.support.families import SHAPES, WEIGHTS, random_case
from tests.support.scenarios import random_scenario, scipy_distances


def assert_same(found, expected, exact=False):
    np.testing.assert_allclose(found, expected, rtol=0 if exact else 1e-12, atol=0)


def is_exact(case):
    return Case(case.n, [arc for arc in case.arcs if arc[2] < math.inf]).has_whole_weights


def check_route(route, case, s, t, distance):
    if distance == math.inf:
        assert route is None
        return
    lightest = {}
    for u, v, weight in case.arcs:
        for ends in [(u, v), (v, u)][: 2 - case.directed]:
            lightest[ends] = min(weight, lightest.get(ends, math.inf))
    path = route.vertices
    assert (path[0], path[-1]) == (s, t)
    assert len(set(path)) == len(path)
    assert not set(path[1:-1]) & set(case.terminals)
    assert_same([route.length, sum(map(lightest.get, itertools.pairwise(path)))], distance)


def check_nearest(table, facilities, truth, exact):
    assert table.index.tolist() == list(range(len(truth)))
    least = truth[:, facilities].min(axis=1, initial=math.inf)
    assert_same(table.distance, least, exact)
    assert table.facility.isna().tolist() == np.isinf(least).tolist()
    for v, facility in table.facility.dropna().items():
        assert facility in facilities
        assert_same(truth[v, facility], least[v], exact)


def check_scenarios(case, rng, count):
    net, everyone = case.network(), range(case.n)
    facilities = rng.choices(everyone, k=rng.choice([0, 1, 3, 6]))
    for _ in range(count):
        scenario, left, failed = random_scenario(case, net, rng)
        truth, exact = all_distances(left, failed), is_exact(left) and case.has_whole_weights
        assert_same(scenario.matrix(everyone, everyone), truth, exact)
        S, T = (rng.choices(everyone, k=rng.choice([1, 3, 40])) for _ in range(2))
        assert_same(scenario.matrix(S, T), truth[np.ix_(S, T)], exact)
        S, T = (rng.choices(ends, k=50) for ends in (S, T))
        assert_same(scenario.distances(S, T), truth[S, T], exact)
        for s, t in [(S[0], S[0]), *((rng.choice(everyone), t) for t in T[:8])]:
            check_route(scenario.route(s, t), left, s, t, truth[s, t])
        check_nearest(scenario.nearest(facilities), facilities, truth, exact)


@pytest.mark.parametrize("shape", SHAPES)
def test_answers_equal_brute_force(shape, method):
    for seed, weights in enumerate(WEIGHTS):
        check_scenarios(random_case(shape, weights, seed), random.Random(f"{shape} {seed}"), 3)


@pytest.mark.parametrize("shape", ["grid", "random", "islands"])
@pytest.mark.parametrize("weights", ["zeros", "float"])
def test_labels_that_span_several_vectors(shape, weights, method):
    check_scenarios(random_case(shape, weights, 2, n=260), random.Random(shape), 2)


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("weights", WEIGHTS)
def test_many_larger_graphs(shape, weights, method):
    for seed in range(5):
        check_scenarios(random_case(shape, weights, seed, n=110), random.Random(seed), 4)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("weights", ["unit", "small"])
def test_of_equally_near_facilities_the_first_is_named(shape, weights):
    case, rng = random_case(shape, weights, 5, n=40), random.Random(shape)
    net, facilities = case.network(), rng.sample(range(case.n), 6)
    for _ in range(5):
        slow = rng.choices([1, 1, 1, 0.5, 2, math.inf], k=len(case.arcs))
        arcs = [(u, v, w * factor) for (u, v, w), factor in zip(case.arcs, slow, strict=True)]
        truth = all_distances(Case(case.n, arcs, case.terminals, case.directed))[:, facilities]
        named = net.close(slow=slow).nearest(facilities).facility.dropna()
        assert named.tolist() == np.take(facilities, truth.argmin(axis=1))[named.index].tolist()


def test_no_scenario_leaves_a_trace_in_the_nearest_facilities_of_the_next():
    case, rng = random_case("streets", "small", 3, n=70), random.Random(3)
    net = case.network()
    for _ in range(60):
        facilities = rng.choice([[3, 40]] * 4 + [[9]])
        failed = rng.choice([[], [], [20], [3], [9, 40]])
        factors = rng.choice([[math.inf], [math.inf, 2], [0.5, 0]])
        slow = rng.choices([1] * 12 + factors, k=len(case.arcs))
        arcs = [
            (u, v, w * factor)
            for (u, v, w), factor in zip(case.arcs, slow, strict=True)
            if factor < math.inf
        ]
        truth = all_distances(Case(case.n, arcs, case.terminals, case.directed), failed)
        table = net.close(vertices=failed, slow=slow).nearest(facilities)
        check_nearest(table, facilities, truth, exact=True)


def test_a_closed_facility_without_links_serves_nobody():
    net = byway.Network.from_edges([1, -1], [2, 2], [1, math.inf])
    assert net.close().nearest([-1]).facility.dropna().to_dict() == {-1: -1}
    assert net.close(vertices=[-1]).nearest([-1]).facility.isna().all()


def test_a_route_of_far_more_links_than_the_hierarchy_is_high(method):
    net = byway.Network.from_edges(range(3000), range(1, 3001), directed=False)
    assert net.close().route(2999, 2) == (list(range(2999, 1, -1)), 2997)


def test_ties_across_links_of_no_length():
    net = byway.Network.from_edges(list("abxyyz"), list("baqpxy"), [0, 0, 1, 2, 1, 0])
    table = net.close().nearest(["a", "b", "q", "p"])
    assert table.facility.to_dict() == dict(zip("abxyzqp", "aaqqqqp", strict=True))


def test_a_route_too_long_for_32_bits_is_still_found(method):
    net = byway.Network.from_edges([0, 1, 2], [1, 2, 3], [2**29] * 3)
    for factor in (1, 2, 1, 8):
        assert net.close(slow=[1, factor, 1]).distances(0, 3) == [2**29 * (2 + factor)]


def test_decimals_add_up_exactly(method):
    net = byway.Network.from_edges([0, 1], [1, 2], [0.1, 0.2]).close()
    assert net.matrix([0], [2])[0, 0] == net.route(0, 2).length == 0.3
    assert net.nearest([2]).distance[0] == 0.3


@pytest.mark.parametrize("workers", [1, 3])
def test_jobs_that_are_cut_into_tasks(method, workers, monkeypatch):
    for name in ("_PAIRS_PER_TASK", "_TARGETS_PER_TASK", "_SOURCES_PER_TASK"):
        monkeypatch.setattr(hierarchy, name, 23)
    monkeypatch.setattr(hierarchy, "_FEWEST_CELLS_PER_THREAD", 1)
    monkeypatch.setattr(dense, "_VERTICES_PER_TASK", 900)
    case, rng = random_case("streets", "small", 1, n=100), random.Random(0)
    scenario, left, failed = random_scenario(case, case.network(), rng)
    truth, S, T = all_distances(left, failed), *(rng.choices(range(100), k=90) for _ in range(2))
    assert_same(scenario.distances(S, T, workers=workers), truth[S, T])
    for rows, columns in [(S, T), (S, T[:9]), (S[:9], T)]:
        assert_same(scenario.matrix(rows, columns, workers=workers), truth[np.ix_(rows, columns)])


def test_threads_share_scenarios(method):
    case, rng = random_case("streets", "small", 2, n=80), random.Random(1)
    net = case.network()
    made = [random_scenario(case, net, rng) for _ in range(5)]
    truths = [all_distances(left, failed) for _, left, failed in made]

    def ask(turn):
        scenario, truth = made[turn % 5][0], truths[turn % 5]
        assert_same(scenario.matrix(range(80), range(80)), truth)
        check_nearest(scenario.nearest([turn % 7, 50]), [turn % 7, 50], truth, exact=False)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(ask, range(40)))


@pytest.mark.filterwarnings("ignore:'length' disagrees")
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("beira/tutorial_single_link_redundancy.gpkg", {"directed": False}),
        ("tntp/Anaheim_net.tntp", {}),
        pytest.param("tntp/Sydney_net.tntp", {}, marks=pytest.mark.slow),
        pytest.param("dimacs/NY.gr.gz", {}, marks=pytest.mark.slow),
    ],
)
def test_real_networks_equal_scipy(name, options, method):
    net, rng = byway.read(real_file(name), **options), np.random.default_rng(0)
    edges, ids = edges_of(net), np.array(net.vertices)
    layer = layer_of(edges)
    for factors in ([math.inf], [math.inf, 0.7, 2.5]):
        slow = np.ones(layer.row_count)
        slow[rng.choice(len(slow), len(slow) // 30)] = rng.choice(factors, len(slow) // 30)
        flood = net.close(edges=np.isinf(slow), slow=np.where(np.isinf(slow), 1, slow))
        by_edge = slow[layer.row_of_edge]
        weights = np.where(np.isinf(by_edge), math.inf, edges.weights * by_edge.clip(max=9))
        S, T = rng.choice(len(ids), 8), rng.choice(len(ids), 300)
        truth = scipy_distances(edges, weights, S)[:, T]
        assert_same(flood.matrix(ids[S], ids[T]), truth)
        assert_same(flood.distances(np.repeat(ids[S], 300), np.tile(ids[T], 8)), truth.ravel())
        routes = [flood.route(s, ids[T[0]]) for s in ids[S]]
        assert_same([math.inf if route is None else route.length for route in routes], truth[:, 0])
        towards, table = scipy_distances(edges, weights, S, backward=True), flood.nearest(ids[S])
        assert_same(table.distance, towards.min(axis=0))
        reached = np.flatnonzero(table.facility.notna())
        named = (table.facility.dropna().to_numpy(np.int64) == ids[S][:, None]).argmax(axis=0)
        assert_same(towards[named, reached], table.distance.to_numpy()[reached])
