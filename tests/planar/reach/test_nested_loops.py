import math

import numpy as np
import pytest

from byway.planar.reach.excursions import Excursions
from byway.planar.reach.nested_loops import nest_loops, slide
from tests.planar.reach.scenes import long_scenes
from tests.support.planar_families import FAMILIES


@pytest.mark.parametrize("family", FAMILIES)
def test_slide_finds_the_first_vertex_reached_on_the_same_side(family):
    for scene in long_scenes(family):
        path, off_path = scene.path, set().union(*scene.sides)
        for failure in path:
            for stretch in (range(path.start, failure), range(failure + 1, path.stop)):
                for copy in stretch:
                    reached = scene.reached(copy, off_path.union(stretch))
                    expected = min(reached.intersection(stretch))
                    assert slide(scene.found.failures.loops, copy, failure) == expected


@pytest.mark.parametrize("span", [2, 30, 2000])
def test_chains_are_logarithmic(span):
    count, rng = 2000, np.random.default_rng(span)
    copies = np.tile(np.arange(count, dtype=np.int32), (2, 1))
    lengths = (span ** rng.random(copies.shape) * (rng.random(copies.shape) < 0.3)).astype(np.int32)
    earlier, later = np.maximum(copies - lengths, 0), np.minimum(copies + lengths, count - 1)
    for family in nest_loops(Excursions(earlier, copies, copies, later)):
        loops, steps = copies[0], 0
        while len(loops) > 0:
            loops, steps = family.parent[family.top[loops]], steps + 1
            loops = loops[loops >= 0]
        assert 2 <= steps <= math.log2(count) + 1
