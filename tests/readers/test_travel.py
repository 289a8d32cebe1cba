"""Each direction's own weight and existence, and rows that cannot be used."""

import pytest

import byway
from tests.readers.samples import edges, keys


@pytest.fixture
def read(saved):
    return lambda content, **options: byway.read(saved("roads.csv", content), **options)


@pytest.mark.parametrize(
    "names",
    [
        *("cost,rcost", "cost,rev_cost", "cost,cost_reverse", "COST,REVERSE_CO", "time_ab,time_ba"),
        *("AB_Time,BA_Time", "FT_MINUTES,TF_MINUTES", "length,reverse_length"),
        "cost_forward,cost_backward",
    ],
)
def test_a_column_for_each_direction(read, names):
    network = read(f"u,v,{names}\n1,2,5,7\n2,3,5,-1\n3,4,,6\n4,5,5,\n")
    assert edges(network) == [(1, 2, 5), (2, 1, 7), (2, 3, 5), (4, 3, 6), (4, 5, 5)]


SIDES = "a_node,b_node,direction,distance,time_ab,time_ba\n1,2,0,9,2,3\n2,3,1,9,4,5\n3,4,-1,9,,6\n"


@pytest.mark.parametrize("weight", ["time", "time_ab", "time_ba"])
def test_the_direction_column_decides_which_side_counts(read, weight):
    assert edges(read(SIDES, weight=weight)) == [(1, 2, 2), (2, 1, 3), (2, 3, 4), (4, 3, 6)]


def test_undirected_sides_take_the_weight_that_there_is(read):
    assert edges(read(SIDES, weight="time", directed=False)) == [(1, 2, 2), (2, 3, 4), (3, 4, 6)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SIDES.replace("2,3\n", "2,\n"), "line 2 .* no value in column 'time_ba'"),
        (SIDES.replace("4,5\n", "4,slow\n"), "line 3 .* 'slow'"),
        ("u,v,time_ab,time_ba\n1,2,,\n", "line 2 .* no value"),
    ],
)
def test_an_open_direction_needs_a_weight(read, content, message):
    with pytest.raises(byway.InputError, match=message):
        read(content, weight="time")


def test_n_is_closed_only_beside_arcgis_flags(read):
    arcgis = "u,v,oneway\n1,2,FT\n2,3,N\n"
    assert edges(read(arcgis)) == edges(read(arcgis, directed=False)) == [(1, 2, 1)]
    assert edges(read("u,v,oneway\n1,2,Y\n2,3,N\n")) == [(1, 2, 1), (2, 3, 1), (3, 2, 1)]


def test_a_few_opposite_rows_do_not_make_a_table_listed(read):
    network = read("u,v,oneway\n1,2,no\n2,1,no\n2,3,no\n3,4,no\n4,5,no\n")
    assert (network.directed, network.edge_count) == (False, 5)


@pytest.mark.parametrize(
    ("names", "kept", "out"),
    [
        ("in_service", "True", "False"),
        ("BR_STATUS", "1", "0"),
        ("initial_status", "Open", "Closed"),
        ("status", "closed", "Abandoned"),
        ("status,diameter", "Open,5", "Closed,5"),
    ],
)
def test_rows_out_of_service_keep_their_vertices_rows_and_keys(read, names, kept, out):
    network = read(f"u,v,length,{names}\n1,2,,{out}\n1,2,4,{kept}\n2,3,5,{out}\n", directed=False)
    assert (edges(network), keys(network), network.vertices) == ([(1, 2, 4)], [1], [1, 2, 3])
    assert network.notes["out of service"].startswith("2 rows")
    assert "infinite weights" not in network.notes
    assert network.edges.weight.tolist() == [float("inf"), 4, float("inf")]


USES = 'from_node_id,to_node_id,allowed_uses\n1,2,"walk, Bike"\n2,3,motor\n3,4,\n4,5,ALL\n5,6,sov\n'


def test_modes_with_their_groups(read, saved):
    assert "--mode" in read(USES).notes["modes"]
    assert [u for u, *_ in edges(read(USES, mode="bike"))] == [1, 3, 4]
    saved("use_group.csv", 'use_group,uses\nmotor,"auto, bus"\nauto,"sov, hov"\n')
    assert [u for u, *_ in edges(read(USES, mode="sov"))] == [2, 3, 4, 5]
    assert [u for u, *_ in edges(read(USES, mode="bus"))] == [2, 3, 4]
    with pytest.raises(byway.InputError, match=r"'boat'.*'bike', 'motor', 'sov', 'walk'"):
        read(USES, mode="boat")


@pytest.mark.parametrize("mode", ["c", "car"])
def test_modes_by_letter(read, mode):
    assert edges(read("a_node,b_node,modes\n1,2,ct\n2,3,wb\n", mode=mode)) == [(1, 2, 1)]


def test_the_rows_of_a_network_make_it_again(read):
    network = read("u,v,length,oneway\n1,2,5,no\n2,3,6,-1\n3,4,inf,no\n")
    assert edges(byway.Network.from_dataframe(network.edges)) == edges(network)


@pytest.mark.parametrize(
    ("name", "cells", "arcs"),
    [
        ("Dir", ["0", "-1"], {(1, 2), (2, 1), (3, 2)}),
        ("DIR", ["1", ""], {(1, 2), (2, 3), (3, 2)}),
        ("Dir", ["N", "S"], {(1, 2), (2, 3)}),
        ("Dir", ["0", "270"], {(1, 2), (2, 3)}),
        ("Dir", ["", ""], {(1, 2), (2, 3)}),
    ],
)
def test_transcads_direction(saved, name, cells, arcs):
    content = "ID,Length,{},From ID,To ID\n1,5,{},1,2\n2,6,{},2,3\n".format(name, *cells)
    assert {edge[:2] for edge in edges(byway.read(saved("links.csv", content)))} == arcs
