import random

import numpy as np
import pytest

from byway.planar.distance.budget import FAR, Measures
from byway.planar.distance.construction.cost_rows import free_costs
from byway.planar.distance.construction.off_path.intact import summarise
from byway.planar.distance.construction.output import Output
from byway.planar.distance.construction.steps import new_steps, put_entries, thin
from byway.planar.distance.staircases import get_entries, join, offer
from tests.planar.distance import reference
from tests.planar.distance.instances import ball_of, planar_case, steps_of
from tests.support.brute_force import all_distances


@pytest.mark.parametrize("family", ["hub", "exits", "loops"])
def test_free_staircases_are_within_a_unit_of_the_true_costs(family):
    case, steps, measures = planar_case(family, 45, 0), 15, Measures.of(220, 7, 1)
    ball = ball_of(case, steps)
    intact = summarise(steps_of(ball, measures), free_costs(ball).costs)
    for v, lengths in enumerate(all_distances(case)[:, :steps]):
        entries = intact.entries[intact.first_entry[v] : intact.first_entry[v + 1]].tolist()
        for step, length in enumerate(lengths):
            bound = reference.level_at(entries, step) * measures.unit + ball.along[step]
            assert bound >= length
            assert bound < length + measures.unit or length > measures.reach


@pytest.mark.parametrize("slack", [0, 1, 4])
def test_thinning_keeps_few_entries_and_loses_only_its_slack(slack):
    steps, measures = 300, Measures.of(1000, 10, 1)
    own = new_steps(np.zeros(steps, np.int64), 0, measures, False, steps)
    costs = np.linspace(1200, 0, steps).astype(np.int64) + np.random.default_rng(0).integers(
        0, 90, steps
    )
    entries = own.entries[: thin(own, costs, (0, steps), measures.reach, slack)].tolist()
    assert len(entries) <= 104 / (slack + 1) + 1
    for step in np.flatnonzero(costs <= measures.reach):
        assert reference.level_at(entries, step) <= -(-costs[step] // measures.unit) + slack
    assert all(costs[step] <= level * measures.unit for step, level in entries)


def test_entries_survive_their_bytes():
    rng = random.Random(0)
    for count in [0, 1, 2, 200]:
        gaps = [rng.choice([1, 15, 16, 17, 10**6]) for _ in range(count)]
        drops = [
            rng.choice([-(2**50), -17, -16, -15, 0, 1, 15, 16, -14, 2**50]) for _ in range(count)
        ]
        entries = np.cumsum([gaps, drops], axis=1, dtype=np.int64).T.copy()
        out, read = Output.with_room(10_000, 0), np.empty_like(entries)
        put_entries(out, entries, count)
        size, _ = out.needed()
        assert get_entries(out.data, 0, read, 2) == (count, size)
        assert np.array_equal(read, entries)


def test_offers_and_joins_agree_with_plain_lists():
    rng = random.Random(0)
    for _ in range(300):
        offers, stairs = [], []
        for sign in (1, -1):
            offered = [
                (sign * rng.randint(0, 9), rng.randint(-9, 9)) for _ in range(rng.randint(0, 12))
            ]
            room, count = np.empty((12, 2), np.int64), 0
            for entry in offered:
                count = offer(room, count, *entry)
            unbeaten = {
                e for e in offered if min(o[::-1] for o in offered if o[0] <= e[0]) == e[::-1]
            }
            assert list(map(tuple, room[:count])) == sorted(unbeaten)
            offers.append(offered)
            stairs.append(room[:count])
        for mirrored in (False, True):
            assert join(*stairs, mirrored) == min(reference.join(*offers, mirrored), FAR)
