"""What `risk`, `protect`, `within`, `slow` and rasters of people take and refuse."""

import pickle

import geopandas
import numpy as np
import pytest
import rasterio
import shapely
from rasterio import Affine

import byway
from tests.support.town import CORNER, UTM, write_raster

ENDS = {"homes": [1], "facilities": [4]}


@pytest.fixture(scope="module")
def net():
    """Two flooded links in series, and one that saves a little by itself."""
    return byway.Network.from_edges([1, 2, 1, 3, 1], [2, 4, 3, 4, 4], [1, 1, 9, 9, 20])


@pytest.fixture(scope="module")
def flood(net):
    return net.close(links=[(1, 2), (2, 4), (1, 3)])


def test_two_links_in_series_are_bought_together(flood):
    one, two = (byway.protect(flood, budget, **ENDS, penalty=99) for budget in (1, 2))
    assert (one.index.tolist(), one.attrs["saved"], one.attrs["bound"]) == (
        [2],
        2,
        pytest.approx(2),
    )
    assert (two.index.tolist(), two.saved.tolist(), two.attrs["bound"]) == ([0, 1], [0, 18], 18)


def test_the_default_penalty_is_round_and_at_least_twice_the_longest_trip(flood):
    assert byway.protect(flood, 2, **ENDS).attrs["penalty"] == 5


def test_nothing_is_protected_against_a_harmless_event(net):
    plan = byway.protect(net.close(links=[(1, 4)]), 2, **ENDS)
    assert (len(plan), plan.attrs["loss"], plan.attrs["bound"]) == (0, 0, 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": 0}, "buys nothing"),
        ({"budget": 0.5}, "buys nothing: the cheapest .* costs 1"),
        ({"budget": True}, "budget must be"),
        ({"cost": [1, -1, 1, 1, 1]}, "row 1 .*negative"),
        ({"cost": [1, 1, np.nan, 1, 1]}, "row 2"),
        ({"cost": [1, 1]}, "each of the 5 rows"),
        ({"cost": "price"}, "price"),
        ({"penalty": 0}, "above 0"),
        ({"penalty": "2h"}, "is in hours"),
        ({"time_limit": -1}, "time_limit"),
        ({"facilities": None}, "homes and facilities"),
    ],
)
def test_protect_refuses(flood, options, message):
    with pytest.raises(byway.InputError, match=message):
        byway.protect(flood, **{"budget": 2, **ENDS, **options})


def test_events_are_scenarios_of_one_network(net, flood):
    other = byway.Network.from_edges([1, 2], [2, 4]).close()
    refused = {
        "different networks": [flood, other],
        "no events": [],
        "at least 1": {0.01: flood},
        "not a str": ["a.tif"],
    }
    for message, events in refused.items():
        with pytest.raises(byway.InputError, match=message):
            byway.risk(events, **ENDS)
    assert (
        byway.risk([net.close(), pickle.loads(pickle.dumps(flood))], **ENDS).expected_added[0] == 9
    )
    with pytest.raises(byway.InputError, match="quicker"):
        byway.protect(net.close(slow=[0.5] * 5), 1, **ENDS)


def test_a_rarer_event_that_is_smaller_is_doubted(net, flood):
    with pytest.warns(byway.NetworkWarning, match="100-year event closes 91% less .* 10-year"):
        byway.risk({10: flood, 100: net.close(links=[(1, 2)])}, **ENDS)


@pytest.fixture(scope="module")
def road():
    """One kilometre, at 72 km/h."""
    line = shapely.LineString(np.add(CORNER, [(0, 0), (1000, 0)]))
    layer = geopandas.GeoDataFrame(
        {"u": [0], "v": [1], "travel_time": [50.0]}, geometry=[line], crs=UTM
    )
    return byway.Network.from_dataframe(layer, weight="travel_time", directed=False)


def strip(path, values, **profile):
    """Ten cells of 100 m along the road."""
    write_raster(
        path,
        np.array([values], "float32"),
        Affine(100, 0, CORNER[0], 0, -100, CORNER[1] + 50),
        **profile,
    )
    return path


def test_shallow_water_caps_the_speed_on_the_wet_stretch_alone(road, tmp_path):
    depths = strip(tmp_path / "depths.tif", [0, 0, 0.1, 0.1, 0, 0, 0.25, 0, 0, 0])
    slow, fast = (100 * 3.6 / (0.0009 * mm**2 - 0.5529 * mm + 86.9448) for mm in (250, 100))
    wading = road.flood(depths, slow=True)
    assert road.flood(depths).distance(0, 1) == 50
    assert wading.distance(0, 1) == pytest.approx(35 + 2 * fast + slow, rel=1e-3)
    table = byway.access(wading, [np.add(CORNER, (250.0, 5))], [0])
    assert table.after[0] == pytest.approx(10 + fast / 2, rel=1e-3)
    plan = byway.protect(wading, 1, homes=[0], facilities=[1], penalty="1h")
    assert plan.attrs["saved"] == pytest.approx(2 * fast + slow - 15, rel=1e-3)


def test_slowing_needs_times(road, tmp_path):
    by_length = byway.Network.from_dataframe(road.edges[["source", "target", "geometry"]])
    with pytest.raises(byway.InputError, match="--weight travel_time"):
        by_length.flood(strip(tmp_path / "depths.tif", [0.1] * 10), slow=True)


def test_a_raster_gives_a_home_at_each_peopled_cell(road, tmp_path):
    people = strip(tmp_path / "people.tif", [0, 2.5, -99, 0, 0, 0, 0, 0, 0, 7], nodata=-99)
    table = byway.access(road, people, [0], within=["0.5min", 50])
    assert table.population.tolist() == [2.5, 7]
    assert table.before.tolist() == pytest.approx([7.5, 47.5])
    assert table.attrs["within"] == {
        "0.5min": {"before": 2.5, "after": 2.5},
        50: {"before": 9.5, "after": 9.5},
    }
    for limit, message in ("5km", "is in kilometres"), ("soon", "such as"), (-1, "such as"):
        with pytest.raises(byway.InputError, match=message):
            byway.access(road, people, [0], within=limit)


def test_a_bands_scale_and_offset_apply_to_depths_exposure_and_people(road, tmp_path):
    path = strip(tmp_path / "scaled.tif", [100] * 9 + [140])
    with rasterio.open(path, "r+") as file:
        file.scales, file.offsets = [0.01], [-1]
    assert road.exposure(path).tolist() == pytest.approx([0.4])
    assert [road.flood(path, depth).distance(0, 1) for depth in (0.39, 0.4)] == [np.inf, 50]
    assert byway.access(road, path, [0]).population.tolist() == pytest.approx([0.4])
