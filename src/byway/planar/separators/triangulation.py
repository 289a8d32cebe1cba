"""Each window of a plane graph, cut into triangles whose adjacencies form a tree.

Walk round the spanning forest and keep only the steps inside a window. That contracts whatever lies
above the window into a dummy root and drops whatever lies below. The corners of the walk form a
polygon: its sides are the tree edges, each twice, and the other edges are chords that do not cross.
More chords, which carry no arcs, then cut it into triangles. Any chord closes a cycle with the
tree, and the triangles under the chord are those inside the cycle.

A vertex has one *copy* in each of its windows.
"""

from typing import NamedTuple

import numpy as np

from byway.planar.separators.embedding import Embedding
from byway.planar.separators.layering import Windows
from byway.runtime.arrays import Int32s, offsets_of
from byway.runtime.jit import kernel, lean_kernel

DUMMY = -1


class Triangulation(NamedTuple):
    """Copies by window and in preorder; triangles by window and after all those under them."""

    first_copy: Int32s
    first_triangle: Int32s
    vertex: Int32s
    corners: Int32s
    """Three copies for each triangle. The first and last are the ends of the chord above it."""
    tree_edges: Int32s
    """Its other two sides: the lower copy of a tree edge, or -1 for a chord."""
    above: Int32s
    """The triangle across its chord."""
    first_under: Int32s
    """The triangles under the chord of t are those from ``first_under[t]`` to t."""


class _Polygons(NamedTuple):
    """The walks so far. What is left of a polygon is a list that runs back from its last corner."""

    last_corner: Int32s
    next_copy: Int32s
    next_triangle: Int32s
    corner_copy: Int32s
    previous: Int32s
    under: Int32s
    """By corner, the triangle under the side that ends there, or -1 if that is a tree edge."""
    tree_edge: Int32s
    open_chords: Int32s
    entered_from: Int32s
    """By copy, the copy that the walk goes back to from it."""


def triangulate(embedding: Embedding, parent: Int32s, windows: Windows) -> Triangulation:
    """Triangulate every window, in time linear in their total size."""
    member = windows.first <= windows.last
    count = int(windows.last[member].max(initial=-1)) + 1
    opened = np.bincount(windows.first[member], minlength=count + 1)
    closed = np.bincount(windows.last[member] + 1, minlength=count + 1)
    sizes = np.cumsum(opened - closed)[:-1]
    first_copy, first_corner, first_triangle = (
        offsets_of(counts).astype(np.int32)
        for counts in (sizes, 2 * sizes + 1, np.maximum(2 * sizes - 1, 0))
    )
    copies, corners, triangles = first_copy[-1], first_corner[-1], first_triangle[-1]
    result = Triangulation(
        first_copy,
        first_triangle,
        vertex=np.empty(copies, np.int32),
        corners=np.empty((triangles, 3), np.int32),
        tree_edges=np.full((triangles, 2), -1, np.int32),
        above=np.full(triangles, -1, np.int32),
        first_under=np.arange(triangles, dtype=np.int32),
    )
    polygons = _Polygons(
        last_corner=first_corner[:-1].copy(),
        next_copy=first_copy[:-1].copy(),
        next_triangle=first_triangle[:-1].copy(),
        corner_copy=np.full(corners, DUMMY, np.int32),
        previous=np.arange(-1, corners - 1, dtype=np.int32),
        under=np.full(corners, -1, np.int32),
        tree_edge=np.empty(corners, np.int32),
        open_chords=np.zeros(corners, np.int32),
        entered_from=np.empty(copies, np.int32),
    )
    _walk(embedding, parent, windows, polygons, result)
    return result


@kernel
def _walk(
    embedding: Embedding, parent: Int32s, windows: Windows, polygons: _Polygons, out: Triangulation
) -> None:
    first, neighbor, twin = embedding
    met = np.zeros(len(twin), np.bool_)
    for root in range(len(parent)):
        if parent[root] >= 0:
            continue
        _descend(polygons, out, windows, root)
        v, dart = root, first[root]
        while dart < first[v + 1] and not met[dart]:
            w, met[dart] = neighbor[dart], True
            if parent[w] == v:
                _descend(polygons, out, windows, w)
                v, dart = w, twin[dart]
            elif parent[v] == w:
                _ascend(polygons, windows, v)
                v, dart = w, twin[dart]
            else:
                earliest = max(windows.first[v], windows.first[w])
                for window in range(earliest, min(windows.last[v], windows.last[w]) + 1):
                    _meet_chord(polygons, out, window, met[twin[dart]])
            dart = dart + 1 if dart + 1 < first[v + 1] else first[v]
        _ascend(polygons, windows, root)
    for window in range(len(polygons.last_corner)):
        while polygons.next_triangle[window] < out.first_triangle[window + 1]:
            _clip(polygons, out, window)


@lean_kernel
def _descend(polygons: _Polygons, out: Triangulation, windows: Windows, v: int) -> None:
    for window in range(windows.first[v], windows.last[v] + 1):
        copy, corner = polygons.next_copy[window], polygons.last_corner[window] + 1
        polygons.next_copy[window], polygons.last_corner[window] = copy + 1, corner
        out.vertex[copy], polygons.entered_from[copy] = v, polygons.corner_copy[corner - 1]
        polygons.corner_copy[corner] = polygons.tree_edge[corner] = copy


@lean_kernel
def _ascend(polygons: _Polygons, windows: Windows, v: int) -> None:
    for window in range(windows.first[v], windows.last[v] + 1):
        corner = polygons.last_corner[window] + 1
        copy, polygons.last_corner[window] = polygons.corner_copy[corner - 1], corner
        polygons.corner_copy[corner] = polygons.entered_from[copy]
        polygons.tree_edge[corner] = copy


@lean_kernel
def _meet_chord(polygons: _Polygons, out: Triangulation, window: int, closes: bool) -> None:
    """Open a chord at the last corner, or close one and fill the face under it with a fan."""
    corner = polygons.last_corner[window]
    if not closes:
        polygons.open_chords[corner] += 1
        return
    # Chords nest, so this is the one that was opened last.
    while polygons.open_chords[polygons.previous[corner]] == 0:
        _clip(polygons, out, window)
    polygons.open_chords[polygons.previous[corner]] -= 1


@lean_kernel
def _clip(polygons: _Polygons, out: Triangulation, window: int) -> None:
    """Make a triangle of the last three corners, and take the middle one out of the polygon."""
    high = polygons.last_corner[window]
    middle = polygons.previous[high]
    low = polygons.previous[middle]
    triangle = polygons.next_triangle[window]
    polygons.next_triangle[window] += 1
    for position, corner in enumerate((low, middle, high)):
        out.corners[triangle, position] = polygons.corner_copy[corner]
    for position, corner in enumerate((middle, high)):
        under = polygons.under[corner]
        if under < 0:
            out.tree_edges[triangle, position] = polygons.tree_edge[corner]
        else:
            out.above[under] = triangle
            out.first_under[triangle] = min(out.first_under[triangle], out.first_under[under])
    polygons.previous[high], polygons.under[high] = low, triangle
