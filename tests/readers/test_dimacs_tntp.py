import gzip

import numpy as np
import pytest

import byway
from byway.network.network import edges_of
from tests.readers.samples import DIMACS, TNTP, edges, terminals


@pytest.mark.parametrize(
    "content",
    [
        DIMACS,
        gzip.compress(DIMACS.encode()),
        DIMACS.replace("\n", "\r\n").encode("utf-16"),
        DIMACS.replace(" ", " \t").replace("\n", " \n\n"),
        DIMACS.replace("a 2 3 7", "c a 9 9 9\na 2.0 3 7.0"),
        DIMACS.replace("a 1 2", " a 1 2"),
    ],
)
def test_dimacs(saved, content):
    network = byway.read(saved("roads", content))
    assert edges(network) == [(1, 2, 5), (2, 3, 7), (3, 1, 0)]
    assert network.vertices == [1, 2, 3, 4]


def test_dimacs_options(saved):
    network = byway.read(saved("roads.gr", DIMACS), weight=None, directed=False)
    assert (edges(network), network.directed) == ([(1, 2, 1), (2, 3, 1), (3, 1, 1)], False)
    with pytest.raises(byway.InputError, match="no weight 'time'"):
        byway.read(saved("roads.gr", DIMACS), weight="time")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("a 3 1 0\n", "", "2 arcs.* announces 3"),
        ("a 2 3 7", "a 2 5 7", "line 4 .* vertex 5"),
        ("a 2 3 7", "a 0 3 7", "line 4 .* vertex 0"),
        ("a 2 3 7", "a 2 3 -7", "line 4 .* at least 0"),
        ("a 2 3 7", "a 2 3 7-1", "line 4 .* 'a TAIL HEAD WEIGHT'"),
        ("a 2 3 7", "a 2 3 ", "line 4 "),
        ("a 2 3 7", "a 2.5 3 7", "line 4 "),
        ("a 2 3 7", "a 2 99999999999999999999 7", "line 4 "),
        ("a 2 3 7", "p sp 4 3", "line 4 "),
        ("p sp 4 3", "p aux sp co 4", r"shortest-path graph \(.gr\)"),
        ("p sp 4 3", "", "lacks the line"),
    ],
)
def test_bad_dimacs(saved, old, new, message):
    with pytest.raises(byway.InputError, match=message):
        byway.read(saved("roads.gr", DIMACS.replace(old, new)))


def test_dimacs_coordinates(saved):
    points = "p aux sp co 4\nv 2 -73500000 41250000\nv 1 -73000000 41000000\n"
    saved("roads.co.gz", gzip.compress(points.encode()))
    network = byway.read(saved("roads.gr", DIMACS))
    np.testing.assert_array_equal(
        network.coordinates[:3], [[-73, 41], [-73.5, 41.25], [np.nan] * 2]
    )
    assert edges_of(network).crs == "EPSG:4326"


@pytest.mark.parametrize("points", ["p aux sp co 9\nv 9 1 1\n", "v 1 x\n", ""])
def test_unfit_coordinates_are_reported_and_left_out(saved, points):
    saved("roads.co", points)
    network = byway.read(saved("roads.gr", DIMACS))
    assert network.coordinates is None
    assert network.notes["coordinates"].startswith("left out, because")


@pytest.mark.parametrize(
    "content",
    [
        TNTP,
        TNTP.replace("\t", "  ").replace("\n", "\r\n").encode("utf-8-sig"),
        TNTP.replace("free_flow_time", "fftt (min)").replace("init_node", "Tail"),
        TNTP.replace("~\tinit", "~ the columns are init"),
    ],
)
def test_tntp(saved, content):
    path = saved("town_net.txt", content)
    network = byway.read(path)
    assert edges(network) == [(1, 2, 1.5), (2, 3, 2.5), (3, 1, 0)]
    assert (network.vertices, terminals(network)) == ([1, 2, 3, 4], [1])
    assert edges(byway.read(path, weight="Length")) == [(1, 2, 10), (2, 3, 20), (3, 1, 30)]


def test_tntp_columns_follow_their_names(saved):
    swapped = TNTP.replace("length\tfree_flow_time", "free_flow_time\tlength")
    assert edges(byway.read(saved("town_net.tntp", swapped)))[0] == (1, 2, 10)


def test_tntp_coordinates(saved):
    saved("Town_node.tntp", "Node\tX\tY\t;\n1\t-96.771\t43.612\t;\n")
    network = byway.read(saved("Town_net.tntp", TNTP))
    assert network.coordinates[0].tolist() == [-96.771, 43.612]
    assert edges_of(network).crs == "EPSG:4326"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("LINKS> 3", "LINKS> 4", "3 links"),
        ("NODES> 4", "NODES> 2", "numbered 1 to 3"),
        ("<FIRST THRU NODE> 2", "<FIRST THRU NODE> x", "FIRST THRU NODE"),
        ("\t900\t20", "\t20", "line 9 .* 4 values"),
        ("\t2.5", "\t-2.5", "line 9 .* at least 0"),
        ("\t2\t3", "\t2\tx", "line 9 .* 'x'"),
    ],
)
def test_bad_tntp(saved, old, new, message):
    with pytest.raises(byway.InputError, match=message):
        byway.read(saved("town_net.tntp", TNTP.replace(old, new)))
