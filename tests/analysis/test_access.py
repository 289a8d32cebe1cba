import math
import random

import numpy as np
import pandas as pd
import pytest

import byway
from tests.support.brute_force import all_distances
from tests.support.data import real_file
from tests.support.families import SHAPES, random_case
from tests.support.scenarios import random_scenario

TOWN = byway.Network.from_edges(list("aabc"), list("XYXc"), [1, 4, 1, 1])


@pytest.mark.parametrize("shape", SHAPES)
def test_access_equals_brute_force(shape):
    for seed, weights in enumerate(["small", "zeros", "float"]):
        case, rng = random_case(shape, weights, seed), random.Random(seed)
        flood, left, failed = random_scenario(case, case.network(), rng)
        homes, facilities = rng.choices(range(case.n), k=30), rng.sample(range(case.n), 3)
        table = byway.access(flood, homes, facilities)
        assert table.vertex.tolist() == homes
        for when, truth in [
            ("before", all_distances(case)),
            ("after", all_distances(left, failed)),
        ]:
            np.testing.assert_allclose(table[when], truth[homes][:, facilities].min(axis=1))
            named = table[f"facility_{when}"]
            assert named.isna().tolist() == np.isinf(table[when]).tolist()
            served = table[named.notna()]
            assert set(named.dropna()) <= set(facilities)
            np.testing.assert_allclose(served[when], truth[served.vertex, named.dropna().tolist()])
        assert table.cut_off.equals(np.isfinite(table.before) & np.isinf(table.after))


def test_the_homes_table_is_kept_and_weights_the_totals():
    homes = pd.DataFrame(
        {"vertex": list("abc"), "people": [10, 200, 3], "after": 0}, index=[7, 7, 2]
    )
    given = homes.copy()
    table = byway.access(TOWN.close(vertices="X"), homes, ["X", "Y"], population="people")
    assert homes.equals(given)
    assert table.index.tolist() == [7, 7, 2]
    assert list(table.columns[:3]) == ["vertex", "people", "input_after"]
    assert table.after.tolist() == [4, math.inf, math.inf]
    assert table.cut_off.tolist() == [False, True, False]
    assert table.facility_after.fillna("none").tolist() == ["Y", "none", "none"]
    assert table.attrs == {
        "population": 213,
        "unserved_population": 3,
        "cut_off_population": 200,
        "farther_population": 10,
        "added_cost": 30,
    }


def test_in_a_network_nothing_changes():
    table = byway.access(TOWN, ["b", "a"], "Y", population=[2, 5])
    assert table.before.tolist() == table.after.tolist() == [math.inf, 4]
    assert table.population.tolist() == [2, 5]
    assert not table.cut_off.any()


@pytest.mark.filterwarnings("ignore:'length' disagrees")
def test_beira_equals_ra2ce():
    roads = real_file("beira/origins_destinations_graph_hazard_edges.gpkg")
    routes = pd.read_csv(
        real_file("beira/OD_accessibility_analysis_optimal_routes_without_hazard.csv")
    )
    net = byway.read(roads, directed=False, weight="length")
    for _, theirs in routes.groupby("category"):
        table = byway.access(net, theirs.o_node, theirs.d_node.unique())
        np.testing.assert_allclose(table.before, theirs.lengthNorm, rtol=1e-9)
        assert table.facility_before.tolist() == theirs.d_node.tolist()


@pytest.mark.parametrize(
    ("homes", "population", "message"),
    [
        (["a"], "people", "not a table"),
        (["a"], [1, 2], "each of the 1 homes"),
        (["a"], [-1], "at least 0"),
        (["a"], [math.nan], "position 0"),
        (["a"], ["many"], "must be numbers"),
        (pd.DataFrame({"vertex": ["a"]}), "people", "no column 'people'"),
        (pd.DataFrame({"place": ["a"], "size": [1]}), None, "vertex"),
    ],
)
def test_bad_homes_are_refused(homes, population, message):
    with pytest.raises(byway.InputError, match=message):
        byway.access(TOWN, homes, ["X"], population=population)
