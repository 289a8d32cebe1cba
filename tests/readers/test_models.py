"""EPANET models, AequilibraE projects and GeoParquet, and formats that are refused by name."""

import io
import zipfile

import pytest

import byway
from byway.readers.features import read_features
from tests.readers.samples import EPANET, edges, geoparquet, project_database, terminals


def test_epanet(saved):
    network = byway.read(saved("town.txt", EPANET))
    assert set(edges(network)) == {
        *(("A", "B", 100.5), ("B", "A", 100.5), ("B", "C 1", 50), ("R", "A", 0)),
        *(("B", "T", 0), ("T", "B", 0), ("T", 7, 0)),
    }
    assert network.vertices == ["A", "B", "C 1", 7, "Lone", "R", "T"]
    assert "metres" in network.notes["weight"]
    assert network.notes["out of service"].startswith("2 closed links")
    assert network.edges.name.tolist() == ["P1", "P2", "P3", "P4", "U1", "V1", "V2"]
    assert network.edges.geometry[0].wkt == "LINESTRING (0 0, 50 5, 100 0)"
    assert byway.read(saved("town.inp", EPANET), directed=False).edge_count == 5


PUMP, VALVE = "[PUMPS]\nP R A POWER 10", "[VALVES]\nP R A 9 PRV 5\n"
CLOSED, RULE = "\n[STATUS]\nP CLOSED\n", "[RULES]\nRULE 1\nIF SYSTEM TIME > 1\nTHEN PUMP P "


@pytest.mark.parametrize(
    ("sections", "arcs"),
    [
        ("[PUMP]\nP R A POWER 10", ["RA"]),
        ("[ pumps ]\nP R A POWER 10", ["RA"]),
        (PUMP + " PATTERN S" + CLOSED + "[PATTERNS]\nS 0 0\nS 0 1", ["RA"]),
        (PUMP + " PATTERN S\n[PATTERNS]\nS 0 0.0", []),
        (PUMP + " SPEED 0", []),
        (PUMP + " SPEED 0\n[CONTROLS]\nLINK P 1.2 AT TIME 5", ["RA"]),
        (PUMP + CLOSED + "[CONTROLS]\nLINK P 0 AT TIME 5", []),
        (PUMP + CLOSED + "[CONTROLS]\nLINK P OPEN AT TIME 5 DISABLED", []),
        (PUMP + CLOSED + RULE + "SETTING IS 0", []),
        (PUMP + CLOSED + RULE + "STATUS IS OPEN\nRULE 2\nDISABLED", ["RA"]),
        (PUMP + CLOSED + RULE + "STATUS IS OPEN\nDISABLED", []),
        (PUMP + "\n[STATUS]\nP OPEN", ["RA"]),
        (VALVE + "[STATUS]\nP 0", ["RA"]),
        (VALVE + "[STATUS]\nP Open", ["AR", "RA"]),
        (VALVE + "[CONTROLS]\nLINK P OPEN AT TIME 5", ["AR", "RA"]),
        (VALVE + "[STATUS]\nP OPEN\nP 20", ["RA"]),
    ],
)
def test_which_pumps_and_valves_carry_water(saved, sections, arcs):
    model = "[JUNCTIONS]\nA\nB\n[RESERVOIRS]\nR 50\n[PIPES]\n1 A B 100 9 9 0 CV\n" + sections
    assert [
        u + v for u, v, length in edges(byway.read(saved("a.inp", model))) if not length
    ] == arcs


def test_an_unknown_section_is_named(saved):
    model = EPANET.replace("[OPTIONS]", "[HYDRANTS]\nA 5\n[EMPTY]\n[OPTIONS]")
    with pytest.warns(byway.NetworkWarning, match=r"no '\[HYDRANTS\]', so"):
        byway.read(saved("town.inp", model))


def test_a_rule_that_opens_a_pipe_keeps_it(saved):
    model = EPANET.replace("[OPTIONS]", " AND PIPE P4 STATUS IS OPEN\n[OPTIONS]")
    assert (7, "B", 30) in edges(byway.read(saved("town.inp", model)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("P4 B 7", "P4 B 8", "line 18 .* '8', which is no junction"),
        ("P4 B 7 30 12 100", "P4 B 7", "line 18 .* cut short"),
        ("P4 B 7 30", "P4 B 7 far", "line 18 .* 'far'"),
        ("P4 B 7", "P1 B 7", "line 18 .* repeats the link"),
        (" Lone", " A", "line 9 .* repeats the node"),
        ("P4 Closed", "P9 Closed", "line 26 .* status"),
        ("P4 Closed", "P4 Shut", "line 26 .* status"),
        ("[STATUS]", "[STATSU]", r"STATSU.*call it \[STATUS\]"),
        ("[STATUS]", "[CHECKS]\nC1 A B\n[STATUS]", r"CHECKS.*call it \[PIPES\]"),
    ],
)
def test_bad_epanet(saved, old, new, message):
    with pytest.raises(byway.InputError, match=message):
        byway.read(saved("town.inp", EPANET.replace(old, new)))


def test_aequilibrae(saved, tmp_path):
    path = saved("project_database.sqlite", project_database())
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.write(path, f"town/{path.name}")
    for source in (path, tmp_path, saved("town.zip", packed.getvalue())):
        network = byway.read(source)
        assert edges(network) == [(1, 2, 100), (1, 3, 50), (2, 1, 100), (3, 2, 200)]
    assert (network.vertices, terminals(network)) == ([1, 2, 3, 4], [1])
    assert network.edges.crs == "EPSG:4326"
    assert network.edges.count_coordinates().tolist() == [3, 2, 2]
    assert edges(byway.read(path, mode="lorry", weight="time")) == [(1, 2, 2), (2, 1, 3), (3, 2, 4)]
    assert edges(byway.read(path, mode="t")) == [(1, 3, 50)]


@pytest.mark.parametrize("module", ["VirtualShape", "'VirtualText'", '"virtualogr"'])
def test_a_project_that_points_outside_is_refused(saved, module):
    table = f"CREATE VIRTUAL TABLE other USING {module}(other)".replace("'", "''")
    content = project_database(
        "PRAGMA writable_schema = ON",
        f"INSERT INTO sqlite_master VALUES ('table', 'other', 'other', 0, '{table}')",
    )
    with pytest.raises(byway.InputError, match="points outside"):
        byway.read(saved("project_database.sqlite", content))


@pytest.mark.parametrize("encoding", ["WKB", "geoarrow"])
def test_geoparquet(saved, encoding):
    path = saved("roads.parquet", geoparquet(geometry_encoding=encoding))
    table = pytest.importorskip("pyarrow.parquet").read_table(path)
    for network in (byway.read(path), byway.Network.from_dataframe(table)):
        assert edges(network) == [(0, 1, 50), (1, 2, 10)]
        assert (network.edges.crs, network.edges.name[0]) == ("EPSG:32633", "Elm")


@pytest.mark.parametrize(
    "shape",
    [
        *("POINT (1 2)", "MULTIPOINT (1 2, 3 4)", "LINESTRING Z (0 0 1, 1 1 1)"),
        *("MULTILINESTRING ((0 0, 1 1), (2 2, 3 3))", "MULTIPOLYGON (((0 0, 9 0, 9 9, 0 0)))"),
        "POLYGON ((0 0, 9 0, 9 9, 0 0), (5 1, 8 1, 8 4, 5 1))",
    ],
)
def test_every_encoding_of_geoarrow(tmp_path, shape):
    geopandas = pytest.importorskip("geopandas")
    shapes = geopandas.GeoSeries.from_wkt([shape, None, shape], crs=32633)
    shapes.to_frame("geometry").to_parquet(tmp_path / "a.parquet", geometry_encoding="geoarrow")
    assert read_features(tmp_path / "a.parquet", "Polygon").geometries.tolist() == shapes.tolist()


@pytest.mark.parametrize("encoding", ["WKB", "geoarrow"])
def test_an_arrow_table_whose_field_is_marked(saved, encoding):
    layer = pytest.importorskip("geopandas").read_parquet(saved("roads.parquet", geoparquet()))
    table = pytest.importorskip("pyarrow").table(layer.to_arrow(geometry_encoding=encoding))
    network = byway.Network.from_dataframe(table)
    assert (edges(network), network.edges.crs) == ([(0, 1, 50), (1, 2, 10)], "EPSG:32633")
    assert edges(byway.Network.from_dataframe(table.slice(1))) == [(0, 1, 10)]


def test_geoparquet_with_ends_is_an_edge_table_still(saved, tmp_path):
    layer = pytest.importorskip("geopandas").read_parquet(saved("roads.parquet", geoparquet()))
    layer.assign(u=[5, 6], v=[6, 7], minutes=[1, 2]).to_parquet(tmp_path / "roads.parquet")
    assert edges(byway.read(tmp_path / "roads.parquet", directed=True)) == [(5, 6, 1), (6, 7, 2)]


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("% a grid\nfunction mpc = case9\nmpc.version = '2';\n", "MATPOWER"),
        ('<?xml version="1.0"?>\n<network xmlns="http://sndlib.example/network">', "SNDlib"),
        ('<?xml version="1.0"?>\n<!DOCTYPE network SYSTEM "network_v2.dtd">\n<network>', "MATSim"),
        ('<network name="a">\n<nodes>', "MATSim"),
        ('<?xml version="1.0"?>\n<net version="1.20" junctionCornerDetail="5">', "SUMO"),
        ("[JUNCTIONS]\nJ1 0\n[CONDUITS]\nC1 J1 J2 400\n", "SWMM"),
    ],
)
def test_other_formats_are_refused_by_name(saved, content, name):
    with pytest.raises(byway.InputError, match=f"{name}.*does not read"):
        byway.read(saved("network.txt", content))
