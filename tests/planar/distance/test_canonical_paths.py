"""Canonical paths between two free paths, on graphs that force good and bad crosses."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

from byway.planar.distance.budget import Units
from byway.planar.distance.build.balls import cost_rows
from byway.planar.distance.build.canonical_paths import Wishes, choose_paths
from tests.planar.distance.instances import TOLL, ball_of, planar_case
from tests.support.brute_force import Case, all_distances


def through_a_hub(width):
    """The track, then the interval, then a hub whose tolls rise by 1 along the interval."""
    arcs = [(v, v + 1, 0) for v in range(2 * width - 1) if v != width - 1]
    arcs += [(width + i, 2 * width, i) for i in range(width)]
    return Case(2 * width + 1, arcs + [(2 * width, i, width - i) for i in range(width)])


def grant(case, steps, pairs, units):
    """Wish for each (start, step), and check each path against brute force."""
    ball, (start, step) = ball_of(case, steps), np.array(pairs, np.int64).T.copy()
    wishes = Wishes(np.zeros_like(start), start, start, step)
    paths = choose_paths(ball, cost_rows(ball, steps, False), units, wishes)
    walks = [paths.vertices[first:stop].tolist() for first, stop in pairwise(paths.first)]
    distance, weight = all_distances(case), {arc[:2]: arc[2] for arc in case.arcs}
    last_start, _ = max(pairs)
    for (start, step), path in zip(pairs, paths.granted, strict=True):
        walk = walks[path]
        assert len(set(walk)) == len(walk)
        assert start <= walk[0] <= last_start
        assert walk[-1] <= step
        cost = sum(map(weight.get, pairwise(walk))) - ball.mile[walk[-1]]
        assert paths.cost[path] == cost
        assert cost < distance[start, step] - ball.mile[step] + (1 + units.loose) * units.unit
    return walks


@pytest.mark.parametrize(
    ("unit", "loose", "expected"), [(100, 1, 1), (25, 1, 4), (10, 1, 10), (1, 0, 100)]
)
def test_bad_crosses_at_a_hub_need_one_path_for_each_unit(unit, loose, expected):
    pairs = [(100 + i, i) for i in range(100)]
    assert len(grant(through_a_hub(100), 100, pairs, Units(200, unit, loose))) == expected


@pytest.mark.parametrize(
    "units", [Units(2 * TOLL, 40, 1), Units(2 * TOLL, 9, 1), Units(2 * TOLL, 1, 0)]
)
@pytest.mark.parametrize("seed", range(6))
def test_every_wish_is_granted_and_no_vertex_is_on_many_paths(seed, units):
    case = planar_case("toll_grid", 120, seed)
    free = [arc[0] for arc in case.arcs if arc[1] == arc[0] + 1 and arc[2] == 0]
    width = next(v for v in range(case.n) if v not in free) + 1
    interval, distance = range(free[width - 1], free[width - 1] + width), all_distances(case)
    pairs = [
        (v, step) for v in interval for step in range(width) if distance[v, step] <= units.reach
    ]
    by_level = {}
    for pair in pairs:
        by_level.setdefault(-(-distance[pair] // units.unit), []).append(pair)
    grant(case, width, pairs, units)
    for bucket in sorted(by_level.values(), key=len)[-3:]:
        load = Counter(v for walk in grant(case, width, bucket, units) for v in walk)
        assert max(load.values()) <= 5 * (units.reach // units.unit + 1)
