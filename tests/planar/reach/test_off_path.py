import math

import numpy as np
import pytest

from byway.planar.reach.batch import UNREACHED
from byway.planar.reach.escapes import NOWHERE
from byway.planar.reach.off_path import setback
from tests.planar.reach.scenes import earliest, encoded, scenes
from tests.support.planar_families import FAMILIES


def centroid_list(scene, copy):
    slot, found = scene.slot(copy), scene.found
    return found.centroid_words[slice(*found.first_centroid_word[slot : slot + 2])]


@pytest.mark.parametrize("family", FAMILIES)
def test_first_vertex_reached_with_no_failure(family):
    for scene in scenes(family):
        for source in scene.interior:
            first = scene.found.first[scene.slot(source)]
            expected = earliest(scene.reached(source, scene.interior), scene.path)
            assert first == (UNREACHED if expected == NOWHERE else expected)


@pytest.mark.parametrize("family", FAMILIES)
def test_first_vertex_reached_with_the_failure_off_the_path(family):
    changed = 0
    for scene in scenes(family):
        first = {copy: int(scene.found.first[scene.slot(copy)]) for copy in scene.interior}
        lists = {v: encoded(centroid_list(scene, v)) for v in first if first[v] != UNREACHED}
        for failure in set(lists) - set(scene.path):
            allowed = set(scene.interior) - {failure}
            for source in set(lists) - {failure}:
                same_class = first[source] == first[failure]
                lost = setback(lists[source], lists[failure]) if same_class else 0
                expected = earliest(scene.reached(source, allowed), scene.path)
                assert min(first[source] + lost, NOWHERE) == expected
                changed += lost > 0
    assert changed > 0


@pytest.mark.parametrize("family", FAMILIES)
def test_lists_are_logarithmic(family):
    for scene in scenes(family):
        lengths = [len(centroid_list(scene, copy)) // 2 for copy in scene.interior]
        assert np.max(lengths) <= math.log2(len(scene.interior))
