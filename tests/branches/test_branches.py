"""Dead ends, runs and rings, which get records in place of labels."""

import itertools
import math

import numpy as np
import pytest

import byway
from byway.branches.contraction import contract
from byway.labels import index_of
from byway.network.network import edges_of
from tests.support.brute_force import Case, all_distances
from tests.support.contract import check_all_link_failures, check_all_triples
from tests.support.families import WEIGHTS, random_case


def ring(n, weights=None, directed=False):
    return byway.Network.from_edges(
        np.arange(n), (np.arange(n) + 1) % n, weights, directed=directed
    )


def street_grid(side, shape_points):
    junctions = np.arange(side * side).reshape(side, side)
    streets = [
        *zip(junctions[:, :-1].flat, junctions[:, 1:].flat, strict=True),
        *zip(junctions[:-1].flat, junctions[1:].flat, strict=True),
    ]
    inner = junctions.size + np.arange(len(streets) * shape_points).reshape(len(streets), -1)
    paths = np.column_stack([np.array(streets)[:, 0], inner, np.array(streets)[:, 1]])
    weights = np.random.default_rng(0).integers(1, 100, paths[:, 1:].size)
    return byway.Network.from_edges(
        paths[:, :-1].ravel(), paths[:, 1:].ravel(), weights, directed=False
    )


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("seed", range(5))
def test_all_triples_links_and_routes(weights, seed):
    case = random_case("runs", weights, seed, n=22)
    labels = byway.build(case.network(), epsilon=[0, 0.2][seed % 2], links=True)
    check_all_triples(case, labels)
    check_all_link_failures(case, labels)
    assert index_of(labels).label_sizes().tolist() == [len(labels.label(v)) for v in range(case.n)]
    truth = all_distances(case, avoid=[seed + 3])
    for s, t in itertools.product(range(0, case.n, 3), range(case.n)):
        route = labels.route(s, t, avoid=[seed + 3])
        assert (route.length if route else math.inf) == pytest.approx(truth[s, t], rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("net", "core"),
    [
        (ring(50), 1),
        (ring(50, directed=True), 1),
        (byway.Network.from_edges(range(1, 64), [v // 2 for v in range(63)]), 1),
        (street_grid(4, 3), 12 + 24 - 4),
        (byway.Network.from_edges(range(9), range(1, 10), terminals=[4]), 3),
    ],
)
def test_the_core_is_the_junctions_and_a_middle_for_each_run(net, core):
    assert contract(edges_of(net).digraph, True, 8).core.vertex_count == core


def test_decimal_weights_add_up_without_noise():
    labels = byway.build(ring(30, [0.1] * 30), epsilon=0)
    assert labels.distances(1, range(2, 9)).tolist() == [k / 10 for k in range(1, 8)]
    assert labels.distance(1, 4, failed=2) == 2.7


def test_a_light_arc_far_down_a_dead_end_keeps_its_digits():
    case = Case(5, [(0, 1, 1e9 / 3), (1, 2, 1e-6 / 3), (2, 3, 1e9 / 7), (3, 4, 1e-300)], (), False)
    check_all_triples(case, byway.build(case.network(), epsilon=0))


def test_a_long_ring_is_exact():
    n = 50_000
    labels = byway.build(ring(n), epsilon=0, links=True)
    targets = np.arange(11, n)
    assert np.array_equal(labels.distances(3, targets, failed=10), n - targets + 3)
    assert np.array_equal(labels.distances(3, targets, failed_link=(9, 10)), n - targets + 3)
    assert len(labels.label(n // 2)) < 300


def test_shape_points_cost_little_beside_their_junctions(tmp_path):
    byway.build(street_grid(17, 29), epsilon=0, links=True).save(tmp_path / "streets.byway")
    assert (tmp_path / "streets.byway").stat().st_size < 10e6
