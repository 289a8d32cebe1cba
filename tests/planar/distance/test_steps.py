"""Steps, their loops, and what the failures' headers promise."""

import numpy as np
import pytest

from byway.planar.distance.budget import MEETING_UNITS
from byway.planar.distance.construction.harm import label_headers
from byway.planar.distance.format import IN, OUT, TERMINAL, WITHOUT_ARCS
from byway.scheme import BuildJob
from tests.planar.distance.instances import TUNED, coarse, graph_of, planar_case, scenes
from tests.support.brute_force import all_distances
from tests.support.planar_families import FAMILIES


@pytest.mark.parametrize("family", ["two_way", "dead_ends", "grid", "loops"])
def test_every_vertex_of_a_track_has_a_short_loop_to_a_step(family):
    merged = 0
    for seed in range(6):
        labels = coarse(family, seed, 40, TUNED)
        for scene in scenes(labels):
            inside = scene.distances()
            for v in set(scene.path) - set(scene.steps):
                loop = min(inside[v, step] + inside[step, v] for step in scene.steps)
                assert loop <= MEETING_UNITS * labels.scale.measures.unit
                merged += 1
    assert merged


@pytest.mark.parametrize("terminals", [0, 0.1])
@pytest.mark.parametrize("family", [*FAMILIES, "two_way", "dead_ends", "one_way_pockets"])
def test_a_header_bounds_the_detour_or_shows_that_there_is_no_route(family, terminals):
    case = planar_case(family, 36, 1, terminals=terminals)
    headers, intact = label_headers(graph_of(case), BuildJob()), all_distances(case)
    passable = headers["flags"] & TERMINAL == 0
    for f, header in enumerate(headers):
        cut_off = np.zeros((case.n, case.n), np.bool_)
        for way in (OUT, IN):
            start, stop = header["pocket"][way]
            inside = (start < headers["pocket"][:, way, 0]) & (headers["pocket"][:, way, 0] < stop)
            joined = inside & passable & (header["flags"] & WITHOUT_ARCS << way == 0)
            cut_off |= np.outer(~joined, inside) if way == OUT else np.outer(inside, ~joined)
        asked = ~np.eye(case.n, dtype=np.bool_)
        asked[f] = asked[:, f] = False
        truth = all_distances(case, [f])
        assert np.isinf(truth[cut_off & asked]).all()
        assert (truth <= intact + header["bound"])[~cut_off & asked].all()


@pytest.mark.parametrize("family", ["dead_ends", "one_way_pockets"])
def test_failures_with_pockets_can_have_a_bound(family):
    headers = label_headers(graph_of(planar_case(family, 60, 0)), BuildJob())
    has_pocket = (np.diff(headers["pocket"], axis=2) > 1).any(axis=(1, 2))
    assert np.isfinite(headers["bound"][has_pocket]).any()
