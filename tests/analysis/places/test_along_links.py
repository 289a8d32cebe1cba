"""Places and water along the links, against a brute force that cuts the lines by its own means."""

import itertools
import math
import pickle

import numpy as np
import pytest
import shapely

import byway
from byway.analysis.scenarios.cut import Cut
from byway.gis.snapping import LinkSnapper
from tests.support.ground import BruteForce, random_ground

HOMES = 14


class Study:
    """A network with homes and facilities, in a scenario of every kind of closure."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.ground = ground = random_ground(rng)
        self.net, self.places = ground.network(), ground.random_places(rng, HOMES + 2)
        self.homes, self.facilities = self.places[:HOMES], self.places[HOMES:]
        self.people, self.truth = rng.integers(0, 9, HOMES), BruteForce(ground, self.places)
        mask = rng.random(len(ground.rows)) < rng.choice([0, 0.1])
        self.factors = (
            rng.choice([1, 1, 1, 2.5, 0.5], len(mask)) if seed % 3 == 0 else np.ones(len(mask))
        )
        self.vertices = rng.choice(9, rng.choice([0, 0, 1])).tolist()
        self.closed = self.truth.pieces_of(np.flatnonzero(mask))
        self.is_wet = np.zeros(len(self.places), bool)
        self.scenario = self.net.close(vertices=self.vertices)
        if seed % 2:
            pools = shapely.buffer(shapely.points(ground.random_places(rng, 2)[:2]), 90)
            self.scenario, water = self.scenario.flood(list(pools)), shapely.union_all(pools)
            self.closed |= self.truth.pieces_under(water)
            self.is_wet = shapely.intersects_xy(water, *self.places.T)
        self.scenario = self.scenario.close(edges=mask, slow=self.factors)

    def distances(self, closed=(), vertices=(), one_way=()):
        return self.truth.distances(
            {*self.closed, *closed}, [*self.vertices, *vertices], self.factors, one_way
        )

    def nearest(self, outward, **more):
        found = self.distances(**more)
        found = (found.T if outward else found)[:HOMES, HOMES:]
        return found[:, ~self.is_wet[HOMES:]].min(axis=1, initial=math.inf)

    def harm(self, outward, counted=True, **more):
        """Return the demand cut off, the added cost and the demand affected."""
        before, after = self.nearest(outward), self.nearest(outward, **more)
        routed = np.isfinite(before) & counted
        people, added = self.people[routed], np.round(after[routed] - before[routed], 11)
        kept = np.isfinite(added)
        return people[~kept].sum(), round(people[kept] @ added[kept], 8), people[added > 0].sum()

    def impact(self, outward, **options):
        sites = {"homes": self.homes, "facilities": self.facilities, "population": self.people}
        table = byway.impact(self.scenario, **sites, outward=outward, **options)
        return table[["cut_off_demand", "added_cost", "affected_trips"]]


@pytest.mark.parametrize("seed", range(12))
def test_matrices_routes_and_access_equal_brute_force(seed):
    study = Study(seed)
    scenario, truth, intact = study.scenario, study.distances(), study.truth.distances()
    np.testing.assert_allclose(scenario.matrix(study.places, study.places), truth, atol=1e-9)
    for s, t in study.rng.integers(len(truth), size=(8, 2)):
        ends = tuple(study.places[s]), shapely.Point(study.places[t])
        route = scenario.route(*ends)
        assert (
            (route.length if route else math.inf)
            == scenario.distance(*ends)
            == pytest.approx(truth[s, t])
        )
    for outward in False, True:
        table = byway.access(scenario, study.homes, study.facilities, outward=outward)
        before = (intact.T if outward else intact)[:HOMES, HOMES:].min(axis=1)
        np.testing.assert_allclose(table.before, before, atol=1e-9)
        np.testing.assert_allclose(table.after, study.nearest(outward), atol=1e-9)
        assert list(table.get("flooded", study.is_wet[:HOMES])) == study.is_wet[:HOMES].tolist()
    by_junction = scenario.matrix(range(9), study.facilities[~study.is_wet[HOMES:]])
    expected = by_junction.min(axis=1, initial=math.inf)
    np.testing.assert_allclose(scenario.nearest(study.facilities).distance, expected, atol=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_junctions_and_streets_fail_as_in_brute_force(seed):
    study, outward = Study(seed), seed % 4 < 2
    for vertex, figures in study.impact(outward).iterrows():
        counted = np.array(study.truth.nodes[:HOMES]) != vertex
        assert figures.tolist() == pytest.approx(study.harm(outward, counted, vertices=[vertex]))
    for street, figures in study.impact(outward, by="street").iterrows():
        closed = study.truth.pieces_of(range(street, len(study.ground.rows), 5))
        assert figures.tolist() == pytest.approx(study.harm(outward, closed=closed))


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(s, marks=pytest.mark.slow) for s in range(6, 150))]
)
@pytest.mark.parametrize("both_ways", [False, True])
@pytest.mark.parametrize("keys", [False, True])
def test_a_links_impact_is_its_worst_single_break(seed, both_ways, keys):
    """Parallel rows that close together each break once."""
    study, outward = Study(seed), seed % 4 < 2
    table, rows = study.impact(outward, links=True, both_ways=both_ways, keys=keys), study.net.edges
    both_ways |= not study.net.directed
    edges = study.net._edges  # The way back along a row can have a key of its own.
    key_of = dict(
        zip(
            zip(edges.layer.row_of_edge, edges.layer.backward, strict=True),
            edges.keys.index,
            strict=True,
        )
    )
    for (u, v, *key), figures in table.iterrows():
        strands = {}
        for piece, (at, start, stop, *shares) in enumerate(study.truth.pieces):
            row = study.ground.rows[at]
            for is_back, ends in enumerate(
                [(row.source, row.target), (row.target, row.source)][: 1 + row.two_way]
            ):
                named = ends == (u, v) or (both_ways and ends == (v, u))
                if named and key in ([], [key_of.get((at, is_back), rows.key[at])]):
                    line = row.line.normalize()
                    share = round(
                        line.project(row.line.interpolate(np.mean(shares), normalized=True)), 3
                    )
                    is_open = piece not in study.closed and not {start, stop} & {*study.vertices}
                    if is_open:
                        strands.setdefault(line.wkb, {}).setdefault(share, []).append(
                            (piece, is_back)
                        )
        choices = itertools.product(*(strand.values() for strand in strands.values()))
        worst = max(study.harm(outward, one_way=set().union(*chosen)) for chosen in choices)
        assert figures.tolist() == pytest.approx(worst)


def test_further_scenarios_place_and_cut_nothing_anew(monkeypatch):
    study = Study(1)
    first = byway.access(study.scenario, study.homes, study.facilities)
    for kind, method in (LinkSnapper, "snap"), (Cut, "__init__"):
        monkeypatch.setattr(kind, method, None)
    byway.access(study.net.close(vertices=[3]), study.homes.copy(), study.facilities.copy())
    assert byway.access(study.scenario, study.homes, study.facilities).equals(first)


def test_a_flood_survives_a_pickle_and_old_pickles_close_only_their_vertices():
    study = Study(7)
    tables = [
        byway.access(each, study.homes, study.facilities)
        for each in (study.scenario, pickle.loads(pickle.dumps(study.scenario)))
    ]
    assert tables[0].equals(tables[1])
    closed = study.net.close(vertices=[2])
    as_released = byway.Scenario(type(closed._dense)(*closed._dense[:2]))
    assert np.array_equal(
        *(each.matrix(study.places, study.places) for each in (closed, as_released))
    )
