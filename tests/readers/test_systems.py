"""Reference systems: lengths in those that distort, `crs`, and rough conversions."""

import numpy as np
import pytest
from click.testing import CliRunner

import byway
from byway.cli import main
from byway.gis.systems import converted
from tests.readers.samples import EPANET

geopandas, pyproj = map(pytest.importorskip, ("geopandas", "pyproj"))

pytestmark = pytest.mark.filterwarnings("error::byway.NetworkWarning")

EAST, NORTH = "LINESTRING (10 40, 10.0117 40)", "LINESTRING (10.0117 40, 10.0117 40.009)"
CORNER = geopandas.GeoSeries.from_wkt([EAST, NORTH], crs=4326)
METRES = [pyproj.Geod(ellps="WGS84").geometry_length(line) for line in CORNER]


@pytest.mark.parametrize("crs", [4326, 6933, 3857, 4087, 3035, "ESRI:54009", "ESRI:54008", 32632])
def test_lengths_are_those_on_the_ground(crs):
    network = byway.Network.from_dataframe(CORNER.to_crs(crs).to_frame("geometry"))
    assert network.edges.weight.tolist() == pytest.approx(METRES, rel=0.01)


@pytest.mark.parametrize("crs", [4326, 6933])
def test_parts_share_a_weight_by_their_length_on_the_ground(crs):
    layer = CORNER.to_crs(crs).to_frame("geometry").dissolve().assign(length=sum(METRES))
    weights = byway.Network.from_dataframe(layer).edges.weight
    assert sorted(weights) == pytest.approx(sorted(METRES), rel=0.01)


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("suffix", ["shp", "gpkg", "geojson", "parquet"])
@pytest.mark.parametrize("declared", [None, 4326, 2263])
def test_crs_replaces_what_a_layer_declares(tmp_path, suffix, declared):
    layer = CORNER.to_crs(3857).set_crs(declared, allow_override=True).to_frame("geometry")
    (layer.to_parquet if suffix == "parquet" else layer.to_file)(path := tmp_path / f"a.{suffix}")
    rows = byway.read(path, crs=3857).edges
    assert rows.crs == "EPSG:3857"
    assert rows.weight.tolist() == pytest.approx(METRES)


def test_crs_for_other_formats(saved):
    assert byway.read(saved("a.inp", EPANET), crs="epsg:32633").edges.crs == "EPSG:32633"
    saved("a.co", "v 1 500000 6600000\nv 2 500100 6600000\n")
    network = byway.read(saved("a.gr", "p sp 2 1\na 1 2 100\n"), crs=pyproj.CRS(32633))
    assert network.coordinates[0].tolist() == [500_000, 6_600_000]


@pytest.mark.parametrize(
    ("name", "crs", "message"),
    [
        ("a.csv", 32633, "no coordinates"),
        ("a.inp", "UTM", "not a reference system"),
        ("a.inp", 5703, "system of x and y"),
        ("a.inp", 4326, "coordinates reach 500,000"),
        ("a.geojson", 32633, "does not convert"),
    ],
)
def test_a_crs_that_cannot_be_right(saved, name, crs, message):
    model = "[JUNCTIONS]\nA\nB\n[PIPES]\n1 A B 5\n[COORDINATES]\nA 500000 0\nB 0 0\n"
    contents = {"a.csv": "u,v\n1,2\n", "a.inp": model, "a.geojson": CORNER.to_json()}
    with pytest.raises(byway.InputError, match=message):
        byway.read(saved(name, contents[name]), crs=crs)


@pytest.mark.parametrize("option", [["--crs", "EPSG:32633"], ["--no-terminals"]])
def test_an_index_refuses_the_options_of_reading(option):
    result = CliRunner().invoke(main, ["route", "a.byway", "1", "2", *option])
    assert f"{option[0]} says how to read a file" in result.stderr


def test_a_ballpark_conversion_is_a_warning():
    london, elsewhere = np.array([[-0.1, 51.5]]), np.array([[40.0, 10.0]])
    converted(london, "EPSG:4326", pyproj.CRS(27700))
    converted(london, "EPSG:4326", "EPSG:4258")
    for points, target in (elsewhere, "EPSG:27700"), (london, "+proj=utm +zone=31 +ellps=bessel"):
        with pytest.warns(byway.NetworkWarning, match="ballpark"):
            converted(points, "EPSG:4326", target)
