"""The parts of a build, each against its definition."""

import numpy as np
import pytest

import byway
from byway.hub.construction import builder, memory_estimate
from byway.hub.construction import plan as planning
from byway.hub.construction.plan import make_plan
from byway.hub.scheme import SCHEME
from byway.network.network import edges_of
from byway.runtime.memory import MemoryBudget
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
        holds = all_distances(nodes, [failure]) <= intact + plan.failures.detour_bound[failure]
        assert holds[np.ix_(sources, targets)].all()


def expander(n):
    return byway.Network.from_edges(*np.random.default_rng(0).integers(n, size=(2, 4 * n)))


def test_a_graph_without_small_separators_is_refused_with_its_size():
    with pytest.raises(byway.MemoryLimitError, match=r"hubs each .* estimated .* MB.* 10\.0 MB"):
        byway.build(expander(3000), memory_limit="10MB")


def test_a_large_one_is_refused_before_it_is_ordered():
    with pytest.raises(byway.MemoryLimitError, match=r"at least .* hubs each .*--memory-limit"):
        byway.build(expander(120_000), memory_limit="4GB")


def test_rules_that_outgrow_the_limit_stop_the_build(monkeypatch):
    monkeypatch.setattr(SCHEME, "shortest_run", 0)
    ring = np.arange(2500)
    net = byway.Network.from_edges(ring, (ring + 1) % len(ring), directed=False)
    options = {"memory_limit": "8MB", "workers": 1}
    assert byway.build(net, epsilon=1, **options).distance(0, 2, failed=1) >= 2498
    with pytest.raises(byway.MemoryLimitError, match="larger epsilon"):
        byway.build(net, epsilon=0, **options)


def test_the_vertices_themselves_count_against_the_limit():
    pairs = byway.Network.from_edges(range(0, 200_000, 2), range(1, 200_000, 2))
    with pytest.raises(byway.MemoryLimitError, match=r"200,000 vertices .* [789]\d\.\d MB"):
        byway.build(pairs, memory_limit="50MB")


def test_labels_that_will_not_fit_are_refused_before_slow_detour_bounds(monkeypatch):
    tails, heads, weights = np.random.default_rng(0).integers(1, 150, (3, 1500))
    net = byway.Network.from_edges(tails, heads, weights)
    expected = byway.build(net, links=True).label(7)
    monkeypatch.setattr(planning, "_SLOW_BOUNDS", 0)
    monkeypatch.setattr(builder, "_SAMPLE_OF_BATCHES", 1)
    assert byway.build(net, links=True).label(7) == expected

    monkeypatch.setattr(planning, "detour_bounds", lambda *_: pytest.fail("all bounds were sought"))
    monkeypatch.setattr(memory_estimate, "_check_entries", lambda *_: None)
    monkeypatch.setattr(BuildJob, "room_for_labels", lambda _: MemoryBudget.of("100kB"))
    with pytest.raises(byway.MemoryLimitError, match="These hub labels"):
        byway.build(net, links=True)
