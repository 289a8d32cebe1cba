import functools
import itertools
import math
import operator
import random
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest

import byway
from byway.analysis.routes import router as routes
from tests.support.brute_force import Case, all_distances, link_closures
from tests.support.families import SHAPES, WEIGHTS, random_case


def check_route(case, route, s, t, truth, avoid=(), closed_arcs=()):
    """The route must be a walk over open arcs, through no terminal, of the true length."""
    if truth == math.inf:
        assert route is None
        return
    lightest = {}
    for place, (tail, head, weight) in enumerate(case.arcs):
        ways = [(tail, head)] if case.directed else [(tail, head), (head, tail)]
        for way in ways if place not in closed_arcs else ():
            lightest[way] = min(weight, lightest.get(way, math.inf))
    vertices = route.vertices
    assert (vertices[0], vertices[-1]) == (s, t)
    assert len(set(vertices)) == len(vertices)
    assert not set(vertices) & set(avoid)
    assert not set(vertices[1:-1]) & set(case.terminals)
    steps = [lightest[step] for step in itertools.pairwise(vertices)]
    total = functools.reduce(operator.add, steps, 0)
    assert route.length in (total, round(total, 9))  # Decimals are added as whole numbers.
    assert route.length == pytest.approx(truth, rel=0 if case.has_whole_weights else 1e-12, abs=0)


def check_closures(case, labels, rng, rounds):
    """Close vertices and links of the current route, one after another, until none is left."""
    closures = list(link_closures(case))
    for _ in range(rounds):
        s, t, both_ways = rng.randrange(case.n), rng.randrange(case.n), rng.random() < 0.5
        avoid, links, places = [], [], []
        while True:
            route = labels.route(s, t, avoid, links, both_ways=both_ways)
            check_route(case, route, s, t, all_distances(case, avoid, places)[s, t], avoid, places)
            if route is None:
                break
            steps = [set(step) for step in itertools.pairwise(route.vertices)]
            on_route = [c for c in closures if set(c[0][:2]) in steps and c[1] == both_ways]
            if on_route and rng.random() < 0.6:
                link, _, closed = rng.choice(on_route)
                links.append(link)
                places += closed
            else:
                avoid.append(rng.choice(route.vertices[1:-1] or route.vertices))


@pytest.mark.parametrize("shape", SHAPES)
def test_routes_are_shortest_walks_round_closures_on_the_route(shape):
    for seed, weights in enumerate(WEIGHTS):
        case = random_case(shape, weights, seed)
        labels = byway.build(case.network(), epsilon=[0, 0.1, 2][seed % 3], links=seed % 2 == 0)
        check_closures(case, labels, random.Random(seed), rounds=12)


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("weights", WEIGHTS)
def test_routes_on_many_larger_graphs(shape, weights):
    for seed in range(6):
        case = random_case(shape, weights, seed, n=60)
        labels = byway.build(case.network(), links=seed % 2 == 0)
        check_closures(case, labels, random.Random(seed), rounds=20)


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["planar-reach", "planar"])
@pytest.mark.parametrize("links", [False, True])
def test_planar_schemes_give_exact_routes(scheme, links):
    for seed, weights in enumerate(["small", "zeros", "float"]):
        case = random_case("grid", weights, seed)
        labels = byway.build(case.network(), scheme=scheme, epsilon=1, links=links)
        check_closures(case, labels, random.Random(seed), rounds=15)


def test_the_search_without_a_potential_is_exact():
    for seed, weights in enumerate(["small", "zeros", "float"]):
        case = random_case("streets", weights, seed)
        labels = byway.build(case.network())
        labels._router._guided, labels._router._guide = False, routes.Guide.of(None)
        check_closures(case, labels, random.Random(seed), rounds=15)


@pytest.fixture(scope="module")
def diamond():
    net = byway.Network.from_edges(
        ["s", "s", "a", "b", "s", "t"], ["a", "b", "t", "t", "a", "end"], [1, 2, 1, 2, 2, 1]
    )
    return byway.build(net, links=True)


def test_a_route_names_its_vertices_and_length(diamond):
    assert diamond.route("s", "t") == byway.Route(["s", "a", "t"], 2.0)
    assert diamond.route("s", "t", avoid=["a"]) == (["s", "b", "t"], 4.0)
    assert diamond.route("s", "t", avoid_links=[("s", "a", 0)]) == (["s", "a", "t"], 3.0)
    assert diamond.route("s", "s") == (["s"], 0.0)
    assert diamond.route("t", "s") is None
    assert diamond.route("s", "s", avoid=["s"]) is None
    assert diamond.route("s", "t", avoid=["t"]) is None


@pytest.mark.parametrize("avoid", ["a", {"a"}, ("a", "a"), np.array(["a"]), iter(["a"])])
def test_any_collection_or_one_id_can_be_avoided(diamond, avoid):
    assert diamond.route("s", "t", avoid, None).length == 4


def test_a_pair_of_links_is_not_taken_for_columns(diamond):
    assert diamond.route("s", "t", avoid_links=(("s", "a"), ("b", "t"))) is None


def test_tuple_ids():
    labels = byway.build(byway.Network.from_networkx(nx.grid_2d_graph(2, 3), weight=None))
    detour = [(0, 0), (1, 0), (1, 1), (1, 2), (0, 2)]
    assert labels.route((0, 0), (0, 2), avoid=[(0, 1)]).vertices == detour
    assert labels.route((0, 0), (0, 2), avoid=(0, 1)).vertices == detour
    assert labels.route((0, 0), (0, 2), avoid_links=[((0, 1), (0, 0))]).length == 4


@pytest.mark.parametrize(
    ("closures", "error", "message"),
    [
        ({"avoid": ["x"]}, byway.UnknownVertexError, "no vertex 'x'"),
        ({"avoid_links": [("a", "s")]}, byway.UnknownVertexError, "no link from 'a' to 's'"),
        ({"avoid_links": [("s", "a", 7)]}, byway.UnknownVertexError, r"keys are \[0, 1\]"),
        ({"avoid_links": ("s", "a")}, byway.InputError, r"a link is \(u, v\)"),
        ({"avoid_links": 3}, byway.InputError, "list of links"),
    ],
)
def test_a_bad_closure_is_refused_even_with_no_route(diamond, closures, error, message):
    with pytest.raises(error, match=message):
        diamond.route("t", "s", **closures)
    assert diamond.route("s", "t").length == 2


def test_labels_report_a_cut_without_a_search(diamond, monkeypatch):
    monkeypatch.delattr(routes, "find_route")
    assert diamond.route("s", "end", avoid=["a", "t"]) is None
    assert diamond.route("s", "end", avoid_links=[("t", "end")]) is None


def grid_labels(side):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    return byway.build(byway.Network.from_networkx(graph, weight=None))


def test_the_search_keeps_to_the_route_among_ties():
    labels = grid_labels(30)
    route = labels.route(0, 899)
    (scratch,) = labels._router._idle
    assert np.count_nonzero(scratch.visits["stamp"]) <= 3 * len(route.vertices)


def test_a_closure_by_the_target_does_not_flood_the_network():
    labels = grid_labels(30)
    assert labels.route(0, 899, avoid=[898, 869]) is None
    (scratch,) = labels._router._idle
    assert np.count_nonzero(scratch.visits["stamp"]) == 3


def test_a_cut_by_a_link_without_a_label_is_searched_from_its_small_side():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(30, 30))
    nx.add_path(graph, [899, 900, 901])
    labels = byway.build(byway.Network.from_networkx(graph, weight=None))
    assert labels.route(0, 901, avoid_links=[(0, 1), (1, 2), (899, 900)]) is None
    (scratch,) = labels._router._idle
    assert np.count_nonzero(scratch.visits["stamp"]) == 3


def test_threads_share_labels():
    labels = grid_labels(30)
    rng = random.Random(0)
    queries = [(*rng.sample(range(900), 2), rng.sample(range(900), 200)) for _ in range(200)]
    with ThreadPoolExecutor(4) as pool:
        shared = list(pool.map(lambda query: labels.route(*query), queries))
    assert shared == [labels.route(*query) for query in queries]


def test_routes_survive_saving(diamond, tmp_path):
    expected = diamond.route("s", "t", ["a"])
    diamond.save(tmp_path / "index")
    assert byway.load(tmp_path / "index").route("s", "t", ["a"]) == expected


def test_a_network_without_arcs():
    labels = byway.build(Case(2, []).network())
    assert labels.route(0, 0) == ([0], 0)
    assert labels.route(0, 1) is None
