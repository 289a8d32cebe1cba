"""Risk and plans on small networks, against a brute force that tries every plan."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
import shapely

import byway
from tests.support.ground import BruteForce, random_ground

pytestmark = pytest.mark.filterwarnings("ignore:the .*-year event closes")

HOMES, PERIODS, WEIGHTS = 9, (10, 100, 500), (0.045, 0.049, 0.006)
SEEDS = [*range(8), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(8, 300))]


class Study:
    """Three events, of water, closed rows, slowed rows and a closed junction."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        ground, self.has_trips = random_ground(rng), seed % 4 == 3
        self.net, self.outward, self.count = ground.network(), seed % 5 == 0, len(ground.rows)
        places = ground.junctions if self.has_trips else ground.random_places(rng, HOMES + 1)
        self.truth, self.people = BruteForce(ground, places), rng.integers(0, 9, HOMES)
        self.trips = rng.integers(9, size=(2, HOMES))
        self.sites = {
            "homes": places[:HOMES],
            "facilities": places[HOMES:],
            "population": self.people,
            "outward": self.outward,
        }
        self.events, self.states = {}, []
        pools = shapely.buffer(shapely.points(ground.random_places(rng, 3)), 90)
        for size, period in enumerate(PERIODS, 1):
            mask = rng.random(self.count) < 0.07
            factors = np.where(rng.random(self.count) < 0.05, 3, 1)
            vertices = rng.choice(9, int(rng.random() < 0.15)).tolist()
            water = shapely.union_all(pools[:size])
            self.events[period] = self.net.close(edges=mask, slow=factors, vertices=vertices).flood(
                [water]
            )
            closed = self.truth.pieces_under(water) | self.truth.pieces_of(np.flatnonzero(mask))
            self.states.append(
                (closed, vertices, factors, ~shapely.intersects_xy(water, *places[HOMES:].T))
            )
        self.before = self.lengths(self.truth.distances(), slice(None))

    def lengths(self, between, is_dry):
        if self.has_trips:
            return between[tuple(self.trips)]
        return (between.T if self.outward else between)[:HOMES, HOMES:][:, is_dry].min(
            axis=1, initial=math.inf
        )

    def added(self, protected=()):
        """By event and home; 0 for those who never had a route."""
        is_kept, is_routed = np.isin(np.arange(self.count), protected), np.isfinite(self.before)
        after = [
            self.lengths(
                self.truth.distances(
                    closed - self.truth.pieces_of(protected),
                    vertices,
                    np.where(is_kept, 1, factors),
                ),
                is_dry,
            )
            for closed, vertices, factors, is_dry in self.states
        ]
        return np.where(is_routed, np.array(after) - np.where(is_routed, self.before, 0), 0)

    def loss(self, protected, penalty):
        people = self.people * (self.trips[0] != self.trips[1] if self.has_trips else 1)
        return WEIGHTS @ np.minimum(self.added(protected), penalty) @ people

    def damaged_rows(self):
        closed = {self.truth.pieces[piece][0] for state in self.states for piece in state[0]}
        return closed | {row for state in self.states for row in np.flatnonzero(state[2] > 1)}

    def plan(self, budget, **options):
        trips = pd.DataFrame(
            {"source": self.trips[0], "target": self.trips[1], "demand": self.people}
        )
        return byway.protect(
            self.events, budget, **({"trips": trips} if self.has_trips else self.sites), **options
        )


@pytest.mark.parametrize(
    "seed", [seed for seed in SEEDS if getattr(seed, "values", [seed])[0] % 4 != 3]
)
def test_risk_equals_brute_force(seed):
    study = Study(seed)
    added, table = study.added(), byway.risk(study.events, **study.sites, within=6.3)
    np.testing.assert_allclose(table.before, study.before, atol=1e-9)
    np.testing.assert_allclose(table.cut_off_chance, WEIGHTS @ np.isinf(added), atol=1e-12)
    np.testing.assert_allclose(
        table.expected_added, WEIGHTS @ np.where(np.isinf(added), 0, added), atol=1e-9
    )
    for (period, scenario), weight, more in zip(study.events.items(), WEIGHTS, added, strict=True):
        totals = dict(table.attrs["events"][period])
        alone = byway.access(scenario, **study.sites, within=6.3).attrs
        assert totals.pop("weight") == pytest.approx(weight)
        assert (
            totals.pop("within")
            == alone.pop("within")
            == {
                6.3: {
                    "before": study.people @ (study.before <= 6.3),
                    "after": study.people @ (study.before + more <= 6.3),
                }
            }
        )
        assert totals == pytest.approx(alone)
    alike = byway.risk(list(study.events.values()), **study.sites)
    np.testing.assert_allclose(alike.cut_off_chance, np.isinf(added).mean(axis=0))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_plan_saves_what_it_says_and_no_plan_passes_its_bound(seed):
    study = Study(seed)
    costs = study.rng.integers(1, 4, study.count) if seed % 2 else np.ones(study.count)
    is_grouped, penalty = seed % 3 == 0, study.rng.choice([4, 40])
    asset = np.arange(study.count) % 5 if is_grouped else np.arange(study.count)
    prices = np.bincount(asset, costs)
    damaged = sorted({asset[row] for row in study.damaged_rows()})
    budget = prices[damaged].min() * 2 + 1
    loss = study.loss([], penalty)
    plans = [
        np.flatnonzero(np.isin(asset, chosen))
        for size in (1, 2, 3)
        for chosen in itertools.combinations(damaged, size)
        if prices[list(chosen)].sum() <= budget
    ]
    assert np.sort(prices[damaged])[:4].sum() > budget or len(damaged) < 4
    best = max(loss - study.loss(rows, penalty) for rows in plans)
    for limit in None, 0:
        plan = study.plan(
            budget,
            cost=costs,
            by="street" if is_grouped else None,
            penalty=penalty,
            time_limit=limit,
        )
        assert plan.attrs["loss"] == pytest.approx(loss)
        assert plan.attrs["saved"] == pytest.approx(
            loss - study.loss(plan.index, penalty), abs=1e-9
        )
        assert plan.attrs["bound"] >= best - 1e-9
        assert plan.attrs["spent"] == costs[plan.index].sum() <= budget
        assert set(plan.index) == set(np.flatnonzero(np.isin(asset, asset[plan.index])))
        for step, rows in plan.groupby("step"):
            so_far = loss - study.loss(plan.index[plan.step <= step], penalty)
            np.testing.assert_allclose(rows.saved, so_far, atol=1e-9)
        assert limit == 0 or plan.attrs["saved"] == pytest.approx(best, abs=1e-9)
