"""One end's staircase to one track, under each failure that is not on the track."""

import numpy as np
import pytest

from byway.planar.distance.budget import SIDE_UNITS
from tests.planar.distance import reference
from tests.planar.distance.instances import coarse, scenes


@pytest.mark.parametrize(
    ("family", "seed"),
    [("delaunay", 0), ("spine", 4), ("lanes", 11), ("toll_grid", 1), ("ramps", 15)],
)
def test_staircases_are_true_and_within_five_units(family, seed):
    labels = coarse(family, seed)
    units, picked = labels.scale.units, 0
    parts = [
        reference.read_label(labels.table.body(v))[0] for v in range(labels.graph.vertex_count)
    ]
    for scene in scenes(labels):
        for f in set(scene.interior) - {*scene.steps, *scene.case.terminals}:
            lengths = scene.lengths([f])
            for s in set(scene.interior) - {f}:
                entries = reference.off_path(parts[s], parts[f], scene.track, scene.way, 1)
                levels = [
                    reference.level_at(entries, scene.stored(k)) for k in range(len(scene.steps))
                ]
                bounds = np.array(levels) * units.unit + scene.miles
                assert (bounds >= lengths[s]).all()
                assert (bounds < lengths[s] + SIDE_UNITS * units.unit)[
                    lengths[s] <= units.reach
                ].all()
            picked += len(parts[f].rows(reference.MARKS + scene.way, scene.track))
    assert picked
