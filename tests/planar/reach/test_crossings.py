"""The separators by themselves on graphs with crossings, and the anchors by themselves."""

import random
from itertools import pairwise

import numpy as np
import pytest

from byway.network.links import subdivided
from byway.planar.reach import builder, path_tables
from byway.planar.reach.anchor_words import IS_ANCHOR
from byway.planar.reach.anchors import Anchoring, find_anchors
from byway.planar.reach.bypasses import find_jumps
from byway.planar.reach.scheme import SCHEME
from tests.planar.distance.instances import graph_of, planar_case
from tests.planar.reach.truth import wrong_triples
from tests.support.planar_crossings import clique, king_grid, with_crossings
from tests.support.planar_families import FAMILIES, digraph_of


def no_anchors(graph):
    return Anchoring(np.zeros((graph.vertex_count, 5), np.int32), np.ones(graph.arc_count, bool))


@pytest.mark.parametrize("anchors", [find_anchors, no_anchors])
@pytest.mark.parametrize(
    ("family", "seeds"),
    [(family, 4) for family in ("sparse", "dag", "spine", "comb")]
    + [pytest.param(family, 400, marks=pytest.mark.slow) for family in FAMILIES],
)
def test_all_triples(family, seeds, anchors, monkeypatch):
    monkeypatch.setattr(builder, "find_anchors", anchors)
    for seed in range(seeds):
        size = 12 if seed % 4 == 3 else 20 + 7 * seed % 41
        case = planar_case(family, size, seed, terminals=seed % 3 * 0.15)
        graph = graph_of(with_crossings(case, 20 - 7 * seed % 20, seed))
        assert wrong_triples(SCHEME, subdivided(graph) if size == 12 else graph) == [], seed


@pytest.mark.parametrize("seed", range(4))
def test_cliques_and_grids_with_diagonals_without_anchors(seed, monkeypatch):
    monkeypatch.setattr(builder, "find_anchors", no_anchors)
    for case in (clique(9, seed), king_grid(6, seed)):
        assert wrong_triples(SCHEME, graph_of(case)) == []


def test_anchors_leave_only_the_arcs_within_a_dead_end():
    """The dead end leads to a clique, which has the highest degrees but would be a poor anchor."""
    grid, pocket = king_grid(10, 0), [(u + 100, v + 100) for u, v, _ in clique(10, 0).arcs]
    graph = digraph_of(110, [arc[:2] for arc in grid.arcs] + [(0, 100), (100, 0), *pocket])
    words, needed = find_anchors(graph)
    tails, heads, _ = graph.arcs()
    assert np.flatnonzero(words[:, 0] & IS_ANCHOR) < 100
    assert np.array_equal(needed, (tails >= 100) & (heads >= 100))


def test_long_lists_of_jumps_from_a_poor_choice_of_leftover_edges(monkeypatch):
    """Only a one-way path is kept. Each chord of it, direct or by a side vertex, is left over."""
    longest = {"bypasses": 0, "byways": 0}

    def watched(*arguments):
        jumps = find_jumps(*arguments)
        failure = np.repeat(np.arange(len(jumps.first) - 1), np.diff(jumps.first))
        for name, chosen in zip(
            longest, (jumps.leaves > failure, jumps.leaves < failure), strict=True
        ):
            longest[name] = np.bincount(failure[chosen]).max(initial=longest[name])
        return jumps

    monkeypatch.setattr(builder, "find_anchors", no_anchors)
    monkeypatch.setattr(path_tables, "find_jumps", watched)
    for seed in range(9):
        rng, arcs, chords = random.Random(seed), list(pairwise(range(40))), []
        for side_vertex in range(40, 56):
            u = rng.randrange(28)
            u, v = (u, u + rng.randint(9, 12))[:: 1 if rng.random() < seed % 3 / 2 else -1]
            arcs.append((u, side_vertex))
            chords.append((rng.choice([u, side_vertex]), v))
        leftover = np.unique(np.sort(chords, axis=1), axis=0).astype(np.int32)
        monkeypatch.setattr(builder, "leftover_edges", lambda graph, edges=leftover: edges)
        assert wrong_triples(SCHEME, digraph_of(56, arcs + chords)) == [], seed
    assert min(longest.values()) > 2
