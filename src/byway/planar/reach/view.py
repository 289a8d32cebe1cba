"""The decomposed graph as the builder sees it: once forwards, and once with every arc reversed.

Each half of a label is built by the same code. In either view the copies of a path are numbered
along its arcs, so that a copy's number also says how far along its path it is.
"""

from typing import NamedTuple

import numpy as np

from byway.graph.adjacency import Neighbors
from byway.graph.matrices import arc_matrix, neighbors_of
from byway.network.digraph import Digraph
from byway.planar.separators.decomposition import Decomposition, Pieces
from byway.runtime.arrays import Bools, Int32s, Int64s, offsets_of


class Paths(NamedTuple):
    """The separator paths, which both views share."""

    start: Int32s
    of_copy: Int32s
    terminal: Bools
    """Whether the path is a single terminal."""
    crossed: Bools
    """Whether there is a leftover edge within the interior of its piece."""
    piece: Int32s
    pieces: Pieces
    first_slot: Int64s
    """A path has a *slot* for each copy in the interior of its piece, in their order."""


class View(NamedTuple):
    """The arcs between copies, and the triangles along the paths, in one direction."""

    backwards: bool
    vertex: Int32s
    onward: Neighbors
    """Sorted, so that a copy's arcs to earlier separators come first."""
    first_flanked: Int64s
    flanked: Int32s
    """By triangle, each copy c such that the path's edge from c to c + 1 is one of its sides."""


def paths_of(graph: Digraph, parts: Decomposition) -> Paths:
    """Tabulate the paths of a decomposition."""
    start, pieces = parts.path_start, parts.pieces
    # An edge's later copy lies in every interior that its earlier one does.
    earlier = np.sort(parts.leftover[:, 0])
    crossed = np.searchsorted(earlier, pieces.start) < np.searchsorted(earlier, pieces.stop)
    return Paths(
        start,
        np.repeat(np.arange(len(start) - 1, dtype=np.int32), np.diff(start)),
        graph.terminal[parts.vertex[start[:-1]]],
        crossed[parts.path_piece],
        parts.path_piece,
        pieces,
        offsets_of((pieces.stop - pieces.start)[parts.path_piece]),
    )


def forward_view(graph: Digraph, parts: Decomposition, paths: Paths) -> View:
    """Return the view from which the labels tell what a vertex reaches."""
    tails, heads, _ = parts.arcs(graph)
    triangle, side = np.nonzero(parts.tree_edges >= 0)
    child = parts.tree_edges[triangle, side]
    parent = parts.tree_parent[child]
    on_path = (parent >= 0) & (paths.of_copy[child] == paths.of_copy[parent])
    return View(
        False,
        parts.vertex,
        neighbors_of(arc_matrix(tails, heads, len(parts.vertex))),
        offsets_of(np.bincount(triangle[on_path], minlength=len(parts.corners))),
        np.minimum(child, parent)[on_path],
    )


def mirror_of(paths: Paths) -> Int32s:
    """Return each copy's number in the other view."""
    ends = paths.start[:-1] + paths.start[1:] - 1
    return (ends[paths.of_copy] - np.arange(len(paths.of_copy))).astype(np.int32)


def reversed_view(view: View, mirror: Int32s) -> View:
    """Return the other view."""
    tails, heads = mirror[view.onward.neighbor], mirror[view.onward.owners()]
    return View(
        not view.backwards,
        view.vertex[mirror],
        neighbors_of(arc_matrix(tails, heads, len(mirror))),
        view.first_flanked,
        mirror[view.flanked + 1],
    )
