"""From each step of a track to each other, round a failure on it."""

import numpy as np
import pytest

from byway.planar.distance.budget import PORTAL_UNITS, Measures
from byway.planar.distance.construction.on_path.portals import (
    Failing,
    jump_costs,
    put_portals,
    put_returns,
)
from byway.planar.distance.construction.on_path.records import first_meetings
from byway.planar.distance.construction.output import Output
from byway.planar.distance.construction.steps import Choice
from tests.planar.distance import reference
from tests.planar.distance.instances import DEAR, ball_of, planar_case, steps_of
from tests.support.brute_force import Case, all_distances


def label(case, steps, measures, most_portals, harmful):
    """Return each harmful step's portals, and the returns of all steps."""
    ball, every_step = ball_of(case, steps), Choice(np.arange(steps), np.full(steps, -1))
    own, jumps = steps_of(ball, measures), jump_costs(ball, first_meetings(ball, every_step, steps))
    out, halt = Output.with_room(10**6, steps), np.zeros(1, np.bool_)
    returns = put_portals(out, jumps, own, Failing(ball.copy, harmful, most_portals), halt)
    put_returns(out, returns, own, np.zeros(steps, np.int64))
    size, count = out.needed()
    *records, rest = map(
        reference.Reader, np.split(out.data[:size], np.cumsum(out.records["size"][:count]))
    )
    return dict(reference.read_record(reference.PORTALS, record) for record in records), rest.rows(
        "nne"
    )


def check(case, steps, measures, most_portals, harmful=None):
    """Compare with brute force, and return the most portals that a failure has."""
    harmful = np.ones(steps, np.bool_) if harmful is None else harmful
    portals, returns = label(case, steps, measures, most_portals, harmful)
    assert sorted(portals) == np.flatnonzero(harmful).tolist()
    along = ball_of(case, steps).along
    for gone, rows in portals.items():
        distance = all_distances(case, [gone])
        others = [step for step in range(steps) if step != gone]
        for start in others:
            sides = [], []
            sides[start > gone].append((start, 0))
            reference.cross(sides, gone, [row for row in returns if row[0] == start], rows)
            levels = np.array([reference.level_at(sides[end > gone], end) for end in others])
            bounds = levels * measures.unit + along[others] - along[start]
            lengths = distance[start, others]
            assert (bounds >= lengths).all()
            assert (bounds <= lengths + PORTAL_UNITS * measures.loose * measures.unit)[
                lengths <= measures.reach
            ].all()
    return max(map(len, portals.values()))


@pytest.mark.parametrize("most_portals", [0, 1000])
@pytest.mark.parametrize("measures", [Measures.of(3 * DEAR, 12, 1), Measures.of(DEAR + 30, 1, 0)])
@pytest.mark.parametrize(
    ("family", "size", "steps"), [("hub", 24, 22), ("loops", 21, 21), ("exits", 45, 15)]
)
def test_within_the_budget(family, size, steps, measures, most_portals):
    case = planar_case(family, size, 0)
    check(case, steps, measures, most_portals)
    check(case, steps, measures, most_portals, np.random.default_rng(0).random(steps) < 0.4)


def test_bad_crosses_need_more_portals_as_the_unit_shrinks():
    case, middle = planar_case("hub", 62, 0), np.arange(60) == 30
    counts = [check(case, 60, Measures.of(3 * DEAR, unit, 1), 0, middle) for unit in (100, 20, 8)]
    assert counts[0] < counts[1] < counts[2] <= 4 * (DEAR // (PORTAL_UNITS * 8) + 1)


def test_returns_are_not_counted_on_for_a_short_cut_along_the_track():
    """Only with crossings is there one. Returns would have the way from 2 to 3, but store none."""
    case = Case(5, [(0, 1, 1), (1, 2, 1), (2, 3, 90), (2, 4, 1), (4, 3, 1)])
    assert check(case, 4, Measures.of(100, 5, 1), 0, np.arange(4) == 0) == 1


def test_returns_keep_small_loops_from_needing_portals():
    arcs = [(v, v + 1, 0) for v in range(63)] + [(v + 1, v, 1) for v in range(0, 64, 2)]
    case, measures, first = Case(64, arcs), Measures.of(100, 5, 1), np.arange(64) == 0
    assert check(case, 64, measures, 1000, first) == 31
    assert check(case, 64, measures, 20, first) == 0
