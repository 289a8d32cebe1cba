"""One end's staircase to one track, under each failure that is not on the track."""

import numpy as np
import pytest

from byway.planar.distance.budget import SIDE_UNITS
from tests.planar.distance import reference
from tests.planar.distance.instances import coarse, scenes


@pytest.mark.parametrize(
    ("family", "seed"),
    [("delaunay", 0), ("spine", 4), ("lanes", 11), ("free_rows", 1), ("ramps", 15), ("two_way", 1)],
)
def test_staircases_are_true_and_within_the_budget(family, seed):
    labels = coarse(family, seed)
    measures, picked = labels.scale.measures, 0
    parts = labels.parts()
    for scene in scenes(labels):
        for f in set(scene.interior) - {*scene.path, *scene.case.terminals}:
            lengths = scene.distances([f])[:, scene.steps]
            for s in set(scene.interior) - {f}:
                entries = reference.off_path(parts[s], parts[f], scene.track, scene.way, 1)
                levels = [reference.level_at(entries, step) for step in scene.stored]
                bounds = np.array(levels) * measures.unit + scene.along
                assert (bounds >= lengths[s]).all()
                assert (bounds < lengths[s] + SIDE_UNITS * measures.unit)[
                    lengths[s] <= measures.reach
                ].all()
            picked += len(parts[f].rows(reference.MARKS + scene.way, scene.track))
    assert picked
