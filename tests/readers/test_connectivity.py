"""What a reading says of how the network hangs together."""

import random
import re
from contextlib import nullcontext

import networkx as nx
import numpy as np
import pytest

import byway
from byway.readers import parts
from tests.readers.samples import distance, terminals

pytestmark = pytest.mark.filterwarnings("error")


def as_sets(numbers):
    assert set(numbers) == set(range(numbers.max() + 1))
    return {frozenset(np.flatnonzero(numbers == number).tolist()) for number in set(numbers)}


@pytest.mark.parametrize("in_python", [0, 1000])
def test_parts_agree_with_networkx(monkeypatch, in_python):
    monkeypatch.setattr(parts, "_MOST_ARCS_IN_PYTHON", in_python)
    rng = random.Random(1)
    for _ in range(200):
        count = rng.randint(1, 30)
        arcs = [rng.choices(range(count), k=2) for _ in range(rng.randrange(2 * count))]
        arcs += [arc[::-1] for arc in arcs if rng.random() < 0.2]
        graph = nx.empty_graph(count, nx.DiGraph)
        graph.add_edges_from(arcs)
        tails, heads = np.array(arcs, np.int32).reshape(-1, 2).T
        for ours, theirs in (
            (parts.groups_of, nx.weakly_connected_components),
            (parts.strong_parts_of, nx.strongly_connected_components),
        ):
            assert as_sets(ours(count, tails, heads)) == set(map(frozenset, theirs(graph)))


def test_components_are_noted(saved):
    notes = byway.read(saved("roads.gr", "p sp 5 3\na 1 2 1\na 2 1 1\na 2 3 1\n")).notes
    assert re.fullmatch(r"3; .* 40% of the vertices", notes["components"])


def tntp(arcs, zones, count):
    tags = {"NUMBER OF NODES": count, "FIRST THRU NODE": zones + 1, "NUMBER OF LINKS": len(arcs)}
    lines = [f"<{name}> {value}" for name, value in tags.items()]
    return "\n".join(lines + [f"{u} {v} 9 2 2 ;" for u, v in arcs])


def both_ways(*links):
    return [arc for u, v in links for arc in ((u, v), (v, u))]


@pytest.mark.parametrize(
    ("arcs", "zones", "share", "lost"),
    [
        (both_ways((1, 2), (2, 3)), 3, "33.3%", 2),
        (both_ways((2, 3), (3, 1), (1, 4)), 1, "75%", 1),
        ([(1, 2), (2, 3), (3, 4)], 4, "25%", 3),
        (both_ways((1, 3), (2, 4), (3, 4)), 2, "100%", 0),
        (both_ways((1, 2), (2, 3), (1, 3)), 3, "100%", 0),
        ([(1, 3), (3, 4), (4, 2)], 2, "25%", 0),
    ],
)
def test_terminals_count_in_connectivity(saved, arcs, zones, share, lost):
    path = saved("a_net.tntp", tntp(arcs, zones, max(map(max, arcs))))
    warning = pytest.warns(byway.NetworkWarning, match=f"cut off {lost} of .*--no-terminals")
    with warning if lost else nullcontext():
        assert f" {share} of" in byway.read(path).notes["components"]
    network = byway.read(path, terminals=False)
    assert terminals(network) == []
    assert distance(network, min(arcs)[0], max(arcs)[0]) < np.inf


def test_terminals_is_a_switch(saved):
    with pytest.raises(byway.InputError, match="True or False"):
        byway.read(saved("a_net.tntp", tntp([(1, 2)], 1, 2)), terminals=[1])


def test_an_assumed_direction_that_leaves_no_routes_is_a_warning(saved):
    path = saved("river.csv", "u,v\n1,2\n2,3\n3,4\n")
    with pytest.warns(byway.NetworkWarning, match="1 of 4 vertices.*--undirected") as caught:
        network = byway.read(path)
    assert caught[0].filename == __file__
    assert network.notes["warning on direction"] == str(caught[0].message)


@pytest.mark.parametrize(
    ("content", "directed"),
    [
        ("u,v\n1,2\n2,3\n3,4\n", True),
        ("u,v\n1,2\n2,3\n3,4\n", False),
        ("u,v,oneway\n1,2,yes\n2,3,yes\n3,4,yes\n", None),
        ("u,v\n1,2\n2,3\n3,1\n3,4\n", None),
    ],
)
def test_a_stated_or_plausible_direction_is_none(saved, content, directed):
    notes = byway.read(saved("roads.csv", content), directed=directed).notes
    assert "warning on direction" not in notes
