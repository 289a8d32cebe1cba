import math
from itertools import pairwise

import numpy as np
import pytest

from byway.planar.separators.decomposition import decompose
from byway.planar.separators.embedding import embed
from byway.planar.separators.layering import Windows, thorup_layers
from tests.support.planar_families import FAMILIES, digraph_of, planar_digraph


def decomposed(family):
    """Yield graphs with their windows, the options used, and their decompositions."""
    for seed in range(12):
        graph = planar_digraph(family, 10 + 12 * seed, seed, terminals=seed % 3 * 0.1)
        tree, windows = thorup_layers(graph)
        options = {"leaf_size": 1, "closed": False}
        if seed % 2:
            windows = Windows(np.maximum(tree.layer // 2 - 1, 0), tree.layer // 2)
            options = {"leaf_size": 6, "closed": True}
        yield (
            graph,
            windows,
            options,
            decompose(embed(graph), tree, windows, graph.terminal, **options),
        )


def corners_of(parts, piece):
    pieces = parts.pieces
    return set(parts.corners[pieces.first_triangle[piece] : pieces.stop_triangle[piece]].flat) - {
        -1
    }


@pytest.mark.parametrize("family", FAMILIES)
def test_copies_and_arcs_are_those_of_the_windows(family):
    for graph, (first, last), _, parts in decomposed(family):
        windows = [set(range(a, b + 1)) for a, b in zip(first, last, strict=True)]
        copies = sorted(zip(parts.vertex, parts.window, strict=True))
        assert copies == [(v, w) for v in range(graph.vertex_count) for w in sorted(windows[v])]
        tails, heads, numbers = parts.arcs(graph)
        tail, head, _ = graph.arcs()
        assert np.array_equal(parts.vertex[tails], tail[numbers])
        assert np.array_equal(parts.vertex[heads], head[numbers])
        assert np.array_equal(parts.window[tails], parts.window[heads])
        assert len(tails) == sum(
            len(windows[u] & windows[v]) for u, v in zip(tail, head, strict=True)
        )


@pytest.mark.parametrize("family", FAMILIES)
def test_paths_are_directed_and_terminals_are_alone(family):
    for graph, _, _, parts in decomposed(family):
        arcs = set(zip(*parts.arcs(graph)[:2], strict=True))
        for path, (start, stop) in enumerate(pairwise(parts.path_start)):
            assert set(pairwise(range(start, stop))) <= arcs
            assert stop - start == 1 or not graph.terminal[parts.vertex[start:stop]].any()
            piece = parts.path_piece[path]
            assert parts.pieces.first_path[piece] <= path < parts.pieces.stop_path[piece]


@pytest.mark.parametrize("family", FAMILIES)
def test_separators_are_what_the_children_share(family):
    for graph, _, options, parts in decomposed(family):
        pieces = parts.pieces
        tails, heads, _ = parts.arcs(graph)
        for piece, (left, right) in enumerate(pieces.child):
            interior = set(range(pieces.start[piece], pieces.stop[piece]))
            assert interior <= corners_of(parts, piece)
            assert np.all(parts.window[list(interior)] == pieces.window[piece])
            if left < 0:
                size = len(corners_of(parts, piece) if options["closed"] else interior)
                assert size <= max(options["leaf_size"], 3)
                continue
            assert pieces.parent[left] == pieces.parent[right] == piece
            shared = interior & corners_of(parts, left) & corners_of(parts, right)
            assert shared == set(range(pieces.start[piece], pieces.side_start[piece, 0]))
            bounds = [*pieces.side_start[piece], pieces.stop[piece]]
            assert not np.any(np.digitize(tails, bounds) * np.digitize(heads, bounds) == 2)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_depth_is_logarithmic(family):
    graph = planar_digraph(family, 1000, seed=0)
    parts = decompose(embed(graph), *thorup_layers(graph), graph.terminal)
    assert parts.pieces.depth.max() <= math.log(2 * graph.vertex_count, 1.5) + 2
    assert np.all(np.bincount(parts.tree_edges[parts.tree_edges >= 0]) == 2)


def test_windows_may_be_empty_and_vertices_left_out():
    graph = digraph_of(3, [(0, 1), (1, 2)])
    tree, _ = thorup_layers(graph)
    windows = Windows(np.array([2, 1, 2], np.int32), np.array([2, 0, 2], np.int32))
    parts = decompose(embed(graph), tree, windows, graph.terminal)
    assert sorted(parts.vertex) == [0, 2]
    assert list(parts.window) == [2, 2]
    assert list(parts.path_start) == [0, 1, 2]
