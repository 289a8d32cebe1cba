"""The recursive decomposition of each window by cycles that consist of a few directed paths.

A *piece* is a connected set of triangles, and its *interior* is those of its corners that lie on no
earlier separator. A chord cuts it into two children. Its *separator* is the interior copies that
have triangles in both: part of the chord's cycle in the tree, and so a few directed paths. No arc
joins the interiors of the two children. In a leaf, each interior copy is a path by itself. Where
edges are left over from the embedding, a separator also has `extra_vertices`.

Every copy ends up on exactly one path. They are numbered so that each path and each interior is a
range: first the separator, then the interior of child 0, then that of child 1.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from byway.network.digraph import Digraph
from byway.planar.separators.cuts import Cutter, Extents, cut_pieces, new_cutter
from byway.planar.separators.embedding import Embedding
from byway.planar.separators.layering import LayeredTree, Windows
from byway.planar.separators.leftovers import NO_EDGES
from byway.planar.separators.triangulation import Triangulation, triangulate
from byway.runtime.arrays import AnyArray, Bools, Int32s, Int64s, offsets_of, positions_in


class Pieces(NamedTuple):
    """The pieces, in order of depth."""

    parent: Int32s
    depth: Int32s
    window: Int32s
    child: Int32s
    """Two for each piece; -1 at leaves."""
    start: Int32s
    stop: Int32s
    side_start: Int32s
    """Where the interiors of the two children start; `stop` at leaves."""
    first_path: Int32s
    stop_path: Int32s
    first_triangle: Int32s
    stop_triangle: Int32s


class Decomposition(NamedTuple):
    """The pieces and paths of all windows."""

    vertex: Int32s
    window: Int32s
    tree_parent: Int32s
    """By copy; -1 if its parent is outside the window."""
    path_start: Int32s
    """Path p is the copies ``path_start[p]:path_start[p + 1]``, in the direction of its arcs."""
    path_piece: Int32s
    pieces: Pieces
    corners: Int32s
    """Three copies for each triangle, with -1 for the dummy root."""
    tree_edges: Int32s
    """Two for each triangle: the lower copy of a tree edge that is one of its sides, or -1."""
    leftover: Int32s
    """The two copies of each leftover edge in each window that has both, the earlier first."""

    def arcs(self, graph: Digraph) -> tuple[Int32s, Int32s, Int64s]:
        """Return each arc once for each window that has both its ends.

        The arrays hold the copies of its tail and its head, and its place in ``graph.outgoing``.
        """
        first = graph.outgoing.first
        degrees = np.diff(first)[self.vertex]
        tails = np.repeat(np.arange(len(self.vertex), dtype=np.int32), degrees)
        numbers = np.arange(len(tails)) + (first[self.vertex] - offsets_of(degrees)[:-1])[tails]
        heads = _find_copies(
            self.vertex, self.window, graph.outgoing.neighbor[numbers], self.window[tails]
        )
        return tails[heads >= 0], heads[heads >= 0], numbers[heads >= 0]


def decompose(
    embedding: Embedding,
    tree: LayeredTree,
    windows: Windows,
    alone: Bools,
    *,
    leftover: Int32s = NO_EDGES,
    leaf_size: int = 1,
    closed: bool = False,
) -> Decomposition:
    """Decompose every window, in time O(n log n) for n copies in all.

    Parameters
    ----------
    alone
        The vertices that must not share a path with another.
    leftover
        The two ends of each edge that the embedding lacks. The tree must not use them.
    leaf_size
        A piece is not cut if its interior is this small, or only one triangle touches it.
    closed
        Take all of a piece's corners in place of its interior, for balance and for `leaf_size`,
        and give up some balance for shorter separators.
    """
    mesh = triangulate(embedding, tree.parent, windows)
    vertex = mesh.vertex
    window = np.repeat(np.arange(len(mesh.first_copy) - 1), np.diff(mesh.first_copy))
    parent = tree.parent[vertex]
    tree_parent = np.where(parent < 0, -1, _find_copies(vertex, window, parent, window))
    joined = (tree.layer[parent] == tree.layer[vertex]) & ~alone[vertex] & ~alone[parent]
    joined_to = np.where(joined, tree_parent, -1).astype(np.int32)
    leftover = _in_each_window(leftover, windows, vertex, window)
    cutter = new_cutter(
        mesh,
        (tree_parent.astype(np.int32), joined_to, tree.layer[vertex] % 2 == 1),
        leftover,
        leaf_size,
        closed,
    )
    levels = list(_cut_levels(mesh, cutter))

    copies = cutter.copies
    renumbered = np.full(len(copies) + 1, -1, np.int32)  # The last entry keeps -1 as it is.
    renumbered[copies] = np.arange(len(copies))
    path_start = np.append(np.flatnonzero(cutter.starts_path), len(copies)).astype(np.int32)
    pieces = _tabulate(levels, path_start, mesh.first_triangle)
    by_path = np.argsort(pieces.first_path, kind="stable").astype(np.int32)
    return Decomposition(
        vertex[copies],
        window[copies].astype(np.int32),
        renumbered[tree_parent[copies]],
        path_start,
        np.repeat(by_path, (pieces.stop_path - pieces.first_path)[by_path]),
        pieces,
        renumbered[mesh.corners.take(cutter.triangles, axis=0)],
        renumbered[mesh.tree_edges.take(cutter.triangles, axis=0)],
        np.sort(renumbered[leftover], axis=1),
    )


def _in_each_window(edges: Int32s, windows: Windows, vertex: Int32s, window: AnyArray) -> Int32s:
    """Turn edges between vertices into edges between their copies."""
    if len(edges) == 0:
        return edges
    first = windows.first[edges].max(axis=1)
    edge, shared = positions_in(first, np.maximum(windows.last[edges].min(axis=1) + 1, first))
    return _find_copies(vertex, window, edges[edge], shared[:, None])


def _cut_levels(mesh: Triangulation, cutter: Cutter) -> Iterator[tuple[Extents, Int32s]]:
    """Yield the pieces of each depth, with their cuts as `cut_pieces` writes them."""
    used = np.flatnonzero(np.diff(mesh.first_copy))
    copy, triangle = mesh.first_copy, mesh.first_triangle
    level = Extents(copy[used], copy[used + 1], triangle[used], triangle[used + 1])
    while True:
        cuts = np.column_stack([level.stop, level.stop, np.full_like(level.stop, -1)])
        cut_pieces(mesh, cutter, level, cuts)
        yield level, cuts
        was_cut = cuts[:, 2] >= 0
        if not was_cut.any():
            return
        outside, inside, inside_triangle = cuts.T
        halves = (
            (outside, inside),
            (inside, level.stop),
            (level.first_triangle, inside_triangle),
            (inside_triangle, level.stop_triangle),
        )
        level = Extents(*(np.column_stack(pair)[was_cut].ravel() for pair in halves))


def _tabulate(
    levels: list[tuple[Extents, Int32s]], path_start: Int32s, window_triangle: Int32s
) -> Pieces:
    start, stop, first_triangle, stop_triangle = np.hstack([extents for extents, _ in levels])
    cuts = np.concatenate([cuts for _, cuts in levels])
    sizes = [len(cuts) for _, cuts in levels]
    inner = np.flatnonzero(cuts[:, 2] >= 0)
    child = np.full((len(cuts), 2), -1)
    child[inner] = np.arange(sizes[0], len(cuts)).reshape(-1, 2)
    columns: tuple[AnyArray, ...] = (
        np.concatenate([np.full(sizes[0], -1), np.repeat(inner, 2)]),
        np.repeat(np.arange(len(sizes)), sizes),
        np.searchsorted(window_triangle, first_triangle, "right") - 1,
        child,
        start,
        stop,
        cuts[:, :2],
        np.searchsorted(path_start, start),
        np.searchsorted(path_start, cuts[:, 0]),
        first_triangle,
        stop_triangle,
    )
    return Pieces(*(np.ascontiguousarray(column, np.int32) for column in columns))


def _find_copies(vertex: Int32s, window: AnyArray, vertices: Int32s, windows: AnyArray) -> Int32s:
    """Return the copy of each of `vertices` in the matching one of `windows`, or -1."""
    size = max(vertex.max(initial=0), vertices.max(initial=0)) + 1
    counts = np.bincount(vertex, minlength=size)
    first_slot = offsets_of(counts)[:-1]
    earliest = np.full(size, window.max(initial=0))
    np.minimum.at(earliest, vertex, window)
    slots = np.full(len(vertex) + 1, -1, np.int32)
    slots[first_slot[vertex] + window - earliest[vertex]] = np.arange(len(vertex))
    rank = windows - earliest[vertices]
    present = (rank >= 0) & (rank < counts[vertices])
    return slots[np.where(present, first_slot[vertices] + rank, -1)]
