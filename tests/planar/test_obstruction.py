import networkx as nx
import pytest

import byway
from byway.network.network import edges_of
from byway.planar.separators.obstruction import crossing_edges


@pytest.mark.parametrize("scheme", ["planar", "planar-reach"])
@pytest.mark.parametrize("overpass", [((10, 10), (12, 13)), ((3, 3), (26, 25))])
def test_the_refusal_names_the_overpass(scheme, overpass):
    graph = nx.disjoint_union(nx.path_graph(50), nx.empty_graph(2))
    graph.update(nx.grid_2d_graph(30, 30))
    graph.add_edge(*overpass)
    with pytest.raises(byway.NotPlanarError) as refusal:
        byway.build(byway.Network.from_networkx(graph, None), scheme=scheme, links=True)
    u, v = overpass
    assert f"crossing: {u} -- {v}." in str(refusal.value).replace(f"{v} -- {u}", f"{u} -- {v}")


@pytest.mark.parametrize("seed", range(12))
def test_named_edges_are_edges_of_the_part_that_is_not_planar(seed):
    cores = [nx.complete_graph(5), nx.petersen_graph(), nx.gnm_random_graph(40, 150, seed)]
    core = cores[seed % 3]
    graph = nx.disjoint_union(nx.grid_2d_graph(4 + seed, 5), core)
    first = len(graph) - len(core)
    graph.add_edge(0, first)
    named = crossing_edges(edges_of(byway.Network.from_networkx(graph, None)).digraph)
    assert named
    assert all(core.has_edge(u - first, v - first) for u, v in named)
