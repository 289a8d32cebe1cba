"""Modes in layers that came from OpenStreetMap."""

import networkx as nx
import numpy as np
import pytest

import byway
from tests.readers.samples import edges

pandas = pytest.importorskip("pandas")

KINDS = ["residential", "track_grade2", "steps", "motorway", "['service', 'path']", None]


def table(name="highway", **columns):
    ends = {"u": range(6), "v": range(1, 7), "length": 1, "oneway": "yes"}
    return pandas.DataFrame({**ends, name: KINDS, **columns})


def usable(network):
    return np.flatnonzero(np.isfinite(network.edges.weight)).tolist()


@pytest.mark.parametrize("name", ["highway", "FCLASS"])
@pytest.mark.parametrize(
    ("mode", "rows"),
    [(None, [0, 1, 2, 3, 4, 5]), ("car", [0, 3]), ("Track", [0, 1, 3]), ("foot", [0, 1, 2, 4])],
)
def test_modes(name, mode, rows):
    network = byway.Network.from_dataframe(table(name), mode=mode)
    assert usable(network) == rows
    assert network.directed == (mode != "foot")
    said = "3 rows of footways" if mode is None else f"{6 - len(rows)} rows left out"
    assert said in network.notes["modes"]


def test_other_tags_count_too():
    frame = table(access=["private", *[None] * 5], ferry=[False] * 5 + [True])
    assert usable(byway.Network.from_dataframe(frame, mode="car")) == [3, 5]


def test_walkers_go_against_one_way_lines_and_arcs(tmp_path):
    geopandas = pytest.importorskip("geopandas")
    lines = geopandas.GeoSeries.from_wkt(["LINESTRING (0 0, 5 0)"], crs=32633)
    layer = geopandas.GeoDataFrame({"fclass": ["primary"], "oneway": ["yes"]}, geometry=lines)
    layer.to_file(tmp_path / "a.gpkg")
    nx.write_graphml(
        nx.DiGraph([(0, 1, {"highway": "primary", "length": 5})]), tmp_path / "a.graphml"
    )
    for path in tmp_path.iterdir():
        assert byway.read(path, mode="car").directed
        network = byway.read(path, mode="foot")
        assert (network.directed, edges(network)) == (False, [(0, 1, 5)])
        assert "modes" not in byway.read(path).notes


def test_a_column_of_other_highways_is_refused():
    with pytest.raises(byway.InputError, match=r"no row .* is open to the mode 'car'"):
        byway.Network.from_dataframe(table().assign(highway="I-95"), mode="car")
