"""One scale's windows and their pieces, as the builder's kernels see them.

Everything here is by *copy*: a vertex has one in each of its windows. A piece's interior and each
separator path are ranges of copies, and a piece's triangles are a range too.
"""

from typing import NamedTuple

import numpy as np

from byway.graph.adjacency import Adjacency
from byway.network.digraph import Digraph
from byway.planar.distance.format import IN, OUT
from byway.planar.separators.decomposition import Decomposition, decompose
from byway.planar.separators.embedding import embed
from byway.planar.separators.layering import bounded_layers
from byway.runtime.arrays import Bools, Int32s, Int64s
from byway.runtime.jit import inline_kernel, lean_kernel

# A child has at most about two thirds of its parent's triangles.
MAX_DEPTH = 128


class Nesting(NamedTuple):
    """The tree of pieces, and where each copy lies in it."""

    child: Int32s
    interior: Int32s
    """For each piece: where its interior starts, where its separator ends, and where both end."""
    triangles: Int32s
    paths: Int32s
    path_start: Int32s
    fans: Int32s
    """For each copy and each side of its own separator, the least range that has its triangles."""


class Terrain(NamedTuple):
    """The arcs among the copies, and what else is known of each."""

    arcs: tuple[Adjacency, Adjacency]
    """Indexed by OUT and IN."""
    vertex: Int32s
    terminal: Bools
    harmful: Bools
    starts_path: Bools
    mile: Int64s
    """How far along its path a copy lies."""


class Track(NamedTuple):
    """A separator path, seen from those who travel to it (OUT) or from it (IN).

    IN is OUT with every arc turned round, so the builder knows one case only. A *step* counts the
    path's vertices in the direction of travel.
    """

    number: int
    piece: int
    start: int
    size: int
    direction: int
    is_open: bool
    """False if no vertex but the path's own may use it in this direction."""


def survey(
    graph: Digraph, roots: Int32s, reach: int, stride: int, leaf_size: int
) -> tuple[Terrain, Decomposition]:
    """Cut a scale's graph into windows and pieces. No copy is marked harmful yet."""
    tree, windows = bounded_layers(graph, roots, reach, stride)
    parts = decompose(embed(graph), tree, windows, graph.terminal, leaf_size=leaf_size, closed=True)
    count = len(parts.vertex)
    tails, heads, numbers = parts.arcs(graph)
    weights = graph.outgoing.weight[numbers]
    copies = Digraph.from_arcs(count, tails, heads, weights)
    starts_path = np.zeros(count + 1, np.bool_)
    starts_path[parts.path_start] = True
    along = (heads == tails + 1) & ~starts_path[heads]
    mile = np.zeros(count, np.int64)
    mile[heads[along]] = weights[along]
    np.cumsum(mile, out=mile)  # This may wrap round, which the next line undoes.
    mile -= np.repeat(mile[parts.path_start[:-1]], np.diff(parts.path_start))
    arcs, harmful = (copies.outgoing, copies.incoming), np.zeros(count, np.bool_)
    terminal = graph.terminal[parts.vertex]
    return Terrain(arcs, parts.vertex, terminal, harmful, starts_path, mile), parts


def nesting_of(parts: Decomposition) -> Nesting:
    """Tabulate what the builder asks about pieces."""
    pieces, count = parts.pieces, len(parts.vertex)
    home = np.repeat(parts.path_piece, np.diff(parts.path_start))
    second = pieces.child[home, 1]
    divide = np.where(second < 0, pieces.stop_triangle[home], pieces.first_triangle[second])
    triangle, corner = np.nonzero(parts.corners >= 0)
    copy = parts.corners[triangle, corner]
    side = (triangle >= divide[copy]).astype(np.intp)
    fans = np.zeros((count, 2, 2), np.int64)
    fans[..., 0] = len(parts.corners)
    np.minimum.at(fans[..., 0], (copy, side), triangle)
    np.maximum.at(fans[..., 1], (copy, side), triangle + 1)
    fans[second < 0, 1] = fans[second < 0, 0]
    return Nesting(
        pieces.child,
        np.column_stack([pieces.start, pieces.side_start[:, 0], pieces.stop]),
        np.column_stack([pieces.first_triangle, pieces.stop_triangle]),
        np.column_stack([pieces.first_path, pieces.stop_path]),
        parts.path_start,
        fans.astype(np.int32),
    )


def tracks_of(terrain: Terrain, parts: Decomposition) -> Int64s:
    """Return for each track its piece, start, size, and whether it is open OUT and IN.

    A terminal is a path by itself, and no route may pass through it. So it makes two tracks: one
    that all may travel to and only it may leave, and one the other way about.
    """
    start = parts.path_start[:-1]
    is_open = np.ones_like(start)
    paths = np.column_stack([parts.path_piece, start, np.diff(parts.path_start), is_open, is_open])
    terminal = terrain.terminal[start]
    tracks = np.repeat(paths, 1 + terminal, axis=0).astype(np.int64)
    twins = np.flatnonzero(terrain.terminal[tracks[:, 1]])
    tracks[twins[0::2], 3 + IN] = tracks[twins[1::2], 3 + OUT] = 0
    return tracks


@inline_kernel
def track_at(tracks: Int64s, number: int, direction: int) -> Track:
    """Read a row of `tracks_of`."""
    row = tracks[number]
    return Track(number, row[0], row[1], row[2], direction, row[3 + direction] != 0)


@inline_kernel
def sign_of(track: Track) -> int:
    """Return how the numbers of a path's copies change in the direction of travel."""
    return 1 - 2 * track.direction


@lean_kernel
def chain_of(nesting: Nesting, piece: int, copy: int, chain: Int32s) -> int:
    """List the pieces under `piece` that hold the copy's first triangle, and count them."""
    triangle, count = nesting.fans[copy, 0, 0], 0
    while nesting.child[piece, 0] >= 0:
        second = nesting.child[piece, 1]
        piece = second if triangle >= nesting.triangles[second, 0] else nesting.child[piece, 0]
        chain[count] = piece
        count += 1
    return count


@inline_kernel
def may_touch(nesting: Nesting, piece: int, copy: int) -> bool:
    """Tell whether a copy may be a corner of a piece. It errs only for the apices above it."""
    start, stop, fans = nesting.triangles[piece, 0], nesting.triangles[piece, 1], nesting.fans
    return bool(
        (fans[copy, 0, 0] < stop and start < fans[copy, 0, 1])
        or (fans[copy, 1, 0] < stop and start < fans[copy, 1, 1])
    )


@inline_kernel
def holds(nesting: Nesting, piece: int, copy: int) -> bool:
    """Tell whether a piece has all of one of the copy's fans. At most two do at each depth."""
    start, stop, fans = nesting.triangles[piece, 0], nesting.triangles[piece, 1], nesting.fans
    return bool(
        (start <= fans[copy, 0, 0] and fans[copy, 0, 1] <= stop)
        or (start <= fans[copy, 1, 0] and fans[copy, 1, 1] <= stop)
    )
