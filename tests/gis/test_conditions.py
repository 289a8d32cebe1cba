"""Conditions such as ``depth>0.3``, flags such as ``bridge``, and the names of columns."""

import pickle
from itertools import product

import networkx as nx
import numpy as np
import pytest

import byway
from byway.gis.conditions import column_named, flagged, rows_meeting, rows_where
from byway.network.network import edges_of
from byway.store.index import load_index


@pytest.fixture
def roads(tmp_path):
    """Return a function that reads a ring of links with these cells in a column."""

    def read(cells, name="depth", separator=";", **options):
        lines = [["source", "target", "length", name]]
        lines += [[row, (row + 1) % len(cells), 5, cell] for row, cell in enumerate(cells)]
        path = tmp_path / "roads.csv"
        path.write_text("".join(separator.join(map(str, line)) + "\n" for line in lines))
        return byway.read(path, **options)

    return read


def chosen(network, condition):
    return np.flatnonzero(rows_where(edges_of(network), condition)).tolist()


@pytest.mark.parametrize(
    "cells",
    [["0.2", "0.5", "0.8", ""], ["0,2", "0,5", "0,8", ""], ["0,2", "0,5", "0,8", "k.A."]],
)
@pytest.mark.parametrize("limit", ["0.5", "0,5", " .50"])
@pytest.mark.parametrize(
    ("sign", "rows"),
    {">": [2], ">=": [1, 2], "<": [0], "<=": [0, 1], "=": [1], "==": [1], "!=": [0, 2, 3]}.items(),
)
def test_each_operator(roads, cells, sign, limit, rows):
    assert chosen(roads(cells), f"Depth{sign}{limit}") == rows


def test_text_among_numbers_is_named(roads):
    network = roads(["0,8", "k.A.", "NA", "", "k.A.", "0"])
    with pytest.warns(byway.NetworkWarning, match=r"2 links with text for a number: 'k.A.'$"):
        assert chosen(network, "depth>0.3") == [0]


@pytest.mark.parametrize("more", [[], ["k.A."]])
def test_thousands_follow_the_tables_rules(roads, more):
    cells = ["1.200", "35", *more]
    with pytest.raises(byway.InputError, match=r"'1.200' in column 'depth'.*--decimal"):
        chosen(roads(cells), "depth>100")
    assert chosen(roads(cells, decimal=","), "depth>100") == [0]
    assert chosen(roads(cells, decimal=","), "depth=1.200") == [0]
    assert chosen(roads(cells, decimal="."), "depth<2") == [0]
    assert chosen(roads(cells, separator=","), "depth<1.250") == [0]


def test_a_limit_that_can_be_read_in_two_ways_is_refused(roads):
    for cells, limit in (["0,5", "2000"], "1.200"), (["0.5", "2000"], "1,200"):
        with pytest.raises(byway.InputError, match="plain number"):
            chosen(roads(cells), f"depth>{limit}")


def test_the_decimal_mark_survives_storage(roads, tmp_path):
    network = roads(["1.200", "35", "k.A."], decimal=",")
    byway.build(network).save(tmp_path / "roads.byway")
    indexed = byway.Network(load_index(tmp_path / "roads.byway").edges)
    for stored in (indexed, pickle.loads(pickle.dumps(network))):
        assert chosen(stored, "depth>100") == [0]


@pytest.mark.parametrize(
    ("cells", "condition", "rows"),
    [
        (["1.1", "1.10", "A"], "ref=1.10", [1]),
        (["A1;B2", "B2", "C"], "ref=B2", [0, 1]),
        (["A1;B2", "B2", "C"], "ref=A1;B2", [0]),
        (["['30', '50']", "30", None], "ref>40", [0]),
        ([True, False, None], "ref=yes", [0]),
        ([True, False, None], "ref>0", [0]),
        ([2**62, 2**62 + 1, None], f"ref={2**62 + 1}", [1]),
    ],
)
def test_the_columns_of_any_layer(cells, condition, rows):
    marked = rows_meeting({"ref": np.array(cells, object)}, condition, "feature")
    assert np.flatnonzero(marked).tolist() == rows


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("ref=7", "no feature has the ref '7'"),
        ("ref>9", "no feature has ref>9; its values run from 7 to 7"),
        ("ref>x", "plain number"),
        ("name=A", "the layer of features has no column 'name'; it has 'ref'"),
        ("ref", "is no condition"),
    ],
)
def test_refusals(condition, message):
    with pytest.raises(byway.InputError, match=message):
        rows_meeting({"ref": np.array(["007", "A"], object)}, condition, "feature")


def test_a_column_is_found_by_one_rule():
    names = ["weight", "Weight", "Road_Class", "Depth (m)"]
    for typed, name in zip(["weight", "Weight", "road class", "DEPTH"], names, strict=True):
        assert column_named(names, typed, "the network") == name
    with pytest.raises(byway.InputError, match=r"several columns like 'WEIGHT'.*'Weight'$"):
        column_named(names, "WEIGHT", "the network")


@pytest.mark.parametrize("name", ["bridge", "tunnel", "ferry"])
def test_flags(roads, name):
    raised = ["yes", "viaduct", "T", "1", "\"['no', 'yes']\""]
    lowered = ["no", "No", "F", "0", "", "nan", "NA", "None", "low_water_crossing", "['no']"]
    edges = edges_of(roads(raised + lowered, name.upper()))
    assert flagged(edges, name).tolist() == [True] * len(raised) + [False] * len(lowered)
    assert (flagged(edges, "bridge") is None) == (name != "bridge")
    assert flagged(edges_of(roads(["1", "0", ""], name)), name).tolist() == [True, False, False]


def test_a_name_that_looks_like_a_blank_is_a_value(roads):
    network = roads(["NA", "Nan", "none", "SA", "nan", "None", "<NA>", ""], "province")
    table = byway.impact(network, by="province")
    assert set(table.reset_index()["province"]) == {"NA", "Nan", "none", "SA"}
    assert chosen(network, "province=NA") == [0]


@pytest.mark.parametrize("kind", ["numpy", "nullable", "arrow", "networkx", "parquet", "gpkg"])
@pytest.mark.parametrize("last", [0.1, None])
def test_a_32_bit_value_equals_its_limit(tmp_path, kind, last):
    geopandas, arrow = map(pytest.importorskip, ("geopandas", "pyarrow"))
    lines = geopandas.GeoSeries.from_wkt([f"LINESTRING ({x} 0, {x + 1} 0)" for x in range(3)])
    frame = geopandas.GeoDataFrame({"u": [0, 1, 2], "v": [1, 2, 3]}, geometry=lines, crs=32633)
    frame["length"], frame["depth"] = np.float32([0.7, 2, 0.1]), np.float32([0.7, 2, last])
    plain = frame.drop(columns="geometry")
    if kind in ("parquet", "gpkg"):
        (frame.to_file if kind == "gpkg" else frame.to_parquet)(tmp_path / f"roads.{kind}")
        network = byway.read(tmp_path / f"roads.{kind}")
    elif kind == "networkx":
        cells = zip(range(3), frame["length"].to_numpy(), frame["depth"].to_numpy(), strict=True)
        graph = nx.Graph([(u, u + 1, {"length": w, "depth": d}) for u, w, d in cells])
        network = byway.Network.from_networkx(graph)
    else:
        tables = {"nullable": plain.astype({"depth": "Float32"}), "arrow": arrow.table(plain)}
        network = byway.Network.from_dataframe(tables.get(kind, frame))
    byway.build(network).save(tmp_path / "roads.byway")
    for stored in (network, byway.Network(load_index(tmp_path / "roads.byway").edges)):
        assert (stored.edges.depth >= 0.7).tolist() == [True, True, False]
        for name, limit in product(["depth", "weight"], ["0.7", float(np.float32(0.7))]):
            found = [chosen(stored, f"{name}{sign}{limit}") for sign in (">=", ">", "=")]
            assert found == [[0, 1], [1], [0]]


def test_64_bits_are_not_rounded(roads):
    assert chosen(roads(["0.7", "0.70000001", "0.69999999"]), "depth>0.7") == [1]
    assert chosen(roads(["0.7", "0.1"]), "depth>0.69999999") == [0]
    assert chosen(roads(["1", "16777216", "16777218"]), "depth<16777217") == [0, 1]
