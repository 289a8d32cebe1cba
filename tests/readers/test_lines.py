import json
import sqlite3
import zipfile
from contextlib import closing

import pytest

import byway
from byway import Network
from tests.readers.samples import edges

gpd = pytest.importorskip("geopandas")

# Two lines that meet, a bridge across the first, and a line that ends inside it.
STREETS = [
    "LINESTRING (0 0, 40 0, 60 0, 100 0)",
    "LINESTRING (100 0, 100 30)",
    "LINESTRING (40 -10, 40 0, 40 10)",
    "LINESTRING (60 0, 60 5)",
]
STREET_EDGES = [(0, 1, 100), (1, 2, 30), (3, 4, 20), (5, 6, 5)]


def frame(lines=STREETS, crs=32633, **columns):
    drawn = gpd.GeoSeries.from_wkt(lines, crs=crs)
    return gpd.GeoDataFrame(columns, geometry=drawn)


@pytest.mark.parametrize("name", ["roads.gpkg", "roads.geojson", "roads.shp", "a!b?.gpkg"])
def test_lines_join_only_at_shared_endpoints(tmp_path, name):
    plain = tmp_path / f"roads.{name.rpartition('.')[2]}"
    frame().to_file(plain)
    network = byway.read(plain.rename(tmp_path / name))
    assert (edges(network), network.directed) == (STREET_EDGES, False)
    assert network.coordinates[2].tolist() == [100, 30]
    assert network.notes["not joined"].startswith("1 endpoint")


def test_zipped_and_broken_shapefiles(tmp_path):
    frame().to_file(tmp_path / "roads.shp")
    parts = list(tmp_path.iterdir())
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for part in parts:
            archive.write(part, f"data/{part.name}")
    assert edges(byway.read(tmp_path / "all.zip")) == STREET_EDGES
    for suffix in (".shp", ".dbf"):
        path = tmp_path / f"roads{suffix}"
        whole = path.read_bytes()
        path.write_bytes(whole[:-20])
        with pytest.raises(byway.InputError, match="cannot be read as a Shapefile"):
            byway.read(tmp_path / "roads.shp")
        path.write_bytes(whole)
    (tmp_path / "roads.shx").unlink()
    with pytest.raises(byway.InputError, match=r"lacks its \.shx"):
        byway.read(tmp_path / "roads.shp")


@pytest.mark.parametrize("crs", [4326, 3857, 32635, 4807])
def test_metres_in_any_system(crs):
    # A hundredth of a degree of longitude at 60 degrees north is 558 m.
    line = frame(["LINESTRING (25 60, 25.01 60)"], 4326).to_crs(crs)
    assert edges(Network.from_dataframe(line))[0][2] == pytest.approx(558.0, rel=1e-3)


def test_feet_become_metres():
    line = frame(["LINESTRING (1000000 200000, 1001000 200000)"], 2263)
    assert edges(Network.from_dataframe(line))[0][2] == pytest.approx(304.8006)


@pytest.mark.parametrize(
    ("line", "crs", "message"),
    [
        ("LINESTRING (25 60, 25.01 60)", None, "look like degrees"),
        ("LINESTRING (385000 6670000, 385100 6670000)", 4326, "out of their range"),
        ("POINT (0 0)", 4326, "no lines"),
    ],
)
def test_lines_that_cannot_be_measured(line, crs, message):
    with pytest.raises(byway.InputError, match=message):
        Network.from_dataframe(frame([line], crs))


def test_node_columns_decide_over_geometry(tmp_path):
    rivers = frame(STREETS[:2], FromNode=[7.0, 9.0], ToNode=[8.0, 7.0], LENGTHKM=[0.1, 0.03])
    rivers.to_file(tmp_path / "rivers.gpkg")
    network = byway.read(tmp_path / "rivers.gpkg")
    assert (edges(network), network.directed) == ([(7, 8, 100), (9, 7, 30)], True)
    assert edges(Network.from_dataframe(rivers, weight="lengthkm")) == [(7, 8, 0.1), (9, 7, 0.03)]


def test_a_length_column_or_the_geometry():
    streets = frame(STREETS[:1], length=[7])
    assert edges(Network.from_dataframe(streets)) == [(0, 1, 7)]
    assert edges(Network.from_dataframe(streets, weight="geometry")) == [(0, 1, 100)]
    assert edges(Network.from_dataframe(streets, weight=None)) == [(0, 1, 1)]


def test_one_way_lines():
    streets = frame(STREETS[:3], oneway=["yes", None, "-1"])
    assert edges(Network.from_dataframe(streets)) == [
        (0, 1, 100),
        (1, 2, 30),
        (2, 1, 30),
        (4, 3, 20),
    ]


def test_parts_share_their_weight_and_other_features_are_dropped():
    drawn = ["POINT (0 0)", "MULTILINESTRING ((0 0, 30 0), (30.0001 0, 40.0001 0))", None]
    network = Network.from_dataframe(frame(drawn, minutes=[None, 8, None]), weight="minutes")
    assert [edge[:2] for edge in edges(network)] == [(0, 1), (1, 2)]
    assert [edge[2] for edge in edges(network)] == pytest.approx([6, 2])
    assert network.notes["dropped"].startswith("2 features")


def test_layers(tmp_path):
    path = tmp_path / "town.gpkg"
    frame(["POLYGON ((0 0, 1 0, 1 1, 0 0))"]).to_file(path, layer="plots")
    frame().to_file(path, layer="streets")
    assert edges(byway.read(path)) == STREET_EDGES
    frame(STREETS[:1]).to_file(path, layer="rails")
    assert edges(byway.read(path, layer="rails")) == STREET_EDGES[:1]
    with pytest.raises(byway.InputError, match=r"'streets'.*--layer"):
        byway.read(path)


@pytest.mark.parametrize("name", ["roads.gpkg", "roads.shp", "roads.geojson"])
@pytest.mark.parametrize("format", [None, "geopackage", "shapefile", "geojson"])
def test_a_file_that_points_to_another_is_not_followed(tmp_path, saved, name, format):
    frame().to_file(tmp_path / "other.gpkg")
    pointer = (
        f'<OGRVRTDataSource><OGRVRTLayer name="other"><SrcDataSource>{tmp_path / "other.gpkg"}'
        f"</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    )
    with pytest.raises(byway.InputError, match="cannot be read as"):
        byway.read(saved(name, pointer), format=format)


def test_a_table_that_points_outside_its_geopackage(tmp_path):
    frame().to_file(path := tmp_path / "roads.gpkg")
    with closing(sqlite3.connect(path)) as database:
        database.execute("CREATE VIEW other AS SELECT ogr_datasource_load_layers('other.gpkg')")
    with pytest.raises(byway.InputError, match="points outside"):
        byway.read(path)


def test_a_linked_crs_is_not_followed(saved):
    document = json.loads(frame().to_json())
    document["crs"] = {"type": "link", "properties": {"href": "other.prj"}}
    with pytest.raises(byway.InputError, match="never followed"):
        byway.read(saved("roads.geojson", json.dumps(document)))
