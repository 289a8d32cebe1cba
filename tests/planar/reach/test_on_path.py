import pytest

from byway.planar.reach.assembly import write_halves
from byway.planar.reach.escapes import NOWHERE
from byway.planar.reach.on_path import first_on_each_side, last_on_each_side
from byway.planar.reach.records import BEFORE_FIRST, seek
from byway.runtime.arrays import read_only
from tests.planar.reach.scenes import earliest, long_scenes
from tests.support.planar_families import FAMILIES


def half_and_record(scene, copy):
    half = read_only(write_halves(scene.paths, scene.found, scene.view.vertex[[copy]]).data)
    return half, seek(half, BEFORE_FIRST, scene.number)


def decoded(scene, decode):
    """Yield each source and failure, with the stretches of path on either side and the answers."""
    labels = {copy: half_and_record(scene, copy) for copy in scene.without_other_paths}
    for source, (half, record) in labels.items():
        if record.path != scene.number or record.entries == record.failure:
            assert earliest(scene.reached(source, set(labels)), scene.path) == NOWHERE
            continue
        for failure in set(scene.path) - {source}:
            stretches = range(scene.path.start, failure), range(failure + 1, scene.path.stop)
            yield source, failure, stretches, decode(half, record, *labels[failure])


@pytest.mark.parametrize("family", FAMILIES)
def test_first_vertices_reached_before_and_after_the_failure(family):
    for scene in long_scenes(family, backwards=[False]):
        for source, failure, stretches, positions in decoded(scene, first_on_each_side):
            reached = scene.reached(source, scene.without_other_paths - {failure})
            copies = [NOWHERE if at == NOWHERE else scene.path[at] for at in positions]
            assert copies == [earliest(reached, stretch) for stretch in stretches]


@pytest.mark.parametrize("family", FAMILIES)
def test_last_ways_off_before_and_after_the_failure(family):
    for scene in long_scenes(family, backwards=[True]):
        off_path = set().union(*scene.sides)
        for target, _, stretches, positions in decoded(scene, last_on_each_side):
            ports = (
                {target} if target in scene.path else scene.reached(target, off_path, scene.path)
            )
            for stretch, at in zip(stretches, reversed(positions), strict=True):
                port = earliest(ports, stretch)
                assert (at == -NOWHERE) == (port == NOWHERE)
                if port != NOWHERE:
                    found = scene.path[-1 - at]
                    assert port <= found < stretch.stop
                    assert port in scene.reached(found, off_path.union(stretch))
