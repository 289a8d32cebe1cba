import pytest

from tests.planar.reach.scenes import long_scenes
from tests.support.planar_families import FAMILIES


def excursions_through(scene, side):
    """Return the ends of the excursions with inner vertices, on one side."""
    passable = {v for v in scene.sides[side] if not scene.graph.terminal[scene.view.vertex[v]]}
    return {
        (u, v)
        for u in scene.path
        for inner in scene.heads[u] & passable
        for v in scene.reached(inner, passable, ends=scene.path)
        if v in scene.path
    }


def all_excursions(scene):
    chords = {(u, v) for u in scene.path for v in scene.heads[u] if v in scene.path}
    return chords | excursions_through(scene, 0) | excursions_through(scene, 1)


@pytest.mark.parametrize("family", FAMILIES)
def test_extreme_ends_are_those_of_real_excursions(family):
    for scene in long_scenes(family):
        known, real = scene.excursions, all_excursions(scene) | {(v, v) for v in scene.path}
        for v in scene.path:
            targets, sources = [b for a, b in real if a == v], [a for a, b in real if b == v]
            assert known.first_target[:, v].min() == min(targets)
            assert known.last_target[:, v].max() == max(targets)
            assert known.first_source[:, v].min() == min(sources)
            assert known.last_source[:, v].max() == max(sources)
        for side in range(2):
            for u, v in excursions_through(scene, side):
                assert known.first_target[side, u] <= v <= known.last_target[side, u]
                assert known.first_source[side, v] <= u <= known.last_source[side, v]


@pytest.mark.parametrize("family", FAMILIES)
def test_four_real_jumps_serve_for_all(family):
    for scene in long_scenes(family, backwards=[False]):
        real, (first, leaves, lands) = all_excursions(scene), scene.found.failures.jumps
        for failure in scene.path:
            jumps = {(leaves[at], lands[at]) for at in range(*first[failure : failure + 2])}
            over = {(u, v) for u, v in real if min(u, v) < failure < max(u, v)}
            assert jumps <= over
            assert len(jumps) <= 4
            for u, v in over:
                assert any((a < b) == (u < v) and a >= u and b <= v for a, b in jumps)
