"""The parts of a build, each against its definition."""

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csr_array

import byway
from byway.graph.dominators import Neighbors
from byway.graph.order import metis
from byway.graph.order.flow_cuts import best_separator
from byway.hub.build.plan import make_plan
from byway.network.network import edges_of
from byway.scheme import BuildJob
from tests.support.brute_force import Case, all_distances
from tests.support.families import SHAPES, random_case


def plan_and_nodes(shape, seed):
    """Return a plan, and the graph of its nodes as a case."""
    graph = edges_of(random_case(shape, "zeros", seed).network()).digraph
    plan = make_plan(graph, BuildJob())
    arcs = plan.forward.along
    triples = zip(arcs.owners().tolist(), arcs.neighbor.tolist(), arcs.weight, strict=True)
    return plan, Case(len(plan.twin), list(triples))


@pytest.mark.parametrize("shape", SHAPES)
def test_every_arc_joins_a_node_to_one_of_its_hubs(shape):
    plan, nodes = plan_and_nodes(shape, 0)
    for tail, head, _ in nodes.arcs:
        assert plan.hierarchy.first[max(tail, head)] <= min(tail, head)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", SHAPES)
def test_the_detour_bounds_every_route_outside_the_pockets(shape, seed):
    plan, nodes = plan_and_nodes(shape, seed)
    intact = all_distances(nodes)
    for failure in range(nodes.n):
        sources, targets = (
            (way.number < way.start[failure]) | (way.number >= way.stop[failure])
            for way in (plan.backward.pockets, plan.forward.pockets)
        )
        holds = all_distances(nodes, [failure]) <= intact + plan.failures.detour[failure]
        assert holds[np.ix_(sources, targets)].all()


def test_a_flow_cut_finds_the_bridges_between_unequal_banks():
    graph = nx.grid_2d_graph(30, 12)
    graph.remove_edges_from(((8, y), (9, y)) for y in range(12) if y not in (2, 9))
    links = nx.to_scipy_sparse_array(graph)
    separator = best_separator(
        Neighbors(links.indptr.astype(np.int32), links.indices.astype(np.int32))
    )
    graph.remove_nodes_from([node for node, cut in zip(graph, separator, strict=True) if cut])
    assert separator.sum() == 2
    assert min(map(len, nx.connected_components(graph))) > 100
    assert not nx.is_connected(graph)


def test_metis_gives_the_same_order_in_its_own_process(monkeypatch):
    links = csr_array(nx.to_scipy_sparse_array(nx.grid_2d_graph(15, 15)))
    here = metis.metis_order(links)
    monkeypatch.setattr(metis, "_LARGEST_IN_PROCESS", 0)
    monkeypatch.setattr(metis, "_order_here", None)
    assert np.array_equal(metis.metis_order(links), here)


def expander(n):
    return byway.Network.from_edges(*np.random.default_rng(0).integers(n, size=(2, 4 * n)))


def test_a_graph_without_small_separators_is_refused_with_its_size():
    with pytest.raises(byway.MemoryLimitError, match=r"hubs each .* estimated .* MB.* 10\.0 MB"):
        byway.build(expander(3000), memory_limit="10MB")


def test_a_large_one_is_refused_before_it_is_ordered():
    with pytest.raises(byway.MemoryLimitError, match=r"at least .* hubs each .*--memory-limit"):
        byway.build(expander(120_000), memory_limit="4GB")


def test_rules_that_outgrow_the_limit_stop_the_build():
    ring = np.arange(1500)
    net = byway.Network.from_edges(ring, (ring + 1) % len(ring), directed=False)
    assert byway.build(net, epsilon=1, memory_limit="5MB").distance(0, 2, failed=1) >= 1498
    with pytest.raises(byway.MemoryLimitError, match="larger epsilon"):
        byway.build(net, epsilon=0, memory_limit="5MB")
