"""The unit of a network's weights."""

import pickle
from dataclasses import replace

import networkx as nx
import pytest

import byway
from byway.gis.units import unit_of
from byway.network.network import edges_of
from byway.store.index import load_index
from tests.readers.samples import EPANET


@pytest.mark.parametrize(
    ("name", "content", "weight", "unit"),
    [
        ("a.csv", "u,v,time_to_shops\n1,2,3\n", "time_to_shops", "time_to_shops"),
        ("a.csv", "u,v,Length in feet\n1,2,3\n", "Length in feet", "feet"),
        ("a.csv", "u,v,margin metres\n1,2,3\n", "margin metres", "metres"),
        ("a.csv", "u,v,length\n1,2,3\n", None, "hops"),
        ("a.gr", "p sp 2 1\na 1 2 3\n", None, "hops"),
        ("a.gr", "p sp 2 1\na 1 2 3\n", ..., "length"),
        ("a.inp", EPANET, ..., "metres"),
        ("a.inp", EPANET, None, "hops"),
    ],
)
def test_units(saved, tmp_path, name, content, weight, unit):
    network = byway.read(saved(name, content), weight=weight)
    byway.build(network).save(tmp_path / "a.byway")
    pickled = edges_of(pickle.loads(pickle.dumps(network)))
    for edges in (edges_of(network), pickled, load_index(tmp_path / "a.byway").edges):
        assert unit_of(replace(edges, notes={})).name == unit
    # The first two releases stored the notes alone.
    del vars(pickled)["unit"]
    assert unit_of(pickled).name == unit


def test_units_of_networks_made_in_python():
    graph = nx.Graph([(1, 2, {"time": 3})])
    assert unit_of(edges_of(byway.Network.from_networkx(graph, "time"))).name == "time"
    assert unit_of(edges_of(byway.Network.from_edges([1], [2]))).name == "hops"
