import math
from itertools import pairwise

import numpy as np
import pytest

from byway.planar.distance.budget import ERROR_UNITS, HARMLESS_UNITS
from byway.planar.distance.scales import ScaleChoices
from byway.planar.separators.layering import bounded_layers, central_first
from tests.planar.distance.instances import graph_of, planar_case
from tests.support.brute_force import Case, all_distances
from tests.support.families import WEIGHTS


@pytest.mark.parametrize("choice", range(4))
@pytest.mark.parametrize("weights", WEIGHTS)
def test_every_distance_has_a_scale_that_is_fine_enough(weights, choice):
    case, epsilon = planar_case("delaunay", 20, 0, weights=weights), 0.3
    scales = ScaleChoices.of(graph_of(case), epsilon).lists[choice]
    distances = np.unique([all_distances(case, [f]) for f in range(case.n)])
    for distance in distances[np.isfinite(distances) & (distances > 0)]:
        scale = next(scale for scale in scales if distance <= scale.limit)
        error = ERROR_UNITS * scale.measures.loose * math.ldexp(scale.measures.unit, scale.exponent)
        assert error <= epsilon * distance
    assert all(scale.levels <= 1000 / epsilon for scale in scales)


def test_scales_that_no_distance_can_fall_in_are_skipped():
    case = Case(5, [(0, 1, 0), (1, 2, 1e-12), (2, 3, 1e12), (3, 4, 1e12)])
    limits = [scale.limit for scale in ScaleChoices.of(graph_of(case), 0.5).lists[0]]
    assert limits == pytest.approx([0, 1e-12, 2e12], rel=1e-9, abs=0)


def test_the_scales_chosen_leave_the_usual_failure_harmless_soonest():
    def harmless(scale):
        return math.ldexp(HARMLESS_UNITS * scale.measures.unit, scale.exponent)

    rows = [(v, v + 1, 50 + v % 7) for v in range(1600) if v % 40 < 39]
    grid = Case(1600, rows + [(v, v + 40, 50) for v in range(1560)], directed=False)
    choices = ScaleChoices.of(graph_of(grid), 1)
    assert choices.cheapest(np.zeros(1600)) is choices.lists[0]
    bound = 1.1 * harmless(choices.lists[0][-2])
    finer = [scale for scale in choices.cheapest(np.full(1600, bound)) if harmless(scale) < bound]
    assert finer[-1].limit < choices.lists[0][-2].limit / 2


def test_each_component_is_rooted_near_its_middle():
    chain = [(v, v + 1, 1) for v in range(25, 35)]
    grid = [(v, v + 5, 1) for v in range(20)] + [(v, v + 1, 1) for v in range(25) if v % 5 < 4]
    assert central_first(graph_of(Case(37, chain + grid)))[:2].tolist() == [36, 12]
    assert next(v for v in central_first(graph_of(Case(37, chain))) if 25 <= v < 36) == 30


@pytest.mark.parametrize("stride", [1, 2, 5])
@pytest.mark.parametrize("family", ["grid", "dag", "sparse", "cylinder"])
def test_layers_are_shortest_paths_and_a_window_holds_each_short_route(family, stride):
    reach, case = 150, planar_case(family, 80, stride, terminals=0.1)
    distance, weight = all_distances(case), {arc[:2]: arc[2] for arc in case.arcs}
    graph = graph_of(case)
    tree, windows = bounded_layers(graph, central_first(graph), reach, stride)
    for v in range(case.n):
        path = [v]
        while tree.parent[path[-1]] >= 0 and tree.layer[path[-1]] == tree.layer[v]:
            path.append(tree.parent[path[-1]])
        path = path if tree.layer[v] % 2 else path[::-1]
        assert sum(map(weight.get, pairwise(path))) == distance[path[0], path[-1]] <= reach
    best = np.full_like(distance, np.inf)
    for window in range(windows.last.max() + 1):
        outside = np.flatnonzero((window < windows.first) | (window > windows.last))
        best = np.minimum(best, all_distances(case, outside))
    assert np.array_equal(best[distance <= reach], distance[distance <= reach])
