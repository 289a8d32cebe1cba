"""The user's own ids reach `Network.edges`, other layers' columns and written tables."""

import csv
import json
import sqlite3
from contextlib import closing
from decimal import Decimal

import pytest

import byway
from byway.network.network import edges_of
from byway.readers.features import read_features
from byway.report.outputs import write_table
from byway.report.result_tables import row_table

geopandas, pandas, arrow = map(pytest.importorskip, ("geopandas", "pandas", "pyarrow"))

LONG = [617700169958293503, None, 5]


def layer(**columns):
    lines = geopandas.GeoSeries.from_wkt([f"LINESTRING ({x} 0, {x + 1} 0)" for x in range(3)])
    return geopandas.GeoDataFrame(columns, geometry=lines, crs=32633)


@pytest.mark.parametrize(
    ("key", "numbers", "kept"),
    [
        ("road_id", [4, 7, 905], True),
        ("ID", [1, 2, 3], True),
        ("fid", [4, 7, 9], True),
        ("fid", [1, 2, 3], False),
    ],
)
def test_a_geopackages_key(tmp_path, key, numbers, kept):
    path = tmp_path / "roads.gpkg"
    layer(**{key: numbers}, name=list("abc")).to_file(path, FID=key)
    rows = byway.read(path).edges.drop(columns="geometry")
    for columns in (rows.iloc[:, 5:], read_features(path, "LineString").columns()):
        found = [(name, list(cells)) for name, cells in columns.items()]
        assert found == [("name", list("abc")), (key, numbers)][: 1 + kept]


@pytest.mark.parametrize(
    ("properties", "columns"),
    [
        ([{}, {"name": "b"}, {}], ["name", "id"]),
        ([{"id": 7}, {}, {"id": "way/9"}], ["id"]),
        ([{"ID": 1}, {}, {}], ["ID", "feature_id"]),
    ],
)
def test_the_ids_of_geojson(saved, properties, columns):
    document = json.loads(layer().to_json())
    for feature, own, values in zip(
        document["features"], [7, None, "way/9"], properties, strict=True
    ):
        feature.update(id=own, properties=values)
    path = saved("roads.geojson", json.dumps(document))
    found = read_features(path, "LineString").columns()
    assert list(found) == columns
    assert found[columns[-1]].tolist() == [7, None, "way/9"]
    assert byway.read(path).edges[columns[-1]].tolist() == [7, None, "way/9"]


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "parquet", "csv"])
@pytest.mark.parametrize("cells", [LONG, [2**63 - 9, 1, 2]])
def test_long_integers(tmp_path, suffix, cells):
    path = tmp_path / f"roads.{suffix}"
    frame = layer(u=[0, 1, 2], v=[1, 2, 3], length=1, cell=pandas.array(cells, "Int64"))
    {"parquet": frame.to_parquet, "csv": frame.to_csv}.get(suffix, frame.to_file)(path)
    assert read_features(path, "LineString").columns()["cell"].tolist() == cells
    network = byway.read(path)
    assert network.edges.cell.tolist() == cells
    write_table(edges := edges_of(network), tmp_path / "out.csv", row_table(edges, {}))
    written = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert [row["cell"] for row in written] == [str(cell or "") for cell in cells]


def test_long_integers_in_memory():
    ends = {"u": [0, 1, 2], "v": [1, 2, 3], "length": [1, 1, 1]}
    for table in (
        pandas.DataFrame(ends | {"cell": pandas.array(LONG, "Int64")}),
        arrow.table(ends | {"cell": LONG}),
        arrow.table(ends | {"cell": [cell and Decimal(cell) for cell in LONG]}),
    ):
        network = byway.Network.from_dataframe(table)
        assert network.edges.cell.tolist() == LONG
    joined = network.join(pandas.DataFrame({"source": [0], "target": [1], "asset": LONG[:1]}))
    assert int(joined.asset[0]) == LONG[0]


@pytest.mark.parametrize("opened", ["Roads.gpkg", "link.gpkg"])
def test_the_edits_in_an_open_geopackages_log(tmp_path, opened):
    path = tmp_path / "Roads.gpkg"
    layer(lanes=[1, 1, 1]).to_file(path, SPATIAL_INDEX="NO")
    (tmp_path / "link.gpkg").symlink_to(path)
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("UPDATE Roads SET lanes = 2")
        assert byway.read(tmp_path / opened).edges.lanes.tolist() == [2, 2, 2]
