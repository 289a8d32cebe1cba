import math
import random

import networkx as nx
import pytest

import byway
from byway.network.network import edges_of
from tests.readers.samples import GML, GRAPHML, GRID, edges, keys

LARGE = 2**53 + 1


@pytest.mark.parametrize(
    "content",
    [
        GRAPHML,
        "\n" + GRAPHML,
        GRAPHML.encode("utf-16"),
        GRAPHML.replace("UTF-8", "windows-1252").encode("cp1252"),
        GRAPHML.replace("UTF-8", "GB18030").encode("gb18030"),
        GRAPHML.replace("<graphml", '<!DOCTYPE graphml SYSTEM "graphml.dtd"><graphml'),
    ],
)
def test_graphml_as_osmnx_writes_it(saved, content):
    network = byway.read(saved("city.xml", content))
    assert edges(network) == [(LARGE, 2, 12.5), (LARGE, 2, 7)]
    assert (network.vertices, keys(network)) == ([LARGE, 2, "Töölö"], [0, 3])
    assert network.coordinates[0].tolist() == [24.5, 60.25]
    assert edges_of(network).crs == "EPSG:4326"


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gml])
def test_what_networkx_writes(tmp_path, kind, write):
    rng, graph = random.Random(1), kind()
    names = [10, 30, 20, "007", 'a "b" & <é>']
    for _ in range(20):
        graph.add_edge(
            rng.choice(names), rng.choice(names), length=rng.random() * 10 ** rng.randint(-9, 20)
        )
    graph.add_node("alone")
    write(graph, tmp_path / "graph")
    ours, theirs = byway.read(tmp_path / "graph"), byway.Network.from_networkx(graph)
    assert (edges(ours), keys(ours)) == (edges(theirs), keys(theirs))
    assert (ours.vertices, ours.directed) == (theirs.vertices, theirs.directed)


def test_graphml_defaults_and_mixed_directions(saved):
    text = GRAPHML.replace('"length" attr.type="string"/>', '"length"><default>4</default></key>')
    text = text.replace("</graph>", '<edge source="2" target="Töölö" directed="false"/></graph>')
    assert {(2, "Töölö", 4), ("Töölö", 2, 4)} < set(edges(byway.read(saved("g.graphml", text))))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('<data key="d0">7</data>', "", "line 13 .* no value in attribute 'length'"),
        (">7<", ">[7, 8]<", r"line 13 .* '\[7, 8\]'"),
        ('"length"', '"capacity"', "'capacity'.*--hops"),
        ("</graphml>", "", "not well-formed"),
        ('<node id="2"/>', '<node id="2"/><node id="2"/>', "line 10 .* repeats the id"),
        ('<node id="2"/>', "<hyperedge/>", "hyperedge"),
        ("</graph>", "</graph><graph/>", "second graph"),
    ],
)
def test_bad_graphml(saved, old, new, message):
    with pytest.raises(byway.InputError, match=message):
        byway.read(saved("city.graphml", GRAPHML.replace(old, new)))


def test_gml_as_the_topology_zoo_writes_it(saved):
    network = byway.read(saved("zoo.gml", GML))
    assert edges(network) == [(0, 1, 1), (1, 0, 1), (1, 2, 1)]
    assert (network.directed, keys(network)) == (False, [0, 1, 0])
    assert network.coordinates[0].tolist() == [-91.5, 37.25]
    assert "hops" in network.notes["weight"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("target 2", "target 7", "line 8 .* '7'"),
        ("2 ]\n]", "2 ]\n", "line 2 .* never closed"),
        ("id 1 label", "id label", "line 4 "),
        ("target 2 ]", "target 2 length 1 length 2 ]", "'length'"),
    ],
)
def test_bad_gml(saved, old, new, message):
    with pytest.raises(byway.InputError, match=message):
        byway.read(saved("zoo.gml", GML.replace(old, new)))


def test_grid_maps(saved):
    path = saved("room.map", GRID)
    straight = {
        ((0, 0), (1, 0)),
        ((1, 0), (2, 0)),
        ((0, 1), (1, 1)),
        ((0, 0), (0, 1)),
        ((1, 0), (1, 1)),
    }
    assert set(edges(byway.read(path, moves=4))) == {(*move, 1) for move in straight}
    # From (2, 0) to (1, 1) would cut the corner of the wall.
    diagonal = {((0, 0), (1, 1), math.sqrt(2)), ((1, 0), (0, 1), math.sqrt(2))}
    assert set(edges(byway.read(path))) == {(*move, 1) for move in straight} | diagonal
    assert not byway.read(path).directed


def test_swamp_is_entered_from_land_but_water_is_not(saved):
    network = byway.read(saved("lake.map", "type octile\nwidth 4\nheight 1\nmap\n.SWW\n"))
    assert edges(network) == [((0, 0), (1, 0), 1), ((2, 0), (3, 0), 1)]


@pytest.mark.parametrize(
    ("row", "message"), [("", "1 rows"), ("..", "line 6 .* 2 cells"), ("..?", r"line 6 .* '\?'")]
)
def test_bad_grid(saved, row, message):
    with pytest.raises(byway.InputError, match=message):
        byway.read(saved("room.map", GRID.replace("..@", row)))
