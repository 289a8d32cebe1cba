"""Real networks against their published figures, by SciPy's Dijkstra."""

import networkx as nx
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import byway
from byway.network.network import edges_of
from byway.readers.trips import read_trips
from tests.readers.samples import edges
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
