import numpy as np
import pytest

from byway.arrays import read_only
from byway.planar.reach.assembly import write_halves
from byway.planar.reach.escapes import NOWHERE
from byway.planar.reach.on_path import first_on_each_side
from byway.planar.reach.records import BEFORE_FIRST, seek
from tests.planar.reach.scenes import earliest, long_scenes
from tests.support.planar_families import FAMILIES


def half_and_record(scene, copy):
    half = read_only(write_halves(scene.paths, scene.found, scene.view.vertex[[copy]]).data)
    return half, seek(half, BEFORE_FIRST, scene.number)


@pytest.mark.parametrize("family", FAMILIES)
def test_first_vertices_reached_before_and_after_the_failure(family):
    for scene in long_scenes(family):
        path = scene.path
        sign, origin = (-1, path[-1]) if scene.view.backwards else (1, path[0])
        labels = {copy: half_and_record(scene, copy) for copy in scene.without_other_paths}
        for failure in path:
            allowed = scene.without_other_paths - {failure}
            stretches = range(path.start, failure), range(failure + 1, path.stop)
            for source in allowed:
                half, record = labels[source]
                places = NOWHERE, NOWHERE
                if record.path == scene.number and record.entries < record.failure:
                    places = first_on_each_side(half, record, *labels[failure], sign)
                reached = scene.reached(source, allowed)
                copies = [place if place == NOWHERE else origin + place for place in places]
                assert np.array_equal(copies, [earliest(reached, part) for part in stretches])
