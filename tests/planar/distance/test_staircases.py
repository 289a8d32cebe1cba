import random

import numpy as np
import pytest

from byway.planar.distance.budget import FAR, Units
from byway.planar.distance.build.field import field_of
from byway.planar.distance.build.tape import new_tape
from byway.planar.distance.staircases import Ruler, get_entries, join, offer, put_entries, thin
from tests.planar.distance import reference
from tests.planar.distance.instances import ball_of, planar_case, ruler_of
from tests.support.brute_force import all_distances


@pytest.mark.parametrize("family", ["hub", "exits", "loops"])
def test_free_staircases_are_within_a_unit_of_the_true_costs(family):
    case, steps, units = planar_case(family, 45, 0), 15, Units(220, 7, 1)
    ball = ball_of(case, steps)
    field = field_of(ball, ruler_of(ball, steps, units))
    for v, lengths in enumerate(all_distances(case)[:, :steps]):
        entries = field.entries[field.first_entry[v] : field.first_entry[v + 1]].tolist()
        for step, length in enumerate(lengths):
            bound = reference.level_at(entries, step) * units.unit + ball.mile[step]
            assert bound >= length
            assert bound < length + units.unit or length > units.reach


@pytest.mark.parametrize("slack", [0, 1, 4])
def test_thinning_keeps_few_entries_and_loses_only_its_slack(slack):
    steps, units = 300, Units(1000, 10, 1)
    ruler = Ruler(np.zeros(steps, np.int64), 0, units, np.empty((steps, 2), np.int64))
    costs = np.linspace(1200, 0, steps).astype(np.int64) + np.random.default_rng(0).integers(
        0, 90, steps
    )
    entries = ruler.entries[: thin(ruler, costs, 0, steps, units.reach, slack)].tolist()
    assert len(entries) <= 100 / (slack + 1) + 1
    for step in np.flatnonzero(costs <= units.reach):
        assert reference.level_at(entries, step) <= -(-costs[step] // units.unit) + slack
    assert all(costs[step] <= level * units.unit for step, level in entries)


def test_entries_survive_their_bytes():
    rng = random.Random(0)
    for count in [0, 1, 2, 200]:
        gaps = [rng.choice([1, 7, 8, 9, 10**6]) for _ in range(count)]
        drops = [rng.choice([-(2**50), -17, -16, -15, 0, 1, 15, 16, 2**50]) for _ in range(count)]
        entries = np.cumsum([gaps, drops], axis=1, dtype=np.int64).T.copy()
        tape, read = new_tape(10_000, 0), np.empty_like(entries)
        put_entries(tape, entries, -5)
        size, _ = tape.needed()
        assert get_entries(tape.data, 0, read) == (count, size)
        assert np.array_equal(read, entries - [5, 0])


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
        assert join(*stairs) == min(reference.join(*offers), FAR)
