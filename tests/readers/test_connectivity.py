"""What a reading says of how the network hangs together."""

import random
import re

import networkx as nx
import numpy as np
import pytest

import byway
from byway.readers import parts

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
