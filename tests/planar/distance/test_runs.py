"""Where one end first meets a track, on each side of a failure that is on the track."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from byway.planar.distance.budget import ARRIVAL_SLACK
from tests.planar.distance import reference
from tests.planar.distance.instances import coarse, scenes
from tests.support.brute_force import all_distances


def first_meetings(scene):
    """Return the length from each vertex to each step, by walks that meet the track only there."""
    arcs = [arc for arc in scene.case.arcs if arc[0] not in scene.steps]
    return replace(scene, case=replace(scene.case, arcs=arcs)).distances(scene.other_paths)[
        :, scene.steps
    ]


@pytest.mark.parametrize(
    ("family", "seed"),
    [("ramps", 5), ("ramps", 12), ("free_rows", 21), ("wheel", 0), ("exits", 10)],
)
def test_arrivals_are_true_and_within_three_units(family, seed):
    labels = coarse(family, seed)
    measures, runs = labels.scale.measures, Counter()
    parts = labels.parts()
    for scene in (scene for scene in scenes(labels, on_path=True) if len(scene.steps) > 1):
        lengths = first_meetings(scene)
        for gone, f in enumerate(scene.steps):
            shortest = all_distances(scene.case, [f])[:, scene.steps]
            for s in set(scene.interior) - {f}:
                sides = reference.arrive(parts[s], parts[f], scene.track, scene.way)
                levels = [
                    reference.level_at(sides[step > gone], scene.stored[step])
                    if step != gone
                    else np.inf
                    for step in range(len(scene.steps))
                ]
                bounds = np.array(levels) * measures.unit + scene.along
                needed = (lengths[s] <= measures.reach) & (np.arange(len(bounds)) != gone)
                assert (bounds >= shortest[s]).all()
                assert (bounds < lengths[s] + (ARRIVAL_SLACK + 1) * measures.unit)[needed].all()
        for s in scene.interior:
            rows = parts[s].rows(reference.ARRIVALS + scene.way, scene.track)
            runs.update((scene.track, scene.way, s, guide, bound) for guide, _, _, bound in rows)
    assert 1 <= max(runs.values()) <= 2  # The paper's claim:Az.
