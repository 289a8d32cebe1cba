"""Canonical paths between two free paths, on graphs that force good and bad crosses."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

from byway.planar.distance.budget import Measures
from byway.planar.distance.construction.cost_rows import free_costs
from byway.planar.distance.construction.off_path.canonical_paths import Requests, choose_paths
from tests.planar.distance.instances import DEAR, ball_of, planar_case
from tests.support.brute_force import Case, all_distances


def through_a_hub(width):
    """The track, then the interval, then a hub whose prices rise by 1 along the interval."""
    arcs = [(v, v + 1, 0) for v in range(2 * width - 1) if v != width - 1]
    arcs += [(width + i, 2 * width, i) for i in range(width)]
    return Case(2 * width + 1, arcs + [(2 * width, i, width - i) for i in range(width)])


def grant(case, steps, pairs, measures):
    """Request each (start, step), and check each path against brute force."""
    ball, (start, step) = ball_of(case, steps), np.array(pairs, np.int64).T.copy()
    requests = Requests(np.zeros_like(start), start, start, step)
    paths = choose_paths(ball, free_costs(ball).costs, measures, requests)
    walks = [paths.vertices[first:stop].tolist() for first, stop in pairwise(paths.first)]
    distance, weight = all_distances(case), {arc[:2]: arc[2] for arc in case.arcs}
    last_start, _ = max(pairs)
    for (start, step), path in zip(pairs, paths.granted, strict=True):
        walk = walks[path]
        assert len(set(walk)) == len(walk)
        assert start <= walk[0] <= last_start
        assert walk[-1] <= step
        cost = sum(map(weight.get, pairwise(walk))) - ball.along[walk[-1]]
        assert paths.cost[path] == cost
        assert (
            cost < distance[start, step] - ball.along[step] + (1 + measures.loose) * measures.unit
        )
    return walks


@pytest.mark.parametrize(
    ("unit", "loose", "expected"), [(100, 1, 1), (25, 1, 4), (10, 1, 10), (1, 0, 100)]
)
def test_bad_crosses_at_a_hub_need_one_path_for_each_unit(unit, loose, expected):
    pairs = [(100 + i, i) for i in range(100)]
    assert len(grant(through_a_hub(100), 100, pairs, Measures.of(200, unit, loose))) == expected


@pytest.mark.parametrize(
    "measures",
    [Measures.of(2 * DEAR, 40, 1), Measures.of(2 * DEAR, 9, 1), Measures.of(2 * DEAR, 1, 0)],
)
@pytest.mark.parametrize("seed", range(6))
def test_every_request_is_granted_and_no_vertex_is_on_many_paths(seed, measures):
    case = planar_case("free_rows", 120, seed)
    free = [arc[0] for arc in case.arcs if arc[1] == arc[0] + 1 and arc[2] == 0]
    width = next(v for v in range(case.n) if v not in free) + 1
    interval, distance = range(free[width - 1], free[width - 1] + width), all_distances(case)
    pairs = [
        (v, step) for v in interval for step in range(width) if distance[v, step] <= measures.reach
    ]
    by_level = {}
    for pair in pairs:
        by_level.setdefault(-(-distance[pair] // measures.unit), []).append(pair)
    grant(case, width, pairs, measures)
    for bucket in sorted(by_level.values(), key=len)[-3:]:
        load = Counter(v for walk in grant(case, width, bucket, measures) for v in walk)
        assert max(load.values()) <= 5 * (measures.reach // measures.unit + 1)
