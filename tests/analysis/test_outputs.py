import json
import sys

import geopandas
import numpy as np
import pandas as pd
import pytest

import byway
from byway.network.edges import validated_edges
from byway.network.shapes import Shapes
from byway.report.outputs import Results, write_table

ENDS = np.array([[0, 1], [1, 2]])
DEGREES = [(24.941, 60.171), (24.942, 60.172), (24.943, 60.173)]


def write_links(path, ids=(1, 2, 2**40), points=DEGREES, crs=None, ends=ENDS):
    edges = validated_edges(ids[:2], ids[1:], None, vertices=ids, coordinates=points, crs=crs)
    columns = {"source": edges.ids.take(ends[:, 0]), "cost": np.array([0.1, 3.0])[: len(ends)]}
    spots = None if points is None else edges.coordinates[ends]
    if spots is not None:
        spots = spots[:, 0] if ends.shape[1] == 1 else Shapes.straight(spots[:, 0], spots[:, 1])
    return write_table(edges, path, Results(columns, spots))


def test_csv_keeps_formulas_as_text(tmp_path):
    write_links(tmp_path / "a.CSV", ids=["=1+1", -5, "x"])
    assert (tmp_path / "a.CSV").read_text() == "source,cost\n'=1+1,0.1\n-5,3\n"


@pytest.mark.parametrize(
    ("ids", "written"), [([1, 2**40, 2**41], [1, 2**40]), (["007", (1, 2), 3], ["007", "(1, 2)"])]
)
@pytest.mark.parametrize("name", ["a.parquet", "a.geojson", "a.gpkg"])
def test_typed_formats_hold_integers_or_else_text(tmp_path, name, ids, written):
    assert write_links(tmp_path / name, ids) == {}
    table = (pd.read_parquet if name == "a.parquet" else geopandas.read_file)(tmp_path / name)
    assert table.source.tolist() == written
    assert table.cost.tolist() == [0.1, 3]
    assert [file.name for file in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize("kind", [np.int32, np.int64])
def test_a_geopackage_takes_integers_with_blanks_and_names_alike_but_for_case(tmp_path, kind):
    """Whichever of these is not the machine's own integer stands for int64 on Windows."""
    edges = validated_edges([1], [2], None, vertices=[1, 2], coordinates=DEGREES[:2])
    ids = np.ma.array([7, 0], kind, mask=[False, True])
    columns = dict.fromkeys(["source", "Source", "SOURCE", "fid"], ids)
    write_table(edges, tmp_path / "a.gpkg", Results(columns, edges.coordinates))
    table = geopandas.read_file(tmp_path / "a.gpkg")
    assert list(table)[:-1] == ["source", "input_Source", "input_input_SOURCE", "input_fid"]
    np.testing.assert_array_equal(table.source, [7, np.nan])


def test_a_geopackage_keeps_the_reference_system_and_geojson_is_in_degrees(tmp_path):
    metres = [(500_000, 0), (500_100, 0), (500_200, 0)]
    for name in "roads.gpkg", "roads.geojson":
        write_links(tmp_path / name, points=metres, crs="EPSG:32633")
    layer = geopandas.read_file(tmp_path / "roads.gpkg", layer="roads")
    assert layer.crs == "EPSG:32633"
    assert list(layer.geometry[0].coords) == metres[:2]
    line = json.loads((tmp_path / "roads.geojson").read_text())["features"][0]["geometry"]
    assert line["coordinates"][0] == pytest.approx([15, 0])


@pytest.mark.parametrize("crs", [None, "not a system"])
def test_gaps_in_the_geography_are_reported(tmp_path, crs):
    points = [(0, 0), (1, 0), (np.nan, np.nan)]
    notes = write_links(tmp_path / "a.gpkg", points=points, crs=crs, ends=np.array([[1], [2]]))
    assert list(notes) == ["reference system", "rows without geometry"]
    shapes = geopandas.read_file(tmp_path / "a.gpkg").geometry
    assert (shapes[0].wkt, shapes[1]) == ("POINT (1 0)", None)


@pytest.mark.parametrize("name", ["a.csv", "a.parquet", "a.geojson", "a.gpkg"])
def test_an_empty_table_replaces_an_old_one(tmp_path, name):
    write_links(tmp_path / name)
    write_links(tmp_path / name, ends=ENDS[:0])
    read = {"a.csv": pd.read_csv, "a.parquet": pd.read_parquet}.get(name, geopandas.read_file)
    assert len(read(tmp_path / name)) == 0


def test_what_cannot_be_written_is_refused(tmp_path, monkeypatch):
    with pytest.raises(byway.InputError, match=r"one of \.csv, \.parquet, \.geojson, \.gpkg"):
        write_links(tmp_path / "a.shp")
    with pytest.raises(byway.InputError, match=r"no coordinates; write \.csv"):
        write_links(tmp_path / "a.gpkg", points=None)
    with pytest.raises(byway.InputError, match="no folder"):
        write_links(tmp_path / "missing" / "a.gpkg")
    for module, name, extra in [
        ("geopandas", "a.gpkg", "geo"),
        ("pyarrow.parquet", "a.parquet", "tables"),
    ]:
        monkeypatch.setitem(sys.modules, module, None)
        with pytest.raises(byway.MissingExtraError, match=f"'{extra}' extra"):
            write_links(tmp_path / name)
    assert not list(tmp_path.iterdir())
