"""What the page is told, without a browser."""

import base64
import json
import random
import re

import numpy as np
import pandas as pd
import pytest

import byway
from byway.gis.sites import Sites
from byway.network.network import edges_of
from byway.web.choices import Choices, address_of, choices_in
from byway.web.drawing import Drawing
from byway.web.explorer import Explorer, Reach
from byway.web.page import Tiles, render_page
from tests.support.brute_force import Case, all_distances


def unpacked(array):
    return np.frombuffer(base64.b64decode(array["base64"]), f"<{array['kind']}")


def tangle(seed):
    """Return a graph with loops, parallel arcs, zero weights and a terminal, and its drawing."""
    rng = random.Random(seed)
    arcs = [(rng.randrange(10), rng.randrange(10), rng.randrange(9)) for _ in range(26)]
    case = Case(10, arcs, terminals=(3,), directed=seed % 2 == 0)
    return case, Drawing(edges_of(case.network())), rng


def distances_without(case, drawing, junctions=(), lines=()):
    closed = [{drawing.sources[line], drawing.targets[line]} for line in lines]
    places = [at for at, (u, v, _) in enumerate(case.arcs) if {u, v} in closed]
    return all_distances(case, junctions, places)


@pytest.mark.parametrize("seed", range(6))
def test_trips_and_spreads_equal_brute_force(seed):
    case, drawing, rng = tangle(seed)
    plain = Explorer(drawing)
    to_facilities = Explorer(
        drawing, Reach(Sites.everywhere(drawing.edges), Sites(np.array([1, 8])))
    )
    before = all_distances(case)
    for _ in range(40):
        s, t = rng.choices(range(case.n), k=2)
        closed = (
            rng.sample(range(case.n), rng.randrange(2)),
            rng.sample(range(drawing.line_count), 3),
        )
        after = distances_without(case, drawing, *closed)
        choices = Choices(s, t, *map(tuple, closed))
        assert choices_in(address_of(choices, drawing), drawing) == choices

        nearest = before[:, [1, 8]].min(axis=1), after[:, [1, 8]].min(axis=1)
        for trip, expected in [
            (plain.answer(choices)["trip"], [before[s, t], after[s, t]]),
            (to_facilities.answer(choices._replace(end=None))["trip"], [d[s] for d in nearest]),
        ]:
            routes = trip["usual"], trip["detour" if trip["blocked"] else "usual"]
            assert [route["length"] if route else np.inf for route in routes] == expected

        for explorer, (usual, now) in [(plain, (before[s], after[s])), (to_facilities, nearest)]:
            spread = explorer.answer(choices._replace(end=None))["spread"]
            worse = np.delete(now, closed[0])[np.delete(now > usual, closed[0])]
            assert spread["cutOff"] == np.isinf(worse).sum()
            assert spread["farther"] == np.isfinite(worse).sum()


@pytest.mark.parametrize("seed", range(4))
def test_a_lines_impact_is_what_closing_it_does(seed):
    case, drawing, _ = tangle(seed)
    before = all_distances(case)
    lines = range(drawing.line_count)
    routed = np.isfinite(before)
    added = [distances_without(case, drawing, (), [at])[routed] - before[routed] for at in lines]
    expected = {
        "added_cost": [more[np.isfinite(more)].sum() for more in added],
        "cut_off_demand": [np.isinf(more).sum() for more in added],
    }
    for measure, found in Explorer(drawing).impact().items():
        values = [row["value"] for row in found["worst"]]
        assert values == [expected[measure][row["line"]] for row in found["worst"]]
        assert values == sorted(values, reverse=True)
        assert max(values, default=0) == max(expected[measure])


def test_rows_are_one_line_only_if_they_have_one_shape():
    shapes = ["(0 0, 4 3, 9 0)", "(9 0, 4 3, 0 0)", "(0 0, 4 -3, 9 0)"]
    geometry = [f"LINESTRING {shape}" for shape in shapes]
    geometry.append("MULTILINESTRING ((9 0, 9 2), (9 3, 9 5))")
    columns = {"u": [1, 2, 1, 2], "v": [2, 1, 2, 3], "length": [1, 1, 2, 5], "geometry": geometry}
    drawing = Drawing(edges_of(byway.Network.from_dataframe(pd.DataFrame(columns), directed=True)))
    north, back, south, _ = drawing.line_of_row.tolist()
    assert north == back != south
    trip = Explorer(drawing).answer(Choices(0, 1, lines=(north,)))["trip"]
    assert (trip["detour"]["lines"], trip["added"]["length"]) == ([south], 1)
    described = drawing.describe()
    assert unpacked(described["offsets"]).tolist() == [0, 3, 6, 11]
    assert np.flatnonzero(np.isnan(unpacked(described["points"])[::2])).tolist() == [8]


def test_any_ids_survive_the_address():
    ids = [1, "1", (2, "a,b"), "x&y=#%41", " padded ", "é'"]
    drawing = Drawing(edges_of(byway.Network.from_edges(ids, ids[1:] + ids[:1])))
    choices = Choices(0, 1, tuple(range(6)), tuple(range(6)), "added_cost")
    assert choices_in(address_of(choices, drawing), drawing) == choices


def test_the_pieces_of_one_road_are_listed_once_and_in_the_bands_of_saved_maps():
    path = byway.Network.from_edges(range(9), range(1, 10), directed=False)
    found = Explorer(Drawing(edges_of(path))).impact()["cut_off_demand"]
    assert [row["value"] for row in found["worst"]] == [50, 18, 18]
    labels = [style["label"] for style in found["colouring"]["classes"]]
    assert labels == ["10 to 20", "20 to 50", "50 or more"]
    assert unpacked(found["colouring"]["levels"]).tolist() == [1, 2, 2, 2, 3, 2, 2, 2, 1]


def test_only_tiles_that_were_asked_for_may_load(town):
    def policy_and_data(tiles):
        page = render_page("explorer", "", drawing, {}, served=True, tiles=tiles).decode()
        data = json.loads(re.search('application/json">(.*?)</script>', page)[1])
        return re.search("img-src ([^;]*)", page)[1].split(), data["tiles"]

    drawing = Drawing(edges_of(byway.read(town)))
    assert policy_and_data(None) == (["data:"], None)
    tiles = Tiles.checked("https://tiles.example/{z}/{x}/{y}.png", "<b>")
    assert policy_and_data(tiles) == (["data:", "https://tiles.example"], tiles._asdict())
    with pytest.raises(byway.InputError, match="reference system"):
        Drawing(tangle(0)[1].edges, under_tiles=True)


def test_a_projected_network_lies_on_its_tiles():
    geopandas = pytest.importorskip("geopandas")
    street = geopandas.GeoSeries.from_wkt(["LINESTRING (24.94 60.17, 24.95 60.17)"], crs=4326)
    mercator = street.to_crs(3857).get_coordinates().to_numpy()[0] / 40_075_016.686
    for crs in (4326, 3067):
        net = byway.Network.from_dataframe(street.to_crs(crs).to_frame("geometry"))
        origin = Drawing(edges_of(net), under_tiles=True).describe()["origin"]
        assert origin == pytest.approx(256 * (0.5 + mercator * [1, -1]), abs=1e-6)
