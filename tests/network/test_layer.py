"""`Network.edges` and `Network.join`: the user's rows, columns and shapes come back."""

import datetime
import pickle
from dataclasses import replace

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from shapely import LineString, MultiLineString

import byway
from byway import Network
from byway.network.layer import layer_of, shapes_of
from byway.network.network import edges_of

OWN = ["source", "target", "key", "weight", "two_way"]
BEND = LineString([(0, 0), (5, 5), (10, 0)])


@pytest.fixture
def streets():
    """Two-way, against its row, parallel and drawn backwards, left out, and in two parts."""
    return gpd.GeoDataFrame(
        {
            "u": [1, 2, 1, 3, 3],
            "v": [2, 3, 2, 4, 5],
            "length": [14.0, 10.0, 10.0, np.inf, 9.0],
            "oneway": ["no", "-1", "yes", "no", "no"],
            "source": ["survey", None, "=1+1", "007", "map"],
            "lanes": [1, 2, None, 1, 1],
            "built": pd.to_datetime(["2001-02-03", None, "2004-05-06", None, None]),
            "tags": [["a", 1], None, {"b": None}, "c", datetime.time(7)],
        },
        geometry=[
            BEND,
            LineString([(10, 0), (20, 0)]),
            LineString([(10, 0), (0, 0)]),
            LineString([(20, 0), (30, 0)]),
            MultiLineString([[(20, 10), (20, 6)], [(20, 5), (20, 2), (20, 0)]]),
        ],
        crs=32632,
    )


def test_rows_keep_their_order_columns_and_shapes(streets):
    edges = Network.from_dataframe(streets).edges
    own = ["u", "v", "length", "oneway", "input_source", "lanes", "built", "tags"]
    assert list(edges) == [*OWN, *own, "geometry"]
    assert edges[OWN].to_numpy().tolist() == [
        [1, 2, 0, 14, True],
        [3, 2, 0, 10, False],
        [1, 2, 1, 10, False],
        [3, 4, 0, np.inf, False],
        [3, 5, 0, 9, True],
    ]
    assert edges.input_source.fillna("").tolist() == ["survey", "", "=1+1", "007", "map"]
    assert edges.built[2] == pd.Timestamp("2004-05-06")
    assert edges.crs == streets.crs
    assert edges.geometry.geom_equals(streets.geometry).all()
    assert edges.geometry[1] == LineString([(20, 0), (10, 0)])
    assert edges.geometry[2] == LineString([(0, 0), (10, 0)])
    assert edges.geometry[4] == MultiLineString([[(20, 0), (20, 2), (20, 5)], [(20, 6), (20, 10)]])


def test_edges_map_to_their_rows(streets):
    edges = edges_of(Network.from_dataframe(streets))
    layer = layer_of(edges)
    assert np.bincount(layer.row_of_edge).tolist() == [2, 1, 1, 0, 2]
    tails = np.where(
        layer.backward, *np.array([layer.targets, layer.sources])[:, layer.row_of_edge]
    )
    assert np.array_equal(tails, edges.tails)
    starts, stops = shapes_of(edges).ends()
    assert np.array_equal(starts, edges.coordinates[layer.sources])
    assert np.array_equal(stops, edges.coordinates[layer.targets])


def test_an_index_and_a_pickle_keep_the_layer(streets, tmp_path):
    net = Network.from_dataframe(streets)
    byway.build(net).save(tmp_path / "streets.byway")
    for copy in (byway.load(tmp_path / "streets.byway").network, pickle.loads(pickle.dumps(net))):
        pd.testing.assert_frame_equal(copy.edges, net.edges)


def test_later_changes_to_a_frame_do_not_reach_the_network(streets):
    net = Network.from_dataframe(streets)
    streets.loc[0, "lanes"] = 9
    first = net.edges
    first.loc[0, ["lanes", "weight"]] = 8
    assert net.edges.loc[0, ["lanes", "weight"]].tolist() == [1, 14]


def test_a_network_without_a_layer_has_a_row_for_each_edge(streets):
    edges = Network(replace(edges_of(Network.from_dataframe(streets)), layer=None)).edges
    assert list(edges) == [*OWN, "geometry"]
    assert len(edges) == 6


def test_text_columns_are_typed(tmp_path):
    path = tmp_path / "roads.csv"
    path.write_text(
        "source;target;weight;depth;zip;lit;name;wkt\n"
        "a;b;1;0,5;007;True;Elm;LINESTRING (0 0, 5 5, 10 0)\n"
        "b;c;2;;12;false;;\n"
    )
    edges = byway.read(path, directed=True).edges
    assert list(edges) == [*OWN, "depth", "zip", "lit", "name", "geometry"]
    assert edges.depth.fillna(-1).tolist() == [0.5, -1]
    assert (edges.zip.tolist(), edges.lit.tolist()) == (["007", "12"], [True, False])
    assert edges.geometry.tolist() == [BEND, None]


def test_networkx_attributes_and_shapes():
    graph = nx.MultiGraph(crs="EPSG:32632")
    graph.add_nodes_from([(2, {"x": 10, "y": 0}), (1, {"x": 0, "y": 0})])
    graph.add_edge(1, 2, "bend", length=14, name="Elm", geometry=BEND)
    graph.add_edge(1, 2, "straight", length=10, rule=lambda: 0)
    net = pickle.loads(pickle.dumps(Network.from_networkx(graph)))
    assert net.edges.key.tolist() == ["bend", "straight"]
    assert net.edges.name[0] == "Elm"
    assert net.edges.geometry.tolist() == [BEND.reverse(), LineString([(10, 0), (0, 0)])]


@pytest.mark.parametrize("keys", [False, True])
@pytest.mark.parametrize("both_ways", [False, True])
@pytest.mark.parametrize("directed", [None, False])
def test_join_takes_impact(streets, directed, both_ways, keys):
    net = Network.from_dataframe(streets, directed=directed)
    table = byway.impact(net, links=True, both_ways=both_ways, keys=keys)
    cut_off = table.cut_off_demand.to_dict()
    joined = net.join(table)
    pd.testing.assert_frame_equal(joined[list(net.edges)], net.edges)
    assert ("cut_off_demand_reverse" in joined) == (not table.attrs["both_ways"])
    for row in joined.itertuples():
        key = (row.key,) if keys else ()
        there = cut_off.get((row.source, row.target, *key), np.nan)
        back = cut_off.get((row.target, row.source, *key), np.nan)
        if table.attrs["both_ways"]:
            there = np.fmax(there, back)
        else:
            np.testing.assert_equal(row.cut_off_demand_reverse, back if row.two_way else np.nan)
        np.testing.assert_equal(row.cut_off_demand, there)
    assert joined.cut_off_demand.isna().tolist() == [False, False, False, True, False]


def test_join_takes_plain_columns_and_either_direction(streets):
    table = pd.DataFrame({"source": [5], "target": [3], "lanes": [4]})
    joined = Network.from_dataframe(streets).join(table)
    assert joined.lanes.fillna(0).tolist() == [0, 0, 0, 0, 4]
    assert joined.input_lanes[1] == 2


@pytest.mark.parametrize(
    ("table", "error", "message"),
    [
        ({"source": [1, 1], "target": [2, 2]}, byway.InputError, "from 1 to 2 twice"),
        ({"source": [2], "target": [3]}, byway.UnknownVertexError, "no link from 2 to 3"),
        ({"source": [1], "target": [2], "key": [7]}, byway.UnknownVertexError, "the key 7"),
        ({"vertex": [1]}, byway.InputError, "links=True"),
    ],
)
def test_join_refuses_what_it_cannot_place(streets, table, error, message):
    with pytest.raises(error, match=message):
        Network.from_dataframe(streets).join(pd.DataFrame(table))


@pytest.mark.parametrize("directed", [None, False])
def test_join_takes_ways_back_that_have_keys_of_their_own(directed):
    rows = {"u": [1, 2, 2], "v": [2, 2, 3], "cost": [1, 2, 3], "reverse_cost": [4, 5, -1]}
    net = Network.from_dataframe(pd.DataFrame(rows), directed=directed)
    joined = net.join(byway.impact(net, links=True, keys=True))
    assert joined.cut_off_demand.tolist() == ([2, 0, 2] if directed is None else [0, 0, 4])
    assert joined.added_cost_reverse.notna().tolist() == [True, False, False]
