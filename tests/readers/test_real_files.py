"""Real networks against their published figures, by SciPy's Dijkstra."""

import json
import zipfile

import networkx as nx
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import byway
from byway.network.network import edges_of
from byway.readers.trips import read_trips
from tests.readers.samples import edges, graph_of
from tests.support.data import real_file

COUNTS = {
    "dimacs/NY.gr.gz": (264_346, 730_100),
    "dimacs/DE.gr.gz": (49_109, 121_024),
    "tntp/Sydney_net.tntp": (33_113, 75_379),
    "tntp/ChicagoRegional_net.tntp": (12_982, 39_018),
    "gmns/Lima/link.csv": (2_232, 6_095),
    "osm/bubenec.gpkg": (29, 35),
    "rivers/new_hope.gpkg": (663, 746),
    "zoo/Geant2012.graphml": (40, 61),
    "zoo/Kdl.gml": (754, 899),
}


def distances(network, pairs):
    stored = edges_of(network)
    first, heads, weights = stored.digraph.outgoing
    matrix = csr_array((weights, heads, first), shape=(len(stored.ids),) * 2)
    index = stored.ids.index
    return [dijkstra(matrix, indices=index(source))[index(target)] for source, target in pairs]


@pytest.mark.parametrize("name", COUNTS)
def test_counts(name):
    network = byway.read(real_file(name))
    assert (network.vertex_count, network.edge_count) == COUNTS[name]


@pytest.mark.parametrize(
    ("name", "target", "distance"), [("DE.gr.gz", 49_109, 69_204), ("rome99.gr", 3_353, 30_305)]
)
def test_published_distances(name, target, distance):
    assert distances(byway.read(real_file(f"dimacs/{name}")), [(1, target)]) == [distance]


def test_published_grid_routes():
    lines = real_file("movingai/den312d.map.scen").read_text().splitlines()[1:]
    rows = [[float(field) for field in line.split()[4:]] for line in lines if line.strip()]
    pairs = [(tuple(row[:2]), tuple(row[2:4])) for row in rows]
    found = distances(byway.read(real_file("movingai/den312d.map")), pairs)
    assert len(rows) == 320
    assert found == pytest.approx([row[4] for row in rows], rel=1e-5)


@pytest.mark.parametrize("name", ["campolide", "trafficsim"])
def test_graphml_agrees_with_networkx(name):
    path = real_file(f"osm/{name}.graphml")
    theirs = byway.Network.from_networkx(nx.read_graphml(path, node_type=int))
    assert edges(byway.read(path)) == edges(theirs)


def test_measured_rivers_agree_with_their_published_lengths():
    path = real_file("rivers/new_hope.gpkg")
    metres, km = (edges_of(byway.read(path, weight=name)).weights for name in (..., "LENGTHKM"))
    assert metres == pytest.approx(1000 * km, rel=0.02, abs=2)


@pytest.mark.parametrize(
    ("name", "total"),
    [("SiouxFalls", 360_600), ("Anaheim", 104_694.4), ("ChicagoSketch", 1_260_907.44)],
)
def test_trip_totals(name, total):
    ids = edges_of(byway.read(real_file(f"tntp/{name}_net.tntp"))).ids
    trips = read_trips(real_file(f"tntp/{name}_trips.tntp"), ids)
    assert trips.demand.sum() == pytest.approx(total)


@pytest.mark.parametrize(
    "name", ["tutorial_single_link_redundancy", "origins_destinations_graph_hazard_edges"]
)
def test_beira_warns_of_its_direction(name):
    with pytest.warns(byway.NetworkWarning) as caught:
        byway.read(real_file(f"beira/{name}.gpkg"))
    assert any("--undirected" in str(warning.message) for warning in caught)


def test_soho_is_joined_by_split():
    path = real_file("lines/Soho_Network.shp")
    with pytest.warns(byway.NetworkWarning):
        apart, joined = byway.read(path), byway.read(path, split=True)
    counts = [nx.number_connected_components(graph_of(network)) for network in (apart, joined)]
    assert counts == [78, 1]
    assert joined.edges.weight.sum() == pytest.approx(apart.edges.weight.sum(), rel=1e-6)


def test_boulder_is_joined_as_its_connectors_say():
    path = real_file("overture/boulder.parquet")
    with pytest.warns(byway.NetworkWarning) as caught:
        network = byway.read(path, split=True)
    assert "restrictions are not read" in str(caught[0].message)
    theirs = nx.Graph()
    for row in pytest.importorskip("pyarrow.parquet").read_table(path).to_pylist():
        theirs.add_edges_from((row["id"], at["connector_id"]) for at in row["connectors"] or ())
    rows = network.edges
    ours = nx.Graph(
        [*zip(rows.id, rows.source, strict=True), *zip(rows.id, rows.target, strict=True)]
    )
    segments = set(rows.id)
    ours, theirs = (
        {frozenset(part & segments) for part in nx.connected_components(graph)}
        for graph in (ours, theirs)
    )
    assert (ours, len(ours)) == (theirs, 73)


def test_nauru_agrees_with_gdal(tmp_path):
    path = real_file("aequilibrae/nauru.zip")
    with zipfile.ZipFile(path) as archive:
        database = archive.extract("project_database.sqlite", tmp_path)
    links = pytest.importorskip("geopandas").read_file(database, layer="links")
    cars = list(links[links.modes.str.contains("c")].itertuples())
    expected = [(link.a_node, link.b_node, link.distance) for link in cars if link.direction >= 0]
    expected += [(link.b_node, link.a_node, link.distance) for link in cars if link.direction <= 0]
    network = byway.read(path, mode="car")
    assert (sorted(edges(network)), network.vertex_count) == (sorted(expected), 1239)
    assert network.edges.geom_equals(links.geometry).all()


def test_the_water_model_agrees_with_its_layer_of_pipes():
    layer = json.loads(real_file("water/ky4_disconnected_pipes.geojson").read_text())
    pipes = [feature["properties"] for feature in layer["features"]]
    network = byway.read(real_file("water/coastal_ky4.inp"))
    rows = {row.name: row for row in network.edges.itertuples()}
    for pipe in pipes:
        row = rows.pop(pipe["name"])
        assert (row.source, row.target) == (pipe["start_node_name"], pipe["end_node_name"])
        assert (0.3048 * row.weight, row.two_way) == (pytest.approx(pipe["length"]), True)
    assert [(row.link_type, row.two_way) for row in rows.values()] == [("pump", False)] * 2
